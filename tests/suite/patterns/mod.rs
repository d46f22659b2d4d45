//! The formats of patterns.

pub mod formats;

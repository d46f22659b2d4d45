//! The formats of patterns.

mod circuits;
pub mod formats;
mod spellings;
mod stil;

//! The search over architectures.

pub mod search;

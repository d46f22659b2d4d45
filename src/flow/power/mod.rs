//! Test power: measuring it, and lowering it by X-fill.

pub mod background;
pub mod capture;
pub mod fill;

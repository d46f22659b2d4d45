//! What the commands say of bad input.

mod errors;

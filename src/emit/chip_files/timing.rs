//! The tester's cycle, which the STIL, the testbench and the constraints share.

/// The period at which the chains shift, and at which a stuck-at test captures.
pub const SHIFT_NS: u32 = 100;
/// The period between launch and capture, and in functional use, unless the reader of the SDC sets another.
pub const CAPTURE_NS: u32 = 10;

/// Inputs change as a cycle begins. The strobe comes as late as it can before the pulse, and the pulse ends
/// before the inputs change again.
pub const STROBE_NS: u32 = SHIFT_NS * 4 / 10;
pub const RISE_NS: u32 = SHIFT_NS / 2;
pub const FALL_NS: u32 = SHIFT_NS * 9 / 10;

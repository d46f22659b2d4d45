//! What is fixed in each mode of a chip's test.

use crate::netlist::simulate::Conditions;
use crate::netlist::{HeldPin, TestAccess};

/// Test mode, with the resets off, in a cycle that clocks the chains.
fn clocked(access: &TestAccess, is_shifting: bool) -> Conditions {
    let nets = &access.nets;
    let mut fixed = vec![
        (nets.mode, true),
        (nets.shifting, is_shifting),
        (nets.block_scan_enable, is_shifting),
        (nets.block_clock_enable, true),
    ];
    fixed.extend(access.held.iter().chain(&access.resets).map(|pin| (pin.net, pin.level)));
    Conditions { nets: fixed, states: Vec::new(), clocks_run: true }
}

pub fn shift(access: &TestAccess) -> Conditions {
    clocked(access, true)
}

pub fn capture(access: &TestAccess) -> Conditions {
    clocked(access, false)
}

/// As in a shift, but with one reset on.
pub fn reset(access: &TestAccess, pin: &HeldPin) -> Conditions {
    let mut conditions = shift(access);
    conditions.nets.push((pin.net, !pin.level));
    conditions
}

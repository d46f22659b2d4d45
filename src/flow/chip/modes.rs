//! What is fixed in each mode of a chip's test.

use crate::netlist::simulate::Conditions;
use crate::netlist::{HeldPin, TestAccess};

/// In every cycle of the test.
pub fn test(access: &TestAccess) -> Conditions {
    let mut nets = vec![(access.nets.mode, true)];
    nets.extend(access.held.iter().map(|pin| (pin.net, pin.level)));
    Conditions { nets, states: Vec::new(), clocks_run: true }
}

fn with_scan_enable(access: &TestAccess, level: bool) -> Conditions {
    let mut conditions = test(access);
    conditions.nets.extend([(access.nets.shifting, level), (access.nets.block_scan_enable, level)]);
    conditions
}

/// While the chains shift, hold or are reset.
pub fn between_captures(access: &TestAccess) -> Conditions {
    with_scan_enable(access, true)
}

/// With the resets off, in a cycle that clocks the chains.
fn clocked(access: &TestAccess, is_shifting: bool) -> Conditions {
    let mut conditions = with_scan_enable(access, is_shifting);
    conditions.nets.push((access.nets.block_clock_enable, true));
    conditions.nets.extend(access.resets.iter().map(|pin| (pin.net, pin.level)));
    conditions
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

//! Finds the scan multiplexer of a flip-flop.
//!
//! The library's marks only say which pins to try: `next_state` decides. A flip-flop that stores the opposite
//! of its input is restated as one that stores the input, so that all shift alike.

use super::cell::Pins;
use super::syntax::Group;
use crate::netlist::library::{CellPin, Function, ScanPins, Storage};

/// Truth tables double with each pin, and no flip-flop has nearly so many.
const MAX_DATA_PINS: usize = 10;

pub fn recognise(storage: &mut Storage, pins: &mut [CellPin], cell: &Group, declared: &Pins) {
    let inputs = storage.data.pins();
    if inputs.len() > MAX_DATA_PINS {
        return;
    }
    let to_try = |role: &str| {
        let marked = marked(role, cell, declared);
        if marked.is_empty() { inputs.clone() } else { marked }
    };
    let mut candidates = Vec::new();
    for shift_level in [true, false] {
        for scan_enable in to_try("scan_enable") {
            candidates.extend(to_try("scan_in").into_iter().map(|scan_in| ScanPins {
                scan_in,
                scan_enable,
                shift_level,
            }));
        }
    }
    let opposite = storage.data.substituted(&opposite_state).inverted();
    let shifting = |data: &Function| candidates.iter().copied().find(|&scan| shifts(data, scan));
    let shifts_opposite = shifting(&storage.data).is_none() && shifting(&opposite).is_some();
    if shifts_opposite || matches!(opposite, Function::Pin(_)) {
        storage.data = opposite;
        std::mem::swap(&mut storage.clear, &mut storage.preset);
        for function in pins.iter_mut().filter_map(|pin| pin.function.as_mut()) {
            *function = function.substituted(&opposite_state);
        }
    }
    storage.scan = shifting(&storage.data);
    if let Some(scan) = storage.scan {
        restate_as_multiplexer(&mut storage.data, scan);
    }
}

fn opposite_state(leaf: &Function) -> Option<Function> {
    (*leaf == Function::State).then(|| Function::State.inverted())
}

/// The pins to which `nextstate_type`, or the `signal_type` in a `test_cell`, gives this role.
fn marked(role: &str, cell: &Group, declared: &Pins) -> Vec<usize> {
    let signal_type = format!("test_{role}");
    let has_role = |pin: &&Group| {
        pin.attribute("nextstate_type") == Some(role)
            || pin.attribute("signal_type").is_some_and(|kind| kind.starts_with(&signal_type))
    };
    let groups = cell.groups("test_cell").chain([cell]).flat_map(|group| group.groups("pin"));
    groups.filter(has_role).filter_map(|pin| declared.input_named(pin.name())).collect()
}

fn while_shifting(data: &Function, scan: ScanPins) -> Function {
    data.given(&|pin| (pin == scan.scan_enable).then_some(scan.shift_level))
}

fn while_capturing(data: &Function, scan: ScanPins) -> Function {
    data.given(&|pin| (pin == scan.scan_enable).then_some(!scan.shift_level))
}

fn without_scan_in(data: &Function, scan: ScanPins) -> Function {
    data.given(&|pin| (pin == scan.scan_in).then_some(false))
}

/// Whether `data` is the scan input at one level of the enable, and a function of other pins at the other.
fn shifts(data: &Function, scan: ScanPins) -> bool {
    let captured = while_capturing(data, scan);
    let own_data = without_scan_in(&captured, scan);
    are_equal(&while_shifting(data, scan), &Function::Pin(scan.scan_in))
        && are_equal(&captured, &own_data)
        && !own_data.pins().is_empty()
}

/// Drops the redundant terms that some libraries write, which would hide the multiplexer.
fn restate_as_multiplexer(data: &mut Function, scan: ScanPins) {
    let captured = while_capturing(data, scan);
    if while_shifting(data, scan) != Function::Pin(scan.scan_in) || captured.pins().contains(&scan.scan_in) {
        let select = Function::Pin(scan.scan_enable).inverted_if(!scan.shift_level);
        *data = Function::multiplexer(select, without_scan_in(&captured, scan), Function::Pin(scan.scan_in));
    }
}

fn are_equal(first: &Function, second: &Function) -> bool {
    let difference = Function::Xor(vec![first.clone(), second.clone()]);
    let pins = difference.pins();
    // The lowest bit of a row is the state.
    (0..2usize << pins.len()).all(|row| {
        let level = |pin| pins.binary_search(&pin).is_ok_and(|place| (row >> (place + 1)) & 1 == 1);
        !difference.value(&level, row & 1 == 1)
    })
}

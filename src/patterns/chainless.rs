//! Turns a recorded test that has no scan chains into cubes over its inputs.

use super::test_set::{TestSet, is_pulse};
use crate::support::error::Result;

/// With no chains, the columns are the inputs that are never pulsed, in each pattern's first cycle.
pub fn make_inputs_columns(set: &mut TestSet) -> Result<()> {
    let tests = std::mem::take(&mut set.tests);
    let mut is_clock = vec![false; set.inputs.len()];
    for frame in tests.iter().flat_map(|test| &test.frames) {
        for (is_clock, &value) in is_clock.iter_mut().zip(&frame.inputs) {
            *is_clock |= is_pulse(value);
        }
    }
    let pins: Vec<usize> = (0..is_clock.len()).filter(|&pin| !is_clock[pin]).collect();
    set.width = pins.len();
    let column_name = |&pin: &usize| {
        let name = &set.inputs[pin].name;
        name.strip_prefix('/').unwrap_or(name).replace(char::is_whitespace, "_")
    };
    set.names = pins.iter().map(column_name).collect();
    set.inputs.clear();
    set.bytes = 0;
    let is_sequential = is_clock.contains(&true) || tests.iter().any(|test| test.frames.len() > 1);
    for mut test in tests {
        test.load = test.input_cares(pins.iter().copied().zip(0..)).collect();
        test.frames.truncate(1);
        for frame in &mut test.frames {
            frame.inputs.clear();
            if is_sequential {
                frame.outputs.fill(b'X');
            }
        }
        set.push(test)?;
    }
    if is_sequential {
        let warning = "the test pulses a clock but has no scan chains, so its outputs depend on the order of its \
                           vectors; the inputs are kept as cubes, and the pulses and outputs are not carried over";
        set.warnings.push(warning.into());
    }
    Ok(())
}

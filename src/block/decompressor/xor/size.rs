//! Lists every number of registers and of configurations that the spec allows. They are few, so each is encoded.

use std::ops::RangeInclusive;

use super::options::Options;
use super::{MAX_CONFIGURATIONS, MAX_INPUTS, MAX_REGISTERS, Xor};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::fan_out::InputPicker;
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Xor>>> {
    let geometry = problem.geometry;
    let options: Options = problem.options()?;
    let fewest_inputs = *allowed("inputs", options.inputs, 1, MAX_INPUTS)?.start();
    let register_counts = allowed("registers", options.registers, 0, MAX_REGISTERS)?;
    let configuration_counts = allowed("configurations", options.configurations, 1, MAX_CONFIGURATIONS)?;

    let mut candidates = Vec::new();
    for registers in register_counts {
        let width = (registers + 1) * geometry.channels;
        // Half of the bits can be chosen in the most ways.
        let inputs = options.inputs.unwrap_or(width.div_ceil(2).min(MAX_INPUTS));
        if inputs > width {
            continue;
        }
        for configurations in configuration_counts.clone() {
            let networks = (0..configurations).map(|index| network(geometry, width, inputs, index)).collect();
            let why = "the fewest tester bits among those tried";
            let choices = vec![
                Choice::unless_given(options.inputs, "inputs", inputs, "the most that keeps the chains apart"),
                Choice::unless_given(options.registers, "registers", registers, why),
                Choice::unless_given(options.configurations, "configurations", configurations, why),
            ];
            candidates.push(Candidate { design: Xor { registers, networks }, choices });
        }
    }
    require!(
        !candidates.is_empty(),
        "decompressor.inputs",
        "the channels and registers hold fewer than {fewest_inputs} bits to XOR",
        "lower `inputs`, or add channels or registers"
    );
    Ok(candidates)
}

/// The value that the spec gives for a key, or else all that it could.
fn allowed(key: &str, given: Option<usize>, least: usize, most: usize) -> Result<RangeInclusive<usize>> {
    let Some(value) = given else { return Ok(least..=most) };
    require!(
        (least..=most).contains(&value),
        format!("decompressor.{key}"),
        "`{key}` cannot be {value}",
        "use {least} to {most}"
    );
    Ok(value..=value)
}

fn network(geometry: &Geometry, width: usize, inputs: usize, index: usize) -> Vec<Vec<usize>> {
    let picker = InputPicker::new(width, Random::new("expansion", index));
    picker.staggered_combinations(geometry.outputs, inputs, geometry.channels)
}

//! Plain scan: chain k takes channel k, and the tester stores every bit. It is for a design so small that
//! compression would not repay its area.

pub mod options;

use askama::Template;
use serde::{Deserialize, Serialize};

use super::demand::{Demands, Geometry};
use super::scheme::{Action, Candidate, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::block::program::{Control, Cycle};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plain {}

#[derive(Template)]
#[template(path = "rtl/plain.v", escape = "none")]
struct PlainTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
}

impl Scheme for Plain {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Geometry { channels, outputs, .. } = *problem.geometry;
        require!(
            channels == outputs,
            "tester.channels",
            "plain scan has a channel for each chain, and here are {channels} for {outputs}",
            "set `channels` to {outputs}, or make {channels} chain(s)"
        );
        Ok(vec![Candidate { design: Self {}, choices: Vec::new() }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let is_sound = geometry.channels == geometry.outputs;
        require!(is_sound, "tester.channels", "plain scan has a channel for each chain", "{RESTORE}");
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(Encoding::independent(loads.iter().enumerate().map(|(index, load)| Some(cycles(geometry, load, index)))))
    }

    fn accepts(&self, _: &Geometry, _: &Demands) -> bool {
        true
    }

    fn model<'a>(&'a self, _: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(PlainModel)
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        vec![Module::new(top, "decompressor", &PlainTemplate { top, geometry })]
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        // One for each channel, and one that decodes the capture.
        Cost::gates(geometry.channels + 1)
    }

    fn describe(&self) -> Vec<Choice> {
        Vec::new()
    }
}

/// A shift for each slice, and then the capture. `index` decides the random fill.
fn cycles(geometry: &Geometry, load: &Demands, index: usize) -> Vec<Cycle> {
    let mut random = Random::new("fill", index);
    let mut slices: Vec<u64> = std::iter::repeat_with(|| random.word()).take(geometry.slices).collect();
    for demand in load.iter() {
        let slice = &mut slices[demand.slice as usize];
        *slice &= !(1 << demand.output);
        *slice |= u64::from(demand.value) << demand.output;
    }
    let shifts = slices.into_iter().map(|slice| Cycle::storing(Control::FEED_AND_SHIFT, slice, geometry.channels));
    shifts.chain([Cycle::bare(Control::CAPTURE)]).collect()
}

/// The golden model of `plain.v`, which has no state.
struct PlainModel;

impl Model for PlainModel {
    fn reset(&mut self) {}

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        slice.clear();
        if pins.control.update {
            slice.xor_field(0, pins.channels);
        }
        Action::of(pins.control)
    }
}

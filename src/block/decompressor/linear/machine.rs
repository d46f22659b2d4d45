//! A generator with its phase shifter: what most kinds of decompressor are built around.

use serde::{Deserialize, Serialize};

use super::fan_out::shared_cost;
use super::generator::{Generator, Stepper};
use super::options::{Form, MachineOptions};
use super::phase_shifter::PhaseShifter;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::{Demand, Geometry};
use crate::block::hardware::RESTORE;
use crate::block::program::Control;
use crate::gf2::{Echelon, Row, XorTable};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// Past this size, a generator with no injector gets the most taps.
const LONG_GENERATOR: usize = 256;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    pub generator: Generator,
    pub phase_shifter: PhaseShifter,
}

impl Machine {
    /// A machine with `inputs` injectors.
    pub fn design(
        options: &MachineOptions,
        geometry: &Geometry,
        form: Form,
        size: usize,
        inputs: usize,
    ) -> Result<Self> {
        let generator = Generator::design(options, form, size, inputs)?;
        let least_taps = least_taps(size, inputs, geometry.slices);
        let phase_shifter = PhaseShifter::synthesize(&generator, geometry.outputs, geometry.slices, least_taps)?;
        Ok(Self { generator, phase_shifter })
    }

    pub fn size(&self) -> usize {
        self.generator.size()
    }

    pub fn check(&self, geometry: &Geometry, inputs: usize) -> Result<()> {
        self.generator.check(inputs)?;
        let sound = self.size() >= geometry.channels && (inputs == 0 || self.generator.select_bits() == 0);
        require!(sound, "decompressor.machine", "the generator does not fit this kind of decompressor", "{RESTORE}");
        self.phase_shifter.check(self.size(), geometry.outputs)
    }

    /// Whether some state gives the demands of one slice. With more outputs than flip-flops, they may conflict.
    pub fn can_show(&self, slice: &[Demand]) -> bool {
        let mut system = Echelon::new(self.size());
        slice.iter().all(|demand| {
            let taps = &self.phase_shifter.taps[usize::from(demand.output)];
            system.require(Row::with_ones(self.size(), taps.iter().copied()), demand.value)
        })
    }

    pub fn describe(&self) -> Vec<Choice> {
        let form = if self.generator.form == Form::Ring { "ring" } else { "LFSR" };
        let polynomials = &self.generator.polynomials;
        let proof = polynomials.iter().map(|polynomial| polynomial.prove()).min().expect("there is a polynomial");
        let why = match &polynomials[..] {
            [only] => format!("{only}, proven {proof}"),
            several => format!("{} polynomials, each proven {proof}", several.len()),
        };
        vec![
            Choice::new("generator", format!("{}-bit {form}", self.size()), why),
            self.phase_shifter.describe(self.size()),
        ]
    }

    /// The kind's own `decompressor` module, and the two that it instantiates.
    pub fn verilog(&self, top: &str, decompressor: &impl askama::Template) -> Vec<Module> {
        let mut modules = vec![Module::new(top, "decompressor", decompressor)];
        modules.extend(self.parts(top));
        modules
    }

    /// `<prefix>_feedback` and `<prefix>_phase_shifter`.
    pub fn parts(&self, prefix: &str) -> Vec<Module> {
        vec![self.generator.verilog(prefix), self.phase_shifter.verilog(prefix, self.size())]
    }

    /// The cost of [`Self::parts`]. The flip-flops are not in them: they belong to the module around.
    pub fn parts_cost(&self) -> Cost {
        self.generator.cost() + shared_cost(&self.phase_shifter.taps)
    }

    /// The machine as `running_generator.v` has it: it holds through a capture, and a gate closes each channel.
    pub fn running_cost(&self) -> Cost {
        self.parts_cost() + Cost::register(self.size()) + Cost::gates(self.generator.injectors.len())
    }

    pub fn model(&self) -> MachineModel {
        let size = self.size();
        let stepper = self.generator.stepper();
        MachineModel { state: Row::zero(size), stepper, outputs: XorTable::new(size, &self.phase_shifter.taps) }
    }
}

/// The taps for each output of the phase shifter. With no injector to stir it, a generator longer than a load shows
/// each chain few of its bits, and more taps make up for that.
fn least_taps(size: usize, inputs: usize, slices: usize) -> usize {
    match inputs {
        0 if size > LONG_GENERATOR => 7,
        0 if size >= slices => 5,
        _ => 3,
    }
}

/// The machine on plain bits.
pub struct MachineModel {
    pub state: Row,
    pub stepper: Stepper,
    outputs: XorTable,
}

impl MachineModel {
    /// Sets `slice` to the outputs of the phase shifter.
    pub fn show(&self, slice: &mut Row) {
        self.outputs.apply(&self.state, slice);
    }

    /// Runs unless the chains capture, and takes in `inputs` while `update` is high.
    pub fn run(&mut self, control: Control, inputs: u128) {
        if control.update || control.scan_en {
            self.stepper.step(&mut self.state, 0, if control.update { inputs } else { 0 });
        }
    }
}

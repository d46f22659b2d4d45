//! Limited-dependence expansion: each chain is the XOR of up to three bits from the channels and
//! their last two words (Dutta and Touba, "Using Limited Dependence Sequential Expansion for
//! Decompressing Test Vectors"). One input and no register is Illinois scan.

pub mod options;

use askama::Template;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::demand::{Demand, Demands, Geometry};
use super::linear::fan_out::InputPicker;
use super::linear::generator::are_index_sets;
use super::linear::timing::{TesterBits, Timing};
use super::scheme::{Action, Candidate, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use crate::block::program::{Control, Cycle};
use crate::gf2::{Dependency, Row, Solver, XorTable, bit_length, low_mask};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::random::Random;
use crate::support::verilog::{Module, shifted_in, xor_network};

const MAX_INPUTS: usize = 3;
const MAX_REGISTERS: usize = 2;
const MAX_CONFIGURATIONS: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Xor {
    registers: usize,
    /// For each configuration and chain, its inputs: `age * channels + channel`.
    networks: Vec<Vec<Vec<usize>>>,
}

impl Xor {
    fn width(&self, geometry: &Geometry) -> usize {
        (self.registers + 1) * geometry.channels
    }

    fn select_bits(&self) -> usize {
        bit_length(self.networks.len() - 1)
    }

    /// Runs a load through one configuration. The words of the channels take the solver's rows in turn.
    fn expand(&self, mut solver: Solver, geometry: &Geometry, network: usize, load: &Demands) -> Option<Solver> {
        let (channels, words) = (geometry.channels, self.registers + 1);
        let mut slices = load.by_slice();
        for cycle in 0..self.registers + geometry.slices {
            let row = move |input: usize| (cycle - input / channels) % words * channels + input % channels;
            for channel in 0..channels {
                solver.clear(row(channel));
                solver.inject([row(channel)]);
            }
            for demand in if cycle < self.registers { &[] } else { slices.next_slice() } {
                let inputs = &self.networks[network][usize::from(demand.output)];
                solver.require(inputs.iter().map(|&input| row(input)), demand.value).then_some(())?;
            }
        }
        Some(solver)
    }

    fn solver(&self, geometry: &Geometry, index: usize) -> Solver {
        Solver::new(self.width(geometry), Random::new("fill", index))
    }

    /// The configuration, the words that fill the registers, and a word for each slice.
    fn solve(&self, geometry: &Geometry, load: &Demands, index: usize) -> Option<Vec<Cycle>> {
        (0..self.networks.len()).find_map(|network| {
            let bits = self.expand(self.solver(geometry, index), geometry, network, load)?.solve();
            let select = Row::from_word(network as u64);
            let mut cycles: Vec<Cycle> =
                Cycle::serial(Control::FEED, &select, self.select_bits(), geometry.channels).collect();
            let wave = Timing::default().window(self.registers, self.registers + geometry.slices, geometry.slices);
            cycles.extend(wave.cycles(geometry.channels, &mut TesterBits::new(bits)));
            Some(cycles)
        })
    }
}

impl Scheme for Xor {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, .. } = *problem;
        let options: Options = problem.options()?;
        let choose = |key: &str, given: Option<usize>, least: usize, most: usize| {
            let Some(value) = given else { return Ok((least..=most).collect()) };
            require!(
                (least..=most).contains(&value),
                format!("decompressor.{key}"),
                "`{key}` cannot be {value}",
                "use {least} to {most}"
            );
            Ok(vec![value])
        };
        let fewest_inputs = choose("inputs", options.inputs, 1, MAX_INPUTS)?[0];
        let mut candidates = Vec::new();
        for registers in choose("registers", options.registers, 0, MAX_REGISTERS)? {
            let width = (registers + 1) * geometry.channels;
            let inputs = options.inputs.unwrap_or(width.div_ceil(2).min(MAX_INPUTS));
            for configurations in choose("configurations", options.configurations, 1, MAX_CONFIGURATIONS)?
                .into_iter()
                .filter(|_| inputs <= width)
            {
                let network = |index| {
                    InputPicker::new(width, Random::new("expansion", index)).staggered_combinations(
                        geometry.outputs,
                        inputs,
                        geometry.channels,
                    )
                };
                let why = "the fewest tester bits among those tried";
                let choices = vec![
                    Choice::unless_given(options.inputs, "inputs", inputs, "the most that keeps the chains apart"),
                    Choice::unless_given(options.registers, "registers", registers, why),
                    Choice::unless_given(options.configurations, "configurations", configurations, why),
                ];
                candidates.push(Candidate {
                    design: Self { registers, networks: (0..configurations).map(network).collect() },
                    choices,
                });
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

    fn sum(&self, geometry: &Geometry, demand: Demand) -> Option<Vec<usize>> {
        let (cycle, channels) = (self.registers + demand.slice as usize, geometry.channels);
        Some(
            self.networks[0][usize::from(demand.output)]
                .iter()
                .map(|input| (cycle - input / channels) * channels + input % channels)
                .collect(),
        )
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let sound = self.registers <= MAX_REGISTERS
            && (1..=MAX_CONFIGURATIONS).contains(&self.networks.len())
            && self
                .networks
                .iter()
                .all(|network| network.len() == geometry.outputs && are_index_sets(network, self.width(geometry)));
        require!(
            sound,
            "decompressor.networks",
            "the networks do not fit the channels and the chains",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(Encoding::independent(progress::map("solving", loads, |index, load| self.solve(geometry, load, index))))
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        (0..self.networks.len()).any(|network| self.expand(self.solver(geometry, 0), geometry, network, load).is_some())
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        let under = |network| {
            let mut solver = self.solver(geometry, 0);
            solver.trace(load.len());
            Some(self.expand(solver, geometry, network, load)?.dependencies())
        };
        (0..self.networks.len()).filter_map(under).collect()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        let width = self.width(geometry);
        let networks = self.networks.iter().map(|network| XorTable::new(width, network)).collect();
        Box::new(XorModel { networks, channels: geometry.channels, width, words: Row::zero(width), select: 0 })
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        let (inputs, select_bits) = (self.width(geometry), self.select_bits());
        let select_next = shifted_in("select_q", select_bits.max(1), "oldest", geometry.channels);
        let template = XorTemplate {
            top,
            geometry,
            registers: self.registers,
            inputs,
            networks: self.networks.len(),
            select_bits,
            select_next,
        };
        let network = |(index, terms): (usize, &Vec<Vec<usize>>)| {
            xor_network(
                top,
                &format!("expansion{index}"),
                "Expands the channels, and their earlier words, over the chains.",
                inputs,
                terms,
            )
        };
        [Module::new(top, "decompressor", &template)]
            .into_iter()
            .chain(self.networks.iter().enumerate().map(network))
            .collect()
    }

    fn describe(&self) -> Vec<Choice> {
        Vec::new()
    }
}

struct XorModel {
    networks: Vec<XorTable>,
    channels: usize,
    width: usize,
    words: Row,
    select: u64,
}

impl Model for XorModel {
    fn reset(&mut self) {
        self.words.clear();
        self.select = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        let (action, last) = (Action::of(pins.control), self.networks.len() - 1);
        self.words.shift_in(self.width, self.channels, if pins.control.update { pins.channels } else { 0 });
        self.networks[last.min(self.select as usize)].apply(&self.words, slice);
        if action == Action::Hold {
            let oldest = self.words.field(self.width - self.channels, self.channels);
            self.select = (self.select.unbounded_shl(self.channels as u32) | oldest) & low_mask(bit_length(last));
        }
        action
    }
}

#[derive(Template)]
#[template(path = "rtl/xor.v", escape = "none")]
struct XorTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    registers: usize,
    inputs: usize,
    networks: usize,
    select_bits: usize,
    select_next: String,
}

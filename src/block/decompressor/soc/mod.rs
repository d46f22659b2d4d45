//! Many cores on one set of pins (Muthyala and Touba, "SOC Test Compression Scheme Using Sequential
//! Linear Decompressors with Retained Free Variables").
//!
//! Each core has a generator on a broadcast bus. A *decompression* has a *mode*: up to three sets of cores,
//! which load one after another in *phases*. The next set listens through each phase, and so keeps the bits
//! that this one leaves free.

mod cost;
mod encode;
mod model;
pub mod options;
mod schedule;
mod size;
mod solve;
mod verilog;

use serde::{Deserialize, Serialize};

use self::schedule::serves;
use super::demand::{Demands, Geometry};
use super::linear::generator::are_index_sets;
use super::linear::machine::Machine;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::gf2::{Polynomial, Row, bit_length};
use crate::spec::{CORE_SPARE_BITS, MAX_CORES, MAX_OVERLAP};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The last cycles of a phase take no tester bits, since those could reach few cells.
const UNFED: usize = 2;
/// A phase that passes its spare bits on need not be exact, so its length is sent without this many low bits.
const COARSE: usize = 3;
/// No phase could be solved whose length needs more bits than this.
const MAX_LENGTH_BITS: usize = 31;

/// The cores of each set. Neighbouring sets have none in common.
type Mode = Vec<Vec<usize>>;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Soc {
    overlap: usize,
    /// The width of the count of a phase's cycles.
    length_bits: usize,
    /// None for the generic controller, to which the tester sends the sets themselves.
    modes: Option<Vec<Mode>>,
    cores: Vec<Core>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Core {
    chains: usize,
    machine: Machine,
}

/// A core's place among all the chains.
#[derive(Debug, Clone, Copy)]
struct Span {
    /// Its first chain.
    first: usize,
    chains: usize,
    /// Its longest chain.
    slices: usize,
}

impl Span {
    fn holds(&self, chain: usize) -> bool {
        (self.first..self.first + self.chains).contains(&chain)
    }
}

/// The spans of cores with these numbers of chains.
fn spans(geometry: &Geometry, chain_counts: impl Iterator<Item = usize>) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut first = 0;
    for chains in chain_counts {
        let Some(&slices) = geometry.lengths[first..first + chains].iter().max() else { break };
        spans.push(Span { first, chains, slices });
        first += chains;
    }
    spans
}

impl Soc {
    fn spans(&self, geometry: &Geometry) -> Vec<Span> {
        spans(geometry, self.cores.iter().map(|core| core.chains))
    }

    /// A bit for each core in each set.
    fn set_bits(&self) -> usize {
        self.overlap * self.cores.len()
    }

    fn mode_bits(&self) -> usize {
        self.modes.as_ref().map_or(self.set_bits(), |modes| bit_length(modes.len() - 1).max(1))
    }

    /// The longer of the two fields that the controller reads.
    fn word_bits(&self) -> usize {
        self.mode_bits().max(self.length_bits)
    }

    /// The width of the controller's counter, which times both fields and phases.
    fn count_bits(&self) -> usize {
        self.length_bits.max(bit_length(self.mode_bits()))
    }

    /// A mode as the controller holds it, the first set lowest.
    fn sets(&self, mode: &Mode) -> Row {
        let mut sets = Row::zero(self.set_bits());
        for (place, set) in mode.iter().enumerate() {
            for core in set {
                sets.set(place * self.cores.len() + core, true);
            }
        }
        sets
    }

    /// What the tester sends to start a decompression.
    fn mode_word(&self, mode: &Mode) -> Row {
        match self.modes.iter().flatten().position(|other| other == mode) {
            Some(number) => Row::from_word(number as u64),
            None => self.sets(mode),
        }
    }

    fn is_sound_table(&self, modes: &[Mode]) -> bool {
        let count = self.cores.len();
        let is_mode = |mode: &Mode| {
            (1..=self.overlap).contains(&mode.len())
                && are_index_sets(mode, count)
                && mode.windows(2).all(|pair| pair[0].iter().all(|core| !pair[1].contains(core)))
        };
        let is_served = |core| modes.iter().any(|mode| serves(mode, core));
        modes.iter().all(is_mode) && (0..count).all(is_served)
    }
}

impl Scheme for Soc {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        Ok(vec![size::candidate(problem)?])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let sound = (1..=MAX_OVERLAP).contains(&self.overlap)
            && (1..=MAX_CORES).contains(&self.cores.len())
            && self.cores.iter().all(|core| (1..=geometry.outputs).contains(&core.chains))
            && self.cores.iter().map(|core| core.chains).sum::<usize>() == geometry.outputs
            && (bit_length(geometry.slices).max(COARSE + 1)..=MAX_LENGTH_BITS).contains(&self.length_bits)
            && self.modes.as_ref().is_none_or(|modes| self.is_sound_table(modes));
        require!(sound, "decompressor", "the cores and their modes do not fit the chains", "{RESTORE}");
        for core in &self.cores {
            core.machine.check(&Geometry { outputs: core.chains, ..geometry.clone() }, geometry.channels)?;
        }
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads))
    }

    /// A load must lie within one core, and fit its generator.
    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        self.spans(geometry).iter().zip(&self.cores).any(|(span, core)| {
            load.iter().all(|demand| span.holds(demand.output.into()))
                && load.len() + CORE_SPARE_BITS <= core.machine.size()
        })
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::SocModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        cost::of(self, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        let why =
            format!("rings of up to {} bits", self.cores.iter().map(|core| core.machine.size()).max().unwrap_or(0));
        vec![Choice::new("generators", self.cores.len(), why)]
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.cores.iter().flat_map(|core| &core.machine.generator.polynomials).collect()
    }

    fn cores(&self) -> Vec<usize> {
        self.cores.iter().map(|core| core.chains).collect()
    }
}

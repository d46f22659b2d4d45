//! What every kind of decompressor provides.
//!
//! A kind declares its [`Capabilities`] and implements [`Scheme`]. That sizes it for a [`Problem`], gives an
//! [`Encoding`] of any loads, and writes its Verilog. [`Model`] is the golden model that checks the encoder.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;

use super::chain_gate::{ChainGate, GATE_ENABLE_BITS};
pub use super::demand::Order;
use super::demand::{Demand, Demands, Geometry};
use crate::block::cost::Cost;
use crate::block::program::{Control, Cycle, stored_bits};
use crate::block::scan::Cell;
use crate::gf2::{Dependency, Polynomial, Row};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::verilog::Module;

/// What shared code may ask of a kind. There are no defaults, so that a new kind answers each question.
pub struct Capabilities {
    /// Its slices are sums of tester bits, and so all zero if it is fed none.
    pub is_linear: bool,
    /// It compresses nothing: each chain has a channel, so it needs no bypass and takes patterns that are filled.
    pub is_plain_scan: bool,
    /// It gives each pattern as many tester bits as that pattern needs.
    pub takes_any_cube: bool,
    /// A pattern has tester bits of its own that no care bit needs, which a low-power X-fill can spend.
    pub leaves_free_bits: bool,
    /// The hardware is made from the cubes themselves, and suits no others.
    pub holds_test_data: bool,
    /// It goes on making patterns with no tester bits, as a self-test needs.
    pub runs_freely: bool,
    /// Its own state, and not the control pins alone, says when the chains shift and capture.
    pub is_self_timed: bool,
    /// It tests the cores of an SoC. A spec gets it by `[[core]]` tables, and cannot name it.
    pub serves_cores: bool,
    /// Why no decoder can run behind it, if none can.
    pub refuses_decoder: Option<&'static str>,
    /// Why scan cells may not be inverted for it, if they may not.
    pub refuses_inversion: Option<&'static str>,
    pub load_size: LoadSize,
}

impl Capabilities {
    /// Whether it encodes a cube with no care bits as a pseudo-random pattern that costs no tester bits.
    pub fn gives_free_fill(&self) -> bool {
        self.runs_freely && self.takes_any_cube
    }
}

/// The tester bits that the shifts of one load should bring in. The suggested number of chains follows from it.
pub struct LoadSize {
    /// The pattern to go by, among all in the order of their care bits.
    pub percentile: usize,
    /// The tester bits for so many of its care bits.
    pub tester_bits: usize,
    pub care_bits: usize,
}

impl LoadSize {
    /// For a kind that can add cycles to a load: short, so that even a sparse pattern wastes no bits.
    pub const STRETCHING: Self = Self { percentile: 25, tester_bits: 2, care_bits: 3 };
    /// For a kind whose loads are all alike, and whose generator holds the rest of a dense pattern's bits.
    pub const FIXED: Self = Self { percentile: 90, tester_bits: 2, care_bits: 3 };
}

pub trait Scheme: Sync {
    /// Chooses whatever the spec leaves open.
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>>
    where
        Self: Sized;

    /// Refuses values that no run of `size` gives, as in a damaged `hardware.toml`.
    fn check(&self, geometry: &Geometry) -> Result<()>;

    /// Tester cycles for as many of the loads as will encode, starting from reset.
    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding>;

    /// Whether a load can be expected to encode. Merging asks this before it grows a pattern.
    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool;

    /// The same answer, which a kind may find sooner from a load that it has `accepted`. A cube grows a few care
    /// bits at a time, so most of its slices are as they were.
    fn accepts_after(&self, geometry: &Geometry, load: &Demands, _accepted: &Demands) -> bool {
        self.accepts(geometry, load)
    }

    /// For a kind that encodes each load alone: the dependencies among a load's demands, under each
    /// setting that the tester can select. Scan inversion is chosen from these.
    fn dependencies(&self, _geometry: &Geometry, _load: &Demands) -> Vec<Vec<Dependency>> {
        Vec::new()
    }

    /// For a kind that runs freely: the cycles after a reset that let shifts alone make pseudo-random loads.
    fn start(&self, _geometry: &Geometry) -> Result<Vec<Cycle>> {
        Ok(Vec::new())
    }

    /// The golden model, just out of reset.
    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a>;

    /// `<top>_decompressor` and the modules that it needs.
    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module>;

    /// What its Verilog is made of.
    fn cost(&self, geometry: &Geometry) -> Cost;

    /// What a reader of the report should know of the hardware.
    fn describe(&self) -> Vec<Choice>;

    fn polynomials(&self) -> Vec<&Polynomial> {
        Vec::new()
    }

    /// For a combinational kind with a network of this number: the tester bits of a load whose sum meets a demand.
    /// Test generation then searches only among the loads that it can give.
    fn sum(&self, _geometry: &Geometry, _network: usize, _demand: Demand) -> Option<Vec<usize>> {
        None
    }

    /// The scan cells whose outputs the decompressor reads.
    fn taps(&self) -> Vec<Cell> {
        Vec::new()
    }

    /// The gates that it has inside the chains.
    fn chain_gates(&self) -> &[ChainGate] {
        &[]
    }

    /// For a kind that serves several cores, each with a clock of its own: the chains of each.
    fn cores(&self) -> Vec<usize> {
        Vec::new()
    }

    /// The length of a seed, if a load does not hold exactly its own.
    fn seed_bits(&self) -> Option<usize> {
        None
    }
}

/// What sizing starts from.
pub struct Problem<'a> {
    pub spec: &'a Spec,
    pub geometry: &'a Geometry,
    pub loads: &'a [Demands],
    pub order: Order,
    /// Scan inversion will absorb some demands, so tighter designs are worth a try.
    pub inverting: bool,
}

impl Problem<'_> {
    /// The keys of `[decompressor]` that `T` has fields for.
    pub fn options<T: DeserializeOwned>(&self) -> Result<T> {
        self.spec.decompressor.options()
    }
}

/// A design, and the reasons for it.
pub struct Candidate<T> {
    pub design: T,
    pub choices: Vec<Choice>,
}

impl<T> Candidate<T> {
    pub fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Candidate<U> {
        Candidate { design: wrap(self.design), choices: self.choices }
    }

    pub fn map_each<U>(candidates: Vec<Self>, wrap: impl Fn(T) -> U) -> Vec<Candidate<U>> {
        candidates.into_iter().map(|candidate| candidate.map(&wrap)).collect()
    }
}

#[derive(Default)]
pub struct Encoding {
    /// In the order of application.
    pub loads: Vec<EncodedLoad>,
    /// The loads that would not encode. In a fixed order, any of these voids the whole encoding.
    pub rejected: Vec<usize>,
    /// Loads that are applied with one of `loads`: its index, and then theirs.
    pub companions: BTreeMap<usize, Vec<usize>>,
    /// What the encoder settled that is no part of the hardware.
    pub choices: Vec<Choice>,
}

pub struct EncodedLoad {
    /// Its place among the loads given.
    pub index: usize,
    /// Up to and including the capture.
    pub cycles: Vec<Cycle>,
    /// How many of the loads before it a freshly reset chip must see first.
    pub history: usize,
}

impl Encoding {
    /// From the cycles of loads that each stand alone.
    pub fn independent(results: impl IntoIterator<Item = Option<Vec<Cycle>>>) -> Self {
        let mut encoding = Self::default();
        for (index, cycles) in results.into_iter().enumerate() {
            match cycles {
                Some(cycles) => encoding.loads.push(EncodedLoad { index, cycles, history: 0 }),
                None => encoding.rejected.push(index),
            }
        }
        encoding
    }

    /// The bits stored, or under framed control those of every cycle, with each rejected load at its price.
    pub fn cost(&self, geometry: &Geometry) -> usize {
        let cycles = self.loads.iter().flat_map(|load| &load.cycles);
        let bits = if geometry.is_framed() { cycles.count() * geometry.channels } else { stored_bits(cycles) };
        bits + self.rejected.len() * geometry.penalty()
    }
}

/// A decompressor as plain bits. It shares nothing with the encoder, so each checks the other.
pub trait Model {
    fn reset(&mut self);

    /// Before the clock edge, changes a routing that clocks every chain, recirculates none and opens no gate.
    fn route(&self, _control: Control, _routing: &mut Routing) {}

    /// Sets `slice` as it stands before the clock edge, then takes the edge.
    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action;
}

/// What single chains do in one cycle, a bit each.
pub struct Routing {
    /// The others neither shift nor capture.
    pub clocked: Row,
    /// These take their own scan-outs.
    pub recirculated: Row,
    /// The enables of [`Scheme::chain_gates`].
    pub gate_enables: [bool; GATE_ENABLE_BITS],
}

pub type Slice = Row;

#[derive(Clone, Copy)]
pub struct Pins<'a> {
    pub control: Control,
    pub channels: u64,
    /// The values of [`Scheme::taps`].
    pub taps: &'a Row,
}

/// What the chains do at a clock edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Hold,
    Shift,
    Capture,
}

impl Action {
    /// When the control pins alone decide.
    pub fn of(control: Control) -> Self {
        match control {
            Control { scan_en: true, .. } => Self::Shift,
            Control { update: true, .. } => Self::Hold,
            _ => Self::Capture,
        }
    }
}

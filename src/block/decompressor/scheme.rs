//! What every kind of decompressor provides.

use std::collections::BTreeMap;

pub use super::demand::Order;
use super::demand::{Demand, Demands, Geometry};
use crate::block::program::{Control, Cycle, stored_bits};
use crate::block::scan::Cell;
use crate::gf2::{Dependency, Polynomial, Row};
use crate::spec::DecompressorSpec;
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::verilog::Module;

pub trait Scheme: Sync {
    /// The keys of `[decompressor]` that this kind reads.
    fn keys() -> &'static [&'static str]
    where
        Self: Sized;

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

    /// For a kind that encodes each load alone: the dependencies among a load's demands, under each
    /// setting that the tester can select. Scan inversion is chosen from these.
    fn dependencies(&self, _geometry: &Geometry, _load: &Demands) -> Vec<Vec<Dependency>> {
        Vec::new()
    }

    /// Whether its slices are sums of tester bits, and so all zero if it is fed none.
    fn is_linear(&self) -> bool {
        true
    }

    /// The golden model, just out of reset.
    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a>;

    /// `<top>_decompressor` and the modules that it needs.
    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module>;

    /// What a reader of the report should know of the hardware.
    fn describe(&self) -> Vec<Choice>;

    fn polynomials(&self) -> Vec<&Polynomial> {
        Vec::new()
    }

    /// For a combinational kind: the tester bits of a load whose sum meets a demand. Test generation
    /// then searches only among the loads that it can give.
    fn sum(&self, _geometry: &Geometry, _demand: Demand) -> Option<Vec<usize>> {
        None
    }

    /// The scan cells whose outputs the decompressor reads.
    fn taps(&self) -> Vec<Cell> {
        Vec::new()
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
    pub options: &'a DecompressorSpec,
    pub geometry: &'a Geometry,
    pub loads: &'a [Demands],
    pub order: Order,
    /// Scan inversion will absorb some demands, so tighter designs are worth a try.
    pub inverting: bool,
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

    /// The bits stored, with each rejected load at its price.
    pub fn cost(&self, geometry: &Geometry) -> usize {
        let cycles = self.loads.iter().flat_map(|load| &load.cycles);
        stored_bits(cycles) + self.rejected.len() * geometry.penalty()
    }
}

/// A decompressor as plain bits. It shares nothing with the encoder, so each checks the other.
pub trait Model {
    fn reset(&mut self);

    /// Before the clock edge, takes out of `clocked` the chains that are to get no clock.
    fn gate(&self, _control: Control, _clocked: &mut Row) {}

    /// Sets `slice` as it stands before the clock edge, then takes the edge.
    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action;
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

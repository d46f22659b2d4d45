//! What every kind of decoder provides, and how its loads are put through a decompressor.
//!
//! A kind declares its [`Capabilities`] and implements [`Stage`], which rewrites each [`ScanLoad`] into demands
//! on the decompressor. What that encodes comes back as a [`Staged`] test. [`StageModel`] is the golden model.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Groups;
use super::selector::Limits;
use crate::block::cost::Cost;
use crate::block::decompressor::{Action, Candidate, Demands, Encoding, Geometry, Order, Pins, Routing, Scheme};
use crate::block::program::Cycle;
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::spec::SchemeSpec;
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::verilog::{Module, Port};

/// After this many rounds of replanning, a load that will not encode takes its whole group to bypass.
const GENTLE_ROUNDS: usize = 3;

/// What shared code may ask of a kind. There are no defaults, so that a new kind answers each question.
pub struct Capabilities {
    /// The hardware is made from the cubes themselves, and suits no others.
    pub holds_test_data: bool,
    /// A pattern chooses the chains that capture it.
    pub gates_captures: bool,
    /// Chains may take their own scan-outs. They then all end their shifts together.
    pub recirculates: bool,
    /// Any control bits make a useful pattern, so a decompressor that runs freely can drive it in a self-test.
    pub runs_freely: bool,
    /// Where scan inversion makes the cells agree markedly more, it is not worth sizing without that.
    pub always_gains_from_agreement: bool,
    /// What a spec with no netlist is told, if the kind needs one.
    pub needs_netlist: Option<Refusal>,
    /// For a kind that selects chains: what a pattern must keep to.
    pub limits: Option<ReadLimits>,
    /// For a kind that is most of the block: how `explore` makes it smaller.
    pub shrink: Option<Shrink>,
}

/// From the `[decoder]` table and the number of chains.
type ReadLimits = fn(&SchemeSpec, usize) -> Result<Limits>;

/// From the flip-flops that the decoder may have and the number of chains, a setting that should fit.
pub type Shrink = fn(usize, usize) -> String;

pub struct Refusal {
    pub cause: &'static str,
    pub cure: &'static str,
}

/// In every method, `chains` is the geometry that a decompressor would have with no decoder.
pub trait Stage: Sync {
    /// Chooses whatever the spec leaves open.
    fn size(problem: &StageProblem) -> Result<Candidate<Self>>
    where
        Self: Sized;

    /// Refuses values that no run of `size` gives.
    fn check(&self, chains: &Geometry) -> Result<()>;

    /// The shape of the decompressor behind it.
    fn geometry(&self, chains: &Geometry) -> Geometry;

    /// The decompressor's loads, in order, that apply all the scan loads.
    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten>;

    /// The same for the real test, where it pays to search for longer than sizing does.
    fn rewrite_thoroughly(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        self.rewrite(chains, scan_loads)
    }

    /// The same once the decompressor is known, for a kind that asks what it accepts.
    fn rewrite_for(&self, _scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        self.rewrite_thoroughly(chains, scan_loads)
    }

    /// Tester cycles for as many of the scan loads as will encode, starting from reset.
    fn encode(&self, scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Result<Staged> {
        let geometry = self.geometry(chains);
        let mut waiting: Vec<usize> = (0..scan_loads.len()).collect();
        let mut rejected = Vec::new();
        // Where loads depend on each other, one that will not encode voids the rest, so they are planned again without it.
        for round in 0.. {
            let planned: Vec<&ScanLoad> = waiting.iter().map(|&index| scan_loads[index]).collect();
            let rewritten = self.rewrite_for(scheme, chains, &planned).into_iter();
            let (cubes, loads): (Vec<Vec<usize>>, Vec<Demands>) =
                rewritten.map(|load| (load.cubes, load.demands)).unzip();
            let order = Order::of(&loads);
            let encoding = scheme.encode(&geometry.clone().in_order(order), &loads, order)?;
            let is_done = order == Order::Free || encoding.rejected.is_empty();

            let mut lost_cubes: BTreeSet<usize> = BTreeSet::new();
            for &load in &encoding.rejected {
                let takes_group = !is_done && (round >= GENTLE_ROUNDS || cubes[load].is_empty());
                let lost = if takes_group { group_around(&loads, load) } else { load..load + 1 };
                lost_cubes.extend(cubes[lost].iter().flatten());
            }
            rejected.extend(waiting.extract_if(.., |index| lost_cubes.contains(&scan_loads[*index].cubes[0])));
            if is_done {
                return Ok(Staged { rejected, ..Staged::new(encoding, &loads, |load| cubes[load].clone()) });
            }
        }
        unreachable!("each round but the last rejects a scan load")
    }

    /// The golden model, just out of reset.
    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a>;

    /// `<top>_decoder` and the modules that it needs.
    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module>;

    /// What its Verilog is made of.
    fn cost(&self, chains: &Geometry) -> Cost;

    /// Control pins of its own, in the order of [`Control::extra`](crate::block::program::Control::extra).
    fn control_pins(&self) -> Vec<Port<'static>> {
        Vec::new()
    }

    /// Ports of its own that face the core. The scan shell joins them to [`Self::shell_part`].
    fn core_ports(&self, _chains: &Geometry) -> Vec<Port<'static>> {
        Vec::new()
    }

    /// What stands in for the core on those ports.
    fn shell_part(&self, _chains: &Geometry, _clock: &str) -> String {
        String::new()
    }

    /// Whether it also stands before the decompressor, restarts that, and gives it its channels.
    fn steers_decompressor(&self) -> bool {
        false
    }

    /// Whether each chain has a clock gate of its own, which the decoder enables.
    fn gates_clocks(&self, _chains: &Geometry) -> bool {
        false
    }

    /// If its cubes are to be generated in sequence, to use what idle chains hold: the chains that capture together.
    fn groups(&self, _chains: &Geometry) -> Option<Groups> {
        None
    }

    /// Whether a load with no care bits makes no demand, and so gives the chains a random pattern for no tester bits.
    fn passes_random_patterns(&self) -> bool {
        false
    }

    /// What a pattern that is merged or generated must keep to.
    fn limits(&self) -> Option<Limits> {
        None
    }
}

/// The loads that depend on each other, around one of them.
fn group_around(loads: &[Demands], load: usize) -> Range<usize> {
    let first = (0..=load).rev().find(|&earlier| !loads[earlier].follows).unwrap_or(0);
    let end = (load + 1..loads.len()).find(|&later| !loads[later].follows).unwrap_or(loads.len());
    first..end
}

/// What sizing starts from.
pub struct StageProblem<'a> {
    /// The spec's `[decoder]` table.
    pub keys: &'a SchemeSpec,
    pub chains: &'a Geometry,
    pub scan_loads: &'a [&'a ScanLoad],
    /// The chains that can capture an unknown.
    pub unknown: &'a [usize],
}

/// A pattern, as a decoder sees it.
#[derive(Debug, Clone, Default)]
pub struct ScanLoad {
    pub cubes: Vec<usize>,
    pub demands: Demands,
    /// The demands of each of its cubes, if there are several.
    pub parts: Vec<Demands>,
    /// What it needs of the design's own pins. Scan loads can share a pattern only if these are compatible.
    pub pins: Cube,
    /// By chain: 1 if it must capture, and 0 if it must not.
    pub clocks: Cube,
    /// Whether its idle chains are to take zeros, where they could recirculate.
    pub is_fresh: bool,
}

/// One load of the decompressor, and the cubes that the chains then hold.
pub struct Rewritten {
    pub cubes: Vec<usize>,
    pub demands: Demands,
}

/// A test encoded through a decoder, or through none.
#[derive(Default)]
pub struct Staged {
    pub loads: Vec<StagedLoad>,
    /// The scan loads that would not encode.
    pub rejected: Vec<usize>,
    pub choices: Vec<Choice>,
}

pub struct StagedLoad {
    pub cubes: Vec<usize>,
    /// Up to and including the capture.
    pub cycles: Vec<Cycle>,
    /// How many of the loads before it a freshly reset chip must see first.
    pub history: usize,
}

impl Staged {
    /// A replay cannot begin at a load that follows another, so each history reaches back past those.
    pub fn new(encoding: Encoding, demands: &[Demands], cubes: impl Fn(usize) -> Vec<usize>) -> Self {
        let mut loads: Vec<StagedLoad> = Vec::new();
        let follows: Vec<bool> = encoding.loads.iter().map(|load| demands[load.index].follows).collect();
        for (at, load) in encoding.loads.into_iter().enumerate() {
            let mut start = at - load.history;
            if follows[at] {
                start = start.min(at.saturating_sub(1));
            }
            if start < at && (follows[start] || follows[start + 1]) {
                start -= loads[start].history;
            }
            let mut applied = cubes(load.index);
            if let Some(companions) = encoding.companions.get(&load.index) {
                applied.extend(companions.iter().flat_map(|&companion| cubes(companion)));
                applied.sort_unstable();
            }
            loads.push(StagedLoad { cubes: applied, cycles: load.cycles, history: at - start });
        }
        Self { loads, rejected: encoding.rejected, choices: encoding.choices }
    }
}

/// With no decoder, the chains' demands are the decompressor's.
pub fn encode_directly(scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Result<Staged> {
    let loads: Vec<Demands> = scan_loads.iter().map(|scan_load| scan_load.demands.clone()).collect();
    let encoding = scheme.encode(chains, &loads, Order::Free)?;
    Ok(Staged::new(encoding, &loads, |load| scan_loads[load].cubes.clone()))
}

/// A decoder as plain bits.
pub trait StageModel {
    fn reset(&mut self);

    /// The pins as the decompressor gets them.
    fn steer<'a>(&self, pins: Pins<'a>) -> Pins<'a> {
        pins
    }

    /// As [`Model::route`](crate::block::decompressor::Model::route), once the decompressor has acted.
    fn route(&self, _action: Action, _slice: &Row, _routing: &mut Routing) {}

    /// Sets `heads` from the decompressor's `slice` and `action`, then takes the clock edge.
    fn step(&mut self, pins: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action;
}

//! Follows what each chain holds from load to load, and demands every care bit of the load that shifts it in.
//!
//! The control of a load is settled when the load is chosen, but its data only at the end, since later loads add to it.

use std::collections::BTreeMap;

use crate::block::decoder::frame::LoadBuilder;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Demands, Geometry};
use crate::gf2::Row;

/// The next pattern is the one of this many that needs the fewest chains to shift. The bound keeps the time
/// linear in the patterns.
const CANDIDATES: usize = 64;

/// Whether the decompressor can be expected to encode a load.
pub type Accepts<'a> = &'a dyn Fn(&Demands) -> bool;

/// The chains that must capture a scan load.
pub fn capturing_chains(chains: &Geometry, scan_load: &ScanLoad) -> Row {
    let must_capture = scan_load.clocks.iter().filter(|clock| clock.value());
    Row::with_ones(chains.outputs, must_capture.map(|clock| clock.column()))
}

/// A load whose control is settled.
struct OpenLoad {
    cubes: Vec<usize>,
    control: LoadBuilder,
    /// Its demands on the chains so far.
    data: Vec<Demand>,
}

/// What a chain is known to hold.
#[derive(Clone)]
struct Content {
    /// The load that shifted it in.
    load: usize,
    /// By slice.
    bits: Vec<Option<bool>>,
}

/// The chains after the loads so far.
pub struct Contents<'a> {
    slices: usize,
    /// None for a chain that holds a response, or nothing yet.
    chains: Vec<Option<Content>>,
    loads: Vec<OpenLoad>,
    /// The scan loads among which the next is chosen.
    candidates: usize,
    /// Earlier loads take demands only up to the count of the densest pattern.
    most_demands: usize,
    accepts: Option<Accepts<'a>>,
}

impl<'a> Contents<'a> {
    pub fn new(chains: &Geometry, scan_loads: &[&ScanLoad]) -> Self {
        let most_demands = scan_loads.iter().map(|scan_load| scan_load.demands.len()).max().unwrap_or(0);
        Self {
            slices: chains.slices,
            chains: vec![None; chains.outputs],
            loads: Vec::new(),
            candidates: CANDIDATES,
            most_demands,
            accepts: None,
        }
    }

    /// For loads that were generated one after another, each to suit what the chains then hold.
    pub fn keep_order(&mut self) {
        self.candidates = 1;
    }

    /// Lets earlier loads take demands for as long as the decompressor `accepts` them, however many those are.
    pub fn fill_loads_while(&mut self, accepts: Accepts<'a>) {
        self.most_demands = usize::MAX;
        self.accepts = Some(accepts);
    }

    /// The place of the scan load to apply next, and the chains that must shift for it.
    pub fn best_next(&self, waiting: &[&ScanLoad]) -> Option<(usize, Row)> {
        let candidates = waiting.iter().take(self.candidates).map(|scan_load| self.wanted(scan_load));
        let (place, mut wanted) = candidates.enumerate().min_by_key(|(_, wanted)| wanted.count_ones())?;
        if let Some(accepts) = self.accepts {
            for demand in self.without_room(waiting[place], &wanted, accepts) {
                wanted.set(demand.output.into(), true);
            }
        }
        Some((place, wanted))
    }

    /// The demands on chains that are not `shifting`, for which the load that did shift them has no room.
    fn without_room(&self, scan_load: &ScanLoad, shifting: &Row, accepts: Accepts) -> Vec<Demand> {
        let mut by_load: BTreeMap<usize, Vec<Demand>> = BTreeMap::new();
        for &demand in scan_load.demands.iter().filter(|demand| !shifting.get(demand.output.into())) {
            if let Some(content) = &self.chains[usize::from(demand.output)]
                && content.bits[demand.slice as usize].is_none()
            {
                by_load.entry(content.load).or_default().push(demand);
            }
        }
        by_load.retain(|&load, added| {
            let mut grown = self.loads[load].control.clone();
            grown.data(self.loads[load].data.iter().chain(added.iter()).copied());
            !accepts(&grown.finish())
        });
        by_load.into_values().flatten().collect()
    }

    /// The chains that must shift for a scan load to come next.
    fn wanted(&self, scan_load: &ScanLoad) -> Row {
        let count = self.chains.len();
        let mut wanted = Row::with_ones(count, (0..count).filter(|&chain| self.chains[chain].is_none()));
        for demand in scan_load.demands.iter() {
            let Some(content) = &self.chains[usize::from(demand.output)] else { continue };
            let can_stay = match content.bits[demand.slice as usize] {
                Some(value) => value == demand.value,
                None => self.loads[content.load].data.len() + scan_load.demands.len() <= self.most_demands,
            };
            if !can_stay {
                wanted.set(demand.output.into(), true);
            }
        }
        wanted
    }

    pub fn apply(&mut self, scan_load: &ScanLoad, control: LoadBuilder, shifting: &Row, capturing: &Row) {
        let load = self.loads.len();
        self.loads.push(OpenLoad { cubes: scan_load.cubes.clone(), control, data: Vec::new() });
        for chain in shifting.ones() {
            self.chains[chain] = Some(Content { load, bits: vec![None; self.slices] });
        }
        for &demand in scan_load.demands.iter() {
            let content = self.chains[usize::from(demand.output)].as_mut().expect("a chain with no content shifts");
            let bit = &mut content.bits[demand.slice as usize];
            if bit.is_none() {
                *bit = Some(demand.value);
                self.loads[content.load].data.push(demand);
            }
        }
        for chain in capturing.ones() {
            self.chains[chain] = None;
        }
    }

    pub fn finish(self) -> Vec<Rewritten> {
        let mut loads = Vec::new();
        for OpenLoad { cubes, mut control, data } in self.loads {
            control.data(data);
            loads.push(Rewritten { cubes, demands: control.finish().following(!loads.is_empty()) });
        }
        loads
    }
}

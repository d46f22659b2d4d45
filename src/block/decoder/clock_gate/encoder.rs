//! Orders the loads so that few chains shift in each, and demands every care bit of the load that shifts it in.
//!
//! [`Contents`] follows what each chain holds from load to load. The control of a load is settled when the load
//! is chosen, but its data only at the end, since later loads add to it.

use super::{ClockGate, SELECTOR_FLAG, SELECTOR_SLICE, SPARED_FLAG, SPARED_SLICE};
use crate::block::decoder::selector::Selector;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Geometry};
use crate::gf2::Row;

/// The next pattern is the one of this many that needs the fewest chains to shift. The bound keeps the time
/// linear in the patterns.
const CANDIDATES: usize = 64;
/// A register is left as it is, which saves its bits, if that clocks at most one chain in this many needlessly.
const CHAINS_PER_NEEDLESS: usize = 32;

pub struct Plan {
    pub loads: Vec<Rewritten>,
    /// For each load, the chains that had to shift.
    pub wanted: Vec<Row>,
}

pub fn plan(selector: &Selector, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Plan {
    let mut contents = Contents::new(chains, scan_loads);
    let mut waiting = scan_loads.to_vec();
    let mut shifting = Row::zero(chains.outputs);
    let mut capturing = Row::zero(chains.outputs);
    let mut ordered = Vec::new();
    let mut all_wanted = Vec::new();
    while let Some((place, wanted)) = contents.best_next(&waiting) {
        let scan_load = waiting.remove(place);
        let must_capture = scan_load.clocks.iter().filter(|clock| clock.value()).map(|clock| clock.column());
        let observed = Row::with_ones(chains.outputs, must_capture);
        let obeys_clocks = scan_load.clocks.iter().all(|clock| capturing.get(clock.column()) == clock.value());
        let keeps_shifting = will_do(chains, &shifting, &wanted);
        let keeps_capturing = !ordered.is_empty() && obeys_clocks && will_do(chains, &capturing, &observed);

        let mut load = ClockGate::frame(chains).builder();
        load.control(0, SELECTOR_FLAG, !keeps_shifting);
        load.control(0, SPARED_FLAG, !keeps_capturing);
        if !keeps_shifting {
            shifting = selector.send(&mut load, SELECTOR_SLICE, &wanted);
        }
        if !keeps_capturing {
            for chain in 0..chains.outputs {
                load.control(SPARED_SLICE, chain, !observed.get(chain));
            }
            capturing = observed;
        }
        contents.apply(scan_load, &shifting, &capturing);
        ordered.push((scan_load, load));
        all_wanted.push(wanted);
    }

    let mut loads = Vec::new();
    for ((scan_load, mut load), data) in ordered.into_iter().zip(contents.data) {
        load.data(data);
        let demands = load.finish().following(!loads.is_empty());
        loads.push(Rewritten { cubes: scan_load.cubes.clone(), demands });
    }
    Plan { loads, wanted: all_wanted }
}

/// Whether the chains that are clocked now include those wanted, and few others.
fn will_do(chains: &Geometry, clocked: &Row, wanted: &Row) -> bool {
    clocked.covers(wanted) && clocked.count_ones() <= wanted.count_ones() + chains.outputs / CHAINS_PER_NEEDLESS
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
struct Contents {
    slices: usize,
    /// None for a chain that holds a response, or nothing yet.
    chains: Vec<Option<Content>>,
    /// Each load's demands on the chains.
    data: Vec<Vec<Demand>>,
    /// Earlier loads take demands only up to the count of the densest pattern.
    most_demands: usize,
}

impl Contents {
    fn new(chains: &Geometry, scan_loads: &[&ScanLoad]) -> Self {
        let most_demands = scan_loads.iter().map(|scan_load| scan_load.demands.len()).max().unwrap_or(0);
        Self { slices: chains.slices, chains: vec![None; chains.outputs], data: Vec::new(), most_demands }
    }

    /// The place of the scan load to apply next, and the chains that must shift for it.
    fn best_next(&self, waiting: &[&ScanLoad]) -> Option<(usize, Row)> {
        let candidates = waiting.iter().take(CANDIDATES).map(|scan_load| self.wanted(scan_load));
        candidates.enumerate().min_by_key(|(_, wanted)| wanted.count_ones())
    }

    /// The chains that must shift for a scan load to come next.
    fn wanted(&self, scan_load: &ScanLoad) -> Row {
        let count = self.chains.len();
        let mut wanted = Row::with_ones(count, (0..count).filter(|&chain| self.chains[chain].is_none()));
        for demand in scan_load.demands.iter() {
            let Some(content) = &self.chains[usize::from(demand.output)] else { continue };
            let can_stay = match content.bits[demand.slice as usize] {
                Some(value) => value == demand.value,
                None => self.data[content.load].len() + scan_load.demands.len() <= self.most_demands,
            };
            if !can_stay {
                wanted.set(demand.output.into(), true);
            }
        }
        wanted
    }

    fn apply(&mut self, scan_load: &ScanLoad, shifting: &Row, capturing: &Row) {
        let load = self.data.len();
        self.data.push(Vec::new());
        for chain in shifting.ones() {
            self.chains[chain] = Some(Content { load, bits: vec![None; self.slices] });
        }
        for &demand in scan_load.demands.iter() {
            let content = self.chains[usize::from(demand.output)].as_mut().expect("a chain with no content shifts");
            let bit = &mut content.bits[demand.slice as usize];
            if bit.is_none() {
                *bit = Some(demand.value);
                self.data[content.load].push(demand);
            }
        }
        for chain in capturing.ones() {
            self.chains[chain] = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::{chains, cube, scan_load};

    /// As in example 5.1: the chain observed and the chain in conflict shift again, and the others hold.
    #[test]
    fn care_bits_of_held_chains_move_to_the_load_before() {
        let first = ScanLoad { clocks: cube("1"), ..scan_load(&["1XXX", "0XXX", "1X0X", "XX1X"]) };
        let second = ScanLoad { clocks: cube("X1"), ..scan_load(&["XXXX", "1XXX", "1XX1", "XX1X"]) };
        let dense = scan_load(&["0000", "0000", "0000", "XXXX"]);
        let Plan { loads, wanted } = plan(&Selector::exact(4), &chains(4, 4), &[&first, &second, &dense]);
        assert_eq!(wanted[1].ones().collect::<Vec<_>>(), [0, 1]);
        let data = |load: &Rewritten| load.demands.iter().filter(|demand| demand.slice >= 3).count();
        assert_eq!([data(&loads[0]), data(&loads[1])], [6, 1]);
    }
}

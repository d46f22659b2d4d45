//! Clocks only the chains that a pattern must load or observe. The others keep their contents from
//! pattern to pattern (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", chapter 5).
//!
//! A load's first slice has two flags, which say whether the next two are new: the [`Selector`] of the
//! chains that shift, and a bit for each chain that spares it the capture. A care bit in a chain that is
//! held is demanded of the earlier load in which that chain last shifted.

pub mod options;

use askama::Template;
use serde::{Deserialize, Serialize};

use super::frame::{Counter, Draft, Frame};
use super::selector::{Limits, Selector};
use super::stage::{Rewritten, Routing, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Action, Candidate, Demand, Geometry, Pins};
use crate::gf2::Row;
use crate::support::error::Result;
use crate::support::verilog::Module;

/// The next pattern is the one of this many that needs the fewest chains to shift.
const CANDIDATES: usize = 64;
/// A register is left as it is if that clocks no more than this share of the chains needlessly.
const SLACK: usize = 32;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClockGate {
    limits: Limits,
    selector: Selector,
}

/// What a chain is known to hold.
#[derive(Clone)]
struct Content {
    /// The load that shifted it in.
    load: usize,
    /// By slice.
    bits: Vec<Option<bool>>,
}

/// The loads so far.
struct Plan<'a> {
    chains: &'a Geometry,
    /// None for a chain that holds a response, or nothing yet.
    contents: Vec<Option<Content>>,
    /// Each load's demands on the chains.
    data: Vec<Vec<Demand>>,
    /// Earlier loads take demands only up to the count of the densest pattern.
    most: usize,
}

impl Plan<'_> {
    /// The chains that must shift for a scan load to come next.
    fn wanted(&self, scan_load: &ScanLoad) -> Row {
        let mut wanted = Row::with_ones(
            self.contents.len(),
            (0..self.contents.len()).filter(|&chain| self.contents[chain].is_none()),
        );
        for demand in scan_load.demands.iter() {
            let Some(content) = &self.contents[usize::from(demand.output)] else { continue };
            let is_full = self.data[content.load].len() + scan_load.demands.len() > self.most;
            if content.bits[demand.slice as usize].map_or(is_full, |value| value != demand.value) {
                wanted.set(demand.output.into(), true);
            }
        }
        wanted
    }

    fn add(&mut self, scan_load: &ScanLoad, shifting: &Row, capturing: &Row) {
        let fresh = Content { load: self.data.len(), bits: vec![None; self.chains.slices] };
        self.data.push(Vec::new());
        shifting.ones().for_each(|chain| self.contents[chain] = Some(fresh.clone()));
        for &demand in scan_load.demands.iter() {
            let content = self.contents[usize::from(demand.output)].as_mut().expect("a chain with no content shifts");
            if content.bits[demand.slice as usize].replace(demand.value).is_none() {
                self.data[content.load].push(demand);
            }
        }
        capturing.ones().for_each(|chain| self.contents[chain] = None);
    }
}

impl ClockGate {
    fn frame(chains: &Geometry) -> Frame {
        Frame::new(chains, 3, 2)
    }

    /// The loads, and the chains that each had to shift.
    fn plan(selector: &Selector, chains: &Geometry, scan_loads: &[&ScanLoad]) -> (Vec<Rewritten>, Vec<Row>) {
        let (count, most) =
            (chains.outputs, scan_loads.iter().map(|scan_load| scan_load.demands.len()).max().unwrap_or(0));
        let mut plan = Plan { chains, contents: vec![None; count], data: Vec::new(), most };
        let (mut waiting, mut drafts, mut all_wanted) =
            (scan_loads.to_vec(), Vec::<(&ScanLoad, Draft)>::new(), Vec::new());
        let (mut shifting, mut capturing) = (Row::zero(count), Row::zero(count));
        let will_do =
            |set: &Row, wanted: &Row| set.covers(wanted) && set.count_ones() <= wanted.count_ones() + count / SLACK;
        loop {
            let candidates = waiting.iter().take(CANDIDATES).map(|scan_load| plan.wanted(scan_load)).enumerate();
            let Some((next, wanted)) = candidates.min_by_key(|candidate| candidate.1.count_ones()) else { break };
            let (scan_load, mut draft) = (waiting.remove(next), Self::frame(chains).draft());
            let observed = Row::with_ones(
                count,
                scan_load.clocks.iter().filter(|clock| clock.value()).map(|clock| clock.column()),
            );
            let obeys = scan_load.clocks.iter().all(|clock| capturing.get(clock.column()) == clock.value());
            let is_new = [!will_do(&shifting, &wanted), drafts.is_empty() || !obeys || !will_do(&capturing, &observed)];
            (0..2).for_each(|flag| draft.control(0, flag, is_new[flag]));
            if is_new[0] {
                shifting = selector.send(&mut draft, 1, &wanted);
            }
            if is_new[1] {
                (0..count).for_each(|chain| draft.control(2, chain, !observed.get(chain)));
                capturing = observed;
            }
            plan.add(scan_load, &shifting, &capturing);
            drafts.push((scan_load, draft));
            all_wanted.push(wanted);
        }
        let load = |(place, ((scan_load, mut draft), data)): (usize, ((&ScanLoad, Draft), Vec<Demand>))| {
            draft.data(data);
            Rewritten { cubes: scan_load.cubes.clone(), demands: draft.finish(place > 0) }
        };
        (drafts.into_iter().zip(plan.data).enumerate().map(load).collect(), all_wanted)
    }
}

impl Stage for ClockGate {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let (limits, wanted) = (
            options::limits(keys, chains.outputs)?,
            Self::plan(&Selector::exact(chains.outputs), chains, scan_loads).1,
        );
        Ok(Selector::size(&keys.options()?, chains.outputs, &wanted)?.map(|selector| Self { limits, selector }))
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        Self::frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        Self::plan(&self.selector, chains, scan_loads).0
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (spared, counter) = (Row::zero(chains.outputs), Self::frame(chains).counter());
        let shifting = self.selector.selected(&spared);
        Box::new(ClockGateModel { selector: &self.selector, counter, is_new: [false; 2], shifting, spared })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let template = ClockGateTemplate { top, frame: Self::frame(chains), design: self };
        vec![Module::new(top, "decoder", &template), self.selector.verilog(top)]
    }

    fn gates_clocks(&self, _: &Geometry) -> bool {
        true
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}

struct ClockGateModel<'a> {
    selector: &'a Selector,
    counter: Counter,
    is_new: [bool; 2],
    shifting: Row,
    spared: Row,
}

impl StageModel for ClockGateModel<'_> {
    fn reset(&mut self) {
        self.spared.clear();
        (self.counter.count, self.is_new, self.shifting) = (0, [false; 2], self.selector.selected(&self.spared));
    }

    fn route(&self, action: Action, _: &Row, routing: &mut Routing) {
        match action {
            Action::Capture => routing.clocked ^= &self.spared,
            _ => routing.clocked.copy_from(&self.shifting),
        }
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        match (action, self.counter.count) {
            (Action::Shift, 0) => self.is_new = [slice.get(0), slice.get(1)],
            (Action::Shift, 1) if self.is_new[0] => self.shifting = self.selector.selected(slice),
            (Action::Shift, 2) if self.is_new[1] => self.spared.copy_from(heads),
            _ => {}
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/gating.v", escape = "none")]
struct ClockGateTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a ClockGate,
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
        let (loads, wanted) = ClockGate::plan(&Selector::exact(4), &chains(4, 4), &[&first, &second, &dense]);
        assert_eq!(wanted[1].ones().collect::<Vec<_>>(), [0, 1]);
        let data = |load: &Rewritten| load.demands.iter().filter(|demand| demand.slice >= 3).count();
        assert_eq!((data(&loads[0]), data(&loads[1])), (6, 1));
    }
}

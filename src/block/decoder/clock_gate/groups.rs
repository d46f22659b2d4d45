//! The control of `reuse = true`, which takes the chains in *groups* and is sent only what is new.
//!
//! A chain that captured shifts in the next load unasked. A load's first slice names the other chains that shift, and
//! its second the chains that capture. Each of the two has a bit for every chain, a flag for every group, and a flag
//! that says whether the slice is sent at all. A bit is read only if the flags over it are set, and the rest are
//! don't-cares. So a slice with no news costs one tester bit. One whole group can also be named by its number.

use super::contents::{Accepts, Contents, capturing_chains};
use crate::block::cost::Cost;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::{Frame, LoadBuilder, SliceCounter};
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Action, Geometry, Pins, Routing};
use crate::gf2::{Row, bit_length};

const RELOAD_SLICE: usize = 0;
const CAPTURE_SLICE: usize = 1;
const CONTROL_SLICES: usize = 2;

/// The chains, in runs of one size. The last may be shorter.
#[derive(Clone, Copy)]
pub struct Groups {
    pub chains: usize,
    pub size: usize,
}

impl Groups {
    pub fn count(&self) -> usize {
        self.chains.div_ceil(self.size)
    }

    pub fn of(&self, chain: usize) -> usize {
        chain / self.size
    }

    pub fn members(&self, group: usize) -> std::ops::Range<usize> {
        group * self.size..self.chains.min((group + 1) * self.size)
    }

    /// A group's number is sent in place of the bits of the first chains.
    pub(super) fn number_bits(&self) -> usize {
        bit_length(self.count() - 1).max(1)
    }

    fn group_flag(&self, group: usize) -> usize {
        self.chains + group
    }

    fn sent_flag(&self) -> usize {
        self.chains + self.count()
    }

    fn by_number_flag(&self) -> usize {
        self.sent_flag() + 1
    }

    pub(super) fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, CONTROL_SLICES, self.by_number_flag() + 1)
    }

    pub(super) fn cost(&self, chains: &Geometry) -> Cost {
        let frame = self.frame(chains);
        // Its two registers, the choice between them, and the gates that name it and reload it.
        let each_chain = Cost::register(2) + Cost::multiplexers(1) + Cost::gates(3);
        let each_group = Cost::gates(self.number_bits() + 1);
        frame.cost() + frame.comparison_cost() + each_group * self.count() + each_chain * self.chains
    }

    /// With no `accepts`, the decompressor is not known yet.
    pub(super) fn plan(&self, chains: &Geometry, scan_loads: &[&ScanLoad], accepts: Option<Accepts>) -> Vec<Rewritten> {
        let mut contents = Contents::new(chains, scan_loads);
        if self.were_generated_in_sequence(scan_loads) {
            contents.keep_order();
        }
        if let Some(accepts) = accepts {
            contents.fill_loads_while(accepts);
        }
        let mut waiting = scan_loads.to_vec();
        let mut captured = Row::with_ones(self.chains, 0..self.chains);
        while let Some((place, shifting)) = contents.best_next(&waiting) {
            let scan_load = waiting.remove(place);
            let capturing = capturing_chains(chains, scan_load);
            let mut load = self.frame(chains).builder();
            self.send_reloads(&mut load, &shifting, &captured);
            self.send_captures(&mut load, &capturing, &captured);
            contents.apply(scan_load, load, &shifting, &capturing);
            captured = capturing;
        }
        contents.finish()
    }

    /// Such cubes settle the clock of every chain, but for the few that were split afterwards.
    fn were_generated_in_sequence(&self, scan_loads: &[&ScanLoad]) -> bool {
        let settled = scan_loads.iter().filter(|scan_load| scan_load.clocks.len() == self.chains);
        2 * settled.count() > scan_loads.len()
    }

    fn send_reloads(&self, load: &mut LoadBuilder, shifting: &Row, captured: &Row) {
        let is_sent = !captured.covers(shifting);
        load.control(RELOAD_SLICE, self.sent_flag(), is_sent);
        if is_sent {
            self.name(load, RELOAD_SLICE, |chain| (!captured.get(chain)).then(|| shifting.get(chain)));
        }
    }

    fn send_captures(&self, load: &mut LoadBuilder, capturing: &Row, captured: &Row) {
        load.control(CAPTURE_SLICE, self.sent_flag(), capturing != captured);
        if capturing == captured {
            return;
        }
        let first_group = capturing.ones().next().map(|chain| self.of(chain));
        let whole_group = first_group.filter(|&group| capturing.ones().eq(self.members(group)));
        load.control(CAPTURE_SLICE, self.by_number_flag(), whole_group.is_some());
        match whole_group {
            Some(group) => load.field(CAPTURE_SLICE, 0, self.number_bits(), group as u64),
            None => self.name(load, CAPTURE_SLICE, |chain| Some(capturing.get(chain))),
        }
    }

    /// Demands the flags and bits that name the chains that are `wanted`, and none that is not. `None` is either.
    fn name(&self, load: &mut LoadBuilder, slice: usize, wanted: impl Fn(usize) -> Option<bool>) {
        for group in 0..self.count() {
            let is_flagged = self.members(group).any(|chain| wanted(chain) == Some(true));
            load.control(slice, self.group_flag(group), is_flagged);
            if !is_flagged {
                continue;
            }
            for chain in self.members(group) {
                if let Some(value) = wanted(chain) {
                    load.control(slice, chain, value);
                }
            }
        }
    }
}

/// The same control on plain bits.
pub struct GroupsModel {
    groups: Groups,
    counter: SliceCounter,
    shifting: Row,
    capturing: Row,
}

impl GroupsModel {
    pub fn new(groups: Groups, chains: &Geometry) -> Self {
        let all = Row::with_ones(groups.chains, 0..groups.chains);
        Self { groups, counter: groups.frame(chains).counter(), shifting: all.clone(), capturing: all }
    }

    fn take_control(&mut self, slice: &Row) {
        let groups = self.groups;
        let is_sent = slice.get(groups.sent_flag());
        for chain in 0..groups.chains {
            let is_named = slice.get(groups.group_flag(groups.of(chain))) && slice.get(chain);
            if self.counter.count() == RELOAD_SLICE {
                self.shifting.set(chain, self.capturing.get(chain) || is_sent && is_named);
            } else if is_sent && slice.get(groups.by_number_flag()) {
                self.capturing.set(chain, slice.field(0, groups.number_bits()) == groups.of(chain) as u64);
            } else if is_sent {
                self.capturing.set(chain, is_named);
            }
        }
    }
}

impl StageModel for GroupsModel {
    fn reset(&mut self) {
        self.counter.reset();
        self.shifting = Row::with_ones(self.groups.chains, 0..self.groups.chains);
        self.capturing.copy_from(&self.shifting);
    }

    fn route(&self, action: Action, _: &Row, routing: &mut Routing) {
        routing.clocked.copy_from(if action == Action::Capture { &self.capturing } else { &self.shifting });
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if action == Action::Shift && self.counter.count() < CONTROL_SLICES {
            self.take_control(slice);
        }
        self.counter.tick(action)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::decompressor::Demands;
    use crate::block::testing::{chains, cube, scan_load};

    /// The demands of control and of data, in each load of three patterns on two groups of two chains.
    fn demands(accepts: Accepts) -> Vec<[usize; 2]> {
        let load = |clocks: &str, rows: &[&str]| ScanLoad { clocks: cube(clocks), ..scan_load(rows) };
        let first = load("1100", &["1X", "XX", "0X", "1X"]);
        let same_group = load("1100", &["0X", "XX", "0X", "11"]);
        let conflicting = load("0001", &["XX", "XX", "1X", "11"]);
        let groups = Groups { chains: 4, size: 2 };
        let counts = |load: &Rewritten| {
            let control = load.demands.iter().filter(|demand| (demand.slice as usize) < CONTROL_SLICES).count();
            [control, load.demands.len() - control]
        };
        groups.plan(&chains(4, 2), &[&first, &same_group, &conflicting], Some(accepts)).iter().map(counts).collect()
    }

    #[test]
    fn a_load_pays_for_what_is_new_and_for_no_bit_that_a_chain_holds() {
        assert_eq!(demands(&|_| true), [[4, 4], [2, 1], [11, 1]]);
    }

    #[test]
    fn a_chain_shifts_again_when_its_last_load_has_no_room() {
        assert_eq!(demands(&|load: &Demands| load.len() <= 7), [[4, 3], [6, 3], [11, 1]]);
    }
}

//! Generates cubes one after another for gated chains, each to suit what the idle chains still hold (Khayat Moghaddam,
//! "On Low Power Test and Low Power Compression Techniques", section 5.2).
//!
//! The primary fault is the one, among the hardest, whose test needs the fewest chains to shift. It settles the group
//! that captures. Secondary faults join if that group shows them, and if their conflicts with what is held keep the
//! shifting chains within the limit. A care bit that a chain holds already costs the tester nothing.

use std::collections::HashMap;

use super::batch::{Compose, Judge};
use crate::atpg::search::Fit;
use crate::atpg::{FaultModel, drop_detected};
use crate::block::decoder::{Groups, Limits};
use crate::block::hardware::Hardware;
use crate::block::scan::Layout;
use crate::gf2::Row;
use crate::patterns::{Care, Cube};

/// The faults among which a primary one is chosen. More would leave the hardest for last, when few can join them.
const PRIMARY_CANDIDATES: usize = 32;
/// A pattern of a sequence renews and observes few chains, so it takes about this many to detect by luck what one
/// ordinary pattern does.
const DILUTION: usize = 2;

pub struct Sequence<'a> {
    model: &'a FaultModel<'a>,
    layout: Layout,
    groups: Groups,
    limits: Limits,
    /// By node: the groups that it leads to, as a [`group_bit`] each.
    reach: Vec<u64>,
    /// A test for each fault that has been a candidate.
    tests: HashMap<usize, Cube>,
    /// By column: what its cell is known to hold.
    held: Vec<Option<bool>>,
    /// The chains that hold a response, or nothing yet, and so shift in any case.
    captured: Row,
}

/// How many of this hardware's patterns count as one, in planning a test.
pub fn dilution(hardware: &Hardware) -> usize {
    if hardware.groups().is_some() { DILUTION } else { 1 }
}

/// Groups may share a bit, since it serves only to pass over faults that cannot be seen.
fn group_bit(group: usize) -> u64 {
    1 << (group % 64)
}

impl<'a> Sequence<'a> {
    /// From reset, if the hardware's decoder takes its cubes in sequence.
    pub fn for_hardware(hardware: &Hardware, model: &'a FaultModel) -> Option<Self> {
        let groups = hardware.groups()?;
        let layout = hardware.scan.layout();
        Some(Self {
            model,
            reach: reach(model, &layout, groups),
            layout,
            groups,
            limits: hardware.stage()?.limits()?,
            tests: HashMap::new(),
            held: vec![None; model.circuit.width()],
            captured: Row::with_ones(groups.chains, 0..groups.chains),
        })
    }

    /// As `compose` does. The cube settles every clock, and has the bits that are held too if it still `fits` then.
    pub fn next_cube(&mut self, compose: Compose, waiting: &mut Vec<usize>, fits: Judge) -> (Cube, Vec<usize>) {
        let primary = waiting.remove(self.best_primary(compose, waiting, fits));
        let test = &self.tests[&primary];
        let mut observers = self.groups_of(test);
        if observers.is_empty() {
            // The tester strobes this fault at a pin.
            observers.extend(self.captured.ones().next().map(|chain| self.groups.of(chain)));
        }
        let most_shifting = self.limits.load.max(self.shifting(test).count_ones());
        let most_capturing = self.limits.unload.max(self.clocks(test, true).count());
        let judge = |cube: &Cube| {
            let suits = self.clocks(cube, true).all(|chain| observers.contains(&self.groups.of(chain)))
                && self.clocks(cube, true).count() <= most_capturing
                && self.shifting(cube).count_ones() <= most_shifting;
            if suits { fits(cube) } else { Fit::Unsuited }
        };

        let observer_bits = observers.iter().fold(0, |bits, &group| bits | group_bit(group));
        let may_show = |&fault: &usize| self.reach[self.model.faults[fault].gate as usize] & observer_bits != 0;
        let mut offered = vec![primary];
        offered.extend(waiting.iter().copied().filter(may_show));
        let (cube, mut detected) = compose(&mut offered, &judge);
        detected.sort_unstable();
        waiting.retain(|fault| detected.binary_search(fault).is_err());

        let cube = self.apply(&cube, observers[0], fits);
        detected.extend(drop_detected(self.model, &[&cube], waiting, None));
        (cube, detected)
    }

    /// Its place among those `waiting`.
    fn best_primary(&mut self, compose: Compose, waiting: &[usize], fits: Judge) -> usize {
        let candidates = &waiting[..waiting.len().min(PRIMARY_CANDIDATES)];
        for &fault in candidates {
            self.tests.entry(fault).or_insert_with(|| compose(&mut vec![fault], fits).0);
        }
        let shifting_chains = |&place: &usize| self.shifting(&self.tests[&candidates[place]]).count_ones();
        (0..candidates.len()).min_by_key(shifting_chains).expect("a fault is waiting")
    }

    /// Follows the chains through the load and the capture of a cube, and gives what they apply.
    fn apply(&mut self, cube: &Cube, group: usize, fits: Judge) -> Cube {
        self.forget(&self.shifting(cube));
        for care in self.model.split(cube).0 {
            self.held[care.column()] = Some(care.value());
        }
        self.captured = self.capturing(cube, group);
        let first_clock = self.model.circuit.network.columns;
        let clocks = (0..self.groups.chains).map(|chain| Care::new(first_clock + chain, self.captured.get(chain)));
        let clocked = cube.union(&clocks.collect());
        let held = self.held.iter().enumerate().filter_map(|(column, value)| Some(Care::new(column, (*value)?)));
        let whole = clocked.union(&held.collect());
        if fits(&whole) == Fit::Fits { whole } else { clocked }
    }

    fn forget(&mut self, chains: &Row) {
        for (value, cell) in self.held.iter_mut().zip(&self.layout.cells) {
            if chains.get(cell.chain as usize) {
                *value = None;
            }
        }
    }

    /// The chains that must shift for a cube to come next.
    fn shifting(&self, cube: &Cube) -> Row {
        let mut shifting = self.captured.clone();
        for care in self.model.split(cube).0 {
            if self.held[care.column()] == Some(!care.value()) {
                shifting.set(self.layout.cells[care.column()].chain as usize, true);
            }
        }
        shifting
    }

    /// The whole of `group` if the cube allows that, which is cheapest to name. Otherwise those that must.
    fn capturing(&self, cube: &Cube, group: usize) -> Row {
        let members = self.groups.members(group);
        let takes_group = self.clocks(cube, true).all(|chain| members.contains(&chain))
            && self.clocks(cube, false).all(|chain| !members.contains(&chain));
        if takes_group {
            return Row::with_ones(self.groups.chains, members);
        }
        Row::with_ones(self.groups.chains, self.clocks(cube, true))
    }

    /// The chains that must capture a cube, or those that must not.
    fn clocks(&self, cube: &Cube, captures: bool) -> impl Iterator<Item = usize> {
        let first_clock = self.model.circuit.network.columns;
        let clocks = self.model.split(cube).1.iter().filter(move |clock| clock.value() == captures);
        clocks.map(move |clock| clock.column() - first_clock)
    }

    /// Those with a chain that must capture a cube.
    fn groups_of(&self, cube: &Cube) -> Vec<usize> {
        let mut groups: Vec<usize> = self.clocks(cube, true).map(|chain| self.groups.of(chain)).collect();
        groups.dedup();
        groups
    }
}

/// Relaxation strips the clocks that no fault needs, but they are what the sequence was made for.
pub fn restore_clocks(model: &FaultModel, relaxed: &mut [Cube], generated: &[Cube]) {
    for (cube, generated) in relaxed.iter_mut().zip(generated) {
        *cube = cube.iter().chain(model.split(generated).1).copied().collect();
    }
}

fn reach(model: &FaultModel, layout: &Layout, groups: Groups) -> Vec<u64> {
    let network = &model.network;
    let mut reach = vec![0; network.len()];
    let (captured, strobed) = network.observed.split_at(network.captured().len());
    for (&node, cell) in captured.iter().zip(&layout.cells[model.circuit.primary_inputs..]) {
        reach[node as usize] |= group_bit(groups.of(cell.chain as usize));
    }
    for &node in strobed {
        reach[node as usize] = u64::MAX;
    }
    for gate in network.gates().rev() {
        for &input in network.inputs(gate) {
            reach[input as usize] |= reach[gate as usize];
        }
    }
    reach
}

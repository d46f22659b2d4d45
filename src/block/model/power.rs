//! Measures of shift power, taken while the golden model runs.
//!
//! There are two: the weighted transitions of each load and response, and the cells that really toggle at each
//! shift. The [`Meter`] is told of every shift and capture, and gives both as a [`ShiftPower`].

use super::block::Block;
use super::chains::{Bits, Chains};
use crate::block::hardware::Hardware;
use crate::block::scan::{Cell, Layout, Scan};
use crate::gf2::Row;
use crate::support::random::Random;

/// The figures for each pattern are in the order of the test.
#[derive(Debug, Default)]
pub struct ShiftPower {
    /// Weighted transitions of each load.
    pub loaded: Vec<usize>,
    /// For the same care bits, with every other cell filled at random.
    pub random_fill: Vec<usize>,
    /// Of each response, with a stand-in where it is not known.
    pub unloaded: Vec<usize>,
    /// Of the cubes' columns, if each cell captures its own value. That is the power of the loads alone.
    pub held: Toggles,
    /// Of every cell, with the responses, from the first capture on.
    pub real: Toggles,
}

/// Cells that change at a shift, from the first in which they are all known.
#[derive(Debug, Default, Clone, Copy)]
pub struct Toggles {
    pub total: usize,
    /// In one cycle.
    pub peak: usize,
}

/// Counts the toggles of some cells. From one shift to the next the count changes only where a run of
/// them begins or ends, so a shift costs little however long the chains are.
struct ToggleCounter {
    /// For each position and one past them, the chains whose cell there is counted.
    counted: Vec<Row>,
    /// The positions at which that differs from the one before.
    edges: Vec<usize>,
    /// The count of the last shift, if it moved every chain and nothing has happened since.
    last: Option<usize>,
    /// Counting begins once every counted cell is known.
    is_known: bool,
    toggles: Toggles,
}

impl ToggleCounter {
    fn new(scan: &Scan, cells: &[Cell]) -> Self {
        let mut counted = vec![Row::zero(scan.chains()); scan.longest() + 1];
        for cell in cells {
            counted[cell.position as usize].set(cell.chain as usize, true);
        }
        let edges = (1..counted.len()).filter(|&position| counted[position] != counted[position - 1]).collect();
        Self { counted, edges, last: None, is_known: false, toggles: Toggles::default() }
    }

    /// Just after a shift, a cell has toggled if it differs from the next, unless a gate has `flipped` that one.
    fn count(&mut self, chains: &Chains, clocked: &Row, flipped: &[Cell]) {
        if !self.is_known {
            self.is_known = chains.knows(&self.counted);
            return;
        }
        let moves_all = *clocked == chains.all;
        let count = match self.last {
            Some(last) if moves_all && flipped.is_empty() => self.count_from(last, chains),
            _ => self.count_afresh(chains, clocked),
        };
        self.last = moves_all.then_some(count);
        let count = self.corrected(count, chains, flipped);
        self.toggles.total += count;
        self.toggles.peak = self.toggles.peak.max(count);
    }

    /// A `count` of differing neighbours is wrong for each cell whose old value was inverted on its way to the next.
    fn corrected(&self, mut count: usize, chains: &Chains, flipped: &[Cell]) -> usize {
        let mut flipped = flipped.to_vec();
        flipped.sort_unstable();
        let inverted = flipped.chunk_by(Cell::eq).filter(|gates| gates.len() % 2 == 1).map(|gates| gates[0]);
        for next in inverted.filter(|next| next.position > 0) {
            let cell = Cell { position: next.position - 1, ..next };
            if self.counted[cell.position as usize].get(cell.chain as usize) {
                count = if chains.value(cell) == chains.value(next) { count + 1 } else { count - 1 };
            }
        }
        count
    }

    fn count_afresh(&self, chains: &Chains, clocked: &Row) -> usize {
        let positions = self.counted.iter().enumerate();
        positions.map(|(position, counted)| chains.transitions(position, counted, clocked)).sum()
    }

    /// Every transition has moved on by one cell since the `last` count. Some have entered a run of counted
    /// cells, and some have left one.
    fn count_from(&self, last: usize, chains: &Chains) -> usize {
        let mut count = last + chains.transitions(0, &self.counted[0], &chains.all);
        for &edge in &self.edges {
            count += chains.transitions(edge, &self.counted[edge], &chains.all);
            count -= chains.transitions(edge, &self.counted[edge - 1], &chains.all);
        }
        count
    }
}

pub struct Meter<'a> {
    /// The long chains of bypass mode.
    lanes: usize,
    /// Random fill loads every chain, but in an SoC only those of the cores in hand.
    is_soc: bool,
    /// The outputs' wrapper cells.
    hidden: &'a [Cell],
    /// The chains again, as the scan shell has them if each visible cell captures its own value.
    holding: Chains,
    heads: Bits,
    tails: Bits,
    /// And again, for random fill.
    baseline: Chains,
    random: Random,
    /// The chains of the latest shift.
    shifted: Row,
    held: ToggleCounter,
    real: ToggleCounter,
    power: ShiftPower,
}

impl<'a> Meter<'a> {
    pub fn new(hardware: &Hardware, layout: &'a Layout) -> Self {
        let scan = &hardware.scan;
        let (visible, hidden) = layout.cells.split_at(scan.visible());
        Self {
            lanes: hardware.tester.lanes(),
            is_soc: hardware.is_soc(),
            hidden,
            holding: Chains::new(scan),
            heads: Bits::unknown(scan.chains()),
            tails: Bits::unknown(scan.chains()),
            baseline: Chains::new(scan),
            random: Random::new("random fill", 0),
            shifted: Row::zero(scan.chains()),
            held: ToggleCounter::new(scan, visible),
            real: ToggleCounter::new(scan, &layout.cells),
            power: ShiftPower::default(),
        }
    }

    /// After the block has shifted.
    pub fn shift(&mut self, block: &Block, is_bypassed: bool) {
        let clocked = &block.routing.clocked;
        self.heads.copy_from(&block.heads);
        if is_bypassed || !block.routing.recirculated.is_zero() {
            self.holding.read_tails(&mut self.tails);
            self.heads.copy_where(&self.tails, &block.routing.recirculated);
        }
        if is_bypassed {
            for chain in self.lanes..clocked.count_ones() {
                self.heads.values.set(chain, self.tails.values.get(chain - self.lanes));
                self.heads.known.set(chain, self.tails.known.get(chain - self.lanes));
            }
        }
        self.holding.shift(&self.heads, clocked);
        // The gates read only cells of the load, which are the same in both copies of the chains.
        self.holding.flip(&block.flipped);
        self.held.count(&self.holding, clocked, &block.flipped);
        if self.real.is_known {
            self.real.count(&block.chains, clocked, &block.flipped);
        }
        self.shifted.copy_from(clocked);
    }

    /// In any capture cycle. The hidden cells capture the opposite of their values, as in the scan shell.
    pub fn capture(&mut self, block: &Block) {
        for &cell in self.hidden {
            if block.routing.clocked.get(cell.chain as usize)
                && let Some(value) = self.holding.known_value(cell)
            {
                self.holding.set(std::iter::once((cell, !value)));
            }
        }
        self.held.last = None;
        self.real.last = None;
    }

    /// Just before a pattern with these care bits is captured.
    pub fn loaded(&mut self, block: &Block, cares: impl Iterator<Item = (Cell, bool)>) {
        self.baseline.fill_randomly(&mut self.random);
        self.baseline.set(cares);
        let filled = if self.is_soc { &self.shifted } else { &self.baseline.all };
        self.power.loaded.push(block.chains.weighted_transitions(&self.shifted).load);
        self.power.random_fill.push(self.baseline.weighted_transitions(filled).load);
        self.real.is_known = true;
    }

    /// Just after.
    pub fn captured(&mut self, block: &Block) {
        self.power.unloaded.push(block.chains.weighted_transitions(&block.routing.clocked).unload);
    }

    pub fn finish(self) -> ShiftPower {
        ShiftPower { held: self.held.toggles, real: self.real.toggles, ..self.power }
    }
}

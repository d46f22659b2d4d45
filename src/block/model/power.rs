//! Measures of shift power, taken while the golden model runs.

use super::block::Block;
use super::chains::{Bits, Chains};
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
struct Counter {
    /// For each position and one past them, the chains whose cell there is counted.
    counted: Vec<Row>,
    /// The positions at which that differs from the one before.
    edges: Vec<usize>,
    /// The count of the last shift, if it moved every chain and nothing has happened since.
    last: Option<usize>,
    is_known: bool,
    toggles: Toggles,
}

impl Counter {
    fn new(scan: &Scan, cells: &[Cell]) -> Self {
        let mut counted = vec![Row::zero(scan.chains()); scan.longest() + 1];
        cells.iter().for_each(|cell| counted[cell.position as usize].set(cell.chain as usize, true));
        let edges = (1..counted.len()).filter(|&position| counted[position] != counted[position - 1]).collect();
        Self { counted, edges, last: None, is_known: false, toggles: Toggles::default() }
    }

    /// Just after a shift, a cell has toggled if it differs from the next.
    fn count(&mut self, chains: &Chains, clocked: &Row) {
        if !self.is_known {
            self.is_known = chains.knows(&self.counted);
            return;
        }
        let at = |position: usize, mask: usize| chains.transitions(position, [&self.counted[mask], clocked]);
        let moves_all = *clocked == chains.all;
        let count = match self.last.filter(|_| moves_all) {
            Some(last) => {
                self.edges.iter().fold(last + at(0, 0), |sum, &edge| sum + at(edge, edge) - at(edge, edge - 1))
            }
            None => (0..self.counted.len()).map(|position| at(position, position)).sum(),
        };
        self.last = moves_all.then_some(count);
        self.toggles = Toggles { total: self.toggles.total + count, peak: self.toggles.peak.max(count) };
    }
}

pub struct Meter<'a> {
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
    held: Counter,
    real: Counter,
    power: ShiftPower,
}

impl<'a> Meter<'a> {
    pub fn new(scan: &Scan, layout: &'a Layout) -> Self {
        let (visible, hidden) = layout.cells.split_at(scan.visible());
        Self {
            hidden,
            holding: Chains::new(scan),
            heads: Bits::unknown(scan.chains()),
            tails: Bits::unknown(scan.chains()),
            baseline: Chains::new(scan),
            random: Random::new("random fill", 0),
            shifted: Row::zero(scan.chains()),
            held: Counter::new(scan, visible),
            real: Counter::new(scan, &layout.cells),
            power: ShiftPower::default(),
        }
    }

    /// After the block has shifted. In bypass, each chain follows the one that is `lanes` before it.
    pub fn shift(&mut self, block: &Block, lanes: Option<usize>) {
        let clocked = &block.routing.clocked;
        self.holding.read_tails(&mut self.tails);
        self.heads.copy_from(&block.heads);
        self.heads.copy_where(&self.tails, &block.routing.recirculated);
        if let Some(lanes) = lanes {
            for (head, tail) in
                [(&mut self.heads.values, &self.tails.values), (&mut self.heads.known, &self.tails.known)]
            {
                (lanes..clocked.count_ones()).for_each(|chain| head.set(chain, tail.get(chain - lanes)));
            }
        }
        self.holding.shift(&self.heads, clocked);
        self.held.count(&self.holding, clocked);
        if self.real.is_known {
            self.real.count(&block.chains, clocked);
        }
        self.shifted.copy_from(clocked);
    }

    /// In any capture cycle.
    pub fn capture(&mut self, block: &Block) {
        let clocked = self.hidden.iter().filter(|cell| block.routing.clocked.get(cell.chain as usize));
        let flipped: Vec<(Cell, bool)> =
            clocked.filter_map(|&cell| Some((cell, !self.holding.known_value(cell)?))).collect();
        self.holding.set(flipped.into_iter());
        (self.held.last, self.real.last) = (None, None);
    }

    /// Just before a pattern with these care bits is captured. Random fill loads every chain, but in an SoC only those of the cores in hand.
    pub fn loaded(&mut self, block: &Block, is_soc: bool, cares: impl Iterator<Item = (Cell, bool)>) {
        self.baseline.fill_randomly(&mut self.random);
        self.baseline.set(cares);
        self.power.loaded.push(block.chains.weighted_transitions(&self.shifted)[0]);
        self.power
            .random_fill
            .push(self.baseline.weighted_transitions(if is_soc { &self.shifted } else { &self.baseline.all })[0]);
        self.real.is_known = true;
    }

    /// Just after.
    pub fn captured(&mut self, block: &Block) {
        self.power.unloaded.push(block.chains.weighted_transitions(&block.routing.clocked)[1]);
    }

    pub fn finish(self) -> ShiftPower {
        ShiftPower { held: self.held.toggles, real: self.real.toggles, ..self.power }
    }
}

//! Counts the captured cells that the tester sees: those in which a wrong value, alone, fails a strobe.
//!
//! Only shifts count, and only the cells that hold a response. So the zeros of a header, of a masked chain or of
//! padding are never taken for a check.

use std::collections::VecDeque;

use super::block::Step;
use super::chains::{Bits, Chains};
use crate::block::compactor::{ABSORB, MASK};
use crate::block::hardware::Hardware;
use crate::gf2::{Row, low_mask};

/// Cells, summed over the patterns.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unloaded {
    pub captured: usize,
    /// Those whose response is known.
    pub known: usize,
    /// Those that reach a strobe, or a signature.
    pub checked: usize,
}

/// What the compactor does with one shift.
pub struct Shift {
    /// The chains whose scan-outs are known, and not masked.
    visible: Row,
    /// The output channels that are strobed.
    strobes: u64,
    is_bypassed: bool,
    is_absorbed: bool,
}

pub struct Sight<'a> {
    /// It has no output pipeline, so a shift and its strobes are in one cycle.
    hardware: &'a Hardware,
    /// Chains beside the real ones, in which a cell is unknown while it holds a response.
    shadow: Chains,
    heads: Bits,
    tails: Bits,
    no_chains: Row,
    /// For each output channel or each tap, its chains.
    sums: Vec<Row>,
    /// For each shift that is still in the compactor, the latest first: the chains whose cells are yet to be seen.
    unseen: VecDeque<Row>,
    pub count: Unloaded,
}

impl<'a> Sight<'a> {
    pub fn new(hardware: &'a Hardware) -> Self {
        let chains = hardware.scan.chains();
        let all = Row::with_ones(chains, 0..chains);
        let heads = Bits { values: Row::zero(chains), known: all.clone() };
        let mut shadow = Chains::new(&hardware.scan);
        for _ in 0..hardware.scan.longest() {
            shadow.shift(&heads, &all);
        }
        Self {
            hardware,
            shadow,
            heads,
            tails: Bits::unknown(chains),
            no_chains: Row::zero(chains),
            sums: hardware.compactor().into_iter().map(|feeding| Row::with_ones(chains, feeding)).collect(),
            unseen: VecDeque::new(),
            count: Unloaded::default(),
        }
    }

    /// The `clocked` chains capture a pattern, and this many of their cells are then known.
    pub fn capture(&mut self, clocked: &Row, known: usize) {
        self.shadow.capture(std::iter::empty(), clocked);
        self.count.captured += clocked.ones().map(|chain| self.hardware.scan.lengths[chain]).sum::<usize>();
        self.count.known += known;
    }

    /// Puts `X` for each cell that holds a response, in a row that has chain after chain from the scan-in.
    pub fn blank_responses(&self, row: &mut [u8]) {
        let mut shadow = Vec::new();
        self.shadow.spell(&self.hardware.scan.lengths, &mut shadow);
        for (cell, shadow) in row.iter_mut().zip(shadow) {
            if shadow == b'X' {
                *cell = b'X';
            }
        }
    }

    pub fn shift_of(&self, step: &Step) -> Shift {
        let control = step.cycle.control;
        let mut visible = step.known_tails.clone();
        if self.hardware.response.convolution.is_some() || control.extra & MASK != 0 {
            visible.copy_where(&self.no_chains, step.mask);
        }
        Shift {
            visible,
            strobes: step.outputs.known,
            is_bypassed: control.bypass,
            is_absorbed: control.extra & ABSORB != 0,
        }
    }

    pub fn shift(&mut self, shift: Shift, clocked: &Row) {
        self.shadow.read_tails(&mut self.tails);
        if shift.is_bypassed {
            self.join(shift.strobes);
        } else {
            self.heads.known.copy_from(&self.shadow.all);
            self.compact(shift, clocked);
        }
        self.shadow.shift(&self.heads, clocked);
    }

    /// In bypass a response passes through the later chains of its lane, and then leaves alone.
    fn join(&mut self, strobes: u64) {
        let chains = self.hardware.scan.chains();
        let lanes = self.hardware.tester.lanes();
        let leaving = !self.tails.known.field(chains - lanes, lanes) & low_mask(lanes);
        self.count.checked += (leaving & strobes).count_ones() as usize;
        self.heads.known.copy_from(&self.tails.known);
        self.heads.known.shift_in(chains, lanes, u64::MAX);
    }

    fn compact(&mut self, shift: Shift, clocked: &Row) {
        let mut leaving = shift.visible;
        leaving &= clocked;
        leaving.copy_where(&self.no_chains, &self.tails.known);
        if self.hardware.response.misr.is_some() {
            self.count.checked += if shift.is_absorbed { leaving.count_ones() } else { 0 };
            return;
        }
        self.unseen.push_front(leaving);
        self.unseen.truncate(self.hardware.response.depth() + 1);
        if shift.strobes == 0 {
            return;
        }
        for (unseen, taps) in self.unseen.iter_mut().zip(self.sums.chunks(self.hardware.tester.output_channels)) {
            let before = unseen.count_ones();
            for (output, chains) in taps.iter().enumerate() {
                if before > 0 && shift.strobes >> output & 1 == 1 {
                    unseen.copy_where(&self.no_chains, chains);
                }
            }
            self.count.checked += before - unseen.count_ones();
        }
    }
}

//! Learns what a load's stored bits do, by flipping them in the golden model.

use super::space::{Space, eliminate, part};
use crate::block::decompressor::{Action, Geometry};
use crate::block::hardware::Hardware;
use crate::block::model::Block;
use crate::block::program::{Application, Control, Cycle, Program, stored_bits};
use crate::block::scan::{Cell, Layout};
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::support::random::Random;

/// The most stored bits of a load, times its cycles and its cells.
const MAX_WORK: usize = 1 << 27;

pub fn is_small_enough(cycles: &[Cycle], cells: usize) -> bool {
    stored_bits(cycles) * (cycles.len() + cells) <= MAX_WORK
}

#[derive(Clone, Copy, PartialEq)]
enum View {
    Cells,
    /// What a decoder takes besides data: the slices at the head of a load, and the bits above the chains'.
    Control,
}

pub struct Prober<'a> {
    hardware: &'a Hardware,
    geometries: &'a [Geometry; 2],
    layout: &'a Layout,
    block: Block<'a>,
    /// The load in hand, from a reset on.
    cycles: Vec<Cycle>,
    /// Where those begin in the program.
    start: usize,
    /// The cycle and the pin of each stored bit.
    bits: Vec<(usize, u32)>,
    /// The moves of the last load. The next usually has the same.
    moves: Vec<Row>,
}

impl<'a> Prober<'a> {
    pub fn new(hardware: &'a Hardware, geometries: &'a [Geometry; 2], layout: &'a Layout) -> Self {
        let block = Block::new(hardware, geometries);
        Self { hardware, geometries, layout, block, cycles: Vec::new(), start: 0, bits: Vec::new(), moves: Vec::new() }
    }

    /// Takes a load in hand, and gives all that it could be with the same care bits.
    pub fn space(
        &mut self,
        program: &Program,
        application: &Application,
        cube: &Cube,
        random: &mut Random,
    ) -> Option<Space> {
        let early = self.hardware.tester.input_pipeline;
        self.start = application.begin - early - 1;
        self.cycles = program.cycles[self.start..=application.capture].to_vec();
        self.cycles[..=early].iter_mut().for_each(|cycle| cycle.control = Control::RESET);
        let pins = |at: usize| {
            (0..64)
                .filter(move |pin| program.cycles[application.begin - early - 1 + at].data.stored >> pin & 1 == 1)
                .map(move |pin| (at, pin))
        };
        let bits: Vec<(usize, u32)> = (1..self.cycles.len() - early).flat_map(pins).collect();
        let is_alike = std::mem::replace(&mut self.bits, bits) == self.bits && self.hardware.decoder.is_none();

        let (first_bit, unchanged) = (2 * part(self.layout), Row::zero(2 * part(self.layout) + self.bits.len()));
        let load = self.run(&unchanged, View::Cells)?;
        let mut mixed = load.clone();
        self.moves.iter().filter(|_| is_alike && random.bit()).for_each(|flip| mixed ^= flip);
        if !is_alike || self.confirmed(&mixed).is_none() {
            let mut flips: Vec<Row> = (0..self.bits.len())
                .map(|bit| Row::with_ones(first_bit + self.bits.len(), [first_bit + bit]))
                .collect();
            if self.hardware.decoder.is_some() {
                flips = self.effects(flips, &unchanged, View::Control);
                let control = 64 * unchanged.words().len()..64 * flips.first().map_or(0, |flip| flip.words().len());
                control.for_each(|bit| _ = eliminate(&mut flips, bit));
                flips = flips.iter().map(|flip| flip.truncated(first_bit + self.bits.len())).collect();
            }
            self.moves = self.effects(flips, &unchanged, View::Cells);
        }
        let mut free = self.moves.clone();
        cube.iter().for_each(|care| _ = eliminate(&mut free, care.column()));
        Some(Space { load, free, pivots: Vec::new() })
    }

    /// The bits to flip in the program, if the model agrees that they give this load.
    pub fn confirmed(&mut self, load: &Row) -> Option<Vec<(usize, u32)>> {
        let flipped = self.flipped(load).map(|(cycle, pin)| (self.start + cycle, pin)).collect();
        (self.run(load, View::Cells)? == *load).then_some(flipped)
    }

    fn flipped(&self, load: &Row) -> impl Iterator<Item = (usize, u32)> {
        let first = 2 * part(self.layout);
        self.bits.iter().enumerate().filter(move |bit| load.get(first + bit.0)).map(|bit| *bit.1)
    }

    /// The change that each flip makes, for those that act linearly. One that selects a polynomial or
    /// counts cycles does not, which shows when it is made together with another.
    fn effects(&mut self, flips: Vec<Row>, unchanged: &Row, view: View) -> Vec<Row> {
        let Some(base) = self.run(unchanged, view) else { return Vec::new() };
        let mut effect = |flip: &Row| {
            self.run(flip, view)
                .filter(|seen| seen.words().len() == base.words().len())
                .map(|mut seen| (seen ^= &base, seen).1)
        };
        let effects: Vec<Row> = flips.iter().filter_map(&mut effect).collect();
        let Some(partner) = effects.get(effects.len() / 2).cloned() else { return effects };
        let is_linear = |alone: &Row| {
            let mut both = alone.clone();
            both ^= &partner;
            effect(&both) == Some(both)
        };
        effects.into_iter().filter(is_linear).collect()
    }

    /// The load with these flips, if it still ends in a capture. The control follows the three parts of a load.
    fn run(&mut self, flips: &Row, view: View) -> Option<Row> {
        let (mut cycles, part) = (self.cycles.clone(), part(self.layout));
        self.flipped(flips).for_each(|(cycle, pin)| cycles[cycle].data.value ^= 1 << pin);
        let [chains, whole] = self.geometries;
        let (mut control, mut slices, mut action) = (Vec::new(), 0, Action::Hold);
        for cycle in &cycles {
            let step = self.block.step(cycle);
            action = step.action;
            if let Some(slice) = step.expanded.filter(|_| view == View::Control) {
                let first = if slices < whole.slices - chains.slices { 0 } else { chains.outputs };
                control.extend((first..whole.outputs).map(|bit| slice.get(bit)));
                slices += 1;
            }
        }
        let size = (2 * part + self.bits.len()).next_multiple_of(64);
        let mut seen =
            Row::with_ones(size + control.len(), (0..control.len()).filter(|&bit| control[bit]).map(|bit| size + bit));
        seen.words_mut()[part / 32..size / 64].copy_from_slice(&flips.words()[part / 32..size / 64]);
        for (column, &cell) in self.layout.cells.iter().enumerate().filter(|_| view == View::Cells) {
            let (value, before) =
                (self.block.chains.value(cell), Cell { position: cell.position.saturating_sub(1), ..cell });
            seen.set(column, value);
            seen.set(part + column, value != self.block.chains.value(before));
        }
        (action == Action::Capture).then_some(seen)
    }
}

//! Learns what a load's stored bits do, by flipping them in the golden model.

use super::space::{Space, eliminate, first_stored_bit, first_transition, sum};
use crate::block::decompressor::{Action, Geometry};
use crate::block::hardware::Hardware;
use crate::block::model::Block;
use crate::block::program::{Application, Control, Cycle, Program, stored_bits};
use crate::block::scan::{Cell, Layout};
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::support::random::Random;

/// Each stored bit takes a run of the model. This bounds a load's stored bits, times its cycles and its cells.
const MAX_WORK: usize = 1 << 27;

pub fn is_small_enough(cycles: &[Cycle], cells: usize) -> bool {
    stored_bits(cycles) * (cycles.len() + cells) <= MAX_WORK
}

/// A bit that the tester stores.
#[derive(Clone, Copy, PartialEq)]
pub struct StoredBit {
    cycle: usize,
    channel: u32,
}

impl StoredBit {
    pub fn flip(self, cycles: &mut [Cycle]) {
        cycles[self.cycle].data.value ^= 1 << self.channel;
    }
}

/// What a run of the model looks at.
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
    /// The stored bits of those cycles.
    bits: Vec<StoredBit>,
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
        let last_bits = std::mem::take(&mut self.bits);
        self.take_in_hand(program, application);
        let load = self.run(&self.no_flips(), View::Cells)?;
        let is_like_the_last = self.bits == last_bits && self.hardware.decoder.is_none();
        if !(is_like_the_last && self.moves_still_hold(&load, random)) {
            self.moves = self.learn_moves();
        }
        let mut free = self.moves.clone();
        for care in cube.iter() {
            eliminate(&mut free, care.column());
        }
        Some(Space { load, free, pivots: Vec::new() })
    }

    /// The bits to flip in the program, if the model agrees that they give this load.
    pub fn confirmed(&mut self, load: &Row) -> Option<Vec<StoredBit>> {
        if self.run(load, View::Cells)? != *load {
            return None;
        }
        Some(self.flipped(load).map(|bit| StoredBit { cycle: self.start + bit.cycle, ..bit }).collect())
    }

    /// A load's bits are sent early by the depth of the input pipeline, and a cycle of reset goes before them.
    fn take_in_hand(&mut self, program: &Program, application: &Application) {
        let pipeline = self.hardware.tester.input_pipeline;
        self.start = application.begin - pipeline - 1;
        self.cycles = program.cycles[self.start..=application.capture].to_vec();
        for cycle in &mut self.cycles[..=pipeline] {
            cycle.control = Control::RESET;
        }
        self.bits.clear();
        for cycle in 1..self.cycles.len() - pipeline {
            let stored = self.cycles[cycle].data.stored;
            let channels = (0..u64::BITS).filter(|channel| stored >> channel & 1 == 1);
            self.bits.extend(channels.map(|channel| StoredBit { cycle, channel }));
        }
    }

    /// The bits in a row that holds a load.
    fn load_bits(&self) -> usize {
        first_stored_bit(self.layout) + self.bits.len()
    }

    fn no_flips(&self) -> Row {
        Row::zero(self.load_bits())
    }

    /// Tries a random sum of the last load's moves on this load.
    fn moves_still_hold(&mut self, load: &Row, random: &mut Random) -> bool {
        let mut moved = load.clone();
        for change in &self.moves {
            if random.bit() {
                moved ^= change;
            }
        }
        self.confirmed(&moved).is_some()
    }

    fn learn_moves(&mut self) -> Vec<Row> {
        let stored = first_stored_bit(self.layout)..self.load_bits();
        let mut flips: Vec<Row> = stored.map(|bit| Row::with_ones(self.load_bits(), [bit])).collect();
        if self.hardware.decoder.is_some() {
            flips = self.keeping_control(flips);
        }
        self.effects(&flips, View::Cells)
    }

    /// The sums of `flips` that leave a decoder's control bits as they are.
    fn keeping_control(&mut self, flips: Vec<Row>) -> Vec<Row> {
        let mut effects = self.effects(&flips, View::Control);
        let first_control_bit = self.load_bits().next_multiple_of(64);
        let end = effects.first().map_or(0, |effect| 64 * effect.words().len());
        for bit in first_control_bit..end {
            eliminate(&mut effects, bit);
        }
        effects.iter().map(|effect| effect.truncated(self.load_bits())).collect()
    }

    /// The stored bits that a load's third part has.
    fn flipped(&self, load: &Row) -> impl Iterator<Item = StoredBit> {
        let first = first_stored_bit(self.layout);
        (0..self.bits.len()).filter(move |bit| load.get(first + bit)).map(|bit| self.bits[bit])
    }

    /// The change that each flip makes, for those that act linearly. One that selects a polynomial or
    /// counts cycles does not, which shows when it is made together with another.
    fn effects(&mut self, flips: &[Row], view: View) -> Vec<Row> {
        let Some(unflipped) = self.run(&self.no_flips(), view) else { return Vec::new() };
        let mut effects: Vec<Row> = flips.iter().filter_map(|flip| self.effect(flip, &unflipped, view)).collect();
        if let Some(partner) = effects.get(effects.len() / 2).cloned() {
            effects.retain(|alone| {
                let both = sum(alone, &partner);
                self.effect(&both, &unflipped, view) == Some(both)
            });
        }
        effects
    }

    /// None if the flips change the timing of the load.
    fn effect(&mut self, flips: &Row, unflipped: &Row, view: View) -> Option<Row> {
        let mut seen = self.run(flips, view)?;
        if seen.words().len() != unflipped.words().len() {
            return None;
        }
        seen ^= unflipped;
        Some(seen)
    }

    /// The load with these flips, if it still ends in a capture. The control follows the three parts of a load.
    fn run(&mut self, flips: &Row, view: View) -> Option<Row> {
        let mut cycles = self.cycles.clone();
        for bit in self.flipped(flips) {
            bit.flip(&mut cycles);
        }
        let control = self.play(&cycles, view)?;

        let first_control_bit = self.load_bits().next_multiple_of(64);
        let control_ones = (0..control.len()).filter(|&bit| control[bit]).map(|bit| first_control_bit + bit);
        let mut seen = Row::with_ones(first_control_bit + control.len(), control_ones);
        let stored_words = first_stored_bit(self.layout) / 64..first_control_bit / 64;
        seen.words_mut()[stored_words.clone()].copy_from_slice(&flips.words()[stored_words]);
        if view == View::Cells {
            self.read_cells(&mut seen);
        }
        Some(seen)
    }

    /// Runs the model, and gives the decoder's control bits if they are in view. None if it ends in no capture.
    fn play(&mut self, cycles: &[Cycle], view: View) -> Option<Vec<bool>> {
        let [chains, decompressor] = self.geometries;
        let mut control = Vec::new();
        let mut slices = 0;
        let mut last_action = Action::Hold;
        for cycle in cycles {
            let step = self.block.step(cycle);
            last_action = step.action;
            if view == View::Control
                && let Some(slice) = step.expanded
            {
                let is_all_control = slices < decompressor.slices - chains.slices;
                let first = if is_all_control { 0 } else { chains.outputs };
                control.extend((first..decompressor.outputs).map(|bit| slice.get(bit)));
                slices += 1;
            }
        }
        (last_action == Action::Capture).then_some(control)
    }

    /// Sets the first two parts of a load from the model's chains.
    fn read_cells(&self, load: &mut Row) {
        let first_transition = first_transition(self.layout);
        for (column, &cell) in self.layout.cells.iter().enumerate() {
            let value = self.block.chains.value(cell);
            let before = Cell { position: cell.position.saturating_sub(1), ..cell };
            load.set(column, value);
            load.set(first_transition + column, value != self.block.chains.value(before));
        }
    }
}

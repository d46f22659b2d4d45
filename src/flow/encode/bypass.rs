//! Plain scan through the joined chains, for the patterns that will not encode.

use crate::block::hardware::Hardware;
use crate::block::program::{Control, Cycle, Data};
use crate::block::scan::Layout;
use crate::patterns::Cube;
use crate::support::random::Random;

pub struct Bypass {
    layout: Layout,
    /// The cells before each chain in its lane.
    offsets: Vec<usize>,
    /// Whether the chains before each chain in its lane invert.
    flipped: Vec<bool>,
    lane_lengths: Vec<usize>,
}

impl Bypass {
    pub fn new(hardware: &Hardware) -> Self {
        let lanes = hardware.tester.lanes();
        let mut lane_lengths = vec![0; lanes];
        let offset = |(chain, length): (usize, &usize)| {
            lane_lengths[chain % lanes] += length;
            lane_lengths[chain % lanes] - length
        };
        let offsets = hardware.scan.lengths.iter().enumerate().map(offset).collect();
        let mut flipped = vec![false; hardware.scan.chains()];
        for chain in lanes..flipped.len() {
            flipped[chain] = flipped[chain - lanes] ^ hardware.scan.is_inverting(chain - lanes);
        }
        Self { layout: hardware.scan.layout(), offsets, flipped, lane_lengths }
    }

    pub fn shifts(&self) -> usize {
        self.lane_lengths.iter().copied().max().unwrap_or(0)
    }

    /// One stored bit for each cell, random where the cube has none, and then the capture.
    pub fn load(&self, cube: &Cube, index: usize) -> Vec<Cycle> {
        let (shifts, lanes) = (self.shifts(), self.lane_lengths.len());
        let mut random = Random::new("fill", index);
        let shift = |depth: usize| {
            let stored =
                (0..lanes).filter(|&lane| depth < self.lane_lengths[lane]).fold(0, |stored, lane| stored | 1 << lane);
            Cycle {
                control: Control::SHIFT.bypassed(),
                data: Data { value: random.word() & stored, stored, replayed: 0 },
            }
        };
        let mut cycles: Vec<Cycle> = (0..shifts).rev().map(shift).collect();
        for care in cube.iter() {
            let cell = self.layout.cells[care.column()];
            let (lane, depth) =
                (cell.chain as usize % lanes, self.offsets[cell.chain as usize] + cell.position as usize);
            let word = &mut cycles[shifts - 1 - depth].data.value;
            *word = *word & !(1 << lane)
                | u64::from(care.value() ^ self.layout.inverted.get(care.column()) ^ self.flipped[cell.chain as usize])
                    << lane;
        }
        cycles.push(Cycle::bare(Control::CAPTURE.bypassed()));
        cycles
    }

    /// Shifts 0011 through every lane, until `overrun` bits have come out of the longest.
    pub fn flush(&self, overrun: usize) -> impl Iterator<Item = Cycle> + use<> {
        let lanes = self.lane_lengths.len();
        (0..self.shifts() + overrun)
            .map(move |at| Cycle::storing(Control::SHIFT.bypassed(), if at % 4 < 2 { 0 } else { u64::MAX }, lanes))
    }
}

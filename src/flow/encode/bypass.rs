//! Plain scan through the joined chains, for the patterns that will not encode.
//!
//! The chains are dealt in turn to the lanes, each of which joins its own end to end between two channels.

use crate::block::hardware::Hardware;
use crate::block::program::{Control, Cycle, Data};
use crate::block::scan::Layout;
use crate::patterns::Cube;
use crate::support::random::Random;

pub struct Bypass {
    /// The operation of one shift. A block that is plain scan already has the same path with no bypass.
    pub shift: Control,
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
        let mut offsets = Vec::new();
        for (chain, length) in hardware.scan.lengths.iter().enumerate() {
            offsets.push(lane_lengths[chain % lanes]);
            lane_lengths[chain % lanes] += length;
        }
        let mut flipped = vec![false; hardware.scan.chains()];
        for chain in lanes..flipped.len() {
            flipped[chain] = flipped[chain - lanes] ^ hardware.scan.is_inverting(chain - lanes);
        }
        let shift = if hardware.scan.bypass { Control::SHIFT.bypassed() } else { Control::FEED_AND_SHIFT };
        Self { shift, layout: hardware.scan.layout(), offsets, flipped, lane_lengths }
    }

    pub fn shifts(&self) -> usize {
        self.lane_lengths.iter().copied().max().unwrap_or(0)
    }

    /// One stored bit for each cell, random where the cube has none, and then the capture.
    pub fn load(&self, cube: &Cube, index: usize) -> Vec<Cycle> {
        let shifts = self.shifts();
        let mut random = Random::new("fill", index);
        let mut cycles = Vec::with_capacity(shifts + 1);
        for depth in (0..shifts).rev() {
            // Only the model of bypass knows that a bit which is not stored is unknown.
            let stored = self.lanes_reaching(if self.shift.bypass { depth } else { 0 });
            let data = Data { value: random.word() & stored, stored, replayed: 0 };
            cycles.push(Cycle { control: self.shift, data });
        }
        for &care in cube.iter() {
            let (cell, value) = self.layout.on_scan_path(care);
            let chain = cell.chain as usize;
            let lane = chain % self.lane_lengths.len();
            let depth = self.offsets[chain] + cell.position as usize;
            let channels = &mut cycles[shifts - 1 - depth].data.value;
            *channels &= !(1 << lane);
            *channels |= u64::from(value ^ self.flipped[chain]) << lane;
        }
        cycles.push(Cycle::bare(Control::CAPTURE.bypassed()));
        cycles
    }

    /// A bit for each lane that has a cell at this depth.
    fn lanes_reaching(&self, depth: usize) -> u64 {
        let mut lanes = 0;
        for (lane, &length) in self.lane_lengths.iter().enumerate() {
            lanes |= u64::from(depth < length) << lane;
        }
        lanes
    }

    /// Shifts 0011 through every lane, until `overrun` bits have come out of the longest.
    pub fn flush(&self, overrun: usize) -> impl Iterator<Item = Cycle> + use<> {
        /// Both values and both transitions.
        const FLUSH: [u64; 4] = [0, 0, u64::MAX, u64::MAX];
        let lanes = self.lane_lengths.len();
        let shift = self.shift;
        let values = FLUSH.into_iter().cycle().take(self.shifts() + overrun);
        values.map(move |value| Cycle::storing(shift, value, lanes))
    }
}

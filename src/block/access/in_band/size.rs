//! Chooses the sequencer: the smallest that plays a program in nearly the fewest cycles.

use super::script::Timeline;
use super::{MAX_CAPTURE_BITS, MAX_LENGTH_BITS, MAX_STEPS, Sequencer};
use crate::block::hardware::{Hardware, Tester};
use crate::block::program::Program;
use crate::block::scan::Scan;
use crate::gf2::bit_length;

/// A later test may have short steps that this one lacks, such as those that change a stream's budget.
const LEAST_LENGTH_BITS: usize = 4;
/// Up to three captures, so that any block can also play a transition test.
const LEAST_CAPTURE_BITS: usize = 2;
/// A larger sequencer must save more than one part in this many of the cycles.
const LEAST_SAVING: usize = 50;

impl Sequencer {
    /// The smallest, if this tester needs one. It plays any program, but perhaps with many headers.
    pub fn smallest(tester: &Tester, scan: &Scan) -> Option<Self> {
        let lanes = tester.lanes();
        let lane_length = |lane: usize| scan.lengths.iter().skip(lane).step_by(lanes).sum::<usize>();
        let sequencer = Self {
            steps: 1,
            length_bits: LEAST_LENGTH_BITS,
            capture_bits: LEAST_CAPTURE_BITS,
            load_shifts: scan.longest(),
            bypass_shifts: if scan.bypass { (0..lanes).map(lane_length).max() } else { None },
        };
        tester.control.is_framed().then_some(sequencer)
    }
}

impl Hardware {
    /// Gives a block that is not yet built the sequencer that suits a program.
    pub fn fit_sequencer(&mut self, program: &Program) {
        let Some(smallest) = Sequencer::smallest(&self.tester, &self.scan) else { return };
        let timeline = Timeline::new(self, program);
        let capture_bits = bit_length(timeline.most_captures()).clamp(LEAST_CAPTURE_BITS, MAX_CAPTURE_BITS);
        let most_length_bits = bit_length(timeline.longest_run()).clamp(LEAST_LENGTH_BITS, MAX_LENGTH_BITS);
        let mut tried = Vec::new();
        for steps in 1..=MAX_STEPS {
            for length_bits in LEAST_LENGTH_BITS..=most_length_bits {
                let sequencer = Sequencer { steps, length_bits, capture_bits, ..smallest };
                tried.push((sequencer, timeline.cycles(&sequencer)));
            }
        }
        let fewest = tried.iter().map(|&(_, cycles)| cycles).min().unwrap_or(0);
        tried.retain(|&(_, cycles)| cycles <= fewest + fewest / LEAST_SAVING);
        tried.sort_by_key(|&(sequencer, cycles)| (sequencer.cost().flip_flops, cycles));
        self.sequencer = tried.first().map(|&(sequencer, _)| sequencer);
    }
}

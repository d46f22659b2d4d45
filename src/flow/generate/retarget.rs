//! Follows the faults of a run through the compactor, so that those it loses are targeted again.
//!
//! An XOR compactor loses the same errors whatever the cube, so a fault gets only a few tries. In a convolutional one
//! a loss is bad luck. Each new try there takes another way through the logic, and gets another fill.

use crate::atpg::search::Fit;
use crate::atpg::{FaultModel, Observer, first_detections};
use crate::block::compactor::MAX_DEPTH;
use crate::block::hardware::Hardware;
use crate::flow::grade::compactor::Compactor;
use crate::patterns::{Care, Cube};
use crate::support::random::Random;

/// A fault is given up after this many batches in which a cube detected it and the compactor lost it.
const MAX_TRIES: u8 = 4;
/// The same for a convolutional compactor. What is still lost then is hidden by unknowns in nearly every test.
const MAX_CONVOLUTIONAL_TRIES: u8 = 12;
/// The care bits that are added to a cube only to make the decompressor fill it differently.
const STIRRING_BITS: usize = 2;

pub struct Retargeting {
    is_convolutional: bool,
    /// By fault: the cubes that have detected it.
    tries: Vec<u8>,
    /// The patterns so far.
    patterns: usize,
    /// The latest of them, as they are loaded, whose errors may still be in the compactor when a batch begins.
    recent: Vec<Cube>,
    /// The faults that only the last pattern shows. The next batch may yet change how that one is unloaded.
    unsettled: Vec<usize>,
    random: Random,
}

impl Retargeting {
    pub fn new(hardware: &Hardware, model: &FaultModel) -> Self {
        Self {
            is_convolutional: hardware.response.convolution.is_some(),
            tries: vec![0; model.faults.len()],
            patterns: 0,
            recent: Vec::new(),
            unsettled: Vec::new(),
            random: Random::new("retargeting", 0),
        }
    }

    pub fn count_try(&mut self, faults: &[usize]) {
        for &fault in faults {
            self.tries[fault] += 1;
        }
    }

    /// Which way to search for a fault. Zero is the usual one.
    pub fn detour(&self, fault: usize) -> u32 {
        if self.is_convolutional { self.tries[fault].into() } else { 0 }
    }

    /// Gives cubes a few random care bits, where they `fit`.
    pub fn change_fill(&mut self, model: &FaultModel, cubes: &mut [Cube], fit: impl Fn(&Cube) -> Fit) {
        for cube in cubes {
            for _ in 0..STIRRING_BITS {
                let care = Care::new(self.random.below(model.circuit.width()), self.random.bit());
                if cube.iter().any(|own| own.column() == care.column()) {
                    continue;
                }
                let stirred = cube.union(&[care].into_iter().collect::<Cube>());
                if fit(&stirred) == Fit::Fits {
                    *cube = stirred;
                }
            }
        }
    }

    /// Takes out of `waiting` the faults that a batch shows at the pins, and those that have had all their tries.
    pub fn drop_shown(
        &mut self,
        model: &FaultModel,
        compactor: &mut Compactor,
        batch: Vec<Cube>,
        waiting: &mut Vec<usize>,
    ) {
        // The last pattern of the batch before is judged again, with those whose errors leave along with its own.
        let again = if self.is_convolutional { self.recent.len().min(compactor.memory() + 1) } else { 0 };
        compactor.first_pattern = self.patterns - again;
        let loaded: Vec<&Cube> = self.recent[self.recent.len() - again..].iter().chain(&batch).collect();
        waiting.append(&mut self.unsettled);
        let firsts = first_detections(model, &loaded, waiting, Some(compactor));

        let most_tries = if self.is_convolutional { MAX_CONVOLUTIONAL_TRIES } else { MAX_TRIES };
        for (fault, first) in std::mem::take(waiting).into_iter().zip(firsts) {
            match first {
                None if self.tries[fault] < most_tries => waiting.push(fault),
                Some(first) if self.is_convolutional && first + 1 == loaded.len() => self.unsettled.push(fault),
                _ => {}
            }
        }
        self.patterns += batch.len();
        self.recent.extend(batch);
        self.recent.drain(..self.recent.len().saturating_sub(MAX_DEPTH + 1));
    }
}

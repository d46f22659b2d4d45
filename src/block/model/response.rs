//! The compactors, the mask and the MISR on plain bits.

use std::collections::VecDeque;

use super::block::Outputs;
use super::chains::Bits;
use crate::block::compactor::{ABSORB, MASK, SETUP};
use crate::block::hardware::Hardware;
use crate::block::program::Data;
use crate::gf2::{Row, low_mask};

pub struct ResponseModel<'a> {
    hardware: &'a Hardware,
    /// For each output channel, each bit of the MISR or each tap, its chains.
    sums: Vec<Row>,
    /// By chain.
    pub mask: Row,
    /// The mask of a convolutional compactor, with a bit for each chain that it can mask.
    mask_register: Bits,
    pub signature: Outputs,
    /// A convolutional compactor's registers: what is due on the outputs in each of the next shifts.
    pending: VecDeque<Outputs>,
}

impl<'a> ResponseModel<'a> {
    pub fn new(hardware: &'a Hardware) -> Self {
        let chains = hardware.scan.chains();
        let sums = hardware.compactor().into_iter().map(|feeding| Row::with_ones(chains, feeding)).collect();
        let pending = vec![Outputs::default(); hardware.response.depth()].into();
        let mask_register = Bits::unknown(hardware.response.maskable().len());
        Self { hardware, sums, mask: Row::zero(chains), mask_register, signature: Outputs::default(), pending }
    }

    fn masked(&self, tails: &Bits) -> Bits {
        let mut masked = tails.clone();
        for chain in self.mask.ones() {
            masked.values.set(chain, false);
            masked.known.set(chain, true);
        }
        for (bit, &chain) in self.hardware.response.maskable().iter().enumerate() {
            if !self.mask_register.known.get(bit) {
                masked.known.set(chain, false);
            }
        }
        masked
    }

    /// A clock edge in which the block is paused, and the mask takes the channels.
    pub fn load_mask(&mut self, channels: Data) {
        let maskable = self.hardware.response.maskable();
        let width = self.hardware.tester.channels;
        self.mask_register.values.shift_in(maskable.len(), width, channels.value);
        self.mask_register.known.shift_in(maskable.len(), width, channels.driven());
        for (bit, &chain) in maskable.iter().enumerate() {
            self.mask.set(chain, self.mask_register.values.get(bit));
        }
    }

    /// The outputs before the clock edge, which it then takes. `pins` are the control pins' extra bits.
    pub fn step(&mut self, pins: u8, channels: u64, shifts: bool, tails: &Bits) -> Outputs {
        let Hardware { tester, scan, response, .. } = self.hardware;
        if !response.maskable().is_empty() {
            return self.convolve(shifts, &self.masked(tails));
        }
        if response.convolution.is_some() {
            return self.convolve(shifts, tails);
        }
        let sum = if pins & MASK != 0 { sum(&self.sums, &self.masked(tails)) } else { sum(&self.sums, tails) };
        if pins & SETUP != 0 {
            self.mask.shift_in(scan.chains(), tester.channels, channels);
        }
        let Some(size) = response.size() else { return sum };

        // A tester need not look at a signature that is still forming.
        let below = size - tester.output_channels;
        let outputs = Outputs {
            values: self.signature.values >> below,
            known: if pins & ABSORB == 0 { self.signature.known >> below } else { 0 },
        };
        if pins & SETUP != 0 {
            self.signature = Outputs { values: 0, known: low_mask(size) };
        } else if pins & ABSORB == 0 {
            self.unload(size);
        } else if shifts {
            self.absorb(size, sum);
        }
        outputs
    }

    /// The outputs of a convolutional compactor. In a shift, its registers then take the later taps and move on.
    fn convolve(&mut self, shifts: bool, tails: &Bits) -> Outputs {
        let width = self.hardware.tester.output_channels;
        let zeros = Outputs { values: 0, known: low_mask(width) };
        if !shifts {
            return xor(sum(&self.sums[..width], tails), self.pending.front().copied().unwrap_or(zeros));
        }
        self.pending.push_back(zeros);
        for (due, taps) in self.pending.iter_mut().zip(self.sums.chunks(width)) {
            *due = xor(*due, sum(taps, tails));
        }
        self.pending.pop_front().expect("one was just added")
    }

    /// The signature moves up towards the output channels, and zeros follow it.
    fn unload(&mut self, size: usize) {
        let width = self.hardware.tester.output_channels;
        let moved = |word: u64| word.unbounded_shl(width as u32) & low_mask(size);
        self.signature.values = moved(self.signature.values);
        self.signature.known = moved(self.signature.known) | low_mask(width);
    }

    /// One step of the MISR. An unknown top bit spoils every bit that it feeds.
    fn absorb(&mut self, size: usize, sum: Outputs) {
        let Outputs { values, known } = self.signature;
        let feedback = |word: u64| if (word >> (size - 1)) & 1 == 1 { self.hardware.response.feedback() } else { 0 };
        self.signature = Outputs {
            values: ((values << 1) ^ feedback(values) ^ sum.values) & low_mask(size),
            known: ((known << 1) | 1) & !feedback(!known) & sum.known,
        };
    }
}

/// The XOR of each of these sets of chains. A sum is known if all its chains are.
fn sum(sets: &[Row], tails: &Bits) -> Outputs {
    let mut sums = Outputs::default();
    for (bit, chains) in sets.iter().enumerate() {
        sums.values |= u64::from(tails.values.dot(chains)) << bit;
        sums.known |= u64::from(tails.known.covers(chains)) << bit;
    }
    sums
}

fn xor(a: Outputs, b: Outputs) -> Outputs {
    Outputs { values: a.values ^ b.values, known: a.known & b.known }
}

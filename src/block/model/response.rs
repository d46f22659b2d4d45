//! The mask, the XOR compactor and the MISR on plain bits.

use super::block::Outputs;
use super::chains::Bits;
use crate::block::compactor::{ABSORB, MASK, SETUP};
use crate::block::hardware::Hardware;
use crate::gf2::{Row, low_mask};

pub struct ResponseModel<'a> {
    hardware: &'a Hardware,
    /// For each output channel, or each bit of the MISR, its chains.
    sums: Vec<Row>,
    mask: Row,
    signature: Outputs,
}

impl<'a> ResponseModel<'a> {
    pub fn new(hardware: &'a Hardware) -> Self {
        let chains = hardware.scan.chains();
        let sums = hardware.compactor().into_iter().map(|feeding| Row::with_ones(chains, feeding)).collect();
        Self { hardware, sums, mask: Row::zero(chains), signature: Outputs::default() }
    }

    /// The XOR compactor. A sum is known if all its chains are.
    fn sum(&self, tails: &Bits) -> Outputs {
        let mut sums = Outputs::default();
        for (bit, chains) in self.sums.iter().enumerate() {
            sums.values |= u64::from(tails.values.dot(chains)) << bit;
            sums.known |= u64::from(tails.known.covers(chains)) << bit;
        }
        sums
    }

    fn masked(&self, tails: &Bits) -> Bits {
        let mut masked = tails.clone();
        for chain in self.mask.ones() {
            masked.values.set(chain, false);
            masked.known.set(chain, true);
        }
        masked
    }

    /// The outputs before the clock edge, which it then takes. `pins` are the control pins' extra bits.
    pub fn step(&mut self, pins: u8, channels: u64, shifts: bool, tails: &Bits) -> Outputs {
        let Hardware { tester, scan, response, .. } = self.hardware;
        let sum = if pins & MASK != 0 { self.sum(&self.masked(tails)) } else { self.sum(tails) };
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

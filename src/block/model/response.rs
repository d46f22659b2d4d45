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

    fn sum(&self, tails: &Bits) -> Outputs {
        self.sums.iter().enumerate().fold(Outputs::default(), |outputs, (bit, chains)| Outputs {
            values: outputs.values | u64::from(tails.values.dot(chains)) << bit,
            known: outputs.known | u64::from(tails.known.covers(chains)) << bit,
        })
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
        let (Outputs { values, known }, width, all) = (self.signature, tester.output_channels, low_mask(size));
        let feedback = |word: u64| if word >> (size - 1) & 1 == 1 { response.feedback() } else { 0 };
        self.signature = match pins {
            _ if pins & SETUP != 0 => Outputs { values: 0, known: all },
            _ if pins & ABSORB == 0 => Outputs {
                values: values.unbounded_shl(width as u32) & all,
                known: known.unbounded_shl(width as u32) & all | low_mask(width),
            },
            _ if shifts => Outputs {
                values: (values << 1 ^ feedback(values) ^ sum.values) & all,
                known: (known << 1 | 1) & !feedback(!known) & sum.known,
            },
            _ => self.signature,
        };
        // A tester need not look at a signature that is still forming.
        Outputs {
            values: values >> (size - width),
            known: if pins & ABSORB == 0 { known >> (size - width) } else { 0 },
        }
    }
}

//! The words of the control RAM: their format, and which bits a rectangle demands of its word.

use serde::{Deserialize, Serialize};

use crate::block::decoder::tally::Tally;
use crate::block::decompressor::Geometry;
use crate::support::error::{Result, require};

/// Partitioning tries every width from every slice, so its time doubles with each of these bits.
const MAX_WIDTH_BITS: usize = 8;

/// A word is the width, then the mask, then the fill. A width of zero runs to the end of the load.
///
/// In the primary encoding the fill is one bit, which the chains of the mask take unless the width is
/// under `min_width`. In the secondary it is two: `1v` fills every chain with v; `01` is one slice in
/// which the mask gives the values; and `00` is one slice in which the chains of the mask take the
/// width's top bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Format {
    pub secondary: bool,
    pub chains_per_bit: usize,
    pub width_bits: usize,
    pub min_width: usize,
}

/// How a rectangle is filled.
#[derive(Clone, Copy)]
pub enum Fill {
    /// It is too narrow to have a mask.
    Nothing,
    /// The mask's chains take this value.
    Masked(bool),
    Everything(bool),
    /// Each chain takes its bit of the mask.
    ByValues,
}

impl Fill {
    /// Whether it meets the demands of the chains of one bit of the mask.
    pub fn meets(self, tally: Tally) -> bool {
        match self {
            Self::Nothing => false,
            Self::Masked(value) | Self::Everything(value) => tally.allows(value),
            Self::ByValues => !tally.is_conflict(),
        }
    }

    /// The demands that it leaves to the decompressor. None if it fills every chain and one wrongly.
    pub fn unfilled(self, tallies: &[Tally]) -> Option<usize> {
        let unmet: u32 = tallies.iter().filter(|&&tally| !self.meets(tally)).map(|tally| tally.total()).sum();
        let fills_every_chain = matches!(self, Self::Everything(_) | Self::ByValues);
        if fills_every_chain && unmet > 0 { None } else { Some(unmet as usize) }
    }
}

impl Format {
    pub fn check(&self, chains: &Geometry) -> Result<()> {
        let Self { chains_per_bit, width_bits, min_width, .. } = *self;
        let count = chains.outputs;
        require!(
            (1..=count).contains(&chains_per_bit),
            "decoder.chains_per_bit",
            "a bit of the mask cannot stand for {chains_per_bit} of {count} chains",
            "use 1 to {count}"
        );
        require!(
            (1..=MAX_WIDTH_BITS).contains(&width_bits),
            "decoder.width_bits",
            "a width cannot have {width_bits} bits",
            "use 1 to {MAX_WIDTH_BITS}"
        );
        let most = if self.secondary { 1 } else { (1 << width_bits) - 1 };
        require!(
            (1..=most).contains(&min_width),
            "decoder.min_width",
            "the least width cannot be {min_width} in this encoding",
            "use 1 to {most}, or give more `width_bits`"
        );
        Ok(())
    }

    pub fn mask_bits(&self, chains: &Geometry) -> usize {
        chains.outputs.div_ceil(self.chains_per_bit)
    }

    pub fn word_bits(&self, chains: &Geometry) -> usize {
        let fill_bits = if self.secondary { 2 } else { 1 };
        self.width_bits + self.mask_bits(chains) + fill_bits
    }

    /// The ways to fill a rectangle whose width is written as `width`.
    pub fn fills(&self, width: usize) -> &'static [Fill] {
        use Fill::{ByValues, Everything, Masked, Nothing};
        if self.secondary && width == 1 {
            &[Everything(false), Everything(true), ByValues, Masked(false), Masked(true)]
        } else if self.secondary {
            &[Everything(false), Everything(true)]
        } else if (1..self.min_width).contains(&width) {
            &[Nothing]
        } else {
            &[Masked(false), Masked(true)]
        }
    }

    /// Gives `demand` the place and value of each bit of a rectangle's word that matters. `tallies` has the
    /// rectangle's demands for each bit of the mask.
    pub fn care_bits(&self, fill: Fill, width: usize, tallies: &[Tally], mut demand: impl FnMut(usize, bool)) {
        let mask_at = self.width_bits;
        let fill_at = mask_at + tallies.len();
        let fills_everything = matches!(fill, Fill::Everything(_));
        if !self.secondary || fills_everything {
            for bit in 0..self.width_bits {
                demand(bit, width >> bit & 1 == 1);
            }
        }
        if self.secondary {
            demand(fill_at + 1, fills_everything);
        }
        let mut used = tallies.iter().copied().enumerate().filter(|(_, tally)| !tally.is_empty());
        match fill {
            Fill::Nothing => {}
            Fill::Everything(value) => {
                if used.next().is_some() {
                    demand(fill_at, value);
                }
            }
            Fill::ByValues => {
                demand(fill_at, true);
                for (bit, tally) in used {
                    demand(mask_at + bit, tally.ones > 0);
                }
            }
            Fill::Masked(value) => {
                let mut fills_any = false;
                for (bit, tally) in used {
                    demand(mask_at + bit, tally.allows(value));
                    fills_any |= tally.allows(value);
                }
                if self.secondary {
                    demand(fill_at, false);
                }
                if fills_any {
                    let value_at = if self.secondary { self.width_bits - 1 } else { fill_at };
                    demand(value_at, value);
                }
            }
        }
    }
}

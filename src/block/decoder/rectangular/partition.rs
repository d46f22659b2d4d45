//! The words of the control RAM, and the cheapest way to cut a cluster into rectangles.

use serde::{Deserialize, Serialize};

use super::options::Options;
use crate::block::decoder::clustering::Tally;
use crate::block::decompressor::{Demand, Demands, Geometry};
use crate::gf2::{Row, bit_length};
use crate::patterns::{Care, Cube};
use crate::support::error::{Result, require};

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

pub struct Partition {
    /// Only the bits that matter.
    pub words: Vec<Cube>,
    /// Those bits, and the demands that no rectangle fills.
    pub cost: usize,
    /// For each slice, the chains that are filled.
    filled: Vec<Row>,
}

impl Partition {
    pub fn fills(&self, demand: &Demand) -> bool {
        self.filled[demand.slice as usize].get(demand.output.into())
    }
}

/// How a rectangle is filled.
#[derive(Clone, Copy)]
enum Fill {
    /// It is too narrow to have a mask.
    Nothing,
    /// The mask's chains take this value.
    Masked(bool),
    Everything(bool),
    ByValues,
}

impl Format {
    /// Sorted by the chains for each bit.
    pub fn candidates(options: &Options, chains: &Geometry) -> Vec<Self> {
        let given_or = |given: Option<usize>, values: &[usize], most: usize| {
            given.map_or_else(
                || values.iter().copied().filter(|&value| value == values[0] || value <= most).collect(),
                |value| vec![value],
            )
        };
        let mut formats = Vec::new();
        for chains_per_bit in given_or(options.chains_per_bit, &[1, 2, 4], chains.outputs) {
            for width_bits in given_or(options.width_bits, &[2, 3, 4], bit_length(chains.slices)) {
                for secondary in [false, true].into_iter().filter(|&secondary| {
                    options.secondary.unwrap_or(secondary && options.min_width.is_none()) == secondary
                }) {
                    let widths = given_or(options.min_width, if secondary { &[1] } else { &[1, 2] }, usize::MAX);
                    formats.extend(widths.into_iter().map(|min_width| Self {
                        secondary,
                        chains_per_bit,
                        width_bits,
                        min_width,
                    }));
                }
            }
        }
        formats
    }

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
        self.width_bits + self.mask_bits(chains) + 1 + usize::from(self.secondary)
    }

    /// Gives `emit` each bit of a rectangle's word that matters, and returns the demands left unfilled;
    /// none if it cannot be filled that way. `tallies` has one entry for each bit of the mask.
    fn spell(&self, fill: Fill, width: usize, tallies: &[Tally], mut emit: impl FnMut(usize, bool)) -> Option<usize> {
        let (mask_at, fill_at) = (self.width_bits, self.width_bits + tallies.len());
        let used = || tallies.iter().enumerate().filter(|(_, tally)| **tally != [0, 0]);
        if !self.secondary || matches!(fill, Fill::Everything(_)) {
            (0..self.width_bits).for_each(|bit| emit(bit, width >> bit & 1 == 1));
        }
        if self.secondary {
            emit(fill_at + 1, matches!(fill, Fill::Everything(_)));
        }
        let mut unfilled = 0;
        match fill {
            Fill::Nothing => unfilled = tallies.iter().flatten().sum(),
            Fill::Everything(value) => {
                tallies.iter().all(|tally| tally[usize::from(!value)] == 0).then_some(())?;
                used().take(1).for_each(|_| emit(fill_at, value));
            }
            Fill::ByValues => {
                tallies.iter().all(|tally| tally.contains(&0)).then_some(())?;
                emit(fill_at, true);
                used().for_each(|(bit, tally)| emit(mask_at + bit, tally[1] > 0));
            }
            Fill::Masked(value) => {
                let can_fill = |tally: &Tally| tally[usize::from(!value)] == 0;
                used().for_each(|(bit, tally)| emit(mask_at + bit, can_fill(tally)));
                unfilled = tallies.iter().filter(|tally| !can_fill(tally)).flatten().sum();
                if self.secondary {
                    emit(fill_at, false);
                }
                if used().any(|(_, tally)| can_fill(tally)) {
                    emit(if self.secondary { self.width_bits - 1 } else { fill_at }, value);
                }
            }
        }
        Some(unfilled as usize)
    }

    /// The ways to fill a rectangle whose width is written as `width`.
    fn fills(&self, width: usize) -> &'static [Fill] {
        match (self.secondary, width) {
            (true, 1) => &[
                Fill::Everything(false),
                Fill::Everything(true),
                Fill::ByValues,
                Fill::Masked(false),
                Fill::Masked(true),
            ],
            (true, _) => &[Fill::Everything(false), Fill::Everything(true)],
            (false, 1..) if width < self.min_width => &[Fill::Nothing],
            (false, _) => &[Fill::Masked(false), Fill::Masked(true)],
        }
    }

    /// The partition with the fewest demands, by dynamic programming. If that has over `most` rectangles,
    /// each is charged more and more until there are few enough.
    pub fn partition<'a>(
        &self,
        chains: &Geometry,
        loads: impl Iterator<Item = &'a Demands>,
        most: usize,
    ) -> Option<Partition> {
        let (slices, masks) = (chains.slices, self.mask_bits(chains));
        // The tallies of all the slices before each.
        let mut before = vec![vec![[0, 0]; masks]; slices + 1];
        for demand in loads.flat_map(|load| load.iter()) {
            before[demand.slice as usize + 1][usize::from(demand.output) / self.chains_per_bit]
                [usize::from(demand.value)] += 1;
        }
        let between = |first: &[Tally], last: &[Tally]| {
            last.iter().zip(first).map(|(a, b)| [a[0] - b[0], a[1] - b[1]]).collect::<Vec<Tally>>()
        };
        for slice in 0..slices {
            before[slice + 1] =
                before[slice + 1].iter().zip(&before[slice]).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
        }
        let end_of = |start: usize, width: usize| if width == 0 { slices } else { start + width };
        let options = |start: usize| {
            let widths = (0..1 << self.width_bits).filter(|width| start + width <= slices);
            let priced = widths.filter_map(|width| {
                let tallies = between(&before[start], &before[end_of(start, width)]);
                let price = |&fill: &Fill| {
                    let mut bits = 0;
                    Some((self.spell(fill, width, &tallies, |_, _| bits += 1)? + bits, width, fill))
                };
                self.fills(width).iter().filter_map(price).min_by_key(|option| option.0)
            });
            priced.collect::<Vec<(usize, usize, Fill)>>()
        };
        let options: Vec<_> = (0..slices).map(options).collect();

        let mut charges = [0].into_iter().chain((0..24).map(|doublings| 1 << doublings));
        let chosen = charges.find_map(|charge: usize| {
            // From each slice to the end: the least cost, and the first rectangle.
            let mut best = vec![(0, (0, 0, Fill::Nothing)); slices + 1];
            for start in (0..slices).rev() {
                let totals =
                    options[start].iter().map(|&option| (option.0 + charge + best[end_of(start, option.1)].0, option));
                best[start] = totals.min_by_key(|total| total.0)?;
            }
            let starts = std::iter::successors(Some(0), |&start| {
                Some(end_of(start, best[start].1.1)).filter(|&end| end < slices)
            });
            Some(starts.map(|start| (start, best[start].1)).collect::<Vec<_>>()).filter(|chosen| chosen.len() <= most)
        })?;

        let mut partition = Partition { words: Vec::new(), cost: 0, filled: Vec::new() };
        for (start, (cost, width, fill)) in chosen {
            let (end, mut word) = (end_of(start, width), Vec::new());
            let tallies = between(&before[start], &before[end]);
            self.spell(fill, width, &tallies, |bit, value| word.push(Care::new(bit, value)));
            let is_filled = |chain: &usize| match fill {
                Fill::Nothing => false,
                Fill::Masked(value) => tallies[chain / self.chains_per_bit][usize::from(!value)] == 0,
                Fill::Everything(_) | Fill::ByValues => true,
            };
            partition.filled.resize(end, Row::with_ones(chains.outputs, (0..chains.outputs).filter(is_filled)));
            partition.words.push(word.into_iter().collect());
            partition.cost += cost;
        }
        Some(partition)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::{chains, load, spelt};

    /// The two cubes of the paper's figure 2, a row for each chain.
    fn figure_2() -> [Demands; 2] {
        [load(&["0XX111X", "X00X11X", "0XXXX11", "XXXX110"]), load(&["XX01X1X", "X00X10X", "0X0XXX1", "XXXX110"])]
    }

    /// A rectangle's word as the paper prints it, with the highest bit of each number first; and its cost.
    fn word(format: Format, fill: Fill, slices: std::ops::Range<u32>) -> (String, usize) {
        let mut tallies = [[0, 0]; 4];
        let loads = figure_2();
        for demand in loads.iter().flat_map(|load| load.iter()).filter(|demand| slices.contains(&demand.slice)) {
            tallies[usize::from(demand.output)][usize::from(demand.value)] += 1;
        }
        let mut bits = Vec::new();
        let cost = format.spell(fill, slices.len(), &tallies, |bit, value| bits.push(Care::new(bit, value))).unwrap()
            + bits.len();
        let text = spelt(&bits.into_iter().collect(), format.word_bits(&chains(4, 7)));
        (text[..2].chars().rev().chain(text[2..6].chars()).chain(text[6..].chars().rev()).collect(), cost)
    }

    fn check(format: Format, rectangles: &[(Fill, std::ops::Range<u32>, &str)]) {
        let mut papers = 0;
        for (fill, slices, expected) in rectangles {
            let (found, cost) = word(format, *fill, slices.clone());
            assert_eq!(found, *expected);
            papers += cost;
        }
        let exact = |most| format.partition(&chains(4, 7), figure_2().iter(), most).unwrap();
        assert!(exact(7).cost <= papers);
        assert!(format.secondary || exact(1).words.len() == 1);
    }

    #[test]
    fn the_words_of_figure_5() {
        let format = Format { secondary: false, chains_per_bit: 1, width_bits: 2, min_width: 2 };
        check(
            format,
            &[
                (Fill::Masked(false), 0..3, "11111X0"),
                (Fill::Masked(true), 3..6, "1110111"),
                (Fill::Nothing, 6..7, "01XXXXX"),
            ],
        );
    }

    /// The paper's text puts the fill of `00` in the width's top bit, as here; its figure shows the other bit.
    #[test]
    fn the_words_of_figure_12() {
        let format = Format { secondary: true, chains_per_bit: 1, width_bits: 2, min_width: 1 };
        let filled = [(Fill::Everything(false), 0..3, "11XXXX10"), (Fill::Everything(true), 3..5, "10XXXX11")];
        check(
            format,
            &[&filled[..], &[(Fill::Masked(true), 5..6, "1X101100"), (Fill::ByValues, 6..7, "XXXX1001")]].concat(),
        );
    }
}

//! The cheapest way to cut a cluster into rectangles, by dynamic programming over its slices.
//!
//! Every rectangle that could start at a slice is priced once: the care bits of its word, and the demands
//! that it leaves unfilled. The partition is then the shortest path from the first slice to the end.

use super::word::{Fill, Format};
use crate::block::decoder::tally::Tally;
use crate::block::decompressor::{Demand, Demands, Geometry};
use crate::gf2::Row;
use crate::patterns::{Care, Cube};

/// The charge on a rectangle doubles this often, to millions of demands, before a cluster is given up.
const DOUBLINGS: usize = 24;

pub struct Partition {
    /// Only the bits that matter.
    pub words: Vec<Cube>,
    /// Those bits, and the demands that no rectangle fills.
    pub cost: usize,
    /// For each slice, the chains that are filled.
    filled: Vec<Row>,
}

impl Partition {
    /// The partition with the fewest demands. If that has over `most` rectangles, each is charged more and
    /// more until there are few enough.
    pub fn cheapest<'a>(
        format: Format,
        chains: &Geometry,
        loads: impl Iterator<Item = &'a Demands>,
        most: usize,
    ) -> Option<Self> {
        let cluster = Cluster::new(format, chains, loads);
        let starting_at: Vec<Vec<Rectangle>> = (0..chains.slices).map(|start| cluster.rectangles_at(start)).collect();
        let charges = std::iter::once(0).chain((0..DOUBLINGS).map(|doublings| 1 << doublings));
        let mut paths = charges.filter_map(|charge| shortest_path(&starting_at, charge));
        let rectangles = paths.find(|path| path.len() <= most)?;

        let mut partition = Self { words: Vec::new(), cost: 0, filled: Vec::new() };
        for Rectangle { start, end, width, fill, cost } in rectangles {
            let tallies = cluster.tallies(start, end);
            let filled = (0..chains.outputs).filter(|chain| fill.meets(tallies[chain / format.chains_per_bit]));
            partition.filled.resize(end, Row::with_ones(chains.outputs, filled));
            partition.words.push(word(format, fill, width, &tallies));
            partition.cost += cost;
        }
        Some(partition)
    }

    pub fn fills(&self, demand: &Demand) -> bool {
        self.filled[demand.slice as usize].get(demand.output.into())
    }
}

#[derive(Clone, Copy)]
struct Rectangle {
    start: usize,
    end: usize,
    /// As its word has it: zero runs to the end of the load.
    width: usize,
    fill: Fill,
    cost: usize,
}

/// The demands of a cluster's loads, counted so that any run of slices is one subtraction.
struct Cluster {
    format: Format,
    slices: usize,
    /// For each slice, and for each bit of the mask, the tally of all the slices before it.
    before: Vec<Vec<Tally>>,
}

impl Cluster {
    fn new<'a>(format: Format, chains: &Geometry, loads: impl Iterator<Item = &'a Demands>) -> Self {
        let mut before = vec![vec![Tally::default(); format.mask_bits(chains)]; chains.slices + 1];
        for demand in loads.flat_map(|load| load.iter()) {
            let bit = usize::from(demand.output) / format.chains_per_bit;
            before[demand.slice as usize + 1][bit].record(demand.value);
        }
        for slice in 0..chains.slices {
            before[slice + 1] = before[slice + 1].iter().zip(&before[slice]).map(|(&own, &sum)| own + sum).collect();
        }
        Self { format, slices: chains.slices, before }
    }

    fn tallies(&self, start: usize, end: usize) -> Vec<Tally> {
        self.before[end].iter().zip(&self.before[start]).map(|(&to_end, &to_start)| to_end - to_start).collect()
    }

    /// For each width that can be filled from this slice, the cheapest way.
    fn rectangles_at(&self, start: usize) -> Vec<Rectangle> {
        let widest = ((1 << self.format.width_bits) - 1).min(self.slices - start);
        let mut rectangles = Vec::new();
        for width in 0..=widest {
            let end = if width == 0 { self.slices } else { start + width };
            let tallies = self.tallies(start, end);
            let ways = self.format.fills(width).iter().filter_map(|&fill| {
                let mut cost = fill.unfilled(&tallies)?;
                self.format.care_bits(fill, width, &tallies, |_, _| cost += 1);
                Some(Rectangle { start, end, width, fill, cost })
            });
            rectangles.extend(ways.min_by_key(|rectangle| rectangle.cost));
        }
        rectangles
    }
}

/// The cheapest rectangles that cover the load, with `charge` added for each.
fn shortest_path(starting_at: &[Vec<Rectangle>], charge: usize) -> Option<Vec<Rectangle>> {
    let slices = starting_at.len();
    // From each slice to the end: the least cost, and the first rectangle.
    let mut cost_from = vec![0; slices + 1];
    let mut first_from: Vec<Option<Rectangle>> = vec![None; slices + 1];
    for start in (0..slices).rev() {
        let total = |rectangle: &Rectangle| rectangle.cost + charge + cost_from[rectangle.end];
        let best = starting_at[start].iter().copied().min_by_key(total)?;
        cost_from[start] = total(&best);
        first_from[start] = Some(best);
    }
    Some(std::iter::successors(first_from[0], |rectangle| first_from[rectangle.end]).collect())
}

fn word(format: Format, fill: Fill, width: usize, tallies: &[Tally]) -> Cube {
    let mut cares = Vec::new();
    format.care_bits(fill, width, tallies, |bit, value| cares.push(Care::new(bit, value)));
    cares.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;
    use crate::block::testing::{chains, load, spelt};

    /// The two cubes of the paper's figure 2, a row for each chain.
    fn figure_2() -> [Demands; 2] {
        [load(&["0XX111X", "X00X11X", "0XXXX11", "XXXX110"]), load(&["XX01X1X", "X00X10X", "0X0XXX1", "XXXX110"])]
    }

    /// As the paper prints a word, with the highest bit of each number first.
    fn printed(format: Format, word: &Cube) -> String {
        let text = spelt(word, format.word_bits(&chains(4, 7)));
        let width = text[..2].chars().rev();
        let mask = text[2..6].chars();
        let fill = text[6..].chars().rev();
        width.chain(mask).chain(fill).collect()
    }

    /// The paper's rectangles have the paper's words, and the best partition is no dearer.
    fn check(format: Format, rectangles: &[(Fill, Range<usize>, &str)]) {
        let cluster = Cluster::new(format, &chains(4, 7), figure_2().iter());
        let mut papers_cost = 0;
        for (fill, slices, expected) in rectangles {
            let tallies = cluster.tallies(slices.start, slices.end);
            let found = word(format, *fill, slices.len(), &tallies);
            assert_eq!(printed(format, &found), *expected);
            papers_cost += found.len() + fill.unfilled(&tallies).unwrap();
        }
        let cheapest = |most| Partition::cheapest(format, &chains(4, 7), figure_2().iter(), most).unwrap();
        assert!(cheapest(7).cost <= papers_cost);
        assert!(format.secondary || cheapest(1).words.len() == 1);
    }

    #[test]
    fn the_words_of_figure_5() {
        let format = Format { secondary: false, chains_per_bit: 1, width_bits: 2, min_width: 2 };
        let rectangles = [
            (Fill::Masked(false), 0..3, "11111X0"),
            (Fill::Masked(true), 3..6, "1110111"),
            (Fill::Nothing, 6..7, "01XXXXX"),
        ];
        check(format, &rectangles);
    }

    /// The paper's text puts the fill of `00` in the width's top bit, as here; its figure shows the other bit.
    #[test]
    fn the_words_of_figure_12() {
        let format = Format { secondary: true, chains_per_bit: 1, width_bits: 2, min_width: 1 };
        let rectangles = [
            (Fill::Everything(false), 0..3, "11XXXX10"),
            (Fill::Everything(true), 3..5, "10XXXX11"),
            (Fill::Masked(true), 5..6, "1X101100"),
            (Fill::ByValues, 6..7, "XXXX1001"),
        ];
        check(format, &rectangles);
    }
}

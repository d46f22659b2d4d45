//! Three-stage decompression, in which the LFSRs are made of scan cells and a load shifts for as long
//! as it needs (Krishna and Touba, "3-Stage Variable Length Continuous-Flow Scan Vector Decompression
//! Scheme").
//!
//! The paper puts XOR gates inside the chains. Here every gate is at a scan-in, inside the block, so
//! the integrator only brings out the cells' values and never cuts a chain.

pub mod options;

use std::collections::{BTreeSet, VecDeque};

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::demand::{Demands, Geometry};
use super::linear::fan_out::InputPicker;
use super::linear::generator::are_index_sets;
use super::linear::timing::TesterBits;
use super::scheme::{Action, Candidate, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use crate::block::program::{Control, Cycle};
use crate::block::scan::Cell;
use crate::gf2::{Echelon, MAX_DEGREE, Polynomial, Row, bit_length, low_mask};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::random::Random;
use crate::support::verilog::{Module, shifted_in, xor_network};

/// The limit on cells times tester bits of a load: the encoder holds a matrix of that many bits.
const MAX_MATRIX_BITS: usize = 1 << 33;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreeStage {
    /// The width of the scan counter and of the final count.
    count_bits: usize,
    /// The cells that are read.
    taps: Vec<Cell>,
    /// For each chain, the channels that it takes.
    expansion: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes from the second shift on.
    small: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes once every chain has been filled.
    large: Vec<Vec<usize>>,
}

/// The cells that the input of a shift register reads, to make it an LFSR. One too long to have a
/// polynomial stays a plain ring.
fn feedback(register: &[Cell]) -> Vec<Cell> {
    let polynomials =
        if (2..=MAX_DEGREE).contains(&register.len()) { Polynomial::find(register.len(), 1) } else { Vec::new() };
    let exponents = polynomials.iter().flat_map(|polynomial| polynomial.taps()).chain(&[0]);
    exponents.map(|exponent| register[register.len() - 1 - exponent]).collect()
}

/// Wide enough for twice the cycles that plain scan would take.
fn count_bits(geometry: &Geometry) -> usize {
    bit_length(2 * geometry.lengths.iter().sum::<usize>() / geometry.channels + geometry.slices + 64)
}

impl ThreeStage {
    fn header_cycles(&self, geometry: &Geometry) -> usize {
        self.count_bits.div_ceil(geometry.channels)
    }

    /// What each chain takes in shift number `shift`, given the slices before it, the latest first.
    fn next_slice(
        &self,
        geometry: &Geometry,
        earlier: &VecDeque<Vec<Row>>,
        shift: usize,
        variables: usize,
    ) -> Vec<Row> {
        let input = |chain: usize| {
            let mut input = Row::with_ones(
                variables,
                self.expansion[chain].iter().map(|channel| shift * geometry.channels + channel),
            );
            let small = self.small[chain].iter().filter(|_| shift > 0);
            for &tap in small.chain(self.large[chain].iter().filter(|_| shift >= geometry.slices)) {
                let Cell { chain, position } = self.taps[tap];
                input ^= &earlier[position as usize][chain as usize];
            }
            input
        };
        (0..geometry.outputs).map(input).collect()
    }

    /// The cycles of a load that the cells hold after `shifts` shifts, if they can.
    fn solve(
        &self,
        geometry: &Geometry,
        cells: &VecDeque<Vec<Row>>,
        shifts: usize,
        load: &Demands,
        index: usize,
    ) -> Option<Vec<Cycle>> {
        let channels = geometry.channels;
        let mut system = Echelon::new(shifts * channels);
        for demand in load.iter() {
            let cell = &cells[geometry.slices - 1 - demand.slice as usize][usize::from(demand.output)];
            system.require(cell.truncated(shifts * channels), demand.value).then_some(())?;
        }
        let mut random = Random::new("fill", index);
        let mut bits = TesterBits::new(system.solve(|_| random.bit()));
        let count = Row::from_word((self.header_cycles(geometry) + shifts) as u64);
        let mut cycles: Vec<Cycle> =
            Cycle::serial(Control::FEED_AND_SHIFT, &count, self.count_bits, channels).collect();
        cycles.extend((0..shifts).map(|_| Cycle::storing(Control::FEED_AND_SHIFT, bits.take(channels), channels)));
        cycles.push(Cycle::bare(Control::FEED_AND_SHIFT));
        Some(cycles)
    }
}

impl Scheme for ThreeStage {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Geometry { channels, outputs, ref lengths, .. } = *problem.geometry;
        let cell = |chain: usize, position: usize| Cell { chain: chain as u32, position: position as u32 };
        let heads: Vec<Cell> = (0..outputs).map(|chain| cell(chain, 0)).collect();
        let small: Vec<Vec<Cell>> =
            (0..outputs).map(|chain| if chain == 0 { feedback(&heads) } else { vec![heads[chain - 1]] }).collect();
        let groups = channels.min(outputs);
        let mut large = Vec::new();
        for group in (0..groups).map(|group| group * outputs / groups..(group + 1) * outputs / groups) {
            let cells = group.clone().flat_map(|chain| (0..lengths[chain]).map(move |position| cell(chain, position)));
            large.push(feedback(&cells.collect::<Vec<_>>()));
            large.extend((group.start..group.end - 1).map(|chain| vec![cell(chain, lengths[chain] - 1)]));
        }
        let taps: Vec<Cell> =
            small.iter().chain(&large).flatten().copied().collect::<BTreeSet<_>>().into_iter().collect();
        let numbered = |lists: Vec<Vec<Cell>>| {
            let numbers =
                |list: Vec<Cell>| list.iter().filter_map(|cell| taps.binary_search(cell).ok()).collect::<BTreeSet<_>>();
            lists.into_iter().map(|list| numbers(list).into_iter().collect()).collect()
        };
        let (small, large) = (numbered(small), numbered(large));
        let expansion = InputPicker::new(channels, Random::new("expansion", 0))
            .combinations(outputs, if channels > 4 { 3 } else { 1 });
        let design = Self { count_bits: count_bits(problem.geometry), taps, expansion, small, large };
        Ok(vec![Candidate { design, choices: Vec::new() }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let exists = |cell: &Cell| {
            geometry.lengths.get(cell.chain as usize).is_some_and(|&length| (cell.position as usize) < length)
        };
        let fits = |lists: &[Vec<usize>], bound| lists.len() == geometry.outputs && are_index_sets(lists, bound);
        let sound = self.count_bits == count_bits(geometry)
            && self.taps.iter().all(exists)
            && fits(&self.expansion, geometry.channels)
            && fits(&self.small, self.taps.len())
            && fits(&self.large, self.taps.len())
            && self.small.iter().flatten().all(|&tap| self.taps[tap].position == 0);
        require!(
            sound,
            "decompressor.taps",
            "the taps do not fit the channels and the chains",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    /// Shifts once for all loads, and after each shift tries those that might now be solvable.
    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        let Geometry { channels, outputs, slices, .. } = *geometry;
        let densest = loads.iter().map(|load| load.len()).max().unwrap_or(0);
        let most_shifts =
            (2 * densest / channels + 2 * slices + 64).min((1 << self.count_bits) - 1 - self.header_cycles(geometry));
        let variables = most_shifts * channels;
        require!(
            outputs * slices * variables <= MAX_MATRIX_BITS,
            "decompressor.kind",
            "`three-stage` would need a matrix of over 1 GiB for {outputs} chains of {slices} and {densest} care bits",
            "use `stream`, which has no such limit"
        );
        struct Attempt {
            next: usize,
            failures: usize,
            cycles: Option<Vec<Cycle>>,
        }
        let first_try =
            |load: &Demands| Attempt { next: (load.len() / channels).max(slices), failures: 0, cycles: None };
        let mut attempts: Vec<Attempt> = loads.iter().map(first_try).collect();
        let (bar, mut cells) = (progress::bar("solving", loads.len()), VecDeque::new());
        for shifts in 1..=most_shifts {
            if attempts.iter().all(|attempt| attempt.cycles.is_some()) {
                break;
            }
            cells.push_front(self.next_slice(geometry, &cells, shifts - 1, variables));
            cells.truncate(slices);
            attempts
                .par_iter_mut()
                .enumerate()
                .filter(|(_, attempt)| attempt.cycles.is_none() && attempt.next == shifts)
                .for_each(|(index, attempt)| {
                    attempt.cycles = self.solve(geometry, &cells, shifts, &loads[index], index);
                    attempt.failures += 1;
                    attempt.next += 1 + attempt.failures / 8;
                    bar.inc(attempt.cycles.is_some().into());
                });
        }
        Ok(Encoding::independent(attempts.into_iter().map(|attempt| attempt.cycles)))
    }

    /// Only a load that is all but fully specified can fail.
    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() + 16 <= geometry.lengths.iter().sum()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(ThreeStageModel { design: self, geometry, scan_count: 0, final_count: 0 })
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        let (bits, taps) = (self.count_bits, self.taps.len());
        let final_next = shifted_in("final_count_q", bits, "channel_i", geometry.channels);
        let template =
            ThreeStageTemplate { top, geometry, bits, taps, header_cycles: self.header_cycles(geometry), final_next };
        vec![
            Module::new(top, "decompressor", &template),
            xor_network(top, "expansion", "Expands the channels over the chains.", geometry.channels, &self.expansion),
            xor_network(
                top,
                "small_lfsr",
                "The feedback that joins the first cells of the chains into an LFSR.",
                taps,
                &self.small,
            ),
            xor_network(
                top,
                "large_lfsr",
                "The feedback that joins each group of chains into an LFSR.",
                taps,
                &self.large,
            ),
        ]
    }

    fn describe(&self) -> Vec<Choice> {
        vec![
            Choice::new(
                "count registers",
                format!("{} bits", self.count_bits),
                "room for twice the cycles of plain scan",
            ),
            Choice::new("taps", self.taps.len(), "scan cells to wire to the block; see docs/taps.csv"),
        ]
    }

    fn taps(&self) -> Vec<Cell> {
        self.taps.clone()
    }
}

struct ThreeStageModel<'a> {
    design: &'a ThreeStage,
    geometry: &'a Geometry,
    scan_count: u64,
    final_count: u64,
}

impl Model for ThreeStageModel<'_> {
    fn reset(&mut self) {
        (self.scan_count, self.final_count) = (0, 0);
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        let Self { design, geometry, .. } = *self;
        let count = std::mem::take(&mut self.scan_count);
        slice.clear();
        if !(pins.control.update && pins.control.scan_en) {
            return Action::of(pins.control);
        }
        let (header, mask) = (design.header_cycles(geometry) as u64, low_mask(design.count_bits));
        for chain in 0..geometry.outputs {
            let tapped = |taps: &[usize]| taps.iter().fold(false, |sum, &tap| sum ^ pins.taps.get(tap));
            let expanded =
                design.expansion[chain].iter().fold(false, |sum, channel| sum ^ (pins.channels >> channel & 1 == 1));
            let small = count > header && tapped(&design.small[chain]);
            let large = count >= header + geometry.slices as u64 && tapped(&design.large[chain]);
            slice.set(chain, expanded ^ small ^ large);
        }
        if count >= header && count == self.final_count {
            return Action::Capture;
        }
        self.scan_count = (count + 1) & mask;
        if count >= header {
            return Action::Shift;
        }
        self.final_count = (self.final_count.unbounded_shl(geometry.channels as u32) | pins.channels) & mask;
        Action::Hold
    }
}

#[derive(Template)]
#[template(path = "rtl/three_stage.v", escape = "none")]
struct ThreeStageTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    bits: usize,
    taps: usize,
    header_cycles: usize,
    final_next: String,
}

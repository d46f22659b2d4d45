//! Finds for each load about the fewest shifts after which the cells can hold it.
//!
//! The chains are simulated once for all loads, on unknown tester bits. After each shift, the loads that might now
//! be solvable are tried against what the cells hold.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::{LARGE, SMALL, SPARE_SHIFTS, ThreeStage};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::scheme::Encoding;
use crate::block::program::{Control, Cycle};
use crate::block::scan::Cell;
use crate::gf2::{Echelon, Row};
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::random::Random;

/// The limit on cells times tester bits of a load: the encoder holds a matrix of that many bits.
const MAX_MATRIX_BITS: usize = 1 << 33;
/// After each this many failures, a load waits one shift longer between tries, which bounds their number.
const FAILURES_PER_STRIDE: usize = 8;

/// The search for one load's length.
struct Attempt {
    /// The shifts after which it is next tried.
    next: usize,
    failures: usize,
    cycles: Option<Vec<Cycle>>,
}

pub fn all(design: &ThreeStage, geometry: &Geometry, loads: &[Demands]) -> Result<Encoding> {
    let Geometry { channels, outputs, slices, .. } = *geometry;
    let densest = loads.iter().map(|load| load.len()).max().unwrap_or(0);
    let countable = (1 << design.count_bits) - 1 - design.header_cycles(geometry);
    let most_shifts = (2 * densest / channels + 2 * slices + SPARE_SHIFTS).min(countable);
    let unknowns = most_shifts * channels;
    require!(
        outputs * slices * unknowns <= MAX_MATRIX_BITS,
        "decompressor.kind",
        "`three-stage` would need a matrix of over 1 GiB for {outputs} chains of {slices} and {densest} care bits",
        "use `stream`, which has no such limit"
    );

    let first_try = |load: &Demands| Attempt { next: (load.len() / channels).max(slices), failures: 0, cycles: None };
    let mut attempts: Vec<Attempt> = loads.iter().map(first_try).collect();
    let mut chains = SymbolicChains { design, geometry, unknowns, shifts: 0, cells: VecDeque::new() };
    let bar = progress::bar("solving", loads.len());
    while chains.shifts < most_shifts && attempts.iter().any(|attempt| attempt.cycles.is_none()) {
        chains.shift();
        attempts.par_iter_mut().enumerate().for_each(|(index, attempt)| {
            if attempt.next != chains.shifts {
                return;
            }
            attempt.cycles = chains.solve(&loads[index], index);
            if attempt.cycles.is_some() {
                bar.inc(1);
            } else {
                attempt.failures += 1;
                attempt.next += 1 + attempt.failures / FAILURES_PER_STRIDE;
            }
        });
    }
    Ok(Encoding::independent(attempts.into_iter().map(|attempt| attempt.cycles)))
}

/// The scan chains, with each cell as a sum of tester bits.
struct SymbolicChains<'a> {
    design: &'a ThreeStage,
    geometry: &'a Geometry,
    unknowns: usize,
    shifts: usize,
    /// By position, and then by chain.
    cells: VecDeque<Vec<Row>>,
}

impl SymbolicChains<'_> {
    fn shift(&mut self) {
        let slice = (0..self.geometry.outputs).map(|chain| self.scan_in(chain)).collect();
        let open_gates = self.design.gates.iter().filter(|gate| self.is_running(gate.enable));
        let fed_back: Vec<(Cell, Row)> = open_gates.map(|gate| (gate.into, self.held(gate.from).clone())).collect();
        self.cells.push_front(slice);
        self.cells.truncate(self.geometry.slices);
        for (Cell { chain, position }, sum) in fed_back {
            self.cells[position as usize][chain as usize] ^= &sum;
        }
        self.shifts += 1;
    }

    /// An LFSR's feedback opens once the last response has left it.
    fn is_running(&self, lfsr: usize) -> bool {
        self.shifts >= if lfsr == SMALL { 1 } else { self.geometry.slices }
    }

    fn held(&self, cell: Cell) -> &Row {
        &self.cells[cell.position as usize][cell.chain as usize]
    }

    /// What the block gives a chain in the next shift.
    fn scan_in(&self, chain: usize) -> Row {
        let design = self.design;
        let first = self.shifts * self.geometry.channels;
        let mut sum = Row::with_ones(self.unknowns, design.expansion[chain].iter().map(|channel| first + channel));
        for (lfsr, taps) in [(SMALL, &design.small), (LARGE, &design.large)] {
            if design.has_taps() && self.is_running(lfsr) {
                for &tap in &taps[chain] {
                    sum ^= self.held(design.taps[tap]);
                }
            }
        }
        sum
    }

    /// The cycles that leave a load in the cells after the shifts so far, if any do. `index` decides the random fill.
    fn solve(&self, load: &Demands, index: usize) -> Option<Vec<Cycle>> {
        let Geometry { channels, slices, .. } = *self.geometry;
        let unknowns = self.shifts * channels;
        let mut system = Echelon::new(unknowns);
        for demand in load.iter() {
            let cell = &self.cells[slices - 1 - demand.slice as usize][usize::from(demand.output)];
            if !system.require(cell.truncated(unknowns), demand.value) {
                return None;
            }
        }
        let mut random = Random::new("fill", index);
        let mut bits = TesterBits::new(system.solve(|_| random.bit()));

        let running = Control::FEED_AND_SHIFT;
        let final_count = Row::from_word((self.design.header_cycles(self.geometry) + self.shifts) as u64);
        let mut cycles: Vec<Cycle> = Cycle::serial(running, &final_count, self.design.count_bits, channels).collect();
        for _ in 0..self.shifts {
            cycles.push(Cycle::storing(running, bits.take(channels), channels));
        }
        // The block captures by itself.
        cycles.push(Cycle::bare(running));
        Some(cycles)
    }
}

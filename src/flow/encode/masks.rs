//! Chooses the chains that a convolutional compactor ignores in each unload, and adds the cycles that say so.
//!
//! A masked chain's unknowns spoil nothing, but its known cells go unseen. So a cell runs up a *debt* while it is
//! known and hidden, whether by the mask or by an unknown. The mask changes when that shows enough debt to pay for its
//! cycles, and so every cell that can be seen gets its turn.
//!
//! The choice rests on the hardware, the program and the responses alone, and never on a later pattern. Masks are
//! loaded while the block is paused, so they change no fill.

use std::cmp::Reverse;

use crate::block::compactor::Convolution;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::{Control, Cycle, Program};
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::Result;

/// Of the chains that have unknowns, this many with the most debt are tried unmasked. Each try visits every cell.
const CHAINS_TRIED: usize = 4;
/// A debt stops growing here, so that the sums cannot overflow.
const MAX_DEBT: u64 = 1 << 10;
/// In band, one header brings in the mask, and another goes back to the plain loads.
const HEADERS_PER_CHANGE: usize = 2;

/// A mask, by chain, and the cycle of the program before which it is loaded.
struct Change {
    cycle: usize,
    mask: Row,
}

/// The same test with its masks. The `patterns` have their responses.
pub fn masked(
    hardware: &Hardware,
    convolution: &Convolution,
    test: Program,
    set: &TestSet,
    patterns: &[Pattern],
) -> Result<Program> {
    let mut chooser = Chooser::new(hardware, convolution);
    let mut changes = Vec::new();
    let mut unload: Option<Unload> = None;
    let mut at = 0;
    model::replay(hardware, &test, set, patterns, |step, applied| {
        if let Some(unload) = &mut unload
            && step.action != Action::Capture
        {
            unload.begin.get_or_insert(at);
            if step.action == Action::Shift && !step.cycle.control.bypass {
                unload.known.push(step.known_tails.clone());
            }
        }
        if applied.is_some() {
            changes.extend(unload.replace(Unload::default()).and_then(|unload| chooser.change_for(&unload)));
        }
        at += 1;
        Ok(())
    })?;
    changes.extend(unload.and_then(|unload| chooser.change_for(&unload)));

    // The register powers up unknown, so the first mask is loaded before anything shifts.
    let cycle = test.cycles.iter().take_while(|cycle| cycle.control.reset).count();
    match changes.first_mut() {
        Some(first) => first.cycle = cycle,
        None => changes.push(Change { cycle, mask: Row::zero(hardware.scan.chains()) }),
    }
    Ok(with_changes(hardware, convolution, test, &changes))
}

/// One response on its way out.
#[derive(Default)]
struct Unload {
    /// The first cycle after its captures.
    begin: Option<usize>,
    /// For each shift through the compactor, the chains whose scan-outs are known.
    known: Vec<Row>,
}

/// A cell, as it leaves.
#[derive(Clone, Copy)]
struct Leaving {
    chain: usize,
    shift: usize,
}

/// The cells of one response.
#[derive(Default)]
struct Cells {
    known: Vec<Leaving>,
    unknown: Vec<Leaving>,
}

/// What a mask would show of one response.
struct Sight {
    mask: Row,
    /// For each known cell.
    is_seen: Vec<bool>,
    worth: u64,
}

impl Sight {
    fn cells_seen(&self) -> usize {
        self.is_seen.iter().filter(|&&is_seen| is_seen).count()
    }
}

struct Chooser<'a> {
    hardware: &'a Hardware,
    convolution: &'a Convolution,
    /// None before the first.
    mask: Option<Row>,
    /// By chain and shift: the patterns in which the cell was known and hidden, since it was last seen.
    debts: Vec<Vec<u64>>,
    /// The cycles that a change of mask takes.
    change_cycles: usize,
}

impl<'a> Chooser<'a> {
    fn new(hardware: &'a Hardware, convolution: &'a Convolution) -> Self {
        let headers = hardware.sequencer.map_or(0, |sequencer| HEADERS_PER_CHANGE * sequencer.header_bits());
        Self {
            hardware,
            convolution,
            mask: None,
            debts: hardware.scan.lengths.iter().map(|&length| vec![0; length]).collect(),
            change_cycles: convolution.maskable.len().div_ceil(hardware.tester.channels) + headers,
        }
    }

    /// Settles the mask for the next response, and gives it if it is a new one.
    fn change_for(&mut self, unload: &Unload) -> Option<Change> {
        let cycle = unload.begin?;
        let cells = self.cells(unload);
        let best = self.best_sight(&cells);
        let kept = self.mask.clone().map(|mask| self.sight(&cells, mask));
        let chosen = match kept {
            Some(kept) if !self.is_worth_changing(&kept, &best) => kept,
            _ => best,
        };
        for (cell, &is_seen) in cells.known.iter().zip(&chosen.is_seen) {
            let debt = &mut self.debts[cell.chain][cell.shift];
            *debt = if is_seen { 0 } else { MAX_DEBT.min(*debt + 1) };
        }
        if self.mask.as_ref() == Some(&chosen.mask) {
            return None;
        }
        self.mask = Some(chosen.mask.clone());
        Some(Change { cycle, mask: chosen.mask })
    }

    fn cells(&self, unload: &Unload) -> Cells {
        let mut cells = Cells::default();
        for (chain, &length) in self.hardware.scan.lengths.iter().enumerate() {
            for (shift, known) in unload.known.iter().take(length).enumerate() {
                let list = if known.get(chain) { &mut cells.known } else { &mut cells.unknown };
                list.push(Leaving { chain, shift });
            }
        }
        cells
    }

    /// A change must show more than its cycles would as shifts, unless the pattern is mostly wasted without it.
    fn is_worth_changing(&self, kept: &Sight, best: &Sight) -> bool {
        let price = kept.is_seen.len() * self.change_cycles / self.hardware.scan.longest();
        let is_wasted = 2 * kept.cells_seen() < best.cells_seen();
        best.worth > kept.worth + if is_wasted { 0 } else { price as u64 }
    }

    /// It grows as the square of the debt, so that a few cells soon outweigh the many that are seen all the time.
    fn worth(&self, cell: Leaving) -> u64 {
        (1 + self.debts[cell.chain][cell.shift]).pow(2)
    }

    /// Masks every chain that has an unknown, and then unmasks those that show more than they hide.
    fn best_sight(&self, cells: &Cells) -> Sight {
        let chains = self.hardware.scan.chains();
        let mut mask = Row::zero(chains);
        for cell in &cells.unknown {
            mask.set(cell.chain, true);
        }
        mask &= &Row::with_ones(chains, self.convolution.maskable.iter().copied());

        let mut worths = vec![0; chains];
        for &cell in &cells.known {
            worths[cell.chain] += self.worth(cell);
        }
        let mut candidates: Vec<usize> = mask.ones().filter(|&chain| worths[chain] > 0).collect();
        candidates.sort_by_key(|&chain| Reverse(worths[chain]));

        let mut best = self.sight(cells, mask);
        for &chain in candidates.iter().take(CHAINS_TRIED) {
            let mut mask = best.mask.clone();
            mask.set(chain, false);
            let tried = self.sight(cells, mask);
            if tried.worth > best.worth {
                best = tried;
            }
        }
        best
    }

    /// A cell is seen if one of its taps meets no unknown.
    fn sight(&self, cells: &Cells, mask: Row) -> Sight {
        let outputs = self.hardware.tester.output_channels;
        let places =
            |cell: Leaving| self.convolution.words[cell.chain].iter().map(move |tap| cell.shift * outputs + tap);
        let mut is_spoilt = vec![false; (self.hardware.scan.longest() + self.convolution.depth) * outputs];
        for &cell in cells.unknown.iter().filter(|cell| !mask.get(cell.chain)) {
            for place in places(cell) {
                is_spoilt[place] = true;
            }
        }
        let mut is_seen = Vec::with_capacity(cells.known.len());
        let mut worth = 0;
        for &cell in &cells.known {
            let shows = !mask.get(cell.chain) && places(cell).any(|place| !is_spoilt[place]);
            is_seen.push(shows);
            if shows {
                worth += self.worth(cell);
            }
        }
        Sight { mask, is_seen, worth }
    }
}

fn with_changes(hardware: &Hardware, convolution: &Convolution, mut test: Program, changes: &[Change]) -> Program {
    let tester = hardware.tester;
    let bits = convolution.maskable.len();
    test.send_on_time(tester.input_pipeline);
    let mut cycles = Vec::with_capacity(test.cycles.len());
    let mut copied = 0;
    for Change { cycle, mask } in changes {
        store_rest_of_load(&mut test, *cycle);
        cycles.extend_from_slice(&test.cycles[copied..*cycle]);
        copied = *cycle;
        let register = Row::with_ones(bits, (0..bits).filter(|&bit| mask.get(convolution.maskable[bit])));
        cycles.extend(Cycle::serial(Control::LOAD_MASK, &register, bits, tester.channels));
    }
    cycles.extend_from_slice(&test.cycles[copied..]);
    test.cycles = cycles;
    test.send_early(tester.input_pipeline);

    let moved = |at: usize| at + changes.partition_point(|change| change.cycle <= at) * bits.div_ceil(tester.channels);
    for application in &mut test.applications {
        application.begin = moved(application.begin);
        application.capture = moved(application.capture);
        application.replay_from = moved(application.replay_from);
    }
    test
}

/// A channel that carries a mask cannot also be replayed within that load.
fn store_rest_of_load(test: &mut Program, from: usize) {
    let next = test.applications.partition_point(|application| application.capture < from);
    let Some(application) = test.applications.get(next) else { return };
    for Cycle { data, .. } in &mut test.cycles[from..=application.capture] {
        data.stored |= std::mem::take(&mut data.replayed);
    }
}

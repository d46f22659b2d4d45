//! Schedules the loads, solves each decompression, and joins their phases into one test.
//!
//! A phase is reported as the load of its first core, and those of the others are its companions.

use super::Soc;
use super::schedule::{Decompression, Scheduler};
use super::solve::Solver;
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::scheme::{EncodedLoad, Encoding};
use crate::block::program::{Control, Cycle};
use crate::support::choice::Choice;
use crate::support::progress;

struct Solved {
    decompression: Decompression,
    /// The cycles of each phase, if there is a solution.
    phases: Option<Vec<Vec<Cycle>>>,
}

pub fn all(soc: &Soc, geometry: &Geometry, loads: &[Demands]) -> Encoding {
    let spans = soc.spans(geometry);
    let scheduler = Scheduler::new(geometry, &spans, loads);
    let schedule = match &soc.modes {
        Some(table) => scheduler.with_table(table),
        None => scheduler.with_any_modes(soc.overlap),
    };
    let solver = Solver { soc, geometry, spans: &spans, loads };
    let solved =
        progress::map("solving", &schedule, |index, decompression| solve_or_split(&solver, decompression, index));

    let mut encoding = Encoding::default();
    // The cycles that no load has taken yet. Every cell is cleared first, so that no core shifts out unknowns
    // beside another's response.
    let mut pending = vec![Cycle::bare(Control::SHIFT); geometry.slices];
    let mut decompressions = 0;
    let mut history = 0;
    for Solved { decompression, phases } in solved.into_iter().flatten() {
        let Some(phases) = phases else {
            encoding.rejected.extend(decompression.all_loads());
            continue;
        };
        decompressions += 1;
        // After phases with no load, the next load begins within the decompression before.
        if pending.is_empty() {
            history = 0;
        }
        for (cycles, loads) in phases.into_iter().zip(&decompression.loads) {
            pending.extend(cycles);
            let mut loads = loads.iter().flatten().copied();
            let Some(index) = loads.next() else { continue };
            encoding.companions.insert(index, loads.collect());
            encoding.loads.push(EncodedLoad { index, cycles: std::mem::take(&mut pending), history });
            history += 1;
        }
    }
    let depth = schedule.iter().map(|decompression| decompression.mode.len()).max().unwrap_or(1);
    let why = format!("of up to {depth} set(s) of cores");
    encoding.choices.push(Choice::new("decompressions", decompressions, why));
    encoding
}

/// If a decompression has no solution, each half of its cubes gets one to itself.
fn solve_or_split(solver: &Solver, decompression: &Decompression, index: usize) -> Vec<Solved> {
    let phases = solver.solve(decompression, index);
    let loads: Vec<usize> = decompression.all_loads().collect();
    if phases.is_some() || loads.len() <= 1 {
        return vec![Solved { decompression: decompression.clone(), phases }];
    }
    let halves = loads.chunks(loads.len().div_ceil(2));
    halves.flat_map(|half| solve_or_split(solver, &decompression.with_only(half), index)).collect()
}

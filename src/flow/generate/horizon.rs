//! Chooses how many patterns a generated test plans on, and how many of them are random.
//!
//! A run's horizon is the count of patterns that it plans on: the further that is, the more faults it leaves to the
//! fill of later patterns, and so the fewer tester bits it pays. But each pattern takes the cycles of a load.

use super::batch::{Run, Task};
use super::networks::is_combinational;
use super::sequence::dilution;
use crate::block::decoder::Stage;
use crate::block::decompressor::Decompressor;
use crate::flow::size::Aim;
use crate::spec::Spec;
use crate::support::error::{Result, require};

/// More patterns than this are not planned on, however high the cap.
const MAX_HORIZON: usize = 1 << 15;
/// With no cap, a run plans on this many times the sample's cubes, which trades some test time for tester bits.
const HORIZON_PER_CUBE: usize = 2;
/// A run tends to end short of its horizon, so one that plans on this percentage of a cap may fit it and cost less.
const FAR_HORIZON_PERCENT: usize = 150;
/// A run that overruns the cap is tried again with a horizon that is nearer by the overrun, and by one part in this
/// many of the cap, so that few tries are needed.
const RETRY_MARGIN: usize = 32;
/// This percentage of the patterns that the cubes will not need is random. The rest is kept in hand.
const RANDOM_PERCENT: usize = 80;
/// A test for few cycles spends this percentage of its care bits' cycles on patterns beyond those that it needs.
const SPARE_PERCENT: usize = 10;

/// What a test generated with no thought of the hardware came to.
#[derive(Clone, Copy)]
pub struct Needs {
    pub cubes: usize,
    pub care_bits: usize,
}

/// The run with the fewest cycles if those are what counts, and otherwise with the fewest tester bits.
pub fn best_run<'a>(spec: &Spec, task: Task<'a>, needs: Needs, aim: Aim) -> Result<Run<'a>> {
    if is_combinational(task.hardware) && !task.filler.needs_free_bits() {
        // Every load costs the same, so each cube takes all that fits, and nothing is left to later patterns.
        return run_within_cap(spec, Task { max_care_bits: usize::MAX, ..task }, needs.cubes, 0);
    }
    if !spec.tester.control.is_framed() && aim == Aim::Lean {
        return cheapest_run(spec, task, needs.cubes);
    }
    let geometry = task.hardware.chain_geometry();
    let load_bits = (geometry.slices + 1) * geometry.channels;
    let spare = needs.care_bits * SPARE_PERCENT / 100 / load_bits;
    let horizon = (needs.cubes + spare).min(spec.test.max_patterns.unwrap_or(MAX_HORIZON.max(needs.cubes)));
    run_within_cap(spec, task, needs.cubes, horizon)
}

fn cheapest_run<'a>(spec: &Spec, task: Task<'a>, cubes_needed: usize) -> Result<Run<'a>> {
    let wanted = spec.test.max_patterns.unwrap_or(HORIZON_PER_CUBE * cubes_needed * dilution(task.hardware));
    let horizon = wanted.min(MAX_HORIZON.max(cubes_needed));
    let run_to = |horizon: usize| run_within_cap(spec, task, cubes_needed, horizon);
    if spec.test.max_patterns.is_none() {
        return run_to(horizon);
    }
    let (near, far) = rayon::join(|| run_to(horizon), || run_to(horizon * FAR_HORIZON_PERCENT / 100));
    let near = near?;
    match far {
        Ok(far) if far.program.tester_bits() < near.program.tester_bits() => Ok(far),
        _ => Ok(near),
    }
}

/// A run to `horizon`, or to a nearer one if that overruns the cap on patterns.
fn run_within_cap<'a>(spec: &Spec, task: Task<'a>, cubes_needed: usize, mut horizon: usize) -> Result<Run<'a>> {
    let cap = spec.test.max_patterns.unwrap_or(usize::MAX);
    let passes_random_patterns = task.hardware.stage().is_none_or(Stage::passes_random_patterns);
    let fill_is_free = Decompressor::kind_in(spec)?.can.gives_free_fill() && passes_random_patterns;
    loop {
        let spare_patterns = horizon.saturating_sub(cubes_needed);
        let random_patterns = if fill_is_free { spare_patterns * RANDOM_PERCENT / 100 } else { 0 };
        let run = Run::to_horizon(task, random_patterns, horizon)?;
        let count = run.set.tests.len();
        if count <= cap {
            return Ok(run);
        }
        require!(
            horizon > 0,
            "test.max_patterns",
            "the test needs {count} patterns, and no fault is ever dropped",
            "raise the cap, or give the decompressor a larger `size`"
        );
        horizon = horizon.saturating_sub(count - cap + cap / RETRY_MARGIN);
    }
}

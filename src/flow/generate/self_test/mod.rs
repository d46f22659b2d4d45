//! Mixed-mode self-test: pseudo-random patterns that cost no bits, and then a *top-up* for the faults that remain.
//!
//! Those faults resist random patterns, so no fill will find them, and the test costs what their care bits do.
//! Each fault is therefore given several [`targets`] to choose from, and [`top_up`] has [`packing`] find the choices
//! that share most bits. With scan [`inversion`], the random patterns take over some of the faults.
//! [`program`] is the same test for a processor.

mod inversion;
mod packing;
mod program;
mod targets;
mod top_up;

use self::packing::Room;
pub use self::program::generate_software_self_test;
use super::batch::{Run, Task, fit_within};
use super::guided::{self, Sample};
use super::{Analysis, test_set};
use crate::atpg::FaultModel;
use crate::atpg::search::{Fit, Testability};
use crate::block::hardware::Hardware;
use crate::flow::Build;
use crate::flow::encode::acceptor;
use crate::flow::encode::assemble::Assembler;
use crate::flow::grade::compactor::Compactor;
use crate::flow::power::fill::Filler;
use crate::patterns::{Care, Cube, TestSet};
use crate::spec::{BistSpec, Spec};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// The most top-ups of one test. The first is for the resistant faults, and the second for any easy ones that its fill
/// missed. The rest try again for those that the compactor lost.
const ROUNDS: usize = 12;
/// A fault that the random patterns should have detected this often, and that still waits, is lost in the compactor.
const SURE_HITS: f64 = 16.0;
/// The first top-up is taken to have this many patterns, and leaves to their fill the faults that it should detect.
const FILLED_PATTERNS: usize = 32;

/// The build, and the cubes that it applies.
pub fn generate(
    spec: &Spec,
    bist: &BistSpec,
    model: &FaultModel,
    analysis: &Analysis,
    filler: &Filler,
) -> Result<(Build, TestSet)> {
    let mut uninverted = spec.clone();
    uninverted.scan.invert = false;
    let (mut build, mut set) = guided::generate(&uninverted, model, analysis, filler)?;
    if spec.scan.invert {
        match inversion::better_test(&build, spec, bist, model, analysis, filler)? {
            Some(inverted) => (build, set) = inverted,
            None => build.choices.push(Choice::new("inversion", "none", "it would not save bits at the same coverage")),
        }
    }
    if let Some(design) = &mut build.design {
        design.has_rom = bist.rom;
    }
    Ok((build, set))
}

/// Cubes like those of the top-up, to size the hardware on. They get more care bits only to keep to `max_patterns`.
pub fn sample(
    model: &FaultModel,
    testability: &Testability,
    random_patterns: usize,
    max_patterns: Option<usize>,
    mut max_care_bits: usize,
) -> Sample {
    let mut faults = testability.hardest_first();
    let hardest = faults.first().copied();
    // Even if no fault is expected to remain, the hardware must be able to top up.
    faults.retain(|&fault| expected_hits(testability, fault, random_patterns) < 1.0 || Some(fault) == hardest);
    loop {
        let fit = |cube: &Cube| Fit::full_unless(cube.len() <= max_care_bits);
        let cubes = top_up::compacted(model, testability, &faults, fit);
        let are_few_enough = max_patterns.is_none_or(|cap| random_patterns + cubes.len() <= cap);
        if are_few_enough || max_care_bits >= model.circuit.network.columns {
            return Sample { cubes, max_care_bits };
        }
        max_care_bits += max_care_bits / 2;
    }
}

/// The whole test, for hardware that is settled.
pub fn run(task: Task<'_>, random_patterns: usize, max_patterns: Option<usize>) -> Result<Run<'_>> {
    let Task { hardware, model, testability, source, .. } = task;
    let mut run = Run::new(Task { splits_cubes: true, ..task })?;
    if random_patterns > 0 {
        let set = test_set(model, source, vec![Cube::default(); random_patterns])?;
        let build = free_run(hardware, &set)?;
        run.add(set, build)?;
    }
    let mut was_targeted = vec![false; model.faults.len()];
    for round in 0..ROUNDS {
        let is_lost =
            |&fault: &usize| was_targeted[fault] || expected_hits(testability, fault, random_patterns) >= SURE_HITS;
        let (lost, mut fresh): (Vec<usize>, Vec<usize>) = run.waiting.iter().copied().partition(is_lost);
        if round == 0 {
            fresh.retain(|&fault| expected_hits(testability, fault, FILLED_PATTERNS) < 1.0);
        }
        let cubes = next_cubes(task, &fresh, &lost, round)?;
        if round > 0 && cubes.is_empty() {
            break;
        }
        run.apply(cubes)?;
        for fault in fresh {
            was_targeted[fault] = true;
        }
    }
    let count = run.patterns.len();
    require!(
        max_patterns.is_none_or(|cap| count <= cap),
        "test.max_patterns",
        "the test needs {count} patterns, of which {random_patterns} are random, and no fault is ever dropped",
        "raise the cap, or lower `random_patterns`"
    );
    Ok(run)
}

/// Cubes for the `fresh` faults, and for those of the `lost` ones that another test may get through the compactor.
fn next_cubes(task: Task, fresh: &[usize], lost: &[usize], round: usize) -> Result<Vec<Cube>> {
    let Task { hardware, model, testability, max_care_bits, .. } = task;
    let accepts = acceptor(hardware);
    let encodes = |load: &[Care]| load.len() <= max_care_bits && accepts(load);
    let fit = fit_within(model, None, hardware.scan.layout(), encodes);
    let room = Room { max_care_bits, is_paid_in_full: hardware.decompressor.kind().can.leaves_free_bits };
    let mut cubes = top_up::cubes(model, testability, fresh, room, fit);

    let mut retries = targets::search(model, testability, lost);
    if hardware.response.convolution.is_some() {
        // A loss there is bad luck, which cannot be foreseen.
        targets::take_turn(&mut retries, round);
    } else {
        targets::keep_shown(&mut retries, model, &Compactor::new(hardware, model)?, round);
    }
    cubes.extend(top_up::merged(model, &retries, room));
    Ok(cubes)
}

/// Applies cubes with no care bits by letting the decompressor run.
fn free_run(hardware: &Hardware, set: &TestSet) -> Result<Build> {
    let mut assembler = Assembler::new(hardware);
    assembler.add_random(set.unmerged())?;
    let (program, patterns) = assembler.finish();
    Ok(Build::new(hardware.clone(), patterns, program))
}

/// The random patterns, among so many, that should detect a fault.
fn expected_hits(testability: &Testability, fault: usize, patterns: usize) -> f64 {
    testability.chance[fault] * patterns as f64
}

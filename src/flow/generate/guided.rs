//! Encoding inside test generation.
//!
//! The hardware is sized on a sample of cubes. The test is then generated anew for that hardware, in a [`Run`] of
//! batches. A run's horizon is the count of patterns that it plans on: the further that is, the more faults it
//! leaves to the fill of later patterns, and so the fewer tester bits it pays.

use std::path::Path;

use super::Analysis;
use super::batch::{Run, Task, fit_within};
use super::{fewest, gated, test_set};
use crate::atpg::FaultModel;
use crate::atpg::search::{self, Fit, Testability};
use crate::block::decoder::Decoder;
use crate::block::decompressor::Decompressor;
use crate::flow::grade::grade;
use crate::flow::power::fill::Filler;
use crate::flow::{Baseline, Build, size};
use crate::patterns::{Cube, TestSet};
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
/// Cubes made under a decoder's limits are many, so the hardware is sized on this many of the first.
const LIMITED_SAMPLE: usize = 96;
/// A cube may have this many care bits however easy the faults are, or no two faults would share one.
const LEAST_CARE_BITS: usize = 16;

pub fn generate(spec: &Spec, model: &FaultModel, analysis: &Analysis, filler: &Filler) -> Result<(Build, TestSet)> {
    let source = TestSet::new(spec.test.netlist_files().first().map_or(Path::new(""), |path| path), "netlist");
    let mut testability = &analysis.testability;
    let decompressor = &Decompressor::kind_in(spec)?.can;
    let Sample { cubes, max_care_bits } = Sample::new(spec, model, analysis)?;
    require!(
        !cubes.is_empty(),
        "test.netlist",
        "no fault of this netlist can be tested",
        "check the inputs that are `low`, `high` or `unknown`"
    );
    let cubes = if decompressor.is_plain_scan { fewest::cubes(model, &cubes) } else { cubes };
    let cubes_needed = cubes.len();
    let mut sample = test_set(model, &source, cubes)?;

    // Hardware that holds the cubes themselves suits no others, and plain scan takes them as they are.
    let holds_test_data = decompressor.holds_test_data || Decoder::asked_for(spec, |can| can.holds_test_data);
    if holds_test_data || decompressor.is_plain_scan {
        filler.prepare(&mut sample, model, decompressor.leaves_free_bits, None);
        let build = filler.finish(size::generate(spec, &sample, Baseline::None)?);
        let build = grade(build, &sample, model, Some(testability), &spec.power)?;
        return Ok((build, sample));
    }

    let scan = size::chains_for(spec, &sample)?;
    let gated_model;
    let gated_testability;
    let mut model = model;
    if Decoder::asked_for(spec, |can| can.gates_captures) {
        gated_model = gated(model, &scan);
        model = &gated_model;
        gated_testability = Testability::new(model);
        testability = &gated_testability;
    }
    let mut sizing_spec = spec.clone();
    sizing_spec.test.max_patterns = None;
    sizing_spec.test.merge = false;
    if let Some(limits) = size::limits(spec, &scan)? {
        sizing_spec.scan.chains = Some(scan.chains());
        let fit = fit_within(model, Some(limits), scan.layout(), |load| load.len() <= max_care_bits);
        let cubes = search::generate(model, testability, fit).take(LIMITED_SAMPLE).collect();
        sample = test_set(model, &source, cubes)?;
    }
    let sized = size::build(&sizing_spec, &sample)?;

    let task = Task { hardware: &sized.hardware, model, testability, source: &source, filler, max_care_bits };
    let Run { set, patterns, program, filled, .. } = cheapest_run(spec, task, cubes_needed)?;
    let mut warnings = set.all_warnings();
    warnings.extend(filler.warning(filled, patterns.len()));
    let build = Build { patterns, program, warnings, ..sized };
    let mut build = grade(build, &set, model, Some(testability), &spec.power)?;
    if let Some(design) = &mut build.design {
        design.has_rom = spec.bist.as_ref().is_some_and(|bist| bist.rom);
    }
    Ok((build, set))
}

/// Cubes to size the hardware on.
struct Sample {
    cubes: Vec<Cube>,
    /// No limit if the hardware gives each pattern the bits that it needs, and otherwise the fewest that keep to
    /// the cap on patterns.
    max_care_bits: usize,
}

impl Sample {
    fn new(spec: &Spec, model: &FaultModel, analysis: &Analysis) -> Result<Self> {
        let testability = &analysis.testability;
        let width = model.circuit.network.columns;
        let hardest_fault = testability.cubes.iter().flatten().map(|cube| cube.len()).max().unwrap_or(0);
        let takes_any_cube = Decompressor::kind_in(spec)?.can.takes_any_cube;
        let mut max_care_bits = if takes_any_cube { width } else { hardest_fault.max(LEAST_CARE_BITS) };
        while max_care_bits < width {
            let fit = |cube: &Cube| Fit::full_unless(cube.len() <= max_care_bits);
            let cubes: Vec<Cube> = search::generate(model, testability, fit).collect();
            if spec.test.max_patterns.is_none_or(|cap| cubes.len() <= cap) {
                return Ok(Self { cubes, max_care_bits });
            }
            // Each try is a whole test generation, so the steps are large.
            max_care_bits += max_care_bits / 2;
        }
        Ok(Self { cubes: analysis.compacted.clone(), max_care_bits })
    }
}

fn cheapest_run<'a>(spec: &Spec, task: Task<'a>, cubes_needed: usize) -> Result<Run<'a>> {
    let wanted = spec.test.max_patterns.unwrap_or(HORIZON_PER_CUBE * cubes_needed);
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
    let runs_freely = Decompressor::kind_in(spec)?.can.runs_freely && spec.decoder.is_none();
    loop {
        let random_patterns = match &spec.bist {
            Some(bist) => bist.random_patterns,
            None if runs_freely => horizon.saturating_sub(cubes_needed) * RANDOM_PERCENT / 100,
            None => 0,
        };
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

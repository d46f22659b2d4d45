//! Encoding inside test generation.
//!
//! The hardware is sized on a sample of cubes. The test is then generated anew for that hardware, in a [`Run`] of
//! batches. Where sizing goes on to search, that test is its sample, and another is generated for what it finds.
//! On a large design the search makes do with the first sample, so that the test is generated once.

use std::path::Path;

use super::Analysis;
use super::batch::{Task, fit_within};
use super::horizon::{Needs, best_run};
use super::{fewest, gated, self_test, test_set};
use crate::atpg::FaultModel;
use crate::atpg::search::{self, Testability};
use crate::block::decoder::Decoder;
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::flow::grade::grade;
use crate::flow::power::fill::Filler;
use crate::flow::size::{Aim, DesignArea, Found};
use crate::flow::{Baseline, Build, size};
use crate::patterns::{Cube, TestSet};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// Cubes made under a decoder's limits are many, so the hardware is sized on this many of the first.
const LIMITED_SAMPLE: usize = 96;
/// A cube may have this many care bits however easy the faults are, or no two faults would share one.
const LEAST_CARE_BITS: usize = 16;
/// A test with more care bits than this takes too long to generate once more, only as a sample for sizing.
const MOST_CARE_BITS_MADE_TWICE: usize = 1 << 17;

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
    let area = DesignArea::of_circuit(model.circuit);

    // Hardware that holds the cubes themselves suits no others, and plain scan takes them as they are.
    let holds_test_data = decompressor.holds_test_data || Decoder::asked_for(spec, |can| can.holds_test_data);
    if holds_test_data || decompressor.is_plain_scan {
        let Generated { build, set } = unguided(spec, model, &source, &cubes, filler)?;
        return Ok((grade(build, &set, model, Some(testability), &spec.power)?, set));
    }

    let mut sample = test_set(model, &source, cubes.clone())?;
    let needs = Needs { cubes: cubes.len(), care_bits: sample.care_bits };
    let scan = size::chains_for(spec, &sample)?;
    let gated_model;
    let gated_testability;
    let mut model = model;
    if Decoder::asked_for(spec, |can| can.gates_captures) {
        gated_model = gated(model, &scan);
        model = &gated_model;
        gated_testability = Testability::new(model, spec.test.effort);
        testability = &gated_testability;
    }
    let mut sizing_spec = spec.clone();
    sizing_spec.test.max_patterns = None;
    sizing_spec.test.merge = false;
    if let Some(limits) = size::decoder_limits(spec, &scan)? {
        sizing_spec.scan.chains = Some(scan.chains());
        let fit = fit_within(model, Some(limits), scan.layout(), |load| load.len() <= max_care_bits);
        let cubes = search::generate(model, testability, fit).take(LIMITED_SAMPLE).collect();
        sample = test_set(model, &source, cubes)?;
    }

    let generate_for = |hardware: Hardware, choices: Vec<Choice>, aim: Aim| {
        let splits_cubes = hardware.geometry().is_framed();
        let task =
            Task { hardware: &hardware, model, testability, source: &source, filler, max_care_bits, splits_cubes };
        let run = match &spec.bist {
            Some(bist) => self_test::run(task, bist.random_patterns, spec.test.max_patterns)?,
            None => best_run(spec, task, needs, aim)?,
        };
        let (build, set) = run.finish(choices);
        Ok(Generated { build, set })
    };
    let Generated { build, set } = if size::needs_whole_test(spec)? {
        // The sample is not the test, so its cycles say nothing.
        sizing_spec.limits.cycles = None;
        let sized = size::fitted(&sizing_spec, &sample, area)?;
        let aim = if spec.limits.cycles.is_some() { Aim::Quick } else { Aim::Lean };
        generate_for(sized.hardware, sized.choices, aim)?
    } else {
        let sized = size::build(&sizing_spec, &sample)?;
        let sample_of = |set: &TestSet, build: &Build| {
            let atoms = testability.cubes.iter().flatten().map(|cube| model.split(cube).0.iter().copied().collect());
            let mut sample = size::Sample::of(spec, set, &build.patterns)?.made_from(atoms);
            sample.plain_patterns = needs.cubes;
            Ok(sample)
        };
        let make = |found, aim| match found {
            Found::Block(sized) => generate_for(sized.hardware.clone(), sized.choices(), aim),
            Found::Plain(plain, choice) => {
                let Generated { build, set } = unguided(&plain, model, &source, &cubes, filler)?;
                Ok(Generated { build: build.chosen_as(choice), set })
            }
        };
        let mut searched = None;
        if needs.care_bits > MOST_CARE_BITS_MADE_TWICE {
            searched = size::refine_unseen(spec, area, &sized.hardware, || sample_of(&sample, &sized), make)?;
        }
        match searched {
            Some(generated) => generated,
            None => {
                let usual = generate_for(sized.hardware, sized.choices, Aim::Lean)?;
                size::refine(spec, area, usual, |usual| sample_of(&usual.set, &usual.build), make)?
            }
        }
    };
    Ok((grade(build, &set, model, Some(testability), &spec.power)?, set))
}

/// A build, and the cubes that it applies.
struct Generated {
    build: Build,
    set: TestSet,
}

impl AsRef<Build> for Generated {
    fn as_ref(&self) -> &Build {
        &self.build
    }
}

/// Applies cubes that were made with no thought of the hardware.
fn unguided(spec: &Spec, model: &FaultModel, source: &TestSet, cubes: &[Cube], filler: &Filler) -> Result<Generated> {
    let decompressor = &Decompressor::kind_in(spec)?.can;
    let cubes = if decompressor.is_plain_scan { fewest::cubes(model, cubes) } else { cubes.to_vec() };
    let mut set = test_set(model, source, cubes)?;
    filler.prepare(&mut set, model, decompressor, None);
    let build = size::generate(spec, &set, DesignArea::of_circuit(model.circuit), Baseline::None)?;
    Ok(Generated { build: filler.hold_and_finish(build, &set, model)?, set })
}

/// Cubes to size the hardware on.
pub struct Sample {
    pub cubes: Vec<Cube>,
    /// No limit if the hardware gives each pattern the bits that it needs, and otherwise the fewest that keep to
    /// the cap on patterns.
    pub max_care_bits: usize,
}

impl Sample {
    pub fn new(spec: &Spec, model: &FaultModel, analysis: &Analysis) -> Result<Self> {
        let testability = &analysis.testability;
        let width = model.circuit.network.columns;
        let mut max_care_bits = Self::first_limit(spec, model, testability)?;
        if let Some(bist) = &spec.bist {
            return Ok(self_test::sample(
                model,
                testability,
                bist.random_patterns,
                spec.test.max_patterns,
                max_care_bits,
            ));
        }
        while max_care_bits < width {
            let cubes = analysis.compacted_within(model, max_care_bits);
            if spec.test.max_patterns.is_none_or(|cap| cubes.len() <= cap) {
                return Ok(Self { cubes, max_care_bits });
            }
            // Each try is a whole test generation, so the steps are large.
            max_care_bits += max_care_bits / 2;
        }
        Ok(Self { cubes: testability.compacted.clone(), max_care_bits })
    }

    /// The limit on care bits where there is no cap on patterns.
    fn first_limit(spec: &Spec, model: &FaultModel, testability: &Testability) -> Result<usize> {
        if Decompressor::kind_in(spec)?.can.takes_any_cube {
            return Ok(model.circuit.network.columns);
        }
        let hardest_fault = testability.cubes.iter().flatten().map(|cube| cube.len()).max().unwrap_or(0);
        Ok(hardest_fault.max(LEAST_CARE_BITS))
    }
}

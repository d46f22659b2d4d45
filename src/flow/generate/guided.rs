//! Encoding inside test generation.
//!
//! A cube takes faults only while the decompressor still accepts it. Cubes are encoded a batch at a time,
//! each batch from reset, so its fill is settled; the faults that the whole patterns show at the pins are
//! then dropped. A fault that later fill will probably detect is not paid for yet.

use std::path::Path;

use crate::atpg::search::{self, DynamicCompaction, Equations, Fit, Testability};
use crate::atpg::{FaultModel, drop_detected, relax_for};
use crate::block::decoder::Decoder;
use crate::block::decoder::{Limits, Stage};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::Layout;
use crate::flow::encode::scan_loads;
use crate::flow::encode::{acceptor, attempt, is_within};
use crate::flow::grade::coverage::{Compactor, stimuli};
use crate::flow::grade::{complete, gated, test_set};
use crate::flow::power::fill::Filler;
use crate::flow::{Baseline, Build, size};
use crate::gf2::{Echelon, Row};
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::spec::Spec;
use crate::support::error::{Result, require};

/// A fault is given up after this many batches in which a cube detected it and the compactor lost it.
const TRIES: u8 = 4;
/// A batch has about this share of the patterns that remain, and no fewer than this many.
const BATCH_SHARE: usize = 2;
const LEAST_BATCH: usize = 40;
/// More patterns than this are not planned on, however high the cap.
const MAX_HORIZON: usize = 1 << 15;
/// Cubes made under a decoder's limits are many, so the hardware is sized on this many of the first.
const LIMITED_SAMPLE: usize = 96;
/// The most bits of memory for the equations of a combinational decompressor.
const MAX_EQUATION_BITS: usize = 1 << 32;

pub fn generate(spec: &Spec, model: &FaultModel, filler: &Filler) -> Result<(Build, TestSet)> {
    let source = TestSet::new(spec.test.netlist_files().first().map_or(Path::new(""), |path| path), "netlist");
    let testability = Testability::new(model);
    let decompressor = &Decompressor::kind_in(spec)?.can;
    let (sample, most) = sample(spec, model, &testability, decompressor.takes_any_cube);
    require!(
        !sample.is_empty(),
        "test.netlist",
        "no fault of this netlist can be tested",
        "check the inputs that are `low`, `high` or `unknown`"
    );
    let (needed, mut sample) = (sample.len(), test_set(model, &source, sample)?);
    // Hardware that holds the cubes themselves suits no others.
    if decompressor.holds_test_data || Decoder::asked_for(spec, |can| can.holds_test_data) {
        filler.choose_plain(&mut sample, decompressor.leaves_free_bits);
        let build = filler.finish(size::generate(spec, &sample, Baseline::None)?);
        return Ok((complete(build, &sample, model, Some(&testability), &spec.power)?, sample));
    }
    let (settled, scan) = size::settle_chains(spec, &sample)?;
    let gated = Decoder::asked_for(spec, |can| can.gates_captures).then(|| gated(model, &scan));
    let (model, testability) = gated.as_ref().map_or((model, testability), |model| (model, Testability::new(model)));
    let mut loose = spec.clone();
    if let Some(limits) = size::limits(spec, &scan)? {
        let judge = judge(model, Some(limits), scan.layout(), |load| load.len() <= most);
        (loose, sample) = (
            settled,
            test_set(model, &source, search::generate(model, &testability, judge).take(LIMITED_SAMPLE).collect())?,
        );
    }
    (loose.test.max_patterns, loose.test.merge) = (None, false);
    let (sized, cap) = (size::build(&loose, &sample)?, spec.test.max_patterns.unwrap_or(usize::MAX));
    let task = Task { hardware: &sized.hardware, model, testability: &testability, source: &source, filler, most };

    // The horizon is the patterns that a run plans on. If it overruns the cap, it plans on fewer.
    let run_to = |mut horizon: usize| loop {
        let mut run = Run::new(task)?;
        // The patterns that the cubes will not need may come free.
        let spare =
            if decompressor.runs_freely && spec.decoder.is_none() { horizon.saturating_sub(needed) * 4 / 5 } else { 0 };
        run.apply(vec![Cube::default(); spec.bist.as_ref().map_or(spare, |bist| bist.random_patterns)])?;
        while !run.waiting.is_empty() {
            let cubes = run.compose(horizon.saturating_sub(run.cubes.len()));
            run.apply(cubes)?;
        }
        let count = run.cubes.len();
        if count <= cap {
            return Ok(run);
        }
        require!(
            horizon > 0,
            "test.max_patterns",
            "the test needs {count} patterns, and no fault is ever dropped",
            "raise the cap, or give the decompressor a larger `size`"
        );
        horizon = horizon.saturating_sub(count - cap + cap / 32);
    };
    // A run tends to end short of its horizon, so one that plans past a cap may fit it and cost less.
    let horizon = spec.test.max_patterns.unwrap_or(2 * needed).min(MAX_HORIZON.max(needed));
    let (plain, bold) =
        rayon::join(|| run_to(horizon), || spec.test.max_patterns.and_then(|_| run_to(horizon * 3 / 2).ok()));
    let plain = plain?;
    let run = bold.filter(|bold| bold.program.tester_bits() < plain.program.tester_bits()).unwrap_or(plain);
    let Run { cubes, patterns, program, filled, plain, .. } = run;
    let mut set = test_set(model, &source, cubes)?;
    set.tests.iter_mut().zip(plain).for_each(|(test, is_plain)| test.is_plain = is_plain);
    let warnings = set.all_warnings().into_iter().chain(filler.warning(filled, patterns.len())).collect();
    let mut build =
        complete(Build { patterns, program, warnings, ..sized }, &set, model, Some(&testability), &spec.power)?;
    build.design.iter_mut().for_each(|design| design.has_rom = spec.bist.as_ref().is_some_and(|bist| bist.rom));
    Ok((build, set))
}

/// Cubes to size the hardware on, and the most care bits in one: no limit if the hardware gives each
/// pattern the bits that it needs, and otherwise the fewest that keep to the cap on patterns.
fn sample(spec: &Spec, model: &FaultModel, testability: &Testability, takes_any_cube: bool) -> (Vec<Cube>, usize) {
    let (width, hardest) = (model.circuit.width(), testability.cubes.iter().flatten().map(|cube| cube.len()).max());
    let mut most = if takes_any_cube { width } else { hardest.unwrap_or(0).max(16) };
    loop {
        let cubes: Vec<Cube> =
            search::generate(model, testability, |cube| Fit::full_unless(cube.len() <= most)).collect();
        if most >= width || spec.test.max_patterns.is_none_or(|cap| cubes.len() <= cap) {
            return (cubes, most);
        }
        most += most / 2;
    }
}

/// A cube over a decoder's limits may yet grow another way, but one that no longer `fits` is full.
fn judge(
    model: &FaultModel,
    limits: Option<Limits>,
    layout: Layout,
    fits: impl Fn(&[Care]) -> bool,
) -> impl Fn(&Cube) -> Fit {
    move |cube| match model.split(cube) {
        (load, clocks) if is_within(limits, &layout, load, clocks) => Fit::full_unless(fits(load)),
        _ => Fit::Unsuited,
    }
}

/// Each column as a sum of tester bits, if the hardware is combinational.
fn equations(hardware: &Hardware) -> Option<Equations> {
    let (geometry, layout) = (hardware.geometry(), hardware.scan.layout());
    let sum = |column| {
        let demand = scan_loads::demand(&layout, geometry.slices, Care::new(column, false));
        Some((
            hardware.decompressor.scheme().sum(&geometry, demand).filter(|_| hardware.decoder.is_none())?,
            demand.value,
        ))
    };
    let sums: Vec<(Vec<usize>, bool)> = (0..layout.cells.len()).map(sum).collect::<Option<_>>()?;
    let bits = sums.iter().flat_map(|sum| &sum.0).max()? + 1;
    let columns = sums.iter().map(|(terms, inverted)| (Row::with_ones(bits, terms.iter().copied()), *inverted));
    (bits * sums.len() <= MAX_EQUATION_BITS)
        .then(|| Equations { columns: columns.collect(), system: Echelon::new(bits) })
}

#[derive(Clone, Copy)]
struct Task<'a> {
    hardware: &'a Hardware,
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    source: &'a TestSet,
    filler: &'a Filler<'a>,
    /// The most care bits in a cube.
    most: usize,
}

/// The test so far, and the faults that it has yet to show.
struct Run<'a> {
    task: Task<'a>,
    compaction: DynamicCompaction<'a>,
    compactor: Compactor<'a>,
    waiting: Vec<usize>,
    tries: Vec<u8>,
    filled: usize,
    /// For each cube, whether it went through bypass for its fill.
    plain: Vec<bool>,
    cubes: Vec<Cube>,
    patterns: Vec<Pattern>,
    program: Program,
}

impl<'a> Run<'a> {
    fn new(task: Task<'a>) -> Result<Self> {
        let Task { hardware, model, testability, .. } = task;
        Ok(Self {
            task,
            compaction: DynamicCompaction::new(model, testability, equations(hardware)),
            compactor: Compactor::new(hardware, model)?,
            waiting: testability.hardest_first(),
            tries: vec![0; model.faults.len()],
            filled: 0,
            plain: Vec::new(),
            cubes: Vec::new(),
            patterns: Vec::new(),
            program: Program::default(),
        })
    }

    /// The next batch, if `remaining` patterns are still to come.
    fn compose(&mut self, remaining: usize) -> Vec<Cube> {
        let Task { hardware, model, testability, most, .. } = self.task;
        let (size, accepts) = ((remaining / BATCH_SHARE).max(LEAST_BATCH), acceptor(hardware));
        let judge = judge(model, hardware.stage().and_then(Stage::limits), hardware.scan.layout(), |load| {
            load.len() <= most && accepts(load)
        });
        let later = remaining.saturating_sub(size) as i32;
        // A fault is worth the bits that it would need alone, times the chance that fill never finds it.
        let worth = |fault: usize| {
            let alone = testability.cubes[fault].as_ref().map_or(8, |cube| cube.len());
            if later == 0 {
                usize::MAX
            } else {
                ((1.0 - testability.chance[fault]).powi(later) * alone as f64) as usize
            }
        };
        let mut open: Vec<usize> = self.waiting.iter().copied().filter(|&fault| worth(fault) > 0).collect();
        if open.is_empty() {
            open.clone_from(&self.waiting);
        }
        let (mut cubes, targets) = (Vec::new(), open.clone());
        while !open.is_empty() && cubes.len() < size {
            let (cube, detected) = self.compaction.next_cube(&mut open, worth, &judge);
            detected.into_iter().for_each(|fault| self.tries[fault] += 1);
            cubes.push(cube);
        }
        // A later cube may detect what an earlier one paid for.
        relax_for(model, &cubes, &targets)
    }

    /// Encodes a batch after the test so far, and drops the faults that its patterns show.
    fn apply(&mut self, cubes: Vec<Cube>) -> Result<()> {
        if cubes.is_empty() {
            return Ok(());
        }
        let Task { hardware, model, source, filler, .. } = self.task;
        let mut set = test_set(model, source, cubes.clone())?;
        filler.prepare(&mut set, hardware, model);
        let cure = "set `bypass = true` under [scan], or give the decompressor a larger `size`";
        let mut batch = attempt(hardware.clone(), &set, &scan_loads::of(&hardware.scan, &set, &set.unmerged()))?
            .into_build(&set, cure)?;
        self.filled += filler.apply(&mut batch);
        let loaded = stimuli(hardware, &batch.program, model);
        drop_detected(model, &loaded.iter().collect::<Vec<_>>(), &mut self.waiting, Some(&self.compactor));
        self.waiting.retain(|&fault| self.tries[fault] < TRIES);

        let first = self.cubes.len();
        self.patterns.extend(
            batch
                .patterns
                .into_iter()
                .map(|pattern| Pattern { cubes: pattern.cubes.iter().map(|cube| first + cube).collect(), ..pattern }),
        );
        self.program.append(batch.program);
        self.cubes.extend(cubes);
        self.plain.extend(set.tests.iter().map(|test| test.is_plain));
        Ok(())
    }
}

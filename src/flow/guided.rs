//! Encoding inside test generation.
//!
//! A cube takes faults only while the decompressor still accepts it. Cubes are encoded a batch at a time,
//! each batch from reset, so its fill is settled; the faults that the whole patterns show at the pins are
//! then dropped. A fault that later fill will probably detect is not paid for yet.

use std::path::Path;

use super::coverage::Compactor;
use super::encode::{acceptor, attempt};
use super::netlist::test_set;
use super::{Build, items, size};
use crate::circuit::atpg::{self, Composer, Equations, Survey};
use crate::circuit::{FaultModel, drop_detected, relax_for};
use crate::error::{Result, require};
use crate::gf2::{Echelon, Row};
use crate::hardware::Hardware;
use crate::model;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::program::Program;
use crate::spec::{DecoderKind, DecompressorKind, Spec};

/// A fault is given up after this many batches in which a cube detected it and the compactor lost it.
const TRIES: u8 = 4;
/// A batch has about this share of the patterns that remain, and no fewer than this many.
const BATCH_SHARE: usize = 2;
const LEAST_BATCH: usize = 40;
/// More patterns than this are not planned on, however high the cap.
const MAX_HORIZON: usize = 1 << 15;
/// The most bits of memory for the equations of a combinational decompressor.
const MAX_EQUATION_BITS: usize = 1 << 32;

pub fn generate(spec: &Spec, model: &FaultModel, survey: &Survey) -> Result<(Build, TestSet)> {
    let source = TestSet::new(spec.test.netlist.as_deref().unwrap_or(Path::new("")), "netlist");
    let (sample, most) = sample(spec, model, survey);
    require!(
        !sample.is_empty(),
        "test.netlist",
        "no fault of this netlist can be tested",
        "check the inputs that are `low`, `high` or `unknown`"
    );
    let sample = test_set(model, &source, sample)?;
    // Hardware that holds the cubes themselves suits no others.
    if spec.decompressor.kind == DecompressorKind::Dictionary
        || spec.decoder.as_ref().is_some_and(|decoder| decoder.kind == DecoderKind::Cluster)
    {
        return Ok((size::generate(spec, &sample)?, sample));
    }
    let mut loose = spec.clone();
    (loose.test.max_patterns, loose.test.merge) = (None, false);
    let sized = size::build(&loose, &sample)?;

    let (needed, cap) = (sample.tests.len(), spec.test.max_patterns.unwrap_or(usize::MAX));
    // The horizon is the patterns that a run plans on. If it overruns the cap, it plans on fewer.
    let run_to = |mut horizon: usize| loop {
        let mut run = Run::new(&sized.hardware, model, survey, &source, most)?;
        // The patterns that the cubes will not need may come free.
        let spare = if spec.runs_freely() { horizon.saturating_sub(needed) * 4 / 5 } else { 0 };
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
    let Run { cubes, patterns, program, .. } = run;
    let set = test_set(model, &source, cubes)?;
    Ok((Build { patterns, program, warnings: set.all_warnings(), ..sized }, set))
}

/// Cubes to size the hardware on, and the most care bits in one: no limit if the hardware gives each
/// pattern the bits that it needs, and otherwise the fewest that keep to the cap on patterns.
fn sample(spec: &Spec, model: &FaultModel, survey: &Survey) -> (Vec<Cube>, usize) {
    let (width, hardest) = (model.circuit.width(), survey.cubes.iter().flatten().map(|cube| cube.len()).max());
    let mut most = if spec.decompressor.kind.is_elastic() { width } else { hardest.unwrap_or(0).max(16) };
    loop {
        let cubes = atpg::generate(model, survey, most);
        if most >= width || spec.test.max_patterns.is_none_or(|cap| cubes.len() <= cap) {
            return (cubes, most);
        }
        most += most / 2;
    }
}

/// Each column as a sum of tester bits, if the hardware is combinational.
fn equations(hardware: &Hardware) -> Option<Equations> {
    let (geometry, layout) = (hardware.geometry(), hardware.scan.layout());
    let sum = |column| {
        let demand = items::demand(&layout, geometry.slices, Care::new(column, false));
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

/// The test so far, and the faults that it has yet to show.
struct Run<'a> {
    hardware: &'a Hardware,
    model: &'a FaultModel<'a>,
    survey: &'a Survey,
    source: &'a TestSet,
    composer: Composer<'a>,
    compactor: Compactor<'a>,
    most: usize,
    waiting: Vec<usize>,
    tries: Vec<u8>,
    cubes: Vec<Cube>,
    patterns: Vec<Pattern>,
    program: Program,
}

impl<'a> Run<'a> {
    fn new(
        hardware: &'a Hardware,
        model: &'a FaultModel,
        survey: &'a Survey,
        source: &'a TestSet,
        most: usize,
    ) -> Result<Self> {
        let (composer, waiting, tries) =
            (Composer::new(model, survey, equations(hardware)), survey.hardest_first(), vec![0; model.faults.len()]);
        Ok(Self {
            compactor: Compactor::new(hardware, model)?,
            hardware,
            model,
            survey,
            source,
            composer,
            most,
            waiting,
            tries,
            cubes: Vec::new(),
            patterns: Vec::new(),
            program: Program::default(),
        })
    }

    /// The next batch, if `remaining` patterns are still to come.
    fn compose(&mut self, remaining: usize) -> Vec<Cube> {
        let (size, accepts) = ((remaining / BATCH_SHARE).max(LEAST_BATCH), acceptor(self.hardware));
        let later = remaining.saturating_sub(size) as i32;
        // A fault is worth the bits that it would need alone, times the chance that fill never finds it.
        let worth = |fault: usize| {
            let alone = self.survey.cubes[fault].as_ref().map_or(8, |cube| cube.len());
            if later == 0 {
                usize::MAX
            } else {
                ((1.0 - self.survey.chance[fault]).powi(later) * alone as f64) as usize
            }
        };
        let mut open: Vec<usize> = self.waiting.iter().copied().filter(|&fault| worth(fault) > 0).collect();
        if open.is_empty() {
            open.clone_from(&self.waiting);
        }
        let (mut cubes, most, targets) = (Vec::new(), self.most, open.clone());
        while !open.is_empty() && cubes.len() < size {
            let (cube, detected) = self.composer.compose(&mut open, worth, |cube| cube.len() <= most && accepts(cube));
            detected.into_iter().for_each(|fault| self.tries[fault] += 1);
            cubes.push(cube);
        }
        // A later cube may detect what an earlier one paid for.
        relax_for(self.model, &cubes, &targets)
    }

    /// Encodes a batch after the test so far, and drops the faults that its patterns show.
    fn apply(&mut self, cubes: Vec<Cube>) -> Result<()> {
        if cubes.is_empty() {
            return Ok(());
        }
        let (hardware, set) = (self.hardware, test_set(self.model, self.source, cubes)?);
        let cure = "set `bypass = true` under [scan], or give the decompressor a larger `size`";
        let batch = attempt(hardware.clone(), &set, &items::of(&hardware.scan, &set, &set.unmerged()))?
            .into_build(&set, cure)?;
        let loaded = model::loaded(hardware, &batch.program);
        drop_detected(self.model, &loaded.iter().collect::<Vec<_>>(), &mut self.waiting, Some(&self.compactor));
        self.waiting.retain(|&fault| self.tries[fault] < TRIES);

        let first = self.cubes.len();
        self.patterns.extend(
            batch
                .patterns
                .into_iter()
                .map(|pattern| Pattern { cubes: pattern.cubes.iter().map(|cube| first + cube).collect(), ..pattern }),
        );
        self.program.append(batch.program);
        self.cubes.extend(set.tests.into_iter().map(|test| test.load));
        Ok(())
    }
}

//! The test that plain scan would apply, which every speedup is measured against.
//!
//! It has the fewest patterns that scanpress can make: from a netlist by ATPG, and from cubes by merging them as far
//! as they go. It depends on no hardware, so one serves every design that is tried.

use super::generate::Analysis;
use crate::atpg::{Circuit, FaultModel};
use crate::patterns::{Cube, Pattern, Test, TestSet};
use crate::spec::{Effort, FaultKind};

/// Merging takes a step for each two cubes, and for each two care bits of one column. A test that would take more
/// steps than this, or that has more care bits, would be slower to merge than to encode, so only a sample is merged.
const MAX_MERGE_STEPS: f64 = 2e10;
const MAX_MERGED_CARE_BITS: usize = 1 << 23;

pub struct PlainTest {
    /// The design, or each core of an SoC. They are tested one after another, each on all the pins.
    parts: Vec<Part>,
}

struct Part {
    cells: usize,
    patterns: usize,
    /// The capture cycles of all the patterns.
    captures: usize,
    is_sampled: bool,
}

impl PlainTest {
    pub fn of_cubes(set: &TestSet) -> Self {
        Self { parts: vec![Part::merged(set)] }
    }

    /// The cores of an SoC.
    pub fn one_after_another(tests: impl Iterator<Item = Self>) -> Self {
        Self { parts: tests.flat_map(|test| test.parts).collect() }
    }

    /// Cubes that are `given` may test less than ATPG does, so their own patterns count if they are fewer.
    pub fn of_analysis(model: &FaultModel, analysis: &Analysis, given: Option<&TestSet>) -> Self {
        let cells = model.circuit.cell_names().len();
        let fewest = analysis.fewest_patterns(model);
        let patterns = fewest.len();
        let captures = fewest.iter().map(|pattern| model.captures_of(pattern)).sum();
        let generated = Part { cells, patterns, captures, is_sampled: false };
        let part = match given.map(Part::merged) {
            Some(merged) if merged.patterns < patterns => {
                Part { cells, captures: merged.patterns * model.captures(), ..merged }
            }
            _ => generated,
        };
        Self { parts: vec![part] }
    }

    /// Likewise, for a netlist on which no ATPG has been run.
    pub fn of_netlist(circuit: &Circuit, kind: FaultKind, given: &TestSet) -> Self {
        let model = FaultModel::new(circuit, kind);
        Self::of_analysis(&model, &Analysis::new(&model, Effort::Normal), Some(given))
    }

    /// As an earlier report had it. The pins are settled, so all its cycles count as those that no chains shorten.
    pub fn as_reported(patterns: usize, cycles: usize, is_estimate: bool) -> Self {
        Self { parts: vec![Part { cells: 0, patterns, captures: cycles, is_sampled: is_estimate }] }
    }

    pub fn patterns(&self) -> usize {
        self.parts.iter().map(|part| part.patterns).sum()
    }

    /// Whether the patterns were counted on a sample of the cubes.
    pub fn is_estimate(&self) -> bool {
        self.parts.iter().any(|part| part.is_sampled)
    }

    /// On chains of equal length: a load for each pattern, its captures, and a last unload.
    pub fn cycles(&self, chains: usize) -> usize {
        self.parts.iter().map(|part| (part.patterns + 1) * part.cells.div_ceil(chains) + part.captures).sum()
    }
}

impl Part {
    fn merged(set: &TestSet) -> Self {
        let stride = sampling_stride(set);
        // Every chain of plain scan captures.
        let ungated = |test: &Test| Test { clocks: Cube::default(), ..test.clone() };
        let tests = set.tests.iter().step_by(stride).map(ungated).collect();
        let sample = TestSet { width: set.width, tests, ..TestSet::default() };
        let patterns: Vec<Pattern> = sample.merged(|_, _| true);
        let captures: usize = patterns.iter().map(|pattern| pattern.captures).sum();
        let scaled = |count: usize| count * set.tests.len() / sample.tests.len().max(1);
        Self { cells: set.width, patterns: scaled(patterns.len()), captures: scaled(captures), is_sampled: stride > 1 }
    }
}

/// One cube in this many is merged.
fn sampling_stride(set: &TestSet) -> usize {
    let cubes = set.tests.len() as f64;
    let care_bits = set.care_bits as f64;
    let steps = cubes * cubes + care_bits * care_bits / set.width.max(1) as f64;
    let for_time = (steps / MAX_MERGE_STEPS).sqrt().ceil() as usize;
    let for_memory = set.care_bits.div_ceil(MAX_MERGED_CARE_BITS);
    for_time.max(for_memory).max(1)
}

//! The few patterns on which designs are compared, in place of the whole test.

use std::cmp::Reverse;

use super::unknowns;
use crate::block::hardware::Hardware;
use crate::flow::encode::acceptor;
use crate::patterns::{Care, Cube, Frame, Pattern, Test, TestSet};
use crate::spec::Spec;
use crate::support::error::Result;

/// A test is thinned to about this many care bits, so that a design is tried in a few milliseconds.
const CARE_BITS: usize = 30_000;
/// Fewer patterns than this would say little of the rest.
const LEAST_PATTERNS: usize = 48;
/// The patterns of a very large design are so dense that as few as these must do, to keep to so many care bits.
const LEAST_DENSE_PATTERNS: usize = 12;
const MOST_CARE_BITS: usize = 200_000;
/// When a cube is made again as two, both halves need about one in this many of its care bits.
const SHARED_EVERY: usize = 8;

pub struct Sample {
    pub set: TestSet,
    /// The patterns of the test that each of these stands for.
    pub weight: f64,
    /// The patterns that plain scan would apply.
    pub plain_patterns: usize,
    /// Where patterns are made for the hardware, the cubes that cannot be split: those given, or those of one fault.
    atoms: Option<Vec<Cube>>,
}

impl Sample {
    /// Of patterns that must be applied as they are.
    pub fn of(spec: &Spec, set: &TestSet, patterns: &[Pattern]) -> Result<Self> {
        let care_bits: usize = patterns.iter().map(|pattern| pattern.load.len()).sum();
        let usual_step = (care_bits / CARE_BITS).min(patterns.len() / LEAST_PATTERNS);
        let dense_step = (care_bits / MOST_CARE_BITS).min(patterns.len() / LEAST_DENSE_PATTERNS);
        let step = usual_step.max(dense_step).max(1);
        let mut densest_first: Vec<&Pattern> = patterns.iter().collect();
        densest_first.sort_by_key(|pattern| Reverse(pattern.load.len()));
        let mut thinned = with_no_tests(set);
        // The hardware must be able to count the captures of the patterns that are left out, too.
        let captures = patterns.iter().map(|pattern| pattern.captures).max().unwrap_or(1);
        for pattern in densest_first.into_iter().step_by(step) {
            let frames = vec![Frame::default(); captures];
            thinned.push(Test { load: pattern.load.clone(), frames, ..Test::default() })?;
        }
        thinned.tests[0].response = response_like(spec, set);
        let weight = patterns.len() as f64 / thinned.tests.len() as f64;
        Ok(Self { set: thinned, weight, plain_patterns: patterns.len(), atoms: None })
    }

    /// The whole test, for hardware that is made from more than the loads.
    pub fn whole(set: &TestSet) -> Self {
        Self { set: set.clone(), weight: 1.0, plain_patterns: set.tests.len(), atoms: None }
    }

    /// The same, of patterns that will be put together anew from these cubes, for whatever hardware is chosen.
    pub fn made_from(self, atoms: impl Iterator<Item = Cube>) -> Self {
        Self { atoms: Some(atoms.collect()), ..self }
    }

    /// What the patterns might be if they were made for this hardware, where that differs.
    pub fn split_for(&self, hardware: &Hardware) -> Result<Option<TestSet>> {
        let accepts = acceptor(hardware);
        if self.atoms.is_none() || self.set.tests.iter().all(|test| accepts(&test.load)) {
            return Ok(None);
        }
        let mut split = with_no_tests(&self.set);
        let mut waiting = self.set.tests.clone();
        while let Some(test) = waiting.pop() {
            if test.load.len() < SHARED_EVERY || accepts(&test.load) {
                split.push(test)?;
            } else {
                waiting.extend(halves(&test.load).map(|load| Test { load, ..test.clone() }));
            }
        }
        Ok(Some(split))
    }

    /// The cubes that cannot be split, and that this hardware would leave to bypass.
    pub fn refused_by(&self, hardware: &Hardware) -> usize {
        let accepts = acceptor(hardware);
        self.atoms.iter().flatten().filter(|atom| !accepts(atom)).count()
    }
}

/// One response with all the unknowns of the test's, so that the same chains get a mask.
fn response_like(spec: &Spec, set: &TestSet) -> Cube {
    let unknown = unknowns::columns(spec, set);
    let known = (0..set.width).filter(|column| unknown.binary_search(column).is_err());
    known.map(|column| Care::new(column, false)).collect()
}

/// The care bits are dealt in turn, and a few go to both.
fn halves(load: &[Care]) -> [Cube; 2] {
    [0, 1].map(|half| {
        let is_in_half = |place: usize| place % 2 == half || (place + 1).is_multiple_of(SHARED_EVERY + 1);
        (0..load.len()).filter(|&place| is_in_half(place)).map(|place| load[place]).collect()
    })
}

fn with_no_tests(set: &TestSet) -> TestSet {
    TestSet {
        width: set.width,
        hidden: set.hidden,
        names: set.names.clone(),
        chains: set.chains.clone(),
        unknown: set.unknown.clone(),
        ..TestSet::new(&set.path, set.format)
    }
}

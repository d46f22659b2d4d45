//! The patterns that apply a test set: each is one load of the chains, for one cube or several merged.

use super::{Care, Cube, Frame, LOW_PULSE, Test, TestSet, merge};
use crate::support::random::Random;

/// The columns that spell a test's count of capture cycles, which the readers keep below 256.
const CAPTURE_COUNT_BITS: usize = 8;
/// The values of a pin, other than `X`. Three columns spell a value's place here.
const PIN_VALUES: &[u8; 5] = &[b'0', b'1', b'Z', b'P', LOW_PULSE];

/// One load of the chains, which applies one or more cubes.
#[derive(Debug, Clone, Default)]
pub struct Pattern {
    pub cubes: Vec<usize>,
    pub load: Cube,
    /// Its capture cycles: two for launch on capture.
    pub captures: usize,
    /// The response to the whole load, if there is a netlist to simulate.
    pub simulated: Cube,
    /// With no wrapper cells: the level of each input that the tester drives, and what is known of the outputs.
    pub pins: Vec<bool>,
    pub strobes: Cube,
}

impl Pattern {
    pub fn response(&self, set: &TestSet) -> Cube {
        let stated = self.cubes.iter().flat_map(|&cube| set.tests[cube].response.iter());
        stated.chain(self.simulated.iter()).copied().collect()
    }

    /// The pins in one of its capture cycles.
    pub fn frame(&self, set: &TestSet, capture: usize) -> Frame {
        let mut merged = Frame { inputs: vec![b'X'; set.inputs.len()], outputs: vec![b'X'; set.outputs.len()] };
        for &cube in &self.cubes {
            if let Some(frame) = set.tests[cube].frames.get(capture) {
                copy_known(&frame.inputs, &mut merged.inputs);
                copy_known(&frame.outputs, &mut merged.outputs);
            }
        }
        merged
    }
}

fn copy_known(from: &[u8], to: &mut [u8]) {
    for (&value, pin) in from.iter().zip(to) {
        if value != b'X' {
            *pin = value;
        }
    }
}

impl TestSet {
    /// The pattern that applies these cubes, which must be compatible.
    pub fn pattern(&self, cubes: &[usize]) -> Pattern {
        let load = match cubes {
            &[only] => self.tests[only].load.clone(),
            _ => cubes.iter().flat_map(|&cube| self.tests[cube].load.iter().copied()).collect(),
        };
        let captures = cubes.iter().map(|&cube| self.tests[cube].frames.len()).fold(1, usize::max);
        let pins = self.pin_levels(cubes, &load);
        Pattern { cubes: cubes.to_vec(), load, captures, pins, ..Pattern::default() }
    }

    /// The pins that no cube needs are random. The seed tells a pattern from the one in its place in another batch.
    fn pin_levels(&self, cubes: &[usize], load: &Cube) -> Vec<bool> {
        if self.pins == 0 {
            return Vec::new();
        }
        let seed = load.iter().map(|care| care.code()).chain(cubes.iter().copied()).fold(0, usize::wrapping_add);
        let mut random = Random::new("pin fill", seed);
        let mut levels: Vec<bool> = (0..self.pins).map(|_| random.bit()).collect();
        for pin in cubes.iter().flat_map(|&cube| self.tests[cube].pins.iter()) {
            levels[pin.column()] = pin.value();
        }
        levels
    }

    /// A pattern for each cube.
    pub fn unmerged(&self) -> Vec<Pattern> {
        (0..self.tests.len()).map(|cube| self.pattern(&[cube])).collect()
    }

    /// Merges cubes that agree in their loads, their responses and their pins, while `accept` takes the
    /// load and the clocks.
    pub fn merged(&self, mut accept: impl FnMut(&[Care], &[Care]) -> bool) -> Vec<Pattern> {
        let extended: Vec<Cube> =
            self.tests.iter().map(|test| test.load.iter().copied().chain(self.beyond_load(test)).collect()).collect();
        let extended: Vec<&Cube> = extended.iter().collect();
        let groups = merge(&extended, |union| {
            let load_end = union.partition_point(|care| care.column() < self.width);
            let clocks_end = union.partition_point(|care| care.column() < self.width + self.clocks);
            accept(&union[..load_end], &union[load_end..clocks_end])
        });
        groups.iter().map(|(cubes, _)| self.pattern(cubes)).collect()
    }

    /// All that two tests must agree in besides their loads, spelt out in columns past the load's: the
    /// clocks, the response, the driven pins, the count of capture cycles, and the pins in each of those.
    pub fn beyond_load(&self, test: &Test) -> impl Iterator<Item = Care> + use<> {
        let clocks_start = self.width;
        let response_start = clocks_start + self.clocks;
        let driven_start = response_start + self.width;
        let count_start = driven_start + self.pins;
        let pins_start = count_start + CAPTURE_COUNT_BITS;

        let mut cares = Vec::new();
        cares.extend(test.clocks.moved_to(clocks_start));
        cares.extend(test.response.moved_to(response_start));
        cares.extend(test.pins.moved_to(driven_start));
        if !test.frames.is_empty() {
            for bit in 0..CAPTURE_COUNT_BITS {
                cares.push(Care::new(count_start + bit, test.frames.len() >> bit & 1 == 1));
            }
        }
        let pins = test.frames.iter().flat_map(|frame| frame.inputs.iter().chain(&frame.outputs));
        for (index, pin) in pins.enumerate() {
            if let Some(code) = PIN_VALUES.iter().position(|value| value == pin) {
                let column = pins_start + 3 * index;
                cares.push(Care::new(column, code & 1 != 0));
                cares.push(Care::new(column + 1, code & 2 != 0));
                cares.push(Care::new(column + 2, code & 4 != 0));
            }
        }
        cares.into_iter()
    }
}

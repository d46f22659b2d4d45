//! Turns the loads, captures and unloads of a tester's pattern file into cubes.
//!
//! A format's reader declares the chains, and then tells the [`Recorder`] what the tester does, in order.
//! The recorder undoes the chains' inversions and sets chain tests aside. At the end it drops the pins of
//! scan itself, and masks the responses of captures that the generated block cannot reproduce.
//!
//! A test with no chains gives cubes over its inputs. Each of its patterns begins with a load of no data.

use std::path::Path;

use super::cell_names::cell_names;
use super::chainless::make_inputs_columns;
use super::scan_enable::scan_enables;
use super::test_set::{Chain, Frame, Input, MAX_WIDTH, Test, TestSet, is_pulse};
use super::{Care, Cube, ScanControl};
use crate::support::error::{Error, Result, quoted, require};

const MAX_CAPTURES: usize = 64;
/// A chain test shifts a short sequence over and over, usually 0011.
const FLUSH_PERIOD: usize = 4;

/// A chain as a file declares it.
#[derive(Clone, PartialEq, Eq)]
pub struct DeclaredChain {
    pub name: String,
    /// From the scan-in; empty if the file names none.
    pub cells: Vec<String>,
    /// One for each cell.
    pub inverted: Vec<bool>,
    pub inverting: bool,
}

/// The pins that the frames have values for.
pub struct Pins {
    pub inputs: Vec<InputPin>,
    pub outputs: Vec<String>,
}

pub struct InputPin {
    pub name: String,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Free,
    /// Shifting needs this value: a scan enable, a reset or a mode pin.
    Held(u8),
    /// A scan-in or a scan clock, whose place the generated block takes.
    Replaced,
}

/// Values in the order in which they are shifted, for each chain that has any.
pub type ScanData = [Option<Vec<u8>>];

pub struct Recorder {
    pub set: TestSet,
    chain_names: Vec<String>,
    open: Option<OpenPattern>,
    /// The tests whose captures one scan clock cannot reproduce.
    misclocked: Vec<usize>,
    /// Measurements made where no capture cycle follows with the same inputs.
    lost_measurements: usize,
    /// The tests that follow a capture with no unload: the later loads of a pattern that has several.
    reloaded: Vec<usize>,
    has_unloads: bool,
    /// For each test, its [`OpenPattern::passing`].
    passing: Vec<Vec<u8>>,
    /// The tests that a pulse within a load or an unload disturbs.
    disturbed: Vec<usize>,
    /// Pulses before the first load, or after an unload with no load.
    stray_pulses: usize,
}

/// The pattern between its load and its unload.
struct OpenPattern {
    test: Test,
    marked_chain_test: bool,
    /// Whether its load is that of a chain test: every cell has a value, and they repeat.
    is_flush: bool,
    /// Pin values that no clock has followed yet.
    pending: Option<Frame>,
    misclocked: bool,
    reloaded: bool,
    disturbed: bool,
    /// For each input, a bit for each level that it takes only in cycles with no clock. It may be empty.
    passing: Vec<u8>,
}

fn level_bit(value: u8) -> u8 {
    u8::from(value == b'0') | u8::from(value == b'1') << 1
}

/// Notes the levels of an `unclocked` cycle that the `kept` cycle beside it does not have.
fn note_passing(passing: &mut Vec<u8>, unclocked: &Frame, kept: &Frame) {
    passing.resize(unclocked.inputs.len(), 0);
    for ((levels, &value), &beside) in passing.iter_mut().zip(&unclocked.inputs).zip(&kept.inputs) {
        if value != beside && !is_pulse(beside) {
            *levels |= level_bit(value);
        }
    }
}

#[derive(Clone, Copy)]
enum Direction {
    Load,
    Unload,
}

/// `count` values as `0`, `1`, `X` or `Z`.
pub fn pin_values(text: &[u8], count: usize, what: &str) -> Result<Vec<u8>> {
    let found = text.len();
    require!(
        found == count,
        "there are {found} values here for {count} {what}",
        "write the file again from the ATPG tool; it may be cut short"
    );
    let value = |byte: &u8| match byte.to_ascii_uppercase() {
        b'-' | b'N' => Ok(b'X'),
        known @ (b'0' | b'1' | b'X' | b'Z') => Ok(known),
        _ => Err(Error::new(
            format!("{} is not a value of a pin or cell", quoted(&byte.escape_ascii().to_string())),
            "use 0, 1, X or Z",
        )),
    };
    text.iter().map(value).collect()
}

impl Recorder {
    pub fn new(path: &Path, format: &'static str, chains: Vec<DeclaredChain>) -> Result<Self> {
        let mut set = TestSet::new(path, format);
        set.width = chains.iter().map(|chain| chain.inverted.len()).sum();
        require!(
            set.width <= MAX_WIDTH,
            "the chains have more than the limit of {MAX_WIDTH} cells",
            "split the design"
        );
        let chain_names = chains.iter().map(|chain| chain.name.clone()).collect();
        set.chains =
            chains.iter().map(|chain| Chain { inverted: chain.inverted.clone(), inverting: chain.inverting }).collect();
        set.names = cell_names(chains);
        Ok(Self {
            set,
            chain_names,
            open: None,
            misclocked: Vec::new(),
            lost_measurements: 0,
            reloaded: Vec::new(),
            has_unloads: false,
            passing: Vec::new(),
            disturbed: Vec::new(),
            stray_pulses: 0,
        })
    }

    /// The cells' values. A load may be padded in front and an unload behind, to the longest chain.
    fn cube(&self, data: &ScanData, direction: Direction) -> Result<Cube> {
        let mut cares = Vec::new();
        let mut first_column = 0;
        for (index, (chain, values)) in self.set.chains.iter().zip(data).enumerate() {
            let length = chain.inverted.len();
            if let Some(values) = values {
                let found = values.len();
                let name = quoted(&self.chain_names[index]);
                require!(
                    found >= length,
                    "chain {name} has {length} cells, but gets {found} values here",
                    "write the file again from the ATPG tool; it may be cut short"
                );
                let unpadded = match direction {
                    Direction::Load => &values[found - length..],
                    Direction::Unload => &values[..length],
                };
                let inverts_all = matches!(direction, Direction::Unload) && chain.inverting;
                // The value that is shifted last is that of the cell at the scan-in.
                for (position, &value) in unpadded.iter().rev().enumerate() {
                    if matches!(value, b'0' | b'1') {
                        let held = (value == b'1') ^ chain.inverted[position] ^ inverts_all;
                        cares.push(Care::new(first_column + position, held));
                    }
                }
            }
            first_column += length;
        }
        Ok(cares.into_iter().collect())
    }

    /// Whether every chain's load repeats as a chain test's does.
    fn is_periodic(&self, data: &ScanData) -> bool {
        data.iter().zip(&self.set.chains).all(|(values, chain)| {
            let Some(values) = values else { return true };
            let unpadded = &values[values.len() - chain.inverted.len()..];
            unpadded.iter().zip(unpadded.iter().skip(FLUSH_PERIOD)).all(|(a, b)| a == b)
        })
    }

    pub fn load(&mut self, line: usize, data: &ScanData, marked_chain_test: bool) -> Result<()> {
        let reloaded = self.open.as_ref().is_some_and(|open| !open.marked_chain_test && !open.test.frames.is_empty());
        self.close()?;
        let load = self.cube(data, Direction::Load)?;
        let is_flush = !load.is_empty() && load.len() == self.set.width && self.is_periodic(data);
        let test = Test { line, load, ..Test::default() };
        self.open = Some(OpenPattern {
            test,
            marked_chain_test,
            is_flush,
            pending: None,
            misclocked: false,
            reloaded,
            disturbed: false,
            passing: Vec::new(),
        });
        Ok(())
    }

    /// Pin values with no clock. They hold for the next capture, if the inputs stay as they are.
    pub fn settle(&mut self, mut frame: Frame) {
        let Some(open) = &mut self.open else { return };
        if let Some(earlier) = open.pending.take() {
            if frame.keeps_inputs_of(&earlier) {
                for (output, measured) in frame.outputs.iter_mut().zip(earlier.outputs) {
                    if *output == b'X' {
                        *output = measured;
                    }
                }
            } else {
                note_passing(&mut open.passing, &earlier, &frame);
                self.lost_measurements += usize::from(earlier.measures());
            }
        }
        open.pending = Some(frame);
    }

    /// Pin values and a pulse, of all the scan clocks or of only some.
    pub fn capture(&mut self, frame: Frame, every_clock: bool) -> Result<()> {
        self.settle(frame);
        let Some(open) = &mut self.open else {
            self.stray_pulses += 1;
            return Ok(());
        };
        require!(
            open.test.frames.len() < MAX_CAPTURES,
            "this pattern has more than the limit of {MAX_CAPTURES} capture cycles",
            "rerun ATPG with a lower sequential depth"
        );
        open.test.frames.extend(open.pending.take());
        open.misclocked |= !every_clock;
        Ok(())
    }

    /// Notes that the open pattern gets a pulse which is neither a shift nor a capture.
    pub fn disturb(&mut self) {
        if let Some(open) = &mut self.open {
            open.disturbed = true;
        }
    }

    pub fn unload(&mut self, data: &ScanData) -> Result<()> {
        self.has_unloads = true;
        let response = self.cube(data, Direction::Unload)?;
        if let Some(open) = &mut self.open {
            open.test.response = response;
        }
        self.close()
    }

    /// Forgets a last load of padding that nothing follows: it only pushed the last response out.
    pub fn drop_idle_load(&mut self) {
        let Some(open) = &self.open else { return };
        let is_padding = open.is_flush || open.test.load.is_empty();
        if is_padding && open.pending.is_none() && open.test.frames.is_empty() {
            self.open = None;
        }
    }

    /// Ends the open pattern, as a chain test or as one of the set's tests.
    fn close(&mut self) -> Result<()> {
        let Some(mut open) = self.open.take() else { return Ok(()) };
        let mut test = open.test;
        let unclocked = test.frames.is_empty();
        if open.marked_chain_test || (unclocked && open.is_flush && self.set.tests.is_empty()) {
            self.set.chain_tests += 1;
            self.set.chain_test_care_bits += test.load.len();
            return Ok(());
        }
        if unclocked {
            // It is observed at the outputs alone. The capture that it gets here spoils only the unload.
            test.frames.extend(open.pending);
            test.response = Cube::default();
        } else if let (Some(after), Some(last)) = (&open.pending, test.frames.last()) {
            note_passing(&mut open.passing, after, last);
            self.lost_measurements += usize::from(after.measures());
        }
        self.set.bytes += open.passing.len();
        self.passing.push(open.passing);
        if open.misclocked {
            self.misclocked.push(self.set.tests.len());
        }
        if open.reloaded {
            self.reloaded.push(self.set.tests.len());
        }
        if open.disturbed {
            self.disturbed.push(self.set.tests.len());
        }
        self.set.push(test)
    }

    pub fn finish(mut self, pins: Pins) -> Result<TestSet> {
        self.close()?;
        self.keep_design_inputs(pins.inputs);
        self.set.outputs = pins.outputs;
        self.mask_what_is_not_carried();
        if self.set.chains.is_empty() {
            make_inputs_columns(&mut self.set)?;
        }
        if self.lost_measurements > 0 {
            self.set.warnings.push(format!(
                "{} measurements of the primary outputs fall outside any capture cycle, and are not carried over",
                self.lost_measurements
            ));
        }
        Ok(self.set)
    }

    /// Gives the set its inputs, and takes the scan-ins, scan clocks and scan enables out of its frames.
    fn keep_design_inputs(&mut self, inputs: Vec<InputPin>) {
        let enables = scan_enables(&inputs, &self.set.tests);
        let mut kept = Vec::new();
        for (pin, InputPin { name, role }) in inputs.into_iter().enumerate() {
            let during_shift = match role {
                Role::Replaced => continue,
                Role::Held(value) if enables.contains(&pin) => {
                    let still_shifting = self.tests_that_capture_with(pin, value);
                    self.misclocked.extend(still_shifting);
                    self.set.scan_pins.enables.push(ScanControl { name, during_shift: value });
                    continue;
                }
                Role::Held(value) => {
                    // A reset that is asserted and released between clocks changes the cells all the same.
                    let leaves = |test: &usize| {
                        self.passing[*test].get(pin).is_some_and(|levels| levels & !level_bit(value) != 0)
                    };
                    self.disturbed.extend((0..self.passing.len()).filter(leaves));
                    self.disturbed.sort_unstable();
                    self.disturbed.dedup();
                    Some(value)
                }
                Role::Free => None,
            };
            self.set.inputs.push(Input { name, during_shift });
            kept.push(pin);
        }
        for frame in self.set.tests.iter_mut().flat_map(|test| &mut test.frames) {
            frame.inputs = kept.iter().map(|&pin| frame.inputs[pin]).collect();
        }
    }

    fn tests_that_capture_with(&self, pin: usize, value: u8) -> Vec<usize> {
        let tests = &self.set.tests;
        (0..tests.len()).filter(|&index| tests[index].frames.iter().any(|frame| frame.inputs[pin] == value)).collect()
    }

    fn mask_what_is_not_carried(&mut self) {
        self.misclocked.sort_unstable();
        self.misclocked.dedup();
        mask(
            &mut self.set,
            &self.misclocked,
            "capture with scan enable high (a launch on shift) or without every scan clock",
            "Rerun ATPG with scan enable held low and the clocks pulsed together",
        );
        if self.has_unloads {
            let what = "are later loads of a pattern with several loads, and carry state from the earlier ones";
            mask(&mut self.set, &self.reloaded, what, "Rerun ATPG with one load for each pattern");
        }
        let what = "pulse a pin such as a reset outside the shifts and the captures";
        mask(&mut self.set, &self.disturbed, what, "Rerun ATPG with that pin constrained");
        if self.stray_pulses > 0 {
            self.set.warnings.push(format!(
                "{} cycles pulse a pin outside any pattern, as a test set-up does, and are not carried over; \
                 apply them before this test",
                self.stray_pulses
            ));
        }
    }
}

/// Masks the responses of tests that do `what` the block cannot, and says so.
fn mask(set: &mut TestSet, tests: &[usize], what: &str, cure: &str) {
    let Some(&first) = tests.first() else { return };
    for &index in tests {
        set.tests[index].mask_responses();
    }
    set.warnings.push(format!(
        "{} patterns, the first on line {}, {what}, which the block cannot do; \
         their loads are kept and their responses masked. {cure}",
        tests.len(),
        set.tests[first].line
    ));
}

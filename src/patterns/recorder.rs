//! Turns the loads, captures and unloads of a tester's pattern file into cubes.
//!
//! A format's reader declares the chains, and then tells the [`Recorder`] what the tester does, in order.
//! The recorder undoes the chains' inversions and sets chain tests aside. At the end it drops the pins of
//! scan itself, and masks the responses of captures that the generated block cannot reproduce.
//!
//! A test with no chains gives cubes over its inputs. Each of its patterns begins with a load of no data.

use std::path::Path;

use super::test_set::{Chain, Frame, Input, MAX_WIDTH, Test, TestSet};
use super::{Care, Cube};
use crate::support::error::{Error, Result, quoted, require};

const MAX_CAPTURES: usize = 64;
/// A chain test shifts a short sequence over and over, usually 0011.
const FLUSH_PERIOD: usize = 4;
/// Pins of a scan cell that ATPG tools append to its name.
const SCAN_PINS: [&str; 6] = ["SI", "SD", "TI", "SDI", "SCD", "SIN"];

/// A chain as a file declares it.
#[derive(Clone)]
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
        Ok(Self { set, chain_names, open: None, misclocked: Vec::new(), lost_measurements: 0 })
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
        self.close()?;
        let load = self.cube(data, Direction::Load)?;
        let is_flush = !load.is_empty() && load.len() == self.set.width && self.is_periodic(data);
        let test = Test { line, load, ..Test::default() };
        self.open = Some(OpenPattern { test, marked_chain_test, is_flush, pending: None, misclocked: false });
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
            } else if earlier.measures() {
                self.lost_measurements += 1;
            }
        }
        open.pending = Some(frame);
    }

    /// Pin values and a pulse, of all the scan clocks or of only some.
    pub fn capture(&mut self, frame: Frame, every_clock: bool) -> Result<()> {
        self.settle(frame);
        let Some(open) = &mut self.open else { return Ok(()) };
        require!(
            open.test.frames.len() < MAX_CAPTURES,
            "this pattern has more than the limit of {MAX_CAPTURES} capture cycles",
            "rerun ATPG with a lower sequential depth"
        );
        open.test.frames.extend(open.pending.take());
        open.misclocked |= !every_clock;
        Ok(())
    }

    pub fn unload(&mut self, data: &ScanData) -> Result<()> {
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
        let Some(open) = self.open.take() else { return Ok(()) };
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
        } else if open.pending.is_some_and(|frame| frame.measures()) {
            self.lost_measurements += 1;
        }
        if open.misclocked {
            self.misclocked.push(self.set.tests.len());
        }
        self.set.push(test)
    }

    pub fn finish(mut self, pins: Pins) -> Result<TestSet> {
        self.close()?;
        self.keep_design_inputs(pins.inputs);
        self.set.outputs = pins.outputs;
        self.mask_misclocked();
        if self.set.chains.is_empty() {
            self.make_inputs_columns()?;
        }
        if self.lost_measurements > 0 {
            self.set.warnings.push(format!(
                "{} measurements of the primary outputs fall outside any capture cycle, and are not carried over",
                self.lost_measurements
            ));
        }
        Ok(self.set)
    }

    /// With no chains, the columns are the inputs that are never pulsed, in each pattern's first cycle.
    fn make_inputs_columns(&mut self) -> Result<()> {
        let set = &mut self.set;
        let tests = std::mem::take(&mut set.tests);
        let mut is_clock = vec![false; set.inputs.len()];
        for frame in tests.iter().flat_map(|test| &test.frames) {
            for (is_clock, &value) in is_clock.iter_mut().zip(&frame.inputs) {
                *is_clock |= value == b'P';
            }
        }
        let pins: Vec<usize> = (0..is_clock.len()).filter(|&pin| !is_clock[pin]).collect();
        set.width = pins.len();
        let column_name = |&pin: &usize| {
            let name = &set.inputs[pin].name;
            name.strip_prefix('/').unwrap_or(name).replace(char::is_whitespace, "_")
        };
        set.names = pins.iter().map(column_name).collect();
        set.inputs.clear();
        let is_sequential = is_clock.contains(&true) || tests.iter().any(|test| test.frames.len() > 1);
        for mut test in tests {
            test.load = test.input_cares(pins.iter().copied().zip(0..)).collect();
            test.frames.truncate(1);
            for frame in &mut test.frames {
                frame.inputs.clear();
                if is_sequential {
                    frame.outputs.fill(b'X');
                }
            }
            set.push(test)?;
        }
        if is_sequential {
            let warning = "the test pulses a clock but has no scan chains, so its outputs depend on the order of its \
                           vectors; the inputs are kept as cubes, and the pulses and outputs are not carried over";
            set.warnings.push(warning.into());
        }
        Ok(())
    }

    /// Gives the set its inputs, and takes the scan-ins, scan clocks and scan enables out of its frames.
    fn keep_design_inputs(&mut self, inputs: Vec<InputPin>) {
        let mut kept = Vec::new();
        for (pin, InputPin { name, role }) in inputs.into_iter().enumerate() {
            let during_shift = match role {
                Role::Replaced => continue,
                Role::Held(value) if self.is_scan_enable(pin, value) => {
                    let still_shifting = self.tests_that_capture_with(pin, value);
                    self.misclocked.extend(still_shifting);
                    continue;
                }
                Role::Held(value) => Some(value),
                Role::Free => None,
            };
            self.set.inputs.push(Input { name, during_shift });
            kept.push(pin);
        }
        for frame in self.set.tests.iter_mut().flat_map(|test| &mut test.frames) {
            frame.inputs = kept.iter().map(|&pin| frame.inputs[pin]).collect();
        }
    }

    /// A pin that captures mostly at the opposite of its shift value is a scan enable.
    fn is_scan_enable(&self, pin: usize, during_shift: u8) -> bool {
        let opposite = match during_shift {
            b'0' => b'1',
            b'1' => b'0',
            _ => return false,
        };
        self.tests_that_capture_with(pin, opposite).len() > self.tests_that_capture_with(pin, during_shift).len()
    }

    fn tests_that_capture_with(&self, pin: usize, value: u8) -> Vec<usize> {
        let tests = &self.set.tests;
        (0..tests.len()).filter(|&index| tests[index].frames.iter().any(|frame| frame.inputs[pin] == value)).collect()
    }

    fn mask_misclocked(&mut self) {
        self.misclocked.sort_unstable();
        self.misclocked.dedup();
        for &index in &self.misclocked {
            let test = &mut self.set.tests[index];
            test.response = Cube::default();
            for frame in &mut test.frames {
                frame.outputs.fill(b'X');
            }
        }
        if let Some(&first) = self.misclocked.first() {
            self.set.warnings.push(format!(
                "{} patterns, the first on line {}, capture with scan enable high or without every scan clock, \
                 which the block cannot do; their loads are kept and their responses masked. \
                 Rerun ATPG with scan enable held low and the clocks pulsed together",
                self.misclocked.len(),
                self.set.tests[first].line
            ));
        }
    }
}

impl Frame {
    fn measures(&self) -> bool {
        self.outputs.iter().any(|&value| value != b'X')
    }

    /// Whether every input that `earlier` sets stays at its value, or is pulsed.
    fn keeps_inputs_of(&self, earlier: &Self) -> bool {
        earlier.inputs.iter().zip(&self.inputs).all(|(&before, &now)| before == now || before == b'X' || now == b'P')
    }
}

/// The names of all the cells, without the design's name before them or the scan pin's after.
fn cell_names(chains: Vec<DeclaredChain>) -> Vec<String> {
    if chains.iter().all(|chain| chain.cells.is_empty()) {
        return Vec::new();
    }
    let mut names = Vec::new();
    for chain in chains {
        if chain.cells.is_empty() {
            names.extend((0..chain.inverted.len()).map(|position| format!("{}_{position}", chain.name)));
        } else {
            names.extend(chain.cells);
        }
    }
    let mut short: Vec<&str> = names.iter().map(|name| without_scan_pin(name)).collect();
    // STIL begins a path with the design's name and a dot, and FastScan with a slash.
    let first = short[0];
    let top = first.find('.').map_or("/", |dot| &first[..=dot]);
    if short.iter().all(|name| name.len() > top.len() && name.starts_with(top)) {
        for name in &mut short {
            *name = &name[top.len()..];
        }
    }
    short.iter().map(|name| if name.is_empty() { "_".into() } else { name.replace(char::is_whitespace, "_") }).collect()
}

fn without_scan_pin(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((cell, pin)) if SCAN_PINS.contains(&pin) => cell,
        _ => name,
    }
}

//! Turns the loads, captures and unloads of a tester's pattern file into cubes.

use std::path::Path;

use super::test_set::{Chain, Frame, Input, MAX_WIDTH, Test, TestSet};
use super::{Care, Cube};
use crate::support::error::{Error, Result, quoted, require};

const MAX_CAPTURES: usize = 64;
/// Pins of a scan cell that ATPG tools append to its name.
const SCAN_PINS: [&str; 6] = ["SI", "SD", "TI", "SDI", "SCD", "SIN"];

/// A chain as a file declares it.
#[derive(Clone)]
pub struct Declared {
    pub name: String,
    /// From the scan-in; empty if the file names none.
    pub cells: Vec<String>,
    /// One for each cell.
    pub inverted: Vec<bool>,
    pub inverting: bool,
}

/// The pins that the frames have values for.
pub struct Design {
    pub inputs: Vec<(String, Role)>,
    pub outputs: Vec<String>,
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
    open: Option<Open>,
    /// The tests whose captures one scan clock cannot reproduce.
    misclocked: Vec<usize>,
    /// Measurements made where no capture cycle follows with the same inputs.
    lost_measurements: usize,
}

/// The pattern between its load and its unload.
struct Open {
    test: Test,
    /// The file says that it is a chain test.
    marked: bool,
    is_flush: bool,
    /// Pin values that no clock has followed yet.
    pending: Option<Frame>,
    misclocked: bool,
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
    pub fn new(path: &Path, format: &'static str, chains: Vec<Declared>) -> Result<Self> {
        require!(
            !chains.is_empty(),
            "the file declares no scan chains",
            "insert scan into the design, and have ATPG write its scan patterns with their scan structures"
        );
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
    fn cube(&self, data: &ScanData, is_load: bool) -> Result<Cube> {
        let (mut cares, mut first) = (Vec::new(), 0);
        for ((chain, name), values) in self.set.chains.iter().zip(&self.chain_names).zip(data) {
            let length = chain.inverted.len();
            if let Some(values) = values {
                let (found, name) = (values.len(), quoted(name));
                require!(
                    found >= length,
                    "chain {name} has {length} cells, but gets {found} values here",
                    "write the file again from the ATPG tool; it may be cut short"
                );
                let values = if is_load { &values[found - length..] } else { &values[..length] };
                let known = values.iter().rev().enumerate().filter(|(_, value)| matches!(value, b'0' | b'1'));
                cares.extend(known.map(|(at, &value)| {
                    Care::new(first + at, (value == b'1') ^ chain.inverted[at] ^ (!is_load && chain.inverting))
                }));
            }
            first += length;
        }
        Ok(cares.into_iter().collect())
    }

    pub fn load(&mut self, line: usize, data: &ScanData, marked_chain_test: bool) -> Result<()> {
        self.close()?;
        let repeats = |(values, chain): (&Option<Vec<u8>>, &Chain)| {
            let values = values.as_ref().map_or(&[][..], |values| &values[values.len() - chain.inverted.len()..]);
            values.iter().zip(values.iter().skip(4)).all(|(a, b)| a == b)
        };
        let load = self.cube(data, true)?;
        let is_flush = load.len() == self.set.width && data.iter().zip(&self.set.chains).all(repeats);
        let test = Test { line, load, ..Test::default() };
        self.open = Some(Open { test, marked: marked_chain_test, is_flush, pending: None, misclocked: false });
        Ok(())
    }

    /// Pin values with no clock. They hold for the next capture, if the inputs stay as they are.
    pub fn settle(&mut self, mut frame: Frame) {
        let Some(open) = &mut self.open else { return };
        if let Some(earlier) = open.pending.take() {
            let same = |(a, b): (&u8, &u8)| a == b || *a == b'X' || *b == b'P';
            if earlier.inputs.iter().zip(&frame.inputs).all(same) {
                frame
                    .outputs
                    .iter_mut()
                    .zip(earlier.outputs)
                    .filter(|(now, _)| **now == b'X')
                    .for_each(|(now, before)| *now = before);
            } else {
                self.lost_measurements += usize::from(earlier.measures());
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
        let response = self.cube(data, false)?;
        self.open.iter_mut().for_each(|open| open.test.response = response.clone());
        self.close()
    }

    /// Forgets a last load of padding that nothing follows: it only pushed the last response out.
    pub fn drop_idle_load(&mut self) {
        let is_idle = |open: &mut Open| {
            open.pending.is_none() && open.test.frames.is_empty() && (open.is_flush || open.test.load.is_empty())
        };
        self.open.take_if(is_idle);
    }

    fn close(&mut self) -> Result<()> {
        let Some(Open { mut test, marked, is_flush, pending, misclocked }) = self.open.take() else { return Ok(()) };
        let unclocked = test.frames.is_empty();
        if marked || (unclocked && is_flush && self.set.tests.is_empty()) {
            self.set.chain_tests += 1;
            self.set.chain_test_care_bits += test.load.len();
            return Ok(());
        }
        if unclocked {
            // It is observed at the outputs alone. The capture that it gets here spoils only the unload.
            test.frames.extend(pending);
            test.response = Cube::default();
        } else {
            self.lost_measurements += usize::from(pending.is_some_and(|frame| frame.measures()));
        }
        self.misclocked.extend(misclocked.then_some(self.set.tests.len()));
        self.set.push(test)
    }

    pub fn finish(mut self, design: Design) -> Result<TestSet> {
        self.close()?;
        let Self { mut set, mut misclocked, lost_measurements, .. } = self;
        let mut kept = Vec::new();
        for (pin, (name, role)) in design.inputs.into_iter().enumerate() {
            let tests_with = |value: u8| {
                set.tests
                    .iter()
                    .enumerate()
                    .filter(move |(_, test)| test.frames.iter().any(|frame| frame.inputs[pin] == value))
            };
            match role {
                Role::Replaced => continue,
                // A pin that captures mostly at the opposite of its shift value is the scan enable.
                Role::Held(value @ (b'0' | b'1')) if tests_with(value ^ 1).count() > tests_with(value).count() => {
                    misclocked.extend(tests_with(value).map(|(index, _)| index));
                    continue;
                }
                Role::Held(value) => set.inputs.push(Input { name, during_shift: Some(value) }),
                Role::Free => set.inputs.push(Input { name, during_shift: None }),
            }
            kept.push(pin);
        }
        set.outputs = design.outputs;
        for frame in set.tests.iter_mut().flat_map(|test| &mut test.frames) {
            frame.inputs = kept.iter().map(|&pin| frame.inputs[pin]).collect();
        }
        misclocked.sort_unstable();
        misclocked.dedup();
        for &index in &misclocked {
            set.tests[index].response = Cube::default();
            set.tests[index].frames.iter_mut().for_each(|frame| frame.outputs.fill(b'X'));
        }
        if let Some(&first) = misclocked.first() {
            set.warnings.push(format!(
                "{} patterns, the first on line {}, capture with scan enable high or without every scan clock, which the block cannot do; \
                 their loads are kept and their responses masked. Rerun ATPG with scan enable held low and the clocks pulsed together",
                misclocked.len(),
                set.tests[first].line
            ));
        }
        if lost_measurements > 0 {
            set.warnings.push(format!("{lost_measurements} measurements of the primary outputs fall outside any capture cycle, and are not carried over"));
        }
        Ok(set)
    }
}

impl Frame {
    fn measures(&self) -> bool {
        self.outputs.iter().any(|&value| value != b'X')
    }
}

/// The names of all the cells, without the design's name before them or the scan pin's after.
fn cell_names(chains: Vec<Declared>) -> Vec<String> {
    if chains.iter().all(|chain| chain.cells.is_empty()) {
        return Vec::new();
    }
    let named = |chain: Declared| match chain.cells[..] {
        [] => (0..chain.inverted.len()).map(|position| format!("{}_{position}", chain.name)).collect(),
        _ => chain.cells,
    };
    let names: Vec<String> = chains.into_iter().flat_map(named).collect();
    let mut short: Vec<&str> = names
        .iter()
        .map(|name| name.rsplit_once('.').filter(|(_, pin)| SCAN_PINS.contains(pin)).map_or(&name[..], |parts| parts.0))
        .collect();
    let top = short[0].split_inclusive('.').next().filter(|top| top.ends_with('.')).unwrap_or("/");
    if short.iter().all(|name| name.len() > top.len() && name.starts_with(top)) {
        short.iter_mut().for_each(|name| *name = &name[top.len()..]);
    }
    short.iter().map(|name| if name.is_empty() { "_".into() } else { name.replace(char::is_whitespace, "_") }).collect()
}

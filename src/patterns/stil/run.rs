//! Executes STIL patterns. A procedure or macro that holds a `Shift` loads and unloads the chains;
//! every other vector is part of a capture.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::path::Path;
use std::rc::Rc;

use super::CURE;
use super::data::{MAX_VALUES, expand};
use super::definitions::Definitions;
use super::limits::Work;
use super::syntax::{MAX_DEPTH, Statement, Value};
use super::tester::{Origin, Tester, has_pulse};
use super::waveform::{Effect, Table};
use crate::patterns::test_set::{LOW_PULSE, is_pulse};
use crate::support::error::{Error, Result, quoted, require};

/// What a statement or a turn of a loop counts for, in values of scan data.
const STATEMENT_WORK: usize = 64;
/// What looking up one signal counts for.
const SIGNAL_WORK: usize = 32;

/// The values passed to a call, by signal.
type Arguments = BTreeMap<usize, VecDeque<u8>>;

/// `signals = data;`
struct Assignment {
    signals: Vec<usize>,
    values: Vec<u8>,
}

pub struct Runner {
    pub tester: Tester,
    /// The name of the waveform table in force.
    table: String,
    /// What each signal does now.
    state: Vec<Effect>,
    scanning: Option<Scanning>,
    origin: Origin,
    /// Whether a mark has made the next load a chain test, or all loads until another mark.
    chain_test_follows: bool,
    in_chain_tests: bool,
    /// Whether a label has come since the last load, and whether one came before that load.
    is_labelled: bool,
    was_labelled: bool,
    work: Work,
}

/// The scan routine that is running.
#[derive(Default)]
struct Scanning {
    /// The signals that it has set.
    touched: BTreeSet<usize>,
    in_shift: bool,
    has_shifted: bool,
    /// Whether a vector that shifts no data has pulsed a pin, before the `Shift` or after it.
    pulses_before: bool,
    pulses_after: bool,
}

impl Runner {
    pub fn new(path: &Path, definitions: &Definitions) -> Result<Self> {
        require!(
            !definitions.chains.is_empty() || !definitions.has_shift,
            "the file declares no scan chains",
            "insert scan into the design, and have ATPG write its scan patterns with their scan structures"
        );
        Ok(Self {
            tester: Tester::new(path, definitions)?,
            table: String::new(),
            state: vec![Effect::Drive(b'X'); definitions.signals.len()],
            scanning: None,
            origin: Origin::default(),
            chain_test_follows: false,
            in_chain_tests: false,
            is_labelled: false,
            was_labelled: false,
            work: Work::default(),
        })
    }

    /// Runs one statement of a Pattern block.
    pub fn execute(&mut self, definitions: &Definitions, statement: &Statement, bytes_read: usize) -> Result<()> {
        self.work.bytes_read = bytes_read;
        if let Some(label) = &statement.label {
            self.is_labelled = true;
            self.read_mark(label);
        }
        if statement.keyword() == "Ann" {
            self.read_mark(statement.word(1));
        }
        self.origin = Origin { line: statement.line, is_chain_test: self.chain_test_follows || self.in_chain_tests };
        self.run(definitions, statement, &mut Arguments::new(), 0).map_err(|error| error.at(statement.place()))
    }

    /// TetraMAX marks each chain test with an annotation. Tessent labels each, and brackets them all.
    fn read_mark(&mut self, text: &str) {
        let text = text.to_ascii_lowercase();
        let words: Vec<&str> =
            text.split(|letter: char| !letter.is_ascii_alphabetic()).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["chain", "test" | "pattern"] => self.chain_test_follows = true,
            ["begin", "chain", "test"] => self.in_chain_tests = true,
            ["end", "chain", "test"] | ["begin", "scan", "test"] => {
                self.in_chain_tests = false;
                self.chain_test_follows = false;
            }
            _ => {}
        }
    }

    fn run_all(
        &mut self,
        definitions: &Definitions,
        block: &Statement,
        arguments: &mut Arguments,
        depth: usize,
    ) -> Result<()> {
        require!(
            depth < MAX_DEPTH,
            "calls and loops nest deeper than the limit of {MAX_DEPTH}",
            "check that no procedure or macro calls itself"
        );
        for statement in &block.body {
            self.run(definitions, statement, arguments, depth + 1)?;
        }
        Ok(())
    }

    fn run(
        &mut self,
        definitions: &Definitions,
        statement: &Statement,
        arguments: &mut Arguments,
        depth: usize,
    ) -> Result<()> {
        self.work.spend(STATEMENT_WORK)?;
        match statement.keyword() {
            "W" | "WaveformTable" => {
                self.work.spend(statement.word(1).len())?;
                self.table = statement.word(1).into();
            }
            "C" | "Condition" | "F" | "Fixed" => self.assign(definitions, statement, arguments)?,
            "V" | "Vector" => {
                self.assign(definitions, statement, arguments)?;
                self.vector(definitions, statement)?;
            }
            "Loop" => {
                let count =
                    statement.word(1).parse().map_err(|_| Error::new("this loop's count is not a number", CURE))?;
                self.work.spend(STATEMENT_WORK.saturating_mul(count))?;
                for _ in 0..count {
                    self.run_all(definitions, statement, arguments, depth)?;
                }
            }
            "Shift" => self.shift(definitions, statement, depth)?,
            "Call" => {
                // A procedure leaves the signals as it found them, and a macro does not.
                self.work.spend(self.state.len())?;
                let state = self.state.clone();
                let table = self.table.clone();
                self.call(definitions, &definitions.procedures, statement, arguments, depth)?;
                self.state = state;
                self.table = table;
            }
            "Macro" => self.call(definitions, &definitions.macros, statement, arguments, depth)?,
            "BreakPoint" => self.run_all(definitions, statement, arguments, depth)?,
            "Ann" | "Stop" | "IddqTestPoint" | "ScanChain" | "ActiveScanChains" | "X" | "E" | "Equivalent" => {}
            _ => {
                let cause = format!("the statement {} is not supported in a pattern", quoted(statement.word(0)));
                return Err(Error::new(
                    cause,
                    "if a block above lacks its `}`, close it; or have ATPG write plain scan patterns",
                )
                .at(statement.place()));
            }
        }
        Ok(())
    }

    /// One turn with no data shows the other pins. The data itself is read when the routine ends.
    fn shift(&mut self, definitions: &Definitions, block: &Statement, depth: usize) -> Result<()> {
        let Some(scanning) = &mut self.scanning else {
            return Err(Error::new("a Shift belongs in a procedure or macro", CURE));
        };
        scanning.in_shift = true;
        self.run_all(definitions, block, &mut Arguments::new(), depth)?;
        self.work.spend(SIGNAL_WORK * self.state.len())?;
        if let Some(scanning) = &mut self.scanning {
            scanning.in_shift = false;
            scanning.has_shifted = true;
            for &signal in &scanning.touched {
                self.tester.note_shift(signal, self.state[signal]);
            }
        }
        Ok(())
    }

    fn assignment(&mut self, definitions: &Definitions, statement: &Statement) -> Result<Assignment> {
        let assignment = Assignment::parse(definitions, statement).map_err(|error| error.at(statement.place()))?;
        self.work.spend(
            STATEMENT_WORK + statement.text_length() + assignment.values.len() + SIGNAL_WORK * assignment.signals.len(),
        )?;
        Ok(assignment)
    }

    /// Sets the signals that a vector or a condition names.
    fn assign(&mut self, definitions: &Definitions, block: &Statement, arguments: &mut Arguments) -> Result<()> {
        for statement in block.unannotated() {
            let Assignment { signals, mut values } = self.assignment(definitions, statement)?;
            if let [placeholder @ (b'#' | b'%')] = values[..] {
                values.resize(signals.len(), placeholder);
            }
            if values.len() != signals.len() {
                let cause = format!("there are {} values here for {} signals", values.len(), signals.len());
                return Err(Error::new(cause, CURE).at(statement.place()));
            }
            let table = definitions.table(&self.table);
            for (signal, value) in signals.into_iter().zip(values) {
                let Some(character) = substitute(value, signal, arguments) else { continue };
                self.state[signal] = table.effect(signal, character).map_err(|error| error.at(statement.place()))?;
                if let Some(scanning) = &mut self.scanning {
                    scanning.touched.insert(signal);
                }
            }
        }
        Ok(())
    }

    /// One tester cycle.
    fn vector(&mut self, definitions: &Definitions, vector: &Statement) -> Result<()> {
        self.work.spend(STATEMENT_WORK + 2 * self.state.len())?;
        let Some(scanning) = &mut self.scanning else {
            if !definitions.has_shift && has_pulse(&self.state) {
                self.chain_test_follows = false;
            }
            return self.tester.vector(definitions, &self.state, self.origin);
        };
        let takes_data =
            |assignment: &Statement| matches!(&assignment.value, Some(Value::Data(data)) if data.contains(&b'#'));
        if !scanning.in_shift && !vector.body.iter().any(takes_data) {
            let pulses = scanning.touched.iter().any(|&signal| is_pulse(self.state[signal].driven()));
            scanning.pulses_before |= pulses && !scanning.has_shifted;
            scanning.pulses_after |= pulses && scanning.has_shifted;
        }
        Ok(())
    }

    /// Runs a `Call` or a `Macro` statement, whose routine is one of `routines`.
    fn call(
        &mut self,
        definitions: &Definitions,
        routines: &HashMap<String, Rc<Statement>>,
        statement: &Statement,
        outer: &mut Arguments,
        depth: usize,
    ) -> Result<()> {
        let name = statement.word(1);
        let Some(routine) = routines.get(name) else {
            return Err(Error::new(
                format!("{} is not defined", quoted(name)),
                "define it in Procedures for a Call, or in MacroDefs for a Macro, before the patterns",
            ));
        };
        let mut arguments = self.arguments(definitions, statement, outer)?;
        let begins_scan = self.scanning.is_none() && routine.body.iter().any(Statement::shifts);
        if !begins_scan {
            return self.run_all(definitions, routine, &mut arguments, depth);
        }
        let passed = arguments.clone();
        self.scanning = Some(Scanning::default());
        self.run_all(definitions, routine, &mut arguments, depth)?;
        self.end_scan(definitions, passed, statement.line)
    }

    /// The data that a call passes. It may hand on some of `outer`, which was passed to its caller.
    fn arguments(&mut self, definitions: &Definitions, call: &Statement, outer: &mut Arguments) -> Result<Arguments> {
        let mut arguments = Arguments::new();
        let mut passed = 0;
        for statement in call.unannotated() {
            let Assignment { signals, values } = self.assignment(definitions, statement)?;
            let hands_on_all = matches!(values[..], [b'#' | b'%']);
            passed += values.len();
            require!(
                passed <= MAX_VALUES,
                "this call passes more than the limit of {MAX_VALUES} values",
                "check its repeat counts"
            );
            if let [signal] = signals[..]
                && memchr::memchr2(b'#', b'%', &values).is_none()
            {
                arguments.insert(signal, values.into());
                continue;
            }
            for (index, &signal) in signals.iter().enumerate() {
                if !hands_on_all {
                    // Data for a group gives each of its signals a value in turn.
                    let own = values.iter().skip(index).step_by(signals.len());
                    arguments.insert(signal, own.filter_map(|&value| substitute(value, signal, outer)).collect());
                } else if let Some(handed) = outer.remove(&signal) {
                    arguments.insert(signal, handed);
                }
            }
        }
        Ok(arguments)
    }

    /// Ends a scan routine: it unloaded one pattern, and may have loaded the next.
    fn end_scan(&mut self, definitions: &Definitions, mut passed: Arguments, line: usize) -> Result<()> {
        self.work.spend(STATEMENT_WORK * definitions.chains.len())?;
        let scanning = self.scanning.take().unwrap_or_default();
        for &signal in &scanning.touched {
            match self.state[signal].driven() {
                b'P' => self.state[signal] = Effect::Drive(b'0'),
                LOW_PULSE => self.state[signal] = Effect::Drive(b'1'),
                _ => {}
            }
        }
        let table = definitions.table(&self.table);
        let unloads = scan_data(table, &mut passed, definitions.chains.iter().map(|chain| chain.scan_out))?;
        let loads = scan_data(table, &mut passed, definitions.chains.iter().map(|chain| Some(chain.scan_in)))?;
        let has_load = loads.iter().any(Option::is_some);
        // Where patterns are labelled, a load with no label that observes nothing is within a pattern.
        let is_within_pattern =
            self.was_labelled && !self.is_labelled && unloads.iter().flatten().flatten().all(|&value| value == b'X');
        let recorder = &mut self.tester.recorder;
        if scanning.pulses_before {
            recorder.disturb();
        }
        if !has_load || (unloads.iter().any(Option::is_some) && !is_within_pattern) {
            recorder.unload(&unloads)?;
        }
        if has_load {
            recorder.load(line, &loads, self.chain_test_follows || self.in_chain_tests)?;
            self.chain_test_follows = false;
            self.was_labelled = std::mem::take(&mut self.is_labelled);
        }
        if scanning.pulses_after {
            recorder.disturb();
        }
        Ok(())
    }
}

impl Assignment {
    fn parse(definitions: &Definitions, statement: &Statement) -> Result<Self> {
        match (&statement.words[..], &statement.value) {
            ([target], Some(Value::Data(data))) => {
                require!(
                    !definitions.numeric.contains(&target.text) || data.starts_with(b"\\w") || data.contains(&b'#'),
                    "data in a hexadecimal or decimal `Base` is not supported",
                    "have the ATPG tool write plain waveform characters"
                );
                Ok(Self { signals: definitions.resolve(target)?, values: expand(data)? })
            }
            _ => Err(Error::new(
                "expected a signal or group, `=` and its values",
                "look above for a block that lacks its `}`",
            )),
        }
    }
}

/// For each chain's scan-in or scan-out, the values that were passed for it, if any.
fn scan_data(
    table: &Table,
    passed: &mut Arguments,
    pins: impl Iterator<Item = Option<usize>>,
) -> Result<Vec<Option<Vec<u8>>>> {
    let mut data = Vec::new();
    for pin in pins {
        if let Some(signal) = pin
            && let Some(characters) = passed.remove(&signal)
        {
            data.push(Some(table.values(signal, characters.into())?));
        } else {
            data.push(None);
        }
    }
    Ok(data)
}

/// `#` takes the next value passed for the signal, and `%` looks at it. With none passed, there is no value.
fn substitute(value: u8, signal: usize, arguments: &mut Arguments) -> Option<u8> {
    match value {
        b'#' => arguments.get_mut(&signal)?.pop_front(),
        b'%' => arguments.get(&signal)?.front().copied(),
        _ => Some(value),
    }
}

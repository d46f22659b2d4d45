//! Executes STIL patterns. A procedure or macro that holds a `Shift` loads and unloads the chains;
//! every other vector is part of a capture.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::path::Path;

use super::CURE;
use super::data::expand;
use super::definitions::Definitions;
use super::syntax::{MAX_DEPTH, Statement, Value};
use super::waveform::{Effect, Table};
use crate::patterns::recorder::{InputPin, Pins, Recorder, Role};
use crate::patterns::test_set::{Frame, TestSet};
use crate::support::error::{Error, Result, quoted, require};

/// The values that loops and calls may go through, for one statement of a Pattern block.
const MAX_WORK: usize = 1 << 27;
/// What a statement or a turn of a loop counts for, in values, so that a loop with no data ends too.
const STATEMENT_WORK: usize = 64;
/// What looking up one signal counts for, in values.
const SIGNAL_WORK: usize = 8;

/// The values passed to a call, by signal.
type Arguments = BTreeMap<usize, VecDeque<u8>>;

/// `signals = data;`
struct Assignment {
    signals: Vec<usize>,
    values: Vec<u8>,
}

pub struct Runner {
    recorder: Recorder,
    /// The name of the waveform table in force.
    table: String,
    /// What each signal does now.
    state: Vec<Effect>,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// What the shifts drive, besides the scan-ins.
    during_shift: BTreeMap<usize, u8>,
    /// The signals that the scan routine now running has set.
    scanning: Option<BTreeSet<usize>>,
    chain_test_follows: bool,
    work: usize,
}

impl Runner {
    pub fn new(path: &Path, definitions: &Definitions) -> Result<Self> {
        let Definitions { signals, chains, .. } = definitions;
        let scan_outs: BTreeSet<usize> = chains.iter().filter_map(|chain| chain.scan_out).collect();
        let declared = chains.iter().map(|chain| chain.declared.clone()).collect();
        Ok(Self {
            recorder: Recorder::new(path, "STIL", declared)?,
            table: String::new(),
            state: vec![Effect::Drive(b'X'); signals.len()],
            inputs: (0..signals.len()).filter(|&signal| signals[signal].drives).collect(),
            outputs: (0..signals.len())
                .filter(|signal| signals[*signal].measures && !scan_outs.contains(signal))
                .collect(),
            during_shift: chains.iter().flat_map(|chain| &chain.clocks).map(|&clock| (clock, b'P')).collect(),
            scanning: None,
            chain_test_follows: false,
            work: 0,
        })
    }

    /// Runs one statement of a Pattern block.
    pub fn execute(&mut self, definitions: &Definitions, statement: &Statement) -> Result<()> {
        self.work = 0;
        self.run(definitions, statement, &mut Arguments::new(), 0).map_err(|error| error.at(statement.place()))
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work = self.work.saturating_add(work);
        require!(
            self.work <= MAX_WORK,
            "this statement unrolls to more than the limit of {MAX_WORK} values",
            "check its loop and repeat counts"
        );
        Ok(())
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
        self.spend(STATEMENT_WORK)?;
        match statement.keyword() {
            "W" | "WaveformTable" => self.table = statement.word(1).into(),
            "C" | "Condition" | "F" | "Fixed" => self.assign(definitions, statement, arguments)?,
            "V" | "Vector" => {
                self.assign(definitions, statement, arguments)?;
                self.vector()?;
            }
            "Loop" => {
                let count =
                    statement.word(1).parse().map_err(|_| Error::new("this loop's count is not a number", CURE))?;
                self.spend(STATEMENT_WORK.saturating_mul(count))?;
                for _ in 0..count {
                    self.run_all(definitions, statement, arguments, depth)?;
                }
            }
            "Shift" => {
                require!(self.scanning.is_some(), "a Shift belongs in a procedure or macro", "{CURE}");
                // One turn with no data shows the other pins. The data itself is read when the routine ends.
                self.run_all(definitions, statement, &mut Arguments::new(), depth)?;
                self.note_shift_values();
            }
            "Call" => {
                // A procedure leaves the signals as it found them, and a macro does not.
                let state = self.state.clone();
                let table = self.table.clone();
                self.call(definitions, &definitions.procedures, statement, arguments, depth)?;
                self.state = state;
                self.table = table;
            }
            "Macro" => self.call(definitions, &definitions.macros, statement, arguments, depth)?,
            "Ann" => {
                if depth == 0 && statement.word(1).trim() == "chain_test" {
                    self.chain_test_follows = true;
                }
            }
            "BreakPoint" => self.run_all(definitions, statement, arguments, depth)?,
            "Stop" | "IddqTestPoint" | "ScanChain" | "ActiveScanChains" | "X" | "E" | "Equivalent" => {}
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

    /// Notes what the scan routine drives while it shifts. The first value seen for a signal stands.
    fn note_shift_values(&mut self) {
        for &signal in self.scanning.iter().flatten() {
            if let Effect::Drive(value @ (b'0' | b'1' | b'P')) = self.state[signal] {
                self.during_shift.entry(signal).or_insert(value);
            }
        }
    }

    fn assignment(&mut self, definitions: &Definitions, statement: &Statement) -> Result<Assignment> {
        let assignment = Assignment::parse(definitions, statement).map_err(|error| error.at(statement.place()))?;
        self.spend(assignment.values.len() + SIGNAL_WORK * assignment.signals.len())?;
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
                if let Some(touched) = &mut self.scanning {
                    touched.insert(signal);
                }
            }
        }
        Ok(())
    }

    fn driven(&self, signal: usize) -> u8 {
        match self.state[signal] {
            Effect::Drive(value) => value,
            Effect::Expect(_) => b'Z',
        }
    }

    fn expected(&self, signal: usize) -> u8 {
        match self.state[signal] {
            Effect::Drive(_) => b'X',
            Effect::Expect(value) => value,
        }
    }

    /// One tester cycle. Outside a scan routine, it is a capture if it pulses any pin.
    fn vector(&mut self) -> Result<()> {
        self.spend(self.state.len())?;
        if self.scanning.is_some() {
            return Ok(());
        }
        let frame = Frame {
            inputs: self.inputs.iter().map(|&signal| self.driven(signal)).collect(),
            outputs: self.outputs.iter().map(|&signal| self.expected(signal)).collect(),
        };
        if !frame.inputs.contains(&b'P') {
            self.recorder.settle(frame);
            return Ok(());
        }
        let mut scan_clocks = self.during_shift.iter().filter(|(_, value)| **value == b'P');
        let every_clock = scan_clocks.all(|(&clock, _)| self.driven(clock) == b'P');
        self.recorder.capture(frame, every_clock)
    }

    /// Runs a `Call` or a `Macro` statement, whose routine is one of `routines`.
    fn call(
        &mut self,
        definitions: &Definitions,
        routines: &HashMap<String, Statement>,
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
        let begins_scan = self.scanning.is_none() && routine.body.iter().any(shifts);
        if !begins_scan {
            return self.run_all(definitions, routine, &mut arguments, depth);
        }
        let passed = arguments.clone();
        self.scanning = Some(BTreeSet::new());
        self.run_all(definitions, routine, &mut arguments, depth)?;
        self.end_scan(definitions, &passed, statement.line)
    }

    /// The data that a call passes. It may hand on some of `outer`, which was passed to its caller.
    fn arguments(&mut self, definitions: &Definitions, call: &Statement, outer: &mut Arguments) -> Result<Arguments> {
        let mut arguments = Arguments::new();
        for statement in call.unannotated() {
            let Assignment { signals, values } = self.assignment(definitions, statement)?;
            let hands_on_all = matches!(values[..], [b'#' | b'%']);
            for (index, &signal) in signals.iter().enumerate() {
                if !hands_on_all {
                    // Data for a group gives each of its signals a value in turn.
                    let own = values.iter().skip(index).step_by(signals.len());
                    arguments.insert(signal, own.filter_map(|&value| substitute(value, signal, outer)).collect());
                } else if let Some(passed) = outer.remove(&signal) {
                    arguments.insert(signal, passed);
                }
            }
        }
        Ok(arguments)
    }

    /// Ends a scan routine: it unloaded one pattern, and may have loaded the next.
    fn end_scan(&mut self, definitions: &Definitions, passed: &Arguments, line: usize) -> Result<()> {
        for signal in self.scanning.take().unwrap_or_default() {
            if self.state[signal] == Effect::Drive(b'P') {
                self.state[signal] = Effect::Drive(b'0');
            }
        }
        let table = definitions.table(&self.table);
        let unloads = scan_data(table, passed, definitions.chains.iter().map(|chain| chain.scan_out))?;
        let loads = scan_data(table, passed, definitions.chains.iter().map(|chain| Some(chain.scan_in)))?;
        self.recorder.unload(&unloads)?;
        if loads.iter().any(Option::is_some) {
            self.recorder.load(line, &loads, self.chain_test_follows)?;
            self.chain_test_follows = false;
        }
        Ok(())
    }

    pub fn finish(mut self, definitions: &Definitions) -> Result<TestSet> {
        self.recorder.drop_idle_load();
        let scan_ins: BTreeSet<usize> = definitions.chains.iter().map(|chain| chain.scan_in).collect();
        let mut inputs = Vec::new();
        for &signal in &self.inputs {
            let role = match self.during_shift.get(&signal) {
                _ if scan_ins.contains(&signal) => Role::Replaced,
                Some(b'P') => Role::Replaced,
                Some(&value) => Role::Held(value),
                None => Role::Free,
            };
            inputs.push(InputPin { name: definitions.signals[signal].name.clone(), role });
        }
        let outputs = self.outputs.iter().map(|&signal| definitions.signals[signal].name.clone()).collect();
        self.recorder.finish(Pins { inputs, outputs })
    }
}

impl Assignment {
    fn parse(definitions: &Definitions, statement: &Statement) -> Result<Self> {
        match (&statement.words[..], &statement.value) {
            ([target], Some(Value::Data(data))) => {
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
    passed: &Arguments,
    pins: impl Iterator<Item = Option<usize>>,
) -> Result<Vec<Option<Vec<u8>>>> {
    let mut data = Vec::new();
    for pin in pins {
        if let Some(signal) = pin
            && let Some(characters) = passed.get(&signal)
        {
            data.push(Some(table.values(signal, characters.iter().copied())?));
        } else {
            data.push(None);
        }
    }
    Ok(data)
}

fn shifts(statement: &Statement) -> bool {
    statement.keyword() == "Shift" || statement.body.iter().any(shifts)
}

/// `#` takes the next value passed for the signal, and `%` looks at it. With none passed, there is no value.
fn substitute(value: u8, signal: usize, arguments: &mut Arguments) -> Option<u8> {
    match value {
        b'#' => arguments.get_mut(&signal)?.pop_front(),
        b'%' => arguments.get(&signal)?.front().copied(),
        _ => Some(value),
    }
}

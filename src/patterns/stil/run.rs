//! Executes STIL patterns. A procedure or macro that holds a `Shift` loads and unloads the chains;
//! every other vector is part of a capture.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use super::CURE;
use super::data::expand;
use super::definitions::{Definitions, Effect, Table, customary};
use super::syntax::{MAX_DEPTH, Statement, Value};
use crate::patterns::recorder::{Declared, Design, Recorder, Role};
use crate::patterns::test_set::{Frame, TestSet};
use crate::support::error::{Error, Result, quoted, require};

/// The values that loops and calls may go through, for one statement of a Pattern block.
const MAX_WORK: usize = 1 << 27;

/// The values passed to a call, by signal.
type Arguments = BTreeMap<usize, VecDeque<u8>>;

pub struct Runner {
    recorder: Recorder,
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
        let declared: Vec<Declared> = chains.iter().map(|chain| chain.declared.clone()).collect();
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
        block.body.iter().try_for_each(|statement| self.run(definitions, statement, arguments, depth + 1))
    }

    fn run(
        &mut self,
        definitions: &Definitions,
        statement: &Statement,
        arguments: &mut Arguments,
        depth: usize,
    ) -> Result<()> {
        self.spend(64)?;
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
                self.spend(usize::saturating_mul(count, 64))?;
                (0..count).try_for_each(|_| self.run_all(definitions, statement, arguments, depth))?;
            }
            "Shift" => {
                require!(self.scanning.is_some(), "a Shift belongs in a procedure or macro", "{CURE}");
                self.run_all(definitions, statement, &mut Arguments::new(), depth)?;
                for &signal in self.scanning.iter().flatten() {
                    if let Effect::Drive(value @ (b'0' | b'1' | b'P')) = self.state[signal] {
                        self.during_shift.entry(signal).or_insert(value);
                    }
                }
            }
            "Call" => self.call(definitions, "Call", statement, arguments, depth)?,
            "Macro" => self.call(definitions, "Macro", statement, arguments, depth)?,
            "Ann" => self.chain_test_follows |= depth == 0 && statement.word(1).trim() == "chain_test",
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

    /// The signals and values of `signals = data;`.
    fn assignment(&mut self, definitions: &Definitions, statement: &Statement) -> Result<(Vec<usize>, Vec<u8>)> {
        let read = || match (&statement.words[..], &statement.value) {
            ([target], Some(Value::Data(data))) => Ok((definitions.resolve(target)?, expand(data)?)),
            _ => Err(Error::new(
                "expected a signal or group, `=` and its values",
                "look above for a block that lacks its `}`",
            )),
        };
        let (signals, values) = read().map_err(|error| error.at(statement.place()))?;
        self.spend(values.len() + 8 * signals.len())?;
        Ok((signals, values))
    }

    fn assign(&mut self, definitions: &Definitions, block: &Statement, arguments: &mut Arguments) -> Result<()> {
        for statement in block.body.iter().filter(|statement| statement.keyword() != "Ann") {
            let (signals, mut values) = self.assignment(definitions, statement)?;
            if let [placeholder @ (b'#' | b'%')] = values[..] {
                values.resize(signals.len(), placeholder);
            }
            if values.len() != signals.len() {
                let cause = format!("there are {} values here for {} signals", values.len(), signals.len());
                return Err(Error::new(cause, CURE).at(statement.place()));
            }
            let table = definitions.tables.get(&self.table);
            for (signal, value) in signals.into_iter().zip(values) {
                let Some(character) = substitute(value, signal, arguments) else { continue };
                self.state[signal] = effect(table, signal, character).map_err(|error| error.at(statement.place()))?;
                self.scanning.iter_mut().for_each(|set| _ = set.insert(signal));
            }
        }
        Ok(())
    }

    fn vector(&mut self) -> Result<()> {
        self.spend(self.state.len())?;
        if self.scanning.is_some() {
            return Ok(());
        }
        let driven = |&signal: &usize| if let Effect::Drive(value) = self.state[signal] { value } else { b'Z' };
        let expected = |&signal: &usize| if let Effect::Expect(value) = self.state[signal] { value } else { b'X' };
        let frame = Frame {
            inputs: self.inputs.iter().map(driven).collect(),
            outputs: self.outputs.iter().map(expected).collect(),
        };
        if frame.inputs.contains(&b'P') {
            let mut clocks = self.during_shift.iter().filter(|(_, value)| **value == b'P');
            self.recorder.capture(frame, clocks.all(|(clock, _)| driven(clock) == b'P'))
        } else {
            self.recorder.settle(frame);
            Ok(())
        }
    }

    fn call(
        &mut self,
        definitions: &Definitions,
        kind: &'static str,
        statement: &Statement,
        outer: &mut Arguments,
        depth: usize,
    ) -> Result<()> {
        let name = statement.word(1);
        let routine = definitions.routines.get(&(kind, name.into())).ok_or_else(|| {
            Error::new(
                format!("{} is not defined", quoted(name)),
                "define it in Procedures for a Call, or in MacroDefs for a Macro, before the patterns",
            )
        })?;
        let mut arguments = Arguments::new();
        for child in statement.body.iter().filter(|child| child.keyword() != "Ann") {
            let (signals, values) = self.assignment(definitions, child)?;
            if let [b'#' | b'%'] = values[..] {
                arguments.extend(signals.iter().filter_map(|signal| outer.remove_entry(signal)));
                continue;
            }
            // Data for a group gives each of its signals a value in turn.
            for (at, &signal) in signals.iter().enumerate() {
                let own =
                    values.iter().skip(at).step_by(signals.len()).filter_map(|&value| substitute(value, signal, outer));
                arguments.insert(signal, own.collect());
            }
        }
        let before = (kind == "Call").then(|| (self.state.clone(), self.table.clone()));
        if routine.body.iter().any(shifts) && self.scanning.is_none() {
            let passed = arguments.clone();
            self.scanning = Some(BTreeSet::new());
            self.run_all(definitions, routine, &mut arguments, depth)?;
            self.scan(definitions, &passed, statement.line)?;
        } else {
            self.run_all(definitions, routine, &mut arguments, depth)?;
        }
        // A procedure leaves the signals as it found them, and a macro does not.
        if let Some(before) = before {
            (self.state, self.table) = before;
        }
        Ok(())
    }

    /// Ends a scan routine: it unloaded one pattern, and may have loaded the next.
    fn scan(&mut self, definitions: &Definitions, passed: &Arguments, line: usize) -> Result<()> {
        for signal in self.scanning.take().into_iter().flatten() {
            if self.state[signal] == Effect::Drive(b'P') {
                self.state[signal] = Effect::Drive(b'0');
            }
        }
        let table = definitions.tables.get(&self.table);
        let values = |signal: Option<usize>| -> Result<Option<Vec<u8>>> {
            let Some((&signal, characters)) = signal.and_then(|signal| passed.get_key_value(&signal)) else {
                return Ok(None);
            };
            let mut known = [None; 256];
            let value = |&character: &u8| match known[usize::from(character)] {
                Some(value) => Ok(value),
                None => effect(table, signal, character)
                    .map(|(Effect::Drive(value) | Effect::Expect(value))| *known[usize::from(character)].insert(value)),
            };
            characters.iter().map(value).collect::<Result<_>>().map(Some)
        };
        let unloads: Vec<_> = definitions.chains.iter().map(|chain| values(chain.scan_out)).collect::<Result<_>>()?;
        let loads: Vec<_> =
            definitions.chains.iter().map(|chain| values(Some(chain.scan_in))).collect::<Result<_>>()?;
        self.recorder.unload(&unloads)?;
        if loads.iter().any(Option::is_some) {
            self.recorder.load(line, &loads, std::mem::take(&mut self.chain_test_follows))?;
        }
        Ok(())
    }

    pub fn finish(mut self, definitions: &Definitions) -> Result<TestSet> {
        self.recorder.drop_idle_load();
        let name = |&signal: &usize| definitions.signals[signal].name.clone();
        let scan_ins: BTreeSet<usize> = definitions.chains.iter().map(|chain| chain.scan_in).collect();
        let role = |signal: &usize| match self.during_shift.get(signal) {
            _ if scan_ins.contains(signal) => Role::Replaced,
            Some(b'P') => Role::Replaced,
            Some(&value) => Role::Held(value),
            None => Role::Free,
        };
        let design = Design {
            inputs: self.inputs.iter().map(|signal| (name(signal), role(signal))).collect(),
            outputs: self.outputs.iter().map(name).collect(),
        };
        self.recorder.finish(design)
    }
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

fn effect(table: Option<&Table>, signal: usize, character: u8) -> Result<Effect> {
    table.and_then(|table| table.get(&(signal, character)).copied()).or_else(|| customary(character)).ok_or_else(|| {
        Error::new(
            format!("the waveform character {} has no meaning here", quoted(&character.escape_ascii().to_string())),
            "define it in the WaveformTable, or look for a missing `;`",
        )
    })
}

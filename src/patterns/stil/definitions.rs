//! What a STIL file declares before its patterns.

use std::collections::{HashMap, HashSet};

use super::CURE;
use super::data::{MAX_SIGNALS, Term, bus_members, terms};
use super::syntax::{Statement, Value};
use super::waveform::Table;
use crate::patterns::MAX_WIDTH;
use crate::patterns::lexer::{Kind, Token};
use crate::patterns::recorder::DeclaredChain;
use crate::support::error::{Error, Result, quoted, require};

pub struct Signal {
    pub name: String,
    pub drives: bool,
    pub measures: bool,
}

pub struct ScanChain {
    pub declared: DeclaredChain,
    pub scan_in: usize,
    pub scan_out: Option<usize>,
    pub clocks: Vec<usize>,
}

#[derive(Default)]
pub struct Definitions {
    pub signals: Vec<Signal>,
    /// Signals and groups alike.
    names: HashMap<String, Vec<usize>>,
    tables: HashMap<String, Table>,
    /// Stands in for a table that the file does not define.
    empty_table: Table,
    pub chains: Vec<ScanChain>,
    pub procedures: HashMap<String, Statement>,
    pub macros: HashMap<String, Statement>,
}

impl Definitions {
    /// Takes in a block of the file's top level.
    pub fn learn(&mut self, block: Statement) -> Result<()> {
        let keyword = block.keyword().to_owned();
        for statement in block.body {
            let place = statement.place();
            self.define(&keyword, statement).map_err(|error| error.at(place))?;
        }
        Ok(())
    }

    fn define(&mut self, block: &str, statement: Statement) -> Result<()> {
        match (block, statement.keyword()) {
            (_, "Ann") => {}
            ("Signals", _) => self.signal(&statement)?,
            ("SignalGroups", _) => self.group(&statement)?,
            ("Timing", "WaveformTable") => self.waveform_table(&statement)?,
            ("ScanStructures", "ScanChain") => self.chain(&statement)?,
            ("Procedures", _) => {
                self.procedures.insert(statement.word(0).into(), statement);
            }
            ("MacroDefs", _) => {
                self.macros.insert(statement.word(0).into(), statement);
            }
            _ => {}
        }
        Ok(())
    }

    pub fn table(&self, name: &str) -> &Table {
        self.tables.get(name).unwrap_or(&self.empty_table)
    }

    /// The signals that a name or an expression stands for, in order.
    pub fn resolve(&self, token: &Token) -> Result<Vec<usize>> {
        if token.kind == Kind::Expression {
            self.evaluate(terms(&token.text))
        } else {
            self.evaluate(vec![Term { name: token.text.clone(), is_subtracted: false }])
        }
    }

    fn evaluate(&self, terms: Vec<Term>) -> Result<Vec<usize>> {
        let mut signals = Vec::new();
        for term in terms {
            let names = if self.names.contains_key(&term.name) { vec![term.name] } else { bus_members(&term.name)? };
            for name in names {
                let Some(members) = self.names.get(&name) else {
                    let cause = format!("{} is not a signal or a group", quoted(&name));
                    return Err(Error::new(cause, "declare it in Signals or SignalGroups, before its use"));
                };
                if term.is_subtracted {
                    let removed: HashSet<&usize> = members.iter().collect();
                    signals.retain(|signal| !removed.contains(signal));
                } else {
                    signals.extend(members);
                }
                require!(
                    signals.len() <= MAX_SIGNALS,
                    "this group has more than the limit of {MAX_SIGNALS} signals",
                    "{CURE}"
                );
            }
        }
        Ok(signals)
    }

    fn signal(&mut self, statement: &Statement) -> Result<()> {
        refuse_base(statement)?;
        let kind = statement.word(1);
        for name in bus_members(statement.word(0))? {
            require!(
                self.signals.len() < MAX_SIGNALS,
                "the file has more than the limit of {MAX_SIGNALS} signals",
                "{CURE}"
            );
            self.names.insert(name.clone(), vec![self.signals.len()]);
            self.signals.push(Signal {
                name,
                drives: matches!(kind, "In" | "InOut"),
                measures: matches!(kind, "Out" | "InOut"),
            });
        }
        Ok(())
    }

    fn group(&mut self, statement: &Statement) -> Result<()> {
        refuse_base(statement)?;
        let members = match &statement.value {
            Some(Value::Quoted(token)) => self.resolve(token)?,
            Some(Value::Data(text)) => self.evaluate(terms(&String::from_utf8_lossy(text)))?,
            None => return Err(Error::new("a group needs `=` and its signals", CURE)),
        };
        self.names.insert(statement.word(0).into(), members);
        Ok(())
    }

    fn waveform_table(&mut self, statement: &Statement) -> Result<()> {
        let inherited = statement.children("InheritWaveformTable").find_map(|parent| self.tables.get(parent.word(1)));
        let mut table = inherited.cloned().unwrap_or_default();
        let entries = statement.children("Waveforms").flat_map(|waveforms| &waveforms.body);
        for entry in entries.filter(|entry| entry.opens) {
            let Some(first) = entry.words.first() else { continue };
            let signals = self.resolve(first).map_err(|error| error.at(entry.place()))?;
            for waveform in entry.body.iter().filter(|waveform| waveform.opens) {
                table.define(&signals, waveform);
            }
        }
        self.tables.insert(statement.word(1).into(), table);
        Ok(())
    }

    fn chain(&mut self, statement: &Statement) -> Result<()> {
        let mut declared = listed_cells(statement)?;
        let name = quoted(&declared.name);
        let listed = declared.cells.len();
        let length = match statement.children("ScanLength").next() {
            Some(stated) => stated.word(1).parse().unwrap_or(0),
            None => listed,
        };
        require!(
            length > 0 && [0, length].contains(&listed),
            "chain {name} has a ScanLength of {length}, and {listed} ScanCells",
            "{CURE}"
        );
        let before: usize = self.chains.iter().map(|chain| chain.declared.inverted.len()).sum();
        require!(
            length <= MAX_WIDTH - before,
            "the chains have more than the limit of {MAX_WIDTH} cells",
            "split the design"
        );
        declared.inverted.resize(length, false);
        // An inversion that no mark places is taken to be at the scan-out.
        if let Some(inversion) = statement.children("ScanInversion").next() {
            declared.inverting = inversion.word(1) == "1";
        }
        let Some(&scan_in) = self.chain_signals(statement, "ScanIn")?.first() else {
            return Err(Error::new(
                format!("chain {name} has no ScanIn"),
                "give patterns made without on-chip compression, in which every chain has a pin",
            ));
        };
        let scan_out = self.chain_signals(statement, "ScanOut")?.first().copied();
        let clocks = self.chain_signals(statement, "ScanMasterClock")?;
        self.chains.push(ScanChain { declared, scan_in, scan_out, clocks });
        Ok(())
    }

    /// The signals that a `ScanChain` block lists after `keyword`.
    fn chain_signals(&self, chain: &Statement, keyword: &str) -> Result<Vec<usize>> {
        let mut signals = Vec::new();
        for word in chain.children(keyword).flat_map(|list| &list.words[1..]) {
            if word.kind != Kind::Symbol {
                signals.extend(self.resolve(word)?);
            }
        }
        Ok(signals)
    }
}

/// A chain as its `ScanCells` describe it, with `!` for each inversion on the way.
fn listed_cells(statement: &Statement) -> Result<DeclaredChain> {
    let mut chain =
        DeclaredChain { name: statement.word(1).into(), cells: Vec::new(), inverted: Vec::new(), inverting: false };
    for list in statement.children("ScanCells") {
        // The cells are a list of words, or a block with a statement for each.
        let in_block = list.body.iter().flat_map(|cell| &cell.words);
        for word in list.words[1..].iter().chain(in_block) {
            chain.inverting ^= word.is("!");
            let cells = bus_members(&word.text)?;
            // A chain past the limit is refused, so there is no need to hold the rest of it.
            if word.kind != Kind::Symbol && chain.cells.len() <= MAX_WIDTH {
                chain.cells.extend(cells);
                chain.inverted.resize(chain.cells.len(), chain.inverting);
            }
        }
    }
    Ok(chain)
}

fn refuse_base(statement: &Statement) -> Result<()> {
    require!(
        statement.children("Base").next().is_none(),
        "data in a hexadecimal or decimal `Base` is not supported",
        "have the ATPG tool write plain waveform characters"
    );
    Ok(())
}

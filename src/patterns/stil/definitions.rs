//! What a STIL file declares before its patterns.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::CURE;
use super::burst::{Block, DOMAIN_KINDS, Domain};
use super::data::{MAX_SIGNALS, Term, bus_members, terms};
use super::limits::Held;
use super::syntax::{Statement, Value};
use super::waveform::Table;
use crate::patterns::MAX_WIDTH;
use crate::patterns::lexer::{Kind, Token};
use crate::patterns::recorder::DeclaredChain;
use crate::support::error::{Error, Result, quoted, require};

/// What a name takes besides its text, with the copies that are made of it.
const NAME_BYTES: usize = 64;

pub struct Signal {
    pub name: String,
    pub drives: bool,
    pub measures: bool,
}

#[derive(PartialEq, Eq)]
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
    pub procedures: HashMap<String, Rc<Statement>>,
    pub macros: HashMap<String, Rc<Statement>>,
    /// Whether any procedure or macro has a `Shift`.
    pub has_shift: bool,
    /// The signals and groups whose data is hexadecimal or decimal.
    pub numeric: HashSet<String>,
    pub held: Held,
    cells: usize,
}

/// The blocks of one kind that count, each overriding those before it: the unnamed ones, and then the
/// selected ones. Named blocks stand in for a file that has neither.
fn in_force<'a>(blocks: &'a [Block], kind: &str, domains: &[Domain]) -> Vec<&'a Block> {
    let of_kind = blocks.iter().filter(|block| block.kind == kind);
    let mut chosen: Vec<&Block> = of_kind.clone().filter(|block| block.name.is_empty()).collect();
    for domain in domains.iter().filter(|domain| domain.kind == kind) {
        chosen.retain(|block| block.name != *domain.name);
        chosen.extend(of_kind.clone().filter(|block| block.name == *domain.name));
    }
    if chosen.is_empty() { of_kind.collect() } else { chosen }
}

impl Definitions {
    pub fn new(blocks: &[Block], domains: &[Domain], held: Held) -> Result<Self> {
        // A Timing block selects the groups that it uses, beneath those of the burst.
        let timing = in_force(blocks, "Timing", domains).into_iter().flat_map(|block| &block.body);
        let selections = timing.filter(|statement| statement.keyword() == "SignalGroups");
        let mut all: Vec<Domain> =
            selections.map(|it| Domain { kind: it.keyword().into(), name: it.word(1).into() }).collect();
        all.extend_from_slice(domains);

        let mut definitions = Self { held, ..Self::default() };
        for kind in ["Signals"].into_iter().chain(DOMAIN_KINDS) {
            for statement in in_force(blocks, kind, &all).into_iter().flat_map(|block| &block.body) {
                definitions.define(kind, statement).map_err(|error| error.at(statement.place()))?;
            }
        }
        let mut scan_ins = HashSet::new();
        for chain in &definitions.chains {
            let name = quoted(&chain.declared.name);
            require!(
                scan_ins.insert(chain.scan_in),
                "chain {name} shares its ScanIn with another chain",
                "select the ScanStructures of one mode in the PatternBurst, with a pin for each chain"
            );
        }
        Ok(definitions)
    }

    fn define(&mut self, block: &str, statement: &Rc<Statement>) -> Result<()> {
        self.held.add(NAME_BYTES)?;
        match (block, statement.keyword()) {
            (_, "Ann") => {}
            ("Signals", _) => self.signal(statement)?,
            ("SignalGroups", _) => self.group(statement)?,
            ("Timing", "WaveformTable") => self.waveform_table(statement)?,
            ("ScanStructures", "ScanChain") => self.chain(statement)?,
            ("Procedures" | "MacroDefs", _) => {
                self.has_shift |= statement.shifts();
                let routines = if block == "Procedures" { &mut self.procedures } else { &mut self.macros };
                routines.insert(statement.word(0).into(), statement.clone());
            }
            _ => {}
        }
        Ok(())
    }

    fn note_base(&mut self, name: &str, statement: &Statement) {
        if statement.children("Base").next().is_some() {
            self.numeric.insert(name.into());
        } else {
            self.numeric.remove(name);
        }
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
        let kind = statement.word(1);
        for name in bus_members(statement.word(0))? {
            require!(
                self.signals.len() < MAX_SIGNALS,
                "the file has more than the limit of {MAX_SIGNALS} signals",
                "{CURE}"
            );
            self.held.add(NAME_BYTES + 2 * name.len())?;
            self.note_base(&name, statement);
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
        self.note_base(statement.word(0), statement);
        let members = match &statement.value {
            Some(Value::Quoted(token)) => self.resolve(token)?,
            Some(Value::Data(text)) => self.evaluate(terms(&String::from_utf8_lossy(text)))?,
            None => return Err(Error::new("a group needs `=` and its signals", CURE)),
        };
        self.held.add(2 * size_of_val(&members[..]))?;
        self.names.insert(statement.word(0).into(), members);
        Ok(())
    }

    fn waveform_table(&mut self, statement: &Statement) -> Result<()> {
        let inherited = statement.children("InheritWaveformTable").find_map(|parent| self.tables.get(parent.word(1)));
        self.held.add(inherited.map_or(0, Table::bytes))?;
        let mut table = inherited.cloned().unwrap_or_default();
        let entries = statement.children("Waveforms").flat_map(|waveforms| &waveforms.body);
        for entry in entries.filter(|entry| entry.opens) {
            let Some(first) = entry.words.first() else { continue };
            let signals = self.resolve(first).map_err(|error| error.at(entry.place()))?;
            for waveform in entry.body.iter().filter(|waveform| waveform.opens) {
                table.define(&signals, waveform, &mut self.held)?;
            }
        }
        self.tables.insert(statement.word(1).into(), table);
        Ok(())
    }

    fn chain(&mut self, statement: &Statement) -> Result<()> {
        let mut declared = listed_cells(statement, &mut self.held)?;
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
        require!(
            length <= MAX_WIDTH - self.cells,
            "the chains have more than the limit of {MAX_WIDTH} cells",
            "split the design"
        );
        self.cells += length;
        self.held.add(length)?;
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
        self.held.add(size_of_val(&clocks[..]))?;
        self.chains.push(ScanChain { declared, scan_in, scan_out, clocks });
        Ok(())
    }

    /// The signals that a `ScanChain` block lists after `keyword`.
    fn chain_signals(&self, chain: &Statement, keyword: &str) -> Result<Vec<usize>> {
        let mut signals = Vec::new();
        for word in chain.children(keyword).flat_map(|list| &list.words[1..]) {
            if word.kind != Kind::Symbol {
                signals.extend(self.resolve(word)?);
                require!(
                    signals.len() <= MAX_SIGNALS,
                    "this list has more than the limit of {MAX_SIGNALS} signals",
                    "{CURE}"
                );
            }
        }
        Ok(signals)
    }
}

/// A chain as its `ScanCells` describe it, with `!` for each inversion on the way.
fn listed_cells(statement: &Statement, held: &mut Held) -> Result<DeclaredChain> {
    let mut chain =
        DeclaredChain { name: statement.word(1).into(), cells: Vec::new(), inverted: Vec::new(), inverting: false };
    for list in statement.children("ScanCells") {
        // The cells are a list of words, or a block with a statement for each: marks, its name, and its type.
        let in_block = list.unannotated().flat_map(|cell| {
            let name = cell.words.iter().position(|word| word.kind != Kind::Symbol);
            cell.words
                .iter()
                .enumerate()
                .filter(move |&(at, word)| word.is("!") || Some(at) == name)
                .map(|(_, word)| word)
        });
        for word in list.words[1..].iter().chain(in_block) {
            chain.inverting ^= word.is("!");
            if word.kind != Kind::Symbol {
                let cells = bus_members(&word.text)?;
                held.add(cells.len() * (NAME_BYTES + word.text.len()))?;
                chain.cells.extend(cells);
                chain.inverted.resize(chain.cells.len(), chain.inverting);
            }
        }
    }
    Ok(chain)
}

//! What a STIL file declares before its patterns.

use std::collections::{HashMap, HashSet};

use super::CURE;
use super::data::{MAX_SIGNALS, bus_members, terms};
use super::syntax::{Statement, Value};
use crate::patterns::MAX_WIDTH;
use crate::patterns::lexer::{Kind, Token};
use crate::patterns::recorder::Declared;
use crate::support::error::{Error, Result, quoted, require};

pub struct Signal {
    pub name: String,
    pub drives: bool,
    pub measures: bool,
}

pub struct ScanChain {
    pub declared: Declared,
    pub scan_in: usize,
    pub scan_out: Option<usize>,
    pub clocks: Vec<usize>,
}

/// What a waveform character does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// `0`, `1`, `X`, `Z`, or `P` for a pulse.
    Drive(u8),
    /// `0`, `1`, `X` or `Z`.
    Expect(u8),
}

/// The effect of each character that a waveform table defines for a signal.
pub type Table = HashMap<(usize, u8), Effect>;

#[derive(Default)]
pub struct Definitions {
    pub signals: Vec<Signal>,
    /// Signals and groups alike.
    names: HashMap<String, Vec<usize>>,
    pub tables: HashMap<String, Table>,
    pub chains: Vec<ScanChain>,
    /// Procedures and macros, by `Call` or `Macro` and then by name.
    pub routines: HashMap<(&'static str, String), Statement>,
}

impl Definitions {
    pub fn learn(&mut self, block: Statement) -> Result<()> {
        let keyword = block.keyword().to_owned();
        for statement in block.body.into_iter().filter(|statement| statement.keyword() != "Ann") {
            let place = statement.place();
            let learnt = match (keyword.as_str(), statement.keyword()) {
                ("Signals", _) => self.signal(&statement),
                ("SignalGroups", _) => self.group(&statement),
                ("Timing", "WaveformTable") => self.table(&statement),
                ("ScanStructures", "ScanChain") => self.chain(&statement),
                ("Procedures" | "MacroDefs", _) => {
                    self.routines.insert(
                        (if keyword == "Procedures" { "Call" } else { "Macro" }, statement.word(0).into()),
                        statement,
                    );
                    Ok(())
                }
                _ => Ok(()),
            };
            learnt.map_err(|error| error.at(place))?;
        }
        Ok(())
    }

    /// The signals that a name or an expression stands for, in order.
    pub fn resolve(&self, token: &Token) -> Result<Vec<usize>> {
        let terms = if token.kind == Kind::Expression { terms(&token.text) } else { vec![(token.text.clone(), false)] };
        let mut signals = Vec::new();
        for (term, is_removed) in terms {
            for name in if self.names.contains_key(&term) { vec![term] } else { bus_members(&term)? } {
                let unknown = || {
                    Error::new(
                        format!("{} is not a signal or a group", quoted(&name)),
                        "declare it in Signals or SignalGroups, before its use",
                    )
                };
                let members = self.names.get(&name).ok_or_else(unknown)?;
                if is_removed {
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
            Some(Value::Data(text)) => {
                self.resolve(&Token { kind: Kind::Expression, text: String::from_utf8_lossy(text).into(), line: 0 })?
            }
            None => return Err(Error::new("a group needs `=` and its signals", CURE)),
        };
        self.names.insert(statement.word(0).into(), members);
        Ok(())
    }

    fn table(&mut self, statement: &Statement) -> Result<()> {
        let inherited = statement.children("InheritWaveformTable").find_map(|parent| self.tables.get(parent.word(1)));
        let mut table = inherited.cloned().unwrap_or_default();
        for entry in statement.children("Waveforms").flat_map(|waveforms| &waveforms.body).filter(|entry| entry.opens) {
            let Some(first) = entry.words.first() else { continue };
            let signals = self.resolve(first).map_err(|error| error.at(entry.place()))?;
            for waveform in entry.body.iter().filter(|waveform| waveform.opens) {
                // In `01 { '0ns' D/U; }` each character takes its own choice of each event.
                for (choice, character) in waveform.word(0).bytes().enumerate().take(64) {
                    let texts = waveform.body.iter().map(|event| {
                        event
                            .words
                            .iter()
                            .filter(|word| word.kind == Kind::Word)
                            .map(|word| word.text.as_str())
                            .collect::<String>()
                    });
                    let events: Vec<String> = texts
                        .filter_map(|text| text.split('/').nth(choice).or(text.split('/').next()).map(String::from))
                        .collect();
                    table.extend(
                        effect_of(&events)
                            .into_iter()
                            .flat_map(|effect| signals.iter().map(move |&signal| ((signal, character), effect))),
                    );
                }
            }
        }
        self.tables.insert(statement.word(1).into(), table);
        Ok(())
    }

    fn chain(&mut self, statement: &Statement) -> Result<()> {
        let (name, shown) = (statement.word(1).to_owned(), quoted(statement.word(1)));
        let signals = |key| -> Result<Vec<usize>> {
            let lists = statement
                .children(key)
                .flat_map(|child| &child.words[1..])
                .filter(|word| word.kind != Kind::Symbol)
                .map(|word| self.resolve(word));
            Ok(lists.collect::<Result<Vec<_>>>()?.concat())
        };
        let (mut cells, mut inverted, mut inverting) = (Vec::new(), Vec::new(), false);
        // The cells are a list of words, or a block with a statement for each.
        let lists = statement
            .children("ScanCells")
            .flat_map(|list| list.words[1..].iter().chain(list.body.iter().flat_map(|cell| &cell.words)));
        for word in lists {
            inverting ^= word.is("!");
            for cell in bus_members(&word.text)?
                .into_iter()
                .filter(|_| word.kind != Kind::Symbol && inverted.len() <= MAX_WIDTH)
                .collect::<Vec<_>>()
            {
                cells.push(cell);
                inverted.push(inverting);
            }
        }
        let stated = statement.children("ScanLength").next().map(|length| length.word(1).parse().unwrap_or(0));
        let (length, listed) = (stated.unwrap_or(cells.len()), cells.len());
        require!(
            length > 0 && [0, length].contains(&listed),
            "chain {shown} has a ScanLength of {length}, and {listed} ScanCells",
            "{CURE}"
        );
        let before: usize = self.chains.iter().map(|chain| chain.declared.inverted.len()).sum();
        require!(
            length <= MAX_WIDTH - before,
            "the chains have more than the limit of {MAX_WIDTH} cells",
            "split the design"
        );
        inverted.resize(length, false);
        // An inversion that no mark places is taken to be at the scan-out.
        let inverting = statement.children("ScanInversion").next().map_or(inverting, |total| total.word(1) == "1");
        let Some(&scan_in) = signals("ScanIn")?.first() else {
            return Err(Error::new(
                format!("chain {shown} has no ScanIn"),
                "give patterns made without on-chip compression, in which every chain has a pin",
            ));
        };
        let (scan_out, clocks) = (signals("ScanOut")?.first().copied(), signals("ScanMasterClock")?);
        self.chains.push(ScanChain {
            declared: Declared { name, cells, inverted, inverting },
            scan_in,
            scan_out,
            clocks,
        });
        Ok(())
    }
}

fn refuse_base(statement: &Statement) -> Result<()> {
    require!(
        statement.children("Base").next().is_none(),
        "data in a hexadecimal or decimal `Base` is not supported",
        "have the ATPG tool write plain waveform characters"
    );
    Ok(())
}

/// The effect of a waveform's events, if they are ones that scan patterns use.
fn effect_of(events: &[String]) -> Option<Effect> {
    let effect = |event: &String| match event.as_str() {
        "D" | "ForceDown" => Some(Effect::Drive(b'0')),
        "U" | "ForceUp" => Some(Effect::Drive(b'1')),
        "Z" | "ForceOff" => Some(Effect::Drive(b'Z')),
        "N" | "ForceUnknown" | "?" => Some(Effect::Drive(b'X')),
        "L" | "l" | "CompareLow" | "CompareLowWindow" => Some(Effect::Expect(b'0')),
        "H" | "h" | "CompareHigh" | "CompareHighWindow" => Some(Effect::Expect(b'1')),
        "T" | "t" | "CompareOff" | "CompareOffWindow" => Some(Effect::Expect(b'Z')),
        "X" | "x" | "CompareUnknown" => Some(Effect::Expect(b'X')),
        _ => None,
    };
    let effects: Vec<Effect> = events.iter().filter_map(effect).collect();
    let has = |effect| effects.contains(&effect);
    if has(Effect::Drive(b'0')) && has(Effect::Drive(b'1')) {
        return Some(Effect::Drive(b'P'));
    }
    let by_rank =
        [Effect::Expect(b'0'), Effect::Expect(b'1'), Effect::Expect(b'Z'), Effect::Drive(b'0'), Effect::Drive(b'1')];
    by_rank.into_iter().find(|&effect| has(effect)).or(effects.last().copied())
}

/// What a character does by custom, where no table says.
pub fn customary(character: u8) -> Option<Effect> {
    match character {
        b'0' | b'1' | b'Z' | b'P' => Some(Effect::Drive(character)),
        b'N' => Some(Effect::Drive(b'X')),
        _ => effect_of(&[char::from(character).into()]),
    }
}

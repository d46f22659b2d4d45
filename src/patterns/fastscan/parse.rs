//! Reads the statements of a FastScan file. Each ends in `;`, or in an `=` that opens a block.

use super::{Action, CURE, Cell, Chain, Event, File, ForcedPin};
use crate::patterns::lexer::{Kind, Lexer, Token};
use crate::patterns::recorder::pin_values;
use crate::support::error::{Error, Result, quoted, require};

const MAX_DEPTH: usize = 16;
const MAX_WORDS: usize = 1 << 22;
/// The keywords whose `=` opens a block that `end;` closes.
const BLOCKS: [&str; 11] = [
    "SETUP",
    "CHAIN_TEST",
    "SCAN_TEST",
    "SCAN_CELLS",
    "clock",
    "read_control",
    "write_control",
    "procedure",
    "scan_group",
    "scan_chain",
    "apply",
];

/// The keywords that stand after the first of a statement, in their usual case.
const INNER_KEYWORDS: [&str; 6] = ["input", "output", "bus", "load", "shift", "MASTER"];
/// Keywords that only ever begin a statement.
const STATEMENTS: [&str; 9] = ["force", "measure", "pulse", "apply", "chain", "pattern", "scan_cell", "declare", "end"];

pub(super) fn parse(lexer: &mut Lexer) -> Result<File> {
    let mut file = File::default();
    // The statements that opened the blocks around the current one.
    let mut blocks: Vec<Vec<Token>> = Vec::new();
    let mut words: Vec<Token> = Vec::new();
    while let Some(mut token) = lexer.next()? {
        if token.kind == Kind::Word {
            restore_case(&mut token.text, words.is_empty());
        }
        if !words.is_empty() && STATEMENTS.iter().any(|keyword| token.is(keyword)) {
            let cause = format!("the statement before this {} lacks its `;`", quoted(&token.text));
            return Err(Error::new(cause, "add it, and begin a title or a comment with //").at(lexer.place()));
        }
        let opens = token.is("=") && words.first().is_some_and(|first| BLOCKS.iter().any(|keyword| first.is(keyword)));
        if opens || token.is(";") {
            let statement = std::mem::take(&mut words);
            file.statement(&mut blocks, statement, opens).map_err(|error| error.at(lexer.place()))?;
        } else if token.kind != Kind::Symbol {
            words.push(token);
            if words.len() > MAX_WORDS {
                return Err(lexer.cut_short("a statement", words[0].line));
            }
        }
    }
    if let Some(first) = words.first() {
        return Err(lexer.cut_short("a statement", first.line));
    }
    if let Some(block) = blocks.last() {
        return Err(lexer.cut_short(&format!("the block {}", quoted(&block[0].text)), block[0].line));
    }
    Ok(file)
}

/// Gives a keyword its usual case.
fn restore_case(word: &mut String, is_first: bool) {
    let keywords: &[&str] = if is_first { &BLOCKS } else { &INNER_KEYWORDS };
    match keywords.iter().chain(&STATEMENTS).find(|keyword| keyword.eq_ignore_ascii_case(word)) {
        Some(keyword) => (*keyword).clone_into(word),
        None if is_first => word.make_ascii_lowercase(),
        None => {}
    }
}

impl File {
    /// Takes one statement, which may open or close one of the `blocks`.
    fn statement(&mut self, blocks: &mut Vec<Vec<Token>>, statement: Vec<Token>, opens: bool) -> Result<()> {
        let Some(first) = statement.first() else { return Ok(()) };
        if first.is("end") {
            require!(!blocks.is_empty(), "this `end` closes no block", "{CURE}");
            blocks.pop();
            return Ok(());
        }
        require!(!opens || blocks.len() < MAX_DEPTH, "blocks nest deeper than the limit of {MAX_DEPTH}", "{CURE}");

        let section = blocks.first().map_or("", |block| &block[0].text);
        let block = blocks.last().map_or(Vec::new(), |block| texts(block));
        match section {
            "SETUP" => self.setup(&block, &texts(&statement))?,
            "SCAN_CELLS" => self.scan_cell(&block, &texts(&statement))?,
            "SCAN_TEST" => self.event(&block, &statement, false)?,
            "CHAIN_TEST" => self.event(&block, &statement, true)?,
            _ if opens || first.is("ascii_pattern_file_version") => {}
            _ => self.pass_over(first),
        }
        if opens {
            blocks.push(statement);
        }
        Ok(())
    }

    /// Notes a statement that may change what the chip sees, and that is not understood.
    fn pass_over(&mut self, keyword: &Token) {
        self.passed_over.get_or_insert_with(|| keyword.clone());
    }

    fn chain_index(&self, name: &str) -> Result<usize> {
        let found = self.chain_places.get(name).copied();
        found.ok_or_else(|| Error::new(format!("SETUP declares no chain {}", quoted(name)), CURE))
    }

    /// A statement of SETUP. `block` is the words that opened the innermost block.
    fn setup(&mut self, block: &[&str], words: &[&str]) -> Result<()> {
        match (block, words) {
            (_, ["declare", "input", "bus", bus, names @ ..]) => {
                self.input_bus = (*bus).into();
                self.inputs = names.iter().copied().map(pin_name).collect();
            }
            (_, ["declare", "output", "bus", bus, names @ ..]) => {
                self.output_bus = (*bus).into();
                self.outputs = names.iter().copied().map(pin_name).collect();
            }
            (_, ["clock", name]) => self.clocks.push(pin_name(name)),
            (_, ["scan_chain", name]) => {
                let is_new = self.chain_places.insert((*name).into(), self.chains.len()).is_none();
                let shown = quoted(name);
                require!(is_new, "SETUP declares the chain {shown} twice", "{CURE}");
                self.chains.push(Chain { name: (*name).into(), ..Chain::default() });
            }
            (["scan_chain", name], [key, value]) => {
                let index = self.chain_index(name)?;
                let chain = &mut self.chains[index];
                match *key {
                    "scan_in" => chain.scan_in = pin_name(value),
                    "scan_out" => chain.scan_out = pin_name(value),
                    "length" => chain.length = value.parse().unwrap_or(0),
                    _ => {}
                }
            }
            (["procedure", "load" | "shift", ..], ["force", pin, value @ ("0" | "1"), ..]) => {
                self.forced.push(ForcedPin { name: pin_name(pin), value: value.as_bytes()[0] });
            }
            _ => {}
        }
        Ok(())
    }

    fn scan_cell(&mut self, block: &[&str], words: &[&str]) -> Result<()> {
        let ["scan_chain", chain] = block else { return Ok(()) };
        let ["scan_cell", _, "MASTER", flags, name, ..] = words else { return Ok(()) };
        // Four flags, `T` or `F`: two for the inversions outside the library cell, then two for those inside.
        let flag = |at: usize| matches!(flags.as_bytes().get(at), Some(b'T' | b't'));
        let index = self.chain_index(chain)?;
        self.chains[index].cells.push(Cell {
            name: (*name).into(),
            inverted_from_scan_in: flag(0) ^ flag(2),
            inverted_from_scan_out: flag(1) ^ flag(3),
        });
        Ok(())
    }

    /// A statement of SCAN_TEST or CHAIN_TEST.
    fn event(&mut self, block: &[&str], statement: &[Token], chain_test: bool) -> Result<()> {
        let last = self.events.last().map(|event| &event.action);
        let follows_load = matches!(last, Some(Action::Load { .. }));
        let follows_unload = matches!(last, Some(Action::Unload(_)));
        let line = statement[0].line;
        match texts(statement)[..] {
            ["apply", procedure, ..] => {
                let is_unload = procedure.to_lowercase().ends_with("unload");
                // Each group of chains has an `apply` of its own, and together they make one load or unload.
                if is_unload && !follows_unload {
                    self.events.push(Event { line, action: Action::Unload(Vec::new()) });
                } else if !is_unload && !follows_load {
                    self.begin_load(line, chain_test);
                }
            }
            ["chain", name, ..] if block.first() == Some(&"apply") => self.chain_data(name, statement)?,
            ["pattern", ..] => {
                // The pattern before had a load and nothing else, and ends here.
                if follows_load {
                    self.events.push(Event { line, action: Action::Unload(Vec::new()) });
                }
                self.loads = 0;
            }
            _ if chain_test => {}
            ["force", bus, ..] => {
                check_bus(bus, &self.input_bus, "inputs")?;
                self.add_cycle(line, Action::Force(pin_values(&values(statement), self.inputs.len(), "inputs")?));
            }
            ["measure", bus, ..] => {
                check_bus(bus, &self.output_bus, "outputs")?;
                let values = pin_values(&values(statement), self.outputs.len(), "outputs")?;
                self.add_cycle(line, Action::Measure(if self.loads > 1 { Vec::new() } else { values }));
            }
            ["pulse", first, ..] => {
                self.add_cycle(line, Action::Pulse(pin_name(first)));
                for other in statement[2..].iter().filter(|token| token.kind == Kind::Name) {
                    self.add_cycle(line, Action::Pulse(pin_name(&other.text)));
                }
            }
            _ => self.pass_over(&statement[0]),
        }
        Ok(())
    }

    fn begin_load(&mut self, line: usize, chain_test: bool) {
        self.loads += 1;
        if self.loads > 1 && !chain_test {
            self.first_reload.get_or_insert(line);
        }
        self.events.push(Event { line, action: Action::Load { data: Vec::new(), chain_test } });
    }

    /// A pattern with no load, as each is where there are no chains, gets one of no data.
    fn add_cycle(&mut self, line: usize, action: Action) {
        if self.loads == 0 {
            self.begin_load(line, false);
        }
        self.events.push(Event { line, action });
    }

    /// Adds one chain's values to the current load or unload.
    fn chain_data(&mut self, chain: &str, statement: &[Token]) -> Result<()> {
        let index = self.chain_index(chain)?;
        let values = pin_values(&values(statement), self.chains[index].length, "cells")?;
        let last = self.events.last_mut().map(|event| &mut event.action);
        // What follows a second load depends on the first, which becomes a cube of its own.
        if self.loads > 1 && matches!(last, Some(Action::Unload(_))) {
            return Ok(());
        }
        if let Some(Action::Load { data, .. } | Action::Unload(data)) = last {
            data.resize(data.len().max(index + 1), None);
            data[index] = Some(values);
        }
        Ok(())
    }
}

fn check_bus(bus: &str, declared: &str, what: &str) -> Result<()> {
    let shown = quoted(bus);
    require!(
        bus.eq_ignore_ascii_case(declared),
        "{shown} is not the one bus of all the {what} that SETUP declares",
        "{CURE}"
    );
    Ok(())
}

fn texts(tokens: &[Token]) -> Vec<&str> {
    tokens.iter().map(|token| token.text.as_str()).collect()
}

fn pin_name(path: &str) -> String {
    path.trim_start_matches('/').to_owned()
}

/// The values after a statement's keyword and name. A long string may be split into several, or over lines.
fn values(statement: &[Token]) -> Vec<u8> {
    let strings = statement.iter().skip(2).filter(|token| token.kind == Kind::Name);
    strings.flat_map(|token| token.text.bytes()).filter(|byte| !byte.is_ascii_whitespace()).collect()
}

//! Reads the statements of a FastScan file. Each ends in `;`, or in an `=` that opens a block.

use super::{Action, CURE, Cell, Chain, Event, File, ForcedPin};
use crate::patterns::lexer::{Kind, Lexer, Token};
use crate::patterns::recorder::pin_values;
use crate::support::error::{Error, Result, quoted, require};

const MAX_DEPTH: usize = 16;
const MAX_WORDS: usize = 1 << 22;
/// The keywords whose `=` opens a block that `end;` closes.
const BLOCKS: [&str; 9] =
    ["SETUP", "CHAIN_TEST", "SCAN_TEST", "SCAN_CELLS", "clock", "procedure", "scan_group", "scan_chain", "apply"];

pub(super) fn parse(lexer: &mut Lexer) -> Result<File> {
    let mut file = File::default();
    // The statements that opened the blocks around the current one.
    let mut blocks: Vec<Vec<Token>> = Vec::new();
    let mut words: Vec<Token> = Vec::new();
    while let Some(token) = lexer.next()? {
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
            _ => {}
        }
        if opens {
            blocks.push(statement);
        }
        Ok(())
    }

    fn chain_index(&self, name: &str) -> Result<usize> {
        let found = self.chains.iter().position(|chain| chain.name == name);
        found.ok_or_else(|| Error::new(format!("SETUP declares no chain {}", quoted(name)), CURE))
    }

    /// A statement of SETUP. `block` is the words that opened the innermost block.
    fn setup(&mut self, block: &[&str], words: &[&str]) -> Result<()> {
        match (block, words) {
            (_, ["declare", "input", "bus", _, names @ ..]) => {
                self.inputs = names.iter().copied().map(pin_name).collect();
            }
            (_, ["declare", "output", "bus", _, names @ ..]) => {
                self.outputs = names.iter().copied().map(pin_name).collect();
            }
            (_, ["clock", name]) => self.clocks.push(pin_name(name)),
            (_, ["scan_chain", name]) => self.chains.push(Chain { name: (*name).into(), ..Chain::default() }),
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
        let flag = |at: usize| flags.as_bytes().get(at) == Some(&b'T');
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
        let action = match texts(statement)[..] {
            ["apply", procedure, ..] => {
                let data = vec![None; self.chains.len()];
                let is_unload = procedure.ends_with("unload");
                // Each group of chains has an `apply` of its own, and together they make one load or unload.
                let continues = if is_unload { follows_unload } else { follows_load };
                if continues {
                    return Ok(());
                }
                if is_unload { Action::Unload(data) } else { Action::Load { data, chain_test } }
            }
            ["chain", name, ..] if block.first() == Some(&"apply") => return self.chain_data(name, statement),
            // The pattern before had a load and nothing else, and ends here.
            ["pattern", ..] if follows_load => Action::Unload(Vec::new()),
            _ if chain_test => return Ok(()),
            ["force", ..] => Action::Force(pin_values(&values(statement), self.inputs.len(), "inputs")?),
            ["measure", ..] => Action::Measure(pin_values(&values(statement), self.outputs.len(), "outputs")?),
            ["pulse", clock, ..] => Action::Pulse(pin_name(clock)),
            _ => return Ok(()),
        };
        self.events.push(Event { line: statement[0].line, action });
        Ok(())
    }

    /// Adds one chain's values to the current load or unload.
    fn chain_data(&mut self, chain: &str, statement: &[Token]) -> Result<()> {
        let index = self.chain_index(chain)?;
        let values = pin_values(&values(statement), self.chains[index].length, "cells")?;
        let last = self.events.last_mut().map(|event| &mut event.action);
        if let Some(Action::Load { data, .. } | Action::Unload(data)) = last {
            data.resize(data.len().max(index + 1), None);
            data[index] = Some(values);
        }
        Ok(())
    }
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

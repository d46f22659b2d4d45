//! The ASCII pattern format of FastScan and Tessent.

use super::lexer::{Kind, Lexer, Token};
use super::recorder::{Declared, Design, Recorder, Role, pin_values};
use super::test_set::{Frame, MAX_WIDTH, TestSet};
use crate::support::error::{Error, Place, Result, quoted, require};

const CURE: &str = "write the file again from the ATPG tool, with `write_patterns -ascii`";
const MAX_DEPTH: usize = 16;
const MAX_WORDS: usize = 1 << 22;
/// The keywords whose `=` opens a block that `end;` closes.
const BLOCKS: [&str; 9] =
    ["SETUP", "CHAIN_TEST", "SCAN_TEST", "SCAN_CELLS", "clock", "procedure", "scan_group", "scan_chain", "apply"];

#[derive(Default)]
struct Chain {
    name: String,
    scan_in: String,
    scan_out: String,
    length: usize,
    /// From the scan-out: the name, and whether it is inverted from the scan-in and from the scan-out.
    cells: Vec<(String, bool, bool)>,
}

/// A step of a pattern. The cells are declared last, so the steps wait until the end of the file.
enum Step {
    Load { data: Vec<Option<Vec<u8>>>, chain_test: bool },
    Unload(Vec<Option<Vec<u8>>>),
    Force(Vec<u8>),
    Measure(Vec<u8>),
    Pulse(String),
}

#[derive(Default)]
struct File {
    inputs: Vec<String>,
    outputs: Vec<String>,
    chains: Vec<Chain>,
    clocks: Vec<String>,
    /// The pins that a load or shift procedure forces, and to what.
    forced: Vec<(String, u8)>,
    steps: Vec<(usize, Step)>,
}

pub fn read(mut lexer: Lexer) -> Result<TestSet> {
    let mut file = File::default();
    // The opening words of the blocks around the current statement.
    let mut blocks: Vec<Vec<Token>> = Vec::new();
    let mut words: Vec<Token> = Vec::new();
    while let Some(token) = lexer.next()? {
        let opens = token.is("=") && words.first().is_some_and(|first| BLOCKS.iter().any(|keyword| first.is(keyword)));
        if !opens && !token.is(";") {
            words.extend((token.kind != Kind::Symbol).then_some(token));
            if words.len() > MAX_WORDS {
                return Err(lexer.cut_short("a statement", words[0].line));
            }
            continue;
        }
        let (statement, place) = (std::mem::take(&mut words), lexer.place());
        let handled = match statement.first() {
            Some(first) if first.is("end") => {
                blocks.pop().map(drop).ok_or_else(|| Error::new("this `end` closes no block", CURE))
            }
            Some(_) if opens && blocks.len() == MAX_DEPTH => {
                Err(Error::new(format!("blocks nest deeper than the limit of {MAX_DEPTH}"), CURE))
            }
            Some(_) => file.take(&blocks, &statement),
            None => Ok(()),
        };
        handled.map_err(|error| error.at(place))?;
        blocks.extend(opens.then_some(statement));
    }
    match (words.first(), blocks.last()) {
        (Some(first), _) => Err(lexer.cut_short("a statement", first.line)),
        (_, Some(block)) => Err(lexer.cut_short(&format!("the block {}", quoted(&block[0].text)), block[0].line)),
        _ => file.into_set(&lexer).map_err(|error| error.in_file(lexer.path())),
    }
}

impl File {
    fn chain(&mut self, name: &str) -> Result<usize> {
        let found = self.chains.iter().position(|chain| chain.name == name);
        found.ok_or_else(|| Error::new(format!("SETUP declares no chain {}", quoted(name)), CURE))
    }

    fn take(&mut self, blocks: &[Vec<Token>], statement: &[Token]) -> Result<()> {
        let section = blocks.first().map_or("", |block| &block[0].text);
        let inner: Vec<&str> = blocks.last().into_iter().flatten().map(|token| token.text.as_str()).collect();
        let words: Vec<&str> = statement.iter().map(|token| token.text.as_str()).collect();
        let bare = |name: &str| name.trim_start_matches('/').to_owned();
        // A long string of values may be split into several, or over lines.
        let values = || {
            statement
                .iter()
                .skip(2)
                .filter(|token| token.kind == Kind::Name)
                .flat_map(|token| token.text.bytes())
                .filter(|byte| !byte.is_ascii_whitespace())
                .collect::<Vec<u8>>()
        };
        let line = statement[0].line;
        match (section, &inner[..], &words[..]) {
            ("SETUP", _, ["declare", "input", "bus", _, names @ ..]) => {
                self.inputs = names.iter().copied().map(bare).collect()
            }
            ("SETUP", _, ["declare", "output", "bus", _, names @ ..]) => {
                self.outputs = names.iter().copied().map(bare).collect()
            }
            ("SETUP", _, ["clock", name]) => self.clocks.push(bare(name)),
            ("SETUP", _, ["scan_chain", name]) => self.chains.push(Chain { name: (*name).into(), ..Chain::default() }),
            ("SETUP", ["scan_chain", name], [key, value]) => {
                let index = self.chain(name)?;
                match *key {
                    "scan_in" => self.chains[index].scan_in = bare(value),
                    "scan_out" => self.chains[index].scan_out = bare(value),
                    "length" => self.chains[index].length = value.parse().unwrap_or(0),
                    _ => {}
                }
            }
            ("SETUP", ["procedure", "load" | "shift", ..], ["force", pin, value @ ("0" | "1"), ..]) => {
                self.forced.push((bare(pin), value.as_bytes()[0]))
            }
            ("SCAN_CELLS", ["scan_chain", name], ["scan_cell", _, "MASTER", flags, cell, ..]) => {
                let (index, flag) = (self.chain(name)?, |at: usize| flags.as_bytes().get(at) == Some(&b'T'));
                self.chains[index].cells.push(((*cell).into(), flag(0) ^ flag(2), flag(1) ^ flag(3)));
            }
            ("SCAN_TEST" | "CHAIN_TEST", _, ["apply", procedure, ..]) => {
                let data = vec![None; self.chains.len()];
                let is_load = !procedure.ends_with("unload");
                // Each group of chains has an `apply` of its own, and together they make one load.
                match self.steps.last() {
                    Some((_, Step::Load { .. })) if is_load => {}
                    Some((_, Step::Unload(_))) if !is_load => {}
                    _ if is_load => self.steps.push((line, Step::Load { data, chain_test: section == "CHAIN_TEST" })),
                    _ => self.steps.push((line, Step::Unload(data))),
                }
            }
            ("SCAN_TEST" | "CHAIN_TEST", ["apply", ..], ["chain", name, ..]) => {
                let index = self.chain(name)?;
                let values = pin_values(&values(), self.chains[index].length, "cells")?;
                if let Some((_, Step::Load { data, .. } | Step::Unload(data))) = self.steps.last_mut() {
                    data.resize(data.len().max(index + 1), None);
                    data[index] = Some(values);
                }
            }
            ("SCAN_TEST" | "CHAIN_TEST", _, ["pattern", ..])
                if matches!(self.steps.last(), Some((_, Step::Load { .. }))) =>
            {
                self.steps.push((line, Step::Unload(Vec::new())))
            }
            ("SCAN_TEST", _, ["force", ..]) => {
                self.steps.push((line, Step::Force(pin_values(&values(), self.inputs.len(), "inputs")?)))
            }
            ("SCAN_TEST", _, ["measure", ..]) => {
                self.steps.push((line, Step::Measure(pin_values(&values(), self.outputs.len(), "outputs")?)))
            }
            ("SCAN_TEST", _, ["pulse", clock, ..]) => self.steps.push((line, Step::Pulse(bare(clock)))),
            _ => {}
        }
        Ok(())
    }

    fn role(&self, pin: &String) -> Role {
        let forced: Vec<u8> = self.forced.iter().filter(|(name, _)| name == pin).map(|&(_, value)| value).collect();
        match forced.last() {
            _ if self.chains.iter().any(|chain| chain.scan_in == *pin) => Role::Replaced,
            Some(&last) if self.clocks.contains(pin) && forced.contains(&(last ^ 1)) => Role::Replaced,
            Some(&last) => Role::Held(last),
            None => Role::Free,
        }
    }

    /// FAN_ATPG declares its pins in one order, and writes their values with those of scan first. That
    /// shows when, taken as declared, the pins of scan would vary while the first values never do.
    fn has_scan_pins_first(&self) -> bool {
        let controls: Vec<usize> =
            (0..self.inputs.len()).filter(|&pin| self.role(&self.inputs[pin]) != Role::Free).collect();
        let forces = || {
            self.steps.iter().filter_map(|(_, step)| if let Step::Force(values) = step { Some(values) } else { None })
        };
        let always_low = |pin: usize| forces().all(|values| values.get(pin) == Some(&b'0'));
        (0..controls.len()).all(always_low) && !controls.into_iter().all(always_low)
    }

    fn into_set(mut self, lexer: &Lexer) -> Result<TestSet> {
        let total = self.chains.iter().fold(0, |total: usize, chain| total.saturating_add(chain.length));
        require!(total <= MAX_WIDTH, "the chains have more than the limit of {MAX_WIDTH} cells", "split the design");
        let chains = self.chains.iter().map(Chain::declared).collect::<Result<_>>()?;
        let mut recorder = Recorder::new(lexer.path(), "FastScan ASCII", chains)?;
        let is_scan_out = |name: &String| self.chains.iter().any(|chain| chain.scan_out == *name);
        let mut inputs: Vec<(String, Role)> = self.inputs.iter().map(|name| (name.clone(), self.role(name))).collect();
        if self.has_scan_pins_first() {
            inputs.sort_by_key(|(_, role)| *role == Role::Free);
            self.outputs.sort_by_key(|name| !is_scan_out(name));
            recorder.set.warnings.push("the pin values do not follow the declared order, and were read with the scan pins first, as FAN_ATPG writes them".into());
        }
        let scan_clocks: Vec<usize> = (0..inputs.len())
            .filter(|&pin| inputs[pin].1 == Role::Replaced && self.clocks.contains(&inputs[pin].0))
            .collect();
        let observed: Vec<usize> = (0..self.outputs.len()).filter(|&pin| !is_scan_out(&self.outputs[pin])).collect();

        let unknown = Frame { inputs: vec![b'X'; inputs.len()], outputs: vec![b'X'; observed.len()] };
        let mut frame = unknown.clone();
        let together = |a: &(usize, Step), b: &(usize, Step)| matches!((&a.1, &b.1), (Step::Pulse(first), Step::Pulse(second)) if first != second);
        for steps in self.steps.chunk_by(together) {
            let (line, step) = &steps[0];
            let done = match step {
                Step::Load { data, chain_test } => {
                    frame = unknown.clone();
                    recorder.load(*line, data, *chain_test)
                }
                Step::Unload(data) => recorder.unload(data),
                Step::Force(values) => {
                    frame.inputs.iter_mut().zip(values).for_each(|(pin, &value)| *pin = value);
                    recorder.settle(frame.clone());
                    Ok(())
                }
                Step::Measure(values) => {
                    recorder.settle(Frame {
                        outputs: observed.iter().map(|&pin| values.get(pin).map_or(b'X', |&value| value)).collect(),
                        ..frame.clone()
                    });
                    Ok(())
                }
                Step::Pulse(_) => {
                    let mut pulsed = frame.clone();
                    for ((name, _), value) in inputs.iter().zip(&mut pulsed.inputs) {
                        if steps.iter().any(|(_, step)| matches!(step, Step::Pulse(clock) if clock == name)) {
                            *value = b'P';
                        }
                    }
                    let every_clock = scan_clocks.iter().all(|&pin| pulsed.inputs[pin] == b'P');
                    recorder.capture(pulsed, every_clock)
                }
            };
            done.map_err(|error| error.at(Place::line(lexer.path(), *line)))?;
        }
        recorder.finish(Design { inputs, outputs: observed.iter().map(|&pin| self.outputs[pin].clone()).collect() })
    }
}

impl Chain {
    fn declared(&self) -> Result<Declared> {
        let (name, length, listed) = (quoted(&self.name), self.length, self.cells.len());
        require!(
            length > 0 && [0, length].contains(&listed),
            "chain {name} has a length of {length}, and {listed} cells listed",
            "{CURE}"
        );
        let mut inverted: Vec<bool> = self.cells.iter().rev().map(|cell| cell.1).collect();
        inverted.resize(length, false);
        let cells = self.cells.iter().rev().map(|cell| cell.0.clone()).collect();
        Ok(Declared {
            name: self.name.clone(),
            cells,
            inverted,
            inverting: self.cells.first().is_some_and(|cell| cell.1 ^ cell.2),
        })
    }
}

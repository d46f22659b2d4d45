//! The ASCII pattern format of FastScan and Tessent.
//!
//! A file lists its scan cells last, after the patterns that load them. So [`parse`] first reads the whole
//! of it into a [`File`], and [`replay`] then passes the patterns' events to the recorder.

mod parse;
mod replay;

use std::collections::HashMap;

use super::lexer::{Lexer, Token};
use super::test_set::TestSet;
use crate::support::error::{Result, quoted};

const CURE: &str = "write the file again from the ATPG tool, with `write_patterns -ascii`";

#[derive(Default)]
struct File {
    input_bus: String,
    inputs: Vec<String>,
    output_bus: String,
    outputs: Vec<String>,
    chains: Vec<Chain>,
    /// By name.
    chain_places: HashMap<String, usize>,
    clocks: Vec<String>,
    /// What the load and shift procedures force, in order.
    forced: Vec<ForcedPin>,
    events: Vec<Event>,
    /// The loads of the current pattern so far.
    loads: usize,
    /// The line of the first load that is not the first of its pattern.
    first_reload: Option<usize>,
    /// The keyword of the first statement that was not understood.
    passed_over: Option<Token>,
}

#[derive(Default)]
struct Chain {
    name: String,
    scan_in: String,
    scan_out: String,
    length: usize,
    /// From the scan-out.
    cells: Vec<Cell>,
}

struct Cell {
    name: String,
    inverted_from_scan_in: bool,
    inverted_from_scan_out: bool,
}

struct ForcedPin {
    name: String,
    /// `0` or `1`.
    value: u8,
}

/// One thing that the tester does in a pattern.
struct Event {
    line: usize,
    action: Action,
}

enum Action {
    Load { data: Vec<Option<Vec<u8>>>, chain_test: bool },
    Unload(Vec<Option<Vec<u8>>>),
    Force(Vec<u8>),
    Measure(Vec<u8>),
    Pulse(String),
}

pub fn is_first_keyword(word: &[u8]) -> bool {
    word.eq_ignore_ascii_case(b"ASCII_PATTERN_FILE_VERSION") || word.eq_ignore_ascii_case(b"SETUP")
}

pub fn read(mut lexer: Lexer) -> Result<TestSet> {
    let file = parse::parse(&mut lexer)?;
    let mut set = file.replay(lexer.path()).map_err(|error| error.in_file(lexer.path()))?;
    if let Some(line) = file.first_reload {
        set.warnings.push(format!(
            "a pattern has several loads, first on line {line}, which the block cannot do; each load is kept as a cube, \
             and the responses after the second are masked. Rerun ATPG with one load for each pattern"
        ));
    }
    if let Some(Token { text, line, .. }) = &file.passed_over {
        let keyword = quoted(text);
        set.warnings
            .push(format!("the statement {keyword} on line {line} is not understood; none such is carried over"));
    }
    Ok(set)
}

//! The ASCII pattern format of FastScan and Tessent.
//!
//! A file lists its scan cells last, after the patterns that load them. So [`parse`] first reads the whole
//! of it into a [`File`], and [`replay`] then passes the patterns' events to the recorder.

mod parse;
mod replay;

use super::lexer::Lexer;
use super::test_set::TestSet;
use crate::support::error::Result;

const CURE: &str = "write the file again from the ATPG tool, with `write_patterns -ascii`";

#[derive(Default)]
struct File {
    inputs: Vec<String>,
    outputs: Vec<String>,
    chains: Vec<Chain>,
    clocks: Vec<String>,
    /// What the load and shift procedures force, in order.
    forced: Vec<ForcedPin>,
    events: Vec<Event>,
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

pub fn read(mut lexer: Lexer) -> Result<TestSet> {
    let file = parse::parse(&mut lexer)?;
    file.replay(lexer.path()).map_err(|error| error.in_file(lexer.path()))
}

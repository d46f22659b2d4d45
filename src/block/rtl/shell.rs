//! The scan shell: the block joined to bare scan cells, which the testbench drives.

use std::ops::Range;

use askama::Template;

use crate::block::decompressor::{ChainGate, GATE_ENABLE_BITS, GATE_ENABLES};
use crate::block::hardware::Hardware;
use crate::block::scan::{Layout, Scan};
use crate::support::digits::push_hex;
use crate::support::verilog::{concatenation, permuted, render};

const WORD_BITS: usize = u64::BITS as usize;

/// The Verilog expressions of a scan shell's cells, which lie chain after chain in `cell_q`.
pub struct Cells {
    /// Each chain's first cell.
    pub starts: Vec<usize>,
    /// The chains' scan-outs.
    pub tails: String,
    /// By column.
    pub inversion: String,
    /// `cell_q`, in the order of the columns.
    pub by_column: String,
    /// `captured`, in the order of the cells.
    pub by_cell: String,
}

impl Cells {
    pub fn new(scan: &Scan) -> Self {
        let layout = scan.layout();
        let indices: Vec<usize> = layout.cells.iter().map(|&cell| layout.index(cell)).collect();
        let tail = |chain: usize| {
            let not = if scan.is_inverting(chain) { "!" } else { "" };
            format!("{not}cell_q[{}]", last_cell(scan, &layout, chain))
        };
        Self {
            tails: concatenation((0..scan.chains()).map(tail)),
            inversion: if scan.inverted.is_empty() { "0".into() } else { inversion_literal(&layout) },
            by_column: permuted("cell_q", &indices),
            by_cell: permuted("captured", &layout.columns),
            starts: layout.starts,
        }
    }
}

/// Where a chain ends in `cell_q`.
fn last_cell(scan: &Scan, layout: &Layout, chain: usize) -> usize {
    layout.starts[chain] + scan.lengths[chain] - 1
}

/// A word at a time, since some tools refuse very long literals.
fn inversion_literal(layout: &Layout) -> String {
    let mut parts = Vec::new();
    for (at, &word) in layout.inverted.words().iter().enumerate() {
        let bits = (layout.cells.len() - WORD_BITS * at).min(WORD_BITS);
        let mut digits = Vec::new();
        push_hex(&mut digits, &[word], bits);
        parts.push(format!("{bits}'h{}", String::from_utf8_lossy(&digits)));
    }
    concatenation(parts)
}

#[derive(Template)]
#[template(path = "tb/shell.v", escape = "none")]
struct Shell<'a> {
    hardware: &'a Hardware,
    cells: Cells,
    /// The range of `cell_q` on each gated clock.
    clocks: Vec<String>,
    /// The cells that the decompressor reads.
    taps: Vec<String>,
    /// A statement for each of its gates in the chains.
    gates: Vec<String>,
}

pub fn shell(hardware: &Hardware) -> String {
    let scan = &hardware.scan;
    let layout = scan.layout();
    let cells_of = |chains: &Range<usize>| {
        format!("[{}:{}]", last_cell(scan, &layout, chains.end - 1), layout.starts[chains.start])
    };
    let taps = hardware.decompressor.scheme().taps();
    render(&Shell {
        hardware,
        cells: Cells::new(scan),
        clocks: hardware.clocks().iter().map(cells_of).collect(),
        taps: taps.into_iter().map(|cell| format!("cell_q[{}]", layout.index(cell))).collect(),
        gates: hardware.chain_gates().iter().map(|gate| gate_statement(gate, &layout)).collect(),
    })
}

fn gate_statement(gate: &ChainGate, layout: &Layout) -> String {
    let into = layout.index(gate.into);
    let from = layout.index(gate.from);
    format!("shifted[{into}] = shifted[{into}] ^ ({GATE_ENABLES}[{}] && cell_q[{from}])", gate.enable)
}

//! Lists for the integrator: the cells of each chain, those to tap, those to invert, and the gates between them.

use std::fmt::Write;

use super::folder::Staging;
use crate::block::decompressor::ChainGate;
use crate::block::scan::{Cell, Scan};
use crate::support::error::Result;

pub fn write(staging: &Staging, scan: &Scan, taps: &[Cell], gates: &[ChainGate]) -> Result<()> {
    let layout = scan.layout();
    let push_cell = |text: &mut String, cell: Cell, end: char| {
        let column = layout.column(cell);
        let name = scan.names.get(column).map_or(String::new(), |name| field(name));
        _ = write!(text, "{},{},{column},{name}{end}", cell.chain, cell.position);
    };
    let list = |columns: &[usize]| {
        let mut text = String::from("chain,position,column,name\n");
        for &column in columns {
            push_cell(&mut text, layout.cells[column], '\n');
        }
        text
    };
    staging.write("docs/chains.csv", list(&layout.columns))?;
    if !taps.is_empty() {
        let mut text = String::from("tap,chain,position,column,name\n");
        for (tap, &cell) in taps.iter().enumerate() {
            _ = write!(text, "{tap},");
            push_cell(&mut text, cell, '\n');
        }
        staging.write("docs/taps.csv", text)?;
    }
    if !gates.is_empty() {
        let mut text =
            String::from("enable,chain,position,column,name,from_chain,from_position,from_column,from_name\n");
        for gate in gates {
            _ = write!(text, "{},", gate.enable);
            push_cell(&mut text, gate.into, ',');
            push_cell(&mut text, gate.from, '\n');
        }
        staging.write("docs/chain_gates.csv", text)?;
    }
    if !scan.inverted.is_empty() {
        staging.write("docs/inverted.csv", list(&scan.inverted))?;
    }
    Ok(())
}

/// A quoted CSV field. A leading apostrophe keeps a spreadsheet from running it as a formula.
pub fn field(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\"").replace(char::is_control, " "))
}

//! Lists for the integrator: the cells of each chain, those to tap, and those to invert.

use std::fmt::Write;

use super::folder::Staging;
use crate::block::scan::{Cell, Scan};
use crate::support::error::Result;

pub fn write(staging: &Staging, scan: &Scan, taps: &[Cell]) -> Result<()> {
    let layout = scan.layout();
    let push_row = |text: &mut String, cell: Cell| {
        let column = layout.column(cell);
        let name = scan.names.get(column).map_or(String::new(), |name| field(name));
        _ = writeln!(text, "{},{},{column},{name}", cell.chain, cell.position);
    };
    let list = |columns: &[usize]| {
        let mut text = String::from("chain,position,column,name\n");
        for &column in columns {
            push_row(&mut text, layout.cells[column]);
        }
        text
    };
    staging.write("docs/chains.csv", list(&layout.columns))?;
    if !taps.is_empty() {
        let mut text = String::from("tap,chain,position,column,name\n");
        for (tap, &cell) in taps.iter().enumerate() {
            _ = write!(text, "{tap},");
            push_row(&mut text, cell);
        }
        staging.write("docs/taps.csv", text)?;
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

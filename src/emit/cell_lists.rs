//! Lists for the integrator: the cells of each chain, those to tap, and those to invert.

use super::folder::Staging;
use crate::block::scan::{Cell, Scan};
use crate::support::error::Result;

pub fn write(staging: &Staging, scan: &Scan, taps: &[Cell]) -> Result<()> {
    let layout = scan.layout();
    let row = |cell: Cell| {
        let column = layout.column(cell);
        let name = scan.names.get(column).map_or(String::new(), |name| field(name));
        format!("{},{},{column},{name}\n", cell.chain, cell.position)
    };
    let rows: String = layout.columns.iter().map(|&column| row(layout.cells[column])).collect();
    staging.write("docs/chains.csv", format!("chain,position,column,name\n{rows}"))?;
    if !taps.is_empty() {
        let rows: String = taps.iter().enumerate().map(|(tap, &cell)| format!("{tap},{}", row(cell))).collect();
        staging.write("docs/taps.csv", format!("tap,chain,position,column,name\n{rows}"))?;
    }
    if !scan.inverted.is_empty() {
        let rows: String = scan.inverted.iter().map(|&column| row(layout.cells[column])).collect();
        staging.write("docs/inverted.csv", format!("chain,position,column,name\n{rows}"))?;
    }
    Ok(())
}

/// A quoted CSV field. A leading apostrophe keeps a spreadsheet from running it as a formula.
pub fn field(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\"").replace(char::is_control, " "))
}

//! Lists the scan cells that an integrator must do something about.

use super::folder::Staging;
use crate::error::Result;
use crate::hardware::Hardware;
use crate::scan::Cell;

pub fn write(staging: &Staging, hardware: &Hardware) -> Result<()> {
    let (scan, taps) = (&hardware.scan, hardware.decompressor.scheme().taps());
    if taps.is_empty() && scan.inverted.is_empty() {
        return Ok(());
    }
    let layout = scan.layout();
    let row = |cell: Cell| {
        let column = layout.column(cell);
        format!("{},{},{column},{}\n", cell.chain, cell.position, field(&scan.column_name(column)))
    };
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

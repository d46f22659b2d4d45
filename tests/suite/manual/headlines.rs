//! The README's figures are copied from the measured tables of `docs/results.md`.

use std::fs;

use super::markdown::table;
use crate::common::checkout;

/// A row of the README's table.
struct Headline {
    title: &'static str,
    /// The table of results that has it, and its name there.
    table: &'static str,
    design: &'static str,
}

const HEADLINES: [Headline; 4] = [
    Headline { title: "Ibex, a RISC-V processor", table: "cores", design: "ibex_core" },
    Headline { title: "PicoRV32, another", table: "cores", design: "picorv32" },
    Headline { title: "a Z80, from its taped-out netlist", table: "taped_out", design: "rejunity_z80" },
    Headline { title: "a small Tiny Tapeout tile", table: "drop_in", design: "urish_simon" },
];
const COLUMNS: [&str; 7] = ["speedup", "pins", "test coverage", "area", "patterns", "cycles", "whole test"];

/// The README, with today's figures in its table of headlines.
pub fn refresh(readme: &str) -> String {
    let results = fs::read_to_string(checkout("docs/results.md")).unwrap();
    let mut rows = row("design", &COLUMNS) + &row("---", &COLUMNS.map(|_| "---"));
    for headline in &HEADLINES {
        let figures = COLUMNS.map(|column| figure(table(&results, headline.table), headline.design, column));
        rows += &row(headline.title, &figures);
    }
    readme.replacen(table(readme, "headlines"), &rows, 1)
}

fn row(title: &str, figures: &[&str]) -> String {
    format!("| {title} | {} |\n", figures.join(" | "))
}

fn figure<'a>(table: &'a str, design: &str, column: &str) -> &'a str {
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split('|').skip(1).map(str::trim).collect()).collect();
    let index = rows[0].iter().position(|heading| *heading == column);
    let row = rows.iter().find(|row| row[0] == design);
    match (row, index) {
        (Some(row), Some(index)) => row[index],
        _ => panic!("docs/results.md has no `{column}` of {design}"),
    }
}

#[test]
fn a_figure_is_found_by_its_design_and_its_heading() {
    let page = "<!-- a -->\n| design | pins |\n<!-- end -->\n\
                <!-- b -->\n| design | area | pins |\n| --- | --- | --- |\n| x | 1 | 2 |\n| y | 3 | 4 |\n<!-- end -->\n";
    assert_eq!(figure(table(page, "b"), "y", "pins"), "4");
}

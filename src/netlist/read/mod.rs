//! Reads a design into a [`Netlist`].
//!
//! `bench` reads its format directly. Verilog goes through these steps:
//!
//! 1. `sources` gathers the files, with `file_list`, and `outline` finds their modules and the top.
//! 2. `elaborate` has Yosys flatten the design, and `check` refuses what would be built wrongly.
//! 3. `synthesize` makes gates of whatever is not a cell yet, with the maps of `cell_map`.
//! 4. `import` turns Yosys's JSON into the netlist, with the `names` of the source.
//!
//! A `survey` stops after the second step.

mod bench;
mod black_box;
mod cell_map;
mod check;
mod column_order;
mod elaborate;
mod file_list;
#[cfg(test)]
mod fuzz;
mod hidden_float;
mod import;
mod json;
mod names;
mod outline;
mod settings;
mod sources;
mod survey;
mod synthesize;
#[cfg(test)]
mod tests;
mod tokens;
mod top;
mod tri_state;
mod workshop;

use std::path::{Path, PathBuf};

use self::elaborate::Elaborated;
use self::sources::Sources;
pub use self::survey::{Survey, SurveyedPin};
use self::synthesize::Style;
use super::Netlist;
use super::library::Library;
use crate::spec::TestSpec;
use crate::support::error::{Error, Result};
use crate::support::text::Lines;

/// The endings of a design's files, before any `.gz`.
const DESIGN_ENDINGS: [&str; 9] = ["bench", "v", "sv", "vg", "gv", "vh", "svh", "f", "flist"];
/// As much of a line as it takes to tell its format.
const TELLING_BYTES: usize = 256;

/// The design in `files`, in the cells of `library`.
pub fn read(files: &[PathBuf], options: &TestSpec, library: &Library) -> Result<Netlist> {
    if let Some(path) = bench_file(files)? {
        let netlist = bench::read(path)?;
        return if library.is_generic() { Ok(netlist) } else { bench::map(&netlist, library) };
    }
    let design = elaborate::run(Sources::gather(files, options)?, options, library)?;
    let style = if design.is_mapped() {
        Style::Unchanged
    } else if !library.is_generic() {
        Style::Optimized
    } else if design.is_primitives() {
        Style::Primitives
    } else {
        Style::Generic
    };
    finish(design, style, library)
}

/// How generated Verilog becomes cells.
#[derive(Clone, Copy)]
pub enum Mapping {
    /// So that a clear or a load still ends an unknown state.
    AsWritten,
    /// Some percent smaller, but only a simulation from power-up can tell whether the unknowns go.
    Restructured,
}

/// Maps generated Verilog, given as each file's name and text.
pub fn map_modules(top: &str, modules: &[(String, String)], library: &Library, mapping: Mapping) -> Result<Netlist> {
    let options = TestSpec { top: Some(top.into()), ..TestSpec::default() };
    let design = elaborate::run(Sources::from_texts(modules)?, &options, library)?;
    let style = match mapping {
        Mapping::AsWritten => Style::AsWritten,
        Mapping::Restructured => Style::Restructured,
    };
    finish(design, style, library)
}

fn finish(design: Elaborated, style: Style, library: &Library) -> Result<Netlist> {
    let Elaborated { workshop, json, top, hierarchy, warnings, .. } = design;
    let mut netlist = if style == Style::Unchanged {
        let mut netlist = import::netlist(&workshop, &json, &names::Registers::default(), library)?;
        column_order::apply(&mut netlist);
        netlist
    } else {
        synthesize::run(&workshop, &json, &hierarchy, style, library)?
    };
    top.restore_ports(&mut netlist);
    netlist.name = top.name;
    netlist.file = top.source.file.to_path_buf();
    netlist.warnings.extend(warnings);
    Ok(netlist)
}

/// Whether a file holds a design, or a list of a design's files, rather than patterns.
pub fn is_netlist(path: &Path) -> Result<bool> {
    let first = first_statement(path)?;
    Ok(is_bench(&first) || first.starts_with("MODULE ") || DESIGN_ENDINGS.contains(&ending(path).as_str()))
}

/// The ending of a file's name, in lower case and without any `.gz`.
fn ending(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or(String::new(), |(_, ending)| ending.into())
}

/// The design's file, if that is a `.bench`.
fn bench_file(files: &[PathBuf]) -> Result<Option<&Path>> {
    for path in files {
        if !is_bench(&first_statement(path)?) && ending(path) != "bench" {
            continue;
        }
        if files.len() > 1 {
            return Err(Error::new("a .bench netlist is a whole design", "give it alone").in_file(path));
        }
        return Ok(Some(path));
    }
    Ok(None)
}

/// The first line that is neither empty nor a `#` comment tells `.bench` from Verilog, and both from patterns.
fn first_statement(path: &Path) -> Result<String> {
    let mut lines = Lines::open(path)?;
    while lines.advance()? && matches!(lines.text().trim_ascii(), [] | [b'#', ..]) {}
    let start = &lines.text()[..lines.text().len().min(TELLING_BYTES)];
    Ok(String::from_utf8_lossy(start).trim().to_uppercase())
}

fn is_bench(statement: &str) -> bool {
    let opens_with = |word| statement.strip_prefix(word).is_some_and(|rest: &str| rest.trim_start().starts_with('('));
    let target = statement.split_once('=').map(|(target, _)| target.trim());
    let has_target = target.is_some_and(|name| !name.starts_with(['/', '`', '(', '+']) && !name.contains(' '));
    opens_with("INPUT") || opens_with("OUTPUT") || has_target && statement.ends_with(')')
}

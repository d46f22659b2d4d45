//! Has Yosys turn a Verilog file into flat, simple gates.

use std::path::Path;

use super::Scratch;
use crate::error::{Error, Place, Result};
use crate::netlist::library::Library;
use crate::verilog::check_identifier;

/// Yosys's JSON for the design in `text`, whose `src` attributes call the file `design.v`.
pub fn to_gates<T: serde::de::DeserializeOwned>(
    path: &Path,
    text: &str,
    library: Option<&Library>,
    top: Option<&str>,
) -> Result<T> {
    top.map_or(Ok(()), |top| check_identifier(top, "test.top"))?;
    let scratch = Scratch::new()?;
    scratch.write("design.v", text)?;
    // The top is settled before the library is read, or one of its cells might be taken for it.
    let mut script = format!(
        "read_verilog -sv design.v\nhierarchy {}\n",
        top.map_or("-auto-top".into(), |top| format!("-top {top}"))
    );
    if let Some(library) = library {
        scratch.write("cells.lib", library.synthesis_text().unwrap_or_default())?;
        script += "read_liberty -ignore_miss_func -nooverwrite cells.lib\nhierarchy\n";
    }
    script += "proc\nflatten\nmemory\nopt_expr -mux_undef -keepdc\ntechmap\nopt_expr -keepdc\ndffunmap\nopt_clean\nhierarchy\nwrite_json gates.json\n";
    let outcome = scratch.yosys("reading the netlist", &script)?;
    if outcome.succeeded {
        return scratch.read_json("gates.json");
    }
    let complaint = outcome.log.lines().find(|line| line.contains("ERROR")).unwrap_or("it stopped without a word");
    let line = complaint.strip_prefix("design.v:").and_then(|rest| rest.split(':').next()?.parse().ok());
    let cause = format!("Yosys cannot read the netlist: {}", complaint.rsplit("ERROR: ").next().unwrap_or(complaint));
    let error = Error::new(cause, "give one file of synthesizable Verilog, or a .bench netlist");
    Err(match line {
        Some(line) => error.at(Place::line(path, line)),
        None => error.in_file(path),
    })
}

//! Writes the output folder of a program: its C, its data, its scan port and their test.

use super::folder::{Destination, Staging};
use super::{cell_lists, loaded, page, seal, testbench};
use crate::block::rtl::Cells;
use crate::block::scan::Scan;
use crate::emit::report::SoftwareReport;
use crate::flow::{SoftwareBuild, VerifiedSoftware};
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::software::{Code, Compaction, DEFAULT_RATIO, DEFAULT_XORS, Dump};
use crate::support::error::Result;
use crate::support::verilog::{Module, render, templates};
use crate::tools::compile::code_size;

/// What the templates read.
struct Facts<'a> {
    name: &'a str,
    scan: &'a Scan,
    program: &'a Code,
    /// The words in a slice.
    words: usize,
    random_patterns: usize,
    data: &'a [u32],
    compaction: &'a Compaction,
    cells: Cells,
}

templates! {
    { it: &'a Facts<'a> }
    Header = "software/program.h";
    Program = "software/program.c";
    DataSource = "software/data.c";
    Compactor = "software/compact.c";
    Port = "software/port.v";
    Shell = "software/shell.v";
    Bench = "software/bench.cpp";
    Makefile = "software/Makefile";
}

/// Writes `folder` whole or not at all. `frozen` is the RTL to keep, if there is silicon already.
pub fn write_software(
    folder: &Destination,
    verified: &VerifiedSoftware,
    frozen: Option<Vec<Module>>,
) -> Result<SoftwareReport> {
    let build = verified.build();
    let set = verified.set();
    let SoftwareBuild { software, data, patterns, .. } = build;
    let staging = Staging::new(folder)?;
    let name = software.name.as_str();
    let scan = &software.scan;
    let compaction = Compaction::new(scan.lengths.clone(), patterns.len(), DEFAULT_RATIO, DEFAULT_XORS);
    let it = &Facts {
        name,
        scan,
        program: &software.program,
        words: scan.chains().div_ceil(u32::BITS as usize),
        random_patterns: build.random_patterns(),
        data: &data.words,
        compaction: &compaction,
        cells: Cells::new(scan),
    };
    let header = render(&Header { it });
    let program = render(&Program { it });
    let code = code_size(&program, &format!("{name}.h"), &header)?;
    let report = SoftwareReport::new(build, set, &code);

    let modules = frozen.unwrap_or_else(|| vec![Module { name: name.into(), text: render(&Port { it }) }]);
    let mut file_list = String::new();
    for module in &modules {
        let path = format!("rtl/{}.v", module.name);
        staging.write(&path, &module.text)?;
        file_list += &format!("{path}\n");
    }
    staging.write("files.f", file_list)?;
    staging.write("Makefile", render(&Makefile { it }))?;
    seal::write_sealed(&staging, software, &modules)?;
    cell_lists::write(&staging, scan, &[], &[])?;

    staging.write(&format!("sw/{name}.h"), header)?;
    staging.write(&format!("sw/{name}.c"), program)?;
    staging.write(&format!("sw/{name}_data.c"), render(&DataSource { it }))?;
    staging.write(&format!("sw/{name}_compact.c"), render(&Compactor { it }))?;

    staging.write(&format!("tb/{name}_shell.v"), render(&Shell { it }))?;
    staging.write(&format!("tb/{name}_tb.cpp"), render(&Bench { it }))?;
    staging.write("tb/compacted.hex", compacted_shell_responses(build, compaction).to_string())?;
    testbench::write_cares(&staging, set, patterns)?;

    staging.write("patterns/data.hex", Dump { words: data.words.clone(), ..Dump::default() }.to_string())?;
    loaded::write_software(&staging, build, set)?;

    staging.write_json("report.json", &report)?;
    staging.write("report.html", page::of_software(&report, build, set))?;
    staging.commit()?;
    Ok(report)
}

/// The compacted responses of the scan shell, whose cells capture the opposite of their values.
fn compacted_shell_responses(build: &SoftwareBuild, compaction: Compaction) -> Dump {
    let scan = &build.software.scan;
    let layout = scan.layout();
    let response = |load: &Cube| {
        let cells = load.iter().map(|&care| layout.on_scan_path(care));
        let unloading_one = cells.filter(|&(cell, value)| value == scan.is_inverting(cell.chain as usize));
        Row::with_ones(scan.width(), unloading_one.map(|(cell, _)| layout.index(cell)))
    };
    Dump {
        words: compaction.compact(build.patterns.iter().map(|pattern| response(&pattern.load))),
        names: layout.columns.iter().filter_map(|&column| scan.names.get(column).cloned()).collect(),
        compaction: Some(compaction),
    }
}

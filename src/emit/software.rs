//! Writes the output folder of a program: its C, its data, its scan port and their test.

use std::path::Path;

use super::folder::Staging;
use super::{cell_lists, testbench, write_cubes};
use crate::block::hardware;
use crate::block::rtl::Cells;
use crate::block::scan::Scan;
use crate::emit::report::SoftwareReport;
use crate::flow::{SoftwareBuild, VerifiedSoftware};
use crate::gf2::Row;
use crate::software::{Code, Compaction, DEFAULT_RATIO, DEFAULT_XORS, Dump};
use crate::support::error::Result;
use crate::support::verilog::{Module, render, templates};
use crate::tools::compile::code_size;

struct Facts<'a> {
    name: &'a str,
    scan: &'a Scan,
    program: &'a Code,
    /// The words in a slice.
    words: usize,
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
    folder: &Path,
    verified: &VerifiedSoftware,
    frozen: Option<Vec<Module>>,
) -> Result<SoftwareReport> {
    let build = verified.build();
    let set = verified.set();
    let SoftwareBuild { software, data, patterns, .. } = build;
    let (staging, name, scan) = (Staging::new(folder)?, software.name.as_str(), &software.scan);
    let compaction = Compaction::new(scan.lengths.clone(), patterns.len(), DEFAULT_RATIO, DEFAULT_XORS);
    let it = &Facts {
        name,
        scan,
        program: &software.program,
        words: scan.chains().div_ceil(32),
        data: &data.words,
        compaction: &compaction,
        cells: Cells::new(scan),
    };
    let (header, program) = (render(&Header { it }), render(&Program { it }));
    let report = SoftwareReport::new(build, set, code_size(&program, (&format!("{name}.h"), &header))?);

    let modules = frozen.unwrap_or_else(|| vec![Module { name: name.into(), text: render(&Port { it }) }]);
    modules.iter().try_for_each(|module| staging.write(&format!("rtl/{}.v", module.name), &module.text))?;
    let files = [
        ("files.f".into(), modules.iter().map(|module| format!("rtl/{}.v\n", module.name)).collect()),
        (format!("sw/{name}.h"), header),
        (format!("sw/{name}.c"), program),
        (format!("sw/{name}_data.c"), render(&DataSource { it })),
        (format!("sw/{name}_compact.c"), render(&Compactor { it })),
        (format!("tb/{name}_shell.v"), render(&Shell { it })),
        (format!("tb/{name}_tb.cpp"), render(&Bench { it })),
        ("tb/compacted.hex".into(), stand_in(build, compaction.clone()).to_string()),
        ("patterns/data.hex".into(), Dump { words: data.words.clone(), ..Dump::default() }.to_string()),
        ("Makefile".into(), render(&Makefile { it })),
        (hardware::FILE.into(), hardware::to_toml(software)),
    ];
    files.iter().try_for_each(|(path, text): &(String, String)| staging.write(path, text))?;
    testbench::write_cares(&staging, set, patterns)?;
    cell_lists::write(&staging, scan, &[])?;
    let mut loaded = staging.create("patterns/loaded.cubes")?;
    write_cubes(&mut loaded, &set.names, set.width, patterns.iter().map(|pattern| &pattern.load))?;
    loaded.finish()?;
    staging.write_json("report.json", &report)?;
    staging.write("report.html", super::page::of_software(&report, build, set))?;
    staging.commit().and(Ok(report))
}

/// The compacted response of the scan shell, whose cells capture the opposite of their values.
fn stand_in(build: &SoftwareBuild, compaction: Compaction) -> Dump {
    let (scan, layout) = (&build.software.scan, build.software.scan.layout());
    let response = |load: &crate::patterns::Cube| {
        let cells = load.iter().map(|&care| layout.on_scan_path(care));
        Row::with_ones(
            scan.width(),
            cells
                .filter(|&(cell, value)| value == scan.is_inverting(cell.chain as usize))
                .map(|(cell, _)| layout.index(cell)),
        )
    };
    Dump {
        words: compaction.compact(build.patterns.iter().map(|pattern| response(&pattern.load))),
        names: layout.columns.iter().filter_map(|&column| scan.names.get(column).cloned()).collect(),
        compaction: Some(compaction),
    }
}

//! The Verilog around the decompressor: the top, bypass, compactor, pipelines, lockups and scan shell.

use std::fs;
use std::ops::Range;
use std::path::Path;

use askama::Template;

use crate::block::hardware::Hardware;
use crate::block::scan::{Layout, Scan};
use crate::support::digits::push_hex;
use crate::support::error::{Error, Result};
use crate::support::verilog::{Module, concatenation, render, templates, xor_network};

templates! {
    { hardware: &'a Hardware }
    Top = "rtl/top.v";
    Bypass = "rtl/bypass.v";
    Pipeline = "rtl/pipeline.v";
    Lockup = "rtl/lockup.v";
    ClockGate = "rtl/clock_gate.v";
    ResponseSide = "rtl/response.v";
}

impl Top<'_> {
    /// For each gated clock, whether its first chain is clocked.
    fn first_chains(&self) -> String {
        permuted("clocked", &self.hardware.clocks().iter().map(|chains| chains.start).collect::<Vec<_>>())
    }
}

pub fn modules(hardware: &Hardware) -> Vec<Module> {
    let Hardware { name, tester, scan, .. } = hardware;
    let mut modules = hardware.decompressor.scheme().verilog(name, &hardware.geometry());
    modules.extend(hardware.stage().into_iter().flat_map(|stage| stage.verilog(name, &hardware.chain_geometry())));
    modules.push(Module { name: name.clone(), text: render(&Top { hardware }) });
    let about = "Folds the chains onto fewer bits. Each chain reaches exactly one, so an error in\none chain always shows, unless an unknown value in another hides it.";
    modules.push(xor_network(name, "compactor", about, scan.chains(), &hardware.compactor()));
    modules.extend((!hardware.response.is_plain()).then(|| Module::new(name, "response", &ResponseSide { hardware })));
    modules.extend(scan.bypass.then(|| Module::new(name, "bypass", &Bypass { hardware })));
    modules.extend(hardware.gates_clocks().then(|| Module::new(name, "clock_gate", &ClockGate { hardware })));
    modules.extend(scan.lockup.then(|| Module::new(name, "lockup", &Lockup { hardware })));
    modules.extend(
        (tester.input_pipeline + tester.output_pipeline > 0)
            .then(|| Module::new(name, "pipeline", &Pipeline { hardware })),
    );
    modules
}

/// The modules in a folder's `rtl/`, as they stand; none if it has no such folder.
pub fn read_modules(folder: &Path) -> Result<Option<Vec<Module>>> {
    let rtl = folder.join("rtl");
    if !rtl.is_dir() {
        return Ok(None);
    }
    let mut modules = Vec::new();
    for entry in fs::read_dir(&rtl).map_err(|error| Error::read(&rtl, &error))? {
        let path = entry.map_err(|error| Error::read(&rtl, &error))?.path();
        let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v")) else { continue };
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return Err(Error::new(
                "this is not the name of a module",
                "name each file in rtl/ after its module, or move it away",
            )
            .in_file(&path));
        }
        modules.push(Module {
            name: name.into(),
            text: fs::read_to_string(&path).map_err(|error| Error::read(&path, &error))?,
        });
    }
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Some(modules).filter(|modules| !modules.is_empty()))
}

/// The Verilog expressions of a scan shell's cells, which lie chain after chain in `cell_q`.
pub struct Cells {
    /// Each chain's first cell.
    pub starts: Vec<usize>,
    pub tails: String,
    /// By column.
    pub inversion: String,
    pub by_column: String,
    pub by_cell: String,
}

impl Cells {
    pub fn new(scan: &Scan) -> Self {
        let layout = scan.layout();
        let indices: Vec<usize> = layout.cells.iter().map(|&cell| layout.index(cell)).collect();
        let tail = |chain: usize| {
            format!(
                "{}cell_q[{}]",
                if scan.is_inverting(chain) { "!" } else { "" },
                layout.starts[chain] + scan.lengths[chain] - 1
            )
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

#[derive(Template)]
#[template(path = "tb/shell.v", escape = "none")]
struct Shell<'a> {
    hardware: &'a Hardware,
    cells: Cells,
    /// The cells on each gated clock.
    clocks: Vec<String>,
    taps: Vec<String>,
    /// What stands in for the core on a decoder's own ports.
    extra: String,
}

pub fn shell(hardware: &Hardware) -> String {
    let (scan, layout) = (&hardware.scan, hardware.scan.layout());
    let cells_of = |chains: &Range<usize>| {
        format!(
            "[{}:{}]",
            layout.starts[chains.end - 1] + scan.lengths[chains.end - 1] - 1,
            layout.starts[chains.start]
        )
    };
    render(&Shell {
        hardware,
        cells: Cells::new(scan),
        clocks: hardware.clocks().iter().map(cells_of).collect(),
        taps: hardware
            .decompressor
            .scheme()
            .taps()
            .into_iter()
            .map(|cell| format!("cell_q[{}]", layout.index(cell)))
            .collect(),
        extra: hardware.shell_part(),
    })
}

/// A word at a time, since some tools refuse very long literals.
fn inversion_literal(layout: &Layout) -> String {
    let part = |(at, words): (usize, &[u64])| {
        let (bits, mut digits) = ((layout.cells.len() - 64 * at).min(64), Vec::new());
        push_hex(&mut digits, words, bits);
        format!("{bits}'h{}", String::from_utf8_lossy(&digits))
    };
    concatenation(layout.inverted.words().chunks(1).enumerate().map(part))
}

/// The vector whose bit i is bit `sources[i]` of `vector`.
fn permuted(vector: &str, sources: &[usize]) -> String {
    concatenation(
        sources.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{vector}[{}:{}]", run[run.len() - 1], run[0])),
    )
}

//! `scanpress area`: the area of a folder's Verilog, block by block.

use std::path::PathBuf;

use super::folder::Product;
use super::output::Output;
use crate::block::rtl;
use crate::emit;
use crate::netlist::library::Library;
use crate::support::error::{Error, Result};
use crate::support::progress;
use crate::tools::area::{Area, Size, measure};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `generate` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also map to this cell library, plain or gzipped, and give the area in its units; repeat it for several files
    #[arg(long, value_name = "LIB")]
    liberty: Vec<PathBuf>,
    /// Write the mapped netlist here, for constraints/check_timing.sh
    #[arg(long, value_name = "FILE", requires = "liberty")]
    netlist: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let product = Product::read(&arguments.folder)?;
    let no_rtl = || Error::new("this folder has no Verilog in rtl/", "generate it again").in_file(&arguments.folder);
    let modules = rtl::read_modules(&arguments.folder)?.ok_or_else(no_rtl)?;
    let library = Library::read(&arguments.liberty)?;
    let given_library = if library.is_generic() { None } else { Some(&library) };
    let area = measure(product.name(), &modules, given_library)?;
    if let Some(path) = &arguments.netlist {
        emit::replace_file(path, |sink| sink.write(&area.netlist))?;
    }
    for (kind, count) in &area.uncounted {
        progress::warn(&format!("the area leaves out {count} cells of type {kind}, for which the library has no area"));
    }
    output.print(&area, table(&area))
}

fn table(area: &Area) -> String {
    let width = area.blocks.iter().map(|block| block.name.len()).fold("block".len(), usize::max);
    let library = if area.total.library_area.is_some() { "  library area" } else { "" };
    let mut table = format!("{:<width$}  gate equivalents  flip-flops  latches{library}\n", "block");
    for block in &area.blocks {
        table += &row(&block.name, width, &block.size);
    }
    table += &row("total", width, &area.total);
    for (kind, count) in &area.uncounted {
        table += &format!("not counted: {count} of {kind}\n");
    }
    table
}

fn row(name: &str, width: usize, size: &Size) -> String {
    let library = size.library_area.map_or(String::new(), |area| format!("  {area:>12.1}"));
    format!("{name:<width$}  {:>16.1}  {:>10}  {:>7}{library}\n", size.gate_equivalents, size.flip_flops, size.latches)
}

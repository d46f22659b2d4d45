//! Area from Yosys, block by block.
//!
//! The RTL is mapped to simple gates, which are priced in gate equivalents, and again to the cells of a
//! library if there is one. The hierarchy is kept, so that each module has its own figures.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Scratch;
use crate::netlist::library::Library;
use crate::support::error::{Error, Result};
use crate::support::verilog::Module;

/// The size of each of Yosys's cells, by the start of its name, in two-input NAND gates: static CMOS
/// transistors over four.
const GATE_EQUIVALENTS: [(&str, f64); 12] = [
    ("$_NOT_", 0.5),
    ("$_NAND_", 1.0),
    ("$_NOR_", 1.0),
    ("$_AND_", 1.5),
    ("$_OR_", 1.5),
    ("$_XOR_", 2.5),
    ("$_XNOR_", 2.5),
    ("$_MUX_", 3.0),
    ("$_DLATCH_", 4.0),
    ("$_DFF_P_", 6.0),
    ("$_DFF_", 7.0),
    ("$_BUF_", 1.0),
];

#[derive(Serialize)]
pub struct Area {
    #[serde(flatten)]
    pub total: Size,
    pub blocks: Vec<Block>,
    /// Cells that the figures leave out, for want of an area, and how many there are of each.
    pub uncounted: BTreeMap<String, usize>,
    /// The flat Verilog netlist in the library's cells, if there is a library.
    #[serde(skip)]
    pub netlist: String,
}

/// A module, over all its instances, without the modules inside it.
#[derive(Serialize)]
pub struct Block {
    pub name: String,
    #[serde(flatten)]
    pub size: Size,
}

#[derive(Serialize)]
pub struct Size {
    pub gate_equivalents: f64,
    pub flip_flops: usize,
    pub latches: usize,
    /// In the library's unit, which is usually square micrometres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub library_area: Option<f64>,
}

/// What is needed of the file that Yosys's `write_json` writes.
#[derive(Deserialize)]
struct YosysJson {
    modules: BTreeMap<String, YosysModule>,
}

#[derive(Deserialize)]
struct YosysModule {
    cells: BTreeMap<String, YosysCell>,
}

#[derive(Deserialize)]
struct YosysCell {
    #[serde(rename = "type")]
    kind: String,
}

/// The count of each kind of cell.
type CellCounts = BTreeMap<String, usize>;

impl YosysJson {
    /// Adds each module's own cells to its block's counts, once for every instance under `module`.
    fn count(&self, module: &str, blocks: &mut BTreeMap<String, CellCounts>) {
        // Yosys names a parameterised module `$paramod…\name`, perhaps with `\parameter=value` after.
        let block = module.split('\\').nth(1).unwrap_or(module);
        blocks.entry(block.into()).or_default();
        for YosysCell { kind } in self.modules[module].cells.values() {
            if self.modules.contains_key(kind) {
                self.count(kind, blocks);
            } else {
                let counts = blocks.entry(block.into()).or_default();
                *counts.entry(kind.clone()).or_default() += 1;
            }
        }
    }
}

/// The Yosys commands that map generic cells to `library`, whose files this puts in `scratch`.
pub(super) fn mapping_script(scratch: &Scratch, library: &Library) -> Result<String> {
    scratch.write("cells.lib", library.synthesis_text().unwrap_or_default())?;
    scratch.write("latches.v", &library.latch_map())?;
    Ok("techmap -map latches.v\ndfflibmap -liberty cells.lib\nabc -liberty cells.lib\nopt_clean\n".into())
}

pub fn measure(top: &str, modules: &[Module], library: Option<&Library>) -> Result<Area> {
    let scratch = Scratch::new()?;
    synthesize(&scratch, top, modules, library)?;
    let in_gates = cells_by_block(&scratch, "gates.json", top)?;
    let in_library = if library.is_some() { cells_by_block(&scratch, "mapped.json", top)? } else { BTreeMap::new() };

    let mut uncounted = CellCounts::new();
    let mut blocks = Vec::new();
    for (name, gates) in in_gates {
        let mut size = Size {
            gate_equivalents: total_area(&gates, gate_equivalents, &mut uncounted),
            flip_flops: count_of(&gates, "$_DFF"),
            latches: count_of(&gates, "$_DLATCH"),
            library_area: None,
        };
        if let Some(library) = library {
            let cell_area = |kind: &str| library.cell(kind).map(|cell| cell.area);
            size.library_area = Some(total_area(&in_library[&name], cell_area, &mut uncounted));
        }
        blocks.push(Block { name, size });
    }
    let netlist = if library.is_some() { scratch.read("mapped.v")? } else { String::new() };
    Ok(Area { total: total_size(&blocks), blocks, uncounted, netlist })
}

/// Leaves `gates.json` in `scratch`; and with a library, `mapped.json` and the flat `mapped.v`.
fn synthesize(scratch: &Scratch, top: &str, modules: &[Module], library: Option<&Library>) -> Result<()> {
    let mut script = String::new();
    for module in modules {
        scratch.write(&format!("{}.v", module.name), &module.text)?;
        script += &format!("read_verilog {}.v\n", module.name);
    }
    script += &format!("synth -noabc -top {top}\ndffunmap\ndesign -save generic\n");
    script += "abc -g NAND,NOR,AND,OR,XOR,XNOR,MUX\nopt_clean\nwrite_json gates.json\n";
    if let Some(library) = library {
        script += "design -load generic\n";
        let gate = modules.iter().find(|module| module.name == format!("{top}_clock_gate"));
        if let Some(text) = gate.and_then(|gate| library.clock_gate_module(&gate.name)) {
            scratch.write("library-gate.v", &text)?;
            script += "read_verilog -icells -overwrite library-gate.v\n";
        }
        script += &mapping_script(scratch, library)?;
        script += "write_json mapped.json\n";
        script += "flatten\nsplitnets\nopt_clean -purge\nwrite_verilog -noattr -noexpr -simple-lhs mapped.v\n";
    }
    let outcome = scratch.yosys("synthesizing", &script)?;
    if !outcome.succeeded {
        let cure = "check that rtl/ is as `generate` wrote it, and that any library has a flip-flop with a reset";
        return Err(Error::failed_check(format!("Yosys stopped:\n{}", outcome.last_words()), cure));
    }
    Ok(())
}

fn cells_by_block(scratch: &Scratch, file: &str, top: &str) -> Result<BTreeMap<String, CellCounts>> {
    let mut blocks = BTreeMap::new();
    scratch.read_json::<YosysJson>(file)?.count(top, &mut blocks);
    Ok(blocks)
}

fn gate_equivalents(kind: &str) -> Option<f64> {
    GATE_EQUIVALENTS.iter().find(|(prefix, _)| kind.starts_with(prefix)).map(|&(_, size)| size)
}

fn count_of(cells: &CellCounts, prefix: &str) -> usize {
    cells.iter().filter(|(kind, _)| kind.starts_with(prefix)).map(|(_, count)| count).sum()
}

/// The sum of the cells' areas. Those that have none are added to `uncounted`.
fn total_area(cells: &CellCounts, area_of: impl Fn(&str) -> Option<f64>, uncounted: &mut CellCounts) -> f64 {
    let mut total = 0.0;
    for (kind, &count) in cells {
        match area_of(kind) {
            Some(area) if area > 0.0 => total += area * count as f64,
            _ => *uncounted.entry(kind.clone()).or_default() += count,
        }
    }
    rounded(total)
}

fn total_size(blocks: &[Block]) -> Size {
    let library_area: Option<f64> = blocks.iter().map(|block| block.size.library_area).sum();
    Size {
        gate_equivalents: rounded(blocks.iter().map(|block| block.size.gate_equivalents).sum()),
        flip_flops: blocks.iter().map(|block| block.size.flip_flops).sum(),
        latches: blocks.iter().map(|block| block.size.latches).sum(),
        library_area: library_area.map(rounded),
    }
}

/// To two places; adding zero turns the empty sum, which is minus zero, into plain zero.
fn rounded(area: f64) -> f64 {
    (area * 100.0).round() / 100.0 + 0.0
}

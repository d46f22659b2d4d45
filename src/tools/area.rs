//! Area from Yosys, block by block.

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

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, NetlistModule>,
}

#[derive(Deserialize)]
struct NetlistModule {
    cells: BTreeMap<String, NetlistCell>,
}

#[derive(Deserialize)]
struct NetlistCell {
    #[serde(rename = "type")]
    kind: String,
}

/// The count of each kind of cell.
type Census = BTreeMap<String, usize>;

impl Netlist {
    /// Adds each module's own cells to its block's census, once for every instance under `module`.
    fn count(&self, module: &str, blocks: &mut BTreeMap<String, Census>) {
        // Yosys names a parameterised module `$paramod…\name`, perhaps with `\parameter=value` after.
        let block = module.split('\\').nth(1).unwrap_or(module);
        blocks.entry(block.into()).or_default();
        for NetlistCell { kind } in self.modules[module].cells.values() {
            if self.modules.contains_key(kind) {
                self.count(kind, blocks);
            } else {
                *blocks.entry(block.into()).or_default().entry(kind.clone()).or_default() += 1;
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
        script += &format!("{}write_json mapped.json\n", mapping_script(&scratch, library)?);
        script += "flatten\nsplitnets\nopt_clean -purge\nwrite_verilog -noattr -noexpr -simple-lhs mapped.v\n";
    }
    let outcome = scratch.yosys("synthesizing", &script)?;
    if !outcome.succeeded {
        let cure = "check that rtl/ is as `generate` wrote it, and that any library has a flip-flop with a reset";
        return Err(Error::failed_check(format!("Yosys stopped:\n{}", outcome.last_words()), cure));
    }
    let census = |file: &str| -> Result<BTreeMap<String, Census>> {
        let mut blocks = BTreeMap::new();
        scratch.read_json::<Netlist>(file)?.count(top, &mut blocks);
        Ok(blocks)
    };
    let (gates, mapped) = (census("gates.json")?, library.map(|_| census("mapped.json")).transpose()?);

    let mut uncounted = Census::new();
    let mut priced = |census: &Census, price: &dyn Fn(&str) -> Option<f64>| {
        let cost = |(kind, &count): (&String, &usize)| {
            let price = price(kind).filter(|&price| price > 0.0);
            price
                .map(|price| price * count as f64)
                .unwrap_or_else(|| (0.0, *uncounted.entry(kind.clone()).or_default() += count).0)
        };
        rounded(census.iter().map(cost).sum())
    };
    let mut blocks = Vec::new();
    for (name, census) in gates {
        let count =
            |prefix: &str| census.iter().filter(|(kind, _)| kind.starts_with(prefix)).map(|(_, count)| count).sum();
        let gate_equivalents = priced(&census, &|kind| {
            GATE_EQUIVALENTS.iter().find(|(prefix, _)| kind.starts_with(prefix)).map(|entry| entry.1)
        });
        let library_area = library
            .zip(mapped.as_ref())
            .map(|(library, mapped)| priced(&mapped[&name], &|kind| Some(library.cell(kind)?.area)));
        blocks.push(Block {
            name,
            size: Size { gate_equivalents, flip_flops: count("$_DFF"), latches: count("$_DLATCH"), library_area },
        });
    }
    let sizes = || blocks.iter().map(|block| &block.size);
    let total = Size {
        gate_equivalents: rounded(sizes().map(|size| size.gate_equivalents).sum()),
        flip_flops: sizes().map(|size| size.flip_flops).sum(),
        latches: sizes().map(|size| size.latches).sum(),
        library_area: sizes().map(|size| size.library_area).sum::<Option<f64>>().map(rounded),
    };
    let netlist = library.map(|_| scratch.read("mapped.v")).transpose()?.unwrap_or_default();
    Ok(Area { total, blocks, uncounted, netlist })
}

/// To two places; adding zero turns the empty sum, which is minus zero, into plain zero.
fn rounded(area: f64) -> f64 {
    (area * 100.0).round() / 100.0 + 0.0
}

//! The Yosys scripts that make gates of a flat design. Each runs on Yosys 0.23 and on later ones.

use std::collections::{HashMap, HashSet};

use super::elaborate::RTLIL;
use super::json::Design;
use super::names::Registers;
use super::workshop::{Position, Workshop};
use super::{cell_map, import, tri_state};
use crate::netlist::Netlist;
use crate::netlist::library::Library;
use crate::support::error::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// A mapped netlist, which needs no synthesis.
    Unchanged,
    /// Gate primitives with no library: each becomes generic gates, and none is optimized.
    Primitives,
    /// RTL with no library: the logic is optimized, and every flip-flop that something reads is kept.
    Generic,
    /// RTL with a library.
    Optimized,
    /// Gates and flip-flops to be mapped, with every flip-flop kept.
    Gates,
    /// RTL that is mapped with its structure kept, since restructured logic may let an unknown past a clear.
    AsWritten,
    /// The same registers, with their logic restructured for area.
    Restructured,
}

/// Stored cube files name the flip-flops that exactly these steps leave. Only wide selects take the quicker map.
const LOWER_PLAINLY: &str = "\
memory
opt_expr -mux_undef -keepdc
techmap -map scanpress_select.v t:$shiftx r:A_WIDTH>128 %i
techmap
opt_expr -keepdc
dffunmap
opt_clean
";

/// As `synth`, but state machines keep their codes and memories their registers, so that both keep their names.
const LOWER_AND_OPTIMIZE: &str = "\
opt_expr -undriven
opt_clean
opt -nodffe -nosdff
opt
wreduce
peepopt
opt_clean
techmap -map scanpress_select.v t:$shiftx
alumacc
opt
memory -nomap -nordff
opt -fast -full
memory_map
opt -full
techmap
opt -fast -mux_undef -undriven
";

const LOWER_AS_WRITTEN: &str = "\
opt -nodffe -nosdff
wreduce
memory -nordff
techmap -map scanpress_select.v t:$shiftx
opt -nodffe -nosdff -mux_undef -undriven -fine
techmap
opt -fast -nodffe -nosdff -mux_undef -undriven
";

/// Leaves only storage with a clock, data and asynchronous pins, and notes its names before ABC loses any.
const NOTE_REGISTERS: &str = "\
dfflegalize -cell $_DFF_?_ 01 -cell $_DFF_???_ 01 -cell $_DFFSR_???_ 01 \
 -cell $_DLATCH_?_ 01 -cell $_DLATCH_???_ 01 -cell $_DLATCHSR_???_ 01
write_json scanpress_registers.json
";

const SETTLE_UNKNOWNS: &str = "\
opt_expr -mux_undef -undriven
setattr -unset init
setundef -zero
opt_expr
opt_clean
";

/// ABC's steps. `mfs` removes the redundant wires that rewriting leaves, each of which is a fault with no test.
const ABC_OPTIMIZE: &str = "strash\ndc2\nifraig\ndc2\nif -a -K 4\nmfs\nstrash\ndc2\ndch\namap -m\ntopo\n";
const ABC_MAP_ONLY: &str = "strash\namap -m\ntopo\n";

/// The gates of the design that `elaborated` describes.
pub fn run(
    workshop: &Workshop,
    elaborated: &Design,
    hierarchy: &HashSet<String>,
    style: Style,
    library: &Library,
) -> Result<Netlist> {
    let memories = elaborated.top().memories.iter();
    let memories =
        memories.filter_map(|(name, memory)| Some((name.as_str(), memory.attributes.position_besides(hierarchy)?)));
    let opening = tri_state::opening_script(workshop, elaborated.top_name(), elaborated.top())?;
    let mut netlist = gates(workshop, &opening, hierarchy, &memories.collect(), style, library)?;
    tri_state::release_ports(&mut netlist, elaborated.top());
    cell_map::tie_constants(&mut netlist, library);
    Ok(netlist)
}

/// The gates of a design with no hierarchy, memory or `'z`, which the workshop holds in Yosys's format.
pub fn from_rtlil(workshop: &Workshop, style: Style, library: &Library) -> Result<Netlist> {
    let opening = format!("read_rtlil {RTLIL}\n");
    let mut netlist = gates(workshop, &opening, &HashSet::new(), &HashMap::new(), style, library)?;
    cell_map::tie_constants(&mut netlist, library);
    Ok(netlist)
}

fn gates(
    workshop: &Workshop,
    opening: &str,
    hierarchy: &HashSet<String>,
    memories: &HashMap<&str, Position>,
    style: Style,
    library: &Library,
) -> Result<Netlist> {
    workshop.write("scanpress_select.v", include_str!("select.v"))?;
    workshop.write("scanpress.abc", if style == Style::AsWritten { ABC_MAP_ONLY } else { ABC_OPTIMIZE })?;
    let mut script = String::from(opening);
    script += match style {
        Style::Unchanged | Style::Primitives | Style::Generic => LOWER_PLAINLY,
        Style::Optimized => LOWER_AND_OPTIMIZE,
        Style::Gates => "techmap\nopt_clean\n",
        Style::AsWritten | Style::Restructured => LOWER_AS_WRITTEN,
    };
    script += NOTE_REGISTERS;
    if style == Style::Generic {
        script += "setattr -set keep 1 t:$_DFF* t:$_DLATCH*\n";
    }
    if style != Style::Primitives {
        script += SETTLE_UNKNOWNS;
        script += tri_state::CLOSING_SCRIPT;
        script += &mapping_script(workshop, library)?;
    }
    script += "write_json scanpress_gates.json\n";
    workshop.yosys(
        "synthesize the design",
        &script,
        "check that the design is synthesizable, and the library whole",
    )?;

    let before: Design = workshop.read_json("scanpress_registers.json")?;
    let registers = Registers::new(before.top(), hierarchy, memories);
    let mut netlist = import::netlist(workshop, &workshop.read_json("scanpress_gates.json")?, &registers, library)?;
    netlist.warnings.extend(registers.initial_value_warning());
    Ok(netlist)
}

fn mapping_script(workshop: &Workshop, library: &Library) -> Result<String> {
    let Some(liberty) = library.synthesis_text() else {
        return Ok("abc -g AND,NAND,OR,NOR,XOR,XNOR -script scanpress.abc\nopt_clean\n".into());
    };
    workshop.write("scanpress_cells.lib", liberty)?;
    workshop.write("scanpress_cells.v", &cell_map::stubs(library, |_| true))?;
    workshop.write("scanpress_map.v", &cell_map::technology_map(library))?;
    Ok("read_verilog -lib -nooverwrite scanpress_cells.v\ntechmap -map scanpress_map.v\n\
        abc -liberty scanpress_cells.lib -script scanpress.abc\nopt_clean\n"
        .into())
}

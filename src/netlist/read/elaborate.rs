//! Has Yosys read the sources and flatten them, with nothing optimized yet.

use std::collections::HashSet;

use super::cell_map;
use super::check;
use super::hidden_float;
use super::json::{Cell, Design};
use super::outline::Module;
use super::settings::parameter_value;
use super::sources::Sources;
use super::workshop::Workshop;
use crate::netlist::library::Library;
use crate::spec::TestSpec;
use crate::support::error::{Error, Result, quoted};
use crate::support::yosys::Yosys;

/// The flat design, in Yosys's own format.
pub const RTLIL: &str = "scanpress_flat.il";
pub const JSON: &str = "scanpress_flat.json";
const CELLS: &str = "scanpress_cells.v";
const TASK: &str = "read the design";
const CURE: &str = "give synthesizable Verilog or SystemVerilog, with all its files, include folders and macros";
const CURE_WITHOUT_SLANG: &str = "if this is SystemVerilog, install its front end with `pip install pyosys`, \
    and set SCANPRESS_PYTHON if that Python is not on the PATH; otherwise mend the line";
/// Loop iterations that slang unrolls; its own limit is too low for the reset of a register file.
const UNROLL_LIMIT: usize = 1 << 20;
/// What Yosys makes of gate primitives and of the flip-flop modules beside them.
const PRIMITIVE_CELLS: [&str; 8] = ["$and", "$or", "$xor", "$xnor", "$not", "$pos", "$dff", "$adff"];

/// Registers are marked before anything can merge their wires with others. Instances are kept even if nothing reads them.
const FLATTEN: &str = "\
proc
delete t:$print t:$check t:$assert t:$assume t:$cover t:$live t:$fair t:$specify2 t:$specify3 t:$specrule
setattr -set scanpress_register 1 t:$*dff* t:$*dlatch* %u %co:+[Q] w:* %i
json -o scanpress_hierarchy.json * %C
setattr -mod -unset keep_hierarchy
setattr -unset keep_hierarchy
flatten -wb
delete t:$scopeinfo
hierarchy
setattr -set keep 1 t:* t:$* %d t:$paramod* %u
write_rtlil scanpress_flat.il
opt_clean
write_json scanpress_flat.json
";

#[derive(Clone, Copy, PartialEq, Eq)]
enum FrontEnd {
    /// Yosys's own, with these options.
    Yosys(&'static str),
    Slang,
}

/// Old Verilog may use SystemVerilog's keywords as names, and a module's default parameters may not elaborate.
const VERILOG_FRONT_ENDS: &[FrontEnd] =
    &[FrontEnd::Yosys("-sv"), FrontEnd::Yosys(""), FrontEnd::Yosys("-sv -defer"), FrontEnd::Slang];
const SYSTEM_VERILOG_FRONT_ENDS: &[FrontEnd] =
    &[FrontEnd::Slang, FrontEnd::Yosys("-sv"), FrontEnd::Yosys("-sv -defer")];

pub struct Elaborated {
    pub workshop: Workshop,
    pub json: Design,
    pub top: Module,
    /// The names of all the modules of the sources.
    pub modules: Vec<String>,
    /// The places of the instances that were flattened.
    pub hierarchy: HashSet<String>,
    pub warnings: Vec<String>,
    has_primitives: bool,
}

pub fn run(mut sources: Sources, options: &TestSpec, library: &Library) -> Result<Elaborated> {
    let named_top = options.top.as_deref().or(sources.listed_top.as_deref());
    let top = sources.outline.top(named_top, &sources.workshop.design_file)?.clone();
    sources.workshop.design_file = top.source.file.to_path_buf();
    let outline = &sources.outline;
    let used: HashSet<&str> = outline.modules.iter().flat_map(|module| &module.uses).map(String::as_str).collect();
    let stubs = cell_map::stubs(library, |name| used.contains(name) && outline.module(name).is_none());
    sources.workshop.write(CELLS, &stubs)?;
    read_with_any_front_end(&mut sources, &top.name, options)?;

    let Sources { workshop, outline, .. } = sources;
    let json: Design = workshop.read_json(JSON)?;
    if !json.has_top() {
        let error = Error::new(format!("the top module {} is empty", quoted(&top.name)), "give the file with its body");
        return Err(error.at(top.source.place()));
    }
    let instances: Design = workshop.read_json("scanpress_hierarchy.json")?;
    let cells = instances.modules.into_values().flat_map(|module| module.cells.into_values());
    Ok(Elaborated {
        warnings: check::design(&workshop, &json, library)?,
        hierarchy: cells.map(|cell| cell.attributes.src).collect(),
        has_primitives: outline.has_primitives,
        modules: outline.modules.into_iter().map(|module| module.name).collect(),
        workshop,
        json,
        top,
    })
}

/// Tries the front ends that suit the files. If none can read them, the first one's complaint stands.
fn read_with_any_front_end(sources: &mut Sources, top: &str, options: &TestSpec) -> Result<()> {
    let mut complaints = Vec::new();
    let mut cure = CURE;
    for front_end in if sources.has_system_verilog { SYSTEM_VERILOG_FRONT_ENDS } else { VERILOG_FRONT_ENDS } {
        if *front_end == FrontEnd::Slang {
            if let Some(source) = sources.outline.hidden_float(top) {
                complaints.push(driven_float().at(source.place()));
                continue;
            }
            sources.workshop.reader = Yosys::with_slang();
            if sources.workshop.reader.is_none() {
                cure = CURE_WITHOUT_SLANG;
                continue;
            }
        } else {
            sources.workshop.reader = Some(Yosys::find()?);
        }
        let mut script = reading_script(*front_end, sources, top, options)? + FLATTEN;
        if sources.has_system_verilog && !complaints.is_empty() {
            // What slang refused must not pass because Yosys takes each name that it does not know for a new wire.
            script = script.replace("read_verilog -sv", "read_verilog -noautowire -sv");
        }
        let mut outcome = sources.workshop.yosys(TASK, &script, cure);
        if *front_end == FrontEnd::Slang {
            outcome = outcome.and_then(|()| check_floats_are_kept(sources));
        }
        match outcome {
            Ok(()) => return Ok(()),
            Err(complaint) => complaints.push(complaint),
        }
    }
    Err(complaints.remove(0))
}

fn driven_float() -> Error {
    Error::new(
        "the SystemVerilog front end would drive this `'z`",
        "write each tri-state as `assign pin = enable ? value : 'z;`",
    )
}

fn check_floats_are_kept(sources: &Sources) -> Result<()> {
    if sources.outline.floats.is_empty() {
        return Ok(());
    }
    let json: Design = sources.workshop.read_json(JSON)?;
    match json.modules.values().find_map(|module| hidden_float::left_unknown(module, &sources.outline.floats)) {
        Some(position) => Err(sources.workshop.blame(driven_float(), Some(position))),
        None => Ok(()),
    }
}

fn reading_script(front_end: FrontEnd, sources: &Sources, top: &str, options: &TestSpec) -> Result<String> {
    let files = sources.roots.join(" ");
    let mut slang_settings = String::new();
    let mut overrides = Vec::new();
    for (name, value) in &options.parameters {
        let value = parameter_value(name, value)?;
        slang_settings += &format!(" -G {name}={value}");
        overrides.push(format!(".{name}({value})"));
    }
    let FrontEnd::Yosys(flags) = front_end else {
        // Slang makes an asynchronous load of every reset, and `opt_dff` makes a reset of it again.
        return Ok(format!(
            "read_slang -j 1 --single-unit --ignore-assertions --ignore-timing --empty-blackboxes --compat vcs \
             --timescale 1ns/1ps --unroll-limit {UNROLL_LIMIT} --top {top}{slang_settings} {CELLS} {files}\n\
             hierarchy -top {top}\nopt_dff -nodffe -nosdff t:$aldff t:$aldffe\n"
        ));
    };
    let reading = format!("read_verilog -lib {CELLS}\nread_verilog {flags} {files}\n");
    if overrides.is_empty() {
        return Ok(format!("{reading}hierarchy -top {top}\n"));
    }
    // Yosys's `chparam` loses a value's sign, so an instance sets the parameters.
    let wrapper = format!("module scanpress_wrapper; {top} #({}) top (); endmodule\n", overrides.join(", "));
    sources.workshop.write("scanpress_wrapper.v", &wrapper)?;
    Ok(format!(
        "{reading}read_verilog -sv scanpress_wrapper.v\nhierarchy -top scanpress_wrapper\n\
         setattr -mod -set top 1 scanpress_wrapper/top %M\ndelete scanpress_wrapper\n"
    ))
}

impl Elaborated {
    fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.json.top().cells.values()
    }

    /// Whether it is instances and nothing else.
    pub fn is_mapped(&self) -> bool {
        self.cells().next().is_some() && !self.cells().any(Cell::is_inferred)
    }

    /// Whether its logic is gate primitives and nothing else.
    pub fn is_primitives(&self) -> bool {
        let is_primitive = |cell: &Cell| PRIMITIVE_CELLS.contains(&cell.kind.as_str());
        self.has_primitives && self.cells().filter(|cell| cell.is_inferred()).all(is_primitive)
    }

    /// Its flip-flops, and the bits of the memories that it writes.
    pub fn stored_bits(&self, library: &Library) -> usize {
        let mut bits = 0;
        let mut written = HashSet::new();
        for cell in self.cells() {
            if library.cell(&cell.kind).is_some_and(|cell| cell.is_flip_flop()) {
                bits += 1;
            } else if cell.is_inferred() && cell.kind.contains("dff") {
                bits += cell.bits("Q").len();
            } else if cell.kind.starts_with("$memwr") {
                written.extend(cell.parameters.get("MEMID").and_then(|name| name.as_str()?.strip_prefix('\\')));
            }
        }
        let memories = written.into_iter().filter_map(|name| self.json.top().memories.get(name));
        bits + memories.map(|memory| memory.width * memory.size).sum::<usize>()
    }
}

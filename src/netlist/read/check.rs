//! Refuses an elaborated design that lacks a file, or that synthesis would quietly turn into another.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::json::{Bit, Cell, Design, Module};
use super::names::Names;
use super::tokens::is_simple_name;
use super::tri_state::{self, FLOATING};
use super::workshop::Workshop;
use crate::netlist::library::{Direction, Library};
use crate::support::error::{Error, Result, quoted};

/// This many instances of unknown cells with only one-bit pins are a missing library, and no handful of macros.
const MANY_UNKNOWN_GATES: usize = 16;

/// Returns warnings.
pub fn design(workshop: &Workshop, design: &Design, library: &Library) -> Result<Vec<String>> {
    let warnings = unknown_cells(workshop, design, library)?;
    if design.top().cells.values().any(Cell::is_inferred) {
        let floating = tri_state::floating_bits(design.top());
        drivers(workshop, design.top(), &floating)?;
        lost_floats(workshop, design.top(), &floating)?;
    }
    Ok(warnings)
}

fn unknown_cells(workshop: &Workshop, design: &Design, library: &Library) -> Result<Vec<String>> {
    let instances: Vec<(&String, &Cell)> = design.top().cells.iter().filter(|(_, cell)| !cell.is_inferred()).collect();
    let has_signals = |cell: &Cell| cell.connections.keys().any(|pin| !super::black_box::is_supply_name(pin));
    let with_signals = || instances.iter().copied().filter(|(_, cell)| has_signals(cell));
    let is_known = |cell: &Cell| {
        design.modules.contains_key(&cell.kind) || !library.is_generic() && library.cell(&cell.kind).is_some()
    };
    let unknown: Vec<(&String, &Cell)> = with_signals().filter(|(_, cell)| !is_known(cell)).collect();
    let is_gate = |cell: &Cell| cell.connections.values().all(|bits| bits.len() <= 1);
    let gates = unknown.iter().filter(|(_, cell)| is_gate(cell)).count();
    let is_mapped = instances.len() == design.top().cells.len();
    let lacks_library = gates >= MANY_UNKNOWN_GATES || is_mapped && 2 * gates > with_signals().count();

    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for (name, cell) in unknown {
        let count = counts.entry(&cell.kind).or_default();
        *count += 1;
        let unlisted = if *count == 1 { file_beside_sources(workshop, &cell.kind) } else { None };
        let cure = if let Some(file) = unlisted {
            format!("add `{file}` to the design's files")
        } else if library.is_generic() {
            "give its library with `liberty`, or add the file with its module; declare a macro as a `(* blackbox *)` module".into()
        } else if lacks_library && is_gate(cell) {
            format!("no Liberty file has the cells of {gates} instances: add theirs to `liberty`")
        } else if cell.connections.contains_key("$1") {
            "add the file with its module, or connect its pins by name to keep it as a black box".into()
        } else {
            continue;
        };
        let cause = format!("the cell {} of type {} has no model", quoted(name), quoted(&cell.kind));
        return Err(workshop.blame(Error::new(cause, cure), cell.attributes.position()));
    }
    let warning = |(kind, count): (&str, usize)| {
        format!("no source or Liberty file has {}, so its {count} instance(s) are kept as black boxes", quoted(kind))
    };
    Ok(counts.into_iter().map(warning).collect())
}

/// A file that is named after a module, and lies beside one of the sources.
fn file_beside_sources(workshop: &Workshop, module: &str) -> Option<String> {
    if !is_simple_name(module) {
        return None;
    }
    let names = ["v", "sv"].map(|ending| format!("{module}.{ending}"));
    let mut paths = workshop.files().iter().flat_map(|file| names.iter().map(|name| file.with_file_name(name)));
    let is_source = |path: &std::path::Path| workshop.files().iter().any(|file| **file == *path);
    paths.find(|path| path.is_file() && !is_source(path)).map(|path| path.display().to_string())
}

/// Yosys would keep one of two drivers, and drop the other.
fn drivers(workshop: &Workshop, module: &Module, floating: &HashSet<Bit>) -> Result<()> {
    let inputs = module.ports.values().filter(|port| port.direction() == Direction::Input);
    let mut driven: HashSet<Bit> = inputs.flat_map(|port| port.bits.iter().copied()).collect();
    let mut second_drivers: HashMap<Bit, &Cell> = HashMap::new();
    for cell in module.cells.values().filter(|cell| cell.is_inferred()) {
        for bit in cell.bits_towards("output") {
            let clashes = if floating.contains(&bit) { !tri_state::is_switch(cell) } else { !driven.insert(bit) };
            if clashes && matches!(bit, Bit::Net(_)) {
                second_drivers.insert(bit, cell);
            }
        }
    }
    // Two blocks may share a loop counter that nothing else reads.
    let read = module.cells.values().flat_map(|cell| cell.bits_towards("input"));
    let mut used = read.chain(module.ports.values().flat_map(|port| port.bits.iter().copied()));
    let Some((&bit, cell)) = used.find_map(|bit| second_drivers.get_key_value(&bit)) else { return Ok(()) };
    let cause = format!("{} has two drivers", Names::new(module).shown(bit));
    let error = Error::new(cause, "give each signal one, or let each drive `'z` while it is off");
    Err(workshop.blame(error, cell.attributes.position()))
}

/// Refuses the uses of `'z` that would leave a pin driven, or unread.
fn lost_floats(workshop: &Workshop, module: &Module, floating: &HashSet<Bit>) -> Result<()> {
    let shared = tri_state::shared_bits(module);
    let mut inouts = module.ports.iter().filter(|(_, port)| port.direction() == Direction::Inout);
    let idle_inout = inouts.find(|(_, port)| port.bits.contains(&FLOATING));
    let mut drivers: HashMap<Bit, usize> = HashMap::new();
    for bit in module.cells.values().flat_map(|cell| cell.bits_towards("output")).filter(|bit| floating.contains(bit)) {
        *drivers.entry(bit).or_default() += 1;
    }
    // A bus, with its several drivers, is meant to be read.
    let is_meant_to_float = |bit: &Bit| *bit == FLOATING || drivers.get(bit) == Some(&1) && !shared.contains(bit);
    for cell in module.cells.values().filter(|cell| cell.is_inferred() && !tri_state::is_switch(cell)) {
        let mut stored = cell.bits("D").iter().zip(cell.bits("Q"));
        let error = if let Some((name, _)) = idle_inout
            && cell.bits_towards("input").any(|bit| bit == FLOATING)
        {
            let cause =
                format!("{} is always assigned `'z`, and Yosys takes that for the value read from it", quoted(name));
            Error::new(cause, "remove the assignment: a pin that nothing drives floats")
        } else if let Some((_, &state)) = stored.find(|(data, state)| is_meant_to_float(data) && shared.contains(state))
        {
            let cause =
                format!("the register {} is assigned `'z`, which it cannot hold", Names::new(module).shown(state));
            Error::new(cause, "store the value and its enable, and assign `'z` to the pin from those")
        } else {
            continue;
        };
        return Err(workshop.blame(error, cell.attributes.position()));
    }
    Ok(())
}

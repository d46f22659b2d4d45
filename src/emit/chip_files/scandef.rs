//! The scan chains as a SCANDEF, which lets a placer reorder their cells.
//!
//! A chain is cut into segments wherever order matters: at a lockup latch, an inverter, another clock, or a
//! cell that the decompressor reads or feeds. A segment's first and last flip-flops stay where they are, and the
//! others float.

use std::collections::HashSet;

use crate::block::hardware::Hardware;
use crate::netlist::library::Direction;
use crate::netlist::{Chip, Netlist, PinId, ScanCell};

/// A name of a flat netlist, in which no letter has its meaning in DEF.
fn def_name(name: &str) -> String {
    let mut escaped = String::new();
    for letter in name.chars() {
        if "\\[]/#;()\"*".contains(letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

fn pin_name(netlist: &Netlist, pin: PinId) -> String {
    def_name(&netlist[pin.instance].cell.pins[pin.pin].name)
}

fn end_point(netlist: &Netlist, pin: PinId) -> String {
    format!("{} {}", def_name(&netlist[pin.instance].name), pin_name(netlist, pin))
}

fn component(netlist: &Netlist, input: PinId, output: PinId) -> String {
    let name = def_name(&netlist[input.instance].name);
    format!("{name} ( IN {} ) ( OUT {} )", pin_name(netlist, input), pin_name(netlist, output))
}

/// A flip-flop whose scan input is on a multiplexer, which must stay in front of it. None if it is not so simple.
fn with_multiplexer(netlist: &Netlist, cell: &ScanCell) -> Option<String> {
    let multiplexer = cell.scan_in.pin.instance;
    let (output, net) = netlist[multiplexer].connections(Direction::Output).next()?;
    let (data, _) = netlist[cell.flip_flop].connections(Direction::Input).find(|&(_, read)| read == net)?;
    let first = component(netlist, cell.scan_in.pin, multiplexer.pin(output));
    let second = component(netlist, cell.flip_flop.pin(data), cell.scan_out.pin);
    Some(format!("  + ORDERED\n    {first}\n    {second}\n"))
}

/// Its lines in a segment. None for a cell that DEF cannot describe.
fn entry(netlist: &Netlist, cell: &ScanCell) -> Option<String> {
    if cell.scan_out.pin.instance != cell.flip_flop || cell.scan_in.inverted != cell.scan_out.inverted {
        return None;
    }
    if cell.scan_in.pin.instance != cell.flip_flop {
        return with_multiplexer(netlist, cell);
    }
    Some(format!("    {}\n", component(netlist, cell.scan_in.pin, cell.scan_out.pin)))
}

fn segment(netlist: &Netlist, name: &str, first: &ScanCell, entries: &[String], last: &ScanCell) -> String {
    let (ordered, floating): (Vec<&str>, Vec<&str>) =
        entries.iter().map(String::as_str).partition(|entry| entry.starts_with("  +"));
    let heading = if floating.is_empty() { "" } else { "  + FLOATING\n" };
    let start = end_point(netlist, first.scan_out.pin);
    let stop = end_point(netlist, last.scan_in.pin);
    format!("- {name}\n  + START {start}\n{heading}{}{}  + STOP {stop} ;\n", floating.concat(), ordered.concat())
}

pub fn text(chip: &Chip, hardware: &Hardware) -> String {
    let netlist = chip.netlist();
    let layout = hardware.scan.layout();
    let at_gates = hardware.chain_gates().iter().flat_map(|gate| [gate.into, gate.from]);
    let tapped = hardware.decompressor.scheme().taps().into_iter().chain(at_gates);
    let tapped: HashSet<usize> = tapped.map(|cell| layout.column(cell)).collect();
    let are_joined = |&before: &usize, &after: &usize| {
        let before = &chip.cells[before];
        let after = &chip.cells[after];
        before.domain == after.domain && netlist.net_at(before.scan_out.pin) == netlist.net_at(after.scan_in.pin)
    };
    let mut segments = Vec::new();
    for (chain, columns) in chip.chains.iter().enumerate() {
        let earlier = segments.len();
        for run in columns.chunk_by(are_joined) {
            let mut first = &chip.cells[run[0]];
            let mut entries = Vec::new();
            for (place, column) in run.iter().enumerate().skip(1) {
                let cell = &chip.cells[*column];
                let may_move = place + 1 < run.len() && !tapped.contains(column);
                match entry(netlist, cell) {
                    Some(entry) if may_move => entries.push(entry),
                    _ => {
                        let name = format!("chain{chain}_{}", segments.len() - earlier);
                        segments.push(segment(netlist, &name, first, &entries, cell));
                        first = cell;
                        entries.clear();
                    }
                }
            }
        }
    }
    let heading = "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;";
    let chains = format!("SCANCHAINS {} ;\n{}END SCANCHAINS", segments.len(), segments.concat());
    format!("{heading}\nDESIGN {} ;\n\n{chains}\n\nEND DESIGN\n", def_name(&netlist.name))
}

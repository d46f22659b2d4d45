//! Lists the collapsed faults with their outcomes, and the pins of the chip that `sim --inject` sticks for each.

use std::collections::HashMap;

use super::cell_lists::field;
use super::folder::Staging;
use crate::atpg::{Circuit, Site, StuckLine};
use crate::flow::{Design, Outcome};
use crate::netlist::PinId;
use crate::netlist::library::Direction;
use crate::spec::FaultKind;
use crate::support::error::Result;

pub fn write(staging: &Staging, design: &Design) -> Result<()> {
    let mut list = staging.create("docs/faults.csv")?;
    list.write("net,input,outcome,pattern,fault\n")?;
    for fault in &design.faults {
        let outcome = match fault.outcome {
            Outcome::Detected(pattern) => format!("detected,{pattern}"),
            Outcome::Lost => "lost,".into(),
            Outcome::Redundant => "redundant,".into(),
            Outcome::Undetected => "undetected,".into(),
        };
        let input = fault.site.pin.map_or(String::new(), |pin| pin.to_string());
        let gate = fault.site.gate;
        list.write(format!("n{gate},{input},{outcome},{}\n", field(&fault.name)))?;
    }
    list.finish()?;
    if design.coverage.model == FaultKind::StuckAt { write_pins(staging, design) } else { Ok(()) }
}

fn write_pins(staging: &Staging, design: &Design) -> Result<()> {
    let netlist = design.circuit.design.netlist();
    let places = Places::new(&design.circuit);
    let mut list = staging.create("tb/fault_pins.txt")?;
    for fault in &design.faults {
        let site = Site { gate: fault.site.gate, pin: fault.site.pin };
        let mut line = fault.name.clone();
        for (pin, stuck) in places.of(StuckLine { site, stuck: fault.site.stuck }).unwrap_or_default() {
            let instance = &netlist[pin.instance];
            line += &format!(" {}/{}/{}", instance.name, instance.cell.pins[pin.pin].name, u8::from(stuck));
        }
        list.write(line + "\n")?;
    }
    list.finish()
}

/// Where the faults of a circuit are in the chip. A flip-flop's output is left out, since the chain runs through it.
struct Places<'a> {
    circuit: &'a Circuit,
    pins: HashMap<Site, PinId>,
    /// By the representative of each set of equivalent faults, one of them that is on a pin.
    equivalents: HashMap<StuckLine, (PinId, bool)>,
}

impl<'a> Places<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let netlist = circuit.design.netlist();
        let mut places = Self { circuit, pins: HashMap::new(), equivalents: HashMap::new() };
        for (pin, site) in circuit.sites.iter() {
            let cell = &netlist[pin.instance].cell;
            if cell.is_flip_flop() && cell.pins[pin.pin].direction == Direction::Output {
                continue;
            }
            places.pins.insert(site, pin);
            for stuck in [false, true] {
                let fault = StuckLine { site, stuck }.representative(&circuit.network, FaultKind::StuckAt);
                places.equivalents.entry(fault).or_insert((pin, stuck));
            }
        }
        places
    }

    /// The pins to stick, each with its level. None for a fault inside a cell.
    fn of(&self, fault: StuckLine) -> Option<Vec<(PinId, bool)>> {
        if let Some(&pin) = self.pins.get(&fault.site) {
            return Some(vec![(pin, fault.stuck)]);
        }
        if let Some(&equivalent) = self.equivalents.get(&fault) {
            return Some(vec![equivalent]);
        }
        if fault.site.pin.is_some() {
            return None;
        }
        // A net with no pin of its own is stuck at each pin that reads it.
        let network = &self.circuit.network;
        let mut pins = Vec::new();
        for &gate in network.fanout(fault.site.gate) {
            for (_, pin) in network.inputs(gate).iter().zip(0..).filter(|(input, _)| **input == fault.site.gate) {
                pins.push((*self.pins.get(&Site { gate, pin: Some(pin) })?, fault.stuck));
            }
        }
        Some(pins)
    }
}

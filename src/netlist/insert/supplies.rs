//! Power pins. If the design's cells have them connected, so has every cell that is added.

use std::collections::HashMap;
use std::sync::Arc;

use crate::netlist::library::{Behaviour, Cell, CellPin, Direction};
use crate::netlist::{Instance, NetId, Netlist};

#[derive(Clone, Default)]
pub struct Supplies {
    /// Each power pin's name, and its net.
    pins: Vec<(String, NetId)>,
    /// By name, the cells that needed power pins which their Liberty file does not list.
    powered: HashMap<String, Arc<Cell>>,
}

impl Supplies {
    /// Those of the design's first flip-flop, or of any library cell if it has none.
    pub fn of_design(netlist: &Netlist) -> Self {
        let is_powered = |instance: &&Instance| {
            instance.cell.behaviour != Behaviour::BlackBox && instance.connections(Direction::Supply).next().is_some()
        };
        let powered = netlist.instances.iter().filter(is_powered);
        powered.min_by_key(|instance| !instance.cell.is_flip_flop()).map(Self::of).unwrap_or_default()
    }

    pub fn of(instance: &Instance) -> Self {
        let named = |(pin, net): (usize, NetId)| (instance.cell.pins[pin].name.clone(), net);
        Self { pins: instance.connections(Direction::Supply).map(named).collect(), powered: HashMap::new() }
    }

    pub fn connect(&mut self, instance: &mut Instance) {
        if self.pins.iter().any(|(name, _)| instance.cell.pin_named(name).is_none()) {
            let powered = self.powered.entry(instance.cell.name.clone()).or_insert_with(|| {
                let mut cell = Cell::clone(&instance.cell);
                for (name, _) in self.pins.iter().filter(|(name, _)| instance.cell.pin_named(name).is_none()) {
                    cell.pins.push(CellPin::new(name, Direction::Supply));
                }
                Arc::new(cell)
            });
            instance.cell = powered.clone();
            instance.nets.resize(powered.pins.len(), None);
        }
        for (name, net) in &self.pins {
            let pin = instance.cell.pin_named(name).expect("missing power pins were just added");
            instance.nets[pin] = Some(*net);
        }
    }
}

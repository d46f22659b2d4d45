//! The chip's netlist as it is stored: the cells that it uses, its instances, and its ports bit by bit.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::netlist::library::{Cell, Direction};
use crate::netlist::{Chip, Instance, InstanceId, NetId, Netlist, Port};

#[derive(Serialize, Deserialize)]
pub struct Cells {
    library: Vec<Cell>,
    instances: Vec<StoredInstance>,
    nets: usize,
    pins: Vec<ChipPin>,
    /// The first instance of the block. All after it are the block's too.
    pub block: InstanceId,
    /// By column.
    pub scan_cells: Vec<NamedCell>,
}

#[derive(Serialize, Deserialize)]
struct StoredInstance {
    name: String,
    /// Its place in the library.
    cell: usize,
    nets: Vec<Option<NetId>>,
}

#[derive(Serialize, Deserialize)]
struct ChipPin {
    name: String,
    direction: Direction,
    net: NetId,
}

#[derive(Serialize, Deserialize)]
pub struct NamedCell {
    pub name: String,
    pub flip_flop: InstanceId,
}

impl Cells {
    pub fn new(chip: &Chip) -> Self {
        let netlist = chip.netlist();
        // Black boxes of one name may differ in their pins, so a cell is known by its address.
        let mut library = IndexMap::new();
        let mut instances = Vec::new();
        for instance in &netlist.instances {
            let entry = library.entry(Arc::as_ptr(&instance.cell));
            instances.push(StoredInstance {
                name: instance.name.clone(),
                cell: entry.index(),
                nets: instance.nets.clone(),
            });
            entry.or_insert_with(|| Cell::clone(&instance.cell));
        }
        let mut pins = Vec::new();
        for port in &netlist.ports {
            for (bit, &net) in port.bits.iter().enumerate() {
                pins.push(ChipPin { name: port.bit_name(bit), direction: port.direction, net });
            }
        }
        let scan_cells = chip.cells.iter().map(|cell| NamedCell { name: cell.name.clone(), flip_flop: cell.flip_flop });
        Self {
            library: library.into_values().collect(),
            instances,
            nets: netlist.nets.len(),
            pins,
            block: chip.block(),
            scan_cells: scan_cells.collect(),
        }
    }

    /// Its instances and nets have the numbers that they had in the chip. The nets have no names.
    pub fn netlist(&self) -> Netlist {
        let library: Vec<Arc<Cell>> = self.library.iter().cloned().map(Arc::new).collect();
        let mut netlist = Netlist::new("", Path::new(""));
        netlist.nets.resize_with(self.nets, Default::default);
        for StoredInstance { name, cell, nets } in &self.instances {
            let instance = Instance::new(name.clone(), library[*cell].clone());
            netlist.add_instance(Instance { nets: nets.clone(), ..instance });
        }
        for ChipPin { name, direction, net } in &self.pins {
            netlist.ports.push(Port::new(name, *direction, false, vec![*net]));
        }
        netlist
    }
}

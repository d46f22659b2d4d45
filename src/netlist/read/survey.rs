//! What `init` needs to know of a design. Finding it out takes no synthesis.

use std::collections::HashSet;
use std::path::PathBuf;

use super::json::{Bit, Cell, Module};
use super::sources::Sources;
use super::{bench, bench_file, elaborate};
use crate::netlist::library::{Direction, Library};
use crate::netlist::{NetId, Netlist};
use crate::spec::TestSpec;
use crate::support::error::Result;

pub struct Survey {
    pub top: String,
    /// Every module of the sources.
    pub modules: Vec<String>,
    /// False for a `.bench`, which has no module to choose.
    pub is_verilog: bool,
    pub pins: Vec<SurveyedPin>,
    /// Of RTL, the bits of its registers and memories, of which synthesis may remove some.
    pub flip_flops: usize,
    pub warnings: Vec<String>,
}

/// One bit of a port.
pub struct SurveyedPin {
    pub name: String,
    pub port: String,
    pub direction: Direction,
    /// Whether a cell or an output of the design takes it.
    pub is_read: bool,
}

impl Survey {
    pub fn new(files: &[PathBuf], options: &TestSpec, library: &Library) -> Result<Self> {
        if let Some(path) = bench_file(files)? {
            return Ok(Self::of_bench(&bench::read(path)?));
        }
        let design = elaborate::run(Sources::gather(files, options)?, options, library)?;
        Ok(Self {
            is_verilog: true,
            pins: pins_of(design.json.top()),
            flip_flops: design.stored_bits(library),
            top: design.top.name,
            modules: design.modules,
            warnings: design.warnings,
        })
    }

    fn of_bench(netlist: &Netlist) -> Self {
        let mut read: HashSet<NetId> = HashSet::new();
        for instance in &netlist.instances {
            read.extend(instance.connections(Direction::Input).map(|(_, net)| net));
        }
        for port in netlist.ports.iter().filter(|port| port.direction != Direction::Input) {
            read.extend(&port.bits);
        }
        let mut pins = Vec::new();
        for port in &netlist.ports {
            let is_read = port.bits.iter().any(|net| read.contains(net));
            pins.push(SurveyedPin {
                name: port.name.clone(),
                port: port.name.clone(),
                direction: port.direction,
                is_read,
            });
        }
        Self {
            top: netlist.name.clone(),
            modules: vec![netlist.name.clone()],
            is_verilog: false,
            pins,
            flip_flops: netlist.instances.iter().filter(|instance| instance.cell.is_flip_flop()).count(),
            warnings: Vec::new(),
        }
    }

    pub fn inputs(&self) -> usize {
        self.pins.iter().filter(|pin| pin.direction == Direction::Input).count()
    }

    pub fn outputs(&self) -> usize {
        self.pins.iter().filter(|pin| pin.direction == Direction::Output).count()
    }
}

fn pins_of(top: &Module) -> Vec<SurveyedPin> {
    let mut read: HashSet<Bit> = HashSet::new();
    for cell in top.cells.values().filter(|cell| !is_diode(cell)) {
        read.extend(cell.connections.values().flatten());
    }
    for port in top.ports.values().filter(|port| port.direction() != Direction::Input) {
        read.extend(&port.bits);
    }
    let mut pins = Vec::new();
    for (port, wire) in &top.ports {
        for (name, bit) in wire.named_bits(port) {
            pins.push(SurveyedPin {
                name,
                port: port.clone(),
                direction: wire.direction(),
                is_read: read.contains(&bit),
            });
        }
    }
    pins
}

/// A library cell that is known to have no output makes no use of its input.
fn is_diode(cell: &Cell) -> bool {
    !cell.is_inferred() && !cell.port_directions.is_empty() && cell.bits_towards("output").next().is_none()
}

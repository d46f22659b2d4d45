//! What it takes to find a chip's test logic again after layout.
//!
//! Layout renames nets, resizes cells, and adds and removes buffers. It keeps the ports and the names of the other
//! instances. So a net is recorded as the port or the pin that drives it, from before any buffers.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::fingerprint::Boundary;
use super::insert::{ScanDesign, block_instance};
use super::library::{Behaviour, Direction};
use super::simulate::Connections;
use super::{Chip, DesignPin, Finding, HeldPin, InstanceId, NetId, PinId, Rule, SourceLine};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChipRecord {
    /// This and the next seven are those of [`super::TestAccess`].
    pub prefix: String,
    pub test_mode: String,
    pub clock: String,
    pub held: Vec<(String, bool)>,
    pub resets: Vec<(String, bool)>,
    pub released: Vec<String>,
    pub driven: Vec<String>,
    pub strobed: Vec<String>,
    /// The block's port, and the chip's pin.
    pub tester_pins: Vec<(String, String)>,
    pub wrapped_inputs: Vec<Terminal>,
    pub original_area: f64,
    /// By column: the flip-flop, and its clock domain.
    pub cells: Vec<(String, usize)>,
    /// The root and the clock of each.
    pub domains: Vec<[Terminal; 2]>,
    /// The block's flip-flops, latches and clock gates.
    pub block_state: Vec<String>,
    /// For each bit of each of the block's ports, its driver. For an input from the chains, whose driver changes
    /// with their order, all that reads it instead.
    pub block_pins: Vec<Vec<Terminal>>,
    /// See [`Boundary::fingerprints`]. The outputs are those that the block's own gates drive.
    pub block_logic: Vec<u32>,
    pub nets: NetRecord,
    pub findings: Vec<FindingRecord>,
}

/// A constant, a bit of a port, or an instance and its pin.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Terminal {
    Level(bool),
    Port(String),
    Pin(String, String),
}

impl Terminal {
    /// Whether it is on a cell of the block, in a chip with this prefix.
    pub fn is_in_block(&self, prefix: &str) -> bool {
        matches!(self, Self::Pin(instance, _) if instance.starts_with(&block_instance(prefix)))
    }
}

/// See [`super::TestNets`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NetRecord {
    pub mode: Terminal,
    pub shifting: Terminal,
    pub free_clock: Terminal,
    pub clock: Terminal,
    pub block_scan_enable: Terminal,
    pub block_clock_enable: Terminal,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FindingRecord {
    rule: Rule,
    subject: String,
    source: Option<(String, usize)>,
    concerns: Vec<String>,
    added: Vec<String>,
}

impl FindingRecord {
    /// Without the instances that `find` no longer knows.
    pub fn restored(&self, find: impl Fn(&str) -> Option<InstanceId>) -> Finding {
        let instances = |names: &[String]| names.iter().filter_map(|name| find(name)).collect();
        Finding {
            rule: self.rule,
            subject: self.subject.clone(),
            source: self.source.as_ref().map(|(file, line)| SourceLine { file: Path::new(file).into(), line: *line }),
            concerns: instances(&self.concerns),
            added: instances(&self.added),
        }
    }
}

impl ChipRecord {
    /// `from_chains` names the block's ports that read scan cells. None for a chip that is not in library cells.
    pub fn of(design: &ScanDesign, chip: &Chip, from_chains: &[&str]) -> Option<Self> {
        if let Some(laid_out) = &design.laid_out {
            return Some(laid_out.record.clone());
        }
        let netlist = chip.in_cells.as_ref()?;
        let recorder = Recorder::new(chip);
        let access = &chip.access;
        let levels = |pins: &[HeldPin]| pins.iter().map(|pin| (pin.name.clone(), pin.level)).collect();
        let names = |pins: &[DesignPin]| pins.iter().map(|pin| pin.name.clone()).collect();
        let source = |net: NetId| recorder.source(net);
        let boundary = recorder.boundary();
        Some(Self {
            prefix: access.prefix.clone(),
            test_mode: access.test_mode.clone(),
            clock: access.clock.clone(),
            held: levels(&access.held),
            resets: levels(&access.resets),
            released: access.released.clone(),
            driven: names(&access.driven),
            strobed: names(&access.strobed),
            tester_pins: chip.tester_pins.iter().map(|pin| (pin.block_port.clone(), pin.name.clone())).collect(),
            wrapped_inputs: design.wrapped_inputs.iter().copied().map(source).collect(),
            original_area: design.original_area,
            cells: chip.cells.iter().map(|cell| (netlist[cell.flip_flop].name.clone(), cell.domain)).collect(),
            domains: access.domains.iter().map(|domain| [domain.root, domain.clock].map(source)).collect(),
            block_state: boundary.state.iter().map(|&id| netlist[id].name.clone()).collect(),
            block_logic: boundary.fingerprints(&recorder.connections),
            block_pins: recorder.block_pins(from_chains),
            nets: NetRecord {
                mode: source(access.nets.mode),
                shifting: source(access.nets.shifting),
                free_clock: source(access.nets.free_clock),
                clock: source(access.nets.clock),
                block_scan_enable: source(access.nets.block_scan_enable),
                block_clock_enable: source(access.nets.block_clock_enable),
            },
            findings: chip.findings.iter().map(|finding| recorder.finding(finding)).collect(),
        })
    }
}

struct Recorder<'a> {
    chip: &'a Chip,
    connections: Connections<'a>,
    /// By net, a bit of a port that it is on.
    ports: HashMap<NetId, String>,
}

impl<'a> Recorder<'a> {
    fn new(chip: &'a Chip) -> Self {
        let netlist = chip.netlist();
        let mut ports = HashMap::new();
        for direction in [Direction::Input, Direction::Inout, Direction::Output] {
            for port in netlist.ports.iter().filter(|port| port.direction == direction) {
                for (bit, &net) in port.bits.iter().enumerate() {
                    ports.entry(net).or_insert_with(|| port.bit_name(bit));
                }
            }
        }
        Self { chip, connections: Connections::new(netlist), ports }
    }

    fn terminal(&self, pin: PinId) -> Terminal {
        let instance = &self.chip.netlist()[pin.instance];
        Terminal::Pin(instance.name.clone(), instance.cell.pins[pin.pin].label())
    }

    fn is_buffer(&self, id: InstanceId) -> bool {
        self.chip.netlist()[id].cell.repeated_pin().is_some_and(|input| !input.inverted)
    }

    fn source(&self, net: NetId) -> Terminal {
        let net = self.connections.behind_repeaters(net, |id| self.is_buffer(id)).net;
        if self.connections.is_external(net) {
            return Terminal::Port(self.ports[&net].clone());
        }
        let Some(&driver) = self.connections.drivers(net).first() else { return Terminal::Level(net == NetId::ONE) };
        let function = self.chip.netlist()[driver.instance].cell.pins[driver.pin].function.as_ref();
        function.and_then(|function| function.as_constant()).map_or(self.terminal(driver), Terminal::Level)
    }

    /// What reads a net by way of the block, from after any buffers.
    fn readers(&self, net: NetId) -> Vec<Terminal> {
        let in_block = self.connections.readers(net).iter().filter(|pin| pin.instance >= self.chip.block());
        let mut waiting: Vec<PinId> = in_block.copied().collect();
        let mut readers = Vec::new();
        while let Some(pin) = waiting.pop() {
            if !self.is_buffer(pin.instance) {
                readers.push(self.terminal(pin));
                continue;
            }
            for (_, output) in self.chip.netlist()[pin.instance].connections(Direction::Output) {
                waiting.extend(self.connections.readers(output));
                readers.extend(self.ports.get(&output).cloned().map(Terminal::Port));
            }
        }
        readers
    }

    fn block_pins(&self, from_chains: &[&str]) -> Vec<Vec<Terminal>> {
        let block = &self.chip.with_block[self.chip.block()];
        let mut pins = Vec::new();
        for (pin, &net) in block.cell.pins.iter().zip(block.nets.iter().flatten()) {
            let is_from_chains = from_chains.contains(&pin.name.as_str());
            pins.push(if is_from_chains { self.readers(net) } else { vec![self.source(net)] });
        }
        pins
    }

    fn boundary(&self) -> Boundary {
        let netlist = self.chip.netlist();
        let block = &self.chip.with_block[self.chip.block()];
        let nets = |direction: Direction| block.connections(direction).map(|(_, net)| net);
        let cells = netlist.instance_ids().skip(self.chip.block().index());
        Boundary {
            inputs: nets(Direction::Input).collect(),
            state: cells.filter(|&id| netlist[id].cell.behaviour != Behaviour::Logic).collect(),
            outputs: nets(Direction::Output)
                .filter(|&net| self.source(net).is_in_block(&self.chip.access.prefix))
                .collect(),
        }
    }

    fn finding(&self, finding: &Finding) -> FindingRecord {
        let names = |ids: &[InstanceId]| ids.iter().map(|&id| self.chip.netlist()[id].name.clone()).collect();
        let place = |source: &SourceLine| (source.file_name(), source.line);
        FindingRecord {
            rule: finding.rule,
            subject: finding.subject.clone(),
            source: finding.source.as_ref().map(place),
            concerns: names(&finding.concerns),
            added: names(&finding.added),
        }
    }
}

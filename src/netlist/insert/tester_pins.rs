//! Gives each of the block's pins for the tester a pin of the chip: one that the design shares, or a new port.

use super::editor::Editor;
use super::kit::Operation;
use super::sharing::{Forced, PortBit, Sharing};
use super::stitch::{BlockPort, BlockRole};
use crate::netlist::library::Direction;
use crate::netlist::wiring::Driver;
use crate::netlist::{NetId, Port, TesterPin};
use crate::support::error::{Error, Result, quoted, require};

pub struct TesterPins<'a> {
    sharing: &'a Sharing,
    mode: NetId,
    pub table: Vec<TesterPin>,
}

impl<'a> TesterPins<'a> {
    /// Refuses shared pins for a port that the block does not have.
    pub fn new(sharing: &'a Sharing, mode: NetId, ports: &[BlockPort]) -> Result<Self> {
        let controls = ports.iter().filter(|port| port.role == BlockRole::Tester);
        let controls: Vec<&String> = controls.map(|port| &port.name).collect();
        if let Some(stranger) = sharing.control.keys().find(|name| !controls.contains(name)) {
            let names: Vec<String> = controls.iter().map(|name| quoted(name)).collect();
            let cure = if names.is_empty() { "remove this".into() } else { format!("use {}", names.join(", ")) };
            let cause = format!("the block has no control pin {}", quoted(stranger));
            return Err(Error::new(cause, cure).on_key("chip.pins.control"));
        }
        Ok(Self { sharing, mode, table: Vec::new() })
    }

    /// The nets for one port of the block.
    pub fn connect(&mut self, editor: &mut Editor, port: &BlockPort) -> Result<Vec<NetId>> {
        let sharing = self.sharing;
        let (key, shared) = match port.role {
            BlockRole::ChannelIn => ("chip.pins.channel_in", &sharing.channel_in[..]),
            BlockRole::ChannelOut => ("chip.pins.channel_out", &sharing.channel_out[..]),
            _ => ("chip.pins.control", sharing.control.get(&port.name).map_or(&[][..], std::slice::from_ref)),
        };
        if shared.is_empty() {
            return Ok(self.add_port(editor, port));
        }
        let name = quoted(&port.name);
        let width = port.width.unwrap_or(1);
        let kind = if port.direction == Direction::Input { "input" } else { "output" };
        require!(
            shared.len() == width && shared.iter().all(|pin| pin.direction == port.direction),
            key,
            "the block's port {name} needs {width} {kind}(s) of the design",
            "name one {kind} for each of its bits"
        );
        Ok(shared.iter().map(|pin| self.share(editor, port, pin)).collect())
    }

    /// For a block that takes the chip's own test mode, whose pin has this name.
    pub fn connect_test_mode(&mut self, port: &BlockPort, name: &str) -> NetId {
        self.table.push(TesterPin { block_port: port.name.clone(), name: name.into(), net: self.mode });
        self.mode
    }

    fn add_port(&mut self, editor: &mut Editor, port: &BlockPort) -> Vec<NetId> {
        let mut add_net = |name: &str| editor.add_net(name, Driver::Nothing, None);
        let bits: Vec<NetId> = match port.width {
            None => vec![add_net(&port.name)],
            Some(width) => (0..width).map(|bit| add_net(&format!("{}[{bit}]", port.name))).collect(),
        };
        let name = format!("{}{}", editor.prefix, port.name);
        let added = Port::new(&name, port.direction, port.width.is_some(), bits.clone());
        for (bit, &net) in bits.iter().enumerate() {
            self.table.push(TesterPin { block_port: port.name.clone(), name: added.bit_name(bit), net });
        }
        editor.netlist.ports.push(added);
        bits
    }

    /// Gives the net on the block's side.
    fn share(&mut self, editor: &mut Editor, port: &BlockPort, pin: &PortBit) -> NetId {
        let mut at_block = pin.net;
        let mut at_pin = pin.net;
        if pin.direction == Direction::Output {
            at_block = editor.add_wire();
            at_pin = self.chosen(editor, pin.net, at_block);
            editor.netlist.ports[pin.port].bits[pin.bit] = at_pin;
        }
        self.table.push(TesterPin { block_port: port.name.clone(), name: pin.name.clone(), net: at_pin });
        at_block
    }

    /// The block's output in test mode, and the design's otherwise. No cell may read a literal or an open net.
    fn chosen(&self, editor: &mut Editor, design: NetId, block: NetId) -> NetId {
        if design == NetId::ONE {
            let functional = editor.not(self.mode);
            editor.gate(Operation::Or, &[block, functional])
        } else if design == NetId::ZERO || editor.wiring.driver(design) == Driver::Nothing {
            editor.gate(Operation::And, &[block, self.mode])
        } else {
            editor.multiplexer(self.mode, design, block)
        }
    }

    /// Keeps the outputs at their levels in test mode. One that is there anyway needs no gate.
    pub fn force_outputs(&self, editor: &mut Editor) {
        for Forced { pin, level } in &self.sharing.forced {
            if editor.wiring.constant(pin.net) == Some(*level) {
                continue;
            }
            let is_open = editor.wiring.driver(pin.net) == Driver::Nothing;
            let own = if is_open { NetId::literal(!level) } else { pin.net };
            editor.netlist.ports[pin.port].bits[pin.bit] = editor.forced(own, *level, self.mode);
        }
    }
}

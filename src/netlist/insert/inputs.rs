//! What each input of the design is for, as far as the spec and its connections say.

use std::collections::HashSet;

use super::Options;
use crate::netlist::library::Direction;
use crate::netlist::{HeldPin, NetId, Netlist};
use crate::support::error::{Result, quoted, require};

/// A port that nothing is connected to can only be known for a supply by how its name begins.
const SUPPLY_NAMES: [&str; 9] = ["vdd", "vss", "vcc", "gnd", "vpwr", "vgnd", "vdpwr", "vapwr", "vpb"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A wrapper cell stands in for it in test mode, unless the tester drives it.
    Data,
    TestMode,
    /// The spec has the tester hold it at this level.
    Held(bool),
    /// The spec says that its value is not known.
    Unknown,
    Supply,
    Clock,
    Reset,
}

/// One bit of an input port.
#[derive(Debug, Clone)]
pub struct Input {
    pub net: NetId,
    /// What the tester calls it.
    pub name: String,
    /// What patterns call it.
    pub label: String,
    pub role: Role,
    /// Whether the tester drives it in a capture, if it is data.
    pub is_driven: bool,
}

/// In the order of the ports.
#[derive(Clone)]
pub struct Inputs {
    pub bits: Vec<Input>,
    /// For each of the design's nets, its place in `bits`.
    places: Vec<Option<u32>>,
    /// The ports that are supplies, whatever their direction.
    pub supplies: Vec<String>,
}

impl Inputs {
    pub fn new(netlist: &Netlist, options: &Options) -> Result<Self> {
        let nets_on = |direction: Direction| -> HashSet<NetId> {
            let connections = netlist.instances.iter().flat_map(|instance| instance.connections(direction));
            connections.map(|(_, net)| net).collect()
        };
        let powering = nets_on(Direction::Supply);
        let read = nets_on(Direction::Input);
        let mut inputs = Self { bits: Vec::new(), places: vec![None; netlist.nets.len()], supplies: Vec::new() };
        for port in netlist.ports.iter().filter(|port| port.direction != Direction::Output) {
            let lower_case = port.name.to_lowercase();
            let sounds_like_supply = SUPPLY_NAMES.iter().any(|name| lower_case.starts_with(name));
            for (bit, &net) in port.bits.iter().enumerate() {
                let name = port.bit_name(bit);
                let label = port.bit_label(bit);
                let is_supply = powering.contains(&net) || sounds_like_supply && !read.contains(&net);
                if is_supply {
                    inputs.supplies.push(name.clone());
                }
                // Cubes from elsewhere have a column for every input that powers nothing.
                let has_column = options.keeps_columns && !powering.contains(&net) || options.columns.contains(&label);
                let role = if is_supply && !has_column { Role::Supply } else { Role::Data };
                if port.direction == Direction::Input {
                    inputs.places[net.index()] = Some(inputs.bits.len() as u32);
                    inputs.bits.push(Input { net, name, label, role, is_driven: false });
                }
            }
        }
        inputs.assign("low", &options.low, Role::Held(false))?;
        inputs.assign("high", &options.high, Role::Held(true))?;
        inputs.assign("unknown", &options.unknown, Role::Unknown)?;
        Ok(inputs)
    }

    /// Gives a role to the inputs that a key of the spec lists. The name of a port stands for all its bits.
    fn assign(&mut self, key: &str, names: &[String], role: Role) -> Result<()> {
        for name in names {
            let mut is_found = false;
            for input in &mut self.bits {
                let rest = input.label.strip_prefix(name.as_str());
                let is_named = rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('['));
                if is_named && matches!(input.role, Role::Data | Role::Supply) {
                    input.role = role;
                    is_found = true;
                }
            }
            let name = quoted(name);
            require!(
                is_found,
                format!("test.{key}"),
                "the netlist has no free input {name}",
                "name an input that is in no other list"
            );
        }
        Ok(())
    }

    fn place(&self, net: NetId) -> Option<usize> {
        self.places.get(net.index()).copied().flatten().map(|place| place as usize)
    }

    pub fn on(&self, net: NetId) -> Option<&Input> {
        self.place(net).map(|place| &self.bits[place])
    }

    /// Gives a role to the input on this net, if there is one and it has no other. Says whether it did.
    pub fn claim(&mut self, net: NetId, role: Role) -> bool {
        let Some(place) = self.place(net).filter(|&place| self.bits[place].role == Role::Data) else { return false };
        self.bits[place].role = role;
        true
    }

    pub fn held(&self) -> Vec<HeldPin> {
        let held = |input: &Input| match input.role {
            Role::Held(level) => Some(HeldPin { name: input.name.clone(), net: input.net, level }),
            _ => None,
        };
        self.bits.iter().filter_map(held).collect()
    }
}

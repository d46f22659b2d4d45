//! The design's own pins that the test shares: finds those that the spec names, and refuses those that cannot serve.
//!
//! A shared input goes to the block as it is, and the design reads a wrapper cell in its place, even for the
//! test mode. A shared output gets its multiplexer when the chains are stitched.

use std::collections::{BTreeMap, HashMap};

use super::editor::Editor;
use super::inputs::{Inputs, Role};
use super::kit::Operation;
use super::resets;
use super::test_cells::TestCells;
use crate::netlist::library::Direction;
use crate::netlist::wiring::{Driver, Wiring};
use crate::netlist::{NetId, Netlist, PinId, Port};
use crate::spec::SharedPins;
use crate::support::error::{Error, Result, quoted, require};
use crate::support::names;

/// A synchronous reset is only data to scan, so nothing but its name gives it away.
const RESET_WORDS: [&str; 4] = ["rst", "reset", "rstn", "resetn"];

/// One bit of one of the design's ports.
#[derive(Debug, Clone)]
pub struct PortBit {
    pub name: String,
    /// The port's place in the netlist, and the bit's in the port.
    pub port: usize,
    pub bit: usize,
    pub direction: Direction,
    /// As the design has it.
    pub net: NetId,
}

impl PortBit {
    pub fn new(netlist: &Netlist, port: usize, bit: usize) -> Self {
        let own = &netlist.ports[port];
        Self { name: own.bit_name(bit), port, bit, direction: own.direction, net: own.bits[bit] }
    }

    /// In the order of the ports.
    pub fn all(netlist: &Netlist) -> impl Iterator<Item = Self> {
        let bits_of =
            move |port: usize| (0..netlist.ports[port].bits.len()).map(move |bit| Self::new(netlist, port, bit));
        (0..netlist.ports.len()).flat_map(bits_of)
    }
}

/// An output that keeps one level in test mode.
#[derive(Debug, Clone)]
pub struct Forced {
    pub pin: PortBit,
    pub level: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Sharing {
    pub test_mode: Option<PortBit>,
    pub design_reset: Option<PortBit>,
    pub channel_in: Vec<PortBit>,
    pub channel_out: Vec<PortBit>,
    /// By the name of the block's port.
    pub control: BTreeMap<String, PortBit>,
    pub forced: Vec<Forced>,
    /// Each pin that carries a signal of the test, with the key of the spec that names it.
    pub signals: Vec<(String, PortBit)>,
}

/// Looks pins up, and lets each be named once.
struct Finder<'a> {
    wiring: &'a Wiring,
    pins: Vec<PortBit>,
    /// By pin: the key that has named it.
    taken: HashMap<String, String>,
    signals: Vec<(String, PortBit)>,
}

impl Finder<'_> {
    /// With no `direction`, an input and an output are both welcome.
    fn find(&mut self, key: &str, name: &str, direction: Option<Direction>) -> Result<PortBit> {
        let key = format!("chip.pins.{key}");
        let Some(pin) = self.pins.iter().find(|pin| pin.name == name) else {
            return Err(self.unknown(name, direction).on_key(key));
        };
        let shown = quoted(name);
        require!(
            pin.direction != Direction::Inout && self.wiring.driver(pin.net) != Driver::Bus,
            key,
            "{shown} is bidirectional or tri-state, and the test cannot share such a port",
            "name a plain input or output, such as the signal between the design and its pad"
        );
        let wanted = if direction == Some(Direction::Input) { "an input" } else { "an output" };
        require!(
            direction.is_none_or(|direction| direction == pin.direction),
            key,
            "{shown} is not {wanted} of the design",
            "name {wanted}"
        );
        if let Some(other) = self.taken.insert(name.into(), key.clone()) {
            let cause = format!("{shown} is used twice: `{other}` names it already");
            return Err(Error::new(cause, "give each signal a pin of its own").on_key(key));
        }
        Ok(pin.clone())
    }

    fn unknown(&self, name: &str, direction: Option<Direction>) -> Error {
        let suitable = self.pins.iter().filter(|pin| direction.is_none_or(|direction| direction == pin.direction));
        let candidates: Vec<&str> = suitable.map(|pin| pin.name.as_str()).collect();
        let first_bit = candidates.iter().copied().find(|bit| bit.starts_with(&format!("{name}[")));
        let cure = match first_bit.or_else(|| names::nearest(name, &candidates)) {
            Some(nearest) => format!("name one bit of a port; the nearest is {}", quoted(nearest)),
            None => "name one bit of a port of the top module, such as `data[3]`".into(),
        };
        Error::new(format!("the design has no pin {}", quoted(name)), cure)
    }

    fn signal(&mut self, key: &str, name: &str, direction: Option<Direction>) -> Result<PortBit> {
        let pin = self.find(key, name, direction)?;
        self.signals.push((format!("chip.pins.{key}"), pin.clone()));
        Ok(pin)
    }
}

impl Sharing {
    pub fn new(netlist: &Netlist, wiring: &Wiring, spec: &SharedPins) -> Result<Self> {
        let input = Some(Direction::Input);
        let output = Some(Direction::Output);
        let pins = PortBit::all(netlist).collect();
        let mut finder = Finder { wiring, pins, taken: HashMap::new(), signals: Vec::new() };
        let mut sharing = Self::default();
        if let Some(name) = &spec.test_mode {
            sharing.test_mode = Some(finder.signal("test_mode", name, input)?);
        }
        if let Some(name) = &spec.design_reset {
            sharing.design_reset = Some(finder.signal("design_reset", name, input)?);
        }
        for name in &spec.channel_in {
            sharing.channel_in.push(finder.signal("channel_in", name, input)?);
        }
        for name in &spec.channel_out {
            sharing.channel_out.push(finder.signal("channel_out", name, output)?);
        }
        for (port, name) in &spec.control {
            sharing.control.insert(port.clone(), finder.signal("control", name, None)?);
        }
        for (key, names, level) in [("low", &spec.low, false), ("high", &spec.high, true)] {
            for name in names {
                sharing.forced.push(Forced { pin: finder.find(key, name, output)?, level });
            }
        }
        sharing.signals = finder.signals;
        Ok(sharing)
    }

    /// Whether a pin does something else in test mode than the design has it do.
    pub fn takes(&self, name: &str) -> bool {
        self.signals.iter().any(|(_, pin)| pin.name == name) || self.forced.iter().any(|forced| forced.pin.name == name)
    }

    /// Makes the shared pin the test mode, if there is one, and gives its net. The clocks must be known by now.
    pub fn claim_test_mode(&self, editor: &mut Editor, inputs: &mut Inputs) -> Result<Option<NetId>> {
        let Some(pin) = &self.test_mode else { return Ok(None) };
        let shown = quoted(&pin.name);
        require!(
            pin.name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_.$[]".contains(letter)),
            "chip.pins.test_mode",
            "the proof of equivalence cannot name {shown} in a script",
            "name a pin that has only letters, digits and underscores in its name"
        );
        let is_output = |port: &Port| port.direction != Direction::Input && port.bits.contains(&pin.net);
        let is_read = !readers(&editor.netlist, pin.net).is_empty() || editor.netlist.ports.iter().any(is_output);
        // Once the design reads a wrapper cell instead, nothing shows that the pin was a reset.
        if resets::roots(editor)?.contains(&pin.net) || is_read && sounds_like_reset(&pin.name) {
            inputs.claim(pin.net, Role::Reset);
        }
        if inputs.claim(pin.net, Role::TestMode) {
            editor.wiring.fix(pin.net, true);
        }
        self.check_roles(inputs)?;
        if is_read {
            editor.netlist.warnings.push(format!(
                "the design reads {shown}, which is now the test mode: driving it high starts the test, so the design can \
                 only use it low; an unused input would serve better"
            ));
        }
        Ok(Some(pin.net))
    }

    /// Gives the design a wrapper cell to read while a shared test mode is high, so that its logic is tested with
    /// the pin low too. With `keeps_columns` the pin has a cell even if nothing reads it.
    pub fn wrap_test_mode(&self, editor: &mut Editor, cells: &mut TestCells, keeps_columns: bool) {
        let Some(pin) = &self.test_mode else { return };
        let readers = readers(&editor.netlist, pin.net);
        if readers.is_empty() && !keeps_columns {
            return;
        }
        let wrapper = cells.input_wrapper(editor, pin.net);
        for reader in readers {
            let stand_in = editor.gate(Operation::And, &[pin.net, wrapper]);
            editor.netlist.connect(reader, stand_in);
        }
    }

    /// Refuses a shared input that the test needs for something else.
    pub fn check_roles(&self, inputs: &Inputs) -> Result<()> {
        for (key, pin) in self.signals.iter().filter(|(_, pin)| pin.direction == Direction::Input) {
            let role = match inputs.on(pin.net).map(|input| input.role) {
                Some(Role::Clock) => "a clock",
                Some(Role::Reset) => "a reset",
                Some(Role::Supply) => "a supply",
                Some(Role::Held(_)) => "held by `low` or `high` under [test]",
                Some(Role::Unknown) => "listed as `unknown` under [test]",
                Some(Role::Data | Role::TestMode) | None => continue,
            };
            let cause = format!("{} is {role}, so the test cannot share it", quoted(&pin.name));
            return Err(Error::new(cause, "name an input that carries plain data, or an unused one").on_key(key));
        }
        Ok(())
    }
}

/// The pins of the design's cells that read a net. An antenna diode, which has no output, does not count.
fn readers(netlist: &Netlist, net: NetId) -> Vec<PinId> {
    let mut pins = Vec::new();
    for id in netlist.instance_ids().filter(|&id| !netlist[id].is_test_logic) {
        let instance = &netlist[id];
        if instance.cell.pins_of(Direction::Output).next().is_some() {
            let reading = instance.connections(Direction::Input).filter(|&(_, read)| read == net);
            pins.extend(reading.map(|(pin, _)| id.pin(pin)));
        }
    }
    pins
}

fn sounds_like_reset(name: &str) -> bool {
    name.to_lowercase().split(|letter: char| !letter.is_ascii_alphabetic()).any(|word| RESET_WORDS.contains(&word))
}

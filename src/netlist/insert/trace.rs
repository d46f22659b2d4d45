//! Follows a clock or a reset back through its tree of buffers and inverters.

use std::collections::HashSet;

use super::editor::Editor;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::{NetId, PinId};

/// A pin, and the level at which it does its work.
#[derive(Debug, Clone, Copy)]
pub struct Sink {
    pub pin: PinId,
    pub active_level: bool,
}

/// A net of a tree, as it stands to the root.
#[derive(Debug, Clone, Copy)]
pub struct Branch {
    pub net: NetId,
    pub inverted: bool,
}

/// The way from the root of a tree to one pin.
pub struct Path {
    pub root: NetId,
    /// The pin that reads the root.
    pub entry: PinId,
    /// Whether the far end has the opposite of the root.
    pub inverted: bool,
    /// The nets after the root.
    pub branches: Vec<Branch>,
}

/// Traces back from a pin until a net has no buffer or inverter for a driver, or `is_root`.
/// A gate whose other inputs are constant in test mode counts as one, such as an author's own clock multiplexer.
pub fn trace(editor: &Editor, pin: PinId, is_root: impl Fn(NetId) -> bool) -> Path {
    let own_net = || Path { root: editor.net_at(pin), entry: pin, inverted: false, branches: Vec::new() };
    let mut path = own_net();
    let mut seen = HashSet::new();
    while !is_root(path.root) {
        let Some(input) = repeated_pin(editor, path.root) else { break };
        if !seen.insert(path.root) {
            // A ring of inverters has no root but the pin's own net.
            return own_net();
        }
        path.branches.push(Branch { net: path.root, inverted: path.inverted });
        path.inverted ^= !input.active_level;
        path.entry = input.pin;
        path.root = editor.net_at(input.pin);
    }
    // So far each branch was compared with the far end.
    for branch in &mut path.branches {
        branch.inverted ^= path.inverted;
    }
    path
}

/// If a net only repeats one pin of its gate: that pin, with the level that makes the net high.
fn repeated_pin(editor: &Editor, net: NetId) -> Option<Sink> {
    let (output, function) = editor.wiring.logic(&editor.netlist, net)?;
    let cell = &editor.netlist[output.instance].cell;
    if cell.behaviour != Behaviour::Logic || cell.pins_of(Direction::Output).count() > 1 {
        return None;
    }
    let literal = editor.wiring.folded(&editor.netlist, output.instance, &function).as_literal()?;
    Some(Sink { pin: output.instance.pin(literal.pin), active_level: !literal.inverted })
}

//! Puts every asynchronous set and reset in the tester's hands.
//!
//! A reset that comes from a pin stays as it is: the tester keeps it off, and pulses it in a test of its own.
//! One that comes from logic follows such a pin in test mode, and the logic is observed instead.

use std::collections::{BTreeMap, HashMap};

use super::bounds::{Bounds, StandIn};
use super::editor::Editor;
use super::inputs::{Inputs, Role};
use super::sharing::PortBit;
use super::trace::{Path, Sink, trace};
use crate::netlist::wiring::Driver;
use crate::netlist::{HeldPin, InstanceId, NetId, Rule};
use crate::support::error::{Error, Result, quoted};

/// One asynchronous pin, and its way from the root.
struct Leaf {
    sink: Sink,
    is_preset: bool,
    path: Path,
}

impl Leaf {
    /// The level of the root at which it is active.
    fn root_level(&self) -> bool {
        self.sink.active_level ^ self.path.inverted
    }
}

struct Tree {
    root: NetId,
    /// The level at which most of its leaves are active.
    active_level: bool,
    leaves: Vec<Leaf>,
}

struct Repairs<'a> {
    editor: &'a mut Editor,
    mode: NetId,
    /// The reset pins. The first drives every reset that was repaired.
    pins: Vec<HeldPin>,
    /// The input that the spec offers, for a design that has no reset pin.
    spare: Option<&'a PortBit>,
}

/// The nets from which the asynchronous pins come.
pub fn roots(editor: &Editor) -> Result<Vec<NetId>> {
    Ok(find_trees(editor, &Bounds::new(false))?.iter().map(|tree| tree.root).collect())
}

/// Gives the reset pins, each at the level that keeps it off.
pub fn repair(
    editor: &mut Editor,
    inputs: &mut Inputs,
    bounds: &mut Bounds,
    mode: NetId,
    spare: Option<&PortBit>,
) -> Result<Vec<HeldPin>> {
    let trees = find_trees(editor, bounds)?;
    let mut repairs = Repairs { editor, mode, pins: Vec::new(), spare };
    for tree in &trees {
        if inputs.claim(tree.root, Role::Reset) {
            let name = inputs.on(tree.root).expect("it was just claimed").name.clone();
            repairs.pins.push(HeldPin { name, net: tree.root, level: !tree.active_level });
        }
    }
    // For each flip-flop, the pins that clear and that set it in test mode.
    let mut clearing: HashMap<InstanceId, NetId> = HashMap::new();
    let mut setting: Vec<(&Leaf, NetId)> = Vec::new();
    for tree in &trees {
        let is_pin = repairs.pins.iter().any(|pin| pin.net == tree.root);
        if !is_pin {
            repairs.take_from_logic(tree, bounds);
        }
        repairs.align_levels(tree);
        for leaf in &tree.leaves {
            let follows_root = is_pin && leaf.root_level() == tree.active_level;
            let pin = if follows_root { tree.root } else { repairs.pins[0].net };
            if leaf.is_preset {
                setting.push((leaf, pin));
            } else {
                clearing.insert(leaf.sink.pin.instance, pin);
            }
            if !is_pin || !bounds.keeps_columns {
                for branch in &leaf.path.branches {
                    let stand_in = StandIn { root: tree.root, inverted: branch.inverted, rule: Rule::ResetAsData };
                    bounds.stand_ins.insert(branch.net, stand_in);
                }
            }
        }
    }
    setting.retain(|(leaf, pin)| clearing.get(&leaf.sink.pin.instance) == Some(pin));
    repairs.hold_off(setting.into_iter().map(|(leaf, _)| leaf));
    Ok(repairs.pins)
}

/// The trees of the asynchronous pins that no constant keeps off, the largest first.
fn find_trees(editor: &Editor, bounds: &Bounds) -> Result<Vec<Tree>> {
    let mut by_root: BTreeMap<NetId, Vec<Leaf>> = BTreeMap::new();
    for id in editor.netlist.instance_ids() {
        let cell = &editor.netlist[id].cell;
        let Some(storage) = cell.storage() else { continue };
        for (function, is_preset) in [(&storage.clear, false), (&storage.preset, true)] {
            let Some(function) = function else { continue };
            if editor.wiring.folded(&editor.netlist, id, function).as_constant() == Some(false) {
                continue;
            }
            let Some(literal) = function.as_literal() else {
                let cause = format!("the cell {} is set or reset by several pins together", quoted(&cell.name));
                return Err(editor.netlist.blame(id, Error::new(cause, "map the design without that cell")));
            };
            let sink = Sink { pin: id.pin(literal.pin), active_level: !literal.inverted };
            // A clock's tree carries the test clock by now, so a reset that hangs on it has a root there.
            let path = trace(editor, sink.pin, |net| bounds.stand_ins.contains_key(&net));
            by_root.entry(path.root).or_default().push(Leaf { sink, is_preset, path });
        }
    }
    let mut trees = Vec::new();
    for (root, leaves) in by_root {
        let active_high = leaves.iter().filter(|leaf| leaf.root_level()).count();
        trees.push(Tree { root, active_level: 2 * active_high > leaves.len(), leaves });
    }
    trees.sort_by_key(|tree| std::cmp::Reverse(tree.leaves.len()));
    Ok(trees)
}

fn instances<'a>(leaves: impl IntoIterator<Item = &'a Leaf>) -> Vec<InstanceId> {
    leaves.into_iter().map(|leaf| leaf.sink.pin.instance).collect()
}

impl Repairs<'_> {
    /// A net that is at `level` while the tester asserts the first reset pin. A design with none gets one.
    fn test_reset(&mut self, level: bool) -> NetId {
        if self.pins.is_empty() {
            let pin = self.first_pin();
            self.pins.push(pin);
        }
        let HeldPin { net, level: off_level, .. } = self.pins[0];
        self.editor.inverted_if(net, off_level == level)
    }

    fn first_pin(&mut self) -> HeldPin {
        if let Some(spare) = self.spare {
            return HeldPin { name: spare.name.clone(), net: spare.net, level: true };
        }
        let net = self.editor.add_net("design_rst_ni", Driver::Input, None);
        self.editor.add_input_port(net);
        HeldPin { name: self.editor.netlist[net].name.clone(), net, level: true }
    }

    fn take_from_logic(&mut self, tree: &Tree, bounds: &mut Bounds) {
        let finding = self.editor.report_net(Rule::ResetFromLogic, tree.root, instances(&tree.leaves));
        let reset = self.test_reset(tree.active_level);
        let chosen = self.editor.repair(Some(finding), |editor| editor.multiplexer(self.mode, tree.root, reset));
        for leaf in &tree.leaves {
            self.editor.netlist.connect(leaf.path.entry, chosen);
        }
        bounds.observe(tree.root, finding);
    }

    /// No level of the root keeps all its leaves off if they differ, so the odd ones get a reset of their own.
    fn align_levels(&mut self, tree: &Tree) {
        let odd: Vec<&Leaf> = tree.leaves.iter().filter(|leaf| leaf.root_level() != tree.active_level).collect();
        if odd.is_empty() {
            return;
        }
        let finding = self.editor.report_net(Rule::ResetOfBothLevels, tree.root, instances(odd.iter().copied()));
        for leaf in odd {
            let reset = self.test_reset(leaf.sink.active_level);
            self.editor.repair(Some(finding), |editor| editor.divert(leaf.sink.pin, reset, self.mode));
        }
    }

    /// A flip-flop that one pin both sets and resets would come out of that in no known state.
    fn hold_off<'a>(&mut self, presets: impl Iterator<Item = &'a Leaf>) {
        let mut by_root: BTreeMap<NetId, Vec<&Leaf>> = BTreeMap::new();
        for leaf in presets {
            by_root.entry(leaf.path.root).or_default().push(leaf);
        }
        for (root, leaves) in by_root {
            let finding = self.editor.report_net(Rule::SetAndReset, root, instances(leaves.iter().copied()));
            for Leaf { sink, .. } in leaves {
                self.editor.repair(Some(finding), |editor| editor.force(sink.pin, !sink.active_level, self.mode));
            }
        }
    }
}

//! The ports of a chip with no wrapper cells, which the tester drives and strobes itself.
//!
//! A pin that the test shares, or that the tester cannot reach, is the exception: such an input keeps its wrapper
//! cell, and the logic behind such an output is observed by a test point.

use super::bounds::Bounds;
use super::editor::Editor;
use super::inputs::Inputs;
use super::pads::OutOfReach;
use super::sharing::{PortBit, Sharing};
use crate::netlist::library::Direction;
use crate::netlist::wiring::Driver;
use crate::netlist::{DesignPin, Rule};

pub fn give_inputs_to_tester(inputs: &mut Inputs, sharing: &Sharing, out_of_reach: &OutOfReach) {
    for input in &mut inputs.bits {
        input.is_driven = !sharing.takes(&input.name) && !out_of_reach.inputs.contains(&input.name);
    }
}

/// The outputs to strobe: those that a gate or a flip-flop drives, and no clock or reset tree.
pub fn strobed_outputs(
    editor: &mut Editor,
    bounds: &mut Bounds,
    sharing: &Sharing,
    out_of_reach: &OutOfReach,
) -> Vec<DesignPin> {
    let outputs: Vec<PortBit> = PortBit::all(&editor.netlist).filter(|pin| pin.direction != Direction::Input).collect();
    let mut strobed = Vec::new();
    for PortBit { name, net, direction, .. } in outputs {
        let Driver::Cell(output) = editor.wiring.driver(net) else { continue };
        let has_gate = editor.wiring.logic(&editor.netlist, net).is_some();
        let is_known = has_gate || editor.netlist[output.instance].cell.is_flip_flop();
        if !is_known || bounds.stand_ins.contains_key(&net) {
            continue;
        }
        if direction == Direction::Output && !sharing.takes(&name) && !out_of_reach.outputs.contains(&name) {
            strobed.push(DesignPin { name, net });
        } else if has_gate && editor.wiring.constant(net).is_none() {
            let finding = editor.report_net(Rule::HiddenOutput, net, vec![output.instance]);
            bounds.observe(net, finding);
        }
    }
    strobed
}

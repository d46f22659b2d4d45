//! What the whole block costs: the schemes' own figures, and those of the parts around them.

use crate::block::cost::Cost;
use crate::block::hardware::Hardware;

/// The sum over every module of [`super::modules`].
pub fn cost(hardware: &Hardware) -> Cost {
    let decoder = hardware.stage().map(|stage| stage.cost(&hardware.chain_geometry())).unwrap_or_default();
    // The core's scan enable and clock enable.
    let enables = Cost::gates(2);
    decompressor(hardware)
        + decoder
        + enables
        + hardware.response.cost(hardware.scan.chains(), hardware.tester.output_channels)
        + bypass(hardware)
        + clock_gates(hardware)
        + delays(hardware)
        + sequencer(hardware)
        + hardware.jtag.map(|jtag| jtag.cost()).unwrap_or_default()
}

fn decompressor(hardware: &Hardware) -> Cost {
    let geometry = hardware.geometry();
    let own = hardware.decompressor.scheme().cost(&geometry);
    if !geometry.restarts {
        return own;
    }
    // A restart clears each flip-flop, and hides what they still hold from the slice.
    own + Cost::gates(own.flip_flops + geometry.outputs)
}

/// With the gates that keep the outputs low while the block is paused.
fn sequencer(hardware: &Hardware) -> Cost {
    let outputs = Cost::gates(hardware.tester.output_channels);
    hardware.sequencer.map(|sequencer| sequencer.cost() + outputs).unwrap_or_default()
}

fn bypass(hardware: &Hardware) -> Cost {
    if !hardware.scan.bypass {
        return Cost::default();
    }
    let lanes = hardware.tester.lanes();
    let data = Cost::multiplexers(hardware.scan.chains() + lanes);
    let idle_outputs = Cost::gates(hardware.tester.output_channels - lanes);
    // It chooses the shift and the capture, decodes its own capture, and holds the decompressor's two pins low.
    let control = Cost::multiplexers(2) + Cost::gates(4);
    data + idle_outputs + control
}

fn clock_gates(hardware: &Hardware) -> Cost {
    if !hardware.gates_clocks() {
        return Cost::default();
    }
    // Two gates are its own, and two make its enable.
    let each = Cost::latches(1) + Cost::gates(4);
    let hidden_tails = Cost::gates(hardware.scan.chains());
    each * hardware.clocks().len() + hidden_tails
}

/// The pipelines, and the lockups at both ends of each chain.
fn delays(hardware: &Hardware) -> Cost {
    let Hardware { tester, scan, .. } = hardware;
    let stages = tester.channels * tester.input_pipeline + tester.output_channels * tester.output_pipeline;
    let lockups = if scan.lockup { 2 * scan.chains() } else { 0 };
    Cost::flip_flops(stages) + Cost::latches(lockups)
}

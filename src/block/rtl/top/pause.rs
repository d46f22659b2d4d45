//! The top module's part for a block whose clock can stop: the sequencer or the mask's pin, and the clock gate.

use super::Top;
use crate::block::compactor::LOAD_MASK_PIN;

impl Top<'_> {
    /// Gives `reset_n`, `running`, `load_mask` and the [`super::Controls`].
    pub(super) fn add_sequencer(&mut self) {
        let controls = self.controls;
        let mut sequencer = self.clocked_instance("sequencer", "u_sequencer");
        sequencer.connect("test_mode_i", self.test_mode());
        sequencer.connect("channel_i", "channels[0]");
        sequencer.connect("shift_i", "joined_shift");
        sequencer.connect("rst_no", "reset_n");
        let mut outputs =
            vec![("run_o", "running"), ("update_o", controls.update), ("scan_en_o", controls.scan_enable)];
        if self.hardware.scan.bypass {
            outputs.push(("bypass_o", controls.bypass));
        }
        outputs.push(("load_mask_o", "load_mask"));
        for (port, wire) in outputs {
            self.scalar(wire);
            sequencer.connect(port, wire);
        }
        self.add(sequencer);
        if self.hardware.response.maskable().is_empty() {
            self.scalar("unused");
            self.assign("unused", "load_mask");
        }
    }

    /// Gives `running` and `load_mask`, where there is no sequencer to.
    pub(super) fn add_mask_pin(&mut self) {
        self.scalar("load_mask");
        self.scalar("running");
        self.assign("load_mask", LOAD_MASK_PIN);
        self.assign("running", "!load_mask");
    }

    /// Gives the block's own clock.
    pub(super) fn add_pause(&mut self) {
        let controls = self.controls;
        self.scalar(controls.clock);
        let mut gate = self.clocked_instance("clock_gate", "u_pause");
        gate.connect("en_i", "running");
        gate.connect("test_en_i", "1'b0");
        gate.connect("clk_o", controls.clock);
        self.add(gate);
    }
}

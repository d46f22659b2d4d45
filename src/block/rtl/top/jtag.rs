//! The top module's part for JTAG: any TAP, and the gate that gives the rest of the block only its own cycles.

use super::Top;
use crate::block::access::{SELECTED, SHIFT_DR, TDO_ENABLE, TMS};

impl<'a> Top<'a> {
    /// The clock of the sequencer and the pipelines.
    pub(super) fn test_clock(&self) -> &'a str {
        if self.hardware.jtag.is_some() { "step_clk" } else { &self.names.clock }
    }

    pub(super) fn test_mode(&self) -> &'a str {
        if self.hardware.tap().is_some() { SELECTED } else { self.names.test_mode() }
    }

    /// What the output pipeline drives.
    pub(super) fn serial_output(&self) -> &'a str {
        if self.hardware.tap().is_some() { "serial_out" } else { &self.names.channel_out }
    }

    /// A condition, but false in a cycle that the block does not get.
    pub(super) fn while_stepping(&self, condition: &str) -> String {
        if self.hardware.jtag.is_some() { format!("stepping && ({condition})") } else { condition.into() }
    }

    /// Gives `stepping` and `step_clk`. Outside the test the clock runs, as the core's must.
    pub(super) fn add_jtag(&mut self) {
        let mut shift_dr = SHIFT_DR;
        if self.hardware.tap().is_some() {
            shift_dr = "shift_dr";
            self.add_tap();
        }
        self.scalar("stepping");
        self.assign("stepping", &format!("{shift_dr} || !{}", self.test_mode()));
        self.scalar("step_clk");
        let mut gate = self.instance("clock_gate", "u_step");
        gate.connect("clk_i", &self.names.clock);
        gate.connect("en_i", "stepping");
        gate.connect("test_en_i", "1'b0");
        gate.connect("clk_o", "step_clk");
        self.add(gate);
    }

    /// Gives `shift_dr`, and takes `serial_out`.
    fn add_tap(&mut self) {
        let names = self.names;
        self.scalar("shift_dr");
        self.scalar("serial_out");
        let mut tap = self.instance("tap", "u_tap");
        tap.connect("tck_i", &names.clock);
        tap.connect("trst_ni", names.test_mode());
        tap.connect("tms_i", TMS);
        tap.connect("tdi_i", &names.channel_in);
        tap.connect("tdo_o", &names.channel_out);
        tap.connect("tdo_en_o", TDO_ENABLE);
        tap.connect("select_o", SELECTED);
        tap.connect("shift_dr_o", "shift_dr");
        tap.connect("data_i", "serial_out");
        self.add(tap);
    }
}

//! The top module's part for the responses: the compactor, and any mask before it.

use super::Top;
use crate::block::compactor::SETUP;
use crate::block::hardware::Hardware;

impl Top<'_> {
    /// Gives `compacted`. A chain that gets no clock counts as zero.
    pub(super) fn add_compactor(&mut self) {
        let Hardware { tester, scan, response, .. } = self.hardware;
        let tails = if self.hardware.gates_clocks() { "tails & clocked" } else { "tails" };
        self.vector("compacted", tester.output_channels);
        if response.convolution.is_some() {
            self.add_convolution(tails);
            return;
        }
        if response.is_plain() {
            let mut compactor = self.instance("compactor", "u_compactor");
            compactor.connect("in_i", tails);
            compactor.connect("out_o", "compacted");
            self.add(compactor);
            return;
        }
        let mut compactor = self.clocked_instance("response", "u_response");
        for pin in response.pins() {
            let name = pin.port.name;
            compactor.connect(name, name);
            if pin.bit == SETUP {
                let violation = format!("{name} && {}", self.names.scan_enable);
                self.never(&violation, &format!("{name} is high while the chains may shift"));
            }
        }
        if response.mask {
            let highest = tester.channels.min(scan.chains()) - 1;
            compactor.connect("channel_i", &format!("{}[{highest}:0]", self.names.channel_in));
        }
        if response.misr.is_some() {
            compactor.connect("shift_i", "shift");
        }
        compactor.connect("tails_i", tails);
        compactor.connect("channel_o", "compacted");
        self.add(compactor);
    }

    /// Gives `unmasked`.
    fn add_x_mask(&mut self, tails: &str) {
        let Hardware { tester, scan, response, .. } = self.hardware;
        let highest = tester.channels.min(response.maskable().len()) - 1;
        self.vector("unmasked", scan.chains());
        let mut mask = self.clocked_instance("x_mask", "u_x_mask");
        mask.connect("load_i", "load_mask");
        mask.connect("channel_i", &format!("channels[{highest}:0]"));
        mask.connect("tails_i", tails);
        mask.connect("tails_o", "unmasked");
        self.add(mask);
    }

    fn add_convolution(&mut self, mut tails: &str) {
        if !self.hardware.response.maskable().is_empty() {
            self.add_x_mask(tails);
            tails = "unmasked";
        }
        let mut compactor = self.instance("convolution", "u_compactor");
        if self.hardware.response.depth() > 0 {
            compactor = self.pausable_instance("convolution", "u_compactor");
            compactor.connect("shift_i", "shift");
        }
        compactor.connect("tails_i", tails);
        compactor.connect("channel_o", "compacted");
        self.add(compactor);
    }
}

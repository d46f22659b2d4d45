//! The ports of the top module. The Verilog, the SDC, the datasheet and the chip all take them from here.

use crate::block::decompressor::{GATE_ENABLE_BITS, GATE_ENABLES};
use crate::block::hardware::Hardware;
use crate::support::verilog::Port;

/// The two ports of a block that gates the chains' clocks.
pub const CLOCKS_ON: &str = "clocks_on_i";
pub const GATED_CLOCKS: &str = "scan_clk_o";

impl Hardware {
    /// Every port, in the order of its declaration.
    pub fn port_list(&self) -> Vec<Port<'_>> {
        [self.tester_ports(), self.core_ports()].concat()
    }

    /// The clock, the control pins and the channels.
    pub fn tester_ports(&self) -> Vec<Port<'_>> {
        let names = &self.ports;
        let inputs = Some(self.tester.channels);
        let outputs = Some(self.tester.output_channels);
        let mut ports = vec![Port::input(&names.clock, None, "the test clock; everything moves on its rising edge")];
        ports.extend(self.control_ports());
        ports.push(Port::input(&names.channel_in, inputs, "from the tester: the compressed test"));
        ports.push(Port::output(&names.channel_out, outputs, "to the tester: the compacted responses"));
        ports
    }

    /// The ports that face the core.
    pub fn core_ports(&self) -> Vec<Port<'_>> {
        let names = &self.ports;
        let chains = Some(self.scan.chains());
        let mut ports = vec![
            Port::output(&names.chain_in, chains, "to the first cell of each chain"),
            Port::input(&names.chain_out, chains, "from the last cell of each chain"),
        ];
        let taps = self.decompressor.scheme().taps().len();
        if taps > 0 {
            ports.push(Port::input(&names.taps, Some(taps), "from the scan cells in taps.csv"));
        }
        if !self.chain_gates().is_empty() {
            ports.push(Port::output(GATE_ENABLES, Some(GATE_ENABLE_BITS), "to the gates in chain_gates.csv"));
        }
        ports.extend(self.tap_outputs());
        ports.extend(self.extra_core_ports());
        if self.gates_clocks() {
            let role = if self.is_soc() { "to the clock of each core" } else { "to the clock of each chain" };
            ports.push(Port::input(CLOCKS_ON, None, "high in functional mode: it opens every clock gate"));
            ports.push(Port::output(GATED_CLOCKS, Some(self.clocks().len()), role));
        }
        ports.push(Port::output(&names.core_scan_enable, None, "to the scan enable of every cell"));
        let role = "to the enable of the cells' clock gate: while it is low, they must hold";
        ports.push(Port::output(&names.core_clock_enable, None, role));
        ports
    }

    /// The decoder's own ports to the core.
    pub fn extra_core_ports(&self) -> Vec<Port<'static>> {
        self.stage().map(|stage| stage.core_ports(&self.chain_geometry())).unwrap_or_default()
    }

    /// The Verilog that stands in for the core on those ports.
    pub fn shell_part(&self) -> String {
        self.stage().map(|stage| stage.shell_part(&self.chain_geometry(), &self.ports.clock)).unwrap_or_default()
    }
}

//! The top module as data: its wires, its instances and what each port is joined to. `top.v` only lays it out.
//!
//! Each method adds one part, in the order that the data flows. A scheme's own ports come from what its trait
//! declares. Testbenches and constraints reach the instances by name, and `spec::Ports` keeps a user's port from
//! taking the name of a wire.

mod jtag;
mod pause;
mod response;

use askama::Template;

use crate::block::access::{CLOCKS_ON, GATED_CLOCKS};
use crate::block::decoder::Stage;
use crate::block::decompressor::GATE_ENABLES;
use crate::block::hardware::Hardware;
use crate::spec::Ports;
use crate::support::verilog::{Module, permuted, render, wire};

struct Connection {
    port: String,
    signal: String,
}

struct Instance {
    /// With any parameters.
    module: String,
    name: String,
    connections: Vec<Connection>,
}

impl Instance {
    fn connect(&mut self, port: &str, signal: &str) {
        self.connections.push(Connection { port: port.into(), signal: signal.into() });
    }
}

enum Statement {
    Assign {
        target: String,
        value: String,
    },
    Instance(Instance),
    /// `count` copies in the generate loop `g_clock`, whose variable is `gate`.
    ForEachClock {
        count: usize,
        instance: Instance,
    },
}

/// What must never be true at a clock edge.
struct Assertion {
    violation: String,
    message: String,
}

/// What the block's clock and operation are called: the ports, or else the wires from the sequencer.
#[derive(Clone, Copy)]
struct Controls<'a> {
    clock: &'a str,
    update: &'a str,
    scan_enable: &'a str,
    bypass: &'a str,
}

impl<'a> Controls<'a> {
    fn of(hardware: &'a Hardware) -> Self {
        if hardware.sequencer.is_some() {
            return Self { clock: "block_clk", update: "update", scan_enable: "scan_en", bypass: "bypass" };
        }
        let Ports { clock, update, scan_enable, bypass, .. } = &hardware.ports;
        let clock = if hardware.has_mask_pin() { "block_clk" } else { clock };
        Self { clock, update, scan_enable, bypass }
    }
}

#[derive(Template)]
#[template(path = "rtl/top.v", escape = "none")]
struct Top<'a> {
    hardware: &'a Hardware,
    names: &'a Ports,
    controls: Controls<'a>,
    /// Their declarations.
    wires: Vec<String>,
    statements: Vec<Statement>,
    assertions: Vec<Assertion>,
}

pub fn module(hardware: &Hardware) -> Module {
    let mut top = Top {
        hardware,
        names: &hardware.ports,
        controls: Controls::of(hardware),
        wires: Vec::new(),
        statements: Vec::new(),
        assertions: Vec::new(),
    };
    if hardware.jtag.is_some() {
        top.add_jtag();
    }
    top.add_inputs();
    if hardware.sequencer.is_some() {
        top.add_sequencer();
    }
    if hardware.has_mask_pin() {
        top.add_mask_pin();
    }
    if hardware.can_pause() {
        top.add_pause();
    }
    top.add_decompressor();
    if let Some(stage) = hardware.stage() {
        top.add_decoder(stage);
    }
    top.add_compactor();
    top.add_bypass();
    top.add_enables();
    if hardware.gates_clocks() {
        top.add_clock_gates();
    }
    top.add_chain_ends();
    top.add_outputs();
    Module { name: hardware.name.clone(), text: render(&top) }
}

impl Top<'_> {
    fn scalar(&mut self, name: &str) {
        self.wires.push(wire(name, None));
    }

    fn vector(&mut self, name: &str, width: usize) {
        self.wires.push(wire(name, Some(width)));
    }

    fn assign(&mut self, target: &str, value: &str) {
        self.statements.push(Statement::Assign { target: target.into(), value: value.into() });
    }

    fn never(&mut self, violation: &str, message: &str) {
        self.assertions.push(Assertion { violation: violation.into(), message: message.into() });
    }

    /// The module `<top>_<part>`, with nothing connected yet.
    fn instance(&self, part: &str, name: &str) -> Instance {
        Instance { module: format!("{}_{part}", self.hardware.name), name: name.into(), connections: Vec::new() }
    }

    /// The same, on the test clock.
    fn clocked_instance(&self, part: &str, name: &str) -> Instance {
        let mut instance = self.instance(part, name);
        instance.connect("clk_i", self.test_clock());
        instance
    }

    /// The same, on the clock that stops while the block is paused.
    fn pausable_instance(&self, part: &str, name: &str) -> Instance {
        let mut instance = self.instance(part, name);
        instance.connect("clk_i", self.controls.clock);
        instance
    }

    fn add(&mut self, instance: Instance) {
        self.statements.push(Statement::Instance(instance));
    }

    /// A part that only delays what goes through it.
    fn add_delay(&mut self, part: &str, name: &str, from: &str, to: &str) {
        let mut delay = self.clocked_instance(part, name);
        delay.connect("data_i", from);
        delay.connect("data_o", to);
        self.add(delay);
    }

    fn add_pipeline(&mut self, name: &str, width: usize, depth: usize, from: &str, to: &str) {
        if depth == 0 {
            self.assign(to, from);
        } else {
            self.add_delay(&format!("pipeline #(.Width({width}), .Depth({depth}))"), name, from, to);
        }
    }

    /// Gives `channels`, and `reset_n` unless the sequencer does.
    fn add_inputs(&mut self) {
        let names = self.names;
        let tester = self.hardware.tester;
        self.scalar("reset_n");
        if self.hardware.sequencer.is_none() {
            let not = if names.resets_high() { "!" } else { "" };
            self.assign("reset_n", &format!("{not}{}", names.reset()));
        }
        self.vector("channels", tester.channels);
        self.add_pipeline("u_input_pipeline", tester.channels, tester.input_pipeline, &names.channel_in, "channels");
    }

    /// A control pin as the decompressor gets it: low in bypass.
    fn unless_bypassed(&self, pin: &str) -> String {
        if self.hardware.scan.bypass { format!("{pin} && !{}", self.controls.bypass) } else { pin.into() }
    }

    /// Declares the wires on which a scheme gives its slices, and says when to take them.
    fn connect_outputs(&mut self, scheme: &mut Instance, width: usize, [slice, shift, capture]: [&str; 3]) {
        self.vector(slice, width);
        self.scalar(shift);
        self.scalar(capture);
        scheme.connect("slice_o", slice);
        scheme.connect("shift_o", shift);
        scheme.connect("capture_o", capture);
    }

    /// Gives `slice`, `shift` and `capture`; or, for a decoder to take, the `expanded` ones.
    fn add_decompressor(&mut self) {
        let hardware = self.hardware;
        let scheme = hardware.decompressor.scheme();
        let mut decompressor = self.pausable_instance("decompressor", "u_decompressor");
        decompressor.connect("rst_ni", "reset_n");
        if hardware.is_steered() {
            decompressor.connect("restart_ni", "restart_n");
        }
        decompressor.connect("update_i", &self.unless_bypassed(self.controls.update));
        decompressor.connect("scan_en_i", &self.unless_bypassed(self.controls.scan_enable));
        decompressor.connect("channel_i", if hardware.is_steered() { "common_channels" } else { "channels" });
        if !scheme.taps().is_empty() {
            decompressor.connect("tap_i", &self.names.taps);
        }
        if !scheme.chain_gates().is_empty() {
            decompressor.connect(GATE_ENABLES, GATE_ENABLES);
        }
        if !scheme.cores().is_empty() {
            decompressor.connect("clocked_o", "clocked");
        }
        let outputs = if hardware.decoder.is_some() {
            ["expanded", "expanded_shift", "expanded_capture"]
        } else {
            ["slice", "shift", "capture"]
        };
        self.connect_outputs(&mut decompressor, hardware.geometry().outputs, outputs);
        self.add(decompressor);
    }

    /// Gives `slice`, `shift` and `capture`.
    fn add_decoder(&mut self, stage: &dyn Stage) {
        let hardware = self.hardware;
        let mut decoder = self.pausable_instance("decoder", "u_decoder");
        decoder.connect("rst_ni", "reset_n");
        decoder.connect("slice_i", "expanded");
        decoder.connect("shift_i", "expanded_shift");
        decoder.connect("capture_i", "expanded_capture");
        if hardware.is_steered() {
            self.scalar("restart_n");
            self.vector("common_channels", hardware.geometry().channels);
            decoder.connect("update_i", self.controls.update);
            decoder.connect("channel_i", "channels");
            decoder.connect("channel_o", "common_channels");
            decoder.connect("restart_no", "restart_n");
        }
        for port in [stage.control_pins(), hardware.extra_core_ports()].concat() {
            decoder.connect(port.name, port.name);
        }
        if hardware.recirculates() {
            decoder.connect("tails_i", "tails");
        }
        if hardware.gates_clocks() {
            decoder.connect("clocked_o", "clocked");
        }
        self.connect_outputs(&mut decoder, hardware.scan.chains(), ["slice", "shift", "capture"]);
        self.add(decoder);
    }

    /// Gives the `joined` wires, which are those of compression or of plain scan.
    fn add_bypass(&mut self) {
        let Hardware { tester, scan, .. } = self.hardware;
        self.vector("joined_heads", scan.chains());
        self.scalar("joined_shift");
        self.scalar("joined_capture");
        self.vector("joined_outputs", tester.output_channels);
        if !scan.bypass {
            self.assign("joined_heads", "slice");
            self.assign("joined_shift", "shift");
            self.assign("joined_capture", "capture");
            self.assign("joined_outputs", "compacted");
            return;
        }
        let mut bypass = self.instance("bypass", "u_bypass");
        bypass.connect("bypass_i", self.controls.bypass);
        bypass.connect("update_i", self.controls.update);
        bypass.connect("scan_en_i", self.controls.scan_enable);
        bypass.connect("channel_i", &format!("channels[{}:0]", tester.lanes() - 1));
        bypass.connect("tails_i", "tails");
        bypass.connect("slice_i", "slice");
        bypass.connect("shift_i", "shift");
        bypass.connect("capture_i", "capture");
        bypass.connect("compacted_i", "compacted");
        bypass.connect("heads_o", "joined_heads");
        bypass.connect("shift_o", "joined_shift");
        bypass.connect("capture_o", "joined_capture");
        bypass.connect("channel_o", "joined_outputs");
        self.add(bypass);
    }

    fn add_enables(&mut self) {
        let names = self.names;
        self.assign(&names.core_scan_enable, "!joined_capture");
        self.assign(&names.core_clock_enable, &self.while_stepping("joined_shift || joined_capture"));
        self.never("joined_shift && joined_capture", "the chains are told both to shift and to capture");
    }

    /// A scheme says in `clocked` which chains get a clock. Each gate follows the first of its chains.
    fn add_clock_gates(&mut self) {
        let names = self.names;
        let first_chains: Vec<usize> = self.hardware.clocks().iter().map(|chains| chains.start).collect();
        self.vector("clocked", self.hardware.scan.chains());
        self.vector("chosen", first_chains.len());
        self.assign("chosen", &permuted("clocked", &first_chains));
        let chosen = if self.hardware.scan.bypass {
            format!("({} || chosen[gate])", self.controls.bypass)
        } else {
            "chosen[gate]".into()
        };
        let mut gate = self.clocked_instance("clock_gate", "u_gate");
        gate.connect("en_i", &format!("{} && {chosen}", names.core_clock_enable));
        gate.connect("test_en_i", CLOCKS_ON);
        gate.connect("clk_o", &format!("{GATED_CLOCKS}[gate]"));
        self.statements.push(Statement::ForEachClock { count: first_chains.len(), instance: gate });
    }

    /// Drives the chains' scan-ins, and gives their scan-outs as `tails`.
    fn add_chain_ends(&mut self) {
        let names = self.names;
        self.vector("tails", self.hardware.scan.chains());
        if self.hardware.scan.lockup {
            self.add_delay("lockup", "u_input_lockup", "joined_heads", &names.chain_in);
            self.add_delay("lockup", "u_output_lockup", &names.chain_out, "tails");
        } else {
            self.assign(&names.chain_in, "joined_heads");
            self.assign("tails", &names.chain_out);
        }
    }

    fn add_outputs(&mut self) {
        let tester = self.hardware.tester;
        let mut outputs = "joined_outputs";
        if self.hardware.can_pause() {
            // The tester expects zeros while the block is paused, which tests what pauses it.
            outputs = "shown_outputs";
            self.vector(outputs, tester.output_channels);
            self.assign(outputs, &format!("running ? joined_outputs : {}'d0", tester.output_channels));
        }
        let pins = self.serial_output();
        self.add_pipeline("u_output_pipeline", tester.output_channels, tester.output_pipeline, outputs, pins);
    }
}

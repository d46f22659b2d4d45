//! Every choice made about a block, as one plain value. It is `hardware.toml`; the Verilog, the
//! golden model and the encoder all read it, and nothing else decides anything.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::block::access::{Sequencer, USUAL_HEADER_CYCLES};
use crate::block::compactor::Response;
use crate::block::decoder::{Decoder, Groups, ScanLoad, Stage, Staged, encode_directly};
use crate::block::decompressor::{ChainGate, Decompressor, Geometry};
use crate::block::program::Program;
use crate::block::scan::Scan;
use crate::spec::{ControlKind, Exception, Jtag, Masking, Ports, SharedPins, Spec, Timing};
use crate::support::error::{Result, require};
use crate::support::toml_file::TomlFile;
use crate::support::verilog;

pub const FILE: &str = "hardware.toml";
/// That of the first release, which is still written for any hardware that it can describe.
pub const FIRST_FORMAT: u32 = 1;
/// It adds the sequencer, the TAP, the convolutional compactor, the periods, and chips with shared pins or no wrapper.
pub const LATEST_FORMAT: u32 = 2;
pub const MAX_MEBIBYTES: usize = 512;
pub const RESTORE: &str = "restore the file as `generate` wrote it";
/// The golden model and a program hold the channels of one cycle in one word.
pub const MAX_CHANNELS: usize = 64;
/// Meant to be more than any distance between the pads and the block needs.
const MAX_PIPELINE: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hardware {
    pub format: u32,
    pub name: String,
    pub ports: Ports,
    pub tester: Tester,
    pub scan: Scan,
    pub decompressor: Decompressor,
    pub decoder: Option<Decoder>,
    #[serde(default, skip_serializing_if = "Response::is_plain")]
    pub response: Response,
    /// If the block times itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sequencer: Option<Sequencer>,
    /// If it is behind a TAP.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jtag: Option<Jtag>,
    /// With a `[chip]` table in the spec.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chip: Option<ChipSettings>,
    /// The design's false and multicycle paths, which every later test must mask too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exceptions: Vec<Exception>,
}

/// What it takes to make the same chip again from the same design.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChipSettings {
    pub module: Option<String>,
    /// Whether the columns are every input and flip-flop of the design, as cubes from another tool have them.
    pub keeps_columns: bool,
    /// Whether the tester drives and strobes the design's own pins, which have no wrapper cells.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unwrapped: bool,
    #[serde(default, skip_serializing_if = "SharedPins::is_empty")]
    pub pins: SharedPins,
}

impl ChipSettings {
    pub fn of(spec: &Spec) -> Option<Self> {
        let chip = spec.chip.as_ref()?;
        Some(Self {
            module: chip.module.clone(),
            keeps_columns: spec.keeps_columns(),
            unwrapped: !chip.wraps(),
            pins: chip.pins.clone(),
        })
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tester {
    /// The input channels.
    pub channels: usize,
    pub output_channels: usize,
    /// The flip-flops between a pin and the block, on each channel.
    pub input_pipeline: usize,
    pub output_pipeline: usize,
    #[serde(default, skip_serializing_if = "ControlKind::is_pins")]
    pub control: ControlKind,
    /// As the spec gave them. No Verilog depends on them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shift_ns: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capture_ns: Option<f64>,
}

impl Tester {
    pub fn check(&self, chains: usize) -> Result<()> {
        let Self { channels, output_channels, .. } = *self;
        require!(
            (1..=MAX_CHANNELS).contains(&channels),
            "tester.channels",
            "the tester cannot have {channels} input channels",
            "use 1 to {MAX_CHANNELS}"
        );
        let most = MAX_CHANNELS.min(chains);
        require!(
            (1..=most).contains(&output_channels),
            "tester.output_channels",
            "{chains} chains cannot drive {output_channels} output channels",
            "use 1 to {most}"
        );
        for (key, stages) in
            [("tester.input_pipeline", self.input_pipeline), ("tester.output_pipeline", self.output_pipeline)]
        {
            require!(stages <= MAX_PIPELINE, key, "a pipeline cannot have {stages} stages", "use 0 to {MAX_PIPELINE}");
        }
        Timing::check(self.shift_ns, self.capture_ns)
    }

    pub fn has_periods(&self) -> bool {
        self.shift_ns.is_some() || self.capture_ns.is_some()
    }

    pub fn timing(&self) -> Timing {
        Timing::new(self.shift_ns, self.capture_ns).under(self.control)
    }

    /// The long chains of bypass mode: chain k follows chain k - lanes.
    pub fn lanes(&self) -> usize {
        self.channels.min(self.output_channels)
    }

    /// The shape of a decompressor between this tester and these chains.
    pub fn geometry(&self, scan: &Scan) -> Geometry {
        let bypass_bits = scan.bypass.then(|| scan.width());
        Geometry {
            channels: self.channels,
            pipeline: self.input_pipeline,
            header_cycles: if self.control.is_framed() { USUAL_HEADER_CYCLES } else { 0 },
            outputs: scan.chains(),
            slices: scan.longest(),
            lengths: scan.lengths.clone(),
            bypass_bits,
            restarts: false,
        }
    }
}

pub fn to_toml(hardware: &impl Serialize) -> String {
    let text = toml::to_string(hardware).expect("hardware is plain data");
    format!("# Written by scanpress. Keep it with the silicon: `scanpress encode` needs nothing else.\n{text}")
}

impl Hardware {
    /// Reads the `hardware.toml` of an output folder.
    pub fn read(file: &TomlFile) -> Result<Self> {
        let hardware: Self = file.parse(RESTORE)?;
        hardware.check().map_err(|error| file.locate(error))?;
        Ok(hardware)
    }

    pub fn check(&self) -> Result<()> {
        verilog::check_identifier(&self.name, "name")?;
        self.ports.check(&self.name, self.tester.control, self.can_pause())?;
        verilog::check_identifier(&self.chip_module(), "chip.module")?;
        self.scan.check()?;
        self.tester.check(self.scan.chains())?;
        self.response.check(self.scan.chains(), self.tester.output_channels)?;
        if let Some(stage) = self.stage() {
            self.decompressor.kind().check_drives_decoder()?;
            stage.check(&self.chain_geometry())?;
        }
        self.check_sequencer()?;
        self.check_jtag()?;
        self.decompressor.scheme().check(&self.geometry())
    }

    /// The oldest format that can describe it.
    pub fn least_format(&self) -> u32 {
        let is_drop_in = self.chip.as_ref().is_some_and(|chip| chip.unwrapped || !chip.pins.is_empty());
        let is_new = self.sequencer.is_some() || self.response.convolution.is_some() || is_drop_in;
        let is_timed = self.tester.has_periods() || !self.exceptions.is_empty();
        let is_tiled = matches!(self.decoder, Some(Decoder::Tile(_)));
        let is_grouped = self.groups().is_some();
        let has_chain_gates = !self.chain_gates().is_empty();
        if is_new || is_timed || is_tiled || is_grouped || has_chain_gates { LATEST_FORMAT } else { FIRST_FORMAT }
    }

    /// The chains that capture together, if the decoder takes its cubes in sequence.
    pub fn groups(&self) -> Option<Groups> {
        self.stage()?.groups(&self.chain_geometry())
    }

    pub fn masking(&self) -> Masking {
        Masking { exceptions: self.exceptions.clone(), between_domains: self.tester.timing().is_at_speed }
    }

    /// Gives a block that exists other periods, and more exceptions. A period that is None stays as it was.
    pub fn retime(&mut self, shift_ns: Option<f64>, capture_ns: Option<f64>, exceptions: Vec<Exception>) -> Result<()> {
        for exception in exceptions {
            if !self.exceptions.contains(&exception) {
                self.exceptions.push(exception);
            }
        }
        self.tester.shift_ns = shift_ns.or(self.tester.shift_ns);
        self.tester.capture_ns = capture_ns.or(self.tester.capture_ns);
        self.format = self.format.max(self.least_format());
        Timing::check(self.tester.shift_ns, self.tester.capture_ns)
    }

    /// What the design with this block in it is called.
    pub fn chip_module(&self) -> String {
        let module = self.chip.as_ref().and_then(|chip| chip.module.clone());
        module.unwrap_or_else(|| format!("{}_chip", self.name))
    }

    pub fn stage(&self) -> Option<&dyn Stage> {
        self.decoder.as_ref().map(Decoder::stage)
    }

    /// The decompressor's gates inside the chains.
    pub fn chain_gates(&self) -> &[ChainGate] {
        self.decompressor.scheme().chain_gates()
    }

    /// Whether the decoder restarts the decompressor, and gives it its channels.
    pub fn is_steered(&self) -> bool {
        self.stage().is_some_and(Stage::steers_decompressor)
    }

    /// The chains on each of the block's gated clocks: a core's, or one alone. Empty if it gates none.
    pub fn clocks(&self) -> Vec<Range<usize>> {
        let is_gated = self.stage().is_some_and(|stage| stage.gates_clocks(&self.chain_geometry()));
        let counts = if is_gated { vec![1; self.scan.chains()] } else { self.decompressor.scheme().cores() };
        let mut clocks = Vec::new();
        let mut first = 0;
        for count in counts {
            clocks.push(first..first + count);
            first += count;
        }
        clocks
    }

    pub fn gates_clocks(&self) -> bool {
        !self.clocks().is_empty()
    }

    /// Whether the block's own clock can stop: for a header, or while a mask is loaded.
    pub fn can_pause(&self) -> bool {
        self.sequencer.is_some() || self.has_mask_pin()
    }

    pub fn has_mask_pin(&self) -> bool {
        self.sequencer.is_none() && !self.response.maskable().is_empty()
    }

    /// Whether the tester can shift any bits through every cell, and see each come out alone.
    pub fn has_plain_path(&self) -> bool {
        let is_compacted = self.compactor().iter().map(Vec::len).sum::<usize>() > self.tester.output_channels;
        self.scan.bypass || (self.is_plain_scan() && !is_compacted && self.response.misr.is_none())
    }

    pub fn is_soc(&self) -> bool {
        self.decompressor.kind().can.serves_cores
    }

    pub fn is_plain_scan(&self) -> bool {
        self.decompressor.kind().can.is_plain_scan
    }

    pub fn recirculates(&self) -> bool {
        self.decoder.as_ref().is_some_and(|decoder| decoder.kind().can.recirculates)
    }

    /// Whether a pattern chooses the chains that capture it.
    pub fn gates_captures(&self) -> bool {
        self.decoder.as_ref().is_some_and(|decoder| decoder.kind().can.gates_captures)
    }

    /// See [`Response::sums`].
    pub fn compactor(&self) -> Vec<Vec<usize>> {
        self.response.sums(self.scan.chains(), self.tester.output_channels)
    }

    /// The shape that a decompressor has if it drives the chains itself.
    pub fn chain_geometry(&self) -> Geometry {
        self.tester.geometry(&self.scan)
    }

    /// The shape of the decompressor.
    pub fn geometry(&self) -> Geometry {
        let chains = self.chain_geometry();
        match self.stage() {
            Some(stage) => Geometry { restarts: stage.steers_decompressor(), ..stage.geometry(&chains) },
            None => chains,
        }
    }

    /// What sizing keeps low: the tester bits, or under framed control every channel in every cycle.
    pub fn bits_paid(&self, program: &Program) -> usize {
        if self.geometry().is_framed() { self.cycles(program) * self.tester.channels } else { program.tester_bits() }
    }

    /// Tester cycles for as many of the scan loads as will encode, starting from reset.
    pub fn encode(&self, scan_loads: &[&ScanLoad]) -> Result<Staged> {
        let scheme = self.decompressor.scheme();
        let chains = self.chain_geometry();
        match self.stage() {
            Some(stage) => stage.encode(scheme, &chains, scan_loads),
            None => encode_directly(scheme, &chains, scan_loads),
        }
    }
}

//! In-band control: the block times itself, and the tester drives only the channels and the test mode.
//!
//! A *sequencer* stands in for the control pins. It holds one `frame`, which is a few steps and then some captures,
//! and plays it for load after load. The tester sends a *header* with a new frame only when the timing changes.
//! Meanwhile the clock of the rest of the block is stopped, so no scheme knows that there are headers.
//!
//! `script` cuts a program into frames, and `framer` lays them out on the channel. `size` chooses the sequencer
//! that suits a program, and `model` is its golden model, which reads the frames back. With that, `reader`
//! recovers a program from its pins.

mod frame;
mod framer;
mod model;
mod reader;
mod script;
mod size;

use askama::Template;
pub use framer::Framed;
pub use model::SequencerModel;
use serde::{Deserialize, Serialize};

use crate::block::cost::Cost;
use crate::block::hardware::{Hardware, RESTORE};
use crate::gf2::bit_length;
use crate::support::error::{Error, Result, require};
use crate::support::verilog::Module;

/// What an encoder should expect a header to cost: that of the smallest sequencer for a block with bypass.
pub const USUAL_HEADER_CYCLES: usize = 10;
/// A step's `update` and `scan_en`.
const OPERATION_BITS: usize = 2;
/// No scheme repeats a load of more steps than this, but for those whose timing is their data.
const MAX_STEPS: usize = 4;
/// A step this long makes its header a negligible cost.
const MAX_LENGTH_BITS: usize = 14;
/// More captures in a row than any pattern format is allowed.
const MAX_CAPTURE_BITS: usize = 14;
/// No chain or lane is longer than a test may be.
const MAX_SHIFTS: usize = 1 << 27;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sequencer {
    /// The steps of a frame.
    pub steps: usize,
    /// The width of a step's length.
    pub length_bits: usize,
    /// The width of a frame's count of captures.
    pub capture_bits: usize,
    /// The shifts of a whole load.
    pub load_shifts: usize,
    /// The same through bypass, if there is one.
    pub bypass_shifts: Option<usize>,
}

#[derive(Template)]
#[template(path = "rtl/sequencer.v", escape = "none")]
struct Verilog<'a> {
    name: &'a str,
    sequencer: &'a Sequencer,
}

impl Sequencer {
    /// In the names of the flip-flops that hold the frame.
    pub const FRAME_REGISTER: &str = "u_sequencer.frame_q_reg";

    /// The flip-flops that have one value in every capture cycle, as a netlist of the block names them.
    pub fn registers_in_capture(&self) -> Vec<(String, bool)> {
        let phase = self.steps + 1;
        let bits = (0..self.phase_bits()).map(|bit| (format!("u_sequencer.phase_q_reg[{bit}]"), phase >> bit & 1 == 1));
        bits.chain([("u_sequencer.block_rst_nq_reg".into(), true)]).collect()
    }

    /// A header is the restart bit and then the frame.
    pub fn header_bits(&self) -> usize {
        1 + self.frame_bits()
    }

    fn frame_bits(&self) -> usize {
        usize::from(self.bypass_shifts.is_some()) + self.capture_bits + self.steps * self.step_bits()
    }

    fn step_bits(&self) -> usize {
        OPERATION_BITS + self.length_bits
    }

    fn max_length(&self) -> usize {
        (1 << self.length_bits) - 1
    }

    fn max_captures(&self) -> usize {
        (1 << self.capture_bits) - 1
    }

    /// The phases are the header, each step, and the captures.
    fn phase_bits(&self) -> usize {
        bit_length(self.steps + 1)
    }

    /// One counter times every phase.
    fn count_bits(&self) -> usize {
        let shifts = self.load_shifts.max(self.bypass_shifts.unwrap_or(0));
        bit_length(shifts.max(self.header_bits()).max(self.max_length()).max(self.max_captures()))
    }

    pub fn module(&self, top: &str) -> Module {
        Module::new(top, "sequencer", &Verilog { name: top, sequencer: self })
    }

    /// With the gate that stops the block's clock.
    pub fn cost(&self) -> Cost {
        let count_bits = self.count_bits();
        let registers = Cost::register(self.header_bits() + self.phase_bits()) + Cost::counter(count_bits);
        let choose_step = Cost::multiplexers((self.steps - 1) * self.step_bits());
        // Each bit of the limit is chosen among constants and fields, and compared with the count.
        let compare = Cost::xors(count_bits) + Cost::gates(2 * count_bits + self.length_bits);
        let decode = Cost::gates(16);
        let clock_gate = Cost::latches(1) + Cost::gates(1);
        registers + choose_step + compare + decode + clock_gate
    }

    fn check(&self, has_bypass: bool) -> Result<()> {
        let sizes = [
            ("steps", self.steps, MAX_STEPS),
            ("length_bits", self.length_bits, MAX_LENGTH_BITS),
            ("capture_bits", self.capture_bits, MAX_CAPTURE_BITS),
            ("load_shifts", self.load_shifts, MAX_SHIFTS),
            ("bypass_shifts", self.bypass_shifts.unwrap_or(1), MAX_SHIFTS),
        ];
        for (key, size, most) in sizes {
            require!((1..=most).contains(&size), format!("sequencer.{key}"), "this must be 1 to {most}", "{RESTORE}");
        }
        require!(
            self.bypass_shifts.is_some() == has_bypass,
            "sequencer.bypass_shifts",
            "the sequencer and the chains disagree on whether there is a bypass",
            "{RESTORE}"
        );
        Ok(())
    }
}

impl Hardware {
    /// Refuses a sequencer that this block cannot have.
    pub fn check_sequencer(&self) -> Result<()> {
        require!(
            self.sequencer.is_some() == self.tester.control.is_framed(),
            "tester.control",
            "this control and the [sequencer] table do not go together",
            "{RESTORE}"
        );
        let Some(sequencer) = &self.sequencer else { return Ok(()) };
        if let Some(pin) = self.extra_pins().first() {
            let part = if self.decoder_pins().is_empty() { "[response]" } else { "[decoder]" };
            let cause = format!(
                "this {part} needs a control pin of its own, `{}`, which moves within a load where no header can",
                pin.name
            );
            let cure = format!("set `control = \"pins\"`, or remove {part}");
            return Err(Error::new(cause, cure).on_key("tester.control"));
        }
        sequencer.check(self.scan.bypass)
    }
}

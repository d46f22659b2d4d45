//! JTAG: the in-band block as a data register of an IEEE 1149.1 TAP, its own or the user's.
//!
//! The test instruction is the block's test mode. Under it, each cycle in Shift-DR is one cycle of the block, and in
//! every other state the block gets no clock. So a program is the in-band one, after a lead-in that walks the TAP
//! into Shift-DR. A tester then stays there, and an SVF player leaves and comes back as it likes.
//! `model` is the TAP's golden model.

mod model;

use askama::Template;
pub use model::TapModel;

use crate::block::cost::Cost;
use crate::block::hardware::{Hardware, RESTORE};
use crate::block::program::{Control, Cycle};
use crate::spec::{ControlKind, Jtag};
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, Port};

/// The ports of a block with a TAP, beside the clock, the channels and the test mode, which is its TRST.
pub const TMS: &str = "tms_i";
pub const TDO_ENABLE: &str = "tdo_en_o";
pub const SELECTED: &str = "test_mode_o";
/// That of a block behind the user's TAP.
pub const SHIFT_DR: &str = "shift_dr_i";

const IDCODE_BITS: usize = u32::BITS as usize;

/// The levels of TMS on the way from one state of a TAP to another.
const RESET_TO_SHIFT_DR: [bool; 4] = [false, true, false, false];
const EXIT1_TO_SHIFT_IR: [bool; 5] = [true, true, true, false, false];
const EXIT1_TO_SHIFT_DR: [bool; 4] = [true, true, false, false];

#[derive(Template)]
#[template(path = "rtl/tap.v", escape = "none")]
struct Verilog<'a> {
    name: &'a str,
    jtag: &'a Jtag,
}

impl Jtag {
    /// The cycles that follow TRST: they read the IDCODE, load the test instruction, and go to Shift-DR.
    pub fn walk(&self) -> Vec<Cycle> {
        let bare = |tms: bool| Cycle::bare(Control::walking(tms));
        let opcode_bit = |bit: usize| {
            let is_last = bit + 1 == self.instruction_bits;
            Cycle::storing(Control::walking(is_last), (self.opcode >> bit).into(), 1)
        };
        let mut cycles = RESET_TO_SHIFT_DR.map(bare).to_vec();
        cycles.extend((1..=IDCODE_BITS).map(|shift| bare(shift == IDCODE_BITS)));
        cycles.extend(EXIT1_TO_SHIFT_IR.map(bare));
        cycles.extend((0..self.instruction_bits).map(opcode_bit));
        cycles.extend(EXIT1_TO_SHIFT_DR.map(bare));
        cycles
    }

    /// `<top>_tap`. For the user's own TAP, it can stand in for that in a simulation.
    pub fn module(&self, top: &str) -> Module {
        Module::new(top, "tap", &Verilog { name: top, jtag: self })
    }

    /// With the gates that stop the block's clock and the core's.
    pub fn cost(&self) -> Cost {
        let stopping = Cost::latches(1) + Cost::gates(3);
        if !self.tap {
            return stopping;
        }
        let controller = Cost::reset_flip_flops(4) + Cost::gates(36);
        // A bit shifts or holds, and captures a constant. The last is BYPASS.
        let shift_bits = self.instruction_bits + IDCODE_BITS + 1;
        let shifting = (Cost::flip_flops(1) + Cost::multiplexers(1) + Cost::gates(1)) * shift_bits;
        let instruction = Cost::register(2) + Cost::gates(2 * self.instruction_bits + 2);
        let tdo = Cost::flip_flops(1) + Cost::reset_flip_flops(1) + Cost::multiplexers(3);
        stopping + controller + shifting + instruction + tdo
    }
}

impl Hardware {
    /// If the block has a TAP of its own.
    pub fn tap(&self) -> Option<&Jtag> {
        self.jtag.as_ref().filter(|jtag| jtag.tap)
    }

    /// The outputs of such a TAP that no tester strobes.
    pub fn tap_outputs(&self) -> Vec<Port<'static>> {
        if self.tap().is_none() {
            return Vec::new();
        }
        vec![
            Port::output(TDO_ENABLE, None, "to the enable of the TDO pad: high in Shift-IR and Shift-DR"),
            Port::output(SELECTED, None, "to the core's test mode: high under the test instruction"),
        ]
    }

    /// Refuses a `[jtag]` table that no spec gives.
    pub fn check_jtag(&self) -> Result<()> {
        let tester = &self.tester;
        let is_serial = tester.channels == 1 && tester.output_channels == 1;
        let suits_jtag = is_serial && tester.input_pipeline == 0 && tester.output_pipeline > 0;
        let is_sound =
            if tester.control == ControlKind::Jtag { self.jtag.is_some() && suits_jtag } else { self.jtag.is_none() };
        require!(is_sound, "tester.control", "the [tester] and [jtag] tables do not go together", "{RESTORE}");
        self.jtag.as_ref().map_or(Ok(()), Jtag::check)
    }
}

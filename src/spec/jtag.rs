//! The `[jtag]` table of a spec, and what `control = "jtag"` asks of the other tables.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ControlKind, Ports, Spec};
use crate::support::error::{Result, require};

/// Version 1 of part 0x5CA9. The manufacturer is 0, which JEDEC gives to nobody.
const DEFAULT_IDCODE: u32 = 0x15CA_9001;
const DEFAULT_INSTRUCTION_BITS: usize = 4;
const DEFAULT_OPCODE: u32 = 2;
/// IEEE 1149.1 captures 01 into the two lowest bits of the instruction register.
const MIN_INSTRUCTION_BITS: usize = 2;
const MAX_INSTRUCTION_BITS: usize = u32::BITS as usize;
/// The low twelve bits that the standard keeps for a host to find the end of a chain of devices.
const END_OF_CHAIN: u32 = 0x0FF;

/// The test access port, with `control = "jtag"`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct JtagSpec {
    /// Whether the block has a TAP of its own. With false it is a data register behind yours, and `instruction_bits` and `opcode` must be given. Default: true.
    pub tap: Option<bool>,
    /// The 32 bits of the IDCODE register, of which the lowest is 1. Behind your own TAP, the SVF checks it if it is given. Default: `0x15CA9001`, which names no manufacturer.
    pub idcode: Option<u32>,
    /// The length of the instruction register, 2 to 32. Default: 4.
    pub instruction_bits: Option<usize>,
    /// The instruction that selects the test. All ones is BYPASS, and the block's own TAP keeps 0 and 1 too. Default: 2.
    pub opcode: Option<u32>,
}

/// The same with its defaults filled in, as `hardware.toml` has it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Jtag {
    pub tap: bool,
    pub idcode: Option<u32>,
    pub instruction_bits: usize,
    pub opcode: u32,
}

impl Jtag {
    /// Of the block's own TAP.
    pub const IDCODE_OPCODE: u32 = 1;

    pub fn bypass_opcode(&self) -> u32 {
        u32::MAX >> (MAX_INSTRUCTION_BITS - self.instruction_bits)
    }

    /// An opcode in binary, as long as the instruction register.
    pub fn digits(&self, opcode: u32) -> String {
        format!("{opcode:0width$b}", width = self.instruction_bits)
    }

    pub fn check(&self) -> Result<()> {
        let Self { instruction_bits, opcode, .. } = *self;
        require!(
            (MIN_INSTRUCTION_BITS..=MAX_INSTRUCTION_BITS).contains(&instruction_bits),
            "jtag.instruction_bits",
            "an instruction register cannot have {instruction_bits} bits",
            "use {MIN_INSTRUCTION_BITS} to {MAX_INSTRUCTION_BITS}"
        );
        let least = if self.tap { Self::IDCODE_OPCODE + 1 } else { 0 };
        let most = self.bypass_opcode() - 1;
        require!(
            (least..=most).contains(&opcode),
            "jtag.opcode",
            "the opcode {opcode} is another instruction's, or does not fit in {instruction_bits} bits",
            "use {least} to {most}"
        );
        require!(self.idcode.is_some() || !self.tap, "jtag.idcode", "the TAP has no IDCODE", "give it one");
        let Some(idcode) = self.idcode else { return Ok(()) };
        require!(
            idcode & 1 == 1 && idcode & 0xFFF != END_OF_CHAIN,
            "jtag.idcode",
            "IEEE 1149.1 does not allow the IDCODE {idcode:#010X}",
            "set its lowest bit, and use a manufacturer other than 0x07F"
        );
        Ok(())
    }
}

impl Spec {
    /// With `control = "jtag"`.
    pub fn jtag(&self) -> Option<Jtag> {
        let given = self.jtag.clone().unwrap_or_default();
        let tap = given.tap.unwrap_or(true);
        let jtag = Jtag {
            tap,
            idcode: given.idcode.or(tap.then_some(DEFAULT_IDCODE)),
            instruction_bits: given.instruction_bits.unwrap_or(DEFAULT_INSTRUCTION_BITS),
            opcode: given.opcode.unwrap_or(DEFAULT_OPCODE),
        };
        (self.tester.control == ControlKind::Jtag).then_some(jtag)
    }

    /// Gives the keys that are left out the values that suit JTAG.
    pub(super) fn take_jtag_defaults(&mut self) {
        let Some(jtag) = self.jtag() else { return };
        self.tester.channels.get_or_insert(1);
        // TDO is taken on the falling edge, before TDI changes, so it must come from a flip-flop.
        self.tester.output_pipeline = self.tester.output_pipeline.max(1);

        let usual = Ports::default();
        let ports = &mut self.ports;
        ports.test_mode.get_or_insert_with(|| if jtag.tap { "trst_ni" } else { "select_i" }.into());
        let renamed = [
            (&mut ports.clock, usual.clock, "tck_i"),
            (&mut ports.channel_in, usual.channel_in, "tdi_i"),
            (&mut ports.channel_out, usual.channel_out, "tdo_o"),
        ];
        for (port, usual, name) in renamed {
            if *port == usual {
                *port = name.into();
            }
        }
    }

    pub(super) fn check_jtag(&self) -> Result<()> {
        let Some(jtag) = self.jtag() else {
            let cure = "set `control = \"jtag\"` under [tester], or remove this";
            require!(self.jtag.is_none(), "jtag", "this block has no JTAG port", "{cure}");
            return Ok(());
        };
        let describes_tap = |given: &JtagSpec| given.instruction_bits.is_some() && given.opcode.is_some();
        require!(
            jtag.tap || self.jtag.as_ref().is_some_and(describes_tap),
            "jtag.tap",
            "the SVF must know how your TAP selects the test",
            "set `instruction_bits` and `opcode` under [jtag]"
        );
        let tester = &self.tester;
        for (key, count) in [("tester.channels", tester.channels), ("tester.output_channels", tester.output_channels)] {
            require!(count.is_none_or(|count| count == 1), key, "JTAG has one channel each way", "remove this key");
        }
        require!(
            tester.input_pipeline == 0,
            "tester.input_pipeline",
            "with JTAG, the block takes each bit as it is shifted in",
            "remove this key"
        );
        self.check_beside_jtag()?;
        jtag.check()
    }

    fn check_beside_jtag(&self) -> Result<()> {
        require!(
            self.bist.is_none(),
            "bist",
            "a self-test cannot drive a block that is behind JTAG",
            "remove [bist], or choose another `control`"
        );
        let Some(chip) = &self.chip else { return Ok(()) };
        require!(
            chip.wraps(),
            "chip.wrap",
            "an SVF player cannot drive or strobe the design's own pins",
            "remove this key, or set `control = \"in-band\"`"
        );
        require!(
            chip.pins.is_empty(),
            "chip.pins",
            "JTAG works while the design runs, so its pins cannot be shared",
            "remove [chip.pins], or set `control = \"in-band\"`"
        );
        Ok(())
    }
}

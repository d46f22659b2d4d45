//! The names of the generated block's ports.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ControlKind;
use crate::support::error::{Error, Result, require};
use crate::support::verilog;

/// Names that the top module, the scan shell or the tester files use for themselves.
const TAKEN: &str = "cell_i cell_o cell_q shifted captured inversion reset_n channels slice shift capture tails compacted \
    joined_heads joined_shift joined_capture joined_outputs apply dut \
    expanded expanded_shift expanded_capture restart_n common_channels unique_i swap_i ram_q ram_address_q ram_write_o \
    ram_address_o ram_data_o ram_data_i setup_i mask_i absorb_i columns mode enabled shifting \
    scan_clk_o clocks_on_i clocked chosen gate cell_d lfsr_en_o";
/// And those of a block that times itself.
const TAKEN_BY_SEQUENCER: &str = "update scan_en bypass shown_outputs unused";
/// And those of a block whose clock can stop, for a header or for a mask.
const TAKEN_BY_PAUSE: &str = "running block_clk load_mask load_mask_i unmasked";
/// And those of a block behind JTAG.
const TAKEN_BY_JTAG: &str = "tms_i shift_dr_i tdo_en_o test_mode_o shift_dr stepping step_clk serial_out";

/// The ports of the top module. Each is a Verilog identifier.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Ports {
    /// The test clock. Default: `clk_i`, or `tck_i` with JTAG.
    pub clock: String,
    /// The asynchronous reset. Default: `rst_ni`, or `rst_i` if it is active high.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset: Option<String>,
    /// The level at which the reset is active. Default: `"low"`.
    pub reset_active: ResetLevel,
    /// The only control pin of a block that times itself: low in functional use, and high through the test. Default: `test_mode_i`; with JTAG `trst_ni`, or `select_i` behind your own TAP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_mode: Option<String>,
    /// High while the input channels carry data. Default: `update_i`.
    pub update: String,
    /// High while the chains may shift. Default: `scan_en_i`.
    pub scan_enable: String,
    /// High for plain scan through the joined chains. Default: `bypass_i`.
    pub bypass: String,
    /// The input channels. Default: `channel_i`, or `tdi_i` with JTAG.
    pub channel_in: String,
    /// The output channels. Default: `channel_o`, or `tdo_o` with JTAG.
    pub channel_out: String,
    /// To each chain's scan-in. Default: `scan_in_o`.
    pub chain_in: String,
    /// From each chain's scan-out. Default: `scan_out_i`.
    pub chain_out: String,
    /// To the scan enable of every cell. Default: `scan_en_o`.
    pub core_scan_enable: String,
    /// To the enable of the chains' clock gate. Default: `scan_clk_en_o`.
    pub core_clock_enable: String,
    /// From the scan cells that the decompressor reads, if it reads any. Default: `tap_i`.
    pub taps: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ResetLevel {
    Low,
    High,
}

impl Default for Ports {
    fn default() -> Self {
        Self {
            clock: "clk_i".into(),
            reset: None,
            reset_active: ResetLevel::Low,
            test_mode: None,
            update: "update_i".into(),
            scan_enable: "scan_en_i".into(),
            bypass: "bypass_i".into(),
            channel_in: "channel_i".into(),
            channel_out: "channel_o".into(),
            chain_in: "scan_in_o".into(),
            chain_out: "scan_out_i".into(),
            core_scan_enable: "scan_en_o".into(),
            core_clock_enable: "scan_clk_en_o".into(),
            taps: "tap_i".into(),
        }
    }
}

impl Ports {
    pub fn resets_high(&self) -> bool {
        self.reset_active == ResetLevel::High
    }

    pub fn reset(&self) -> &str {
        self.reset.as_deref().unwrap_or(if self.resets_high() { "rst_i" } else { "rst_ni" })
    }

    pub fn test_mode(&self) -> &str {
        self.test_mode.as_deref().unwrap_or("test_mode_i")
    }

    pub fn check(&self, top: &str, control: ControlKind, can_pause: bool) -> Result<()> {
        require!(
            self.test_mode.is_none() || control.is_framed(),
            "ports.test_mode",
            "a block with control pins has no test mode",
            "remove it, or set `control = \"in-band\"` under [tester]"
        );
        let mut names = vec![
            ("clock", self.clock.as_str()),
            ("reset", self.reset()),
            ("update", &self.update),
            ("scan_enable", &self.scan_enable),
            ("bypass", &self.bypass),
            ("channel_in", &self.channel_in),
            ("channel_out", &self.channel_out),
            ("chain_in", &self.chain_in),
            ("chain_out", &self.chain_out),
            ("core_scan_enable", &self.core_scan_enable),
            ("core_clock_enable", &self.core_clock_enable),
            ("taps", &self.taps),
        ];
        if control.is_framed() {
            names.push(("test_mode", self.test_mode()));
        }
        for (at, &(key, name)) in names.iter().enumerate() {
            let key = format!("ports.{key}");
            verilog::check_identifier(name, &key)?;
            let is_among = |list: &str| list.split(' ').any(|taken| taken == name);
            let is_sequencers = control.is_framed() && is_among(TAKEN_BY_SEQUENCER);
            let is_jtags = control == ControlKind::Jtag && is_among(TAKEN_BY_JTAG);
            let taken = name == top
                || name.starts_with("u_")
                || is_among(TAKEN)
                || is_sequencers
                || is_jtags
                || (can_pause && is_among(TAKEN_BY_PAUSE));
            require!(
                !taken,
                key,
                "the generated Verilog already uses the name `{name}`",
                "choose another name for this port"
            );
            if let Some((other, _)) = names[..at].iter().find(|(_, earlier)| *earlier == name) {
                let cause = format!("`{name}` also names the port `{other}`");
                return Err(Error::new(cause, "give each port a name of its own").on_key(key));
            }
        }
        Ok(())
    }
}

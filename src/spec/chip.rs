//! The `[chip]` table of a spec.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Spec, TesterSpec};
use crate::support::error::{Result, require};
use crate::support::verilog::check_identifier;

/// The design with its scan chains and the block inside it. It needs a netlist.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChipSpec {
    /// The chip's top module. The design's own name makes it a drop-in. Default: `<name>_chip`.
    pub module: Option<String>,
    /// Whether the design's ports get wrapper cells. If not, the tester drives and strobes them itself. Default: true.
    pub wrap: Option<bool>,
    #[serde(default)]
    pub pins: SharedPins,
}

/// The design's own pins that the test shares, each a bit such as `"data[3]"`. A test pin that is left out gets a new port.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SharedPins {
    /// The input that is high in the test. It must be low whenever the design is in use.
    pub test_mode: Option<String>,
    /// An input for each input channel, from channel 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub channel_in: Vec<String>,
    /// An output for each output channel, from channel 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub channel_out: Vec<String>,
    /// The input that drives the asynchronous resets in the test, if they all come from logic.
    pub design_reset: Option<String>,
    /// Outputs that are kept low in the test, such as the enable of a pad that the tester drives.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub low: Vec<String>,
    /// Outputs that are kept high in the test.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub high: Vec<String>,
    /// A pin for each of the block's control pins, by that port's name, as in `{ scan_en_i = "data[1]" }`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub control: BTreeMap<String, String>,
}

impl SharedPins {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Where the spec gives pins for the channels and no count, there are as many channels as pins.
    pub(super) fn settle_channels(&self, tester: &mut TesterSpec) -> Result<()> {
        let sides = [
            ("channel_in", self.channel_in.len(), "channels", &mut tester.channels),
            ("channel_out", self.channel_out.len(), "output_channels", &mut tester.output_channels),
        ];
        for (key, pins, count_key, count) in sides {
            if pins == 0 {
                continue;
            }
            let channels = *count.get_or_insert(pins);
            require!(
                channels == pins,
                format!("chip.pins.{key}"),
                "`{key}` names {pins} pin(s), but `{count_key}` is {channels}",
                "name one pin for each channel"
            );
        }
        Ok(())
    }
}

impl ChipSpec {
    pub fn wraps(&self) -> bool {
        self.wrap.unwrap_or(true)
    }

    pub(super) fn check(&self, spec: &Spec) -> Result<()> {
        require!(
            self.wraps() || spec.test.cubes.is_none(),
            "chip.wrap",
            "cubes that are given have a column for each input, and so need its wrapper cell",
            "leave `cubes` out, so that they are generated, or remove this"
        );
        require!(
            self.wraps() || spec.bist.is_none(),
            "chip.wrap",
            "a self-test has no tester to drive the design's pins",
            "remove this, or [bist]"
        );
        let Some(module) = &self.module else { return Ok(()) };
        let block = &spec.name;
        check_identifier(module, "chip.module")?;
        require!(
            module != block,
            "chip.module",
            "the chip and the block inside it are both called `{block}`",
            "give the block another `name`, such as `{block}_scan`"
        );
        Ok(())
    }
}

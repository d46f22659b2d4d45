//! A design that has been encoded and checked, and its figures.

use serde::Serialize;

use super::keys::Keys;
use crate::block::decoder::Shrink;
use crate::emit::report::Report;
use crate::flow::AREA_PER_CELL;
use crate::flow::{self, Build, PlainTest};
use crate::patterns::TestSet;
use crate::spec::LimitsSpec;
use crate::support::error::Result;

/// Where the limits are silent and time is minimized, a block is in proportion up to this percentage of the design.
pub const FAIR_PERCENT: usize = 25;
/// Where bits are minimized, a block is sensible with somewhat fewer flip-flops than the scan cells that it
/// tests: this many eighths. Any design, however small, may have the least allowance.
const ALLOWANCE_EIGHTHS: usize = 7;
const LEAST_ALLOWANCE: usize = 512;

#[derive(Debug, Clone, Serialize)]
pub struct Design {
    /// Its decompressor and decoder.
    pub scheme: String,
    /// What it adds to the spec.
    pub keys: Keys,
    pub chains: usize,
    /// The channels, as `[limits]` counts them.
    pub pins: usize,
    /// Those and the control pins that move: the `pins` of a report.
    pub moving_pins: usize,
    pub pin_cycles: usize,
    pub speedup: f64,
    pub patterns: usize,
    pub bypassed: usize,
    pub tester_bits: usize,
    pub efficiency: f64,
    pub cycles: usize,
    /// In gate equivalents, as estimated.
    pub area: usize,
    /// That over the design's, as estimated.
    pub area_share: f64,
    pub flip_flops: usize,
    /// As a percentage of random fill's.
    pub shift_power: usize,
    /// Such hardware suits later patterns poorly.
    pub holds_test_data: bool,
    /// With a netlist: the faults that are seen at the pins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detected: Option<usize>,
    #[serde(skip)]
    pub decoder_holds_test_data: bool,
    /// Whether its compactor loses a fault that a cell captures.
    #[serde(skip)]
    pub loses_faults: bool,
    /// The gate equivalents that are in proportion to the design.
    #[serde(skip)]
    pub fair_area: usize,
    /// Whether it is no slower than shifting each cube in whole.
    #[serde(skip)]
    pub is_quick: bool,
    /// The flip-flops that are sensible beside these scan cells.
    #[serde(skip)]
    pub allowance: usize,
    /// The flip-flops of its linear machine, or 0.
    #[serde(skip)]
    pub generator_size: usize,
    #[serde(skip)]
    pub shrink_decoder: Option<Shrink>,
}

/// A limit, and what it would have to be.
#[derive(Debug, Serialize)]
pub struct Excess {
    pub limit: &'static str,
    pub from: usize,
    pub to: usize,
}

impl Design {
    /// Runs the whole test in the golden model.
    pub fn check(keys: &Keys, build: &Build, set: &TestSet, plain: &PlainTest) -> Result<Self> {
        let power = flow::verify_program(build, set)?;
        let report = Report::new(build, set, &power, plain);
        let hardware = &build.hardware;
        let scheme = match report.decoder {
            Some(decoder) => format!("{} + {decoder}", report.decompressor),
            None => report.decompressor.into(),
        };
        let shift_power = 100.0 * report.power.shift_in.average / report.power.shift_in_random_fill.average.max(1.0);
        let polynomials = hardware.decompressor.scheme().polynomials();
        Ok(Self {
            scheme,
            keys: keys.clone(),
            chains: report.chains,
            pins: report.channels + report.output_channels,
            moving_pins: report.time.pins,
            pin_cycles: report.time.pin_cycles,
            speedup: report.time.speedup,
            patterns: report.patterns,
            bypassed: report.bypassed,
            tester_bits: report.tester_bits,
            efficiency: report.efficiency,
            cycles: report.cycles,
            area: report.area_estimate.gate_equivalents,
            area_share: report.area_share.block,
            flip_flops: report.area_estimate.flip_flops,
            shift_power: shift_power.round() as usize,
            holds_test_data: hardware.decompressor.kind().can.holds_test_data,
            detected: report.coverage.as_ref().map(|coverage| coverage.detected),
            decoder_holds_test_data: hardware
                .decoder
                .as_ref()
                .is_some_and(|decoder| decoder.kind().can.holds_test_data),
            loses_faults: report.coverage.is_some_and(|coverage| coverage.lost > 0),
            fair_area: AREA_PER_CELL * report.width * FAIR_PERCENT / 100,
            is_quick: report.cycles <= report.plain_scan_cycles,
            allowance: (report.width * ALLOWANCE_EIGHTHS / 8).max(LEAST_ALLOWANCE),
            generator_size: polynomials.first().map_or(0, |polynomial| polynomial.degree()),
            shrink_decoder: hardware.decoder.as_ref().and_then(|decoder| decoder.kind().can.shrink),
        })
    }

    pub fn excesses(&self, limits: &LimitsSpec) -> Vec<Excess> {
        let figures = [
            ("area", limits.area, self.area),
            ("flip_flops", limits.flip_flops, self.flip_flops),
            ("pins", limits.pins, self.pins),
            ("cycles", limits.cycles, self.cycles),
            ("shift_power", limits.shift_power, self.shift_power),
        ];
        let mut excesses = Vec::new();
        for (limit, allowed, needed) in figures {
            if let Some(allowed) = allowed
                && needed > allowed
            {
                excesses.push(Excess { limit, from: allowed, to: needed });
            }
        }
        excesses
    }

    pub fn is_within(&self, limits: &LimitsSpec) -> bool {
        self.excesses(limits).is_empty()
    }

    /// The keys that its scheme and its chains do not tell.
    pub fn options(&self) -> String {
        let mut shown = Vec::new();
        for (key, value) in &self.keys {
            let name = key.rsplit('.').next().unwrap_or(key);
            if ["kind", "chains", "output_channels"].contains(&name) {
                continue;
            }
            match value.as_bool() {
                Some(true) => shown.push(name.to_owned()),
                Some(false) => {}
                None => shown.push(format!("{name} {}", value.to_string().replace('"', ""))),
            }
        }
        shown.join(", ")
    }
}

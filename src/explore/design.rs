//! A design that has been encoded and checked, and how designs compare.

use serde::Serialize;

use super::keys::Keys;
use crate::emit::report::Report;
use crate::flow::{self, Build};
use crate::patterns::TestSet;
use crate::spec::LimitsSpec;
use crate::support::error::Result;

#[derive(Debug, Clone, Serialize)]
pub struct Design {
    /// Its decompressor and decoder.
    pub scheme: String,
    /// What it adds to the spec.
    pub keys: Keys,
    pub chains: usize,
    pub pins: usize,
    pub patterns: usize,
    pub bypassed: usize,
    pub tester_bits: usize,
    pub efficiency: f64,
    pub cycles: usize,
    /// In gate equivalents, as estimated.
    pub area: usize,
    pub flip_flops: usize,
    /// As a percentage of random fill's.
    pub shift_power: usize,
    /// Such hardware suits later patterns poorly.
    pub holds_test_data: bool,
    /// With a netlist: the faults that are seen at the pins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detected: Option<usize>,
    /// Whether it is no slower than plain scan.
    #[serde(skip)]
    pub is_quick: bool,
    /// The flip-flops that are sensible beside these scan cells.
    #[serde(skip)]
    pub allowance: usize,
    /// The flip-flops of its linear machine.
    #[serde(skip)]
    pub size: Option<usize>,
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
    pub fn check(keys: &Keys, build: &Build, set: &TestSet) -> Result<Self> {
        let power = flow::verify_program(build, set)?;
        let report = Report::new(build, set, &power, &crate::block::rtl::modules(&build.hardware));
        let (decoder, area) = (report.decoder.map_or(String::new(), |kind| format!(" + {kind}")), report.area_estimate);
        Ok(Self {
            scheme: format!("{}{decoder}", report.decompressor),
            keys: keys.clone(),
            chains: report.chains,
            pins: report.channels + report.output_channels,
            patterns: report.patterns,
            bypassed: report.bypassed,
            tester_bits: report.tester_bits,
            efficiency: report.efficiency,
            cycles: report.cycles,
            area: area.gate_equivalents,
            flip_flops: area.flip_flops,
            shift_power: (100.0 * report.power.shift_in.average / report.power.shift_in_random_fill.average.max(1.0))
                .round() as usize,
            holds_test_data: build.hardware.decompressor.kind().can.holds_test_data,
            detected: report.coverage.map(|coverage| coverage.detected),
            is_quick: report.cycles <= report.plain_scan_cycles,
            allowance: (report.width * 7 / 8).max(512),
            size: build.hardware.decompressor.scheme().polynomials().first().map(|polynomial| polynomial.degree()),
        })
    }

    /// Power is compared in steps of five points, since random fill alone moves it by a few.
    fn costs(&self) -> [usize; 5] {
        [self.tester_bits, self.cycles, self.area, (self.shift_power + 2) / 5, self.pins]
    }

    pub fn dominates(&self, other: &Self) -> bool {
        self.costs() != other.costs() && self.costs().iter().zip(other.costs()).all(|(ours, theirs)| *ours <= theirs)
    }

    pub fn excesses(&self, limits: &LimitsSpec) -> Vec<Excess> {
        let all = [
            ("area", limits.area, self.area),
            ("flip_flops", limits.flip_flops, self.flip_flops),
            ("pins", limits.pins, self.pins),
            ("cycles", limits.cycles, self.cycles),
            ("shift_power", limits.shift_power, self.shift_power),
        ];
        all.into_iter()
            .filter_map(|(limit, from, to)| Some(Excess { limit, from: from.filter(|&from| from < to)?, to }))
            .collect()
    }

    /// The lowest is recommended: the nearest to the limits; then one that suits later patterns and, where
    /// the limits are silent, is sensible; and then the one with the fewest bits.
    pub fn rank(&self, limits: &LimitsSpec) -> (usize, usize, [bool; 2], usize, usize) {
        let excesses = self.excesses(limits);
        let distance = excesses.iter().map(|excess| 1000 * (excess.to - excess.from) / excess.from.max(1) + 1).sum();
        let is_sensible =
            limits.area.or(limits.flip_flops).is_some() || self.is_quick && self.flip_flops <= self.allowance;
        (excesses.len(), distance, [self.holds_test_data, !is_sensible], self.tester_bits, self.area)
    }

    /// The flip-flops that it would have to shrink to, if it is too large.
    pub fn budget(&self, limits: &LimitsSpec) -> Option<usize> {
        let given = limits
            .area
            .map(|area| area.saturating_mul(self.flip_flops) / self.area.max(1))
            .into_iter()
            .chain(limits.flip_flops)
            .min();
        Some(given.unwrap_or(self.allowance)).filter(|&budget| budget < self.flip_flops)
    }

    /// The keys that its scheme and its chains do not tell.
    pub fn options(&self) -> String {
        let shown = self.keys.iter().filter(|(key, value)| {
            !key.ends_with(".kind")
                && !key.ends_with(".chains")
                && !key.ends_with("output_channels")
                && value.as_bool() != Some(false)
        });
        let spelt = |(key, value): (&String, &toml::Value)| {
            let name = key.rsplit('.').next().unwrap_or(key);
            if value.is_bool() { name.into() } else { format!("{name} {}", value.to_string().replace('"', "")) }
        };
        shown.map(spelt).collect::<Vec<String>>().join(", ")
    }
}

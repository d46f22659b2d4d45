//! A design that has been encoded and checked, and how designs compare.

use serde::Serialize;

use super::keys::Keys;
use crate::block::decoder::Shrink;
use crate::emit::report::Report;
use crate::flow::{self, Build, PlainTest};
use crate::patterns::TestSet;
use crate::spec::LimitsSpec;
use crate::support::error::Result;

/// Power is compared in steps of this many points, since random fill alone moves it by a few.
const POWER_STEP: usize = 5;
/// Where the limits are silent, a block is sensible with somewhat fewer flip-flops than the scan cells that it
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

/// The lowest is recommended. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    limits_exceeded: usize,
    /// By how much in all, in thousandths.
    excess: usize,
    holds_test_data: bool,
    /// Large or slow, where the limits say nothing of area.
    is_extravagant: bool,
    tester_bits: usize,
    area: usize,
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
            patterns: report.patterns,
            bypassed: report.bypassed,
            tester_bits: report.tester_bits,
            efficiency: report.efficiency,
            cycles: report.cycles,
            area: report.area_estimate.gate_equivalents,
            flip_flops: report.area_estimate.flip_flops,
            shift_power: shift_power.round() as usize,
            holds_test_data: hardware.decompressor.kind().can.holds_test_data,
            detected: report.coverage.map(|coverage| coverage.detected),
            is_quick: report.cycles <= report.plain_scan_cycles,
            allowance: (report.width * ALLOWANCE_EIGHTHS / 8).max(LEAST_ALLOWANCE),
            generator_size: polynomials.first().map_or(0, |polynomial| polynomial.degree()),
            shrink_decoder: hardware.decoder.as_ref().and_then(|decoder| decoder.kind().can.shrink),
        })
    }

    /// The axes of the Pareto front.
    fn costs(&self) -> [usize; 5] {
        let power = (self.shift_power + POWER_STEP / 2) / POWER_STEP;
        [self.tester_bits, self.cycles, self.area, power, self.pins]
    }

    pub fn dominates(&self, other: &Self) -> bool {
        self.costs() != other.costs() && self.costs().iter().zip(other.costs()).all(|(ours, theirs)| *ours <= theirs)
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

    pub fn rank(&self, limits: &LimitsSpec) -> Rank {
        let excesses = self.excesses(limits);
        let thousandths = |excess: &Excess| 1000 * (excess.to - excess.from) / excess.from.max(1) + 1;
        let has_area_limit = limits.area.is_some() || limits.flip_flops.is_some();
        let is_sensible = self.is_quick && self.flip_flops <= self.allowance;
        Rank {
            limits_exceeded: excesses.len(),
            excess: excesses.iter().map(thousandths).sum(),
            holds_test_data: self.holds_test_data,
            is_extravagant: !has_area_limit && !is_sensible,
            tester_bits: self.tester_bits,
            area: self.area,
        }
    }

    /// The flip-flops that it would have to shrink to, if it is too large.
    pub fn budget(&self, limits: &LimitsSpec) -> Option<usize> {
        let by_area = limits.area.map(|area| area.saturating_mul(self.flip_flops) / self.area.max(1));
        let budget = [by_area, limits.flip_flops].into_iter().flatten().min().unwrap_or(self.allowance);
        (budget < self.flip_flops).then_some(budget)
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

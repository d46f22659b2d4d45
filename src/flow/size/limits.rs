//! Holds a build to the `[limits]` of its spec, and says what to change if it cannot be held to them.

use crate::block::cost::Cost;
use crate::block::decompressor::Decompressor;
use crate::block::hardware::{Hardware, MAX_CHANNELS};
use crate::block::rtl;
use crate::flow::{Build, verify_program};
use crate::patterns::TestSet;
use crate::spec::{LimitsSpec, Spec};
use crate::support::error::{Error, Result};
use crate::support::figures::grouped;

/// The spec, with the channels that it leaves open kept to its limit on pins. Under a limit on cycles as well, the
/// inputs take every pin that is to be had.
pub fn within_pins(spec: &Spec) -> Result<Spec> {
    let mut spec = spec.clone();
    let Some(pins) = spec.limits.pins else { return Ok(spec) };
    let usual = super::channels(&spec);
    let least_outputs = if Decompressor::kind_in(&spec)?.can.is_plain_scan { usual } else { 1 };
    let tester = &mut spec.tester;
    let least = tester.channels.unwrap_or(1) + tester.output_channels.unwrap_or(least_outputs);
    let figure = Figure { key: "limits.pins", subject: "the channels, in and out, need", needed: least, unit: "pins" };
    figure.hold_to(Some(pins), "give [tester] fewer channels")?;
    let spare = pins - tester.output_channels.unwrap_or(1);
    let most = if spec.limits.cycles.is_some() { MAX_CHANNELS } else { usual };
    let channels = *tester.channels.get_or_insert(spare.min(most));
    if tester.output_channels.is_none() && channels > pins - channels {
        tester.output_channels = Some(spec.scan.chains.map_or(pins - channels, |chains| chains.min(pins - channels)));
    }
    Ok(spec)
}

/// How much of its limits a block takes: above 1 if it breaks one.
pub fn share_taken(limits: &LimitsSpec, cost: Cost) -> f64 {
    let of_area = limits.area.map_or(0.0, |most| area(cost) as f64 / most as f64);
    let of_flip_flops = limits.flip_flops.map_or(0.0, |most| cost.flip_flops as f64 / most as f64);
    of_area.max(of_flip_flops)
}

pub fn is_too_long(limits: &LimitsSpec, build: &Build) -> bool {
    limits.cycles.is_some_and(|most| build.hardware.cycles(&build.program) > most)
}

/// Whether a build keeps to the limits that other sizes could mend.
pub fn suit(limits: &LimitsSpec, build: &Build) -> bool {
    check_block(limits, &build.hardware).is_ok() && !is_too_long(limits, build)
}

pub fn check_block(limits: &LimitsSpec, hardware: &Hardware) -> Result<()> {
    let cost = rtl::cost(hardware);
    let subject = "the smallest block that was found has";
    let cure = "leave `chains` and `size` open, use fewer channels, or use `kind = \"plain\"`";
    let flip_flops = Figure { key: "limits.flip_flops", subject, needed: cost.flip_flops, unit: "flip-flops" };
    flip_flops.hold_to(limits.flip_flops, cure)?;
    let area = Figure { key: "limits.area", subject, needed: area(cost), unit: "gate equivalents" };
    area.hold_to(limits.area, cure)
}

/// The build is framed, and `set` has the cubes that it applies.
pub fn check(limits: &LimitsSpec, build: &Build, set: &TestSet) -> Result<()> {
    check_block(limits, &build.hardware)?;
    let subject = "the shortest test that was found takes";
    let cycles = Figure { key: "limits.cycles", subject, needed: build.program.cycles.len(), unit: "cycles" };
    cycles.hold_to(limits.cycles, "allow more channels or a larger block, or leave `chains` open")?;
    if limits.shift_power.is_none() {
        return Ok(());
    }
    let power = Figure {
        key: "limits.shift_power",
        subject: "the average load has",
        needed: shift_power(build, set)?,
        unit: "percent of the weighted transitions of a random fill",
    };
    power.hold_to(limits.shift_power, "choose a `fill` under [power] or a [decoder], which `explore` can find")
}

/// What a limit bounds, in the words of a message.
struct Figure {
    key: &'static str,
    subject: &'static str,
    needed: usize,
    unit: &'static str,
}

impl Figure {
    /// `cure` is what to do instead of raising the limit.
    fn hold_to(&self, limit: Option<usize>, cure: &str) -> Result<()> {
        let Self { key, subject, needed, unit } = *self;
        let Some(limit) = limit.filter(|&limit| needed > limit) else { return Ok(()) };
        let cause = format!("{subject} {} {unit}, and the limit is {}", grouped(needed), grouped(limit));
        Err(Error::failed_check(cause, format!("raise the limit to {needed}; or {cure}")).on_key(key))
    }
}

/// As the report rounds it.
fn area(cost: Cost) -> usize {
    cost.gate_equivalents.round() as usize
}

/// As a percentage of random fill's.
fn shift_power(build: &Build, set: &TestSet) -> Result<usize> {
    let power = verify_program(build, set)?;
    let loaded: usize = power.loaded.iter().sum();
    let random_fill: usize = power.random_fill.iter().sum();
    Ok((100.0 * loaded as f64 / random_fill.max(1) as f64).round() as usize)
}

//! Chooses the hardware that a spec leaves open, by encoding the test for each likely design.
//!
//! The [`chains`] come first, from a [`chain_map`] if there is one. The decoder and the decompressor then propose
//! designs, and [`trial`] keeps the cheapest, with any cells that are worth [`invert`]ing.
//!
//! That is the usual design. Under framed control, or if it breaks the spec's [`limits`], it is only a start:
//! [`search`] then compares other chains and generators on a [`sample`] of the test, and keeps the block in
//! [`proportion`] to the design.

pub mod chain_map;
pub mod chains;
mod invert;
mod limits;
mod proportion;
mod sample;
mod search;
mod trial;
mod unknowns;

pub use self::limits::{check as check_limits, within_pins};
pub use self::proportion::{AREA_PER_CELL, DesignArea};
pub use self::sample::Sample;
use self::search::Search;
pub use self::search::{Aim, Found};
use self::trial::Trials;
use super::encode::{Attempt, is_within};
use super::{Baseline, Build};
use crate::block::decoder::{Decoder, Limits};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::{Hardware, Tester};
use crate::block::rtl;
use crate::block::scan::Scan;
use crate::patterns::{Care, Pattern, TestSet};
use crate::spec::Spec;
use crate::support::error::{Result, require};

const DEFAULT_CHANNELS: usize = 2;
/// The real merge packs a little less tightly than the first, which so leaves one in this many of a cap unused.
const MERGE_MARGIN: usize = 16;
/// While the first merge is over the cap, a pattern's care bits grow by one part in this many.
const MERGE_GROWTH: usize = 4;
const NO_WAY_IN: &str =
    "set `bypass = true` under [scan], or give the decompressor a larger `size`, more channels or fewer chains";

/// Sizes the hardware, and encodes the cubes for it.
pub fn generate(spec: &Spec, set: &TestSet, area: DesignArea, baseline: Baseline) -> Result<Build> {
    // With a netlist the cubes were generated or relaxed here, so a full one needs all its bits.
    let are_as_given = !spec.test.has_netlist() || spec.test.relax == Some(false);
    if are_as_given && !Decompressor::kind_in(spec)?.can.is_plain_scan {
        set.refuse_filled()?;
    }
    let mut sized = fitted(spec, set, area)?;
    if baseline == Baseline::WithoutDecoder && spec.decoder.is_some() {
        // The spec may suit only its decoder, and then there is nothing to compare with.
        if let Ok(without) = build(&Spec { decoder: None, ..spec.clone() }, set) {
            sized.bits_without_decoder = Some(without.framed()?.program.tester_bits());
        }
    }
    Ok(sized)
}

/// Likewise for any cubes, filled or not, and with no baseline.
pub fn fitted(spec: &Spec, set: &TestSet, area: DesignArea) -> Result<Build> {
    let sample = |usual: &Build| {
        if needs_whole_test(spec)? {
            return Ok(Sample::whole(set));
        }
        let sample = Sample::of(spec, set, &usual.patterns)?;
        Ok(if spec.test.merge { sample.made_from(set.tests.iter().map(|test| test.load.clone())) } else { sample })
    };
    let make = |found: Found, _| match found {
        Found::Plain(plain, choice) => Ok(build(&plain, set)?.chosen_as(choice)),
        Found::Block(on_sample) if needs_whole_test(spec)? => finish(spec, set, *on_sample),
        Found::Block(on_sample) => {
            let Attempt { hardware, sizing, .. } = *on_sample;
            let trials = Trials { spec, set, tester: hardware.tester };
            finish(spec, set, trials.on_hardware(hardware)?.sized_by(sizing))
        }
    };
    refine(spec, area, build(spec, set)?, sample, make)
}

/// The `usual` test, or one that is made for what a search finds on a sample of it.
pub fn refine<T: AsRef<Build>>(
    spec: &Spec,
    area: DesignArea,
    usual: T,
    sample: impl FnOnce(&T) -> Result<Sample>,
    make: impl Fn(Found, Aim) -> Result<T>,
) -> Result<T> {
    if !is_worth_a_search(spec, usual.as_ref(), area)? {
        return Ok(usual);
    }
    let search = Search::run(spec, sample(&usual)?, area)?;
    let made = make_best(spec, &search, make);
    // A sample can mislead: a smaller generator may overrun a cap on patterns, or refuse a cube that has no bypass.
    let suits = |test: &T| limits::suit(&spec.limits, test.as_ref());
    if !made.as_ref().is_ok_and(suits) && suits(&usual) { Ok(usual) } else { made }
}

/// Likewise where the usual test would take long to make, and so is not made. `usual` is only its hardware.
/// None if that test is needed after all: to judge the hardware by, or because the search finds nothing that suits.
pub fn refine_unseen<T: AsRef<Build>>(
    spec: &Spec,
    area: DesignArea,
    usual: &Hardware,
    sample: impl FnOnce() -> Result<Sample>,
    make: impl Fn(Found, Aim) -> Result<T>,
) -> Result<Option<T>> {
    if !may_be_bettered(spec, usual, area)? {
        return Ok(None);
    }
    let search = Search::run(spec, sample()?, area)?;
    let made = make_best(spec, &search, make);
    Ok(made.ok().filter(|test| limits::suit(&spec.limits, test.as_ref())))
}

/// The test for the lean block, or for the quick one if that is too long.
fn make_best<T: AsRef<Build>>(spec: &Spec, search: &Search, make: impl Fn(Found, Aim) -> Result<T>) -> Result<T> {
    let lean = make(search.find(Aim::Lean)?, Aim::Lean)?;
    if limits::is_too_long(&spec.limits, lean.as_ref()) {
        return make(search.find(Aim::Quick)?, Aim::Quick);
    }
    Ok(lean)
}

fn is_worth_a_search(spec: &Spec, usual: &Build, area: DesignArea) -> Result<bool> {
    let hardware = &usual.hardware;
    if !spec.cores.is_empty() || hardware.is_plain_scan() {
        return Ok(false);
    }
    Ok(!limits::suit(&spec.limits, usual) || may_be_bettered(spec, hardware, area)?)
}

/// Whether a search is worth making even for hardware that keeps to the limits.
fn may_be_bettered(spec: &Spec, hardware: &Hardware, area: DesignArea) -> Result<bool> {
    let can_shrink = hardware.decompressor.kind().can.takes_any_cube || !area.suits(spec, rtl::cost(hardware));
    Ok(spec.tester.control.is_framed() && can_shrink && !needs_whole_test(spec)?)
}

/// Whether the hardware is sized from more than the loads of a few patterns.
pub fn needs_whole_test(spec: &Spec) -> Result<bool> {
    Ok(spec.decoder.is_some() || Decompressor::kind_in(spec)?.can.holds_test_data)
}

/// The usual design, whatever the limits.
pub fn build(spec: &Spec, set: &TestSet) -> Result<Build> {
    finish(spec, set, try_designs(spec, set)?)
}

fn finish(spec: &Spec, set: &TestSet, attempt: Attempt) -> Result<Build> {
    let build = attempt.into_build(set, NO_WAY_IN)?;
    check_cap(spec, build.patterns.len())?;
    Ok(build)
}

fn try_designs(spec: &Spec, set: &TestSet) -> Result<Attempt> {
    let channels = channels(spec);
    let mut patterns = if spec.test.merge { first_merge(spec, set, |_, _| true)? } else { set.unmerged() };
    let (scan, chains_choice) = chains::choose(spec, set, &patterns, channels)?;
    let limits = decoder_limits(spec, &scan)?;
    if spec.test.merge && limits.is_some() {
        let layout = scan.layout();
        patterns = first_merge(spec, set, |load, clocks| is_within(limits, &layout, load, clocks))?;
    }
    let tester = Tester {
        channels,
        output_channels: spec.tester.output_channels.unwrap_or(channels.min(scan.chains())),
        input_pipeline: spec.tester.input_pipeline,
        output_pipeline: spec.tester.output_pipeline,
        control: spec.tester.control,
        shift_ns: spec.tester.shift_ns,
        capture_ns: spec.tester.capture_ns,
    };
    tester.check(scan.chains())?;

    let mut best = Trials { spec, set, tester }.best(&scan, &patterns)?;
    best.hardware.fit_sequencer(&best.program);
    best.sizing.insert(0, chains_choice);
    Ok(best)
}

/// The chains that these cubes get, for work that needs them before sizing.
pub fn chains_for(spec: &Spec, set: &TestSet) -> Result<Scan> {
    let (scan, _) = chains::choose(spec, set, &set.unmerged(), channels(spec))?;
    Ok(scan)
}

/// The limits of the spec's decoder on these chains, if it has any.
pub fn decoder_limits(spec: &Spec, scan: &Scan) -> Result<Option<Limits>> {
    Decoder::limits_in(spec, scan.chains())
}

pub fn channels(spec: &Spec) -> usize {
    spec.tester.channels.unwrap_or(DEFAULT_CHANNELS)
}

fn check_cap(spec: &Spec, patterns: usize) -> Result<()> {
    let cure = if spec.test.merge {
        "raise the cap, or give a larger `size` so that more cubes can merge"
    } else {
        "raise the cap, or set `merge = true`"
    };
    require!(
        spec.test.max_patterns.is_none_or(|cap| patterns <= cap),
        "test.max_patterns",
        "the test needs {patterns} patterns, and no cube is ever dropped",
        "{cure}"
    );
    Ok(())
}

/// Merges as the hardware to come will allow: without limit if it gives each pattern the bits that it
/// needs, and otherwise no further than the densest cube, which it must hold anyway.
fn first_merge(spec: &Spec, set: &TestSet, suits: impl Fn(&[Care], &[Care]) -> bool) -> Result<Vec<Pattern>> {
    let takes_any_cube = Decompressor::kind_in(spec)?.can.takes_any_cube;
    let mut max_care_bits = if takes_any_cube { set.width } else { set.max_care_bits().max(1) };
    loop {
        let patterns = set.merged(|load, clocks| load.len() <= max_care_bits && suits(load, clocks));
        let are_few_enough = spec.test.max_patterns.is_none_or(|cap| patterns.len() <= cap - cap / MERGE_MARGIN);
        if are_few_enough || max_care_bits >= set.width {
            return Ok(patterns);
        }
        max_care_bits += max_care_bits.div_ceil(MERGE_GROWTH);
    }
}

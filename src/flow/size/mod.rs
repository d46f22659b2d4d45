//! Chooses the hardware that a spec leaves open, by encoding the test for each likely design.
//!
//! The [`chains`] come first, from a [`chain_map`] if there is one. The decoder and the decompressor then propose
//! designs, and [`trial`] keeps the cheapest, with any cells that are worth [`invert`]ing.

mod chain_map;
pub mod chains;
mod invert;
mod trial;
mod unknowns;

use self::trial::Trials;
use super::encode::is_within;
use super::{Baseline, Build};
use crate::block::decoder::{Decoder, Limits};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Tester;
use crate::block::scan::Scan;
use crate::patterns::{Care, Pattern, TestSet};
use crate::spec::Spec;
use crate::support::error::{Result, require};

const DEFAULT_CHANNELS: usize = 2;
/// The real merge packs a little less tightly than the first, which so leaves one in this many of a cap unused.
const MERGE_MARGIN: usize = 16;
/// While the first merge is over the cap, a pattern's care bits grow by one part in this many.
const MERGE_GROWTH: usize = 4;

/// Sizes the hardware, and encodes the cubes for it.
pub fn generate(spec: &Spec, set: &TestSet, baseline: Baseline) -> Result<Build> {
    // With a netlist the cubes were generated or relaxed here, so a full one needs all its bits.
    let are_as_given = !spec.test.has_netlist() || spec.test.relax == Some(false);
    if are_as_given && !Decompressor::kind_in(spec)?.can.is_plain_scan {
        set.refuse_filled()?;
    }
    let mut sized = build(spec, set)?;
    if baseline == Baseline::WithoutDecoder && spec.decoder.is_some() {
        // The spec may suit only its decoder, and then there is nothing to compare with.
        if let Ok(without) = build(&Spec { decoder: None, ..spec.clone() }, set) {
            sized.bits_without_decoder = Some(without.framed()?.program.tester_bits());
        }
    }
    Ok(sized)
}

/// Likewise for any cubes, filled or not, and with no baseline.
pub fn build(spec: &Spec, set: &TestSet) -> Result<Build> {
    let channels = channels(spec);
    let mut patterns = if spec.test.merge { first_merge(spec, set, |_, _| true)? } else { set.unmerged() };
    let (scan, chains_choice) = chains::choose(spec, set, &patterns, channels)?;
    let limits = limits(spec, &scan)?;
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
    };
    tester.check(scan.chains())?;

    let mut best = Trials { spec, set, tester }.best(&scan, &patterns)?;
    best.hardware.fit_sequencer(&best.program);
    let cure =
        "set `bypass = true` under [scan], or give the decompressor a larger `size`, more channels or fewer chains";
    let mut build = best.into_build(set, cure)?;
    build.choices.insert(0, chains_choice);
    check_cap(spec, build.patterns.len())?;
    Ok(build)
}

/// The chains that these cubes get, for work that needs them before sizing.
pub fn chains_for(spec: &Spec, set: &TestSet) -> Result<Scan> {
    let (scan, _) = chains::choose(spec, set, &set.unmerged(), channels(spec))?;
    Ok(scan)
}

/// The limits of the spec's decoder on these chains, if it has any.
pub fn limits(spec: &Spec, scan: &Scan) -> Result<Option<Limits>> {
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

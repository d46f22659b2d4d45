//! Chooses the hardware that a spec leaves open, by encoding the test for each likely design.

use super::encode::{Attempt, attempt, demands, merge_for, refuse_filled};
use super::{Build, invert};
use crate::choice::Choice;
use crate::decompressor::{Decompressor, Order, Problem};
use crate::error::{Result, require};
use crate::hardware::{FORMAT, Hardware, Tester};
use crate::patterns::{Pattern, TestSet, merge};
use crate::scan::{MAX_CHAINS, Scan, even_lengths};
use crate::spec::{DecompressorKind, Spec};

const DEFAULT_CHANNELS: usize = 2;

pub fn generate(spec: &Spec, set: &TestSet) -> Result<Build> {
    refuse_filled(set)?;
    let mut choices = Vec::new();
    let channels = spec.tester.channels.unwrap_or(DEFAULT_CHANNELS);
    let mut patterns = if spec.test.merge { first_merge(spec, set) } else { set.unmerged() };
    let scan = scan(spec, set, &patterns, channels, &mut choices)?;
    let tester = Tester {
        channels,
        output_channels: spec.tester.output_channels.unwrap_or(channels.min(scan.chains())),
        input_pipeline: spec.tester.input_pipeline,
        output_pipeline: spec.tester.output_pipeline,
    };
    tester.check(scan.chains())?;

    let mut best = best_design(spec, tester, &scan, &patterns, spec.scan.invert && !spec.test.merge)?;
    if spec.test.merge {
        // The first merge only stood in for sizing. This one asks the solver at every step.
        patterns = merge_for(&best.hardware, set);
        let sizing = std::mem::take(&mut best.sizing);
        best = best_inversion(best.hardware, &patterns, spec.scan.invert)?.sized_by(sizing);
    }
    let (count, cap) = (patterns.len(), spec.test.max_patterns.unwrap_or(usize::MAX));
    let cure = if spec.test.merge {
        "raise the cap, or give a larger `size` so that more cubes can merge"
    } else {
        "raise the cap, or set `merge = true`"
    };
    require!(
        count <= cap,
        "test.max_patterns",
        "the test needs {count} patterns, and no cube is ever dropped",
        "{cure}"
    );
    let cure =
        "set `bypass = true` under [scan], or give the decompressor a larger `size`, more channels or fewer chains";
    let mut build = best.into_build(set, patterns, cure)?;
    build.choices.splice(..0, choices);
    Ok(build)
}

/// Merges as the hardware to come will allow: without limit if it gives each pattern the bits that it
/// needs or its size is given, and otherwise no further than the densest cube, which it must hold anyway.
fn first_merge(spec: &Spec, set: &TestSet) -> Vec<Pattern> {
    let cubes: Vec<_> = set.tests.iter().map(|test| &test.load).collect();
    let elastic = matches!(spec.decompressor.kind, DecompressorKind::Stream | DecompressorKind::ThreeStage);
    let mut cap = if elastic { set.width } else { set.max_care_bits().max(1) };
    loop {
        let patterns = merge(&cubes, |load| load.len() <= cap);
        // The real merge packs a little less tightly, so leave it room under a cap on patterns.
        if cap >= set.width || spec.test.max_patterns.is_none_or(|most| patterns.len() <= most - most / 16) {
            return patterns;
        }
        cap += cap.div_ceil(4);
    }
}

/// A chain count at which a load's shifts take about the tester bits that its care bits need.
pub fn suggested_chains(
    kind: DecompressorKind,
    width: usize,
    care_bits: impl Iterator<Item = usize>,
    channels: usize,
) -> usize {
    let mut care_bits: Vec<usize> = care_bits.collect();
    care_bits.sort_unstable();
    let percentile = |percent: usize| care_bits[(care_bits.len() - 1) * percent / 100];
    let bits = match kind {
        DecompressorKind::Xor => percentile(95) * 3 / 2,
        DecompressorKind::Reseed | DecompressorKind::Continuous => percentile(90) * 2 / 3,
        _ => percentile(25) * 2 / 3,
    };
    // More chains than this would cost more area than their shorter loads are worth.
    let most = (2 * width.isqrt()).clamp(32, 1024);
    width.div_ceil(bits.div_ceil(channels.max(1)).max(4)).min(most).max(channels).clamp(1, width)
}

fn scan(spec: &Spec, set: &TestSet, patterns: &[Pattern], channels: usize, choices: &mut Vec<Choice>) -> Result<Scan> {
    let (width, kind) = (set.width, spec.decompressor.kind);
    let least = spec.tester.output_channels.unwrap_or(1);
    let suggested = || {
        suggested_chains(kind, width, patterns.iter().map(|pattern| pattern.load.len()), channels).max(least).min(width)
    };
    let (chains, most) = (spec.scan.chains.unwrap_or_else(suggested), width.min(MAX_CHAINS));
    require!(
        (1..=most).contains(&chains),
        "scan.chains",
        "{width} cells cannot make {chains} chains",
        "use 1 to {most}"
    );
    choices.push(Choice::unless_given(
        spec.scan.chains,
        "chains",
        chains,
        "so that a load's shifts take about the bits that it needs",
    ));
    let (bypass, lockup) = (spec.scan.bypass.unwrap_or(true), spec.scan.lockup);
    Ok(Scan {
        bypass,
        lockup,
        lengths: even_lengths(width, chains),
        order: Vec::new(),
        inverted: Vec::new(),
        names: set.names.clone(),
    })
}

/// Designs come smallest first, so a later one must save over 1% to win, and none is tried after one
/// that encodes every pattern.
fn best_design(spec: &Spec, tester: Tester, scan: &Scan, patterns: &[Pattern], inverting: bool) -> Result<Attempt> {
    let (geometry, loads) = (tester.geometry(scan), demands(scan, patterns));
    let problem =
        Problem { options: &spec.decompressor, geometry: &geometry, loads: &loads, order: Order::Free, inverting };
    let mut best: Option<Attempt> = None;
    for candidate in Decompressor::size(&problem)? {
        let hardware = Hardware {
            format: FORMAT,
            name: spec.name.clone(),
            ports: spec.ports.clone(),
            tester,
            scan: scan.clone(),
            decompressor: candidate.design,
        };
        let tried =
            if inverting { best_inversion(hardware, patterns, true)? } else { attempt(hardware, patterns, &loads)? };
        let complete = tried.rejected.is_empty();
        if best.as_ref().is_none_or(|best| tried.cost() < best.cost() - best.cost() / 100) {
            best = Some(tried.sized_by(candidate.choices));
        }
        if complete && !inverting {
            break;
        }
    }
    Ok(best.expect("sizing gives at least one design"))
}

/// The cheapest of leaving the cells as they are and, if allowed, each way of choosing cells to invert.
fn best_inversion(hardware: Hardware, patterns: &[Pattern], inverting: bool) -> Result<Attempt> {
    let loads = demands(&hardware.scan, patterns);
    let inversions = if inverting {
        vec![invert::by_algebra(&hardware, &loads), invert::for_free_patterns(patterns)]
    } else {
        Vec::new()
    };
    let mut best = attempt(hardware.clone(), patterns, &loads)?;
    for inverted in inversions.into_iter().filter(|inverted| !inverted.is_empty()) {
        let scan = Scan { inverted, ..hardware.scan.clone() };
        let loads = demands(&scan, patterns);
        let tried = attempt(Hardware { scan, ..hardware.clone() }, patterns, &loads)?;
        if tried.cost() < best.cost() {
            best = tried;
        }
    }
    Ok(best)
}

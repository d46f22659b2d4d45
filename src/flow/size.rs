//! Chooses the hardware that a spec leaves open, by encoding the test for each likely design.

use super::encode::{Attempt, attempt, demands, merge_for};
use super::{Build, chains, invert};
use crate::decompressor::{Decompressor, Order, Problem};
use crate::error::{Result, require};
use crate::hardware::{FORMAT, Hardware, Tester};
use crate::patterns::{Pattern, TestSet};
use crate::scan::Scan;
use crate::spec::{DecompressorKind, Spec};

const DEFAULT_CHANNELS: usize = 2;

pub fn generate(spec: &Spec, set: &TestSet) -> Result<Build> {
    set.refuse_filled()?;
    let channels = spec.tester.channels.unwrap_or(DEFAULT_CHANNELS);
    let mut patterns = if spec.test.merge { first_merge(spec, set) } else { set.unmerged() };
    let (scan, chains_choice) = chains::choose(spec, set, &patterns, channels)?;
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
    build.choices.insert(0, chains_choice);
    Ok(build)
}

/// Merges as the hardware to come will allow: without limit if it gives each pattern the bits that it
/// needs or its size is given, and otherwise no further than the densest cube, which it must hold anyway.
fn first_merge(spec: &Spec, set: &TestSet) -> Vec<Pattern> {
    let elastic = matches!(spec.decompressor.kind, DecompressorKind::Stream | DecompressorKind::ThreeStage);
    let mut cap = if elastic { set.width } else { set.max_care_bits().max(1) };
    loop {
        let patterns = set.merged(|load| load.len() <= cap);
        // The real merge packs a little less tightly, so leave it room under a cap on patterns.
        if cap >= set.width || spec.test.max_patterns.is_none_or(|most| patterns.len() <= most - most / 16) {
            return patterns;
        }
        cap += cap.div_ceil(4);
    }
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
    for inverted in inversions.into_iter().filter(|inverted| *inverted != hardware.scan.inverted) {
        let scan = Scan { inverted, ..hardware.scan.clone() };
        let loads = demands(&scan, patterns);
        let tried = attempt(Hardware { scan, ..hardware.clone() }, patterns, &loads)?;
        if tried.cost() < best.cost() {
            best = tried;
        }
    }
    Ok(best)
}

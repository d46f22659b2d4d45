//! Chooses the hardware that a spec leaves open, by encoding the test for each likely design.

pub mod chains;
mod invert;

use super::encode::scan_loads;
use super::encode::{Attempt, attempt, is_within, merge_for};
use super::{Baseline, Build};
use crate::block::compactor::Response;
use crate::block::decoder::{Decoder, Limits, ScanLoad, StageProblem};
use crate::block::decompressor::{Decompressor, Demands, Order, Problem};
use crate::block::hardware::{ChipSettings, FORMAT, Hardware, Tester};
use crate::block::scan::Scan;
use crate::patterns::{Care, Pattern, TestSet};
use crate::spec::Spec;
use crate::support::error::{Result, require};

const DEFAULT_CHANNELS: usize = 2;

pub fn generate(spec: &Spec, set: &TestSet, baseline: Baseline) -> Result<Build> {
    // With a netlist the cubes were generated or relaxed here, so a full one needs all its bits.
    if !spec.test.has_netlist() || spec.test.relax == Some(false) {
        set.refuse_filled()?;
    }
    let mut build = build(spec, set)?;
    if baseline == Baseline::WithoutDecoder && spec.decoder.is_some() {
        // The spec may suit only its decoder, and then there is nothing to compare with.
        let without = self::build(&Spec { decoder: None, ..spec.clone() }, set);
        build.bits_without_decoder = without.ok().map(|without| without.program.tester_bits());
    }
    Ok(build)
}

pub fn build(spec: &Spec, set: &TestSet) -> Result<Build> {
    let channels = spec.tester.channels.unwrap_or(DEFAULT_CHANNELS);
    let mut patterns = if spec.test.merge { first_merge(spec, set, |_, _| true)? } else { set.unmerged() };
    let (scan, chains_choice) = chains::choose(spec, set, &patterns, channels)?;
    if let Some(limits) = limits(spec, &scan)?.filter(|_| spec.test.merge) {
        let layout = scan.layout();
        patterns = first_merge(spec, set, |load, clocks| is_within(Some(limits), &layout, load, clocks))?;
    }
    let tester = Tester {
        channels,
        output_channels: spec.tester.output_channels.unwrap_or(channels.min(scan.chains())),
        input_pipeline: spec.tester.input_pipeline,
        output_pipeline: spec.tester.output_pipeline,
    };
    tester.check(scan.chains())?;

    let sizer = Sizer { spec, set, tester };
    let best = match (&spec.decoder, spec.test.merge) {
        (None, false) => sizer.best_design(&scan, &patterns, spec.scan.invert)?,
        // The first merge only stood in for sizing. The second asks the solver at every step.
        (None, true) => {
            let Attempt { hardware, sizing, .. } = sizer.best_design(&scan, &patterns, false)?;
            let patterns = merge_for(&hardware, set);
            sizer.best_inversion(hardware, &patterns, spec.scan.invert)?.sized_by(sizing)
        }
        // A decoder gains from inversion when it makes the cells agree, and so is sized after it.
        (Some(_), _) => {
            let agreeing = Scan { inverted: invert::toward_zero(set), ..scan.clone() };
            let is_sure = Decoder::asked_for(spec, |can| can.always_gains_from_agreement)
                && invert::is_marked(set, &scan, &agreeing);
            let scans = [(&scan, !(spec.scan.invert && is_sure)), (&agreeing, spec.scan.invert)]
                .into_iter()
                .filter(|tried| tried.1);
            let tried =
                scans.map(|(scan, _)| sizer.best_design(scan, &patterns, false)).collect::<Result<Vec<Attempt>>>()?;
            tried.into_iter().min_by_key(Attempt::cost).expect("one is always tried")
        }
    };
    let cure =
        "set `bypass = true` under [scan], or give the decompressor a larger `size`, more channels or fewer chains";
    let mut build = best.into_build(set, cure)?;
    build.choices.insert(0, chains_choice);
    let (count, cap) = (build.patterns.len(), spec.test.max_patterns.unwrap_or(usize::MAX));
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
    Ok(build)
}

/// The chains that these cubes get, and the spec with that settled, for work that needs them before sizing.
pub fn settle_chains(spec: &Spec, set: &TestSet) -> Result<(Spec, Scan)> {
    let scan = chains::choose(spec, set, &set.unmerged(), spec.tester.channels.unwrap_or(DEFAULT_CHANNELS))?.0;
    let mut spec = spec.clone();
    spec.scan.chains = Some(scan.chains());
    Ok((spec, scan))
}

pub fn limits(spec: &Spec, scan: &Scan) -> Result<Option<Limits>> {
    Decoder::limits_in(spec, scan.chains())
}

/// Merges as the hardware to come will allow: without limit if it gives each pattern the bits that it
/// needs, and otherwise no further than the densest cube, which it must hold anyway.
fn first_merge(spec: &Spec, set: &TestSet, suits: impl Fn(&[Care], &[Care]) -> bool) -> Result<Vec<Pattern>> {
    let mut cap = if Decompressor::kind_in(spec)?.can.takes_any_cube { set.width } else { set.max_care_bits().max(1) };
    loop {
        let patterns = set.merged(|load, clocks| load.len() <= cap && suits(load, clocks));
        // The real merge packs a little less tightly, so leave it room under a cap on patterns.
        if cap >= set.width || spec.test.max_patterns.is_none_or(|most| patterns.len() <= most - most / 16) {
            return Ok(patterns);
        }
        cap += cap.div_ceil(4);
    }
}

struct Sizer<'a> {
    spec: &'a Spec,
    set: &'a TestSet,
    tester: Tester,
}

impl Sizer<'_> {
    /// Designs come smallest first, so a later one must save over 1% to win, and none is tried after one
    /// that encodes every pattern.
    fn best_design(&self, scan: &Scan, patterns: &[Pattern], inverting: bool) -> Result<Attempt> {
        let Self { spec, set, tester } = *self;
        let (chains, scan_loads) = (tester.geometry(scan), scan_loads::of(scan, set, patterns));
        let (all, unknown) =
            (scan_loads.iter().collect::<Vec<&ScanLoad>>(), scan.layout().chains_of(set.unknown.iter().copied()));
        let decoder = spec
            .decoder
            .as_ref()
            .map(|options| {
                Decoder::size(&StageProblem { keys: options, chains: &chains, scan_loads: &all, unknown: &unknown })
            })
            .transpose()?;
        let (decoder, decoder_choices) =
            decoder.map_or((None, Vec::new()), |found| (Some(found.design), found.choices));
        let (geometry, loads): (_, Vec<Demands>) = match decoder.as_ref().map(Decoder::stage) {
            Some(stage) => {
                (stage.geometry(&chains), stage.rewrite(&chains, &all).into_iter().map(|load| load.demands).collect())
            }
            None => (chains, scan_loads.iter().map(|scan_load| scan_load.demands.clone()).collect()),
        };
        let order = Order::of(&loads);
        let candidates = Decompressor::size(&Problem {
            spec,
            geometry: &geometry.in_order(order),
            loads: &loads,
            order,
            inverting,
        })?;
        drop(loads);

        let response = Response::design(&spec.response, tester.output_channels)?;
        let mut best: Option<Attempt> = None;
        for candidate in candidates {
            let (name, ports, scan, decoder) = (spec.name.clone(), spec.ports.clone(), scan.clone(), decoder.clone());
            let hardware = Hardware {
                format: FORMAT,
                name,
                ports,
                tester,
                scan,
                decompressor: candidate.design,
                decoder,
                response: response.clone(),
                chip: spec
                    .chip
                    .as_ref()
                    .map(|chip| ChipSettings { module: chip.module.clone(), keeps_columns: spec.keeps_columns() }),
            };
            let tried = if inverting {
                self.best_inversion(hardware, patterns, true)?
            } else {
                attempt(hardware, set, &scan_loads)?
            };
            let complete = tried.rejected.is_empty();
            if best.as_ref().is_none_or(|best| tried.cost() < best.cost() - best.cost() / 100) {
                best = Some(tried.sized_by([decoder_choices.clone(), candidate.choices].concat()));
            }
            if complete && !inverting {
                break;
            }
        }
        Ok(best.expect("sizing gives at least one design"))
    }

    /// The cheapest of leaving the cells as they are and, if allowed, each way of choosing cells to invert.
    fn best_inversion(&self, hardware: Hardware, patterns: &[Pattern], inverting: bool) -> Result<Attempt> {
        let scan_loads = scan_loads::of(&hardware.scan, self.set, patterns);
        let inversions = if inverting {
            vec![invert::by_algebra(&hardware, &scan_loads), invert::for_free_patterns(patterns)]
        } else {
            Vec::new()
        };
        let mut best = attempt(hardware.clone(), self.set, &scan_loads)?;
        for inverted in inversions.into_iter().filter(|inverted| *inverted != hardware.scan.inverted) {
            let scan = Scan { inverted, ..hardware.scan.clone() };
            let scan_loads = scan_loads::of(&scan, self.set, patterns);
            let tried = attempt(Hardware { scan, ..hardware.clone() }, self.set, &scan_loads)?;
            if tried.cost() < best.cost() {
                best = tried;
            }
        }
        Ok(best)
    }
}

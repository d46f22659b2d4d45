//! Decides the chains: the spec's map, the pattern file's own, or an even split.

use std::collections::HashMap;

use super::chain_map::{self, Stitching};
use super::unknowns;
use crate::block::decompressor::{Decompressor, LoadSize};
use crate::block::scan::{MAX_CHAINS, Scan, even_lengths};
use crate::patterns::{Chain, Pattern, TestSet};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::{Error, Result, require};
use crate::support::names;

/// Shorter chains than this are not suggested: a load would be mostly the cycles around its shifts.
const LEAST_SHIFTS: usize = 4;
/// Up to this many chains cost little in any design, and past the second count they cost too much in any.
const CHEAP_CHAINS: usize = 32;
const MOST_SUGGESTED_CHAINS: usize = 1024;
/// A search tries up to this many chains for each square root of the cells, past which their area buys next to nothing.
const MOST_CHAINS_PER_ROOT: usize = 4;
/// Each count that it tries is this percentage of the last.
const FEWER_PERCENT: usize = 80;

/// The counts for a search to try, from the most down; or only None, if the chains are not for sizing to choose.
pub fn worth_trying(spec: &Spec, set: &TestSet) -> Vec<Option<usize>> {
    if spec.scan.chains.is_some() || spec.scan.map.is_some() || !set.chains.is_empty() {
        return vec![None];
    }
    let width = set.width;
    let least = super::channels(spec).max(spec.tester.output_channels.unwrap_or(1)).min(width);
    let most = (MOST_CHAINS_PER_ROOT * width.isqrt()).min(width / LEAST_SHIFTS).min(MOST_SUGGESTED_CHAINS);
    let mut counts = Vec::new();
    let mut count = most;
    while count > least {
        // The fewest chains that are no longer.
        count = width.div_ceil(width.div_ceil(count)).max(least);
        counts.push(Some(count));
        count = count * FEWER_PERCENT / 100;
    }
    counts.push(Some(least));
    counts.dedup();
    counts
}

/// A chain count at which a load's shifts take about the tester bits that its care bits need.
pub fn suggested_chains(
    load: &LoadSize,
    width: usize,
    care_bits: impl Iterator<Item = usize>,
    channels: usize,
) -> usize {
    let mut care_bits: Vec<usize> = care_bits.collect();
    care_bits.sort_unstable();
    let typical = care_bits[(care_bits.len() - 1) * load.percentile / 100];
    let bits = typical * load.tester_bits / load.care_bits;
    let shifts = bits.div_ceil(channels.max(1)).max(LEAST_SHIFTS);
    // More chains than this would cost more area than their shorter loads are worth.
    let most = (2 * width.isqrt()).clamp(CHEAP_CHAINS, MOST_SUGGESTED_CHAINS);
    width.div_ceil(shifts).min(most).max(channels).clamp(1, width)
}

/// The chains, and the reason for their count.
pub fn choose(spec: &Spec, set: &TestSet, patterns: &[Pattern], channels: usize) -> Result<(Scan, Choice)> {
    let keeps_own = !set.chains.is_empty() && spec.scan.chains.is_none_or(|count| count == set.chains.len());
    let mut stitching = Stitching::default();
    let why = if let Some(map) = &spec.scan.map {
        stitching = chain_map::read(map, set).map_err(|error| error.on_key("scan.map"))?;
        "from the chain map"
    } else if keeps_own {
        stitching.chains = set.chains.clone();
        if set.cores.is_empty() { "the pattern file's own" } else { "of all the cores" }
    } else {
        stitching.chains = even_chains(spec, set.width, patterns, channels)?;
        gather_unknowns(&mut stitching, spec, set);
        let is_plain_scan = Decompressor::kind_in(spec).is_ok_and(|kind| kind.can.is_plain_scan);
        match spec.scan.chains {
            None => "so that a load's shifts take about the bits that it needs",
            Some(_) if is_plain_scan && set.chains.is_empty() => "plain scan has one for each channel",
            Some(_) if set.chains.is_empty() => "set by the spec",
            Some(_) => "set by the spec; stitch the cells anew, as docs/chains.csv lists them",
        }
    };
    let scan = scan_of(stitching, spec, set)?;
    let choice = Choice::new("chains", scan.chains(), why);
    Ok((scan, choice))
}

fn even_chains(spec: &Spec, width: usize, patterns: &[Pattern], channels: usize) -> Result<Vec<Chain>> {
    let count = spec.scan.chains.unwrap_or_else(|| {
        let care_bits = patterns.iter().map(|pattern| pattern.load.len());
        let load_size = Decompressor::kind_in(spec).map_or(&LoadSize::STRETCHING, |kind| &kind.can.load_size);
        let suggested = suggested_chains(load_size, width, care_bits, channels);
        suggested.max(spec.tester.output_channels.unwrap_or(1)).min(width)
    });
    let most = width.min(MAX_CHAINS);
    require!((1..=most).contains(&count), "scan.chains", "{width} cells cannot make {count} chains", "use 1 to {most}");
    Ok(even_lengths(width, count).into_iter().map(plain_chain).collect())
}

/// Only in a design that scanpress stitches itself. A cube file's columns fill the chains in their own order.
fn gather_unknowns(stitching: &mut Stitching, spec: &Spec, set: &TestSet) {
    if !spec.test.has_netlist() {
        return;
    }
    let unknown = unknowns::columns(spec, set);
    if unknown.is_empty() || stitching.chains.len() == 1 {
        return;
    }
    let gathered = unknowns::gather(set.width, stitching.chains.len(), &unknown);
    stitching.chains = gathered.lengths.into_iter().map(plain_chain).collect();
    stitching.order = gathered.order;
}

fn plain_chain(length: usize) -> Chain {
    Chain { inverted: vec![false; length], inverting: false }
}

fn scan_of(stitching: Stitching, spec: &Spec, set: &TestSet) -> Result<Scan> {
    let inverted = stitching.inverted();
    let inverting = stitching.inverting();
    let Stitching { chains, order } = stitching;
    let most = set.width.min(MAX_CHAINS);
    let count = chains.len();
    require!(
        count <= most,
        "scan.chains",
        "there are {count} chains, past the limit of {most}",
        "set `chains` to fewer"
    );
    require!(
        spec.scan.chains.is_none_or(|given| given == count),
        "scan.chains",
        "the chain map has {count} chains, and `chains` disagrees",
        "remove `chains`"
    );
    Ok(Scan {
        bypass: spec.scan.bypass.unwrap_or(true),
        lockup: spec.scan.lockup,
        lengths: chains.iter().map(|chain| chain.inverted.len()).collect(),
        order,
        inverted,
        inverting,
        names: set.names.clone(),
        hidden: set.hidden,
    })
}

/// Chains that exist, lined up with other cubes; and any warning about that.
pub fn for_new_cubes(scan: Scan, set: &TestSet) -> Result<(Scan, Option<String>)> {
    let cells = scan.visible();
    let width = set.visible();
    if cells != width {
        let cause = format!("the cubes have {width} bits, but the hardware has {cells} scan cells");
        return Err(Error::new(cause, "give cubes for the same design, or generate new hardware").at(set.place(0)));
    }
    follow_names(scan, set)
}

/// The same chains, for patterns that may list the cells in another order. Names that have nothing in common with the
/// hardware's are taken in order, with a warning; those that agree only in part are an error.
fn follow_names(scan: Scan, set: &TestSet) -> Result<(Scan, Option<String>)> {
    const OTHER: &str = "the hardware";
    if scan.names.is_empty() || set.names.is_empty() || scan.names == set.names {
        return Ok((scan, None));
    }
    let mut columns: HashMap<&str, usize> = set.names.iter().map(String::as_str).zip(0..).collect();
    // For each of the hardware's columns, the patterns' column of the same name.
    let moved: Option<Vec<usize>> = scan.names.iter().map(|name| columns.remove(name.as_str())).collect();
    let Some(moved) = moved else {
        let strangers = names::missing_from(&set.names, &scan.names);
        if strangers.len() == set.visible() && !names::look_reordered(&set.names, &scan.names) {
            return Ok((scan, Some(names::by_position_warning(OTHER))));
        }
        let unmatched = names::missing_from(&scan.names, &set.names);
        return Err(names::mismatch(&strangers, &unmatched, OTHER).in_file(&set.path));
    };
    let mut inverted: Vec<usize> = scan.inverted.iter().map(|&column| moved[column]).collect();
    inverted.sort_unstable();
    let order = scan.layout().columns.into_iter().map(|column| moved[column]).collect();
    Ok((Scan { order, inverted, names: set.names.clone(), ..scan }, None))
}

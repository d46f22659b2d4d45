//! Divides the channels between the two generators, and sizes the unique one for most clusters.

use super::Repeat;
use super::options::{Options, RepeatPins};
use super::plan::{Cluster, Plan, Rules};
use crate::block::decoder::seeder::{SPARE_BITS, least_size, second_machine};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// The largest unique generator that sizing chooses, which bounds its area.
const SENSIBLE_SIZE: usize = 512;
/// The size is rounded up to whole bytes.
const SIZE_STEP: usize = 8;
/// The share of the clusters that the size suits. The others are split, or leave some members outside.
const PERCENT_SUITED: usize = 90;
/// Unless the spec says otherwise, one channel in this many carries the unique bits, which are the fewer.
const CHANNELS_PER_UNIQUE: usize = 4;
/// A generator that is fed in every load has room for this many loads, so that free bits can carry over.
const LOADS_IN_GENERATOR: usize = 2;

pub fn size(problem: &StageProblem) -> Result<Candidate<Repeat>> {
    let options: &Options = &problem.keys.options()?;
    let chains = problem.chains;
    let pins = options.pins.unwrap_or(if chains.channels > 1 { RepeatPins::Group } else { RepeatPins::All });
    let inputs = match pins {
        RepeatPins::All => all_channels(options, chains.channels)?,
        RepeatPins::Group => group_of_channels(options, chains.channels)?,
    };
    let max_repeats = options.max_repeats;
    let recompact = options.recompact.unwrap_or(false);
    let size = options.size.unwrap_or_else(|| {
        size_for_most(problem, Rules { pins, size: SENSIBLE_SIZE, max_repeats, recompact, is_thorough: false })
    });
    let why = match pins {
        RepeatPins::All => "the unique bits of most clusters",
        RepeatPins::Group => "twice the unique bits of most patterns",
    };
    let unique = second_machine(chains, size, inputs)?;
    Ok(Candidate {
        design: Repeat { pins, balance: options.balance.unwrap_or(false), max_repeats, recompact, unique },
        choices: vec![Choice::unless_given(options.size, "unique size", size, why)],
    })
}

/// The unique generator's inputs when all pins repeat.
fn all_channels(options: &Options, channels: usize) -> Result<usize> {
    let keys = [("unique_channels", options.unique_channels.is_some()), ("balance", options.balance == Some(true))];
    for (key, is_given) in keys {
        require!(
            !is_given,
            format!("decoder.{key}"),
            "`{key}` has no effect when all pins repeat",
            "remove it, or set `pins = \"group\"`"
        );
    }
    Ok(channels)
}

/// The unique generator's inputs when only a group of pins repeats.
fn group_of_channels(options: &Options, channels: usize) -> Result<usize> {
    require!(
        channels > 1,
        "decoder.pins",
        "one channel cannot be split into a group that repeats and one that does not",
        "add a channel, or set `pins = \"all\"`"
    );
    let inputs = options.unique_channels.unwrap_or(channels.div_ceil(CHANNELS_PER_UNIQUE));
    let most = channels - 1;
    require!(
        (1..=most).contains(&inputs),
        "decoder.unique_channels",
        "{inputs} of {channels} channels cannot carry the unique bits",
        "use 1 to {most}"
    );
    Ok(inputs)
}

fn size_for_most(problem: &StageProblem, rules: Rules) -> usize {
    let plan = Plan::new(problem.chains, problem.scan_loads, rules);
    // The zero stands for a test with no clusters.
    let mut needs = vec![0];
    needs.extend(plan.clusters.iter().map(|cluster| need(cluster, rules.pins)));
    needs.sort_unstable();
    let need = needs[(needs.len() - 1) * PERCENT_SUITED / 100];
    (need + SPARE_BITS).min(SENSIBLE_SIZE).next_multiple_of(SIZE_STEP).max(least_size(problem.chains))
}

/// The unique demands that the generator should hold at once.
fn need(cluster: &Cluster, pins: RepeatPins) -> usize {
    let each = cluster.members.iter().map(|member| member.unique.len());
    match pins {
        RepeatPins::All => each.sum(),
        RepeatPins::Group => LOADS_IN_GENERATOR * each.max().unwrap_or(0),
    }
}

//! The designs that the search starts from, and those that are one change away from a design.

use super::design::Design;
use super::keys::{Base, Keys, parse_keys};
use super::ranking::{Minimize, Ranking};
use crate::block::decoder::{self, Decoder};
use crate::block::decompressor::Decompressor;
use crate::block::kind::Kind;
use crate::spec::{LimitsSpec, Spec};

/// Where the channels are searched, the search starts from as many as `generate` would take.
const FIRST_CHANNELS: usize = 2;
const CONTROL: &str = "tester.control";

/// Each scheme once, or a few times.
pub fn starts(spec: &Spec, base: &Base, minimize: Minimize) -> Vec<Keys> {
    let is_soc = !spec.cores.is_empty();
    let mut starts = Vec::new();
    if !is_soc {
        // Only a netlist tells what is worth recirculating.
        let suits = |kind: &&Kind<decoder::Capabilities>| {
            spec.test.has_netlist() || kind.can.needs_netlist.is_none() && !kind.can.recirculates
        };
        starts.extend(starts_of(Decoder::KINDS.iter().filter(suits)));
    }
    let blocks = Decompressor::KINDS.iter().filter(|kind| kind.can.serves_cores == is_soc);
    // Plain scan stores every bit.
    starts.extend(starts_of(blocks.filter(|kind| minimize == Minimize::Time || !kind.can.is_plain_scan)));
    // The spec as it stands.
    starts.push(Keys::new());

    let mut shared = if minimize == Minimize::Time { quick_keys(spec, base) } else { Keys::new() };
    shared.extend(first_pins(spec));
    for start in &mut starts {
        // A scheme that prefers inversion is still tried if the spec has settled that.
        if base.get("scan.invert").is_some() {
            start.remove("scan.invert");
        }
        start.extend(shared.clone());
    }
    if minimize == Minimize::Time {
        starts.push(first_pins(spec));
    }
    starts
}

/// What all but surely saves pin-cycles, where the spec leaves it open.
fn quick_keys(spec: &Spec, base: &Base) -> Keys {
    let mut keys = parse_keys(&format!("{CONTROL} = 'in-band'"));
    if spec.test.cubes.is_some() {
        keys.extend(parse_keys("test.merge = true"));
    }
    if spec.tester.channels.is_none() {
        keys.extend(parse_keys("tester.channels = 1"));
    }
    keys.retain(|key, _| base.get(key).is_none());
    keys
}

/// For a scheme that refuses in-band control: the same design with control pins, if the spec allows those.
pub fn with_control_pins(mut keys: Keys) -> Option<Keys> {
    keys.remove(CONTROL)?;
    Some(keys)
}

fn starts_of<C: 'static>(kinds: impl Iterator<Item = &'static Kind<C>>) -> Vec<Keys> {
    let mut kinds: Vec<&Kind<C>> = kinds.collect();
    kinds.sort_by_key(|kind| kind.explore_turn);
    kinds.iter().flat_map(|kind| kind.explore_from).map(|settings| parse_keys(settings)).collect()
}

/// Under a limit on pins, the channels to start from where the spec leaves them open.
fn first_pins(spec: &Spec) -> Keys {
    let mut keys = Keys::new();
    let Some(pins) = spec.limits.pins else { return keys };
    if spec.tester.channels.is_none() {
        let inputs = pins.saturating_sub(spec.tester.output_channels.unwrap_or(1));
        keys.extend(parse_keys(&format!("tester.channels = {}", inputs.clamp(1, FIRST_CHANNELS))));
    }
    if spec.tester.output_channels.is_none() {
        keys.extend(parse_keys("tester.output_channels = 1"));
    }
    keys
}

/// The designs one change away.
pub fn changes(design: &Design, ranking: Ranking) -> Vec<Keys> {
    let is_on = |key: &str| design.keys.get(key).and_then(toml::Value::as_bool) == Some(true);
    let mut changes = vec![
        format!("scan.invert = {}", !is_on("scan.invert")),
        format!("test.merge = {}", !is_on("test.merge")),
        format!("scan.chains = {}", design.chains * 2 / 3),
        format!("scan.chains = {}", design.chains * 3 / 2 + 1),
    ];
    changes.extend(channel_changes(design, ranking.limits));
    changes.extend(shrinking_changes(design, ranking));
    let apply = |change: &String| {
        let mut keys = design.keys.clone();
        keys.extend(parse_keys(change));
        keys
    };
    changes.iter().map(apply).collect()
}

/// Where the channels are searched: the fewest, the most, and the most with chains in proportion.
fn channel_changes(design: &Design, limits: &LimitsSpec) -> Vec<String> {
    let Some(channels) = design.keys.get("tester.channels").and_then(toml::Value::as_integer) else {
        return Vec::new();
    };
    let channels = channels as usize;
    let most = channels + limits.pins.unwrap_or(0).saturating_sub(design.pins);
    vec![
        "tester.channels = 1".into(),
        format!("tester.channels = {most}"),
        format!("tester.channels = {most}; scan.chains = {}", design.chains * most / channels),
    ]
}

/// A block that is too large may do with a smaller decoder, or else a smaller generator or fewer chains.
fn shrinking_changes(design: &Design, ranking: Ranking) -> Vec<String> {
    let budget = flip_flop_budget(design, ranking);
    if budget >= design.flip_flops {
        return Vec::new();
    }
    let mut changes = match design.shrink_decoder {
        Some(shrink) => vec![shrink(budget.saturating_sub(design.generator_size), design.chains)],
        None => vec![
            format!("decompressor.size = {}", design.generator_size * budget / design.flip_flops),
            format!("scan.chains = {}", (design.chains * budget / design.flip_flops).max(1)),
        ],
    };
    if ranking.minimize == Minimize::Time {
        changes.push(block_limits(design, ranking));
    }
    changes
}

/// The flip-flops that a design may have, if its area shrinks with them.
fn flip_flop_budget(design: &Design, ranking: Ranking) -> usize {
    let for_area = |area: usize| area.saturating_mul(design.flip_flops) / design.area.max(1);
    let sensible = match ranking.minimize {
        Minimize::Time => for_area(design.fair_area),
        Minimize::Bits => design.allowance,
    };
    [ranking.limits.area.map(for_area), ranking.limits.flip_flops].into_iter().flatten().min().unwrap_or(sensible)
}

/// The settings that have sizing itself keep the block small enough.
fn block_limits(design: &Design, ranking: Ranking) -> String {
    let LimitsSpec { area, flip_flops, .. } = *ranking.limits;
    let area = if ranking.limits.bound_the_block() { area } else { Some(design.fair_area) };
    let settings = [
        area.map(|most| format!("limits.area = {most}")),
        flip_flops.map(|most| format!("limits.flip_flops = {most}")),
    ];
    settings.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

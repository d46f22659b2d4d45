//! The designs that the search starts from, and those that are one change away from a design.

use super::design::Design;
use super::keys::{Base, Keys, parse_keys};
use crate::block::decoder::{self, Decoder};
use crate::block::decompressor::Decompressor;
use crate::block::kind::Kind;
use crate::spec::{LimitsSpec, Spec};

/// Where the channels are searched, the search starts from as many as `generate` would take.
const FIRST_CHANNELS: usize = 2;

/// Each scheme once, or a few times.
pub fn starts(spec: &Spec, base: &Base) -> Vec<Keys> {
    let is_soc = !spec.cores.is_empty();
    let mut starts = Vec::new();
    if !is_soc {
        // Only a netlist tells what is worth recirculating.
        let suits = |kind: &&Kind<decoder::Capabilities>| {
            spec.test.has_netlist() || kind.can.needs_netlist.is_none() && !kind.can.recirculates
        };
        starts.extend(starts_of(Decoder::KINDS.iter().filter(suits)));
    }
    starts.extend(starts_of(Decompressor::KINDS.iter().filter(|kind| kind.can.serves_cores == is_soc)));
    // The spec as it stands.
    starts.push(Keys::new());

    let pins = first_pins(spec);
    for start in &mut starts {
        // A scheme that prefers inversion is still tried if the spec has settled that.
        if base.get("scan.invert").is_some() {
            start.remove("scan.invert");
        }
        start.extend(pins.clone());
    }
    starts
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
pub fn changes(design: &Design, limits: &LimitsSpec) -> Vec<Keys> {
    let is_on = |key: &str| design.keys.get(key).and_then(toml::Value::as_bool) == Some(true);
    let mut changes = vec![
        format!("scan.invert = {}", !is_on("scan.invert")),
        format!("test.merge = {}", !is_on("test.merge")),
        format!("scan.chains = {}", design.chains * 2 / 3),
        format!("scan.chains = {}", design.chains * 3 / 2 + 1),
    ];
    changes.extend(channel_changes(design, limits));
    changes.extend(shrinking_changes(design, limits));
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
fn shrinking_changes(design: &Design, limits: &LimitsSpec) -> Vec<String> {
    let Some(budget) = design.budget(limits) else { return Vec::new() };
    if let Some(shrink) = design.shrink_decoder {
        return vec![shrink(budget.saturating_sub(design.generator_size), design.chains)];
    }
    vec![
        format!("decompressor.size = {}", design.generator_size * budget / design.flip_flops),
        format!("scan.chains = {}", (design.chains * budget / design.flip_flops).max(1)),
    ]
}

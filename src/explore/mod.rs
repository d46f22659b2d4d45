//! Searches the architectures that a spec leaves open.
//!
//! Every scheme is tried once. The search then climbs from the few that promise most, one change at a time.
//! A change is skipped if an estimate shows that it cannot pay; all else is encoded and checked for real.

mod design;
pub mod entropy;
mod keys;
mod outcome;
mod page;

use std::collections::HashSet;

use self::design::Design;
pub use self::keys::written;
use self::keys::{Base, Keys, keys};
pub use self::outcome::Exploration;
pub use self::page::write;
use crate::flow::{Baseline, Source};
use crate::spec::{LimitsSpec, Spec};
use crate::support::error::{Error, Result, require};
use crate::support::progress;
use crate::support::toml_file::TomlFile;

const DECOMPRESSORS: [&str; 12] = [
    "decompressor.kind = 'stream'",
    "decompressor.kind = 'continuous'",
    "decompressor.kind = 'continuous'; decompressor.retain = 'shadow'",
    "decompressor.kind = 'continuous'; power.fill = 'shift'",
    "decompressor.kind = 'reseed'",
    "decompressor.kind = 'reseed'; decompressor.polynomials = 16",
    "decompressor.kind = 'partial'",
    "decompressor.kind = 'three-stage'",
    "decompressor.kind = 'xor'",
    "decompressor.kind = 'dictionary'",
    "decompressor.kind = 'dictionary'; scan.chains = 1",
    "",
];
const DECODERS: [&str; 8] =
    ["rectangular", "repeat", "cluster", "hold", "mask", "constant", "recirculate", "clock-gate"];
/// The schemes that each round climbs from.
const CLIMBERS: [usize; 3] = [3, 1, 1];
/// One change is not expected to save more than this share of the bits.
const PROMISE: f64 = 0.15;
/// The designs that are shown when none meets the limits.
const NEAREST: usize = 5;

struct Search<'a> {
    base: Base<'a>,
    source: Source,
    limits: &'a LimitsSpec,
    tried: Vec<Keys>,
    designs: Vec<Design>,
    pruned: usize,
    first_error: Option<Error>,
}

pub fn explore(spec: &Spec, file: &TomlFile) -> Result<Exploration> {
    require!(
        crate::software::Code::kind_in(spec).is_none(),
        "decompressor.kind",
        "`explore` compares blocks, and this is a program",
        "remove `kind`, or run `generate`"
    );
    let (base, source, limits) = (Base::new(file)?, Source::read(spec)?, &spec.limits);
    let mut search =
        Search { base, source, limits, tried: Vec::new(), designs: Vec::new(), pruned: 0, first_error: None };
    search.encode(search.starts(spec).into_iter().map(|keys| (keys, 0)).collect())?;
    for climbers in CLIMBERS {
        let changes = search.climbers(climbers).iter().flat_map(|design| search.changes(design)).collect();
        search.encode(changes)?;
    }

    let Search { mut designs, pruned, first_error, .. } = search;
    designs.sort_by_key(|design| design.rank(limits));
    let mut seen = HashSet::new();
    designs.retain(|design| {
        seen.insert((design.scheme.clone(), design.tester_bits, design.cycles, design.area, design.shift_power))
    });
    let Some(recommended) = designs.first().cloned() else {
        return Err(first_error.expect("the spec itself was tried"));
    };
    let (relax, all) = (recommended.excesses(limits), designs.clone());
    let is_within = |design: &Design| design.excesses(limits).is_empty();
    let is_unbeaten = |design: &Design| {
        design.keys == recommended.keys || !all.iter().any(|other| is_within(other) && other.dominates(design))
    };
    let mut front: Vec<Design> = if relax.is_empty() {
        designs.extract_if(.., |design| is_within(design) && is_unbeaten(design)).collect()
    } else {
        designs.drain(..NEAREST.min(all.len())).collect()
    };
    front.sort_by_key(|design| design.tester_bits);
    Ok(Exploration { name: spec.name.clone(), recommended, relax, front, others: designs, pruned })
}

impl Search<'_> {
    /// Each scheme once. Inversion is on behind the decoders that turn it into fewer bits.
    fn starts(&self, spec: &Spec) -> Vec<Keys> {
        let decoder = |kind: &&str| {
            let mut start = keys(&format!("decoder.kind = '{kind}'"));
            let is_open = self.base.get("scan.invert").is_none();
            start.extend(keys(if is_open && ["rectangular", "hold", "constant"].contains(kind) {
                "scan.invert = true"
            } else {
                ""
            }));
            start
        };
        let schemes: Vec<Keys> = match &self.source {
            Source::Cores(_) => [1, 2, 3]
                .into_iter()
                .flat_map(|overlap| {
                    ["table", "generic"]
                        .map(|kind| keys(&format!("schedule.overlap = {overlap}; schedule.controller = '{kind}'")))
                })
                .chain([Keys::new()])
                .collect(),
            source => {
                let decoders = &DECODERS[..if matches!(source, Source::Netlist(..)) { 8 } else { 6 }];
                decoders.iter().map(decoder).chain(DECOMPRESSORS.map(keys)).collect()
            }
        };
        let channels = self.most_channels(spec).map(|most| keys(&format!("tester.channels = {}", most.min(2))));
        let outputs = (self.limits.pins.is_some() && spec.tester.output_channels.is_none())
            .then(|| keys("tester.output_channels = 1"));
        schemes
            .into_iter()
            .map(|scheme| {
                scheme
                    .into_iter()
                    .chain(channels.iter().chain(&outputs).flatten().map(|(key, value)| (key.clone(), value.clone())))
                    .collect()
            })
            .collect()
    }

    /// None if the input channels are not to be searched.
    fn most_channels(&self, spec: &Spec) -> Option<usize> {
        let pins = self.limits.pins.filter(|_| spec.tester.channels.is_none())?;
        Some(pins.saturating_sub(spec.tester.output_channels.unwrap_or(1)).max(1))
    }

    /// The best design of each of the `count` best schemes; and the same by bits alone, within the limits.
    fn climbers(&self, count: usize) -> Vec<&Design> {
        let (mut ranked, mut by_bits): (Vec<&Design>, Vec<&Design>) = (
            self.designs.iter().collect(),
            self.designs.iter().filter(|design| design.excesses(self.limits).is_empty()).collect(),
        );
        ranked.sort_by_key(|design| design.rank(self.limits));
        by_bits.sort_by_key(|design| design.tester_bits);
        [ranked, by_bits]
            .into_iter()
            .flat_map(|designs| {
                let mut schemes = HashSet::new();
                designs.into_iter().filter(move |design| schemes.insert(&design.scheme)).take(count)
            })
            .collect()
    }

    /// The designs one change away, each with the fewest bits that it can be hoped to take.
    fn changes(&self, design: &Design) -> Vec<(Keys, usize)> {
        let is_on = |key: &str| design.keys.get(key).and_then(toml::Value::as_bool) == Some(true);
        let mut changes = vec![
            format!("scan.invert = {}", !is_on("scan.invert")),
            format!("test.merge = {}", !is_on("test.merge")),
            format!("scan.chains = {}", design.chains * 2 / 3),
            format!("scan.chains = {}", design.chains * 3 / 2 + 1),
        ];
        if let Some(channels) = design.keys.get("tester.channels").and_then(toml::Value::as_integer) {
            let most = channels as usize + self.limits.pins.unwrap_or(0).saturating_sub(design.pins);
            changes.extend([1, most].map(|count| format!("tester.channels = {count}")));
            changes
                .push(format!("tester.channels = {most}; scan.chains = {}", design.chains * most / channels as usize));
        }
        // A block that is too large may do with a smaller generator, or a smaller RAM.
        if let Some(budget) = design.budget(self.limits) {
            let size = design.size.unwrap_or(0);
            if design.scheme.contains("rectangular") {
                // A word of the RAM has a few bits besides the mask, and the decoder a few counters.
                changes.push(format!(
                    "decoder.depth = {}",
                    (budget.saturating_sub(size + 2 * design.chains + 32) / (design.chains + 5)).max(1)
                ));
            } else {
                changes.push(format!("decompressor.size = {}", size * budget / design.flip_flops));
                changes.push(format!("scan.chains = {}", (design.chains * budget / design.flip_flops).max(1)));
            }
        }
        let hope = ((1.0 - PROMISE) * design.tester_bits as f64) as usize;
        changes.iter().map(|change| (design.keys.clone().into_iter().chain(keys(change)).collect(), hope)).collect()
    }

    /// Each candidate comes with the fewest bits that it can be hoped to take.
    fn encode(&mut self, candidates: Vec<(Keys, usize)>) -> Result<()> {
        let best = self
            .designs
            .iter()
            .filter(|design| design.excesses(self.limits).is_empty())
            .min_by_key(|design| design.rank(self.limits));
        let (mut batch, to_beat) = (Vec::new(), best.map_or(usize::MAX, |best| best.tester_bits));
        for (keys, hope) in candidates {
            let Some(keys) = self.base.open_part(keys).filter(|keys| !self.tried.contains(keys)) else { continue };
            self.tried.push(keys.clone());
            if hope > to_beat { self.pruned += 1 } else { batch.push(keys) }
        }
        let encode = |_, keys: &Keys| {
            self.source.generate(&self.base.spec(keys)?, Baseline::None, |build, set| Design::check(keys, build, set))
        };
        for (keys, found) in batch.iter().zip(progress::map("exploring", &batch, encode)) {
            match found {
                Ok(design) => self.designs.push(design),
                Err(error) if error.exit_status() == 1 => return Err(error),
                Err(error) if keys.is_empty() || self.first_error.is_none() => self.first_error = Some(error),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

//! Searches the architectures that a spec leaves open.
//!
//! Every scheme is tried once. The search then climbs from the few that promise most, one change at a time.
//! A change is skipped if an estimate shows that it cannot pay; all else is encoded and checked for real.
//!
//! A design is the `keys` that it adds to the user's spec. `moves` proposes designs, this file encodes them,
//! `design` has their figures, `ranking` compares them, and `outcome` and `page` present the result. `entropy`
//! stands apart: it estimates what any code could reach.

mod design;
pub mod entropy;
mod keys;
mod moves;
mod outcome;
mod page;
mod ranking;

use std::collections::HashSet;

use self::design::Design;
pub use self::keys::written;
use self::keys::{Base, Keys};
pub use self::outcome::Exploration;
pub use self::page::write;
pub use self::ranking::Minimize;
use self::ranking::Ranking;
use crate::flow::{Baseline, PlainTest, Source};
use crate::software::Code;
use crate::spec::Spec;
use crate::support::error::{Error, Result, require};
use crate::support::progress;
use crate::support::toml_file::TomlFile;

/// The schemes that each round climbs from. The first is broad, since one change may reorder them.
const CLIMBERS: [usize; 3] = [3, 1, 1];
/// One change is not expected to save more than this share of the cost.
const MOST_SAVED_BY_A_CHANGE: f64 = 0.15;

/// A design that is not encoded yet.
struct Proposal {
    keys: Keys,
    /// The least that it can be hoped to cost.
    least_cost: usize,
}

impl Proposal {
    /// Nothing is known of it yet.
    fn start(keys: Keys) -> Self {
        Self { keys, least_cost: 0 }
    }
}

struct Search<'a> {
    base: Base<'a>,
    source: Source,
    plain: PlainTest,
    ranking: Ranking<'a>,
    tried: Vec<Keys>,
    designs: Vec<Design>,
    pruned: usize,
    /// What the user is told if no design can be built: the error of the spec as it stands, or else the first.
    error: Option<Error>,
}

pub fn explore(spec: &Spec, file: &TomlFile, minimize: Minimize) -> Result<Exploration> {
    require!(
        Code::kind_in(spec).is_none(),
        "decompressor.kind",
        "`explore` compares blocks, and this is a program",
        "remove `kind`, or run `generate`"
    );
    let ranking = Ranking { limits: &spec.limits, minimize };
    let source = Source::read(spec)?;
    let mut search = Search {
        base: Base::new(file)?,
        plain: source.plain_test(spec),
        source,
        ranking,
        tried: Vec::new(),
        designs: Vec::new(),
        pruned: 0,
        error: None,
    };
    let starts = moves::starts(spec, &search.base, minimize);
    let refused = search.encode(starts.into_iter().map(Proposal::start).collect())?;
    search.encode(refused.into_iter().filter_map(moves::with_control_pins).map(Proposal::start).collect())?;
    for climbers in CLIMBERS {
        search.encode(search.next_round(climbers))?;
    }
    if search.designs.is_empty() {
        return Err(search.error.expect("the spec itself was tried"));
    }
    Ok(Exploration::new(&spec.name, ranking, search.designs, search.pruned))
}

/// Sizing could not keep a design within the limits that the search gave it.
fn is_over_a_limit(error: &Error) -> bool {
    error.key().is_some_and(|key| key.starts_with("limits."))
}

impl Search<'_> {
    fn within_limits(&self) -> impl Iterator<Item = &Design> {
        self.designs.iter().filter(|design| design.is_within(self.ranking.limits))
    }

    /// The changes to the best design of each of the `count` best schemes: by rank, and then by cost alone.
    fn next_round(&self, count: usize) -> Vec<Proposal> {
        let minimize = self.ranking.minimize;
        let mut by_rank: Vec<&Design> = self.designs.iter().collect();
        by_rank.sort_by_key(|design| self.ranking.rank(design));
        let mut by_cost: Vec<&Design> = match minimize {
            // Plain scan meets any limit on area, and must not keep the quick designs from being shrunk.
            Minimize::Time => self.designs.iter().filter(|design| !design.holds_test_data).collect(),
            Minimize::Bits => self.within_limits().collect(),
        };
        by_cost.sort_by_key(|design| minimize.cost(design));

        let mut proposals = Vec::new();
        for designs in [by_rank, by_cost] {
            let mut schemes = HashSet::new();
            for design in designs.into_iter().filter(|design| schemes.insert(&design.scheme)).take(count) {
                let least_cost = ((1.0 - MOST_SAVED_BY_A_CHANGE) * minimize.cost(design) as f64) as usize;
                let changes = moves::changes(design, self.ranking);
                proposals.extend(changes.into_iter().map(|keys| Proposal { keys, least_cost }));
            }
        }
        proposals
    }

    /// Those that agree with the spec, are new, and may beat the best so far.
    fn worth_encoding(&mut self, proposals: Vec<Proposal>) -> Vec<Keys> {
        let best = self.within_limits().min_by_key(|design| self.ranking.rank(design));
        let cost_to_beat = best.map_or(usize::MAX, |best| self.ranking.minimize.cost(best));
        let mut batch = Vec::new();
        for proposal in proposals {
            let Some(keys) = self.base.open_part(proposal.keys) else { continue };
            if self.tried.contains(&keys) {
                continue;
            }
            self.tried.push(keys.clone());
            if proposal.least_cost > cost_to_beat {
                self.pruned += 1;
            } else {
                batch.push(keys);
            }
        }
        batch
    }

    /// Returns the designs that cannot be built. One that fails its check ends the search.
    fn encode(&mut self, proposals: Vec<Proposal>) -> Result<Vec<Keys>> {
        let batch = self.worth_encoding(proposals);
        let results = progress::map("exploring", &batch, |_, keys| self.build(keys));
        let mut refused = Vec::new();
        for (keys, result) in batch.into_iter().zip(results) {
            match result {
                Ok(design) => self.designs.push(design),
                Err(error) if error.exit_status() == 1 && !is_over_a_limit(&error) => return Err(error),
                Err(error) => {
                    if keys.is_empty() || self.error.is_none() {
                        self.error = Some(error);
                    }
                    refused.push(keys);
                }
            }
        }
        Ok(refused)
    }

    fn build(&self, keys: &Keys) -> Result<Design> {
        let spec = self.base.spec(keys)?;
        self.source.generate(&spec, Baseline::None, |build, set| Design::check(keys, build, set, &self.plain))
    }
}

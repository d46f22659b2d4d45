//! Chooses the size of the generator and the lead by the rank model, and then how much to retain.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::options::{Options, Retain};
use super::retain::Retention;
use super::{Continuous, injector_count, load_bits};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::generator::sizes;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::linear::rank::{Deficits, Profile, failure_chance};
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::block::decompressor::search::{LEANEST, leanest};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// With this many bits above the worst deficit no load is expected to fail, so no larger size is tried.
const SPARE_BITS: usize = 32;
/// A few flip-flops more than the lead needs keep the generator from crowding the bits it holds.
const MARGIN: usize = 8;
/// Leads under scan inversion, and depths of retention, are tried in this many even steps.
const STEPS: usize = 8;
/// The loads in a group that are tried. A larger group loses its last bits less often, but ties more loads together.
const GROUPS: [usize; 4] = [2, 3, 4, 8];

#[derive(Clone, Copy)]
struct Estimate {
    size: usize,
    lead: usize,
    tester_bits: f64,
}

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Continuous>>> {
    let geometry = problem.geometry;
    let machine_options = MachineOptions::with_one_polynomial(problem)?;
    let profiles: Vec<Profile> = problem.loads.par_iter().map(Profile::of).collect();
    let Estimate { size, lead, .. } = estimate(geometry, &machine_options, &profiles)?;
    let why = format!("{LEANEST}, and a margin");
    let mut choices = vec![Choice::unless_given(machine_options.given_size()?, "size", size, why)];
    let retention = retention(problem, &profiles, size, &mut choices)?;
    let machine = Machine::design(&machine_options, geometry, Form::Ring, size, injector_count(geometry, retention))?;

    let mut leads = Vec::new();
    if problem.inverting && retention.is_none() {
        leads.extend((0..STEPS).map(|step| (lead * step / STEPS).max(1)));
    }
    leads.push(lead);
    leads.dedup();
    let candidate = |lead_cycles| Candidate {
        design: Continuous { lead_cycles, retention, machine: machine.clone() },
        choices: choices.clone(),
    };
    Ok(leads.into_iter().map(candidate).collect())
}

/// The size and lead with the fewest expected bits.
fn estimate(geometry: &Geometry, options: &MachineOptions, profiles: &[Profile]) -> Result<Estimate> {
    let mut loads_by_deficits = BTreeMap::new();
    for profile in profiles {
        *loads_by_deficits.entry(profile.deficits(geometry.channels)).or_insert(0.0) += 1.0;
    }
    let worst = loads_by_deficits.keys().map(|deficits| deficits.anywhere).max().unwrap_or(0);
    let sizes = sizes(options, geometry, worst + SPARE_BITS)?;
    let estimates: Vec<Estimate> =
        sizes.par_iter().map(|&size| best_lead(geometry, &loads_by_deficits, size)).collect();
    let best = leanest(estimates.into_iter().map(|estimate| (estimate, estimate.tester_bits)));
    let size = sizes.into_iter().rfind(|&size| size <= best.size + MARGIN).unwrap_or(best.size);
    Ok(Estimate { size, ..best })
}

fn best_lead(geometry: &Geometry, loads_by_deficits: &BTreeMap<Deficits, f64>, size: usize) -> Estimate {
    let with_lead = |lead: usize| {
        let mut tester_bits = 0.0;
        for (deficits, loads) in loads_by_deficits {
            let spare_from_lead = (lead * geometry.channels) as isize - deficits.from_start as isize;
            let spare_in_generator = size as isize - deficits.anywhere as isize;
            let failure = failure_chance(spare_from_lead.min(spare_in_generator));
            let each = (1.0 - failure) * load_bits(geometry, lead) as f64 + failure * geometry.penalty() as f64;
            tester_bits += loads * each;
        }
        Estimate { size, lead, tester_bits }
    };
    let estimates = (1..=size.div_ceil(geometry.channels)).map(with_lead);
    estimates.min_by(|a, b| a.tester_bits.total_cmp(&b.tester_bits)).expect("a lead of one is always tried")
}

/// The depth and the group, if the spec asks for a store.
fn retention(
    problem: &Problem,
    profiles: &[Profile],
    size: usize,
    choices: &mut Vec<Choice>,
) -> Result<Option<Retention>> {
    let Problem { geometry, order, .. } = *problem;
    let options: Options = problem.options()?;
    let store = options.retain.unwrap_or(Retain::None);
    if store == Retain::None {
        for (key, given) in [("depth", options.depth), ("group", options.group)] {
            require!(
                given.is_none(),
                format!("decompressor.{key}"),
                "`{key}` has no effect when nothing is retained",
                "remove it, or set `retain` to \"shadow\" or \"fifo\""
            );
        }
        return Ok(None);
    }
    let deepest = size / geometry.channels;
    let depths = match options.depth {
        Some(depth) => vec![depth],
        None => (1..=STEPS).map(|step| (deepest * step).div_ceil(STEPS)).collect(),
    };
    let groups = options.group.map_or(GROUPS.to_vec(), |group| vec![group]);
    let mut designs = Vec::new();
    for depth in depths {
        for &group in &groups {
            let design = Retention { store, depth, group };
            design.check(geometry, size)?;
            designs.push((design, design.estimate(geometry, profiles, size, order).cost as f64));
        }
    }
    let best = leanest(designs);
    choices.push(Choice::unless_given(options.depth, "depth", best.depth, LEANEST));
    choices.push(Choice::unless_given(options.group, "group", best.group, LEANEST));
    Ok(Some(best))
}

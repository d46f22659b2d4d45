//! Encodes each load alone, from a cleared generator. All get the same lead, which grows if that saves bypass bits.

use rayon::prelude::*;

use super::{Continuous, load_bits};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::symbolic::Symbolic;
use crate::block::decompressor::linear::timing::{TesterBits, Timing, saturating_lead};
use crate::block::decompressor::scheme::Encoding;
use crate::block::decompressor::search::{FEWEST_BITS, least};
use crate::gf2::Dependency;
use crate::support::choice::Choice;
use crate::support::progress;

/// The last shift is not fed: see [`load_bits`].
fn timing(geometry: &Geometry, lead: usize) -> Timing {
    Timing::window(lead, lead + geometry.slices - 1, geometry.slices)
}

pub fn lead_choice(lead: usize) -> Choice {
    Choice::new("lead cycles", lead, FEWEST_BITS)
}

pub fn each_alone(design: &Continuous, geometry: &Geometry, loads: &[Demands]) -> Encoding {
    let first = with_lead(design, geometry, loads, design.lead_cycles);
    let longer = design.lead_cycles + 1..=saturating_lead(design.machine.size(), geometry.channels);
    let least_lead = |&index: &usize| least(longer.clone(), |lead| fits(design, geometry, lead, &loads[index]));
    let mut leads: Vec<usize> = first.rejected.par_iter().filter_map(least_lead).collect();
    leads.push(design.lead_cycles);
    leads.sort_unstable();

    // Each lead in this order rescues one more load from bypass than the one before it.
    let cost = |rescued: usize| {
        let encoded = first.loads.len() + rescued;
        encoded * load_bits(geometry, leads[rescued]) + (first.rejected.len() - rescued) * geometry.penalty()
    };
    let rescued = (0..leads.len()).min_by_key(|&rescued| cost(rescued)).unwrap_or(0);
    if rescued == 0 { first } else { with_lead(design, geometry, loads, leads[rescued]) }
}

fn with_lead(design: &Continuous, geometry: &Geometry, loads: &[Demands], lead: usize) -> Encoding {
    let timing = timing(geometry, lead);
    let solve = |index: usize, load: &Demands| {
        let mut symbolic = Symbolic::new(&design.machine, 0, 0, index);
        if !symbolic.load(timing.enables(), geometry.channels, load) {
            return None;
        }
        Some(timing.cycles(geometry.channels, &mut TesterBits::new(symbolic.solver.solve())))
    };
    let mut encoding = Encoding::independent(progress::map("solving", loads, solve));
    encoding.choices.push(lead_choice(lead));
    encoding
}

pub fn fits(design: &Continuous, geometry: &Geometry, lead: usize, load: &Demands) -> bool {
    Symbolic::new(&design.machine, 0, 0, 0).load(timing(geometry, lead).enables(), geometry.channels, load)
}

pub fn dependencies(design: &Continuous, geometry: &Geometry, load: &Demands) -> Vec<Dependency> {
    let mut symbolic = Symbolic::new(&design.machine, 0, 0, 0);
    symbolic.solver.trace(load.len());
    symbolic.load(timing(geometry, design.lead_cycles).enables(), geometry.channels, load);
    symbolic.solver.dependencies()
}

//! Chooses the length of a seed. A longer one costs every load, and a shorter one sends the densest to bypass.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Reseed;
use super::options::Options;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::generator::sizes;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::linear::rank::failure_chance;
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::block::decompressor::search::{LEANEST, leanest};
use crate::gf2::bit_length;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// With this many bits above the densest load, fewer than one load in a million fails, so no more are tried.
const SPARE_BITS: usize = 24;
/// The estimate is for an ideal generator, so the sizes this many places above it get a real trial.
const PLACES_ABOVE: [usize; 3] = [0, 2, 5];
/// Scan inversion absorbs demands, so with it the sizes at these tenths of the estimate's place get one too.
const TENTHS_WITH_INVERSION: [usize; 6] = [4, 5, 6, 7, 8, 9];

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Reseed>>> {
    let Problem { geometry, loads, .. } = *problem;
    let options: Options = problem.options()?;
    let machine_options = MachineOptions::with_polynomials(problem, options.polynomials)?;
    let mut loads_by_demands = BTreeMap::new();
    for load in loads {
        *loads_by_demands.entry(load.len()).or_insert(0.0) += 1.0;
    }
    let densest = loads_by_demands.keys().last().copied().unwrap_or(0);
    let sizes = sizes(&machine_options, geometry, densest + SPARE_BITS)?;
    let cost = |size: usize| expected_bits(geometry, &loads_by_demands, size, machine_options.polynomial_count());
    let estimate = leanest(sizes.iter().enumerate().map(|(place, &size)| (place, cost(size))));

    let mut places = Vec::new();
    if problem.inverting {
        places.extend(TENTHS_WITH_INVERSION.map(|tenths| estimate * tenths / 10));
    }
    places.extend(PLACES_ABOVE.map(|above| (estimate + above).min(sizes.len() - 1)));
    places.dedup();

    let candidate = |size: usize| {
        let machine = Machine::design(&machine_options, geometry, Form::Lfsr, size, 0)?;
        let why = format!("{LEANEST}; the densest load has {densest} care bits");
        let choices = vec![Choice::unless_given(machine_options.given_size()?, "size", size, why)];
        Ok(Candidate { design: Reseed { shadow: options.shadow.unwrap_or(false), machine }, choices })
    };
    places.into_par_iter().map(|place| candidate(sizes[place])).collect()
}

/// A load goes to bypass only if it fails under every polynomial.
fn expected_bits(geometry: &Geometry, loads_by_demands: &BTreeMap<usize, f64>, size: usize, polynomials: usize) -> f64 {
    let seed_bits = (size + bit_length(polynomials - 1)) as f64;
    let mut bits = 0.0;
    for (&demands, loads) in loads_by_demands {
        let each = failure_chance(size as isize - demands as isize);
        let failure: f64 = std::iter::repeat_n(each, polynomials).product();
        bits += loads * ((1.0 - failure) * seed_bits + failure * geometry.penalty() as f64);
    }
    bits
}

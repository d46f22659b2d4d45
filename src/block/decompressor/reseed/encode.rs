//! Solves a seed for each load, and lays the seeds out in tester cycles, with or without a shadow register.

use super::Reseed;
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::scheme::Encoding;
use crate::block::program::{Control, Cycle};
use crate::gf2::{Dependency, Row};
use crate::support::progress;
use crate::support::random::Random;

pub fn all(design: &Reseed, geometry: &Geometry, loads: &[Demands]) -> Encoding {
    let seeds = progress::map("solving", loads, |index, load| seed(design, geometry, load, index));
    let send = |seed: &Row| Cycle::serial(Control::FEED, seed, design.seed_length(), geometry.channels).collect();
    let mut encoding = Encoding::independent(seeds.iter().map(|seed| seed.as_ref().map(send)));
    if design.shadow {
        shift_under_next_seed(&mut encoding, geometry.slices);
    } else {
        for load in &mut encoding.loads {
            load.cycles.extend(std::iter::repeat_n(Cycle::bare(Control::SHIFT), geometry.slices));
            load.cycles.push(Cycle::bare(Control::CAPTURE));
        }
    }
    encoding
}

/// The cycles that send a random seed, under the first polynomial. It is not zero, which would never change.
pub fn any_seed(design: &Reseed, geometry: &Geometry) -> Vec<Cycle> {
    let mut random = Random::new("free run", 0);
    let ones = (0..design.machine.size()).filter(|&flop| flop == 0 || random.bit());
    let seed = Row::with_ones(design.seed_length(), ones);
    Cycle::serial(Control::FEED, &seed, design.seed_length(), geometry.channels).collect()
}

/// Given loads that only send their own seed, has each send the next one's while its chains shift. The first
/// sends its own before that, and a capture hands it to the generator.
fn shift_under_next_seed(encoding: &mut Encoding, slices: usize) {
    let mut next_seed = Vec::new();
    for (place, load) in encoding.loads.iter_mut().enumerate().rev() {
        let mut cycles = next_seed;
        cycles.resize(cycles.len().max(slices), Cycle::bare(Control::SHIFT));
        for cycle in &mut cycles[..slices] {
            cycle.control.scan_en = true;
        }
        cycles.push(Cycle::bare(Control::CAPTURE));
        if place == 0 {
            load.cycles.push(Cycle::bare(Control::CAPTURE));
            load.cycles.extend(cycles);
            return;
        }
        load.history = 1;
        next_seed = std::mem::replace(&mut load.cycles, cycles);
    }
}

/// The seed under the first polynomial that has one. `index` decides the random fill.
pub fn seed(design: &Reseed, geometry: &Geometry, load: &Demands, index: usize) -> Option<Row> {
    for polynomial in 0..design.machine.generator.polynomials.len() {
        let mut symbolic = Symbolic::new(&design.machine, polynomial, 0, index);
        if expand(&mut symbolic, design, geometry, load) {
            let mut seed = Row::with_ones(design.seed_length(), symbolic.solver.solve().ones());
            seed.xor_field(design.machine.size(), polynomial as u64);
            return Some(seed);
        }
    }
    None
}

pub fn dependencies(design: &Reseed, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
    let mut by_polynomial = Vec::new();
    for polynomial in 0..design.machine.generator.polynomials.len() {
        let mut symbolic = Symbolic::new(&design.machine, polynomial, 0, 0);
        symbolic.solver.trace(load.len());
        if expand(&mut symbolic, design, geometry, load) {
            by_polynomial.push(symbolic.solver.dependencies());
        }
    }
    by_polynomial
}

/// Runs a load from an unknown seed, and says whether its demands are met.
fn expand(symbolic: &mut Symbolic, design: &Reseed, geometry: &Geometry, load: &Demands) -> bool {
    for flop in 0..design.machine.size() {
        symbolic.solver.inject([flop]);
    }
    symbolic.load(std::iter::repeat_n(Enables { feed: false, shift: true }, geometry.slices), 0, load)
}

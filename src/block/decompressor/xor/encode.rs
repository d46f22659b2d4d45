//! Encodes each load alone, under the first configuration whose network can give it.

use super::Xor;
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::timing::{TesterBits, Timing};
use crate::block::decompressor::scheme::Encoding;
use crate::block::program::{Control, Cycle};
use crate::gf2::{Dependency, Row, Solver};
use crate::support::progress;
use crate::support::random::Random;

pub fn all(design: &Xor, geometry: &Geometry, loads: &[Demands]) -> Encoding {
    Encoding::independent(progress::map("solving", loads, |index, load| solve(design, geometry, load, index)))
}

/// The configuration, the words that fill the registers, and a word for each slice.
fn solve(design: &Xor, geometry: &Geometry, load: &Demands, index: usize) -> Option<Vec<Cycle>> {
    let Geometry { channels, slices, .. } = *geometry;
    for network in 0..design.networks.len() {
        let mut solver = solver(design, geometry, index);
        if expand(&mut solver, design, geometry, network, load) {
            let select = Row::from_word(network as u64);
            let mut cycles: Vec<Cycle> =
                Cycle::serial(Control::FEED, &select, design.select_bits(), channels).collect();
            let timing = Timing::window(design.registers, design.registers + slices, slices);
            cycles.extend(timing.cycles(channels, &mut TesterBits::new(solver.solve())));
            return Some(cycles);
        }
    }
    None
}

pub fn fits(design: &Xor, geometry: &Geometry, load: &Demands) -> bool {
    (0..design.networks.len()).any(|network| expand(&mut solver(design, geometry, 0), design, geometry, network, load))
}

pub fn dependencies(design: &Xor, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
    let mut by_network = Vec::new();
    for network in 0..design.networks.len() {
        let mut solver = solver(design, geometry, 0);
        solver.trace(load.len());
        if expand(&mut solver, design, geometry, network, load) {
            by_network.push(solver.dependencies());
        }
    }
    by_network
}

/// `index` decides the random fill.
fn solver(design: &Xor, geometry: &Geometry, index: usize) -> Solver {
    Solver::new(design.width(geometry), Random::new("fill", index))
}

/// Runs a load through one network, and says whether its demands are met. The words of the channels take the
/// solver's rows in turn.
fn expand(solver: &mut Solver, design: &Xor, geometry: &Geometry, network: usize, load: &Demands) -> bool {
    let channels = geometry.channels;
    let words = design.registers + 1;
    let mut slices = load.by_slice();
    for cycle in 0..design.registers + geometry.slices {
        let row = move |input: usize| (cycle - input / channels) % words * channels + input % channels;
        for channel in 0..channels {
            solver.clear(row(channel));
            solver.inject([row(channel)]);
        }
        if cycle < design.registers {
            continue;
        }
        for demand in slices.next_slice() {
            let inputs = &design.networks[network][usize::from(demand.output)];
            if !solver.require(inputs.iter().map(|&input| row(input)), demand.value) {
                return false;
            }
        }
    }
    true
}

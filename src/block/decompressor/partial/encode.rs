//! Encodes the whole test as one linear system: a first seed, and then the loads in the order that suits them.

use rayon::prelude::*;

use super::Partial;
use super::protocol::MARGIN;
use crate::block::decompressor::demand::{Demands, Geometry, Order};
use crate::block::decompressor::linear::rank::{Profile, transfers};
use crate::block::decompressor::linear::sequence::Pool;
use crate::block::decompressor::linear::symbolic::Symbolic;
use crate::block::decompressor::linear::timing::{TesterBits, Timing};
use crate::block::decompressor::scheme::{EncodedLoad, Encoding};
use crate::block::decompressor::search::{FEWEST_BITS, refine};
use crate::support::choice::Choice;

pub fn all(design: &Partial, geometry: &Geometry, loads: &[Demands], order: Order) -> Encoding {
    let profiles: Vec<Profile> = loads.par_iter().map(Profile::of).collect();
    let size = design.machine.size();
    let estimate = design.protocol.estimate(geometry, &profiles, size, order).value;
    let feeds = estimate..=design.protocol.most_feeds(geometry, size);
    refine(feeds, geometry, |feeds| with_feeds(design, geometry, loads, &profiles, order, feeds))
}

fn with_feeds(
    design: &Partial,
    geometry: &Geometry,
    loads: &[Demands],
    profiles: &[Profile],
    order: Order,
    feeds: usize,
) -> Encoding {
    let size = design.machine.size();
    let channels = geometry.channels;
    let timing = design.protocol.timing(geometry, feeds);
    let seed = Timing::seed(size.div_ceil(channels));
    let mut symbolic = Symbolic::new(&design.machine, 0, 0, 0);
    symbolic.load(seed.enables(), channels, &Demands::default());

    let transfers = transfers(profiles, &timing, channels, size, MARGIN);
    let mut pool = Pool::new(&transfers, order);
    let placed = pool.place_all(size as isize, |index, _| {
        symbolic.or_undo(|symbolic| symbolic.load(timing.enables(), channels, &loads[index]))
    });

    let mut first_timing = seed;
    first_timing.append(&timing);
    let mut bits = TesterBits::new(symbolic.solver.solve());
    let mut encoding = Encoding { rejected: pool.rejected, ..Encoding::default() };
    for (history, index) in placed.into_iter().enumerate() {
        let timing = if history == 0 { &first_timing } else { &timing };
        encoding.loads.push(EncodedLoad { index, cycles: timing.cycles(channels, &mut bits), history });
    }
    encoding.choices.push(Choice::new("bits a window", feeds * channels, FEWEST_BITS));
    encoding
}

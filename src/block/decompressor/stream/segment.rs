//! Segments: the parts of loads that get a budget each. Most loads are one segment.
//!
//! A decoder puts its control bits at the head of a load. One even rate would have to suit that head,
//! and would spill through all the rest, so such a load is cut in two with a header between.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::block::decompressor::demand::{Demand, Demands, Order};
use crate::block::decompressor::linear::rank::Profile;

/// A head must be this many demands above its share of the load to pay for a second header.
const WORTH_A_CUT: usize = 128;

pub struct Segment<'a> {
    pub load: usize,
    /// With its slices counted from its own first.
    pub demands: Cow<'a, Demands>,
    pub profile: Profile,
    pub slices: usize,
    pub begins_load: bool,
    pub ends_load: bool,
}

impl Segment<'_> {
    /// At a budget of `budget` cycles for a whole load of `whole` slices, the cycles that it is fed.
    pub fn feeds(&self, budget: usize, whole: usize) -> usize {
        (self.slices * budget).div_ceil(whole)
    }
}

pub fn cut(loads: &[Demands], slices: usize, order: Order) -> Vec<Segment<'_>> {
    loads.par_iter().enumerate().flat_map_iter(|(index, load)| cut_one(index, load, slices, order)).collect()
}

pub fn cut_one<'a>(index: usize, load: &'a Demands, slices: usize, order: Order) -> Vec<Segment<'a>> {
    let segment = |demands: Cow<'a, Demands>, first: usize, end: usize| Segment {
        load: index,
        profile: Profile::of(&demands),
        demands,
        slices: end - first,
        begins_load: first == 0,
        ends_load: end == slices,
    };
    // Loads in a free order stay whole, since the planner moves them about.
    let cut = if order == Order::Fixed { dense_head(load, slices) } else { None };
    let Some(cut) = cut else {
        return vec![segment(Cow::Borrowed(load), 0, slices)];
    };
    let (head, tail) = load.split_at(load.partition_point(|demand| (demand.slice as usize) < cut));
    let tail: Vec<Demand> = tail.iter().map(|&demand| Demand { slice: demand.slice - cut as u32, ..demand }).collect();
    vec![
        segment(Cow::Owned(Demands::new(cut, head).following(load.follows)), 0, cut),
        segment(Cow::Owned(Demands::new(slices, &tail).following(true)), cut, slices),
    ]
}

/// The slices of the head that is furthest above its share of the demands, if it is worth a cut.
fn dense_head(load: &Demands, slices: usize) -> Option<usize> {
    let mut most_excess = WORTH_A_CUT;
    let mut head = None;
    for (before, demand) in load.iter().enumerate() {
        let end = demand.slice as usize + 1;
        let excess = (before + 1).saturating_sub(load.len() * end / slices);
        if excess >= most_excess {
            most_excess = excess;
            head = Some(end);
        }
    }
    head
}

//! The convolutional compactor as fault simulation sees it.
//!
//! An error stays in its registers for some shifts, so the end of one response leaves during the next unload. The
//! golden model says how many shifts each unload has, and which outputs the tester strobes in them. Unknowns,
//! power-up and bypass are thus judged exactly as the tester file has them.
//!
//! One core of an SoC is judged in the same way. Its unload begins when it next shifts, and lasts through the other
//! cores' shifts until its next unload begins.

use std::collections::{BTreeMap, VecDeque};

use super::compactor::Exit;
use crate::atpg::{CompactorView, Route};
use crate::block::compactor::{Convolution, MAX_DEPTH};
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::Program;
use crate::flow::LANES;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::Result;

/// What follows a pattern's capture, up to the next pattern's.
#[derive(Default)]
struct Unload {
    /// For each shift through the compactor, the output channels that are strobed.
    strobes: Vec<u64>,
    /// Whether the response leaves through bypass, where every cell is seen alone.
    is_bypassed: bool,
    /// The chains that the compactor ignores.
    masked: Vec<usize>,
    /// The first pattern whose errors can reach these outputs.
    earliest: usize,
}

pub struct Unloads {
    convolution: Convolution,
    outputs: usize,
    /// The shifts after a capture in which its errors can show.
    span: usize,
    /// By pattern.
    unloads: Vec<Unload>,
}

impl Unloads {
    /// The `patterns` have their responses. With the chain of a `core`, only that core's captures count.
    pub fn record(
        hardware: &Hardware,
        convolution: &Convolution,
        program: &Program,
        set: &TestSet,
        patterns: &[Pattern],
        core: Option<usize>,
    ) -> Result<Self> {
        let mut unloads: Vec<Unload> = Vec::new();
        // The captures whose unloads have yet to begin.
        let mut due = 0;
        // For each cycle whose outputs are still in the pipeline, the pattern that it shifts through the compactor.
        let mut on_the_way = VecDeque::from(vec![None; hardware.tester.output_pipeline]);
        model::replay(hardware, program, set, patterns, |step, applied| {
            let is_clocked = core.is_none_or(|chain| step.clocked.get(chain));
            if step.action == Action::Shift && is_clocked {
                unloads.resize_with(unloads.len() + std::mem::take(&mut due), Unload::default);
            }
            let mut compacted = None;
            if step.action == Action::Shift
                && let Some(latest) = unloads.len().checked_sub(1)
            {
                let unload = &mut unloads[latest];
                if step.cycle.control.bypass {
                    unload.is_bypassed |= unload.strobes.is_empty();
                } else {
                    if unload.strobes.is_empty() {
                        unload.masked = step.mask.ones().collect();
                    }
                    compacted = Some((latest, unload.strobes.len()));
                    unload.strobes.push(0);
                }
            }
            on_the_way.push_back(compacted);
            if let Some((pattern, shift)) = on_the_way.pop_front().flatten() {
                unloads[pattern].strobes[shift] = step.outputs.known;
            }
            due += usize::from(applied.is_some() && is_clocked);
            Ok(())
        })?;
        unloads.resize_with(unloads.len() + due, Unload::default);
        let span = hardware.scan.longest() + convolution.depth;
        find_earliest(&mut unloads, span);
        Ok(Self { convolution: convolution.clone(), outputs: hardware.tester.output_channels, span, unloads })
    }

    pub fn memory(&self) -> usize {
        let reaches = self.unloads.iter().enumerate().map(|(pattern, unload)| pattern - unload.earliest);
        reaches.max().unwrap_or(0).min(MAX_DEPTH)
    }

    /// For the block of patterns from `first` on. The sums are the outputs of each shift, and then one for each point.
    pub fn view(&self, first: usize, exits: &[Exit]) -> CompactorView {
        let block = &self.unloads[first..self.unloads.len().min(first + LANES)];
        let mut strobed = vec![0; self.span * self.outputs];
        let mut bypassed = 0;
        let mut unmasked = vec![u64::MAX; self.convolution.words.len()];
        let mut lanes_by_shifts = BTreeMap::new();
        for (lane, unload) in block.iter().enumerate() {
            bypassed |= u64::from(unload.is_bypassed) << lane;
            for &chain in &unload.masked {
                unmasked[chain] &= !(1 << lane);
            }
            *lanes_by_shifts.entry(unload.strobes.len()).or_insert(0) |= 1 << lane;
            // Errors from before the block are not known here, and might cancel those within it.
            if unload.earliest < first {
                continue;
            }
            for (sums, strobes) in strobed.chunks_mut(self.outputs).zip(&unload.strobes) {
                for (output, sum) in sums.iter_mut().enumerate() {
                    *sum |= (strobes >> output & 1) << lane;
                }
            }
        }
        let arrivals: Vec<Vec<Route>> =
            (0..self.span).map(|shift| arrivals(shift, !bypassed, &lanes_by_shifts)).collect();

        let mut routes = Vec::new();
        for exit in exits {
            let mut own = self.routes(exit, unmasked[exit.chain], &arrivals);
            if bypassed != 0 {
                own.push(Route { sum: strobed.len(), lanes: bypassed, later: 0 });
                strobed.push(bypassed);
            }
            routes.push(own);
        }
        CompactorView { routes, strobed }
    }

    /// The ways of one cell through the compactor, in the lanes in which its chain is `unmasked`.
    fn routes(&self, exit: &Exit, unmasked: u64, arrivals: &[Vec<Route>]) -> Vec<Route> {
        let mut routes = Vec::new();
        for tap in &self.convolution.words[exit.chain] {
            for arrival in &arrivals[exit.cycle + tap / self.outputs] {
                let sum = arrival.sum * self.outputs + tap % self.outputs;
                routes.push(Route { sum, lanes: arrival.lanes & unmasked, later: arrival.later });
            }
        }
        routes
    }
}

fn find_earliest(unloads: &mut [Unload], span: usize) {
    for pattern in 0..unloads.len() {
        unloads[pattern].earliest = pattern;
        if unloads[pattern].strobes.is_empty() {
            continue;
        }
        let mut shifts = 0;
        for earlier in (0..pattern).rev() {
            shifts += unloads[earlier].strobes.len();
            if shifts >= span {
                break;
            }
            if !unloads[earlier].is_bypassed {
                unloads[pattern].earliest = earlier;
            }
        }
    }
}

/// Where the output that is due `shift` shifts after a capture falls, for the patterns in `lanes`: in their own
/// unload or a later one. The sum of each route is the shift of that unload.
fn arrivals(shift: usize, lanes: u64, lanes_by_shifts: &BTreeMap<usize, u64>) -> Vec<Route> {
    let mut arrived = Vec::new();
    let mut travelling = vec![Route { sum: shift, lanes, later: 0 }];
    while let Some(route) = travelling.pop() {
        let mut within = 0;
        for (&shifts, unloads) in lanes_by_shifts {
            let lanes = route.lanes & unloads >> route.later;
            if route.sum < shifts {
                within |= lanes;
            } else if lanes != 0 && route.later + 1 < LANES {
                travelling.push(Route { sum: route.sum - shifts, lanes, later: route.later + 1 });
            }
        }
        if within != 0 {
            arrived.push(Route { lanes: within, ..route });
        }
    }
    arrived
}

//! Cuts a test into ranges of cycles that can be simulated side by side.
//!
//! Every cycle belongs to one range, which checks it as a whole run does. So a range must first bring the chip into
//! the whole run's state. It *warms up*, unchecked, from a restart point: one pattern fills the chains, and a few more
//! shifts clear the compactor and the pipeline. What remembers further back than that is *handed over*: the range is
//! given the golden model's value, and the range before it checks that the chip has that value in the same cycle.

use super::Verified;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model::{self, Step};
use crate::block::program::Program;
use crate::block::scan::Cell;
use crate::support::error::Result;

/// `make -j` starts them all at once, and each must read past the cycles before its own.
pub const MAX_RANGES: usize = 64;
/// A range is this many times as long as the next one's warm-up, so that all of them add a third at most.
const LENGTH_PER_WARM_UP: usize = 3;

#[derive(Default)]
pub struct Range {
    /// The first pattern that is captured in its own cycles.
    pub first_pattern: usize,
    /// The first cycle of its warm-up.
    pub restart: usize,
    /// The cycle after whose clock edge it takes `state`.
    pub handover: usize,
    /// The first cycle of its own. They last until the next range's.
    pub begin: usize,
    /// The bits of the [`Memory`]s, one after another and lowest first.
    pub state: Vec<bool>,
}

/// A register that no warm-up restores.
#[derive(Clone, Copy)]
pub enum Memory {
    /// Of the XOR compactor or the MISR.
    Mask,
    /// Of the convolutional compactor.
    XMask,
    Signature,
    /// The scan cells of an SoC, chain after chain. A core keeps its response until its next turn.
    Cores,
}

impl Memory {
    pub fn all(hardware: &Hardware) -> Vec<Self> {
        let all = [Self::Mask, Self::XMask, Self::Signature, Self::Cores];
        all.into_iter().filter(|memory| memory.bits(hardware) > 0).collect()
    }

    /// Zero if the hardware has none.
    pub fn bits(self, hardware: &Hardware) -> usize {
        let Hardware { response, scan, .. } = hardware;
        match self {
            Self::Mask if response.mask => scan.chains(),
            Self::XMask => response.maskable().len(),
            Self::Signature => response.size().unwrap_or(0),
            Self::Cores if hardware.is_soc() => scan.width(),
            Self::Mask | Self::Cores => 0,
        }
    }

    fn read(self, hardware: &Hardware, step: &Step) -> Vec<bool> {
        let bits = 0..self.bits(hardware);
        match self {
            Self::Mask => bits.map(|chain| step.mask.get(chain)).collect(),
            Self::XMask => hardware.response.maskable().iter().map(|&chain| step.mask.get(chain)).collect(),
            Self::Signature => bits.map(|bit| step.signature >> bit & 1 == 1).collect(),
            Self::Cores => {
                let mut values = Vec::new();
                for (chain, &length) in (0..).zip(&hardware.scan.lengths) {
                    values.extend((0..length as u32).map(|position| step.chains.value(Cell { chain, position })));
                }
                values
            }
        }
    }
}

/// The ranges of a test, in order. There is at least one, and each has a pattern.
pub fn ranges(verified: &Verified) -> Result<Vec<Range>> {
    let build = verified.build();
    let mut actions = Vec::new();
    verified.test().play(|step, _| {
        actions.push(step.action);
        Ok(())
    })?;
    let mut ranges = Cutter { hardware: &build.hardware, program: &build.program, actions }.ranges();
    add_states(verified, &mut ranges[1..])?;
    Ok(ranges)
}

struct Cutter<'a> {
    hardware: &'a Hardware,
    program: &'a Program,
    /// What the chains do in each cycle.
    actions: Vec<Action>,
}

impl Cutter<'_> {
    fn ranges(&self) -> Vec<Range> {
        let cycles = self.actions.len();
        let shortest = cycles.div_ceil(MAX_RANGES);
        let mut ranges = vec![Range::default()];
        for pattern in 1..self.program.applications.len() {
            let Some(range) = self.warmed_up_by(pattern) else { continue };
            let before = &ranges[ranges.len() - 1];
            let warm_up = range.begin - range.restart;
            let is_due = range.begin >= before.begin + shortest.max(LENGTH_PER_WARM_UP * warm_up);
            let pays = cycles >= range.begin + warm_up;
            if is_due && pays && range.first_pattern > before.first_pattern {
                ranges.push(range);
            }
        }
        ranges
    }

    /// The range that begins as soon as it can after this pattern is applied.
    fn warmed_up_by(&self, pattern: usize) -> Option<Range> {
        let Hardware { response, tester, decoder, .. } = self.hardware;
        let applications = &self.program.applications;
        let application = &applications[pattern];
        // A load through bypass leaves a decoder and a compactor as they were, and the last unload uses both.
        if application.bypassed && (decoder.is_some() || response.depth() > 0) {
            return None;
        }
        let handover = self.next_cycle(application.capture, |cycle| self.actions[cycle] != Action::Capture)?;
        let mut cleared = handover;
        for _ in 0..response.depth() {
            cleared = self.next_cycle(cleared, |cycle| self.shifts_compactor(cycle))?;
        }
        let begin = cleared + 1 + tester.output_pipeline;
        let first_pattern = applications.partition_point(|application| application.capture < begin);
        let range = Range { first_pattern, restart: application.replay_from, handover, begin, state: Vec::new() };
        (first_pattern < applications.len()).then_some(range)
    }

    fn next_cycle(&self, after: usize, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        (after + 1..self.actions.len()).find(|&cycle| is_wanted(cycle))
    }

    fn shifts_compactor(&self, cycle: usize) -> bool {
        self.actions[cycle] == Action::Shift && !self.program.cycles[cycle].control.bypass
    }
}

/// Runs the golden model for what each of these ranges is handed.
fn add_states(verified: &Verified, ranges: &mut [Range]) -> Result<()> {
    let build = verified.build();
    let hardware = &build.hardware;
    let memories = Memory::all(hardware);
    if memories.is_empty() || ranges.is_empty() {
        return Ok(());
    }
    let mut waiting = ranges.iter_mut().peekable();
    let mut cycle = 0;
    model::replay(hardware, &build.program, verified.set(), &build.patterns, |step, _| {
        if let Some(range) = waiting.next_if(|range| range.handover == cycle) {
            range.state = memories.iter().flat_map(|memory| memory.read(hardware, step)).collect();
        }
        cycle += 1;
        Ok(())
    })?;
    Ok(())
}

//! Cuts a program into the frames that a sequencer can play, and decides which of them need a header.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Sequencer;
use super::frame::{Frame, Step, WHOLE_LOAD};
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model::Block;
use crate::block::program::{Control, Program};

/// A test can be entered only at a header. So one is sent, needed or not, at a restart point that comes this many
/// headers' worth of cycles after the last. That costs half a percent at most.
const RESTART_SPACING: usize = 200;

/// What framing needs to know of a program, whatever the sequencer.
pub struct Timeline {
    runs: Vec<Run>,
    /// The cycles in which the chains shift.
    shifts: Vec<usize>,
    /// The cycles from which a freshly reset block can go on.
    restart_points: BTreeSet<usize>,
}

/// Cycles of the program that all have one operation.
struct Run {
    control: Control,
    cycles: Range<usize>,
}

/// One playing of a frame.
pub struct Entry {
    pub frame: Frame,
    /// The program's cycles of reset before it, which its header stands for.
    pub resets: Range<usize>,
    /// The program's cycles for each step. An empty step has none.
    pub steps: Vec<Range<usize>>,
    pub captures: Range<usize>,
    pub has_header: bool,
}

/// A step, and the cycles of the program that it plays.
struct Piece {
    step: Step,
    cycles: Range<usize>,
}

impl Entry {
    /// The first cycle of the program that it plays.
    pub fn first_cycle(&self) -> usize {
        self.resets.end
    }

    /// With its header, if it has one.
    pub fn cycles(&self, sequencer: &Sequencer) -> usize {
        let header = if self.has_header { sequencer.header_bits() } else { 0 };
        let steps: usize = self.steps.iter().map(|cycles| cycles.len().max(1)).sum();
        header + steps + self.captures.len()
    }
}

impl Run {
    fn is_capture(&self) -> bool {
        Control { bypass: false, ..self.control } == Control::CAPTURE
    }
}

impl Timeline {
    /// Runs the golden model, which alone knows when a scheme makes the chains wait.
    pub fn new(hardware: &Hardware, program: &Program) -> Self {
        let geometries = [hardware.chain_geometry(), hardware.geometry()];
        let mut block = Block::new(hardware, &geometries);
        let mut runs: Vec<Run> = Vec::new();
        let mut shifts = Vec::new();
        for (at, cycle) in program.cycles.iter().enumerate() {
            if block.step(cycle).action == Action::Shift {
                shifts.push(at);
            }
            match runs.last_mut() {
                Some(run) if run.control == cycle.control => run.cycles.end += 1,
                _ => runs.push(Run { control: cycle.control, cycles: at..at + 1 }),
            }
        }
        let restart_points = program.applications.iter().map(|application| application.replay_from).collect();
        Self { runs, shifts, restart_points }
    }

    pub fn most_captures(&self) -> usize {
        self.runs.iter().filter(|run| run.is_capture()).map(|run| run.cycles.len()).max().unwrap_or(0)
    }

    pub fn longest_run(&self) -> usize {
        self.runs.iter().map(|run| run.cycles.len()).max().unwrap_or(0)
    }

    /// Whether a block that was reset just before this entry's header would load the patterns from there on.
    pub fn can_restart_at(&self, entry: &Entry) -> bool {
        self.restart_points.range(entry.resets.start..=entry.first_cycle()).next().is_some()
    }

    /// The whole program, for a sequencer that can count its captures.
    pub fn script(&self, sequencer: &Sequencer) -> Vec<Entry> {
        let mut entries = Vec::new();
        let mut rest = &self.runs[..];
        while !rest.is_empty() {
            rest = self.add_load(sequencer, rest, &mut entries);
        }
        self.place_headers(sequencer, &mut entries);
        entries
    }

    /// Takes any reset, then the steps up to the next capture, reset or change of bypass. Gives the runs after them.
    fn add_load<'r>(&self, sequencer: &Sequencer, runs: &'r [Run], entries: &mut Vec<Entry>) -> &'r [Run] {
        let start = runs[0].cycles.start;
        let mut runs = runs;
        let mut at = start;
        while let Some((run, later)) = runs.split_first().filter(|(run, _)| run.control.reset) {
            at = run.cycles.end;
            runs = later;
        }
        let mut resets = start..at;
        let bypass = runs.first().is_some_and(|run| run.control.bypass);
        let belongs = |run: &Run| !run.control.reset && run.control.bypass == bypass;
        let mut pieces = Vec::new();
        while let Some((run, later)) = runs.split_first().filter(|(run, _)| belongs(run) && !run.is_capture()) {
            self.cut(sequencer, run, &mut pieces);
            at = run.cycles.end;
            runs = later;
        }
        let mut captures = at..at;
        if let Some((run, later)) = runs.split_first().filter(|(run, _)| belongs(run)) {
            captures = run.cycles.clone();
            runs = later;
        }

        // The last frame is the one that may repeat, so it is the first that has the empty steps.
        let frames = pieces.len().div_ceil(sequencer.steps).max(1);
        let empty = || Piece { step: Step::EMPTY, cycles: 0..0 };
        pieces.splice(..0, std::iter::repeat_with(empty).take(frames * sequencer.steps - pieces.len()));
        for (number, pieces) in pieces.chunks(sequencer.steps).enumerate() {
            let end = pieces[sequencer.steps - 1].cycles.end;
            let captures = if number + 1 == frames { captures.clone() } else { end..end };
            entries.push(Entry {
                frame: Frame {
                    bypass,
                    steps: pieces.iter().map(|piece| piece.step).collect(),
                    captures: captures.len(),
                },
                resets: std::mem::replace(&mut resets, end..end),
                steps: pieces.iter().map(|piece| piece.cycles.clone()).collect(),
                captures,
                has_header: true,
            });
        }
        runs
    }

    /// Each step goes as far as it can. A whole load is preferred, since it is the same step at any pace.
    fn cut(&self, sequencer: &Sequencer, run: &Run, pieces: &mut Vec<Piece>) {
        let mut start = run.cycles.start;
        while start < run.cycles.end {
            let counted_end = run.cycles.end.min(start + sequencer.max_length());
            let load_end = self.end_of_load(sequencer, run.control, start);
            let piece = match load_end.filter(|end| (counted_end..=run.cycles.end).contains(end)) {
                Some(end) => Piece { step: Step::new(run.control, WHOLE_LOAD), cycles: start..end },
                None => Piece { step: Step::new(run.control, counted_end - start), cycles: start..counted_end },
            };
            start = piece.cycles.end;
            pieces.push(piece);
        }
    }

    /// The cycle after that in which the chains have taken a whole load since `start`.
    fn end_of_load(&self, sequencer: &Sequencer, control: Control, start: usize) -> Option<usize> {
        if !control.scan_en {
            return None;
        }
        let shifts = if control.bypass { sequencer.bypass_shifts? } else { sequencer.load_shifts };
        let first = self.shifts.partition_point(|&cycle| cycle < start);
        self.shifts.get(first + shifts - 1).map(|last| last + 1)
    }

    fn place_headers(&self, sequencer: &Sequencer, entries: &mut [Entry]) {
        let spacing = RESTART_SPACING * sequencer.header_bits();
        let mut last_restart = 0;
        for at in 1..entries.len() {
            let entry = &entries[at];
            let before = &entries[at - 1].frame;
            let repeats = before.captures > 0 && *before == entry.frame && entry.resets.is_empty();
            let can_restart = self.can_restart_at(entry);
            let is_restart_due = can_restart && entry.first_cycle() >= last_restart + spacing;
            let has_header = !repeats || is_restart_due;
            if has_header && can_restart {
                last_restart = entry.first_cycle();
            }
            entries[at].has_header = has_header;
        }
    }
}

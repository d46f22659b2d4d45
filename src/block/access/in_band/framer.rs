//! Lays a program out on the channels, with the headers that time it.

use std::ops::Range;

use super::Sequencer;
use super::script::{Entry, Timeline};
use crate::block::hardware::Hardware;
use crate::block::program::{Application, Control, Cycle, Data, Program};
use crate::spec::Jtag;
use crate::support::error::{Result, require};

/// A program as the tester plays it.
pub struct Framed {
    pub program: Program,
    /// Where each cycle of the given program has gone. A reset has gone into a header.
    pub places: Vec<usize>,
}

impl Hardware {
    /// The program with its headers. With control pins it needs none, and stays as it is.
    pub fn frame(&self, program: Program) -> Result<Framed> {
        let Some(sequencer) = &self.sequencer else {
            return Ok(Framed { places: (0..program.cycles.len()).collect(), program });
        };
        let timeline = Timeline::new(self, &program);
        let captures = timeline.most_captures();
        let most = sequencer.max_captures();
        require!(
            captures <= most,
            "a pattern has {captures} capture cycles in a row, and this block can make {most}",
            "generate patterns with at most {most} capture cycles"
        );
        let mut framer = Framer::new(self, sequencer, &program);
        let script = timeline.script(sequencer);
        for (at, entry) in script.iter().enumerate() {
            // A program ends with the sequencer waiting for a header, so that another can follow it.
            let header_follows = script.get(at + 1).is_none_or(|next| next.has_header);
            if entry.has_header {
                framer.add_header(entry, timeline.can_restart_at(entry));
            }
            framer.add_frame(entry, header_follows);
        }
        Ok(framer.finish())
    }

    /// The length of [`Self::frame`], without making it.
    pub fn cycles(&self, program: &Program) -> usize {
        let Some(sequencer) = &self.sequencer else { return program.cycles.len() };
        self.lead_in() + Timeline::new(self, program).cycles(sequencer)
    }

    /// The cycles in which the test mode is still low, at the start of a framed program. They reset the sequencer,
    /// and fill the input pipeline. With a TAP, they go on until it is in Shift-DR.
    pub fn lead_in(&self) -> usize {
        if self.sequencer.is_some() { self.lead_in_cycles().len() } else { 0 }
    }

    pub(super) fn lead_in_cycles(&self) -> Vec<Cycle> {
        let mut cycles = vec![Cycle::bare(Control::FUNCTIONAL); 1 + self.tester.input_pipeline];
        cycles.extend(self.tap().into_iter().flat_map(Jtag::walk));
        cycles
    }
}

impl Timeline {
    pub(super) fn cycles(&self, sequencer: &Sequencer) -> usize {
        self.script(sequencer).iter().map(|entry| entry.cycles(sequencer)).sum()
    }
}

/// A header at which a test can be entered.
struct RestartPoint {
    /// The first cycle that it stands for or plays, in the given program.
    cycle: usize,
    /// Where the header begins.
    place: usize,
}

struct Framer<'a> {
    sequencer: &'a Sequencer,
    given: &'a Program,
    pipeline: usize,
    /// With the data in the cycle in which the block takes it.
    cycles: Vec<Cycle>,
    places: Vec<usize>,
    restart_points: Vec<RestartPoint>,
}

impl<'a> Framer<'a> {
    fn new(hardware: &Hardware, sequencer: &'a Sequencer, given: &'a Program) -> Self {
        Self {
            sequencer,
            given,
            pipeline: hardware.tester.input_pipeline,
            cycles: hardware.lead_in_cycles(),
            places: Vec::with_capacity(given.cycles.len()),
            restart_points: Vec::new(),
        }
    }

    fn add_header(&mut self, entry: &Entry, can_restart: bool) {
        let place = self.cycles.len();
        let is_first = self.places.is_empty();
        if can_restart || is_first {
            self.restart_points.push(RestartPoint { cycle: entry.resets.start, place });
        }
        self.places.extend(entry.resets.clone().map(|_| place));
        let restarts = !entry.resets.is_empty();
        for (at, bit) in entry.frame.header(self.sequencer, restarts).into_iter().enumerate() {
            // The restart bit acts once it has arrived. Until then, only the first header finds the block in reset.
            let is_reset = if at == 0 { is_first } else { restarts };
            let control = if is_reset { Control::RESET } else { Control::PAUSE };
            self.cycles.push(Cycle::storing(control, bit.into(), 1));
        }
    }

    fn add_frame(&mut self, entry: &Entry, header_follows: bool) {
        for step in &entry.steps {
            if step.is_empty() {
                self.cycles.push(Cycle::bare(Control::PAUSE));
            }
            self.add_given(step.clone());
        }
        // The sequencer reads this bit in the last capture. It stands through them all, so that the pin need not
        // move between a launch and its capture.
        let first_capture = self.cycles.len();
        self.add_given(entry.captures.clone());
        for cycle in &mut self.cycles[first_capture..] {
            *cycle = Cycle::storing(cycle.control, header_follows.into(), 1);
        }
    }

    /// The given program sends its data early already, which is undone here.
    fn add_given(&mut self, cycles: Range<usize>) {
        for at in cycles {
            let data = at.checked_sub(self.pipeline).map_or(Data::default(), |sent| self.given.cycles[sent].data);
            self.places.push(self.cycles.len());
            self.cycles.push(Cycle { control: self.given.cycles[at].control, data });
        }
    }

    fn finish(self) -> Framed {
        let applications = self.given.applications.iter().map(|application| self.moved(application)).collect();
        let mut program = Program { cycles: self.cycles, applications };
        program.send_early(self.pipeline);
        Framed { program, places: self.places }
    }

    fn moved(&self, application: &Application) -> Application {
        let earlier = self.restart_points.partition_point(|point| point.cycle <= application.replay_from);
        let replay_from = self.restart_points[earlier - 1].place;
        // A load begins with its header, if it has one.
        let before = application.begin.checked_sub(1).map_or(0, |before| self.end_of(before));
        Application {
            begin: before.max(replay_from),
            capture: self.places[application.capture],
            replay_from,
            ..application.clone()
        }
    }

    /// The place after that of a given cycle. A reset takes none of its own.
    fn end_of(&self, cycle: usize) -> usize {
        self.places[cycle] + usize::from(!self.given.cycles[cycle].control.reset)
    }
}

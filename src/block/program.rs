//! What the tester does, cycle by cycle.
//!
//! A [`Program`] is a list of [`Cycle`]s, each an operation ([`Control`]) and the input channels ([`Data`]), with
//! an [`Application`] for each pattern. It names no pin: `access` turns the operations into pins.

use std::collections::BTreeSet;

use crate::gf2::{Row, bit_length, low_mask};

/// The operation of one cycle. With nothing set, the chains capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Control {
    pub reset: bool,
    /// The decompressor takes the input channels.
    pub update: bool,
    /// The chains may shift.
    pub scan_en: bool,
    pub bypass: bool,
    /// The block gets no clock, and the chains hold.
    pub paused: bool,
    /// In a cycle that is for the TAP alone, the level of TMS.
    pub tms: Option<bool>,
    /// The pins of a decoder and of the response side, a bit each.
    pub extra: u8,
}

impl Control {
    pub const CAPTURE: Self =
        Self { reset: false, update: false, scan_en: false, bypass: false, paused: false, tms: None, extra: 0 };
    pub const FEED: Self = Self { update: true, ..Self::CAPTURE };
    pub const SHIFT: Self = Self { scan_en: true, ..Self::CAPTURE };
    pub const FEED_AND_SHIFT: Self = Self { update: true, ..Self::SHIFT };
    /// `update` keeps the chains from capturing, so a reset between patterns spoils no response.
    pub const RESET: Self = Self { reset: true, ..Self::FEED };
    /// Nothing moves but the pipelines and the sequencer.
    pub const PAUSE: Self = Self { paused: true, ..Self::CAPTURE };
    /// The same, while the mask takes the input channels.
    pub const LOAD_MASK: Self = Self { update: true, ..Self::PAUSE };
    /// The test mode of a block with a sequencer is low. That resets the block, and lets the core run.
    pub const FUNCTIONAL: Self = Self { reset: true, ..Self::PAUSE };

    /// A step of the TAP on its way to the test.
    pub fn walking(tms: bool) -> Self {
        Self { tms: Some(tms), ..Self::PAUSE }
    }

    pub fn bypassed(self) -> Self {
        Self { bypass: true, ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cycle {
    pub control: Control,
    pub data: Data,
}

/// The input channels in one cycle, a bit each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Data {
    pub value: u64,
    /// The channels whose value the tester stores.
    pub stored: u64,
    /// Those whose value it repeats from the load before. The hardware ignores the rest.
    pub replayed: u64,
}

impl Data {
    pub fn driven(&self) -> u64 {
        self.stored | self.replayed
    }
}

impl Cycle {
    pub fn bare(control: Control) -> Self {
        Self { control, data: Data::default() }
    }

    /// A cycle that stores the low `count` bits of `value`.
    pub fn storing(control: Control, value: u64, count: usize) -> Self {
        Self { control, data: Data { value: value & low_mask(count), stored: low_mask(count), replayed: 0 } }
    }

    /// The cycles that fill a register of `bits` bits which shifts up by `channels` each cycle.
    pub fn serial(control: Control, register: &Row, bits: usize, channels: usize) -> impl Iterator<Item = Self> {
        let starts = (0..bits).step_by(channels).rev();
        starts.map(move |start| Self::storing(control, register.field(start, channels), channels.min(bits - start)))
    }
}

/// When one pattern of a program is applied.
#[derive(Debug, Clone)]
pub struct Application {
    /// The first cycle of its load.
    pub begin: usize,
    /// The cycle in which it is captured.
    pub capture: usize,
    /// That cycle and those after it that capture too.
    pub captures: usize,
    /// The latest cycle from which a freshly reset chip still loads it.
    pub replay_from: usize,
    pub bypassed: bool,
    /// The levels of the design's inputs that the tester drives itself.
    pub pins: Vec<bool>,
}

#[derive(Debug, Clone, Default)]
pub struct Program {
    pub cycles: Vec<Cycle>,
    pub applications: Vec<Application>,
}

/// The data bits that the tester stores for these cycles.
pub(crate) fn stored_bits<'a>(cycles: impl IntoIterator<Item = &'a Cycle>) -> usize {
    cycles.into_iter().map(|cycle| cycle.data.stored.count_ones() as usize).sum()
}

/// A stretch of cycles in which the control pins do not move.
#[derive(PartialEq)]
struct Run {
    control: Control,
    cycles: usize,
}

fn runs(cycles: &[Cycle]) -> impl Iterator<Item = Run> {
    cycles.chunk_by(|a, b| a.control == b.control).map(|run| Run { control: run[0].control, cycles: run.len() })
}

/// What the runs of one load tell the chip, after those of the load before.
fn timing_bits(before: &[Run], now: &[Run]) -> usize {
    if let [before] = before
        && let [now] = now
        && before.control == now.control
    {
        // The pins never move, so the chip times the load by itself.
        return 0;
    }
    let mut bits = 0;
    for (at, run) in now.iter().enumerate() {
        if before.get(at) != Some(run) {
            bits += bit_length(run.cycles);
        }
    }
    bits
}

impl Program {
    /// Adds a program that begins with its own reset.
    pub fn append(&mut self, later: Self) {
        let offset = self.cycles.len();
        self.cycles.extend(later.cycles);
        for mut application in later.applications {
            application.begin += offset;
            application.capture += offset;
            application.replay_from += offset;
            self.applications.push(application);
        }
    }

    /// Likewise, but its first load takes the place of this program's last unload. A first load needs the `resets`
    /// cycles before it.
    pub fn carry_on(&mut self, mut later: Self, resets: usize) {
        if let (Some(last), Some(first)) = (self.applications.last(), later.applications.first()) {
            // An idle cycle in that load would capture over the response.
            let idles = later.cycles[first.begin..first.capture].iter().any(|cycle| cycle.control == Control::CAPTURE);
            if !last.bypassed && !first.bypassed && !idles {
                let preamble = first.begin - resets;
                self.cycles.truncate(last.capture + last.captures);
                later.skip(preamble);
            }
        }
        self.append(later);
    }

    /// Drops the first cycles, which must come before any load.
    fn skip(&mut self, cycles: usize) {
        self.cycles.drain(..cycles);
        for application in &mut self.applications {
            application.begin -= cycles;
            application.capture -= cycles;
            application.replay_from -= cycles;
        }
    }

    /// Moves the data of each cycle ahead by the depth of an input pipeline.
    pub fn send_early(&mut self, depth: usize) {
        if depth == 0 {
            return;
        }
        for at in 0..self.cycles.len() {
            self.cycles[at].data = self.cycles.get(at + depth).map_or(Data::default(), |later| later.data);
        }
    }

    /// Undoes [`Self::send_early`].
    pub fn send_on_time(&mut self, depth: usize) {
        for at in (0..self.cycles.len()).rev() {
            self.cycles[at].data = at.checked_sub(depth).map_or(Data::default(), |sent| self.cycles[sent].data);
        }
    }

    /// Whether it has the headers of a block that times itself. No control pin then moves.
    pub fn is_framed(&self) -> bool {
        self.cycles.first().is_some_and(|cycle| cycle.control == Control::FUNCTIONAL)
    }

    /// Whether there is such a pattern, and this is the cycle of its capture.
    pub fn captures_at(&self, pattern: usize, cycle: usize) -> bool {
        self.applications.get(pattern).is_some_and(|application| application.capture == cycle)
    }

    /// Each value that the control pins take.
    pub fn controls(&self) -> BTreeSet<Control> {
        runs(&self.cycles).map(|run| run.control).collect()
    }

    pub fn data_bits(&self) -> usize {
        stored_bits(&self.cycles)
    }

    /// What the timing of the control pins tells the chip. From the third load on, each run of equal
    /// control values that differs from the same run of the load before costs the bits of its length.
    pub fn control_bits(&self) -> usize {
        if self.is_framed() {
            return 0;
        }
        let load_between = |pair: &[Application]| &self.cycles[pair[0].capture + 1..=pair[1].capture];
        let loads: Vec<Vec<Run>> =
            self.applications.windows(2).map(|pair| runs(load_between(pair)).collect()).collect();
        loads.windows(2).map(|pair| timing_bits(&pair[0], &pair[1])).sum()
    }

    pub fn tester_bits(&self) -> usize {
        self.data_bits() + self.control_bits()
    }
}

//! What the tester does, cycle by cycle.

use std::collections::BTreeSet;

use crate::gf2::{Row, bit_length, low_mask};

/// The control pins. With none of them set, the chains capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Control {
    pub reset: bool,
    /// The decompressor takes the input channels.
    pub update: bool,
    /// The chains may shift.
    pub scan_en: bool,
    pub bypass: bool,
    /// The pins of a decoder and of the response side, a bit each.
    pub extra: u8,
}

impl Control {
    pub const CAPTURE: Self = Self { reset: false, update: false, scan_en: false, bypass: false, extra: 0 };
    pub const FEED: Self = Self { update: true, ..Self::CAPTURE };
    pub const SHIFT: Self = Self { scan_en: true, ..Self::CAPTURE };
    pub const FEED_AND_SHIFT: Self = Self { update: true, ..Self::SHIFT };
    /// `update` keeps the chains from capturing, so a reset between patterns spoils no response.
    pub const RESET: Self = Self { reset: true, ..Self::FEED };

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
    /// The latest cycle from which a freshly reset chip still loads it.
    pub replay_from: usize,
    pub bypassed: bool,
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

impl Program {
    /// Adds a program that begins with its own reset.
    pub fn append(&mut self, later: Self) {
        let offset = self.cycles.len();
        self.cycles.extend(later.cycles);
        self.applications.extend(later.applications.into_iter().map(
            |Application { begin, capture, replay_from, bypassed }| Application {
                begin: begin + offset,
                capture: capture + offset,
                replay_from: replay_from + offset,
                bypassed,
            },
        ));
    }

    /// Each value that the control pins take.
    pub fn controls(&self) -> BTreeSet<Control> {
        self.cycles.chunk_by(|a, b| a.control == b.control).map(|run| run[0].control).collect()
    }

    pub fn data_bits(&self) -> usize {
        stored_bits(&self.cycles)
    }

    /// What the timing of the control pins tells the chip. From the third load on, each run of equal
    /// control values that differs from the same run of the load before costs the bits of its length.
    pub fn control_bits(&self) -> usize {
        let waves: Vec<Vec<(Control, usize)>> = (self.applications.windows(2))
            .map(|pair| &self.cycles[pair[0].capture + 1..=pair[1].capture])
            .map(|load| load.chunk_by(|a, b| a.control == b.control).map(|run| (run[0].control, run.len())).collect())
            .collect();
        let cost = |pair: &[Vec<(Control, usize)>]| match (&pair[0][..], &pair[1][..]) {
            ([(before, _)], [(now, _)]) if before == now => 0,
            (before, now) => {
                let changed = now.iter().enumerate().filter(|&(at, run)| before.get(at) != Some(run));
                changed.map(|(_, run)| bit_length(run.1)).sum()
            }
        };
        waves.windows(2).map(cost).sum()
    }

    pub fn tester_bits(&self) -> usize {
        self.data_bits() + self.control_bits()
    }
}

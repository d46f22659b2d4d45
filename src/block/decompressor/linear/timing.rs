//! The timing of the control pins through one load, which the solver and the tester's cycles both follow.

use super::symbolic::Enables;
use crate::block::program::{Control, Cycle};
use crate::gf2::Row;

/// Injectors do not always reach a new state with every bit, so filling may take this many cycles more.
const FILL_SLACK: usize = 2;

/// A lead past this adds nothing: a generator of `size` bits is full.
pub fn saturating_lead(size: usize, channels: usize) -> usize {
    size.div_ceil(channels) + FILL_SLACK
}

/// Starts a generator that has injectors. Each enters many flip-flops, so a single one gives a well-mixed state.
pub fn kick(channels: usize) -> Vec<Cycle> {
    vec![Cycle::storing(Control::FEED, 1, channels)]
}

/// The control pins up to, but not including, the capture.
#[derive(Debug, Clone, Default)]
pub struct Timing {
    runs: Vec<Run>,
}

/// Cycles in which the control pins stay as they are.
#[derive(Debug, Clone, Copy)]
struct Run {
    control: Control,
    cycles: usize,
}

impl Timing {
    /// One scan window: `shifts` shifts, fed in `feeds` cycles of which the first `lead` come before them.
    pub fn window(lead: usize, feeds: usize, shifts: usize) -> Self {
        let both = feeds - lead;
        let runs = vec![
            Run { control: Control::FEED, cycles: lead },
            Run { control: Control::FEED_AND_SHIFT, cycles: both },
            Run { control: Control::SHIFT, cycles: shifts - both },
        ];
        Self { runs }
    }

    /// Cycles that feed the generator while the chains hold.
    pub fn seed(cycles: usize) -> Self {
        Self::window(cycles, cycles, 0)
    }

    pub fn append(&mut self, later: &Self) {
        self.runs.extend(&later.runs);
    }

    fn controls(&self) -> impl Iterator<Item = Control> + '_ {
        self.runs.iter().flat_map(|run| std::iter::repeat_n(run.control, run.cycles))
    }

    pub fn enables(&self) -> impl Iterator<Item = Enables> + '_ {
        self.controls().map(|control| Enables { feed: control.update, shift: control.scan_en })
    }

    /// The cycles of the load, capture included, with tester bits drawn from `bits`.
    pub fn cycles(&self, channels: usize, bits: &mut TesterBits) -> Vec<Cycle> {
        let mut cycles = Vec::with_capacity(self.runs.iter().map(|run| run.cycles).sum::<usize>() + 1);
        for control in self.controls() {
            if control.update {
                cycles.push(Cycle::storing(control, bits.take(channels), channels));
            } else {
                cycles.push(Cycle::bare(control));
            }
        }
        cycles.push(Cycle::bare(Control::CAPTURE));
        cycles
    }
}

/// A solution, read out in the order in which its bits were injected.
pub struct TesterBits {
    bits: Row,
    next: usize,
}

impl TesterBits {
    pub fn new(bits: Row) -> Self {
        Self { bits, next: 0 }
    }

    /// The next `count` (0 to 64) bits, the earliest lowest.
    pub fn take(&mut self, count: usize) -> u64 {
        let word = self.bits.field(self.next, count);
        self.next += count;
        word
    }
}

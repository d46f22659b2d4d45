//! The timing of the control pins through one load.

use super::symbolic::Enables;
use crate::block::program::{Control, Cycle};
use crate::gf2::Row;

/// Runs of equal control values, up to but not including the capture.
#[derive(Debug, Clone, Default)]
pub struct Timing(pub Vec<(Control, usize)>);

impl Timing {
    /// Appends `shifts` shifts, fed in `feeds` cycles of which the first `lead` come before them.
    pub fn window(mut self, lead: usize, feeds: usize, shifts: usize) -> Self {
        let both = feeds - lead;
        self.0.extend([(Control::FEED, lead), (Control::FEED_AND_SHIFT, both), (Control::SHIFT, shifts - both)]);
        self
    }

    fn controls(&self) -> impl Iterator<Item = Control> + '_ {
        self.0.iter().flat_map(|&(control, cycles)| std::iter::repeat_n(control, cycles))
    }

    pub fn beats(&self) -> impl Iterator<Item = Enables> + '_ {
        self.controls().map(|control| Enables { feed: control.update, shift: control.scan_en })
    }

    /// The cycles of the load, capture included, with tester bits drawn from `bits`.
    pub fn cycles(&self, channels: usize, bits: &mut TesterBits) -> Vec<Cycle> {
        let cycle = |control: Control| {
            if control.update { Cycle::storing(control, bits.take(channels), channels) } else { Cycle::bare(control) }
        };
        self.controls().chain([Control::CAPTURE]).map(cycle).collect()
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
        self.next += count;
        self.bits.field(self.next - count, count)
    }
}

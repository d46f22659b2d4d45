//! The rank model, which predicts what will encode without solving anything.
//!
//! The *level* of a machine is how many of its bits are still free variables. A tester bit raises it by one, up
//! to the machine's size, and a demand lowers it by one. A demand made at level k fails about once in 2^k.
//!
//! A [`Profile`] is all that the model needs of a load, and a [`Transfer`] is what that load does to the level.

use super::timing::Timing;
use crate::block::decompressor::demand::Demands;

/// A random square matrix over GF(2) is singular about this often. Each spare column halves that.
const CHANCE_OF_SINGULAR: f64 = 0.7;
/// With this many spare bits, a failure is too rare to weigh against one tester bit.
const SAFE_SPARE_BITS: isize = 48;

/// How many demands each slice of a load has, for the slices that have any.
pub struct Profile {
    slices: Vec<SliceCount>,
    pub demands: usize,
}

#[derive(Clone, Copy)]
struct SliceCount {
    slice: u32,
    demands: u32,
}

/// The most by which a load's demands outrun the channels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deficits {
    /// Counted from the start of the load. Cycles before the first shift must make this up.
    pub from_start: usize,
    /// Over any stretch of it. The generator must hold this many bits.
    pub anywhere: usize,
}

impl Profile {
    pub fn of(load: &Demands) -> Self {
        let runs = load.chunk_by(|a, b| a.slice == b.slice);
        let slices = runs.map(|run| SliceCount { slice: run[0].slice, demands: run.len() as u32 }).collect();
        Self { slices, demands: load.len() }
    }

    /// The most demands in one slice.
    pub fn peak(&self) -> usize {
        self.slices.iter().map(|count| count.demands as usize).max().unwrap_or(0)
    }

    /// For a flow of `channels` bits a slice.
    pub fn deficits(&self, channels: usize) -> Deficits {
        let mut worst = Deficits::default();
        let mut made = 0;
        let mut backlog = 0usize;
        let mut previous = 0;
        for count in &self.slices {
            let slice = count.slice as usize;
            made += count.demands as usize;
            backlog = backlog.saturating_sub((slice - previous) * channels) + count.demands as usize;
            previous = slice;
            worst.from_start = worst.from_start.max(made.saturating_sub(slice * channels));
            worst.anywhere = worst.anywhere.max(backlog);
        }
        worst
    }

    /// The load's effect on a machine of `size` bits that must keep `margin` of them free, or None if no level
    /// will do. `fed` gives the tester bits taken before each slice, and `total` those of the whole load.
    pub fn transfer(&self, size: usize, margin: usize, fed: impl Fn(usize) -> usize, total: usize) -> Option<Transfer> {
        let size = size as isize;
        let mut transfer = Transfer { need: 0, gain: 0, ceiling: size };
        let mut taken = 0;
        for count in &self.slices {
            let fed_by_now = fed(count.slice as usize);
            transfer.feed(fed_by_now - taken, size);
            taken = fed_by_now;

            // A slice that nearly fills the machine makes do with less of a margin.
            let demands = count.demands as isize;
            let wanted = (demands + margin as isize).min(size).max(demands);
            if transfer.ceiling < wanted {
                return None;
            }
            transfer.need = transfer.need.max(wanted - transfer.gain);
            transfer.gain -= demands;
            transfer.ceiling -= demands;
        }
        transfer.feed(total - taken, size);
        Some(transfer)
    }
}

/// A load takes any level from `need` up to `min(level + gain, ceiling)`.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    pub need: isize,
    pub gain: isize,
    ceiling: isize,
}

impl Transfer {
    fn feed(&mut self, bits: usize, size: isize) {
        self.gain += bits as isize;
        self.ceiling = (self.ceiling + bits as isize).min(size);
    }

    pub fn after(&self, level: isize) -> isize {
        (level + self.gain).min(self.ceiling).max(0)
    }
}

/// The transfers of loads that all have the same timing.
pub fn transfers(
    profiles: &[Profile],
    timing: &Timing,
    channels: usize,
    size: usize,
    margin: usize,
) -> Vec<Option<Transfer>> {
    let mut before_slice = Vec::new();
    let mut total = 0;
    for enables in timing.enables() {
        if enables.shift {
            before_slice.push(total);
        }
        if enables.feed {
            total += channels;
        }
    }
    profiles.iter().map(|profile| profile.transfer(size, margin, |slice| before_slice[slice], total)).collect()
}

/// The chance that a load fails when `spare` bits are left at its tightest point.
pub fn failure_chance(spare: isize) -> f64 {
    match spare {
        ..0 => 1.0,
        0..SAFE_SPARE_BITS => CHANCE_OF_SINGULAR / (1u64 << spare) as f64,
        _ => 0.0,
    }
}

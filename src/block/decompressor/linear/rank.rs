//! The rank model, which predicts what will encode without solving anything.
//!
//! The *level* of a machine is how many of its bits are still free. A tester bit raises it by one, up
//! to the machine's size, and a demand lowers it by one. A demand made at level k fails about once
//! in 2^k.

use super::symbolic::Enables;
use crate::block::decompressor::demand::Demands;

/// How many demands each slice of a load has, for the slices that have any.
pub struct Profile {
    slices: Vec<(u32, u32)>,
    pub demands: usize,
}

impl Profile {
    pub fn of(load: &Demands) -> Self {
        let slices = load.chunk_by(|a, b| a.slice == b.slice).map(|run| (run[0].slice, run.len() as u32)).collect();
        Self { slices, demands: load.len() }
    }

    /// The most demands in one slice.
    pub fn peak(&self) -> usize {
        self.slices.iter().map(|&(_, count)| count as usize).max().unwrap_or(0)
    }

    /// The most by which demands outrun a flow of `channels` bits a slice: counted from the start of
    /// the load, and over any stretch of it.
    pub fn deficits(&self, channels: usize) -> (usize, usize) {
        let (mut made, mut stretch, mut previous) = (0, 0usize, 0);
        self.slices.iter().fold((0, 0), |(from_start, anywhere), &(slice, count)| {
            let (slice, count) = (slice as usize, count as usize);
            made += count;
            stretch = stretch.saturating_sub((slice - previous) * channels) + count;
            previous = slice;
            (from_start.max(made.saturating_sub(slice * channels)), anywhere.max(stretch))
        })
    }

    /// The load's effect on a machine of `size` bits that must keep `margin` of them free. `fed`
    /// gives the tester bits taken before each slice, and `total` those of the whole load.
    pub fn transfer(&self, size: usize, margin: usize, fed: impl Fn(usize) -> usize, total: usize) -> Option<Transfer> {
        let (size, margin) = (size as isize, margin as isize);
        let mut transfer = Transfer { need: 0, gain: 0, ceiling: size };
        let mut taken = 0;
        for &(slice, count) in &self.slices {
            let (now, count) = (fed(slice as usize), count as isize);
            transfer.feed(now - std::mem::replace(&mut taken, now), size);
            let wanted = (count + margin).min(size).max(count);
            if transfer.ceiling < wanted {
                return None;
            }
            transfer.need = transfer.need.max(wanted - transfer.gain);
            transfer.gain -= count;
            transfer.ceiling -= count;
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

/// The transfers of loads that all follow the same beats.
pub fn transfers(
    profiles: &[Profile],
    beats: impl Iterator<Item = Enables>,
    channels: usize,
    size: usize,
    margin: usize,
) -> Vec<Option<Transfer>> {
    let (mut before_slice, mut total) = (Vec::new(), 0);
    for beat in beats {
        before_slice.extend(beat.shift.then_some(total));
        total += usize::from(beat.feed) * channels;
    }
    profiles.iter().map(|profile| profile.transfer(size, margin, |slice| before_slice[slice], total)).collect()
}

/// The chance that a load fails when `spare` bits are left at its tightest point.
pub fn failure_chance(spare: isize) -> f64 {
    match spare {
        ..0 => 1.0,
        0..48 => 0.7 / (1u64 << spare) as f64,
        _ => 0.0,
    }
}

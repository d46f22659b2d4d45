//! Packs the cubes of different cores into decompressions, by counting bits (section 4 of the paper).
//!
//! The paper's greedy step would use up the small cores first, and leave the largest with none to share with.
//! So each core earns *credit* at the rate that would have all finish together, and a mode spends it. In each
//! round the core with the most credit *leads*: the decompression is chosen among the modes that serve it.

use std::collections::VecDeque;

use super::{COARSE, Mode, Span, UNFED};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::gf2::bit_length;

/// A decompression has about this many care bits at most, since solving takes their cube in time.
const DEMANDS: usize = 768;
/// A mode of the table may take a core this many cubes ahead of its credit.
const BORROWING: f64 = 4.0;
/// The bits by which a solution outruns the count, on average.
const OVERRUN: usize = 3;
/// A mode's number is taken to be this many bits longer than a core's, since the table is not yet known.
const EXTRA_MODE_BITS: usize = 2;

#[derive(Clone)]
pub struct Decompression {
    pub mode: Mode,
    /// For each core of each set, its load, if it has any left.
    pub loads: Vec<Vec<Option<usize>>>,
    /// The cycles that each phase is expected to need.
    pub lengths: Vec<usize>,
    /// The encoding efficiency expected: care bits for each tester bit.
    efficiency: f64,
}

impl Decompression {
    pub fn all_loads(&self) -> impl Iterator<Item = usize> {
        self.loads.iter().flatten().flatten().copied()
    }

    /// The same mode, with no load but this one.
    pub fn with_only(&self, load: usize) -> Self {
        let mut alone = self.clone();
        for other in alone.loads.iter_mut().flatten() {
            if *other != Some(load) {
                *other = None;
            }
        }
        alone.lengths.fill(0);
        alone
    }
}

/// The modes that a schedule may use.
pub enum Modes<'a> {
    /// The generic controller takes any.
    Any,
    /// The table is in the hardware already.
    Table(&'a [Mode]),
    /// The table gains each mode whose efficiency is better by more than `threshold`.
    Growing { table: &'a mut Vec<Mode>, threshold: f64 },
}

pub struct Scheduler<'a> {
    geometry: &'a Geometry,
    spans: &'a [Span],
    loads: &'a [Demands],
    overlap: usize,
    /// Each core's loads, sparsest first.
    waiting: Vec<VecDeque<usize>>,
    /// The demands of all of those.
    waiting_demands: usize,
    credit: Vec<f64>,
}

impl<'a> Scheduler<'a> {
    pub fn new(geometry: &'a Geometry, spans: &'a [Span], loads: &'a [Demands], overlap: usize) -> Self {
        let mut order: Vec<usize> = (0..loads.len()).collect();
        order.sort_by_key(|&load| loads[load].len());
        let mut waiting = vec![VecDeque::new(); spans.len()];
        for load in order {
            let core = match loads[load].first() {
                Some(demand) => spans.partition_point(|span| span.first <= demand.output.into()) - 1,
                // A load with no care bits suits any core.
                None => load % spans.len(),
            };
            waiting[core].push_back(load);
        }
        let waiting_demands = loads.iter().map(|load| load.len()).sum();
        Self { geometry, spans, loads, overlap, waiting, waiting_demands, credit: vec![0.0; spans.len()] }
    }

    /// The care bits of a core's densest load.
    pub fn densest(&self, core: usize) -> usize {
        self.waiting[core].back().map_or(0, |&load| self.loads[load].len())
    }

    pub fn run(mut self, mut modes: Modes) -> Vec<Decompression> {
        let mut schedule = Vec::new();
        while let Some(lead) = self.start_round() {
            let decompression = self.choose(lead, &mut modes);
            self.spend(&decompression);
            schedule.push(decompression);
        }
        if let Modes::Growing { table, .. } = modes {
            // Later cubes may be for a core that these left out.
            let is_served = |core: usize| table.iter().any(|mode| serves(mode, core));
            let unserved: Vec<usize> = (0..self.spans.len()).filter(|&core| !is_served(core)).collect();
            if !unserved.is_empty() {
                table.push(vec![unserved]);
            }
        }
        schedule
    }

    /// The most loads that one core can have in a decompression, since it is in no two neighbouring sets.
    fn most_turns(&self) -> usize {
        self.overlap.div_ceil(2)
    }

    /// Pays each core its credit, and returns the one that leads, or None if no load is left.
    fn start_round(&mut self) -> Option<usize> {
        let most_loads = self.waiting.iter().map(VecDeque::len).max().filter(|&most| most > 0)?;
        let rounds_left = most_loads.div_ceil(self.most_turns()).max(self.waiting_demands / DEMANDS);
        for (credit, loads) in self.credit.iter_mut().zip(&self.waiting) {
            *credit += loads.len() as f64 / rounds_left as f64;
        }
        let unfinished = (0..self.spans.len()).filter(|&core| !self.waiting[core].is_empty());
        unfinished.max_by(|&a, &b| self.credit[a].total_cmp(&self.credit[b]))
    }

    fn choose(&self, lead: usize, modes: &mut Modes) -> Decompression {
        let ideal = || self.most_efficient(self.new_modes(lead).iter()).expect("there is a mode");
        match modes {
            Modes::Any => ideal(),
            Modes::Table(table) => {
                let serving = || table.iter().filter(|mode| serves(mode, lead));
                let affordable = self.most_efficient(serving().filter(|mode| self.can_afford(mode)));
                affordable.or_else(|| self.most_efficient(serving())).expect("a checked table serves every core")
            }
            Modes::Growing { table, threshold } => {
                let ideal = ideal();
                let known = table.iter().filter(|mode| serves(mode, lead) && self.can_afford(mode));
                match self.most_efficient(known) {
                    Some(known) if ideal.efficiency - known.efficiency <= *threshold => known,
                    _ => {
                        if !table.contains(&ideal.mode) {
                            table.push(ideal.mode.clone());
                        }
                        ideal
                    }
                }
            }
        }
    }

    fn most_efficient<'m>(&self, modes: impl Iterator<Item = &'m Mode>) -> Option<Decompression> {
        modes.map(|mode| self.fill(mode)).max_by(|a, b| a.efficiency.total_cmp(&b.efficiency))
    }

    fn can_afford(&self, mode: &Mode) -> bool {
        mode.iter().flatten().all(|&core| self.credit[core] > -BORROWING)
    }

    /// Takes a decompression's loads out of the queues, each for one credit.
    fn spend(&mut self, decompression: &Decompression) {
        for (&core, &load) in decompression.mode.iter().flatten().zip(decompression.loads.iter().flatten()) {
            let Some(load) = load else { continue };
            let waiting = &mut self.waiting[core];
            if waiting.back() == Some(&load) {
                waiting.pop_back();
            } else {
                waiting.pop_front();
            }
            self.credit[core] -= 1.0;
            self.waiting_demands -= self.loads[load].len();
        }
    }

    /// The loads that a core is due in this round.
    fn turns(&self, core: usize, lead: usize) -> usize {
        let earned = self.credit[core].round() as usize;
        earned.max(usize::from(core == lead)).min(self.waiting[core].len()).min(self.most_turns())
    }

    /// The modes that the credits call for. A core that is due twice is in the first set and the third.
    fn new_modes(&self, lead: usize) -> Vec<Mode> {
        let due: Vec<usize> = (0..self.spans.len()).filter(|&core| self.turns(core, lead) > 0).collect();
        let is_due_twice = |core: usize| self.turns(core, lead) > 1;
        let is_busy = |core: usize| is_due_twice(core) && self.waiting[core].len() * 2 > self.waiting[lead].len();
        let (outer, inner): (Vec<usize>, Vec<usize>) = due.iter().partition(|&&core| core == lead || is_busy(core));
        let twice: Vec<usize> = outer.iter().copied().filter(|&core| is_due_twice(core)).collect();
        match self.overlap {
            2.. if !inner.is_empty() && !twice.is_empty() => vec![vec![twice, inner, outer]],
            2.. if !inner.is_empty() => vec![vec![inner.clone(), outer.clone()], vec![outer, inner], vec![due]],
            3 if twice.len() > 1 => vec![vec![twice[..1].to_vec(), twice[1..].to_vec(), twice[..1].to_vec()]],
            _ => vec![vec![due]],
        }
    }

    /// Gives each core of a mode a load, and estimates the lengths of the phases.
    fn fill(&self, mode: &Mode) -> Decompression {
        let mut decompression =
            Decompression { mode: mode.clone(), loads: Vec::new(), lengths: Vec::new(), efficiency: 0.0 };
        let mut care_bits = 0;
        let mut tester_bits = bit_length(self.spans.len()) + EXTRA_MODE_BITS + OVERRUN;
        let mut retained = 0;
        for (phase, set) in mode.iter().enumerate() {
            let loads: Vec<Option<usize>> = set.iter().map(|&core| self.load_for(mode, phase, core)).collect();
            let demands: usize = loads.iter().flatten().map(|&load| self.loads[load].len()).sum();
            let mut length = self.phase_length(set, &loads, retained);
            if phase + 1 < mode.len() {
                length = length.next_multiple_of(1 << COARSE);
            }
            let fed = length.saturating_sub(UNFED) * self.geometry.channels;
            care_bits += demands;
            tester_bits += fed + bit_length(length);
            retained = (retained + fed).saturating_sub(demands).min(fed);
            decompression.loads.push(loads);
            decompression.lengths.push(length);
        }
        decompression.efficiency = care_bits as f64 / tester_bits as f64;
        decompression
    }

    /// The last set's spare bits are lost, so it takes the densest cubes, and earlier sets the sparsest. In a mode
    /// of one set, only the cores with the most loads left take their densest.
    fn load_for(&self, mode: &Mode, phase: usize, core: usize) -> Option<usize> {
        let waiting = &self.waiting[core];
        let taken_by_first_set = usize::from(phase == 2 && mode[0].contains(&core));
        let sparsest = *waiting.get(taken_by_first_set)?;
        let has_most_loads = || mode[phase].iter().all(|&other| self.waiting[other].len() <= waiting.len());
        if phase + 1 == mode.len() && (phase > 0 || has_most_loads()) {
            waiting.back().copied()
        } else {
            Some(sparsest)
        }
    }

    /// The fewest cycles in which the bus stays ahead of the demands, given `retained` bits from the phase before.
    fn phase_length(&self, set: &[usize], loads: &[Option<usize>], retained: usize) -> usize {
        let Geometry { channels, slices, .. } = *self.geometry;
        let mut by_slice = vec![0; slices];
        for &load in loads.iter().flatten() {
            for demand in self.loads[load].iter() {
                by_slice[demand.slice as usize] += 1;
            }
        }
        let mut length = set.iter().map(|&core| self.spans[core].slices).max().unwrap_or(1);
        let mut made = 0usize;
        for (slice, count) in by_slice.into_iter().enumerate() {
            if count > 0 {
                made += count;
                let cycles_before = made.saturating_sub(retained).div_ceil(channels);
                length = length.max(cycles_before + (slices - slice).max(UNFED));
            }
        }
        length
    }
}

pub fn serves(mode: &Mode, core: usize) -> bool {
    mode.iter().any(|set| set.contains(&core))
}

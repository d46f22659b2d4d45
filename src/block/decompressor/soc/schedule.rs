//! Packs the cubes of different cores into decompressions, by counting bits (section 4 of the paper).
//!
//! The paper's greedy step would use up the small cores first, and leave the largest with none to share with.
//! So each core earns *credit* at the rate that would have all finish together, and a mode spends it.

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

/// One decompression.
#[derive(Clone)]
pub struct Job {
    pub mode: Mode,
    /// For each core of each set, its load, if it has any left.
    pub loads: Vec<Vec<Option<usize>>>,
    /// The cycles that each phase is expected to need.
    pub lengths: Vec<usize>,
    efficiency: f64,
}

impl Job {
    pub fn each_alone(&self) -> impl Iterator<Item = Self> {
        let alone = |&load: &usize| {
            let only =
                |set: &Vec<Option<usize>>| set.iter().map(|other| other.filter(|&other| other == load)).collect();
            Self { loads: self.loads.iter().map(only).collect(), lengths: vec![0; self.mode.len()], ..self.clone() }
        };
        self.loads.iter().flatten().flatten().map(alone)
    }
}

pub struct Scheduler<'a> {
    geometry: &'a Geometry,
    spans: &'a [Span],
    loads: &'a [Demands],
    overlap: usize,
    /// Each core's loads, sparsest first.
    waiting: Vec<VecDeque<usize>>,
    credit: Vec<f64>,
}

impl<'a> Scheduler<'a> {
    pub fn new(geometry: &'a Geometry, spans: &'a [Span], loads: &'a [Demands], overlap: usize) -> Self {
        let (mut waiting, mut order) = (vec![VecDeque::new(); spans.len()], (0..loads.len()).collect::<Vec<usize>>());
        order.sort_by_key(|&load| loads[load].len());
        for load in order {
            // A load with no care bits suits any core.
            let core = loads[load].first().map_or(load % spans.len(), |demand| {
                spans.partition_point(|span| span.first <= demand.output.into()) - 1
            });
            waiting[core].push_back(load);
        }
        Self { geometry, spans, loads, overlap, waiting, credit: vec![0.0; spans.len()] }
    }

    pub fn densest(&self, core: usize) -> usize {
        self.waiting[core].back().map_or(0, |&load| self.loads[load].len())
    }

    /// With no `table`, any mode may be used. With a `threshold`, the table gains each mode that is better by that much.
    pub fn run(&mut self, mut table: Option<&mut Vec<Mode>>, threshold: Option<f64>) -> Vec<Job> {
        let (mut jobs, mut demands) = (Vec::new(), self.loads.iter().map(|load| load.len()).sum::<usize>());
        while let Some(most) = self.waiting.iter().map(VecDeque::len).max().filter(|&most| most > 0) {
            let rounds = most.div_ceil(self.overlap.div_ceil(2)).max(demands / DEMANDS);
            self.credit
                .iter_mut()
                .zip(&self.waiting)
                .for_each(|(credit, loads)| *credit += loads.len() as f64 / rounds as f64);
            let open = (0..self.spans.len()).filter(|&core| !self.waiting[core].is_empty());
            let lead = open.max_by(|&a, &b| self.credit[a].total_cmp(&self.credit[b])).expect("a core has loads");

            let by_efficiency = |a: &Job, b: &Job| a.efficiency.total_cmp(&b.efficiency);
            let mut job =
                self.new_modes(lead).iter().map(|mode| self.job(mode)).max_by(by_efficiency).expect("there is a mode");
            if let Some(table) = &mut table {
                let serving = table.iter().filter(|mode| mode.iter().any(|set| set.contains(&lead)));
                let (thrifty, others): (Vec<&Mode>, Vec<&Mode>) = serving.partition(|mode| self.can_afford(mode));
                let known = if thrifty.is_empty() && threshold.is_none() { others } else { thrifty };
                let best = known.into_iter().map(|mode| self.job(mode)).max_by(by_efficiency);
                match best
                    .filter(|best| threshold.is_none_or(|threshold| job.efficiency - best.efficiency <= threshold))
                {
                    Some(best) => job = best,
                    None if table.contains(&job.mode) => {}
                    None => table.push(job.mode.clone()),
                }
            }
            for (&core, load) in job.mode.iter().flatten().zip(job.loads.iter().flatten()) {
                let Some(load) = *load else { continue };
                let waiting = &mut self.waiting[core];
                _ = if waiting.back() == Some(&load) { waiting.pop_back() } else { waiting.pop_front() };
                (self.credit[core], demands) = (self.credit[core] - 1.0, demands - self.loads[load].len());
            }
            jobs.push(job);
        }
        // Later cubes may be for a core that these left out.
        if let Some(table) = table {
            let unserved: Vec<usize> =
                (0..self.spans.len()).filter(|core| !table.iter().flatten().any(|set| set.contains(core))).collect();
            table.extend((!unserved.is_empty()).then(|| vec![unserved]));
        }
        jobs
    }

    fn can_afford(&self, mode: &Mode) -> bool {
        mode.iter().flatten().all(|&core| self.credit[core] > -BORROWING)
    }

    /// The modes that the credits call for. A core that is due twice is in the first set and the third.
    fn new_modes(&self, lead: usize) -> Vec<Mode> {
        let turns = |core: usize| {
            (self.credit[core].round() as usize)
                .max(usize::from(core == lead))
                .min(self.waiting[core].len())
                .min(self.overlap.div_ceil(2))
        };
        let due = (0..self.spans.len()).filter(|&core| turns(core) > 0);
        let (outer, inner): (Vec<usize>, Vec<usize>) = due.clone().partition(|&core| {
            core == lead || turns(core) > 1 && self.waiting[core].len() * 2 > self.waiting[lead].len()
        });
        let twice: Vec<usize> = outer.iter().copied().filter(|&core| turns(core) > 1).collect();
        match self.overlap {
            2.. if !inner.is_empty() && !twice.is_empty() => vec![vec![twice, inner, outer]],
            2.. if !inner.is_empty() => {
                vec![vec![inner.clone(), outer.clone()], vec![outer, inner], vec![due.collect()]]
            }
            3 if twice.len() > 1 => vec![vec![twice[..1].to_vec(), twice[1..].to_vec(), twice[..1].to_vec()]],
            _ => vec![vec![due.collect()]],
        }
    }

    /// The last set's spare bits are lost, so it takes the densest cubes, and earlier sets the sparsest.
    fn job(&self, mode: &Mode) -> Job {
        let Geometry { channels, slices, .. } = *self.geometry;
        let mut job = Job { mode: mode.clone(), loads: Vec::new(), lengths: Vec::new(), efficiency: 0.0 };
        let (mut demands, mut bits, mut spare) = (0, bit_length(self.spans.len()) + 2 + OVERRUN, 0);
        for (phase, set) in mode.iter().enumerate() {
            let is_last = phase + 1 == mode.len();
            let load = |&core: &usize| {
                let (waiting, taken) = (&self.waiting[core], usize::from(phase == 2 && mode[0].contains(&core)));
                let is_densest =
                    is_last && (phase > 0 || set.iter().all(|&other| self.waiting[other].len() <= waiting.len()));
                waiting.get(taken).and(if is_densest { waiting.back() } else { waiting.get(taken) }).copied()
            };
            let loads: Vec<Option<usize>> = set.iter().map(load).collect();
            let mut by_slice = vec![0; slices];
            loads
                .iter()
                .flatten()
                .flat_map(|&load| self.loads[load].iter())
                .for_each(|demand| by_slice[demand.slice as usize] += 1);
            let (mut made, mut length) = (0usize, set.iter().map(|&core| self.spans[core].slices).max().unwrap_or(1));
            for (slice, count) in by_slice.into_iter().enumerate().filter(|slice| slice.1 > 0) {
                made += count;
                length = length.max(made.saturating_sub(spare).div_ceil(channels) + (slices - slice).max(UNFED));
            }
            length = if is_last { length } else { length.next_multiple_of(1 << COARSE) };
            let fed = length.saturating_sub(UNFED) * channels;
            (demands, bits, spare) =
                (demands + made, bits + fed + bit_length(length), (spare + fed).saturating_sub(made).min(fed));
            job.loads.push(loads);
            job.lengths.push(length);
        }
        Job { efficiency: demands as f64 / bits as f64, ..job }
    }
}

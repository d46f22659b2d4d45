//! Packs the cubes of different cores into decompressions, by counting bits (section 4 of the paper).
//!
//! The paper's greedy step would use up the small cores first, and leave the largest with none to share with.
//! So each core earns *credit* at the rate that would have all finish together, and a mode spends it. In each
//! round the core with the most credit *leads*: the decompression is chosen among the modes that serve it.
//!
//! A phase lasts as long as its longest chain, so one with few care bits wastes the bus, and one with very many is
//! slow to solve. Dense cubes therefore go with sparse ones, so that each decompression has about its fair share.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::{COARSE, Mode, Span, UNFED};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::gf2::bit_length;

/// A decompression is planned to have care bits in this range. With fewer its headers would cost over a few percent,
/// and solving takes their cube in time.
const LEAST_DEMANDS: usize = 768;
const MOST_DEMANDS: usize = 4096;
/// Within that range, a phase is planned to have this many times the bits that arrive while its chains shift. The
/// solver can then use nearly all of those, however the care bits lie among the slices.
const DEMANDS_PER_SHIFTED_BIT: usize = 2;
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
    care_bits: usize,
    /// What it is expected to cost, in tester bits, or under framed control in every channel of every cycle.
    cost: usize,
}

impl Decompression {
    fn efficiency(&self) -> f64 {
        self.care_bits as f64 / self.cost as f64
    }

    pub fn all_loads(&self) -> impl Iterator<Item = usize> {
        self.loads.iter().flatten().flatten().copied()
    }

    /// The same mode, with no loads but these.
    pub fn with_only(&self, kept: &[usize]) -> Self {
        let mut part = self.clone();
        for load in part.loads.iter_mut().flatten() {
            load.take_if(|load| !kept.contains(load));
        }
        part.lengths.fill(0);
        part
    }
}

/// What a whole schedule is expected to cost.
pub fn cost(schedule: &[Decompression]) -> usize {
    schedule.iter().map(|decompression| decompression.cost).sum()
}

/// Its care bits for each bit of that cost.
pub fn efficiency(schedule: &[Decompression]) -> f64 {
    let care_bits: usize = schedule.iter().map(|decompression| decompression.care_bits).sum();
    care_bits as f64 / cost(schedule).max(1) as f64
}

/// The modes that a schedule may use.
enum Modes<'a> {
    /// The generic controller takes any.
    Any,
    /// The table is in the hardware already.
    Table(&'a [Mode]),
    /// The table gains each mode whose efficiency is better by more than `threshold`.
    Growing { table: &'a mut Vec<Mode>, threshold: f64 },
}

#[derive(Clone)]
pub struct Scheduler<'a> {
    geometry: &'a Geometry,
    spans: &'a [Span],
    loads: &'a [Demands],
    /// The most sets in a mode.
    depth: usize,
    /// What the tester sends to choose a mode.
    mode_bits: usize,
    queues: Vec<Queue>,
}

/// What is left of one core's test.
#[derive(Clone, Default)]
struct Queue {
    /// Its loads, sparsest first.
    waiting: VecDeque<usize>,
    /// The demands of all of those.
    demands: usize,
    credit: f64,
}

/// A core's place in a mode.
struct Seat {
    phase: usize,
    place: usize,
    core: usize,
}

impl<'a> Scheduler<'a> {
    pub fn new(geometry: &'a Geometry, spans: &'a [Span], loads: &'a [Demands]) -> Self {
        let mut order: Vec<usize> = (0..loads.len()).collect();
        order.sort_by_key(|&load| loads[load].len());
        let mut queues = vec![Queue::default(); spans.len()];
        for load in order {
            let core = match loads[load].first() {
                Some(demand) => spans.partition_point(|span| span.first <= demand.output.into()) - 1,
                // A load with no care bits suits any core.
                None => load % spans.len(),
            };
            queues[core].waiting.push_back(load);
            queues[core].demands += loads[load].len();
        }
        Self { geometry, spans, loads, depth: 1, mode_bits: bit_length(spans.len()) + EXTRA_MODE_BITS, queues }
    }

    /// The care bits of a core's densest load.
    pub fn densest(&self, core: usize) -> usize {
        self.queues[core].waiting.back().map_or(0, |&load| self.loads[load].len())
    }

    /// For the generic controller. Modes of several sets save headers but take more shifts, so each depth is tried.
    pub fn with_any_modes(&self, overlap: usize) -> Vec<Decompression> {
        let mode_bits = overlap * self.spans.len();
        let schedules = (1..=overlap).map(|depth| Self { depth, mode_bits, ..self.clone() }.run(Modes::Any));
        schedules.min_by_key(|schedule| cost(schedule)).expect("a mode may have one set")
    }

    /// For a controller with this table, which serves every core.
    pub fn with_table(&self, table: &[Mode]) -> Vec<Decompression> {
        let depth = table.iter().map(Vec::len).max().unwrap_or(1);
        Self { depth, ..self.clone() }.run(Modes::Table(table))
    }

    /// A table that suits the loads, of modes with up to `depth` sets.
    pub fn grow_table(&self, depth: usize, threshold: f64) -> Vec<Mode> {
        let mut table = Vec::new();
        Self { depth, ..self.clone() }.run(Modes::Growing { table: &mut table, threshold });
        // Later cubes may be for a core that these left out.
        let is_served = |core: usize| table.iter().any(|mode| serves(mode, core));
        let unserved: Vec<usize> = (0..self.spans.len()).filter(|&core| !is_served(core)).collect();
        if !unserved.is_empty() {
            table.push(vec![unserved]);
        }
        table
    }

    fn run(mut self, mut modes: Modes) -> Vec<Decompression> {
        let mut schedule = Vec::new();
        while let Some(lead) = self.start_round() {
            let decompression = self.choose(lead, &mut modes);
            self.spend(&decompression);
            schedule.push(decompression);
        }
        schedule
    }

    /// The most loads that one core can have in a decompression, since it is in no two neighbouring sets.
    fn most_turns(&self) -> usize {
        self.depth.div_ceil(2)
    }

    fn loads_left(&self, core: usize) -> usize {
        self.queues[core].waiting.len()
    }

    /// The care bits that a decompression should have, if the cores have enough.
    fn planned_demands(&self) -> usize {
        let shifted_bits = self.depth * self.geometry.slices * self.geometry.channels;
        (DEMANDS_PER_SHIFTED_BIT * shifted_bits).clamp(LEAST_DEMANDS, MOST_DEMANDS)
    }

    /// Pays each core its credit, and returns the one that leads, or None if no load is left.
    fn start_round(&mut self) -> Option<usize> {
        let cores = 0..self.spans.len();
        let most_loads = cores.clone().map(|core| self.loads_left(core)).max().filter(|&most| most > 0)?;
        let demands: usize = self.queues.iter().map(|queue| queue.demands).sum();
        let rounds_left = most_loads.div_ceil(self.most_turns()).max(demands / self.planned_demands());
        for queue in &mut self.queues {
            queue.credit += queue.waiting.len() as f64 / rounds_left as f64;
        }
        let unfinished = cores.filter(|&core| self.loads_left(core) > 0);
        unfinished.max_by(|&a, &b| self.queues[a].credit.total_cmp(&self.queues[b].credit))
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
                    Some(known) if ideal.efficiency() - known.efficiency() <= *threshold => known,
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
        modes.map(|mode| self.fill(mode)).max_by(|a, b| a.efficiency().total_cmp(&b.efficiency()))
    }

    fn can_afford(&self, mode: &Mode) -> bool {
        mode.iter().flatten().all(|&core| self.queues[core].credit > -BORROWING)
    }

    /// Takes a decompression's loads out of the queues, each for one credit.
    fn spend(&mut self, decompression: &Decompression) {
        for (&core, &load) in decompression.mode.iter().flatten().zip(decompression.loads.iter().flatten()) {
            let Some(load) = load else { continue };
            let demands = self.loads[load].len();
            let queue = &mut self.queues[core];
            let place = queue.waiting.partition_point(|&other| (self.loads[other].len(), other) < (demands, load));
            queue.waiting.remove(place);
            queue.credit -= 1.0;
            queue.demands -= demands;
        }
    }

    /// The loads that a core is due in this round.
    fn turns(&self, core: usize, lead: usize) -> usize {
        let earned = self.queues[core].credit.round() as usize;
        earned.max(usize::from(core == lead)).min(self.loads_left(core)).min(self.most_turns())
    }

    /// The modes that the credits call for. A core that is due twice is in the first set and the third.
    fn new_modes(&self, lead: usize) -> Vec<Mode> {
        let due: Vec<usize> = (0..self.spans.len()).filter(|&core| self.turns(core, lead) > 0).collect();
        let is_due_twice = |core: usize| self.turns(core, lead) > 1;
        let is_busy = |core: usize| is_due_twice(core) && self.loads_left(core) * 2 > self.loads_left(lead);
        let (outer, inner): (Vec<usize>, Vec<usize>) = due.iter().partition(|&&core| core == lead || is_busy(core));
        let twice: Vec<usize> = outer.iter().copied().filter(|&core| is_due_twice(core)).collect();
        match self.depth {
            2.. if !inner.is_empty() && !twice.is_empty() => vec![vec![twice, inner, outer]],
            2.. if !inner.is_empty() => vec![vec![inner.clone(), outer.clone()], vec![outer, inner], vec![due]],
            3 if twice.len() > 1 => vec![vec![twice[..1].to_vec(), twice[1..].to_vec(), twice[..1].to_vec()]],
            _ => vec![vec![due]],
        }
    }

    /// Gives each core of a mode a load, and estimates the lengths of the phases.
    fn fill(&self, mode: &Mode) -> Decompression {
        let loads = self.balanced_loads(mode);
        let mut lengths = Vec::new();
        let mut care_bits = 0;
        let mut cost = self.field_cost(self.mode_bits) + OVERRUN;
        let mut retained = 0;
        for (phase, (set, loads)) in mode.iter().zip(&loads).enumerate() {
            let demands: usize = loads.iter().flatten().map(|&load| self.loads[load].len()).sum();
            let mut length = self.phase_length(set, loads, retained);
            if phase + 1 < mode.len() {
                length = length.next_multiple_of(1 << COARSE);
            }
            let fed = length.saturating_sub(UNFED) * self.geometry.channels;
            care_bits += demands;
            cost += self.field_cost(bit_length(length));
            // The capture takes a cycle too.
            cost += if self.geometry.is_framed() { (length + 1) * self.geometry.channels } else { fed };
            retained = (retained + fed).saturating_sub(demands).min(fed);
            lengths.push(length);
        }
        Decompression { mode: mode.clone(), loads, lengths, care_bits, cost }
    }

    fn field_cost(&self, bits: usize) -> usize {
        if self.geometry.is_framed() { bits.next_multiple_of(self.geometry.channels) } else { bits }
    }

    /// A load for each core of each set, which together have about the care bits of as many average loads.
    ///
    /// Each core begins with its sparsest. The densest load of all takes its seat whatever it adds, or the few very
    /// dense ones would meet at the end. Other cores then take denser loads until the sum is made up.
    fn balanced_loads(&self, mode: &Mode) -> Vec<Vec<Option<usize>>> {
        let mut loads: Vec<Vec<Option<usize>>> = mode.iter().map(|set| vec![None; set.len()]).collect();
        let mut seats = Vec::new();
        let mut fair_share = 0;
        let mut taken = 0;
        for (phase, set) in mode.iter().enumerate() {
            for (place, &core) in set.iter().enumerate() {
                let queue = &self.queues[core];
                let earlier_turns = mode[..phase].iter().filter(|set| set.contains(&core)).count();
                let Some(&sparsest) = queue.waiting.get(earlier_turns) else { continue };
                loads[phase][place] = Some(sparsest);
                fair_share += queue.demands / queue.waiting.len();
                taken += self.loads[sparsest].len();
                // Only a core's last turn may change its load, so that no load is given twice.
                if !serves(&mode[phase + 1..], core) {
                    seats.push(Seat { phase, place, core });
                }
            }
        }
        seats.sort_by_key(|seat| Reverse(self.densest(seat.core)));
        for (rank, Seat { phase, place, core }) in seats.into_iter().enumerate() {
            let Some(load) = &mut loads[phase][place] else { continue };
            if rank > 0 && taken >= fair_share {
                break;
            }
            taken -= self.loads[*load].len();
            *load = self.sparsest_with(core, if rank == 0 { usize::MAX } else { fair_share - taken });
            taken += self.loads[*load].len();
        }
        loads
    }

    /// The sparsest of a core's loads that has this many demands, or else its densest.
    fn sparsest_with(&self, core: usize, demands: usize) -> usize {
        let waiting = &self.queues[core].waiting;
        let place = waiting.partition_point(|&load| self.loads[load].len() < demands);
        waiting[place.min(waiting.len() - 1)]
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

pub fn serves(mode: &[Vec<usize>], core: usize) -> bool {
    mode.iter().any(|set| set.contains(&core))
}

//! Logic and fault simulation, three-valued, of 64 patterns at once.

use rayon::prelude::*;

use super::event_queue::EventQueue;
use super::{Fault, FaultModel, Logic, Network};
use crate::gf2::low_mask;
use crate::patterns::Cube;
use crate::support::random::Random;

/// The columns of up to 64 cubes, a lane each.
pub fn lanes(columns: usize, cubes: &[&Cube]) -> Vec<Logic<u64>> {
    let mut values = vec![Logic::default(); columns];
    for (lane, cube) in cubes.iter().enumerate() {
        cube.iter()
            .take_while(|care| care.column() < columns)
            .for_each(|care| values[care.column()] = values[care.column()].forced(1 << lane, care.value()));
    }
    values
}

/// Columns that are known in every lane, and drawn at random.
pub fn random_lanes(columns: usize, random: &mut Random) -> Vec<Logic<u64>> {
    let known = |one: u64| Logic { zero: !one, one };
    (0..columns).map(|_| known(random.word())).collect()
}

/// The value of every node, from those of the columns.
pub fn simulate(network: &Network, mut values: Vec<Logic<u64>>) -> Vec<Logic<u64>> {
    for node in network.columns as u32..network.len() as u32 {
        values.push(Logic::gate(network.kind(node), network.inputs(node).iter().map(|&input| values[input as usize])));
    }
    values
}

/// How the tester sees the observed points.
pub trait Observer: Sync {
    /// For the patterns whose good values these are.
    fn view(&self, good: &[Logic<u64>]) -> CompactorView;
}

/// Each point reaches the tester in a sum with others, where two errors cancel.
pub struct CompactorView {
    /// For each point: its sum, and the lanes in which it is not masked.
    pub points: Vec<(usize, u64)>,
    /// For each sum, the lanes in which no unknown spoils it.
    pub clean: Vec<u64>,
}

/// A point, with its good and its faulty value.
type Difference = (u32, Logic<u64>, Logic<u64>);

impl CompactorView {
    fn showing(&self, errors: &mut [Difference]) -> u64 {
        let sum = |error: &Difference| self.points[error.0 as usize].0;
        errors.sort_unstable_by_key(sum);
        let shows = |terms: &[Difference]| {
            let (mut odd, mut clean) = (0, self.clean[sum(&terms[0])]);
            for &(point, good, faulty) in terms {
                let unmasked = self.points[point as usize].1;
                odd ^= good.differs(faulty) & unmasked;
                clean &= faulty.known() | !unmasked;
            }
            odd & clean
        };
        errors.chunk_by(|a, b| sum(a) == sum(b)).fold(0, |lanes, terms| lanes | shows(terms))
    }
}

/// Follows one fault at a time through the gates that it changes.
pub struct Propagator<'a> {
    model: &'a FaultModel<'a>,
    good: &'a [Logic<u64>],
    faulty: Vec<Logic<u64>>,
    changed: Vec<u32>,
    queue: EventQueue,
    errors: Vec<Difference>,
}

impl<'a> Propagator<'a> {
    pub fn new(model: &'a FaultModel, good: &'a [Logic<u64>]) -> Self {
        Self {
            model,
            good,
            faulty: good.to_vec(),
            changed: Vec::new(),
            queue: EventQueue::new(good.len()),
            errors: Vec::new(),
        }
    }

    /// Each observed point that the fault changes, with the lanes in which it does.
    pub fn errors(&mut self, fault: &Fault) -> Vec<(usize, u64)> {
        self.detect(fault, u64::MAX);
        self.errors.iter().map(|&(point, good, faulty)| (point as usize, good.differs(faulty))).collect()
    }

    /// Those of the `lanes` in which an observed point surely differs.
    pub fn detect(&mut self, fault: &Fault, lanes: u64) -> u64 {
        let Self { model, good, faulty, changed, queue, errors } = self;
        let network = &model.network;
        errors.clear();
        let active = lanes
            & good[model.line(fault) as usize].is(!fault.stuck)
            & fault.earlier.map_or(!0, |node| good[node as usize].is(fault.stuck));
        if active == 0 {
            return 0;
        }
        let mut detected = 0;
        queue.push(fault.gate);
        while let Some(node) = queue.pop() {
            let inputs = network.inputs(node).iter().map(|&input| faulty[input as usize]);
            let value = match fault.pin {
                _ if node != fault.gate => Logic::gate(network.kind(node), inputs),
                None => good[node as usize].forced(active, fault.stuck),
                Some(pin) => Logic::gate(
                    network.kind(node),
                    inputs.zip(0..).map(|(value, at)| value.forced(if at == pin { active } else { 0 }, fault.stuck)),
                ),
            };
            if value != good[node as usize] {
                faulty[node as usize] = value;
                changed.push(node);
                network.fanout(node).iter().for_each(|&gate| queue.push(gate));
                if let Some(point) = network.point(node) {
                    detected |= value.differs(good[node as usize]);
                    errors.push((point, good[node as usize], value));
                }
            }
        }
        changed.drain(..).for_each(|node| faulty[node as usize] = good[node as usize]);
        detected
    }
}

/// Puts each of the `faults` through a block of patterns, on all cores. Gives the lanes that detect each;
/// with a `view`, only those in which the tester sees it.
pub fn detect_all(
    model: &FaultModel,
    good: &[Logic<u64>],
    lanes: u64,
    faults: &[usize],
    view: Option<&CompactorView>,
) -> Vec<u64> {
    let share = faults.len().div_ceil(4 * rayon::current_num_threads()).max(1024);
    let detect_share = |faults: &[usize]| {
        let mut propagator = Propagator::new(model, good);
        let detect = |&fault: &usize| {
            let detected = propagator.detect(&model.faults[fault], lanes);
            view.map_or(detected, |view| view.showing(&mut propagator.errors))
        };
        faults.iter().map(detect).collect::<Vec<u64>>()
    };
    faults.par_chunks(share).flat_map_iter(detect_share).collect()
}

/// For each of the `faults`, the first cube that detects it: at the cells, or through the `observer`.
pub fn first_detections(
    model: &FaultModel,
    cubes: &[&Cube],
    faults: &[usize],
    observer: Option<&dyn Observer>,
) -> Vec<Option<usize>> {
    let (mut found, mut waiting) = (vec![None; faults.len()], (0..faults.len()).collect::<Vec<usize>>());
    for (block, first) in cubes.chunks(64).zip((0..).step_by(64)) {
        let good = simulate(&model.network, lanes(model.network.columns, block));
        let view = observer.map(|observer| observer.view(&good));
        let detected = detect_all(
            model,
            &good,
            low_mask(block.len()),
            &waiting.iter().map(|&at| faults[at]).collect::<Vec<_>>(),
            view.as_ref(),
        );
        waiting
            .iter()
            .zip(detected)
            .filter(|(_, lanes)| *lanes != 0)
            .for_each(|(&at, lanes)| found[at] = Some(first + lanes.trailing_zeros() as usize));
        waiting.retain(|&at| found[at].is_none());
    }
    found
}

/// Takes out of `waiting` the faults that the cubes detect, and returns them.
pub fn drop_detected(
    model: &FaultModel,
    cubes: &[&Cube],
    waiting: &mut Vec<usize>,
    observer: Option<&dyn Observer>,
) -> Vec<usize> {
    let mut firsts = first_detections(model, cubes, waiting, observer).into_iter();
    waiting.extract_if(.., |_| firsts.next().flatten().is_some()).collect()
}

/// For each fault, the cubes that detect it, counted until there are `enough`.
pub fn detection_counts(model: &FaultModel, cubes: &[&Cube], enough: u32, observer: &dyn Observer) -> Vec<u32> {
    let (mut counts, mut waiting) = (vec![0; model.faults.len()], (0..model.faults.len()).collect::<Vec<usize>>());
    for block in cubes.chunks(64) {
        let good = simulate(&model.network, lanes(model.network.columns, block));
        let detected = detect_all(model, &good, low_mask(block.len()), &waiting, Some(&observer.view(&good)));
        waiting.iter().zip(detected).for_each(|(&fault, lanes)| counts[fault] += lanes.count_ones());
        waiting.retain(|&fault| counts[fault] < enough);
    }
    counts
}

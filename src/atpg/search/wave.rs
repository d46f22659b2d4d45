//! Composes several cubes at once, on all cores, with the result of composing them one after another.
//!
//! The cubes of a *wave* form a pipeline. The waiting faults stream through it in order, a parcel at a time, and each
//! cube hands on those that it turns away. So a cube can begin as soon as the one before has turned away its first
//! fault. What each cube sees does not depend on the threads, and nor does the test.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, OnceLock};

use indicatif::ProgressBar;

use super::compaction::DynamicCompaction;
use super::composer::{Candidate, Fit, judging_additions};
use super::finder::Outcome;
use super::testability::Testability;
use crate::atpg::{FaultModel, first_detections};
use crate::patterns::Cube;
use crate::support::progress;

/// The cubes between two fault simulations, which drop the faults that a cube detects though it turned them away.
const CUBES_IN_WAVE: usize = 32;
/// The faults are cut into this many parcels. Fewer would leave a thread idle for longer as a wave begins and ends.
const PARCELS: usize = 64;

type Parcel = Vec<Candidate>;

/// Says whether a whole cube may be as it is.
pub type Judge<'j> = dyn Fn(&Cube) -> Fit + Sync + 'j;

/// The place of one cube in the pipeline.
struct Stage {
    number: usize,
    from: Receiver<Parcel>,
    to: Sender<Parcel>,
}

/// What a stage, or a whole wave, has made.
#[derive(Default)]
pub struct Composed {
    pub cubes: Vec<Cube>,
    /// The faults that came first in line, and what the search made of each. Those without a test wait no longer.
    pub primaries: Vec<(usize, Outcome)>,
}

pub struct Waves<'a> {
    model: &'a FaultModel<'a>,
    judge: Option<Box<Judge<'a>>>,
    /// One for each thread.
    workers: Vec<DynamicCompaction<'a>>,
    waiting: Vec<Candidate>,
    bar: ProgressBar,
}

/// Cubes that detect every testable fault with their don't-cares left unknown. `judge` may refuse any fault of a
/// cube but the primary one.
pub fn generate<'a>(
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    judge: impl Fn(&Cube) -> Fit + Sync + 'a,
) -> impl Iterator<Item = Cube> {
    Waves::new(model, testability, testability.hardest_first(), Some(Box::new(judge))).flat_map(|wave| wave.cubes)
}

impl<'a> Waves<'a> {
    /// With no `judge`, a cube has no limit.
    pub fn new(
        model: &'a FaultModel<'a>,
        testability: &'a Testability,
        mut faults: Vec<usize>,
        judge: Option<Box<Judge<'a>>>,
    ) -> Self {
        faults.sort_by_key(|&fault| model.faults[fault].kind);
        let threads = rayon::current_num_threads().min(CUBES_IN_WAVE);
        Self {
            model,
            judge,
            workers: (0..threads).map(|_| DynamicCompaction::new(model, testability, None)).collect(),
            waiting: faults.iter().copied().map(Candidate::new).collect(),
            bar: progress::bar("generating", faults.len()),
        }
    }
}

impl Iterator for Waves<'_> {
    type Item = Composed;

    fn next(&mut self) -> Option<Composed> {
        // Stuck-at faults wait until no transition fault does.
        let kind_of = |candidate: &Candidate| self.model.faults[candidate.fault()].kind;
        let kind = kind_of(self.waiting.first()?);
        let in_turn = self.waiting.partition_point(|candidate| kind_of(candidate) == kind);

        let (first, mut last) = channel();
        for parcel in self.waiting[..in_turn].chunks(in_turn.div_ceil(PARCELS)) {
            first.send(parcel.to_vec()).expect("the receiver is here");
        }
        drop(first);
        let mut stages = Vec::new();
        for number in 0..CUBES_IN_WAVE {
            let (to, next) = channel();
            stages.push(Stage { number, from: std::mem::replace(&mut last, next), to });
        }
        let wave = self.run(stages);

        let before = self.waiting.len();
        self.waiting.splice(..in_turn, last.into_iter().flatten());
        self.drop_detected(&wave.cubes);
        self.bar.inc((before - self.waiting.len()) as u64);
        Some(wave)
    }
}

impl Waves<'_> {
    /// Each thread takes the earliest stage that is left, so the one that it waits for is always under way.
    ///
    /// They are threads of their own because they block: in rayon's pool, a waiting stage could bury an earlier one.
    fn run(&mut self, stages: Vec<Stage>) -> Composed {
        let results: Vec<OnceLock<Composed>> = stages.iter().map(|_| OnceLock::new()).collect();
        let stages = Mutex::new(stages.into_iter());
        let next_stage = || stages.lock().expect("no thread panics with the lock").next();
        let work = |worker: &mut DynamicCompaction| {
            while let Some(stage) = next_stage() {
                results[stage.number].get_or_init(|| compose(worker, &stage, self.judge.as_deref()));
            }
        };
        let (own, others) = self.workers.split_first_mut().expect("there is a thread");
        std::thread::scope(|scope| {
            for worker in others {
                scope.spawn(|| work(worker));
            }
            work(own);
        });

        let mut wave = Composed::default();
        for stage in results.into_iter().filter_map(OnceLock::into_inner) {
            wave.cubes.extend(stage.cubes);
            wave.primaries.extend(stage.primaries);
        }
        wave
    }

    fn drop_detected(&mut self, cubes: &[Cube]) {
        let faults: Vec<usize> = self.waiting.iter().map(|candidate| candidate.fault()).collect();
        let mut firsts = first_detections(self.model, &cubes.iter().collect::<Vec<_>>(), &faults, None).into_iter();
        self.waiting.retain(|_| firsts.next().flatten().is_none());
    }
}

/// A cube for the faults that reach a stage, if any of them has a test.
fn compose(worker: &mut DynamicCompaction, stage: &Stage, judge: Option<&Judge>) -> Composed {
    let mut composed = Composed::default();
    let mut first = Parcel::new().into_iter();
    loop {
        let Some(fault) = first.next().map(|candidate| candidate.fault()) else {
            let Ok(parcel) = stage.from.recv() else { return composed };
            first = parcel.into_iter();
            continue;
        };
        let outcome = worker.begin_cube(fault);
        let has_test = matches!(outcome, Outcome::Test(_));
        composed.primaries.push((fault, outcome));
        if has_test {
            break;
        }
    }

    let composer = &mut worker.composer;
    let mut judge = judge.map(|judge| judging_additions(composer.cube(), judge));
    let mut judge = |cares: &Cube| judge.as_mut().map_or(Fit::Fits, |judge| judge(cares));
    for mut parcel in std::iter::once(first.collect()).chain(&stage.from) {
        parcel.retain_mut(|candidate| !composer.offer(candidate, &mut judge));
        // The next stage is gone only if it has panicked, which the scope of the threads reports.
        if !parcel.is_empty() && stage.to.send(parcel).is_err() {
            break;
        }
    }
    composed.cubes.push(composer.cube());
    composed
}

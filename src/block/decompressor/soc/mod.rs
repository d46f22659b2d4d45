//! Many cores on one set of pins (Muthyala and Touba, "SOC Test Compression Scheme Using Sequential
//! Linear Decompressors with Retained Free Variables").
//!
//! Each core has a generator on a broadcast bus. A *decompression* has a *mode*: up to three sets of cores,
//! which load one after another in *phases*. The next set listens through each phase, and so keeps the bits
//! that this one leaves free.

mod hardware;
pub mod options;
mod schedule;
mod solve;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::schedule::{Job, Scheduler};
use super::demand::{Demands, Geometry};
use super::linear::machine::Machine;
use super::linear::options::{Form, MachineOptions, OneOrMore};
use super::scheme::{Candidate, EncodedLoad, Encoding, Model, Order, Problem, Scheme};
use crate::block::program::{Control, Cycle};
use crate::gf2::{MAX_DEGREE, Polynomial, Row, bit_length};
use crate::spec::{Controller, MAX_CORES, MAX_OVERLAP};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::verilog::Module;

/// The last cycles of a phase take no tester bits, since those could reach few cells.
const UNFED: usize = 2;
/// A phase that passes its spare bits on need not be exact, so its length is sent without this many low bits.
const COARSE: usize = 3;
/// The bits that a generator has beyond its densest cube.
const SPARE_BITS: usize = 16;
const DEFAULT_THRESHOLD: f64 = 0.02;

/// The cores of each set. Neighbouring sets have none in common.
type Mode = Vec<Vec<usize>>;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Soc {
    overlap: usize,
    /// The width of the count of a phase's cycles.
    length_bits: usize,
    /// None for the generic controller, to which the tester sends the sets themselves.
    modes: Option<Vec<Mode>>,
    cores: Vec<Core>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Core {
    chains: usize,
    machine: Machine,
}

/// A core's place among all the chains.
#[derive(Debug, Clone, Copy)]
struct Span {
    first: usize,
    chains: usize,
    /// Its longest chain.
    slices: usize,
}

fn spans(geometry: &Geometry, chains: impl Iterator<Item = usize>) -> Vec<Span> {
    let span = |next: &mut usize, chains: usize| {
        let first = std::mem::replace(next, *next + chains);
        Some(Span { first, chains, slices: geometry.lengths[first..*next].iter().copied().max()? })
    };
    chains.scan(0, span).collect()
}

impl Soc {
    fn spans(&self, geometry: &Geometry) -> Vec<Span> {
        spans(geometry, self.cores.iter().map(|core| core.chains))
    }

    fn mode_bits(&self) -> usize {
        self.modes.as_ref().map_or(self.overlap * self.cores.len(), |modes| bit_length(modes.len() - 1).max(1))
    }

    /// A bit for each core in each set, the first set lowest.
    fn sets(&self, mode: &Mode) -> Row {
        let count = self.cores.len();
        Row::with_ones(
            self.overlap * count,
            mode.iter().zip(0..).flat_map(|(set, at)| set.iter().map(move |core| at * count + core)),
        )
    }

    /// What the tester sends to start a decompression.
    fn mode_word(&self, mode: &Mode) -> Row {
        let number = self.modes.as_ref().and_then(|modes| modes.iter().position(|other| other == mode));
        number.map_or_else(|| self.sets(mode), |number| Row::from_word(number as u64))
    }
}

impl Scheme for Soc {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { spec, geometry, loads, .. } = *problem;
        let schedule = spec.schedule.clone().unwrap_or_default();
        let (spans, overlap) = (
            spans(
                geometry,
                spec.cores.iter().map(|core| core.chains.expect("the chains of each core are settled first")),
            ),
            schedule.overlap.unwrap_or(MAX_OVERLAP),
        );
        let mut scheduler = Scheduler::new(geometry, &spans, loads, overlap);
        let sizes: Vec<usize> = (0..spans.len())
            .map(|core| {
                let needed = scheduler.densest(core).max(spans[core].chains).max(2 * geometry.channels) + SPARE_BITS;
                spec.cores[core].size.unwrap_or(needed.next_multiple_of(8).min(MAX_DEGREE))
            })
            .collect();
        // Two cores with one polynomial would keep the same sums of the bus, and so fewer between them.
        let core = |(core, (&size, span)): (usize, (&usize, &Span))| {
            let least = geometry.channels.max(8);
            require!(
                (least..=MAX_DEGREE).contains(&size),
                format!("core.{core}.size"),
                "this core's generator cannot have {size} bits",
                "use {least} to {MAX_DEGREE}, or leave the key out"
            );
            let polynomial =
                Polynomial::find(size, 1 + sizes[..core].iter().filter(|&&other| other == size).count()).pop();
            let options = MachineOptions {
                polynomial: polynomial.map(|found| OneOrMore::One(found.to_string())),
                ..MachineOptions::default()
            };
            let shape = Geometry { outputs: span.chains, slices: span.slices, ..geometry.clone() };
            Ok(Core {
                chains: span.chains,
                machine: Machine::design(&options, &shape, Form::Ring, size, geometry.channels)?,
            })
        };
        let cores = sizes
            .par_iter()
            .zip(&spans)
            .enumerate()
            .map(core)
            .collect::<Vec<Result<Core>>>()
            .into_iter()
            .collect::<Result<_>>()?;

        let has_table = schedule.controller != Some(Controller::Generic);
        let mut modes = Vec::new();
        let jobs =
            scheduler.run(has_table.then_some(&mut modes), Some(schedule.threshold.unwrap_or(DEFAULT_THRESHOLD)));
        let longest = jobs.iter().flat_map(|job| &job.lengths).copied().max().unwrap_or(0).max(geometry.slices);
        let length_bits = bit_length(longest + SPARE_BITS.div_ceil(geometry.channels)).max(COARSE + 1);
        let why = "each added for a gain over the threshold";
        let choices = has_table.then(|| Choice::new("modes", modes.len(), why)).into_iter().collect();
        Ok(vec![Candidate { design: Self { overlap, length_bits, modes: has_table.then_some(modes), cores }, choices }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let count = self.cores.len();
        let is_set = |set: &Vec<usize>| set.is_sorted_by(|a, b| a < b) && set.last().is_some_and(|&last| last < count);
        let is_mode = |mode: &Mode| {
            (1..=self.overlap).contains(&mode.len())
                && mode.iter().all(is_set)
                && mode.windows(2).all(|pair| pair[0].iter().all(|core| !pair[1].contains(core)))
        };
        let serves_all =
            |modes: &Vec<Mode>| (0..count).all(|core| modes.iter().flatten().any(|set| set.contains(&core)));
        let sound = (1..=MAX_OVERLAP).contains(&self.overlap)
            && (1..=MAX_CORES).contains(&count)
            && self.cores.iter().all(|core| (1..=geometry.outputs).contains(&core.chains))
            && self.cores.iter().map(|core| core.chains).sum::<usize>() == geometry.outputs
            && (bit_length(geometry.slices).max(COARSE + 1)..32).contains(&self.length_bits)
            && self.modes.as_ref().is_none_or(|modes| modes.iter().all(is_mode) && serves_all(modes));
        require!(
            sound,
            "decompressor",
            "the cores and their modes do not fit the chains",
            "restore the file as `generate` wrote it"
        );
        self.cores.iter().try_for_each(|core| {
            core.machine.check(&Geometry { outputs: core.chains, ..geometry.clone() }, geometry.channels)
        })
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        let spans = self.spans(geometry);
        let jobs = Scheduler::new(geometry, &spans, loads, self.overlap).run(self.modes.clone().as_mut(), None);
        // If a decompression has no solution, each of its cubes gets one to itself.
        let solve = |index: usize, job: &Job| {
            let solved = |job: Job| (solve::phases(self, geometry, &spans, loads, &job, index), job);
            let whole = solved(job.clone());
            if whole.0.is_some() { vec![whole] } else { job.each_alone().map(solved).collect() }
        };
        // Every cell is cleared first, so that no core shifts out unknowns beside another's response.
        let (mut encoding, mut cycles) = (Encoding::default(), vec![Cycle::bare(Control::SHIFT); geometry.slices]);
        let (mut count, mut history) = (0, 0);
        for (phases, job) in progress::map("solving", &jobs, solve).into_iter().flatten() {
            let Some(phases) = phases else {
                encoding.rejected.extend(job.loads.iter().flatten().flatten());
                continue;
            };
            (count, history) = (count + 1, if cycles.is_empty() { 0 } else { history });
            for (phase, loads) in phases.into_iter().zip(&job.loads) {
                cycles.extend(phase);
                let mut loads = loads.iter().flatten().copied();
                let Some(index) = loads.next() else { continue };
                encoding.companions.insert(index, loads.collect());
                encoding.loads.push(EncodedLoad { index, cycles: std::mem::take(&mut cycles), history });
                history += 1;
            }
        }
        encoding.choices.push(Choice::new(
            "decompressions",
            count,
            format!("of up to {} set(s) of cores", self.overlap),
        ));
        Ok(encoding)
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        let has_all = |span: &Span| {
            load.iter().all(|demand| (span.first..span.first + span.chains).contains(&demand.output.into()))
        };
        self.spans(geometry)
            .iter()
            .zip(&self.cores)
            .any(|(span, core)| has_all(span) && load.len() + SPARE_BITS <= core.machine.size())
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(hardware::SocModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        hardware::verilog(self, top, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        let why =
            format!("rings of up to {} bits", self.cores.iter().map(|core| core.machine.size()).max().unwrap_or(0));
        vec![Choice::new("generators", self.cores.len(), why)]
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.cores.iter().flat_map(|core| &core.machine.generator.polynomials).collect()
    }

    fn cores(&self) -> Vec<usize> {
        self.cores.iter().map(|core| core.chains).collect()
    }
}

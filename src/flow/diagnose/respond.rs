//! Simulates a design, with or without a fault, and compacts its responses as a program would.

use crate::atpg::{self, Circuit, Fault, FaultModel, Propagator, lanes, random_lanes, simulate};
use crate::block::scan::even_lengths;
use crate::flow::LANES;
use crate::flow::software::DEFAULT_CHAINS;
use crate::gf2::Row;
use crate::patterns::{Cube, TestSet};
use crate::software::{Compaction, Dump};
use crate::support::error::{Error, Result, quoted, require};
use crate::support::random::Random;

/// What to apply, and how to compact the responses.
pub struct Experiment<'a> {
    pub stimuli: Stimuli<'a>,
    /// The name of a fault to put in.
    pub fault: Option<&'a str>,
    pub chains: Option<usize>,
    /// Whether the design's outputs have cells, after those of the cubes' columns.
    pub observes_outputs: bool,
    /// How many times smaller the memory is than the responses.
    pub ratio: usize,
    /// The words of the memory that each word of the responses is XORed into.
    pub xors: usize,
}

pub enum Stimuli<'a> {
    /// This many pseudo-random patterns.
    Random(usize),
    /// A file of filled patterns.
    File(&'a TestSet),
}

pub struct CompactedResponse {
    pub dump: Dump,
    pub patterns: usize,
    /// Those in which the fault changes a cell.
    pub failing_patterns: Vec<usize>,
}

pub fn respond(model: &FaultModel, experiment: &Experiment) -> Result<CompactedResponse> {
    let circuit = model.circuit;
    let fault = experiment.fault.map(|name| find_fault(model, name)).transpose()?;
    let mut names = circuit.cell_names();
    if !experiment.observes_outputs {
        names.truncate(circuit.width());
    }
    let cells = names.len();
    let chains = experiment.chains.unwrap_or(DEFAULT_CHAINS.min(cells));
    require!((1..=cells).contains(&chains), "{cells} cells cannot make {chains} chains", "use 1 to {cells}");
    require!(
        model.network.unknown_points().next().is_none(),
        "this netlist captures unknowns, which would spoil a compacted response",
        "tie them off with `--low` or `--high`"
    );
    let (given, patterns) = match experiment.stimuli {
        Stimuli::Random(count) => (None, count),
        Stimuli::File(set) => {
            let cubes = filled_cubes(set, circuit)?;
            let count = cubes.len();
            (Some(cubes), count)
        }
    };
    let compaction = Compaction::new(even_lengths(cells, chains), patterns, experiment.ratio, experiment.xors);
    compaction.check()?;

    let random = Random::new("self-test", 0);
    let mut simulation = Simulation { model, fault, cells, patterns, given, random, failing_patterns: Vec::new() };
    let responses = (0..patterns).step_by(LANES).flat_map(|first| simulation.next_block(first));
    let words = compaction.compact(responses);
    let dump = Dump { compaction: Some(compaction), names, words };
    Ok(CompactedResponse { dump, patterns, failing_patterns: simulation.failing_patterns })
}

fn find_fault<'a>(model: &'a FaultModel, name: &str) -> Result<&'a Fault> {
    let cure = "name a net and its value, such as `a/0`, or a branch, such as `a->b/1`; \
        of equivalent faults, only the last is known";
    let found = model.faults.iter().find(|fault| model.name(fault) == name);
    found.ok_or_else(|| Error::new(format!("there is no fault {}", quoted(name)), cure))
}

fn filled_cubes(set: &TestSet, circuit: &Circuit) -> Result<Vec<Cube>> {
    let cubes = atpg::conform(set, circuit)?;
    require!(
        cubes.iter().all(|cube| cube.len() == circuit.width()),
        "the patterns have don't-cares, so their responses are not known",
        "give them as they were applied, with their fill"
    );
    Ok(cubes)
}

/// Gives the responses a block at a time, since there may be too many to hold.
struct Simulation<'a> {
    model: &'a FaultModel<'a>,
    fault: Option<&'a Fault>,
    cells: usize,
    patterns: usize,
    /// Without these, the patterns are drawn from `random`.
    given: Option<Vec<Cube>>,
    random: Random,
    failing_patterns: Vec<usize>,
}

impl Simulation<'_> {
    /// The responses to the patterns from `first` on, as many as are simulated at once.
    fn next_block(&mut self, first: usize) -> Vec<Row> {
        let circuit = self.model.circuit;
        let count = (self.patterns - first).min(LANES);
        let columns = match &self.given {
            Some(cubes) => lanes(circuit.width(), &cubes[first..first + count].iter().collect::<Vec<_>>()),
            None => random_lanes(circuit.width(), &mut self.random),
        };
        let good = simulate(&self.model.network, columns);
        let mut captured: Vec<u64> = self.model.captured(&good).map(|value| value.one).take(self.cells).collect();

        let mut failing_lanes = 0;
        if let Some(fault) = self.fault {
            for (point, wrong_lanes) in Propagator::new(self.model, &good).errors(fault) {
                let cell = circuit.primary_inputs + point;
                if cell < self.cells {
                    captured[cell] ^= wrong_lanes;
                    failing_lanes |= wrong_lanes;
                }
            }
        }
        let mut responses = Vec::new();
        for lane in 0..count {
            if failing_lanes >> lane & 1 == 1 {
                self.failing_patterns.push(first + lane);
            }
            let ones = (0..self.cells).filter(|&cell| captured[cell] >> lane & 1 == 1);
            responses.push(Row::with_ones(self.cells, ones));
        }
        responses
    }
}

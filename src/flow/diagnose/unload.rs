//! The way from a wrong cell to the strobes that it fails.
//!
//! The golden model is recorded once, as what the chains do at each clock edge. Whatever controls the block, an
//! error can then be followed down its chain, and through bypass or the compactor, which are both linear.

use std::collections::VecDeque;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::description::Vectors;
use crate::block::compactor::MASK;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model::{Block, Step};
use crate::block::program::Cycle;
use crate::block::scan::{Cell, Layout};
use crate::flow::Build;
use crate::flow::chip::ChipTest;
use crate::patterns::{Pattern, TestSet};

/// What the chains do in one cycle. The default is a cycle in which the block is paused.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Edge {
    /// Whether the outputs show the chains.
    is_live: bool,
    is_bypassed: bool,
    shifts: bool,
    captures: bool,
    /// The chains that get no clock, those that take their own scan-out, and those that are masked.
    stopped: Vec<usize>,
    recirculated: Vec<usize>,
    masked: Vec<usize>,
}

impl Edge {
    /// Takes the golden model through a cycle.
    fn take(block: &mut Block, cycle: &Cycle, hardware: &Hardware) -> Self {
        let control = cycle.control;
        let Step { action, mask, .. } = block.step(cycle);
        // A convolutional compactor's mask is always in force.
        let is_masked = control.extra & MASK != 0 || hardware.response.convolution.is_some();
        let masked = if is_masked { mask.ones().collect() } else { Vec::new() };
        if control.paused || control.tms.is_some() {
            return Self::default();
        }
        Self {
            is_live: true,
            is_bypassed: control.bypass,
            shifts: action == Action::Shift,
            captures: action == Action::Capture,
            stopped: (0..hardware.scan.chains()).filter(|&chain| !block.routing.clocked.get(chain)).collect(),
            recirculated: block.routing.recirculated.ones().collect(),
            masked,
        }
    }

    fn is_compacted(&self) -> bool {
        self.is_live && !self.is_bypassed
    }

    fn clocks(&self, chain: usize) -> bool {
        self.stopped.binary_search(&chain).is_err()
    }
}

/// A chain's scan-out reaches this output channel after so many shifts.
#[derive(Clone, Serialize, Deserialize)]
struct Tap {
    delay: usize,
    output: usize,
}

#[derive(Serialize, Deserialize)]
pub struct ScanPath {
    /// The columns of each chain, from its scan-in.
    pub chains: Vec<Vec<usize>>,
    /// By chain.
    taps: Vec<Vec<Tap>>,
    pub output_channels: usize,
    output_pipeline: usize,
    /// In bypass, a chain feeds the one that is so many further on.
    bypass_lanes: usize,
    edges: Vec<Edge>,
    /// For each cycle of the chip's test, its place in `edges`.
    timeline: Vec<u32>,
}

impl ScanPath {
    fn new(hardware: &Hardware, edges: IndexSet<Edge>, timeline: Vec<u32>) -> Self {
        let output_channels = hardware.tester.output_channels;
        let mut taps = vec![Vec::new(); hardware.scan.chains()];
        for (sum, chains) in hardware.compactor().into_iter().enumerate() {
            for chain in chains {
                taps[chain].push(Tap { delay: sum / output_channels, output: sum % output_channels });
            }
        }
        Self {
            chains: hardware.scan.columns_by_chain(),
            taps,
            output_channels,
            output_pipeline: hardware.tester.output_pipeline,
            bypass_lanes: hardware.tester.lanes(),
            edges: edges.into_iter().collect(),
            timeline,
        }
    }

    fn edge(&self, cycle: usize) -> &Edge {
        &self.edges[self.timeline[cycle] as usize]
    }

    /// The columns that a pattern's captures leave as they are.
    pub fn stopped_columns(&self, pattern: &Applied) -> impl Iterator<Item = usize> {
        self.edge(pattern.cycle).stopped.iter().flat_map(|&chain| &self.chains[chain]).copied()
    }

    /// Whether a response can stay in the chains, and so become a part of a later load.
    pub fn keeps_responses(&self) -> bool {
        self.edges.iter().any(|edge| !edge.stopped.is_empty() || !edge.recirculated.is_empty())
    }
}

/// A pattern as the chip gets it.
#[derive(Serialize, Deserialize)]
pub struct Applied {
    /// Of its first capture.
    pub cycle: usize,
    pub captures: usize,
    /// `0`, `1` or `X` for each cell that the logic reads, and then for each pin that the tester drives.
    pub load: String,
}

/// What the golden model shows of a chip's test.
pub struct Recording {
    pub path: ScanPath,
    /// By chain: `0`, `1` or `X` for its last cell, in each cycle of the chain test before any in bypass.
    pub tails: Vec<String>,
    pub patterns: Vec<Applied>,
}

impl Recording {
    /// The logic reads the first `width` columns.
    pub fn new(build: &Build, set: &TestSet, test: &ChipTest, width: usize) -> Self {
        let Build { hardware, program, .. } = build;
        let geometries = [hardware.chain_geometry(), hardware.geometry()];
        let layout = hardware.scan.layout();
        let mut edges = IndexSet::from([Edge::default()]);
        let mut timeline = Vec::new();

        let mut block = Block::new(hardware, &geometries);
        let mut tails = vec![String::new(); hardware.scan.chains()];
        for cycle in test.chain_test.iter().take_while(|cycle| !cycle.control.bypass) {
            for (chain, tail) in tails.iter_mut().enumerate() {
                let last = Cell { chain: chain as u32, position: hardware.scan.lengths[chain] as u32 - 1 };
                tail.push(symbol(block.chains.known_value(last)));
            }
            let edge = Edge::take(&mut block, cycle, hardware);
            timeline.push(number_among(&mut edges, edge));
        }
        // No error is followed through the rest of the preamble.
        timeline.resize(test.preamble_cycles, 0);

        let mut block = Block::new(hardware, &geometries);
        let mut patterns = Vec::new();
        let lead_in = hardware.lead_in();
        for (at, cycle) in program.cycles.iter().enumerate() {
            let edge = Edge::take(&mut block, cycle, hardware);
            if program.captures_at(patterns.len(), at) {
                let pattern = &build.patterns[patterns.len()];
                let load = load_of(&block, &layout, width, pattern);
                patterns.push(Applied { cycle: timeline.len(), captures: pattern.captures, load });
                block.capture(pattern.response(set).iter().map(|&care| layout.on_scan_path(care)));
            }
            if at >= lead_in {
                timeline.push(number_among(&mut edges, edge));
            }
        }
        Self { path: ScanPath::new(hardware, edges, timeline), tails, patterns }
    }
}

/// Equal edges are kept once, and share a number.
fn number_among(edges: &mut IndexSet<Edge>, edge: Edge) -> u32 {
    let (number, _) = edges.insert_full(edge);
    number as u32
}

fn load_of(block: &Block, layout: &Layout, width: usize, pattern: &Pattern) -> String {
    let state = |column: usize| Some(block.chains.known_value(layout.cells[column])? ^ layout.inverted.get(column));
    (0..width).map(state).chain(pattern.pins.iter().copied().map(Some)).map(symbol).collect()
}

fn symbol(level: Option<bool>) -> char {
    match level {
        Some(false) => '0',
        Some(true) => '1',
        None => 'X',
    }
}

/// Follows errors to the strobes of a test.
pub struct Router<'a> {
    path: &'a ScanPath,
    test: &'a Vectors,
    /// For each count of shifts through the compactor, the cycles after so many in which it drives the outputs.
    cycles_by_shifts: Vec<Vec<usize>>,
    /// By cycle: the count of those shifts before it.
    shifts: Vec<usize>,
}

impl<'a> Router<'a> {
    pub fn new(path: &'a ScanPath, test: &'a Vectors) -> Self {
        let mut cycles_by_shifts = vec![Vec::new()];
        let mut shifts = Vec::new();
        for cycle in 0..path.timeline.len() {
            let count = cycles_by_shifts.len() - 1;
            let edge = path.edge(cycle);
            shifts.push(count);
            if edge.is_compacted() {
                cycles_by_shifts[count].push(cycle);
                if edge.shifts {
                    cycles_by_shifts.push(Vec::new());
                }
            }
        }
        Self { path, test, cycles_by_shifts, shifts }
    }

    /// Adds the strobes that fail if a chain's scan-out is wrong in one cycle.
    pub fn follow_tail(&self, chain: usize, cycle: usize, strobes: &mut Vec<usize>) {
        let path = self.path;
        let edge = path.edge(cycle);
        let mut show = |cycle: usize, output: usize| {
            let strobe = self.test.strobe(cycle + path.output_pipeline, output);
            if self.test.is_strobed(strobe) {
                strobes.push(strobe);
            }
        };
        if edge.is_bypassed {
            if let Some(output) = (chain + path.bypass_lanes).checked_sub(path.chains.len()) {
                show(cycle, output);
            }
        } else if edge.is_live && edge.clocks(chain) && edge.masked.binary_search(&chain).is_err() {
            for &Tap { delay, output } in &path.taps[chain] {
                if delay == 0 {
                    show(cycle, output);
                } else if edge.shifts {
                    for &later in self.cycles_by_shifts.get(self.shifts[cycle] + delay).into_iter().flatten() {
                        show(later, output);
                    }
                }
            }
        }
    }

    /// By column: the strobes that fail if the cell alone captures a wrong value.
    pub fn follow_cells(&self, pattern: &Applied) -> Vec<Vec<usize>> {
        let path = self.path;
        let mut routes = vec![Vec::new(); path.chains.iter().map(Vec::len).sum()];
        let mut chains: Vec<Travellers> =
            path.chains.iter().map(|columns| columns.iter().copied().map(Some).collect()).collect();
        for cycle in pattern.cycle + pattern.captures..path.timeline.len() {
            let edge = path.edge(cycle);
            let tails: Vec<Option<usize>> = chains.iter().map(|chain| *chain.back()?).collect();
            for (chain, tail) in tails.iter().enumerate() {
                if let Some(column) = *tail {
                    self.follow_tail(chain, cycle, &mut routes[column]);
                }
            }
            self.clock(edge, &tails, &mut chains);
            if edge.captures && chains.iter().flatten().all(Option::is_none) {
                break;
            }
        }
        routes
    }

    fn clock(&self, edge: &Edge, tails: &[Option<usize>], chains: &mut [Travellers]) {
        for (chain, cells) in chains.iter_mut().enumerate().filter(|(chain, _)| edge.clocks(*chain)) {
            if edge.captures {
                cells.make_contiguous().fill(None);
            } else if edge.shifts {
                let feeder = if edge.is_bypassed {
                    chain.checked_sub(self.path.bypass_lanes)
                } else {
                    edge.recirculated.contains(&chain).then_some(chain)
                };
                cells.pop_back();
                cells.push_front(feeder.and_then(|feeder| tails[feeder]));
            }
        }
    }
}

/// For each cell of a chain, the column whose response is passing through it, if one is.
type Travellers = VecDeque<Option<usize>>;

//! Names the chain that is broken: from the suspects if they explain the log, and else from the chain test alone.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::description::Description;
use super::fit::Prediction;
use super::log::Log;
use super::unload::Router;
use crate::netlist::InstanceId;
use crate::netlist::library::Direction;
use crate::netlist::simulate::Connections;

/// The part of the test that only shifts.
#[derive(Serialize, Deserialize)]
pub struct ChainTest {
    pub cycles: usize,
    /// By chain: `0`, `1` or `X` for its last cell, in each cycle before any in bypass.
    pub tails: Vec<String>,
}

#[derive(Serialize)]
pub struct BrokenChain {
    pub chain: usize,
    /// The cells that the suspects act on, from the scan-in. Empty if the place is not known.
    pub cells: Vec<ChainCell>,
}

#[derive(Serialize)]
pub struct ChainCell {
    pub position: usize,
    pub name: String,
}

/// The chains with a cell that is one of these instances, or that one of them feeds, clocks or controls in a shift.
pub fn around(chip: &Description, connections: &Connections, suspects: &[InstanceId]) -> Vec<BrokenChain> {
    let Some(scan) = &chip.scan_faults else { return Vec::new() };
    let scan_cells = &chip.cells.scan_cells;
    let columns: HashMap<InstanceId, usize> = scan_cells.iter().map(|cell| cell.flip_flop).zip(0..).collect();
    let mut reached = HashSet::new();
    let mut waiting = suspects.to_vec();
    while let Some(instance) = waiting.pop() {
        let is_on_path = instance < chip.cells.block && scan.wakeful[instance.index()];
        if is_on_path && reached.insert(instance) && !columns.contains_key(&instance) {
            for (_, net) in connections.netlist[instance].connections(Direction::Output) {
                waiting.extend(connections.readers(net).iter().map(|reader| reader.instance));
            }
        }
    }
    let mut broken = Vec::new();
    for (chain, columns) in chip.path.chains.iter().enumerate() {
        let mut cells = Vec::new();
        for (position, cell) in columns.iter().map(|&column| &scan_cells[column]).enumerate() {
            if reached.contains(&cell.flip_flop) {
                cells.push(ChainCell { position, name: cell.name.clone() });
            }
        }
        if !cells.is_empty() {
            broken.push(BrokenChain { chain, cells });
        }
    }
    broken
}

/// The chains that explain the log, up to the first cycle in bypass, if they give out one value throughout.
pub fn stuck(chip: &Description, log: &Log) -> Vec<BrokenChain> {
    let router = Router::new(&chip.path, &chip.test);
    let mut broken = Vec::new();
    for (chain, tail) in chip.chain_test.tails.iter().enumerate() {
        let explains_log = |lost: char| {
            let mut wrong = Vec::new();
            for (cycle, _) in tail.match_indices(lost) {
                router.follow_tail(chain, cycle, &mut wrong);
            }
            Prediction::of_sums(wrong, Vec::new()).fit(log, tail.len()).is_exact()
        };
        if explains_log('0') || explains_log('1') {
            broken.push(BrokenChain { chain, cells: Vec::new() });
        }
    }
    broken
}

//! The X-path check for a cube: whether a node still has a path to an observed point that no side input blocks.
//!
//! A cube only grows, so a node that has lost its last path is remembered until the cube is emptied. The check reads
//! the good circuit alone. It can therefore be wrong about an error that arrives on the blocking input too, and serves
//! only to turn secondary faults away cheaply.

use super::cone::has;
use super::solver::Solver;
use crate::atpg::Network;

/// A node on the path that is being tried.
struct Visit {
    node: u32,
    /// How many of its readers have been tried.
    tried: usize,
}

pub struct XPaths<'a> {
    network: &'a Network,
    /// By node: whether it is observed.
    is_observed: &'a [bool],
    /// By node: the number of the last cube in which it was found blocked.
    blocked_in: Vec<u32>,
    cube: u32,
    /// By node: the reader through which a path was last found, which is tried first.
    last_way: Vec<u32>,
    path: Vec<Visit>,
}

impl<'a> XPaths<'a> {
    pub fn new(network: &'a Network, is_observed: &'a [bool]) -> Self {
        let blocked_in = vec![0; network.len()];
        Self { network, is_observed, blocked_in, cube: 1, last_way: vec![0; network.len()], path: Vec::new() }
    }

    /// The cube has been emptied.
    pub fn clear(&mut self) {
        self.cube += 1;
    }

    #[inline]
    pub fn is_known_blocked(&self, node: u32) -> bool {
        self.blocked_in[node as usize] == self.cube
    }

    /// A depth-first search.
    pub fn exists_from(&mut self, solver: &Solver, start: u32) -> bool {
        self.path.clear();
        self.path.push(Visit { node: start, tried: 0 });
        while let Some(Visit { node, tried }) = self.path.last_mut() {
            let node = *node;
            if self.is_observed[node as usize] {
                return true;
            }
            let readers = self.network.fanout(node);
            if *tried == readers.len() {
                self.blocked_in[node as usize] = self.cube;
                self.path.pop();
                continue;
            }
            let way = &mut self.last_way[node as usize];
            if *tried > 0 {
                *way = if *way as usize + 1 == readers.len() { 0 } else { *way + 1 };
            }
            *tried += 1;
            let reader = readers[*way as usize];
            if !self.is_known_blocked(reader) && self.lets_through(solver, reader, node) {
                self.path.push(Visit { node: reader, tried: 0 });
            }
        }
        false
    }

    #[inline]
    fn lets_through(&self, solver: &Solver, gate: u32, node: u32) -> bool {
        let Some(controlling) = self.network.kind(gate).controlling() else { return true };
        self.network.inputs(gate).iter().all(|&input| input == node || !has(solver.good(input), controlling))
    }
}

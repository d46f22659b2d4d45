//! The paths that are too slow to capture at speed: false paths, multicycle paths and clock domain crossings.
//!
//! Here they are found by their names. `unroll` then makes such a path carry an unknown whenever it is launched.

use wildmatch::WildMatch;

use super::Circuit;
use crate::spec::{Exception, Masking};
use crate::support::error::{Error, Result, require};
use crate::support::names;

/// Every path from some scan cells to others, which are counted as in [`Circuit::cell_names`].
#[derive(Debug, Clone)]
pub struct SlowPaths {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub reason: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Crossing,
    False,
    Multicycle(u32),
}

impl Circuit {
    /// Fails if an exception names no flip-flop, or no path.
    pub fn mask(&mut self, masking: &Masking) -> Result<()> {
        for exception in &masking.exceptions {
            let paths = self.named_paths(exception)?;
            self.slow_paths.push(paths);
        }
        let domains = self.design.access.domains.len();
        if masking.between_domains && domains > 1 {
            let crossings: Vec<SlowPaths> = (0..domains).filter_map(|domain| self.paths_out_of(domain)).collect();
            self.slow_paths.extend(crossings);
        }
        Ok(())
    }

    fn paths_out_of(&self, domain: usize) -> Option<SlowPaths> {
        let cells = &self.design.cells;
        let is_inside = |cell: &usize| cells[*cell].domain == domain;
        let from = (0..cells.len()).filter(is_inside).collect();
        let to = (0..cells.len()).filter(|cell| !is_inside(cell)).collect();
        self.joined(SlowPaths { from, to, reason: Reason::Crossing })
    }

    fn named_paths(&self, exception: &Exception) -> Result<SlowPaths> {
        exception.check()?;
        let key = exception.key();
        let named = SlowPaths {
            from: self.cells_named(&exception.from, key)?,
            to: self.cells_named(&exception.to, key)?,
            reason: exception.cycles.map_or(Reason::False, Reason::Multicycle),
        };
        let paths = self.joined(named);
        let [from, to] = [&exception.from, &exception.to].map(|names| match &names[..] {
            [] => "any flip-flop".into(),
            names => format!("`{}`", names.join("`, `")),
        });
        require!(
            paths.is_some(),
            key,
            "no logic that a launch can move leads from {from} to {to}",
            "check that `from` and `to` are the right way round, with no flip-flop between them"
        );
        Ok(paths.expect("it was just checked"))
    }

    /// The cells that any of the patterns matches. With no pattern, all of them.
    fn cells_named(&self, patterns: &[String], key: &str) -> Result<Vec<usize>> {
        let cells = 0..self.design.cells.len();
        let mut is_named = vec![patterns.is_empty(); cells.len()];
        let mut strangers = Vec::new();
        for pattern in patterns {
            let matcher = WildMatch::new(pattern);
            let matches = |&cell: &usize| self.names_of(cell).any(|name| matcher.matches(name));
            let found: Vec<usize> = cells.clone().filter(matches).collect();
            if found.is_empty() {
                strangers.push(pattern.as_str());
            }
            for cell in found {
                is_named[cell] = true;
            }
        }
        if !strangers.is_empty() {
            let known: Vec<&str> = self.design.cells.iter().map(|cell| cell.name.as_str()).collect();
            let cause = format!("no flip-flop has such a name:{}", names::list(&strangers, &known));
            let cure = "use the names of the columns of a cube file, with `*` for any text, as in `count[*]`";
            return Err(Error::new(cause, cure).on_key(key));
        }
        Ok(cells.filter(|&cell| is_named[cell]).collect())
    }

    /// What patterns call a cell, and the name of its instance. A netlist after layout has no other names for it.
    fn names_of(&self, cell: usize) -> impl Iterator<Item = &String> {
        let cell = &self.design.cells[cell];
        [&cell.name, &self.design.netlist()[cell.flip_flop].name].into_iter()
    }

    /// The same paths, without the cells that are on none. An input's wrapper cell neither moves nor captures.
    fn joined(&self, mut paths: SlowPaths) -> Option<SlowPaths> {
        paths.from.retain(|cell| (self.primary_inputs..self.width()).contains(cell));
        paths.to.retain(|&cell| cell >= self.primary_inputs);
        let follows = self.fanout_cone(&paths.from);
        paths.to.retain(|&cell| follows[self.capture_of(cell) as usize]);
        let leads = self.fanin_cone(&paths.to);
        paths.from.retain(|&cell| leads[cell]);
        (!paths.to.is_empty()).then_some(paths)
    }

    /// The node that a cell captures.
    fn capture_of(&self, cell: usize) -> u32 {
        self.network.observed[cell - self.primary_inputs]
    }

    /// By node: whether one of the cells has a path to it.
    fn fanout_cone(&self, cells: &[usize]) -> Vec<bool> {
        let mut is_reached = vec![false; self.network.len()];
        for &cell in cells {
            is_reached[cell] = true;
        }
        for gate in self.network.gates() {
            is_reached[gate as usize] = self.network.inputs(gate).iter().any(|&input| is_reached[input as usize]);
        }
        is_reached
    }

    /// By node: whether it has a path to one of the cells.
    pub(super) fn fanin_cone(&self, cells: &[usize]) -> Vec<bool> {
        let mut leads = vec![false; self.network.len()];
        for &cell in cells {
            leads[self.capture_of(cell) as usize] = true;
        }
        for node in self.network.nodes().rev() {
            leads[node as usize] |= self.network.fanout(node).iter().any(|&reader| leads[reader as usize]);
        }
        leads
    }
}

//! Makes chains of the statements of a DEF.
//!
//! Those of scanpress's own SCANDEF are segments: each lies between two cells that stay where they were. Other
//! tools write a statement for each whole chain. Components that are no scan cells, such as buffers, are passed over.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::def::{Component, ScanChain};
use super::map::{Cells, Tally};
use crate::block::scan::Scan;
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::progress;

/// A statement, with the columns of its scan cells.
struct Segment<'a> {
    statement: &'a ScanChain,
    start: Option<usize>,
    stop: Option<usize>,
    between: Vec<Listed>,
}

#[derive(Clone, Copy)]
struct Listed {
    column: usize,
    line: usize,
    is_floating: bool,
}

/// The columns of each chain.
pub fn chains(statements: &[ScanChain], path: &Path, old: &Scan, cells: &Cells) -> Result<Vec<Vec<usize>>> {
    let mut segments: Vec<Segment> = statements.iter().map(|statement| Segment::new(statement, cells)).collect();
    let layout = old.layout();
    let old_places: Vec<usize> = layout.cells.iter().map(|&cell| layout.index(cell)).collect();
    let mut tally = Tally::new(cells.instances);
    for segment in &mut segments {
        segment.settle_mixed_lists(&old_places);
        for listed in &segment.between {
            tally.place(listed.column, || Place::line(path, listed.line))?;
        }
    }
    if let Some(chains) = between_fixed_cells(&segments, old) {
        return Ok(chains);
    }

    let runs = joined(&segments);
    for run in &runs {
        let ends = run.iter().filter_map(|segment| Some((segment.stop?, segment.statement.line)));
        let first = run[0].start.map(|column| (column, run[0].statement.line));
        for (column, line) in first.into_iter().chain(ends) {
            tally.place(column, || Place::line(path, line))?;
        }
    }
    let components = statements.iter().flat_map(|chain| chain.components.iter().chain(&chain.start).chain(&chain.stop));
    let names = components.map(|component| component.name.as_str());
    tally.finish(&names.filter(|name| cells.find(name).is_none()).collect::<Vec<_>>())?;
    in_chain_order(runs).iter().map(|run| columns_of(run, path)).collect()
}

impl<'a> Segment<'a> {
    fn new(statement: &'a ScanChain, cells: &Cells) -> Self {
        let column = |component: &Component| cells.find(&component.name);
        let listed = |component: &Component| {
            Some(Listed { column: column(component)?, line: component.line, is_floating: component.is_floating })
        };
        Self {
            statement,
            start: statement.start.as_ref().and_then(column),
            stop: statement.stop.as_ref().and_then(column),
            between: statement.components.iter().filter_map(listed).collect(),
        }
    }

    /// DEF does not say how a FLOATING list and ORDERED ones interleave. If they hold the cells of one old stretch,
    /// each in its old order, they interleave as they did. Otherwise they follow one another.
    fn settle_mixed_lists(&mut self, old_places: &[usize]) {
        let (floating, ordered): (Vec<Listed>, Vec<Listed>) = self.between.iter().partition(|cell| cell.is_floating);
        if floating.is_empty() || ordered.is_empty() {
            return;
        }
        let old_place = |cell: &Listed| old_places[cell.column];
        let mut as_before = self.between.clone();
        as_before.sort_by_key(old_place);
        let is_one_stretch = as_before.windows(2).all(|pair| old_place(&pair[0]) + 1 == old_place(&pair[1]));
        if is_one_stretch && floating.is_sorted_by_key(old_place) && ordered.is_sorted_by_key(old_place) {
            self.between = as_before;
        } else {
            let name = quoted(&self.statement.name);
            progress::warn(&format!("{name} of the DEF has FLOATING and ORDERED cells, which are taken as listed"));
        }
    }
}

/// The old chains with new cells between those that stay. None unless each segment lies between two such neighbours.
fn between_fixed_cells(segments: &[Segment], old: &Scan) -> Option<Vec<Vec<usize>>> {
    let listed: HashSet<usize> = segments.iter().flat_map(|segment| &segment.between).map(|cell| cell.column).collect();
    let mut by_start: HashMap<usize, &Segment> = HashMap::new();
    for segment in segments {
        if by_start.insert(segment.start?, segment).is_some() {
            return None;
        }
    }
    let mut chains = Vec::new();
    for mut fixed in old.columns_by_chain() {
        fixed.retain(|column| !listed.contains(column));
        let mut chain = Vec::new();
        for (place, &column) in fixed.iter().enumerate() {
            chain.push(column);
            let Some(segment) = by_start.remove(&column) else { continue };
            if segment.stop? != *fixed.get(place + 1)? {
                return None;
            }
            chain.extend(segment.between.iter().map(|cell| cell.column));
        }
        chains.push(chain);
    }
    let is_whole = by_start.is_empty() && chains.iter().all(|chain| !chain.is_empty());
    is_whole.then_some(chains)
}

/// Segments that follow one another, where one starts at the cell at which another stops.
type Run<'a> = Vec<&'a Segment<'a>>;

fn joined<'a>(segments: &'a [Segment]) -> Vec<Run<'a>> {
    let stops: HashSet<usize> = segments.iter().filter_map(|segment| segment.stop).collect();
    let mut followers = HashMap::new();
    let mut runs: Vec<Run> = Vec::new();
    for segment in segments {
        match segment.start {
            Some(start) if stops.contains(&start) && !followers.contains_key(&start) => {
                followers.insert(start, segment);
            }
            _ => runs.push(vec![segment]),
        }
    }
    for run in &mut runs {
        while let Some(next) = run[run.len() - 1].stop.and_then(|stop| followers.remove(&stop)) {
            run.push(next);
        }
    }
    // What is left forms rings. Each part of one has a cell that another has too, and is refused for that.
    let mut rings: Run = followers.into_values().collect();
    rings.sort_by_key(|segment| segment.start);
    runs.extend(rings.into_iter().map(|segment| vec![segment]));
    runs
}

/// By the first number in each name, if they all differ in that; and otherwise as in the file.
fn in_chain_order(mut runs: Vec<Run>) -> Vec<Run> {
    let number = |run: &Run| {
        let mut numbers = run[0].statement.name.split(|letter: char| !letter.is_ascii_digit());
        numbers.find_map(|digits| digits.parse::<usize>().ok())
    };
    if runs.iter().filter_map(number).collect::<HashSet<_>>().len() == runs.len() {
        runs.sort_by_key(number);
    }
    runs
}

fn columns_of(run: &Run, path: &Path) -> Result<Vec<usize>> {
    let mut columns: Vec<usize> = run[0].start.into_iter().collect();
    for segment in run {
        columns.extend(segment.between.iter().map(|cell| cell.column));
        columns.extend(segment.stop);
    }
    if columns.is_empty() {
        let ScanChain { name, line, .. } = run[0].statement;
        let cause = format!("the chain {} has no scan cell of this chip", quoted(name));
        return Err(Error::new(cause, "remove it").at(Place::line(path, *line)));
    }
    Ok(columns)
}

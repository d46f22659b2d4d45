//! Chooses scan cells to invert, so that the test takes fewer tester bits.

use indexmap::IndexSet;

use crate::block::decoder::ScanLoad;
use crate::block::hardware::Hardware;
use crate::block::scan::{Cell, Scan};
use crate::gf2::{Dependency, Echelon, Row};
use crate::patterns::{Pattern, TestSet, merge};
use crate::support::progress;

/// The most cells that the algebra considers. It holds a square matrix of this many bits a side.
const MAX_UNKNOWNS: usize = 1 << 14;
/// An inversion is a marked gain if it turns one in this many of all the care bits into zeros.
const MARKED_SHARE: usize = 10;

/// For a decompressor that encodes each load alone (Balakrishnan and Touba, "Improving Encoding
/// Efficiency for Linear Decompressors Using Scan Inversion"): each dependency among a load's demands
/// is one equation on the inversions. Loads are admitted, easiest first, while those stay solvable.
pub fn by_algebra(hardware: &Hardware, scan_loads: &[ScanLoad]) -> Vec<usize> {
    let geometry = hardware.geometry();
    let layout = hardware.scan.layout();
    let scheme = hardware.decompressor.scheme();
    let loads = progress::map("inverting", scan_loads, |_, scan_load| {
        let mut settings = scheme.dependencies(&geometry, &scan_load.demands);
        for requirement in settings.iter_mut().flatten().flat_map(|dependency| &mut dependency.requirements) {
            let demand = scan_load.demands[*requirement];
            let cell = Cell { chain: demand.output.into(), position: geometry.slices as u32 - 1 - demand.slice };
            *requirement = layout.column(cell);
        }
        settings
    });
    let mut inverted = layout.inverted.clone();
    for column in solve(loads) {
        inverted.flip(column);
    }
    inverted.ones().collect()
}

/// A load's dependencies under one setting of the decompressor, such as one of its polynomials. Their requirements
/// are columns.
type Setting = Vec<Dependency>;

/// The columns to flip. A load needs only one of its settings to hold.
fn solve(mut loads: Vec<Vec<Setting>>) -> Vec<usize> {
    let difficulty = |setting: &Setting| (setting.iter().any(|dependency| !dependency.satisfied), setting.len());
    for settings in &mut loads {
        settings.sort_by_key(difficulty);
    }
    loads.sort_by_key(|settings| settings.first().map(difficulty));

    let unknowns = unknown_columns(&loads);
    let mut system = Echelon::new(unknowns.len());
    for settings in &loads {
        for setting in settings {
            if admit(&mut system, setting, &unknowns) {
                break;
            }
        }
    }
    system.solve(|_| false).ones().map(|unknown| unknowns[unknown]).collect()
}

/// The columns that may be flipped: those of the dependencies that do not hold yet.
fn unknown_columns(loads: &[Vec<Setting>]) -> IndexSet<usize> {
    let mut unknowns = IndexSet::new();
    let unsatisfied = loads.iter().flatten().flatten().filter(|dependency| !dependency.satisfied);
    for &column in unsatisfied.flat_map(|dependency| &dependency.requirements) {
        if unknowns.len() < MAX_UNKNOWNS {
            unknowns.insert(column);
        }
    }
    unknowns
}

/// Adds all of a setting's equations, or none if they would leave the system with no solution.
fn admit(system: &mut Echelon, setting: &Setting, unknowns: &IndexSet<usize>) -> bool {
    let rank = system.rank();
    for dependency in setting {
        let terms = dependency.requirements.iter().filter_map(|column| unknowns.get_index_of(column));
        if !system.require(Row::with_ones(unknowns.len(), terms), !dependency.satisfied) {
            system.undo_to(rank);
            return false;
        }
    }
    true
}

/// For any decompressor: inverts the ones of the richest set of compatible patterns. Each of those is
/// then all zeros on the scan path, which a decompressor gives for no tester bits.
pub fn for_free_patterns(patterns: &[Pattern]) -> Vec<usize> {
    let cubes: Vec<_> = patterns.iter().map(|pattern| &pattern.load).collect();
    let care_bits = |members: &[usize]| members.iter().map(|&index| cubes[index].len()).sum::<usize>();
    let richest = merge(&cubes, |_| true).into_iter().max_by_key(|(members, _)| care_bits(members));
    let Some((_, union)) = richest else { return Vec::new() };
    union.iter().filter(|care| care.value()).map(|care| care.column()).collect()
}

/// For a decoder: inverts each cell that is more often 1 than 0, so that one fill value suits them all.
pub fn toward_zero(set: &TestSet) -> Vec<usize> {
    let mut excess_ones = vec![0isize; set.width];
    for care in set.tests.iter().flat_map(|test| test.load.iter()) {
        excess_ones[care.column()] += if care.value() { 1 } else { -1 };
    }
    (0..set.width).filter(|&column| excess_ones[column] > 0).collect()
}

/// Whether going from one inversion to the other gains so many zeros that the first need not be tried.
pub fn is_marked(set: &TestSet, from: &Scan, to: &Scan) -> bool {
    ones_on_scan_path(set, to) + set.care_bits / MARKED_SHARE < ones_on_scan_path(set, from)
}

fn ones_on_scan_path(set: &TestSet, scan: &Scan) -> usize {
    let inverted = scan.layout().inverted;
    let cares = set.tests.iter().flat_map(|test| test.load.iter());
    cares.filter(|care| care.value() != inverted.get(care.column())).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gf2::Solver;
    use crate::support::random::Random;

    /// Figures 3, 4 and 7 of Balakrishnan and Touba's paper, whose cells count from 1.
    #[test]
    fn the_worked_example() {
        let mut solver = Solver::new(6, Random::new("test", 0));
        solver.trace(5);
        for row in 0..6 {
            solver.inject([row]);
        }
        for (row, value) in [("101110", false), ("010101", false), ("001111", true), ("100001", true), ("010101", true)]
        {
            solver.require(row.match_indices('1').map(|(at, _)| at), value);
        }
        let first = solver.dependencies();
        let dependency = |cells: &[usize], satisfied| Dependency {
            requirements: cells.iter().map(|cell| cell - 1).collect(),
            satisfied,
        };
        assert_eq!(first, [dependency(&[1, 3, 4], true), dependency(&[2, 5], false)]);

        let inverted = solve(vec![vec![first], vec![vec![dependency(&[1, 2, 6], false)]]]);
        let odd = |cells: &[usize]| cells.iter().filter(|&cell| inverted.contains(&(cell - 1))).count() % 2 == 1;
        assert_eq!([odd(&[1, 3, 4]), odd(&[2, 5]), odd(&[1, 2, 6])], [false, true, true]);
    }
}

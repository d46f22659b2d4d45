//! Chooses scan cells to invert, so that the test takes fewer tester bits.

use std::collections::HashMap;

use crate::block::decoder::ScanLoad;
use crate::block::hardware::Hardware;
use crate::block::scan::{Cell, Scan};
use crate::gf2::{Dependency, Echelon, Row};
use crate::patterns::{Pattern, TestSet, merge};
use crate::support::progress;

/// The most cells that the algebra considers. It holds a square matrix of this many bits a side.
const MAX_UNKNOWNS: usize = 1 << 14;

/// For a decompressor that encodes each load alone (Balakrishnan and Touba, "Improving Encoding
/// Efficiency for Linear Decompressors Using Scan Inversion"): each dependency among a load's demands
/// is one equation on the inversions. Loads are admitted, easiest first, while those stay solvable.
pub fn by_algebra(hardware: &Hardware, scan_loads: &[ScanLoad]) -> Vec<usize> {
    let (geometry, layout, scheme) = (hardware.geometry(), hardware.scan.layout(), hardware.decompressor.scheme());
    let settings = progress::map("inverting", scan_loads, |_, ScanLoad { demands: load, .. }| {
        let column = |at: &usize| {
            layout
                .column(Cell { chain: load[*at].output.into(), position: geometry.slices as u32 - 1 - load[*at].slice })
        };
        let on_columns =
            |found: Dependency| Dependency { requirements: found.requirements.iter().map(column).collect(), ..found };
        scheme
            .dependencies(&geometry, load)
            .into_iter()
            .map(|setting| setting.into_iter().map(on_columns).collect())
            .collect()
    });
    let mut inverted = layout.inverted.clone();
    solve(settings).into_iter().for_each(|column| inverted.flip(column));
    inverted.ones().collect()
}

/// The columns to flip, from each load's dependencies under each setting, with columns for requirements.
fn solve(mut loads: Vec<Vec<Vec<Dependency>>>) -> Vec<usize> {
    let difficulty = |setting: &Vec<Dependency>| (setting.iter().any(|found| !found.satisfied), setting.len());
    loads.iter_mut().for_each(|settings| settings.sort_by_key(difficulty));
    loads.sort_by_key(|settings| settings.first().map(difficulty));

    let (mut columns, mut unknowns) = (Vec::new(), HashMap::new());
    let unmet = loads.iter().flatten().flatten().filter(|found| !found.satisfied);
    for &column in unmet.flat_map(|found| &found.requirements) {
        if columns.len() < MAX_UNKNOWNS && !unknowns.contains_key(&column) {
            unknowns.insert(column, columns.len());
            columns.push(column);
        }
    }
    let mut system = Echelon::new(columns.len());
    for settings in &loads {
        let rank = system.rank();
        for setting in settings {
            let equation = |found: &Dependency| {
                Row::with_ones(
                    columns.len(),
                    found.requirements.iter().filter_map(|column| unknowns.get(column).copied()),
                )
            };
            if setting.iter().all(|found| system.require(equation(found), !found.satisfied)) {
                break;
            }
            system.undo_to(rank);
        }
    }
    system.solve(|_| false).ones().map(|unknown| columns[unknown]).collect()
}

/// For any decompressor: inverts the ones of the richest set of compatible patterns. Each of those is
/// then all zeros on the scan path, which a decompressor gives for no tester bits.
pub fn for_free_patterns(patterns: &[Pattern]) -> Vec<usize> {
    let cubes: Vec<_> = patterns.iter().map(|pattern| &pattern.load).collect();
    let richest = merge(&cubes, |_| true)
        .into_iter()
        .max_by_key(|(members, _)| members.iter().map(|&index| cubes[index].len()).sum::<usize>());
    richest.iter().flat_map(|(_, union)| union.iter()).filter(|care| care.value()).map(|care| care.column()).collect()
}

/// For a decoder: inverts each cell that is more often 1 than 0, so that one fill value suits them all.
pub fn toward_zero(set: &TestSet) -> Vec<usize> {
    let mut excess = vec![0isize; set.width];
    set.tests
        .iter()
        .flat_map(|test| test.load.iter())
        .for_each(|care| excess[care.column()] += if care.value() { 1 } else { -1 });
    (0..set.width).filter(|&column| excess[column] > 0).collect()
}

/// Whether going from one inversion to the other turns over a tenth of all the care bits into zeros.
pub fn is_marked(set: &TestSet, from: &Scan, to: &Scan) -> bool {
    let ones = |scan: &Scan| {
        let layout = scan.layout();
        set.tests.iter().flat_map(|test| test.load.iter()).filter(|&&care| layout.on_scan_path(care).1).count()
    };
    ones(to) + set.care_bits / 10 < ones(from)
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
        (0..6).for_each(|row| solver.inject([row]));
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

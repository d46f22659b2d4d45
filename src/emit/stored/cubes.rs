//! Reads the cubes and the patterns back, from the testbench's file of care bits.

use std::collections::BTreeMap;

use super::cycles::VECTORS_FILE;
use super::file::{StoredFolder, damaged, hex, words};
use crate::flow::Build;
use crate::patterns::{Care, Core, Cube, Pattern, Test, TestSet};
use crate::support::error::Result;

const CARES_FILE: &str = "tb/cares.hex";

/// Gives the set its cubes. Each of the `count` patterns has its response as if it were simulated.
pub fn read(folder: &StoredFolder, set: &mut TestSet, count: usize) -> Result<Vec<Pattern>> {
    let mut lines = folder.open(CARES_FILE)?;
    let mut loads = BTreeMap::new();
    let mut patterns = Vec::new();
    while lines.advance()? {
        patterns.push(parse_pattern(lines.text(), set.width, &mut loads).ok_or_else(|| damaged(&lines))?);
    }
    if patterns.len() != count || !loads.keys().copied().eq(0..loads.len()) {
        return Err(folder.damaged(CARES_FILE));
    }
    set.care_bits = loads.values().map(|load| load.len()).sum();
    set.tests = loads.into_values().map(|load| Test { line: 1, load, ..Test::default() }).collect();
    Ok(patterns)
}

/// Adds its cubes to `loads`, by number. No cube is applied twice.
fn parse_pattern(line: &[u8], width: usize, loads: &mut BTreeMap<usize, Cube>) -> Option<Pattern> {
    let mut numbers = words(line).map_while(|word| usize::try_from(hex(word)?).ok());
    let mut pattern = Pattern::default();
    for _ in 0..numbers.next()? {
        let cube = numbers.next()?;
        if loads.insert(cube, parse_cube(&mut numbers, width)?).is_some() {
            return None;
        }
        pattern.cubes.push(cube);
    }
    pattern.load = pattern.cubes.iter().flat_map(|cube| loads[cube].iter().copied()).collect();
    pattern.simulated = parse_cube(&mut numbers, width)?;
    Some(pattern)
}

fn parse_cube(numbers: &mut impl Iterator<Item = usize>, width: usize) -> Option<Cube> {
    let count = numbers.next()?;
    let care = |code: usize| (code / 2 < width).then(|| Care::new(code / 2, code % 2 == 1));
    (0..count).map(|_| care(numbers.next()?)).collect()
}

/// Tells the cores of an SoC apart: the tester's file names each cube by its core, and their cubes follow one another.
pub fn find_cores(folder: &StoredFolder, build: &Build, set: &mut TestSet) -> Result<()> {
    if !build.hardware.is_soc() {
        return Ok(());
    }
    let chains_by_core = build.hardware.clocks();
    let mut counts = vec![0; chains_by_core.len()];
    let mut lines = folder.open(VECTORS_FILE)?;
    while lines.advance()? {
        for label in words(lines.text()).skip_while(|&word| word != b"apply").skip(1) {
            let count = core_of(label).and_then(|core| counts.get_mut(core));
            *count.ok_or_else(|| damaged(&lines))? += 1;
        }
    }
    let mut first = 0;
    for (number, (chains, count)) in chains_by_core.into_iter().zip(counts).enumerate() {
        set.cores.push(Core {
            name: build.alone.get(number).map_or_else(|| format!("core {number}"), |alone| alone.name.clone()),
            path: set.path.clone(),
            width: build.hardware.scan.lengths[chains].iter().sum(),
            tests: first..first + count,
            is_wrapped: false,
        });
        first += count;
    }
    if first == set.tests.len() { Ok(()) } else { Err(folder.damaged(VECTORS_FILE)) }
}

fn core_of(label: &[u8]) -> Option<usize> {
    str::from_utf8(label).ok()?.split_once(':')?.0.parse().ok()
}

//! The way through for an SoC: its cores' cubes become one test, over all their chains.

use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::size::DesignArea;
use super::{Baseline, Build, Merging, encode, size};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::scan::Scan;
use crate::patterns::{Care, Core, Cube, Frame, Test, TestSet};
use crate::spec::{SchemeSpec, Spec};
use crate::support::error::{Error, Result, require};

/// A core by itself on the same channels and chains, behind [`Decompressor::FOR_CORE_ALONE`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Alone {
    pub name: String,
    pub cubes: usize,
    pub care_bits: usize,
    pub chains: usize,
    pub serial_tester_bits: usize,
    pub serial_cycles: usize,
}

/// `sets` has each core's cubes.
pub fn generate_soc(spec: &Spec, sets: &[TestSet]) -> Result<(Build, TestSet)> {
    // All are collected before any error is taken, so that it is the first core's on any number of threads.
    let tried: Vec<Result<(Alone, Scan)>> =
        sets.par_iter().enumerate().map(|(number, set)| build_alone(spec, number, set)).collect();
    let (alone, scans): (Vec<Alone>, Vec<Scan>) = tried.into_iter().collect::<Result<_>>()?;

    let mut set = joined(spec.cores.iter().map(|core| core.name.clone()), sets)?;
    set.chains = scans.iter().flat_map(Scan::plain_chains).collect();
    let mut spec = Spec { decompressor: SchemeSpec::of_kind(Decompressor::FOR_CORES.name), ..spec.clone() };
    for (core, alone) in spec.cores.iter_mut().zip(&alone) {
        core.chains = Some(alone.chains);
    }
    let build = size::generate(&spec, &set, DesignArea::of_cells(set.width), Baseline::None)
        .map_err(|error| error.rekeyed("scan.chains", "core".into()))?;
    Ok((Build { alone, ..build }, set))
}

/// Tests one core by itself, which also settles its chains.
fn build_alone(soc: &Spec, number: usize, set: &TestSet) -> Result<(Alone, Scan)> {
    let core = &soc.cores[number];
    let mut spec = Spec { decompressor: SchemeSpec::of_kind(Decompressor::FOR_CORE_ALONE.name), ..soc.clone() };
    spec.scan.chains = core.chains;
    spec.scan.bypass = None;
    spec.tester.output_channels = None;
    let Build { hardware, program, .. } = size::generate(&spec, set, DesignArea::of_cells(set.width), Baseline::None)
        .map_err(|error| error.rekeyed("scan.chains", format!("core.{number}.chains")))?
        .framed()?;
    let alone = Alone {
        name: core.name.clone(),
        cubes: set.tests.len(),
        care_bits: set.care_bits,
        chains: hardware.scan.chains(),
        serial_tester_bits: program.tester_bits(),
        serial_cycles: program.cycles.len(),
    };
    Ok((alone, hardware.scan))
}

/// Encodes new cubes for each core of an SoC that exists.
pub fn encode_soc(hardware: Hardware, sets: &[TestSet], merging: Merging) -> Result<(Build, TestSet)> {
    let cure = "give one file for each core, in the order of the spec";
    let chains_by_core = hardware.clocks();
    let cores = chains_by_core.len();
    let files = sets.len();
    require!(files == cores, "this SoC has {cores} core(s), and there are {files} pattern file(s)", "{cure}");
    for (core, (set, chains)) in sets.iter().zip(chains_by_core).enumerate() {
        let cells: usize = hardware.scan.lengths[chains].iter().sum();
        if cells != set.width {
            let cause = format!("the cubes have {} bits, but core {core} has {cells} scan cells", set.width);
            return Err(Error::new(cause, cure).at(set.place(0)));
        }
    }
    let set = joined((0..cores).map(|core| format!("core {core}")), sets)?;
    let build = encode::encode(hardware, &set, merging)?;
    Ok((build.framed()?, set))
}

/// One set of all the cores' cubes, in which each core's columns follow those of the core before.
fn joined(names: impl Iterator<Item = String>, sets: &[TestSet]) -> Result<TestSet> {
    let mut all = TestSet::new(Path::new(""), "cores");
    let captures = capture_cycles(&sets[0].tests[0]);
    let all_have_names = sets.iter().all(|set| !set.names.is_empty());
    for (number, (name, set)) in names.zip(sets).enumerate() {
        check_captures(set, captures)?;
        if all_have_names {
            all.names.extend(set.names.iter().map(|cell| format!("core{number}.{cell}")));
        }
        append_core(&mut all, name, set, captures)?;
    }
    Ok(all)
}

fn capture_cycles(test: &Test) -> usize {
    test.frames.len().max(1)
}

fn check_captures(set: &TestSet, captures: usize) -> Result<()> {
    let Some(odd) = set.tests.iter().position(|test| capture_cycles(test) != captures) else { return Ok(()) };
    let cause =
        format!("cores capture together, but this cube does not have {captures} capture cycle(s) as the first has");
    Err(Error::new(cause, "test each kind of fault with a run of `encode` of its own").at(set.place(odd)))
}

fn append_core(all: &mut TestSet, name: String, core: &TestSet, captures: usize) -> Result<()> {
    all.warnings.extend(core.all_warnings().iter().map(|warning| format!("{name}: {warning}")));
    let has_inputs = core.needs_pins();
    if has_inputs {
        all.warnings.push(format!(
            "{name}: an SoC drives only scan cells, so its inputs and its responses are left out; \
             `convert` makes the inputs cells of a wrapper"
        ));
    }
    let first_column = all.width;
    let tests = all.tests.len()..all.tests.len() + core.tests.len();
    all.cores.push(Core { name, path: core.path.clone(), width: core.width, tests });
    all.width += core.width;
    let moved = |cube: &Cube| cube.iter().map(|care| Care::new(first_column + care.column(), care.value())).collect();
    for test in &core.tests {
        all.push(Test {
            load: moved(&test.load),
            response: if has_inputs { Cube::default() } else { moved(&test.response) },
            frames: vec![Frame::default(); captures],
            line: test.line,
            ..Test::default()
        })?;
    }
    Ok(())
}

//! The way through for an SoC: its cores' cubes become one test, over all their chains.

use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use super::{Baseline, Build, Merging, encode, size};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::scan::Scan;
use crate::patterns::{Care, Chain, Core, Cube, Frame, Test, TestSet};
use crate::spec::{SchemeSpec, Spec};
use crate::support::error::{Error, Result, require};

/// A core by itself on the same channels and chains, behind [`Decompressor::FOR_CORE_ALONE`].
#[derive(Debug, Clone, Serialize)]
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
    let alone = |(number, set): (usize, &TestSet)| {
        let mut alone = Spec { decompressor: SchemeSpec::of_kind(Decompressor::FOR_CORE_ALONE.name), ..spec.clone() };
        (alone.scan.chains, alone.scan.bypass, alone.tester.output_channels) = (spec.cores[number].chains, None, None);
        let Build { hardware, program, .. } = size::generate(&alone, set, Baseline::None)
            .map_err(|error| error.rekeyed("scan.chains", format!("core.{number}.chains")))?;
        let (name, chains) = (spec.cores[number].name.clone(), hardware.scan.chains());
        let (serial_tester_bits, serial_cycles) = (program.tester_bits(), program.cycles.len());
        Ok((
            Alone { name, cubes: set.tests.len(), care_bits: set.care_bits, chains, serial_tester_bits, serial_cycles },
            hardware.scan,
        ))
    };
    let tried: Vec<Result<(Alone, Scan)>> = sets.par_iter().enumerate().map(alone).collect();
    let (alone, scans): (Vec<Alone>, Vec<Scan>) = tried.into_iter().collect::<Result<_>>()?;

    let mut set = joined(spec.cores.iter().map(|core| core.name.clone()), sets)?;
    set.chains = scans.iter().flat_map(chains).collect();
    let mut spec = Spec { decompressor: SchemeSpec::of_kind(Decompressor::FOR_CORES.name), ..spec.clone() };
    for (core, alone) in spec.cores.iter_mut().zip(&alone) {
        core.chains = Some(alone.chains);
    }
    let build =
        size::generate(&spec, &set, Baseline::None).map_err(|error| error.rekeyed("scan.chains", "core".into()))?;
    Ok((Build { alone, ..build }, set))
}

/// Encodes new cubes for each core of an SoC that exists.
pub fn encode_soc(hardware: Hardware, sets: &[TestSet], merging: Merging) -> Result<(Build, TestSet)> {
    let (cores, given) = (hardware.clocks(), sets.len());
    let count = cores.len();
    require!(
        given == count,
        "this SoC has {count} core(s), and there are {given} pattern file(s)",
        "give one file for each core, in the order of the spec"
    );
    for (set, (chains, core)) in sets.iter().zip(cores.into_iter().zip(0..)) {
        let (cells, width) = (hardware.scan.lengths[chains].iter().sum::<usize>(), set.width);
        if cells != width {
            let cause = format!("the cubes have {width} bits, but core {core} has {cells} scan cells");
            return Err(Error::new(cause, "give one file for each core, in the order of the spec").at(set.place(0)));
        }
    }
    let set = joined((0..count).map(|core| format!("core {core}")), sets)?;
    Ok((encode::encode(hardware, &set, merging)?, set))
}

/// With no map, the chains take the columns in order.
fn chains(scan: &Scan) -> Vec<Chain> {
    let layout = scan.layout();
    let chain = |chain: usize| Chain {
        inverted: (0..scan.lengths[chain])
            .map(|position| layout.inverted.get(layout.starts[chain] + position))
            .collect(),
        inverting: scan.is_inverting(chain),
    };
    (0..scan.chains()).map(chain).collect()
}

fn joined(names: impl Iterator<Item = String>, sets: &[TestSet]) -> Result<TestSet> {
    let (mut all, captures) = (TestSet::new(Path::new(""), "cores"), sets[0].tests[0].frames.len().max(1));
    let is_named = sets.iter().all(|set| !set.names.is_empty());
    for (number, (name, set)) in names.zip(sets).enumerate() {
        if let Some(odd) = set.tests.iter().position(|test| test.frames.len().max(1) != captures) {
            let cause = format!(
                "cores capture together, but this cube does not have {captures} capture cycle(s) as the first has"
            );
            return Err(
                Error::new(cause, "test each kind of fault with a run of `encode` of its own").at(set.place(odd))
            );
        }
        let (first, start, has_pins) = (all.width, all.tests.len(), set.primary_inputs().next().is_some());
        all.warnings.extend(set.all_warnings().iter().map(|warning| format!("{name}: {warning}")));
        all.warnings.extend(has_pins.then(|| format!("{name}: an SoC drives only scan cells, so its inputs and its responses are left out; `convert` makes the inputs cells of a wrapper")));
        all.names.extend(set.names.iter().filter(|_| is_named).map(|cell| format!("core{number}.{cell}")));
        all.cores.push(Core { name, path: set.path.clone(), width: set.width, tests: start..start + set.tests.len() });
        all.width += set.width;
        let moved = |cube: &Cube| cube.iter().map(|care| Care::new(first + care.column(), care.value())).collect();
        for test in &set.tests {
            let response = if has_pins { Cube::default() } else { moved(&test.response) };
            all.push(Test {
                load: moved(&test.load),
                response,
                frames: vec![Frame::default(); captures],
                line: test.line,
                ..Test::default()
            })?;
        }
    }
    Ok(all)
}

//! The way through for an SoC: its cores' cubes become one test, over all their chains.
//!
//! [`cores`] reads each core, and gives it wrapper cells. [`grade`] simulates those that are netlists.

mod cores;
mod grade;

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::cores::{Core, name_prefix};
use super::size::DesignArea;
use super::{Baseline, Build, Coverage, Merging, PlainTest, encode, size};
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::scan::Scan;
use crate::patterns::{self, Cube, Frame, Test, TestSet};
use crate::spec::{SchemeSpec, Spec};
use crate::support::error::{Error, Result, require};

const FILE_FOR_EACH: &str = "give one file for each core, in the order of the spec";

/// A core by itself on the same channels and chains, behind [`Decompressor::FOR_CORE_ALONE`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Alone {
    pub name: String,
    pub cubes: usize,
    pub care_bits: usize,
    pub chains: usize,
    pub serial_tester_bits: usize,
    pub serial_cycles: usize,
    /// With a netlist: in the scheduled test, at the pins.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
}

/// The cores of an SoC, each with its cubes.
pub struct Cores(Vec<Core>);

impl Cores {
    pub fn read(spec: &Spec) -> Result<Self> {
        (0..spec.cores.len()).map(|number| Core::read(spec, number)).collect::<Result<_>>().map(Self)
    }

    /// New cubes for each core of an SoC that exists.
    pub fn fitted(hardware: &Hardware, sets: Vec<TestSet>) -> Result<Self> {
        let chains_by_core = hardware.clocks();
        let count = chains_by_core.len();
        let files = sets.len();
        require!(
            files == count,
            "this SoC has {count} core(s), and there are {files} pattern file(s)",
            "{FILE_FOR_EACH}"
        );
        let mut cores = Vec::new();
        for (set, chains) in sets.into_iter().zip(&chains_by_core) {
            cores.push(Core::fitted(hardware, cores.len(), columns_of(hardware, chains), set)?);
        }
        Ok(Self(cores))
    }

    /// The cells of all the cores.
    pub fn width(&self) -> usize {
        self.0.iter().map(|core| core.set.width).sum()
    }

    pub fn plain_test(&self) -> PlainTest {
        PlainTest::one_after_another(self.0.iter().map(Core::plain_test))
    }

    /// The build, and the cubes that it applies.
    pub fn generate(&self, spec: &Spec) -> Result<(Build, TestSet)> {
        // All are collected before any error is taken, so that it is the first core's on any number of threads.
        let tried: Vec<Result<(Alone, Scan)>> =
            self.0.par_iter().enumerate().map(|(number, core)| build_alone(spec, number, &core.set)).collect();
        let (alone, scans): (Vec<Alone>, Vec<Scan>) = tried.into_iter().collect::<Result<_>>()?;

        let mut set = self.joined(spec.cores.iter().map(|core| core.name.clone()), &[])?;
        set.chains = scans.iter().flat_map(Scan::plain_chains).collect();
        let mut spec = Spec { decompressor: SchemeSpec::of_kind(Decompressor::FOR_CORES.name), ..spec.clone() };
        for (core, alone) in spec.cores.iter_mut().zip(&alone) {
            core.chains = Some(alone.chains);
        }
        let build = size::generate(&spec, &set, DesignArea::of_cells(set.width), Baseline::None)
            .map_err(|error| error.rekeyed("scan.chains", "core".into()))?;
        Ok((self.graded(Build { alone, ..build }, &set)?, set))
    }

    /// Likewise for the hardware that the cubes were [`Self::fitted`] to.
    pub fn encode(&self, hardware: Hardware, merging: Merging) -> Result<(Build, TestSet)> {
        let set = self.joined((0..).map(|core| format!("core {core}")), &hardware.scan.names)?;
        let build = encode::encode(hardware, &set, merging)?;
        Ok((build.framed()?, set))
    }

    /// Gives a build its masks, and the responses and the coverage of each core that is a netlist.
    fn graded(&self, mut build: Build, set: &TestSet) -> Result<Build> {
        let designs: Vec<_> = self.0.iter().map(|core| core.design.as_deref()).collect();
        let simulated = grade::respond(&mut build, &designs);
        let mut build = build.masked(set)?;
        for (number, core) in simulated.iter().enumerate() {
            let Some(core) = core else { continue };
            let coverage = core.coverage(&build, set)?;
            let warning = grade::warning(&coverage, designs.iter().any(Option::is_none));
            build.warnings.extend(warning.map(|warning| format!("{}: {warning}", set.cores[number].name)));
            build.alone[number].coverage = Some(coverage);
        }
        Ok(build)
    }

    /// One set of all the cores' cubes, in which each core's columns follow those of the core before. Its cells have
    /// names if all the cores' do, or if any core is wrapped. A cell with none then takes its `known` name, if any.
    fn joined(&self, names: impl Iterator<Item = String>, known: &[String]) -> Result<TestSet> {
        let cores = &self.0;
        let mut all = TestSet::new(Path::new(""), "cores");
        let captures = capture_cycles(&cores[0].set.tests[0]);
        let has_names = cores.iter().all(|core| !core.set.names.is_empty()) || cores.iter().any(|core| core.is_wrapped);
        for (number, (core, name)) in cores.iter().zip(names).enumerate() {
            let set = &core.set;
            check_captures(set, captures)?;
            if has_names {
                match known.get(all.width..all.width + set.width) {
                    Some(known) if set.names.is_empty() => all.names.extend_from_slice(known),
                    _ => all.names.extend(set.names_or_numbers().iter().map(|cell| name_prefix(number) + cell)),
                }
            }
            append_core(&mut all, name, core, captures)?;
        }
        Ok(all)
    }
}

/// The columns of the core that has these chains.
fn columns_of(hardware: &Hardware, chains: &Range<usize>) -> Range<usize> {
    let cells_before = |chain: usize| hardware.scan.lengths[..chain].iter().sum();
    cells_before(chains.start)..cells_before(chains.end)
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
        coverage: None,
    };
    Ok((alone, hardware.scan))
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

fn append_core(all: &mut TestSet, name: String, core: &Core, captures: usize) -> Result<()> {
    let Core { set: core, is_wrapped, .. } = core;
    all.warnings.extend(core.all_warnings().iter().map(|warning| format!("{name}: {warning}")));
    let has_inputs = core.needs_pins();
    if has_inputs {
        all.warnings.push(format!(
            "{name}: an SoC drives only scan cells, so its inputs and its responses are left out; \
             `wrap = true` keeps them, in wrapper cells"
        ));
    }
    let first_column = all.width;
    let tests = all.tests.len()..all.tests.len() + core.tests.len();
    all.cores.push(patterns::Core { name, path: core.path.clone(), width: core.width, tests, is_wrapped: *is_wrapped });
    all.width += core.width;
    let moved = |cube: &Cube| cube.moved_to(first_column).collect();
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

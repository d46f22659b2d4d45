//! What a spec's paths name, read once however many designs are tried on it.

use std::path::Path;

use super::generate::{Analysis, generate_for, generate_software_self_test};
use super::power::fill::Filler;
use super::size::DesignArea;
use super::soc::Cores;
use super::software::{SoftwareBuild, generate_software};
use super::{Baseline, Build, PlainTest, chip, size};
use crate::atpg::{self, Circuit, FaultModel};
use crate::block::decoder::Decoder;
use crate::block::hardware::ChipSettings;
use crate::patterns::{self, TestSet};
use crate::spec::Spec;
use crate::support::error::{Error, Result};

pub enum Source {
    Cubes(TestSet),
    Netlist {
        circuit: Box<Circuit>,
        /// None if the cubes are to be generated.
        given: Option<TestSet>,
        analysis: Box<Analysis>,
    },
    Cores(Cores),
}

impl Source {
    pub fn read(spec: &Spec) -> Result<Self> {
        if !spec.cores.is_empty() {
            return Ok(Self::Cores(Cores::read(spec)?));
        }
        let mut cubes = spec.test.cubes.as_ref().map(|path| read_cubes(path, "test.cubes")).transpose()?;
        if spec.test.netlist.is_some() {
            for path in spec.test.netlist_files() {
                Spec::existing(path, "test.netlist")?;
            }
            let settings = ChipSettings::of(spec);
            let circuit = chip::with_scan(&spec.test, settings.as_ref(), spec.tester.control, &[], &spec.masking())?;
            circuit.design.check_library()?;
            if let Some(set) = &mut cubes {
                if spec.test.by_position {
                    set.names.clear();
                }
                atpg::settle_names(set, &circuit)?;
            }
            let analysis = Box::new(analyse(spec, &circuit, cubes.as_ref())?);
            return Ok(Self::Netlist { circuit: Box::new(circuit), given: cubes, analysis });
        }
        let cure = "give `cubes`, a `netlist` or both under [test]";
        cubes.map(Self::Cubes).ok_or_else(|| Error::new("there is nothing to test", cure).on_key("test"))
    }

    /// What plain scan would apply. `spec` is the one that was read.
    pub fn plain_test(&self, spec: &Spec) -> PlainTest {
        match self {
            Self::Cubes(set) => PlainTest::of_cubes(set),
            Self::Netlist { circuit, given, analysis } => {
                PlainTest::of_analysis(&FaultModel::new(circuit, spec.test.faults), analysis, given.as_ref())
            }
            Self::Cores(cores) => cores.plain_test(),
        }
    }

    /// Sizes the hardware and encodes the test, and hands the build and the cubes that it applies to `then`.
    pub fn generate<T>(
        &self,
        spec: &Spec,
        baseline: Baseline,
        then: impl FnOnce(&Build, &TestSet) -> Result<T>,
    ) -> Result<T> {
        let spec = &size::within_pins(spec)?;
        let area = self.area();
        let finish = |build: Build, set: &TestSet| {
            let mut build = build.framed()?;
            size::check_limits(&spec.limits, &build, set)?;
            build.warnings.extend(area.warning(spec, &build.hardware));
            then(&build, set)
        };
        let (build, set) = match self {
            Self::Cubes(set) => {
                let build = size::generate(spec, set, area, baseline)?;
                return finish(Filler::new(&spec.power, None).finish(build).masked(set)?, set);
            }
            Self::Netlist { circuit, given, analysis } => {
                generate_for(spec, circuit, given.as_ref(), analysis, baseline)?
            }
            Self::Cores(cores) => cores.generate(spec)?,
        };
        finish(build, &set)
    }

    /// The same for a program, which takes cubes, or for a self-test a netlist.
    pub fn generate_software<T>(
        &self,
        spec: &Spec,
        then: impl FnOnce(SoftwareBuild, &TestSet) -> Result<T>,
    ) -> Result<T> {
        match (self, &spec.bist) {
            (Self::Cubes(set), _) => then(generate_software(spec, set)?, set),
            (Self::Netlist { circuit, analysis, .. }, Some(bist)) => {
                let (build, set) = generate_software_self_test(spec, bist, circuit, analysis)?;
                then(build, &set)
            }
            _ => unreachable!("the spec of a program has no other keys"),
        }
    }

    fn area(&self) -> DesignArea {
        match self {
            Self::Cubes(set) => DesignArea::of_cells(set.width),
            Self::Netlist { circuit, .. } => DesignArea::of_circuit(circuit),
            Self::Cores(cores) => DesignArea::of_cells(cores.width()),
        }
    }
}

fn analyse(spec: &Spec, circuit: &Circuit, given: Option<&TestSet>) -> Result<Analysis> {
    let model = FaultModel::new(circuit, spec.test.faults);
    let mut analysis = Analysis::new(&model, spec.test.effort);
    if let Some(given) = given
        && !Decoder::asked_for(spec, |can| can.gates_captures)
    {
        analysis.add_given(&spec.test, &model, given)?;
    }
    Ok(analysis)
}

/// `key` is where the spec names the file.
fn read_cubes(path: &Path, key: &str) -> Result<TestSet> {
    patterns::read(Spec::existing(path, key)?)
}

//! What a spec's paths name, read once however many designs are tried on it.

use std::path::Path;

use super::generate::{Analysis, generate_for};
use super::power::fill::Filler;
use super::soc::generate_soc;
use super::{Baseline, Build, chip, size};
use crate::atpg::{self, Circuit};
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
    /// The cubes of each core of an SoC.
    Cores(Vec<TestSet>),
}

impl Source {
    pub fn read(spec: &Spec) -> Result<Self> {
        if !spec.cores.is_empty() {
            let mut sets = Vec::new();
            for (number, core) in spec.cores.iter().enumerate() {
                sets.push(read_cubes(&core.cubes, &format!("core.{number}.cubes"))?);
            }
            return Ok(Self::Cores(sets));
        }
        let mut cubes = spec.test.cubes.as_ref().map(|path| read_cubes(path, "test.cubes")).transpose()?;
        if spec.test.netlist.is_some() {
            for path in spec.test.netlist_files() {
                Spec::existing(path, "test.netlist")?;
            }
            let circuit = chip::with_scan(&spec.test, ChipSettings::of(spec).as_ref(), &[])?;
            circuit.design.check_library()?;
            if let Some(set) = &mut cubes {
                if spec.test.by_position {
                    set.names.clear();
                }
                atpg::settle_names(set, &circuit)?;
            }
            return Ok(Self::Netlist { circuit: Box::new(circuit), given: cubes, analysis: Box::default() });
        }
        let cure = "give `cubes`, a `netlist` or both under [test]";
        cubes.map(Self::Cubes).ok_or_else(|| Error::new("there is nothing to test", cure).on_key("test"))
    }

    /// The same, with the work done that designs can share. Their specs must read the netlist as this one does.
    pub fn read_for_many(spec: &Spec) -> Result<Self> {
        let mut source = Self::read(spec)?;
        if let Self::Netlist { circuit, given, analysis } = &mut source {
            **analysis = Analysis::new(&spec.test, circuit, given.as_ref())?;
        }
        Ok(source)
    }

    /// Sizes the hardware and encodes the test, and hands the build and the cubes that it applies to `then`.
    pub fn generate<T>(
        &self,
        spec: &Spec,
        baseline: Baseline,
        then: impl FnOnce(&Build, &TestSet) -> Result<T>,
    ) -> Result<T> {
        let (build, set) = match self {
            Self::Cubes(set) => {
                let build = size::generate(spec, set, baseline)?;
                let filled = Filler::new(&spec.power, None).finish(build);
                return then(&filled, set);
            }
            Self::Netlist { circuit, given, analysis } => {
                generate_for(spec, circuit, given.as_ref(), analysis, baseline)?
            }
            Self::Cores(sets) => generate_soc(spec, sets)?,
        };
        then(&build, &set)
    }
}

/// `key` is where the spec names the file.
fn read_cubes(path: &Path, key: &str) -> Result<TestSet> {
    patterns::read(Spec::existing(path, key)?)
}

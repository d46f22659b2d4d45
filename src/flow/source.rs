//! What a spec's paths name, read once however many designs are tried on it.

use std::path::Path;

use super::generate::generate_for;
use super::power::fill::Filler;
use super::soc::generate_soc;
use super::{Baseline, Build, size};
use crate::atpg::{self, Circuit};
use crate::patterns::{self, TestSet};
use crate::spec::Spec;
use crate::support::error::{Error, Result};

pub enum Source {
    Cubes(TestSet),
    /// A design, and its cubes unless they are to be generated.
    Netlist(Box<Circuit>, Option<TestSet>),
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
        let cubes = spec.test.cubes.as_ref().map(|path| read_cubes(path, "test.cubes")).transpose()?;
        if spec.test.netlist.is_some() {
            for path in spec.test.netlist_files() {
                Spec::existing(path, "test.netlist")?;
            }
            let circuit = atpg::with_scan(&spec.test, spec.keeps_columns(), &[])?;
            return Ok(Self::Netlist(Box::new(circuit), cubes));
        }
        let cure = "give `cubes`, a `netlist` or both under [test]";
        cubes.map(Self::Cubes).ok_or_else(|| Error::new("there is nothing to test", cure).on_key("test"))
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
            Self::Netlist(circuit, given) => generate_for(spec, circuit, given.as_ref(), baseline)?,
            Self::Cores(sets) => generate_soc(spec, sets)?,
        };
        then(&build, &set)
    }
}

/// `key` is where the spec names the file.
fn read_cubes(path: &Path, key: &str) -> Result<TestSet> {
    patterns::read(Spec::existing(path, key)?)
}

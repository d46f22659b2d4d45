//! What a spec's paths name, read once however many designs are tried on it.

use super::generate::generate_for;
use super::power::fill;
use super::soc::generate_soc;
use super::{Baseline, Build, size};
use crate::atpg::{self, Circuit};
use crate::patterns::{self, TestSet};
use crate::spec::Spec;
use crate::support::error::{Error, Result};

pub enum Source {
    Cubes(TestSet),
    Netlist(Box<Circuit>, Option<TestSet>),
    Cores(Vec<TestSet>),
}

impl Source {
    pub fn read(spec: &Spec) -> Result<Self> {
        if !spec.cores.is_empty() {
            let read =
                |core: usize| patterns::read(Spec::existing(&spec.cores[core].cubes, &format!("core.{core}.cubes"))?);
            return (0..spec.cores.len()).map(read).collect::<Result<_>>().map(Self::Cores);
        }
        let cubes =
            spec.test.cubes.as_ref().map(|path| patterns::read(Spec::existing(path, "test.cubes")?)).transpose()?;
        match (&spec.test.netlist, cubes) {
            (Some(_), cubes) => {
                for path in spec.test.netlist_files() {
                    Spec::existing(path, "test.netlist")?;
                }
                Ok(Self::Netlist(atpg::with_scan(&spec.test, spec.keeps_columns(), &[])?.into(), cubes))
            }
            (None, Some(set)) => Ok(Self::Cubes(set)),
            (None, None) => {
                Err(Error::new("there is nothing to test", "give `cubes`, a `netlist` or both under [test]")
                    .on_key("test"))
            }
        }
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
                return then(&fill::Filler::new(&spec.power, None).finish(size::generate(spec, set, baseline)?), set);
            }
            Self::Netlist(circuit, given) => generate_for(spec, circuit, given.as_ref(), baseline)?,
            Self::Cores(sets) => generate_soc(spec, sets)?,
        };
        then(&build, &set)
    }
}

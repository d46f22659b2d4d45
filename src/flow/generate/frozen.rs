//! Generates a whole test for hardware that exists, as [`super::guided`] does once it has sized its own.

use super::batch::Task;
use super::guided::Sample;
use super::horizon::{Needs, best_run};
use super::{Analysis, check_same_cells, fewest, gated, test_set};
use crate::atpg::FaultModel;
use crate::atpg::search::Testability;
use crate::block::hardware::Hardware;
use crate::flow::grade::grade;
use crate::flow::power::fill::Filler;
use crate::flow::size::Aim;
use crate::flow::{Build, Merging, encode};
use crate::patterns::TestSet;
use crate::spec::{PowerSpec, Spec};
use crate::support::error::Result;

/// The build, and the cubes that it applies.
pub fn generate_for_frozen(
    hardware: Hardware,
    model: &FaultModel,
    analysis: &Analysis,
    power: &PowerSpec,
) -> Result<(Build, TestSet)> {
    check_same_cells(&hardware.scan.names, &model.circuit.cell_names())?;
    let spec = spec_of(&hardware);
    let source = TestSet::new(&model.circuit.design.netlist().file, "netlist");
    let filler = Filler::new(power, Some(model));
    let Sample { cubes, max_care_bits } = Sample::new(&spec, model, analysis)?;
    if hardware.is_plain_scan() {
        let mut set = test_set(model, &source, fewest::cubes(model, &cubes))?;
        filler.prepare_for(&mut set, model, &hardware);
        let build = filler.finish(encode::encode(hardware, &set, Merging::Off)?);
        return Ok((grade(build, &set, model, Some(&analysis.testability), power)?.framed()?, set));
    }

    let needs = Needs { cubes: cubes.len(), care_bits: test_set(model, &source, cubes)?.care_bits };
    let gated_model = hardware.gates_captures().then(|| gated(model, &hardware.scan));
    let gated_testability = gated_model.as_ref().map(|model| Testability::new(model, analysis.testability.effort));
    let model = gated_model.as_ref().unwrap_or(model);
    let testability = gated_testability.as_ref().unwrap_or(&analysis.testability);
    let splits_cubes = hardware.geometry().is_framed();
    let task =
        Task { hardware: &hardware, model, testability, source: &source, filler: &filler, max_care_bits, splits_cubes };
    let (build, set) = best_run(&spec, task, needs, Aim::Lean)?.finish(hardware.decompressor.scheme().describe());
    Ok((grade(build, &set, model, Some(testability), power)?.framed()?, set))
}

/// A spec with the hardware's kinds and its control, which are all that test generation asks of one.
fn spec_of(hardware: &Hardware) -> Spec {
    let mut text = format!("name = 'frozen'\ndecompressor.kind = '{}'\n", hardware.decompressor.kind().name);
    if let Some(decoder) = &hardware.decoder {
        text += &format!("decoder.kind = '{}'\n", decoder.kind().name);
    }
    let mut spec: Spec = toml::from_str(&text).expect("a spec needs nothing but a name");
    spec.tester.control = hardware.tester.control;
    spec
}

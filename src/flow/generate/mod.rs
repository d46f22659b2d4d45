//! The way through when the design is at hand: its cubes are relaxed or generated, and its responses simulated.

mod guided;

use super::grade::{complete, gated, test_set};
use super::power::background;
use super::power::fill::Filler;
use super::{Baseline, Build, Merging, encode, size};
use crate::atpg::{self, Circuit, FaultModel};
use crate::block::decoder::Decoder;
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::patterns::{Care, Cube, Test, TestSet};
use crate::spec::{FaultKind, PowerSpec, Spec};
use crate::support::error::{Result, require};

/// The build, and the cubes that it applies.
pub fn generate_for(
    spec: &Spec,
    circuit: &Circuit,
    given: Option<&TestSet>,
    baseline: Baseline,
) -> Result<(Build, TestSet)> {
    let (model, relaxing) = (FaultModel::new(circuit, spec.test.faults), spec.test.relax.unwrap_or(true));
    let filler = Filler::new(&spec.power, Some(&model));
    let Some(given) = given else { return guided::generate(spec, &model, &filler) };
    let (cubes, is_gated) = (atpg::conform(given, circuit)?, Decoder::asked_for(spec, |can| can.gates_captures));
    let cubes = if relaxing { atpg::relax(&model, &cubes, !is_gated) } else { cubes };
    let set = test_set(&model, given, cubes)?;
    let (spec, model, mut set) = if is_gated {
        let (spec, scan) = size::settle_chains(spec, &set)?;
        let model = gated(&model, &scan);
        let set = with_clocks(&model, &set)?;
        (spec, model, set)
    } else {
        (spec.clone(), model, set)
    };
    filler.choose_plain(&mut set, Decompressor::kind_in(&spec)?.can.leaves_free_bits);
    if Decoder::asked_for(&spec, |can| can.recirculates) {
        background::choose(&model, &size::settle_chains(&spec, &set)?.1, &mut set);
    }
    Ok((complete(filler.finish(size::generate(&spec, &set, baseline)?), &set, &model, None, &spec.power)?, set))
}

/// Encodes given cubes for a chip that exists, with its responses and its coverage.
pub fn encode_for(
    hardware: Hardware,
    circuit: &Circuit,
    kind: FaultKind,
    given: &TestSet,
    merging: Merging,
    power: &PowerSpec,
) -> Result<(Build, TestSet)> {
    let mut model = FaultModel::new(circuit, kind);
    let mut set = test_set(&model, given, atpg::conform(given, circuit)?)?;
    require!(
        hardware.scan.names == set.names,
        "the hardware was not made for this netlist: their cells differ",
        "give the netlist, and the options, that `generate` had"
    );
    if hardware.gates_captures() {
        model = gated(&model, &hardware.scan);
        set = with_clocks(&model, &set)?;
    }
    let filler = Filler::new(power, Some(&model));
    filler.prepare(&mut set, &hardware, &model);
    let build = filler.finish(encode::encode(hardware, &set, merging)?);
    Ok((complete(build, &set, &model, None, power)?, set))
}

/// The same cubes, each with the chains that must capture it for no fault to be lost.
fn with_clocks(model: &FaultModel, set: &TestSet) -> Result<TestSet> {
    let clocked = |test: &Test| model.joined(&test.load, (0..).map(|chain| Care::new(chain, true)));
    let (cubes, all): (Vec<Cube>, Vec<usize>) =
        (set.tests.iter().map(clocked).collect(), (0..model.faults.len()).collect());
    let needed = atpg::relax_for(model, &cubes, &all);
    test_set(model, set, needed.iter().zip(&set.tests).map(|(needed, test)| needed.union(&test.load)).collect())
}

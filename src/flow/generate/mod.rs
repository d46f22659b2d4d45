//! The way through when the design is at hand: its cubes are generated or relaxed, and its test is graded.
//!
//! Cubes that are given are relaxed and then sized like any others. With none, [`guided`] sizes the hardware on a
//! sample and generates the test for that hardware, a [`batch`] at a time. A [`self_test`] has batches of its own.

mod analysis;
mod batch;
mod fewest;
mod frozen;
mod guided;
mod horizon;
mod networks;
mod quiet;
mod retarget;
mod self_test;
mod sequence;
mod split;

pub use self::analysis::Analysis;
pub use self::frozen::generate_for_frozen;
pub use self::self_test::generate_software_self_test;
use super::grade::grade;
use super::power::fill::Filler;
use super::size::DesignArea;
use super::{Baseline, Build, Merging, encode, size};
use crate::atpg::{self, Circuit, FaultModel};
use crate::block::decoder::Decoder;
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::scan::Scan;
use crate::patterns::{Care, Cube, Frame, Test, TestSet};
use crate::spec::{FaultKind, PowerSpec, Spec};
use crate::support::error::{Error, Result};
use crate::support::names;

/// The build, and the cubes that it applies.
pub fn generate_for(
    spec: &Spec,
    circuit: &Circuit,
    given: Option<&TestSet>,
    analysis: &Analysis,
    baseline: Baseline,
) -> Result<(Build, TestSet)> {
    let mut model = FaultModel::new(circuit, spec.test.faults);
    let filler = Filler::new(&spec.power, Some(&model));
    if let Some(bist) = &spec.bist {
        let (build, set) = self_test::generate(spec, bist, &model, analysis, &filler)?;
        return Ok((Build { is_self_test: true, ..build }, set));
    }
    let Some(given) = given else { return guided::generate(spec, &model, analysis, &filler) };

    let is_gated = Decoder::asked_for(spec, |can| can.gates_captures);
    let cubes = match &analysis.cubes {
        Some(cubes) if !is_gated => cubes.clone(),
        _ => analysis::needed_cubes(&spec.test, &model, given, is_gated)?,
    };
    let mut set = test_set(&model, given, cubes)?;
    let mut spec = spec.clone();
    if is_gated {
        let scan = size::chains_for(&spec, &set)?;
        spec.scan.chains = Some(scan.chains());
        model = gated(&model, &scan);
        set = with_clocks(&model, &set)?;
    }
    let recirculates = Decoder::asked_for(&spec, |can| can.recirculates);
    let recirculating = if recirculates { Some(size::chains_for(&spec, &set)?) } else { None };
    filler.prepare(&mut set, &model, &Decompressor::kind_in(&spec)?.can, recirculating.as_ref());
    let build = size::generate(&spec, &set, DesignArea::of_circuit(circuit), baseline)?;
    let build = filler.hold_and_finish(build, &set, &model)?;
    let build = grade(build, &set, &model, None, &spec.power)?;
    Ok((build, set))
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
    let mut set = test_set(&model, given, analysis::conformed(&model, given)?)?;
    check_same_cells(&hardware.scan.names, &set.names)?;
    if hardware.gates_captures() {
        model = gated(&model, &hardware.scan);
        set = with_clocks(&model, &set)?;
    }
    let filler = Filler::new(power, Some(&model));
    filler.prepare_for(&mut set, &model, &hardware);
    let build = filler.hold_and_finish(encode::encode(hardware, &set, merging)?, &set, &model)?;
    let build = grade(build, &set, &model, None, power)?;
    Ok((build.framed()?, set))
}

pub fn check_same_cells(of_hardware: &[String], of_netlist: &[String]) -> Result<()> {
    if of_hardware == of_netlist {
        return Ok(());
    }
    let mut cause = String::from("the hardware was not made for this netlist: their cells differ");
    let extra = names::missing_from(of_netlist, of_hardware);
    let lacking = names::missing_from(of_hardware, of_netlist);
    if !extra.is_empty() {
        cause += &format!("\nonly in the netlist:{}", names::list(&extra, &lacking));
    }
    if !lacking.is_empty() {
        cause += &format!("\nonly in the hardware:{}", names::list(&lacking, &extra));
    }
    Err(Error::new(cause, "give the netlist, and the options, that `generate` had"))
}

/// The same faults, on chains that each have a clock of their own.
fn gated<'a>(model: &FaultModel<'a>, scan: &Scan) -> FaultModel<'a> {
    let chain_of_column = scan.layout().cells.iter().map(|cell| cell.chain as usize).collect();
    FaultModel::gated(model.circuit, model.kind, Some(chain_of_column))
}

/// The same cubes, each with the chains that must capture it for no fault to be lost.
fn with_clocks(model: &FaultModel, set: &TestSet) -> Result<TestSet> {
    let all_clocked = |test: &Test| {
        model.joined(&test.load, &test.pins, (0..).map(|chain| Care::new(chain, true)), test.frames.len())
    };
    let cubes: Vec<Cube> = set.tests.iter().map(all_clocked).collect();
    let faults: Vec<usize> = (0..model.faults.len()).collect();
    let needed = atpg::relax_for(model, &cubes, &faults);
    let cubes = needed.iter().zip(&set.tests).map(|(needed, test)| needed.union(&test.load)).collect();
    test_set(model, set, cubes)
}

/// Cubes over all the cells of the stitched chip. They keep their places in `source`, where it has them.
fn test_set(model: &FaultModel, source: &TestSet, cubes: Vec<Cube>) -> Result<TestSet> {
    let circuit = model.circuit;
    let names = circuit.cell_names();
    let first_clock = circuit.network.columns;
    let mut set = TestSet {
        width: names.len(),
        hidden: circuit.outputs(),
        names,
        unknown: model.network.unknown_points().map(|point| circuit.primary_inputs + point).collect(),
        clocks: model.gated_chains(),
        pins: circuit.driven_pins(),
        warnings: source.warnings.clone(),
        ..TestSet::new(&source.path, source.format)
    };
    for (index, cube) in cubes.iter().enumerate() {
        let (load, clocks) = model.split(cube);
        set.push(Test {
            line: source.tests.get(index).map_or(1, |test| test.line),
            load: load.iter().copied().collect(),
            clocks: clocks.iter().map(|clock| Care::new(clock.column() - first_clock, clock.value())).collect(),
            pins: model.pins_in(cube),
            frames: vec![Frame::default(); model.captures_of(cube)],
            ..Test::default()
        })?;
    }
    Ok(set)
}

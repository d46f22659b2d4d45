//! The way through when the design is at hand: its cubes are relaxed or generated, and its responses simulated.

use super::capture::CapturePower;
use super::coverage::{self, Coverage, GradedFault};
use super::fill::Filler;
use super::{Build, encode, guided, size};
use crate::circuit::atpg::Survey;
use crate::circuit::{self, Circuit, FaultModel};
use crate::error::{Result, require};
use crate::hardware::Hardware;
use crate::patterns::{Care, Cube, Frame, Test, TestSet};
use crate::scan::Scan;
use crate::spec::{DecoderKind, FaultKind, PowerSpec, Spec};

/// The design under test, and how well the test covers it.
pub struct Design {
    pub circuit: Circuit,
    pub coverage: Coverage,
    pub faults: Vec<GradedFault>,
    pub power: CapturePower,
    /// Whether a controller is to run the test from a ROM.
    pub has_rom: bool,
}

/// The build, and the cubes that it applies.
pub fn generate_for(spec: &Spec, circuit: &Circuit, given: Option<TestSet>) -> Result<(Build, TestSet)> {
    let (model, relaxing) = (FaultModel::new(circuit, spec.test.faults), spec.test.relax.unwrap_or(true));
    let filler = Filler::new(&spec.power, Some(&model));
    let Some(given) = given else { return guided::generate(spec, &model, &filler) };
    let (cubes, is_gated) = (circuit::conform(&given, circuit)?, spec.has_decoder(DecoderKind::ClockGate));
    let cubes = if relaxing { circuit::relax(&model, &cubes, !is_gated) } else { cubes };
    let set = test_set(&model, &given, cubes)?;
    let (spec, model, mut set) = if is_gated {
        let (spec, scan) = size::settle_chains(spec, &set)?;
        let model = gated(&model, &scan);
        let set = with_clocks(&model, &set)?;
        (spec, model, set)
    } else {
        (spec.clone(), model, set)
    };
    filler.choose_plain(&mut set, spec.decompressor.kind);
    Ok((complete(filler.finish(size::generate(&spec, &set)?), &set, &model, None, &spec.power)?, set))
}

/// Encodes given cubes for a chip that exists, with its responses and its coverage.
pub fn encode_for(
    hardware: Hardware,
    circuit: &Circuit,
    kind: FaultKind,
    given: &TestSet,
    merging: bool,
    power: &PowerSpec,
) -> Result<(Build, TestSet)> {
    let mut model = FaultModel::new(circuit, kind);
    let mut set = test_set(&model, given, circuit::conform(given, circuit)?)?;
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
    filler.choose_plain(&mut set, hardware.decompressor.kind());
    let build = filler.finish(encode::encode(hardware, &set, merging)?);
    Ok((complete(build, &set, &model, None, power)?, set))
}

/// Gives a build its responses, its coverage and its capture power.
pub fn complete(
    build: Build,
    set: &TestSet,
    model: &FaultModel,
    survey: Option<&Survey>,
    power: &PowerSpec,
) -> Result<Build> {
    let stimuli = coverage::stimuli(&build.hardware, &build.program, model);
    let stimuli: Vec<&Cube> = stimuli.iter().collect();
    let (mut build, coverage, faults) = coverage::grade(build, set, model, &stimuli, survey)?;
    let power = CapturePower::measure(model, &stimuli, power.capture_limit);
    build.warnings.extend(power.warning());
    let design = Design { circuit: model.circuit.clone(), coverage, faults, power, has_rom: false };
    Ok(Build { design: Some(design), ..build })
}

/// The same faults, on chains that each have a clock of their own.
pub fn gated<'a>(model: &FaultModel<'a>, scan: &Scan) -> FaultModel<'a> {
    FaultModel::gated(
        model.circuit,
        model.kind,
        Some(scan.layout().cells.iter().map(|cell| cell.chain as usize).collect()),
    )
}

/// The same cubes, each with the chains that must capture it for no fault to be lost.
fn with_clocks(model: &FaultModel, set: &TestSet) -> Result<TestSet> {
    let clocked = |test: &Test| model.joined(&test.load, (0..).map(|chain| Care::new(chain, true)));
    let (cubes, all): (Vec<Cube>, Vec<usize>) =
        (set.tests.iter().map(clocked).collect(), (0..model.faults.len()).collect());
    let needed = circuit::relax_for(model, &cubes, &all);
    test_set(model, set, needed.iter().zip(&set.tests).map(|(needed, test)| needed.union(&test.load)).collect())
}

/// Cubes over all the cells of the stitched chip. They keep their places in `source`, where it has them.
pub fn test_set(model: &FaultModel, source: &TestSet, cubes: Vec<Cube>) -> Result<TestSet> {
    let (circuit, names) = (model.circuit, model.circuit.cell_names());
    let mut set = TestSet {
        width: names.len(),
        hidden: circuit.outputs(),
        names,
        unknown: model.network.unknown_points().map(|point| circuit.primary_inputs + point).collect(),
        clocks: model.network.columns - circuit.width(),
        warnings: source.warnings.clone(),
        ..TestSet::new(&source.path, source.format)
    };
    for (index, cube) in cubes.iter().enumerate() {
        let (load, clocks) = model.split(cube);
        set.push(Test {
            line: source.tests.get(index).map_or(1, |test| test.line),
            load: load.iter().copied().collect(),
            clocks: clocks.iter().map(|clock| Care::new(clock.column() - circuit.width(), clock.value())).collect(),
            frames: vec![Frame::default(); model.captures()],
            ..Test::default()
        })?;
    }
    Ok(set)
}

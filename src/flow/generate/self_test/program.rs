//! A self-test that a processor runs (Balakrishnan, "New Approaches and Limits to Test Data Compression for
//! Systems-on-chip", section 4.3). It reads every cell, so it loses no fault, and one top-up is enough.

use super::packing::Room;
use super::top_up;
use crate::atpg::search::{Fit, Status};
use crate::atpg::{Circuit, FaultModel, drop_detected};
use crate::flow::generate::{Analysis, test_set};
use crate::flow::software::{self, SelfTest, SoftwareBuild, StreamOrder};
use crate::patterns::{Cube, Pattern, TestSet};
use crate::software::MAX_STREAM;
use crate::spec::{BistSpec, Spec};
use crate::support::error::{Result, require};

/// The build, and the cubes of its top-up.
pub fn generate_software_self_test(
    spec: &Spec,
    bist: &BistSpec,
    circuit: &Circuit,
    analysis: &Analysis,
) -> Result<(SoftwareBuild, TestSet)> {
    let random_patterns = bist.random_patterns;
    let testability = &analysis.testability;
    let model = &FaultModel::new(circuit, spec.test.faults);
    let source = TestSet::new(&circuit.design.netlist().file, "netlist");
    let (scan, _) = software::software_chains(spec, &test_set(model, &source, Vec::new())?)?;
    let order = StreamOrder::new(&scan);
    let most = MAX_STREAM / order.pattern_bits();
    require!(
        random_patterns <= most,
        "bist.random_patterns",
        "they are past the limit of {MAX_STREAM} bits for decompression in software",
        "use at most {most}"
    );

    let in_network = |load: Cube| model.split(&load).0.iter().copied().collect();
    let random: Vec<Cube> = order.random_loads(random_patterns).into_iter().map(in_network).collect();
    let mut waiting = testability.hardest_first();
    let mut detected = drop_detected(model, &random.iter().collect::<Vec<_>>(), &mut waiting, None).len();
    let room = Room { max_care_bits: circuit.width(), is_paid_in_full: false };
    let mut cubes = top_up::cubes(model, testability, &waiting, room, |_| Fit::Fits);
    detected += drop_detected(model, &cubes.iter().collect::<Vec<_>>(), &mut waiting, None).len();
    if cubes.is_empty() {
        // C has no empty arrays, so a program needs some data.
        cubes.push(Cube::default());
    }

    let set = test_set(model, &source, cubes)?;
    let mut build = software::sized(spec, &set, &set.unmerged())?;
    build.patterns.splice(..0, vec![Pattern::default(); random_patterns]);
    build.warnings.extend(circuit.design.netlist().warnings.iter().cloned());
    let redundant = testability.count(Status::Redundant);
    build.self_test = Some(SelfTest { random_patterns, faults: model.faults.len(), detected, redundant });
    Ok((build, set))
}

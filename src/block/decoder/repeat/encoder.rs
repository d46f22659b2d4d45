//! Turns a plan into tester cycles: first the loads outside the clusters, and after a reset the runs.
//!
//! The decompressor encodes each cluster's common load once, on its own. The cycles for the unique generator go
//! before it in each load, and every load of a run but the first replays the common cycles.

use rayon::prelude::*;

use super::balance::balance;
use super::plan::{Cluster, Member, Plan};
use super::runs::{Run, RunSolver, SolvedRuns};
use super::{Repeat, UNIQUE};
use crate::block::decoder::stage::{Rewritten, ScanLoad, Stage, Staged, StagedLoad};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::{Demands, Geometry, Order, Scheme};
use crate::block::program::{Control, Cycle, Data};
use crate::gf2::low_mask;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// What the decompressor must be sized for: the loads outside the clusters, and each cluster's common load.
pub fn rewrite(design: &Repeat, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    let plan = Plan::new(chains, scan_loads, design.rules(false));
    let outside = plan.outside.iter().map(|member| member.alone(chains));
    let common = plan.clusters.into_iter().map(|cluster| Rewritten { cubes: Vec::new(), demands: cluster.common });
    outside.chain(common).collect()
}

pub fn encode(design: &Repeat, scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Result<Staged> {
    let geometry = design.geometry(chains);
    let plan = Plan::new(chains, scan_loads, design.rules(true));
    let commons: Vec<Option<Vec<Cycle>>> =
        plan.clusters.par_iter().map(|cluster| encode_common(scheme, &geometry, cluster)).collect::<Result<_>>()?;
    check_restartable(scheme, &geometry)?;

    let mut solver = RunSolver::new(design, chains);
    let mut outside: Vec<&Member> = plan.outside.iter().collect();
    for (cluster, common) in plan.clusters.iter().zip(&commons) {
        match common {
            Some(common) => outside.extend(solver.add_cluster(common, &cluster.members)),
            None => outside.extend(&cluster.members),
        }
    }
    let mut staged = encode_outside(scheme, chains, &geometry, &outside)?;

    let SolvedRuns { runs, mut bits } = solver.solve();
    let mut repeated = Vec::new();
    let mut run_starts = Vec::new();
    for run in &runs {
        run_starts.push(staged.loads.len() + repeated.len());
        for (place, member) in run.members.iter().enumerate() {
            let cycles = load_cycles(design, chains, run, place, &mut bits);
            repeated.push(StagedLoad { cubes: member.cubes.clone(), cycles, history: repeated.len() });
        }
    }
    if let Some(first) = repeated.first_mut() {
        // The unique bits were solved for a generator that starts from zero.
        first.cycles.insert(0, Cycle::bare(Control::RESET));
    }
    let patterns = repeated.len();
    staged.choices.push(Choice::new("repeats", runs.len(), format!("instructions, which apply {patterns} patterns")));
    staged.loads.extend(repeated);
    if design.balance {
        balance(chains.channels, design.unique_channels(), &mut staged.loads, &run_starts);
    }
    Ok(staged)
}

/// The cycles of a cluster's common load from a restart, if it will encode.
fn encode_common(scheme: &dyn Scheme, geometry: &Geometry, cluster: &Cluster) -> Result<Option<Vec<Cycle>>> {
    let mut encoding = scheme.encode(geometry, std::slice::from_ref(&cluster.common), Order::Free)?;
    Ok(encoding.loads.pop().map(|load| load.cycles))
}

/// Refuses a decompressor that idles within its first load, which would capture over the last response.
fn check_restartable(scheme: &dyn Scheme, geometry: &Geometry) -> Result<()> {
    let blank = scheme.encode(geometry, &[Demands::default()], Order::Free)?;
    let mut before_capture = blank.loads.iter().flat_map(|load| load.cycles.iter().rev().skip(1));
    let idles_midway = before_capture.any(|cycle| cycle.control == Control::CAPTURE);
    require!(
        !idles_midway,
        "decompressor.shadow",
        "`repeat` restarts the decompressor in every load, and a shadow register needs the load before",
        "remove `shadow`"
    );
    Ok(())
}

fn encode_outside(scheme: &dyn Scheme, chains: &Geometry, geometry: &Geometry, members: &[&Member]) -> Result<Staged> {
    let loads: Vec<Demands> = members.iter().map(|member| member.alone(chains).demands).collect();
    let encoding = scheme.encode(geometry, &loads, Order::Free)?;
    let mut staged = Staged::new(encoding, &loads, |load| members[load].cubes.clone());
    staged.rejected = staged.rejected.iter().map(|&load| members[load].scan_load).collect();
    staged.rejected.sort_unstable();
    staged.rejected.dedup();
    Ok(staged)
}

/// One load of a run: a restart, any bits for the unique generator, and the common cycles.
fn load_cycles(design: &Repeat, chains: &Geometry, run: &Run, place: usize, bits: &mut TesterBits) -> Vec<Cycle> {
    let restart = Control { extra: UNIQUE, ..Control::CAPTURE };
    // The pause keeps a load's bits within it, when the tester sends them early for a pipeline.
    let mut cycles = vec![Cycle::bare(restart); chains.pipeline.max(1)];

    let width = design.unique_channels();
    let lowest = chains.channels - width;
    for _ in 0..design.feeds_at(place, run.feeds) {
        let data = Data { value: bits.take(width) << lowest, stored: low_mask(width) << lowest, replayed: 0 };
        cycles.push(Cycle { control: Control { update: true, ..restart }, data });
    }

    for &Cycle { control, data } in run.common {
        let data = if place == 0 { data } else { Data { stored: 0, replayed: data.stored, ..data } };
        cycles.push(Cycle { control, data });
    }
    cycles
}

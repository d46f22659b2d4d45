//! From a tester's log to a ranked list of suspects, and a finding.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use indexmap::IndexMap;
use serde::Serialize;

use super::chains::{self, BrokenChain};
use super::description::Description;
use super::fit::{Candidate, Fit, MISFIT_COST, PinFault, Prediction, best_fit};
use super::log::Log;
use super::logic;
use super::sequential::{Race, Survivors};
use crate::netlist::simulate::{Connections, LANES};
use crate::netlist::{InstanceId, Netlist};
use crate::spec::FaultKind;
use crate::support::error::{Error, Result};
use crate::support::progress;

/// A fault in the logic that gives so many failures, just as logged, is not a coincidence even if the log was cut.
const CONVINCING_FAILURES: usize = 32;
/// The faults in the logic that may join the race: a few simulators' worth.
const MOST_GUESTS: usize = 4 * LANES;
/// Groups that fit worse than the best are listed until there are so many suspects.
const ENOUGH_SUSPECTS: usize = 50;
/// A log of a few lines can leave thousands tied.
const MOST_SUSPECTS: usize = 1000;

/// Where the fault seems to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Finding {
    /// The log is empty.
    Pass,
    /// The chains shift, and the fault shows in a capture or a reset.
    Logic,
    /// The chain test fails.
    Chain,
    /// In the decompressor, the compactor or their control.
    Block,
}

#[derive(Serialize)]
pub struct Diagnosis {
    pub finding: Finding,
    pub failures: usize,
    /// Whether the best suspect gives just the failures that were logged.
    pub single_fault: bool,
    /// Whether the log fits better if the tester stopped logging at its last cycle.
    pub cut_short: bool,
    pub last_logged_cycle: Option<usize>,
    /// Of the test, and those at its beginning that the suspects' counts cover.
    pub cycles: usize,
    pub compared_cycles: usize,
    pub chains: Vec<BrokenChain>,
    /// Best first.
    pub suspects: Vec<Suspect>,
    /// Those that are left out, although they fit as well as one that is listed.
    pub unlisted: usize,
}

#[derive(Serialize)]
pub struct Suspect {
    pub instance: String,
    pub pin: String,
    pub fault: &'static str,
    pub cell: String,
    /// From 1. No strobe that was compared tells the suspects of a group apart.
    pub group: usize,
    pub explained: usize,
    pub missed: usize,
    pub wrongly_predicted: usize,
    /// The logged failures at which this fault gives an unknown.
    pub unknown: usize,
}

/// `folder` is one that `generate` wrote.
pub fn find_suspects(folder: &Path, log_file: &Path) -> Result<Diagnosis> {
    let chip = Description::read(folder)?;
    if chip.has_misr {
        let cause = "this chip compacts its responses into a MISR, whose signature does not say which cells failed";
        let cure = "a chip that is to be diagnosed needs `response.compactor` to be \"convolutional\" or \"xor\"";
        return Err(Error::new(cause, cure).in_file(folder));
    }
    let log = Log::read(log_file, &chip.test)?;
    let _spinner = progress::spinner("diagnosing".into());
    let netlist = chip.cells.netlist();
    let connections = Connections::new(&netlist);
    let survivors = search(&chip, &connections, &log);
    let ranking = Ranking::new(&survivors, &log);

    let single_fault = ranking.groups.first().is_some_and(|best| best.fit.is_exact());
    let leaders = ranking.leaders();
    let is_in_block = !leaders.is_empty() && leaders.iter().all(|&instance| instance >= chip.cells.block);
    let finding = if log.failures.is_empty() {
        Finding::Pass
    } else if single_fault && is_in_block {
        Finding::Block
    } else if log.failures_before(chip.chain_test.cycles) > 0 {
        Finding::Chain
    } else {
        Finding::Logic
    };
    let mut chains = Vec::new();
    if finding == Finding::Chain && single_fault {
        chains = chains::around(&chip, &connections, &leaders);
    }
    if finding == Finding::Chain && chains.is_empty() {
        chains = chains::stuck(&chip, &log);
    }
    let mut suspects = ranking.suspects(&netlist);
    let unlisted = suspects.len().saturating_sub(MOST_SUSPECTS);
    suspects.truncate(MOST_SUSPECTS);
    Ok(Diagnosis {
        finding,
        failures: log.failures.len(),
        single_fault,
        cut_short: ranking.is_cut,
        last_logged_cycle: (finding != Finding::Pass).then(|| log.last_cycle()),
        cycles: chip.test.cycles(),
        compared_cycles: survivors.cycles,
        chains,
        suspects,
        unlisted,
    })
}

/// Tries the logic first, which is quick, and the rest of the chip if that leaves a doubt.
fn search(chip: &Description, connections: &Connections, log: &Log) -> Survivors {
    let cycles = chip.test.cycles();
    let mut in_logic = Survivors { candidates: Vec::new(), cycles };
    if log.failures.is_empty() {
        return in_logic;
    }
    if log.failures_before(chip.chain_test.cycles) == 0 {
        in_logic.candidates = logic::candidates(chip, log);
    }
    let is_convincing = |fit: Fit| fit.is_exact() && (fit.past_the_log == 0 || fit.explained >= CONVINCING_FAILURES);
    let Some(scan) = &chip.scan_faults else { return in_logic };
    if best_fit(&in_logic.candidates, log, cycles).is_some_and(is_convincing) {
        return in_logic;
    }
    let guests = if chip.path.keeps_responses() { guests(&in_logic.candidates) } else { Vec::new() };
    let mut raced = Race::new(scan, connections, chip.cells.block, log).run(&guests);

    let cost_of = |candidates| best_fit(candidates, log, raced.cycles).map_or(usize::MAX, Fit::cost);
    let raced_cost = cost_of(&raced.candidates);
    let logic_cost = cost_of(&in_logic.candidates);
    let covers_log = raced.cycles > log.last_cycle();
    if raced_cost < logic_cost || raced_cost == logic_cost && covers_log {
        raced.candidates.append(&mut in_logic.candidates);
        return raced;
    }
    in_logic
}

/// A wrong response that stays in the chains spoils later loads, which only a sequential simulation follows.
fn guests(in_logic: &[Candidate]) -> Vec<PinFault> {
    let faults = in_logic.iter().flat_map(|candidate| &candidate.faults);
    faults.filter(|fault| fault.kind == FaultKind::StuckAt).take(MOST_GUESTS).copied().collect()
}

/// Faults with the same failures.
struct Group {
    fit: Fit,
    faults: Vec<PinFault>,
}

struct Ranking {
    /// Best first.
    groups: Vec<Group>,
    is_cut: bool,
}

impl Ranking {
    fn new(survivors: &Survivors, log: &Log) -> Self {
        let end = log.test.strobe(survivors.cycles, 0);
        let compared = |strobes: &[usize]| strobes[..strobes.partition_point(|&strobe| strobe < end)].to_vec();
        let mut alike = IndexMap::<Prediction, Vec<PinFault>>::new();
        for Candidate { faults, prediction } in &survivors.candidates {
            let prediction =
                Prediction { failing: compared(&prediction.failing), unknown: compared(&prediction.unknown) };
            alike.entry(prediction).or_default().extend(faults);
        }
        let group =
            |(prediction, faults): (Prediction, _)| Group { fit: prediction.fit(log, survivors.cycles), faults };
        let mut groups: Vec<Group> = alike.into_iter().map(group).filter(|group| group.fit.explains_any()).collect();
        groups.sort_by_key(|group| (group.fit.rank(), Reverse(group.faults.len())));

        let is_cut = groups.first().is_some_and(|best| best.fit.past_the_log > best.fit.misfits());
        for Group { fit, .. } in &mut groups {
            if !is_cut {
                fit.wrongly_predicted += fit.past_the_log;
            }
            fit.past_the_log = 0;
        }
        groups.sort_by_key(|group| group.fit.cost());

        // A fault that was tried from several power-ups counts where it fits best.
        let mut seen = HashSet::new();
        for group in &mut groups {
            group.faults.retain(|&fault| seen.insert(fault));
        }
        groups.retain(|group| !group.faults.is_empty());
        Self { groups, is_cut }
    }

    fn is_leading(&self, group: &Group) -> bool {
        group.fit.cost() < self.groups[0].fit.cost() + MISFIT_COST
    }

    /// The instances of the suspects that fit best.
    fn leaders(&self) -> Vec<InstanceId> {
        let leading = self.groups.iter().take_while(|group| self.is_leading(group));
        leading.flat_map(|group| &group.faults).map(|fault| fault.pin.instance).collect()
    }

    fn suspects(&self, netlist: &Netlist) -> Vec<Suspect> {
        let mut suspects = Vec::new();
        for (group, number) in self.groups.iter().zip(1..) {
            if suspects.len() >= ENOUGH_SUSPECTS && !self.is_leading(group) {
                break;
            }
            let suspect = |fault| Suspect::new(netlist, fault, number, group.fit);
            suspects.extend(instance_by_instance(&group.faults).into_iter().map(suspect));
        }
        suspects
    }
}

/// One fault of each instance comes first, so that the head of a long group names as many places as it can.
/// An instance with more of the faults is the likelier.
fn instance_by_instance(faults: &[PinFault]) -> Vec<PinFault> {
    let mut by_instance = BTreeMap::<InstanceId, Vec<PinFault>>::new();
    for &fault in faults {
        by_instance.entry(fault.pin.instance).or_default().push(fault);
    }
    let mut turns = Vec::new();
    for own in by_instance.values() {
        turns.extend(own.iter().enumerate().map(|(turn, &fault)| (turn, Reverse(own.len()), fault)));
    }
    turns.sort_unstable();
    turns.into_iter().map(|(.., fault)| fault).collect()
}

impl Suspect {
    fn new(netlist: &Netlist, fault: PinFault, group: usize, fit: Fit) -> Self {
        let instance = &netlist[fault.pin.instance];
        Self {
            instance: instance.name.clone(),
            pin: instance.cell.pins[fault.pin.pin].label(),
            fault: fault.kind.fault_name(fault.value),
            cell: instance.cell.name.clone(),
            group,
            explained: fit.explained,
            missed: fit.missed,
            wrongly_predicted: fit.wrongly_predicted,
            unknown: fit.unknown_failing,
        }
    }
}

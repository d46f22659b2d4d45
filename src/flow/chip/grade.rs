//! Checks a chip against its test, and gives an outcome to both faults of every connected signal pin.
//!
//! A fault that cannot disturb shifting has the outcome of the capture simulation. Most of the others are
//! detected by implication, and the rest are simulated cycle by cycle.

use serde::Serialize;

use super::ChipTest;
use super::analysis::Analysis;
use super::implied::Implied;
use super::sequential::{Sequential, Trial};
use crate::block::hardware::Hardware;
use crate::flow::Outcome;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::simulate::{Connections, PinTable, StuckPin};
use crate::netlist::{Chip, InstanceId, Netlist, PinId};
use crate::spec::FaultKind;
use crate::support::error::Result;

/// What the capture simulation found for a kind of fault, a pin and its stuck value, if the pin is in its view.
pub type CaptureOutcomes<'a> = &'a (dyn Fn(FaultKind, PinId, bool) -> Option<Outcome> + Sync);

/// That a fault is detected, or why it is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Detected,
    Tied,
    Unused,
    Redundant,
    BlackBox,
    Held,
    Blocked,
    Lost,
    Undetected,
    Ungraded,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Detected => "detected",
            Self::Tied => "tied",
            Self::Unused => "unused",
            Self::Redundant => "redundant",
            Self::BlackBox => "black-box",
            Self::Held => "held",
            Self::Blocked => "blocked",
            Self::Lost => "lost",
            Self::Undetected => "undetected",
            Self::Ungraded => "ungraded",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Detected => "a strobe surely fails",
            Self::Tied => "the pin is tied to a constant",
            Self::Unused => "the pin has no path to anything",
            Self::Redundant => "proven to change nothing",
            Self::BlackBox => "on a memory or a macro, which needs a test of its own",
            Self::Held => "the pin is constant in test mode",
            Self::Blocked => "cannot be set or seen in test mode",
            Self::Lost => "captured, but lost in the compactor",
            Self::Undetected => "no pattern is sure to show it",
            Self::Ungraded => "in the control of scan, and not simulated",
        }
    }

    /// Whether no test of the logic could detect it.
    pub fn is_untestable(self) -> bool {
        matches!(self, Self::Tied | Self::Unused | Self::Redundant | Self::BlackBox)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct PinFault {
    pub pin: PinId,
    /// For a transition fault, the value that the pin is slow to leave.
    pub stuck: bool,
    pub verdict: Verdict,
}

pub struct Grades {
    /// The cycles of the test that a good chip's cells were seen to pass. With no Liberty file there are none.
    pub checked_cycles: usize,
    /// In the order of [`FaultKind::members`].
    pub by_kind: Vec<Verdicts>,
}

/// On the faults of one kind.
pub struct Verdicts {
    pub kind: FaultKind,
    by_pin: PinTable<[Verdict; 2]>,
}

impl Grades {
    /// Fails if a good chip would not pass the test.
    pub fn new(
        chip: &Chip,
        test: &ChipTest,
        hardware: &Hardware,
        kind: FaultKind,
        capture_outcomes: CaptureOutcomes,
    ) -> Result<Self> {
        let connections = Connections::new(chip.netlist());
        let analysis = Analysis::new(chip, &connections);
        let sequential = chip.in_cells.is_some().then(|| Sequential::new(&analysis, test));
        let check = || sequential.as_ref().map_or(Ok(0), Sequential::check);
        let grade = |&kind: &FaultKind| {
            let grader =
                Grader { analysis: &analysis, kind, capture_outcomes, constrained: analysis.constrained_nets() };
            let mut verdicts = grader.verdicts();
            if kind == FaultKind::StuckAt {
                let implied = Implied::detections(&analysis, hardware, &test.evidence, capture_outcomes);
                for StuckPin { pin, value } in faults_of_chip(chip) {
                    if implied[pin][usize::from(value)] {
                        verdicts[pin][usize::from(value)] = Verdict::Detected;
                    }
                }
                if let Some(sequential) = &sequential {
                    simulate_ungraded(&analysis, sequential, &mut verdicts);
                }
            }
            Verdicts { kind, by_pin: verdicts }
        };
        let (checked_cycles, by_kind) = rayon::join(check, || kind.members().iter().map(grade).collect());
        Ok(Self { checked_cycles: checked_cycles?, by_kind })
    }
}

impl Verdicts {
    /// The faults of one instance of [`Chip::netlist`].
    pub fn of(&self, netlist: &Netlist, instance: InstanceId) -> impl Iterator<Item = PinFault> {
        faults_of(netlist, instance).map(|StuckPin { pin, value }| PinFault {
            pin,
            stuck: value,
            verdict: self.by_pin[pin][usize::from(value)],
        })
    }
}

/// The instances that have faults: all but a block whose cells are not known.
pub fn graded_instances(chip: &Chip) -> impl Iterator<Item = InstanceId> {
    chip.netlist().instance_ids().filter(|&id| chip.in_cells.is_some() || id != chip.block())
}

fn faults_of(netlist: &Netlist, id: InstanceId) -> impl Iterator<Item = StuckPin> {
    let instance = &netlist[id];
    let is_signal =
        |&pin: &usize| instance.nets[pin].is_some() && instance.cell.pins[pin].direction != Direction::Supply;
    let pins = (0..instance.nets.len()).filter(is_signal);
    pins.flat_map(move |pin| [false, true].map(|value| StuckPin { pin: id.pin(pin), value }))
}

pub fn faults_of_chip(chip: &Chip) -> impl Iterator<Item = StuckPin> {
    graded_instances(chip).flat_map(|id| faults_of(chip.netlist(), id))
}

fn simulate_ungraded(analysis: &Analysis, sequential: &Sequential, verdicts: &mut PinTable<[Verdict; 2]>) {
    let is_ungraded = |fault: &StuckPin| verdicts[fault.pin][usize::from(fault.value)] == Verdict::Ungraded;
    let ungraded = faults_of_chip(analysis.chip).filter(is_ungraded);
    let (inside, outside): (Vec<_>, Vec<_>) = ungraded.partition(|fault| analysis.is_in_block(fault.pin.instance));
    let trials = sequential.try_in_block(&inside).into_iter().chain(sequential.try_outside_block(&outside));
    for (fault, trial) in inside.iter().chain(&outside).zip(trials) {
        verdicts[fault.pin][usize::from(fault.value)] = match trial {
            Trial::Untried => Verdict::Ungraded,
            Trial::Passed => Verdict::Undetected,
            Trial::Failed => Verdict::Detected,
        };
    }
}

/// Judges faults by the structure of the chip and by the capture simulation.
struct Grader<'a> {
    analysis: &'a Analysis<'a>,
    kind: FaultKind,
    capture_outcomes: CaptureOutcomes<'a>,
    /// See [`Analysis::constrained_nets`].
    constrained: Vec<bool>,
}

impl Grader<'_> {
    fn verdicts(&self) -> PinTable<[Verdict; 2]> {
        let chip = self.analysis.chip;
        let mut verdicts = PinTable::new(chip.netlist(), [Verdict::Ungraded; 2]);
        for StuckPin { pin, value } in faults_of_chip(chip) {
            verdicts[pin][usize::from(value)] = self.verdict(pin, value);
        }
        verdicts
    }

    fn verdict(&self, pin: PinId, stuck: bool) -> Verdict {
        let Analysis { any_use, test, .. } = self.analysis;
        let is_stuck_at = self.kind == FaultKind::StuckAt;
        let is_never_excited = |level: Option<bool>| level.is_some_and(|level| level == stuck || !is_stuck_at);
        if self.analysis.connections.netlist[pin.instance].cell.behaviour == Behaviour::BlackBox {
            return Verdict::BlackBox;
        }
        if is_never_excited(any_use.steady.constant_at(pin)) {
            return Verdict::Tied;
        }
        if !any_use.cone.has(pin) {
            return Verdict::Unused;
        }
        if is_never_excited(test.steady.constant_at(pin)) {
            return Verdict::Held;
        }
        if !test.cone.has(pin) {
            return Verdict::Blocked;
        }
        // A pin that is only slow keeps up with the shifts.
        if is_stuck_at && self.analysis.may_disturb_shifting(pin, stuck) {
            return Verdict::Ungraded;
        }
        let outcome =
            if self.analysis.is_in_block(pin.instance) { None } else { (self.capture_outcomes)(self.kind, pin, stuck) };
        match outcome {
            Some(Outcome::Detected(_)) => Verdict::Detected,
            Some(Outcome::Lost) => Verdict::Lost,
            Some(Outcome::Undetected) => Verdict::Undetected,
            Some(Outcome::Redundant) if is_stuck_at && self.is_unconstrained(pin) => Verdict::Redundant,
            Some(Outcome::Redundant) => Verdict::Blocked,
            None => Verdict::Ungraded,
        }
    }

    /// Whether a pin is on a gate of the design that the test sees just as functional use does.
    fn is_unconstrained(&self, pin: PinId) -> bool {
        let instance = &self.analysis.connections.netlist[pin.instance];
        instance.cell.behaviour == Behaviour::Logic
            && !instance.is_test_logic
            && instance.connections(Direction::Output).all(|(_, net)| !self.constrained[net.index()])
    }
}

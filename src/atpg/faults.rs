//! The faults of a circuit, and the network in which they are tested.
//!
//! Faults are listed and collapsed as [`StuckLine`]s of the circuit. The [`FaultModel`] then places each, as a
//! [`Fault`], in the last cycle of the unrolled network.

use serde::{Deserialize, Serialize};

use super::unroll::Unrolled;
use super::{Circuit, Kind, Logic, Network};
use crate::netlist::logic::Word;
use crate::patterns::{Care, Cube};
use crate::spec::FaultKind;

/// A line stuck at a value. For a transition fault that is in the second cycle, and only if the line had that
/// value in the first.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    pub kind: FaultKind,
    pub gate: u32,
    /// One of the gate's inputs, or else its output.
    pub pin: Option<u32>,
    pub stuck: bool,
    /// A node that must have the stuck value: the line in the first cycle. For a stuck-at fault in a test for both
    /// models, it is one that has it if the pattern does not launch.
    pub earlier: Option<u32>,
    /// For such a stuck-at fault, the line in the first cycle. A launch that does not excite the fault is that of a
    /// good chip, so this node will do as well. No search aims at it.
    pub unexcited: Option<u32>,
}

impl Fault {
    /// If there are any, one of these nodes must have the stuck value.
    #[inline]
    pub fn preconditions(&self) -> impl Iterator<Item = u32> + use<> {
        self.earlier.into_iter().chain(self.unexcited)
    }
}

/// A line of a circuit: one of a gate's inputs, or else its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site {
    pub gate: u32,
    pub pin: Option<u32>,
}

/// A fault, in the circuit's own network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StuckLine {
    pub site: Site,
    pub stuck: bool,
}

impl StuckLine {
    /// Fault collapsing: of all the faults that are equivalent to this one, the nearest to the outputs.
    pub fn representative(mut self, network: &Network, kind: FaultKind) -> Self {
        loop {
            let Site { gate, pin } = self.site;
            let reader = match (pin, network.fanout(gate)) {
                (Some(_), _) => gate,
                (None, &[only]) => only,
                (None, _) => return self,
            };
            if !is_same_at_output(network.kind(reader), self.stuck, kind) {
                return self.on_stem(network);
            }
            self.site = Site { gate: reader, pin: None };
            self.stuck ^= network.kind(reader).inverts();
        }
    }

    /// The only branch of a net is that net.
    fn on_stem(self, network: &Network) -> Self {
        let line = self.line(network);
        if network.fanout(line).len() == 1 { Self { site: Site { gate: line, pin: None }, ..self } } else { self }
    }

    /// The node that the line carries.
    fn line(self, network: &Network) -> u32 {
        self.site.pin.map_or(self.site.gate, |pin| network.inputs(self.site.gate)[pin as usize])
    }
}

/// Whether a fault on a gate's input is equivalent to one on its output.
fn is_same_at_output(gate: Kind, stuck: bool, kind: FaultKind) -> bool {
    matches!(gate, Kind::Buf | Kind::Not) || kind == FaultKind::StuckAt && gate.controlling() == Some(stuck)
}

/// Both faults of every net that can change, and of each of its branches if it has several.
fn line_faults(network: &Network) -> Vec<StuckLine> {
    let can_change = |node: u32| !matches!(network.kind(node), Kind::Zero | Kind::One | Kind::Unknown);
    let mut faults = Vec::new();
    for gate in network.nodes() {
        for stuck in [false, true] {
            for (&input, pin) in network.inputs(gate).iter().zip(0..) {
                if network.fanout(input).len() > 1 && can_change(input) {
                    faults.push(StuckLine { site: Site { gate, pin: Some(pin) }, stuck });
                }
            }
            if can_change(gate) {
                faults.push(StuckLine { site: Site { gate, pin: None }, stuck });
            }
        }
    }
    faults
}

/// One of each set of equivalent faults, and how many faults there are before collapsing.
///
/// Library cells have faults at their pins, and none inside. Ideal gates have them on every line.
fn collapsed_faults(circuit: &Circuit, kind: FaultKind) -> (Vec<StuckLine>, usize) {
    let network = &circuit.network;
    if circuit.design.library.is_generic() {
        let mut faults = line_faults(network);
        // The buffer that marks an observed point is no line of the design.
        let is_real = |fault: &&StuckLine| fault.site.pin.is_some() || network.point(fault.site.gate).is_none();
        let uncollapsed = faults.iter().filter(is_real).count();
        faults.retain(|fault| fault.representative(network, kind) == *fault);
        return (faults, uncollapsed);
    }
    let mut faults = Vec::new();
    for (_, site) in circuit.sites.iter() {
        faults.extend([false, true].map(|stuck| StuckLine { site, stuck }.representative(network, kind)));
    }
    faults.retain(|fault| network.kind(fault.line(network)) != Kind::Unknown);
    faults.sort_unstable();
    faults.dedup();
    (faults, 2 * circuit.sites.iter().count())
}

pub struct FaultModel<'a> {
    pub circuit: &'a Circuit,
    pub kind: FaultKind,
    /// The circuit's own; or for launch on capture, that and then a copy for the second cycle.
    pub network: Network,
    /// One of each set of equivalent faults.
    pub faults: Vec<Fault>,
    pub uncollapsed: usize,
    /// With gated captures, each cell's chain. The network then has a column more for each chain: whether it captures.
    pub gating: Option<Vec<usize>>,
    /// The circuit's own node behind each of the network's.
    origins: Vec<u32>,
}

impl<'a> FaultModel<'a> {
    pub fn new(circuit: &'a Circuit, kind: FaultKind) -> Self {
        Self::gated(circuit, kind, None)
    }

    pub fn gated(circuit: &'a Circuit, kind: FaultKind, gating: Option<Vec<usize>>) -> Self {
        let Unrolled { network, first, last, without_launch } = Unrolled::new(circuit, kind, gating.as_deref());
        let mut origins = vec![0; network.len()];
        for node in circuit.network.nodes() {
            origins[first[node as usize] as usize] = node;
            origins[last[node as usize] as usize] = node;
        }
        let in_last_cycle = |fault: StuckLine, kind: FaultKind| {
            let StuckLine { site, stuck } = fault;
            let in_first_cycle = Some(first[fault.line(&circuit.network) as usize]);
            let (earlier, unexcited) = match without_launch {
                _ if kind == FaultKind::Transition => (in_first_cycle, None),
                Some(nodes) => (Some(nodes[usize::from(stuck)]), in_first_cycle),
                None => (None, None),
            };
            Fault { kind, gate: last[site.gate as usize], pin: site.pin, stuck, earlier, unexcited }
        };
        let mut faults = Vec::new();
        let mut uncollapsed = 0;
        for &member in kind.members() {
            let (lines, count) = collapsed_faults(circuit, member);
            faults.extend(lines.into_iter().map(|line| in_last_cycle(line, member)));
            uncollapsed += count;
        }
        Self { circuit, kind, network, gating, origins, faults, uncollapsed }
    }

    /// The number of every fault.
    pub fn all_faults(&self) -> Vec<usize> {
        (0..self.faults.len()).collect()
    }

    /// The most capture cycles that a pattern has.
    pub fn captures(&self) -> usize {
        1 + usize::from(self.kind != FaultKind::StuckAt)
    }

    /// Those of the pattern that applies a cube of the network. It launches unless the cube forbids that.
    pub fn captures_of(&self, cube: &[Care]) -> usize {
        let no_launch = self.launch_bit(1);
        if no_launch.is_some() && cube.last().copied() == no_launch { 1 } else { self.captures() }
    }

    /// In a test for both models, the care bit that gives a pattern this many capture cycles.
    pub fn launch_bit(&self, captures: usize) -> Option<Care> {
        (self.kind == FaultKind::Both).then(|| Care::new(self.network.columns - 1, captures > 1))
    }

    /// The chains that have a column for their clock.
    pub fn gated_chains(&self) -> usize {
        self.network.columns - self.circuit.network.columns - usize::from(self.kind == FaultKind::Both)
    }

    /// Those of `faults` whose turn it is: stuck-at faults wait until no transition fault does.
    pub fn in_turn(&self, faults: &[usize]) -> Vec<usize> {
        let kind = faults.iter().map(|&fault| self.faults[fault].kind).min();
        faults.iter().copied().filter(|&fault| Some(self.faults[fault].kind) == kind).collect()
    }

    /// A cube of the network, from care bits of the cells, of the driven pins and of the chains' clocks,
    /// for a pattern with this many capture cycles.
    pub fn joined(&self, cells: &[Care], pins: &[Care], clocks: impl Iterator<Item = Care>, captures: usize) -> Cube {
        let width = self.circuit.width();
        let first_clock = self.circuit.network.columns;
        let gated_chains = self.gated_chains();
        let pins = pins.iter().map(|pin| Care::new(width + pin.column(), pin.value()));
        let clocks = clocks.take(gated_chains).map(|clock| Care::new(first_clock + clock.column(), clock.value()));
        let cells = cells.iter().copied().take_while(|care| care.column() < width);
        cells.chain(pins).chain(clocks).chain(self.launch_bit(captures)).collect()
    }

    /// The cells' part of a cube of the network, and the clocks'.
    pub fn split<'c>(&self, cube: &'c [Care]) -> (&'c [Care], &'c [Care]) {
        let first_pin = cube.partition_point(|care| care.column() < self.circuit.width());
        let first_clock = cube.partition_point(|care| care.column() < self.circuit.network.columns);
        let end = cube.partition_point(|care| care.column() < self.circuit.network.columns + self.gated_chains());
        (&cube[..first_pin], &cube[first_clock..end])
    }

    /// The rest of such a cube: the driven pins, each by its own number.
    pub fn pins_in(&self, cube: &[Care]) -> Cube {
        let columns = self.circuit.width()..self.circuit.network.columns;
        let pins = cube.iter().filter(|care| columns.contains(&care.column()));
        pins.map(|care| Care::new(care.column() - columns.start, care.value())).collect()
    }

    /// What each output that the tester strobes has before the capture.
    pub fn strobed(&self, good: &[Logic<u64>]) -> impl Iterator<Item = Logic<u64>> {
        self.network.observed[self.network.captured().len()..].iter().map(|&node| good[node as usize])
    }

    /// What each cell holds after the capture. The inputs' wrapper cells keep their values.
    pub fn captured(&self, good: &[Logic<u64>]) -> impl Iterator<Item = Logic<u64>> {
        let held = good[..self.circuit.primary_inputs].iter().copied();
        let captured = self.network.captured().iter().map(|&node| good[node as usize]);
        held.chain(captured)
    }

    /// The node that the faulty line carries.
    #[inline]
    pub fn line(&self, fault: &Fault) -> u32 {
        fault.pin.map_or(fault.gate, |pin| self.network.inputs(fault.gate)[pin as usize])
    }

    /// The lanes in which the line has the opposite of its stuck value, after a transition if the fault needs one.
    #[inline]
    pub fn exciting_lanes<W: Word>(&self, fault: &Fault, good: &[Logic<W>]) -> W {
        let opposite = good[self.line(fault) as usize].is(!fault.stuck);
        let prepared = fault.preconditions().map(|node| good[node as usize].is(fault.stuck)).reduce(W::bitor);
        prepared.map_or(opposite, |prepared| opposite & prepared)
    }

    /// The fault's gate in the circuit itself.
    pub fn gate_of(&self, fault: &Fault) -> u32 {
        self.origins[fault.gate as usize]
    }

    /// `net/0` for a net, or `net->gate/0` for one branch of it.
    pub fn name(&self, fault: &Fault) -> String {
        let name = |node: u32| &self.circuit.names[self.origins[node as usize] as usize];
        let ending = fault.kind.fault_name(fault.stuck);
        match fault.pin {
            None => format!("{}/{ending}", name(fault.gate)),
            Some(_) => format!("{}->{}/{ending}", name(self.line(fault)), name(fault.gate)),
        }
    }
}

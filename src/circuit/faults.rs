//! The faults of a circuit, and the network in which they are tested.

use super::unroll::Unrolled;
use super::{Circuit, Kind, Logic, Network};
use crate::patterns::{Care, Cube};
use crate::spec::FaultKind;

/// A line stuck at a value. For a transition fault that is in the second cycle, and only if the line had that value in the first.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    pub gate: u32,
    /// One of the gate's inputs, or else its output.
    pub pin: Option<u32>,
    pub stuck: bool,
    /// The node that the line is in the first cycle.
    pub earlier: Option<u32>,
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
        let (single, launches) = (&circuit.network, kind == FaultKind::Transition);
        let Unrolled { network, first, last } = Unrolled::new(circuit, launches, gating.as_deref());
        let mut origins = vec![0; network.len()];
        [&first, &last]
            .iter()
            .flat_map(|places| places.iter().zip(0..))
            .for_each(|(&place, node)| origins[place as usize] = node);
        // A fault on a gate's input is left out if one on its output is the same fault.
        let is_kept = |gate: u32, stuck: bool| {
            !matches!(single.kind(gate), Kind::Buf | Kind::Not)
                && (kind == FaultKind::Transition || single.kind(gate).controlling() != Some(stuck))
        };
        let (mut faults, mut uncollapsed) = (Vec::new(), 0);
        for (gate, stuck) in (0..single.len() as u32).flat_map(|gate| [(gate, false), (gate, true)]) {
            let fault = |pin, line: u32| Fault {
                gate: last[gate as usize],
                pin,
                stuck,
                earlier: launches.then_some(first[line as usize]),
            };
            let is_line = |node: u32| !matches!(single.kind(node), Kind::Zero | Kind::One | Kind::Unknown);
            let branches = single
                .inputs(gate)
                .iter()
                .zip(0..)
                .filter(|&(&input, _)| single.fanout(input).len() > 1 && is_line(input));
            uncollapsed += branches.clone().count() + usize::from(is_line(gate) && single.point(gate).is_none());
            faults.extend(branches.filter(|_| is_kept(gate, stuck)).map(|(&input, pin)| fault(Some(pin), input)));
            faults.extend(
                (is_line(gate) && !matches!(*single.fanout(gate), [only] if !is_kept(only, stuck)))
                    .then(|| fault(None, gate)),
            );
        }
        Self { circuit, kind, network, gating, origins, faults, uncollapsed }
    }

    /// The capture cycles of a pattern.
    pub fn captures(&self) -> usize {
        1 + usize::from(self.kind == FaultKind::Transition)
    }

    /// A cube of the network, from care bits of the cells and of the chains' clocks.
    pub fn joined(&self, cells: &[Care], clocks: impl Iterator<Item = Care>) -> Cube {
        let (width, count) = (self.circuit.width(), self.network.columns - self.circuit.width());
        let clocks = clocks.take(count).map(|clock| Care::new(width + clock.column(), clock.value()));
        cells.iter().copied().take_while(|care| care.column() < width).chain(clocks).collect()
    }

    /// The cells' part of a cube of the network, and the clocks'.
    pub fn split<'c>(&self, cube: &'c [Care]) -> (&'c [Care], &'c [Care]) {
        cube.split_at(cube.partition_point(|care| care.column() < self.circuit.width()))
    }

    /// What each cell holds after the capture. The inputs' wrapper cells keep their values.
    pub fn captured(&self, good: &[Logic<u64>]) -> impl Iterator<Item = Logic<u64>> {
        good[..self.circuit.primary_inputs]
            .iter()
            .copied()
            .chain(self.network.observed.iter().map(|&node| good[node as usize]))
    }

    /// The node that the faulty line carries.
    #[inline]
    pub fn line(&self, fault: &Fault) -> u32 {
        fault.pin.map_or(fault.gate, |pin| self.network.inputs(fault.gate)[pin as usize])
    }

    /// The fault's gate in the circuit itself.
    pub fn gate_of(&self, fault: &Fault) -> u32 {
        self.origins[fault.gate as usize]
    }

    /// `net/0` for a net, or `net->gate/0` for one branch of it.
    pub fn name(&self, fault: &Fault) -> String {
        let name = |node: u32| &self.circuit.names[self.origins[node as usize] as usize];
        let ending = match self.kind {
            FaultKind::StuckAt => ["0", "1"],
            FaultKind::Transition => ["rise", "fall"],
        }[usize::from(fault.stuck)];
        match fault.pin {
            None => format!("{}/{ending}", name(fault.gate)),
            Some(_) => format!("{}->{}/{ending}", name(self.line(fault)), name(fault.gate)),
        }
    }
}

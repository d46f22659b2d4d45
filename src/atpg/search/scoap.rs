//! SCOAP testability measures, which lead PODEM's choices.
//!
//! They count cells only and add nothing for a gate, because what a test costs here is its care bits.

use crate::atpg::{Kind, Network};

/// The cost of what cannot be done. Sums stop here, and two of these still fit a word.
const IMPOSSIBLE: u32 = 1 << 28;

/// CC0 and CC1: estimates of the cells that it takes to set a node to 0, and to 1.
#[derive(Clone, Copy)]
struct Controllability {
    zero: u32,
    one: u32,
}

fn sum(a: u32, b: u32) -> u32 {
    (a + b).min(IMPOSSIBLE)
}

impl Controllability {
    const ALWAYS_ZERO: Self = Self { zero: 0, one: IMPOSSIBLE };
    const ALWAYS_ONE: Self = Self { zero: IMPOSSIBLE, one: 0 };

    fn of_gate(kind: Kind, inputs: impl Iterator<Item = Self>) -> Self {
        let plain = match kind {
            Kind::Cell => Self { zero: 1, one: 1 },
            Kind::Zero => Self::ALWAYS_ZERO,
            Kind::One => Self::ALWAYS_ONE,
            Kind::Unknown => Self { zero: IMPOSSIBLE, one: IMPOSSIBLE },
            Kind::Buf | Kind::Not | Kind::And | Kind::Nand => inputs.fold(Self::ALWAYS_ONE, Self::and),
            Kind::Or | Kind::Nor => inputs.fold(Self::ALWAYS_ZERO, Self::or),
            Kind::Xor | Kind::Xnor => inputs.fold(Self::ALWAYS_ZERO, Self::xor),
        };
        if kind.inverts() { Self { zero: plain.one, one: plain.zero } } else { plain }
    }

    fn and(self, other: Self) -> Self {
        Self { zero: self.zero.min(other.zero), one: sum(self.one, other.one) }
    }

    fn or(self, other: Self) -> Self {
        Self { zero: sum(self.zero, other.zero), one: self.one.min(other.one) }
    }

    fn xor(self, other: Self) -> Self {
        Self {
            zero: sum(self.zero, other.zero).min(sum(self.one, other.one)),
            one: sum(self.zero, other.one).min(sum(self.one, other.zero)),
        }
    }

    fn to(self, value: bool) -> u32 {
        if value { self.one } else { self.zero }
    }

    /// As a side input of a gate: the cost of a value that lets another input's error through.
    fn to_sensitize(self, gate: Kind) -> u32 {
        match gate.controlling() {
            Some(value) => self.to(!value),
            None => self.zero.min(self.one),
        }
    }
}

pub struct Scoap {
    controllability: Vec<Controllability>,
    observability: Vec<u32>,
}

impl Scoap {
    pub fn new(network: &Network) -> Self {
        let mut controllability = Vec::with_capacity(network.len());
        for node in network.nodes() {
            let inputs = network.inputs(node).iter().map(|&input| controllability[input as usize]);
            controllability.push(Controllability::of_gate(network.kind(node), inputs));
        }
        let observability = observabilities(network, &controllability);
        Self { controllability, observability }
    }

    pub fn nodes(&self) -> usize {
        self.observability.len()
    }

    /// An estimate of the cells that it takes to set a node to a value.
    #[inline]
    pub fn controllability(&self, node: u32, value: bool) -> u32 {
        self.controllability[node as usize].to(value)
    }

    /// CO: an estimate of the cells that it takes to bring a node's error to an observed point.
    #[inline]
    pub fn observability(&self, node: u32) -> u32 {
        self.observability[node as usize]
    }
}

/// An input is observed by observing its gate and sensitizing the gate's other inputs. A stem takes its best branch.
fn observabilities(network: &Network, controllability: &[Controllability]) -> Vec<u32> {
    let mut observability = vec![IMPOSSIBLE; network.len()];
    for &node in &network.observed {
        observability[node as usize] = 0;
    }
    for gate in network.nodes().rev() {
        let sensitize = |input: u32| u64::from(controllability[input as usize].to_sensitize(network.kind(gate)));
        let all_inputs: u64 = network.inputs(gate).iter().map(|&input| sensitize(input)).sum();
        let output = u64::from(observability[gate as usize]);
        for &input in network.inputs(gate) {
            let through_gate = output + all_inputs - sensitize(input);
            let best = &mut observability[input as usize];
            *best = through_gate.min(u64::from(*best)) as u32;
        }
    }
    observability
}

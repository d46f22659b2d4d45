//! The good circuit as an and-inverter graph, with XOR gates: the form in which the search sees it.
//!
//! Buffers and inverters vanish into the signs of literals, and a wide gate becomes a tree. Each literal has its
//! SCOAP controllability, and the list of what it implies.

use std::ops::Not;

use crate::atpg::lists::Lists;
use crate::atpg::{Kind, Network};
use crate::patterns::Care;

/// The cost of what cannot be done. Sums stop here, and two of these still fit a word.
pub const IMPOSSIBLE: u32 = 1 << 28;

pub fn add_costs(a: u32, b: u32) -> u32 {
    (a + b).min(IMPOSSIBLE)
}

/// A variable or its complement. Variable 0 is always true, the columns follow, and each gate comes after its inputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn of_variable(variable: usize) -> Self {
        Self(2 * variable as u32)
    }

    pub fn of_care(care: Care) -> Self {
        Self::of_variable(care.column() + 1).is(care.value())
    }

    /// The literal must be a column's.
    pub fn care(self) -> Care {
        Care::new(self.variable() - 1, !self.is_complement())
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    /// For arrays with a place for each literal.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_complement(self) -> bool {
        self.0 & 1 == 1
    }

    /// The literal which says that this one has a value.
    pub fn is(self, value: bool) -> Self {
        Self(self.0 ^ u32::from(!value))
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.is(false)
    }
}

/// What gives a variable its value.
#[derive(Clone, Copy)]
pub enum Gate {
    /// A column, or the constant.
    Input,
    And(Literal, Literal),
    Xor(Literal, Literal),
}

impl Gate {
    /// Hands `add` each clause of Tseitin's encoding. One with two literals is padded with a false one.
    #[inline]
    pub fn clauses(self, output: Literal, mut add: impl FnMut([Literal; 3])) {
        match self {
            Self::Input => {}
            Self::And(a, b) => {
                add([!output, a, Literal::FALSE]);
                add([!output, b, Literal::FALSE]);
                add([!a, !b, output]);
            }
            Self::Xor(a, b) => {
                add([!a, !b, !output]);
                add([a, b, !output]);
                add([a, !b, output]);
                add([!a, b, output]);
            }
        }
    }

    /// CC0 or CC1, from the `cost` of the inputs. It counts cells only and adds nothing for a gate, because what a
    /// test costs here is its care bits.
    #[inline]
    pub fn controllability(self, value: bool, cost: impl Fn(Literal) -> u32) -> u32 {
        let both = |a, b| add_costs(cost(a), cost(b));
        match self {
            Self::Input => 1,
            Self::And(a, b) if value => both(a, b),
            Self::And(a, b) => cost(!a).min(cost(!b)),
            Self::Xor(a, b) => both(a, b.is(!value)).min(both(!a, b.is(value))),
        }
    }
}

/// A node of the network, as the literals which say that it is 0 and that it is 1. They are each other's complement,
/// unless an unknown can reach the node.
#[derive(Clone, Copy, Default)]
pub struct Signal {
    zero: Literal,
    one: Literal,
}

impl Signal {
    const UNKNOWN: Self = Self { zero: Literal::FALSE, one: Literal::FALSE };

    pub fn constant(value: bool) -> Self {
        Self::binary(Literal::TRUE.is(value))
    }

    fn binary(one: Literal) -> Self {
        Self { zero: !one, one }
    }

    pub fn is(self, value: bool) -> Literal {
        if value { self.one } else { self.zero }
    }

    fn is_binary(self) -> bool {
        self.zero == !self.one
    }

    fn flipped_if(self, flip: bool) -> Self {
        Self { zero: self.is(flip), one: self.is(!flip) }
    }
}

/// Turns gates of the network into gates of a graph.
///
/// It folds constants, but never a literal with its complement: a cube may leave both at X.
pub trait Builder: Sized {
    fn add_gate(&mut self, gate: Gate) -> Literal;

    /// The literal's value, if that is settled.
    fn constant(&self, literal: Literal) -> Option<bool>;

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match (self.constant(a), self.constant(b)) {
            (Some(false), _) | (_, Some(false)) => Literal::FALSE,
            (Some(true), _) => b,
            (_, Some(true)) => a,
            _ if a == b => a,
            _ => self.add_gate(Gate::And(a, b)),
        }
    }

    fn or(&mut self, a: Literal, b: Literal) -> Literal {
        !self.and(!a, !b)
    }

    fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        match (self.constant(a), self.constant(b)) {
            (Some(value), _) => b.is(!value),
            (_, Some(value)) => a.is(!value),
            _ if a.variable() == b.variable() => self.sum_of_products([a, !b], [!a, b]),
            _ => self.add_gate(Gate::Xor(a, b)),
        }
    }

    fn sum_of_products(&mut self, first: [Literal; 2], second: [Literal; 2]) -> Literal {
        let first = self.and(first[0], first[1]);
        let second = self.and(second[0], second[1]);
        self.or(first, second)
    }

    /// The output of any gate but a cell.
    fn gate(&mut self, kind: Kind, inputs: &[Signal]) -> Signal {
        match kind {
            Kind::Cell | Kind::Unknown => Signal::UNKNOWN,
            Kind::Zero | Kind::One => Signal::constant(kind == Kind::One),
            _ => tree(self, kind.controlling(), inputs).flipped_if(kind.inverts()),
        }
    }
}

/// The inputs joined by AND or OR, whichever has this controlling value, or else by XOR.
fn tree(builder: &mut impl Builder, controlling: Option<bool>, inputs: &[Signal]) -> Signal {
    let (left, right) = match inputs {
        [] => return Signal::constant(controlling == Some(false)),
        [only] => return *only,
        _ => inputs.split_at(inputs.len() / 2),
    };
    let a = tree(builder, controlling, left);
    let b = tree(builder, controlling, right);
    let is_binary = a.is_binary() && b.is_binary();
    match controlling {
        Some(value) => {
            let passed = builder.and(a.is(!value), b.is(!value));
            let controlled = if is_binary { !passed } else { builder.or(a.is(value), b.is(value)) };
            Signal { zero: controlled, one: passed }.flipped_if(value)
        }
        None if is_binary => Signal::binary(builder.xor(a.one, b.one)),
        None => Signal {
            zero: builder.sum_of_products([a.zero, b.zero], [a.one, b.one]),
            one: builder.sum_of_products([a.zero, b.one], [a.one, b.zero]),
        },
    }
}

/// Two literals, of which one must be true.
pub type Consequence = [Literal; 2];

pub struct Aig {
    /// By variable.
    pub gates: Vec<Gate>,
    /// By literal: an estimate of the cells that it takes to make it true.
    pub costs: Vec<u32>,
    /// By literal: the rest of each clause that has its complement.
    pub consequences: Lists<Consequence>,
    /// By node of the network.
    pub signals: Vec<Signal>,
    pub columns: usize,
}

impl Aig {
    pub fn new(network: &Network) -> Self {
        let mut aig = Self {
            gates: vec![Gate::Input],
            costs: vec![0, IMPOSSIBLE],
            consequences: Lists::default(),
            signals: Vec::with_capacity(network.len()),
            columns: network.columns,
        };
        for _ in 0..network.columns {
            let column = aig.add_gate(Gate::Input);
            aig.signals.push(Signal::binary(column));
        }
        let mut inputs = Vec::new();
        for node in network.gates() {
            inputs.clear();
            inputs.extend(network.inputs(node).iter().map(|&input| aig.signal(input)));
            let output = aig.gate(network.kind(node), &inputs);
            aig.signals.push(output);
        }
        aig.consequences = consequences(&aig.gates);
        aig
    }

    #[inline]
    pub fn signal(&self, node: u32) -> Signal {
        self.signals[node as usize]
    }

    pub fn is_column(&self, literal: Literal) -> bool {
        (1..=self.columns).contains(&literal.variable())
    }
}

impl Builder for Aig {
    fn add_gate(&mut self, gate: Gate) -> Literal {
        let costs = [true, false].map(|value| gate.controllability(value, |input| self.costs[input.index()]));
        self.costs.extend(costs);
        self.gates.push(gate);
        Literal::of_variable(self.gates.len() - 1)
    }

    fn constant(&self, literal: Literal) -> Option<bool> {
        (literal.variable() == 0).then_some(literal == Literal::TRUE)
    }
}

fn consequences(gates: &[Gate]) -> Lists<Consequence> {
    Lists::gathered(2 * gates.len(), |add| {
        for (variable, gate) in gates.iter().enumerate() {
            gate.clauses(Literal::of_variable(variable), |[a, b, c]| {
                add((!a).index(), [b, c]);
                add((!b).index(), [a, c]);
                if c != Literal::FALSE {
                    add((!c).index(), [a, b]);
                }
            });
        }
    })
}

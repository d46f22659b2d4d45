//! Boolean functions of a cell's pins, in the shape that the library wrote them.
//!
//! The shape matters: an unknown spreads through a function term by term, as it does in a simulator.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Function {
    Constant(bool),
    /// By its place in the cell's pins.
    Pin(usize),
    /// What a flip-flop or a latch holds.
    State,
    Not(Box<Function>),
    And(Vec<Function>),
    Or(Vec<Function>),
    Xor(Vec<Function>),
}

/// A pin, or its opposite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Literal {
    pub pin: usize,
    pub inverted: bool,
}

impl Function {
    pub fn inverted(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        if invert { self.inverted() } else { self }
    }

    /// `high` where `select` is high, and `low` elsewhere.
    pub fn multiplexer(select: Self, low: Self, high: Self) -> Self {
        let when_low = Self::And(vec![select.clone().inverted(), low]);
        let when_high = Self::And(vec![select, high]);
        Self::Or(vec![when_low, when_high])
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    pub fn as_literal(&self) -> Option<Literal> {
        match self {
            Self::Pin(pin) => Some(Literal { pin: *pin, inverted: false }),
            Self::Not(inner) => inner.as_literal().map(|literal| Literal { inverted: !literal.inverted, ..literal }),
            _ => None,
        }
    }

    /// The functions directly inside this one.
    pub fn terms(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Pin(_) | Self::State => &[],
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::And(terms) | Self::Or(terms) | Self::Xor(terms) => terms,
        }
    }

    /// The pins that it reads, once for each time that it does.
    pub fn pin_uses(&self) -> Vec<usize> {
        let mut uses = Vec::new();
        self.push_pin_uses(&mut uses);
        uses
    }

    fn push_pin_uses(&self, uses: &mut Vec<usize>) {
        if let Self::Pin(pin) = self {
            uses.push(*pin);
        }
        for term in self.terms() {
            term.push_pin_uses(uses);
        }
    }

    /// Whether it reads a pin of which `holds` is true.
    pub fn reads(&self, holds: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Pin(pin) => holds(*pin),
            _ => self.terms().iter().any(|term| term.reads(holds)),
        }
    }

    /// Whether it has a constant, or a pin that `is_known`. If not, folding would leave it every pin.
    pub fn has_constant(&self, is_known: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Pin(pin) => is_known(*pin),
            _ => self.terms().iter().any(|term| term.has_constant(is_known)),
        }
    }

    /// The pins that it reads, in order and each once.
    pub fn pins(&self) -> Vec<usize> {
        let mut pins = self.pin_uses();
        pins.sort_unstable();
        pins.dedup();
        pins
    }

    pub fn reads_state(&self) -> bool {
        *self == Self::State || self.terms().iter().any(Self::reads_state)
    }

    pub fn value(&self, pins: &impl Fn(usize) -> bool, state: bool) -> bool {
        let mut terms = self.terms().iter().map(|term| term.value(pins, state));
        match self {
            Self::Constant(value) => *value,
            Self::Pin(pin) => pins(*pin),
            Self::State => state,
            Self::Not(inner) => !inner.value(pins, state),
            Self::And(_) => terms.all(|term| term),
            Self::Or(_) => terms.any(|term| term),
            Self::Xor(_) => terms.fold(false, |sum, term| sum ^ term),
        }
    }

    /// What is left of it once the `known` pins have their values.
    pub fn given(&self, known: &impl Fn(usize) -> Option<bool>) -> Self {
        self.substituted(&|leaf| match leaf {
            Self::Pin(pin) => known(*pin).map(Self::Constant),
            _ => None,
        })
    }

    /// The same function with each pin or state that `replace` has a function for replaced, and constants folded.
    pub fn substituted(&self, replace: &impl Fn(&Self) -> Option<Self>) -> Self {
        let terms = self.terms().iter().map(|term| term.substituted(replace));
        match self {
            Self::Constant(_) => self.clone(),
            Self::Pin(_) | Self::State => replace(self).unwrap_or_else(|| self.clone()),
            Self::Not(inner) => inner.substituted(replace).inverted(),
            Self::And(_) => Self::fold_controlled(terms, false, Self::And),
            Self::Or(_) => Self::fold_controlled(terms, true, Self::Or),
            Self::Xor(_) => Self::fold_parity(terms),
        }
    }

    /// An AND or an OR of `terms`, of which any one that is `controlling` decides the result.
    fn fold_controlled(terms: impl Iterator<Item = Self>, controlling: bool, gate: fn(Vec<Self>) -> Self) -> Self {
        let mut open = Vec::new();
        for term in terms {
            match term.as_constant() {
                Some(value) if value == controlling => return term,
                Some(_) => {}
                None if open.contains(&term) => {}
                None => open.push(term),
            }
        }
        match open.len() {
            0 => Self::Constant(!controlling),
            1 => open.remove(0),
            _ => gate(open),
        }
    }

    fn fold_parity(terms: impl Iterator<Item = Self>) -> Self {
        let mut open = Vec::new();
        let mut is_odd = false;
        for term in terms {
            match term.as_constant() {
                Some(value) => is_odd ^= value,
                None => open.push(term),
            }
        }
        let sum = match open.len() {
            0 => Self::Constant(false),
            1 => open.remove(0),
            _ => Self::Xor(open),
        };
        sum.inverted_if(is_odd)
    }
}

#[cfg(test)]
mod tests {
    use super::Function::{Constant, Pin, Xor};
    use super::*;

    #[test]
    fn a_multiplexer_with_a_known_select_is_one_of_its_inputs() {
        let multiplexer = Function::multiplexer(Pin(2), Pin(0), Pin(1).inverted());
        let selecting = |level| multiplexer.given(&|pin| (pin == 2).then_some(level)).as_literal();
        assert_eq!(selecting(false), Some(Literal { pin: 0, inverted: false }));
        assert_eq!(selecting(true), Some(Literal { pin: 1, inverted: true }));
    }

    #[test]
    fn known_ones_invert_a_sum() {
        let sum = Xor(vec![Pin(0), Pin(1), Constant(true)]);
        assert_eq!(sum.given(&|pin| (pin == 1).then_some(true)), Pin(0));
        assert_eq!(sum.given(&|_| Some(true)), Constant(true));
    }
}

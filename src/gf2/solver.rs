//! The linear-time solver.
//!
//! A machine of r flip-flops remembers at most r bits of what it was fed. So the solver walks
//! forward in time and holds each flip-flop as an affine function of a few *live* variables, one
//! per slot. A tester bit takes a free slot; a requirement eliminates one variable and frees its
//! slot; and when the slots run out, the variables that add nothing to the reachable states are
//! given random values. Each event is logged, and one walk back through the log yields the tester
//! bits. The result is exact, at a cost linear in tester bits plus requirements.
//!
//! What no requirement decides is random, which gives a linear decompressor its random X-fill.

mod planes;

use self::planes::Planes;
use super::Row;
use super::row::{dot, ones_of_word};
use crate::support::random::Random;

/// Slot 0 holds each row's constant term.
const CONSTANT: u64 = 1;
/// There are half as many slots again as rows, and at least this many more. The spare ones spread the cost of a
/// retirement over many tester bits.
const MIN_SPARE_SLOTS: usize = 32;

#[derive(Clone, Copy)]
enum Event {
    /// The next tester bit took this slot.
    Born { slot: u16 },
    /// The next tester bit found no slot, and was given a value.
    Filled { value: bool },
    /// The variable in this slot was given a value.
    Retired { slot: u16, value: bool },
    /// It was eliminated by an equation of this many words.
    Eliminated { slot: u16, words: u16 },
}

/// Requirements that the machine cannot set independently: whatever the tester sends, the values
/// of these (counted in the order they were made) XOR to what was asked, or else to its opposite.
#[derive(Debug, PartialEq)]
pub struct Dependency {
    pub requirements: Vec<usize>,
    pub satisfied: bool,
}

/// Which requirements each row's constant term stems from, kept in planes above the variables'.
struct Tracing {
    /// Those made so far.
    requirements: usize,
    found: Vec<Dependency>,
}

pub struct Solver {
    matrix: Planes,
    /// The slots in use, a word for each plane of variables.
    used: Vec<u64>,
    /// Planes from here on hold no live variable.
    active_planes: usize,
    /// Room for the equation of one requirement.
    equation: Vec<u64>,
    events: Vec<Event>,
    /// The equation of each [`Event::Eliminated`], end to end.
    equations: Vec<u64>,
    /// The tester bits so far.
    variables: usize,
    random: Random,
    tracing: Option<Tracing>,
}

/// A state to which [`Solver::undo_to`] can return.
pub struct Checkpoint {
    matrix: Planes,
    used: Vec<u64>,
    active_planes: usize,
    events: usize,
    equations: usize,
    variables: usize,
}

impl Solver {
    /// A machine of `rows` flip-flops, all zero. `random` fills what the requirements leave free.
    pub fn new(rows: usize, random: Random) -> Self {
        let spare_slots = (rows / 2).max(MIN_SPARE_SLOTS);
        Self::with_planes(rows, (rows + spare_slots).div_ceil(64), random)
    }

    /// A faster solver that keeps at most `limit` variables live, where that is one less than a
    /// multiple of 64 and well under `rows`. A tester bit that finds them all taken is filled at
    /// random, so this one may refuse what the exact solver accepts.
    pub fn with_limit(rows: usize, limit: usize, random: Random) -> Self {
        Self::with_planes(rows, limit.div_ceil(64), random)
    }

    fn with_planes(rows: usize, planes: usize, random: Random) -> Self {
        let mut used = vec![0; planes];
        used[0] = CONSTANT;
        Self {
            matrix: Planes::new(rows, planes),
            used,
            active_planes: 1,
            equation: vec![0; planes],
            events: Vec::new(),
            equations: Vec::new(),
            variables: 0,
            random,
            tracing: None,
        }
    }

    /// Makes the next `requirements` calls of [`Self::require`] succeed, and gathers for
    /// [`Self::dependencies`] those that depend on each other.
    pub fn trace(&mut self, requirements: usize) {
        let planes = self.used.len() + requirements.div_ceil(64);
        self.matrix.grow(planes);
        self.equation.resize(planes, 0);
        self.active_planes = planes;
        self.tracing = Some(Tracing { requirements: 0, found: Vec::new() });
    }

    pub fn dependencies(self) -> Vec<Dependency> {
        self.tracing.map_or_else(Vec::new, |tracing| tracing.found)
    }

    /// Row `to` ^= row `from`.
    #[inline]
    pub fn add(&mut self, to: usize, from: usize) {
        for plane in 0..self.active_planes {
            let words = self.matrix.plane_mut(plane);
            words[to] ^= words[from];
        }
    }

    pub fn clear(&mut self, row: usize) {
        for plane in 0..self.active_planes {
            self.matrix.plane_mut(plane)[row] = 0;
        }
    }

    /// Row `row` ^= 1.
    pub fn flip(&mut self, row: usize) {
        self.matrix.plane_mut(0)[row] ^= CONSTANT;
    }

    /// XORs the next tester bit into each of `rows`.
    #[inline]
    pub fn inject(&mut self, rows: impl IntoIterator<Item = usize>) {
        self.variables += 1;
        let Some(slot) = self.free_slot().or_else(|| self.retire()) else {
            let value = self.random.bit();
            if value {
                for row in rows {
                    self.flip(row);
                }
            }
            self.events.push(Event::Filled { value });
            return;
        };
        let plane = slot / 64;
        let bit = 1 << (slot % 64);
        self.used[plane] |= bit;
        self.active_planes = self.active_planes.max(plane + 1);
        let words = self.matrix.plane_mut(plane);
        for row in rows {
            words[row] ^= bit;
        }
        self.events.push(Event::Born { slot: slot as u16 });
    }

    /// Requires that `rows` XOR to `value` now. If they cannot, returns false and changes nothing.
    #[inline]
    pub fn require(&mut self, rows: impl Iterator<Item = usize> + Clone, value: bool) -> bool {
        for (plane, word) in self.equation[..self.active_planes].iter_mut().enumerate() {
            let words = self.matrix.plane(plane);
            *word = rows.clone().fold(0, |sum, row| sum ^ words[row]);
        }
        let planes = self.used.len();
        let equation = &mut self.equation[..self.active_planes];
        equation[0] ^= u64::from(value);
        let pivot = highest_variable(&equation[..planes.min(equation.len())]);
        if let Some(tracing) = &mut self.tracing {
            equation[planes + tracing.requirements / 64] ^= 1 << (tracing.requirements % 64);
            tracing.requirements += 1;
            if pivot.is_none() {
                let mut involved = Row::zero(64 * (equation.len() - planes));
                involved.words_mut().copy_from_slice(&equation[planes..]);
                tracing.found.push(Dependency { requirements: involved.ones().collect(), satisfied: equation[0] == 0 });
                return true;
            }
        }
        // With no variable left, the rows have their value already.
        let Some(pivot) = pivot else { return equation[0] == 0 };
        self.matrix.eliminate(equation, pivot);
        let words = pivot / 64 + 1;
        // These are too few to repay a call to copy them.
        for &word in &equation[..words] {
            self.equations.push(word);
        }
        self.events.push(Event::Eliminated { slot: pivot as u16, words: words as u16 });
        self.used[pivot / 64] ^= 1 << (pivot % 64);
        while self.tracing.is_none() && self.used[self.active_planes - 1] == 0 {
            self.active_planes -= 1;
        }
        true
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            matrix: self.matrix.clone(),
            used: self.used.clone(),
            active_planes: self.active_planes,
            events: self.events.len(),
            equations: self.equations.len(),
            variables: self.variables,
        }
    }

    pub fn undo_to(&mut self, checkpoint: &Checkpoint) {
        self.matrix.clone_from(&checkpoint.matrix);
        self.used.copy_from_slice(&checkpoint.used);
        self.active_planes = checkpoint.active_planes;
        self.events.truncate(checkpoint.events);
        self.equations.truncate(checkpoint.equations);
        self.variables = checkpoint.variables;
    }

    /// The tester bits, in the order of injection, that meet every requirement.
    pub fn solve(mut self) -> Row {
        // Of each slot, as the log is walked back. Those still live at the end are free.
        let mut values = Row::zero(64 * self.used.len());
        values.words_mut().fill_with(|| self.random.word());
        values.set(0, true);
        let mut bits = Row::zero(self.variables);
        let mut variable = self.variables;
        let mut equations = &self.equations[..];
        for &event in self.events.iter().rev() {
            match event {
                Event::Born { slot } => {
                    variable -= 1;
                    bits.set(variable, values.get(slot.into()));
                }
                Event::Filled { value } => {
                    variable -= 1;
                    bits.set(variable, value);
                }
                Event::Retired { slot, value } => values.set(slot.into(), value),
                Event::Eliminated { slot, words } => {
                    let (earlier, equation) = equations.split_at(equations.len() - usize::from(words));
                    equations = earlier;
                    // If the equation does not hold, flipping its pivot mends it.
                    let is_violated = dot(equation, values.words());
                    values.xor_field(slot.into(), u64::from(is_violated));
                }
            }
        }
        bits
    }

    #[inline]
    fn free_slot(&self) -> Option<usize> {
        let plane = self.used.iter().position(|&used| used != u64::MAX)?;
        Some(plane * 64 + self.used[plane].trailing_ones() as usize)
    }

    /// Gives a random value to each variable whose effect on the state the others can undo, and
    /// returns a slot so freed. With fewer slots than rows, there may be no such variable.
    #[cold]
    fn retire(&mut self) -> Option<usize> {
        if 64 * self.used.len() <= self.matrix.rows() {
            return None;
        }
        for (plane, slots) in self.dependent_slots().into_iter().enumerate() {
            let values = self.random.word() & slots;
            // Each row loses these variables, and takes their sum into its constant term.
            for row in 0..self.matrix.rows() {
                let word = self.matrix.plane(plane)[row];
                self.matrix.plane_mut(plane)[row] = word & !slots;
                self.matrix.plane_mut(0)[row] ^= u64::from((word & values).count_ones() & 1);
            }
            for bit in ones_of_word(slots) {
                self.events.push(Event::Retired { slot: (plane * 64 + bit) as u16, value: values >> bit & 1 == 1 });
            }
            self.used[plane] ^= slots;
        }
        self.free_slot()
    }

    /// The live variables that Gaussian elimination of the rows takes no pivot from, a word for each plane.
    fn dependent_slots(&self) -> Vec<u64> {
        let mut slots = self.used.clone();
        slots[0] ^= CONSTANT;
        let mut scratch = self.matrix.clone();
        let mut equation = vec![0; self.used.len()];
        for row in 0..scratch.rows() {
            for (plane, word) in equation.iter_mut().enumerate() {
                *word = scratch.plane(plane)[row];
            }
            // Keeping the lowest slots leaves the high planes empty, which speeds up what follows.
            if let Some(pivot) = lowest_variable(&equation) {
                slots[pivot / 64] ^= 1 << (pivot % 64);
                scratch.eliminate(&equation, pivot);
            }
        }
        slots
    }
}

/// An equation's word in one plane, without the constant term.
#[inline]
fn variables_in(plane: usize, word: u64) -> u64 {
    if plane == 0 { word & !CONSTANT } else { word }
}

#[inline]
fn highest_variable(equation: &[u64]) -> Option<usize> {
    for (plane, &word) in equation.iter().enumerate().rev() {
        let variables = variables_in(plane, word);
        if variables != 0 {
            return Some(plane * 64 + variables.ilog2() as usize);
        }
    }
    None
}

fn lowest_variable(equation: &[u64]) -> Option<usize> {
    for (plane, &word) in equation.iter().enumerate() {
        let variables = variables_in(plane, word);
        if variables != 0 {
            return Some(plane * 64 + variables.trailing_zeros() as usize);
        }
    }
    None
}

#[cfg(test)]
mod tests;

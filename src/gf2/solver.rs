//! The linear-time solver.
//!
//! A machine of r flip-flops remembers at most r bits of what it was fed. So the solver walks
//! forward in time and holds each flip-flop as an affine function of a few *live* variables, one
//! per slot. A tester bit takes a free slot; a requirement eliminates one variable and frees its
//! slot; and when the slots run out, the variables that add nothing to the reachable states are
//! given random values. Each event is logged, and one walk back through the log yields the tester
//! bits. The result is exact, at a cost linear in tester bits plus requirements.

mod planes;

use self::planes::Planes;
use super::Row;
use crate::support::random::Random;

/// Slot 0 holds each row's constant term.
const CONSTANT: u64 = 1;

#[derive(Clone, Copy)]
enum Event {
    /// The next tester bit took this slot.
    Born(u16),
    /// The next tester bit found no slot, and was given a value.
    Filled(bool),
    /// The variable in this slot was given a value.
    Retired(u16, bool),
    /// It was eliminated by an equation of this many words.
    Eliminated(u16, u16),
}

/// Requirements that the machine cannot set independently: whatever the tester sends, the values
/// of these (counted in the order they were made) XOR to what was asked, or else to its opposite.
#[derive(Debug, PartialEq)]
pub struct Dependency {
    pub requirements: Vec<usize>,
    pub satisfied: bool,
}

/// Which requirements each row's constant term stems from, kept in planes above the variables'.
#[derive(Clone)]
struct Tracing {
    requirements: usize,
    found: Vec<(Row, bool)>,
}

pub struct Solver {
    matrix: Planes,
    /// The slots in use, a word for each plane of variables.
    used: Vec<u64>,
    /// Planes from here on hold no live variable.
    active_planes: usize,
    equation: Vec<u64>,
    events: Vec<Event>,
    equations: Vec<u64>,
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
        // The spare slots spread the cost of a retirement over many tester bits.
        Self::with_planes(rows, (rows + (rows / 2).max(32)).div_ceil(64), random)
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
        let found = self.tracing.into_iter().flat_map(|tracing| tracing.found);
        found.map(|(row, satisfied)| Dependency { requirements: row.ones().collect(), satisfied }).collect()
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
        (0..self.active_planes).for_each(|plane| self.matrix.plane_mut(plane)[row] = 0);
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
            rows.into_iter().filter(|_| value).for_each(|row| self.flip(row));
            return self.events.push(Event::Filled(value));
        };
        let (plane, bit) = (slot / 64, 1 << (slot % 64));
        self.used[plane] |= bit;
        self.active_planes = self.active_planes.max(plane + 1);
        let words = self.matrix.plane_mut(plane);
        rows.into_iter().for_each(|row| words[row] ^= bit);
        self.events.push(Event::Born(slot as u16));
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
                tracing.found.push((involved, equation[0] == 0));
                return true;
            }
        }
        let Some(pivot) = pivot else { return equation[0] == 0 };
        self.matrix.eliminate(equation, pivot);
        equation[..=pivot / 64].iter().for_each(|&word| self.equations.push(word));
        self.events.push(Event::Eliminated(pivot as u16, (pivot / 64 + 1) as u16));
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
        let mut values = Row::zero(64 * self.used.len());
        values.words_mut().fill_with(|| self.random.word());
        values.set(0, true);
        let mut bits = Row::zero(self.variables);
        let (mut variable, mut equations) = (self.variables, &self.equations[..]);
        for &event in self.events.iter().rev() {
            match event {
                Event::Born(slot) => {
                    variable -= 1;
                    bits.set(variable, values.get(slot.into()));
                }
                Event::Filled(value) => {
                    variable -= 1;
                    bits.set(variable, value);
                }
                Event::Retired(slot, value) => values.set(slot.into(), value),
                Event::Eliminated(slot, words) => {
                    let equation;
                    (equations, equation) = equations.split_at(equations.len() - usize::from(words));
                    let sum = equation.iter().zip(values.words()).fold(0, |sum, (a, b)| sum ^ (a & b));
                    values.xor_field(slot.into(), u64::from(sum.count_ones() & 1));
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
        let planes = self.used.len();
        if 64 * planes <= self.matrix.rows() {
            return None;
        }
        let mut spare = self.used.clone();
        spare[0] ^= CONSTANT;
        let mut scratch = self.matrix.clone();
        let mut equation = vec![0; planes];
        for row in 0..scratch.rows() {
            equation.iter_mut().enumerate().for_each(|(plane, word)| *word = scratch.plane(plane)[row]);
            // Keeping the lowest slots leaves the high planes empty, which speeds up what follows.
            if let Some(pivot) = lowest_variable(&equation) {
                spare[pivot / 64] ^= 1 << (pivot % 64);
                scratch.eliminate(&equation, pivot);
            }
        }
        for (plane, spare) in spare.into_iter().enumerate() {
            let values = self.random.word() & spare;
            for row in 0..self.matrix.rows() {
                let word = self.matrix.plane(plane)[row];
                self.matrix.plane_mut(plane)[row] = word & !spare;
                self.matrix.plane_mut(0)[row] ^= u64::from((word & values).count_ones() & 1);
            }
            let retired = (0..64).filter(|bit| spare >> bit & 1 == 1);
            self.events.extend(retired.map(|bit| Event::Retired((plane * 64 + bit) as u16, values >> bit & 1 == 1)));
            self.used[plane] ^= spare;
        }
        self.free_slot()
    }
}

fn variable_words(equation: &[u64]) -> impl DoubleEndedIterator<Item = (usize, u64)> {
    let words = equation.iter().enumerate();
    words.map(|(plane, &word)| (plane, if plane == 0 { word & !CONSTANT } else { word })).filter(|&(_, word)| word != 0)
}

#[inline]
fn highest_variable(equation: &[u64]) -> Option<usize> {
    variable_words(equation).next_back().map(|(plane, word)| plane * 64 + word.ilog2() as usize)
}

fn lowest_variable(equation: &[u64]) -> Option<usize> {
    variable_words(equation).next().map(|(plane, word)| plane * 64 + word.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests;

//! Symbolic simulation: a machine run on unknown tester bits.
//!
//! Each flip-flop is a row of the solver, which holds it as a sum of free variables. A tester bit adds a variable,
//! and a demand is an equation that uses one up.

use super::generator::Tap;
use super::machine::Machine;
use crate::block::decompressor::demand::{Demand, Demands};
use crate::gf2::Solver;
use crate::support::random::Random;

/// What the machine does in one running cycle.
#[derive(Debug, Clone, Copy)]
pub struct Enables {
    /// It takes a tester bit on each channel.
    pub feed: bool,
    /// The chains take its outputs.
    pub shift: bool,
}

/// The generator's flip-flops are the solver's first rows. Rather than move every row in a cycle,
/// the numbering turns: flip-flop i is row `i + turn`, round the ring.
pub struct Symbolic<'a> {
    pub solver: Solver,
    machine: &'a Machine,
    taps: Vec<Tap>,
    ring: Ring,
}

#[derive(Clone, Copy)]
struct Ring {
    size: usize,
    turn: usize,
}

impl Ring {
    /// Takes flip-flops up to `size`, which is flip-flop 0 again.
    #[inline]
    fn row(self, flop: usize) -> usize {
        let row = flop + self.turn;
        // The remainder, without a division or a branch.
        row.min(row.wrapping_sub(self.size))
    }
}

impl<'a> Symbolic<'a> {
    /// A cleared machine, with `extra_rows` more for the caller after the generator's. `index`
    /// decides the random fill.
    pub fn new(machine: &'a Machine, polynomial: usize, extra_rows: usize, index: usize) -> Self {
        let size = machine.size();
        let solver = Solver::new(size + extra_rows, Random::new("fill", index));
        Self { solver, machine, taps: machine.generator.taps(polynomial), ring: Ring { size, turn: 0 } }
    }

    /// A cleared machine whose solver holds no more than `reservoir` free bits, for speed.
    pub fn with_reservoir(machine: &'a Machine, reservoir: usize, index: usize) -> Self {
        let mut symbolic = Self::new(machine, 0, 0, index);
        if reservoir < machine.size() {
            symbolic.solver = Solver::with_limit(machine.size(), reservoir, Random::new("fill", index));
        }
        symbolic
    }

    pub fn row(&self, flop: usize) -> usize {
        self.ring.row(flop)
    }

    /// The rows that an injector enters.
    pub fn injector(&self, input: usize) -> impl Iterator<Item = usize> + use<'a> {
        let ring = self.ring;
        self.machine.generator.injectors[input].iter().map(move |&flop| ring.row(flop))
    }

    #[inline]
    pub fn step(&mut self) {
        self.ring.turn = self.ring.row(self.ring.size - 1);
        for &Tap { from, to } in &self.taps {
            self.solver.add(self.ring.row(to), self.ring.row(from + 1));
        }
    }

    /// Takes a fresh tester bit on each channel, after a step.
    #[inline]
    pub fn feed(&mut self, channels: usize) {
        for channel in 0..channels {
            self.solver.inject(self.injector(channel));
        }
    }

    /// Requires a slice of the outputs as they are now.
    #[inline]
    pub fn meet(&mut self, slice: &[Demand]) -> bool {
        let ring = self.ring;
        let taps = &self.machine.phase_shifter.taps;
        for demand in slice {
            let rows = taps[usize::from(demand.output)].iter().map(|&flop| ring.row(flop));
            if !self.solver.require(rows, demand.value) {
                return false;
            }
        }
        true
    }

    /// Runs one load. If a demand cannot be met, stops there and returns false.
    pub fn load(&mut self, cycles: impl Iterator<Item = Enables>, channels: usize, demands: &Demands) -> bool {
        let mut slices = demands.by_slice();
        for enables in cycles {
            if enables.shift && !self.meet(slices.next_slice()) {
                return false;
            }
            self.step();
            if enables.feed {
                self.feed(channels);
            }
        }
        true
    }

    /// Runs `attempt`, and undoes it if it returns false.
    pub fn or_undo(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let checkpoint = self.solver.checkpoint();
        let ring = self.ring;
        let done = attempt(self);
        if !done {
            self.solver.undo_to(&checkpoint);
            self.ring = ring;
        }
        done
    }
}

#[cfg(test)]
mod tests {
    use super::super::generator::Generator;
    use super::super::phase_shifter::PhaseShifter;
    use super::*;
    use crate::block::decompressor::linear::options::Form;
    use crate::gf2::Row;

    /// The machine of figure 3 in Krishna, Jas and Touba's paper on partial reseeding.
    fn figure_3() -> Machine {
        let polynomials = vec!["x^4 + x + 1".parse().unwrap()];
        let generator = Generator { form: Form::Ring, polynomials, injectors: vec![vec![0]] };
        Machine { generator, phase_shifter: PhaseShifter { separation: 1, taps: vec![vec![0]] } }
    }

    /// Which of X4 to X7 is injected as Z`cell` is made.
    fn injected(cell: usize) -> Option<usize> {
        if cell >= 6 && cell % 6 < 2 { Some(2 + cell / 6 * 2 + cell % 6) } else { None }
    }

    /// Z0 to Z17 from X0 to X7.
    fn expand(bits: &Row) -> Vec<bool> {
        let stepper = figure_3().generator.stepper();
        let mut state = Row::from_word(bits.field(0, 4));
        let mut cells = Vec::new();
        for cell in 0..18 {
            stepper.step(&mut state, 0, injected(cell).is_some_and(|bit| bits.get(bit)).into());
            cells.push(state.get(0));
        }
        cells
    }

    #[test]
    fn the_equations_of_figure_6() {
        let equation = |cell: usize| {
            (0..8).filter(|&bit| expand(&Row::with_ones(8, [bit]))[cell]).map(|bit| bit.to_string()).collect::<String>()
        };
        let expected = "23 12 01 023 13 02 1234 0125 0123 0134 0345 35 246 157 04 23456 124567 01457";
        assert_eq!((0..18).map(equation).collect::<Vec<_>>().join(" "), expected);
    }

    #[test]
    fn the_cubes_of_figure_3_encode() {
        // The paper writes the first bit shifted on the right.
        let cubes: Vec<char> = ["0XXX01", "0X1X1X", "X1XX10"].iter().flat_map(|cube| cube.chars().rev()).collect();
        let machine = figure_3();
        let mut symbolic = Symbolic::new(&machine, 0, 0, 0);
        for flop in 0..4 {
            symbolic.solver.inject([flop]);
        }
        for (cell, &bit) in cubes.iter().enumerate() {
            symbolic.step();
            symbolic.feed(injected(cell).iter().count());
            assert!(bit == 'X' || symbolic.meet(&[Demand { slice: 0, output: 0, value: bit == '1' }]));
        }
        for solution in [symbolic.solver.solve(), Row::with_ones(8, [0, 1, 2, 4])] {
            assert!(expand(&solution).iter().zip(&cubes).all(|(&value, &bit)| bit == 'X' || value == (bit == '1')));
        }
    }
}

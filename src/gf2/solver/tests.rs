//! The solver against plain Gaussian elimination, on random linear machines.

use proptest::prelude::*;

use super::*;
use crate::gf2::Echelon;
use crate::support::testing::seeded;

const STEPS: usize = 600;

/// A machine driven twice over: through the solver, and as dense rows over all tester bits.
struct Twin {
    solver: Solver,
    dense: Vec<Row>,
    variables: usize,
    random: Random,
}

impl Twin {
    fn new(rows: usize, seed: usize) -> Self {
        let (solver, random) = (Solver::new(rows, Random::new("fill", seed)), Random::new("machine", seed));
        Self { solver, dense: vec![Row::zero(STEPS); rows], variables: 0, random }
    }

    fn some_rows(&mut self) -> Vec<usize> {
        (0..=self.random.below(4)).map(|_| self.random.below(self.dense.len())).collect()
    }

    /// Mixes the rows, sometimes clears one, and injects a tester bit.
    fn step(&mut self) {
        for pair in self.some_rows().windows(2) {
            self.solver.add(pair[0], pair[1]);
            let from = self.dense[pair[1]].clone();
            self.dense[pair[0]] ^= &from;
        }
        if self.random.below(16) == 0 {
            let row = self.some_rows()[0];
            self.solver.clear(row);
            self.dense[row].clear();
        }
        let rows = self.some_rows();
        self.solver.inject(rows.iter().copied());
        rows.iter().for_each(|&row| self.dense[row].flip(self.variables));
        self.variables += 1;
    }

    /// Makes a random requirement, and returns it as a dense equation with the solver's verdict.
    fn require(&mut self) -> (Row, bool, bool) {
        let (rows, value) = (self.some_rows(), self.random.bit());
        let mut equation = Row::zero(STEPS);
        rows.iter().for_each(|&row| equation ^= &self.dense[row]);
        (equation, value, self.solver.require(rows.into_iter(), value))
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn it_accepts_what_elimination_accepts(rows in 1..150usize, percent in 1..130usize, seed in 0..1000usize) {
        let mut twin = Twin::new(rows, seed);
        let mut plain = Echelon::new(STEPS);
        let mut accepted = Vec::new();
        for step in 0..STEPS {
            twin.step();
            if step % 97 == 0 {
                let checkpoint = twin.solver.checkpoint();
                (0..rows).for_each(|_| drop(twin.require()));
                (0..200).for_each(|extra| twin.solver.inject([extra % rows]));
                twin.solver.undo_to(&checkpoint);
            }
            for _ in 0..(percent + twin.random.below(100)) / 100 {
                let (equation, value, verdict) = twin.require();
                prop_assert_eq!(verdict, plain.require(equation.clone(), value));
                accepted.extend(verdict.then_some((equation, value)));
            }
        }
        let (bits, plain_bits) = (twin.solver.solve(), plain.solve(|_| true));
        prop_assert!(accepted.iter().all(|(equation, value)| equation.dot(&bits) == *value));
        prop_assert!(accepted.iter().all(|(equation, value)| equation.dot(&plain_bits) == *value));
    }

    #[test]
    fn tracing_finds_every_dependency(rows in 1..80usize, seed in 0..1000usize) {
        let mut twin = Twin::new(rows, seed);
        twin.solver.trace(300);
        let mut made = Vec::new();
        for _ in 0..3 {
            (0..STEPS / 3).for_each(|_| twin.step());
            made.extend((0..100).map(|_| twin.require()));
        }
        let mut plain = Echelon::new(STEPS);
        let dependent = made.iter().filter(|(equation, ..)| !plain.extend_basis(equation.clone())).count();
        let dependencies = twin.solver.dependencies();
        prop_assert_eq!(dependencies.len(), dependent);
        for Dependency { requirements, satisfied } in dependencies {
            let mut sum = Row::zero(STEPS);
            requirements.iter().for_each(|&at| sum ^= &made[at].0);
            prop_assert_eq!(sum.count_ones(), 0);
            prop_assert_eq!(requirements.iter().filter(|&&at| made[at].1).count() % 2 == 0, satisfied);
        }
    }
}

/// Figures 1 to 3 of Muthyala and Touba's paper on retaining free variables, which count from 1.
#[test]
fn the_worked_example_of_a_sequential_decompressor() {
    let equations =
        [(&[2, 5][..], true), (&[1, 6], false), (&[3, 7], true), (&[1, 4], true), (&[2, 3, 5, 7, 8], false)];
    let mut solver = Solver::new(10, Random::new("fill", 0));
    (0..10).for_each(|row| solver.inject([row]));
    assert!(equations.iter().all(|(bits, value)| solver.require(bits.iter().map(|bit| bit - 1), *value)));
    for solution in [solver.solve(), Row::with_ones(10, [1, 2, 3, 9])] {
        assert!(
            equations
                .iter()
                .all(|(bits, value)| Row::with_ones(10, bits.iter().map(|bit| bit - 1)).dot(&solution) == *value)
        );
    }
}

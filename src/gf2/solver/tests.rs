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

/// A requirement as a dense equation, with the solver's verdict.
struct Requirement {
    equation: Row,
    value: bool,
    is_accepted: bool,
}

impl Twin {
    fn new(rows: usize, seed: usize) -> Self {
        let solver = Solver::new(rows, Random::new("fill", seed));
        let random = Random::new("machine", seed);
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
        for row in rows {
            self.dense[row].flip(self.variables);
        }
        self.variables += 1;
    }

    /// Makes a random requirement.
    fn require(&mut self) -> Requirement {
        let rows = self.some_rows();
        let value = self.random.bit();
        let mut equation = Row::zero(STEPS);
        for &row in &rows {
            equation ^= &self.dense[row];
        }
        let is_accepted = self.solver.require(rows.into_iter(), value);
        Requirement { equation, value, is_accepted }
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
                for _ in 0..rows {
                    twin.require();
                }
                for extra in 0..200 {
                    twin.solver.inject([extra % rows]);
                }
                twin.solver.undo_to(&checkpoint);
            }
            for _ in 0..(percent + twin.random.below(100)) / 100 {
                let made = twin.require();
                prop_assert_eq!(made.is_accepted, plain.require(made.equation.clone(), made.value));
                if made.is_accepted {
                    accepted.push(made);
                }
            }
        }
        for solution in [twin.solver.solve(), plain.solve(|_| true)] {
            prop_assert!(accepted.iter().all(|made| made.equation.dot(&solution) == made.value));
        }
    }

    #[test]
    fn tracing_finds_every_dependency(rows in 1..80usize, seed in 0..1000usize) {
        let mut twin = Twin::new(rows, seed);
        twin.solver.trace(300);
        let mut made = Vec::new();
        for _ in 0..3 {
            for _ in 0..STEPS / 3 {
                twin.step();
            }
            for _ in 0..100 {
                made.push(twin.require());
            }
        }
        let mut plain = Echelon::new(STEPS);
        for requirement in &made {
            plain.extend_basis(requirement.equation.clone());
        }
        let dependent = made.len() - plain.rank();
        let dependencies = twin.solver.dependencies();
        prop_assert_eq!(dependencies.len(), dependent);
        for Dependency { requirements, satisfied } in dependencies {
            let mut sum = Row::zero(STEPS);
            for &at in &requirements {
                sum ^= &made[at].equation;
            }
            prop_assert_eq!(sum.count_ones(), 0);
            prop_assert_eq!(requirements.iter().filter(|&&at| made[at].value).count() % 2 == 0, satisfied);
        }
    }
}

/// Figures 1 to 3 of Muthyala and Touba's paper on retaining free variables, which count from 1.
#[test]
fn the_worked_example_of_a_sequential_decompressor() {
    let equations =
        [(&[2, 5][..], true), (&[1, 6], false), (&[3, 7], true), (&[1, 4], true), (&[2, 3, 5, 7, 8], false)];
    let mut solver = Solver::new(10, Random::new("fill", 0));
    for row in 0..10 {
        solver.inject([row]);
    }
    for (bits, value) in equations {
        assert!(solver.require(bits.iter().map(|bit| bit - 1), value));
    }
    let published = Row::with_ones(10, [1, 2, 3, 9]);
    for solution in [solver.solve(), published] {
        for (bits, value) in equations {
            let equation = Row::with_ones(10, bits.iter().map(|bit| bit - 1));
            assert_eq!(equation.dot(&solution), value);
        }
    }
}

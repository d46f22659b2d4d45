//! Runs a test a stretch at a time, so that the chips worth following can move into the lanes of another simulator.

use std::ops::Range;
use std::sync::Arc;

use super::Simulator;
use crate::netlist::simulate::machine::{Value, Word};
use crate::support::random::Random;

/// What the flip-flops and latches of one chip hold between two cycles.
#[derive(Clone)]
pub struct ChipState(Held);

#[derive(Clone)]
enum Held {
    Alike(Option<bool>),
    /// With this seed.
    Random(usize),
    /// The stores of a whole simulator, and a lane.
    Lane(Arc<[Value]>, usize),
}

impl ChipState {
    pub const UNKNOWN: Self = Self(Held::Alike(None));

    pub fn all(level: bool) -> Self {
        Self(Held::Alike(Some(level)))
    }

    pub fn random(seed: usize) -> Self {
        Self(Held::Random(seed))
    }

    fn levels(&self, stores: usize) -> Vec<Option<bool>> {
        match &self.0 {
            Held::Alike(level) => vec![*level; stores],
            Held::Random(seed) => {
                let mut random = Random::new("power-up", *seed);
                (0..stores).map(|_| Some(random.bit())).collect()
            }
            Held::Lane(values, lane) => {
                let level = |value: &Value| (value.known() >> lane & 1 == 1).then_some(value.one >> lane & 1 == 1);
                values.iter().map(level).collect()
            }
        }
    }
}

/// A strobe that the chip in one lane does not surely pass.
pub struct Strobe {
    pub lane: usize,
    pub cycle: usize,
    pub output: usize,
    /// Otherwise it surely fails.
    pub is_unknown: bool,
}

impl Simulator<'_> {
    /// Takes a new simulator through `cycles`, from a state for each lane in use. Returns their states at the end.
    pub fn resume(
        &mut self,
        states: &[ChipState],
        cycles: Range<usize>,
        mut report: impl FnMut(Strobe),
    ) -> Vec<ChipState> {
        self.restore(states, cycles.start);
        for (cycle, pins) in self.test.cycles().enumerate().take(cycles.end).skip(cycles.start) {
            self.apply(pins);
            for (output, expected, seen) in self.strobes(pins) {
                let mut lanes = !seen.is(expected) & !Word::MAX.unbounded_shl(states.len() as u32);
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize;
                    lanes &= lanes - 1;
                    report(Strobe { lane, cycle, output, is_unknown: seen.known() >> lane & 1 == 0 });
                }
            }
            self.pulse();
        }
        let values: Arc<[Value]> = self.machine.stores.iter().map(|store| self.values[store.node]).collect();
        (0..states.len()).map(|lane| ChipState(Held::Lane(values.clone(), lane))).collect()
    }

    /// Leaves the chips as they are just before `cycle`, with no clock edge under way.
    fn restore(&mut self, states: &[ChipState], cycle: usize) {
        let mut values = vec![Value::default(); self.machine.stores.len()];
        for (lane, state) in states.iter().enumerate() {
            // The spare lanes copy the last chip, since an unknown scan enable would keep the design awake.
            let lanes = if lane + 1 == states.len() { Word::MAX << lane } else { 1 << lane };
            let levels = state.levels(values.len());
            for (value, level) in values.iter_mut().zip(levels) {
                if let Some(level) = level {
                    *value = value.forced(lanes, level);
                }
            }
        }
        for (store, value) in values.into_iter().enumerate() {
            self.put(self.machine.stores[store].node, value);
        }
        if let Some(pins) = self.test.cycles().nth(cycle.saturating_sub(1)) {
            for (input, &symbol) in pins.driven.iter().enumerate() {
                self.drive(self.inputs[input], symbol == b'1');
            }
        }
        self.settle_gates();
        self.clocks = self.machine.stores.iter().map(|store| self.value(store.clock)).collect();
    }
}

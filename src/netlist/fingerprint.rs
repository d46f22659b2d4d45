//! A checksum of each function of a block's logic, which buffers, resizing and restructuring leave as it is.
//!
//! The block's inputs and all that it stores get fixed pseudo-random values. What each of its flip-flops would take,
//! and what each output carries, is then summed. Folders keep these sums, so the values must never change.

use crc32fast::Hasher;

use super::library::{Behaviour, Direction, Function};
use super::logic::Kind;
use super::simulate::{Conditions, Connections, Lanes, Steady, evaluate};
use super::{InstanceId, NetId};
use crate::support::random::Random;

/// Of 64 vectors each. A change that fewer than one vector in some hundreds shows is left to the chip's own test.
const ROUNDS: usize = 8;

/// Where a block's logic begins and ends.
pub struct Boundary {
    pub inputs: Vec<NetId>,
    /// Its flip-flops, latches and clock gates.
    pub state: Vec<InstanceId>,
    pub outputs: Vec<NetId>,
}

impl Boundary {
    /// One for each of `state`, and then one for each of `outputs`.
    pub fn fingerprints(&self, connections: &Connections) -> Vec<u32> {
        let mut sums = vec![Hasher::new(); self.state.len() + self.outputs.len()];
        for round in 0..ROUNDS {
            let mut random = Random::new("fingerprint", round);
            let mut draw = || {
                let one = random.word();
                Lanes { zero: !one, one }
            };
            let states: Vec<Lanes> = self.state.iter().map(|_| draw()).collect();
            let inputs: Vec<Lanes> = self.inputs.iter().map(|_| draw()).collect();
            let steady =
                Steady::with_lanes(connections, &Conditions::default(), &self.fixed(connections, &inputs, &states));
            let of_state = self.state.iter().zip(&states).map(|(&id, &state)| taken_by(&steady, id, state));
            let of_outputs = self.outputs.iter().map(|&net| vec![steady.of(net)]);
            for (sum, values) in sums.iter_mut().zip(of_state.chain(of_outputs)) {
                for value in values {
                    sum.update(&value.zero.to_le_bytes());
                    sum.update(&value.one.to_le_bytes());
                }
            }
        }
        sums.into_iter().map(Hasher::finalize).collect()
    }

    /// An input is fixed before its buffers, since the block may read several branches of their tree.
    fn fixed(&self, connections: &Connections, inputs: &[Lanes], states: &[Lanes]) -> Vec<(NetId, Lanes)> {
        let mut fixed = Vec::new();
        for (&net, value) in self.inputs.iter().zip(inputs) {
            let root = connections.behind_repeaters(net, |_| true);
            fixed.push((root.net, value.flipped_if(root.inverted)));
        }
        for (&id, &state) in self.state.iter().zip(states) {
            let instance = &connections.netlist[id];
            for (pin, net) in instance.connections(Direction::Output) {
                fixed.push((net, state.flipped_if(instance.cell.state_output(true) == Some(pin))));
            }
        }
        fixed
    }
}

/// The clock and the data of a cell that stores, with any clear and preset.
fn taken_by(steady: &Steady, id: InstanceId, state: Lanes) -> Vec<Lanes> {
    let at = |pin: usize| steady.at(id.pin(pin));
    match &steady.connections().netlist[id].cell.behaviour {
        Behaviour::FlipFlop(storage) | Behaviour::Latch(storage) => {
            let of = |function: Option<&Function>| function.map_or(Lanes::all(false), |it| evaluate(it, &at, state));
            [Some(&storage.clock), Some(&storage.data), storage.clear.as_ref(), storage.preset.as_ref()].map(of).into()
        }
        Behaviour::ClockGate(gate) => {
            vec![at(gate.clock), Lanes::gate(Kind::Or, gate.test.into_iter().chain([gate.enable]).map(at))]
        }
        Behaviour::Logic | Behaviour::BlackBox => Vec::new(),
    }
}

//! Checks that layout left a decompressor's gates at their places in the chains.
//!
//! The cells are given random states, in 64 lanes. With each enable high in turn, every cell must then take what
//! the gates of `hardware.toml` say.

use super::trace::Chain;
use crate::block::decompressor::ChainGate;
use crate::block::scan::Cell;
use crate::netlist::simulate::{Conditions, Connections, Lanes, Steady, evaluate};
use crate::netlist::{InstanceId, NetId};
use crate::support::error::{Error, Result, quoted};
use crate::support::random::Random;

pub struct TracedChains<'a> {
    pub chains: &'a [Chain],
    pub heads: &'a [NetId],
    /// By column.
    pub flip_flops: &'a [InstanceId],
}

/// A scan cell, with a random bit in each lane.
struct Loaded {
    flip_flop: InstanceId,
    is_inverted: bool,
    shifted_in: u64,
}

impl Loaded {
    /// The flip-flop's state once these bits have been shifted into it.
    fn state_for(&self, bits: u64) -> Lanes {
        Lanes { zero: !bits, one: bits }.flipped_if(self.is_inverted)
    }
}

impl TracedChains<'_> {
    /// `plain_shift` has all the `enables` low.
    pub fn check_gates(
        &self,
        connections: &Connections,
        plain_shift: &Conditions,
        enables: &[NetId],
        gates: &[ChainGate],
    ) -> Result<()> {
        for (enable, &net) in enables.iter().enumerate() {
            let chains = self.loaded(Random::new("gates", enable));
            let mut conditions = plain_shift.clone();
            conditions.nets.push((net, true));
            conditions.nets.extend(self.heads.iter().map(|&head| (head, false)));
            let state_of = |cell: &Loaded| (cell.flip_flop, cell.state_for(cell.shifted_in));
            conditions.states.extend(chains.iter().flatten().map(state_of));
            let open: Vec<&ChainGate> = gates.iter().filter(|gate| gate.enable == enable).collect();
            check_shift(&Steady::new(connections, &conditions), &chains, &open)?;
        }
        Ok(())
    }

    fn loaded(&self, mut random: Random) -> Vec<Vec<Loaded>> {
        let mut chains = Vec::new();
        for chain in self.chains {
            let load = |(&column, &is_inverted): (&usize, &bool)| Loaded {
                flip_flop: self.flip_flops[column],
                is_inverted,
                shifted_in: random.word(),
            };
            chains.push(chain.columns.iter().zip(&chain.inverted).map(load).collect());
        }
        chains
    }
}

/// In `steady` the heads are low, and the `open` gates are enabled.
fn check_shift(steady: &Steady, chains: &[Vec<Loaded>], open: &[&ChainGate]) -> Result<()> {
    let netlist = steady.connections().netlist;
    let shifted = |chain: &Vec<Loaded>| std::iter::once(0).chain(chain.iter().map(|cell| cell.shifted_in)).collect();
    let mut wanted: Vec<Vec<u64>> = chains.iter().map(shifted).collect();
    // A chain that has become too short is refused later, for its length.
    let find = |cell: Cell| chains[cell.chain as usize].get(cell.position as usize);
    for gate in open {
        if let (Some(_), Some(source)) = (find(gate.into), find(gate.from)) {
            wanted[gate.into.chain as usize][gate.into.position as usize] ^= source.shifted_in;
        }
    }
    for (number, chain) in chains.iter().enumerate() {
        for (position, cell) in chain.iter().enumerate() {
            let id = cell.flip_flop;
            let at = |pin: usize| steady.at(id.pin(pin));
            let taken = netlist[id].cell.storage().map(|storage| evaluate(&storage.data, &at, Lanes::default()));
            if taken != Some(cell.state_for(wanted[number][position])) {
                let name = quoted(&netlist[id].name);
                let cause = format!("{name}, at position {position} of chain {number}, takes the wrong feedback");
                let cure = "keep the cells of docs/chain_gates.csv in their places, and the gates between them";
                return Err(netlist.blame(id, Error::new(cause, cure)));
            }
        }
    }
    Ok(())
}

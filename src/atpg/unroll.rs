//! The network in which a circuit's faults are tested: one or two cycles of it, with any clock gates as logic.
//!
//! Test generation thus finds for itself which chains must capture and which must stay constant, as care
//! bits like any others.

use super::{Circuit, Kind, Network};

pub struct Unrolled {
    pub network: Network,
    /// Where each of the circuit's nodes is in the first cycle, and in the last.
    pub first: Vec<u32>,
    pub last: Vec<u32>,
}

impl Unrolled {
    /// With a launch there is a second cycle, in which the flip-flops hold what they captured and the
    /// inputs' wrapper cells what they held. `gating` has each cell's chain.
    pub fn new(circuit: &Circuit, launches: bool, gating: Option<&[usize]>) -> Self {
        let (single, width, mut network) = (&circuit.network, circuit.width() as u32, Network::default());
        let chains = gating.into_iter().flatten().max().map_or(0, |&last| last as u32 + 1);
        let clock = |point: usize| gating.map(|chains| width + chains[circuit.primary_inputs + point] as u32);
        (0..width + chains).for_each(|_| _ = network.push(Kind::Cell, []));
        let add_cycle = |network: &mut Network, mut places: Vec<u32>| {
            for node in width..single.len() as u32 {
                places.push(
                    network.push(single.kind(node), single.inputs(node).iter().map(|&input| places[input as usize])),
                );
            }
            places
        };
        let first = add_cycle(&mut network, (0..width).collect());
        let mut last = first.clone();
        if launches {
            let next = |cell: u32| {
                let Some(point) = (cell as usize).checked_sub(circuit.primary_inputs) else {
                    return network.push(Kind::Buf, [cell]);
                };
                let captured = first[single.observed[point] as usize];
                let next = clock(point).map_or(captured, |clock| choose(&mut network, clock, captured, cell));
                network.push(Kind::Buf, [next])
            };
            let cells = (0..width).map(next).collect();
            last = add_cycle(&mut network, cells);
        }
        let observe = |(point, &node): (usize, &u32)| {
            clock(point).map_or(last[node as usize], |clock| network.push(Kind::And, [clock, last[node as usize]]))
        };
        let observed = single.observed.iter().enumerate().map(observe).collect();
        Self { network: network.finish(observed), first, last }
    }
}

/// A multiplexer whose output is known if its inputs agree, even when `select` is not.
fn choose(network: &mut Network, select: u32, high: u32, low: u32) -> u32 {
    let deselect = network.push(Kind::Not, [select]);
    let terms = [[select, high], [deselect, low], [high, low]].map(|term| network.push(Kind::And, term));
    network.push(Kind::Or, terms)
}

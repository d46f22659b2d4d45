//! Event-driven simulation of a faulty circuit, which visits only the gates that the fault changes.

use super::event_queue::EventQueue;
use super::observer::{CompactorView, Difference, Term};
use super::{Fault, FaultModel, Logic, Network};
use crate::netlist::logic::Word;

/// The faulty circuit, held as its differences from the good one.
pub(super) struct Faulty<'a, W> {
    network: &'a Network,
    good: &'a [Logic<W>],
    changes: Vec<(u32, Logic<W>)>,
    /// By node: its place in `changes`, plus one; or zero.
    places: Vec<u32>,
    queue: EventQueue,
}

impl<'a, W: Word> Faulty<'a, W> {
    pub fn new(network: &'a Network, good: &'a [Logic<W>]) -> Self {
        Self { network, good, changes: Vec::new(), places: vec![0; good.len()], queue: EventQueue::new(good.len()) }
    }

    /// Those of the `lanes` in which an observed point shows that a node has been flipped.
    #[inline(always)]
    pub fn observe_flip(&mut self, node: u32, lanes: W) -> W {
        let mut unseen = lanes;
        let mut next = Some((node, self.good[node as usize].flipped_if(true)));
        while let Some((node, faulty)) = next {
            let good = self.good[node as usize];
            if self.network.point(node).is_some() {
                unseen = unseen & !faulty.differs(good);
                if unseen == W::default() {
                    break;
                }
            }
            // A lane that has shown the flip is followed no further.
            self.change(node, in_lanes(faulty, unseen, good));
            next = self.next_event();
        }
        self.clear();
        lanes & !unseen
    }

    #[inline(always)]
    fn change(&mut self, node: u32, faulty: Logic<W>) {
        if faulty != self.good[node as usize] {
            self.changes.push((node, faulty));
            self.places[node as usize] = self.changes.len() as u32;
            self.queue.push_all(self.network.fanout(node));
        }
    }

    /// The next gate that has a changed input, and its output.
    #[inline(always)]
    fn next_event(&mut self) -> Option<(u32, Logic<W>)> {
        let gate = self.queue.pop()?;
        let value = |&input: &u32| match (self.places[input as usize] as usize).checked_sub(1) {
            Some(place) => self.changes[place].1,
            None => self.good[input as usize],
        };
        Some((gate, Logic::gate(self.network.kind(gate), self.network.inputs(gate).iter().map(value))))
    }

    fn clear(&mut self) {
        self.queue.clear();
        for (node, _) in self.changes.drain(..) {
            self.places[node as usize] = 0;
        }
    }
}

/// `value` in these lanes, and `other` in the rest.
#[inline(always)]
fn in_lanes<W: Word>(value: Logic<W>, lanes: W, other: Logic<W>) -> Logic<W> {
    Logic { zero: value.zero & lanes | other.zero & !lanes, one: value.one & lanes | other.one & !lanes }
}

/// Follows one fault at a time to every point that it reaches.
pub struct Propagator<'a> {
    model: &'a FaultModel<'a>,
    faulty: Faulty<'a, u64>,
    /// What the latest fault did to the captured points.
    differences: Vec<Difference>,
}

impl<'a> Propagator<'a> {
    pub fn new(model: &'a FaultModel, good: &'a [Logic<u64>]) -> Self {
        Self { model, faulty: Faulty::new(&model.network, good), differences: Vec::new() }
    }

    /// Each captured point that the fault changes, with the lanes in which it does.
    pub fn errors(&mut self, fault: &Fault) -> Vec<(usize, u64)> {
        self.follow(fault, u64::MAX);
        self.differences.iter().map(|difference| (difference.point as usize, difference.error_lanes())).collect()
    }

    /// Those of the `lanes` in which the tester sees the fault. `terms` is only room to work in.
    pub(super) fn seen_through(
        &mut self,
        view: &CompactorView,
        fault: &Fault,
        lanes: u64,
        terms: &mut Vec<Term>,
    ) -> u64 {
        self.follow(fault, lanes) | view.detecting_lanes(&self.differences, terms)
    }

    /// Returns the lanes in which the fault shows at an output that the tester strobes, with no compactor in the way.
    fn follow(&mut self, fault: &Fault, lanes: u64) -> u64 {
        let network = &self.model.network;
        let good = self.faulty.good;
        self.differences.clear();
        let excited = lanes & self.model.exciting_lanes(fault, good);
        let mut strobed = 0;
        let mut next = Some((fault.gate, self.inject(fault, excited)));
        while let Some((node, faulty)) = next {
            let good = good[node as usize];
            match network.point(node) {
                Some(point) if point as usize >= network.captured().len() => strobed |= faulty.differs(good),
                Some(point) if faulty != good => self.differences.push(Difference { point, good, faulty }),
                _ => {}
            }
            self.faulty.change(node, faulty);
            next = self.faulty.next_event();
        }
        self.faulty.clear();
        strobed
    }

    /// The output of the fault's gate, with the line stuck in these lanes.
    fn inject(&self, fault: &Fault, lanes: u64) -> Logic<u64> {
        let good = self.faulty.good;
        let Some(faulty_pin) = fault.pin else { return good[fault.gate as usize].forced(lanes, fault.stuck) };
        let network = &self.model.network;
        let inputs = network.inputs(fault.gate).iter().zip(0..).map(|(&input, pin)| {
            let value = good[input as usize];
            if pin == faulty_pin { value.forced(lanes, fault.stuck) } else { value }
        });
        Logic::gate(network.kind(fault.gate), inputs)
    }
}

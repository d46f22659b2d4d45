//! Traces the chains of a chip, under the constants of a shift.
//!
//! From each scan cell's data pin the path leads back through gates that only pass a value on, and through lockup
//! latches, to another cell or to the block. Each chain is then followed forward from the block.

use std::collections::{HashMap, HashSet};

use crate::netlist::library::{Behaviour, Function};
use crate::netlist::simulate::Steady;
use crate::netlist::{InstanceId, NetId, Netlist, PinId, ScanPin};
use crate::support::error::{Error, Result, quoted};

const MEND: &str = "mend the connection, or have the placer stitch the chains again";

/// Where a path begins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    /// The state of the scan cell of this column.
    Cell(usize),
    /// A head of the block, or a net at which the path is lost.
    Net(NetId),
    /// A pin with no net, or a flip-flop that takes no single pin.
    Nothing,
}

/// The way to a scan cell, or to an input of the block.
#[derive(Clone, Copy)]
struct Path {
    origin: Origin,
    /// Whether its end has the opposite of its origin.
    inverted: bool,
    /// The earliest pin on it that a scan enable selects.
    selected: Option<ScanPin>,
    has_latch: bool,
}

/// A pin of the block that reads a scan cell.
pub struct Inlet {
    /// For each reader, the nets of which one must come from that cell. Layout may have swapped its pins.
    pub readers: Vec<Vec<NetId>>,
}

pub struct Chain {
    pub columns: Vec<usize>,
    /// By position: whether the cell holds the opposite of what was shifted in.
    pub inverted: Vec<bool>,
    /// Likewise for its tail.
    pub is_inverting: bool,
    pub tail: NetId,
}

pub struct Tracer<'a> {
    steady: &'a Steady<'a>,
    netlist: &'a Netlist,
    first_of_block: InstanceId,
    heads: &'a [NetId],
    is_head: HashSet<NetId>,
    /// By column.
    flip_flops: &'a [InstanceId],
    paths: Vec<Path>,
    columns: HashMap<InstanceId, usize>,
    /// The columns that take their data from each origin.
    followers: HashMap<Origin, Vec<usize>>,
}

impl<'a> Tracer<'a> {
    /// `steady` has the constants of a shift.
    pub fn new(
        steady: &'a Steady,
        first_of_block: InstanceId,
        heads: &'a [NetId],
        flip_flops: &'a [InstanceId],
    ) -> Self {
        let mut tracer = Self {
            steady,
            netlist: steady.connections().netlist,
            first_of_block,
            heads,
            is_head: heads.iter().copied().collect(),
            flip_flops,
            paths: Vec::new(),
            columns: flip_flops.iter().copied().zip(0..).collect(),
            followers: HashMap::new(),
        };
        for (column, &flip_flop) in flip_flops.iter().enumerate() {
            let path = tracer.path_to_cell(flip_flop);
            tracer.followers.entry(path.origin).or_default().push(column);
            tracer.paths.push(path);
        }
        tracer
    }

    /// Where a cell of a chain takes its scan data.
    pub fn scan_in(&self, column: usize) -> Option<ScanPin> {
        self.paths[column].selected
    }

    pub fn has_lockup_before(&self, column: usize) -> bool {
        self.paths[column].has_latch
    }

    fn path_to_cell(&self, flip_flop: InstanceId) -> Path {
        let mut path = Path { origin: Origin::Nothing, inverted: false, selected: None, has_latch: false };
        let storage = self.netlist[flip_flop].cell.storage();
        match storage.and_then(|storage| self.cross(flip_flop, &storage.data, &mut path)) {
            Some(net) => self.follow_back(net, path),
            None => path,
        }
    }

    fn path_to(&self, net: NetId) -> Path {
        self.follow_back(net, Path { origin: Origin::Nothing, inverted: false, selected: None, has_latch: false })
    }

    /// Takes a path back through a function, and gives the net before it. None unless that passes one pin on.
    fn cross(&self, id: InstanceId, function: &Function, path: &mut Path) -> Option<NetId> {
        let level_at = |pin: usize| self.steady.constant_at(id.pin(pin));
        let input = function.given(&level_at).as_literal()?;
        let net = self.netlist.net_at(id.pin(input.pin))?;
        path.inverted ^= input.inverted;
        // A buffer or an XOR gate selects nothing: it passes the same pin on whatever the others carry.
        let otherwise = function.given(&|pin| level_at(pin).map(|level| !level)).as_literal();
        if otherwise.is_none_or(|other| other.pin != input.pin) {
            path.selected = Some(ScanPin { pin: id.pin(input.pin), inverted: path.inverted });
        }
        Some(net)
    }

    fn follow_back(&self, mut net: NetId, mut path: Path) -> Path {
        // A longer path would be a ring.
        for _ in 0..self.netlist.instances.len() {
            let driver = self.steady.connections().sole_driver(net);
            let Some(output) = driver.filter(|pin| pin.instance < self.first_of_block) else { break };
            if self.is_head.contains(&net) {
                break;
            }
            let Some(function) = &self.netlist[output.instance].cell.pins[output.pin].function else { break };
            if let Some(&column) = self.columns.get(&output.instance) {
                let inverted = path.inverted ^ (*function != Function::State);
                return Path { origin: Origin::Cell(column), inverted, ..path };
            }
            let Some(before) = self.cross_cell(output, function, &mut path) else { break };
            net = before;
        }
        Path { origin: Origin::Net(net), ..path }
    }

    fn cross_cell(&self, output: PinId, function: &Function, path: &mut Path) -> Option<NetId> {
        match &self.netlist[output.instance].cell.behaviour {
            Behaviour::Logic => self.cross(output.instance, function, path),
            Behaviour::Latch(latch) => {
                path.has_latch = true;
                self.cross(output.instance, &latch.data.clone().inverted_if(*function != Function::State), path)
            }
            _ => None,
        }
    }

    /// The net by which an inlet reads a cell, and whether that has the opposite of its state.
    /// None unless every one of its readers does.
    pub fn reading(&self, inlet: &Inlet, column: usize) -> Option<(NetId, bool)> {
        let from_cell = |&net: &NetId| {
            let path = self.path_to(net);
            (path.origin == Origin::Cell(column)).then_some((net, path.inverted))
        };
        let found: Option<Vec<_>> = inlet.readers.iter().map(|nets| nets.iter().find_map(from_cell)).collect();
        found?.first().copied()
    }

    /// One chain for each of the block's tails. Fails unless every cell is in exactly one.
    pub fn chains(&self, tails: &[Inlet]) -> Result<Vec<Chain>> {
        let mut chains: Vec<Chain> = Vec::new();
        let mut is_chained = vec![false; self.flip_flops.len()];
        for (number, tail) in tails.iter().enumerate() {
            let chain = self.chain(number, tail)?;
            for (position, &column) in chain.columns.iter().enumerate() {
                if std::mem::replace(&mut is_chained[column], true) {
                    let cause = format!(
                        "{}, at position {position} of chain {number}, is in another chain too",
                        self.name(column)
                    );
                    return Err(self.error_at(column, cause));
                }
            }
            chains.push(chain);
        }
        match is_chained.iter().position(|is_chained| !is_chained) {
            Some(column) => {
                let cause =
                    format!("the scan cell {} is in no chain: it takes {}", self.name(column), self.shown(column));
                Err(self.error_at(column, cause))
            }
            None => Ok(chains),
        }
    }

    /// A block may drive several chains from one net, so each cell on the head is tried.
    fn chain(&self, number: usize, tail: &Inlet) -> Result<Chain> {
        let head = self.heads[number];
        let mut failure = None;
        for &first in self.followers_of(Origin::Net(head)) {
            match self.chain_from(first, number, tail) {
                Ok(chain) => return Ok(chain),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or_else(|| {
            let head = quoted(&self.netlist[head].name);
            self.broken(
                format!("chain {number} is broken before position 0: no scan cell takes its head, {head}"),
                None,
            )
        }))
    }

    fn followers_of(&self, origin: Origin) -> &[usize] {
        self.followers.get(&origin).map_or(&[], Vec::as_slice)
    }

    /// No cell has two origins, so this cannot come round to a cell again.
    fn chain_from(&self, first: usize, number: usize, tail: &Inlet) -> Result<Chain> {
        let mut columns = vec![first];
        let mut inverted = vec![self.paths[first].inverted];
        loop {
            let position = columns.len() - 1;
            let last = columns[position];
            let at = || format!("position {position}, {}", self.name(last));
            match *self.followers_of(Origin::Cell(last)) {
                [next] => {
                    columns.push(next);
                    inverted.push(inverted[position] ^ self.paths[next].inverted);
                }
                [] => {
                    let Some((tail, is_opposite)) = self.reading(tail, last) else {
                        let cause = format!(
                            "chain {number} is broken after {}: that leads neither to a scan cell nor to the block's input for this chain",
                            at()
                        );
                        return Err(self.broken(cause, Some(last)));
                    };
                    return Ok(Chain { columns, is_inverting: inverted[position] ^ is_opposite, inverted, tail });
                }
                [one, other, ..] => {
                    let takers = format!("{} and {}", self.name(one), self.name(other));
                    let cause = format!("chain {number} forks after {}: both {takers} take it", at());
                    return Err(self.error_at(other, cause));
                }
            }
        }
    }

    /// The error for a break, which also names a cell with a loose scan input, as that is likely its other side.
    fn broken(&self, mut cause: String, last: Option<usize>) -> Error {
        let is_loose = |column: &usize| match self.paths[*column].origin {
            Origin::Cell(_) => self.followers_of(self.paths[*column].origin).len() > 1,
            Origin::Net(net) => !self.is_head.contains(&net),
            Origin::Nothing => true,
        };
        let loose = (0..self.paths.len()).find(is_loose);
        if let Some(column) = loose {
            cause += &format!("\nthe scan cell {} takes {}", self.name(column), self.shown(column));
        }
        match loose.or(last) {
            Some(column) => self.error_at(column, cause),
            None => Error::new(cause, MEND),
        }
    }

    fn name(&self, column: usize) -> String {
        quoted(&self.netlist[self.flip_flops[column]].name)
    }

    /// What a cell takes in a shift, for a message.
    fn shown(&self, column: usize) -> String {
        match self.paths[column].origin {
            Origin::Cell(other) => format!("the cell {} in a shift", self.name(other)),
            Origin::Net(net) => format!("the net {} in a shift", quoted(&self.netlist[net].name)),
            Origin::Nothing => "no scan data in a shift; check its scan input and its scan enable".into(),
        }
    }

    fn error_at(&self, column: usize, cause: String) -> Error {
        self.netlist.blame(self.flip_flops[column], Error::new(cause, MEND))
    }
}

//! The pins on each net.

use std::ops::{Index, IndexMut};

use crate::netlist::library::Direction;
use crate::netlist::{InstanceId, NetId, Netlist, PinId};

/// A list for each of some numbered keys, all in one allocation.
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    pub fn new(keys: usize, pairs: Vec<(u32, T)>) -> Self {
        let mut starts = vec![0; keys + 1];
        for (key, _) in &pairs {
            starts[*key as usize + 1] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        let mut items: Vec<T> = pairs.iter().map(|pair| pair.1).collect();
        let mut next_places = starts.clone();
        for (key, item) in pairs {
            let place = &mut next_places[key as usize];
            items[*place as usize] = item;
            *place += 1;
        }
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

pub struct Connections<'a> {
    pub netlist: &'a Netlist,
    drivers: Lists<PinId>,
    readers: Lists<PinId>,
    /// By net: whether it is on an input or inout port.
    is_external: Vec<bool>,
}

impl<'a> Connections<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let mut drivers = Vec::new();
        let mut readers = Vec::new();
        for id in netlist.instance_ids() {
            let instance = &netlist[id];
            for (pin, net) in instance.nets.iter().enumerate() {
                let Some(net) = net else { continue };
                let direction = instance.cell.pins[pin].direction;
                if matches!(direction, Direction::Output | Direction::Inout) {
                    drivers.push((net.0, id.pin(pin)));
                }
                if matches!(direction, Direction::Input | Direction::Inout) {
                    readers.push((net.0, id.pin(pin)));
                }
            }
        }
        let nets = netlist.nets.len();
        let mut is_external = vec![false; nets];
        for port in netlist.ports.iter().filter(|port| port.direction != Direction::Output) {
            for net in &port.bits {
                is_external[net.index()] = true;
            }
        }
        Self { netlist, drivers: Lists::new(nets, drivers), readers: Lists::new(nets, readers), is_external }
    }

    pub fn drivers(&self, net: NetId) -> &[PinId] {
        self.drivers.of(net.index())
    }

    pub fn readers(&self, net: NetId) -> &[PinId] {
        self.readers.of(net.index())
    }

    /// Whether something outside the chip may drive it.
    pub fn is_external(&self, net: NetId) -> bool {
        self.is_external[net.index()]
    }

    /// The pin that alone decides a net, if one does.
    pub fn sole_driver(&self, net: NetId) -> Option<PinId> {
        match *self.drivers(net) {
            [driver] if !self.is_external(net) => Some(driver),
            _ => None,
        }
    }

    /// Where a net comes from, through those buffers and inverters that `is_passed`.
    pub fn behind_repeaters(&self, net: NetId, is_passed: impl Fn(InstanceId) -> bool) -> Root {
        let before = |root: Root| {
            let id = self.sole_driver(root.net).map(|driver| driver.instance).filter(|&id| is_passed(id))?;
            let input = self.netlist[id].cell.repeated_pin()?;
            Some(Root { net: self.netlist[id].nets[input.pin]?, inverted: root.inverted ^ input.inverted })
        };
        let mut root = Root { net, inverted: false };
        // A longer way would be a ring.
        for _ in 0..self.netlist.instances.len() {
            let Some(earlier) = before(root) else { break };
            root = earlier;
        }
        root
    }
}

/// The net at the head of a tree, and whether a branch has its opposite.
#[derive(Clone, Copy)]
pub struct Root {
    pub net: NetId,
    pub inverted: bool,
}

/// A value for every pin of every instance.
#[derive(Clone)]
pub struct PinTable<T> {
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T: Clone> PinTable<T> {
    pub fn new(netlist: &Netlist, value: T) -> Self {
        let mut starts = Vec::with_capacity(netlist.instances.len());
        let mut pins = 0;
        for instance in &netlist.instances {
            starts.push(pins);
            pins += instance.nets.len();
        }
        Self { starts, values: vec![value; pins] }
    }
}

impl<T> PinTable<T> {
    /// None for a pin that the netlist did not have when the table was made.
    pub fn get(&self, pin: PinId) -> Option<&T> {
        self.of_instance(pin.instance).get(pin.pin)
    }

    /// In the order of the pins.
    pub fn iter(&self) -> impl Iterator<Item = (PinId, &T)> {
        let instances = (0..self.starts.len() as u32).map(InstanceId);
        instances.flat_map(|id| self.of_instance(id).iter().enumerate().map(move |(pin, value)| (id.pin(pin), value)))
    }

    fn of_instance(&self, id: InstanceId) -> &[T] {
        let start_of = |instance: usize| self.starts.get(instance).copied().unwrap_or(self.values.len());
        &self.values[start_of(id.index())..start_of(id.index() + 1)]
    }
}

impl<T> Index<PinId> for PinTable<T> {
    type Output = T;

    fn index(&self, pin: PinId) -> &T {
        &self.values[self.starts[pin.instance.index()] + pin.pin]
    }
}

impl<T> IndexMut<PinId> for PinTable<T> {
    fn index_mut(&mut self, pin: PinId) -> &mut T {
        &mut self.values[self.starts[pin.instance.index()] + pin.pin]
    }
}

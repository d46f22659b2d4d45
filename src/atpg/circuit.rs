//! A design with every flip-flop cut open for scan.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Kind, Site};
use crate::netlist::PinId;
use crate::netlist::insert::ScanDesign;

/// Gates in an order in which each comes after its inputs. The first `columns` are the cells.
#[derive(Debug, Clone, Default)]
pub struct Network {
    pub kinds: Vec<Kind>,
    pub columns: usize,
    /// Buffers that drive nothing: one for each flip-flop's input, and then one for each output.
    pub observed: Vec<u32>,
    inputs: Lists,
    outputs: Lists,
    /// Each node's place in `observed`, if it has one.
    points: Vec<Option<u32>>,
}

#[derive(Debug, Clone, Default)]
struct Lists {
    ends: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.ends.push(self.items.len() as u32);
    }

    #[inline]
    fn get(&self, index: usize) -> &[u32] {
        &self.items[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize]
    }
}

impl Network {
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn push(&mut self, kind: Kind, inputs: impl IntoIterator<Item = u32>) -> u32 {
        self.kinds.push(kind);
        self.inputs.push(inputs);
        self.columns += usize::from(kind == Kind::Cell);
        self.len() as u32 - 1
    }

    /// The observed points that an unknown has a path to.
    pub fn unknown_points(&self) -> impl Iterator<Item = usize> {
        let mut reached = Vec::with_capacity(self.len());
        for node in 0..self.len() as u32 {
            reached.push(
                self.kind(node) == Kind::Unknown || self.inputs(node).iter().any(|&input| reached[input as usize]),
            );
        }
        (0..self.observed.len()).filter(move |&point| reached[self.observed[point] as usize])
    }

    /// Once every gate is in: names the observed ones, and works out what each gate drives.
    pub fn finish(mut self, observed: Vec<u32>) -> Self {
        let mut driven = vec![Vec::new(); self.len()];
        (0..self.len() as u32)
            .for_each(|gate| self.inputs(gate).iter().for_each(|&input| driven[input as usize].push(gate)));
        driven.into_iter().for_each(|gates| self.outputs.push(gates));
        self.points = vec![None; self.len()];
        observed.iter().zip(0..).for_each(|(&node, point)| self.points[node as usize] = Some(point));
        Self { observed, ..self }
    }

    #[inline]
    pub fn kind(&self, node: u32) -> Kind {
        self.kinds[node as usize]
    }

    #[inline]
    pub fn inputs(&self, node: u32) -> &[u32] {
        self.inputs.get(node as usize)
    }

    /// The gates that a node drives, once for each pin.
    #[inline]
    pub fn fanout(&self, node: u32) -> &[u32] {
        self.outputs.get(node as usize)
    }

    #[inline]
    pub fn point(&self, node: u32) -> Option<u32> {
        self.points[node as usize]
    }
}

/// The columns are the primary inputs, each behind a wrapper cell, and then the flip-flops and test points.
#[derive(Clone)]
pub struct Circuit {
    pub network: Network,
    /// Of each node.
    pub names: Vec<String>,
    pub primary_inputs: usize,
    /// Where the faults of the design's pins are. A pin has no site if a capture does not depend on it.
    pub sites: HashMap<PinId, Site>,
    /// The netlist that this is a view of.
    pub design: Arc<ScanDesign>,
}

impl Circuit {
    pub fn width(&self) -> usize {
        self.network.columns
    }

    pub fn flip_flops(&self) -> usize {
        self.width() - self.primary_inputs
    }

    pub fn outputs(&self) -> usize {
        self.network.observed.len() - self.flip_flops()
    }

    /// The names of the columns, and then of the outputs' wrapper cells.
    pub fn cell_names(&self) -> Vec<String> {
        let outputs = self.network.observed[self.flip_flops()..].iter().map(|&node| self.names[node as usize].clone());
        self.names[..self.width()].iter().cloned().chain(outputs).collect()
    }
}

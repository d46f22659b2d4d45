//! A design with every flip-flop cut open for scan.
//!
//! A [`Network`] is the bare gates, laid out for the simulators. A [`Circuit`] ties one to the design's names and pins.

use std::ops::Range;
use std::sync::Arc;

use super::lists::Lists;
use super::sites::Sites;
use super::{Kind, Logic, SlowPaths};
use crate::netlist::insert::ScanDesign;
use crate::netlist::logic::Word;

/// Gates in an order in which each comes after its inputs. The first `columns` are the cells and the pins.
#[derive(Debug, Clone, Default)]
pub struct Network {
    pub kinds: Vec<Kind>,
    pub columns: usize,
    /// Buffers that drive nothing: one for each flip-flop's input, and then one for each output.
    pub observed: Vec<u32>,
    /// The last so many of those are outputs that the tester strobes itself, and no cell captures.
    pub strobed: usize,
    inputs: Lists<u32>,
    fanouts: Lists<u32>,
    /// Each node's place in `observed`, if it has one.
    points: Vec<Option<u32>>,
}

impl Network {
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn nodes(&self) -> Range<u32> {
        0..self.len() as u32
    }

    /// The nodes after the cells.
    pub fn gates(&self) -> Range<u32> {
        self.columns as u32..self.len() as u32
    }

    /// Adds a node, and returns its number.
    pub fn push(&mut self, kind: Kind, inputs: impl IntoIterator<Item = u32>) -> u32 {
        self.kinds.push(kind);
        self.inputs.push(inputs);
        self.columns += usize::from(kind == Kind::Cell);
        self.len() as u32 - 1
    }

    /// The observed points that cells capture, which come first.
    pub fn captured(&self) -> &[u32] {
        &self.observed[..self.observed.len() - self.strobed]
    }

    /// The captured points that an unknown has a path to.
    pub fn unknown_points(&self) -> impl Iterator<Item = usize> {
        let mut reached = Vec::with_capacity(self.len());
        for node in self.nodes() {
            let reads_unknown = self.inputs(node).iter().any(|&input| reached[input as usize]);
            reached.push(reads_unknown || self.kind(node) == Kind::Unknown);
        }
        (0..self.captured().len()).filter(move |&point| reached[self.observed[point] as usize])
    }

    /// Once every gate is in: names the observed ones, and works out what each gate drives.
    pub fn finish(mut self, observed: Vec<u32>) -> Self {
        self.fanouts = Lists::gathered(self.len(), |add| {
            for gate in self.nodes() {
                for &input in self.inputs(gate) {
                    add(input as usize, gate);
                }
            }
        });
        self.points = vec![None; self.len()];
        for (&node, point) in observed.iter().zip(0..) {
            self.points[node as usize] = Some(point);
        }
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
        self.fanouts.get(node as usize)
    }

    /// A gate's output, from the `values` of the nodes before it.
    #[inline]
    pub fn evaluate<W: Word>(&self, gate: u32, values: &[Logic<W>]) -> Logic<W> {
        Logic::gate(self.kind(gate), self.inputs(gate).iter().map(|&input| values[input as usize]))
    }

    /// The node's place in `observed`, if it has one.
    #[inline]
    pub fn point(&self, node: u32) -> Option<u32> {
        self.points[node as usize]
    }
}

/// The columns are the primary inputs, each behind a wrapper cell, and then the flip-flops and test points.
/// After those the network has a column for each input that the tester drives itself.
#[derive(Clone)]
pub struct Circuit {
    pub network: Network,
    /// Of each node.
    pub names: Vec<String>,
    pub primary_inputs: usize,
    pub sites: Sites,
    /// The netlist that this is a view of.
    pub design: Arc<ScanDesign>,
    /// What a capture must not rely on after a launch.
    pub slow_paths: Vec<SlowPaths>,
}

impl Circuit {
    /// The columns that are cells.
    pub fn width(&self) -> usize {
        self.network.columns - self.driven_pins()
    }

    pub fn driven_pins(&self) -> usize {
        self.design.access.driven.len()
    }

    /// The names of the network's columns: the cells, and then the driven pins.
    pub fn column_names(&self) -> &[String] {
        &self.names[..self.network.columns]
    }

    pub fn flip_flops(&self) -> usize {
        self.width() - self.primary_inputs
    }

    /// Those that have wrapper cells.
    pub fn outputs(&self) -> usize {
        self.network.captured().len() - self.flip_flops()
    }

    /// The names of the columns, and then of the outputs' wrapper cells.
    pub fn cell_names(&self) -> Vec<String> {
        let outputs =
            self.network.captured()[self.flip_flops()..].iter().map(|&node| self.names[node as usize].clone());
        self.names[..self.width()].iter().cloned().chain(outputs).collect()
    }
}

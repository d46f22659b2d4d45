//! The flip-flops that are added: a wrapper cell for each input and output, and the test points.
//!
//! They begin as plain flip-flops on the test clock, and become scan cells together with the design's own.

use std::collections::{HashMap, HashSet};

use super::editor::{Editor, FindingId};
use super::inputs::{Inputs, Role};
use super::kit::Operation;
use crate::netlist::library::Direction;
use crate::netlist::wiring::Driver;
use crate::netlist::{DesignPin, InstanceId, NetId};

/// An XOR gate is a quarter of the area of a scan cell, so four nets to a cell is where sharing stops paying much.
/// More would also make it likelier that two errors cancel.
const NETS_OF_A_TEST_POINT: usize = 4;

/// A net that a test point is to capture, and why.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub net: NetId,
    pub finding: FindingId,
}

#[derive(Debug, Clone)]
pub struct TestCell {
    /// What patterns call it.
    pub name: String,
    pub flip_flop: InstanceId,
    output: NetId,
}

pub struct TestCells {
    clock: NetId,
    /// By the input's net.
    input_wrappers: HashMap<NetId, TestCell>,
    /// The inputs that a capture depends on, and that the tester drives instead.
    driven: HashSet<NetId>,
    pub output_wrappers: Vec<TestCell>,
    pub test_points: Vec<TestCell>,
    observations: Vec<Observation>,
}

impl TestCells {
    pub fn new(clock: NetId) -> Self {
        Self {
            clock,
            input_wrappers: HashMap::new(),
            driven: HashSet::new(),
            output_wrappers: Vec::new(),
            test_points: Vec::new(),
            observations: Vec::new(),
        }
    }

    /// With no `data`, the cell keeps its value through a capture.
    fn add(&self, editor: &mut Editor, word: &str, name: String, data: Option<NetId>) -> TestCell {
        let output = editor.add_wire();
        let flip_flop = editor.add_flip_flop(word, self.clock, data.unwrap_or(output), output);
        TestCell { name, flip_flop, output }
    }

    /// The output of an input's wrapper cell, which is added if there is none yet.
    pub fn input_wrapper(&mut self, editor: &mut Editor, input: NetId) -> NetId {
        if !self.input_wrappers.contains_key(&input) {
            let cell = self.add(editor, "input", String::new(), None);
            self.input_wrappers.insert(input, cell);
        }
        self.input_wrappers[&input].output
    }

    /// Each input that has a wrapper cell, and that cell, in the order of the ports.
    pub fn wrapped_inputs(&self, inputs: &Inputs) -> Vec<(NetId, TestCell)> {
        let mut wrapped = Vec::new();
        for input in &inputs.bits {
            if let Some(cell) = self.input_wrappers.get(&input.net) {
                wrapped.push((input.net, TestCell { name: input.label.clone(), ..cell.clone() }));
            }
        }
        wrapped
    }

    pub fn leave_to_tester(&mut self, input: NetId) {
        self.driven.insert(input);
    }

    /// In the order of the ports.
    pub fn driven_inputs(&self, inputs: &Inputs) -> Vec<DesignPin> {
        let driven = inputs.bits.iter().filter(|input| self.driven.contains(&input.net));
        driven.map(|input| DesignPin { name: input.name.clone(), net: input.net }).collect()
    }

    /// The labels of the data inputs that no capture depends on.
    pub fn unused_inputs(&self, inputs: &Inputs) -> Vec<String> {
        let data = inputs.bits.iter().filter(|input| input.role == Role::Data && !self.driven.contains(&input.net));
        data.filter(|input| !self.input_wrappers.contains_key(&input.net)).map(|input| input.label.clone()).collect()
    }

    /// Unless `keeps_columns`, an output gets no cell if that could show no fault, or none that another does not.
    pub fn wrap_outputs(&mut self, editor: &mut Editor, keeps_columns: bool) {
        let mut wrapped = HashSet::new();
        for port in editor.netlist.ports.clone().iter().filter(|port| port.direction != Direction::Input) {
            for (bit, &net) in port.bits.iter().enumerate() {
                let driver = editor.wiring.driver(net);
                let has_faults = match driver {
                    Driver::Cell(output) => editor.netlist[output.instance].cell.pins[output.pin].function.is_some(),
                    _ => false,
                };
                let has_column = keeps_columns && port.direction == Direction::Output;
                if !(has_column || has_faults && wrapped.insert(net)) {
                    continue;
                }
                let data = if driver == Driver::Bus { editor.tie(false) } else { net };
                let cell = self.add(editor, "output", format!("{}.PO", port.bit_label(bit)), Some(data));
                self.output_wrappers.push(cell);
            }
        }
    }

    /// Adds a test point that stands in for a net, and gives its output.
    pub fn control(&mut self, editor: &mut Editor, net: NetId) -> NetId {
        let cell = self.add(editor, "point", format!("{}.TP", editor.netlist[net].name), None);
        let output = cell.output;
        self.test_points.push(cell);
        output
    }

    pub fn observe(&mut self, observation: Observation) {
        self.observations.push(observation);
    }

    /// Lets the test points capture the observed nets, and adds more points if they are too few.
    /// Neighbouring nets often share logic, so they go to different points.
    pub fn connect_observations(&mut self, editor: &mut Editor) {
        let needed = self.observations.len().div_ceil(NETS_OF_A_TEST_POINT);
        for place in self.test_points.len()..needed {
            let Observation { net, finding } = self.observations[place];
            let name = format!("{}.OP", editor.netlist[net].name);
            let cell = editor.repair(Some(finding), |editor| self.add(editor, "point", name, None));
            self.test_points.push(cell);
        }
        let data_pin = editor.kit.flip_flop.1.data.pin;
        for (place, observation) in self.observations.iter().enumerate() {
            let data = self.test_points[place % self.test_points.len()].flip_flop.pin(data_pin);
            let mut captured = observation.net;
            if place >= self.test_points.len() {
                let terms = [editor.net_at(data), captured];
                captured = editor.repair(Some(observation.finding), |editor| editor.gate(Operation::Xor, &terms));
            }
            editor.netlist.connect(data, captured);
        }
    }
}

//! X-bounding: in test mode, everything that a scan cell captures comes from scan cells.
//!
//! The logic is walked backwards from each pin that captures. Wherever the walk meets a net that the chains do not
//! control, the reader gets a multiplexer. Its other side is a wrapper cell for an input, and a test point for a
//! black box, a bus or a clock. What no capturing pin can see needs no repair and gets none.

use std::collections::{HashMap, HashSet};

use super::editor::{Editor, FindingId};
use super::inputs::{Inputs, Role};
use super::kit::Operation;
use super::test_cells::{Observation, TestCells};
use crate::netlist::library::Direction;
use crate::netlist::wiring::{Driver, loops};
use crate::netlist::{NetId, PinId, Rule, TestNets};

/// The test points that latches with the same data share. It is prime, so that the words of a register file differ.
const SEPARATING_POINTS: usize = 31;

/// What to read in place of a net of a clock or reset tree: the tree's root, or the opposite of that.
#[derive(Debug, Clone, Copy)]
pub struct StandIn {
    pub root: NetId,
    pub inverted: bool,
    pub rule: Rule,
}

/// What the other repairs leave for this one.
pub struct Bounds {
    /// See [`super::Options::keeps_columns`].
    pub keeps_columns: bool,
    pub stand_ins: HashMap<NetId, StandIn>,
    /// The nets that a repair has cut off from what they drive.
    observations: Vec<Observation>,
    /// The nets that a finding accounts for already.
    findings: HashMap<NetId, FindingId>,
    /// The data pins of transparent latches that read what another does.
    twins: Vec<(PinId, FindingId)>,
}

impl Bounds {
    pub fn new(keeps_columns: bool) -> Self {
        Self {
            keeps_columns,
            stand_ins: HashMap::new(),
            observations: Vec::new(),
            findings: HashMap::new(),
            twins: Vec::new(),
        }
    }

    pub fn observe(&mut self, net: NetId, finding: FindingId) {
        self.observations.push(Observation { net, finding });
    }

    /// Lets the test give a latch another value than one with the same data has.
    pub fn separate(&mut self, data: PinId, finding: FindingId) {
        self.twins.push((data, finding));
    }

    /// Charges the bounding of a net to a finding.
    pub fn explain(&mut self, net: NetId, finding: FindingId) {
        self.findings.entry(net).or_insert(finding);
    }
}

pub struct Bounding<'a> {
    editor: &'a mut Editor,
    inputs: &'a Inputs,
    cells: &'a mut TestCells,
    bounds: Bounds,
    nets: TestNets,
    /// For each net that was bounded, the net that is read instead.
    bounded: HashMap<NetId, NetId>,
    /// For each clock or reset pin that is read as data, the value that it has for such readers.
    pin_values: HashMap<NetId, NetId>,
    /// By net. Nets are added as the walk goes on, and this grows with them.
    walked: Vec<bool>,
    observed: HashSet<NetId>,
}

impl<'a> Bounding<'a> {
    pub fn new(
        editor: &'a mut Editor,
        inputs: &'a Inputs,
        cells: &'a mut TestCells,
        bounds: Bounds,
        nets: TestNets,
    ) -> Self {
        let bounded = HashMap::new();
        let pin_values = HashMap::new();
        Self { editor, inputs, cells, bounds, nets, bounded, pin_values, walked: Vec::new(), observed: HashSet::new() }
    }

    /// Bounds all that these pins capture and all that is to be observed, and cuts every loop.
    pub fn run(mut self, capturing: Vec<PinId>) {
        self.separate_twins();
        self.walk(capturing);
        for observation in std::mem::take(&mut self.bounds.observations) {
            self.observe(observation);
        }
        let every_net: Vec<NetId> = self.editor.netlist.net_ids().collect();
        let mut uncut = self.loops_among(&every_net);
        while let Some(mut nets) = uncut.pop() {
            let cut = self.cut(&nets);
            nets.retain(|&net| net != cut);
            uncut.extend(self.loops_among(&nets));
        }
    }

    /// Transparent latches on one bus would always agree, as if a multiplier could only square.
    /// So in test mode a test point inverts the data of each but the first.
    fn separate_twins(&mut self) {
        let mut inversions = Vec::new();
        for (place, (data, finding)) in std::mem::take(&mut self.bounds.twins).into_iter().enumerate() {
            self.editor.repair(Some(finding), |editor| {
                if place < SEPARATING_POINTS {
                    let output = editor.netlist[data.instance].connections(Direction::Output).next();
                    let named_after = output.map_or_else(|| editor.add_wire(), |(_, net)| net);
                    let control = self.cells.control(editor, named_after);
                    inversions.push(editor.gate(Operation::And, &[self.nets.mode, control]));
                }
                let inputs = [editor.net_at(data), inversions[place % SEPARATING_POINTS]];
                let separated = editor.gate(Operation::Xor, &inputs);
                editor.netlist.connect(data, separated);
            });
        }
    }

    /// Only the output of a gate or a tie cell is worth a test point: anything else is unknown, or tested by shifting.
    fn observe(&mut self, observation: Observation) {
        let net = observation.net;
        let has_gate = self.editor.wiring.logic(&self.editor.netlist, net).is_some();
        if has_gate && !self.bounds.stand_ins.contains_key(&net) && self.observed.insert(net) {
            self.cells.observe(observation);
            self.walk(self.live_inputs(net));
        }
    }

    fn live_inputs(&self, net: NetId) -> Vec<PinId> {
        self.editor.wiring.live_inputs(&self.editor.netlist, net)
    }

    fn walk(&mut self, mut pins: Vec<PinId>) {
        // The pins are a stack, and test points come in the order of the pins that first needed them.
        pins.reverse();
        while let Some(pin) = pins.pop() {
            let net = self.known(pin);
            self.editor.netlist.connect(pin, net);
            self.walked.resize(self.editor.netlist.nets.len(), false);
            if !std::mem::replace(&mut self.walked[net.index()], true) {
                pins.extend(self.live_inputs(net));
            }
        }
    }

    /// The net that a pin must read so as to be known in test mode.
    fn known(&mut self, pin: PinId) -> NetId {
        let net = self.editor.net_at(pin);
        if self.editor.wiring.constant(net).is_some() {
            return net;
        }
        if let Some(&bounded) = self.bounded.get(&net) {
            return bounded;
        }
        let Some(bounded) = self.bound(net, pin) else { return net };
        self.bounded.insert(net, bounded);
        bounded
    }

    /// None if the net is known as it is.
    fn bound(&mut self, net: NetId, reader: PinId) -> Option<NetId> {
        if let Some(&stand_in) = self.bounds.stand_ins.get(&net) {
            return Some(self.replace_branch(net, stand_in, reader));
        }
        let own_root = |rule: Rule| StandIn { root: net, inverted: false, rule };
        match self.inputs.on(net).map(|input| input.role) {
            Some(Role::Data) if self.inputs.on(net).is_some_and(|input| input.is_driven) => {
                self.cells.leave_to_tester(net);
                return None;
            }
            Some(Role::Data) => {
                let wrapper = self.cells.input_wrapper(self.editor, net);
                return Some(self.editor.multiplexer(self.nets.mode, net, wrapper));
            }
            Some(Role::Clock) => return Some(self.replace_branch(net, own_root(Rule::ClockAsData), reader)),
            Some(Role::Reset) if !self.bounds.keeps_columns => {
                return Some(self.replace_branch(net, own_root(Rule::ResetAsData), reader));
            }
            Some(Role::Reset | Role::Held(_) | Role::TestMode | Role::Unknown) => return None,
            Some(Role::Supply) => return Some(self.read_as_zero(net, reader)),
            None => {}
        }
        let rule = match self.editor.wiring.driver(net) {
            Driver::Nothing => return Some(self.read_as_zero(net, reader)),
            Driver::Literal | Driver::Input => return None,
            Driver::Bus => Rule::TriState,
            Driver::Cell(output) => {
                let is_flip_flop = self.editor.netlist[output.instance].cell.is_flip_flop();
                if is_flip_flop || self.editor.wiring.logic(&self.editor.netlist, net).is_some() {
                    return None;
                }
                Rule::BlackBox
            }
        };
        let finding = self.finding(rule, net, reader);
        Some(self.controlled(net, finding))
    }

    fn finding(&mut self, rule: Rule, net: NetId, reader: PinId) -> FindingId {
        let concerns = vec![reader.instance];
        *self.bounds.findings.entry(net).or_insert_with(|| self.editor.report_net(rule, net, concerns))
    }

    fn controlled(&mut self, net: NetId, finding: FindingId) -> NetId {
        self.editor.repair(Some(finding), |editor| {
            let control = self.cells.control(editor, net);
            editor.multiplexer(self.nets.mode, net, control)
        })
    }

    fn read_as_zero(&mut self, net: NetId, reader: PinId) -> NetId {
        let finding = self.finding(Rule::Undriven, net, reader);
        self.editor.repair(Some(finding), |editor| editor.forced(net, false, self.nets.mode))
    }

    /// A tree from logic is read at its root, before the test takes it over. One from a pin gets a test point.
    fn replace_branch(&mut self, net: NetId, stand_in: StandIn, reader: PinId) -> NetId {
        let StandIn { root, inverted, rule } = stand_in;
        let finding = self.finding(rule, root, reader);
        let is_pin = self.inputs.on(root).is_some_and(|input| matches!(input.role, Role::Clock | Role::Reset));
        let mode = self.nets.mode;
        self.editor.repair(Some(finding), |editor| {
            if is_pin && self.bounds.keeps_columns {
                return editor.forced(net, inverted, mode);
            }
            let mut value = root;
            if is_pin {
                value = *self.pin_values.entry(root).or_insert_with(|| self.cells.control(editor, root));
            }
            let value = editor.inverted_if(value, inverted);
            editor.multiplexer(mode, net, value)
        })
    }

    fn loops_among(&self, nets: &[NetId]) -> Vec<Vec<NetId>> {
        loops(nets, |net| self.live_inputs(net).into_iter().map(|pin| self.editor.net_at(pin)).collect())
    }

    /// Cuts a loop at the net with the most ways through it, as the usual greedy search for a feedback set does.
    fn cut(&mut self, nets: &[NetId]) -> NetId {
        let mut ways_in = vec![0; nets.len()];
        let mut readers = vec![Vec::new(); nets.len()];
        for (place, &net) in nets.iter().enumerate() {
            for pin in self.live_inputs(net) {
                if let Ok(input) = nets.binary_search(&self.editor.net_at(pin)) {
                    ways_in[place] += 1;
                    readers[input].push(pin);
                }
            }
        }
        let busiest = (0..nets.len()).max_by_key(|&place| ways_in[place] * readers[place].len()).unwrap_or(0);
        let net = nets[busiest];
        let concerns = readers[busiest].iter().map(|pin| pin.instance).collect();
        let finding = self.editor.report_net(Rule::Loop, net, concerns);
        let controlled = self.controlled(net, finding);
        for &pin in &readers[busiest] {
            self.editor.netlist.connect(pin, controlled);
        }
        self.observe(Observation { net, finding });
        net
    }
}

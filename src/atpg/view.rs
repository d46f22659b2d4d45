//! The gates that test generation sees: the design with scan, during a capture cycle in test mode.
//!
//! Each cell's function becomes a few simple gates. The test logic is folded with its controls, so that a
//! multiplexer is the one input that it selects. Each pin keeps a [`Site`], at which its faults are simulated.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::sites::Sites;
use super::{Circuit, Kind, Network, Site};
use crate::netlist::insert::{ScanDesign, column_name};
use crate::netlist::library::{Direction, Function};
use crate::netlist::wiring::{Driver, Wiring, loops};
use crate::netlist::{InstanceId, NetId, Netlist, PinId};
use crate::patterns::MAX_WIDTH;
use crate::support::error::{Result, require};

/// What a net carries.
enum Source<'a> {
    /// A constant, or an unknown.
    Fixed(Kind),
    /// A function of the pins and the state of the cell with this output.
    Cell(PinId, Cow<'a, Function>),
}

struct Lowering<'a> {
    design: &'a ScanDesign,
    netlist: &'a Netlist,
    wiring: &'a Wiring,
    /// With ideal gates, the test logic adds no line where it only passes a value on.
    /// The faults of a benchmark circuit are then those that the literature counts.
    is_generic: bool,
    network: Network,
    names: Vec<String>,
    /// For each node, whether an unknown has a path to it.
    is_tainted: Vec<bool>,
    /// For each net.
    nodes: Vec<Option<u32>>,
    /// The node of each scan cell's state.
    states: HashMap<InstanceId, u32>,
    sites: Sites,
    /// The buffers of the pins that a cell's functions read more than once.
    branches: HashMap<PinId, u32>,
    /// For each net, its value if the test's own controls fix that. The design's constants are kept as gates,
    /// because they can have faults.
    controls: Vec<Option<bool>>,
    /// The design's constants that had to be folded away somewhere.
    folded_away: Vec<NetId>,
    /// The nets that would be on a loop, but for a constant.
    on_loops: HashSet<NetId>,
    /// For each clock gate so far, the node that says whether a pulse gets through it. None if all do.
    enables: HashMap<usize, Option<u32>>,
}

pub fn of(design: ScanDesign) -> Result<Circuit> {
    let inputs = design.wrapped_inputs.len();
    let columns = design.cells.len() - design.outputs;
    require!(
        design.cells.len() > inputs || design.access.strobed.is_empty(),
        "chip.wrap",
        "the design has no flip-flop, so without wrapper cells there is nothing to scan",
        "remove this"
    );
    require!(
        columns > 0 && design.cells.len() > inputs,
        "the netlist has nothing to control, or nothing to observe",
        "check that this is the design, and that its top module has ports"
    );
    require!(
        design.cells.len() <= MAX_WIDTH,
        "the netlist has more than the limit of {MAX_WIDTH} cells",
        "split the design"
    );

    let mut lowering = Lowering::new(&design);
    for cell in &design.cells[..columns] {
        let node = lowering.push(Kind::Cell, Vec::new(), &cell.name);
        lowering.states.insert(cell.flip_flop, node);
    }
    for pin in &design.access.driven {
        lowering.nodes[pin.net.index()] = Some(lowering.push(Kind::Cell, Vec::new(), &pin.name));
    }
    // Only logic that leads nowhere reads an input itself, and not its wrapper cell.
    for (net, column) in design.wrapped_inputs.iter().zip(0..) {
        if *net != design.access.nets.mode {
            lowering.nodes[net.index()] = Some(column);
        }
    }
    if lowering.is_generic {
        lowering.add_all_gates();
    }
    let mut observed = Vec::new();
    for (column, cell) in design.cells.iter().enumerate().skip(inputs) {
        let name = if column < columns { format!("{}.D", cell.name) } else { cell.name.clone() };
        observed.push(lowering.add_capture(cell.flip_flop, &name));
    }
    for pin in &design.access.strobed {
        let node = lowering.node_of(pin.net);
        observed.push(lowering.push(Kind::Buf, vec![node], &format!("{}.PO", pin.name)));
    }
    lowering.network.strobed = design.access.strobed.len();

    lowering.drop_partial_sites();

    let Lowering { network, names, sites, .. } = lowering;
    let network = network.finish(observed);
    Ok(Circuit { network, names, primary_inputs: inputs, sites, design: Arc::new(design), slow_paths: Vec::new() })
}

impl<'a> Lowering<'a> {
    fn new(design: &'a ScanDesign) -> Self {
        let netlist = design.netlist();
        let mut lowering = Self {
            design,
            netlist,
            wiring: design.wiring(),
            is_generic: design.library.is_generic(),
            network: Network::default(),
            names: Vec::new(),
            is_tainted: Vec::new(),
            nodes: vec![None; netlist.nets.len()],
            states: HashMap::new(),
            sites: Sites::new(netlist),
            branches: HashMap::new(),
            controls: vec![None; netlist.nets.len()],
            folded_away: Vec::new(),
            on_loops: HashSet::new(),
            enables: HashMap::new(),
        };
        lowering.find_controls();
        let every_net: Vec<NetId> = netlist.net_ids().collect();
        let on_loops = loops(&every_net, |net| lowering.inputs_of(&lowering.source(net)));
        lowering.on_loops = on_loops.into_iter().flatten().collect();
        lowering
    }

    /// An added gate comes after the nets that it reads, so one pass finds them all. After layout it takes more.
    fn find_controls(&mut self) {
        loop {
            let known = self.controls.clone();
            for net in self.netlist.net_ids() {
                self.controls[net.index()] = self.control_on(net);
            }
            if self.design.laid_out.is_none() || self.controls == known {
                return;
            }
        }
    }

    fn control_on(&self, net: NetId) -> Option<bool> {
        match self.wiring.logic(self.netlist, net) {
            Some((output, function)) if self.netlist[output.instance].is_test_logic => {
                self.under_controls(output.instance, &function).as_constant()
            }
            Some(_) => None,
            None => self.wiring.constant(net),
        }
    }

    fn under_controls(&self, id: InstanceId, function: &Function) -> Function {
        function.given(&|pin| self.controls[self.netlist[id].nets[pin]?.index()])
    }

    /// An unknown that a constant holds back must not count as one that reaches a cell.
    fn without_blocked_unknowns(&mut self, id: InstanceId, function: Cow<'a, Function>) -> Cow<'a, Function> {
        if !function.reads(&|pin| self.is_tainted[self.node_at(id.pin(pin)) as usize]) {
            return function;
        }
        self.note_constants(id, &[]);
        Cow::Owned(self.wiring.folded(self.netlist, id, &function))
    }

    /// Notes the design's constants on an instance, but for those on the pins that are `shown`.
    fn note_constants(&mut self, id: InstanceId, shown: &[usize]) {
        for (pin, net) in self.netlist[id].connections(Direction::Input) {
            if self.wiring.constant(net).is_some() && self.controls[net.index()].is_none() && !shown.contains(&pin) {
                self.folded_away.push(net);
            }
        }
    }

    /// A fault that changes a constant which was folded away does more than this view shows, so it has no site.
    fn drop_partial_sites(&mut self) {
        let mut seen = HashSet::new();
        while let Some(net) = self.folded_away.pop() {
            let Driver::Cell(output) = self.wiring.driver(net) else { continue };
            if self.wiring.constant(net).is_none() || !seen.insert(net) {
                continue;
            }
            self.sites.remove(output);
            for (pin, input) in self.netlist[output.instance].connections(Direction::Input) {
                self.sites.remove(output.instance.pin(pin));
                self.folded_away.push(input);
            }
        }
    }

    fn push(&mut self, kind: Kind, inputs: Vec<u32>, name: &str) -> u32 {
        self.is_tainted.push(kind == Kind::Unknown || inputs.iter().any(|&input| self.is_tainted[input as usize]));
        self.names.push(column_name(name));
        self.network.push(kind, inputs)
    }

    /// The design's own gates, in their order, even those that lead nowhere.
    fn add_all_gates(&mut self) {
        for net in self.netlist.net_ids().filter(|&net| !self.design.is_clock(net)) {
            let gate = self.wiring.logic(self.netlist, net);
            if gate.is_some_and(|(output, _)| !self.netlist[output.instance].is_test_logic) {
                self.node_of(net);
            }
        }
    }

    fn source(&self, net: NetId) -> Source<'a> {
        let fixed = |level: Option<bool>| match level {
            Some(level) => Source::Fixed(if level { Kind::One } else { Kind::Zero }),
            None => Source::Fixed(Kind::Unknown),
        };
        let Driver::Cell(output) = self.wiring.driver(net) else {
            let reset = self.design.access.resets.iter().find(|reset| reset.net == net);
            return fixed(self.wiring.constant(net).or(reset.map(|reset| reset.level)));
        };
        let instance = &self.netlist[output.instance];
        if let Some((_, function)) = self.wiring.logic(self.netlist, net) {
            let function = if self.on_loops.contains(&net) {
                Cow::Owned(self.wiring.folded(self.netlist, output.instance, &function))
            } else if instance.is_test_logic {
                Cow::Owned(self.under_controls(output.instance, &function))
            } else {
                function
            };
            return Source::Cell(output, function);
        }
        match &instance.cell.pins[output.pin].function {
            Some(function) if self.states.contains_key(&output.instance) => {
                Source::Cell(output, Cow::Borrowed(function))
            }
            _ => fixed(None),
        }
    }

    /// In the order in which its function reads them.
    fn inputs_of(&self, source: &Source) -> Vec<NetId> {
        match source {
            Source::Fixed(_) => Vec::new(),
            Source::Cell(output, function) => self.nets_read(output.instance, function),
        }
    }

    fn nets_read(&self, id: InstanceId, function: &Function) -> Vec<NetId> {
        function.pin_uses().into_iter().filter_map(|pin| self.netlist[id].nets[pin]).collect()
    }

    /// Adds a net and all that it depends on, without recursion: logic can be very deep.
    fn node_of(&mut self, root: NetId) -> u32 {
        let mut stack = vec![root];
        while let Some(&net) = stack.last() {
            if self.nodes[net.index()].is_some() {
                stack.pop();
                continue;
            }
            let source = self.source(net);
            let waiting = stack.len();
            stack.extend(self.inputs_of(&source).into_iter().rev().filter(|input| self.nodes[input.index()].is_none()));
            if stack.len() == waiting {
                self.nodes[net.index()] = Some(self.add_net(net, source));
            }
        }
        self.nodes[root.index()].expect("it was just added")
    }

    fn add_net(&mut self, net: NetId, source: Source<'a>) -> u32 {
        let name = &self.netlist[net].name;
        let (output, function) = match source {
            Source::Fixed(kind) => return self.push(kind, Vec::new(), name),
            Source::Cell(output, function) => (output, function),
        };
        let id = output.instance;
        if !self.netlist[id].cell.is_flip_flop() && !self.netlist[id].is_test_logic {
            // The function of a gate on a loop is folded already, and that of a latch takes its enable for granted.
            self.note_constants(id, &function.pins());
        }
        let function = self.without_blocked_unknowns(id, function);
        let is_no_gate = self.netlist[id].is_test_logic || self.netlist[id].cell.is_flip_flop();
        match *function {
            Function::Pin(pin) if self.is_generic && is_no_gate => self.node_at(id.pin(pin)),
            Function::State if self.is_generic => self.states[&id],
            _ => {
                let node = self.add_function(id, &function, name);
                self.sites.insert(output, Site { gate: node, pin: None });
                node
            }
        }
    }

    fn node_at(&self, pin: PinId) -> u32 {
        let net = self.netlist.net_at(pin).expect("scan insertion leaves no input open");
        self.nodes[net.index()].expect("inputs are added before their gate")
    }

    /// A pin that is read more than once gets a buffer, so that its fault is in one place.
    fn add_function(&mut self, id: InstanceId, function: &Function, name: &str) -> u32 {
        let cell = &self.netlist[id].cell;
        let has_several_outputs = cell.pins_of(Direction::Output).count() > 1 && !cell.is_flip_flop();
        let uses = function.pin_uses();
        for pin in function.pins() {
            let is_shared = has_several_outputs || uses.iter().filter(|&&other| other == pin).count() > 1;
            if is_shared && !self.branches.contains_key(&id.pin(pin)) {
                let name = format!("{}.{}", self.netlist[id].name, cell.pins[pin].name);
                let buffer = self.push(Kind::Buf, vec![self.node_at(id.pin(pin))], &name);
                self.branches.insert(id.pin(pin), buffer);
                self.sites.insert(id.pin(pin), Site { gate: buffer, pin: None });
            }
        }
        self.add_gate(id, function, name)
    }

    fn add_gate(&mut self, id: InstanceId, function: &Function, name: &str) -> u32 {
        let (kind, terms) = as_gate(function);
        let mut inputs = Vec::new();
        for (place, term) in terms.iter().enumerate() {
            inputs.push(match *term {
                Function::Pin(pin) => self.branches.get(&id.pin(pin)).copied().unwrap_or(self.node_at(id.pin(pin))),
                Function::State => self.states[&id],
                _ => self.add_gate(id, term, &format!("{name}.{place}")),
            });
        }
        let gate = self.push(kind, inputs, name);
        for (term, place) in terms.iter().zip(0..) {
            if let Function::Pin(pin) = *term
                && self.sites.get(id.pin(pin)).is_none()
            {
                self.sites.insert(id.pin(pin), Site { gate, pin: Some(place) });
            }
        }
        gate
    }

    /// Adds the buffer that has what a scan cell holds after the capture.
    fn add_capture(&mut self, id: InstanceId, name: &str) -> u32 {
        let storage = self.netlist[id].cell.storage().expect("a scan cell is a flip-flop");
        let data = self.under_controls(id, &storage.data);
        for net in self.nets_read(id, &data) {
            self.node_of(net);
        }
        let data = self.without_blocked_unknowns(id, Cow::Owned(data));
        let enable = self.design.clock_gate_of(id).and_then(|gate| self.enable_of(gate));
        if enable.is_none() && matches!(*data, Function::Pin(_)) {
            return self.add_function(id, &data, name);
        }
        let mut next = self.add_function(id, &data, &format!("{name}.data"));
        if let Some(enable) = enable {
            let disable = self.push(Kind::Not, vec![enable], &format!("{name}.stopped"));
            let taken = self.push(Kind::And, vec![enable, next], &format!("{name}.taken"));
            let kept = self.push(Kind::And, vec![disable, self.states[&id]], &format!("{name}.kept"));
            next = self.push(Kind::Or, vec![taken, kept], &format!("{name}.next"));
        }
        self.push(Kind::Buf, vec![next], name)
    }

    /// A flip-flop behind the design's clock gates captures only if all of them are open.
    fn enable_of(&mut self, index: usize) -> Option<u32> {
        if let Some(&enable) = self.enables.get(&index) {
            return enable;
        }
        let gate = &self.design.clock_gates()[index];
        let mut enable = gate.parent.and_then(|parent| self.enable_of(parent));
        if !self.design.is_always_open(gate) {
            let id = gate.instances[0];
            let terms = gate.enables.iter().map(|sink| Function::Pin(sink.pin.pin).inverted_if(!sink.active_level));
            let function = Function::Or(terms.collect());
            for net in self.nets_read(id, &function) {
                self.node_of(net);
            }
            let name = format!("{}.open", self.netlist[id].name);
            let own = self.add_function(id, &function, &name);
            enable = Some(enable.map_or(own, |outer| self.push(Kind::And, vec![outer, own], &format!("{name}.all"))));
        }
        self.enables.insert(index, enable);
        enable
    }
}

/// The outermost gate of a function, and what its inputs are.
fn as_gate(function: &Function) -> (Kind, &[Function]) {
    match function {
        Function::Constant(false) => (Kind::Zero, &[]),
        Function::Constant(true) => (Kind::One, &[]),
        Function::Pin(_) | Function::State => (Kind::Buf, std::slice::from_ref(function)),
        Function::And(terms) => (Kind::And, terms),
        Function::Or(terms) => (Kind::Or, terms),
        Function::Xor(terms) => (Kind::Xor, terms),
        Function::Not(inner) => match &**inner {
            Function::And(terms) => (Kind::Nand, terms),
            Function::Or(terms) => (Kind::Nor, terms),
            Function::Xor(terms) => (Kind::Xnor, terms),
            _ => (Kind::Not, function.terms()),
        },
    }
}

//! Puts every flip-flop on the rising edge of the test clock.
//!
//! Each clock is traced back through its buffers and clock gates to a root: a pin, or a net of the logic.
//! In test mode a multiplexer at the root feeds the whole tree from the test clock, so the tree is tested too.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::bounds::{Bounds, StandIn};
use super::clock_gates::ClockGate;
use super::editor::Editor;
use super::inputs::{Inputs, Role};
use super::kit::Operation;
use super::trace::{Sink, trace};
use crate::netlist::library::Behaviour;
use crate::netlist::wiring::Driver;
use crate::netlist::{ClockDomain, InstanceId, NetId, PinId, Rule, ScanCell, TestAccess, TestNets};
use crate::support::error::{Error, Result, quoted};

/// The clock trees as the design has them.
#[derive(Default)]
pub struct ClockTrees {
    /// The pin that clocks the most flip-flops, if any does. Its tree is the first domain.
    pub main_pin: Option<NetId>,
    roots: Vec<Root>,
    gates: Vec<ClockGate>,
    /// Of each root, and of each clock gate's output.
    origins: HashMap<NetId, Origin>,
    flip_flops: Vec<(InstanceId, Origin)>,
    /// By their net, the pins that would be active while the test clock is low.
    falling: BTreeMap<NetId, BTreeSet<PinId>>,
    /// The nets after the roots.
    branches: HashMap<NetId, StandIn>,
}

struct Root {
    net: NetId,
    /// The pins at which its tree begins.
    entries: BTreeSet<PinId>,
    flip_flops: Vec<InstanceId>,
}

/// Where a clock comes from.
#[derive(Debug, Clone, Copy)]
struct Origin {
    root: usize,
    /// The last clock gate on the way.
    gate: Option<usize>,
    idles_high: bool,
}

/// The clocks of the repaired design.
#[derive(Clone)]
pub struct Clocking {
    pub domains: Vec<ClockDomain>,
    pub gates: Vec<ClockGate>,
    /// Of each of the design's flip-flops.
    pub sources: HashMap<InstanceId, ClockSource>,
    /// The nets of the trees, after their roots.
    pub branches: BTreeSet<NetId>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ClockSource {
    pub domain: usize,
    /// The last clock gate in front of the flip-flop.
    pub gate: Option<usize>,
}

impl ClockTrees {
    pub fn find(editor: &Editor) -> Result<Self> {
        let mut trees = Self::default();
        for id in editor.netlist.instance_ids() {
            let instance = &editor.netlist[id];
            let Behaviour::FlipFlop(storage) = &instance.cell.behaviour else { continue };
            let Some(clock) = storage.clock.as_literal() else {
                let cause = format!("the cell {} has no single clock pin", quoted(&instance.cell.name));
                return Err(editor.netlist.blame(id, Error::new(cause, "map the design without that cell")));
            };
            let origin = trees.follow(editor, Sink { pin: id.pin(clock.pin), active_level: !clock.inverted });
            trees.roots[origin.root].flip_flops.push(id);
            trees.flip_flops.push((id, origin));
        }
        Ok(trees)
    }

    fn follow(&mut self, editor: &Editor, sink: Sink) -> Origin {
        let path = trace(editor, sink.pin, |_| false);
        let origin = self.origin(editor, path.root);
        let root = &mut self.roots[origin.root];
        if origin.gate.is_none() {
            root.entries.insert(path.entry);
        }
        for branch in path.branches {
            let inverted = branch.inverted ^ origin.idles_high;
            self.branches.insert(branch.net, StandIn { root: root.net, inverted, rule: Rule::ClockAsData });
        }
        let idle_level = origin.idles_high ^ path.inverted;
        if idle_level == sink.active_level {
            self.falling.entry(editor.net_at(sink.pin)).or_default().insert(sink.pin);
        }
        origin
    }

    fn origin(&mut self, editor: &Editor, net: NetId) -> Origin {
        if let Some(&origin) = self.origins.get(&net) {
            return origin;
        }
        let origin = match ClockGate::driving(editor, net) {
            Some(gate) => self.add_gate(editor, gate, net),
            None => {
                self.roots.push(Root { net, entries: BTreeSet::new(), flip_flops: Vec::new() });
                Origin { root: self.roots.len() - 1, gate: None, idles_high: false }
            }
        };
        self.origins.insert(net, origin);
        origin
    }

    fn add_gate(&mut self, editor: &Editor, gate: ClockGate, output: NetId) -> Origin {
        let outer: Vec<Origin> = gate.clocks.iter().map(|&clock| self.follow(editor, clock)).collect();
        let Origin { root, gate: parent, .. } = outer[0];
        let idles_high = gate.idles_high;
        let stand_in = StandIn { root: self.roots[root].net, inverted: idles_high, rule: Rule::ClockAsData };
        self.branches.insert(output, stand_in);
        self.gates.push(ClockGate { parent, ..gate });
        Origin { root, gate: Some(self.gates.len() - 1), idles_high }
    }

    /// The pin that clocks the most flip-flops. Each pin that clocks any is marked as a clock.
    pub fn claim_pins(&self, editor: &Editor, inputs: &mut Inputs) -> Option<NetId> {
        let mut pins = Vec::new();
        for root in &self.roots {
            // The clock of a design that has none of its own was added, so it is not among the inputs.
            let is_added = editor.wiring.driver(root.net) == Driver::Input && inputs.on(root.net).is_none();
            if is_added || inputs.claim(root.net, Role::Clock) {
                pins.push(root);
            }
        }
        pins.iter().min_by_key(|root| std::cmp::Reverse(root.flip_flops.len())).map(|root| root.net)
    }

    pub fn repair(self, editor: &mut Editor, inputs: &Inputs, bounds: &mut Bounds, nets: TestNets) -> Clocking {
        let primary = self.main_pin.unwrap_or(nets.free_clock);
        let mut domains = vec![ClockDomain { root: primary, clock: nets.clock }];
        let mut domain_of_root = Vec::new();
        for root in &self.roots {
            let is_pin = inputs.on(root.net).is_some_and(|input| input.role == Role::Clock);
            let rule = if is_pin { Rule::OtherClock } else { Rule::ClockFromLogic };
            let is_primary = root.net == primary;
            let finding = (!is_primary).then(|| editor.report_net(rule, root.net, root.flip_flops.clone()));
            let clock = editor.repair(finding, |editor| editor.multiplexer(nets.mode, root.net, nets.clock));
            for &entry in &root.entries {
                editor.netlist.connect(entry, clock);
            }
            if let Some(finding) = finding {
                bounds.observe(root.net, finding);
                domain_of_root.push(domains.len());
                domains.push(ClockDomain { root: root.net, clock });
            } else {
                domain_of_root.push(0);
                domains[0].clock = clock;
            }
        }
        self.invert_falling_edges(editor, nets);
        self.open_gates(editor, nets);

        let source = |origin: Origin| ClockSource { domain: domain_of_root[origin.root], gate: origin.gate };
        let sources = self.flip_flops.iter().map(|&(id, origin)| (id, source(origin))).collect();
        let branches = self.branches.keys().copied().collect();
        bounds.stand_ins.extend(self.branches);
        Clocking { domains, gates: self.gates, sources, branches }
    }

    /// The clocks of a chip that was repaired before, seen in test mode. An error if layout has undone that.
    pub fn already_repaired(self, editor: &Editor, access: &TestAccess, cells: &[ScanCell]) -> Result<Clocking> {
        let refusal = |id: InstanceId, problem: String| {
            let cause = format!("in test mode, the clock of {} {problem}", quoted(&editor.netlist[id].name));
            editor.netlist.blame(id, Error::new(cause, "give it the clock that it had before layout"))
        };
        if let Some(root) = self.roots.iter().find(|root| root.net != access.nets.free_clock) {
            let problem = format!("comes from {}, and not from the tester", quoted(&editor.netlist[root.net].name));
            return Err(refusal(root.flip_flops[0], problem));
        }
        if let Some(pin) = self.falling.values().flatten().next() {
            return Err(refusal(pin.instance, "is inverted".into()));
        }
        let domains: HashMap<InstanceId, usize> = cells.iter().map(|cell| (cell.flip_flop, cell.domain)).collect();
        let source =
            |&(id, origin): &(InstanceId, Origin)| (id, ClockSource { domain: domains[&id], gate: origin.gate });
        Ok(Clocking {
            domains: access.domains.clone(),
            sources: self.flip_flops.iter().map(source).collect(),
            gates: self.gates,
            branches: self.branches.into_keys().collect(),
        })
    }

    fn invert_falling_edges(&self, editor: &mut Editor, nets: TestNets) {
        for (&net, pins) in &self.falling {
            let finding = editor.report_net(Rule::FallingEdge, net, pins.iter().map(|pin| pin.instance).collect());
            for &pin in pins {
                let inputs = [editor.net_at(pin), nets.mode];
                let inverted = editor.repair(Some(finding), |editor| editor.gate(Operation::Xor, &inputs));
                editor.netlist.connect(pin, inverted);
            }
        }
    }

    fn open_gates(&self, editor: &mut Editor, nets: TestNets) {
        for gate in &self.gates {
            if gate.is_always_open(editor) {
                continue;
            }
            let finding = editor.report_instance(Rule::ClockGate, gate.instances[0]);
            let enable = *gate.enables.last().expect("a clock gate has an enable");
            editor.repair(Some(finding), |editor| editor.force(enable.pin, enable.active_level, nets.shifting));
        }
    }
}

//! Joins the scan cells into chains, and the chains to the block.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ScanDesign;
use super::editor::Editor;
use super::kit::Operation;
use super::tester_pins::TesterPins;
use crate::netlist::library::{Behaviour, Cell, CellPin, Direction};
use crate::netlist::wiring::Driver;
use crate::netlist::{Chip, Instance, NetId, Netlist, Rule, ScanCell};
use crate::support::error::Result;

/// The chains and the block, as far as stitching needs to know them.
pub struct ChainPlan {
    /// What the chip's module is called.
    pub chip: String,
    /// What the block's module is called.
    pub block: String,
    pub ports: Vec<BlockPort>,
    /// The columns of each chain, from its scan-in.
    pub chains: Vec<Vec<usize>>,
    /// By column: whether the cell holds the opposite of what was shifted in.
    pub inverted: Vec<bool>,
    /// By chain: whether its scan-out is the opposite of its scan-in.
    pub inverting: Vec<bool>,
    /// The columns that the block reads directly.
    pub taps: Vec<usize>,
    /// By column, the gates on the scan path just before that cell.
    pub gates: BTreeMap<usize, Vec<FeedbackGate>>,
}

/// It XORs what a cell holds into the scan path, while a bit of the block's [`BlockRole::GateEnables`] is high.
pub struct FeedbackGate {
    pub from_column: usize,
    pub enable: usize,
}

pub struct BlockPort {
    pub name: String,
    pub direction: Direction,
    /// None for a scalar.
    pub width: Option<usize>,
    pub role: BlockRole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockRole {
    /// A control pin. Like the channels, it gets a pin of the chip.
    Tester,
    ChannelIn,
    ChannelOut,
    Clock,
    TestMode,
    /// A block with a TAP drives the test mode itself, and its TRST is the pin that is low in functional use.
    TapSelected,
    TapReset,
    ScanEnable,
    ClockEnable,
    ChainHeads,
    ChainTails,
    Taps,
    GateEnables,
    /// High in functional mode.
    ClocksOn,
    /// A gated clock for each chain.
    ChainClocks,
}

/// A net of a chain, and whether it has the opposite of what was shifted in.
#[derive(Clone, Copy)]
struct Link {
    net: NetId,
    inverted: bool,
}

struct Stitcher<'a> {
    design: &'a ScanDesign,
    plan: &'a ChainPlan,
    editor: Editor,
    pins: TesterPins<'a>,
    /// The nets on the block's [`BlockRole::GateEnables`].
    gate_enables: Vec<NetId>,
}

impl ScanDesign {
    /// An error if the library lacks a cell that a chip needs.
    pub fn check_library(&self) -> Result<()> {
        self.editor.kit.check_complete()
    }

    /// `mapped_block` is the block in library cells, if there is a library.
    pub fn stitch(&self, plan: &ChainPlan, mapped_block: Option<&Netlist>) -> Result<Chip> {
        let pins = TesterPins::new(&self.sharing, self.access.nets.mode, &plan.ports)?;
        let mut stitcher = Stitcher { design: self, plan, editor: self.editor.clone(), pins, gate_enables: Vec::new() };
        stitcher.editor.netlist.name.clone_from(&plan.chip);
        let connections = stitcher.connect_block()?;
        let Stitcher { mut editor, pins, .. } = stitcher;
        pins.force_outputs(&mut editor);
        let mut access = self.access.clone();
        if let Some(reset) = plan.ports.iter().find(|port| port.role == BlockRole::TapReset) {
            access.test_mode = format!("{}{}", editor.prefix, reset.name);
        } else if self.sharing.test_mode.is_none() {
            editor.add_input_port(self.access.nets.mode);
        }

        let name = block_instance(&editor.prefix);
        let in_cells = mapped_block.map(|block| flatten_into(editor.clone(), block, &name, plan, &connections));
        editor.netlist.add_instance(black_box(name, plan, &connections));
        Ok(Chip {
            with_block: editor.netlist,
            in_cells,
            is_laid_out: false,
            access,
            tester_pins: pins.table,
            cells: self.cells.clone(),
            chains: plan.chains.clone(),
            findings: editor.findings,
        })
    }
}

impl Stitcher<'_> {
    /// The nets on each of the block's ports.
    fn connect_block(&mut self) -> Result<Vec<Vec<NetId>>> {
        let plan = self.plan;
        let nets = self.design.access.nets;
        let heads: Vec<NetId> = (0..plan.chains.len()).map(|chain| self.add_net(&format!("head{chain}"))).collect();
        let enables = plan.ports.iter().find(|port| port.role == BlockRole::GateEnables).and_then(|port| port.width);
        self.gate_enables = (0..enables.unwrap_or(0)).map(|bit| self.add_net(&format!("lfsr_enable{bit}"))).collect();
        let mut connections = Vec::new();
        for port in &plan.ports {
            connections.push(match port.role {
                BlockRole::Tester | BlockRole::TapReset | BlockRole::ChannelIn | BlockRole::ChannelOut => {
                    self.pins.connect(&mut self.editor, port)?
                }
                BlockRole::Clock => vec![nets.free_clock],
                BlockRole::TestMode => vec![self.pins.connect_test_mode(port, &self.design.access.test_mode)],
                BlockRole::TapSelected => vec![nets.mode],
                BlockRole::ScanEnable => vec![nets.block_scan_enable],
                BlockRole::ClockEnable => vec![nets.block_clock_enable],
                BlockRole::ChainHeads => heads.clone(),
                BlockRole::ChainTails => (0..heads.len()).map(|chain| self.join(chain, heads[chain])).collect(),
                BlockRole::Taps => plan.taps.iter().map(|&column| self.read(self.output_of(column), false)).collect(),
                BlockRole::GateEnables => self.gate_enables.clone(),
                BlockRole::ClocksOn => vec![self.editor.not(nets.mode)],
                BlockRole::ChainClocks => (0..heads.len()).map(|chain| self.gate_chain(chain)).collect(),
            });
        }
        Ok(connections)
    }

    fn add_net(&mut self, name: &str) -> NetId {
        self.editor.add_net(name, Driver::Nothing, None)
    }

    fn output_of(&self, column: usize) -> Link {
        let scan_out = self.design.cells[column].scan_out;
        Link { net: self.editor.net_at(scan_out.pin), inverted: scan_out.inverted ^ self.plan.inverted[column] }
    }

    /// A net with what was shifted in, or with `inverted` its opposite.
    fn read(&mut self, link: Link, inverted: bool) -> NetId {
        self.editor.inverted_if(link.net, link.inverted != inverted)
    }

    /// Joins one chain, and gives its tail.
    fn join(&mut self, chain: usize, head: NetId) -> NetId {
        let mut link = Link { net: head, inverted: false };
        let mut domain = 0;
        for &column in &self.plan.chains[chain] {
            let cell = &self.design.cells[column];
            if cell.domain != domain {
                link.net = self.add_lockup(domain, cell.domain, link.net);
            }
            for gate in self.plan.gates.get(&column).into_iter().flatten() {
                let feedback = self.feedback(gate, cell.domain);
                link.net = self.editor.gate(Operation::Xor, &[link.net, feedback]);
            }
            let scan_in = self.read(link, self.plan.inverted[column] ^ cell.scan_in.inverted);
            self.editor.netlist.connect(cell.scan_in.pin, scan_in);
            link = self.output_of(column);
            domain = cell.domain;
        }
        self.read(link, self.plan.inverting[chain])
    }

    /// What a gate adds to the scan path of a cell in this clock `domain`.
    fn feedback(&mut self, gate: &FeedbackGate, domain: usize) -> NetId {
        let mut held = self.read(self.output_of(gate.from_column), false);
        let own_domain = self.design.cells[gate.from_column].domain;
        if own_domain != domain {
            held = self.add_lockup(own_domain, domain, held);
        }
        self.editor.gate(Operation::And, &[held, self.gate_enables[gate.enable]])
    }

    /// A lockup latch keeps the old bit for half a cycle, so the next domain's clock may come that much later.
    fn add_lockup(&mut self, from: usize, to: usize, data: NetId) -> NetId {
        let clock = self.design.access.domains[from].clock;
        let (latch, output) = self.editor.add_latch("lockup", clock, data);
        // Each domain after the first has a finding, in the same order.
        let is_domain = |rule: Rule| matches!(rule, Rule::OtherClock | Rule::ClockFromLogic);
        let mut findings = self.editor.findings.iter_mut().filter(|finding| is_domain(finding.rule));
        if let Some(finding) = findings.nth(from.max(to) - 1) {
            finding.added.push(latch);
        }
        output
    }

    /// Lets only the pulses of a chain's own clock through to its cells in test mode, and gives that clock.
    fn gate_chain(&mut self, chain: usize) -> NetId {
        let chain_clock = self.add_net(&format!("chain_clock{chain}"));
        let functional = self.editor.not(self.design.access.nets.mode);
        let passing = self.editor.gate(Operation::Or, &[chain_clock, functional]);
        for &column in &self.plan.chains[chain] {
            let ScanCell { flip_flop, .. } = self.design.cells[column];
            let storage = self.editor.netlist[flip_flop].cell.storage();
            let clock = storage.and_then(|storage| storage.clock.as_literal()).expect("its clock was traced");
            let pin = flip_flop.pin(clock.pin);
            let own = self.editor.net_at(pin);
            let gated = if clock.inverted {
                let blocking = self.editor.not(passing);
                self.editor.gate(Operation::Or, &[own, blocking])
            } else {
                self.editor.gate(Operation::And, &[own, passing])
            };
            self.editor.netlist.connect(pin, gated);
        }
        chain_clock
    }
}

/// The name of the block's instance, with which those of its cells begin.
pub fn block_instance(prefix: &str) -> String {
    format!("{prefix}u_access")
}

/// The block as one cell, with these nets on its ports.
pub fn black_box(name: String, plan: &ChainPlan, connections: &[Vec<NetId>]) -> Instance {
    let mut pins = Vec::new();
    for port in &plan.ports {
        let pin = CellPin::new(&port.name, port.direction);
        match port.width {
            None => pins.push(pin),
            Some(width) => pins.extend((0..width).map(|bit| CellPin { bit: Some(bit), ..pin.clone() })),
        }
    }
    let cell = Cell { name: plan.block.clone(), area: 0.0, is_usable: false, pins, behaviour: Behaviour::BlackBox };
    let nets = connections.iter().flatten().map(|&net| Some(net)).collect();
    Instance { nets, is_test_logic: true, ..Instance::new(name, Arc::new(cell)) }
}

/// The chip with the block's cells in it, each under the name of the block's instance.
fn flatten_into(mut editor: Editor, block: &Netlist, name: &str, plan: &ChainPlan, nets: &[Vec<NetId>]) -> Netlist {
    let mut outer: Vec<Option<NetId>> = block.net_ids().map(|net| net.as_literal().map(NetId::literal)).collect();
    // An output that is also an input, another output or a constant cannot be the same net as its wire outside.
    let mut repeated = Vec::new();
    for direction in [Direction::Input, Direction::Output] {
        for (port, nets) in plan.ports.iter().zip(nets).filter(|(port, _)| port.direction == direction) {
            let inside = block.ports.iter().find(|inside| inside.name == port.name).expect("the block has its ports");
            for (bit, &net) in inside.bits.iter().zip(nets) {
                match outer[bit.index()] {
                    None => outer[bit.index()] = Some(net),
                    Some(source) => repeated.push((source, net)),
                }
            }
        }
    }
    for instance in &block.instances {
        let mut instance = Instance { name: format!("{name}.{}", instance.name), source: None, ..instance.clone() };
        for net in instance.nets.iter_mut().flatten() {
            let add_net = || editor.add_net(&format!("u_access.{}", block[*net].name), Driver::Nothing, None);
            *net = *outer[net.index()].get_or_insert_with(add_net);
        }
        editor.add_instance(instance);
    }
    for (source, net) in repeated {
        let source = source.as_literal().map_or(source, |level| editor.tie(level));
        editor.add_buffer(source, net);
    }
    editor.netlist
}

//! Finds the parts of a chip in its netlist after layout, by the names in its record.

use std::collections::{HashMap, HashSet};

use super::block;
use super::gates::TracedChains;
use super::spellings::Spellings;
use super::trace::{Chain, Inlet, Tracer};
use crate::block::hardware::{Hardware, RESTORE};
use crate::block::scan::Scan;
use crate::flow::chip::{modes, plan};
use crate::netlist::fingerprint::Boundary;
use crate::netlist::insert::{BlockRole, ChainPlan, LaidOut, black_box, block_instance, supplies_of};
use crate::netlist::library::Direction;
use crate::netlist::record::{ChipRecord, Terminal};
use crate::netlist::simulate::{Connections, Steady};
use crate::netlist::{
    Chip, ClockDomain, DesignPin, Finding, HeldPin, InstanceId, NetId, Netlist, ScanCell, ScanPin, TestAccess,
    TestNets, TesterPin,
};
use crate::support::error::{Error, Result, quoted, require};
use crate::support::names;

const SAME_CHIP: &str = "give the netlist that layout made of this folder's netlist/; \
                         it must keep the ports, and the names of all instances but buffers";

/// The chip, and its chains as they are wired.
pub fn chip(mut netlist: Netlist, record: ChipRecord, frozen: &Hardware) -> Result<(LaidOut, Scan)> {
    let plan = plan(frozen);
    check_record(&record, &plan, frozen)?;
    let module = quoted(&netlist.name);
    let wanted = quoted(&plan.chip);
    require!(netlist.name == plan.chip, "the chip's module is {wanted}, and this is {module}", "{SAME_CHIP}");
    let first_of_block = block::set_apart(&mut netlist, &record.prefix);
    let parts = Finder::new(&netlist, &record, first_of_block).parts(&plan, frozen)?;

    for id in parts.control_trees {
        netlist[id].is_test_logic = true;
    }
    netlist.warnings.extend(parts.warning);
    let mut block_nets = Vec::new();
    for net in parts.block_nets {
        block_nets.push(net.unwrap_or_else(|| netlist.add_net(format!("{}unused", record.prefix))));
    }
    let mut with_block = netlist.clone();
    with_block.instances.truncate(first_of_block.index());
    with_block.add_instance(black_box(block_instance(&record.prefix), &plan, &[block_nets]));
    let chip = Chip {
        with_block,
        in_cells: Some(netlist),
        is_laid_out: true,
        access: parts.access,
        tester_pins: parts.tester_pins,
        cells: parts.cells,
        chains: parts.scan.columns_by_chain(),
        findings: parts.findings,
    };
    let Parts { wrapped_inputs, chain_clocks, scan, .. } = parts;
    Ok((LaidOut { chip, record, wrapped_inputs, outputs: scan.hidden, chain_clocks }, scan))
}

/// Of each bit of each of the block's ports.
fn pins_of(plan: &ChainPlan) -> impl Iterator<Item = (BlockRole, Direction)> {
    plan.ports.iter().flat_map(|port| std::iter::repeat_n((port.role, port.direction), port.width.unwrap_or(1)))
}

fn reads_chains(role: BlockRole) -> bool {
    matches!(role, BlockRole::ChainTails | BlockRole::Taps)
}

fn check_record(record: &ChipRecord, plan: &ChainPlan, frozen: &Hardware) -> Result<()> {
    let has_pins = record.block_pins.len() == pins_of(plan).count()
        && pins_of(plan).zip(&record.block_pins).all(|((role, _), ends)| reads_chains(role) || ends.len() == 1);
    let has_cells = record.cells.len() == frozen.scan.names.len()
        && record.wrapped_inputs.len() <= frozen.scan.visible()
        && record.cells.iter().all(|&(_, domain)| domain < record.domains.len());
    require!(has_pins && has_cells, "the folder's chip/record.toml does not go with its hardware.toml", "{RESTORE}");
    Ok(())
}

/// All that is found in the netlist.
struct Parts {
    access: TestAccess,
    tester_pins: Vec<TesterPin>,
    cells: Vec<ScanCell>,
    findings: Vec<Finding>,
    scan: Scan,
    /// For each of the block's pins. None for an output that only repeats a net which has another driver.
    block_nets: Vec<Option<NetId>>,
    wrapped_inputs: Vec<NetId>,
    chain_clocks: Vec<NetId>,
    control_trees: HashSet<InstanceId>,
    warning: Option<String>,
}

struct Finder<'a> {
    netlist: &'a Netlist,
    connections: Connections<'a>,
    record: &'a ChipRecord,
    first_of_block: InstanceId,
    instances: Spellings<'a>,
    ports: HashMap<String, NetId>,
}

impl<'a> Finder<'a> {
    fn new(netlist: &'a Netlist, record: &'a ChipRecord, first_of_block: InstanceId) -> Self {
        let bits =
            netlist.ports.iter().flat_map(|port| (0..port.bits.len()).map(|bit| (port.bit_name(bit), port.bits[bit])));
        Self {
            netlist,
            connections: Connections::new(netlist),
            record,
            first_of_block,
            instances: Spellings::new(netlist.instances.iter().map(|instance| &instance.name)),
            ports: bits.collect(),
        }
    }

    fn parts(&self, plan: &ChainPlan, frozen: &Hardware) -> Result<Parts> {
        let record = self.record;
        let block_state = self.all_of(
            record.block_state.iter(),
            "the netlist does not hold the folder's block: of its flip-flops and latches",
        )?;
        let flip_flops = self.all_of(record.cells.iter().map(|(name, _)| name), "of the chip's scan cells")?;
        self.check_flip_flops(&flip_flops)?;
        let access = self.access()?;
        // While the gates in the chains are shut, they only pass a bit on.
        let enables = self.nets_with(BlockRole::GateEnables, plan)?;
        let mut plain_shift = modes::shift(&access);
        plain_shift.nets.extend(enables.iter().map(|&net| (net, false)));
        let steady = Steady::new(&self.connections, &plain_shift);
        let heads = self.nets_with(BlockRole::ChainHeads, plan)?;
        let tracer = Tracer::new(&steady, self.first_of_block, &heads, &flip_flops);
        let chains = tracer.chains(&self.inlets_with(BlockRole::ChainTails, plan)?)?;
        let traced = TracedChains { chains: &chains, heads: &heads, flip_flops: &flip_flops };
        traced.check_gates(&self.connections, &plain_shift, &enables, frozen.chain_gates())?;
        let taps = self.taps(&tracer, &chains, plan, frozen)?;
        let block_nets = self.block_nets(plan, &chains, taps)?;
        self.check_block_logic(plan, &block_nets, block_state)?;

        let cell = |column: usize| self.scan_cell(&tracer, column, flip_flops[column], &frozen.scan.names[column]);
        let tester_pin = |(block_port, name): &(String, String)| {
            Ok(TesterPin { block_port: block_port.clone(), name: name.clone(), net: self.port(name)? })
        };
        Ok(Parts {
            tester_pins: record.tester_pins.iter().map(tester_pin).collect::<Result<_>>()?,
            cells: (0..flip_flops.len()).map(cell).collect::<Result<_>>()?,
            findings: record.findings.iter().map(|finding| finding.restored(|name| self.find(name))).collect(),
            scan: scan_of(&chains, &frozen.scan),
            block_nets,
            wrapped_inputs: record.wrapped_inputs.iter().map(|input| self.net(input)).collect::<Result<_>>()?,
            chain_clocks: self.nets_with(BlockRole::ChainClocks, plan)?,
            control_trees: block::control_trees(&self.connections, access.nets),
            warning: self.missing_lockup(&tracer, &chains),
            access,
        })
    }

    fn find(&self, name: &str) -> Option<InstanceId> {
        self.instances.find(name).map(|place| InstanceId(place as u32))
    }

    /// The instances of these names. `these` begins the error for those that are missing.
    fn all_of(&self, names: impl Iterator<Item = &'a String>, these: &str) -> Result<Vec<InstanceId>> {
        let mut found = Vec::new();
        let mut missing = Vec::new();
        for name in names {
            match self.find(name) {
                Some(id) => found.push(id),
                None => missing.push(name.as_str()),
            }
        }
        if missing.is_empty() {
            return Ok(found);
        }
        let known: HashSet<InstanceId> = found.into_iter().collect();
        let spare =
            self.netlist.instance_ids().filter(|&id| self.netlist[id].cell.storage().is_some() && !known.contains(&id));
        let spare: Vec<&str> = spare.map(|id| self.netlist[id].name.as_str()).collect();
        Err(Error::new(
            format!("{these}, {} cannot be found:{}", missing.len(), names::list(&missing, &spare)),
            SAME_CHIP,
        ))
    }

    /// Outside the block, the flip-flops must be the scan cells and no others.
    fn check_flip_flops(&self, scan_cells: &[InstanceId]) -> Result<()> {
        let scan_cells: HashSet<InstanceId> = scan_cells.iter().copied().collect();
        for id in self.netlist.instance_ids() {
            let instance = &self.netlist[id];
            let problem = match (id < self.first_of_block && instance.cell.is_flip_flop(), scan_cells.contains(&id)) {
                (true, false) => "is a flip-flop that the chip did not have, and the block has no place for it",
                (false, true) => "was a scan cell, and is no flip-flop of the Liberty file now",
                _ => continue,
            };
            return Err(self.netlist.blame(id, Error::new(format!("{} {problem}", quoted(&instance.name)), SAME_CHIP)));
        }
        Ok(())
    }

    fn port(&self, name: &str) -> Result<NetId> {
        let missing =
            || Error::new(format!("the netlist lacks the pin {}, which the test uses", quoted(name)), SAME_CHIP);
        self.ports.get(name).copied().ok_or_else(missing)
    }

    fn instance(&self, name: &str) -> Result<InstanceId> {
        let cause = || format!("the netlist lacks the cell {}, at which the test logic joins the chip", quoted(name));
        self.find(name).ok_or_else(|| Error::new(cause(), SAME_CHIP))
    }

    fn net(&self, terminal: &Terminal) -> Result<NetId> {
        match terminal {
            Terminal::Level(level) => Ok(NetId::literal(*level)),
            Terminal::Port(name) => self.port(name),
            Terminal::Pin(name, label) => {
                let id = self.instance(name)?;
                let pin = self.netlist[id].cell.pins.iter().position(|pin| pin.label() == *label);
                let cause = || format!("{} has no net on a pin {}", quoted(name), quoted(label));
                let net = pin.and_then(|pin| self.netlist[id].nets[pin]);
                net.ok_or_else(|| self.netlist.blame(id, Error::new(cause(), SAME_CHIP)))
            }
        }
    }

    fn access(&self) -> Result<TestAccess> {
        let record = self.record;
        let held =
            |(name, level): &(String, bool)| Ok(HeldPin { name: name.clone(), net: self.port(name)?, level: *level });
        let design_pin = |name: &String| Ok(DesignPin { name: name.clone(), net: self.port(name)? });
        let domain = |[root, clock]: &[Terminal; 2]| Ok(ClockDomain { root: self.net(root)?, clock: self.net(clock)? });
        self.port(&record.test_mode)?;
        self.port(&record.clock)?;
        Ok(TestAccess {
            prefix: record.prefix.clone(),
            test_mode: record.test_mode.clone(),
            clock: record.clock.clone(),
            held: record.held.iter().map(held).collect::<Result<_>>()?,
            resets: record.resets.iter().map(held).collect::<Result<_>>()?,
            supplies: supplies_of(self.netlist)?,
            released: record.released.clone(),
            driven: record.driven.iter().map(design_pin).collect::<Result<_>>()?,
            strobed: record.strobed.iter().map(design_pin).collect::<Result<_>>()?,
            nets: TestNets {
                mode: self.net(&record.nets.mode)?,
                shifting: self.net(&record.nets.shifting)?,
                free_clock: self.net(&record.nets.free_clock)?,
                clock: self.net(&record.nets.clock)?,
                block_scan_enable: self.net(&record.nets.block_scan_enable)?,
                block_clock_enable: self.net(&record.nets.block_clock_enable)?,
            },
            domains: record.domains.iter().map(domain).collect::<Result<_>>()?,
        })
    }

    /// What the record has for each bit of one of the block's ports.
    fn pins_with(&self, role: BlockRole, plan: &ChainPlan) -> impl Iterator<Item = &'a Vec<Terminal>> {
        pins_of(plan).zip(&self.record.block_pins).filter(move |((own, _), _)| *own == role).map(|(_, ends)| ends)
    }

    fn nets_with(&self, role: BlockRole, plan: &ChainPlan) -> Result<Vec<NetId>> {
        self.pins_with(role, plan).map(|drivers| self.net(&drivers[0])).collect()
    }

    fn inlets_with(&self, role: BlockRole, plan: &ChainPlan) -> Result<Vec<Inlet>> {
        let nets_of = |reader: &Terminal| {
            let Terminal::Pin(name, _) = reader else { return Ok(vec![self.net(reader)?]) };
            let inputs = self.netlist[self.instance(name)?].connections(Direction::Input).map(|(_, net)| net);
            Ok(self.net(reader).into_iter().chain(inputs).collect())
        };
        let inlet =
            |readers: &Vec<Terminal>| Ok(Inlet { readers: readers.iter().map(nets_of).collect::<Result<_>>()? });
        self.pins_with(role, plan).map(inlet).collect()
    }

    /// The net of each tap, which must still have what was shifted into its position.
    fn taps(&self, tracer: &Tracer, chains: &[Chain], plan: &ChainPlan, frozen: &Hardware) -> Result<Vec<NetId>> {
        let mut nets = Vec::new();
        for (inlet, tap) in self.inlets_with(BlockRole::Taps, plan)?.iter().zip(frozen.decompressor.scheme().taps()) {
            let chain = &chains[tap.chain as usize];
            let position = tap.position as usize;
            match chain.columns.get(position).and_then(|&column| tracer.reading(inlet, column)) {
                Some((net, inverted)) if inverted == chain.inverted[position] => nets.push(net),
                _ => {
                    let cause = format!(
                        "the block's tap of position {position} of chain {} is not on the cell there",
                        tap.chain
                    );
                    return Err(Error::new(cause, "keep the cells of docs/taps.csv in their places"));
                }
            }
        }
        Ok(nets)
    }

    fn block_nets(&self, plan: &ChainPlan, chains: &[Chain], taps: Vec<NetId>) -> Result<Vec<Option<NetId>>> {
        let mut tails = chains.iter().map(|chain| chain.tail);
        let mut taps = taps.into_iter();
        let mut driven = HashSet::new();
        let mut nets = Vec::new();
        for ((role, direction), ends) in pins_of(plan).zip(&self.record.block_pins) {
            nets.push(match role {
                BlockRole::ChainTails => tails.next(),
                BlockRole::Taps => taps.next(),
                _ if direction == Direction::Input => Some(self.net(&ends[0])?),
                _ => {
                    let net = self.net(&ends[0])?;
                    let is_blocks =
                        self.connections.sole_driver(net).is_some_and(|pin| pin.instance >= self.first_of_block);
                    (is_blocks && driven.insert(net)).then_some(net)
                }
            });
        }
        Ok(nets)
    }

    /// Fails, at the first cell that shows it, if a function of the block is not the recorded one.
    fn check_block_logic(&self, plan: &ChainPlan, nets: &[Option<NetId>], state: Vec<InstanceId>) -> Result<()> {
        let mut boundary = Boundary { inputs: Vec::new(), state, outputs: Vec::new() };
        let mut ends = boundary.state.clone();
        for (((_, direction), terminals), &net) in pins_of(plan).zip(&self.record.block_pins).zip(nets) {
            match (direction, terminals.first()) {
                (Direction::Input, _) => boundary.inputs.extend(net),
                (_, Some(driver @ Terminal::Pin(name, _))) if driver.is_in_block(&self.record.prefix) => {
                    boundary.outputs.push(self.net(driver)?);
                    ends.push(self.instance(name)?);
                }
                _ => {}
            }
        }
        let found = boundary.fingerprints(&self.connections);
        let is_changed = |&end: &usize| self.record.block_logic.get(end) != Some(&found[end]);
        let changed: Vec<InstanceId> = (0..ends.len()).filter(is_changed).map(|end| ends[end]).collect();
        let Some(&first) = changed.first() else { return Ok(()) };
        let names: Vec<&str> = changed.iter().map(|&id| self.netlist[id].name.as_str()).collect();
        let cause = format!(
            "the netlist does not hold the folder's block: other logic leads to {} of its cells:{}",
            names.len(),
            names::list(&names, &[])
        );
        Err(self.netlist.blame(first, Error::new(cause, SAME_CHIP)))
    }

    fn scan_cell(&self, tracer: &Tracer, column: usize, flip_flop: InstanceId, name: &str) -> Result<ScanCell> {
        let instance = &self.netlist[flip_flop];
        let output = |inverted: bool| {
            let pin = instance.cell.state_output(inverted).filter(|&pin| instance.nets[pin].is_some())?;
            Some(ScanPin { pin: flip_flop.pin(pin), inverted })
        };
        let (Some(scan_in), Some(scan_out)) = (tracer.scan_in(column), output(false).or_else(|| output(true))) else {
            let cause = format!("the scan cell {} has no scan multiplexer", quoted(&instance.name));
            return Err(self.netlist.blame(flip_flop, Error::new(cause, SAME_CHIP)));
        };
        let domain = self.record.cells[column].1;
        Ok(ScanCell { name: name.into(), aliases: Vec::new(), flip_flop, scan_in, scan_out, domain })
    }

    /// A simulation with ideal clocks cannot see this.
    fn missing_lockup(&self, tracer: &Tracer, chains: &[Chain]) -> Option<String> {
        let cells = &self.record.cells;
        let mut steps = chains.iter().flat_map(|chain| chain.columns.windows(2));
        let step = steps.find(|step| cells[step[0]].1 != cells[step[1]].1 && !tracer.has_lockup_before(step[1]))?;
        Some(format!(
            "{} follows {} of another clock domain with no lockup latch; check the hold times of the shift",
            quoted(&cells[step[1]].0),
            quoted(&cells[step[0]].0)
        ))
    }
}

fn scan_of(chains: &[Chain], old: &Scan) -> Scan {
    let columns: Vec<Vec<usize>> = chains.iter().map(|chain| chain.columns.clone()).collect();
    let cells = chains.iter().flat_map(|chain| chain.columns.iter().zip(&chain.inverted));
    let mut inverted: Vec<usize> = cells.filter(|&(_, &is_inverted)| is_inverted).map(|(&column, _)| column).collect();
    inverted.sort_unstable();
    let inverting = (0..chains.len()).filter(|&chain| chains[chain].is_inverting).collect();
    Scan { inverted, inverting, ..old.with_chains(&columns) }
}

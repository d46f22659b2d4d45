//! Scan insertion: checks a design against the rules of scan, and repairs it under a test mode pin.
//!
//! [`prepare`] does all that does not depend on the block. Its steps, in order:
//!
//! 1. `inputs` finds the supplies, and the pins that the spec holds. `sharing` and `pads` find those that it shares.
//! 2. `clocks` puts every flip-flop on the test clock, and `resets` gives the tester every asynchronous pin.
//! 3. `unscanned` deals with latches, black boxes and tri-state drivers.
//! 4. `bounds` keeps unknowns and loops from what is captured, with the wrapper cells and test points of `test_cells`.
//!    With no wrapper cells, `unwrapped` first gives the ports to the tester.
//! 5. `scan_cells` gives every flip-flop its scan multiplexer.
//!
//! Test generation works on the result. Once the block is sized, `stitch` joins the cells into its chains,
//! and `tester_pins` the block to the ports.
//! A chip that has been through all this, and then through layout, is taken up again by `laid_out`.
//! Every edit goes through the `editor`, with cells from the `kit`, and has no effect while test mode is low.

mod bounds;
mod clock_gates;
mod clocks;
mod editor;
mod inputs;
mod kit;
mod laid_out;
mod pads;
mod resets;
mod scan_cells;
mod self_timed;
mod sharing;
mod stitch;
mod supplies;
mod test_cells;
mod tester_pins;
mod trace;
mod unscanned;
mod unwrapped;

use std::collections::HashMap;
use std::sync::Arc;

pub use clock_gates::ClockGate;
pub use laid_out::{LaidOut, supplies_of};
pub use stitch::{BlockPort, BlockRole, ChainPlan, FeedbackGate, black_box, block_instance};

use self::bounds::{Bounding, Bounds};
use self::clocks::{ClockTrees, Clocking};
use self::editor::Editor;
use self::inputs::{Inputs, Role};
use self::kit::{Kit, Operation};
use self::pads::OutOfReach;
use self::scan_cells::Converter;
use self::sharing::Sharing;
use self::test_cells::{TestCell, TestCells};
use super::library::{Behaviour, Direction, Library};
use super::wiring::{Driver, Wiring};
use super::{Finding, InstanceId, NetId, Netlist, PinId, ScanCell, TestAccess, TestNets};
use crate::spec::{Reading, SharedPins, TestSpec};
use crate::support::error::Result;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The inputs that the tester holds low, holds high, and cannot know.
    pub low: Vec<String>,
    pub high: Vec<String>,
    pub unknown: Vec<String>,
    /// Whether cubes from elsewhere must fit: the columns are then every input and every flip-flop, in their order.
    /// If not, unused ports get no cell, flip-flops are grouped by clock, and a clock or a reset that is also
    /// data gets a test point.
    pub keeps_columns: bool,
    /// The names of the columns of a chip that exists already, in order. Empty for a new one.
    pub columns: Vec<String>,
    /// Whether the tester drives and strobes the ports, which then get no wrapper cells.
    pub unwrapped: bool,
    pub pins: SharedPins,
    /// Whether the test runs on a clock pin of its own, as it does with JTAG.
    pub adds_tck: bool,
    pub reading: Reading,
}

impl Options {
    /// For a chip with wrapper cells, new ports, and the columns that cubes from anywhere have.
    pub fn of(test: &TestSpec) -> Self {
        let TestSpec { low, high, unknown, .. } = test.clone();
        Self { low, high, unknown, keeps_columns: true, reading: Reading::of(test), ..Self::default() }
    }
}

/// A design whose flip-flops are all scan cells, with no chains yet.
#[derive(Clone)]
pub struct ScanDesign {
    editor: Editor,
    clocking: Clocking,
    sharing: Sharing,
    pub library: Arc<Library>,
    pub reading: Reading,
    /// If its chains are stitched already.
    pub laid_out: Option<Arc<LaidOut>>,
    /// Of the design as it was given.
    pub original_area: f64,
    pub access: TestAccess,
    /// The inputs' wrapper cells, the design's flip-flops, the test points, and the outputs' wrapper cells.
    pub cells: Vec<ScanCell>,
    /// The input behind each of the first cells.
    pub wrapped_inputs: Vec<NetId>,
    /// What patterns call the inputs that got no cell, because no capture depends on them.
    pub unused_inputs: Vec<String>,
    pub test_points: usize,
    pub outputs: usize,
}

pub fn prepare(mut netlist: Netlist, library: Arc<Library>, options: &Options) -> Result<ScanDesign> {
    let original_area = netlist.instances.iter().map(|instance| instance.cell.working_area()).sum();
    let unclocked = connect_open_inputs(&mut netlist);
    let mut inputs = Inputs::new(&netlist, options)?;
    let mut wiring = Wiring::new(&netlist)?;
    wiring.hold(&netlist, inputs.held().into_iter().map(|pin| (pin.net, pin.level)));
    self_timed::refuse(&netlist, &wiring)?;
    let mut sharing = Sharing::new(&netlist, &wiring, &options.pins)?;
    let mut out_of_reach = OutOfReach::default();
    if options.unwrapped || !options.pins.is_empty() {
        out_of_reach = pads::settle(&mut netlist, &wiring, &mut sharing)?;
    }
    let mut editor = Editor::new(netlist, wiring, Kit::new(library.clone()));

    let (trees, free_clock) = find_clocks(&mut editor, &mut inputs, &unclocked, options)?;
    let shared_mode = sharing.claim_test_mode(&mut editor, &mut inputs)?;
    let nets = add_test_controls(&mut editor, free_clock, shared_mode);
    let mut test_cells = TestCells::new(nets.clock);
    sharing.wrap_test_mode(&mut editor, &mut test_cells, options.keeps_columns);
    let mut bounds = Bounds::new(options.keeps_columns);
    let clocking = trees.repair(&mut editor, &inputs, &mut bounds, nets);
    let resets = resets::repair(&mut editor, &mut inputs, &mut bounds, nets.mode, sharing.design_reset.as_ref())?;
    sharing.check_roles(&inputs)?;
    unscanned::repair(&mut editor, &mut bounds, &clocking, nets.mode)?;

    if options.keeps_columns {
        for input in inputs.bits.iter().filter(|input| input.role == Role::Data) {
            test_cells.input_wrapper(&mut editor, input.net);
        }
    }
    let mut strobed = Vec::new();
    if options.unwrapped {
        unwrapped::give_inputs_to_tester(&mut inputs, &sharing, &out_of_reach);
        strobed = unwrapped::strobed_outputs(&mut editor, &mut bounds, &sharing, &out_of_reach);
    } else {
        test_cells.wrap_outputs(&mut editor, options.keeps_columns);
    }
    let mut capturing = capturing_pins(&editor, &clocking);
    capturing.extend(strobed.iter().flat_map(|pin| editor.wiring.live_inputs(&editor.netlist, pin.net)));
    Bounding::new(&mut editor, &inputs, &mut test_cells, bounds, nets).run(capturing);
    test_cells.connect_observations(&mut editor);

    let name_of = |net: NetId| inputs.on(net).map_or(editor.netlist[net].name.clone(), |input| input.name.clone());
    let access = TestAccess {
        prefix: editor.prefix.clone(),
        test_mode: name_of(nets.mode),
        clock: name_of(free_clock),
        held: inputs.held(),
        resets,
        supplies: inputs.supplies.clone(),
        released: out_of_reach.inputs,
        driven: test_cells.driven_inputs(&inputs),
        strobed,
        nets,
        domains: clocking.domains.clone(),
    };
    let (wrapped_inputs, input_wrappers): (Vec<NetId>, Vec<TestCell>) =
        test_cells.wrapped_inputs(&inputs).into_iter().unzip();
    let mut design = ScanDesign {
        editor,
        clocking,
        sharing,
        library,
        reading: options.reading.clone(),
        laid_out: None,
        original_area,
        access,
        cells: Vec::new(),
        wrapped_inputs,
        unused_inputs: test_cells.unused_inputs(&inputs),
        test_points: test_cells.test_points.len(),
        outputs: test_cells.output_wrappers.len(),
    };
    design.add_scan_cells(input_wrappers, test_cells, options)?;
    Ok(design)
}

/// Gives each open input of a library cell a net of its own, with no driver.
/// Returns the open clock pins of flip-flops instead: a `.bench` file has no clock.
fn connect_open_inputs(netlist: &mut Netlist) -> Vec<PinId> {
    let mut unclocked = Vec::new();
    for id in netlist.instance_ids() {
        let cell = netlist[id].cell.clone();
        if cell.behaviour == Behaviour::BlackBox || cell.pins_of(Direction::Output).next().is_none() {
            continue;
        }
        for pin in cell.pins_of(Direction::Input) {
            if netlist[id].nets[pin].is_some() {
                continue;
            }
            if matches!(&cell.behaviour, Behaviour::FlipFlop(storage) if storage.clock.pins() == [pin]) {
                unclocked.push(id.pin(pin));
            } else {
                let net = netlist.add_net(format!("{}.{}", netlist[id].name, cell.pins[pin].name));
                netlist.connect(id.pin(pin), net);
            }
        }
    }
    unclocked
}

/// The clock trees, and the pin that the tester will pulse.
fn find_clocks(
    editor: &mut Editor,
    inputs: &mut Inputs,
    unclocked: &[PinId],
    options: &Options,
) -> Result<(ClockTrees, NetId)> {
    let add_clock = |editor: &mut Editor, name: &str| {
        let clock = editor.add_net(name, Driver::Input, None);
        editor.add_input_port(clock);
        clock
    };
    if !unclocked.is_empty() {
        let clock = add_clock(editor, "clock");
        for &pin in unclocked {
            editor.netlist.connect(pin, clock);
        }
    }
    let mut trees = ClockTrees::find(editor)?;
    trees.main_pin = trees.claim_pins(editor, inputs);
    if options.adds_tck {
        return Ok((trees, add_clock(editor, "tck")));
    }
    if let Some(clock) = trees.main_pin {
        return Ok((trees, clock));
    }
    // No pin clocks a flip-flop directly. One that is named like a clock saves a new port, and any pin would work.
    let sounds_like_clock = |name: &str| ["clk", "clock"].iter().any(|word| name.to_lowercase().contains(word));
    let named = inputs.bits.iter().find(|input| input.role == Role::Data && sounds_like_clock(&input.name));
    let clock = match named.map(|input| input.net) {
        Some(net) if !options.keeps_columns && inputs.claim(net, Role::Clock) => net,
        _ => add_clock(editor, "clock"),
    };
    Ok((trees, clock))
}

/// The constants are those of a capture cycle.
fn add_test_controls(editor: &mut Editor, free_clock: NetId, shared_mode: Option<NetId>) -> TestNets {
    let mode = shared_mode.unwrap_or_else(|| editor.add_net("mode", Driver::Input, Some(true)));
    let block_scan_enable = editor.add_net("block_scan_enable", Driver::Nothing, Some(false));
    let block_clock_enable = editor.add_net("block_clock_enable", Driver::Nothing, Some(true));
    let shifting = editor.gate(Operation::And, &[mode, block_scan_enable]);
    // In functional mode the added cells get no clock, and so take no power.
    let is_clocked = editor.gate(Operation::And, &[mode, block_clock_enable]);
    let clock = editor.gated_clock(free_clock, is_clocked);
    editor.netlist.nets[shifting.index()].name = format!("{}shifting", editor.prefix);
    editor.netlist.nets[clock.index()].name = format!("{}scan_clock", editor.prefix);
    TestNets { mode, shifting, free_clock, clock, block_scan_enable, block_clock_enable }
}

/// The pins on which a capture depends: the data of each flip-flop, and the enables of the clock gates.
fn capturing_pins(editor: &Editor, clocking: &Clocking) -> Vec<PinId> {
    let mut pins = Vec::new();
    for id in editor.netlist.instance_ids() {
        if let Behaviour::FlipFlop(storage) = &editor.netlist[id].cell.behaviour {
            let data = editor.wiring.folded(&editor.netlist, id, &storage.data);
            pins.extend(data.pins().into_iter().map(|pin| id.pin(pin)));
        }
    }
    for gate in clocking.gates.iter().filter(|gate| !gate.is_always_open(editor)) {
        pins.extend(gate.enables.iter().map(|enable| enable.pin));
    }
    pins
}

impl ScanDesign {
    pub fn netlist(&self) -> &Netlist {
        &self.editor.netlist
    }

    /// What has been repaired so far.
    pub fn findings(&self) -> &[Finding] {
        &self.editor.findings
    }

    /// Its constants are those of a capture cycle in test mode, but for the reset pins.
    pub fn wiring(&self) -> &Wiring {
        &self.editor.wiring
    }

    pub fn clock_gates(&self) -> &[ClockGate] {
        &self.clocking.gates
    }

    /// The last of the design's clock gates in front of a flip-flop.
    pub fn clock_gate_of(&self, flip_flop: InstanceId) -> Option<usize> {
        self.clocking.sources.get(&flip_flop)?.gate
    }

    pub fn is_always_open(&self, gate: &ClockGate) -> bool {
        gate.is_always_open(&self.editor)
    }

    /// Whether a net is in a clock tree, after its root.
    pub fn is_clock(&self, net: NetId) -> bool {
        self.clocking.branches.contains(&net)
    }

    fn add_scan_cells(&mut self, input_wrappers: Vec<TestCell>, added: TestCells, options: &Options) -> Result<()> {
        let mut own: Vec<InstanceId> = self.clocking.sources.keys().copied().collect();
        own.sort_unstable();
        if !options.keeps_columns {
            // Each change of domain along a chain costs a lockup latch.
            own.sort_by_key(|id| self.clocking.sources[id].domain);
        }
        let mut converter = Converter::new(self.access.nets.shifting);
        for TestCell { name, flip_flop, .. } in input_wrappers {
            self.add_scan_cell(&mut converter, flip_flop, vec![name])?;
        }
        for &flip_flop in &own {
            self.add_scan_cell(&mut converter, flip_flop, self.names_of(flip_flop))?;
        }
        for TestCell { name, flip_flop, .. } in added.test_points.into_iter().chain(added.output_wrappers) {
            self.add_scan_cell(&mut converter, flip_flop, vec![name])?;
        }
        self.follow_columns(own.len(), &options.columns);
        Ok(())
    }

    /// Patterns know a flip-flop by any name of its output, or by its instance.
    fn names_of(&self, flip_flop: InstanceId) -> Vec<String> {
        let instance = &self.netlist()[flip_flop];
        let mut names = Vec::new();
        if let Some(net) = instance.cell.state_output(false).and_then(|pin| instance.nets[pin]) {
            names.push(self.netlist()[net].name.clone());
            names.extend(self.netlist()[net].aliases.iter().cloned());
        }
        names.push(instance.name.clone());
        // A flip-flop that is a module of the design's own is known by that module's instance too.
        let owners: Vec<String> = names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.into())).collect();
        names.extend(owners);
        names
    }

    fn add_scan_cell(&mut self, converter: &mut Converter, flip_flop: InstanceId, names: Vec<String>) -> Result<()> {
        let path = converter.convert(&mut self.editor, flip_flop)?;
        let mut names = names.iter().map(|name| column_name(name));
        self.cells.push(ScanCell {
            name: names.next().unwrap_or_default(),
            aliases: names.collect(),
            flip_flop,
            scan_in: path.scan_in,
            scan_out: path.scan_out,
            domain: self.clocking.sources.get(&flip_flop).map_or(0, |source| source.domain),
        });
        Ok(())
    }

    /// Gives the design's own flip-flops the order and the names that they have in a chip that exists, if it has them all.
    fn follow_columns(&mut self, count: usize, columns: &[String]) {
        let own = &mut self.cells[self.wrapped_inputs.len()..][..count];
        let places: HashMap<&String, usize> = columns.iter().zip(0..).collect();
        let place =
            |cell: &ScanCell| std::iter::once(&cell.name).chain(&cell.aliases).find_map(|name| places.get(name));
        if !own.iter().all(|cell| place(cell).is_some()) {
            return;
        }
        own.sort_by_key(place);
        for cell in own {
            let name = columns[*place(cell).expect("each was just found")].clone();
            cell.aliases.push(std::mem::replace(&mut cell.name, name));
        }
    }
}

/// Longer names are cut short, so that a file's header stays readable.
const MAX_COLUMN_NAME: usize = 512;

/// Names are kept to printable ASCII, so that they stay one word in every file.
pub fn column_name(name: &str) -> String {
    let mut kept = String::with_capacity(name.len().min(MAX_COLUMN_NAME));
    kept.extend(name.chars().map(|c| if c.is_ascii_graphic() && c != '`' { c } else { '_' }).take(MAX_COLUMN_NAME));
    kept
}

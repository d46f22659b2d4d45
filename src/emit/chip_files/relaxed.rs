//! What is not exercised at speed, in the words of SDC: registers that stand still, and paths that are masked.

use std::collections::HashMap;

use super::sdc::{cell, driver};
use crate::atpg::{Reason, SlowPaths};
use crate::block::access::Sequencer;
use crate::netlist::library::Direction;
use crate::netlist::simulate::{Conditions, Connections, Lanes, Steady};
use crate::netlist::{Chip, InstanceId};

/// The Tcl variable that has the fast periods in a slow one.
const SLOW: &str = "$slow";

/// Paths that have more than one period. An empty list stands for any.
pub struct Relaxed {
    pub reason: &'static str,
    pub from: Vec<String>,
    pub to: Vec<String>,
    pub cycles: String,
}

impl Relaxed {
    fn slow(reason: &'static str, from: Vec<String>, to: Vec<String>) -> Self {
        Self { reason, from, to, cycles: SLOW.into() }
    }

    /// The options of `set_multicycle_path` that name the paths.
    pub fn ends(&self) -> String {
        let ends = [(" -from $from", &self.from), (" -to $to", &self.to)];
        ends.iter().filter(|(_, cells)| !cells.is_empty()).map(|&(option, _)| option).collect()
    }

    /// Paths whose captures the test masks. In functional use the design's own constraints relate its clocks.
    pub fn masked(chip: &Chip, paths: &SlowPaths, is_test: bool) -> Option<Self> {
        let cells = |list: &[usize]| list.iter().map(|&at| cell(chip.netlist(), chip.cells[at].flip_flop)).collect();
        let (reason, cycles) = match paths.reason {
            Reason::Crossing if !is_test => return None,
            Reason::Crossing => ("These paths leave their clock domain, and the test masks them.", SLOW.into()),
            Reason::False => ("These paths are false, and the test masks them.", SLOW.into()),
            Reason::Multicycle(cycles) => {
                let cycles = if is_test { SLOW.into() } else { cycles.to_string() };
                ("These paths take several cycles, and the test masks them.", cycles)
            }
        };
        Some(Self { reason, from: cells(&paths.from), to: cells(&paths.to), cycles })
    }

    /// In functional use, the registers of a block that times itself.
    pub fn idle_block(chip: &Chip) -> Vec<Self> {
        let netlist = chip.netlist();
        let registers: Vec<String> = block_registers(chip).map(|id| cell(netlist, id)).collect();
        if registers.is_empty() {
            return Vec::new();
        }
        vec![
            Self::slow("The block is in reset, so nothing follows from its registers.", registers.clone(), Vec::new()),
            Self::slow("Nor does it matter what they take.", Vec::new(), registers),
        ]
    }

    /// Between launch and capture, the register that holds the sequencer's frame.
    pub fn frame(chip: &Chip) -> Option<Self> {
        let netlist = chip.netlist();
        let frame = block_registers(chip).filter(|&id| netlist[id].name.contains(Sequencer::FRAME_REGISTER));
        let frame: Vec<String> = frame.map(|id| cell(netlist, id)).collect();
        (!frame.is_empty()).then(|| Self::slow("The sequencer's frame changes only in a header.", frame, Vec::new()))
    }
}

/// The block's flip-flops, if its cells are known.
fn block_registers(chip: &Chip) -> impl Iterator<Item = InstanceId> {
    let netlist = chip.netlist();
    netlist.instance_ids().filter(move |&id| id >= chip.block() && netlist[id].cell.is_flip_flop())
}

/// The outputs of the sequencer's flip-flops that keep one level from launch to capture, each with that level.
pub fn capture_levels(chip: &Chip, sequencer: &Sequencer) -> Vec<(String, u8)> {
    let netlist = chip.netlist();
    let connections = Connections::new(netlist);
    // Each of them is 0 in reset, so a flip-flop that is set instead holds the opposite of its bit.
    let test_mode_low = Conditions { nets: vec![(chip.access.nets.mode, false)], ..Conditions::default() };
    let in_reset = Steady::new(&connections, &test_mode_low);
    let bits: HashMap<String, bool> = sequencer.registers_in_capture().into_iter().collect();
    let mut states = Vec::new();
    for id in block_registers(chip) {
        let bit = netlist[id].name.split_once(".u_block.").and_then(|(_, name)| bits.get(name));
        if let (Some(&bit), Some(is_inverted)) = (bit, in_reset.forced_state(id)) {
            states.push((id, Lanes::all(bit ^ is_inverted)));
        }
    }
    let in_capture = Steady::new(&connections, &Conditions { states: states.clone(), ..Conditions::default() });
    let mut levels = Vec::new();
    for (id, _) in states {
        for (pin, net) in netlist[id].connections(Direction::Output) {
            levels.extend(driver(netlist, net).zip(in_capture.constant_at(id.pin(pin)).map(u8::from)));
        }
    }
    levels
}

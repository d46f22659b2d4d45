//! A chip's whole test at its pins: the preamble and then the patterns, as the golden model runs them.

use std::collections::{BTreeSet, HashSet};

use super::design_pins::DesignPins;
use super::modes;
use super::preamble::Preamble;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model::{self, Block, Loaded, Step};
use crate::block::program::{Cycle, Program};
use crate::block::scan::{Cell, Layout};
use crate::flow::Build;
use crate::netlist::library::Direction;
use crate::netlist::simulate::{Connections, Lanes, Steady};
use crate::netlist::{Chip, HeldPin, PinCycle, PinTest};
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::spec::Pace;
use crate::support::error::Result;

pub struct ChipTest {
    pub pins: PinTest,
    /// The cycles before the first pattern's load.
    pub preamble_cycles: usize,
    /// The first of those, which only test the chains, as the block gets them.
    pub chain_test: Vec<Cycle>,
    /// The design's own pins that the tester drives or strobes, and the bits that it stores for them.
    pub design_pins: usize,
    pub design_pin_bits: usize,
    /// The first cycles of the preamble, which go through the decompressor.
    pub(super) compressed_cycles: usize,
    /// The cycle in which each pattern is captured.
    pub(super) captures: Vec<usize>,
    pub(super) evidence: Evidence,
}

/// What the preamble shows of a good chip, from which faults are detected by implication.
pub(super) struct Evidence {
    /// By chain: whether both values pass through the whole of it to a strobe.
    pub is_flushed: Vec<bool>,
    /// By reset pin: the columns that it is seen to change.
    pub reset_columns: Vec<BTreeSet<usize>>,
    /// By column: its state in each cycle of the preamble's window, a lane each.
    pub window: Vec<Lanes>,
    /// By column: what it holds before the capture of the first patterns that launch nothing, a lane each, and after it.
    /// A pattern is left out if an unknown in its response might hide an error.
    pub loads: Vec<Lanes>,
    pub responses: Vec<Lanes>,
}

impl Evidence {
    fn sample_patterns(&mut self, build: &Build) {
        let Build { hardware, program, patterns, .. } = build;
        // A convolutional compactor's mask, or an unknown of one pattern, might hide an error of another.
        let has_unknowns = patterns.iter().any(|pattern| pattern.simulated.len() < hardware.scan.width());
        if hardware.response.convolution.is_some() && has_unknowns {
            return;
        }
        let single = (0..patterns.len()).filter(|&number| patterns[number].captures == 1);
        let sampled: Vec<usize> = single.take(u64::BITS as usize).collect();
        let applications = program.applications[..sampled.last().map_or(0, |last| last + 1)].to_vec();
        let end = applications.last().map_or(0, |last| last.capture + 1);
        let beginning = Program { cycles: program.cycles[..end].to_vec(), applications };
        let applied = std::cell::Cell::new(0);
        let respond = |_: &Loaded| patterns[applied.replace(applied.get() + 1)].simulated.clone();
        let loads = model::loaded(hardware, &beginning, respond);
        for (lane, &number) in sampled.iter().enumerate() {
            let load = &loads[number];
            let pattern = &patterns[number];
            if pattern.simulated.len() < hardware.scan.width() {
                continue;
            }
            for (states, cube) in [(&mut self.loads, &load.cells), (&mut self.responses, &pattern.simulated)] {
                for care in cube.iter() {
                    states[care.column()] = states[care.column()].forced(1 << lane, care.value());
                }
            }
        }
    }
}

impl ChipTest {
    pub fn new(build: &Build, set: &TestSet, chip: &Chip) -> Result<Self> {
        let Build { hardware, program, patterns, .. } = build;
        let resets = reset_values(chip);
        let preamble = Preamble::new(hardware, &resets, program)?;
        let mut recorder = Recorder::new(hardware, chip, patterns);
        let mut evidence = play(hardware, &preamble, &resets, &mut recorder);
        evidence.sample_patterns(build);

        let mut begins = program.applications.iter().map(|application| application.begin).enumerate().peekable();
        let lead_in = hardware.lead_in();
        let mut cycle = 0;
        recorder.pins.label("patterns".into());
        model::replay(hardware, program, set, patterns, |step, applied| {
            if let Some((number, _)) = begins.next_if(|&(_, begin)| begin <= cycle) {
                recorder.pins.label(format!("pattern {number}"));
            }
            if let Some(number) = applied {
                recorder.note_launch(patterns[number].captures);
            }
            if cycle >= lead_in {
                recorder.record(step, None, applied);
            }
            cycle += 1;
            Ok(())
        })?;
        let preamble_cycles = preamble.cycles.len();
        let offset = preamble_cycles - hardware.lead_in();
        Ok(Self {
            design_pins: recorder.design.inputs.len() + recorder.design.outputs.len(),
            design_pin_bits: recorder.design.stored_bits(),
            pins: recorder.pins,
            preamble_cycles,
            chain_test: preamble.chain_test().to_vec(),
            compressed_cycles: preamble.compressed_cycles,
            captures: program.applications.iter().map(|application| offset + application.capture).collect(),
            evidence,
        })
    }
}

/// For each reset pin, the values that it forces on the cells.
fn reset_values(chip: &Chip) -> Vec<Cube> {
    if chip.access.resets.is_empty() {
        return Vec::new();
    }
    let connections = Connections::new(&chip.with_block);
    let forced_by = |pin: &HeldPin| {
        let steady = Steady::new(&connections, &modes::reset(&chip.access, pin));
        let cells = chip.cells.iter().enumerate();
        cells.filter_map(|(column, cell)| Some(Care::new(column, steady.forced_state(cell.flip_flop)?))).collect()
    };
    chip.access.resets.iter().map(forced_by).collect()
}

/// Runs the preamble in the golden model.
fn play(hardware: &Hardware, preamble: &Preamble, resets: &[Cube], recorder: &mut Recorder) -> Evidence {
    let scan = &hardware.scan;
    let layout = scan.layout();
    let geometries = [hardware.chain_geometry(), hardware.geometry()];
    let mut block = Block::new(hardware, &geometries);
    let mut reset_columns = vec![BTreeSet::new(); resets.len()];
    let mut window = vec![Lanes::default(); scan.width()];
    let has_plain_path = hardware.has_plain_path();
    let mut values_seen = vec![[false; 2]; scan.chains()];
    let last_cell = |(chain, &length): (usize, &usize)| Cell { chain: chain as u32, position: length as u32 - 1 };
    let last_cells: Vec<Cell> = scan.lengths.iter().enumerate().map(last_cell).collect();
    let mut labels = preamble.labels.iter().peekable();
    let mut pulses = preamble.pulses.iter().peekable();
    for (at, cycle) in preamble.cycles.iter().enumerate() {
        while let Some((_, name)) = labels.next_if(|label| label.0 == at) {
            recorder.pins.label(name.clone());
        }
        let reset = pulses.next_if(|pulse| pulse.0 == at).map(|pulse| pulse.1);
        if let Some(reset) = reset {
            reset_columns[reset].extend(changed_by(&resets[reset], &block, &layout, has_plain_path));
            block.chains.set(resets[reset].iter().map(|&care| layout.on_scan_path(care)));
        }
        if let Ok(lane) = preamble.window.binary_search(&at) {
            sample(&mut window, lane, &block, &layout);
        }
        let tails: Option<Vec<bool>> = last_cells.iter().map(|&cell| block.chains.known_value(cell)).collect();
        let step = block.step(cycle);
        recorder.record(&step, reset, None);
        match (step.action, tails) {
            (Action::Capture, _) => block.capture(std::iter::empty()),
            (Action::Shift, Some(tails)) if at < preamble.compressed_cycles => {
                for chain in block.routing.clocked.ones() {
                    values_seen[chain][usize::from(tails[chain])] = true;
                }
            }
            _ => {}
        }
    }
    let is_flushed = values_seen.iter().map(|seen| has_plain_path || *seen == [true; 2]).collect();
    let unknown = vec![Lanes::default(); scan.width()];
    Evidence { is_flushed, reset_columns, window, loads: unknown.clone(), responses: unknown }
}

/// The columns that a reset is about to change. In the compactor, any unknown cell might hide them.
fn changed_by(forced: &Cube, block: &Block, layout: &Layout, has_plain_path: bool) -> Vec<usize> {
    if !has_plain_path && layout.cells.iter().any(|&cell| block.chains.known_value(cell).is_none()) {
        return Vec::new();
    }
    let is_changed = |care: &&Care| {
        let (cell, value) = layout.on_scan_path(**care);
        block.chains.known_value(cell) == Some(!value)
    };
    forced.iter().filter(is_changed).map(|care| care.column()).collect()
}

/// Puts the state of every column in one lane.
fn sample(states: &mut [Lanes], lane: usize, block: &Block, layout: &Layout) {
    for (column, state) in states.iter_mut().enumerate() {
        if let Some(value) = block.chains.known_value(layout.cells[column]) {
            *state = state.forced(1 << lane, value ^ layout.inverted.get(column));
        }
    }
}

/// Turns the golden model's steps into cycles at the chip's pins.
struct Recorder<'a> {
    hardware: &'a Hardware,
    resets: &'a [HeldPin],
    design: DesignPins<'a>,
    pins: PinTest,
}

impl<'a> Recorder<'a> {
    fn new(hardware: &'a Hardware, chip: &'a Chip, patterns: &'a [Pattern]) -> Self {
        let access = &chip.access;
        let ports = &chip.with_block.ports;
        let design = DesignPins::new(access, patterns);
        let mut inputs: Vec<String> = hardware.control_pins().into_iter().flat_map(|pin| chip.pins_of(pin)).collect();
        inputs.extend(chip.pins_of(&hardware.ports.channel_in));
        inputs.extend(access.resets.iter().map(|pin| pin.name.clone()));
        inputs.extend(design.inputs.iter().map(|pin| pin.name.clone()));
        let mut outputs: Vec<String> = chip.pins_of(&hardware.ports.channel_out).collect();
        outputs.extend(design.outputs.iter().map(|pin| pin.name.clone()));

        let mut held = vec![(access.test_mode.clone(), true)];
        held.extend(access.held.iter().map(|pin| (pin.name.clone(), pin.level)));
        let mut taken: HashSet<String> = inputs.iter().chain(&access.supplies).cloned().collect();
        taken.insert(access.clock.clone());
        held.retain(|(name, _)| taken.insert(name.clone()));
        taken.extend(access.released.iter().cloned());
        for port in ports.iter().filter(|port| port.direction == Direction::Input) {
            if !access.supplies.contains(&port.name) {
                let names = (0..port.bits.len()).map(|bit| port.bit_name(bit));
                held.extend(names.filter(|name| !taken.contains(name)).map(|name| (name, false)));
            }
        }
        let mut pins = PinTest::new(access.clock.clone(), held, inputs, outputs);
        pins.timing = hardware.tester.timing();
        Self { hardware, resets: &access.resets, design, pins }
    }

    /// Notes the launch, if there is one, among the capture cycles that come next.
    fn note_launch(&mut self, captures: usize) {
        let first = self.pins.cycles().len();
        let launch = (0..captures).find(|&cycle| self.pins.timing.pace(cycle, captures) == Pace::Launch);
        self.pins.launches.extend(launch.map(|cycle| first + cycle));
    }

    /// `pulsed` is the number of the reset that is on, and `applied` that of the pattern that is captured.
    fn record(&mut self, step: &Step, pulsed: Option<usize>, applied: Option<usize>) {
        let tester = self.hardware.tester;
        let digit = |level: bool| b'0' + u8::from(level);
        let has = |word: u64, bit: usize| word >> bit & 1 == 1;
        let channels = step.cycle.data.value & step.cycle.data.driven();
        let mut driven = self.hardware.control_levels(step.cycle.control).into_bytes();
        driven.extend((0..tester.channels).map(|channel| digit(has(channels, channel))));
        driven.extend(self.resets.iter().enumerate().map(|(reset, pin)| digit(pin.level != (pulsed == Some(reset)))));
        let outputs = step.outputs;
        let symbol = |channel| if has(outputs.known, channel) { digit(has(outputs.values, channel)) } else { b'X' };
        let mut expected: Vec<u8> = (0..tester.output_channels).map(symbol).collect();
        self.design.record(step.action, applied, &mut driven, &mut expected);
        self.pins.push(PinCycle { driven: &driven, expected: &expected });
    }
}

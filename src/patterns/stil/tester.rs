//! Makes loads, captures and unloads of a STIL file's vectors, and learns from them what each pin is for.
//!
//! Where no procedure has a `Shift`, the patterns are flattened: each shift is a vector of its own. Those
//! vectors are stored, and split at the end by the pin that acts as the scan enable.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::definitions::Definitions;
use super::limits::Held;
use super::waveform::Effect;
use crate::patterns::recorder::{InputPin, Pins, Recorder, Role};
use crate::patterns::test_set::{Frame, TestSet, is_pulse};
use crate::patterns::{ChainPins, ScanControl};
use crate::support::error::{Error, Result};

/// Where in the file a vector or a load comes from.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    pub line: usize,
    pub is_chain_test: bool,
}

struct Vector {
    origin: Origin,
    state: Vec<Effect>,
}

pub struct Tester {
    pub recorder: Recorder,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// The clocks that the chains declare, and whether every chain declares some.
    clocks: BTreeSet<usize>,
    are_clocks_declared: bool,
    /// What the shifts drive.
    during_shift: BTreeMap<usize, u8>,
    flattened: Vec<Vector>,
    held: Held,
    /// With no chains, the vector before this one.
    previous: Option<Frame>,
}

impl Tester {
    pub fn new(path: &Path, definitions: &Definitions) -> Result<Self> {
        let Definitions { signals, chains, .. } = definitions;
        let scan_outs: BTreeSet<usize> = chains.iter().filter_map(|chain| chain.scan_out).collect();
        let declared = chains.iter().map(|chain| chain.declared.clone()).collect();
        let is_output = |signal: &usize| signals[*signal].measures && !scan_outs.contains(signal);
        Ok(Self {
            recorder: Recorder::new(path, "STIL", declared)?,
            inputs: (0..signals.len()).filter(|&signal| signals[signal].drives).collect(),
            outputs: (0..signals.len()).filter(is_output).collect(),
            clocks: chains.iter().flat_map(|chain| chain.clocks.iter().copied()).collect(),
            are_clocks_declared: chains.iter().all(|chain| !chain.clocks.is_empty()),
            during_shift: BTreeMap::new(),
            flattened: Vec::new(),
            held: definitions.held,
            previous: None,
        })
    }

    /// Notes what a signal does while the chains shift. The first value seen stands.
    pub fn note_shift(&mut self, signal: usize, effect: Effect) {
        let value = effect.driven();
        if is_pulse(value) && !self.are_clocks_declared {
            self.clocks.insert(signal);
        }
        if !b"XZ".contains(&value) {
            self.during_shift.entry(signal).or_insert(value);
        }
    }

    fn frame(&self, state: &[Effect]) -> Frame {
        Frame {
            inputs: self.inputs.iter().map(|&signal| state[signal].driven()).collect(),
            outputs: self.outputs.iter().map(|&signal| state[signal].expected()).collect(),
        }
    }

    /// One tester cycle outside any scan routine.
    pub fn vector(&mut self, definitions: &Definitions, state: &[Effect], origin: Origin) -> Result<()> {
        if definitions.chains.is_empty() {
            let frame = self.frame(state);
            // Forcing the inputs and measuring the outputs may be two vectors of one pattern.
            let continues = self
                .previous
                .as_ref()
                .is_some_and(|previous| previous.inputs == frame.inputs && !(previous.measures() && frame.measures()));
            if frame.inputs.iter().all(|&value| value == b'X') {
                return Ok(());
            }
            if !continues {
                self.recorder.load(origin.line, &[], false)?;
            }
            self.previous = Some(frame);
        } else if !definitions.has_shift {
            self.held.add(2 * size_of::<Vector>() + size_of_val(state))?;
            self.flattened.push(Vector { origin, state: state.to_vec() });
            return Ok(());
        }
        self.record(state)
    }

    /// A vector is a capture if it pulses any pin.
    fn record(&mut self, state: &[Effect]) -> Result<()> {
        let frame = self.frame(state);
        if !frame.inputs.iter().copied().any(is_pulse) {
            self.recorder.settle(frame);
            return Ok(());
        }
        let every_clock = self.clocks.iter().all(|&clock| is_pulse(state[clock].driven()));
        self.recorder.capture(frame, every_clock)
    }

    /// Splits flattened vectors into loads of `length` shifts, and what lies between those.
    fn unflatten(&mut self, definitions: &Definitions) -> Result<()> {
        let vectors = std::mem::take(&mut self.flattened);
        let chains = &definitions.chains;
        let length = chains.iter().map(|chain| chain.declared.inverted.len()).max().unwrap_or(0);
        let is_clocked: Vec<bool> = vectors.iter().map(|vector| has_pulse(&vector.state)).collect();
        let is_scan_in = |pin: &usize| chains.iter().any(|chain| chain.scan_in == *pin);
        let mut found: Option<Vec<usize>> = None;
        for &pin in self.inputs.iter().filter(|pin| !is_scan_in(pin)) {
            for level in *b"01" {
                let Some(shifts) = shifts_enabled_by(&vectors, &is_clocked, pin, level, length) else { continue };
                // A pin that rests during only some of the loads is no scan enable.
                if found.as_ref().is_none_or(|known| shifts.len() > known.len()) {
                    found = Some(shifts);
                }
            }
        }
        let Some(shifts) = found else {
            let cause = format!(
                "the patterns are flattened, with no Shift block, and no pin enables runs of exactly {length} shifts"
            );
            return Err(Error::new(cause, "have the ATPG tool write its loads as calls of a procedure with a Shift"));
        };
        for pin in self.inputs.clone() {
            let effect = vectors[shifts[0]].state[pin];
            if shifts.iter().all(|&shift| vectors[shift].state[pin] == effect) {
                self.note_shift(pin, effect);
            }
        }
        let mut next = 0;
        for run in shifts.chunks(length) {
            for vector in &vectors[next..run[0]] {
                self.record(&vector.state)?;
            }
            let values = |pin: usize, value: fn(Effect) -> u8| -> Vec<u8> {
                run.iter().map(|&shift| value(vectors[shift].state[pin])).collect()
            };
            let unloads: Vec<_> = chains.iter().map(|chain| Some(values(chain.scan_out?, Effect::expected))).collect();
            let loads: Vec<_> = chains.iter().map(|chain| Some(values(chain.scan_in, Effect::driven))).collect();
            let origin = vectors[run[0]].origin;
            self.recorder.unload(&unloads)?;
            self.recorder.load(origin.line, &loads, origin.is_chain_test)?;
            next = run[length - 1] + 1;
        }
        for vector in &vectors[next..] {
            self.record(&vector.state)?;
        }
        Ok(())
    }

    pub fn finish(mut self, definitions: &Definitions) -> Result<TestSet> {
        if !self.flattened.is_empty() {
            self.unflatten(definitions)?;
        }
        self.recorder.drop_idle_load();
        let scan_ins: BTreeSet<usize> = definitions.chains.iter().map(|chain| chain.scan_in).collect();
        let name = |signal: usize| definitions.signals[signal].name.clone();
        let mut inputs = Vec::new();
        for &signal in &self.inputs {
            let role = if scan_ins.contains(&signal) || self.clocks.contains(&signal) {
                Role::Replaced
            } else {
                self.during_shift.get(&signal).map_or(Role::Free, |&value| Role::Held(value))
            };
            inputs.push(InputPin { name: name(signal), role });
        }
        let outputs = self.outputs.iter().copied().map(name).collect();
        let scan_pins = &mut self.recorder.set.scan_pins;
        for chain in &definitions.chains {
            let scan_out = chain.scan_out.map(name);
            scan_pins.chains.push(ChainPins {
                name: chain.declared.name.clone(),
                scan_in: name(chain.scan_in),
                scan_out,
            });
        }
        for &clock in &self.clocks {
            let pulse = self.during_shift.get(&clock).copied().filter(|&value| is_pulse(value));
            scan_pins.clocks.push(ScanControl { name: name(clock), during_shift: pulse.unwrap_or(b'P') });
        }
        self.recorder.finish(Pins { inputs, outputs })
    }
}

pub fn has_pulse(state: &[Effect]) -> bool {
    state.iter().any(|effect| is_pulse(effect.driven()))
}

/// The clocked vectors with `pin` at `level`, if there are some and they come in runs of just `length`.
fn shifts_enabled_by(
    vectors: &[Vector],
    is_clocked: &[bool],
    pin: usize,
    level: u8,
    length: usize,
) -> Option<Vec<usize>> {
    let mut shifts = Vec::new();
    let mut run = 0;
    for (index, vector) in vectors.iter().enumerate() {
        if vector.state[pin].driven() != level {
            if run != 0 && run != length {
                return None;
            }
            run = 0;
        } else if is_clocked[index] {
            shifts.push(index);
            run += 1;
        }
    }
    (!shifts.is_empty() && (run == 0 || run == length)).then_some(shifts)
}

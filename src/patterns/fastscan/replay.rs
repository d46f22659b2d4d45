//! Works out what each pin of a FastScan file is for, and passes the file's events to the recorder.

use std::path::Path;

use super::{Action, CURE, Chain, Event, File};
use crate::patterns::recorder::{DeclaredChain, InputPin, Pins, Recorder, Role};
use crate::patterns::test_set::{Frame, LOW_PULSE, MAX_WIDTH, TestSet};
use crate::patterns::{ChainPins, ScanControl, ScanPins};
use crate::support::error::{Place, Result, quoted, require};

impl File {
    pub(super) fn replay(&self, path: &Path) -> Result<TestSet> {
        let total = self.chains.iter().map(|chain| chain.length).fold(0, usize::saturating_add);
        require!(total <= MAX_WIDTH, "the chains have more than the limit of {MAX_WIDTH} cells", "split the design");
        let chains = self.chains.iter().map(Chain::declared).collect::<Result<_>>()?;
        let mut recorder = Recorder::new(path, "FastScan ASCII", chains)?;

        let mut inputs: Vec<InputPin> =
            self.inputs.iter().map(|name| InputPin { name: name.clone(), role: self.role(name) }).collect();
        let mut outputs = self.outputs.clone();
        if self.has_scan_pins_first(&inputs) {
            inputs.sort_by_key(|input| input.role == Role::Free);
            outputs.sort_by_key(|name| !self.is_scan_out(name));
            let warning = "the pin values do not follow the declared order, \
                           and were read with the scan pins first, as FAN_ATPG writes them";
            recorder.set.warnings.push(warning.into());
        }

        recorder.set.scan_pins = self.scan_pins(&inputs);

        let mut tester = Tester {
            recorder,
            inputs: &inputs,
            scan_clocks: (0..inputs.len()).filter(|&pin| self.is_scan_clock(&inputs[pin])).collect(),
            observed: (0..outputs.len()).filter(|&pin| !self.is_scan_out(&outputs[pin])).collect(),
            forced: vec![b'X'; inputs.len()],
        };
        for events in self.events.chunk_by(pulse_together) {
            tester.apply(events).map_err(|error| error.at(Place::line(path, events[0].line)))?;
        }
        let recorder = tester.recorder;
        outputs.retain(|name| !self.is_scan_out(name));
        recorder.finish(Pins { inputs, outputs })
    }

    /// The recorder finds the scan enables.
    fn scan_pins(&self, inputs: &[InputPin]) -> ScanPins {
        let mut pins = ScanPins::default();
        for Chain { name, scan_in, scan_out, .. } in &self.chains {
            pins.chains.push(ChainPins {
                name: name.clone(),
                scan_in: scan_in.clone(),
                scan_out: Some(scan_out.clone()),
            });
        }
        for clock in inputs.iter().filter(|input| self.is_scan_clock(input)) {
            let rests_high =
                self.forced.iter().rfind(|pin| pin.name == clock.name).is_some_and(|pin| pin.value == b'1');
            let during_shift = if rests_high { LOW_PULSE } else { b'P' };
            pins.clocks.push(ScanControl { name: clock.name.clone(), during_shift });
        }
        pins
    }

    fn is_scan_out(&self, name: &str) -> bool {
        self.chains.iter().any(|chain| chain.scan_out == name)
    }

    fn is_scan_clock(&self, input: &InputPin) -> bool {
        input.role == Role::Replaced && self.clocks.contains(&input.name)
    }

    fn role(&self, name: &String) -> Role {
        if self.chains.iter().any(|chain| chain.scan_in == *name) {
            return Role::Replaced;
        }
        let forced: Vec<u8> = self.forced.iter().filter(|pin| pin.name == *name).map(|pin| pin.value).collect();
        // A reset is declared as a clock too, but shifting never toggles it.
        if self.clocks.contains(name) && forced.contains(&b'0') && forced.contains(&b'1') {
            return Role::Replaced;
        }
        forced.last().map_or(Role::Free, |&value| Role::Held(value))
    }

    /// FAN_ATPG declares its pins in one order, and writes their values with those of scan first. That
    /// shows when, taken as declared, the pins of scan would vary while the first values never do.
    fn has_scan_pins_first(&self, inputs: &[InputPin]) -> bool {
        let scan_pins: Vec<usize> = (0..inputs.len()).filter(|&pin| inputs[pin].role != Role::Free).collect();
        let first_are_low = (0..scan_pins.len()).all(|pin| self.is_always_low(pin));
        first_are_low && !scan_pins.iter().all(|&pin| self.is_always_low(pin))
    }

    fn is_always_low(&self, pin: usize) -> bool {
        self.events.iter().all(|event| match &event.action {
            Action::Force(values) => values.get(pin) == Some(&b'0'),
            _ => true,
        })
    }
}

/// Pulses of different clocks, one straight after the other, make one capture cycle.
fn pulse_together(a: &Event, b: &Event) -> bool {
    matches!((&a.action, &b.action), (Action::Pulse(first), Action::Pulse(second)) if first != second)
}

/// Keeps the pins' values from one event to the next.
struct Tester<'a> {
    recorder: Recorder,
    inputs: &'a [InputPin],
    /// Places among the inputs.
    scan_clocks: Vec<usize>,
    /// The places among the outputs of those that are no scan-out.
    observed: Vec<usize>,
    /// The value of each input since the last load.
    forced: Vec<u8>,
}

impl Tester<'_> {
    /// Applies one event, or several pulses that come together.
    fn apply(&mut self, events: &[Event]) -> Result<()> {
        match &events[0].action {
            Action::Load { data, chain_test } => {
                self.forced.fill(b'X');
                self.recorder.load(events[0].line, data, *chain_test)?;
            }
            Action::Unload(data) => self.recorder.unload(data)?,
            Action::Force(values) => {
                for (pin, &value) in self.forced.iter_mut().zip(values) {
                    *pin = value;
                }
                self.recorder.settle(self.unmeasured_frame());
            }
            Action::Measure(values) => {
                let outputs = self.observed.iter().map(|&pin| values.get(pin).copied().unwrap_or(b'X')).collect();
                self.recorder.settle(Frame { inputs: self.forced.clone(), outputs });
            }
            Action::Pulse(_) => self.capture(events)?,
        }
        Ok(())
    }

    fn capture(&mut self, pulses: &[Event]) -> Result<()> {
        let mut frame = self.unmeasured_frame();
        for (input, value) in self.inputs.iter().zip(&mut frame.inputs) {
            if pulses.iter().any(|pulse| matches!(&pulse.action, Action::Pulse(clock) if *clock == input.name)) {
                *value = b'P';
            }
        }
        let every_clock = self.scan_clocks.iter().all(|&pin| frame.inputs[pin] == b'P');
        self.recorder.capture(frame, every_clock)
    }

    fn unmeasured_frame(&self) -> Frame {
        Frame { inputs: self.forced.clone(), outputs: vec![b'X'; self.observed.len()] }
    }
}

impl Chain {
    fn declared(&self) -> Result<DeclaredChain> {
        let name = quoted(&self.name);
        let length = self.length;
        let listed = self.cells.len();
        require!(
            length > 0 && [0, length].contains(&listed),
            "chain {name} has a length of {length}, and {listed} cells listed",
            "{CURE}"
        );
        let mut inverted: Vec<bool> = self.cells.iter().rev().map(|cell| cell.inverted_from_scan_in).collect();
        inverted.resize(length, false);
        Ok(DeclaredChain {
            name: self.name.clone(),
            cells: self.cells.iter().rev().map(|cell| cell.name.clone()).collect(),
            inverted,
            inverting: self.cells.first().is_some_and(|cell| cell.inverted_from_scan_in ^ cell.inverted_from_scan_out),
        })
    }
}

//! The control pins, and the level that an operation puts on each.

use std::collections::HashMap;

use super::{SHIFT_DR, TMS};
use crate::block::compactor::LOAD_MASK_PIN;
use crate::block::decoder::Stage;
use crate::block::hardware::Hardware;
use crate::block::program::Control;
use crate::support::verilog::Port;

/// What a control pin carries.
#[derive(Clone, Copy)]
enum Signal {
    ResetLow,
    ResetHigh,
    TestMode,
    Tms,
    Update,
    ScanEnable,
    Bypass,
    LoadMask,
    /// This bit of [`Control::extra`].
    Extra(u8),
}

impl Signal {
    fn is_high(self, control: Control) -> bool {
        match self {
            Self::ResetLow => !control.reset,
            Self::ResetHigh => control.reset,
            Self::TestMode => control != Control::FUNCTIONAL,
            Self::Tms => control.tms.unwrap_or(control == Control::FUNCTIONAL),
            Self::Update => control.update,
            Self::ScanEnable => control.scan_en,
            Self::Bypass => control.bypass,
            Self::LoadMask => control == Control::LOAD_MASK,
            Self::Extra(bit) => control.extra & bit != 0,
        }
    }
}

struct ControlPin<'a> {
    signal: Signal,
    port: Port<'a>,
}

impl<'a> ControlPin<'a> {
    fn new(signal: Signal, name: &'a str, role: &'static str) -> Self {
        Self { signal, port: Port::input(name, None, role) }
    }
}

/// In the order of a tester file.
fn pins(hardware: &Hardware) -> Vec<ControlPin<'_>> {
    let names = &hardware.ports;
    if hardware.jtag.is_some() {
        return jtag_pins(hardware);
    }
    if hardware.sequencer.is_some() {
        let role = "high through the test; low in functional use, which also resets the block";
        return vec![ControlPin::new(Signal::TestMode, names.test_mode(), role)];
    }
    let reset = if names.resets_high() {
        ControlPin::new(Signal::ResetHigh, names.reset(), "asynchronous reset, active high")
    } else {
        ControlPin::new(Signal::ResetLow, names.reset(), "asynchronous reset, active low")
    };
    let mut pins = vec![
        reset,
        ControlPin::new(Signal::Update, &names.update, "from the tester: the input channels carry data"),
        ControlPin::new(Signal::ScanEnable, &names.scan_enable, "from the tester: the chains may shift"),
    ];
    if hardware.scan.bypass {
        let role = "from the tester: plain scan through the joined chains";
        pins.push(ControlPin::new(Signal::Bypass, &names.bypass, role));
    }
    pins.extend(extra_pins(hardware));
    pins
}

/// A tester never leaves Shift-DR, so behind the user's TAP both pins rise as the test begins.
fn jtag_pins(hardware: &Hardware) -> Vec<ControlPin<'_>> {
    let test_mode = hardware.ports.test_mode();
    if hardware.tap().is_some() {
        return vec![
            ControlPin::new(Signal::TestMode, test_mode, "TRST: asynchronous, and low at power-up"),
            ControlPin::new(Signal::Tms, TMS, "TMS"),
        ];
    }
    vec![
        ControlPin::new(Signal::TestMode, test_mode, "from a flip-flop of the TAP: the instruction is the test"),
        ControlPin::new(Signal::TestMode, SHIFT_DR, "from the TAP: the state is Shift-DR"),
    ]
}

fn extra_pins(hardware: &Hardware) -> Vec<ControlPin<'static>> {
    let mut pins = Vec::new();
    for (index, port) in hardware.decoder_pins().into_iter().enumerate() {
        pins.push(ControlPin { signal: Signal::Extra(1 << index), port });
    }
    for pin in hardware.response.pins() {
        pins.push(ControlPin { signal: Signal::Extra(pin.bit), port: pin.port });
    }
    if hardware.has_mask_pin() {
        let role = "from the tester: the block and the chains pause, and the input channels shift into the mask";
        pins.push(ControlPin::new(Signal::LoadMask, LOAD_MASK_PIN, role));
    }
    pins
}

impl Hardware {
    /// The names of the control pins, in the order of a tester file.
    pub fn control_pins(&self) -> Vec<&str> {
        pins(self).iter().map(|pin| pin.port.name).collect()
    }

    /// `0` or `1` for each of the [`Self::control_pins`].
    pub fn control_levels(&self, control: Control) -> String {
        pins(self).iter().map(|pin| if pin.signal.is_high(control) { '1' } else { '0' }).collect()
    }

    /// Undoes [`Self::control_levels`]: for each set of levels, the plainest operation that has it.
    pub fn operations_by_levels(&self) -> HashMap<Vec<u8>, Control> {
        let mut operations = Vec::new();
        for extra in 0..=u8::MAX {
            for bits in 0..16 {
                let [reset, update, scan_en, bypass] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
                operations.push(Control { reset, update, scan_en, bypass, extra, ..Control::CAPTURE });
            }
        }
        operations.extend([Control::LOAD_MASK, Control::FUNCTIONAL, Control::walking(true)]);
        let pins = pins(self);
        let mut by_levels = HashMap::new();
        for control in operations {
            let levels = pins.iter().map(|pin| b'0' + u8::from(pin.signal.is_high(control))).collect();
            by_levels.entry(levels).or_insert(control);
        }
        by_levels
    }

    /// An operation as the tester sees it. To a block that times itself it only ever sends data.
    pub fn as_driven(&self, control: Control) -> Control {
        let is_lead_in = control == Control::FUNCTIONAL || control.tms.is_some();
        if self.sequencer.is_some() && !is_lead_in { Control::FEED } else { control }
    }

    pub(super) fn control_ports(&self) -> Vec<Port<'_>> {
        pins(self).iter().map(|pin| pin.port).collect()
    }

    /// The control pins of the decoder and of the response side.
    pub fn extra_pins(&self) -> Vec<Port<'static>> {
        extra_pins(self).iter().map(|pin| pin.port).collect()
    }

    pub fn decoder_pins(&self) -> Vec<Port<'static>> {
        self.stage().map(Stage::control_pins).unwrap_or_default()
    }
}

//! Tiny Tapeout's bidirectional pads, each of which is one bit of `uio_in`, `uio_out` and `uio_oe`.
//!
//! A tester touches only the pad. So a pad that the test shares must point the right way in test mode, and of the
//! other pads the tester may drive only those that are always inputs, and strobe only those that are always outputs.

use super::sharing::{Forced, PortBit, Sharing};
use crate::netlist::Netlist;
use crate::netlist::library::Direction;
use crate::netlist::wiring::Wiring;
use crate::support::error::{Error, Result, quoted, require};

/// Tiny Tapeout keeps this input high for as long as the design is selected.
const SELECTED: &str = "ena";

struct Pad {
    input: PortBit,
    output: PortBit,
    enable: PortBit,
}

/// What the tester cannot reach through the pads, by name.
#[derive(Default)]
pub struct OutOfReach {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// Empty unless the design keeps to the convention.
fn pads(netlist: &Netlist) -> Vec<Pad> {
    let bits = |name: &str, direction: Direction| {
        let is_wanted = move |pin: &PortBit| pin.direction == direction && netlist.ports[pin.port].name == name;
        PortBit::all(netlist).filter(is_wanted).collect::<Vec<_>>().into_iter()
    };
    let data = bits("uio_in", Direction::Input).zip(bits("uio_out", Direction::Output));
    let signals = data.zip(bits("uio_oe", Direction::Output));
    signals.map(|((input, output), enable)| Pad { input, output, enable }).collect()
}

/// Forces the enable of each shared pad, and finds what the tester cannot reach.
pub fn settle(netlist: &mut Netlist, wiring: &Wiring, sharing: &mut Sharing) -> Result<OutOfReach> {
    let pads = pads(netlist);
    let test_mode = sharing.test_mode.as_ref().map(|pin| pin.name.clone());
    require!(
        pads.is_empty() || test_mode.as_deref() != Some(SELECTED),
        "chip.pins.test_mode",
        "Tiny Tapeout keeps `{SELECTED}` high, so the chip would never leave its test mode",
        "name a bit of `ui_in` or `uio_in`"
    );
    let mut out_of_reach = OutOfReach::default();
    for pad in pads {
        let own_level = wiring.constant(pad.enable.net);
        if test_mode.as_ref() == Some(&pad.input.name) && own_level != Some(false) {
            netlist.warnings.push(format!(
                "the design can drive the pad of {}, which is now the test mode, and would start the test by driving \
                 it high; a pad that is always an input would serve better",
                quoted(&pad.input.name)
            ));
        }
        let level = pad.force_enable(sharing)?.or(own_level);
        if level != Some(false) {
            out_of_reach.inputs.push(pad.input.name);
        }
        if level != Some(true) {
            out_of_reach.outputs.push(pad.output.name);
        }
        out_of_reach.outputs.push(pad.enable.name);
    }
    Ok(out_of_reach)
}

impl Pad {
    /// Gives the level at which the test keeps the enable, if it does.
    fn force_enable(&self, sharing: &mut Sharing) -> Result<Option<bool>> {
        let key_of = |wanted: &PortBit| {
            sharing.signals.iter().find(|(_, pin)| pin.name == wanted.name).map(|(key, _)| key.clone())
        };
        let refusal = |pin: &PortBit, why: &str, key: String| {
            Err(Error::new(format!("{} {why}", quoted(&pin.name)), "name a pin of another pad").on_key(key))
        };
        if let Some(key) = key_of(&self.enable) {
            return refusal(&self.enable, "is the enable of a pad, which a tester cannot see", key);
        }
        let asked = sharing.forced.iter().find(|forced| forced.pin.name == self.enable.name).map(|forced| forced.level);
        let (needed, key) = match (key_of(&self.input), key_of(&self.output)) {
            (None, None) => return Ok(asked),
            (Some(key), None) => (false, key),
            (None, Some(key)) => (true, key),
            (Some(_), Some(key)) => return refusal(&self.output, "is on a pad that the test uses as an input", key),
        };
        match asked {
            None => sharing.forced.push(Forced { pin: self.enable.clone(), level: needed }),
            Some(level) if level != needed => {
                return refusal(&self.enable, "is held so as to turn this pad round", key);
            }
            Some(_) => {}
        }
        Ok(Some(needed))
    }
}

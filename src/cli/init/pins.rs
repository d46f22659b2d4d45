//! The pins of a design that its test could share, for the lines of `[chip.pins]` that a new spec offers.

use crate::netlist::library::Direction;
use crate::netlist::read::SurveyedPin;

/// An input with one of these words in its name has a job on the board, even if the design ignores it.
const RESERVED_WORDS: [&str; 16] = [
    "clk", "clock", "ck", "rst", "rstn", "reset", "resetn", "en", "ena", "enable", "vdd", "vss", "vcc", "gnd", "vpwr",
    "vgnd",
];
/// A port that ends so says which way a pad drives, and the ports with the same beginning are that pad's.
const OUTPUT_ENABLE: &str = "_oe";

/// Each is missing if the design has no such pin.
pub struct Candidates<'a> {
    /// An input that the design does not read.
    pub test_mode: Option<&'a str>,
    pub channel_in: Option<&'a str>,
    pub channel_out: Option<&'a str>,
}

impl<'a> Candidates<'a> {
    pub fn among(pins: &'a [SurveyedPin]) -> Self {
        let pads: Vec<&str> = pins.iter().filter_map(|pin| pin.port.strip_suffix(OUTPUT_ENABLE)).collect();
        let is_on_pad = |pin: &SurveyedPin| pin.port.rsplit_once('_').is_some_and(|(stem, _)| pads.contains(&stem));
        let plain = || pins.iter().filter(|pin| !is_on_pad(pin));
        let inputs = || plain().rev().filter(|pin| pin.direction == Direction::Input && !is_reserved(&pin.port));

        let mut unused = inputs().filter(|pin| !pin.is_read);
        // A scalar that is read may be a clock or a reset, whatever its name.
        let mut data = inputs().filter(|pin| pin.is_read && pin.name != pin.port);
        let name = |pin: &'a SurveyedPin| pin.name.as_str();
        Self {
            test_mode: unused.next().map(name),
            channel_in: unused.next().or_else(|| data.next()).map(name),
            channel_out: plain().find(|pin| pin.direction == Direction::Output).map(name),
        }
    }
}

fn is_reserved(port: &str) -> bool {
    port.to_lowercase().split(|letter: char| !letter.is_ascii_alphabetic()).any(|word| RESERVED_WORDS.contains(&word))
}

//! The Verilog for many cores: the bus that joins them, the mode controller, and each core's generator.

use std::borrow::Borrow;

use askama::Template;

use super::{COARSE, Mode, Soc, Span, UNFED};
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, binary_literal, shifted_in};

#[derive(Template)]
#[template(path = "rtl/soc.v", escape = "none")]
struct BusTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    spans: &'a [Span],
}

#[derive(Template)]
#[template(path = "rtl/soc_core.v", escape = "none")]
struct CoreTemplate<'a> {
    prefix: &'a str,
    channels: usize,
    size: usize,
    chains: usize,
}

#[derive(Template)]
#[template(path = "rtl/soc_controller.v", escape = "none")]
struct ControllerTemplate<'a> {
    top: &'a str,
    soc: &'a Soc,
    spans: &'a [Span],
    channels: usize,
    word_bits: usize,
    word_next: String,
    count_bits: usize,
    /// The sets of each mode, as literals.
    table: Option<Vec<String>>,
}

impl ControllerTemplate<'_> {
    /// A literal as wide as the counter.
    fn count(&self, cycles: impl Borrow<usize>) -> String {
        format!("{}'d{}", self.count_bits, cycles.borrow())
    }

    /// The count with which a field of the header starts.
    fn field(&self, bits: impl Borrow<usize>) -> String {
        self.count(bits.borrow().div_ceil(self.channels) - 1)
    }
}

pub fn modules(soc: &Soc, top: &str, geometry: &Geometry) -> Vec<Module> {
    let spans = &soc.spans(geometry);
    let channels = geometry.channels;
    let controller = ControllerTemplate {
        top,
        soc,
        spans,
        channels,
        word_bits: soc.word_bits(),
        word_next: shifted_in("word_q", soc.word_bits(), "channel_i", channels),
        count_bits: soc.count_bits(),
        table: soc.modes.as_ref().map(|modes| modes.iter().map(|mode| literal(soc, mode)).collect()),
    };
    let mut modules = vec![
        Module::new(top, "decompressor", &BusTemplate { top, geometry, spans }),
        Module::new(top, "controller", &controller),
    ];
    for (number, core) in soc.cores.iter().enumerate() {
        let prefix = &format!("{top}_core{number}");
        let generator = CoreTemplate { prefix, channels, size: core.machine.size(), chains: core.chains };
        modules.push(Module::new(prefix, "generator", &generator));
        modules.extend(core.machine.parts(prefix));
    }
    modules
}

fn literal(soc: &Soc, mode: &Mode) -> String {
    let sets = soc.sets(mode);
    let digits: String = (0..soc.set_bits()).map(|bit| if sets.get(bit) { '1' } else { '0' }).collect();
    binary_literal(&digits)
}

//! The rectangular decoder as a golden model and as Verilog.

use askama::Template;

use super::Rectangular;
use super::options::{RamLoad, RamPlace};
use super::partition::Format;
use crate::block::decoder::frame::{Counter, Frame};
use crate::block::decoder::stage::StageModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::{Row, bit_length};
use crate::support::verilog::{Module, Port, concatenation, render};

pub struct RectangularModel {
    design: Rectangular,
    frame: Frame,
    mask_bits: usize,
    counter: Counter,
    ram: Vec<Row>,
    /// Whether the current cluster has rectangles, and whether this load began it.
    enabled: bool,
    is_new: bool,
    /// The cluster's first word, the next word to write and the current word.
    base: usize,
    written: usize,
    read: usize,
    /// The slices of the current rectangle so far.
    offset: usize,
}

impl RectangularModel {
    pub fn new(design: Rectangular, chains: &Geometry) -> Self {
        let (frame, mask_bits) = (design.frame(chains), design.format.mask_bits(chains));
        let ram = vec![Row::zero(frame.width); design.depth + 1];
        Self {
            design,
            frame,
            mask_bits,
            counter: frame.counter(),
            ram,
            enabled: false,
            is_new: false,
            base: 0,
            written: 0,
            read: 0,
            offset: 0,
        }
    }

    /// Fills the chains that the current word says, and returns its width.
    fn fill(&self, heads: &mut Row) -> usize {
        let Format { secondary, chains_per_bit, width_bits, min_width } = self.design.format;
        let word = &self.ram[self.read.min(self.design.depth)];
        let (width, fill) =
            (word.field(0, width_bits) as usize, word.field(width_bits + self.mask_bits, 1 + usize::from(secondary)));
        for chain in 0..self.frame.chains {
            match (secondary, fill, word.get(width_bits + chain / chains_per_bit)) {
                (false, _, true) if width == 0 || width >= min_width => heads.set(chain, fill == 1),
                (true, 0, true) => heads.set(chain, word.get(width_bits - 1)),
                (true, 1, value) => heads.set(chain, value),
                (true, 2.., _) => heads.set(chain, fill == 3),
                _ => {}
            }
        }
        if secondary && fill < 2 { 1 } else { width }
    }
}

impl StageModel for RectangularModel {
    fn reset(&mut self) {
        (self.enabled, self.is_new) = (false, false);
        (self.counter.count, self.base, self.written, self.read, self.offset) = (0, 0, 0, 0, 0);
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        let (count, at_start) = (self.counter.count, self.design.load == RamLoad::Start);
        self.counter.pass(slice, heads);
        let width = (self.enabled && (self.frame.head..self.frame.slices()).contains(&count)).then(|| self.fill(heads));
        match (action, count, width) {
            (Action::Shift, 0, _) => {
                self.is_new = slice.get(0);
                if self.is_new {
                    (self.enabled, self.base) = (slice.get(1), if at_start { self.read } else { 0 });
                }
                (self.read, self.written) = (self.base, if at_start { self.written } else { 0 });
            }
            (Action::Shift, _, Some(width)) if self.offset + 1 == width || count + 1 == self.frame.slices() => {
                (self.read, self.offset) = (self.read + 1, 0)
            }
            (Action::Shift, _, Some(_)) => self.offset += 1,
            (Action::Shift, ..)
                if count <= self.design.burst && (at_start || self.is_new) && self.written < self.design.depth =>
            {
                self.ram[self.written].copy_from(slice);
                self.written += 1;
            }
            _ => {}
        }
        self.counter.tick(action)
    }
}

fn address_bits(design: &Rectangular) -> usize {
    bit_length(design.depth - 1).max(1)
}

pub fn ram_ports(design: &Rectangular, chains: &Geometry) -> Vec<Port<'static>> {
    let word = Some(design.format.word_bits(chains));
    vec![
        Port::output("ram_write_o", None, "to a single-port RAM: write at this edge"),
        Port::output("ram_address_o", Some(address_bits(design)), "to the RAM: the word to write or to read"),
        Port::output("ram_data_o", word, "to the RAM: the data to write"),
        Port::input("ram_data_i", word, "from the RAM: the word addressed at the last edge"),
    ]
}

#[derive(Template)]
#[template(path = "rtl/control_ram.v", escape = "none")]
struct Ram<'a> {
    clock: &'a str,
    /// The endings of the names of the signals to and from it.
    to: &'a str,
    from: &'a str,
    depth: usize,
    word_bits: usize,
    address_bits: usize,
}

/// The statements of the RAM, for the decoder or for the scan shell.
pub fn ram(design: &Rectangular, chains: &Geometry, clock: &str, to: &str, from: &str) -> String {
    render(&Ram {
        clock,
        to,
        from,
        depth: design.depth,
        word_bits: design.format.word_bits(chains),
        address_bits: address_bits(design),
    })
}

#[derive(Template)]
#[template(path = "rtl/rectangular.v", escape = "none")]
struct RectangularTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Rectangular,
    at_start: bool,
    mask_bits: usize,
    word_bits: usize,
    address_bits: usize,
    /// The mask, with a bit for each chain.
    spread: String,
    /// The RAM's statements, unless it is behind a port.
    ram: Option<String>,
}

pub fn verilog(design: &Rectangular, top: &str, chains: &Geometry) -> Vec<Module> {
    let format = design.format;
    let spread = match format.chains_per_bit {
        1 => "mask".into(),
        each => concatenation((0..chains.outputs).map(|chain| format!("mask[{}]", chain / each))),
    };
    let template = RectangularTemplate {
        top,
        frame: design.frame(chains),
        design,
        at_start: design.load == RamLoad::Start,
        mask_bits: format.mask_bits(chains),
        word_bits: format.word_bits(chains),
        address_bits: address_bits(design),
        spread,
        ram: (design.ram == RamPlace::Registers).then(|| ram(design, chains, "clk_i", "", "_read")),
    };
    vec![Module::new(top, "decoder", &template)]
}

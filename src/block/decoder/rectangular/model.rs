//! The rectangular decoder on plain bits.

use super::options::RamLoad;
use super::{HAS_RECTANGLES_FLAG, NEW_CLUSTER_FLAG, Rectangular};
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::{Frame, SliceCounter};
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

/// The fills of the secondary encoding that last one slice. The other two give every chain their low bit.
const FILL_MASKED: u64 = 0b00;
const FILL_VALUES: u64 = 0b01;

pub struct RectangularModel {
    design: Rectangular,
    frame: Frame,
    /// Where a word's fill begins.
    fill_at: usize,
    counter: SliceCounter,
    /// It has a word to spare, which stands for all those past the end.
    ram: Vec<Row>,
    /// Whether the current cluster has rectangles.
    has_rectangles: bool,
    /// Whether this load began it.
    is_new: bool,
    /// Its first word.
    base: usize,
    /// The next word to write.
    written: usize,
    /// The current rectangle's word.
    read: usize,
    /// That rectangle's slices so far.
    offset: usize,
}

impl RectangularModel {
    pub fn new(design: Rectangular, chains: &Geometry) -> Self {
        let frame = design.frame(chains);
        Self {
            design,
            frame,
            fill_at: design.format.width_bits + design.format.mask_bits(chains),
            counter: frame.counter(),
            ram: vec![Row::zero(frame.width); design.depth + 1],
            has_rectangles: false,
            is_new: false,
            base: 0,
            written: 0,
            read: 0,
            offset: 0,
        }
    }

    fn word(&self) -> &Row {
        &self.ram[self.read.min(self.design.depth)]
    }

    fn width_field(&self) -> usize {
        self.word().field(0, self.design.format.width_bits) as usize
    }

    fn mask(&self, chain: usize) -> bool {
        let format = self.design.format;
        self.word().get(format.width_bits + chain / format.chains_per_bit)
    }

    fn fill_masked(&self, heads: &mut Row, value: bool) {
        for chain in 0..self.frame.chains {
            if self.mask(chain) {
                heads.set(chain, value);
            }
        }
    }

    /// Fills the chains as a word of the primary encoding says, and returns the rectangle's width.
    fn fill_primary(&self, heads: &mut Row) -> usize {
        let width = self.width_field();
        if width == 0 || width >= self.design.format.min_width {
            self.fill_masked(heads, self.word().get(self.fill_at));
        }
        width
    }

    /// The same for the secondary.
    fn fill_secondary(&self, heads: &mut Row) -> usize {
        match self.word().field(self.fill_at, 2) {
            FILL_MASKED => {
                self.fill_masked(heads, self.word().get(self.design.format.width_bits - 1));
                1
            }
            FILL_VALUES => {
                for chain in 0..self.frame.chains {
                    heads.set(chain, self.mask(chain));
                }
                1
            }
            fill => {
                for chain in 0..self.frame.chains {
                    heads.set(chain, fill & 1 == 1);
                }
                self.width_field()
            }
        }
    }

    /// Takes the flags, and goes back to the cluster's first word.
    fn begin_load(&mut self, slice: &Row) {
        self.is_new = slice.get(NEW_CLUSTER_FLAG);
        if self.is_new {
            self.has_rectangles = slice.get(HAS_RECTANGLES_FLAG);
        }
        match self.design.load {
            RamLoad::Start if self.is_new => self.base = self.read,
            RamLoad::Start => {}
            RamLoad::Cluster => self.written = 0,
        }
        self.read = self.base;
    }

    fn write_ram(&mut self, slice: &Row) {
        let takes_words = self.design.load == RamLoad::Start || self.is_new;
        if takes_words && self.written < self.design.depth {
            self.ram[self.written].copy_from(slice);
            self.written += 1;
        }
    }

    /// Counts a slice of a rectangle of this width.
    fn advance(&mut self, width: usize) {
        self.offset += 1;
        if self.offset == width || self.counter.count() + 1 == self.frame.slices() {
            self.read += 1;
            self.offset = 0;
        }
    }
}

impl StageModel for RectangularModel {
    fn reset(&mut self) {
        self.counter.reset();
        self.has_rectangles = false;
        self.is_new = false;
        self.base = 0;
        self.written = 0;
        self.read = 0;
        self.offset = 0;
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        let count = self.counter.count();
        let shifts = action == Action::Shift;
        let in_data = (self.frame.control_slices..self.frame.slices()).contains(&count);
        if self.has_rectangles && in_data {
            let width =
                if self.design.format.secondary { self.fill_secondary(heads) } else { self.fill_primary(heads) };
            if shifts {
                self.advance(width);
            }
        } else if shifts && count == 0 {
            self.begin_load(slice);
        } else if shifts && count <= self.design.burst {
            self.write_ram(slice);
        }
        self.counter.tick(action)
    }
}

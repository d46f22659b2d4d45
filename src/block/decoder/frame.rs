//! The shape that every decoder's load has: some slices of control, then one for each shift of the chains.
//!
//! A [`Frame`] says how many slices there are of each. An encoder fills one in with a [`LoadBuilder`], a
//! golden model keeps its place with a [`SliceCounter`], and `decoder.v` has the same counter in Verilog.

use crate::block::cost::Cost;
use crate::block::decompressor::{Action, Demand, Demands, Geometry};
use crate::gf2::{Row, bit_length};

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub control_slices: usize,
    pub shifts: usize,
    pub chains: usize,
    /// The bits in a slice: the chains, or more if the control needs them.
    pub width: usize,
}

impl Frame {
    /// `control_bits` is the width of the widest slice that the decoder reads.
    pub fn new(chains: &Geometry, control_slices: usize, control_bits: usize) -> Self {
        Self { control_slices, shifts: chains.slices, chains: chains.outputs, width: chains.outputs.max(control_bits) }
    }

    pub fn slices(&self) -> usize {
        self.control_slices + self.shifts
    }

    pub fn count_bits(&self) -> usize {
        bit_length(self.slices())
    }

    /// The shape of a decompressor whose loads are such frames.
    pub fn geometry(&self, chains: &Geometry) -> Geometry {
        Geometry { outputs: self.width, slices: self.slices(), ..chains.clone() }
    }

    /// The counter of slices, with its three comparisons: the first slice, the data, and the end.
    pub fn cost(&self) -> Cost {
        Cost::counter(self.count_bits()) + self.comparison_cost() * 3
    }

    /// A comparison of the count of slices with a constant.
    pub fn comparison_cost(&self) -> Cost {
        Cost::gates(self.count_bits() - 1)
    }

    pub fn builder(self) -> LoadBuilder {
        LoadBuilder { frame: self, demands: Vec::new() }
    }

    pub fn counter(self) -> SliceCounter {
        SliceCounter { frame: self, count: 0 }
    }
}

/// The demands of a load on the decompressor, while they are gathered.
#[derive(Clone)]
pub struct LoadBuilder {
    frame: Frame,
    demands: Vec<Demand>,
}

impl LoadBuilder {
    /// One bit, in a slice that is counted from the start of the frame.
    pub fn control(&mut self, slice: usize, output: usize, value: bool) {
        self.demands.push(Demand { slice: slice as u32, output: output as u16, value });
    }

    /// A number of `bits` bits, with its lowest at `output`.
    pub fn field(&mut self, slice: usize, output: usize, bits: usize, value: u64) {
        for bit in 0..bits {
            self.control(slice, output + bit, value >> bit & 1 == 1);
        }
    }

    /// Demands whose slices count the shifts of the chains.
    pub fn data(&mut self, demands: impl IntoIterator<Item = Demand>) {
        let offset = self.frame.control_slices as u32;
        self.demands.extend(demands.into_iter().map(|demand| Demand { slice: demand.slice + offset, ..demand }));
    }

    /// A load that stands alone. One that relies on the load before adds [`Demands::following`].
    pub fn finish(self) -> Demands {
        Demands::new(self.frame.slices(), &self.demands)
    }
}

/// The count of slices in a golden model. It stops at the end of the frame, and a capture clears it.
pub struct SliceCounter {
    frame: Frame,
    count: usize,
}

impl SliceCounter {
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// The slices of this load so far.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The chains' shift that the next slice is for, once the control is past.
    pub fn shift(&self) -> Option<usize> {
        self.count.checked_sub(self.frame.control_slices)
    }

    /// Copies the part of a slice that is as wide as the chains.
    pub fn pass(&self, slice: &Row, heads: &mut Row) {
        heads.copy_field(slice, 0, self.frame.chains);
    }

    /// Takes the clock edge, and says what the chains do. They hold during the control.
    pub fn tick(&mut self, action: Action) -> Action {
        let in_control = self.shift().is_none();
        match action {
            Action::Capture => self.count = 0,
            Action::Shift => self.count = (self.count + 1).min(self.frame.slices()),
            Action::Hold => {}
        }
        if action == Action::Shift && in_control { Action::Hold } else { action }
    }
}

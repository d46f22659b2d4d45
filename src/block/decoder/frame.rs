//! The shape that every decoder's load has: some slices of control, then one for each shift of the chains.

use crate::block::decompressor::{Action, Demand, Demands, Geometry};
use crate::gf2::{Row, bit_length};

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// The slices of control.
    pub head: usize,
    pub shifts: usize,
    pub chains: usize,
    /// The bits in a slice: the chains, or more if the control needs them.
    pub width: usize,
}

impl Frame {
    pub fn new(chains: &Geometry, head: usize, control_bits: usize) -> Self {
        Self { head, shifts: chains.slices, chains: chains.outputs, width: chains.outputs.max(control_bits) }
    }

    pub fn slices(&self) -> usize {
        self.head + self.shifts
    }

    pub fn count_bits(&self) -> usize {
        bit_length(self.slices())
    }

    pub fn geometry(&self, chains: &Geometry) -> Geometry {
        Geometry { outputs: self.width, slices: self.slices(), ..chains.clone() }
    }

    pub fn draft(self) -> Draft {
        Draft { frame: self, demands: Vec::new() }
    }

    pub fn counter(self) -> Counter {
        Counter { frame: self, count: 0 }
    }
}

/// The demands of a load, while they are gathered.
pub struct Draft {
    frame: Frame,
    demands: Vec<Demand>,
}

impl Draft {
    pub fn control(&mut self, slice: usize, output: usize, value: bool) {
        self.demands.push(Demand { slice: slice as u32, output: output as u16, value });
    }

    /// A number of `bits` bits, with its lowest at `output`.
    pub fn field(&mut self, slice: usize, output: usize, bits: usize, value: u64) {
        (0..bits).for_each(|bit| self.control(slice, output + bit, value >> bit & 1 == 1));
    }

    /// Demands whose slices count the shifts of the chains.
    pub fn data(&mut self, demands: impl IntoIterator<Item = Demand>) {
        let head = self.frame.head as u32;
        self.demands.extend(demands.into_iter().map(|demand| Demand { slice: demand.slice + head, ..demand }));
    }

    /// `follows` if the load relies on what the one before left in the decoder.
    pub fn finish(self, follows: bool) -> Demands {
        Demands::new(self.frame.slices(), &self.demands).following(follows)
    }
}

/// The count of slices in a golden model. It stops at the end of the frame, and a capture clears it.
pub struct Counter {
    frame: Frame,
    pub count: usize,
}

impl Counter {
    /// The chains' shift that the next slice is for, once the control is past.
    pub fn shift(&self) -> Option<usize> {
        self.count.checked_sub(self.frame.head)
    }

    /// Copies the part of a slice that is as wide as the chains.
    pub fn pass(&self, slice: &Row, heads: &mut Row) {
        heads.copy_field(slice, 0, self.frame.chains);
    }

    /// Takes the clock edge, and says what the chains do.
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

//! The three-weight decoder on plain bits.

use super::Cluster;
use super::header::Header;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::{Frame, SliceCounter};
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

pub struct ClusterModel<'a> {
    design: &'a Cluster,
    frame: Frame,
    header: Header,
    counter: SliceCounter,
    machine: MachineModel,
    /// The state in which the generator's first pattern began.
    seed: Row,
    /// The generator's first slice, which holds the header.
    fields: Row,
    /// The number of the generator's pattern that is loading.
    pattern: usize,
    /// The conflicts of this load so far.
    read: usize,
    /// Whether this load began a generator.
    is_fresh: bool,
}

impl<'a> ClusterModel<'a> {
    pub fn new(design: &'a Cluster, chains: &Geometry) -> Self {
        let frame = design.frame(chains);
        Self {
            design,
            frame,
            header: Header::new(design, chains),
            counter: frame.counter(),
            machine: design.seeder.machine.model(),
            seed: Row::zero(design.seeder.machine.size()),
            fields: Row::zero(frame.width),
            pattern: 0,
            read: 0,
            is_fresh: true,
        }
    }

    fn seed_length(&self) -> usize {
        self.fields.field(0, self.header.length_bits) as usize
    }

    fn conflicts(&self) -> usize {
        if self.seed_length() == 0 {
            return 0;
        }
        let count = self.fields.field(self.header.count_at(), self.header.count_bits) as usize;
        count.min(self.design.conflicts)
    }

    /// The chain of the conflict that comes in this slice, if one does.
    fn due_chain(&self) -> Option<usize> {
        if self.read >= self.conflicts() {
            return None;
        }
        let at = self.header.position_at(self.read);
        let count = self.fields.field(at, self.header.slice_bits) as usize;
        let chain = self.fields.field(at + self.header.slice_bits, self.header.chain_bits) as usize;
        (count == self.counter.count()).then_some(chain)
    }

    /// Goes on to the generator's next pattern, or after its last takes a new header.
    fn begin_load(&mut self, slice: &Row) {
        self.is_fresh = self.pattern + 1 == 1 << self.conflicts();
        if self.is_fresh {
            self.fields.copy_from(slice);
            self.pattern = 0;
        } else {
            self.pattern += 1;
        }
        self.read = 0;
        self.machine.state.clear();
    }

    /// At the end of the control, the first pattern saves the machine's state and the others restore it.
    fn run_machine(&mut self, slice: &Row) {
        let count = self.counter.count();
        let length = self.seed_length();
        self.design.seeder.step(&mut self.machine, count, length, slice);
        if count + 1 != self.frame.control_slices {
            return;
        }
        if self.is_fresh {
            self.seed.copy_from(&self.machine.state);
        } else {
            self.machine.state.copy_from(&self.seed);
        }
    }
}

impl StageModel for ClusterModel<'_> {
    fn reset(&mut self) {
        self.counter.reset();
        self.machine.state.clear();
        self.seed.clear();
        self.fields.clear();
        self.pattern = 0;
        self.read = 0;
        self.is_fresh = true;
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        if self.seed_length() == 0 {
            self.counter.pass(slice, heads);
        } else {
            self.machine.show(heads);
        }
        let due_chain = self.due_chain();
        if let Some(chain) = due_chain.filter(|&chain| chain < self.frame.chains) {
            heads.set(chain, self.pattern >> self.read & 1 == 1);
        }
        if action == Action::Shift && self.counter.count() == 0 {
            self.begin_load(slice);
        } else if action == Action::Shift {
            self.run_machine(slice);
            self.read += usize::from(due_chain.is_some());
        }
        self.counter.tick(action)
    }
}

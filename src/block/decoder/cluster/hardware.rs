//! The three-weight decoder as a golden model and as Verilog.

use askama::Template;

use super::{Cluster, Header};
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::{Counter, Frame};
use crate::block::decoder::seeder::Seeder;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;
use crate::support::verilog::Module;

pub fn model<'a>(design: &'a Cluster, chains: &Geometry) -> Box<dyn StageModel + 'a> {
    let (frame, machine) = (design.frame(chains), design.seeder.machine.model());
    let (seed, fields) = (machine.state.clone(), Row::zero(frame.width));
    Box::new(ClusterModel {
        design,
        frame,
        header: design.header(chains),
        counter: frame.counter(),
        machine,
        seed,
        fields,
        pattern: 0,
        read: 0,
        is_fresh: true,
    })
}

struct ClusterModel<'a> {
    design: &'a Cluster,
    frame: Frame,
    header: Header,
    counter: Counter,
    machine: MachineModel,
    seed: Row,
    /// The first slice of the generator.
    fields: Row,
    /// The generator's pattern that is loading, and the FIFO's place.
    pattern: usize,
    read: usize,
    /// Whether this load began a generator.
    is_fresh: bool,
}

impl StageModel for ClusterModel<'_> {
    fn reset(&mut self) {
        [&mut self.machine.state, &mut self.seed, &mut self.fields].into_iter().for_each(Row::clear);
        (self.counter.count, self.pattern, self.read, self.is_fresh) = (0, 0, 0, true);
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        let (header, count) = (self.header, self.counter.count);
        let length = self.fields.field(0, header.count_at) as usize;
        let conflicts = if length == 0 {
            0
        } else {
            (self.fields.field(header.count_at, header.count_bits) as usize).min(self.design.conflicts)
        };
        let position =
            self.fields.field(header.positions_at + self.read * header.position_bits(), header.position_bits())
                as usize;
        let is_due = self.read < conflicts && position % (1 << header.slice_bits) == count;
        if length == 0 {
            self.counter.pass(slice, heads)
        } else {
            self.machine.show(heads)
        }
        if is_due && position >> header.slice_bits < self.frame.chains {
            heads.set(position >> header.slice_bits, self.pattern >> self.read & 1 == 1);
        }
        if action == Action::Shift && count == 0 {
            self.is_fresh = self.pattern + 1 == 1 << conflicts;
            (self.pattern, self.read) = (if self.is_fresh { 0 } else { self.pattern + 1 }, 0);
            self.machine.state.clear();
            if self.is_fresh {
                self.fields.copy_from(slice);
            }
        } else if action == Action::Shift {
            self.design.seeder.step(&mut self.machine, count, length, slice);
            self.read += usize::from(is_due);
            match (count + 1 == self.frame.head, self.is_fresh) {
                (true, true) => self.seed.copy_from(&self.machine.state),
                (true, false) => self.machine.state.copy_from(&self.seed),
                (false, _) => {}
            }
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/cluster.v", escape = "none")]
struct ClusterTemplate<'a> {
    top: &'a str,
    frame: Frame,
    header: Header,
    seeder: &'a Seeder,
    conflicts: usize,
}

pub fn verilog(design: &Cluster, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = ClusterTemplate {
        top,
        frame: design.frame(chains),
        header: design.header(chains),
        seeder: &design.seeder,
        conflicts: design.conflicts,
    };
    let mut modules = design.seeder.verilog(top);
    modules.push(Module::new(top, "decoder", &template));
    modules
}

//! Feeds zeros to the chains that a load does not need, and holds the others' inputs over many shifts
//! (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", section 2.3).
//!
//! A load is a slice for the [`Selector`], and then the data. With a shadow register, each slice of data
//! has one bit more, which reloads the register.

pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::frame::{Counter, Frame};
use super::selector::{Limits, Selector, chains_of};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Action, Candidate, Demand, Geometry, Pins};
use crate::gf2::Row;
use crate::support::error::Result;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Constant {
    shadow: bool,
    limits: Limits,
    selector: Selector,
}

/// A chain that needs only zeros is as well off with the constant.
fn wanted(chains: &Geometry, scan_load: &ScanLoad) -> Row {
    chains_of(chains.outputs, scan_load.demands.iter().filter(|demand| demand.value))
}

/// Moves each demand back to the start of the longest run of slices that do not conflict.
fn gathered(demands: &[Demand], chains: usize) -> Vec<Demand> {
    let (mut held, mut start, mut moved) = (vec![None; chains], 0, Vec::new());
    for slice in demands.chunk_by(|a, b| a.slice == b.slice) {
        if slice.iter().any(|demand| held[usize::from(demand.output)] == Some(!demand.value)) {
            held.fill(None);
            start = slice[0].slice;
        }
        let new = slice.iter().filter(|demand| held[usize::from(demand.output)].replace(demand.value).is_none());
        moved.extend(new.map(|&demand| Demand { slice: start, ..demand }));
    }
    moved
}

impl Constant {
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1, chains.outputs + usize::from(self.shadow))
    }
}

impl Stage for Constant {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
        let (shadow, limits) = (options.shadow.unwrap_or(true), Limits::of_loads(keys, chains.outputs)?);
        let wanted: Vec<Row> = scan_loads.iter().map(|scan_load| wanted(chains, scan_load)).collect();
        Ok(Selector::size(&keys.options()?, chains.outputs, &wanted)?.map(|selector| Self { shadow, limits, selector }))
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let load = |scan_load: &&ScanLoad| {
            let mut draft = self.frame(chains).draft();
            let selected = self.selector.send(&mut draft, 0, &wanted(chains, scan_load));
            let mut data: Vec<Demand> =
                scan_load.demands.iter().copied().filter(|demand| selected.get(demand.output.into())).collect();
            if self.shadow {
                data = gathered(&data, chains.outputs);
                let reloads = |slice: usize| data.binary_search_by_key(&(slice as u32), |demand| demand.slice).is_ok();
                (0..chains.slices).for_each(|slice| draft.control(1 + slice, chains.outputs, reloads(slice)));
            }
            draft.data(data);
            Rewritten { cubes: scan_load.cubes.clone(), demands: draft.finish(false) }
        };
        scan_loads.par_iter().map(load).collect()
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (held, counter) = (Row::zero(chains.outputs), self.frame(chains).counter());
        let selected = self.selector.selected(&held);
        Box::new(ConstantModel { design: self, chains: chains.outputs, counter, selected, held })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let template = ConstantTemplate { top, frame: self.frame(chains), design: self };
        vec![Module::new(top, "decoder", &template), self.selector.verilog(top)]
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}

struct ConstantModel<'a> {
    design: &'a Constant,
    chains: usize,
    counter: Counter,
    selected: Row,
    held: Row,
}

impl StageModel for ConstantModel<'_> {
    fn reset(&mut self) {
        self.held.clear();
        (self.counter.count, self.selected) = (0, self.design.selector.selected(&self.held));
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if self.design.shadow && !slice.get(self.chains) {
            heads.copy_from(&self.held);
        }
        *heads &= &self.selected;
        match (action, self.counter.shift()) {
            (Action::Shift, None) => {
                self.selected = self.design.selector.selected(slice);
                self.held.clear();
            }
            (Action::Shift, Some(_)) => self.held.copy_from(heads),
            _ => {}
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/constant.v", escape = "none")]
struct ConstantTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Constant,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::load;

    #[test]
    fn slices_share_a_reload_until_one_conflicts() {
        assert_eq!(gathered(&load(&["X1X10X0", "XX0XXX1"]), 2), *load(&["1XXX0", "0XXX1"]));
    }
}

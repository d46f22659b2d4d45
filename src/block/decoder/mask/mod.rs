//! ANDs or ORs each chain's input with a second generator, which leaves three transitions of every four
//! (Rosinger, Al-Hashimi and Nicolici, "Low Power Mixed-Mode BIST Based on Mask Pattern Generation Using
//! Dual LFSR Re-seeding").
//!
//! A load is the length of the mask's seed with the choice of gate, the seed, and the data. A length of
//! zero turns the mask off, for a load too dense for the second generator.

pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::frame::{Counter, Frame};
use super::seeder::{SPARE_BITS, Seeder, least_size};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Candidate, Demand, Demands, Geometry, Pins};
use crate::gf2::{MAX_DEGREE, Row};
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::verilog::Module;

/// Of this many seeds for a mask, the one that lets least through is sent.
const TRIES: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mask {
    seeder: Seeder,
}

/// Whether to OR, and the bits that the gate must let through: the zeros for OR, and the ones for AND.
fn mask_cube(load: &Demands) -> (bool, Vec<Demand>) {
    let (ones, zeros): (Vec<Demand>, Vec<Demand>) = load.iter().partition(|demand| demand.value);
    if zeros.len() < ones.len() { (true, zeros) } else { (false, ones) }
}

impl Mask {
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1 + self.seeder.words(), self.seeder.word_bits().max(self.seeder.length_bits() + 1))
    }
}

impl Stage for Mask {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
        let mut needs: Vec<usize> = scan_loads.iter().map(|scan_load| mask_cube(&scan_load.demands).1.len()).collect();
        needs.sort_unstable();
        let size = options
            .size
            .unwrap_or((needs[(needs.len() - 1) * 98 / 100] + SPARE_BITS).clamp(least_size(chains), MAX_DEGREE));
        let choices =
            vec![Choice::unless_given(options.size, "mask size", size, "enough for the masks of 98% of the patterns")];
        Ok(Candidate { design: Self { seeder: Seeder::design(chains, size)? }, choices })
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.seeder.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let load = |model: &mut MachineModel, (index, scan_load): (usize, &&ScanLoad)| {
            let (is_or, passed) = mask_cube(&scan_load.demands);
            let mut draft = self.frame(chains).draft();
            let passed = Demands::new(chains.slices, &passed);
            let seeds = (0..TRIES).map_while(|attempt| self.seeder.seed(chains, &passed, index * TRIES + attempt));
            let seed =
                seeds.min_by_key(|seed| if is_or { -1 } else { 1 } * self.seeder.ones(model, chains, seed) as isize);
            self.seeder.send(&mut draft, seed.as_deref().unwrap_or_default());
            if seed.is_some() {
                draft.control(0, self.seeder.length_bits(), is_or);
            }
            draft.data(scan_load.demands.iter().copied());
            Rewritten { cubes: scan_load.cubes.clone(), demands: draft.finish(false) }
        };
        scan_loads.par_iter().enumerate().map_init(|| self.seeder.machine.model(), load).collect()
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (seeder, counter) = (&self.seeder, self.frame(chains).counter());
        Box::new(MaskModel {
            seeder,
            counter,
            machine: seeder.machine.model(),
            mask: Row::zero(chains.outputs),
            length: 0,
            is_or: false,
        })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let mut modules = self.seeder.verilog(top);
        modules.push(Module::new(
            top,
            "decoder",
            &MaskTemplate { top, frame: self.frame(chains), seeder: &self.seeder },
        ));
        modules
    }
}

struct MaskModel<'a> {
    seeder: &'a Seeder,
    counter: Counter,
    machine: MachineModel,
    mask: Row,
    length: usize,
    is_or: bool,
}

impl StageModel for MaskModel<'_> {
    fn reset(&mut self) {
        self.machine.state.clear();
        (self.counter.count, self.length, self.is_or) = (0, 0, false);
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        self.machine.show(&mut self.mask);
        for (head, mask) in heads.words_mut().iter_mut().zip(self.mask.words()).filter(|_| self.length > 0) {
            *head = if self.is_or { *head | mask } else { *head & mask };
        }
        match (action, self.counter.count) {
            (Action::Shift, 0) => {
                let bits = self.seeder.length_bits();
                (self.length, self.is_or) = (slice.field(0, bits) as usize, slice.get(bits));
                self.machine.state.clear();
            }
            (Action::Shift, count) => self.seeder.step(&mut self.machine, count, self.length, slice),
            _ => {}
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/mask.v", escape = "none")]
struct MaskTemplate<'a> {
    top: &'a str,
    frame: Frame,
    seeder: &'a Seeder,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::load;

    /// The paper's example 2 masks this cube with AND, through its three ones. Its rule picks OR, which needs one bit.
    #[test]
    fn the_gate_with_the_smaller_mask_cube_is_chosen() {
        assert_eq!(mask_cube(&load(&["X11XX0XX1X"])), (true, load(&["XXXXX0XXXX"]).to_vec()));
        assert_eq!(mask_cube(&load(&["0110X00X1X"])), (false, load(&["X11XXXXX1X"]).to_vec()));
    }
}

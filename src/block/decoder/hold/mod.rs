//! Holds a chain's input through the blocks that need no transition (Lee and Touba, "Low Power Test
//! Data Compression Based on LFSR Reseeding").
//!
//! A load is an update flag, a slice of hold flags for each block, and the data. Loads whose flags are
//! compatible follow one another, and only the first sends them.

pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::frame::{Counter, Frame};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Action, Candidate, Demand, Geometry, Pins};
use crate::gf2::{Row, bit_length};
use crate::patterns::{Care, Cube, merge};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// Sizing buys fewer transitions with up to this share of extra demands.
const ALLOWANCE: f64 = 0.1;
/// A set of this many loads also holds the blocks that none of them cares about.
const WORTH_HOLDING: usize = 4;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hold {
    /// The slices in a block. The last block of a chain may have fewer.
    block_length: usize,
}

/// One chain of one load: a flag for each block, where it matters, and the bits still to be demanded.
#[derive(Clone, Default)]
struct Course {
    cost: usize,
    flags: Vec<Option<bool>>,
    data: Vec<(usize, bool)>,
}

impl Course {
    /// A block that is not held costs a little extra, so that ties go to fewer transitions.
    fn then(&self, flag: Option<bool>, data: impl IntoIterator<Item = (usize, bool)>) -> Self {
        let mut next = self.clone();
        next.flags.push(flag);
        next.data.extend(data);
        next.cost +=
            2 * (usize::from(flag.is_some()) + next.data.len() - self.data.len()) + usize::from(flag == Some(false));
        next
    }
}

impl Hold {
    fn blocks(&self, chains: &Geometry) -> usize {
        chains.slices.div_ceil(self.block_length)
    }

    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1 + self.blocks(chains), 1)
    }

    /// The cheapest course for one chain's (slice, value) bits. It finds the paper's conversions too: a
    /// free last bit is set so that the next block can hold.
    fn course(&self, mut bits: &[(usize, bool)], slices: usize) -> Course {
        // The best course so far that ends on 0, on 1, and on an unknown. A load starts from 0.
        let mut ends = [Some(Course::default()), None, None];
        for start in (0..slices).step_by(self.block_length) {
            let last = (start + self.block_length).min(slices) - 1;
            let block;
            (block, bits) = bits.split_at(bits.partition_point(|bit| bit.0 <= last));
            let best = ends.iter().flatten().min_by_key(|course| course.cost).expect("a block can always pass").clone();
            let ending_on = |value: bool| {
                let held = ends[usize::from(value)].as_ref().filter(|_| block.iter().all(|bit| bit.1 == value));
                let passed = match block.last() {
                    Some(&(slice, other)) if slice == last => {
                        (other == value).then(|| best.then(Some(false), block.iter().copied()))
                    }
                    _ => Some(best.then(Some(false), block.iter().copied().chain([(last, value)]))),
                };
                held.map(|course| course.then(Some(true), []))
                    .into_iter()
                    .chain(passed)
                    .min_by_key(|course| course.cost)
            };
            ends = [
                ending_on(false),
                ending_on(true),
                Some(best.then((!block.is_empty()).then_some(false), block.iter().copied())),
            ];
        }
        ends.into_iter().flatten().min_by_key(|course| course.cost).expect("a block can always pass")
    }

    /// A scan load's hold flags, by block and then chain, and its remaining demands.
    fn split(&self, chains: &Geometry, scan_load: &ScanLoad) -> (Cube, Vec<Demand>) {
        let mut by_chain = scan_load.demands.to_vec();
        by_chain.sort_by_key(|demand| demand.output);
        let (mut flags, mut data) = (Vec::new(), Vec::new());
        for demands in by_chain.chunk_by(|a, b| a.output == b.output) {
            let (output, bits) =
                (demands[0].output, demands.iter().map(|demand| (demand.slice as usize, demand.value)));
            let course = self.course(&bits.collect::<Vec<_>>(), chains.slices);
            let known = course.flags.iter().enumerate().filter_map(|(block, flag)| Some((block, (*flag)?)));
            flags.extend(known.map(|(block, flag)| Care::new(block * chains.outputs + usize::from(output), flag)));
            data.extend(course.data.iter().map(|&(slice, value)| Demand { slice: slice as u32, output, value }));
        }
        (flags.into_iter().collect(), data)
    }

    /// The loads, and the share of all blocks expected to pass.
    fn plan(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> (Vec<Rewritten>, f64) {
        let (flags, data): (Vec<Cube>, Vec<Vec<Demand>>) =
            scan_loads.par_iter().map(|scan_load| self.split(chains, scan_load)).unzip();
        let (all_flags, mut loads, mut passing) = (self.blocks(chains) * chains.outputs, Vec::new(), 0.0);
        for (members, mut shared) in merge(&flags.iter().collect::<Vec<_>>(), |_| true) {
            if members.len() >= WORTH_HOLDING {
                shared = (0..all_flags)
                    .map(|flag| Care::new(flag, shared.binary_search(&Care::new(flag, false)).is_err()))
                    .collect();
            }
            passing += members.len() as f64
                * (shared.iter().filter(|flag| !flag.value()).count() as f64 + (all_flags - shared.len()) as f64 / 2.0);
            for (place, &member) in members.iter().enumerate() {
                let mut draft = self.frame(chains).draft();
                draft.control(0, 0, place == 0);
                for flag in shared.iter().filter(|_| place == 0) {
                    draft.control(1 + flag.column() / chains.outputs, flag.column() % chains.outputs, flag.value());
                }
                draft.data(data[member].iter().copied());
                loads.push(Rewritten { cubes: scan_loads[member].cubes.clone(), demands: draft.finish(place > 0) });
            }
        }
        (loads, passing / (all_flags * scan_loads.len().max(1)) as f64)
    }
}

impl Stage for Hold {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
        let (counts, slices) =
            (options.blocks.map_or_else(|| (1..=8.min(chains.slices)).collect(), |blocks| vec![blocks]), chains.slices);
        require!(
            (1..=slices).contains(&counts[0]),
            "decoder.blocks",
            "a chain of {slices} cells cannot have that many blocks",
            "use 1 to {slices}"
        );
        let allowed =
            (1.0 + ALLOWANCE) * scan_loads.iter().map(|scan_load| scan_load.demands.len()).sum::<usize>() as f64;
        let judged = counts.into_iter().map(|blocks| {
            let design = Self { block_length: slices.div_ceil(blocks) };
            let (loads, passing) = design.plan(chains, scan_loads);
            // A further block must cut the transitions by 2% to be worth its flip-flops.
            (
                (loads.iter().map(|load| load.demands.len()).sum::<usize>() as f64).max(allowed),
                passing * 1.02f64.powi(blocks as i32),
                design,
            )
        });
        let (.., design) =
            judged.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).expect("there is a count");
        let why = format!("the fewest transitions for at most {:.0}% more bits", 100.0 * ALLOWANCE);
        Ok(Candidate {
            design,
            choices: vec![Choice::unless_given(options.blocks, "blocks", design.blocks(chains), why)],
        })
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            (1..=chains.slices).contains(&self.block_length),
            "decoder.block_length",
            "the blocks do not fit the chains",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        self.plan(chains, scan_loads).0
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (last, counter) = (Row::zero(chains.outputs), self.frame(chains).counter());
        Box::new(HoldModel {
            design: *self,
            slices: chains.slices,
            counter,
            update: false,
            flags: vec![last.clone(); self.blocks(chains)],
            last,
        })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let (frame, block_length) = (self.frame(chains), self.block_length);
        vec![Module::new(
            top,
            "decoder",
            &HoldTemplate {
                top,
                frame,
                blocks: self.blocks(chains),
                block_length,
                offset_bits: bit_length(block_length),
            },
        )]
    }
}

struct HoldModel {
    design: Hold,
    slices: usize,
    counter: Counter,
    update: bool,
    /// The current block's first.
    flags: Vec<Row>,
    last: Row,
}

impl StageModel for HoldModel {
    fn reset(&mut self) {
        self.flags.iter_mut().chain([&mut self.last]).for_each(Row::clear);
        (self.counter.count, self.update) = (0, false);
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        heads.copy_where(&self.last, &self.flags[0]);
        match (action, self.counter.shift()) {
            (Action::Capture, _) => self.last.clear(),
            (Action::Shift, None) if self.counter.count == 0 => self.update = slice.get(0),
            (Action::Shift, None) if self.update => {
                self.flags[0].copy_from(slice);
                self.flags.rotate_left(1);
            }
            (Action::Shift, Some(shift)) => {
                self.last.copy_from(heads);
                if shift < self.slices
                    && ((shift + 1).is_multiple_of(self.design.block_length) || shift + 1 == self.slices)
                {
                    self.flags.rotate_left(1);
                }
            }
            _ => {}
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/hold.v", escape = "none")]
struct HoldTemplate<'a> {
    top: &'a str,
    frame: Frame,
    blocks: usize,
    block_length: usize,
    offset_bits: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::cube;

    /// The paper's figures 1 and 2, as the flags and then the bits that are still demanded.
    #[test]
    fn blocks_are_held_and_converted() {
        for (bits, flags, data) in
            [("0XX1X1111X1XXXXX", "011X", "0XX1XXXXXXXXXXXX"), ("X01XX0X0XXXX111X", "0101", "X010XXXXXXX1XXXX")]
        {
            let listed = |text| cube(text).iter().map(|care| (care.column(), care.value())).collect::<Vec<_>>();
            let course = Hold { block_length: 4 }.course(&listed(bits), 16);
            let found: String =
                course.flags.iter().map(|flag| flag.map_or('X', |flag| if flag { '1' } else { '0' })).collect();
            assert_eq!((found.as_str(), course.data), (flags, listed(data)));
        }
    }

    /// Figure 3: five update flags and nine hold flags.
    #[test]
    fn compatible_sets_share_their_flags() {
        let flags = ["1XX10X", "X1XX11", "10X1XX", "X0010X", "XXX011"].map(cube);
        let sets = merge(&flags.iter().collect::<Vec<_>>(), |_| true);
        assert_eq!(sets, [(vec![0, 2, 3], cube("10010X")), (vec![1, 4], cube("X1X011"))]);
    }
}

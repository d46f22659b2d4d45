//! Three-weight generators (Saravanan and others, "Cluster Based LFSR Reseeding for Test Data
//! Compression").
//!
//! A *generator* covers cubes that conflict in only a few cells. One seed gives all that they agree on,
//! again and again, while a counter takes the conflicting cells through every combination. The first of
//! those patterns sends the seed's length, the conflicts' positions and the seed; the rest send nothing.
//! A length of zero passes the decompressor's data instead, for a cube that is best sent alone.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use askama::Template;
use serde::{Deserialize, Serialize};

use super::frame::{Counter, Frame};
use super::seeder::{SPARE_BITS, Seeder, least_size};
use super::stage::{Item, Rewritten, Stage, StageModel, StageProblem};
use crate::choice::Choice;
use crate::decompressor::linear::machine::MachineModel;
use crate::decompressor::{Action, Candidate, Demand, Demands, Geometry, Pins, leanest};
use crate::error::{Result, require};
use crate::gf2::{Row, bit_length};
use crate::patterns::Cube;
use crate::verilog::Module;

const MAX_CONFLICTS: usize = 8;
const DEFAULT_CONFLICTS: usize = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cluster {
    /// The depth of the FIFO of positions.
    conflicts: usize,
    seeder: Seeder,
}

/// A slice and a chain.
type Position = (u32, u16);

#[derive(Default)]
struct Generator {
    members: Vec<usize>,
    /// None for a conflict.
    cells: BTreeMap<Position, Option<bool>>,
    /// In the order of their slices, and never two in one: the FIFO gives one position a shift.
    conflicts: Vec<Position>,
    pins: Cube,
}

impl Generator {
    /// The cells that an item shares with it, and the conflicts that the item would add.
    fn compare(&self, item: &Item) -> (usize, Vec<Position>) {
        let (mut shared, mut conflicts) = (0, Vec::new());
        for demand in item.demands.iter() {
            match self.cells.get(&(demand.slice, demand.output)) {
                Some(&Some(value)) if value != demand.value => conflicts.push((demand.slice, demand.output)),
                Some(_) => shared += 1,
                None => {}
            }
        }
        (shared, conflicts)
    }

    fn add(&mut self, index: usize, item: &Item) {
        for demand in item.demands.iter() {
            let cell = self.cells.entry((demand.slice, demand.output)).or_insert(Some(demand.value));
            *cell = cell.filter(|&value| value == demand.value);
        }
        self.conflicts =
            self.cells.iter().filter(|(_, value)| value.is_none()).map(|(&position, _)| position).collect();
        self.members.push(index);
        self.pins = self.pins.union(&item.pins);
    }

    /// The first of its patterns that covers an item: bit k of its number is the value at conflict k.
    fn pattern_of(&self, item: &Item) -> usize {
        let ones = item.demands.iter().filter(|demand| demand.value);
        ones.filter_map(|demand| self.conflicts.binary_search(&(demand.slice, demand.output)).ok())
            .map(|bit| 1 << bit)
            .sum()
    }
}

/// Covers the items with generators of at most `capacity` cells and `most` conflicts, each of which
/// costs `conflict_bits`.
fn generators(items: &[&Item], capacity: usize, most: usize, conflict_bits: usize) -> Vec<Generator> {
    let mut holders: BTreeMap<Position, Vec<(usize, bool)>> = BTreeMap::new();
    for (index, item) in items.iter().enumerate() {
        item.demands
            .iter()
            .for_each(|demand| holders.entry((demand.slice, demand.output)).or_default().push((index, demand.value)));
    }
    let mut waiting: Vec<usize> = (0..items.len()).collect();
    waiting.sort_by_key(|&index| Reverse(items[index].demands.len()));
    let mut found = Vec::new();
    while let Some((&seed, others)) = waiting.split_first() {
        let (mut generator, mut candidates, mut next) = (Generator::default(), others.to_vec(), Some(seed));
        // For each item, the cells that it shares with the generator, and those in which it differs.
        let mut meets = vec![(0usize, 0usize); items.len()];
        while let Some(index) = next {
            let mut conflicts = [generator.compare(items[index]).1, generator.conflicts.clone()].concat();
            conflicts.sort_unstable();
            if conflicts.is_sorted_by(|a, b| a.0 < b.0) && generator.pins.is_compatible(&items[index].pins) {
                for demand in items[index].demands.iter() {
                    let position = (demand.slice, demand.output);
                    let before = generator.cells.get(&position).copied();
                    for &(other, value) in
                        holders[&position].iter().filter(|_| before.is_none_or(|known| known == Some(!demand.value)))
                    {
                        let (shared, differing) = &mut meets[other];
                        match (before.is_none(), value == demand.value) {
                            (true, true) => *shared += 1,
                            (true, false) => *differing += 1,
                            (false, true) => (*shared, *differing) = (*shared + 1, *differing - 1),
                            (false, false) => {}
                        }
                    }
                }
                generator.add(index, items[index]);
            }
            let fresh = |other: usize| items[other].demands.len() - meets[other].0 - meets[other].1;
            let fits = |other: usize| {
                meets[other].1 + generator.conflicts.len() <= most && generator.cells.len() + fresh(other) <= capacity
            };
            candidates.retain(|&other| other != index && fits(other));
            let merit = |&other: &usize| {
                (
                    meets[other].0 as isize - (meets[other].1 * conflict_bits / 2) as isize,
                    Reverse(fresh(other)),
                    Reverse(other),
                )
            };
            next = candidates.iter().copied().max_by_key(merit).filter(|best| merit(best).0 >= 0);
        }
        generator.members.sort_unstable();
        waiting.retain(|index| generator.members.binary_search(index).is_err());
        found.push(generator);
    }
    found
}

/// Where the fields of the first slice are, after the seed's length.
#[derive(Clone, Copy)]
struct Header {
    count_at: usize,
    count_bits: usize,
    positions_at: usize,
    slice_bits: usize,
    chain_bits: usize,
}

impl Header {
    fn position_bits(&self) -> usize {
        self.slice_bits + self.chain_bits
    }
}

impl Cluster {
    /// A position is the count of slices at which it comes, and then its chain.
    fn header(&self, chains: &Geometry) -> Header {
        let (count_at, count_bits) = (self.seeder.length_bits(), bit_length(self.conflicts));
        let slice_bits = bit_length(1 + self.seeder.words() + chains.slices);
        Header {
            count_at,
            count_bits,
            positions_at: count_at + count_bits,
            slice_bits,
            chain_bits: bit_length(chains.outputs - 1).max(1),
        }
    }

    fn frame(&self, chains: &Geometry) -> Frame {
        let header = self.header(chains);
        Frame::new(
            chains,
            1 + self.seeder.words(),
            self.seeder.word_bits().max(header.positions_at + self.conflicts * header.position_bits()),
        )
    }

    /// A generator's loads; none if it has no seed or is no cheaper than its items alone.
    fn loads(&self, chains: &Geometry, items: &[&Item], generator: &Generator) -> Option<Vec<Rewritten>> {
        let (frame, header) = (self.frame(chains), self.header(chains));
        let agreed = generator
            .cells
            .iter()
            .filter_map(|(&(slice, output), value)| Some(Demand { slice, output, value: (*value)? }));
        let seed = self.seeder.seed(
            chains,
            &Demands::new(chains.slices, &agreed.collect::<Vec<_>>()),
            generator.members[0],
        )?;
        let mut draft = frame.draft();
        self.seeder.send(&mut draft, &seed);
        draft.field(0, header.count_at, header.count_bits, generator.conflicts.len() as u64);
        for (&(slice, chain), at) in
            generator.conflicts.iter().zip((header.positions_at..).step_by(header.position_bits()))
        {
            draft.field(
                0,
                at,
                header.position_bits(),
                u64::from(chain) << header.slice_bits | (frame.head as u64 + u64::from(slice)),
            );
        }
        let mut loads: Vec<Rewritten> = (0..1 << generator.conflicts.len())
            .map(|_| Rewritten { cubes: Vec::new(), demands: frame.draft().finish(true) })
            .collect();
        loads[0].demands = draft.finish(false);
        generator
            .members
            .iter()
            .for_each(|&member| loads[generator.pattern_of(items[member])].cubes.extend(&items[member].cubes));
        let alone: usize = generator.members.iter().map(|&member| items[member].demands.len() + header.count_at).sum();
        (loads[0].demands.len() < alone).then_some(loads)
    }
}

impl Stage for Cluster {
    fn keys() -> &'static [&'static str] {
        &["size", "conflicts"]
    }

    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { options, chains, items, .. } = *problem;
        let conflicts = options.conflicts.unwrap_or(DEFAULT_CONFLICTS);
        require!(
            (1..=MAX_CONFLICTS).contains(&conflicts),
            "decoder.conflicts",
            "a generator cannot have {conflicts} conflicts",
            "use 1 to {MAX_CONFLICTS}"
        );
        let mut designs = Vec::new();
        for size in options.size.map_or_else(
            || [48, 96, 144, 192, 256].map(|size| size.max(least_size(chains))).to_vec(),
            |size| vec![size],
        ) {
            let design = Self { conflicts, seeder: Seeder::design(chains, size)? };
            let demands = design.rewrite(chains, items).iter().map(|load| load.demands.len()).sum::<usize>();
            // A flip-flop, here with its shadow, must save a ten-thousandth of the bits.
            designs.push((design, demands as f64 * (1.0 + size as f64 / 5000.0)));
        }
        let design = leanest(designs);
        let choices = vec![
            Choice::unless_given(options.conflicts, "conflicts", conflicts, "each one doubles a generator's patterns"),
            Choice::unless_given(
                options.size,
                "seed size",
                design.seeder.machine.size(),
                "the fewest bits for its area",
            ),
        ];
        Ok(Candidate { design, choices })
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            (1..=MAX_CONFLICTS).contains(&self.conflicts),
            "decoder.conflicts",
            "the FIFO's depth is outside 1 to {MAX_CONFLICTS}",
            "restore the file as `generate` wrote it"
        );
        self.seeder.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, items: &[&Item]) -> Vec<Rewritten> {
        let capacity = self.seeder.machine.size().saturating_sub(SPARE_BITS);
        let alone = |&member: &usize| {
            let mut draft = self.frame(chains).draft();
            self.seeder.send(&mut draft, &[]);
            draft.data(items[member].demands.iter().copied());
            Rewritten { cubes: items[member].cubes.clone(), demands: draft.finish(false) }
        };
        let generators = generators(items, capacity, self.conflicts, self.header(chains).position_bits());
        generators
            .iter()
            .flat_map(|generator| {
                self.loads(chains, items, generator).unwrap_or_else(|| generator.members.iter().map(alone).collect())
            })
            .collect()
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (frame, machine) = (self.frame(chains), self.seeder.machine.model());
        let (seed, fields) = (machine.state.clone(), Row::zero(frame.width));
        Box::new(ClusterModel {
            design: self,
            frame,
            header: self.header(chains),
            counter: frame.counter(),
            machine,
            seed,
            fields,
            pattern: 0,
            read: 0,
            is_fresh: true,
        })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let template = ClusterTemplate {
            top,
            frame: self.frame(chains),
            header: self.header(chains),
            seeder: &self.seeder,
            conflicts: self.conflicts,
        };
        let mut modules = self.seeder.verilog(top);
        modules.push(Module::new(top, "decoder", &template));
        modules
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::item;

    /// The paper's table 1.
    #[test]
    fn six_cubes_make_one_generator() {
        let items = ["1XX1X0", "X0X0X0", "1X10X1", "1XX1X1", "X0X0X1", "0011X0"].map(|cube| item(&[cube]));
        let found = generators(&items.iter().collect::<Vec<_>>(), 6, 3, 0);
        let weight = |slice| {
            found[0].cells.get(&(slice, 0)).map_or('X', |cell| cell.map_or('U', |value| if value { '1' } else { '0' }))
        };
        assert_eq!((found.len(), (0..6).map(weight).collect::<String>()), (1, "U01UXU".into()));
        assert_eq!(items.map(|item| found[0].pattern_of(&item)), [3, 0, 5, 7, 4, 2]);
    }
}

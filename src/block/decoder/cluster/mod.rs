//! Three-weight generators (Saravanan and others, "Cluster Based LFSR Reseeding for Test Data
//! Compression").
//!
//! A *generator* covers cubes that conflict in only a few cells. One seed gives all that they agree on,
//! again and again, while a counter takes the conflicting cells through every combination. The first of
//! those patterns sends the seed's length, the conflicts' positions and the seed; the rest send nothing.
//! A length of zero passes the decompressor's data instead, for a cube that is best sent alone.

mod cover;
mod hardware;
pub mod options;

use serde::{Deserialize, Serialize};

use self::cover::{Generator, generators};
use self::options::Options;
use super::frame::Frame;
use super::seeder::{SPARE_BITS, Seeder, least_size};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Candidate, Demand, Demands, Geometry, leanest};
use crate::gf2::bit_length;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

const MAX_CONFLICTS: usize = 8;
const DEFAULT_CONFLICTS: usize = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cluster {
    /// The depth of the FIFO of positions.
    conflicts: usize,
    seeder: Seeder,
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

    /// A generator's loads; none if it has no seed or is no cheaper than its scan loads alone.
    fn loads(&self, chains: &Geometry, scan_loads: &[&ScanLoad], generator: &Generator) -> Option<Vec<Rewritten>> {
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
        generator.members.iter().for_each(|&member| {
            loads[generator.pattern_of(scan_loads[member])].cubes.extend(&scan_loads[member].cubes)
        });
        let alone: usize =
            generator.members.iter().map(|&member| scan_loads[member].demands.len() + header.count_at).sum();
        (loads[0].demands.len() < alone).then_some(loads)
    }
}

impl Stage for Cluster {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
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
            let demands = design.rewrite(chains, scan_loads).iter().map(|load| load.demands.len()).sum::<usize>();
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

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let capacity = self.seeder.machine.size().saturating_sub(SPARE_BITS);
        let alone = |&member: &usize| {
            let mut draft = self.frame(chains).draft();
            self.seeder.send(&mut draft, &[]);
            draft.data(scan_loads[member].demands.iter().copied());
            Rewritten { cubes: scan_loads[member].cubes.clone(), demands: draft.finish(false) }
        };
        let generators = generators(scan_loads, capacity, self.conflicts, self.header(chains).position_bits());
        generators
            .iter()
            .flat_map(|generator| {
                self.loads(chains, scan_loads, generator)
                    .unwrap_or_else(|| generator.members.iter().map(alone).collect())
            })
            .collect()
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        hardware::model(self, chains)
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        hardware::verilog(self, top, chains)
    }
}

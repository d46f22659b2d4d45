//! Sends what a cluster of loads has in common once, and has the tester repeat it (Yang, Lee and Touba,
//! "Utilizing ATE Vector Repeat With Linear Decompressor for Test Vector Compression").
//!
//! The decompressor is the *common* generator. For each chain it gives a value, and a control bit that
//! chooses between that and a second, *unique* generator in the decoder. Every load of a cluster restarts
//! the decompressor and gives it the same bits, so the tester stores them once. The first slice holds the
//! repeat-disable bit: a load outside every cluster clears it, and is plain data.

mod hardware;
pub mod options;
mod plan;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::{Options, RepeatPins};
use self::plan::{Group, Limits, Member, Plan};
use super::frame::Frame;
use super::seeder::{SPARE_BITS, least_size, second_machine};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem, Staged, StagedLoad};
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::{Candidate, Demands, Geometry, Order, Scheme, least};
use crate::block::program::{Control, Cycle, Data};
use crate::gf2::low_mask;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, Port};

/// The largest unique generator that sizing chooses.
const SENSIBLE_SIZE: usize = 512;
/// `unique_i`: the decompressor restarts, and with `update_i` the unique generator takes its channels.
const UNIQUE: u8 = 1;
/// `swap_i`: the channels are rotated, so that other pins carry the unique bits.
const SWAP: u8 = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Repeat {
    pins: RepeatPins,
    balance: bool,
    /// Limits on the encoder, which are no part of the hardware.
    max_repeats: Option<usize>,
    recompact: bool,
    /// Its injectors take the highest channels.
    unique: Machine,
}

/// Loads that one repeat instruction applies.
struct Run<'a> {
    common: &'a [Cycle],
    members: &'a [Member],
    /// The cycles that feed the unique generator in each load, or in the first alone if all pins repeat.
    feeds: usize,
}

impl Repeat {
    fn frame(chains: &Geometry) -> Frame {
        Frame::new(chains, 1, 2 * chains.outputs)
    }

    fn unique_channels(&self) -> usize {
        self.unique.generator.injectors.len()
    }

    fn plan(&self, chains: &Geometry, scan_loads: &[&ScanLoad], is_thorough: bool) -> Plan {
        let mut limits = Limits::new(self.pins, self.unique.size(), self.max_repeats);
        limits.is_thorough = is_thorough;
        Plan::new(chains, scan_loads, limits, self.recompact)
    }

    fn feeds_at(&self, feeds: usize, place: usize) -> usize {
        if self.pins == RepeatPins::Group || place == 0 { feeds } else { 0 }
    }

    /// Runs the unique generator through some loads, and says whether it meets them all.
    fn run_unique(&self, symbolic: &mut Symbolic, chains: &Geometry, members: &[Member], feeds: usize) -> bool {
        members.iter().enumerate().all(|(place, member)| {
            let feeds = self.feeds_at(feeds, place);
            let beats = (0..feeds + chains.slices).map(|cycle| Enables { feed: cycle < feeds, shift: cycle >= feeds });
            symbolic.load(beats, self.unique_channels(), &member.unique)
        })
    }

    /// Splits a cluster into the runs that the unique generator can carry, and gives each its fewest
    /// feeds. Returns the members that are left if it can go no further.
    fn runs<'a>(
        &self,
        symbolic: &mut Symbolic,
        chains: &Geometry,
        common: &'a [Cycle],
        mut members: &'a [Member],
        runs: &mut Vec<Run<'a>>,
    ) -> &'a [Member] {
        let most_feeds = self.unique.size().div_ceil(self.unique_channels()) + 2;
        while !members.is_empty() && runs.len() < self.max_repeats.unwrap_or(usize::MAX) {
            let mut room = self.unique.size();
            let fits = |member: &&Member| {
                self.pins == RepeatPins::Group
                    || room
                        .checked_sub(member.unique.len())
                        .inspect(|&left| room = left)
                        .is_some_and(|left| left >= SPARE_BITS / 2)
            };
            let (run, rest) = members.split_at(members.iter().take_while(fits).count().max(1));
            let works = |feeds| {
                let mut met = false;
                symbolic.or_undo(|symbolic| (false, met = self.run_unique(symbolic, chains, run, feeds)).0);
                met
            };
            let Some(feeds) = least(0..=most_feeds, works) else { break };
            self.run_unique(symbolic, chains, run, feeds);
            runs.push(Run { common, members: run, feeds });
            members = rest;
        }
        members
    }

    /// One load of a run: a restart, any bits for the unique generator, and the common cycles.
    fn cycles(&self, chains: &Geometry, run: &Run, place: usize, bits: &mut TesterBits) -> Vec<Cycle> {
        let (count, restart) = (self.unique_channels(), Control { extra: UNIQUE, ..Control::CAPTURE });
        let first = chains.channels - count;
        let feed = |_| {
            let data = Data { value: bits.take(count) << first, stored: low_mask(count) << first, replayed: 0 };
            Cycle { control: Control { update: true, ..restart }, data }
        };
        // The pause keeps a load's bits within it, when the tester sends them early for a pipeline.
        let mut cycles = vec![Cycle::bare(restart); chains.pipeline.max(1)];
        cycles.extend((0..self.feeds_at(run.feeds, place)).map(feed));
        let replayed = |&Cycle { control, data }: &Cycle| Cycle {
            control,
            data: Data { stored: 0, replayed: data.stored, ..data },
        };
        cycles.extend(run.common.iter().map(|cycle| if place == 0 { *cycle } else { replayed(cycle) }));
        cycles
    }

    /// Swaps the pins of the runs at the end of the test, as many as leave the fullest pin least full.
    fn balance(&self, chains: &Geometry, loads: &mut [StagedLoad], starts: &[usize]) {
        let (channels, by) = (chains.channels, self.unique_channels());
        let rotated = |bits: u64| (bits << by | bits >> (channels - by)) & low_mask(channels);
        let mut stored = vec![vec![0; channels]];
        for load in &*loads {
            let count = |(pin, before): (usize, &usize)| {
                before + load.cycles.iter().filter(|cycle| cycle.data.stored >> pin & 1 == 1).count()
            };
            stored.push(stored[stored.len() - 1].iter().enumerate().map(count).collect());
        }
        let fullest = |&start: &usize| {
            (0..channels)
                .map(|pin| stored[start][(pin + by) % channels] + stored[loads.len()][pin] - stored[start][pin])
                .max()
        };
        let start = starts.iter().copied().chain([loads.len()]).rev().min_by_key(fullest).unwrap_or(0);
        for Cycle { control, data } in loads[start..].iter_mut().flat_map(|load| &mut load.cycles) {
            control.extra |= SWAP;
            *data = Data { value: rotated(data.value), stored: rotated(data.stored), replayed: rotated(data.replayed) };
        }
    }
}

impl Stage for Repeat {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
        let (pins, channels) = (
            options.pins.unwrap_or(if chains.channels > 1 { RepeatPins::Group } else { RepeatPins::All }),
            chains.channels,
        );
        let inputs = if pins == RepeatPins::All {
            for (key, is_given) in
                [("unique_channels", options.unique_channels.is_some()), ("balance", options.balance == Some(true))]
            {
                require!(
                    !is_given,
                    format!("decoder.{key}"),
                    "`{key}` has no effect when all pins repeat",
                    "remove it, or set `pins = \"group\"`"
                );
            }
            channels
        } else {
            require!(
                channels > 1,
                "decoder.pins",
                "one channel cannot be split into a group that repeats and one that does not",
                "add a channel, or set `pins = \"all\"`"
            );
            let (inputs, most) = (options.unique_channels.unwrap_or(channels.div_ceil(4)), channels - 1);
            require!(
                (1..=most).contains(&inputs),
                "decoder.unique_channels",
                "{inputs} of {channels} channels cannot carry the unique bits",
                "use 1 to {most}"
            );
            inputs
        };
        let recompact = options.recompact.unwrap_or(false);
        let plan = Plan::new(
            chains,
            scan_loads,
            Limits::new(pins, options.size.unwrap_or(SENSIBLE_SIZE), options.max_repeats),
            recompact,
        );
        let need = |group: &Group| {
            let each = group.members.iter().map(|member| member.unique.len());
            if pins == RepeatPins::All { each.sum() } else { 2 * each.max().unwrap_or(0) }
        };
        let mut needs: Vec<usize> = plan.groups.iter().map(need).chain([0]).collect();
        needs.sort_unstable();
        let size = options.size.unwrap_or(
            (needs[(needs.len() - 1) * 9 / 10] + SPARE_BITS)
                .min(SENSIBLE_SIZE)
                .next_multiple_of(8)
                .max(least_size(chains)),
        );
        let why = if pins == RepeatPins::All {
            "the unique bits of most clusters"
        } else {
            "twice the unique bits of most patterns"
        };
        let design = Self {
            pins,
            balance: options.balance.unwrap_or(false),
            max_repeats: options.max_repeats,
            recompact,
            unique: second_machine(chains, size, inputs)?,
        };
        Ok(Candidate { design, choices: vec![Choice::unless_given(options.size, "unique size", size, why)] })
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        let inputs = self.unique_channels();
        let sound = if self.pins == RepeatPins::All {
            inputs == chains.channels && !self.balance
        } else {
            (1..chains.channels).contains(&inputs)
        };
        require!(
            sound,
            "decoder.unique",
            "the unique generator does not fit the channels",
            "restore the file as `generate` wrote it"
        );
        self.unique.check(chains, inputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        let channels = chains.channels - if self.pins == RepeatPins::All { 0 } else { self.unique_channels() };
        Geometry { channels, ..Self::frame(chains).geometry(chains) }
    }

    /// The loads outside the clusters, and each cluster's common load.
    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let plan = self.plan(chains, scan_loads, false);
        let common = plan.groups.into_iter().map(|group| Rewritten { cubes: Vec::new(), demands: group.common });
        plan.outside.iter().map(|member| member.alone(chains)).chain(common).collect()
    }

    fn encode(&self, scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Result<Staged> {
        let (geometry, plan) = (self.geometry(chains), self.plan(chains, scan_loads, true));
        let encode_common = |group: &Group| {
            Ok(scheme
                .encode(&geometry, std::slice::from_ref(&group.common), Order::Free)?
                .loads
                .pop()
                .map(|load| load.cycles))
        };
        let commons: Vec<Option<Vec<Cycle>>> = plan.groups.par_iter().map(encode_common).collect::<Result<_>>()?;
        let blank = scheme.encode(&geometry, &[Demands::default()], Order::Free)?.loads;
        let idles_midway = blank
            .iter()
            .flat_map(|load| load.cycles.iter().rev().skip(1))
            .any(|cycle| cycle.control == Control::CAPTURE);
        require!(
            !idles_midway,
            "decompressor.shadow",
            "`repeat` restarts the decompressor in every load, and a shadow register needs the load before",
            "remove `shadow`"
        );

        let (mut symbolic, mut runs, mut outside) =
            (Symbolic::new(&self.unique, 0, 0, 0), Vec::new(), plan.outside.iter().collect::<Vec<_>>());
        for (group, common) in plan.groups.iter().zip(&commons) {
            outside.extend(common.as_ref().map_or(&group.members[..], |common| {
                self.runs(&mut symbolic, chains, common, &group.members, &mut runs)
            }));
        }
        let loads: Vec<Demands> = outside.iter().map(|member| member.alone(chains).demands).collect();
        let mut staged =
            Staged::new(scheme.encode(&geometry, &loads, Order::Free)?, &loads, |load| outside[load].cubes.clone());
        staged.rejected = staged.rejected.iter().map(|&load| outside[load].scan_load).collect();
        staged.rejected.sort_unstable();
        staged.rejected.dedup();

        let (mut bits, first, mut starts) = (TesterBits::new(symbolic.solver.solve()), staged.loads.len(), Vec::new());
        for run in &runs {
            starts.push(staged.loads.len());
            for (place, member) in run.members.iter().enumerate() {
                staged.loads.push(StagedLoad {
                    cubes: member.cubes.clone(),
                    cycles: self.cycles(chains, run, place, &mut bits),
                    history: staged.loads.len() - first,
                });
            }
        }
        if let Some(load) = staged.loads.get_mut(first) {
            load.cycles.insert(0, Cycle::bare(Control::RESET));
        }
        if self.balance {
            self.balance(chains, &mut staged.loads, &starts);
        }
        staged.choices.push(Choice::new(
            "repeats",
            runs.len(),
            format!("instructions, which apply {} patterns", staged.loads.len() - first),
        ));
        Ok(staged)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(hardware::RepeatModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        hardware::verilog(self, top, chains)
    }

    fn control_pins(&self) -> Vec<Port<'static>> {
        let unique =
            Port::input("unique_i", None, "from the tester: restart the decompressor, and feed the unique generator");
        [unique]
            .into_iter()
            .chain(
                self.balance
                    .then(|| Port::input("swap_i", None, "from the tester: the lowest channels carry the unique bits")),
            )
            .collect()
    }

    fn steers_decompressor(&self) -> bool {
        true
    }
}

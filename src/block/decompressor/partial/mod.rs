//! Partial dynamic reseeding: every load, or every scan window of it, adds the same few bits to a
//! generator that is never cleared (Krishna, Jas and Touba, "Achieving High Encoding Efficiency With
//! Partial Dynamic LFSR Reseeding").

pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::{Loading, Options};
use super::demand::{Demands, Geometry};
use super::linear::generator::sizes;
use super::linear::machine::{Machine, MachineModel};
use super::linear::options::{Form, MachineOptions};
use super::linear::rank::{Profile, transfers};
use super::linear::sequence::Pool;
use super::linear::symbolic::Symbolic;
use super::linear::timing::{TesterBits, Timing};
use super::scheme::{Action, Candidate, EncodedLoad, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use super::search::{LEANEST, cheapest, leanest, refine};
use crate::block::program::Control;
use crate::gf2::Polynomial;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The free bits that the rank model keeps in hand; the solver has the last word.
const MARGIN: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Partial {
    protocol: Protocol,
    machine: Machine,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Protocol {
    /// The slices in a scan window. The last window of a load may have fewer.
    window: usize,
    loading: Loading,
}

impl Protocol {
    /// A load that feeds each window for `feeds` cycles.
    fn wave(self, geometry: &Geometry, feeds: usize) -> Timing {
        (0..geometry.slices).step_by(self.window).fold(Timing::default(), |wave, start| {
            let shifts = self.window.min(geometry.slices - start);
            let lead = if self.loading == Loading::Before { feeds } else { feeds.saturating_sub(shifts) };
            wave.window(lead, feeds, shifts)
        })
    }

    /// With this many feeds a window starts with a full generator.
    fn most_feeds(self, geometry: &Geometry, size: usize) -> usize {
        size.div_ceil(geometry.channels) + self.window + 2
    }

    /// The best feeds for a window by the rank model, and their cost.
    fn estimate(self, geometry: &Geometry, profiles: &[Profile], size: usize, order: Order) -> (usize, usize) {
        cheapest(1..=self.most_feeds(geometry, size), |feeds| {
            let transfers = transfers(profiles, self.wave(geometry, feeds).beats(), geometry.channels, size, MARGIN);
            let (mut pool, mut level) = (Pool::new(&transfers, order), size as isize);
            let placed = std::iter::from_fn(|| pool.place(&mut level, |_, covered| covered)).count();
            let windows = placed * geometry.slices.div_ceil(self.window);
            size + windows * feeds * geometry.channels + pool.rejected.len() * geometry.penalty()
        })
    }

    fn check(self, geometry: &Geometry) -> Result<()> {
        let (window, slices) = (self.window, geometry.slices);
        require!(
            (1..=slices).contains(&window),
            "decompressor.window",
            "a scan window of {window} slices does not fit a load of {slices}",
            "use 1 to {slices}"
        );
        Ok(())
    }
}

impl Partial {
    fn encode_with(
        &self,
        geometry: &Geometry,
        loads: &[Demands],
        profiles: &[Profile],
        order: Order,
        feeds: usize,
    ) -> Encoding {
        let (size, channels) = (self.machine.size(), geometry.channels);
        let wave = self.protocol.wave(geometry, feeds);
        let first_seed = Timing(vec![(Control::FEED, size.div_ceil(channels))]);
        let mut symbolic = Symbolic::new(&self.machine, 0, 0, 0);
        symbolic.load(first_seed.beats(), channels, &Demands::default());

        let transfers = transfers(profiles, wave.beats(), channels, size, MARGIN);
        let (mut pool, mut level) = (Pool::new(&transfers, order), size as isize);
        let mut attempt =
            |index: usize, _| symbolic.or_undo(|symbolic| symbolic.load(wave.beats(), channels, &loads[index]));
        let placed: Vec<usize> = std::iter::from_fn(|| pool.place(&mut level, &mut attempt)).collect();

        let mut bits = TesterBits::new(symbolic.solver.solve());
        let first_wave = Timing([&first_seed.0[..], &wave.0].concat());
        let load = |(history, index)| EncodedLoad {
            index,
            cycles: if history == 0 { &first_wave } else { &wave }.cycles(channels, &mut bits),
            history,
        };
        let choices =
            vec![Choice::new("bits a window", feeds * channels, "the fewest tester bits, counting those of bypass")];
        Encoding {
            loads: placed.into_iter().enumerate().map(load).collect(),
            rejected: pool.rejected,
            choices,
            ..Encoding::default()
        }
    }
}

impl Scheme for Partial {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, loads, order, .. } = *problem;
        let options: Options = problem.options()?;
        let machine_options = MachineOptions::with_one_polynomial(problem)?;
        let profiles: Vec<Profile> = loads.par_iter().map(Profile::of).collect();
        let most = profiles.iter().map(|profile| profile.demands).max().unwrap_or(0);
        let sensible = (geometry.lengths.iter().sum::<usize>() / 4).max(256);
        let mut sizes = sizes(
            &machine_options,
            geometry.outputs * geometry.slices,
            geometry.channels,
            (most + most / 2 + 32).min(sensible),
        )?;
        let stride = sizes.len().div_ceil(12);
        sizes = sizes.into_iter().rev().step_by(stride).rev().collect();
        let windows = options
            .window
            .map_or_else(|| [1, 2, 4].map(|parts| geometry.slices.div_ceil(parts)).to_vec(), |window| vec![window]);
        let loading = options.loading.unwrap_or(Loading::During);
        let designs: Vec<(usize, Protocol)> = sizes
            .iter()
            .flat_map(|&size| windows.iter().map(move |&window| (size, Protocol { window, loading })))
            .collect();
        designs[0].1.check(geometry)?;
        let cost = |&(size, protocol): &(usize, Protocol)| {
            ((size, protocol), protocol.estimate(geometry, &profiles, size, order).1 as f64)
        };
        let (size, protocol) = leanest(designs.par_iter().map(cost).collect::<Vec<_>>());
        let choices = vec![
            Choice::unless_given(
                machine_options.given_size()?,
                "size",
                size,
                format!("{LEANEST}, up to {sensible}; the densest load has {most} care bits"),
            ),
            Choice::unless_given(options.window, "window", protocol.window, "the longest that this size allows"),
        ];
        let machine = Machine::design(&machine_options, geometry, Form::Lfsr, size, geometry.channels)?;
        Ok(vec![Candidate { design: Self { protocol, machine }, choices }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, geometry.channels)?;
        self.protocol.check(geometry)
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        let profiles: Vec<Profile> = loads.par_iter().map(Profile::of).collect();
        let size = self.machine.size();
        let feeds =
            self.protocol.estimate(geometry, &profiles, size, order).0..=self.protocol.most_feeds(geometry, size);
        Ok(refine(feeds, geometry, |feeds| self.encode_with(geometry, loads, &profiles, order, feeds)))
    }

    /// Whatever the tester feeds, a load is safe if each of its windows fits the generator.
    fn accepts(&self, _: &Geometry, load: &Demands) -> bool {
        let window_of = |slice: u32| slice as usize / self.protocol.window;
        load.chunk_by(|a, b| window_of(a.slice) == window_of(b.slice))
            .all(|window| window.len() + MARGIN <= self.machine.size())
    }

    fn model<'a>(&'a self, _: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(PartialModel(self.machine.model()))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        self.machine.verilog(top, &PartialTemplate { top, geometry, size: self.machine.size() })
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }
}

struct PartialModel(MachineModel);

impl Model for PartialModel {
    fn reset(&mut self) {
        self.0.state.clear();
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.0.show(slice);
        self.0.run(pins.control, pins.channels.into());
        Action::of(pins.control)
    }
}

#[derive(Template)]
#[template(path = "rtl/partial.v", escape = "none")]
struct PartialTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
}

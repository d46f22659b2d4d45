//! Static LFSR reseeding: one seed a load (Krishna, Jas and Touba, "Achieving High Encoding
//! Efficiency With Partial Dynamic LFSR Reseeding", section 2), with a choice of polynomials if asked
//! (Rosinger, Al-Hashimi and Nicolici, "Low Power Mixed-Mode BIST Based on Mask Pattern Generation
//! Using Dual LFSR Re-seeding", section 2).

pub mod options;

use std::collections::BTreeMap;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::demand::{Demands, Geometry};
use super::linear::generator::sizes;
use super::linear::machine::{Machine, MachineModel};
use super::linear::options::{Form, MachineOptions};
use super::linear::rank::failure_chance;
use super::linear::symbolic::{Enables, Symbolic};
use super::scheme::{Action, Candidate, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use super::search::{LEANEST, leanest};
use crate::block::program::{Control, Cycle};
use crate::gf2::{Dependency, Polynomial, Row, bit_length};
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::progress;
use crate::support::verilog::{Module, shifted_in};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reseed {
    shadow: bool,
    machine: Machine,
}

impl Reseed {
    /// The generator's state, and above it the choice of polynomial.
    fn seed_length(&self) -> usize {
        self.machine.size() + self.machine.generator.select_bits()
    }

    fn choices_of_polynomial(&self) -> std::ops::Range<usize> {
        0..self.machine.generator.polynomials.len()
    }

    /// Runs a load from an unknown seed.
    fn expand<'a>(&self, mut symbolic: Symbolic<'a>, geometry: &Geometry, load: &Demands) -> Option<Symbolic<'a>> {
        (0..self.machine.size()).for_each(|flop| symbolic.solver.inject([flop]));
        let beats = std::iter::repeat_n(Enables { feed: false, shift: true }, geometry.slices);
        symbolic.load(beats, 0, load).then_some(symbolic)
    }

    fn seed(&self, geometry: &Geometry, load: &Demands, index: usize) -> Option<Row> {
        self.choices_of_polynomial().find_map(|polynomial| {
            let state = self.expand(Symbolic::new(&self.machine, polynomial, 0, index), geometry, load)?.solver.solve();
            let mut seed = Row::with_ones(self.seed_length(), state.ones());
            seed.xor_field(self.machine.size(), polynomial as u64);
            Some(seed)
        })
    }

    /// Sends a seed, then shifts and captures.
    fn load_then_shift(&self, geometry: &Geometry, seed: &Row) -> Vec<Cycle> {
        let mut cycles: Vec<Cycle> =
            Cycle::serial(Control::FEED, seed, self.seed_length(), geometry.channels).collect();
        cycles.extend(std::iter::repeat_n(Cycle::bare(Control::SHIFT), geometry.slices));
        cycles.push(Cycle::bare(Control::CAPTURE));
        cycles
    }

    /// Sends the next load's seed, if there is one, while the chains shift.
    fn shift_while_loading(&self, geometry: &Geometry, next: Option<&Row>) -> Vec<Cycle> {
        let seed =
            next.into_iter().flat_map(|seed| Cycle::serial(Control::FEED, seed, self.seed_length(), geometry.channels));
        let mut cycles: Vec<Cycle> = seed.collect();
        cycles.resize(cycles.len().max(geometry.slices), Cycle::bare(Control::SHIFT));
        cycles[..geometry.slices].iter_mut().for_each(|cycle| cycle.control.scan_en = true);
        cycles.push(Cycle::bare(Control::CAPTURE));
        cycles
    }
}

impl Scheme for Reseed {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, loads, .. } = *problem;
        let options: Options = problem.options()?;
        let machine_options = MachineOptions::with_polynomials(problem, options.polynomials)?;
        let mut by_demands = BTreeMap::new();
        loads.iter().for_each(|load| *by_demands.entry(load.len()).or_insert(0.0) += 1.0);
        let most = by_demands.keys().last().copied().unwrap_or(0);
        let polynomials = machine_options.polynomial_count();
        let expected_bits = |size: usize| {
            let cost = |demands: usize| {
                let failure =
                    (0..polynomials).map(|_| failure_chance(size as isize - demands as isize)).product::<f64>();
                (1.0 - failure) * (size + bit_length(polynomials - 1)) as f64 + failure * geometry.penalty() as f64
            };
            by_demands.iter().map(|(&demands, count)| count * cost(demands)).sum::<f64>()
        };
        let sizes = sizes(&machine_options, geometry.outputs * geometry.slices, geometry.channels, most + 24)?;
        let estimate = leanest(sizes.iter().enumerate().map(|(at, &size)| (at, expected_bits(size))));
        // The estimate is for an ideal generator, so its neighbours above get a real trial as well.
        let below = (1..=6).rev().map(|step| estimate * (10 - step) / 10).filter(|_| problem.inverting);
        let mut picks: Vec<usize> = below.chain([0, 2, 5].map(|step| (estimate + step).min(sizes.len() - 1))).collect();
        picks.dedup();
        let design = |at: usize| {
            let machine = Machine::design(&machine_options, geometry, Form::Lfsr, sizes[at], 0)?;
            let why = format!("{LEANEST}; the densest load has {most} care bits");
            let choices = vec![Choice::unless_given(machine_options.given_size()?, "size", sizes[at], why)];
            Ok(Candidate { design: Self { shadow: options.shadow.unwrap_or(false), machine }, choices })
        };
        picks.into_par_iter().map(design).collect()
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, 0)
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        let seeds = progress::map("solving", loads, |index, load| self.seed(geometry, load, index));
        if !self.shadow {
            return Ok(Encoding::independent(
                seeds.iter().map(|seed| Some(self.load_then_shift(geometry, seed.as_ref()?))),
            ));
        }
        let mut found = seeds.iter().flatten();
        let first = found.next();
        let cycles = seeds.iter().map(|seed| seed.as_ref().map(|_| self.shift_while_loading(geometry, found.next())));
        let mut encoding = Encoding::independent(cycles);
        encoding.loads.iter_mut().skip(1).for_each(|load| load.history = 1);
        if let Some(seed) = first {
            let send = Cycle::serial(Control::FEED, seed, self.seed_length(), geometry.channels);
            encoding.loads[0].cycles.splice(..0, send.chain([Cycle::bare(Control::CAPTURE)]));
        }
        Ok(encoding)
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() <= self.machine.size() && self.seed(geometry, load, 0).is_some()
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        let under = |polynomial| {
            let mut symbolic = Symbolic::new(&self.machine, polynomial, 0, 0);
            symbolic.solver.trace(load.len());
            Some(self.expand(symbolic, geometry, load)?.solver.dependencies())
        };
        self.choices_of_polynomial().filter_map(under).collect()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        let seed = Row::zero(self.seed_length());
        Box::new(ReseedModel {
            design: self,
            channels: geometry.channels,
            machine: self.machine.model(),
            polynomial: 0,
            seed,
        })
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        let (size, bits) = (self.machine.size(), self.seed_length());
        let loaded = shifted_in(if self.shadow { "shadow_q" } else { "seed_q" }, bits, "channel_i", geometry.channels);
        self.machine
            .verilog(top, &ReseedTemplate { top, geometry, reseed: self, size, bits, select_bits: bits - size, loaded })
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }

    fn seed_bits(&self) -> Option<usize> {
        Some(self.seed_length())
    }
}

struct ReseedModel<'a> {
    design: &'a Reseed,
    channels: usize,
    machine: MachineModel,
    polynomial: usize,
    /// The shadow register, if there is one.
    seed: Row,
}

impl ReseedModel<'_> {
    fn take_seed(&mut self) {
        let size = self.design.machine.size();
        self.polynomial = self.seed.field(size, 8) as usize;
        (0..size).for_each(|flop| self.machine.state.set(flop, self.seed.get(flop)));
    }
}

impl Model for ReseedModel<'_> {
    fn reset(&mut self) {
        self.seed.clear();
        self.take_seed();
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        let (action, bits) = (Action::of(pins.control), self.design.seed_length());
        if self.design.shadow && pins.control.update {
            self.seed.shift_in(bits, self.channels, pins.channels);
        }
        match action {
            Action::Shift => self.machine.stepper.step(&mut self.machine.state, self.polynomial, 0),
            Action::Capture if self.design.shadow => self.take_seed(),
            Action::Hold if !self.design.shadow => {
                let size = self.design.machine.size();
                self.seed = Row::with_ones(bits, self.machine.state.ones());
                self.seed.xor_field(size, self.polynomial as u64);
                self.seed.shift_in(bits, self.channels, pins.channels);
                self.take_seed();
            }
            _ => {}
        }
        action
    }
}

#[derive(Template)]
#[template(path = "rtl/reseed.v", escape = "none")]
struct ReseedTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    reseed: &'a Reseed,
    size: usize,
    bits: usize,
    select_bits: usize,
    loaded: String,
}

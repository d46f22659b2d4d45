//! Continuous-flow decompression: the channels inject into a generator while the chains shift, and
//! it is cleared between loads (Khayat Moghaddam, "On Low Power Test and Low Power Compression
//! Techniques", section 1.1.3). It may retain a load's unused bits for the next: see [`retain`].

mod hardware;
pub mod options;
mod retain;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::retain::Retention;
use super::demand::{Demands, Geometry};
use super::linear::generator::sizes;
use super::linear::machine::Machine;
use super::linear::options::{Form, MachineOptions};
use super::linear::rank::{Profile, failure_chance};
use super::linear::symbolic::Symbolic;
use super::linear::timing::{TesterBits, Timing};
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use super::search::{LEANEST, leanest, least};
use crate::block::program::Cycle;
use crate::gf2::{Dependency, Polynomial};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Continuous {
    /// Cycles of injection before the first shift. Encoding takes more if that saves bits.
    lead_cycles: usize,
    retention: Option<Retention>,
    machine: Machine,
}

/// The last shift is not fed, since those bits could reach no cell.
fn wave(geometry: &Geometry, lead: usize) -> Timing {
    Timing::default().window(lead, lead + geometry.slices - 1, geometry.slices)
}

fn load_bits(geometry: &Geometry, lead: usize) -> usize {
    (lead + geometry.slices - 1) * geometry.channels
}

/// A lead past this adds nothing: the generator is full.
fn longest_lead(geometry: &Geometry, size: usize) -> usize {
    size.div_ceil(geometry.channels) + 2
}

fn lead_choice(lead: usize) -> Choice {
    Choice::new("lead cycles", lead, "the fewest tester bits, counting those of bypass")
}

impl Continuous {
    fn solve(&self, geometry: &Geometry, wave: &Timing, load: &Demands, index: usize) -> Option<Vec<Cycle>> {
        let mut symbolic = Symbolic::new(&self.machine, 0, 0, index);
        let met = symbolic.load(wave.beats(), geometry.channels, load);
        met.then(|| wave.cycles(geometry.channels, &mut TesterBits::new(symbolic.solver.solve())))
    }

    fn fits(&self, geometry: &Geometry, lead: usize, load: &Demands) -> bool {
        Symbolic::new(&self.machine, 0, 0, 0).load(wave(geometry, lead).beats(), geometry.channels, load)
    }

    fn encode_alone(&self, geometry: &Geometry, loads: &[Demands]) -> Encoding {
        let solve_all = |lead: usize| {
            let wave = wave(geometry, lead);
            let mut encoding = Encoding::independent(progress::map("solving", loads, |index, load| {
                self.solve(geometry, &wave, load, index)
            }));
            encoding.choices.push(lead_choice(lead));
            encoding
        };
        let first = solve_all(self.lead_cycles);
        let longer = self.lead_cycles + 1..=longest_lead(geometry, self.machine.size());
        let mut cures: Vec<usize> = first
            .rejected
            .par_iter()
            .filter_map(|&index| least(longer.clone(), |lead| self.fits(geometry, lead, &loads[index])))
            .collect();
        cures.sort_unstable();
        let cost = |&(cured, lead): &(usize, usize)| {
            (first.loads.len() + cured) * load_bits(geometry, lead)
                + (first.rejected.len() - cured) * geometry.penalty()
        };
        match [self.lead_cycles].into_iter().chain(cures).enumerate().min_by_key(cost) {
            Some((1.., lead)) => solve_all(lead),
            _ => first,
        }
    }
}

/// The size and lead with the fewest expected bits, by the rank model.
fn estimate(problem: &Problem, profiles: &[Profile]) -> Result<(usize, usize)> {
    let geometry = problem.geometry;
    let mut by_deficits = BTreeMap::new();
    profiles.iter().for_each(|profile| *by_deficits.entry(profile.deficits(geometry.channels)).or_insert(0.0) += 1.0);
    let most = by_deficits.keys().map(|&(_, anywhere)| anywhere).max().unwrap_or(0);
    let expected_bits = |size: usize, lead: usize| {
        let cost = |&(from_start, anywhere): &(usize, usize)| {
            let failure = failure_chance(
                ((lead * geometry.channels) as isize - from_start as isize).min(size as isize - anywhere as isize),
            );
            (1.0 - failure) * load_bits(geometry, lead) as f64 + failure * geometry.penalty() as f64
        };
        by_deficits.iter().map(|(deficits, count)| count * cost(deficits)).sum::<f64>()
    };
    let best_lead = |size: usize| {
        let leads = (1..=size.div_ceil(geometry.channels)).map(|lead| ((size, lead), expected_bits(size, lead)));
        leads.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a lead of one is always tried")
    };
    let options = MachineOptions::with_one_polynomial(problem)?;
    let sizes = sizes(&options, geometry.outputs * geometry.slices, geometry.channels, most + 32)?;
    let (size, lead) = leanest(sizes.par_iter().map(|&size| best_lead(size)).collect::<Vec<_>>());
    // A few flip-flops more than the lead needs keep the generator from crowding the bits it holds.
    Ok((sizes.into_iter().take_while(|&larger| larger <= size + 8).last().unwrap_or(size), lead))
}

impl Scheme for Continuous {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, .. } = *problem;
        let machine_options = MachineOptions::with_one_polynomial(problem)?;
        let profiles: Vec<Profile> = problem.loads.par_iter().map(Profile::of).collect();
        let (size, lead) = estimate(problem, &profiles)?;
        let mut choices =
            vec![Choice::unless_given(machine_options.given_size()?, "size", size, format!("{LEANEST}, and a margin"))];
        let retention = Retention::size(problem, &profiles, size, &mut choices)?;
        let machine =
            Machine::design(&machine_options, geometry, Form::Ring, size, injector_count(geometry, retention))?;
        let tighter = (1..=8)
            .rev()
            .map(|step| (lead * (8 - step) / 8).max(1))
            .filter(|_| problem.inverting && retention.is_none());
        let mut leads: Vec<usize> = tighter.chain([lead]).collect();
        leads.dedup();
        let candidate = |lead_cycles| Candidate {
            design: Self { lead_cycles, retention, machine: machine.clone() },
            choices: choices.clone(),
        };
        Ok(leads.into_iter().map(candidate).collect())
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, injector_count(geometry, self.retention))?;
        let size = self.machine.size();
        let longest = longest_lead(geometry, size);
        require!(
            (1..=longest).contains(&self.lead_cycles),
            "decompressor.lead_cycles",
            "the lead is outside 1 to {longest} cycles",
            "restore the file as `generate` wrote it"
        );
        self.retention.map_or(Ok(()), |retention| retention.check(geometry, size))
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        Ok(match self.retention {
            None => self.encode_alone(geometry, loads),
            Some(retention) => retention.encode(&self.machine, geometry, loads, order),
        })
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() <= load_bits(geometry, self.lead_cycles) && self.fits(geometry, self.lead_cycles, load)
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        if self.retention.is_some() {
            return Vec::new();
        }
        let mut symbolic = Symbolic::new(&self.machine, 0, 0, 0);
        symbolic.solver.trace(load.len());
        symbolic.load(wave(geometry, self.lead_cycles).beats(), geometry.channels, load);
        vec![symbolic.solver.dependencies()]
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(hardware::ContinuousModel::new(&self.machine, self.retention, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        hardware::verilog(&self.machine, self.retention, top, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }
}

/// A FIFO's output has injectors of its own, after the channels'.
fn injector_count(geometry: &Geometry, retention: Option<Retention>) -> usize {
    geometry.channels * if retention.is_some_and(|retention| retention.is_fifo()) { 2 } else { 1 }
}

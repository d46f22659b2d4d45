//! Streaming decompression, scanpress's own scheme.
//!
//! The generator is never cleared, so it carries every unused tester bit forward. Each load has a
//! *budget* of tester cycles, over which the chip spreads its shifts evenly. A budget costs bits only
//! when it changes, so [`plan`] orders the loads into long runs that share one. The whole test is then
//! a single linear system.

mod feed;
pub mod options;
mod plan;
mod segment;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::feed::Feed;
use self::options::Options;
use self::plan::{Planner, Sequence};
use self::segment::Segment;
use super::demand::{Demands, Geometry};
use super::linear::generator::sizes;
use super::linear::machine::{Machine, MachineModel};
use super::linear::options::{Form, MachineOptions};
use super::linear::symbolic::Symbolic;
use super::linear::timing::TesterBits;
use super::scheme::{Action, Candidate, EncodedLoad, Encoding, Model, Order, Pins, Problem, Scheme, Slice};
use super::search::{LEANEST, leanest};
use crate::block::program::{Control, Cycle};
use crate::gf2::{MAX_DEGREE, Polynomial, bit_length, low_mask};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::verilog::{Module, shifted_in};

/// A test with over twice this many demands restarts about this often, unless the spec says when.
/// That bounds the solver's memory and lets it use every core, for under 0.5% more bits.
const DEMANDS_BETWEEN_RESTARTS: usize = 500_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stream {
    /// The width of the register that counts a load's waits.
    wait_bits: usize,
    /// The loads between restart points.
    restart_every: Option<usize>,
    machine: Machine,
}

impl Stream {
    /// The solver's time grows with the free bits that it holds. A generator that is large only because
    /// the chains are many is therefore planned as a smaller one, as far as that costs under 1% more bits.
    fn plan<'a>(&self, geometry: &'a Geometry, pieces: &'a [Segment<'a>], order: Order) -> (Planner<'a>, Sequence) {
        let (size, peak) = (self.machine.size(), pieces.iter().map(|piece| piece.profile.peak()).max().unwrap_or(0));
        let largest = if size > 256 && peak + 192 < size { (size - 48) / 64 * 64 - 1 } else { size };
        let smaller = [127, 255, 511]
            .into_iter()
            .filter(|&reservoir| largest < size && (peak + 64..largest).contains(&reservoir));
        leanest(smaller.chain([largest]).map(|size| {
            let planner = Planner { geometry, pieces, size, wait_bits: self.wait_bits };
            let sequence = planner.sequence(order);
            let cost = sequence.cost as f64;
            ((planner, sequence), cost)
        }))
    }

    /// Solves the loads between two restart points. A load that fails gets a larger budget.
    fn encode_segment(&self, planner: &Planner, segment: &[usize], bar: &indicatif::ProgressBar) -> Encoding {
        let mut symbolic = Symbolic::with_reservoir(&self.machine, planner.size, segment[0]);
        let (mut paces, mut encoding) = (Vec::new(), Encoding::default());
        for (&piece, planned) in segment.iter().zip(planner.budgets(segment).0) {
            let raised =
                (0..).map(|step| planned + (1 << step) - 1).take_while(|&budget| budget < planner.most_budget());
            let mut tries =
                raised.chain([planner.most_budget()]).map(|budget| Feed::new(planner, piece, budget, paces.last()));
            match tries.find(|pace| symbolic.or_undo(|symbolic| pace.run(symbolic))) {
                Some(pace) => paces.push(pace),
                None => encoding.rejected.push(piece),
            }
            bar.inc(1);
        }
        let mut bits = TesterBits::new(symbolic.solver.solve());
        for (history, load) in paces.chunk_by(|a, b| a.piece.load == b.piece.load).enumerate() {
            let cycles = load.iter().flat_map(|pace| pace.cycles(&mut bits)).collect();
            encoding.loads.push(EncodedLoad { index: load[0].piece.load, cycles, history });
        }
        encoding
    }
}

/// Room to wait until the generator is full again before every slice.
fn wait_bits(geometry: &Geometry, fill_cycles: usize) -> usize {
    bit_length(geometry.slices * fill_cycles)
}

impl Scheme for Stream {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, loads, order, .. } = *problem;
        let options: Options = problem.options()?;
        let machine_options = MachineOptions::with_one_polynomial(problem)?;
        let pieces = segment::cut(loads, geometry.slices, order);
        // With a flip-flop for each chain, any slice can be set, and so any load.
        let least = (geometry.outputs + 16).min(MAX_DEGREE);
        let most = (least + 64).max(256).next_multiple_of(32);
        let mut sizes = sizes(&machine_options, geometry.outputs * geometry.slices, geometry.channels, most)?;
        let largest = sizes[sizes.len() - 1];
        sizes.retain(|&size| {
            size == largest || size >= least && (size.is_multiple_of(64) || size < 128 && size.is_multiple_of(32))
        });
        let cost = |&size: &usize| {
            let planner = Planner {
                geometry,
                pieces: &pieces,
                size,
                wait_bits: wait_bits(geometry, size.div_ceil(geometry.channels)),
            };
            (size, planner.sequence(order).cost as f64)
        };
        let size = if sizes.len() == 1 { largest } else { leanest(sizes.par_iter().map(cost).collect::<Vec<_>>()) };
        let machine = Machine::design(&machine_options, geometry, Form::Ring, size, geometry.channels)?;
        let design = Self {
            wait_bits: wait_bits(geometry, machine.generator.fill_cycles()),
            restart_every: options.restart_every,
            machine,
        };
        design.check(geometry)?;
        let why = format!("{LEANEST}, up to {largest}, that can set every chain at once");
        Ok(vec![Candidate {
            design,
            choices: vec![Choice::unless_given(machine_options.given_size()?, "size", size, why)],
        }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, geometry.channels)?;
        require!(
            self.restart_every != Some(0),
            "decompressor.restart_every",
            "a test cannot restart every 0 patterns",
            "use 1 or more, or leave the key out"
        );
        let expected = wait_bits(geometry, self.machine.generator.fill_cycles());
        require!(
            self.wait_bits == expected,
            "decompressor.wait_bits",
            "this generator needs a wait register of {expected} bits",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        let pieces = segment::cut(loads, geometry.slices, order);
        let (planner, sequence) = self.plan(geometry, &pieces, order);
        let restarts = loads.iter().map(|load| load.len()).sum::<usize>() / DEMANDS_BETWEEN_RESTARTS;
        let length = self.restart_every.unwrap_or(sequence.loads.len().div_ceil(restarts.max(1)).max(1));
        let bar = progress::bar("solving", sequence.loads.len());
        // A restart waits for a load that does not rely on the one before.
        let mut taken = 0;
        let runs_on = |_: &usize, next: &usize| {
            taken = if taken + 1 < length || pieces[*next].demands.follows { taken + 1 } else { 0 };
            taken > 0
        };
        let segments: Vec<&[usize]> = sequence.loads.chunk_by(runs_on).collect();
        let segments: Vec<Encoding> =
            segments.par_iter().map(|segment| self.encode_segment(&planner, segment, &bar)).collect();

        let mut encoding = Encoding { rejected: sequence.rejected, ..Encoding::default() };
        if segments.len() > 1 {
            let every = format!("every {length}");
            encoding.choices.push(Choice::unless_given(
                self.restart_every,
                "restart",
                every,
                "so that a long test solves on all cores",
            ));
        }
        for mut segment in segments {
            if let Some(first) = segment.loads.first_mut().filter(|_| !encoding.loads.is_empty()) {
                first.cycles.insert(0, Cycle::bare(Control::RESET));
            }
            encoding.loads.append(&mut segment.loads);
            encoding.rejected.append(&mut segment.rejected);
        }
        encoding.rejected.iter_mut().for_each(|piece| *piece = pieces[*piece].load);
        Ok(encoding)
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        let size = self.machine.size();
        geometry.outputs <= size
            || load.chunk_by(|a, b| a.slice == b.slice).all(|slice| slice.len() + plan::MARGIN <= size)
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(StreamModel {
            geometry,
            wait_bits: self.wait_bits,
            machine: self.machine.model(),
            waits: 0,
            credit: 0,
        })
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        let bits = self.wait_bits;
        let waits_next = shifted_in("waits_q", bits, "channel_i", geometry.channels);
        self.machine.verilog(top, &StreamTemplate { top, geometry, size: self.machine.size(), bits, waits_next })
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }
}

struct StreamModel<'a> {
    geometry: &'a Geometry,
    wait_bits: usize,
    machine: MachineModel,
    waits: u64,
    credit: u64,
}

impl Model for StreamModel<'_> {
    fn reset(&mut self) {
        self.machine.state.clear();
        (self.waits, self.credit) = (0, 0);
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        self.machine.run(pins.control, pins.channels.into());
        let credit = std::mem::take(&mut self.credit);
        match (pins.control.update, pins.control.scan_en) {
            (true, false) => {
                self.waits =
                    (self.waits.unbounded_shl(self.geometry.channels as u32) | pins.channels) & low_mask(self.wait_bits)
            }
            (true, true) if credit >= self.waits => self.credit = credit - self.waits,
            (true, true) => {
                self.credit = credit + self.geometry.slices as u64;
                return Action::Hold;
            }
            (false, _) => {}
        }
        Action::of(pins.control)
    }
}

#[derive(Template)]
#[template(path = "rtl/stream.v", escape = "none")]
struct StreamTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
    bits: usize,
    waits_next: String,
}

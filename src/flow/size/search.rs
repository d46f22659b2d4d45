//! Searches the chains and the generator for the shortest test, and takes the smallest block that comes near it.
//!
//! Each [`Shape`] is tried by encoding a [`Sample`] for it. The chains are tried from the most down, and for each
//! count the generators from the smallest up, both for as long as that can still pay.

use super::proportion::DesignArea;
use super::sample::Sample;
use super::{chains, limits, try_designs};
use crate::block::cost::Cost;
use crate::block::decompressor::Decompressor;
use crate::block::rtl;
use crate::flow::encode::Attempt;
use crate::flow::schemes::as_plain_scan;
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::progress;

/// A test that is shorter by less than this is not worth a larger block.
const TOLERANCE: f64 = 1.03;
/// Fewer chains are not tried once they make the test this much worse than the best.
const HOPELESS: f64 = 1.15;
/// A larger generator is not tried after one that gained less than this.
const LEAST_GAIN: f64 = 1.005;
/// The generators that are tried. Each is a quarter to a half larger than the last.
const SIZES: [usize; 18] = [8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 192, 256, 384, 512, 768, 1024];
/// With more chains than this for each flip-flop of the generator, too few cubes would encode.
const CHAINS_PER_FLIP_FLOP: usize = 6;

/// What a search is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The smallest block with nearly the shortest test.
    Lean,
    /// The shortest test, for when the lean one has broken the limit on cycles.
    Quick,
}

/// What a search settles on.
pub enum Found {
    /// Hardware, with the sample encoded for it.
    Block(Box<Attempt>),
    /// The spec of plain scan on the same pins, and the reason for it.
    Plain(Box<Spec>, Choice),
}

/// Values for what a spec leaves open.
#[derive(Clone, Copy)]
enum Shape {
    Block { chains: Option<usize>, size: Option<usize> },
    Plain,
}

struct Tried {
    shape: Shape,
    cost: Cost,
    /// As expected of the whole test.
    cycles: f64,
    encodes_all: bool,
}

pub struct Search<'a> {
    spec: &'a Spec,
    sample: Sample,
    area: DesignArea,
    tried: Vec<Tried>,
}

impl<'a> Search<'a> {
    pub fn run(spec: &'a Spec, sample: Sample, area: DesignArea) -> Result<Self> {
        let mut search = Self { spec, sample, area, tried: Vec::new() };
        let mut best = f64::INFINITY;
        let counts = chains::worth_trying(spec, &search.sample.set);
        let bar = progress::bar("sizing", counts.len());
        for chains in bar.wrap_iter(counts.into_iter()) {
            let tried = search.try_sizes(chains)?;
            let score = tried.iter().map(|tried| search.score(tried)).fold(f64::INFINITY, f64::min);
            search.tried.extend(tried);
            if score > best * HOPELESS {
                break;
            }
            best = best.min(score);
        }
        if search.tried.is_empty() {
            // Nothing could be built, and the spec as it stands says why.
            search.tried.push(search.try_shape(Shape::Block { chains: None, size: None })?);
        }
        if search.may_be_plain() {
            search.tried.extend(search.try_shape(Shape::Plain));
        }
        Ok(search)
    }

    /// Whether the spec leaves it open whether to compress at all.
    pub fn may_be_plain(&self) -> bool {
        let Spec { decompressor, decoder, bist, scan, tester, .. } = self.spec;
        let names_nothing = decompressor.kind().is_none() && decompressor.keys().next().is_none();
        let needs_more = decoder.is_some() || bist.is_some() || scan.invert || scan.map.is_some();
        let has_own_chains = !self.sample.set.chains.is_empty() && scan.chains.is_none();
        // Plain scan has a channel for each chain, and must not win by taking more pins than the block would.
        let has_same_pins = |plain: Spec| super::channels(&plain) == super::channels(self.spec);
        tester.control.is_framed()
            && names_nothing
            && !needs_more
            && !has_own_chains
            && as_plain_scan(self.spec).is_ok_and(has_same_pins)
    }

    /// Fails if no block keeps to the limits.
    pub fn find(&self, aim: Aim) -> Result<Found> {
        let chosen = self.choose(aim);
        if let Shape::Plain = chosen.shape {
            return Ok(Found::Plain(Box::new(as_plain_scan(self.spec)?), self.why_plain()));
        }
        let mut attempt = self.encode(chosen.shape)?;
        limits::check_block(&self.spec.limits, &attempt.hardware)?;
        let Shape::Block { chains, size } = chosen.shape else { unreachable!("plain scan has been dealt with") };
        for choice in &mut attempt.sizing {
            if (choice.what == "chains" && chains.is_some()) || (choice.what == "size" && size.is_some()) {
                choice.why = self.why(aim);
            }
        }
        Ok(Found::Block(Box::new(attempt)))
    }

    fn choose(&self, aim: Aim) -> &Tried {
        let limits = &self.spec.limits;
        let within: Vec<&Tried> = self.tried.iter().filter(|tried| self.is_within(tried)).collect();
        let Some(quickest) = least_by(within.iter().copied(), |tried| tried.cycles) else {
            let nearest = least_by(&self.tried, |tried| limits::share_taken(limits, tried.cost));
            return nearest.expect("a shape was tried");
        };
        if aim == Aim::Quick {
            return quickest;
        }
        let is_in_time = |tried: &&Tried| limits.cycles.is_none_or(|most| tried.cycles <= most as f64);
        let in_time: Vec<&Tried> = within.into_iter().filter(is_in_time).collect();
        let best = in_time.iter().map(|tried| self.score(tried)).fold(f64::INFINITY, f64::min);
        let near_best = in_time.into_iter().filter(|tried| self.score(tried) <= best * TOLERANCE);
        least_by(near_best, |tried| tried.cost.gate_equivalents).unwrap_or(quickest)
    }

    fn is_within(&self, tried: &Tried) -> bool {
        limits::share_taken(&self.spec.limits, tried.cost) <= 1.0
    }

    /// The cycles, and more for a block that is out of proportion.
    fn score(&self, tried: &Tried) -> f64 {
        if self.is_within(tried) { tried.cycles * self.area.penalty(self.spec, tried.cost) } else { f64::INFINITY }
    }

    /// A kind that stretches its loads can make do with any generator. Another keeps its own choice if that suits.
    fn try_sizes(&self, chains: Option<usize>) -> Result<Vec<Tried>> {
        let own_choice = || self.try_shape(Shape::Block { chains, size: None }).ok();
        if Decompressor::kind_in(self.spec)?.can.takes_any_cube {
            let tried = self.try_generators(chains);
            return Ok(if tried.is_empty() { Vec::from_iter(own_choice()) } else { tried });
        }
        let mut tried = Vec::from_iter(own_choice());
        if !tried.iter().any(|own| self.is_within(own) && self.area.suits(self.spec, own.cost)) {
            tried.extend(self.try_generators(chains));
        }
        Ok(tried)
    }

    /// None, if the spec sets the generator or the kind has none.
    fn try_generators(&self, chains: Option<usize>) -> Vec<Tried> {
        let mut all: Vec<Tried> = Vec::new();
        if self.spec.decompressor.keys().any(|key| key == "size") {
            return all;
        }
        let count = chains.unwrap_or_else(|| self.spec.scan.chains.unwrap_or(self.sample.set.chains.len()));
        let least = count / CHAINS_PER_FLIP_FLOP;
        for size in SIZES.into_iter().filter(|size| *size >= least) {
            let Ok(tried) = self.try_shape(Shape::Block { chains, size: Some(size) }) else { continue };
            let figure =
                |tried: &Tried| if self.spec.limits.cycles.is_some() { tried.cycles } else { self.score(tried) };
            let has_gained = |last: &Tried| !last.encodes_all || figure(&tried) * LEAST_GAIN < figure(last);
            let may_gain_more = self.is_within(&tried) && all.last().is_none_or(has_gained);
            all.push(tried);
            if !may_gain_more {
                break;
            }
        }
        all
    }

    fn try_shape(&self, shape: Shape) -> Result<Tried> {
        let attempt = self.encode(shape)?;
        let hardware = &attempt.hardware;
        let weight = match shape {
            Shape::Plain => self.sample.plain_patterns as f64 / self.sample.set.tests.len() as f64,
            Shape::Block { .. } => self.sample.weight,
        };
        let refused = self.sample.refused_by(hardware);
        let missing = if hardware.scan.bypass { 0 } else { attempt.rejected.len() };
        let refused_cycles = (refused + missing) * hardware.geometry().penalty() / hardware.tester.lanes();
        let cycles = weight * hardware.cycles(&attempt.program) as f64 + refused_cycles as f64;
        let cost = rtl::cost(hardware);
        Ok(Tried { shape, cost, cycles, encodes_all: refused == 0 && attempt.rejected.is_empty() })
    }

    fn encode(&self, shape: Shape) -> Result<Attempt> {
        let spec = self.spec_of(shape)?;
        let attempt = try_designs(&spec, &self.sample.set)?;
        match self.sample.split_for(&attempt.hardware)? {
            Some(split) => try_designs(&spec, &split),
            None => Ok(attempt),
        }
    }

    fn spec_of(&self, shape: Shape) -> Result<Spec> {
        let mut spec = self.spec.clone();
        if !super::needs_whole_test(&spec)? {
            // Cubes are merged, and cells inverted, once the hardware is chosen.
            spec.test.merge = false;
            spec.scan.invert = false;
        }
        let Shape::Block { chains, size } = shape else { return as_plain_scan(&spec) };
        spec.scan.chains = chains.or(spec.scan.chains);
        if let Some(size) = size {
            spec.decompressor = spec.decompressor.with("size", size);
        }
        Ok(spec)
    }

    fn why(&self, aim: Aim) -> String {
        let bounds = if self.spec.limits.bound_the_block() { "the limits" } else { "proportion" };
        match aim {
            Aim::Lean => format!("the smallest block within 3% of the fewest cycles that keep to {bounds}"),
            Aim::Quick => "the fewest cycles, to keep to the limit on them".into(),
        }
    }

    fn why_plain(&self) -> Choice {
        let blocks = self.tried.iter().filter(|tried| matches!(tried.shape, Shape::Block { .. }));
        let smallest = least_by(blocks, |tried| tried.cost.gate_equivalents).expect("a block was tried");
        let why = if self.is_within(smallest) {
            let percent = self.area.percent(smallest.cost);
            format!("compression would not repay {percent}% or more of the design's area")
        } else {
            "no decompressor keeps to the limits".into()
        };
        Choice::new("kind", Decompressor::PLAIN, why)
    }
}

/// The first, where several are least.
fn least_by<'t>(tried: impl IntoIterator<Item = &'t Tried>, figure: impl Fn(&Tried) -> f64) -> Option<&'t Tried> {
    tried.into_iter().min_by(|a, b| figure(a).total_cmp(&figure(b)))
}

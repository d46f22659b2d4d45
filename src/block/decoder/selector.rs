//! The control block that chooses some of the chains: a register, an XOR network and biasing gates
//! (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", section 4.2).
//!
//! A chain is selected when all of its sums are zero. So a cleared register selects every chain, and any
//! set of chains can be selected, at worst with others besides. The *bias* is the number of sums that a
//! chain has: each halves the chance that it is selected needlessly, and is one more equation to solve.

use askama::Template;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::frame::LoadBuilder;
use crate::block::cost::Cost;
use crate::block::decompressor::linear::fan_out::InputPicker;
use crate::block::decompressor::linear::generator::are_index_sets;
use crate::block::decompressor::{Candidate, Demand};
use crate::block::hardware::RESTORE;
use crate::gf2::{Echelon, Row};
use crate::spec::SchemeSpec;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;
use crate::support::verilog::{Module, xor_of};

/// With this many sums, one chain in eight is selected by chance.
const MAX_BIAS: usize = 3;
/// A sum is the XOR of this many bits of the register, as a phase shifter's output is; fewer if it is tiny.
const TERMS_IN_SUM: usize = 3;
/// Sizing lets this share of the chains be selected needlessly.
const SLACK: f64 = 0.02;
/// Sizing solves for at most this many loads, spread evenly over the test, to keep its time down.
const SAMPLE: usize = 48;
/// Sizing tries registers in steps of the chains over this.
const SIZE_STEPS: usize = 8;
/// Unless the spec says otherwise, a pattern has care bits in at most one chain of this many.
const CHAINS_PER_LOADED: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Selector {
    pub bits: usize,
    /// For each chain, its sums: each the bits of the register that it is the XOR of.
    sums: Vec<Vec<Vec<usize>>>,
}

/// The keys of every kind that has a selector.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct SelectorOptions {
    /// The bits of the control register, up to one for each chain.
    pub register: Option<usize>,
    /// The sums of the register's bits that must all be zero to select a chain, 1 to 3.
    pub bias: Option<usize>,
    /// Cubes are generated or merged with care bits in at most this many chains. Default: a quarter of them.
    pub load_limit: Option<usize>,
}

/// The most chains in which a pattern has care bits, and the most that must capture it. They bind
/// merging and test generation, and are no part of the hardware.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub load: usize,
    pub unload: usize,
}

impl Limits {
    /// For a kind with no key for the chains that capture.
    pub fn of_loads(keys: &SchemeSpec, chains: usize) -> Result<Self> {
        let options: SelectorOptions = keys.options()?;
        Self::new(options.load_limit, None, chains)
    }

    /// Checks the limits that the spec gives, and chooses the others.
    pub fn new(load: Option<usize>, unload: Option<usize>, chains: usize) -> Result<Self> {
        let load = load.unwrap_or(chains.div_ceil(CHAINS_PER_LOADED));
        let unload = unload.unwrap_or(load.div_ceil(2));
        for (key, limit) in [("decoder.load_limit", load), ("decoder.unload_limit", unload)] {
            require!(
                (1..=chains).contains(&limit),
                key,
                "a limit cannot be {limit} of {chains} chains",
                "use 1 to {chains}"
            );
        }
        Ok(Self { load, unload })
    }
}

/// The chains that have any of the demands.
pub fn chains_of<'a>(chains: usize, demands: impl IntoIterator<Item = &'a Demand>) -> Row {
    let mut row = Row::zero(chains);
    for demand in demands {
        row.set(demand.output.into(), true);
    }
    row
}

/// A selector, and how many chains it selects needlessly in a sample of loads.
struct Trial {
    selector: Selector,
    needless: usize,
}

impl Trial {
    /// With the bias given, or else with the best.
    fn run(chains: usize, bits: usize, bias: Option<usize>, sample: &[&Row]) -> Self {
        let biases = bias.map_or(1..=MAX_BIAS, |bias| bias..=bias);
        let trials = biases.map(|bias| {
            let selector = Selector::design(chains, bits, bias);
            let needless = sample.iter().map(|wanted| selector.needless(wanted)).sum();
            Self { selector, needless }
        });
        trials.min_by_key(|trial| trial.needless).expect("there is a bias")
    }
}

/// The fewest bits that keep within the slack, or else a bit for each chain.
fn smallest_register(chains: usize, bias: Option<usize>, sample: &[&Row]) -> usize {
    let allowed = SLACK * (chains * sample.len()) as f64;
    let mut sizes = (1..SIZE_STEPS).map(|step| (chains * step).div_ceil(SIZE_STEPS));
    sizes.find(|&bits| Trial::run(chains, bits, bias, sample).needless as f64 <= allowed).unwrap_or(chains)
}

impl Selector {
    /// A bit for each chain.
    pub fn exact(chains: usize) -> Self {
        Self { bits: chains, sums: (0..chains).map(|chain| vec![vec![chain]]).collect() }
    }

    fn design(chains: usize, bits: usize, bias: usize) -> Self {
        if bits == chains && bias == 1 {
            return Self::exact(chains);
        }
        let terms = bits.div_ceil(2).min(TERMS_IN_SUM);
        let sums = InputPicker::new(bits, Random::new("selector", bits)).combinations(chains * bias, terms);
        Self { bits, sums: sums.chunks(bias).map(<[_]>::to_vec).collect() }
    }

    /// The smallest register that selects few chains beyond those `wanted` in each load.
    pub fn size(options: &SelectorOptions, chains: usize, wanted: &[Row]) -> Result<Candidate<Self>> {
        let SelectorOptions { register, bias, .. } = *options;
        require!(
            register.is_none_or(|bits| (1..=chains).contains(&bits)),
            "decoder.register",
            "that register does not suit {chains} chains",
            "use 1 to {chains} bits"
        );
        require!(
            bias.is_none_or(|bias| (1..=MAX_BIAS).contains(&bias)),
            "decoder.bias",
            "that bias is out of range",
            "use 1 to {MAX_BIAS}"
        );
        let sample: Vec<&Row> = wanted.iter().step_by(wanted.len().div_ceil(SAMPLE).max(1)).collect();
        let bits = register.unwrap_or_else(|| smallest_register(chains, bias, &sample));
        let design = Trial::run(chains, bits, bias, &sample).selector;
        let choices = vec![
            Choice::unless_given(register, "register", design.bits, "the smallest that selects few chains needlessly"),
            Choice::unless_given(bias, "bias", design.sums[0].len(), "the fewest chains selected needlessly"),
        ];
        Ok(Candidate { design, choices })
    }

    pub fn check(&self, chains: usize) -> Result<()> {
        let is_sound = |sums: &Vec<Vec<usize>>| (1..=MAX_BIAS).contains(&sums.len()) && are_index_sets(sums, self.bits);
        require!(
            (1..=chains).contains(&self.bits) && self.sums.len() == chains && self.sums.iter().all(is_sound),
            "decoder.selector",
            "the control register does not fit the chains",
            "{RESTORE}"
        );
        Ok(())
    }

    /// A value of the register that selects the `wanted` chains, and few others.
    fn solve(&self, wanted: &Row) -> Row {
        let equation = |sum: &[usize]| Row::with_ones(self.bits, sum.iter().copied());
        let mut system = Echelon::new(self.bits);
        // Sums that must be zero never contradict each other.
        for chain in wanted.ones() {
            for sum in &self.sums[chain] {
                system.require(equation(sum), false);
            }
        }
        // Any one sum that can still be made one turns another chain off.
        for (chain, sums) in self.sums.iter().enumerate() {
            if wanted.get(chain) {
                continue;
            }
            for sum in sums {
                if system.require(equation(sum), true) {
                    break;
                }
            }
        }
        system.solve(|_| false)
    }

    /// How many chains are selected along with those that are wanted.
    fn needless(&self, wanted: &Row) -> usize {
        self.selected(&self.solve(wanted)).count_ones() - wanted.count_ones()
    }

    /// Demands the register's value at the foot of a slice of control. Returns the chains that it selects.
    pub fn send(&self, load: &mut LoadBuilder, slice: usize, wanted: &Row) -> Row {
        let register = self.solve(wanted);
        for bit in 0..self.bits {
            load.control(slice, bit, register.get(bit));
        }
        self.selected(&register)
    }

    /// The register is the low bits of `slice`.
    pub fn selected(&self, slice: &Row) -> Row {
        let is_zero = |sum: &Vec<usize>| sum.iter().filter(|&&bit| slice.get(bit)).count() % 2 == 0;
        let chains = self.sums.len();
        Row::with_ones(chains, (0..chains).filter(|&chain| self.sums[chain].iter().all(is_zero)))
    }

    pub fn selected_at_reset(&self) -> Row {
        self.selected(&Row::zero(self.bits))
    }

    /// The register, the sums, and a NOR of each chain's sums.
    pub fn cost(&self) -> Cost {
        let sums = Cost::xor_network(self.sums.iter().flatten().map(Vec::len));
        let biasing = Cost::gates(self.sums.iter().map(|sums| sums.len() - 1).sum());
        Cost::register(self.bits) + sums + biasing
    }

    pub fn verilog(&self, top: &str) -> Module {
        let equations = self.sums.iter().map(|sums| any_is_one(sums)).collect();
        Module::new(top, "selector", &SelectorTemplate { top, bits: self.bits, equations })
    }
}

/// The Verilog for the OR of a chain's sums.
fn any_is_one(sums: &[Vec<usize>]) -> String {
    let mut terms = Vec::new();
    for sum in sums {
        let bits = sum.iter().map(|bit| format!("register_q[{bit}]"));
        terms.push(format!("({})", xor_of(bits)));
    }
    terms.join(" | ")
}

#[derive(Template)]
#[template(path = "rtl/selector.v", escape = "none")]
struct SelectorTemplate<'a> {
    top: &'a str,
    bits: usize,
    equations: Vec<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_selects_what_is_wanted_and_with_bits_to_spare_little_else() {
        let selector = Selector::design(200, 60, 3);
        let mut random = Random::new("test", 0);
        for (count, most) in [(0, 20), (5, 30), (150, 200)] {
            let wanted = Row::with_ones(200, random.permutation(200).into_iter().take(count));
            let selected = selector.selected(&selector.solve(&wanted));
            assert!(selected.covers(&wanted) && selected.count_ones() <= most, "{}", selected.count_ones());
        }
    }
}

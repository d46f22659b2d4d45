//! The control block that chooses some of the chains: a register, an XOR network and biasing gates
//! (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", section 4.2).
//!
//! A chain is selected when all of its sums are zero. So a cleared register selects every chain, and any
//! set of chains can be selected, at worst with others besides.

use askama::Template;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::frame::Draft;
use crate::block::decompressor::linear::fan_out::InputPicker;
use crate::block::decompressor::linear::generator::are_index_sets;
use crate::block::decompressor::{Candidate, Demand};
use crate::gf2::{Echelon, Row};
use crate::spec::SchemeSpec;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;
use crate::support::verilog::{Module, xor_of};

const MAX_BIAS: usize = 3;
/// Sizing lets this share of the chains be selected needlessly, and judges that on this many loads.
const SLACK: f64 = 0.02;
const SAMPLE: usize = 48;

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

    pub fn new(load: Option<usize>, unload: Option<usize>, chains: usize) -> Result<Self> {
        let load = load.unwrap_or(chains.div_ceil(4));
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
    demands.into_iter().for_each(|demand| row.set(demand.output.into(), true));
    row
}

impl Selector {
    /// A bit for each chain.
    pub fn exact(chains: usize) -> Self {
        Self { bits: chains, sums: (0..chains).map(|chain| vec![vec![chain]]).collect() }
    }

    fn design(chains: usize, bits: usize, bias: usize) -> Self {
        if (bits, bias) == (chains, 1) {
            return Self::exact(chains);
        }
        let sums =
            InputPicker::new(bits, Random::new("selector", bits)).combinations(chains * bias, bits.div_ceil(2).min(3));
        Self { bits, sums: sums.chunks(bias).map(<[_]>::to_vec).collect() }
    }

    /// The smallest register that selects few chains beyond those `wanted` in each load.
    pub fn size(options: &SelectorOptions, chains: usize, wanted: &[Row]) -> Result<Candidate<Self>> {
        require!(
            options.register.is_none_or(|bits| (1..=chains).contains(&bits)),
            "decoder.register",
            "that register does not suit {chains} chains",
            "use 1 to {chains} bits"
        );
        require!(
            options.bias.is_none_or(|bias| (1..=MAX_BIAS).contains(&bias)),
            "decoder.bias",
            "that bias is out of range",
            "use 1 to {MAX_BIAS}"
        );
        let sample: Vec<&Row> = wanted.iter().step_by(wanted.len().div_ceil(SAMPLE).max(1)).collect();
        let needless = |design: &Self| {
            let count = |wanted: &&Row| design.selected(&design.solve(wanted)).count_ones() - wanted.count_ones();
            sample.iter().map(count).sum::<usize>()
        };
        let best_of = |bits: usize| {
            let biases = options.bias.map_or(1..=MAX_BIAS, |bias| bias..=bias);
            let designs = biases.map(|bias| Self::design(chains, bits, bias));
            designs.map(|design| (needless(&design), design)).min_by_key(|judged| judged.0).expect("there is a bias")
        };
        let mut sizes = (1..8).map(|eighths| (chains * eighths).div_ceil(8));
        let is_enough = |&bits: &usize| best_of(bits).0 as f64 <= SLACK * (chains * sample.len()) as f64;
        let design = best_of(options.register.or_else(|| sizes.find(is_enough)).unwrap_or(chains)).1;
        let choices = vec![
            Choice::unless_given(
                options.register,
                "register",
                design.bits,
                "the smallest that selects few chains needlessly",
            ),
            Choice::unless_given(options.bias, "bias", design.sums[0].len(), "the fewest chains selected needlessly"),
        ];
        Ok(Candidate { design, choices })
    }

    pub fn check(&self, chains: usize) -> Result<()> {
        let is_sound = |sums: &Vec<Vec<usize>>| (1..=MAX_BIAS).contains(&sums.len()) && are_index_sets(sums, self.bits);
        require!(
            (1..=chains).contains(&self.bits) && self.sums.len() == chains && self.sums.iter().all(is_sound),
            "decoder.selector",
            "the control register does not fit the chains",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    /// A value of the register that selects the `wanted` chains, and few others.
    pub fn solve(&self, wanted: &Row) -> Row {
        let mut system = Echelon::new(self.bits);
        let mut require =
            |sum: &Vec<usize>, value| system.require(Row::with_ones(self.bits, sum.iter().copied()), value);
        wanted.ones().flat_map(|chain| &self.sums[chain]).for_each(|sum| _ = require(sum, false));
        let others = (0..self.sums.len()).filter(|&chain| !wanted.get(chain));
        others.for_each(|chain| _ = self.sums[chain].iter().any(|sum| require(sum, true)));
        system.solve(|_| false)
    }

    /// Demands the register's value at the foot of a slice of control. Returns the chains that it selects.
    pub fn send(&self, draft: &mut Draft, slice: usize, wanted: &Row) -> Row {
        let register = self.solve(wanted);
        (0..self.bits).for_each(|bit| draft.control(slice, bit, register.get(bit)));
        self.selected(&register)
    }

    /// The register is the low bits of `slice`.
    pub fn selected(&self, slice: &Row) -> Row {
        let is_zero = |sum: &Vec<usize>| sum.iter().filter(|&&bit| slice.get(bit)).count() % 2 == 0;
        Row::with_ones(self.sums.len(), (0..self.sums.len()).filter(|&chain| self.sums[chain].iter().all(is_zero)))
    }

    pub fn verilog(&self, top: &str) -> Module {
        let sum = |sum: &Vec<usize>| format!("({})", xor_of(sum.iter().map(|bit| format!("register_q[{bit}]"))));
        let any = |sums: &Vec<Vec<usize>>| sums.iter().map(sum).collect::<Vec<_>>().join(" | ");
        Module::new(
            top,
            "selector",
            &SelectorTemplate { top, bits: self.bits, equations: self.sums.iter().map(any).collect() },
        )
    }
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
        let (selector, mut random) = (Selector::design(200, 60, 3), Random::new("test", 0));
        for (count, most) in [(0, 20), (5, 30), (150, 200)] {
            let wanted = Row::with_ones(200, random.permutation(200).into_iter().take(count));
            let selected = selector.selected(&selector.solve(&wanted));
            assert!(selected.covers(&wanted) && selected.count_ones() <= most, "{}", selected.count_ones());
        }
    }
}

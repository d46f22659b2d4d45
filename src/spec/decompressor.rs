//! The `[decompressor]` table of a spec.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{CoreSpec, ScheduleSpec};
use crate::gf2::{MAX_DEGREE, Polynomial};
use crate::support::error::{Error, Result, require};

pub const MAX_POLYNOMIALS: usize = 16;

/// The hardware that expands the channels. A key that the kind does not read is an error.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DecompressorSpec {
    /// The scheme. Default: `"stream"`.
    #[serde(default)]
    pub kind: DecompressorKind,
    /// The flip-flops of the linear machine, 2 to 2,048. For `reseed`, `continuous`, `partial` and `stream`.
    pub size: Option<usize>,
    /// How the linear machine is wired. Default: an LFSR for `reseed` and `partial`, and a ring for the others.
    pub generator: Option<Form>,
    /// A feedback polynomial of your own, such as `"x^16 + x^5 + x^3 + x^2 + 1"`; for `reseed`, also a list of them. It must be irreducible, and sets the size.
    pub polynomial: Option<OneOrMore>,
    /// `reseed`: the polynomials that a seed chooses among, 1, 2, 4, 8 or 16. Default: 1.
    pub polynomials: Option<usize>,
    /// `reseed`: whether a shadow register loads the next seed while the chains shift. Default: false.
    pub shadow: Option<bool>,
    /// `continuous`: where a pattern's last tester bits are kept for the next. Default: `"none"`.
    pub retain: Option<Retain>,
    /// `continuous` with `retain`: the words of the channels that are kept.
    pub depth: Option<usize>,
    /// `continuous` with `retain`: the patterns in a group, 2 to 65,536. Nothing is kept between groups.
    pub group: Option<usize>,
    /// `partial`: the shifts in a scan window.
    pub window: Option<usize>,
    /// `partial`: whether a window's bits arrive before its shifts or during them. Default: `"during"`.
    pub loading: Option<Loading>,
    /// `xor`: the inputs of each chain's XOR gate, 1 (Illinois scan) to 3.
    pub inputs: Option<usize>,
    /// `xor`: the earlier words of the channels that are kept, 0 to 2.
    pub registers: Option<usize>,
    /// `xor`: the networks that a pattern chooses among, 1 to 4.
    pub configurations: Option<usize>,
    /// `stream`: the patterns between restart points. Default: none, below a million care bits.
    pub restart_every: Option<usize>,
    /// `dictionary`: the shifts in a segment.
    pub segment: Option<usize>,
    /// `dictionary`: the most bits in a segment's code, 1 to 10. Default: 10.
    pub code_bits: Option<usize>,
    /// `dictionary`: a pattern with no more than this percentage of don't-cares adds nothing to the dictionary.
    pub boundary: Option<usize>,
    /// `matrix`: the sides of its matrices, 1 to 3 of them, each 2 to 32.
    pub sizes: Option<Vec<usize>>,
    /// `matrix`: the patterns that are decomposed together, 1 to 32. More than one are reordered, and need a buffer.
    pub vectors: Option<usize>,
    /// `matrix`: the bits that the tester sends in a cycle of the processor. The report then has the buffer that this needs.
    pub tester_rate: Option<f64>,
    /// `expansion`: the words that are XORed for each word of the test, 2 to 16. Default: 6.
    pub xors: Option<usize>,
    /// `expansion`: the bytes of memory that a partition must fit, 64 to 8,192. Default: 512.
    pub memory: Option<usize>,
    /// Of an SoC, from its other tables.
    #[serde(skip)]
    pub soc: Option<Grouping>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DecompressorKind {
    Reseed,
    Continuous,
    Partial,
    ThreeStage,
    Xor,
    #[default]
    Stream,
    Dictionary,
    Matrix,
    Expansion,
    #[serde(skip_deserializing)]
    #[schemars(skip)]
    Soc,
}

/// The cores of an SoC, each with the count of its chains.
#[derive(Debug, Clone)]
pub struct Grouping {
    pub cores: Vec<(CoreSpec, usize)>,
    pub schedule: ScheduleSpec,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Ring,
    Lfsr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Retain {
    None,
    Shadow,
    Fifo,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Loading {
    Before,
    During,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a polynomial in quotes, or a list of them")]
pub enum OneOrMore {
    One(String),
    More(Vec<String>),
}

impl OneOrMore {
    fn as_slice(&self) -> &[String] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::More(more) => more,
        }
    }
}

impl fmt::Display for DecompressorKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl DecompressorKind {
    /// Refuses, with the reason, a kind that no decoder can run behind.
    pub fn check_drives_decoder(self) -> Result<()> {
        let reason = match self {
            Self::ThreeStage => "its LFSRs are the chains themselves, so nothing can stand between the two",
            Self::Dictionary => "it is not linear, and could not give a decoder its control bits",
            Self::Soc => "its cores share the channels",
            _ => return Ok(()),
        };
        Err(Error::new(
            format!("`{self}` cannot drive a decoder: {reason}"),
            "remove [decoder], or use another decompressor, such as `stream`",
        )
        .on_key("decoder.kind"))
    }
}

impl DecompressorSpec {
    /// Refuses any key that is set but not among those that the kind reads.
    pub fn check_keys(&self, read: &[&str]) -> Result<()> {
        let retain = self.retain.filter(|&retain| retain != Retain::None);
        super::check_keys("decompressor", self.kind, &Self { retain, ..self.clone() }, read)?;
        let (kind, count) = (self.kind, self.polynomial_count());
        require!(
            count.is_power_of_two() && count <= MAX_POLYNOMIALS,
            if self.polynomial.is_some() { "decompressor.polynomial" } else { "decompressor.polynomials" },
            "a seed cannot choose among {count} polynomials",
            "use 1, 2, 4, 8 or {MAX_POLYNOMIALS}"
        );
        require!(
            count == 1 || read.contains(&"polynomials"),
            "decompressor.polynomial",
            "`{kind}` has one polynomial, not {count}",
            "give one, or use `reseed`"
        );
        require!(
            self.polynomials.is_none_or(|polynomials| polynomials == count),
            "decompressor.polynomials",
            "`polynomial` lists {count}, and `polynomials` disagrees",
            "remove `polynomials`"
        );
        Ok(())
    }

    pub fn polynomial_count(&self) -> usize {
        self.polynomial.as_ref().map(|given| given.as_slice().len()).or(self.polynomials).unwrap_or(1)
    }

    pub fn given_polynomials(&self) -> Result<Option<Vec<Polynomial>>> {
        let parse = |text: &String| {
            let cure = format!("write it as \"x^16 + x^5 + x^3 + x^2 + 1\", of degree 2 to {MAX_DEGREE}");
            text.parse().map_err(|error| Error::new(format!("{error}"), cure).on_key("decompressor.polynomial"))
        };
        self.polynomial.as_ref().map(|given| given.as_slice().iter().map(parse).collect()).transpose()
    }

    /// The size that the spec sets, outright or through its polynomials.
    pub fn given_size(&self) -> Result<Option<usize>> {
        let mut size = self.size;
        for degree in self.given_polynomials()?.iter().flatten().map(Polynomial::degree) {
            let size = *size.get_or_insert(degree);
            require!(
                size == degree,
                "decompressor.polynomial",
                "a polynomial of degree {degree} does not fit a machine of {size} bits",
                "make `size` and every polynomial's degree agree"
            );
        }
        if let Some(size) = size {
            require!(
                (2..=MAX_DEGREE).contains(&size),
                "decompressor.size",
                "a linear machine cannot have {size} bits",
                "use 2 to {MAX_DEGREE}, or leave the key out to have it chosen"
            );
        }
        Ok(size)
    }
}

impl DecompressorKind {
    /// Whether an embedded processor runs it.
    pub fn is_software(self) -> bool {
        matches!(self, Self::Matrix | Self::Expansion)
    }

    /// Whether it gives each pattern as many tester bits as that pattern needs.
    pub fn is_elastic(self) -> bool {
        matches!(self, Self::Stream | Self::ThreeStage)
    }
}

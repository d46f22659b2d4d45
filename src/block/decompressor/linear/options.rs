//! The keys of every kind that is built around a linear machine.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::block::decompressor::{Decompressor, Problem};
use crate::gf2::{MAX_DEGREE, Polynomial};
use crate::support::error::{Error, Result, require};

pub const MAX_POLYNOMIALS: usize = 16;

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct MachineOptions {
    /// The flip-flops of the linear machine, 2 to 2,048.
    pub size: Option<usize>,
    /// How the linear machine is wired. Default: an LFSR for `reseed` and `partial`, and a ring for the others.
    pub generator: Option<Form>,
    /// A feedback polynomial of your own, such as `"x^16 + x^5 + x^3 + x^2 + 1"`; for `reseed`, also a list of them. It must be irreducible, and sets the size.
    pub polynomial: Option<OneOrMore>,
    /// How many polynomials to find, for a kind that has a key for that.
    #[serde(skip)]
    pub polynomials: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Ring,
    Lfsr,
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

impl MachineOptions {
    /// For a kind whose machine has one polynomial.
    pub fn with_one_polynomial(problem: &Problem) -> Result<Self> {
        let options = Self::with_polynomials(problem, None)?;
        let kind = Decompressor::kind_in(problem.spec)?;
        let count = options.polynomial_count();
        require!(
            count == 1,
            "decompressor.polynomial",
            "`{kind}` has one polynomial, not {count}",
            "give one, or use `reseed`"
        );
        Ok(options)
    }

    /// For a kind whose seeds choose among polynomials.
    pub fn with_polynomials(problem: &Problem, polynomials: Option<usize>) -> Result<Self> {
        let options = Self { polynomials, ..problem.options()? };
        let count = options.polynomial_count();
        require!(
            count.is_power_of_two() && count <= MAX_POLYNOMIALS,
            if options.polynomial.is_some() { "decompressor.polynomial" } else { "decompressor.polynomials" },
            "a seed cannot choose among {count} polynomials",
            "use 1, 2, 4, 8 or {MAX_POLYNOMIALS}"
        );
        require!(
            polynomials.is_none_or(|polynomials| polynomials == count),
            "decompressor.polynomials",
            "`polynomial` lists {count}, and `polynomials` disagrees",
            "remove `polynomials`"
        );
        Ok(options)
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

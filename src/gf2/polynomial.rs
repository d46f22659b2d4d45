//! Feedback polynomials: reading them, proving them, and finding new ones.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Row;
use super::factor::mersenne_factors;
use crate::support::random::Random;

pub const MAX_DEGREE: usize = 2048;
/// Past this degree 2^n - 1 is not factored, so only irreducibility is proven.
const MAX_PRIMITIVE_DEGREE: usize = 128;

/// A polynomial over GF(2) of degree 2 to [`MAX_DEGREE`], with a constant term.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Polynomial {
    /// Falling, from the degree to zero.
    exponents: Vec<usize>,
}

/// What has been proven of a polynomial.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Proof {
    Reducible,
    Irreducible,
    Primitive,
}

impl Polynomial {
    pub fn degree(&self) -> usize {
        self.exponents[0]
    }

    /// The exponents between the degree and zero, one feedback tap each.
    pub fn taps(&self) -> &[usize] {
        &self.exponents[1..self.exponents.len() - 1]
    }

    pub fn prove(&self) -> Proof {
        if !self.is_irreducible() {
            Proof::Reducible
        } else if self.degree() <= MAX_PRIMITIVE_DEGREE && self.has_full_order(&mersenne_factors(self.degree())) {
            Proof::Primitive
        } else {
            Proof::Irreducible
        }
    }

    /// Up to `count` distinct sparse polynomials with spread taps, primitive where that can be
    /// proven and irreducible beyond. Only the smallest degrees have fewer to give.
    pub fn find(degree: usize, count: usize) -> Vec<Self> {
        let factors = if degree <= MAX_PRIMITIVE_DEGREE { mersenne_factors(degree) } else { BTreeSet::new() };
        let mut random = Random::new("polynomial", degree);
        let mut found: Vec<Self> = Vec::new();
        let candidates = std::iter::repeat_with(|| Self::draw(degree, &mut random)).take(100 * degree * count);
        for candidate in candidates.filter(|candidate| candidate.is_irreducible() && candidate.has_full_order(&factors))
        {
            if !found.contains(&candidate) {
                found.push(candidate);
            }
            if found.len() == count {
                break;
            }
        }
        found
    }

    /// Five taps, one from each fifth of the register; any taps at all in a short one.
    fn draw(degree: usize, random: &mut Random) -> Self {
        let fifth = degree / 11 * 2;
        let taps: Vec<usize> = match degree {
            ..33 => (1..degree).rev().filter(|_| random.below(degree) < 5.min(degree / 2)).collect(),
            _ => (0..5).rev().map(|part| 1 + part * fifth + random.below(fifth)).collect(),
        };
        Self { exponents: [&[degree], &taps[..], &[0]].concat() }
    }

    /// Rabin's test, after a cheap sieve for small factors.
    fn is_irreducible(&self) -> bool {
        let degree = self.degree();
        if (1..degree.min(9)).any(|small| self.has_factor_of_degree_dividing(small)) {
            return false;
        }
        let x = self.monomial(1);
        let mut partial_powers = Vec::new();
        let mut power = x.clone();
        for squarings in 1..degree {
            power = self.square(&power);
            if degree.is_multiple_of(squarings) {
                partial_powers.push(power.clone());
            }
        }
        self.square(&power) == x
            && partial_powers.into_iter().all(|mut power| {
                power ^= &x;
                coprime(power, Row::with_ones(2 * degree, self.exponents.iter().copied()))
            })
    }

    /// Such factors divide x^m + 1 with m = 2^`degree` - 1, modulo which exponents simply wrap.
    fn has_factor_of_degree_dividing(&self, degree: usize) -> bool {
        let period = (1 << degree) - 1;
        let wrapped = Row::with_ones(period + 1, self.exponents.iter().map(|exponent| exponent % period));
        !coprime(wrapped, Row::with_ones(period + 1, [period, 0]))
    }

    /// Whether x has order 2^degree - 1, given that number's prime factors.
    fn has_full_order(&self, factors: &BTreeSet<u128>) -> bool {
        factors.iter().all(|prime| {
            let exponent = (u128::MAX >> (128 - self.degree())) / prime;
            let power = (0..self.degree()).rev().fold(self.monomial(0), |power, bit| {
                let mut square = self.square(&power);
                if exponent >> bit & 1 == 1 {
                    square.shift_in(2 * self.degree(), 1, 0);
                    self.reduce(&mut square);
                }
                square
            });
            power != self.monomial(0)
        })
    }

    /// Residues have room for a square.
    fn monomial(&self, exponent: usize) -> Row {
        Row::with_ones(2 * self.degree(), [exponent])
    }

    fn square(&self, residue: &Row) -> Row {
        let mut square = Row::zero(2 * self.degree());
        for (at, word) in square.words_mut().iter_mut().enumerate() {
            *word = interleave_zeros(residue.field(32 * at, 32));
        }
        self.reduce(&mut square);
        square
    }

    fn reduce(&self, product: &mut Row) {
        // A chunk no wider than the gap below the leading term never feeds back into itself.
        let degree = self.degree();
        let chunk = (degree - self.exponents[1]).min(64);
        for start in (0..degree).step_by(chunk).rev() {
            let excess = product.field(degree + start, chunk);
            self.exponents.iter().for_each(|exponent| product.xor_field(exponent + start, excess));
        }
    }
}

fn interleave_zeros(half: u64) -> u64 {
    let steps = [
        (16, 0x0000_ffff_0000_ffff),
        (8, 0x00ff_00ff_00ff_00ff),
        (4, 0x0f0f_0f0f_0f0f_0f0f),
        (2, 0x3333_3333_3333_3333),
        (1, 0x5555_5555_5555_5555),
    ];
    steps.into_iter().fold(half, |word, (shift, mask)| (word | word << shift) & mask)
}

/// Euclid's algorithm on two polynomials held in rows of one length.
fn coprime(mut a: Row, mut b: Row) -> bool {
    loop {
        match (a.highest_one(), b.highest_one()) {
            (None, degree) | (degree, None) => return degree == Some(0),
            (Some(high), Some(low)) if high >= low => {
                (0..=low / 64).for_each(|at| a.xor_field(high - low + 64 * at, b.words()[at]));
            }
            _ => std::mem::swap(&mut a, &mut b),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum PolynomialError {
    #[error("the polynomial is not a sum of distinct terms such as \"x^8 + x^4 + x^3 + x^2 + 1\"")]
    Malformed,
    #[error("a feedback polynomial must end in `+ 1`")]
    NoConstantTerm,
    #[error("the polynomial has degree {0}, outside 2 to {MAX_DEGREE}")]
    Degree(usize),
}

impl FromStr for Polynomial {
    type Err = PolynomialError;

    fn from_str(text: &str) -> Result<Self, PolynomialError> {
        let mut exponents = BTreeSet::new();
        for term in text.to_lowercase().replace(char::is_whitespace, "").split('+') {
            let exponent = match term {
                "1" => Some(0),
                "x" => Some(1),
                _ => term.strip_prefix("x^").and_then(|digits| digits.parse().ok()),
            };
            if !exponent.is_some_and(|exponent| exponents.insert(exponent)) {
                return Err(PolynomialError::Malformed);
            }
        }
        let exponents: Vec<usize> = exponents.into_iter().rev().collect();
        match exponents[..] {
            [degree, ..] if !(2..=MAX_DEGREE).contains(&degree) => Err(PolynomialError::Degree(degree)),
            [.., 0] => Ok(Self { exponents }),
            _ => Err(PolynomialError::NoConstantTerm),
        }
    }
}

impl TryFrom<String> for Polynomial {
    type Error = PolynomialError;

    fn try_from(text: String) -> Result<Self, PolynomialError> {
        text.parse()
    }
}

impl From<Polynomial> for String {
    fn from(polynomial: Polynomial) -> Self {
        polynomial.to_string()
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.exponents.iter().try_for_each(|exponent| match exponent {
            0 => write!(f, "1"),
            1 => write!(f, "x + "),
            _ => write!(f, "x^{exponent} + "),
        })
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// There are φ(2^n - 1) / n primitive polynomials of degree n; Gauss counted the irreducible.
    #[test]
    fn proofs_agree_with_the_known_counts() {
        for (degree, irreducible, primitive) in
            [(2, 1, 1), (4, 3, 2), (6, 9, 6), (8, 30, 16), (11, 186, 176), (12, 335, 144)]
        {
            let proofs: Vec<Proof> = (0..1 << (degree - 1))
                .map(|taps: usize| {
                    let terms = 1 << degree | taps << 1 | 1;
                    Polynomial { exponents: (0..=degree).rev().filter(|bit| terms >> bit & 1 == 1).collect() }.prove()
                })
                .collect();
            let at_least = |proof| proofs.iter().filter(|&&found| found >= proof).count();
            assert_eq!((at_least(Proof::Irreducible), at_least(Proof::Primitive)), (irreducible, primitive));
        }
    }

    #[test]
    fn well_known_polynomials() {
        let prove = |text: &str| text.parse::<Polynomial>().unwrap().prove();
        assert_eq!(prove("x^128 + x^7 + x^2 + x + 1"), Proof::Primitive);
        assert_eq!(prove("x^8 + x^4 + x^3 + x + 1"), Proof::Irreducible);
        assert_eq!(prove("x^571 + x^10 + x^5 + x^2 + 1"), Proof::Irreducible);
        assert_eq!(prove("x^254 + x^2 + 1"), Proof::Reducible);
    }

    #[test]
    fn every_size_has_a_polynomial() {
        for degree in (2..=140).chain([256, 1000, MAX_DEGREE]) {
            let expected = if degree <= 128 { Proof::Primitive } else { Proof::Irreducible };
            let found = &Polynomial::find(degree, 1)[0];
            assert_eq!((found.degree(), found.prove()), (degree, expected));
            assert_eq!(&found.to_string().parse::<Polynomial>().unwrap(), found);
        }
    }
}

//! Feedback polynomials: reading them, proving them, and finding new ones.
//!
//! A primitive polynomial gives an LFSR or a ring generator its longest period. The proofs work on residues modulo
//! the polynomial, each a [`Row`] in which bit k is the coefficient of x^k.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Row;
use super::factor::{mersenne, mersenne_factors};
use crate::support::random::Random;

pub const MAX_DEGREE: usize = 2048;
/// Past this degree 2^n - 1 is not factored, so only irreducibility is proven.
const MAX_PRIMITIVE_DEGREE: usize = 128;
/// A drawn polynomial has about this many taps. Each is an XOR gate, and an even number could not be irreducible.
const TAPS: usize = 5;
/// From this degree on, there are enough polynomials to ask for exactly so many taps, spread evenly.
const MIN_SPREAD_DEGREE: usize = 33;
/// About one polynomial in `degree` is irreducible. The search ends after this many times the draws that it should
/// need, since a small degree may not have as many as were asked for.
const DRAW_MARGIN: usize = 100;
/// Factors up to this degree, which most reducible polynomials have, are sieved out before the full test.
const MAX_SIEVE_DEGREE: usize = 8;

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
        for _ in 0..DRAW_MARGIN * degree * count {
            let candidate = Self::draw(degree, &mut random);
            if candidate.is_irreducible() && candidate.has_full_order(&factors) && !found.contains(&candidate) {
                found.push(candidate);
            }
            if found.len() == count {
                break;
            }
        }
        found
    }

    /// One tap from each of [`TAPS`] stretches of the register; any taps at all in a short one.
    fn draw(degree: usize, random: &mut Random) -> Self {
        let mut exponents = vec![degree];
        if degree < MIN_SPREAD_DEGREE {
            let expected_taps = TAPS.min(degree / 2);
            for exponent in (1..degree).rev() {
                if random.below(degree) < expected_taps {
                    exponents.push(exponent);
                }
            }
        } else {
            // Half a stretch is left clear below the leading term, which lets `reduce` take wide chunks.
            let stretch = degree / (2 * TAPS + 1) * 2;
            for part in (0..TAPS).rev() {
                exponents.push(1 + part * stretch + random.below(stretch));
            }
        }
        exponents.push(0);
        Self { exponents }
    }

    /// Rabin's test, after a cheap sieve for small factors. With n the degree, x^(2^n) must be x, and x^(2^d) + x
    /// must share no factor with the polynomial for any other d that divides n.
    fn is_irreducible(&self) -> bool {
        let degree = self.degree();
        let sieve_degree = MAX_SIEVE_DEGREE.min(degree - 1);
        if (1..=sieve_degree).any(|small| self.has_factor_of_degree_dividing(small)) {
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
        if self.square(&power) != x {
            return false;
        }
        for mut power in partial_powers {
            power ^= &x;
            if !coprime(power, Row::with_ones(2 * degree, self.exponents.iter().copied())) {
                return false;
            }
        }
        true
    }

    /// Such factors divide x^m + 1 with m = 2^`degree` - 1, modulo which exponents simply wrap.
    fn has_factor_of_degree_dividing(&self, degree: usize) -> bool {
        let period = (1 << degree) - 1;
        let wrapped = Row::with_ones(period + 1, self.exponents.iter().map(|exponent| exponent % period));
        !coprime(wrapped, Row::with_ones(period + 1, [period, 0]))
    }

    /// Whether x has order 2^degree - 1, given that number's prime factors.
    fn has_full_order(&self, factors: &BTreeSet<u128>) -> bool {
        let one = self.monomial(0);
        factors.iter().all(|prime| self.power_of_x(mersenne(self.degree()) / prime) != one)
    }

    /// By squaring and multiplying. The exponent is below 2^degree.
    fn power_of_x(&self, exponent: u128) -> Row {
        let mut power = self.monomial(0);
        for bit in (0..self.degree()).rev() {
            power = self.square(&power);
            if exponent >> bit & 1 == 1 {
                power.shift_in(2 * self.degree(), 1, 0);
                self.reduce(&mut power);
            }
        }
        power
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
            for exponent in &self.exponents {
                product.xor_field(exponent + start, excess);
            }
        }
    }
}

/// Moves bit k of 32 to bit 2k, which over GF(2) squares a polynomial.
fn interleave_zeros(mut word: u64) -> u64 {
    word = (word | word << 16) & 0x0000_ffff_0000_ffff;
    word = (word | word << 8) & 0x00ff_00ff_00ff_00ff;
    word = (word | word << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    word = (word | word << 2) & 0x3333_3333_3333_3333;
    (word | word << 1) & 0x5555_5555_5555_5555
}

/// Euclid's algorithm on two polynomials held in rows of one length.
fn coprime(mut a: Row, mut b: Row) -> bool {
    loop {
        match (a.highest_one(), b.highest_one()) {
            (None, degree) | (degree, None) => return degree == Some(0),
            (Some(high), Some(low)) if high >= low => {
                for (at, &word) in b.words()[..=low / 64].iter().enumerate() {
                    a.xor_field(high - low + 64 * at, word);
                }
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
            let exponent = exponent.ok_or(PolynomialError::Malformed)?;
            let is_new = exponents.insert(exponent);
            if !is_new {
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
        for exponent in &self.exponents {
            match exponent {
                0 => write!(f, "1")?,
                1 => write!(f, "x + ")?,
                _ => write!(f, "x^{exponent} + ")?,
            }
        }
        Ok(())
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
            assert_eq!(at_least(Proof::Irreducible), irreducible);
            assert_eq!(at_least(Proof::Primitive), primitive);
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

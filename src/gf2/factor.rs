//! The prime factors of 2^n - 1 for n up to 128, which a proof of primitivity needs.

use std::collections::BTreeSet;

/// Factors below this are found by trial division.
const TRIAL_LIMIT: u128 = 1 << 10;

/// The distinct primes that divide 2^`exponent` - 1, each proven prime.
pub fn mersenne_factors(exponent: usize) -> BTreeSet<u128> {
    // 2^d - 1 divides 2^n - 1 when d divides n, so the divisors split the number for free.
    let mut primes = BTreeSet::new();
    for divisor in (2..=exponent).filter(|&divisor| exponent.is_multiple_of(divisor)) {
        let rest = primes.iter().fold(u128::MAX >> (128 - divisor), |rest, &prime| without(rest, prime));
        primes.extend(prime_factors(rest));
    }
    primes
}

fn without(mut number: u128, factor: u128) -> u128 {
    while number.is_multiple_of(factor) {
        number /= factor;
    }
    number
}

fn prime_factors(mut number: u128) -> BTreeSet<u128> {
    let mut primes = BTreeSet::new();
    for trial in 2..TRIAL_LIMIT {
        if number.is_multiple_of(trial) {
            primes.insert(trial);
            number = without(number, trial);
        }
    }
    let mut pending = vec![number];
    while let Some(number) = pending.pop().filter(|&number| number > 1) {
        let modulus = Modulus::new(number);
        if number < TRIAL_LIMIT * TRIAL_LIMIT || modulus.is_prime() {
            primes.insert(number);
        } else {
            let factor = modulus.split();
            pending.extend([factor, number / factor]);
        }
    }
    primes
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// Montgomery arithmetic modulo an odd `n`: a residue `x` is held as `x · 2^128 mod n`.
struct Modulus {
    n: u128,
    inverse: u128,
    one: u128,
}

impl Modulus {
    fn new(n: u128) -> Self {
        let inverse = (0..7).fold(n, |x, _| x.wrapping_mul(2u128.wrapping_sub(n.wrapping_mul(x))));
        Self { n, inverse, one: n.wrapping_neg() % n }
    }

    fn add(&self, a: u128, b: u128) -> u128 {
        if a >= self.n - b { a - (self.n - b) } else { a + b }
    }

    fn multiply(&self, a: u128, b: u128) -> u128 {
        let (high, excess) = (high_half(a, b), high_half(a.wrapping_mul(b).wrapping_mul(self.inverse), self.n));
        if high >= excess { high - excess } else { self.n - (excess - high) }
    }

    fn power(&self, base: u128, exponent: u128) -> u128 {
        (0..128).rev().fold(self.one, |result, bit| {
            let square = self.multiply(result, result);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    /// A proof either way: a Miller-Rabin witness, or Lucas's test on the factors of n - 1.
    fn is_prime(&self) -> bool {
        let order = self.n - 1;
        let mut unproven = None;
        let mut base = self.one;
        loop {
            base = self.add(base, self.one);
            if self.is_witness(base) {
                return false;
            }
            let unproven = unproven.get_or_insert_with(|| prime_factors(order));
            unproven.retain(|prime| self.power(base, order / prime) == self.one);
            if unproven.is_empty() {
                return true;
            }
        }
    }

    fn is_witness(&self, base: u128) -> bool {
        let twos = (self.n - 1).trailing_zeros();
        let first = self.power(base, (self.n - 1) >> twos);
        let mut squares = std::iter::successors(Some(first), |&x| Some(self.multiply(x, x))).take(twos as usize);
        first != self.one && squares.all(|x| x != self.n - self.one)
    }

    /// A proper factor of a composite `n`, by Pollard's rho with Brent's cycle search.
    fn split(&self) -> u128 {
        (1..)
            .map(|offset| {
                // Batching the gcds may overshoot a small `n`, so later attempts take smaller batches.
                let batch = 1u64 << 8u128.saturating_sub(offset);
                let (mut anchor, mut x, mut product) = (2, 2, self.one);
                for step in 1u64.. {
                    x = self.add(self.multiply(x, x), offset);
                    product = self.multiply(product, x.abs_diff(anchor));
                    if step.is_multiple_of(batch) && gcd(product, self.n) > 1 {
                        break;
                    }
                    if step.is_power_of_two() {
                        anchor = x;
                    }
                }
                gcd(product, self.n)
            })
            .find(|&factor| factor < self.n)
            .expect("the offsets never run out")
    }
}

/// The upper 128 bits of `a · b`.
fn high_half(a: u128, b: u128) -> u128 {
    let halves = |x: u128| (x >> 64, x & u128::from(u64::MAX));
    let ((a1, a0), (b1, b0)) = (halves(a), halves(b));
    let (carry, middle) = halves(a1 * b0 + ((a0 * b0) >> 64));
    a1 * b1 + carry + ((a0 * b1 + middle) >> 64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_make_up_each_number() {
        for exponent in 2..=128 {
            let rest = mersenne_factors(exponent).into_iter().fold(u128::MAX >> (128 - exponent), without);
            assert_eq!(rest, 1, "2^{exponent} - 1");
        }
    }

    #[test]
    fn known_factorisations() {
        assert_eq!(mersenne_factors(67), BTreeSet::from([193_707_721, 761_838_257_287]));
        assert_eq!(mersenne_factors(101), BTreeSet::from([7_432_339_208_719, 341_117_531_003_194_129]));
        let primes: Vec<usize> =
            (2..=128).filter(|&n| mersenne_factors(n).contains(&(u128::MAX >> (128 - n)))).collect();
        assert_eq!(primes, [2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127]);
    }
}

//! The prime factors of 2^n - 1 for n up to 128, which a proof of primitivity needs.
//!
//! Trial division takes the small factors, and Pollard's rho splits what is left until each part is proven prime.

use std::collections::BTreeSet;

/// Factors below this are found by trial division, so what is left below its square is prime.
const TRIAL_LIMIT: u128 = 1 << 10;
/// Newton's iteration doubles the correct bits of an inverse, so this many steps take one bit to 128.
const NEWTON_STEPS: usize = 7;
/// A gcd costs far more than a product, so Pollard's rho takes one for up to this many steps.
const MAX_GCD_BATCH: u64 = 128;

/// 2^`exponent` - 1, for an exponent of 1 to 128.
pub fn mersenne(exponent: usize) -> u128 {
    u128::MAX >> (128 - exponent)
}

/// The distinct primes that divide 2^`exponent` - 1, each proven prime.
pub fn mersenne_factors(exponent: usize) -> BTreeSet<u128> {
    // 2^d - 1 divides 2^n - 1 when d divides n, so the divisors split the number for free.
    let mut primes = BTreeSet::new();
    for divisor in (2..=exponent).filter(|&divisor| exponent.is_multiple_of(divisor)) {
        let mut rest = mersenne(divisor);
        for &prime in &primes {
            rest = without(rest, prime);
        }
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
    if number == 1 {
        return primes;
    }
    let mut pending = vec![number];
    while let Some(number) = pending.pop() {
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
        let remainder = a % b;
        a = b;
        b = remainder;
    }
    a
}

/// Montgomery arithmetic modulo an odd `n`: a residue `x` is held as `x · 2^128 mod n`.
struct Modulus {
    n: u128,
    /// Of `n`, modulo 2^128.
    inverse: u128,
    /// The residue 1, as it is held.
    one: u128,
}

impl Modulus {
    fn new(n: u128) -> Self {
        let mut inverse = n;
        for _ in 0..NEWTON_STEPS {
            inverse = inverse.wrapping_mul(2u128.wrapping_sub(n.wrapping_mul(inverse)));
        }
        Self { n, inverse, one: n.wrapping_neg() % n }
    }

    fn add(&self, a: u128, b: u128) -> u128 {
        if a >= self.n - b { a - (self.n - b) } else { a + b }
    }

    fn multiply(&self, a: u128, b: u128) -> u128 {
        // This multiple of `n` has the product's low half, so taking it away leaves only a high half.
        let multiple = a.wrapping_mul(b).wrapping_mul(self.inverse);
        let high = high_half(a, b);
        let excess = high_half(multiple, self.n);
        if high >= excess { high - excess } else { self.n - (excess - high) }
    }

    fn power(&self, base: u128, exponent: u128) -> u128 {
        let mut result = self.one;
        for bit in (0..u128::BITS).rev() {
            result = self.multiply(result, result);
            if exponent >> bit & 1 == 1 {
                result = self.multiply(result, base);
            }
        }
        result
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

    /// Whether `base` shows that `n` is composite.
    fn is_witness(&self, base: u128) -> bool {
        let twos = (self.n - 1).trailing_zeros();
        let mut power = self.power(base, (self.n - 1) >> twos);
        if power == self.one {
            return false;
        }
        let minus_one = self.n - self.one;
        for _ in 0..twos {
            if power == minus_one {
                return false;
            }
            power = self.multiply(power, power);
        }
        true
    }

    /// A proper factor of a composite `n`.
    fn split(&self) -> u128 {
        let mut offset = 1;
        let mut batch = MAX_GCD_BATCH;
        loop {
            let factor = self.pollard_rho(offset, batch);
            if factor < self.n {
                return factor;
            }
            offset += 1;
            // Batching the gcds may overshoot a small `n`, so later attempts take smaller batches.
            batch = batch.div_ceil(2);
        }
    }

    /// A factor above 1, which may be `n` itself, from Brent's search for a cycle of x² + `offset`.
    fn pollard_rho(&self, offset: u128, batch: u64) -> u128 {
        let mut x = 2;
        let mut anchor = x;
        let mut product = self.one;
        let mut step = 0u64;
        loop {
            step += 1;
            x = self.add(self.multiply(x, x), offset);
            product = self.multiply(product, x.abs_diff(anchor));
            if step.is_multiple_of(batch) {
                let factor = gcd(product, self.n);
                if factor > 1 {
                    return factor;
                }
            }
            if step.is_power_of_two() {
                anchor = x;
            }
        }
    }
}

/// The upper 128 bits of `a · b`, by long multiplication in digits of 64 bits.
fn high_half(a: u128, b: u128) -> u128 {
    let high = |x: u128| x >> 64;
    let low = |x: u128| x & u128::from(u64::MAX);
    let first_middle = high(a) * low(b) + high(low(a) * low(b));
    let second_middle = low(a) * high(b) + low(first_middle);
    high(a) * high(b) + high(first_middle) + high(second_middle)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_make_up_each_number() {
        for exponent in 2..=128 {
            let rest = mersenne_factors(exponent).into_iter().fold(mersenne(exponent), without);
            assert_eq!(rest, 1, "2^{exponent} - 1");
        }
    }

    #[test]
    fn known_factorisations() {
        assert_eq!(mersenne_factors(67), BTreeSet::from([193_707_721, 761_838_257_287]));
        assert_eq!(mersenne_factors(101), BTreeSet::from([7_432_339_208_719, 341_117_531_003_194_129]));
        let primes: Vec<usize> = (2..=128).filter(|&n| mersenne_factors(n).contains(&mersenne(n))).collect();
        assert_eq!(primes, [2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127]);
    }
}

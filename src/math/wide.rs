//! The 256-bit sums of products that exact determinants need.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

/// A signed 256-bit integer in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct I256 {
    high: i128,
    low: u128,
}

impl I256 {
    /// Both factors must be below 2^126 in magnitude, so that the middle term cannot overflow.
    pub fn product(first: i128, second: i128) -> Self {
        // Schoolbook multiplication on a signed high half and an unsigned low half of 64 bits each.
        let halves = |value: i128| (value >> 64, i128::from(value as u64));
        let ((first_high, first_low), (second_high, second_low)) = (halves(first), halves(second));
        let middle = first_high * second_low + first_low * second_high;
        Self {
            high: first_high * second_high,
            low: first_low as u128 * second_low as u128,
        } + Self {
            high: middle >> 64,
            low: (middle as u128) << 64,
        }
    }

    pub fn sign(self) -> Ordering {
        self.high.cmp(&0).then(self.low.cmp(&0))
    }

    /// Within two roundings of the true value.
    pub fn to_f64(self) -> f64 {
        const TWO_TO_128: f64 = u128::MAX as f64;
        if self.high < 0 {
            -(-self).to_f64()
        } else {
            self.high as f64 * TWO_TO_128 + self.low as f64
        }
    }
}

impl Add for I256 {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self {
            high: self.high + other.high + i128::from(carry),
            low,
        }
    }
}

impl Neg for I256 {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            high: !self.high,
            low: !self.low,
        } + Self { high: 0, low: 1 }
    }
}

impl Sub for I256 {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(other.low);
        Self {
            high: self.high - other.high - i128::from(borrow),
            low,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_obey_the_laws_of_a_ring() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let [a, b, c] = [(); 3].map(|()| rng.i128(..) >> rng.u32(3..127));
            assert_eq!(
                I256::product(a, b + c),
                I256::product(a, b) + I256::product(c, a)
            );
            assert_eq!(
                I256::product(a, b) - I256::product(a, b - 1),
                I256::product(a, 1)
            );
            assert_eq!(I256::product(-a, b), -I256::product(a, b));
            assert_eq!(
                I256::product(a, b).sign(),
                (a.signum() * b.signum()).cmp(&0)
            );
            let rounded = a as f64 * b as f64;
            assert!((I256::product(a, b).to_f64() - rounded).abs() <= rounded.abs() * 1e-15);
        }
    }
}

//! Interval arithmetic with outward rounding, so that a result contains every true value.
//!
//! A bound of zero stays zero, so that a sum of squares is never negative. Only underflow can
//! escape.

use std::ops::{Add, Mul, Neg, Sub};

/// Bounds may be infinite, but are never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self::at(0.0);
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub const fn at(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// Widens bounds that are accurate to an ulp or two.
    fn rounded(low: f64, high: f64) -> Self {
        let below = |bound: f64| {
            let bound = if bound.is_nan() {
                f64::NEG_INFINITY
            } else {
                bound.min(f64::MAX)
            };
            bound - bound.abs() * (4.0 * f64::EPSILON)
        };
        Self {
            low: below(low),
            high: -below(-high),
        }
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn min(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.min(other.high),
        }
    }

    pub fn clamped(self, low: f64, high: f64) -> Self {
        Self {
            low: self.low.clamp(low, high),
            high: self.high.clamp(low, high),
        }
    }

    pub fn abs(self) -> Self {
        Self {
            low: self.low.max(-self.high).max(0.0),
            high: self.high.max(-self.low),
        }
    }

    pub fn square(self) -> Self {
        self.abs().map_monotonic(|value| value * value)
    }

    /// The image under a function that is monotonic on this interval.
    pub fn map_monotonic(self, function: impl Fn(f64) -> f64) -> Self {
        let (first, second) = (function(self.low), function(self.high));
        if first <= second {
            Self::rounded(first, second)
        } else {
            Self::rounded(second, first)
        }
    }

    pub fn reciprocal(self) -> Self {
        if self.contains(0.0) {
            Self::ALL
        } else {
            self.map_monotonic(f64::recip)
        }
    }

    /// The interval is in degrees.
    pub fn cos(self) -> Self {
        let size = self.abs().high;
        if size > 1e15 {
            return Self {
                low: -1.0,
                high: 1.0,
            };
        }
        let contains_angle =
            |angle: f64| ((self.low - angle) / 360.0).ceil() <= (self.high - angle) / 360.0;
        let [first, second] = [self.low, self.high].map(|angle| libm::cos(angle.to_radians()));
        let error = (1.0 + size) * f64::EPSILON;
        Self {
            low: if contains_angle(180.0) {
                -1.0
            } else {
                (first.min(second) - error).max(-1.0)
            },
            high: if contains_angle(0.0) {
                1.0
            } else {
                (first.max(second) + error).min(1.0)
            },
        }
    }

    /// The interval is in degrees.
    pub fn sin(self) -> Self {
        (self - Self::at(90.0)).cos()
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::rounded(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        // `min` and `max` ignore the NaN of zero times infinity.
        let [a, b] = [self.low * other.low, self.low * other.high];
        let [c, d] = [self.high * other.low, self.high * other.high];
        Self::rounded(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}

//! Interval bounds on a formula and its gradient over a box.

use std::f64::consts::PI;

use smallvec::SmallVec;

use super::formula::{Formula, Function, TapeStep};
use crate::math::{Bounds, Interval, Vec3};

const ONE: Interval = Interval::at(1.0);
const DEGREE: Interval = Interval {
    low: (PI / 180.0).next_down(),
    high: (PI / 180.0).next_up(),
};

/// A periodic structure can cross a `floor` in x, y and z at once. Each fork doubles the work.
const MAX_FORKS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub struct FormulaRange {
    /// Bounds the value wherever the formula is defined.
    pub value: Interval,
    /// Bounds the gradient between discontinuities.
    pub gradient: [Interval; 3],
    /// The formula may jump in the box.
    pub may_jump: bool,
    /// It may be undefined in some of the box.
    pub may_be_undefined: bool,
}

/// `None` stands for a step that is defined nowhere in the box.
type StepRanges = SmallVec<[Option<FormulaRange>; 48]>;

impl Formula {
    pub(super) fn range_in(&self, bounds: &Bounds) -> Option<FormulaRange> {
        self.resume(bounds, &mut StepRanges::new(), MAX_FORKS)
    }

    /// Where a `floor` takes two values, each is followed apart, or `x % 10` would span its whole
    /// period.
    fn resume(&self, bounds: &Bounds, ranges: &mut StepRanges, forks: u32) -> Option<FormulaRange> {
        for index in ranges.len()..self.steps.len() {
            let range = match self.steps[index] {
                TapeStep::Constant(bits) => {
                    Some(FormulaRange::constant(Interval::at(f64::from_bits(bits))))
                }
                TapeStep::Coordinate(axis) => {
                    let axis = usize::from(axis);
                    let mut range = FormulaRange::constant(Interval {
                        low: bounds.min[axis],
                        high: bounds.max[axis],
                    });
                    range.gradient[axis] = ONE;
                    Some(range)
                }
                TapeStep::Apply(function, operands) => {
                    apply(function, operands.map(|at| &ranges[at as usize]))
                }
            };
            if let (TapeStep::Apply(Function::Floor, _), Some(range)) = (self.steps[index], range)
                && forks > 0
                && range.value.high - range.value.low == 1.0
            {
                let [below, above] = [range.value.low, range.value.high].map(|value| {
                    ranges.truncate(index);
                    ranges.push(Some(FormulaRange {
                        value: Interval::at(value),
                        ..range
                    }));
                    self.resume(bounds, ranges, forks - 1)
                });
                return either(below, above);
            }
            ranges.push(range);
        }
        ranges[ranges.len() - 1]
    }
}

fn either(first: Option<FormulaRange>, second: Option<FormulaRange>) -> Option<FormulaRange> {
    match first.zip(second) {
        Some((first, second)) => Some(FormulaRange {
            may_jump: true,
            ..first.hull(&second)
        }),
        None => first.or(second).map(|range| FormulaRange {
            may_be_undefined: true,
            ..range
        }),
    }
}

fn apply(function: Function, [a, b, c]: [&Option<FormulaRange>; 3]) -> Option<FormulaRange> {
    let a = a.as_ref()?;
    if function == Function::Choose {
        let chosen = match (a.value == Interval::ZERO, a.value.contains(0.0)) {
            (true, _) => *c,
            (_, false) => *b,
            _ => either(*b, *c),
        };
        return chosen.map(|range| FormulaRange {
            may_be_undefined: range.may_be_undefined || a.may_be_undefined,
            ..range
        });
    }
    let b = b.as_ref()?;
    let (x, y) = (a.value, b.value);
    let stepped = |value: Interval| FormulaRange {
        may_jump: value.low < value.high,
        may_be_undefined: a.may_be_undefined || b.may_be_undefined,
        ..FormulaRange::constant(value)
    };
    Some(match function {
        Function::Negate => a.negated(),
        Function::Abs if x.low >= 0.0 => *a,
        Function::Abs if x.high <= 0.0 => a.negated(),
        Function::Abs => a.chain(x.abs(), ONE.hull(-ONE)),
        Function::Square => a.chain(x.square(), x + x),
        Function::Sqrt => {
            let a = a.within(0.0, f64::INFINITY)?;
            let root = a.value.map_monotonic(f64::sqrt);
            a.chain(root, (root + root).reciprocal())
        }
        Function::Exp => a.exp(),
        Function::Log => a.log()?,
        Function::Sin => a.chain(x.sin(), x.cos() * DEGREE),
        Function::Cos => a.chain(x.cos(), -x.sin() * DEGREE),
        Function::Asin => {
            let a = a.within(-1.0, 1.0)?;
            let cosine = (ONE - a.value.square())
                .clamped(0.0, 1.0)
                .map_monotonic(f64::sqrt);
            a.chain(
                a.value.map_monotonic(|sine| libm::asin(sine).to_degrees()),
                (cosine * DEGREE).reciprocal(),
            )
        }
        Function::Atan => a.chain(
            x.map_monotonic(|slope| libm::atan(slope).to_degrees()),
            ((ONE + x.square()) * DEGREE).reciprocal(),
        ),
        Function::Floor => stepped(Interval {
            low: x.low.floor(),
            high: x.high.floor(),
        }),
        Function::Less => stepped(Interval {
            low: f64::from(x.high < y.low),
            high: f64::from(x.low < y.high),
        }),
        Function::Add => a.join(b, x + y, |da, db| da + db),
        Function::Subtract => a.join(b, x - y, |da, db| da - db),
        Function::Multiply => a.times(b),
        Function::Divide => a.times(&b.reciprocal()),
        Function::Power if y.low == y.high && !(b.may_jump || b.may_be_undefined) => {
            a.power(y.low)?
        }
        Function::Power if x.low > 0.0 => a.log()?.times(b).exp(),
        Function::Power => FormulaRange {
            may_be_undefined: true,
            ..a.join(b, Interval::ALL, |_, _| Interval::ALL)
        },
        Function::Min if x.high < y.low => FormulaRange {
            may_be_undefined: a.may_be_undefined || b.may_be_undefined,
            ..*a
        },
        Function::Min if y.high < x.low => FormulaRange {
            may_be_undefined: a.may_be_undefined || b.may_be_undefined,
            ..*b
        },
        Function::Min | Function::Choose => FormulaRange {
            value: x.min(y),
            ..a.hull(b)
        },
        Function::Atan2 => a.angle_over(b),
    })
}

impl FormulaRange {
    pub fn mean_gradient(&self) -> Vec3 {
        Vec3::from(self.gradient.map(|part| part.low.midpoint(part.high)))
    }

    fn constant(value: Interval) -> Self {
        Self {
            value,
            gradient: [Interval::ZERO; 3],
            may_jump: false,
            may_be_undefined: false,
        }
    }

    fn chain(&self, value: Interval, slope: Interval) -> Self {
        Self {
            value,
            gradient: self.gradient.map(|part| part * slope),
            ..*self
        }
    }

    fn join(
        &self,
        other: &Self,
        value: Interval,
        slope: impl Fn(Interval, Interval) -> Interval,
    ) -> Self {
        Self {
            value,
            gradient: [0, 1, 2].map(|axis| slope(self.gradient[axis], other.gradient[axis])),
            may_jump: self.may_jump || other.may_jump,
            may_be_undefined: self.may_be_undefined || other.may_be_undefined,
        }
    }

    fn hull(&self, other: &Self) -> Self {
        self.join(other, self.value.hull(other.value), Interval::hull)
    }

    /// As the operand of a function that is defined from `low` to `high`.
    fn within(&self, low: f64, high: f64) -> Option<Self> {
        let value = self.value.clamped(low, high);
        let may_be_undefined = self.may_be_undefined || value != self.value;
        (low <= self.value.high && self.value.low <= high).then_some(Self {
            value,
            may_be_undefined,
            ..*self
        })
    }

    fn negated(&self) -> Self {
        Self {
            value: -self.value,
            gradient: self.gradient.map(|part| -part),
            ..*self
        }
    }

    fn times(&self, other: &Self) -> Self {
        self.join(other, self.value * other.value, |own, others| {
            own * other.value + others * self.value
        })
    }

    fn reciprocal(&self) -> Self {
        let (value, touches_zero) = (self.value.reciprocal(), self.value.contains(0.0));
        // A divisor that is never negative, such as a distance, gives a pole of one sign.
        let positive = Interval {
            low: self.value.high.recip().next_down(),
            high: f64::INFINITY,
        };
        let value = if self.value.low == 0.0 {
            positive
        } else {
            value
        };
        Self {
            may_jump: self.may_jump || touches_zero,
            ..self.chain(value, -value.square())
        }
    }

    fn exp(&self) -> Self {
        let value = self.value.map_monotonic(libm::exp);
        self.chain(value, value)
    }

    fn log(&self) -> Option<Self> {
        let own = self.within(0.0, f64::INFINITY)?;
        Some(own.chain(own.value.map_monotonic(libm::log), own.value.reciprocal()))
    }

    fn power(&self, exponent: f64) -> Option<Self> {
        if exponent < 0.0 {
            return Some(self.power(-exponent)?.reciprocal());
        }
        let own = if exponent.fract() == 0.0 {
            *self
        } else {
            self.within(0.0, f64::INFINITY)?
        };
        let raised = |exponent: f64| {
            let base = if exponent % 2.0 == 0.0 {
                own.value.abs()
            } else {
                own.value
            };
            base.map_monotonic(|base| libm::pow(base, exponent))
        };
        Some(own.chain(
            raised(exponent),
            raised(exponent - 1.0) * Interval::at(exponent),
        ))
    }

    fn angle_over(&self, across: &Self) -> Self {
        let (y, x) = (self.value, across.value);
        let may_jump = y.contains(0.0) && x.low <= 0.0;
        let at = |y: f64| x.map_monotonic(|x| libm::atan2(y, x).to_degrees());
        let value = if may_jump {
            Interval {
                low: -180.0,
                high: 180.0,
            }
        } else {
            at(y.low).hull(at(y.high))
        };
        let scale = ((x.square() + y.square()) * DEGREE).reciprocal();
        let range = self.join(across, value, |dy, dx| (x * dy - y * dx) * scale);
        Self {
            may_jump: may_jump || range.may_jump,
            ..range
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Tape;
    use super::Function::*;
    use super::*;

    #[test]
    fn a_range_holds_every_value_and_every_rise() {
        let functions = [
            Negate, Abs, Square, Sqrt, Exp, Log, Sin, Cos, Asin, Atan, Floor, Add, Subtract,
            Multiply, Divide, Power, Min, Atan2, Less, Choose,
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut tape = Tape::default();
            let mut steps = vec![
                tape.coordinate(0),
                tape.coordinate(1),
                tape.constant(random.i8(-7..9) as f64 / 2.0),
            ];
            for _ in 0..3 {
                let function = random.choice(functions).unwrap();
                let operands = [(); 3].map(|()| steps[random.usize(..steps.len())]);
                let count =
                    1 + usize::from(function as u8 >= Add as u8) + usize::from(function == Choose);
                steps.push(tape.apply(function, &operands[..count]));
            }
            let (formula, scale) = (
                tape.finish(steps[5]),
                random.choice([1.0, 4.0, 400.0]).unwrap(),
            );
            let [a, b] =
                [(); 2].map(|()| Vec3::new(random.f64() - 0.5, random.f64() - 0.5, 0.0) * scale);
            let (range, from, to) = (
                formula.range_in(&Bounds::of([a, b])),
                a.lerp(b, 0.3),
                a.lerp(b, 0.9),
            );
            let (value, other) = (formula.value_at(from), formula.value_at(to));
            if !(value - other).is_finite() || value.abs() < 1e-300 {
                continue;
            }
            let range = range.unwrap();
            assert!(
                range.value.contains(value),
                "{formula:?} is {value}, outside {range:?}"
            );
            let along = |axis: usize| range.gradient[axis] * Interval::at(to[axis] - from[axis]);
            let rounding_error = 1e-9 * (1.0 + value.abs() + other.abs());
            let rise = along(0)
                + along(1)
                + Interval {
                    low: -rounding_error,
                    high: rounding_error,
                };
            assert!(
                range.may_jump || range.may_be_undefined || rise.contains(other - value),
                "{formula:?}: {range:?}"
            );
        }
    }
}

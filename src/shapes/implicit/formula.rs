//! A formula in x, y and z, as a tape: each step reads the results of earlier ones.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::math::Vec3;

/// Angles are degrees. Truth is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Function {
    Negate,
    Abs,
    Square,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Asin,
    Atan,
    Floor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Atan2,
    Less,
    /// The second operand if the first is true, and else the third.
    Choose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TapeStep {
    Coordinate(u8),
    /// The bits of a finite number.
    Constant(u64),
    /// With the numbers of earlier steps. A function of fewer than three repeats its last.
    Apply(Function, [u32; 3]),
}

/// Its value is that of the last step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Formula {
    pub(super) steps: Vec<TapeStep>,
}

/// Writes a [`Formula`] in which no step is repeated.
#[derive(Default)]
pub struct Tape {
    steps: Vec<TapeStep>,
    numbers: FxHashMap<TapeStep, u32>,
}

impl Tape {
    fn push(&mut self, step: TapeStep) -> u32 {
        *self.numbers.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() as u32 - 1
        })
    }

    pub fn coordinate(&mut self, axis: u8) -> u32 {
        self.push(TapeStep::Coordinate(axis))
    }

    pub fn constant(&mut self, value: f64) -> u32 {
        self.push(TapeStep::Constant(value.to_bits()))
    }

    pub fn apply(&mut self, function: Function, operands: &[u32]) -> u32 {
        let [a, b, c] = [0, 1, 2].map(|index| operands[index.min(operands.len() - 1)]);
        if let [
            TapeStep::Constant(a),
            TapeStep::Constant(b),
            TapeStep::Constant(c),
        ] = [a, b, c].map(|operand| self.steps[operand as usize])
            && let value = function.of(f64::from_bits(a), f64::from_bits(b), f64::from_bits(c))
            && value.is_finite()
        {
            return self.constant(value);
        }
        // Interval arithmetic treats the two factors of a product as independent, so a square is
        // tighter.
        let is_square = match function {
            Function::Multiply => a == b,
            Function::Power => self.steps[b as usize] == TapeStep::Constant(2f64.to_bits()),
            _ => false,
        };
        self.push(if is_square {
            TapeStep::Apply(Function::Square, [a; 3])
        } else {
            TapeStep::Apply(function, [a, b, c])
        })
    }

    pub fn finish(mut self, result: u32) -> Formula {
        self.steps.truncate(result as usize + 1);
        Formula { steps: self.steps }
    }
}

impl Formula {
    /// NaN where the formula is not defined.
    pub(super) fn value_at(&self, point: Vec3) -> f64 {
        match [0.0; 64].get_mut(..self.steps.len()) {
            Some(values) => self.run(point, values),
            None => self.run(point, &mut vec![0.0; self.steps.len()]),
        }
    }

    fn run(&self, point: Vec3, values: &mut [f64]) -> f64 {
        for (index, step) in self.steps.iter().enumerate() {
            values[index] = match *step {
                TapeStep::Coordinate(axis) => point[axis.into()],
                TapeStep::Constant(bits) => f64::from_bits(bits),
                TapeStep::Apply(function, [a, b, c]) => {
                    function.of(values[a as usize], values[b as usize], values[c as usize])
                }
            };
        }
        values[values.len() - 1]
    }

    pub(super) fn is_inside(&self, point: Vec3) -> bool {
        self.value_at(point) <= 0.0
    }

    /// Whether the surface passes between `point - margin`, inside, and `point + margin`.
    pub(super) fn crosses_zero(&self, point: Vec3, margin: Vec3) -> bool {
        // The full margin may step right through a thin wall.
        [margin, margin / 8.0]
            .into_iter()
            .any(|margin| self.is_inside(point - margin) && !self.is_inside(point + margin))
    }

    /// Whether the surface passes within `margin` of the centroid and the edge midpoints of the
    /// triangle.
    pub(super) fn approximates(&self, [a, b, c]: [Vec3; 3], margin: Vec3) -> bool {
        let samples = [
            (a + b + c) / 3.0,
            a.midpoint(b),
            b.midpoint(c),
            c.midpoint(a),
        ];
        samples
            .into_iter()
            .all(|sample| self.crosses_zero(sample, margin))
    }
}

/// The sine of `degrees` and so many `quarters` of a turn. In degrees, whole quarters come off
/// exactly and quickly.
fn sine(degrees: f64, quarters: i64) -> f64 {
    let degrees = if degrees.abs() < 1e15 {
        degrees
    } else {
        degrees % 360.0
    };
    let whole = (degrees * (1.0 / 90.0) + 0.5f64.copysign(degrees)) as i64;
    let (rest, quarters) = (
        (degrees - 90.0 * whole as f64).to_radians(),
        whole + quarters,
    );
    let size = if quarters & 1 == 0 {
        libm::sin(rest)
    } else {
        libm::cos(rest)
    };
    if quarters & 2 == 0 { size } else { -size }
}

impl Function {
    #[inline]
    fn of(self, a: f64, b: f64, c: f64) -> f64 {
        if a.is_nan() || b.is_nan() && self != Self::Choose {
            return f64::NAN;
        }
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Square => a * a,
            Self::Sqrt => a.sqrt(),
            Self::Exp => libm::exp(a),
            Self::Log => libm::log(a),
            Self::Sin => sine(a, 0),
            Self::Cos => sine(a, 1),
            Self::Asin => libm::asin(a).to_degrees(),
            Self::Atan => libm::atan(a).to_degrees(),
            Self::Floor => a.floor(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            Self::Min => a.min(b),
            Self::Atan2 => libm::atan2(a + 0.0, b + 0.0).to_degrees(),
            Self::Less => f64::from(a < b),
            Self::Choose if a == 0.0 => c,
            Self::Choose => b,
        }
    }
}

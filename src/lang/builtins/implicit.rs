//! `implicit`: from a formula in postfix order to a tape.

use std::sync::Arc;

use super::Call;
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::shapes::Function::{self, *};
use crate::shapes::{Implicit, Primitive, Tape};

/// What a word stands for, in terms of its operands.
enum Expansion {
    Axis(u8),
    Operand(usize),
    Number(f64),
    Of(Function, &'static [Expansion]),
}

use Expansion::{Axis, Number, Of, Operand};

const A: Expansion = Operand(0);
const B: Expansion = Operand(1);
const QUOTIENT: Expansion = Of(Floor, &[Of(Divide, &[A, B])]);
const ROUNDED: Expansion = Of(Floor, &[Of(Add, &[Of(Abs, &[A]), Number(0.5)])]);

/// Each word, with the number of its operands.
static WORDS: &[(&str, usize, Expansion)] = &[
    ("x", 0, Axis(0)),
    ("y", 0, Axis(1)),
    ("z", 0, Axis(2)),
    ("+", 2, Of(Add, &[A, B])),
    ("-", 2, Of(Subtract, &[A, B])),
    ("*", 2, Of(Multiply, &[A, B])),
    ("/", 2, Of(Divide, &[A, B])),
    ("**", 2, Of(Power, &[A, B])),
    ("//", 2, QUOTIENT),
    ("%", 2, Of(Subtract, &[A, Of(Multiply, &[B, QUOTIENT])])),
    ("<", 2, Of(Less, &[A, B])),
    (">", 2, Of(Less, &[B, A])),
    ("<=", 2, Of(Subtract, &[Number(1.0), Of(Less, &[B, A])])),
    (">=", 2, Of(Subtract, &[Number(1.0), Of(Less, &[A, B])])),
    ("and", 2, Of(Choose, &[A, B, Number(0.0)])),
    ("or", 2, Of(Choose, &[A, Number(1.0), B])),
    ("not", 1, Of(Subtract, &[Number(1.0), A])),
    ("if", 3, Of(Choose, &[A, B, Operand(2)])),
    ("negate", 1, Of(Negate, &[A])),
    ("square", 1, Of(Square, &[A])),
    ("abs", 1, Of(Abs, &[A])),
    ("sqrt", 1, Of(Sqrt, &[A])),
    ("exp", 1, Of(Exp, &[A])),
    ("log", 1, Of(Log, &[A])),
    ("sin", 1, Of(Sin, &[A])),
    ("cos", 1, Of(Cos, &[A])),
    ("tan", 1, Of(Divide, &[Of(Sin, &[A]), Of(Cos, &[A])])),
    ("asin", 1, Of(Asin, &[A])),
    ("acos", 1, Of(Subtract, &[Number(90.0), Of(Asin, &[A])])),
    ("atan", 1, Of(Atan, &[A])),
    ("atan2", 2, Of(Atan2, &[A, B])),
    ("floor", 1, Of(Floor, &[A])),
    ("ceil", 1, Of(Negate, &[Of(Floor, &[Of(Negate, &[A])])])),
    (
        "round",
        1,
        Of(
            Choose,
            &[Of(Less, &[A, Number(0.0)]), Of(Negate, &[ROUNDED]), ROUNDED],
        ),
    ),
    ("min", 2, Of(Min, &[A, B])),
    (
        "max",
        2,
        Of(Negate, &[Of(Min, &[Of(Negate, &[A]), Of(Negate, &[B])])]),
    ),
];

/// The number of operands of a word of formulas.
pub fn formula_word(word: &str) -> Option<usize> {
    WORDS.iter().find(|row| row.0 == word).map(|row| row.1)
}

impl Expansion {
    fn write(&self, operands: &[u32], tape: &mut Tape) -> u32 {
        match *self {
            Axis(axis) => tape.coordinate(axis),
            Operand(index) => operands[index],
            Number(number) => tape.constant(number),
            Of(function, parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|part| part.write(operands, tape))
                    .collect();
                tape.apply(function, &parts)
            }
        }
    }
}

pub fn implicit(call: Call) -> Outcome {
    let [formula, bounds] = call.arguments();
    let corners = match bounds.items() {
        [low, high]
            if low.point().cmplt(high.point()).all()
                && (high.point() - low.point()).is_finite() =>
        {
            [low.point(), high.point()]
        }
        _ => {
            return refuse(
                format!(
                    "`bounds` of `implicit` must be the lower and upper corner of a box, not {bounds}"
                ),
                "write `[[x0, y0, z0], [x1, y1, z1]]`, with each of the first less than its partner",
            );
        }
    };
    let (mut tape, mut stack) = (Tape::default(), Vec::new());
    let mut is_truth = false;
    for item in formula.items() {
        let step = match item.as_list() {
            Some([Value::Number(number)]) => tape.constant(*number),
            Some([Value::Bool(truth)]) => tape.constant(f64::from(*truth)),
            Some(other) => {
                let message = format!(
                    "a formula works on numbers, but this one holds {}",
                    other[0]
                );
                return refuse(message, "take one item of a list, as in `centre[0]`");
            }
            None => {
                let row = WORDS.iter().find(|row| row.0 == item.text().text);
                let (word, count, meaning) = row.expect("the compiler writes only known words");
                is_truth = word.starts_with(['<', '>']) || matches!(*word, "and" | "or" | "not");
                meaning.write(&stack.split_off(stack.len() - count), &mut tape)
            }
        };
        stack.push(step);
    }
    if is_truth {
        return refuse(
            "the formula is a condition, not a number",
            "the solid is where it is 0 or less: for `a <= b`, write `a - b`",
        );
    }
    let solid = Implicit {
        formula: tape.finish(stack[0]),
        corners,
    };
    call.shape(Op::Primitive(Primitive::Implicit(Arc::new(solid))), &[])
}

//! Operators on numbers, vectors and text.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::diagnostic::Diagnostic;
use crate::lang::syntax::Binary;
use crate::lang::value::{Outcome, Text, Value, refuse};

pub fn apply(operator: Binary, left: &Value, right: &Value) -> Outcome {
    use Binary::{Add, Divide, Intersect, Multiply, Subtract};
    use Value::{List, Number};
    match (operator, left, right) {
        (_, Number(a), Number(b)) if operator != Intersect => on_numbers(operator, *a, *b),
        (Add | Subtract | Intersect, List(list), _)
            if list.items.first().is_some_and(Value::is_shape) =>
        {
            refuse(
                format!(
                    "cannot apply `{}` to a list of shapes and {}",
                    operator.symbol(),
                    right.noun()
                ),
                "`union(list)` makes one shape of many",
            )
        }
        (Add | Subtract, List(a), List(b)) => {
            let (a, b) = (&a.items, &b.items);
            if a.len() == b.len() {
                return collect(a.iter().zip(b.iter()).map(|(a, b)| apply(operator, a, b)));
            }
            let (Some(a), Some(b)) = (left.as_triple(0.0), right.as_triple(0.0)) else {
                return refuse(
                    format!(
                        "cannot apply `{}` to lists of {} and {} items",
                        operator.symbol(),
                        a.len(),
                        b.len()
                    ),
                    "lists are vectors, and go element by element; `concat(a, b)` joins them",
                );
            };
            Value::vector(&if operator == Add { a + b } else { a - b }.to_array())
        }
        (Multiply | Divide, List(list), Number(_)) => {
            collect(list.items.iter().map(|item| apply(operator, item, right)))
        }
        (Multiply, Number(_), List(_)) => apply(operator, right, left),
        (Add, Value::Text(a), Value::Text(b)) => Ok(Value::Text(Rc::new(Text {
            text: a.text.clone() + &b.text,
            folder: Rc::clone(&a.folder),
        }))),
        _ => Err(mismatch(operator, left, right)),
    }
}

fn collect(items: impl Iterator<Item = Outcome>) -> Outcome {
    Value::list(items.collect::<Outcome<SmallVec<[Value; 3]>>>()?)
}

fn on_numbers(operator: Binary, a: f64, b: f64) -> Outcome {
    Value::finite(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Power => libm::pow(a, b),
        _ if b == 0.0 => {
            return refuse(
                "division by zero",
                "guard it, as in `a / b if b != 0 else 0`",
            );
        }
        Binary::FloorDivide => ((a - remainder(a, b)) / b).round(),
        Binary::Remainder => remainder(a, b),
        _ => a / b,
    })
}

/// It has the sign of the divisor, as in Python.
fn remainder(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) {
        rest + b
    } else {
        rest
    }
}

pub fn compare(operator: Binary, left: &Value, right: &Value) -> Outcome<bool> {
    let order = match (operator, left, right) {
        (_, Value::Shape(_), _) | (_, _, Value::Shape(_)) => None,
        (Binary::Equal | Binary::NotEqual, ..) => {
            return Ok((left == right) == (operator == Binary::Equal));
        }
        (Binary::In | Binary::NotIn, _, Value::List(list)) => {
            return Ok(list.items.contains(left) == (operator == Binary::In));
        }
        (Binary::In | Binary::NotIn, ..) => None,
        (_, Value::Number(a), Value::Number(b)) => a.partial_cmp(b),
        (_, Value::Text(a), Value::Text(b)) => Some(a.text.cmp(&b.text)),
        _ => None,
    };
    let order = order.ok_or_else(|| mismatch(operator, left, right))?;
    Ok(match operator {
        Binary::Less => order.is_lt(),
        Binary::LessOrEqual => order.is_le(),
        Binary::Greater => order.is_gt(),
        _ => order.is_ge(),
    })
}

#[cold]
fn mismatch(operator: Binary, left: &Value, right: &Value) -> Box<Diagnostic> {
    let hint = match (operator, left, right) {
        (Binary::Multiply | Binary::Divide, Value::Shape(_), _)
        | (Binary::Multiply, _, Value::Shape(_)) => {
            Some("`shape.scale(by)` resizes a shape, and `a & b` is an intersection")
        }
        (_, Value::Shape(_), _) | (_, _, Value::Shape(_)) => Some(
            "`+`, `-` and `&` combine shapes with shapes; `shape.translate([x, y, z])` moves one",
        ),
        (Binary::Add, Value::Text(_), Value::Number(_))
        | (Binary::Add, Value::Number(_), Value::Text(_)) => {
            Some("`string(x)` makes text of a number")
        }
        (Binary::Intersect, ..) => {
            Some("`&` intersects shapes; a logical and is written `a and b`")
        }
        (Binary::Multiply, Value::List(_), Value::List(_)) => {
            Some("use `dot(a, b)` or `cross(a, b)`")
        }
        (Binary::Add | Binary::Subtract, Value::List(_), _) => {
            Some("a vector is added to a vector")
        }
        _ => None,
    };
    let describe = |value: &Value| match value.find_other(Value::is_shape) {
        Some(other) if left.is_shape() && value.as_list().is_some() => {
            format!("a list that holds {}", other.noun())
        }
        _ => value.noun().to_owned(),
    };
    let message = format!(
        "cannot apply `{}` to {} and {}",
        operator.symbol(),
        left.noun(),
        describe(right)
    );
    Box::new(Diagnostic {
        hint: hint.map(str::to_owned),
        ..Diagnostic::error(message)
    })
}

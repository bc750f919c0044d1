//! Built-in functions of lists, vectors and text.

use std::path::Path;
use std::rc::Rc;

use super::{Builtin, BuiltinGroup, Call, Kind, defaulted, many, optional, required};
use crate::lang::eval::arithmetic;
use crate::lang::syntax::Binary;
use crate::lang::value::{Outcome, Text, Value, check_list_size, refuse};

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Lists, vectors and text",
    doc: "A vector is a list of numbers. Where a point has two coordinates, z is 0.",
    builtins: &[
        Builtin {
            name: "range",
            parameters: &[
                required("start", Kind::Whole),
                optional("stop", Kind::Whole),
                defaulted("step", Kind::Whole, 1.0),
            ],
            doc: "The numbers from `start` up to `stop`, which is left out. `range(n)` is 0 to n - 1.",
            run: range,
        },
        Builtin {
            name: "len",
            parameters: &[required("list", Kind::Sized)],
            doc: "The number of items, or of characters.",
            run: len,
        },
        Builtin {
            name: "concat",
            parameters: &[many("lists", Kind::List)],
            doc: "The items of all the lists, in order.",
            run: concat,
        },
        Builtin {
            name: "sum",
            parameters: &[required("list", Kind::List)],
            doc: "The sum of numbers, or of vectors. That of an empty list is 0.",
            run: sum,
        },
        Builtin {
            name: "norm",
            parameters: &[required("vector", Kind::Vector)],
            doc: "The length.",
            run: norm,
        },
        Builtin {
            name: "dot",
            parameters: &[required("a", Kind::Vector), required("b", Kind::Vector)],
            doc: "The dot product.",
            run: dot,
        },
        Builtin {
            name: "cross",
            parameters: &[required("a", Kind::Point), required("b", Kind::Point)],
            doc: "The cross product, which has three coordinates.",
            run: cross,
        },
        Builtin {
            name: "string",
            parameters: &[required("text", Kind::Printable)],
            doc: "The text itself, or a number as text, to 12 digits. In the mapping form, `{string: rev B}` needs no inner quotes.",
            run: string,
        },
    ],
};

fn string(call: Call) -> Outcome {
    let [value] = call.arguments();
    let Some(number) = value.as_number() else {
        return Ok(value.clone());
    };
    // A label should read 0.3 for 0.1 + 0.2, and 0 for -0.
    let rounded = format!("{:.11e}", number + 0.0).parse().unwrap_or(number);
    let folder = Path::new(call.place.file().name())
        .parent()
        .unwrap_or(Path::new(""))
        .into();
    Ok(Value::Text(Rc::new(Text {
        text: Value::Number(rounded).to_string(),
        folder,
    })))
}

fn range(call: Call) -> Outcome {
    let [first, second, step] = call.arguments();
    let (start, stop) = second
        .as_number()
        .map_or((0.0, first.number()), |stop| (first.number(), stop));
    let step = step.number();
    if step == 0.0 {
        return refuse(
            "the step of a range cannot be zero",
            "a negative step counts down",
        );
    }
    let count = ((stop - start) / step).ceil() as usize;
    check_list_size(count)?;
    Value::list((0..count).map(|index| Value::Number(start + index as f64 * step)))
}

fn len(call: Call) -> Outcome {
    let [list] = call.arguments();
    Ok(Value::Number(
        list.as_list()
            .map_or_else(|| list.text().text.chars().count(), <[_]>::len) as f64,
    ))
}

fn concat(call: Call) -> Outcome {
    let [lists] = call.arguments();
    Value::list(lists.items().iter().flat_map(Value::items).cloned())
}

fn sum(call: Call) -> Outcome {
    let [list] = call.arguments();
    if let Some(other) = Kind::Numbers.reject(list) {
        return refuse(
            format!("`sum` adds numbers or vectors, not {}", other.noun()),
            "`union(list)` joins shapes",
        );
    }
    let Some((first, rest)) = list.items().split_first() else {
        return Ok(Value::Number(0.0));
    };
    rest.iter().try_fold(first.clone(), |total, item| {
        arithmetic(Binary::Add, &total, item)
    })
}

fn products(a: &Value, b: &Value) -> f64 {
    a.items()
        .iter()
        .zip(b.items())
        .map(|(a, b)| a.number() * b.number())
        .sum()
}

fn norm(call: Call) -> Outcome {
    let [vector] = call.arguments();
    Value::finite(products(vector, vector).sqrt())
}

fn dot(call: Call) -> Outcome {
    let [a, b] = call.arguments();
    match (a.items().len(), b.items().len()) {
        (2, 3) | (3, 2) => {}
        (left, right) if left == right => {}
        (left, right) => {
            return refuse(
                format!("the vectors have {left} and {right} items"),
                "`dot` needs vectors of one length",
            );
        }
    }
    Value::finite(products(a, b))
}

fn cross(call: Call) -> Outcome {
    let [a, b] = call.arguments();
    Value::vector(&a.point().cross(b.point()).to_array())
}

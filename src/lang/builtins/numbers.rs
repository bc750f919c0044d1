//! Built-in functions of numbers.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, degrees, many, optional, required};
use crate::lang::value::{Outcome, Value, refuse};

const ANGLE: &[Parameter] = &[required("angle", Kind::Number)];
const NUMBER: &[Parameter] = &[required("x", Kind::Number)];

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Numbers",
    doc: "Angles are in degrees. Results are the same on every platform, and one that is not finite is an error.",
    builtins: &[
        Builtin {
            name: "sin",
            parameters: ANGLE,
            doc: "The sine. `sin(30)` is exactly 0.5.",
            run: |call| map(call, |angle| degrees::sin_cos(angle).0),
        },
        Builtin {
            name: "cos",
            parameters: ANGLE,
            doc: "The cosine. `cos(90)` is exactly 0.",
            run: |call| map(call, |angle| degrees::sin_cos(angle).1),
        },
        Builtin {
            name: "tan",
            parameters: ANGLE,
            doc: "The tangent.",
            run: |call| map(call, degrees::tan),
        },
        Builtin {
            name: "asin",
            parameters: NUMBER,
            doc: "The angle from -90 to 90 whose sine is `x`.",
            run: |call| map(call, |x| degrees::from_radians(libm::asin(x))),
        },
        Builtin {
            name: "acos",
            parameters: NUMBER,
            doc: "The angle from 0 to 180 whose cosine is `x`.",
            run: |call| map(call, |x| degrees::from_radians(libm::acos(x))),
        },
        Builtin {
            name: "atan",
            parameters: NUMBER,
            doc: "The angle from -90 to 90 whose tangent is `x`.",
            run: |call| map(call, |x| degrees::from_radians(libm::atan(x))),
        },
        Builtin {
            name: "atan2",
            parameters: &[required("y", Kind::Number), required("x", Kind::Number)],
            doc: "The angle from -180 to 180 of the direction `[x, y]`.",
            run: atan2,
        },
        Builtin {
            name: "sqrt",
            parameters: &[required("x", Kind::NotNegative)],
            doc: "The square root.",
            run: |call| map(call, f64::sqrt),
        },
        Builtin {
            name: "exp",
            parameters: NUMBER,
            doc: "e to the power `x`.",
            run: |call| map(call, libm::exp),
        },
        Builtin {
            name: "log",
            parameters: &[
                required("x", Kind::Positive),
                optional("base", Kind::Positive),
            ],
            doc: "The logarithm, by default the natural one.",
            run: log,
        },
        Builtin {
            name: "abs",
            parameters: NUMBER,
            doc: "`x` without its sign.",
            run: |call| map(call, f64::abs),
        },
        Builtin {
            name: "floor",
            parameters: NUMBER,
            doc: "Rounds down.",
            run: |call| map(call, f64::floor),
        },
        Builtin {
            name: "ceil",
            parameters: NUMBER,
            doc: "Rounds up.",
            run: |call| map(call, f64::ceil),
        },
        Builtin {
            name: "round",
            parameters: NUMBER,
            doc: "The nearest whole number. A half goes away from zero.",
            run: |call| map(call, f64::round),
        },
        Builtin {
            name: "min",
            parameters: &[many("values", Kind::Numbers)],
            doc: "The least of the numbers.",
            run: |call| extreme(call, f64::min),
        },
        Builtin {
            name: "max",
            parameters: &[many("values", Kind::Numbers)],
            doc: "The greatest of the numbers.",
            run: |call| extreme(call, f64::max),
        },
    ],
};

fn map(call: Call, function: fn(f64) -> f64) -> Outcome {
    let [x] = call.arguments();
    Value::finite(function(x.number())).map_err(|mut error| {
        error.message = format!("the function has no finite value at {x}");
        error
    })
}

fn atan2(call: Call) -> Outcome {
    let [y, x] = call.arguments();
    Value::finite(degrees::from_radians(libm::atan2(y.number(), x.number())))
}

fn log(call: Call) -> Outcome {
    let [x, base] = call.arguments();
    Value::finite(match base.as_number() {
        None => libm::log(x.number()),
        Some(10.0) => libm::log10(x.number()),
        Some(base) => libm::log2(x.number()) / libm::log2(base),
    })
}

fn extreme(call: Call, pick: fn(f64, f64) -> f64) -> Outcome {
    fn within(value: &Value, pick: fn(f64, f64) -> f64) -> Option<f64> {
        value.as_number().or_else(|| {
            value
                .items()
                .iter()
                .filter_map(|item| within(item, pick))
                .reduce(pick)
        })
    }
    let [values] = call.arguments();
    within(values, pick).map_or_else(
        || refuse("there are no numbers to choose from", "give at least one"),
        Value::finite,
    )
}

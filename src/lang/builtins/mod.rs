//! The table of built-ins. It drives binding, the checking of arguments, hints and the reference.
//!
//! A built-in is one row of a [`BuiltinGroup`]: a name, typed parameters, a description and a
//! function. The function gets one value for each parameter, and each is already known to be of its
//! [`Kind`].

mod booleans;
pub mod color;
mod curves;
mod degrees;
mod derived;
mod features;
mod implicit;
mod kind;
mod lists;
mod load;
mod measures;
mod numbers;
mod paths;
mod picking;
mod placing;
mod profiles;
mod reference;
mod refusal;
mod selectors;
mod solids;
mod splines;
mod surfaces;
mod sweeps;

use std::f64::consts::PI;
use std::fmt;

pub use implicit::formula_word;
pub use kind::Kind;
pub use reference::reference;

use super::help::hints;
use super::lowering::builder::Builder;
use super::value::{Outcome, Value};
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::{NodeId, Op};
use crate::manifest::Units;

static GROUPS: &[&BuiltinGroup] = &[
    &solids::GROUP,
    &profiles::GROUP,
    &curves::GROUP,
    &paths::GROUP,
    &surfaces::GROUP,
    &sweeps::GROUP,
    &derived::GROUP,
    &selectors::GROUP,
    &picking::GROUP,
    &features::GROUP,
    &placing::GROUP,
    &booleans::GROUP,
    &numbers::GROUP,
    &lists::GROUP,
    &refusal::GROUP,
    &measures::GROUP,
];

pub static CONSTANTS: [Constant; 4] = [
    Constant {
        name: "pi",
        doc: "Half the circumference of a circle of radius 1.",
        value: |_| PI,
    },
    Constant {
        name: "mm",
        doc: "A millimetre in the project's units.",
        value: |units| 1.0 / units.in_millimetres(),
    },
    Constant {
        name: "cm",
        doc: "A centimetre in the project's units.",
        value: |units| 10.0 / units.in_millimetres(),
    },
    Constant {
        name: "inch",
        doc: "An inch in the project's units.",
        value: |units| 25.4 / units.in_millimetres(),
    },
];

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|section| section.builtins)
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    all().find(|builtin| builtin.name == name)
}

struct BuiltinGroup {
    title: &'static str,
    doc: &'static str,
    builtins: &'static [Builtin],
}

pub struct Builtin {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub doc: &'static str,
    pub run: fn(Call) -> Outcome,
}

pub struct Parameter {
    /// One named `radius` may be given as `diameter`.
    pub name: &'static str,
    pub kind: Kind,
    pub fallback: Fallback,
}

/// What happens if a call does not give a parameter.
pub enum Fallback {
    Required,
    /// The function gets [`Value::Absent`].
    Optional,
    Number(f64),
    False,
    /// The parameter takes all further positional arguments, and the function gets a list of them.
    Many,
}

pub struct Constant {
    pub name: &'static str,
    doc: &'static str,
    pub value: fn(Units) -> f64,
}

pub struct Call<'a, 'w> {
    pub arguments: &'a [Value],
    pub place: &'a Place,
    pub builder: &'a mut Builder<'w>,
}

const fn required(name: &'static str, kind: Kind) -> Parameter {
    Parameter {
        name,
        kind,
        fallback: Fallback::Required,
    }
}

const fn optional(name: &'static str, kind: Kind) -> Parameter {
    Parameter {
        name,
        kind,
        fallback: Fallback::Optional,
    }
}

const fn defaulted(name: &'static str, kind: Kind, default: f64) -> Parameter {
    Parameter {
        name,
        kind,
        fallback: Fallback::Number(default),
    }
}

const fn flag(name: &'static str) -> Parameter {
    Parameter {
        name,
        kind: Kind::Bool,
        fallback: Fallback::False,
    }
}

const fn many(name: &'static str, kind: Kind) -> Parameter {
    Parameter {
        name,
        kind,
        fallback: Fallback::Many,
    }
}

impl BuiltinGroup {
    fn holds(&self, builtin: &Builtin) -> bool {
        self.builtins.iter().any(|own| own.name == builtin.name)
    }
}

impl Fallback {
    pub fn value(&self) -> Value {
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::False => Value::Bool(false),
            Self::Required | Self::Optional | Self::Many => Value::Absent,
        }
    }
}

impl Builtin {
    pub fn usage(&self) -> String {
        format!("the call is `{self}`")
    }

    /// `culprit` is `value`, or the part of it that is not of the `kind` that the parameter `name`
    /// takes.
    #[cold]
    pub fn refusal(&self, name: &str, kind: Kind, value: &Value, culprit: &Value) -> Diagnostic {
        let link = if std::ptr::eq(value, culprit) {
            "not"
        } else {
            "but it holds"
        };
        let hint = match (kind, value) {
            (Kind::Shape, _) if value.as_triple(0.0).is_some() && placing::GROUP.holds(self) => {
                hints::CHILD.to_owned()
            }
            (Kind::Text | Kind::Names, Value::Number(_)) => {
                "`string(x)` makes text of a number".to_owned()
            }
            (Kind::Selector, Value::Text(_)) => hints::SELECTOR.to_owned(),
            (Kind::Shape, Value::List(_)) => "`union(list)` makes one shape of many".to_owned(),
            _ => self.usage(),
        };
        Diagnostic::error(format!(
            "`{name}` of `{}` must be {kind}, {link} {culprit}",
            self.name
        ))
        .hint(hint)
    }
}

/// The signature.
impl fmt::Display for Builtin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let parameters = self
            .parameters
            .iter()
            .map(|Parameter { name, fallback, .. }| match fallback {
                Fallback::Required => (*name).to_owned(),
                Fallback::Optional => format!("{name}="),
                Fallback::Many => format!("{name}..."),
                Fallback::Number(_) | Fallback::False => format!("{name}={}", fallback.value()),
            });
        write!(
            formatter,
            "{}({})",
            self.name,
            parameters.collect::<Vec<_>>().join(", ")
        )
    }
}

impl<'a> Call<'a, '_> {
    fn arguments<const N: usize>(&self) -> &'a [Value; N] {
        self.arguments
            .try_into()
            .expect("a built-in reads as many arguments as it declares")
    }

    fn shape(self, op: Op, operands: &[NodeId]) -> Outcome {
        Ok(Value::Shape(self.builder.add(op, operands, self.place)))
    }
}

//! Built-ins that combine shapes.

use super::{Builtin, Call, Kind, Section, many, required};
use crate::kernel::Operator;
use crate::lang::value::{Outcome, Value, refuse};

pub static SECTION: Section = Section {
    title: "Booleans",
    doc: "Lists among the operands are flattened. With no operands, the result is the empty shape.",
    builtins: &[
        Builtin {
            name: "union",
            parameters: &[many("operands", Kind::Shapes)],
            doc: "The points in any operand; also `a + b`. A merged region takes the first operand's material.",
            run: |call| combine(call, Operator::Union),
        },
        Builtin {
            name: "difference",
            parameters: &[required("first", Kind::Shapes), many("others", Kind::Shapes)],
            doc: "What is left of the first shape when all the others are taken away; also `a - b`.",
            run: difference,
        },
        Builtin {
            name: "intersection",
            parameters: &[many("operands", Kind::Shapes)],
            doc: "The points in every operand; also `a & b`. Solids that only touch have none.",
            run: |call| combine(call, Operator::Intersection),
        },
    ],
};

fn combine(call: Call, operator: Operator) -> Outcome {
    let mut operands = Vec::new();
    call.arguments.iter().for_each(|argument| argument.flatten_into(&mut operands));
    Ok(Value::Shape(call.builder.combine(operator, &operands, call.place)))
}

fn difference(call: Call) -> Outcome {
    let [first, others] = call.arguments();
    let holds_shape = |value: &Value| value.find_other(|_| false).is_some();
    if !holds_shape(first) && holds_shape(others) {
        return refuse("`first` of `difference` is an empty list", "`union([])` is the empty shape");
    }
    combine(call, Operator::Difference)
}

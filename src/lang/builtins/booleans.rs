//! Built-ins that combine shapes.

use super::{Builtin, BuiltinGroup, Call, Kind, flag, many, required};
use crate::kernel::Operator;
use crate::lang::value::{Outcome, Value, refuse};

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Booleans and groups",
    doc: "Operands may be of any dimension; [Groups](groups.md) gives the rules. Lists among the operands are \
          flattened. With no operands, the result is the empty shape.",
    builtins: &[
        Builtin {
            name: "union",
            parameters: &[many("operands", Kind::Shapes)],
            doc: "The points in any operand; also `a + b`. A merged region takes the first operand's material.",
            run: |call| combine(call, Operator::Union),
        },
        Builtin {
            name: "difference",
            parameters: &[
                required("first", Kind::Shapes),
                many("others", Kind::Shapes),
            ],
            doc: "What is left of the first shape when all the others are taken away; also `a - b`.",
            run: difference,
        },
        Builtin {
            name: "intersection",
            parameters: &[many("operands", Kind::Shapes), flag("touching")],
            doc: "The points in every operand; also `a & b`. A contact of lower dimension than the pieces that \
                  make it is dropped, unless `touching`.",
            run: intersection,
        },
        Builtin {
            name: "group",
            parameters: &[many("members", Kind::Shapes)],
            doc: "Cuts the members against each other and keeps every boundary, shared once. Where they overlap, \
                  the later one's material holds.",
            run: |call| combine(call, Operator::Group),
        },
        Builtin {
            name: "enclose",
            parameters: &[many("shapes", Kind::Shapes)],
            doc: "A group in which every bounded volume that the faces close off is a region.",
            run: |call| combine(call, Operator::Enclose),
        },
        Builtin {
            name: "regularize",
            parameters: &[required("shape", Kind::Shape)],
            doc: "Only the regions, with their boundaries and the partitions between them.",
            run: |call| combine(call, Operator::Regularize),
        },
        Builtin {
            name: "boundary",
            parameters: &[required("shape", Kind::Shape)],
            doc: "The faces without the regions.",
            run: |call| combine(call, Operator::Boundary),
        },
    ],
};

fn combine(call: Call, operator: Operator) -> Outcome {
    let mut operands = Vec::new();
    call.arguments
        .iter()
        .for_each(|argument| argument.flatten_into(&mut operands));
    Ok(Value::Shape(
        call.builder.combine(operator, &operands, call.place),
    ))
}

fn intersection(call: Call) -> Outcome {
    let [_, touching] = call.arguments();
    let operator = if touching.is_true() {
        Operator::Contact
    } else {
        Operator::Intersection
    };
    combine(
        Call {
            arguments: &call.arguments[..1],
            ..call
        },
        operator,
    )
}

fn difference(call: Call) -> Outcome {
    let [first, others] = call.arguments();
    let holds_shape = |value: &Value| value.find_other(|_| false).is_some();
    if !holds_shape(first) && holds_shape(others) {
        return refuse(
            "`first` of `difference` is an empty list",
            "`union([])` is the empty shape",
        );
    }
    combine(call, Operator::Difference)
}

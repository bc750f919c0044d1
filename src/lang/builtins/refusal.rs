//! The built-in with which a template refuses its arguments.

use super::{Builtin, BuiltinGroup, Call, Kind, required};
use crate::diagnostic::Diagnostic;
use crate::lang::value::{Outcome, Value};

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Refusing arguments",
    doc: "A template guards itself as in `shape: ring if wall < radius else fail(\"the wall is too thick\")`.",
    builtins: &[Builtin {
        name: "fail",
        parameters: &[required("message", Kind::Text)],
        doc: "Stops with an error that shows `message` and the calls that led to it.",
        run: fail,
    }],
};

fn fail(call: Call) -> Outcome {
    let [message] = call.arguments();
    let message = if let Value::Text(text) = message {
        text.text.clone()
    } else {
        message.to_string()
    };
    Err(Diagnostic::error(message).into())
}

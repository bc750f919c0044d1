//! Errors and warnings as data: a place, a message, a trace and a hint. miette renders them.

mod place;
mod render;
mod suggest;

pub use place::{Anchor, Place, SourceFile, span_in};
pub use suggest::{listed, suggest, suggest_or_list};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

/// Something to tell the user. [`Self::render`] gives the text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<Place>,
    /// How the place was reached, innermost first.
    pub trace: Vec<Step>,
    pub hint: Option<String>,
}

/// One link of a trace, such as the call of the template in which an error arose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub message: String,
    pub place: Place,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            place: None,
            trace: Vec::new(),
            hint: None,
        }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(message)
        }
    }

    /// Takes a place, or an option of one.
    pub fn at(self, place: impl Into<Option<Place>>) -> Self {
        Self {
            place: place.into(),
            ..self
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    /// Adds a step to the outer end of the trace.
    pub fn via(mut self, message: impl Into<String>, place: Place) -> Self {
        self.trace.push(Step {
            message: message.into(),
            place,
        });
        self
    }
}

//! What lowering gives the engine.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::View;
use crate::graph::{Graph, NodeId};
use crate::manifest::Units;

/// All that a build must do.
#[derive(Debug, Default)]
pub struct Plan {
    /// It may hold nodes that no target reaches.
    pub graph: Graph,
    pub units: Units,
    /// The wanted targets, in the manifest's order.
    pub targets: Vec<Target>,
    /// The wanted targets that need a measure for which there was no answer, by name.
    pub undecided: Vec<(String, Vec<Reading>)>,
    /// Named shapes and targets, each with the shapes that were measured for it.
    pub measured_for: Vec<(NodeId, Vec<NodeId>)>,
    /// Each followed only up to its first question, so none has its verdict.
    pub checks: Vec<Check>,
    /// The names of the loaded files, with their shapes.
    pub loaded: Vec<(String, NodeId)>,
    pub warnings: Vec<Diagnostic>,
}

impl Plan {
    pub fn target(&self, name: &str) -> Option<&Target> {
        self.targets.iter().find(|target| target.name == name)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// Safe as the stem of a file's name.
    pub name: String,
    pub root: NodeId,
    /// Positive, in the project's units.
    pub tolerance: f64,
    /// The longest edge of a finite-element mesh. Positive, in the project's units.
    pub max_edge: Option<f64>,
    pub view: View,
    /// The keys of the view with their values, for messages.
    pub view_shown: String,
    /// No two are alike. Whether each names a format is for the engine to say.
    pub outputs: Vec<Output>,
    /// Those that it depends on, by what messages call them.
    pub params: BTreeMap<String, Param>,
    /// The measures that it depends on.
    pub readings: Vec<Reading>,
    pub origin: Place,
}

/// One call of a measure.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub call: Place,
    pub subjects: Vec<NodeId>,
    /// That to which they are built.
    pub tolerance: f64,
    /// Its value as a message gives it. `None` if there was no answer.
    pub shown: Option<String>,
}

impl Reading {
    /// A call as it is written, on one line.
    pub fn text_at(call: &Place) -> String {
        let words = call.file().text()[call.span()].split_whitespace();
        words
            .collect::<Vec<_>>()
            .join(" ")
            .replace(char::is_control, "")
    }
}

/// The value of a param.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// Short enough for a message.
    pub shown: String,
    pub hash: [u8; 32],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub name: String,
    pub origin: Place,
}

/// A design rule, as far as it could be evaluated.
#[derive(Debug)]
pub struct Check {
    pub name: String,
    pub origin: Place,
    pub holds: bool,
    /// It is false of the true shapes, and holds of the facets that a count fixed.
    pub(in crate::lang) needs_facets: bool,
    pub readings: Vec<Reading>,
}

//! What lowering gives the engine.

use super::syntax::Expr;
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::{Graph, NodeId};
use crate::manifest::Units;

/// All that a build must do.
#[derive(Debug)]
pub struct Plan {
    /// It may hold nodes that no target reaches.
    pub graph: Graph,
    pub units: Units,
    /// The wanted targets, in the manifest's order.
    pub targets: Vec<Target>,
    pub checks: Vec<Check>,
    pub warnings: Vec<Diagnostic>,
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
    /// No two are alike. Whether each names a format is for the engine to say.
    pub outputs: Vec<Output>,
    pub origin: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub name: String,
    pub origin: Place,
}

/// A design rule. It asks about built shapes, so lowering only parses it.
#[derive(Debug, PartialEq)]
pub struct Check {
    pub name: String,
    pub condition: Expr,
    pub origin: Place,
}

//! Errors and warnings that can be cached.
//!
//! A result outlives the names and the lines that it was first built from. So a cached diagnostic
//! says only which node it is about, and finds its words and its place in the plan of each build
//! that shows it.

use serde::{Deserialize, Serialize};

use super::flatten::{FlattenError, MAX_NESTED_DERIVATIONS, MAX_OPERATIONS};
use super::job::Job;
use crate::diagnostic::{Diagnostic, Place, Severity, SourceFile};
use crate::engine::schedule::target_request::TargetRequest;
use crate::graph::{Graph, Op};
use crate::import::ImportError;
use crate::kernel::KernelError;
use crate::shapes::{DeriveError, TessellationError};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum CachedDiagnostic {
    /// What follows "cannot build `name`: ".
    Shape {
        job: Job,
        cause: String,
        hint: String,
    },
    File {
        job: Job,
        error: ImportError,
    },
    /// About the target's output of this index.
    Output {
        index: usize,
        message: String,
        hint: Option<String>,
    },
}

const OUT_OF_RANGE_HINT: &str = "look for a size or a scale that is far from the others";
const BUG_HINT: &str =
    "this is a bug in geomc, not in the model; please report it with this project";

impl CachedDiagnostic {
    fn shape(job: Job, cause: impl ToString, hint: &str) -> Self {
        Self::Shape {
            job,
            cause: cause.to_string(),
            hint: hint.to_owned(),
        }
    }

    pub fn from_flatten_error(job: Job, error: FlattenError) -> Self {
        match error {
            FlattenError::TooManyOperations => Self::shape(
                job,
                format!("it expands to more operations than {MAX_OPERATIONS}"),
                "a shape counts each time that it is used, so repeated doubling grows quickly",
            ),
            FlattenError::NestedTooDeeply => Self::shape(
                job,
                format!(
                    "it nests more than the limit of {MAX_NESTED_DERIVATIONS} sweeps, offsets and hulls"
                ),
                "apply one operation to many shapes, rather than each to the result of the last",
            ),
            FlattenError::PlacementOutOfRange => Self::shape(
                job,
                "its transforms together scale too far to compute with",
                OUT_OF_RANGE_HINT,
            ),
        }
    }

    pub fn from_derive_error(job: Job, error: DeriveError) -> Self {
        match error {
            DeriveError::Unsuitable { message, hint } => Self::shape(job, message, &hint),
            DeriveError::Tessellation(error) => Self::from_tessellation_error(job, error),
        }
    }

    pub fn from_tessellation_error(job: Job, error: TessellationError) -> Self {
        match error {
            TessellationError::Implicit(_) => {
                Self::shape(job, error, "raise `tolerance`, or make `bounds` smaller")
            }
            TessellationError::Kernel(error) => Self::from_kernel_error(job, error),
            _ => Self::shape(job, error, "raise `tolerance`, or ask for fewer `segments`"),
        }
    }

    pub fn from_kernel_error(job: Job, error: KernelError) -> Self {
        let hint = match error {
            KernelError::Unbounded => {
                "a half-space has no end: intersect it with a solid, or subtract it from one"
            }
            KernelError::OutOfRange => OUT_OF_RANGE_HINT,
            KernelError::Invalid(_) => BUG_HINT,
        };
        Self::shape(job, error, hint)
    }

    pub fn from_panic(job: Job) -> Self {
        Self::shape(job, "an internal check failed", BUG_HINT)
    }

    /// Whether a diagnostic from a remote cache can be located in `graph` as a warning of a shape.
    pub fn is_about_a_shape_in(&self, graph: &Graph) -> bool {
        match self {
            Self::Shape { job, .. } => job.find_in(graph).is_some(),
            Self::File { job, .. } => job
                .find_in(graph)
                .is_some_and(|node| matches!(graph.op(node), Op::File { .. })),
            Self::Output { .. } => false,
        }
    }

    pub fn outdated(job: Job) -> Self {
        Self::shape(job, "a file changed during the build", "build again")
    }

    pub fn locate(
        &self,
        severity: Severity,
        graph: &Graph,
        target_request: &TargetRequest,
    ) -> Diagnostic {
        let (diagnostic, hint) = match self {
            Self::Shape { job, cause, hint } => {
                let node = job.node_in(graph);
                let subject = match (graph.name(node), graph.op(node)) {
                    (Some(name), _) => format!("`{name}`"),
                    (None, Op::File { name, .. }) => format!("`{name}`"),
                    _ if *job == target_request.job => format!("`{}`", target_request.name),
                    _ => format!("a part of `{}`", target_request.name),
                };
                let diagnostic = Diagnostic::error(format!("cannot build {subject}: {cause}"));
                (
                    diagnostic.at(graph.origin(node).clone()),
                    Some(hint.clone()),
                )
            }
            Self::File { job, error } => (locate_in_file(graph, *job, error), error.help.clone()),
            Self::Output {
                index,
                message,
                hint,
            } => {
                let output = &target_request.outputs[*index];
                let diagnostic = Diagnostic::error(format!("`{}`: {message}", output.title()));
                (diagnostic.at(output.origin.clone()), hint.clone())
            }
        };
        Diagnostic {
            severity,
            hint,
            ..diagnostic
        }
    }
}

fn locate_in_file(graph: &Graph, job: Job, error: &ImportError) -> Diagnostic {
    let node = job.node_in(graph);
    let Op::File { bytes, name, .. } = graph.op(node) else {
        unreachable!("only a file is decoded")
    };
    let origin = graph.origin(node).clone();
    match &error.span {
        Some(span) => {
            // A stand-in of one byte for each that is not UTF-8 keeps the offsets true.
            let pieces = bytes
                .utf8_chunks()
                .map(|chunk| chunk.valid().to_owned() + &"?".repeat(chunk.invalid().len()));
            let file = SourceFile::new(&**name, pieces.collect::<String>());
            Diagnostic::error(&error.message)
                .at(Place::new(&file, span.clone()))
                .via("loaded", origin)
        }
        None => Diagnostic::error(format!("`{name}`: {}", error.message)).at(origin),
    }
}

/// Parts and targets may share a part, of which the user should hear once.
pub fn extend_without_repeats<T: Clone + PartialEq>(diagnostics: &mut Vec<T>, more: &[T]) {
    for diagnostic in more {
        if !diagnostics.contains(diagnostic) {
            diagnostics.push(diagnostic.clone());
        }
    }
}

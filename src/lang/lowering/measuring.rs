//! The language's only access to geometry, and a record of which values came from it.

use rustc_hash::FxHashSet;

use super::plan::Reading;
use crate::diagnostic::{Diagnostic, Place};
use crate::features::{Answer, Question};
use crate::graph::{Graph, NodeId};

/// Builds shapes, and answers questions about them.
pub trait Measurer {
    /// `None` if the answer is not known, and is not to be found out.
    ///
    /// # Errors
    /// Those of building the shapes.
    fn answer(
        &mut self,
        graph: &Graph,
        inquiry: Inquiry,
    ) -> Result<Option<Answer>, Vec<Diagnostic>>;
}

pub struct Inquiry<'a> {
    pub question: &'a Question,
    pub subjects: &'a [NodeId],
    /// That to which the shapes are built.
    pub tolerance: f64,
    /// It is about the facets that `segments` or `$fn` fixed, and not about the true shape.
    pub is_of_facets: bool,
    pub call: &'a Place,
}

/// Stands for the readings that one value was computed from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TraceId(usize);

enum Trace {
    Reading(Reading),
    Value(Vec<TraceId>),
    /// The value is a named shape.
    Shape(Vec<TraceId>),
}

#[derive(Default)]
pub struct Measuring<'a> {
    /// With none, an expression is followed only up to its first question.
    pub measurer: Option<&'a mut dyn Measurer>,
    pub tolerance: f64,
    /// The running call is written in a check, and not in a param, a shape or a template.
    pub is_in_check: bool,
    /// Such calls are to measure the facets that a count fixed.
    pub checks_facets: bool,
    /// Each named shape or target, with the shapes that were measured for it.
    pub measured_for: Vec<(NodeId, Vec<NodeId>)>,
    traces: Vec<Trace>,
    /// Those of the values that the running expressions have used.
    used: Vec<TraceId>,
}

impl Measuring<'_> {
    pub fn note(&mut self, reading: Reading) {
        self.push(Trace::Reading(reading));
    }

    /// To be called before a value is computed.
    #[inline]
    pub fn begin(&self) -> usize {
        self.used.len()
    }

    /// To be called after that. The trace is to be kept with the value, for [`Self::reuse`].
    #[inline]
    pub fn end(&mut self, start: usize) -> Option<TraceId> {
        (self.used.len() > start).then(|| {
            let parts = self.used.split_off(start);
            self.push(Trace::Value(parts))
        })
    }

    /// The same for a value that is the named shape or the target `node`.
    pub fn end_shape(&mut self, start: usize, node: NodeId) -> Option<TraceId> {
        (self.used.len() > start).then(|| {
            let parts = self.used.split_off(start);
            let readings = self.readings_under(&parts, false).into_iter();
            let subjects = readings.flat_map(|it| &it.subjects).copied().collect();
            self.measured_for.push((node, subjects));
            self.push(Trace::Shape(parts))
        })
    }

    #[inline]
    pub fn reuse(&mut self, trace: Option<TraceId>) {
        if let Some(trace) = trace {
            self.used.push(trace);
        }
    }

    /// All that were used since the last call, in the order in which they were first made.
    pub fn take_readings(&mut self) -> Vec<Reading> {
        let used = std::mem::take(&mut self.used);
        self.readings_under(&used, true)
            .into_iter()
            .cloned()
            .collect()
    }

    fn push(&mut self, trace: Trace) -> TraceId {
        let id = TraceId(self.traces.len());
        self.traces.push(trace);
        self.used.push(id);
        id
    }

    fn readings_under(&self, roots: &[TraceId], enters_shapes: bool) -> Vec<&Reading> {
        let (mut pending, mut seen, mut found) = (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match &self.traces[id.0] {
                _ if !seen.insert(id) => {}
                Trace::Reading(reading) => found.push((id.0, reading)),
                Trace::Shape(_) if !enters_shapes => {}
                Trace::Value(parts) | Trace::Shape(parts) => pending.extend(parts),
            }
        }
        found.sort_unstable_by_key(|it| it.0);
        found.into_iter().map(|it| it.1).collect()
    }
}

//! The control nets of a shape's splines, and where their coordinates are written.
//!
//! A list is shared, not copied, as it passes through names, arguments and indexing. So its address
//! tells which term of the manifest made it, however it reached the spline.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::numerals::Numeral;
use crate::graph::{Graph, NodeId, Op};
use crate::lang::builtins::Builtin;
use crate::lang::program::TermId;
use crate::lang::value::{List, Value};
use crate::math::{Affine, Mat3, Vec3};
use crate::shapes::Derivation;

const CURVES: [&str; 3] = ["bezier", "bspline", "interpolate"];
const SURFACES: [&str; 2] = ["bezier_surface", "bspline_surface"];

/// More are of no use in a menu.
const MAX_NETS: usize = 200;

/// For each axis, the index of the numeral that gives the coordinate.
type PointNumerals = [Option<usize>; 3];

#[derive(Serialize)]
pub struct ControlNet {
    /// The nearest named shape that holds the spline.
    shape: Option<String>,
    builtin: &'static str,
    /// A curve has one row.
    rows: Vec<Vec<ControlPoint>>,
    /// From row to row, and along a row.
    closed: [bool; 2],
    /// From the coordinates as written to those of the target, and back: three axes and an origin.
    placement: [[f64; 3]; 4],
    inverse: [[f64; 3]; 4],
}

#[derive(Serialize)]
struct ControlPoint {
    at: Vec3,
    numerals: PointNumerals,
}

/// Watches an evaluation.
#[derive(Default)]
pub struct NetTracer {
    spellings: FxHashMap<TermId, PointNumerals>,
    /// Holding a list keeps its address from being used again.
    points: FxHashMap<*const List, (Rc<List>, PointNumerals)>,
    splines: FxHashMap<NodeId, SplineCall>,
}

struct SplineCall {
    builtin: &'static str,
    points: Value,
    closed: Value,
}

impl NetTracer {
    pub fn new(numerals: &[Numeral]) -> Self {
        let mut tracer = Self::default();
        for (index, numeral) in numerals.iter().enumerate() {
            tracer.spellings.entry(numeral.list).or_default()[numeral.axis] = Some(index);
        }
        tracer
    }

    pub fn note_list(&mut self, term: TermId, value: &Value) {
        if let (Some(&spelling), Value::List(list)) = (self.spellings.get(&term), value) {
            self.points
                .insert(Rc::as_ptr(list), (Rc::clone(list), spelling));
        }
    }

    pub fn note_call(&mut self, builtin: &Builtin, arguments: &[Value], result: NodeId) {
        if CURVES.contains(&builtin.name) || SURFACES.contains(&builtin.name) {
            let closed = builtin
                .parameters
                .iter()
                .position(|parameter| parameter.name == "closed");
            let closed = closed.map_or(Value::Absent, |index| arguments[index].clone());
            let call = SplineCall {
                builtin: builtin.name,
                points: arguments[0].clone(),
                closed,
            };
            self.splines.entry(result).or_insert(call);
        }
    }

    /// A spline that is used several times has its net where it is first placed.
    pub fn nets_under(&self, graph: &Graph, root: NodeId) -> Vec<ControlNet> {
        let (mut nets, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(root, Affine::IDENTITY, None)];
        while let Some((node, placement, shape)) = pending.pop().filter(|_| nets.len() < MAX_NETS) {
            if !seen.insert(node) {
                continue;
            }
            let shape = graph.name(node).or(shape);
            nets.extend(
                self.splines
                    .get(&node)
                    .map(|call| self.net(call, shape, placement)),
            );
            let placement = match graph.op(node) {
                Op::Transform(inner) => placement * *inner,
                Op::Derive(Derivation::Revolve(_)) => {
                    placement * Affine::from_mat3(Mat3::from_cols(Vec3::X, Vec3::Z, -Vec3::Y))
                }
                _ => placement,
            };
            pending.extend(
                graph
                    .operands(node)
                    .iter()
                    .rev()
                    .map(|&operand| (operand, placement, shape)),
            );
        }
        nets
    }

    fn net(&self, call: &SplineCall, shape: Option<&str>, placement: Affine) -> ControlNet {
        let (rows, closed) = if SURFACES.contains(&call.builtin) {
            let is_closed = |axis: usize| {
                call.closed
                    .as_list()
                    .map_or(&call.closed, |pair| &pair[axis])
                    .is_true()
            };
            (call.points.items(), [0, 1].map(is_closed))
        } else {
            (
                std::slice::from_ref(&call.points),
                [false, call.closed.is_true()],
            )
        };
        let row = |row: &Value| {
            row.items()
                .iter()
                .map(|point| self.control_point(point))
                .collect()
        };
        ControlNet {
            shape: shape.map(str::to_owned),
            builtin: call.builtin,
            rows: rows.iter().map(row).collect(),
            closed,
            placement: placement.to_cols_array_2d(),
            inverse: placement.inverse().to_cols_array_2d(),
        }
    }

    fn control_point(&self, point: &Value) -> ControlPoint {
        let written = if let Value::List(list) = point {
            self.points.get(&Rc::as_ptr(list))
        } else {
            None
        };
        ControlPoint {
            at: point.point(),
            numerals: written.map(|(_, spelling)| *spelling).unwrap_or_default(),
        }
    }
}

//! The true curve of an edge, followed along the chain of its facets' points.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::simplex::{fraction_along, gap, on_segment};
use crate::brep::{EdgeId, VertexId};
use crate::features::face_surface::FaceSurface;
use crate::features::true_shape::TrueShape;
use crate::geometry::{Curve, EdgeCurve, Spline};
use crate::math::{
    Affine, Bounds, Bvh, IdVec, Mat3, Vec3, angle_of, least_squares_step, solve_linear, unit_at,
};

const MAX_STEPS: usize = 16;
/// Surfaces that meet at less than about the root of this angle do not fix a point along them.
const DAMPING: f64 = 1e-6;
/// A spline is sampled this often in each knot span, and at least eight times as often in all.
const SAMPLES_PER_SPAN: usize = 8;

/// A *span* is the part between two consecutive points.
pub struct EdgePath {
    /// The corners of the facets along it.
    pub chain: Vec<Vec3>,
    /// A point of the true curve for each of those.
    pub points: Vec<Vec3>,
    carrier: Carrier,
    /// A bound on the distance from the curve to the chords of `chain` and of `points`.
    pub deviation: f64,
    precision: f64,
}

/// What an edge lies on.
#[derive(Clone)]
enum Carrier {
    /// Only its chain is known.
    Chain,
    Line([Vec3; 2]),
    Ellipse(Vec3, [Vec3; 2]),
    /// Its frame, and the inverse.
    Helix(Box<[Affine; 2]>),
    Spline(Arc<SampledSpline>),
    Surfaces(Vec<FaceSurface>),
}

impl EdgePath {
    pub fn of_all(shape: &TrueShape) -> IdVec<EdgeId, Self> {
        let (complex, topology) = (shape.brep.complex(), shape.brep.piece_topology());
        let own_carriers: Vec<Option<Carrier>> = (complex.wire_attributes.par_iter())
            .map(|attributes| Carrier::of_curve(&attributes.curve))
            .collect();
        let edges: Vec<EdgeId> = topology.edge_vertices.ids().collect();
        let unplaced = |&edge: &EdgeId| {
            let chain = topology.edge_points[edge].iter();
            let chain: Vec<Vec3> = chain.map(|&point| complex.points[point]).collect();
            let own =
                topology.edge_attributes[edge].and_then(|it| own_carriers[it as usize].clone());
            Self {
                carrier: Carrier::of_edge(shape, edge, own, &chain),
                chain,
                points: Vec::new(),
                deviation: 0.0,
                precision: shape.touch / 1000.0,
            }
        };
        let paths: IdVec<EdgeId, Self> = edges.par_iter().map(unplaced).collect();

        // A vertex moves to where the carriers of all its edges meet.
        let mut at_vertices: IdVec<VertexId, Vec<&Self>> =
            topology.vertex_points.ids().map(|_| Vec::new()).collect();
        for (edge, path) in paths.entries() {
            for vertex in topology.edge_vertices[edge] {
                at_vertices[vertex].push(path);
            }
        }
        let settle = |(paths, &start): (&Vec<&Self>, &Vec3)| {
            if paths.iter().any(|it| matches!(it.carrier, Carrier::Chain)) {
                return start;
            }
            let chords = paths.iter().flat_map(|it| it.chain.windows(2));
            let limit = chords.map(|it| it[0].distance(it[1])).fold(0.0, f64::max);
            let carriers = paths.iter().map(|path| &path.carrier);
            meet(carriers, start, limit, shape.touch / 1000.0)
        };
        let vertices: IdVec<VertexId, Vec3> = (at_vertices.as_slice().par_iter())
            .zip(shape.trimmed.vertices.as_slice())
            .map(settle)
            .collect();
        let place = |&edge: &EdgeId| {
            paths[edge].between(topology.edge_vertices[edge].map(|vertex| vertices[vertex]))
        };
        edges.par_iter().map(place).collect()
    }

    fn between(&self, ends: [Vec3; 2]) -> Self {
        let (chain, last) = (&self.chain, self.chain.len() - 1);
        let inner = (1..last).map(|index| {
            let limit =
                chain[index].distance(chain[index - 1]) + chain[index].distance(chain[index + 1]);
            self.project(chain[index], limit)
        });
        let mut points: Vec<Vec3> = [ends[0]]
            .into_iter()
            .chain(inner)
            .chain([ends[1]])
            .collect();
        // A vertex may have moved past the points next to it, which would run the path backwards.
        for index in 1..last {
            if (points[index] - ends[0]).dot(chain[index] - chain[index - 1]) > 0.0 {
                break;
            }
            points[index] = ends[0];
        }
        for index in (1..last).rev() {
            if (ends[1] - points[index]).dot(chain[index + 1] - chain[index]) > 0.0 {
                break;
            }
            points[index] = ends[1];
        }
        let path = Self {
            chain: chain.clone(),
            points,
            carrier: self.carrier.clone(),
            ..*self
        };
        let deviation = |span: usize| {
            let [from, to] = path.ends_of(span);
            let moved = from.distance(chain[span]).max(to.distance(chain[span + 1]));
            moved + 1.5 * path.at(span, 0.5).distance(from.midpoint(to))
        };
        Self {
            deviation: path.spans().map(deviation).fold(0.0, f64::max),
            ..path
        }
    }

    pub fn spans(&self) -> std::ops::Range<usize> {
        0..self.points.len() - 1
    }

    pub fn ends_of(&self, span: usize) -> [Vec3; 2] {
        [self.points[span], self.points[span + 1]]
    }

    pub fn is_curved(&self) -> bool {
        !matches!(self.carrier, Carrier::Chain | Carrier::Line(_))
    }

    /// From 0 at the start of a span to 1 at its end, and smoothly a little beyond.
    pub fn at(&self, span: usize, fraction: f64) -> Vec3 {
        let [from, to] = self.ends_of(span);
        let on_chord = from * (1.0 - fraction) + to * fraction;
        if self.is_curved() && from != to && fraction != 0.0 && fraction != 1.0 {
            self.project(on_chord, from.distance(to))
        } else {
            on_chord
        }
    }

    /// The derivative of [`Self::at`], to about eight digits.
    pub fn velocity(&self, span: usize, fraction: f64) -> Vec3 {
        const STEP: f64 = 1e-4;
        (self.at(span, fraction + STEP) - self.at(span, fraction - STEP)) / (2.0 * STEP)
    }

    /// The point of the facets that [`Self::at`] stands for.
    pub fn on_chain(&self, span: usize, fraction: f64) -> Vec3 {
        self.chain[span].lerp(self.chain[span + 1], fraction)
    }

    fn project(&self, point: Vec3, limit: f64) -> Vec3 {
        match &self.carrier {
            Carrier::Surfaces(_) => meet([&self.carrier].into_iter(), point, limit, self.precision),
            curve => curve.foot(point).map_or(point, |foot| foot.0),
        }
    }
}

impl Carrier {
    fn of_curve(curve: &Curve) -> Option<Self> {
        match curve {
            Curve::Circle(frame) => Some(Self::Ellipse(
                frame.translation,
                [frame.x_axis, frame.y_axis],
            )),
            Curve::Helix(frame) => Some(Self::Helix(Box::new([*frame, frame.inverse()]))),
            Curve::Spline(spline) => Some(Self::Spline(Arc::new(SampledSpline::new(spline)))),
            Curve::Line | Curve::Section(..) | Curve::Intersection(_) => None,
        }
    }

    fn of_edge(shape: &TrueShape, edge: EdgeId, own: Option<Self>, chain: &[Vec3]) -> Self {
        let (trimmed, topology) = (&shape.trimmed.edges[edge], shape.brep.piece_topology());
        let mut surfaces: Vec<FaceSurface> = (trimmed.faces.iter())
            .map(|&face| shape.surfaces[face].clone())
            .collect();
        let is_fixed_by_faces = topology.edge_surfaces[edge].is_some();
        if let Some(own) = own.filter(|_| !is_fixed_by_faces) {
            return own;
        }
        // The trimmed form takes a chord of a spline surface for a line, so a conic is checked.
        let is_on_all = |fraction: f64| {
            let feet = surfaces
                .iter()
                .filter_map(|it| it.foot(trimmed.curve.at(fraction)));
            feet.fold(0.0, |most, it| it.distance.abs().max(most)) <= 4.0 * shape.touch
        };
        let is_true = trimmed.kept_points.is_empty() || [0.2, 0.5, 0.9].into_iter().all(is_on_all);
        match trimmed.curve {
            EdgeCurve::Line(ends) if is_true => return Self::Line(ends),
            EdgeCurve::Ellipse { center, axes, .. } if is_true => {
                return Self::Ellipse(center, axes);
            }
            _ => {}
        }
        if let Some(index) = topology.edge_attributes[edge].filter(|_| !is_fixed_by_faces) {
            let extended = |surface| FaceSurface::of_surface(surface, chain.iter().copied());
            match &shape.brep.complex().wire_attributes[index as usize].curve {
                Curve::Section(surface, plane) => {
                    surfaces.extend([extended(surface), FaceSurface::plane(*plane)]);
                }
                Curve::Intersection(both) => surfaces.extend(both.each_ref().map(extended)),
                _ => {}
            }
        }
        if surfaces.is_empty() || !surfaces.iter().all(FaceSurface::is_known) {
            Self::Chain
        } else {
            Self::Surfaces(surfaces)
        }
    }

    /// A point of a curve that moves smoothly with a `point` near it, and a tangent there.
    fn foot(&self, point: Vec3) -> Option<(Vec3, Vec3)> {
        match self {
            Self::Line([from, to]) => {
                let along = (to - from).try_normalize()?;
                Some((from + (point - from).project_onto_normalized(along), along))
            }
            Self::Ellipse(center, [a, b]) => {
                let radial = least_squares_step([*a, *b], point - center)?.try_normalize()?;
                Some((
                    center + a * radial.x + b * radial.y,
                    b * radial.x - a * radial.y,
                ))
            }
            Self::Helix(frames) => {
                let local = frames[1].transform_point3(point);
                let angle = angle_of(local.truncate());
                let turns = angle / TAU + (local.z - angle / TAU).round();
                Some((
                    frames[0].transform_point3(unit_at(angle).extend(turns)),
                    frames[0].transform_vector3(unit_at(angle).perp().extend(TAU.recip())),
                ))
            }
            Self::Spline(spline) => spline.foot(point),
            Self::Chain | Self::Surfaces(_) => None,
        }
    }

    /// Visits planes that hold the carrier near `point`, as a unit normal and the distance of
    /// `point` in front.
    fn tangent_planes(&self, point: Vec3, mut visit: impl FnMut(Vec3, f64)) {
        if let Self::Surfaces(surfaces) = self {
            let feet = surfaces.iter().filter_map(|surface| surface.foot(point));
            feet.for_each(|foot| visit(foot.normal, foot.distance));
        } else if let Some((foot, tangent)) = self.foot(point)
            && let Some(tangent) = tangent.try_normalize()
        {
            let normals: [Vec3; 2] = tangent.any_orthonormal_pair().into();
            for normal in normals {
                visit(normal, normal.dot(point - foot));
            }
        }
    }
}

/// The point of all `carriers` next to `start`, by the damped Gauss-Newton method. If there is none
/// within `limit`, `start`.
fn meet<'a>(
    carriers: impl Iterator<Item = &'a Carrier> + Clone,
    start: Vec3,
    limit: f64,
    precision: f64,
) -> Vec3 {
    let mut point = start;
    for _ in 0..MAX_STEPS {
        let (mut matrix, mut pull) = (Mat3::IDENTITY * DAMPING, Vec3::ZERO);
        for carrier in carriers.clone() {
            carrier.tangent_planes(point, |normal, distance| {
                matrix += Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
                pull -= normal * distance;
            });
        }
        if pull.length() <= precision {
            break;
        }
        let rows = [0, 1, 2].map(|row| matrix.row(row).extend(pull[row]).to_array());
        point += Vec3::from_array(solve_linear(rows));
    }
    if point.distance(start) <= limit {
        point
    } else {
        start
    }
}

/// A spline with an index of its chords, so that a projection takes logarithmic time.
struct SampledSpline {
    spline: Arc<Spline>,
    samples: Vec<(f64, Vec3)>,
    chords: Bvh,
}

impl SampledSpline {
    fn new(spline: &Arc<Spline>) -> Self {
        let breaks = spline.knots().breaks();
        let parts = (8 * SAMPLES_PER_SPAN)
            .div_ceil(breaks.len() - 1)
            .max(SAMPLES_PER_SPAN);
        let parameters = breaks.windows(2).flat_map(|span| {
            (0..parts).map(|part| span[0] + (span[1] - span[0]) * part as f64 / parts as f64)
        });
        let parameters = parameters.chain(breaks.last().copied());
        let samples: Vec<_> = parameters.map(|it| (it, spline.at(it))).collect();
        Self {
            spline: Arc::clone(spline),
            chords: Bvh::new(samples.windows(2).map(|it| Bounds::of([it[0].1, it[1].1]))),
            samples,
        }
    }

    /// Beyond its ends the spline goes on straight.
    fn foot(&self, point: Vec3) -> Option<(Vec3, Vec3)> {
        let ends = |chord: u32| [0, 1].map(|end| self.samples[chord as usize + end]);
        let (_, chord) = self.chords.nearest(
            f64::INFINITY,
            |bounds| gap(bounds, &Bounds::at(point)),
            |chord| on_segment(ends(chord).map(|it| it.1), point).distance(point),
        )?;
        let ([from, to], [start, end]) = (ends(chord), self.spline.knots().domain());
        let width = to.0 - from.0;
        let mut parameter = from.0 + width * fraction_along([from.1, to.1], point);
        let mut found = None;
        for _ in 0..MAX_STEPS {
            let (at, velocity) = (self.spline.at(parameter), self.spline.velocity(parameter));
            let step = (point - at).dot(velocity) / velocity.length_squared();
            if step.is_nan() || step.abs() > 4.0 * width {
                return found.or(Some((at, to.1 - from.1)));
            }
            found = Some((at + velocity * step, velocity));
            let next = (parameter + step).clamp(start, end);
            if (next - parameter).abs() <= 1e-10 * width {
                break;
            }
            parameter = next;
        }
        found
    }
}

//! The convex hull of shapes in one horizontal plane, with the true common tangents of their curves.
//!
//! Quickhull runs on the support functions of convex arcs and points, which finds the order in
//! which the hull visits them. Each bridge between two visits is then moved to where it is tangent.

use std::sync::Arc;

use super::boundary::{ProfileBoundary, level_of, wire_contours};
use super::contours::FillRule;
use super::edge::{Edge, ascending_range, bounds_of, distance_to_chord, polyline};
use super::noding::merge_equal_curves;
use super::overlay::fill_edges;
use super::plane_curve::CurvePoint;
use super::recovery::{TrueCurves, undirected_edges};
use super::turning::{convex_parts, parameter_heading};
use super::{Precision, leaf_of};
use crate::brep::Brep;
use crate::kernel::Leaf;
use crate::math::{Affine, Bounds, Vec2, Vec3};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// The direction of a bridge converges quadratically, from a start that is already close.
const BRIDGE_ITERATIONS: usize = 8;

/// The first direction to search in. No design has a side perpendicular to it.
const FIRST_DIRECTION: Vec2 = Vec2::new(0.825_335_614_909_678_3, 0.564_642_473_395_035_4);

/// A point of one of the elements: the convex arcs, which turn left, and the points.
#[derive(Clone, Copy)]
struct Support {
    element: usize,
    at: CurvePoint,
}

/// The stretch of the hull that is on one element, from where it enters to where it leaves.
struct Visit {
    element: usize,
    ends: [CurvePoint; 2],
}

struct Hull {
    elements: Vec<Edge>,
    touch: f64,
}

/// `None` unless `shapes` lie in one horizontal plane and have true curves there. The hull of their
/// vertices is right for any others that are flat.
pub fn hull(
    shapes: &[Arc<Brep>],
    fidelity: Fidelity,
) -> Result<Option<Leaf<LeafGeometry>>, DeriveError> {
    let bounds = (shapes.iter()).fold(Bounds::EMPTY, |all, shape| all.union(shape.bounds()));
    let Some(level) = level_of(&bounds).filter(|_| !fidelity.keeps_facets) else {
        return Ok(None);
    };
    let precision = Precision::new(fidelity, &bounds)?;
    let down = Affine::from_translation(Vec3::Z * -level);
    let mut edges = Vec::new();
    for shape in shapes {
        let boundary = ProfileBoundary::of(shape).transformed(&down);
        edges.extend(
            boundary
                .loops(TrueCurves::WithinTolerance, precision)
                .into_iter()
                .flatten(),
        );
        let wires = wire_contours(shape).transformed(level, &down);
        edges.extend(undirected_edges(
            &wires,
            TrueCurves::WithinTolerance,
            precision,
        ));
        let complex = shape.complex();
        let points = (complex.isolated_vertices.iter())
            .map(|vertex| complex.points[vertex.point as usize].truncate());
        edges.extend(points.map(|point| Edge::line(point, point)));
    }
    if edges.iter().any(Edge::is_facet) || !edges.iter().any(Edge::is_curved) {
        return Ok(None);
    }

    let precision = Precision::new(fidelity, &bounds_of(&edges))?;
    merge_equal_curves(&mut edges, precision.touch);
    let hull = Hull {
        elements: edges.iter().flat_map(elements_of).collect(),
        touch: precision.touch,
    };
    let profile = fill_edges(hull.outline(), FillRule::Positive, precision)?;
    // A spline may be straight, and then so may the hull be.
    Ok((!profile.complex().triangles.is_empty()).then(|| Leaf {
        placement: down.inverse(),
        ..leaf_of(profile)
    }))
}

fn elements_of(edge: &Edge) -> Vec<Edge> {
    let Some((curve, [from, to])) = edge.curve() else {
        return edge.ends.map(|end| Edge::line(end, end)).to_vec();
    };
    if curve.as_conic().is_some() {
        return vec![if from < to {
            edge.clone()
        } else {
            edge.reversed()
        }];
    }
    let turning_left = |part: Edge| {
        let turn = part.tangent_at_end(0).perp_dot(part.tangent_at_end(1));
        if turn < 0.0 { part.reversed() } else { part }
    };
    convex_parts(edge).into_iter().map(turning_left).collect()
}

impl Hull {
    fn outline(&self) -> Vec<Edge> {
        let mut visits = self.visits();
        for before in 0..visits.len() {
            self.fit_bridge(&mut visits, before);
        }
        // An element that only grazes the bridge between its neighbours would split that in two.
        let mut index = 0;
        while index < visits.len() && visits.len() > 2 {
            if self.grazes(&visits, index) {
                visits.remove(index);
                let before = (index + visits.len() - 1) % visits.len();
                self.fit_bridge(&mut visits, before);
            } else {
                index += 1;
            }
        }

        let mut outline = Vec::new();
        for (visit, next) in visits.iter().zip(visits.iter().cycle().skip(1)) {
            let [entry, exit] = visit.ends;
            if self.advances(visit.element, entry, exit) {
                let range = [entry.parameter, exit.parameter];
                outline.push(self.elements[visit.element].part([entry.point, exit.point], range));
            } else {
                outline.extend(polyline(&[entry.point, exit.point]));
            }
            outline.extend(polyline(&[exit.point, next.ends[0].point]));
        }
        outline
    }

    /// Counter-clockwise. Their ends are on the hull, and within the contact distance of its bridges.
    fn visits(&self) -> Vec<Visit> {
        let all: Vec<usize> = (0..self.elements.len()).collect();
        let extremes = [FIRST_DIRECTION, -FIRST_DIRECTION].map(|way| self.furthest(&all, way));
        let [Some(first), Some(opposite)] = extremes else {
            return Vec::new();
        };
        let mut visits = vec![Visit {
            element: first.element,
            ends: [first.at; 2],
        }];
        let mut pending = vec![(opposite, first, all.clone()), (first, opposite, all)];
        while let Some((from, to, mut candidates)) = pending.pop() {
            let outwards = -(to.at.point - from.at.point).normalize_or_zero().perp();
            candidates.retain(|&element| {
                (self.support(element, outwards).at.point - from.at.point).dot(outwards)
                    > self.touch
            });
            let stays = from.element == to.element && !self.advances(to.element, to.at, from.at);
            let is_settled = stays
                && candidates
                    .iter()
                    .all(|&element| self.is_copy(element, to.element));
            if !is_settled && let Some(apex) = self.furthest(&candidates, outwards) {
                pending.extend([(apex, to, candidates.clone()), (from, apex, candidates)]);
            } else if let Some(last) = visits.last_mut().filter(|_| stays) {
                last.ends[1] = to.at;
            } else {
                visits.push(Visit {
                    element: to.element,
                    ends: [to.at; 2],
                });
            }
        }
        // The last visit has come back to the point at which the first began.
        if let [first, .., last] = &mut visits[..] {
            first.ends[0] = last.ends[0];
            visits.pop();
        }
        visits
    }

    /// Whether `to` comes after `from` on an element.
    fn advances(&self, element: usize, from: CurvePoint, to: CurvePoint) -> bool {
        let range = self.elements[element].curve().map(|(_, range)| range);
        range.is_some_and(|[start, end]| (to.parameter - from.parameter) * (end - start) > 0.0)
    }

    fn furthest(&self, elements: &[usize], direction: Vec2) -> Option<Support> {
        let supports = elements
            .iter()
            .map(|&element| self.support(element, direction));
        // Of equals the first, so that one of several copies of a curve is followed throughout.
        supports.reduce(|best, next| {
            let lead = (next.at.point - best.at.point).dot(direction);
            if lead > self.touch / 16.0 { next } else { best }
        })
    }

    /// Whether two elements lie on one convex arc, so that neither can reach past the other.
    fn is_copy(&self, one: usize, other: usize) -> bool {
        let curves = self.elements[one].curve().zip(self.elements[other].curve());
        curves.is_some_and(|((curve, range), (other_curve, other_range))| {
            let [low, high] = ascending_range(other_range);
            let middle = range[0].midpoint(range[1]);
            let middle = middle + curve.shift_towards(middle, low);
            Arc::ptr_eq(curve, other_curve)
                && (curve.as_conic().is_some() || low <= middle && middle <= high)
        })
    }

    /// The point of an element that is furthest in `direction`.
    fn support(&self, element: usize, direction: Vec2) -> Support {
        let at = self
            .tangent_point(element, direction.perp())
            .unwrap_or_else(|| {
                let [start, end] = self.ends_of(element);
                if (end.point - start.point).dot(direction) > 0.0 {
                    end
                } else {
                    start
                }
            });
        Support { element, at }
    }

    fn tangent_point(&self, element: usize, heading: Vec2) -> Option<CurvePoint> {
        let edge = &self.elements[element];
        Some(edge.curve()?.0.sample(parameter_heading(edge, heading)?))
    }

    fn ends_of(&self, element: usize) -> [CurvePoint; 2] {
        let edge = &self.elements[element];
        let range = edge.curve().map_or([0.0; 2], |(_, range)| range);
        [0, 1].map(|end| CurvePoint {
            parameter: range[end],
            point: edge.ends[end],
        })
    }

    /// Moves the end of one visit and the start of the next to where the hull truly passes between
    /// them.
    fn fit_bridge(&self, visits: &mut [Visit], before: usize) {
        let after = (before + 1) % visits.len();
        let elements = [visits[before].element, visits[after].element];
        let mut bridge = [visits[before].ends[1], visits[after].ends[0]];

        // Elements that meet need no bridge, unless their corner is a notch.
        let junction = [self.ends_of(elements[0])[1], self.ends_of(elements[1])[0]];
        let along = (bridge[1].point - bridge[0].point).normalize_or_zero();
        if junction[0].point.distance(junction[1].point) <= 2.0 * self.touch
            && along.perp_dot(junction[0].point - bridge[0].point) <= 2.0 * self.touch
        {
            bridge = junction;
        } else {
            for _ in 0..BRIDGE_ITERATIONS {
                let heading = bridge[1].point - bridge[0].point;
                if heading.length() > 2.0 * self.touch {
                    bridge = [0, 1]
                        .map(|end| self.slide(elements[end], bridge[end], heading.normalize()));
                }
            }
        }
        [visits[before].ends[1], visits[after].ends[0]] = bridge;
    }

    /// The point near `from` at which an element is tangent to `heading`, or else the nearer end.
    fn slide(&self, element: usize, from: CurvePoint, heading: Vec2) -> CurvePoint {
        let edge = &self.elements[element];
        if let Some(((curve, _), mut point)) =
            edge.curve().zip(self.tangent_point(element, heading))
        {
            point.parameter += curve.shift_towards(point.parameter, from.parameter);
            return point;
        }
        let [start, end] = self.ends_of(element);
        let gap = |end: CurvePoint| (end.parameter - from.parameter).abs();
        if gap(start) <= gap(end) { start } else { end }
    }

    /// Whether a visit lies between two bridges, and all of it on the line that would replace them.
    fn grazes(&self, visits: &[Visit], index: usize) -> bool {
        let (visit, count) = (&visits[index], visits.len());
        let line = [
            visits[(index + count - 1) % count].ends[1].point,
            visits[(index + 1) % count].ends[0].point,
        ];
        let [entry, exit] = visit.ends;
        let middle = (self.elements[visit.element].curve()).map_or(entry.point, |(curve, _)| {
            curve.at(entry.parameter.midpoint(exit.parameter))
        });
        line[0]
            .distance(entry.point)
            .min(line[1].distance(exit.point))
            > 2.0 * self.touch
            && [entry.point, middle, exit.point]
                .into_iter()
                .all(|point| distance_to_chord(point, line) <= self.touch)
    }
}

//! Splits a body's vertices into three-plane vertices, and bounds how far those may move.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::body::{Body, BodyFacet, DISTANCE_ERROR, Fan, SplitMethod};
use super::high_valence::HighValenceSplit;
use super::mesh::{BodyKind, NONE, perpendicular_plane};
use super::{FacetId, PlaneId};
use crate::math::{Bounds, ExactPlane, POINT_ERROR, Plane, RESOLUTION, Vec3};

/// The minimum [`Body::error_radius`]. It exceeds the distances over which the weld moves points.
const MIN_ERROR_RADIUS: f64 = 16.0 * RESOLUTION;
/// No fan raises the error radius beyond this to become simple, as the radius slows every search.
const MAX_ERROR_RADIUS: f64 = 16384.0 * RESOLUTION;
/// A point with more facets than this gets a [`HighValenceSplit`], if it is convex or concave.
const MANY_FACETS: usize = 10;
const FANS_PER_TASK: usize = 256;
/// The tolerated condition number, for planes that miss their points by about the resolution or
/// more.
const MAGNIFICATION: f64 = 16.0;

impl Body {
    /// Chooses how each point splits, adds the bevels and caps that are needed, and sets the error
    /// bounds.
    pub(super) fn condition(&mut self) {
        // A convex body seldom needs either, and it is worth finding that out first.
        let splits = (self.kind == BodyKind::Convex).then(|| self.split_points());
        let splits = splits.filter(|it| !it.iter().any(VertexSplit::is_ill_conditioned));
        let splits = splits.unwrap_or_else(|| {
            // Edges come first, since no cap can fix a vertex on an ill-conditioned line.
            self.bevel_flat_edges();
            let mut splits = self.split_points();
            self.cap_ill_conditioned_points(&mut splits);
            splits
        });
        self.set_error_bounds(&splits);
    }

    /// Bounds the distance by which a facet's plane misses a point.
    fn error_at(&self, facet: FacetId, point: Vec3) -> f64 {
        self.facet(facet).plane.distance(point).abs() + DISTANCE_ERROR
    }

    fn split_points(&self) -> Vec<VertexSplit> {
        (0..self.mesh.fans.len() as u32)
            .into_par_iter()
            .with_min_len(FANS_PER_TASK)
            .map(|fan| self.split_point(fan))
            .collect()
    }

    /// Chooses the split of one fan's point that displaces it least, among a few.
    fn split_point(&self, fan: u32) -> VertexSplit {
        let point = self.fan_point(fan);
        let incident: SmallVec<[Incidence; 8]> = self
            .fan_facets(fan)
            .map(|facet| self.incidence(facet, point))
            .collect();
        let count = incident.len();
        // Try up to three pivots, and stop at one that is well within the resolution.
        let mut best = VertexSplit {
            split_method: SplitMethod::Pivot(0),
            displacement: f64::INFINITY,
        };
        // Three facets have only one vertex.
        let trials = [0, 0, 0, 1].get(count).copied().unwrap_or(3);
        for pivot in [0, 1, count / 2].into_iter().take(trials) {
            best = std::cmp::min_by(best, split_around(&incident, pivot), |a, b| {
                a.displacement.total_cmp(&b.displacement)
            });
            if best.displacement < RESOLUTION / 16.0 {
                break;
            }
        }
        // A pivot split of many facets can self-intersect heavily. A convex body is evaluated by
        // its half-spaces, and so is immune unless it needs bevels or caps.
        let may_self_intersect =
            count > MANY_FACETS && (self.kind != BodyKind::Convex || best.is_ill_conditioned());
        may_self_intersect
            .then(|| self.split_high_valence(fan, &incident))
            .flatten()
            .unwrap_or(best)
    }

    /// `None` unless the point is strictly convex or concave, and the split is accurate enough.
    fn split_high_valence(&self, fan: u32, incidences: &[Incidence]) -> Option<VertexSplit> {
        let incident: Vec<&BodyFacet> = self
            .fan_facets(fan)
            .map(|facet| self.facet(facet))
            .collect();
        // A zero-area facet bounds no half-space of the body.
        if incident.iter().any(|facet| facet.attributes == NONE) {
            return None;
        }
        let point = self.fan_point(fan);
        let radial = |&edge: &u32| self.points[self.mesh.head(edge) as usize] - point;
        let high_valence =
            HighValenceSplit::of(&incident, self.mesh.fans[fan as usize].iter().map(radial))?;
        // The error radius will be at least four times the worst displacement, so that must fit.
        let displacements = high_valence.vertices.iter().map(|positions| {
            displacement_bound(positions.map(|position| &incidences[position as usize]))
        });
        let displacement = displacements.fold(0.0, f64::max);
        (4.0 * displacement <= MAX_ERROR_RADIUS).then(|| VertexSplit {
            split_method: SplitMethod::HighValence(Arc::new(high_valence)),
            displacement,
        })
    }

    fn incidence(&self, facet: FacetId, point: Vec3) -> Incidence {
        Incidence {
            normal: self.facet(facet).plane.normal(),
            error: self.error_at(facet, point),
        }
    }

    fn add_facet(&mut self, plane: Plane) {
        self.facets.push(BodyFacet {
            plane: ExactPlane::new(plane, PlaneId::NONE.0),
            flipped: false,
            attributes: NONE,
        });
    }

    /// Puts a bevel in each edge whose two planes are too nearly parallel to fix its line.
    fn bevel_flat_edges(&mut self) {
        let edges = (0..self.mesh.half_edges.len() as u32).into_par_iter();
        let bevel_of = |edge: u32| Some((edge, self.bevel_plane(edge)?));
        let bevels: Vec<_> = edges
            .with_min_len(FANS_PER_TASK)
            .filter_map(bevel_of)
            .collect();
        if bevels.is_empty() {
            return;
        }
        let mesh = Arc::make_mut(&mut self.mesh);
        bevels
            .iter()
            .for_each(|&(edge, plane)| mesh.bevel(edge, plane));
        mesh.find_fans();
        bevels.into_iter().for_each(|it| self.add_facet(it.1));
    }

    /// The plane of the bevel that an edge needs, for the first of its two half-edges.
    fn bevel_plane(&self, edge: u32) -> Option<Plane> {
        let own = self.mesh.edge(edge);
        let twin = Some(self.mesh.edge(own.twin)).filter(|_| edge < own.twin)?;
        // The edges between a sheet's rims have no geometry.
        let from = *self.points.get(own.from as usize)?;
        let to = *self.points.get(twin.from as usize)?;
        let error_of = |facet| self.error_at(facet, from).max(self.error_at(facet, to));
        let error = error_of(own.facet).max(error_of(twin.facet));
        let normal = self.facet(own.facet).plane.normal();
        let sine = normal.cross(self.facet(twin.facet).plane.normal()).length();
        // The line is displaced by about error / sin(dihedral angle). A plane through the edge and
        // perpendicular to the facets meets each of them in a well-conditioned line.
        (error > sine * tolerated_displacement(error))
            .then(|| perpendicular_plane(from, to, normal))
    }

    /// Puts a cap across each ill-conditioned point at which that is a clear improvement.
    fn cap_ill_conditioned_points(&mut self, splits: &mut [VertexSplit]) {
        for (fan, split) in (0..)
            .zip(splits)
            .filter(|(_, split)| split.is_ill_conditioned())
        {
            let point = self.fan_point(fan);
            // A cap has one vertex on the line of each edge at the point.
            let edges = &self.mesh.fans[fan as usize];
            let sides = |&edge: &u32| {
                [edge, self.mesh.edge(edge).twin]
                    .map(|side| self.incidence(self.mesh.edge(side).facet, point))
            };
            let lines: SmallVec<[[Incidence; 2]; 8]> = edges
                .iter()
                .filter(|&&edge| self.mesh.head(edge) != NONE)
                .map(sides)
                .collect();
            let error = lines
                .iter()
                .flatten()
                .map(|incidence| incidence.error)
                .fold(0.0, f64::max);
            // A cap costs the body its fast paths, so it must cut an intolerable error fourfold.
            if split.displacement > tolerated_displacement(error)
                && let Some((normal, displacement)) =
                    best_cap_normal(&lines, split.displacement / 4.0)
            {
                let (plane, corner) =
                    (Plane::through(point, normal), self.mesh.edge(edges[0]).from);
                let cap = Arc::make_mut(&mut self.mesh).add_degenerate_facet(plane, &[corner]);
                *split = VertexSplit {
                    split_method: SplitMethod::Cap(cap),
                    displacement,
                };
                self.add_facet(plane);
            }
        }
    }

    /// Sets the error bounds, and finds the simple fans.
    fn set_error_bounds(&mut self, splits: &[VertexSplit]) {
        // Edges and facets interpolate the vertices, so the worst vertex bounds the whole surface.
        self.max_deviation = splits
            .iter()
            .map(|split| split.displacement)
            .fold(POINT_ERROR, f64::max)
            .min(1.0);
        self.error_radius = MIN_ERROR_RADIUS.max(4.0 * self.max_deviation);
        if let Some(error_radius) = self.convex_error_radius(splits) {
            self.error_radius = error_radius;
            self.fans = splits.iter().map(|split| split.fan(true)).collect();
        } else {
            // Without the convex guarantees, a solid is evaluated by winding numbers.
            if self.kind == BodyKind::Convex {
                self.kind = BodyKind::Solid;
            }
            if self.is_embedded() {
                let fans = splits.par_iter().enumerate().with_min_len(FANS_PER_TASK);
                let fans = fans.map(|(fan, split)| split.fan(self.stands_alone(fan as u32)));
                self.fans = fans.collect();
            } else {
                self.find_simple_fans(splits);
            }
        }
        self.bounds = Bounds::of(self.points.iter().copied()).padded(self.error_radius);
    }

    /// Whether the weld has nothing to do at a fan of an embedded body: the point is not pinched,
    /// and the balls about the two ends of each of its edges are well apart.
    fn stands_alone(&self, fan: u32) -> bool {
        let own = self.mesh.edge(self.mesh.fans[fan as usize][0]).from;
        if self.mesh.pinched_points.binary_search(&own).is_ok() {
            return false;
        }
        let (point, shortest) = (self.fan_point(fan), 4.0 * self.error_radius);
        let heads = self.mesh.fans[fan as usize].iter();
        heads
            .filter_map(|&edge| self.points.get(self.mesh.head(edge) as usize))
            .all(|head| head.distance_squared(point) > shortest * shortest)
    }

    /// Each fan is simple for a range of radii. This takes the least error radius that meets every
    /// affordable lower bound; a fan whose range misses it is left to the exact search.
    fn find_simple_fans(&mut self, splits: &[VertexSplit]) {
        let fans = splits.par_iter().enumerate().with_min_len(FANS_PER_TASK);
        let radii: Vec<_> = fans
            .map(|(fan, split)| self.simple_radii(fan as u32, split))
            .collect();
        let needed = radii
            .iter()
            .map(|range| range.start)
            .filter(|&radius| radius <= MAX_ERROR_RADIUS);
        self.error_radius = needed.fold(self.error_radius, f64::max);
        let fan = |(split, radii): (&VertexSplit, Range<f64>)| {
            split.fan(radii.contains(&self.error_radius))
        };
        self.fans = splits.iter().zip(radii).map(fan).collect();
    }

    /// The error radius that makes every fan of a convex body simple, if the edges are long enough
    /// to keep the fans apart.
    fn convex_error_radius(&self, splits: &[VertexSplit]) -> Option<f64> {
        if self.kind != BodyKind::Convex || self.facets.iter().any(|facet| facet.attributes == NONE)
        {
            return None;
        }
        let (mut error_radius, mut shortest) = (self.error_radius, f64::INFINITY);
        for (fan, split) in (0..).zip(splits) {
            let (point, edges) = (self.fan_point(fan), &self.mesh.fans[fan as usize]);
            let radial = |edge: u32| self.points[self.mesh.head(edge) as usize] - point;
            let mut previous = radial(edges[edges.len() - 1]);
            for next in edges.iter().map(|&edge| radial(edge)) {
                shortest = shortest.min(next.length_squared());
                // Edges at an acute angle stay within a displacement d of each other for d /
                // sin(angle). A point of three facets does not split, and so has no such problem.
                if edges.len() > 3 && split.may_self_intersect() && previous.dot(next) > 0.0 {
                    let lengths = previous.length_squared() * next.length_squared();
                    error_radius = error_radius.max(
                        4.0 * split.displacement
                            * (lengths / previous.cross(next).length_squared()).sqrt(),
                    );
                }
                previous = next;
            }
        }
        // The balls about the two ends of an edge must be well apart.
        (shortest.sqrt() > 4.0 * error_radius).then_some(error_radius)
    }

    /// The error radii for which a fan is simple: seen from outside, its facets wind once around
    /// its point, the radius contains their self-intersections, and the edges are longer than it.
    fn simple_radii(&self, fan: u32, split: &VertexSplit) -> Range<f64> {
        const NEVER: Range<f64> = f64::INFINITY..0.0;
        let (point, outward) = (self.fan_point(fan), self.fan_outward(fan));
        let edges = self.mesh.fans[fan as usize].iter().copied();
        // A fan with no mean normal, or on a sheet's border, is never simple.
        if outward == Vec3::ZERO || edges.clone().any(|edge| self.mesh.head(edge) == NONE) {
            return NEVER;
        }
        // Project the edges along the mean normal, and measure their angles in quarter turns.
        let (across, up) = outward.any_orthonormal_pair();
        let radial = |edge: u32| self.points[self.mesh.head(edge) as usize] - point;
        let azimuth = |edge: u32| pseudo_angle(radial(edge).dot(across), radial(edge).dot(up));
        // A bevel has no width, so each other facet begins where the one before it ends.
        let edges = edges.filter(|&edge| self.facet(self.mesh.edge(edge).facet).attributes != NONE);
        let Some(mut previous) = edges.clone().next_back().map(azimuth) else {
            return NEVER;
        };
        // Sum the clockwise angles. Track the narrowest facet, the steepest and the shortest edge.
        let (mut total, mut min_gap, mut min_slope, mut shortest) = (0.0, 1.0f64, 1.0f64, f64::MAX);
        for edge in edges {
            let next = azimuth(edge);
            let gap = if previous > next {
                previous - next
            } else {
                previous - next + 4.0
            };
            min_slope = min_slope.min(self.outward(self.mesh.edge(edge).facet).dot(outward));
            (min_gap, shortest) = (
                min_gap.min(gap),
                shortest.min(radial(edge).length_squared()),
            );
            (previous, total) = (next, total + gap);
        }
        // The total is a multiple of 4, so this means one turn. If every facet also faces outwards,
        // the projection is one-to-one. Narrow and steep facets magnify the displacement.
        if total < 6.0 && min_slope > 0.0 {
            let spread = if split.may_self_intersect() {
                min_gap
            } else {
                1.0
            };
            8.0 * split.displacement / (spread * min_slope)..shortest.sqrt() / 4.0
        } else {
            NEVER
        }
    }
}

/// A way to split a point into three-plane vertices, and a bound on their distance from it.
struct VertexSplit {
    split_method: SplitMethod,
    displacement: f64,
}

impl VertexSplit {
    fn may_self_intersect(&self) -> bool {
        !matches!(self.split_method, SplitMethod::HighValence(_))
    }

    fn is_ill_conditioned(&self) -> bool {
        self.may_self_intersect() && self.displacement > 2.0 * RESOLUTION
    }

    fn fan(&self, is_simple: bool) -> Fan {
        Fan {
            split_method: self.split_method.clone(),
            is_simple,
            needs_snapping: self.displacement > RESOLUTION / 64.0,
        }
    }
}

/// A facet at one of its points, and how far its plane may miss the point.
#[derive(Clone, Copy)]
struct Incidence {
    normal: Vec3,
    error: f64,
}

/// Bounds the distance from a point to the intersection of three planes that nearly contain it.
fn displacement_bound([a, b, c]: [&Incidence; 3]) -> f64 {
    // The columns of the adjugate: by Cramer's rule, moving one plane by e moves the vertex by e ×
    // column / determinant.
    let crosses = [
        b.normal.cross(c.normal),
        c.normal.cross(a.normal),
        a.normal.cross(b.normal),
    ];
    // Underestimate the determinant and take the 1-norm, so that the bound errs upwards.
    let determinant = a.normal.dot(crosses[0]).abs() - 8.0 * DISTANCE_ERROR;
    let spread =
        crosses[0].abs() * a.error + crosses[1].abs() * b.error + crosses[2].abs() * c.error;
    if determinant > 0.0 {
        spread.element_sum() / determinant
    } else {
        f64::INFINITY
    }
}

/// The displacement that is accepted from planes that miss their points by `error`.
fn tolerated_displacement(error: f64) -> f64 {
    (2.0 * RESOLUTION).max(MAGNIFICATION * error)
}

/// Generic directions from a low-discrepancy sequence.
static CAP_NORMALS: LazyLock<[Vec3; 16]> = LazyLock::new(|| {
    const STEPS: Vec3 = Vec3::new(0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9);
    std::array::from_fn(|step| ((STEPS * (step + 1) as f64).fract() - 0.5).normalize())
});

/// Increases with the angle of `(x, y)` from 0 to 4, without trigonometry.
fn pseudo_angle(x: f64, y: f64) -> f64 {
    let ratio = x / (x.abs() + y.abs());
    if y >= 0.0 { 1.0 - ratio } else { 3.0 + ratio }
}

/// Splits a point as a triangle fan splits a polygon: the pivot meets each consecutive pair.
fn split_around(incident: &[Incidence], pivot: usize) -> VertexSplit {
    let count = incident.len();
    debug_assert!(count >= 3 && pivot < count);
    let at = |step: usize| {
        &incident[if pivot + step >= count {
            pivot + step - count
        } else {
            pivot + step
        }]
    };
    let displacements =
        (1..count - 1).map(|step| displacement_bound([at(0), at(step), at(step + 1)]));
    VertexSplit {
        split_method: SplitMethod::Pivot(pivot as u32),
        displacement: displacements.fold(0.0, f64::max),
    }
}

/// The trial normal whose plane cuts all `lines` nearest to their point, and that displacement, if
/// it is below `limit`. The first one that is good enough ends the search.
fn best_cap_normal(lines: &[[Incidence; 2]], mut limit: f64) -> Option<(Vec3, f64)> {
    let mut best = None;
    for &normal in CAP_NORMALS.iter() {
        let cap = Incidence {
            normal,
            error: DISTANCE_ERROR,
        };
        // Most trials are ruled out by one of their first lines.
        let displacement = lines.iter().try_fold(0.0, |worst: f64, [first, second]| {
            Some(worst.max(displacement_bound([&cap, first, second]))).filter(|&it| it < limit)
        });
        if let Some(displacement) = displacement {
            (best, limit) = (Some((normal, displacement)), displacement);
            if displacement <= 2.0 * RESOLUTION {
                break;
            }
        }
    }
    best
}

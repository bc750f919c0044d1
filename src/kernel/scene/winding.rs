//! Exact winding numbers of a body in the eight octants around a three-plane vertex.
//!
//! The ray runs along the line that two of the planes share, so every point that is examined is
//! itself a three-plane vertex, and one predicate decides everything.

use super::FacetId;
use super::body::Body;
use super::outlines::{BoundarySegment, Outline, Outlines};
use crate::math::{
    Bounds, Bvh, ExactPlane, POINT_ERROR, PlaneVertex, Vec3, distance_to_segment, handedness,
    vertex_in_front,
};

/// A ray along an axis would run within a design's own planes, where every test needs exact
/// arithmetic. So it leans by up to this angle, which leaves these normals of unit length to 10⁻⁸.
const RAY_LEAN: f64 = 1e-4;
const LEANING_AXES: [Vec3; 3] = [
    Vec3::new(1.0, 0.618 * RAY_LEAN, -0.414 * RAY_LEAN),
    Vec3::new(-0.732 * RAY_LEAN, 1.0, 0.303 * RAY_LEAN),
    Vec3::new(0.549 * RAY_LEAN, -0.819 * RAY_LEAN, 1.0),
];

/// The exact outlines of a body's facets, indexed for rays.
pub struct WindingIndex {
    outlines: Outlines,
    facets: Bvh,
}

impl WindingIndex {
    pub fn new(body: &Body) -> Self {
        let (outlines, facets) = (Outlines::of(body), Self::facets_of(body));
        Self { outlines, facets }
    }

    /// The same on two threads, so it must not be called while a lock is held.
    pub fn in_parallel(body: &Body) -> Self {
        let (outlines, facets) = rayon::join(|| Outlines::of(body), || Self::facets_of(body));
        Self { outlines, facets }
    }

    fn facets_of(body: &Body) -> Bvh {
        Bvh::new(body.facet_ids().map(|facet| body.facet_bounds(facet)))
    }

    /// The winding number at a point that is clear of the surface.
    pub fn winding_at(&self, body: &Body, point: Vec3) -> i32 {
        // The shortest way out of the body's box passes the fewest facets.
        let axis = ((body.bounds.max - point) / body.bounds.size()).min_position();
        let length = (body.bounds.max[axis] - point[axis]).max(0.0);
        let mut ray = Bounds::at(point).padded(2.0 * RAY_LEAN * length + POINT_ERROR);
        ray.max[axis] = f64::INFINITY;
        let origin = PlaneVertex::in_frame(point, LEANING_AXES);
        self.cast(body, &origin, axis, |it| it.overlaps(&ray))[0]
    }

    /// Bit `i` of an octant's index says that it is in front of plane `i`.
    pub fn octant_windings(&self, body: &Body, vertex: &PlaneVertex) -> [i32; 8] {
        // Cast along the line whose planes are nearest to perpendicular: its direction is the most
        // accurate.
        let direction_of = |axis: usize| {
            vertex.planes[(axis + 1) % 3]
                .normal()
                .cross(vertex.planes[(axis + 2) % 3].normal())
        };
        let conditioning = |axis: &usize| direction_of(*axis).length_squared();
        let along = (0..3)
            .max_by(|a, b| conditioning(a).total_cmp(&conditioning(b)))
            .unwrap_or(0);
        let direction = direction_of(along);
        // A box is hit if, padded by the ray's error, it meets the line and is not wholly behind
        // the origin.
        let margin = POINT_ERROR + 1e-14 / direction.length();
        let ray_meets = |bounds: &Bounds| {
            let bounds = bounds.padded(margin);
            direction.dot(bounds.center() - vertex.point)
                >= -0.5 * direction.abs().dot(bounds.size())
                && bounds.intersects_line(vertex.point, direction)
        };
        self.cast(body, vertex, along, ray_meets)
    }

    /// Counts the crossings of the ray that leaves plane `along`, among the boxes that it may meet.
    fn cast(
        &self,
        body: &Body,
        vertex: &PlaneVertex,
        along: usize,
        ray_meets: impl Fn(&Bounds) -> bool,
    ) -> [i32; 8] {
        let axes = [(along + 1) % 3, (along + 2) % 3];
        let line = axes.map(|axis| &vertex.planes[axis]);
        let mut windings = [0; 8];
        self.facets.search(ray_meets, |facet| {
            let facet = FacetId(facet);
            let plane = &body.facet(facet).plane;
            // The four perturbed rays run beside the line's own planes and never cross them.
            if line.iter().any(|own| own.id == plane.id) {
                return;
            }
            // The signed number of crossings of this facet, for the line shifted into each
            // quadrant.
            let quadrants = self.quadrant_windings(body, facet, line);
            if quadrants == [0; 4] {
                return;
            }
            // A crossing counts if the octant lies before the plane along the ray. If the plane is
            // the vertex's third, the octant's own bit gives its side.
            let front_is_onward = handedness([line[0], line[1], plane]).is_gt();
            let in_front =
                (plane.id != vertex.planes[along].id).then(|| vertex.is_in_front_of(plane));
            for (octant, winding) in windings.iter_mut().enumerate() {
                if in_front.unwrap_or(octant >> along & 1 == 1) != front_is_onward {
                    *winding += quadrants[(octant >> axes[0] & 1) | (octant >> axes[1] & 1) << 1];
                }
            }
        });
        windings
    }

    /// Whether two facets share an edge of the exact surface.
    pub fn are_adjacent(&self, body: &Body, facet: FacetId, other: FacetId) -> bool {
        let Outline { segments, bvh } = self.outlines.get(body, facet);
        if bvh.is_some() {
            let found = segments.binary_search_by_key(&other, |segment| segment.across);
            found.is_ok()
        } else {
            segments.iter().any(|segment| segment.across == other)
        }
    }

    /// Whether a line that crosses a facet nowhere may still touch its outline, which may have
    /// parts of zero width. Only a line in a neighbour's plane can.
    pub fn may_graze(&self, body: &Body, facet: FacetId, line: [&ExactPlane; 2]) -> bool {
        let Outline { segments, bvh } = self.outlines.get(body, facet);
        bvh.is_some()
            || segments.iter().any(|segment| {
                line.iter()
                    .any(|plane| plane.id == body.facet(segment.across).plane.id)
            })
    }

    /// False only if `point`, which is near the facet's plane, is further than `margin` from the
    /// facet.
    pub fn may_cover(&self, body: &Body, facet: FacetId, point: Vec3, margin: f64) -> bool {
        let Outline { segments, bvh } = self.outlines.get(body, facet);
        let is_near = |segment: &BoundarySegment| {
            let [from, to] = segment.points.map(|end| body.points[end as usize]);
            distance_to_segment(point, from, to) <= 4.0 * margin
        };
        let mut is_near_outline = bvh.is_none() && segments.iter().any(is_near);
        if let Some(bvh) = bvh {
            bvh.overlapping(&Bounds::at(point).padded(4.0 * margin), |segment| {
                is_near_outline |= is_near(&segments[segment as usize]);
            });
        }
        is_near_outline || self.covers(body, facet, point)
    }

    /// Whether a facet's outline winds around a point that is near its plane.
    pub fn covers(&self, body: &Body, facet: FacetId, point: Vec3) -> bool {
        let (probe, axis) = (
            PlaneVertex::at(point),
            body.outward(facet).abs().max_position(),
        );
        let line = [1, 2].map(|step| &probe.planes[(axis + step) % 3]);
        self.quadrant_windings(body, facet, line) != [0; 4]
    }

    /// How often a facet's outline winds around each quadrant of the line that two other planes
    /// share.
    ///
    /// This is the crossing-number test within the facet's plane: the ray lies in `first`, in front
    /// of `second`. Bits 0 and 1 of a quadrant say that it is in front of `first` and of `second`.
    pub fn quadrant_windings(
        &self,
        body: &Body,
        facet: FacetId,
        [first, second]: [&ExactPlane; 2],
    ) -> [i32; 4] {
        let own = &body.facet(facet).plane;
        // Floating-point filter: a nominal point decides for its exact vertex if it is clear of the
        // plane.
        let margin = 2.0 * body.max_deviation;
        let surely_in_front = |plane: &ExactPlane, point: u32| {
            let distance = plane.distance(body.points[point as usize]);
            (distance.abs() > margin).then_some(distance > 0.0)
        };
        let mut windings = [0; 4];
        let mut cross = |segment: &BoundarySegment| {
            let across = &body.facet(segment.across).plane;
            // A segment in `first` is parallel to the ray.
            if across.id == first.id {
                return;
            }
            // Find the side of `first` that each end is on. `None` is on the plane, and so behind
            // its front quadrants and in front of the others.
            let side_of = |end: usize| {
                let limit = &body.facet(segment.limits[end]).plane;
                let exactly = || vertex_in_front([own, across, limit], first);
                (limit.id != first.id)
                    .then(|| surely_in_front(first, segment.points[end]).unwrap_or_else(exactly))
            };
            let (start, end) = (side_of(0), side_of(1));
            if start == end {
                return;
            }
            // Find the side of `second` that the crossing is on; `None` again is on the plane.
            let crossing = (across.id != second.id).then(|| {
                match segment.points.map(|end| surely_in_front(second, end)) {
                    [Some(start), Some(end)] if start == end => start,
                    _ => vertex_in_front([own, across, first], second),
                }
            });
            // Add the signed crossing to each quadrant whose ray it lies on.
            for (quadrant, winding) in windings.iter_mut().enumerate() {
                if crossing.unwrap_or(quadrant & 2 == 0) {
                    let level = |end: Option<bool>| i32::from(end.unwrap_or(quadrant & 1 == 0));
                    *winding += level(start) - level(end);
                }
            }
        };
        // Most segments are clearly to one side of the ray, or behind its origin.
        let may_cross = |segment: &&BoundarySegment| {
            let [from, to] = segment.points;
            let (from, to) = (body.points[from as usize], body.points[to as usize]);
            let (start, end) = (first.distance(from), first.distance(to));
            !((start > margin) & (end > margin) | (start < -margin) & (end < -margin))
                && (second.distance(from) >= -margin) | (second.distance(to) >= -margin)
        };
        let Outline { segments, bvh } = self.outlines.get(body, facet);
        if let Some(bvh) = bvh {
            // Visit only segments whose boxes straddle `first` and are not wholly behind `second`.
            let span = |plane: &ExactPlane, bounds: &Bounds| {
                (
                    plane.distance(bounds.center()),
                    plane.normal().abs().dot(bounds.size()) * 0.5 + margin,
                )
            };
            let may_hold = |bounds: &Bounds| {
                let (level, onward) = (span(first, bounds), span(second, bounds));
                (level.0.abs() <= level.1) & (onward.0 >= -onward.1)
            };
            bvh.search(may_hold, |segment| cross(&segments[segment as usize]));
        } else {
            segments.iter().filter(may_cross).for_each(cross);
        }
        windings
    }
}

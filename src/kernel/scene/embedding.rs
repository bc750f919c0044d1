//! Tells whether a mesh is embedded: its facets meet only in the edges and points that they share.
//!
//! Two facets that meet have an edge of one on the other, so edges are tested against facets. The
//! test is conservative. What comes within a few resolutions counts as meeting, and is left to the
//! exact pass and the weld.

use std::sync::OnceLock;

use glam::Vec3Swizzles;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::FacetId;
use super::mesh::{FacetShape, HalfEdgeMesh, MeshFacet, NONE};
use crate::math::{
    Bounds, Bvh, Jagged, RESOLUTION, Vec2, Vec3, distance_to_segment, ray_crossing, resolution_of,
};

/// In resolutions. It exceeds the distance that the weld joins, and that of a corner from its
/// facet's plane.
const CLEARANCE: f64 = 4.0;
/// A facet with more edges than this is *large*: its outline is searched, never scanned.
const FEW_EDGES: usize = 16;

/// The indexed facets of a mesh in which each point has one fan.
pub struct EmbeddingTest<'a> {
    mesh: &'a HalfEdgeMesh,
    clearance: f64,
    outlines: Jagged<OutlineEdge>,
    /// The corners of each facet that has three or four, with the last one repeated to make four.
    quads: Vec<[u32; 4]>,
    facets: Bvh,
    large_outlines: FxHashMap<FacetId, OnceLock<Bvh>>,
}

#[derive(Clone, Copy, Default)]
struct OutlineEdge {
    ends: [u32; 2],
    across: FacetId,
}

impl<'a> EmbeddingTest<'a> {
    pub fn new(mesh: &'a HalfEdgeMesh) -> Self {
        let clearance = CLEARANCE * resolution_of(&mesh.bounds);
        let edges = mesh.half_edges.iter().filter_map(|edge| {
            let twin = mesh.edge(edge.twin);
            let (ends, across) = ([edge.from, twin.from], twin.facet);
            // Edges to a sheet's virtual point have no geometry.
            (!ends.contains(&NONE)).then_some((edge.facet.0, OutlineEdge { ends, across }))
        });
        let bounds = |corners: &[u32]| {
            Bounds::of(corners.iter().map(|&it| mesh.points[it as usize])).padded(clearance)
        };
        let (outlines, facets) = rayon::join(
            || Jagged::collect(mesh.facets.len(), edges),
            || Bvh::new(mesh.facet_corners.iter().map(bounds)),
        );
        let quad = |corners: &[u32]| match *corners {
            [a, b, c] => [a, b, c, c],
            [a, b, c, d] => [a, b, c, d],
            _ => [NONE; 4],
        };
        let large = (0..).map(FacetId).zip(outlines.iter());
        let large = large.filter(|(_, edges)| edges.len() > FEW_EDGES);
        Self {
            mesh,
            clearance,
            quads: mesh.facet_corners.iter().map(quad).collect(),
            large_outlines: large.map(|(facet, _)| (facet, OnceLock::new())).collect(),
            outlines,
            facets,
        }
    }

    /// Whether any two facets meet, other than where they are joined.
    pub fn finds_contact(&self) -> bool {
        let test = |pair: [u32; 2], contacts: &mut Vec<()>| {
            let [first, second] = pair.map(FacetId);
            if contacts.is_empty()
                && !self.is_beside(first, second)
                && !self.is_beside(second, first)
                && (self.outline_meets(first, second) || self.outline_meets(second, first))
            {
                contacts.push(());
            }
        };
        let (by_edges, by_pairs) = rayon::join(
            || self.has_fold() || self.large_edges_meet(),
            || !self.facets.collect_pairs(&test).is_empty(),
        );
        by_edges || by_pairs
    }

    /// A quick test that settles most pairs: whether a small facet is clearly to one side of the
    /// plane of `other`, apart from the corners that they share.
    #[inline]
    fn is_beside(&self, facet: FacetId, other: FacetId) -> bool {
        let (corners, others) = (&self.quads[facet.index()], &self.quads[other.index()]);
        if (corners[0] == NONE) | (others[0] == NONE) {
            return false;
        }
        // A bit for each corner. The loop has a fixed length and no branch.
        let plane = &self.mesh.facets[other].plane;
        let (mut above, mut below, mut shared) = (0u8, 0u8, 0u8);
        for (bit, &corner) in corners.iter().enumerate() {
            let distance = plane.distance(self.point(corner));
            above |= u8::from(distance >= -self.clearance) << bit;
            below |= u8::from(distance <= self.clearance) << bit;
            shared |= u8::from(others.iter().fold(false, |any, &it| any | (it == corner))) << bit;
        }
        let straddles = (above & !shared != 0) & (below & !shared != 0);
        let shared = shared & !(u8::from(corners[2] == corners[3]) << 3);
        // Two shared corners of a quadrilateral may be the ends of a diagonal.
        let is_joined = || self.outline(facet).iter().any(|it| it.across == other);
        !straddles && (shared & shared.wrapping_sub(1) == 0 || is_joined())
    }

    /// Whether the shells of a closed mesh without contacts bound each volume once: an outer shell
    /// lies in no other, and a cavity in exactly one.
    pub fn has_nested_shells(&self) -> bool {
        let (shell_of, count) = self.mesh.shells();
        // Six times each shell's volume, as cones from a point of its own.
        let mut shells: Vec<(Option<Vec3>, f64)> = vec![(None, 0.0); count];
        for (facet, &shell) in (0..).map(FacetId).zip(&shell_of) {
            let (apex, volume) = &mut shells[shell as usize];
            for [a, b, c] in self.fan_triangles(facet) {
                let apex = *apex.get_or_insert(a);
                *volume += (a - apex).dot((b - apex).cross(c - apex));
            }
        }
        // A mirrored mesh has reversed winding.
        let sense = if self.mesh.is_mirrored { -1 } else { 1 };
        let is_nested = |(shell, &(point, volume)): (usize, &(Option<Vec3>, f64))| {
            let Some(point) = point else { return false };
            let mut ray = Bounds::at(point);
            ray.max.x = f64::INFINITY;
            let mut winding = 0;
            self.facets.overlapping(&ray, |facet| {
                if shell_of[facet as usize] as usize != shell {
                    let triangles = self.fan_triangles(FacetId(facet));
                    winding += triangles
                        .map(|it| ray_crossing::<0>(point, it))
                        .sum::<i32>();
                }
            });
            sense * winding == i32::from(f64::from(sense) * volume <= 0.0)
        };
        shells.par_iter().enumerate().all(is_nested)
    }

    fn point(&self, point: u32) -> Vec3 {
        self.mesh.points[point as usize]
    }

    fn outline(&self, facet: FacetId) -> &[OutlineEdge] {
        &self.outlines[facet.index()]
    }

    /// Triangles whose signed sum is the facet, whatever its shape.
    fn fan_triangles(&self, facet: FacetId) -> impl Iterator<Item = [Vec3; 3]> {
        let edges = self.outline(facet);
        let off_apex = edges
            .iter()
            .filter(|it| !it.ends.contains(&edges[0].ends[0]));
        off_apex.map(|it| [edges[0].ends[0], it.ends[0], it.ends[1]].map(|end| self.point(end)))
    }

    /// Whether two neighbours lie flat on each other.
    fn has_fold(&self) -> bool {
        let facets = &self.mesh.facets;
        facets.iter().zip(self.outlines.iter()).any(|(own, edges)| {
            edges.iter().map(|it| &facets[it.across]).any(|other| {
                let opposite = -other.plane.normal;
                // The rims at a spike of a sheet's border do not count: they have no area.
                own.plane
                    .normal
                    .abs_diff_eq(opposite, CLEARANCE * RESOLUTION)
                    && own.attributes != NONE
            })
        })
    }

    /// Whether `target` meets one of the edges that `facet` answers for. Each edge with a small
    /// facet is tested once, by the first such facet.
    fn outline_meets(&self, facet: FacetId, target: FacetId) -> bool {
        let edges = self.outline(facet);
        edges.len() <= FEW_EDGES
            && edges.iter().any(|edge| {
                edge.across != target
                    && (facet < edge.across || self.outline(edge.across).len() > FEW_EDGES)
                    && self.edge_meets(edge.ends, target)
            })
    }

    /// Tests the edges between two large facets.
    fn large_edges_meet(&self) -> bool {
        self.large_outlines.keys().any(|&facet| {
            let is_own =
                |it: &&OutlineEdge| facet < it.across && self.outline(it.across).len() > FEW_EDGES;
            self.outline(facet).iter().filter(is_own).any(|edge| {
                let mut meets = false;
                let segment = edge.ends.map(|end| self.point(end));
                self.facets.along_segment(segment, |target| {
                    let target = FacetId(target);
                    meets |= ![facet, edge.across].contains(&target)
                        && self.edge_meets(edge.ends, target);
                });
                meets
            })
        })
    }

    /// Whether an edge that is not on a facet's outline meets it, other than in a shared corner.
    #[inline]
    fn edge_meets(&self, ends: [u32; 2], facet: FacetId) -> bool {
        let plane = &self.mesh.facets[facet].plane;
        let (from, to) = (self.point(ends[0]), self.point(ends[1]));
        let [start, end] = [plane.distance(from), plane.distance(to)];
        if start.min(end) > self.clearance || start.max(end) < -self.clearance {
            return false;
        }
        // From a shared corner, only an edge in the facet's plane can run over the facet. Over a
        // triangle it would end inside or cross the far side, which other edges reveal.
        let lies_in_plane = start.abs().max(end.abs()) <= self.clearance;
        if (!lies_in_plane || self.outline(facet).len() <= 3)
            && self.has_corner(facet, ends[usize::from(end.abs() < start.abs())])
        {
            return false;
        }
        if lies_in_plane {
            let is_joined = self.outline(facet).len() <= 3
                && ends.iter().any(|&end| self.has_corner(facet, end));
            return !is_joined && self.covers([from, to], ends, facet);
        }
        // Keep the part of the edge that is within the clearance of the plane.
        let at = |level: f64| from.lerp(to, ((level - start) / (end - start)).clamp(0.0, 1.0));
        self.covers([at(-self.clearance), at(self.clearance)], ends, facet)
    }

    #[inline]
    fn has_corner(&self, facet: FacetId, point: u32) -> bool {
        let corners = &self.mesh.facet_corners[facet];
        if corners.len() <= FEW_EDGES {
            return corners.contains(&point);
        }
        let mut found = false;
        self.search_outline(facet, &Bounds::at(self.point(point)), |edge| {
            found |= edge.ends[0] == point;
        });
        found
    }

    /// Whether a facet covers any of a `segment` in its plane, which is part of the edge between
    /// `ends`.
    fn covers(&self, segment: [Vec3; 2], ends: [u32; 2], facet: FacetId) -> bool {
        let axis = self.mesh.facets[facet].plane.normal.abs().max_position();
        let project = |point: Vec3| [point.yz(), point.zx(), point.xy()][axis];
        let [from, to] = segment.map(project);
        let middle = from.midpoint(to);
        // A convex facet usually has a side with all of the segment beyond it.
        let MeshFacet { plane, shape, .. } = self.mesh.facets[facet];
        let normal = plane.normal * if self.mesh.is_mirrored { -1.0 } else { 1.0 };
        let excludes = |side: &OutlineEdge| {
            let start = self.point(side.ends[0]);
            let outward = (self.point(side.ends[1]) - start).cross(normal);
            let margin = self.clearance * outward.abs().element_sum();
            outward
                .dot(segment[0] - start)
                .min(outward.dot(segment[1] - start))
                > margin
        };
        if shape == FacetShape::Convex && self.outline(facet).iter().any(excludes) {
            return false;
        }
        // One search serves both tests: for the sides near the segment, and for those that a ray
        // from its middle crosses.
        let mut window = Bounds::of(segment).padded(2.0 * self.clearance);
        (window.min[axis], window.max[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
        window.max[(axis + 1) % 3] = f64::INFINITY;
        let (mut touches, mut is_inside) = (false, false);
        self.search_outline(facet, &window, |side| {
            let [start, end] = side.ends.map(|end| project(self.point(end)));
            touches |= !side.ends.iter().any(|end| ends.contains(end))
                && segments_meet([from, to], [start, end], self.clearance);
            is_inside ^= (start.y > middle.y) != (end.y > middle.y)
                && ((end - start).perp_dot(middle - start) > 0.0) == (end.y > start.y);
        });
        // A rim is one segment, and has no inside.
        touches || is_inside && self.outline(facet).len() > 1
    }

    /// Visits at least the edges of a facet whose boxes meet `window`.
    fn search_outline(&self, facet: FacetId, window: &Bounds, mut visit: impl FnMut(&OutlineEdge)) {
        let edges = self.outline(facet);
        if edges.len() <= FEW_EDGES {
            return edges.iter().for_each(visit);
        }
        let bounds = |edge: &OutlineEdge| Bounds::of(edge.ends.map(|end| self.point(end)));
        self.large_outlines[&facet]
            .get_or_init(|| Bvh::new(edges.iter().map(bounds)))
            .overlapping(window, |edge| visit(&edges[edge as usize]));
    }
}

/// Whether two segments cross, or come within `clearance` of each other.
fn segments_meet(first: [Vec2; 2], second: [Vec2; 2], clearance: f64) -> bool {
    let bounds = |ends: [Vec2; 2]| Bounds::of(ends.map(|end| end.extend(0.0)));
    if !bounds(first).padded(clearance).overlaps(&bounds(second)) {
        return false;
    }
    let pairs = [[first, second], [second, first]];
    let straddles = |[[from, to], ends]: [[Vec2; 2]; 2]| {
        let [start, end] = ends.map(|end| (to - from).perp_dot(end - from));
        (start > 0.0) != (end > 0.0)
    };
    let ends_on = |[[from, to], ends]: [[Vec2; 2]; 2]| {
        let distance =
            |end: Vec2| distance_to_segment(end.extend(0.0), from.extend(0.0), to.extend(0.0));
        ends.into_iter().any(|end| distance(end) <= clearance)
    };
    pairs.into_iter().all(straddles) || pairs.into_iter().any(ends_on)
}

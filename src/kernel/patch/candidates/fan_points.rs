//! The bodies' own points in a cell. Most are emitted as they are; the rest are *contested*, and
//! left to the search.

use smallvec::SmallVec;

use super::CandidateSearch;
use crate::kernel::cell::OctreeCell;
use crate::kernel::patch::classify::VertexClassifier;
use crate::kernel::scene::{Body, BodyId, BodyKind, CsgScene, FacetShape, NONE};
use crate::math::{Bounds, ExactPlane, PlaneVertex, RESOLUTION, Vec3};

/// At a point with no more facets than this, every three of them are tried.
const FEW_FACETS: usize = 6;

/// The nominal point of a fan, with a radius that contains the vertices that it splits into.
pub struct FanPoint {
    point: Vec3,
    radius: f64,
    body: BodyId,
    fan: u32,
}

impl FanPoint {
    fn is_near(&self, vertex: &PlaneVertex) -> bool {
        self.point.abs_diff_eq(vertex.point, self.radius)
    }

    fn has_plane(&self, scene: &CsgScene, plane: &ExactPlane) -> bool {
        let body = &scene.bodies[self.body];
        let mut facets = body.facets_at(self.fan).into_iter();
        facets.any(|facet| body.facet(facet).plane.id == plane.id)
    }
}

impl CandidateSearch {
    /// Emits each simple fan that nothing else comes near as it is, and notes the other points for
    /// the search.
    pub(super) fn emit_clear_points(
        &mut self,
        cell: &OctreeCell,
        scene: &CsgScene,
        classifier: &mut VertexClassifier,
    ) {
        self.emitted.clear();
        self.high_valence_facets.clear();
        self.snap_points.clear();
        self.poles.clear();
        for (index, operand) in cell.operands.iter().enumerate() {
            let body = &scene.bodies[operand.body];
            let (near, inner) = (
                cell.bounds.padded(body.error_radius),
                cell.bounds.padded(-body.error_radius),
            );
            for &fan in cell
                .fragments_of(operand)
                .iter()
                .flat_map(|fragment| &body.mesh.owned_fans[fragment.facet])
            {
                let point = body.fan_point(fan);
                if !near.contains(point) {
                    continue;
                }
                self.poles.add(body, operand.body, fan);
                // The point must be clear of the walls too, so that this cell owns all its split
                // vertices.
                let clear = body.fans[fan as usize].is_simple
                    && inner.contains(point)
                    && is_clear(cell, scene, index, fan)
                    && (body.is_embedded() || !may_be_overlapped(body, fan));
                if clear {
                    classifier.emit_unchanged(cell, index, fan);
                }
                // Points after the 128th get no bit, and are recognised by distance alone.
                let bit = 1u128.checked_shl(self.emitted.len() as u32).unwrap_or(0);
                let fan_point = |radius| FanPoint {
                    point,
                    radius,
                    body: operand.body,
                    fan,
                };
                if clear {
                    self.emitted.push(fan_point(body.error_radius / 2.0));
                } else if !body.is_embedded() || body.fans[fan as usize].needs_snapping {
                    // Where a split is cut against itself, its crossings can lie further off than
                    // its own vertices.
                    self.snap_points.push(fan_point(body.error_radius));
                }
                // Triples within an embedded body are skipped by default, so its contested points
                // need marking. Within any other they are tried by default, so its emitted ones do.
                if clear == body.is_embedded() {
                    continue;
                }
                let facets = body.facets_at(fan);
                // Many facets at one point give too many triples, unless their pairs are pruned.
                if body.kind == BodyKind::Convex && facets.len() > FEW_FACETS {
                    self.high_valence_facets
                        .extend(facets.iter().map(|&facet| (operand.body, facet)));
                }
                // Mark the groups of the fan's facets. An emitted point rules out pairs only for a
                // group that is one convex facet.
                for fragment in operand
                    .fragments
                    .clone()
                    .filter(|&fragment| facets.contains(&cell.fragments[fragment as usize].facet))
                {
                    let link = self.links[fragment as usize];
                    let group = &mut self.groups[link.group as usize];
                    let shape = body.mesh.facets[cell.fragments[fragment as usize].facet].shape;
                    if !clear {
                        (group.has_contested_vertex, group.active) = (true, true);
                    } else if link.previous == NONE
                        && group.last_fragment == fragment
                        && shape == FacetShape::Convex
                    {
                        group.emitted |= bit;
                    }
                }
            }
        }
    }

    /// Whether a vertex is one that an emitted point stands for. Another point of an embedded body
    /// may be near that one, so the planes must match too.
    pub(super) fn is_emitted(&self, vertex: &PlaneVertex, scene: &CsgScene) -> bool {
        self.emitted.iter().any(|fan| {
            fan.is_near(vertex) && vertex.planes.iter().all(|it| fan.has_plane(scene, it))
        })
    }

    /// The nominal point that a vertex stands for, if it must be snapped to it: one that it was
    /// split from, or at which another body's plane crosses the split.
    pub(super) fn snap_point_of(&self, vertex: &PlaneVertex, scene: &CsgScene) -> Option<Vec3> {
        let snap = self.snap_points.iter().find(|snap| {
            let passes_through = |plane: &ExactPlane| {
                plane.distance(snap.point).abs() <= RESOLUTION / 2.0 || snap.has_plane(scene, plane)
            };
            snap.is_near(vertex) && vertex.planes.iter().all(passes_through)
        });
        snap.map(|snap| snap.point)
    }
}

/// Whether no facet but the fan's own comes within the error radius of its point.
fn is_clear(cell: &OctreeCell, scene: &CsgScene, own_operand: usize, fan: u32) -> bool {
    let own = &scene.bodies[cell.operands[own_operand].body];
    let point = own.fan_point(fan);
    let ball = Bounds::at(point).padded(own.error_radius);
    let own_facets = if own.is_embedded() {
        SmallVec::new()
    } else {
        own.facets_at(fan)
    };
    cell.operands.iter().enumerate().all(|(index, operand)| {
        let body = &scene.bodies[operand.body];
        let margin = own.error_radius + body.error_radius;
        // The other facets of an embedded body are never cut against the fan.
        (index == own_operand && own.is_embedded())
            || !body.bounds.overlaps(&ball)
            || !cell.fragments_of(operand).iter().any(|fragment| {
                fragment.bounds.overlaps(&ball)
                    && body.facet(fragment.facet).plane.distance(point).abs() <= margin
                    && !(index == own_operand && own_facets.contains(&fragment.facet))
                    && body.is_near(fragment.facet, point, margin)
            })
    })
}

/// Whether one of a fan's own facets may lie over its point a second time, as a merged wall does if
/// the body runs through itself. Then the facet would cover both sides of its edge there.
fn may_be_overlapped(body: &Body, fan: u32) -> bool {
    let point = body.fan_point(fan);
    body.mesh.fans[fan as usize].iter().any(|&edge| {
        let facet = body.mesh.edge(edge).facet;
        if body.mesh.facets[facet].shape == FacetShape::Convex {
            return false;
        }
        let along = (body.points[body.mesh.head(edge) as usize] - point).normalize_or_zero();
        let outward = body.outward(facet);
        let beside = point + (along + along.cross(outward)) * (body.error_radius / 3.0);
        body.winding_index().covers(body, facet, beside)
    })
}

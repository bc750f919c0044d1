//! Divides each edge of a shape once, for all its faces.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::face_layout::{FaceLayout, crossings_of_all};
use super::grid::SurfaceGrid;
use super::pool::PointPool;
use crate::brep::trimmed::{Support, TrimmedEdge, TrimmedFace, TrimmedShape};
use crate::brep::{EdgeId, FaceId, VertexId};
use crate::geometry::{EdgeCurve, Parametric, SignedDistance};
use crate::math::{IdVec, Plane, Vec3, distance_to_segment};

/// A primitive has fewer, and so is not worth sharing among threads.
const EDGES_PER_TASK: usize = 16;

pub struct DividedEdges {
    pub(super) pool: PointPool,
    pub(super) vertices: IdVec<VertexId, u32>,
    /// The points of each edge. A closed one ends on its first.
    pub(super) chains: IdVec<EdgeId, Vec<u32>>,
    /// The new points between two neighbouring points that an edge keeps, both ways round.
    pub(super) splits: FxHashMap<[u32; 2], Vec<u32>>,
}

impl DividedEdges {
    /// An edge gets a point at each of its `required` fractions, and wherever it crosses a line of
    /// the grid of one of its faces. A curve with no required or kept points gets more, until its
    /// chords are within `tolerance`. A face `is_shared` if another shape has one on or near its
    /// surface.
    pub fn of<'a>(
        shape: &TrimmedShape,
        required: impl Fn(EdgeId) -> Option<Vec<f64>> + Sync,
        layout_of: impl Fn(FaceId) -> Option<&'a FaceLayout> + Sync,
        is_shared: impl Fn(FaceId) -> bool + Sync,
        tolerance: f64,
        touch: f64,
    ) -> Self {
        // Points that exist go in first, so that computed ones take their places.
        let mut pool = PointPool::new(touch);
        let vertices = shape
            .vertices
            .iter()
            .map(|&vertex| pool.intern(vertex))
            .collect();
        for &(_, point) in shape.edges.iter().flat_map(|edge| &edge.kept_points) {
            pool.intern(point);
        }
        let mut divided = Self {
            pool,
            vertices,
            chains: IdVec::default(),
            splits: FxHashMap::default(),
        };
        // The fractions of each edge, and the polyline that they are on if that stands for its curve.
        let divide = |(id, edge): (EdgeId, &TrimmedEdge)| {
            let required = required(id);
            let has_ruler = required.is_some();
            let mut fractions = required.unwrap_or_default();
            fractions.extend(edge.kept_points.iter().map(|kept| kept.0));
            let is_free =
                fractions.is_empty() && !matches!(edge.curve, EdgeCurve::Line(_)) && !has_ruler;
            let crossings = |curve: &EdgeCurve, wanted: &dyn Fn(FaceId) -> bool| -> Vec<f64> {
                let layouts = edge
                    .faces
                    .iter()
                    .filter(|&&face| wanted(face))
                    .filter_map(|&face| layout_of(face));
                crossings_of_all(layouts, curve, edge.ends.is_some(), touch)
            };
            let strict = edge.faces.iter().find_map(|&face| match layout_of(face) {
                Some(FaceLayout::Grid(grid))
                    if is_free && grid.surface.is_ruled() && is_shared(face) =>
                {
                    Some((face, grid))
                }
                _ => None,
            });
            fractions.extend(crossings(&edge.curve, &|face| {
                strict.is_none_or(|it| it.0 == face)
            }));
            if edge.ends.is_some() || is_free {
                fractions.extend([0.0, 1.0]);
            }
            fractions.sort_unstable_by(f64::total_cmp);
            if is_free {
                fractions = within_tolerance(&edge.curve, &fractions, tolerance / 2.0);
            }
            let Some((strict, grid)) = strict else {
                return (fractions, None);
            };
            // Points on the true curve would bend the facets beside them out of the cells' planes,
            // which another shape has too. So the edge becomes a polyline in those planes, and the
            // other faces take that for the edge.
            let plane = edge
                .faces
                .iter()
                .find_map(|&face| match shape.faces[face].support {
                    Support::Plane(plane) => Some(plane),
                    _ => None,
                });
            let points: Vec<Vec3> = fractions
                .iter()
                .map(|&it| onto_cells(edge.curve.at(it), grid, plane, tolerance, touch))
                .collect();
            let polyline = EdgeCurve::polyline(&points);
            let mut fractions = crossings(&polyline, &|face| face != strict);
            fractions
                .extend((0..points.len()).map(|index| index as f64 / (points.len() - 1) as f64));
            fractions.sort_unstable_by(f64::total_cmp);
            (fractions, Some(polyline))
        };
        let edges = Vec::from_iter(shape.edges.entries());
        let divisions: Vec<_> = edges
            .into_par_iter()
            .with_min_len(EDGES_PER_TASK)
            .map(divide)
            .collect();
        for (edge, (fractions, polyline)) in shape.edges.iter().zip(divisions) {
            divided.add_chain(edge, polyline.as_ref().unwrap_or(&edge.curve), &fractions);
        }
        divided
    }

    fn add_chain(&mut self, edge: &TrimmedEdge, curve: &EdgeCurve, fractions: &[f64]) {
        let mut chain: Vec<u32> = fractions
            .iter()
            .map(|&fraction| match edge.ends {
                Some([start, _]) if fraction <= 0.0 => self.vertices[start],
                Some([_, end]) if fraction >= 1.0 => self.vertices[end],
                _ => self.pool.intern(curve.at(fraction)),
            })
            .collect();
        if edge.ends.is_none() {
            chain.extend(chain.first().copied());
        }
        chain.dedup();

        let mut kept = edge
            .kept_points
            .iter()
            .filter_map(|kept| self.pool.find(kept.1))
            .skip(1)
            .peekable();
        let mut start = 0;
        for (index, &point) in chain.iter().enumerate().skip(1) {
            if kept.next_if_eq(&point).is_some() {
                let between = &chain[start + 1..index];
                if !between.is_empty() {
                    self.splits.insert([chain[start], point], between.to_vec());
                    self.splits.insert(
                        [point, chain[start]],
                        between.iter().rev().copied().collect(),
                    );
                }
                start = index;
            }
        }
        self.chains.push(chain);
    }

    pub fn points_of(&self, edge: EdgeId) -> impl Iterator<Item = Vec3> {
        self.chains[edge].iter().map(|&point| self.pool.at(point))
    }

    /// The chords around a face, with the face on their left.
    pub(super) fn boundary_of(&self, face: &TrimmedFace) -> Vec<[u32; 2]> {
        let mut boundary = Vec::new();
        for coedge in face.loops.iter().flatten() {
            let chords = self.chains[coedge.edge].windows(2);
            if coedge.is_forward {
                boundary.extend(chords.map(|ends| [ends[0], ends[1]]));
            } else {
                boundary.extend(chords.rev().map(|ends| [ends[1], ends[0]]));
            }
        }
        boundary
    }
}

/// Moves a point of a surface along its normal to the cell under it, within `plane` if one is given.
/// It stays if that is further than `reach`, as where the plane grazes the surface.
fn onto_cells(
    point: Vec3,
    grid: &SurfaceGrid,
    plane: Option<Plane>,
    reach: f64,
    touch: f64,
) -> Vec3 {
    // A fitted curve misses the surface a little. Its point on a line of the grid must stay there.
    if grid.locate(point, touch).fractions[0] == 0.0 {
        let coordinates = grid.surface.coordinates(point);
        let (on_line, ruling) = (
            grid.surface.at(coordinates),
            grid.surface.tangents(coordinates)[1],
        );
        let shift = plane.map_or(0.0, |plane| {
            plane.distance(on_line) / plane.normal.dot(ruling)
        });
        return if shift.abs() <= 4.0 * reach {
            on_line - ruling * shift
        } else {
            point
        };
    }
    let normal = grid.surface.signed_distance(point).1;
    let direction = plane.map_or(normal, |plane| normal.reject_from_normalized(plane.normal));
    let cell = grid.plane([grid.locate(point, 0.0).lines[0], 0]);
    let shift = direction * (cell.distance(point) / cell.normal.dot(direction));
    if shift.length() <= 4.0 * reach {
        point - shift
    } else {
        point
    }
}

/// Halves the spans between `fractions` until each chord is within `tolerance` of the curve.
fn within_tolerance(curve: &EdgeCurve, fractions: &[f64], tolerance: f64) -> Vec<f64> {
    let (mut done, mut pending) = (vec![fractions[0]], fractions[1..].to_vec());
    pending.reverse();
    while let Some(&to) = pending.last() {
        let from = done[done.len() - 1];
        let [start, end] = [from, to].map(|fraction| curve.at(fraction));
        let deviates = |part: f64| {
            distance_to_segment(curve.at(from + (to - from) * part), start, end) > tolerance
        };
        // No chord is more than a quarter of the edge, so that a small loop stays a loop.
        if to - from > 0.25 || to - from > 1e-6 && [0.5, 0.25, 0.75].into_iter().any(deviates) {
            pending.push(from.midpoint(to));
        } else {
            done.extend(pending.pop());
        }
    }
    done
}

//! Finds the features of the facets that are degenerate in the true shape, and their repairs.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::carriers::Carriers;
use super::contraction::Site;
use super::loop_check::{EdgeContact, LoopReport};
use super::repair::{Pinch, Repairs, edges_of, vertices_passed_twice};
use super::tangency::{
    are_tangent, contact_range, distance_to, nearest_fraction, sine_between, tangent_point,
};
use super::true_cells::TrueCells;
use crate::brep::{EdgeId, FaceId, PointId, VertexId};
use crate::geometry::EdgeCurve;
use crate::math::{Id, IdVec, Jagged, Vec3, ascending, cluster_points, distance_to_segment};

/// On an edge for which no curve is found, a bend with a smaller cosine than this is a corner.
const KINK_COSINE: f64 = 0.85;
/// Surfaces that meet at an angle with a smaller sine than this may be tangent nearby.
const SHALLOW_SINE: f64 = 0.4;
/// Curves this many gaps apart touch, since each may be a gap away from its true place.
const TOUCHING_GAPS: f64 = 2.0;
/// Vertices this many gaps apart may be one. A vertex at a tangency is a double root, and so has
/// only half the digits of any other.
const SAME_VERTEX_GAPS: f64 = 16.0;
/// The most points of an edge that are tested to see whether it is degenerate.
const SAMPLES: usize = 8;

/// `reports` has the loop check of each face.
pub fn find(cells: &TrueCells, reports: &IdVec<FaceId, LoopReport>) -> Repairs {
    let failed: BTreeSet<EdgeId> = reports
        .iter()
        .flat_map(|it| it.failures.iter().flatten())
        .copied()
        .collect();
    let edges = EdgeId::par_range(cells.curves.len());
    let collapses: Vec<(EdgeId, Vec3)> = edges
        .clone()
        .filter_map(|edge| Some((edge, cells.collapse_point(edge, &failed)?)))
        .collect();
    let mut corners: Vec<_> = edges
        .filter(|&edge| cells.lacks_curve(edge))
        .filter(|edge| collapses.binary_search_by_key(edge, |it| it.0).is_err())
        .flat_map_iter(|edge| cells.corners(edge))
        .collect();

    let faces = FaceId::par_range(reports.len());
    corners.par_extend(
        faces
            .clone()
            .flat_map_iter(|face| cells.halves_of_touching_loops(face)),
    );
    let faces = faces.filter(|&face| !reports[face].is_clean());
    let slivers = faces
        .clone()
        .filter_map(|face| Some([face, cells.absorber_of(face)?]))
        .collect();
    let mut pinches = cells.coincident_vertices();
    for (face, report) in reports.entries() {
        pinches.extend(report.necks.iter().map(|&vertex| Pinch {
            face,
            sites: [cells.vertex_site(vertex); 2],
            at: cells.vertices[vertex].0,
        }));
    }
    pinches.par_extend(faces.flat_map_iter(|face| cells.pinches(face, &reports[face].contacts)));
    Repairs {
        corners,
        collapses,
        pinches,
        slivers,
    }
}

impl TrueCells<'_> {
    /// The point near `start` that lies on all of `carriers`, if there is one.
    fn common_point(&self, carriers: &Carriers, start: Vec3) -> Option<Vec3> {
        let (point, residual) = carriers.project(start, self.precision);
        (residual <= self.precision.gap && point.distance(start) <= self.precision.contact_radius())
            .then_some(point)
    }

    /// The point that an edge is in the true shape, if it is one. `failed` has the edges that fail
    /// a loop check.
    fn collapse_point(&self, edge: EdgeId, failed: &BTreeSet<EdgeId>) -> Option<Vec3> {
        let has_failed = failed.contains(&edge);
        let ends = self.topology.edge_vertices[edge];
        let [from, to] = ends.map(|end| self.vertices[end].0);
        // An edge that has a curve and does no harm must be much shorter to go.
        let curve = self.curves[edge].as_ref();
        let radius = match curve {
            Some(_) if !has_failed => SAME_VERTEX_GAPS * self.precision.gap,
            _ => self.precision.contact_radius(),
        };
        // An exact one goes only if it is in the way, as a step so low that its neighbours touch.
        let is_harmless = |&end: &VertexId| {
            self.is_exact(end) && !self.vertex_edges[end].iter().any(|it| failed.contains(it))
        };
        if from.distance(to) > radius
            || curve.is_some_and(|curve| curve.at(0.5).distance(from) > radius)
            || ends.iter().all(is_harmless)
        {
            return None;
        }
        let at = self.common_point(&self.vertex_carriers(&ends), from.midpoint(to))?;

        // An edge whose ends meet may still be a long loop. Each point of a short one is about as
        // near as its ends were, or else is projected there too.
        let [start, end] = ends.map(|end| self.mesh_position(end).distance(at));
        let (chain, carriers) = (self.chain(edge), self.carriers[edge].as_ref()?);
        let is_near = |&point: &Vec3| {
            point.distance(at) <= 2.0 * start.max(end) + radius
                || carriers.project(point, self.precision).0.distance(at) <= radius
        };
        chain
            .iter()
            .step_by(chain.len().div_ceil(SAMPLES))
            .all(is_near)
            .then_some(at)
    }

    /// The points inside an edge at which its true curve has a corner, with their true positions.
    fn corners(&self, edge: EdgeId) -> Vec<(PointId, Vec3)> {
        let (chain, Some(carriers)) = (self.chain(edge), &self.carriers[edge]) else {
            return Vec::new();
        };
        let mut corners = self.singular_points(carriers, &chain);
        if corners.is_empty() {
            // A sharp bend that lies on the carriers is a crease of a surface, and not a zigzag of
            // the tessellation.
            let direction = |index: usize| (chain[index + 1] - chain[index]).normalize_or_zero();
            let kinks = (1..chain.len() - 1).filter(|&index| {
                direction(index - 1).dot(direction(index)) < KINK_COSINE
                    && carriers.residual(chain[index]) <= self.precision.gap
            });
            corners.extend(kinks.map(|index| (index, chain[index])));
        }
        let points = &self.topology.edge_points[edge];
        corners
            .into_iter()
            .map(|(index, at)| (points[index], at))
            .collect()
    }

    /// Where a chain passes a point at which its two surfaces are tangent, and so may turn from one
    /// branch of their intersection to another. Gives the index in the chain, and that point.
    fn singular_points(&self, carriers: &Carriers, chain: &[Vec3]) -> Vec<(usize, Vec3)> {
        let [one, other] = &carriers.0[..] else {
            return Vec::new();
        };
        let sine = |&point: &Vec3| sine_between([one, other], point).unwrap_or(1.0);
        let sines: Vec<f64> = chain.iter().map(sine).collect();
        // Surfaces that are tangent all along the edge have no such single point.
        if sines.iter().all(|&sine| sine < SHALLOW_SINE / 16.0) {
            return Vec::new();
        }
        let is_local_minimum = |&index: &usize| {
            sines[index] < SHALLOW_SINE.min(sines[index - 1]) && sines[index] <= sines[index + 1]
        };
        let singular_point = |index: usize| {
            let at = tangent_point([one, other], chain[index], self.precision)?;
            // The true curve runs into the point, so the chain is about as far from one as from the
            // other.
            let spacing = chain[index - 1].distance(chain[index + 1]);
            let error = carriers
                .project(chain[index], self.precision)
                .0
                .distance(chain[index]);
            (at.distance(chain[index]) <= 4.0 * (error + spacing)).then_some((index, at))
        };
        (1..chain.len() - 1)
            .filter(is_local_minimum)
            .filter_map(singular_point)
            .collect()
    }

    /// The middle of each closed edge whose only vertex is where its face touches itself. A reader
    /// needs another vertex to tell which loop is inside which.
    fn halves_of_touching_loops(&self, face: FaceId) -> Vec<(PointId, Vec3)> {
        let touching = vertices_passed_twice(self.topology, face).into_iter();
        let edges = touching.flat_map(|vertex| &self.vertex_edges[vertex]);
        let middle = |&edge: &EdgeId| {
            let ([from, to], chain) = (
                self.topology.edge_vertices[edge],
                &self.topology.edge_points[edge],
            );
            let point = chain[chain.len() / 2];
            (from == to && self.curves[edge].is_some())
                .then(|| (point, self.mesh.complex.points[point]))
        };
        edges.filter_map(middle).collect()
    }

    /// The neighbour that can take the place of a face, if all its edges run along its longest.
    fn absorber_of(&self, face: FaceId) -> Option<FaceId> {
        let edges: BTreeSet<EdgeId> = edges_of(self.topology, face).collect();
        let samples = |edge: EdgeId| {
            let curve = self.curves[edge].as_ref()?;
            Some(
                (0..=SAMPLES)
                    .map(|step| curve.at(step as f64 / SAMPLES as f64))
                    .collect(),
            )
        };
        let polylines: Vec<Vec<Vec3>> =
            edges.iter().map(|&it| samples(it)).collect::<Option<_>>()?;
        let length = |points: &Vec<Vec3>| points.windows(2).map(|it| it[0].distance(it[1])).sum();
        let lengths: Vec<f64> = polylines.iter().map(length).collect();
        let (&longest, &extent) = edges
            .iter()
            .zip(&lengths)
            .max_by(|a, b| a.1.total_cmp(b.1))?;
        let curve = self.curves[longest].as_ref()?;
        // The others must come all the way back, or else this may be a disc.
        let is_sliver = lengths.iter().sum::<f64>() > 1.9 * extent
            && polylines
                .iter()
                .flatten()
                .all(|&point| distance_to(curve, point) <= TOUCHING_GAPS * self.precision.gap);
        let labels = |face: FaceId| {
            ascending(
                self.topology
                    .labels(&self.mesh.complex, face)
                    .map(|it| it.0),
            )
        };
        // Either side of a sliver will do, if that side is one edge.
        let sides = edges
            .iter()
            .zip(&lengths)
            .filter(|it| *it.1 > 0.99 * extent && is_sliver);
        sides
            .into_iter()
            .find_map(|(&edge, _)| match self.topology.edge_coedges[edge] {
                [one, other]
                    if one.face != other.face && labels(one.face) == labels(other.face) =>
                {
                    Some(if one.face == face {
                        other.face
                    } else {
                        one.face
                    })
                }
                _ => None,
            })
    }

    /// A pinch for each two vertices of a face that settle on one point.
    fn coincident_vertices(&self) -> Vec<Pinch> {
        if self.vertices.ids().all(|vertex| self.is_exact(vertex)) {
            return Vec::new();
        }
        let positions: Vec<Vec3> = self.vertices.iter().map(|it| it.0).collect();
        let (clusters, count) = cluster_points(&positions, SAME_VERTEX_GAPS * self.precision.gap);
        let mut pinches = Vec::new();
        for cluster in Jagged::collect(count, clusters.into_iter().zip(self.vertices.ids()))
            .iter()
            .filter(|it| it.len() > 1)
        {
            let faces_at = |&vertex: &VertexId| {
                let edges = self.vertex_edges[vertex].iter();
                edges
                    .flat_map(|&edge| self.faces_of(edge))
                    .map(move |face| (face, vertex))
            };
            let uses: BTreeSet<(FaceId, VertexId)> = cluster.iter().flat_map(faces_at).collect();
            for (index, &(face, one)) in uses.iter().enumerate() {
                for &(_, other) in uses.iter().skip(index + 1).take_while(|it| it.0 == face) {
                    let pair = [one, other];
                    if pair.iter().all(|&vertex| self.is_exact(vertex)) {
                        continue;
                    }
                    let start = positions[one.index()].midpoint(positions[other.index()]);
                    let at = self.common_point(&self.vertex_carriers(&pair), start);
                    let sites = pair.map(|vertex| self.vertex_site(vertex));
                    pinches.extend(at.map(|at| Pinch { face, sites, at }));
                }
            }
        }
        pinches
    }

    /// A pinch wherever two edges of a face touch without crossing, and have no vertex in common.
    fn pinches(&self, face: FaceId, contacts: &[EdgeContact]) -> Vec<Pinch> {
        let distance = TOUCHING_GAPS * self.precision.gap;
        let (mut pinches, mut seen) = (Vec::new(), Vec::<([EdgeId; 2], [f64; 2])>::new());
        for &EdgeContact { edges, at } in contacts {
            let [Some(one), Some(other)] = edges.map(|edge| self.curves[edge].as_ref()) else {
                continue;
            };
            // Many spans report the same contact, so find its whole extent once.
            let start = nearest_fraction(one, at);
            if seen
                .iter()
                .any(|(known, [low, high])| *known == edges && (*low..=*high).contains(&start))
            {
                continue;
            }
            if let Some(range) = contact_range(one, other, start, distance) {
                seen.push((edges, range));
                pinches.extend(self.pinches_in(face, edges, [one, other], range));
            }
        }
        pinches
    }

    /// The pinches in the `range` of the first curve over which it touches the second.
    fn pinches_in(
        &self,
        face: FaceId,
        edges: [EdgeId; 2],
        curves: [&EdgeCurve; 2],
        [low, high]: [f64; 2],
    ) -> Vec<Pinch> {
        let distance = TOUCHING_GAPS * self.precision.gap;
        let middle = curves[0].at(low.midpoint(high));
        let extent = [low, high].map(|it| curves[0].at(it).distance(middle));
        let ends = edges.map(|edge| self.topology.edge_vertices[edge]);
        let (mut pinches, mut has_vertex) = (Vec::new(), false);
        // A vertex of either edge that is in the range goes onto the other edge.
        for (own, other) in [(0, 1), (1, 0)] {
            for vertex in BTreeSet::from(ends[own]) {
                let position = self.vertices[vertex].0;
                if position.distance(middle) > extent[0].max(extent[1]) + 2.0 * distance
                    || distance_to(curves[other], position) > distance
                {
                    continue;
                }
                has_vertex = true;
                // Two vertices that coincide are pinched as such.
                let is_at_end = ends[other].iter().any(|&end| {
                    self.vertices[end].0.distance(position) <= SAME_VERTEX_GAPS * self.precision.gap
                });
                let mut carriers = self.vertex_carriers(&[vertex]);
                carriers.0.extend(self.edge_carriers(&[edges[other]]).0);
                if !is_at_end && let Some(at) = self.common_point(&carriers, position) {
                    let sites = [self.vertex_site(vertex), self.edge_site(edges[other], at)];
                    pinches.push(Pinch { face, sites, at });
                }
            }
        }
        // Otherwise the edges are tangent in the middle of the range, or else they truly cross.
        if !has_vertex
            && are_tangent(curves, middle)
            && let Some(at) = self.common_point(&self.edge_carriers(&edges), middle)
        {
            pinches.push(Pinch {
                face,
                sites: edges.map(|edge| self.edge_site(edge, at)),
                at,
            });
        }
        pinches
    }

    fn vertex_site(&self, vertex: VertexId) -> Site {
        Site::Point(self.topology.vertex_points[vertex].0)
    }

    /// The place inside the chain of an edge that is nearest to `target`.
    fn edge_site(&self, edge: EdgeId, target: Vec3) -> Site {
        let (complex, chain) = (&self.mesh.complex, &self.topology.edge_points[edge]);
        let position = |index: usize| complex.points[chain[index]];
        let distance =
            |index: &usize| distance_to_segment(target, position(*index), position(index + 1));
        let nearest = (0..chain.len() - 1)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(0);
        Site::on_edge(complex, [chain[nearest].0, chain[nearest + 1].0], target)
    }
}

//! Recovers the trimmed form without seams.
//!
//! It always exists. A face with no closed form keeps its facets, and an edge whose curve cannot be
//! found keeps its polyline.

use std::f64::consts::{PI, TAU};

use rustc_hash::{FxHashMap, FxHashSet};

use super::carriers::{Carrier, Carriers};
use super::edge_problem::EdgeProblem;
use super::precision::Precision;
use super::shape::{Support, TrimmedEdge, TrimmedFace, TrimmedShape};
use crate::brep::{Coedge, Complex, EdgeId, FaceId, Topology, VertexId};
use crate::geometry::{Chart, Curve, EdgeCurve, Meridian, Parametric, Surface};
use crate::math::{Bounds, IdVec, Vec3, angle_of, ascending, least_squares_step, wrap_angle};

/// Fewer points than this may lie on a circle by symmetry alone.
const MIN_POINTS_OF_A_CIRCLE: usize = 6;

/// Which true curves to look for.
#[derive(Clone, Copy, PartialEq)]
pub enum Curves<'a> {
    /// Lines and ellipses, which cost little.
    Conics,
    /// Also splines, between faces that need not keep their facets: those on planes and surfaces of
    /// revolution, and these on B-spline surfaces.
    All(&'a [FaceId]),
}

impl TrimmedShape {
    /// Geometry within `touch` coincides.
    pub fn of(complex: &Complex, topology: &Topology, curves: Curves, touch: f64) -> Self {
        let mut builder = ShapeBuilder {
            complex,
            topology,
            precision: Precision::of(&complex.bounds()),
            touch,
            vertices: topology
                .vertex_points
                .iter()
                .map(|&point| complex.points[point])
                .collect(),
        };
        let charts: IdVec<FaceId, Option<Chart>> = topology
            .face_triangles
            .ids()
            .map(|face| builder.chart(face))
            .collect();
        let carriers: IdVec<EdgeId, _> = topology
            .edge_vertices
            .ids()
            .map(|edge| builder.carriers(edge, &charts))
            .collect();
        let had_stray_vertices = builder.project_vertices(&carriers);

        // A closed edge has a vertex only because it must, unless something else is there.
        let mut valences: IdVec<VertexId, u32> = builder.vertices.iter().map(|_| 0).collect();
        let vertex_at: FxHashMap<u32, VertexId> = topology
            .vertex_points
            .entries()
            .map(|(vertex, point)| (point.0, vertex))
            .collect();
        let isolated = complex
            .isolated_vertices
            .iter()
            .map(|it| (vertex_at[&it.point], it.tags.clone()));
        let isolated_vertices: Vec<_> = isolated.collect();
        let ends = topology.edge_vertices.iter().flatten();
        ends.chain(isolated_vertices.iter().map(|it| &it.0))
            .for_each(|&vertex| valences[vertex] += 1);

        let kept: FxHashSet<[u32; 2]> = complex
            .segments
            .iter()
            .filter(|it| it.kept)
            .map(|it| ascending(it.ends))
            .collect();
        let chart = |&face: &FaceId| {
            Some((
                face,
                Chart::of(builder.surface(face), builder.corners(face))?,
            ))
        };
        let patches = match curves {
            Curves::Conics => None,
            Curves::All(patches) => Some(patches.iter().filter_map(chart).collect()),
        };
        let edge = |(edge, carriers): (EdgeId, &EdgeCarriers)| {
            let (curve, kept_points) = builder.curve(edge, carriers, patches.as_ref());
            let (ends, chain) = (topology.edge_vertices[edge], &topology.edge_points[edge]);
            let is_free = ends[0] == ends[1] && valences[ends[0]] == 2 && curve.is_full_ellipse();
            let is_kept = kept.contains(&ascending([chain[0].0, chain[1].0]));
            TrimmedEdge {
                curve,
                ends: (!is_free).then_some(ends),
                kept_points,
                faces: topology.edge_coedges[edge]
                    .iter()
                    .map(|coedge| coedge.face)
                    .collect(),
                wire: topology.edge_attributes[edge].map(|attributes| (attributes, is_kept)),
            }
        };
        let edges = carriers.entries().map(edge).collect();
        let faces = charts
            .entries()
            .map(|(face, chart)| builder.face(face, chart.as_ref(), &vertex_at))
            .collect();
        Self {
            vertices: builder.vertices,
            edges,
            faces,
            isolated_vertices,
            had_stray_vertices,
        }
    }
}

struct EdgeCarriers<'a> {
    known: Carriers<'a>,
    /// Whether they fix the edge's curve. If not, only its polyline does.
    are_complete: bool,
}

struct ShapeBuilder<'a> {
    complex: &'a Complex,
    topology: &'a Topology,
    precision: Precision,
    touch: f64,
    vertices: IdVec<VertexId, Vec3>,
}

impl ShapeBuilder<'_> {
    fn triangles(&self, face: FaceId) -> impl Iterator<Item = usize> + Clone {
        self.topology.face_triangles[face]
            .iter()
            .map(|&triangle| triangle as usize)
    }

    fn corners(&self, face: FaceId) -> impl Iterator<Item = Vec3> {
        self.triangles(face)
            .flat_map(|triangle| self.complex.corners_of(triangle))
    }

    fn chain(&self, edge: EdgeId) -> Vec<Vec3> {
        self.topology.edge_points[edge]
            .iter()
            .map(|&point| self.complex.points[point])
            .collect()
    }

    fn surface(&self, face: FaceId) -> &Surface {
        let facet = self
            .complex
            .facet_of(self.topology.face_triangles[face][0] as usize);
        &self.complex.face_attributes[facet.attributes as usize].surface
    }

    /// `None` for a face that keeps its facets.
    fn chart(&self, face: FaceId) -> Option<Chart> {
        let triangle = self.triangles(face).next()?;
        match self.surface(face) {
            Surface::Plane | Surface::FittedPlane(_) => {
                Some(Chart::Plane(self.topology.plane_of(self.complex, triangle)))
            }
            surface if surface.is_revolution() => Chart::of(surface, self.corners(face)),
            _ => None,
        }
    }

    fn carriers<'c>(
        &self,
        edge: EdgeId,
        charts: &'c IdVec<FaceId, Option<Chart>>,
    ) -> EdgeCarriers<'c> {
        let (mut known, mut are_complete) = (Carriers::default(), true);
        for coedge in &self.topology.edge_coedges[edge] {
            match &charts[coedge.face] {
                Some(Chart::Plane(plane)) => known.0.push(Carrier::Plane(*plane)),
                Some(chart) => known.0.push(Carrier::Face(chart)),
                None => are_complete = false,
            }
        }
        // An edge that no two surfaces fix is fixed by its own curve, which is a line on planes.
        if self.topology.edge_surfaces[edge].is_none() {
            are_complete &= match self.own_curve(edge) {
                Curve::Line if !known.are_planar() => false,
                Curve::Spline(_) | Curve::Helix(_) => false,
                curve => known.add_curve(curve, &self.chain(edge)).is_some(),
            };
        }
        EdgeCarriers {
            known,
            are_complete,
        }
    }

    fn own_curve(&self, edge: EdgeId) -> &Curve {
        let attributes = self.topology.edge_attributes[edge];
        attributes.map_or(&Curve::Line, |index| {
            &self.complex.wire_attributes[index as usize].curve
        })
    }

    /// A Boolean leaves a vertex on facets. It moves to the true surfaces, unless it must stay on
    /// facets or on a polyline, or the true surfaces do not meet there. False if none was off them.
    fn project_vertices(&mut self, carriers: &IdVec<EdgeId, EdgeCarriers>) -> bool {
        let mut all: IdVec<VertexId, Option<Carriers>> = self
            .vertices
            .iter()
            .map(|_| Some(Carriers::default()))
            .collect();
        for (edge, own) in carriers.entries() {
            for vertex in self.topology.edge_vertices[edge] {
                match &mut all[vertex] {
                    Some(all) if own.are_complete => all.0.extend(own.known.0.iter().cloned()),
                    all => *all = None,
                }
            }
        }
        let mut any_stray = false;
        for (vertex, carriers) in all.entries() {
            if let Some(carriers) = carriers.as_ref().filter(|it| !it.are_planar())
                && carriers.residual(self.vertices[vertex]) > self.touch
            {
                any_stray = true;
                let (point, residual) = carriers.project(self.vertices[vertex], self.precision);
                if residual <= self.touch {
                    self.vertices[vertex] = point;
                }
            }
        }
        any_stray
    }

    /// The edge's curve, and the points of it that must stay. It may be a spline only if the charts
    /// of the `patches` that need not keep their facets are given.
    fn curve(
        &self,
        edge: EdgeId,
        carriers: &EdgeCarriers,
        patches: Option<&FxHashMap<FaceId, Chart>>,
    ) -> (EdgeCurve, Vec<(f64, Vec3)>) {
        let ends = self.topology.edge_vertices[edge].map(|vertex| self.vertices[vertex]);
        let (known, mut chain) = (&carriers.known, self.chain(edge));
        if carriers.are_complete && known.are_planar() {
            return (EdgeCurve::Line(ends), Vec::new());
        }
        let last = chain.len() - 1;
        (chain[0], chain[last]) = (ends[0], ends[1]);
        let is_on = |curve: &EdgeCurve, &(fraction, point): &(f64, Vec3)| {
            curve.at(fraction).distance(point) <= self.touch
        };
        for (curve, fractions) in self.conics(edge, known, &chain) {
            let points: Vec<(f64, Vec3)> =
                fractions.into_iter().zip(chain.iter().copied()).collect();
            let fits = [0.2, 0.5, 0.9]
                .iter()
                .all(|&it| known.residual(curve.at(it)) <= self.touch);
            if fits
                && carriers.are_complete
                && is_on(&curve, &points[0])
                && is_on(&curve, &points[last])
            {
                return (curve, Vec::new());
            } else if fits && points.iter().all(|point| is_on(&curve, point)) {
                return (curve, points);
            }
        }
        if let Some(patches) = patches
            && let Some(curve) = self.fitted_curve(edge, carriers, patches)
        {
            return (curve, Vec::new());
        }
        let fractions = (0..=last).map(|index| index as f64 / last as f64);
        (EdgeCurve::polyline(&chain), fractions.zip(chain).collect())
    }

    /// `None` unless all the edge's faces may be laid out anew, and its ends are on their surfaces.
    fn fitted_curve(
        &self,
        edge: EdgeId,
        carriers: &EdgeCarriers,
        patches: &FxHashMap<FaceId, Chart>,
    ) -> Option<EdgeCurve> {
        let coedges = &self.topology.edge_coedges[edge];
        let mut all = Carriers(carriers.known.0.iter().cloned().collect());
        all.0.extend(
            coedges
                .iter()
                .filter_map(|it| patches.get(&it.face))
                .map(Carrier::Face),
        );
        let has_patch = all.0.len() > carriers.known.0.len();
        let is_complete =
            carriers.are_complete || has_patch && coedges.len() > 1 && all.0.len() == coedges.len();
        let ends = self.topology.edge_vertices[edge].map(|vertex| self.vertices[vertex]);
        let tolerance = self.precision.fit.max(2.0 * self.touch);
        (is_complete && ends.iter().all(|&end| all.residual(end) <= tolerance)).then_some(())?;
        let problem = EdgeProblem {
            carriers: &all,
            chain: &self.chain(edge),
            ends,
            is_closed: ends[0] == ends[1],
            tolerance,
            precision: self.precision,
        };
        problem.curve()
    }

    /// The lines and arcs that the edge might be, each with the fractions of the chain's points. They
    /// come from the surfaces' own frames where they can, since tangent surfaces fix a curve badly.
    fn conics(
        &self,
        edge: EdgeId,
        carriers: &Carriers,
        chain: &[Vec3],
    ) -> Vec<(EdgeCurve, Vec<f64>)> {
        let [from, to] = [chain[0], chain[chain.len() - 1]];
        let mut ellipses: Vec<(Vec3, [Vec3; 2])> = Vec::new();
        if let Curve::Circle(frame) = self.own_curve(edge) {
            ellipses.push((frame.translation, [frame.x_axis, frame.y_axis]));
        }
        for chart in carriers.0.iter().filter_map(Carrier::chart) {
            let Chart::Revolution(surface) = chart else {
                continue;
            };
            let inner = surface.coordinates(chain[0].midpoint(chain[1]));
            for isocurve in [
                surface.parallel(surface.coordinate(1, from)),
                surface.meridian_curve(inner.x),
            ] {
                if let EdgeCurve::Ellipse { center, axes, .. } = isocurve {
                    ellipses.push((center, axes));
                }
            }
            ellipses.extend(carriers.0.iter().filter_map(|carrier| match carrier {
                Carrier::Plane(plane) => surface.section(plane),
                _ => None,
            }));
        }
        if chain.len() >= MIN_POINTS_OF_A_CIRCLE {
            ellipses.extend(circle_through(
                [0, 1, 2].map(|third| chain[third * chain.len() / 3]),
            ));
        }
        let along = |point: &Vec3| (*point - from).dot(to - from) / from.distance_squared(to);
        let line = (from != to).then(|| {
            (
                EdgeCurve::Line([from, to]),
                chain.iter().map(along).collect(),
            )
        });
        line.into_iter()
            .chain(
                ellipses
                    .into_iter()
                    .filter_map(|(center, axes)| arc_along(center, axes, chain)),
            )
            .collect()
    }

    fn face(
        &self,
        face: FaceId,
        chart: Option<&Chart>,
        vertex_at: &FxHashMap<u32, VertexId>,
    ) -> TrimmedFace {
        let (complex, topology) = (self.complex, self.topology);
        let loops: Vec<Vec<Coedge>> = topology.face_loops[face]
            .iter()
            .map(|&it| topology.loops[it].to_vec())
            .collect();
        let on_loops: FxHashSet<VertexId> = loops
            .iter()
            .flatten()
            .flat_map(|it| topology.edge_vertices[it.edge])
            .collect();
        let corners = self
            .triangles(face)
            .flat_map(|triangle| complex.triangles[triangle]);
        let mut inner_vertices: Vec<VertexId> = corners
            .filter_map(|point| vertex_at.get(&point).copied())
            .filter(|it| !on_loops.contains(it))
            .collect();
        inner_vertices.sort_unstable();
        inner_vertices.dedup();

        let support = match chart {
            Some(Chart::Plane(plane)) => Support::Plane(*plane),
            Some(Chart::Revolution(surface)) => {
                let mut surface = surface.clone();
                let points = self
                    .corners(face)
                    .chain(on_loops.iter().map(|&vertex| self.vertices[vertex]));
                let extent = Bounds::of(points.map(|point| surface.local(point)));
                if let Meridian::Line { heights, .. } = &mut surface.meridian {
                    *heights = [extent.min.z, extent.max.z];
                }
                let agreement = |triangle: usize| {
                    let outward = surface.project(complex.centroid_of(triangle)).normal;
                    outward.dot(topology.plane_of(complex, triangle).normal)
                        * complex.area_of(triangle)
                };
                let sense = self.triangles(face).take(16).map(agreement).sum::<f64>() > 0.0;
                Support::Revolution { surface, sense }
            }
            _ => Support::Facets(
                self.surface(face).clone(),
                self.triangles(face)
                    .map(|triangle| {
                        let [a, b, c] = complex.corners_of(triangle);
                        let [b, c] = topology.in_face_order(triangle, [b, c]);
                        ([a, b, c], topology.plane_of(complex, triangle))
                    })
                    .collect(),
            ),
        };
        TrimmedFace {
            support,
            loops,
            inner_vertices,
            bounds: Bounds::of(self.corners(face)),
            attributes: complex
                .facet_of(topology.face_triangles[face][0] as usize)
                .attributes,
            labels: topology.labels(complex, face),
        }
    }
}

/// The centre and two perpendicular radii.
fn circle_through([a, b, c]: [Vec3; 3]) -> Option<(Vec3, [Vec3; 2])> {
    let (ab, ac) = (b - a, c - a);
    let normal = ab.cross(ac);
    let radius = (ac * ab.length_squared() - ab * ac.length_squared()).cross(normal)
        / (2.0 * normal.length_squared());
    Some((a + radius, [radius, normal.try_normalize()?.cross(radius)]))
}

/// The arc of an ellipse that runs as `chain` does, and the fraction of each of its points.
fn arc_along(center: Vec3, axes: [Vec3; 2], chain: &[Vec3]) -> Option<(EdgeCurve, Vec<f64>)> {
    let mut angles: Vec<f64> = Vec::with_capacity(chain.len());
    for &point in chain {
        let angle = angle_of(least_squares_step(axes, point - center)?);
        angles.push(
            angles
                .last()
                .map_or(angle, |last| last + wrap_angle(angle - last)),
        );
    }
    let sweep = angles[chain.len() - 1] - angles[0];
    let (sign, start) = (sweep.signum(), angles[0]);
    let arc = EdgeCurve::arc(
        center,
        [axes[0], axes[1] * sign],
        [start * sign, start * sign + sweep.abs().min(TAU)],
    );
    // A closed chain that does not go around the centre would shrink to a point of the ellipse.
    let is_closed = chain[0] == chain[chain.len() - 1];
    (sweep.abs() > if is_closed { PI } else { 0.0 }).then(|| {
        (
            arc,
            angles.iter().map(|angle| (angle - start) / sweep).collect(),
        )
    })
}

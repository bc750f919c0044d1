//! The whole faces, edges and vertices of a complex, each with the triangles or points that make it up.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::faces::Faces;
use super::radial::{HalfEdge, RadialCycles};
use super::skeleton::{Points, Role, Skeleton};
use super::{BATCH, Complex, VOID};
use crate::math::{Jagged, Plane, Vec3};

/// Cells are numbered from zero, in an order that depends on the complex alone.
pub struct Topology {
    /// The face of each triangle.
    pub triangle_faces: Vec<u32>,
    /// For each triangle, whether its front is the back of its face. A face with one region has it behind.
    pub is_turned: Vec<bool>,
    /// The triangles of each face, ascending.
    pub face_triangles: Jagged<u32>,
    /// The numbers in [`Self::loops`] of each face's loops. A flat face has its outer loop first.
    pub face_loops: Jagged<u32>,
    /// Each runs with its face on the left, seen from the front.
    pub loops: Jagged<Coedge>,
    /// The chain of points of each edge. A closed edge ends on its first point.
    pub edge_points: Jagged<u32>,
    /// The vertices that each edge starts and ends at.
    pub edge_vertices: Vec<[u32; 2]>,
    /// The uses of each edge, counter-clockwise about its direction. A wire has none.
    pub edge_coedges: Jagged<Coedge>,
    /// The wire style of each edge that runs along segments.
    pub edge_styles: Vec<Option<u32>>,
    /// For each edge where two surfaces meet, a triangle on each.
    pub edge_surfaces: Vec<Option<[u32; 2]>>,
    /// The point of each vertex, ascending.
    pub vertex_points: Vec<u32>,
    /// For each vertex, whether the triangles there form one closed fan.
    pub vertex_discs: Vec<bool>,
    pub(super) cells: Cells,
}

/// One use of an edge by a face.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Coedge {
    pub edge: u32,
    pub face: u32,
    /// Whether the face's loop runs the way of the edge.
    pub is_forward: bool,
}

impl Topology {
    pub fn find(complex: &Complex, rings: &RadialCycles, resolution: f64) -> Self {
        Self::with_faces(complex, rings, &Faces::find(complex, rings), resolution)
    }

    pub(super) fn with_faces(
        complex: &Complex,
        rings: &RadialCycles,
        faces: &Faces,
        resolution: f64,
    ) -> Self {
        let skeleton = &Skeleton::new(complex, rings, faces, resolution);
        let (triangle_faces, face_count, points) =
            (faces.of_triangles.clone(), faces.count, skeleton.points());
        let vertex_points: Vec<u32> = (0..complex.points.len() as u32)
            .filter(|&point| points.roles[point as usize] == Role::Vertex)
            .collect();
        let mut tracer = Tracer {
            complex,
            rings,
            skeleton,
            points: &points,
            point_edges: vec![None; complex.points.len()],
            link_edges: FxHashMap::default(),
        };
        let (face_triangles, at_vertices) = rayon::join(
            || Jagged::collect(face_count, triangle_faces.iter().copied().zip(0..)),
            || tracer.links_at_vertices(),
        );
        let mut topology = Self {
            is_turned: tracer.orient(&triangle_faces, &face_triangles),
            face_triangles,
            triangle_faces,
            face_loops: Jagged::default(),
            loops: Jagged::default(),
            edge_points: Jagged::default(),
            edge_vertices: Vec::new(),
            edge_coedges: Jagged::default(),
            edge_styles: Vec::new(),
            edge_surfaces: Vec::new(),
            vertex_discs: vertex_points
                .iter()
                .map(|&point| points.discs[point as usize])
                .collect(),
            vertex_points,
            cells: Cells::of(face_count, &points),
        };
        tracer.trace_edges(&mut topology, &at_vertices);
        tracer.trace_loops(&mut topology, &at_vertices);
        topology
    }

    /// The fill behind a face, then the one in front.
    pub fn fills(&self, complex: &Complex, face: u32) -> [u32; 2] {
        let triangle = self.face_triangles[face as usize][0] as usize;
        self.as_seen_by_face(triangle, complex.facet_of(triangle).fills)
    }

    /// The plane of a triangle, with the front of its face.
    pub fn plane_of(&self, complex: &Complex, triangle: usize) -> Plane {
        let plane = complex.facet_of(triangle).plane;
        if self.is_turned[triangle] {
            plane.flipped()
        } else {
            plane
        }
    }

    /// Swaps a pair that belongs to a triangle, if the triangle is turned.
    pub fn as_seen_by_face<T>(&self, triangle: usize, [one, other]: [T; 2]) -> [T; 2] {
        if self.is_turned[triangle] {
            [other, one]
        } else {
            [one, other]
        }
    }

    /// `point` must be that of a vertex.
    fn vertex_at(&self, point: u32) -> u32 {
        self.vertex_points.partition_point(|&other| other < point) as u32
    }
}

struct Tracer<'a> {
    complex: &'a Complex,
    rings: &'a RadialCycles,
    skeleton: &'a Skeleton<'a>,
    points: &'a Points,
    /// The edge that each point lies inside.
    point_edges: Vec<Option<u32>>,
    /// The edge of each half-edge that is on the first link of one.
    link_edges: FxHashMap<u32, u32>,
}

impl Tracer<'_> {
    fn is_vertex(&self, point: u32) -> bool {
        self.points.roles[point as usize] == Role::Vertex
    }

    /// The half-edges on the first and the last link of each edge, ascending.
    fn links_at_vertices(&self) -> Vec<HalfEdge> {
        let is_wanted = |each: &HalfEdge| {
            each.ends(self.complex)
                .iter()
                .any(|&end| self.is_vertex(end))
        };
        self.skeleton
            .links()
            .par_iter()
            .with_min_len(BATCH)
            .copied()
            .filter(is_wanted)
            .collect()
    }

    /// Spreads the turn of each face's first triangle over the face. The fills show it, except on a sheet.
    fn orient(&self, triangle_faces: &[u32], face_triangles: &Jagged<u32>) -> Vec<bool> {
        let fills = |triangle: u32| self.complex.facet_of(triangle as usize).fills;
        let behind_of = |triangles: &[u32]| match fills(triangles[0]) {
            [behind, in_front] if behind == in_front => None,
            [VOID, in_front] => Some(in_front),
            [behind, _] => Some(behind),
        };
        let behinds: Vec<Option<u32>> = face_triangles.iter().map(behind_of).collect();
        let by_fills = |(triangle, &face): (usize, &u32)| {
            behinds[face as usize].map(|behind| fills(triangle as u32)[0] != behind)
        };
        let mut turns: Vec<_> = triangle_faces
            .par_iter()
            .with_min_len(BATCH)
            .enumerate()
            .map(by_fills)
            .collect();
        let mut pending: Vec<_> = face_triangles
            .iter()
            .map(|triangles| (triangles[0] as usize, false))
            .collect();
        while let Some((triangle, is_turned)) = pending.pop() {
            if turns[triangle].is_some() {
                continue;
            }
            turns[triangle] = Some(is_turned);
            let sides = (0..3).map(|corner| HalfEdge(3 * triangle as u32 + corner));
            pending.extend(
                sides
                    .filter(|&side| !self.skeleton.is_link(side))
                    .map(|side| {
                        let mate = self.rings.next(side);
                        (
                            mate.triangle(),
                            is_turned != (mate.start(self.complex) == side.start(self.complex)),
                        )
                    }),
            );
        }
        turns.into_iter().map(|turn| turn == Some(true)).collect()
    }

    /// A chain is tried from the start of a link before it is from an end, so a wire keeps its direction.
    fn trace_edges(&mut self, topology: &mut Topology, at_vertices: &[HalfEdge]) {
        let (complex, rings) = (self.complex, self.rings);
        let on_faces = at_vertices
            .iter()
            .copied()
            .filter(|&each| rings.leads(each));
        let wires = self.points.wires.iter().map(|&ends| (ends, None));
        let links: Vec<_> = on_faces
            .map(|each| (each.ends(complex), Some(each)))
            .chain(wires)
            .collect();
        for &([from, to], link) in &links {
            if self.is_vertex(from) && self.point_edges[to as usize].is_none() {
                self.trace_edge(topology, [from, to], link);
            }
        }
        for &([from, to], link) in &links {
            if self.is_vertex(to)
                && !self.is_vertex(from)
                && self.point_edges[from as usize].is_none()
            {
                self.trace_edge(topology, [to, from], link);
            }
        }
    }

    fn trace_edge(
        &mut self,
        topology: &mut Topology,
        [start, second]: [u32; 2],
        link: Option<HalfEdge>,
    ) {
        let edge = topology.edge_vertices.len() as u32;
        let steps = std::iter::successors(Some([start, second]), |&[last, point]| {
            (!self.is_vertex(point))
                .then(|| [point, self.points.stars[point as usize].beyond(last)])
        });
        topology
            .edge_points
            .push([start].into_iter().chain(steps.map(|step| step[1])));
        let chain = &topology.edge_points[edge as usize];
        chain[1..chain.len() - 1]
            .iter()
            .for_each(|&point| self.point_edges[point as usize] = Some(edge));
        topology
            .edge_vertices
            .push([start, chain[chain.len() - 1]].map(|end| topology.vertex_at(end)));

        topology.edge_styles.push(
            self.skeleton
                .segment([start, second])
                .map(|segment| segment.style),
        );
        topology.edge_surfaces.push(link.and_then(|link| {
            Some([link, self.skeleton.other_surface(link)?].map(|each| each.triangle() as u32))
        }));

        let ring = link.into_iter().flat_map(|link| self.rings.round(link));
        topology.edge_coedges.push(ring.map(|each| {
            self.link_edges.insert(each.0, edge);
            let is_forward =
                (each.start(self.complex) == start) != topology.is_turned[each.triangle()];
            Coedge {
                edge,
                face: topology.triangle_faces[each.triangle()],
                is_forward,
            }
        }));
        if start > second {
            let range = topology.edge_coedges.range(edge as usize);
            topology.edge_coedges.items_mut()[range].reverse();
        }
    }

    fn trace_loops(&self, topology: &mut Topology, at_vertices: &[HalfEdge]) {
        let legs = at_vertices
            .par_iter()
            .with_min_len(BATCH / 64)
            .map(|&link| self.leg_from(topology, link));
        let mut legs: Vec<Option<Leg>> = legs.collect();
        let mut found = Vec::new();
        for first in 0..legs.len() {
            let (mut coedges, mut area, mut next) = (Vec::new(), Vec3::ZERO, Ok(first));
            while let Some(leg) = next.ok().and_then(|index| legs[index].take()) {
                coedges.push(leg.coedge);
                (area, next) = (area + leg.area, at_vertices.binary_search(&leg.next));
            }
            if let Some(coedge) = coedges.first() {
                let normal = topology
                    .plane_of(self.complex, at_vertices[first].triangle())
                    .normal;
                found.push((coedge.face, area.dot(normal), topology.loops.len() as u32));
                topology.loops.push(coedges);
            }
        }
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        let pairs = found.iter().map(|&(face, _, number)| (face, number));
        topology.face_loops = Jagged::collect(topology.face_triangles.len(), pairs);
    }

    /// `None` unless the loop of `link` leaves a vertex by it.
    fn leg_from(&self, topology: &Topology, mut link: HalfEdge) -> Option<Leg> {
        let [mut from, second] = topology.as_seen_by_face(link.triangle(), link.ends(self.complex));
        self.is_vertex(from).then_some(())?;
        let edge =
            self.point_edges[second as usize].or_else(|| self.link_edges.get(&link.0).copied())?;
        let face = topology.triangle_faces[link.triangle()];
        let coedge = Coedge {
            edge,
            face,
            is_forward: topology.edge_points[edge as usize][..2] == [from, second],
        };
        let origin = self
            .complex
            .corners_of(topology.face_triangles[face as usize][0] as usize)[0];
        let mut area = Vec3::ZERO;
        loop {
            let ends = link.ends(self.complex);
            let to = ends[usize::from(ends[0] == from)];
            let [one, other] = [from, to].map(|end| self.complex.points[end as usize] - origin);
            area += one.cross(other);
            (link, from) = (self.skeleton.next_link(link, to).0, to);
            if self.is_vertex(to) {
                return Some(Leg {
                    coedge,
                    area,
                    next: link,
                });
            }
        }
    }
}

/// A loop's way along one edge.
struct Leg {
    coedge: Coedge,
    /// Twice the area that it sweeps about a point of its face.
    area: Vec3,
    /// The first link of the next leg.
    next: HalfEdge,
}

//! Changes to the topology of a working mesh that lose no true geometry.
//!
//! Where surfaces are tangent, or more than three meet at a point, their facets resolve the contact
//! into small generic features. A repair takes those back to the degenerate form of the true shape.

use rustc_hash::FxHashSet;

use super::contraction::{Contraction, FacePath, Site, contract, mesh_edges};
use super::splitting::{EdgeSplit, split_edges};
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, HalfEdge, LabelledFacet, PointId, Topology, VertexId};
use crate::math::{Vec3, ascending};

/// A pinch may cross edges this many times as far from its true position as its own ends are.
const PINCH_RADIUS: f64 = 4.0;

/// The search for the path across a neck doubles its radius this often, from the gap to about a
/// sixteenth of the shape.
const NECK_WIDENINGS: i32 = 16;

/// Two places on the boundary of a face that are one point of the true shape.
pub struct Pinch {
    pub face: FaceId,
    pub sites: [Site; 2],
    pub at: Vec3,
}

#[derive(Default)]
pub struct Repairs {
    /// Points inside edges that are corners of the true curve, with their true positions.
    pub corners: Vec<(PointId, Vec3)>,
    /// Edges that are points of the true shape.
    pub collapses: Vec<(EdgeId, Vec3)>,
    pub pinches: Vec<Pinch>,
    /// Faces of no width, each with the neighbour that takes its triangles.
    pub slivers: Vec<[FaceId; 2]>,
}

impl Repairs {
    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
            && self.collapses.is_empty()
            && self.pinches.is_empty()
            && self.slivers.is_empty()
    }

    /// Makes those repairs that do not conflict, and returns whether there was one. The next
    /// attempt finds the others again. `gap` is the distance at which features touch.
    pub fn apply(&self, mesh: &mut WorkingMesh, topology: &Topology, gap: f64) -> bool {
        for &(point, at) in &self.corners {
            mesh.add_vertex(point);
            mesh.true_positions.insert(point, at);
        }
        let mut contractions = self.collapsed_edges(mesh, topology);
        let mut busy: FxHashSet<u32> = contractions
            .iter()
            .flat_map(|it| it.edges.as_flattened())
            .copied()
            .collect();
        let absorbed = self.absorb_slivers(mesh, topology, &mut busy);
        contractions.extend(self.cut_pinches(mesh, topology, &busy, gap));
        if contractions.is_empty() && !absorbed {
            contractions = self.welds(mesh);
        }
        if !contractions.is_empty() {
            contract(mesh, &contractions);
        }
        mesh.forget_radial_cycles();
        absorbed || !contractions.is_empty() || !self.corners.is_empty()
    }

    /// The mesh edges of the collapsing edges, and of the faces that those alone bound.
    fn collapsed_edges(&self, mesh: &WorkingMesh, topology: &Topology) -> Vec<Contraction> {
        let collapsing: FxHashSet<EdgeId> = self.collapses.iter().map(|it| it.0).collect();
        let mut seen = FxHashSet::default();
        let contraction = |&(edge, at): &(EdgeId, Vec3)| {
            let chain = topology.edge_points[edge].windows(2);
            let mut edges: Vec<[u32; 2]> = chain.map(|ends| [ends[0].0, ends[1].0]).collect();
            for face in topology.edge_coedges[edge].iter().map(|it| it.face) {
                if seen.insert(face) && edges_of(topology, face).all(|it| collapsing.contains(&it))
                {
                    let triangles = topology.face_triangles[face].iter();
                    let sides = triangles.flat_map(|it| (3 * it..3 * it + 3).map(HalfEdge));
                    edges.extend(sides.map(|side| side.ends(&mesh.complex)));
                }
            }
            Contraction { edges, at }
        };
        self.collapses.iter().map(contraction).collect()
    }

    /// Relabels each sliver as its neighbour, unless it has a `busy` point. Its points become busy.
    fn absorb_slivers(
        &self,
        mesh: &mut WorkingMesh,
        topology: &Topology,
        busy: &mut FxHashSet<u32>,
    ) -> bool {
        let mut absorbed = FxHashSet::default();
        for &[sliver, neighbour] in &self.slivers {
            let chains = edges_of(topology, sliver).map(|it| &topology.edge_points[it]);
            let ends: Vec<PointId> = chains.flat_map(|it| [it[0], it[it.len() - 1]]).collect();
            if ends.iter().any(|end| busy.contains(&end.0)) || absorbed.contains(&neighbour) {
                continue;
            }
            // Its vertices must now be checked against the neighbour's surface.
            for &point in &ends {
                mesh.true_positions
                    .entry(point)
                    .or_insert(mesh.complex.points[point]);
            }
            busy.extend(ends.iter().map(|end| end.0));
            absorbed.insert(sliver);

            let first = topology.face_triangles[neighbour][0] as usize;
            let (facet, source) = (*mesh.complex.facet_of(first), mesh.sources[first]);
            let complex = &mut mesh.complex;
            for &triangle in &topology.face_triangles[sliver] {
                let own = *complex.facet_of(triangle as usize);
                let plane = if own.labels == facet.labels {
                    facet.plane
                } else {
                    facet.plane.flipped()
                };
                // A planar face has one plane. On a curved one the sliver's says nothing of the
                // surface's side, but its area is too small to matter.
                let plane = if complex.is_planar(facet.attributes) {
                    plane
                } else {
                    own.plane
                };
                complex.triangle_facets[triangle as usize] = complex.facets.len() as u32;
                complex.facets.push(LabelledFacet {
                    plane,
                    attributes: facet.attributes,
                    labels: own.labels,
                });
                mesh.sources[triangle as usize] = source;
            }
        }
        !absorbed.is_empty()
    }

    /// Joins the two sites of each pinch directly. That is for when no face is narrow between them,
    /// so that they touch across empty space.
    fn welds(&self, mesh: &mut WorkingMesh) -> Vec<Contraction> {
        let pinches = self.pinches.iter().filter(|it| it.sites[0] != it.sites[1]);
        let sites = pinches.clone().flat_map(|pinch| pinch.sites);
        let points = insert_sites(mesh, sites.map(|site| (site, u32::MAX)).collect());
        let pairs = points.as_chunks().0.iter().zip(pinches);
        pairs
            .map(|(&ends, pinch)| Contraction {
                edges: vec![ends],
                at: pinch.at,
            })
            .collect()
    }

    /// Cuts a path of mesh edges across the face of each pinch that has no `busy` point.
    fn cut_pinches(
        &self,
        mesh: &mut WorkingMesh,
        topology: &Topology,
        busy: &FxHashSet<u32>,
        gap: f64,
    ) -> Vec<Contraction> {
        let (mut paths, mut all_sites, mut crossed) =
            (Vec::new(), Vec::new(), FxHashSet::default());
        for &Pinch { face, sites, at } in &self.pinches {
            if sites
                .iter()
                .any(|site| matches!(site, Site::Point(it) if busy.contains(it)))
            {
                continue;
            }
            // The face must be narrow here. Two sites may also coincide on either side of another.
            let [one, other] = sites.map(|site| site.position(&mesh.complex).distance(at));
            let nearest = PINCH_RADIUS * one.max(other) + gap;
            // A neck is known to be there, but not how wide its facets are.
            let widenings = if sites[0] == sites[1] {
                NECK_WIDENINGS
            } else {
                0
            };
            let triangles = &topology.face_triangles[face];
            let path = (0..=widenings).find_map(|power| {
                FacePath::find(
                    &mesh.complex,
                    triangles,
                    sites,
                    (at, libm::ldexp(nearest, power)),
                )
            });
            let Some(path) =
                path.filter(|path| path.triangles.iter().all(|it| !crossed.contains(it)))
            else {
                continue;
            };
            let source = mesh.sources[path.triangles[0] as usize];
            all_sites.extend(path.sites.iter().map(|&site| (site, source)));
            crossed.extend(path.triangles);
            paths.push((path.sites.len(), at));
        }
        if paths.is_empty() {
            return Vec::new();
        }

        let mut inserted = insert_sites(mesh, all_sites).into_iter();
        let present: FxHashSet<[u32; 2]> = mesh_edges(&mesh.complex).collect();
        let contraction = |(length, at): (usize, Vec3)| {
            let points: Vec<u32> = inserted.by_ref().take(length).collect();
            let edges: Vec<_> = points
                .windows(2)
                .map(|it| ascending([it[0], it[1]]))
                .collect();
            // Another path's point on a side of a triangle may have come between two of these.
            edges
                .iter()
                .all(|it| present.contains(it))
                .then_some(Contraction { edges, at })
        };
        paths.into_iter().filter_map(contraction).collect()
    }
}

/// The point of each site, which is new if it is inside an edge. Each comes with its source.
pub fn insert_sites(mesh: &mut WorkingMesh, sites: Vec<(Site, u32)>) -> Vec<u32> {
    let split = |&(site, source): &(Site, u32)| match site {
        Site::OnEdge(ends, fraction) => Some(EdgeSplit {
            ends,
            fraction,
            source,
        }),
        Site::Point(_) => None,
    };
    let splits: Vec<EdgeSplit> = sites.iter().filter_map(split).collect();
    let mut inserted = split_edges(mesh, &splits).into_iter();
    let point = |(site, _): (Site, u32)| match site {
        Site::Point(point) => Some(point),
        Site::OnEdge(..) => inserted.next(),
    };
    sites.into_iter().filter_map(point).collect()
}

/// The edges in the loops of a face. A seam comes twice.
pub fn edges_of(topology: &Topology, face: FaceId) -> impl Iterator<Item = EdgeId> + Clone {
    let loops = topology.face_loops[face].iter();
    loops
        .flat_map(|&each| &topology.loops[each])
        .map(|coedge| coedge.edge)
}

/// The vertices that the loops of a face pass more than once, other than along a seam.
pub fn vertices_passed_twice(topology: &Topology, face: FaceId) -> Vec<VertexId> {
    let is_inner =
        |edge: &EdgeId| matches!(topology.edge_coedges[*edge], [a, b] if a.face == b.face);
    let edges = edges_of(topology, face).filter(|edge| !is_inner(edge));
    let mut ends: Vec<VertexId> = edges
        .flat_map(|edge| topology.edge_vertices[edge])
        .collect();
    ends.sort_unstable();
    ends.chunk_by(|a, b| a == b)
        .filter(|it| it.len() > 2)
        .map(|it| it[0])
        .collect()
}

//! Collapses features that are smaller than the resolution, once, after the exact pass.
//!
//! Nearby points merge, an edge is split at the points that it passes, and what lies on a face is
//! imprinted in it. Each step maps closed boundaries to closed boundaries, so no gap can open.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::brep::Segment;
use crate::kernel::patch::CellPatch;
use crate::kernel::polygons::{Imprint, PolygonComplex};
use crate::kernel::scene::PlaneId;
use crate::math::{Bounds, IdJagged, Jagged, RESOLUTION, Vec3, cluster_points};

const NO_CLUSTER: u32 = u32::MAX;
const CLUSTERS_PER_TASK: usize = 512;

/// The clusters of near-coincident points, and the planes that pass through each.
///
/// Only the points that the exact pass reports are clustered: the vertices that another feature
/// comes within the resolution of, and the contacts, where features come that close.
pub struct Weld {
    cluster_of_point: Vec<u32>,
    /// The point that represents each cluster.
    representatives: Vec<u32>,
    /// Each list is sorted.
    planes_of_cluster: Jagged<PlaneId>,
    clusters_on_plane: IdJagged<PlaneId, u32>,
}

impl Weld {
    /// Appends the contacts to `points`. `first_points` is the offset of each patch's points.
    pub fn new(
        patches: &[CellPatch],
        first_points: &[u32],
        points: &mut Vec<Vec3>,
        plane_count: usize,
    ) -> Self {
        // Gather the candidates: the reported vertices, then the contacts.
        let mut members: Vec<u32> = Vec::new();
        for (patch, first) in patches.iter().zip(first_points) {
            members.extend(patch.weld_candidates.iter().map(|point| first + point));
        }
        let (first_contact, vertex_count) = (points.len(), members.len());
        points.extend(patches.iter().flat_map(|patch| &patch.contacts));
        members.extend(first_contact as u32..points.len() as u32);

        // Cluster them. Going backwards leaves the first member as the representative, so a vertex
        // is preferred to a contact.
        let positions: Vec<Vec3> = members
            .iter()
            .map(|&point| points[point as usize])
            .collect();
        let (clusters, count) = cluster_points(&positions, RESOLUTION);
        let mut cluster_of_point = vec![NO_CLUSTER; points.len()];
        let mut representatives = vec![0; count];
        for (&point, &cluster) in members.iter().zip(&clusters).rev() {
            cluster_of_point[point as usize] = cluster;
            representatives[cluster as usize] = point;
        }

        // A cluster lies on the planes of all its contacts.
        let contact_planes = patches
            .iter()
            .flat_map(|patch| patch.contact_planes.iter())
            .zip(&clusters[vertex_count..]);
        let listed = Jagged::collect(
            count,
            contact_planes
                .flat_map(|(planes, &cluster)| planes.iter().map(move |&plane| (cluster, plane))),
        );
        let mut planes_of_cluster = Jagged::default();
        for planes in listed.iter() {
            let mut planes: SmallVec<[PlaneId; 16]> = planes.into();
            planes.sort_unstable();
            planes.dedup();
            planes_of_cluster.push(planes);
        }

        // Invert that relation, for look-ups by plane.
        let incidences = (0..)
            .zip(planes_of_cluster.iter())
            .flat_map(|(cluster, planes)| planes.iter().map(move |&plane| (plane, cluster)));
        let clusters_on_plane = IdJagged::collect(plane_count, incidences);
        Self {
            cluster_of_point,
            representatives,
            planes_of_cluster,
            clusters_on_plane,
        }
    }

    /// The representative of the point's cluster, or the point itself if it is in none.
    fn representative(&self, point: u32) -> u32 {
        self.representatives
            .get(self.cluster_of_point[point as usize] as usize)
            .copied()
            .unwrap_or(point)
    }

    /// Whether each point is in a cluster. Empty if there are no clusters.
    pub fn welded_points(&self) -> Vec<bool> {
        let count = if self.representatives.is_empty() {
            0
        } else {
            self.cluster_of_point.len()
        };
        self.cluster_of_point[..count]
            .iter()
            .map(|&cluster| cluster != NO_CLUSTER)
            .collect()
    }

    /// Whether any of the points is in a cluster, or any cluster lies on the plane.
    pub fn touches(&self, plane: PlaneId, mut points: impl Iterator<Item = u32>) -> bool {
        !self.clusters_on_plane[plane].is_empty()
            || points.any(|point| self.cluster_of_point[point as usize] != NO_CLUSTER)
    }

    /// Appends an edge on the line of two planes, welded, and split at the clusters on it. Every
    /// face along the edge gets the same pieces.
    pub fn add_edge(
        &self,
        ends: [u32; 2],
        planes: [PlaneId; 2],
        points: &[Vec3],
        edges: &mut Vec<[u32; 2]>,
    ) {
        // An edge within one cluster collapses.
        let (from, to) = (self.representative(ends[0]), self.representative(ends[1]));
        if from == to {
            return;
        }

        // A cluster on the edge lies on both planes, so scan the shorter of their two lists.
        let (first, second) = (
            &self.clusters_on_plane[planes[0]],
            &self.clusters_on_plane[planes[1]],
        );
        let (clusters, other_plane) = if first.len() <= second.len() {
            (first, planes[1])
        } else {
            (second, planes[0])
        };
        if clusters.is_empty() {
            return edges.push([from, to]);
        }

        // Collect the clusters that lie strictly between the ends, with their parameters.
        let mut splits: SmallVec<[(f64, u32); 8]> = SmallVec::new();
        let near = Bounds::at(points[from as usize])
            .with(points[to as usize])
            .padded(2.0 * RESOLUTION);
        for &cluster in clusters {
            let point = self.representatives[cluster as usize];
            if near.contains(points[point as usize])
                && point != from
                && point != to
                && self.planes_of_cluster[cluster as usize]
                    .binary_search(&other_plane)
                    .is_ok()
            {
                // Measure from the lower-numbered end, so that both directions round alike.
                let start = points[from.min(to) as usize];
                let (span, offset) = (
                    points[from.max(to) as usize] - start,
                    points[point as usize] - start,
                );
                let parameter = offset.dot(span) / span.length_squared();
                if 0.0 < parameter
                    && parameter < 1.0
                    && offset.abs_diff_eq(span * parameter, 2.0 * RESOLUTION)
                {
                    splits.push((parameter, point));
                }
            }
        }

        // Order them along the edge, with ties broken by index, and emit the pieces.
        splits.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if from > to {
            splits.reverse();
        }
        let mut last = from;
        for next in splits.into_iter().map(|split| split.1).chain([to]) {
            edges.push([last, next]);
            last = next;
        }
    }

    /// For each facet, the clusters and the edges between clusters that lie in its plane but on no
    /// boundary in that plane. Imprinting them makes features that touch share vertices.
    pub fn imprints(
        &self,
        polygons: &PolygonComplex,
        facet_planes: &[PlaneId],
    ) -> Vec<(u32, Imprint)> {
        let cluster_of = |point: u32| {
            Some(self.cluster_of_point[point as usize]).filter(|&cluster| cluster != NO_CLUSTER)
        };
        let touched = || {
            (0..)
                .zip(facet_planes)
                .filter(|(_, plane)| !self.clusters_on_plane[**plane].is_empty())
        };

        // Find the boundary edges that start at a cluster, each with the plane that has it.
        let on_boundaries = touched().flat_map(|(facet, &plane)| {
            polygons.edges[facet as usize]
                .iter()
                .filter_map(move |&[from, to]| Some((cluster_of(from)?, cluster_of(to), plane)))
        });

        // A seam is on the boundary of no facet, so it gets a plane that matches none.
        let seams = polygons.segments.iter().filter_map(
            |Segment {
                 ends: [from, to], ..
             }| Some((cluster_of(*from)?, cluster_of(*to), PlaneId::NONE)),
        );

        // File each edge under its lower cluster. A vertex is a link from a cluster to itself.
        let links = on_boundaries.chain(seams).flat_map(|(from, to, plane)| {
            let link = to.map(|to| (from.min(to), (from.max(to), plane)));
            std::iter::once((from, (from, plane))).chain(link)
        });
        let links = Jagged::collect(
            self.representatives.len(),
            links.collect::<Vec<_>>().into_iter(),
        );

        // Find the planes that each link lies in without bounding a facet there.
        let interior: Vec<(PlaneId, [u32; 2])> = (0..links.len())
            .into_par_iter()
            .with_min_len(CLUSTERS_PER_TASK)
            .flat_map_iter(|cluster| self.interior_links(cluster, &links[cluster]))
            .collect();
        let interior = IdJagged::collect(self.clusters_on_plane.len(), interior.into_iter());

        // Hand them to the facets in those planes.
        touched()
            .filter(|(_, plane)| !interior[**plane].is_empty())
            .filter_map(|(facet, &plane)| {
                let imprint = imprint_near(polygons, facet, &interior[plane]);
                (!imprint.is_empty()).then_some((facet, imprint))
            })
            .collect()
    }

    /// Returns `(plane, ends)` for each link of a cluster that lies in a plane without being on a
    /// boundary in it. `links` holds the other cluster and the plane of each use on a boundary.
    fn interior_links(&self, cluster: usize, links: &[(u32, PlaneId)]) -> Vec<(PlaneId, [u32; 2])> {
        let (mut interior, mut seen) = (Vec::new(), FxHashSet::default());
        for &(other, _) in links.iter().filter(|link| seen.insert(link.0)) {
            let ends = [
                self.representatives[cluster],
                self.representatives[other as usize],
            ];
            let other_planes = &self.planes_of_cluster[other as usize];
            for &plane in &self.planes_of_cluster[cluster] {
                // A straight edge lies in a plane if both of its ends do.
                if !links.contains(&(other, plane)) && other_planes.binary_search(&plane).is_ok() {
                    interior.push((plane, ends));
                }
            }
        }
        interior
    }
}

/// The `links` within the bounding box of a facet. A box test suffices, because the triangulation
/// ignores whatever lies outside the facet itself.
fn imprint_near(polygons: &PolygonComplex, facet: u32, links: &[[u32; 2]]) -> Imprint {
    let position = |point: u32| polygons.points[point as usize];
    let boundary = polygons.edges[facet as usize]
        .iter()
        .map(|edge| position(edge[0]));
    let bounds = Bounds::of(boundary).padded(2.0 * RESOLUTION);
    let within = links
        .iter()
        .filter(|ends| ends.iter().all(|&end| bounds.contains(position(end))));
    let (points, edges): (Vec<[u32; 2]>, _) = within.partition(|ends| ends[0] == ends[1]);
    Imprint {
        points: points.into_iter().map(|ends| ends[0]).collect(),
        edges,
    }
}

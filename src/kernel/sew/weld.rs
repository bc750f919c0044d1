//! Collapses what is smaller than the resolution, once, on the way out.
//!
//! Near points become one, an edge is split at the points that it passes, and what lies on a face is
//! imprinted in it. Each step maps closed outlines to closed outlines, so no gap can open.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::brep::Segment;
use crate::kernel::layout::{Imprint, Layout};
use crate::kernel::patch::Patch;
use crate::math::{Bounds, Jagged, RESOLUTION, Vec3, cluster_points};

const NO_KNOT: u32 = u32::MAX;
const KNOTS_PER_TASK: usize = 512;

/// A knot is a cluster of contacts and tight points.
pub struct Weld {
    knot_of_point: Vec<u32>,
    /// The point that stands for each knot.
    knot_points: Vec<u32>,
    /// Sorted.
    planes_of_knot: Jagged<u32>,
    knots_on_plane: Jagged<u32>,
}

impl Weld {
    /// Adds the contacts to `points`.
    pub fn new(
        patches: &[Patch],
        first_points: &[u32],
        points: &mut Vec<Vec3>,
        plane_count: usize,
    ) -> Self {
        let mut members: Vec<u32> = Vec::new();
        for (patch, first) in patches.iter().zip(first_points) {
            members.extend(patch.tight_points.iter().map(|point| first + point));
        }
        let (first_contact, tight_count) = (points.len(), members.len());
        points.extend(patches.iter().flat_map(|patch| &patch.contacts));
        members.extend(first_contact as u32..points.len() as u32);

        let positions: Vec<Vec3> = members
            .iter()
            .map(|&point| points[point as usize])
            .collect();
        let (knots, count) = cluster_points(&positions, RESOLUTION);
        let mut knot_of_point = vec![NO_KNOT; points.len()];
        let mut knot_points = vec![0; count];
        for (&point, &knot) in members.iter().zip(&knots).rev() {
            knot_of_point[point as usize] = knot;
            knot_points[knot as usize] = point;
        }

        let contact_planes = patches
            .iter()
            .flat_map(|patch| patch.contact_planes.iter())
            .zip(&knots[tight_count..]);
        let listed = Jagged::collect(
            count,
            contact_planes
                .flat_map(|(planes, &knot)| planes.iter().map(move |&plane| (knot, plane))),
        );
        let mut planes_of_knot = Jagged::default();
        for planes in listed.iter() {
            let mut planes: SmallVec<[u32; 16]> = planes.into();
            planes.sort_unstable();
            planes.dedup();
            planes_of_knot.push(planes);
        }
        let incidences = (0..)
            .zip(planes_of_knot.iter())
            .flat_map(|(knot, planes)| planes.iter().map(move |&plane| (plane, knot)));
        let knots_on_plane = Jagged::collect(plane_count, incidences);
        Self {
            knot_of_point,
            knot_points,
            planes_of_knot,
            knots_on_plane,
        }
    }

    fn point_for(&self, point: u32) -> u32 {
        self.knot_points
            .get(self.knot_of_point[point as usize] as usize)
            .copied()
            .unwrap_or(point)
    }

    pub fn welded_points(&self) -> Vec<bool> {
        let count = if self.knot_points.is_empty() {
            0
        } else {
            self.knot_of_point.len()
        };
        self.knot_of_point[..count]
            .iter()
            .map(|&knot| knot != NO_KNOT)
            .collect()
    }

    /// Whether any of the points is in a knot, or any knot lies on the plane.
    pub fn touches(&self, plane: u32, mut points: impl Iterator<Item = u32>) -> bool {
        !self.knots_on_plane[plane as usize].is_empty()
            || points.any(|point| self.knot_of_point[point as usize] != NO_KNOT)
    }

    /// Adds an edge on the line of two planes, welded and split at the knots on it. Every face along
    /// the edge gets the same pieces.
    pub fn add_edge(
        &self,
        ends: [u32; 2],
        planes: [u32; 2],
        points: &[Vec3],
        edges: &mut Vec<[u32; 2]>,
    ) {
        let (from, to) = (self.point_for(ends[0]), self.point_for(ends[1]));
        if from == to {
            return;
        }
        let (first, second) = (
            &self.knots_on_plane[planes[0] as usize],
            &self.knots_on_plane[planes[1] as usize],
        );
        let (knots, other_plane) = if first.len() <= second.len() {
            (first, planes[1])
        } else {
            (second, planes[0])
        };
        if knots.is_empty() {
            return edges.push([from, to]);
        }
        let mut stops: SmallVec<[(f64, u32); 8]> = SmallVec::new();
        let near = Bounds::at(points[from as usize])
            .with(points[to as usize])
            .padded(2.0 * RESOLUTION);
        for &knot in knots {
            let point = self.knot_points[knot as usize];
            if near.contains(points[point as usize])
                && point != from
                && point != to
                && self.planes_of_knot[knot as usize]
                    .binary_search(&other_plane)
                    .is_ok()
            {
                let start = points[from.min(to) as usize];
                let (span, offset) = (
                    points[from.max(to) as usize] - start,
                    points[point as usize] - start,
                );
                let share = offset.dot(span) / span.length_squared();
                if 0.0 < share && share < 1.0 && offset.abs_diff_eq(span * share, 2.0 * RESOLUTION)
                {
                    stops.push((share, point));
                }
            }
        }
        stops.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if from > to {
            stops.reverse();
        }
        let mut last = from;
        for next in stops.into_iter().map(|stop| stop.1).chain([to]) {
            edges.push([last, next]);
            last = next;
        }
    }

    /// The knots, and the edges between knots, that lie on the plane of a facet but on no outline in it.
    pub fn imprints(&self, layout: &Layout, facet_planes: &[u32]) -> Vec<(u32, Imprint)> {
        let knot_of =
            |point: u32| Some(self.knot_of_point[point as usize]).filter(|&knot| knot != NO_KNOT);
        let touched = || {
            (0..)
                .zip(facet_planes)
                .filter(|(_, plane)| !self.knots_on_plane[**plane as usize].is_empty())
        };
        // Each knot with itself, and with each knot that an edge joins it to; and a plane that has them.
        let outlined = touched().flat_map(|(facet, &plane)| {
            layout.edges[facet as usize]
                .iter()
                .filter_map(move |&[from, to]| Some((knot_of(from)?, knot_of(to), plane)))
        });
        // A seam is on the outline of no plane.
        let seams = layout.segments.iter().filter_map(
            |Segment {
                 ends: [from, to], ..
             }| Some((knot_of(*from)?, knot_of(*to), u32::MAX)),
        );
        let links = outlined.chain(seams).flat_map(|(from, to, plane)| {
            let link = to.map(|to| (from.min(to), (from.max(to), plane)));
            std::iter::once((from, (from, plane))).chain(link)
        });
        let links = Jagged::collect(
            self.knot_points.len(),
            links.collect::<Vec<_>>().into_iter(),
        );

        let loose_at = |knot: usize| {
            let (links, mut loose) = (&links[knot], Vec::new());
            let mut seen = FxHashSet::default();
            for &(other, _) in links.iter().filter(|link| seen.insert(link.0)) {
                let ends = [self.knot_points[knot], self.knot_points[other as usize]];
                let is_loose = |&&plane: &&u32| {
                    !links.contains(&(other, plane))
                        && self.planes_of_knot[other as usize]
                            .binary_search(&plane)
                            .is_ok()
                };
                loose.extend(
                    self.planes_of_knot[knot]
                        .iter()
                        .filter(is_loose)
                        .map(|&plane| (plane, ends)),
                );
            }
            loose
        };
        let loose: Vec<(u32, [u32; 2])> = (0..links.len())
            .into_par_iter()
            .with_min_len(KNOTS_PER_TASK)
            .flat_map_iter(loose_at)
            .collect();
        let loose = Jagged::collect(self.knots_on_plane.len(), loose.into_iter());

        let position = |point: u32| layout.points[point as usize];
        let imprint = |(facet, &plane): (u32, &u32)| {
            let outline = layout.edges[facet as usize]
                .iter()
                .map(|edge| position(edge[0]));
            let bounds = Bounds::of(outline).padded(2.0 * RESOLUTION);
            let within = loose[plane as usize]
                .iter()
                .filter(|ends| ends.iter().all(|&end| bounds.contains(position(end))));
            let (points, edges): (Vec<[u32; 2]>, _) = within.partition(|ends| ends[0] == ends[1]);
            let imprint = Imprint {
                points: points.into_iter().map(|ends| ends[0]).collect(),
                edges,
            };
            (!imprint.is_empty()).then_some((facet, imprint))
        };
        touched()
            .filter(|(_, plane)| !loose[**plane as usize].is_empty())
            .filter_map(imprint)
            .collect()
    }
}

//! Joins the patches of all cells into whole planar faces, by the ids of the planes that they
//! share.

mod labels;
mod seams;
mod weld;

use rayon::prelude::*;
use smallvec::SmallVec;

pub use labels::LabelTable;
use labels::ResolvedLabel;
use weld::Weld;

use super::KernelError;
use super::patch::{CellPatch, FaceCorner};
use super::polygons::{PolygonComplex, cancel_opposite_edges};
use super::scene::{CsgScene, PlaneId};
use crate::brep::{LabelledFacet, RegionLabel};
use crate::math::{Bounds, Jagged, Plane, RESOLUTION, Vec3};

const CORNERS_PER_TASK: usize = 2048;
/// Up to this many corners are matched by trying every pair.
const FEW_CORNERS: usize = 12;

/// The arrangement's faces as welded outlines in model units, and what their labels stand for.
pub fn sew(
    scene: &CsgScene,
    patches: Vec<CellPatch>,
) -> Result<(PolygonComplex, LabelTable), KernelError> {
    let first_points = start_offsets(&patches, |patch| patch.points.len());
    let weld = || {
        let count = patches
            .iter()
            .map(|patch| patch.points.len() + patch.contacts.len())
            .sum();
        let mut points: Vec<Vec3> = Vec::with_capacity(count);
        patches
            .iter()
            .for_each(|patch| points.extend(&patch.points));
        let unsnapped = snap(&patches, &first_points, &mut points);
        let weld = Weld::new(&patches, &first_points, &mut points, scene.planes.len());
        (weld, points, unsnapped)
    };
    // Three independent jobs: unify the labels, bucket the corners by plane, and cluster the points
    // to weld.
    let ((label_table, label_ids), (mut corners, (weld, points, unsnapped))) = rayon::join(
        || LabelTable::of(scene, &patches),
        || rayon::join(|| corners_by_plane(scene, &patches, &first_points), weld),
    );
    let relabel = |corner: &mut FaceCorner| corner.label = label_ids[corner.label as usize];
    corners
        .items_mut()
        .par_iter_mut()
        .with_min_len(CORNERS_PER_TASK)
        .for_each(relabel);
    let unsnapped = unsnapped.as_ref().unwrap_or(&points);
    let segments = seams::find(&patches, &first_points, [unsnapped, &points], &weld)?;
    drop(patches);

    // A face lies in one plane, so planes are sewn independently.
    let tasks = corners
        .batches(CORNERS_PER_TASK)
        .into_par_iter()
        .with_max_len(1)
        .map(|mut planes| {
            let mut stitcher = Stitcher {
                scene,
                label_table: &label_table,
                weld: &weld,
                points: &points,
                unsnapped,
                sewn: SewnFacets::default(),
                lines: Vec::new(),
                edges: Vec::new(),
            };
            planes.try_for_each(|plane| stitcher.sew_plane(&corners[plane]))?;
            Ok(stitcher.sewn)
        });
    let tasks: Vec<Result<SewnFacets, KernelError>> = tasks.collect();
    drop(corners);

    // Concatenate in plane order, which does not depend on the threads.
    let mut polygons = PolygonComplex {
        points,
        segments,
        resolution: RESOLUTION,
        ..PolygonComplex::default()
    };
    let count = tasks.iter().flatten().map(|task| task.facets.len()).sum();
    let mut facet_planes = Vec::with_capacity(count);
    polygons.facets.reserve_exact(count);
    polygons.edges.reserve(
        count,
        tasks
            .iter()
            .flatten()
            .map(|task| task.edges.items().len())
            .sum(),
    );
    for task in tasks {
        let task = task?;
        polygons.facets.extend(task.facets);
        polygons.edges.append(&task.edges);
        facet_planes.extend(task.planes);
    }
    // Drop collinear points, then imprint what touches the interior of a face. Seams are needed
    // only for that.
    polygons.dissolve_collinear_vertices();
    polygons.imprints = weld.imprints(&polygons, &facet_planes);
    polygons.segments.clear();
    polygons.welded = weld.welded_points();
    polygons.scale(scene.unit);
    Ok((polygons, label_table))
}

/// Moves split vertices to their nominal points. Returns the points as they were, if any moves.
fn snap(patches: &[CellPatch], first_points: &[u32], points: &mut [Vec3]) -> Option<Vec<Vec3>> {
    let mut unsnapped = None;
    for (patch, first) in patches.iter().zip(first_points) {
        for &(point, nominal) in &patch.snaps {
            unsnapped.get_or_insert_with(|| points.to_vec());
            points[(first + point) as usize] = nominal;
        }
    }
    unsnapped
}

/// Where each patch's items start when those of all patches are concatenated.
fn start_offsets(patches: &[CellPatch], count: impl Fn(&CellPatch) -> usize) -> Vec<u32> {
    patches
        .iter()
        .scan(0, |next, patch| {
            Some(std::mem::replace(next, *next + count(patch) as u32))
        })
        .collect()
}

/// The corners in each plane, with points and labels numbered across all patches.
fn corners_by_plane(
    scene: &CsgScene,
    patches: &[CellPatch],
    first_points: &[u32],
) -> Jagged<FaceCorner> {
    let first_labels = start_offsets(patches, |patch| patch.labels.len());
    let corners = patches.iter().enumerate().flat_map(|(index, patch)| {
        let (label, point) = (first_labels[index], first_points[index]);
        let renumber = move |it: &FaceCorner| FaceCorner {
            label: label + it.label,
            point: point + it.point,
            ..*it
        };
        patch
            .corners
            .iter()
            .map(move |corner| (corner.plane.0, renumber(corner)))
    });
    Jagged::collect(scene.planes.len(), corners)
}

#[derive(Default)]
struct SewnFacets {
    facets: Vec<LabelledFacet>,
    planes: Vec<PlaneId>,
    edges: Jagged<[u32; 2]>,
}

/// Links corners into outlines, one plane at a time.
struct Stitcher<'a> {
    scene: &'a CsgScene,
    label_table: &'a LabelTable,
    weld: &'a Weld,
    points: &'a [Vec3],
    /// Where the exact pass found the points, which alone gives their order along a line.
    unsnapped: &'a [Vec3],
    sewn: SewnFacets,
    /// The edges of the current facet, each with the other plane of its line.
    lines: Vec<(PlaneId, [u32; 2])>,
    edges: Vec<[u32; 2]>,
}

impl Stitcher<'_> {
    /// Makes one facet of the corners of each label.
    fn sew_plane(&mut self, corners: &[FaceCorner]) -> Result<(), KernelError> {
        let Some(first) = corners.first() else {
            return Ok(());
        };
        if corners.iter().all(|corner| corner.label == first.label) {
            return self.sew_facet(corners);
        }
        let mut corners: SmallVec<[FaceCorner; 16]> = corners.into();
        if first.plane >= self.scene.first_auxiliary_plane {
            self.unify_orientations(&mut corners);
        }
        corners.sort_by_key(|corner| corner.label);
        corners
            .chunk_by(|a, b| a.label == b.label)
            .try_for_each(|facet| self.sew_facet(facet))
    }

    /// Gives one orientation to corners whose labels differ only in that. A bevel is narrower than
    /// rounding, so it may face either way, and a point that was emitted unchanged did not test
    /// which. A reversed face is the same chain with its edges reversed.
    fn unify_orientations(&self, corners: &mut [FaceCorner]) {
        let mut labels: SmallVec<[u32; 4]> = SmallVec::new();
        for corner in corners {
            let own = self.label_table.labels[corner.label as usize];
            let is_opposite = |label: &&u32| {
                self.label_table.labels[**label as usize]
                    == ResolvedLabel {
                        reversed: !own.reversed,
                        ..own
                    }
            };
            match labels.iter().find(is_opposite) {
                Some(&label) => {
                    *corner = FaceCorner {
                        label,
                        incoming: corner.outgoing,
                        outgoing: corner.incoming,
                        ..*corner
                    }
                }
                None if labels.contains(&corner.label) => {}
                None => labels.push(corner.label),
            }
        }
    }

    /// `corners` share a plane and a label.
    fn sew_facet(&mut self, corners: &[FaceCorner]) -> Result<(), KernelError> {
        let FaceCorner {
            plane,
            label,
            point,
            ..
        } = corners[0];
        debug_assert!(
            corners
                .iter()
                .all(|it| (it.plane, it.label) == (plane, label))
        );
        // Link each corner to the one whose incoming edge is its outgoing edge.
        if !(self.match_few(corners) || self.match_along_lines(corners)) {
            let near = self.points[point as usize] * self.scene.unit;
            return Err(KernelError::Invalid(format!(
                "the outline of the face through {near} does not close"
            )));
        }
        // Weld the edges. Where a sliver collapses, they become opposite pairs, which cancel. A
        // bevel can collapse without any welding, between two points that were emitted unchanged.
        self.edges.clear();
        if self
            .weld
            .touches(plane, corners.iter().map(|corner| corner.point))
        {
            for &(across, ends) in &self.lines {
                self.weld
                    .add_edge(ends, [plane, across], self.points, &mut self.edges);
            }
            cancel_opposite_edges(&mut self.edges);
        } else {
            self.edges.extend(self.lines.iter().map(|line| line.1));
            if plane >= self.scene.first_auxiliary_plane {
                cancel_opposite_edges(&mut self.edges);
            }
        }
        if self.edges.is_empty() {
            return Ok(());
        }
        // Orient the facet by its label rather than by the interned plane.
        let resolved = &self.label_table.labels[label as usize];
        let canonical: Plane = self.scene.planes[plane];
        self.sewn.edges.push(self.edges.iter().map(|&[from, to]| {
            if resolved.reversed {
                [to, from]
            } else {
                [from, to]
            }
        }));
        self.sewn.planes.push(plane);
        self.sewn.facets.push(LabelledFacet {
            plane: if resolved.reversed {
                canonical.flipped()
            } else {
                canonical
            },
            attributes: resolved.attributes,
            labels: resolved.regions.map(RegionLabel),
        });
        Ok(())
    }

    /// Matches corners by their planes alone. Succeeds if no line has more than one edge.
    fn match_few(&mut self, corners: &[FaceCorner]) -> bool {
        self.lines.clear();
        let mut reached = 0u32;
        corners.len() <= FEW_CORNERS
            && corners.iter().all(|from| {
                // A bit for each corner that this edge could end at. It must have one, not yet
                // taken.
                let ends = (0..).zip(corners).fold(0u32, |ends, (bit, to)| {
                    ends | u32::from(to.incoming == from.outgoing) << bit
                });
                let is_only = ends.is_power_of_two() && reached & ends == 0;
                if is_only {
                    reached |= ends;
                    self.lines.push((
                        from.outgoing,
                        [from.point, corners[ends.trailing_zeros() as usize].point],
                    ));
                }
                is_only
            })
    }

    /// Edges on one line do not overlap, so in order along it, the nth start belongs to the nth
    /// end. Rounding can only swap points that the weld merges.
    fn match_along_lines(&mut self, corners: &[FaceCorner]) -> bool {
        self.lines.clear();
        let mut starts: Vec<(PlaneId, u32)> = corners
            .iter()
            .map(|corner| (corner.outgoing, corner.point))
            .collect();
        let mut ends: Vec<(PlaneId, u32)> = corners
            .iter()
            .map(|corner| (corner.incoming, corner.point))
            .collect();
        // Group by line. The outline is closed only if each line has as many starts as ends.
        starts.sort_unstable();
        ends.sort_unstable();
        if !starts
            .iter()
            .zip(&ends)
            .all(|(start, end)| start.0 == end.0)
        {
            return false;
        }
        for (starts, ends) in starts
            .chunk_by_mut(|a, b| a.0 == b.0)
            .zip(ends.chunk_by_mut(|a, b| a.0 == b.0))
        {
            if starts.len() > 1 {
                // The axis of greatest extent orders the points along the line most reliably.
                let point = |entry: &(PlaneId, u32)| self.unsnapped[entry.1 as usize];
                let axis = Bounds::of(starts.iter().chain(&*ends).map(point))
                    .size()
                    .max_position();
                starts.sort_by(|a, b| point(a)[axis].total_cmp(&point(b)[axis]));
                ends.sort_by(|a, b| point(a)[axis].total_cmp(&point(b)[axis]));
            }
            self.lines.extend(
                starts
                    .iter()
                    .zip(&*ends)
                    .map(|(start, end)| (start.0, [start.1, end.1])),
            );
        }
        true
    }
}

//! Joins the patches of all cells into whole flat faces, by the identity of the planes that they share.

mod labels;
mod seams;
mod weld;

use rayon::prelude::*;
use smallvec::SmallVec;

pub use labels::Legend;
use labels::Meaning;
use weld::Weld;

use super::KernelError;
use super::layout::{Layout, cancel_opposite_edges};
use super::patch::{Corner, Patch};
use super::scene::Scene;
use crate::brep::LabelledFacet;
use crate::math::{Bounds, Jagged, Plane, RESOLUTION, Vec3};

const CORNERS_PER_TASK: usize = 8192;
/// Up to this many corners are matched by trying every pair.
const FEW_CORNERS: usize = 12;

pub fn sew(scene: &Scene, patches: Vec<Patch>) -> Result<(Layout, Legend), KernelError> {
    let first_points = firsts(&patches, |patch| patch.points.len());
    let weld = || {
        let count = patches
            .iter()
            .map(|patch| patch.points.len() + patch.contacts.len())
            .sum();
        let mut points: Vec<Vec3> = Vec::with_capacity(count);
        patches
            .iter()
            .for_each(|patch| points.extend(&patch.points));
        (
            Weld::new(&patches, &first_points, &mut points, scene.planes.len()),
            points,
        )
    };
    let ((legend, label_ids), (mut corners, (weld, points))) = rayon::join(
        || Legend::of(scene, &patches),
        || rayon::join(|| corners_by_plane(scene, &patches, &first_points), weld),
    );
    let relabel = |corner: &mut Corner| corner.label = label_ids[corner.label as usize];
    corners
        .items_mut()
        .par_iter_mut()
        .with_min_len(CORNERS_PER_TASK)
        .for_each(relabel);
    let segments = seams::find(&patches, &first_points, &points, &weld)?;
    drop(patches);

    let tasks = corners
        .batches(CORNERS_PER_TASK)
        .into_par_iter()
        .with_max_len(1)
        .map(|mut planes| {
            let mut tailor = Tailor {
                scene,
                legend: &legend,
                weld: &weld,
                points: &points,
                sewn: Sewn::default(),
                lines: Vec::new(),
                edges: Vec::new(),
            };
            planes.try_for_each(|plane| tailor.sew_plane(&corners[plane]))?;
            Ok(tailor.sewn)
        });
    let tasks: Vec<Result<Sewn, KernelError>> = tasks.collect();
    drop(corners);

    let mut layout = Layout {
        points,
        segments,
        resolution: RESOLUTION,
        ..Layout::default()
    };
    let count = tasks.iter().flatten().map(|task| task.facets.len()).sum();
    let mut facet_planes = Vec::with_capacity(count);
    layout.facets.reserve_exact(count);
    layout.edges.reserve(
        count,
        tasks
            .iter()
            .flatten()
            .map(|task| task.edges.items().len())
            .sum(),
    );
    for task in tasks {
        let task = task?;
        layout.facets.extend(task.facets);
        layout.edges.append(&task.edges);
        facet_planes.extend(task.planes);
    }
    layout.dissolve_points_in_line();
    layout.imprints = weld.imprints(&layout, &facet_planes);
    layout.segments.clear();
    layout.welded = weld.welded_points();
    layout.scale(scene.unit);
    Ok((layout, legend))
}

/// Where each patch's items start, when those of all patches lie end to end.
fn firsts(patches: &[Patch], count: impl Fn(&Patch) -> usize) -> Vec<u32> {
    patches
        .iter()
        .scan(0, |next, patch| {
            Some(std::mem::replace(next, *next + count(patch) as u32))
        })
        .collect()
}

/// Their points and labels count through all patches.
fn corners_by_plane(scene: &Scene, patches: &[Patch], first_points: &[u32]) -> Jagged<Corner> {
    let first_labels = firsts(patches, |patch| patch.labels.len());
    let corners = patches.iter().enumerate().flat_map(|(index, patch)| {
        let (label, point) = (first_labels[index], first_points[index]);
        let renumber = move |it: &Corner| Corner {
            label: label + it.label,
            point: point + it.point,
            ..*it
        };
        patch
            .corners
            .iter()
            .map(move |corner| (corner.plane, renumber(corner)))
    });
    Jagged::collect(scene.planes.len(), corners)
}

#[derive(Default)]
struct Sewn {
    facets: Vec<LabelledFacet>,
    planes: Vec<u32>,
    edges: Jagged<[u32; 2]>,
}

struct Tailor<'a> {
    scene: &'a Scene,
    legend: &'a Legend,
    weld: &'a Weld,
    points: &'a [Vec3],
    sewn: Sewn,
    /// The edges of the facet at hand, each with the other plane of its line.
    lines: Vec<(u32, [u32; 2])>,
    edges: Vec<[u32; 2]>,
}

impl Tailor<'_> {
    fn sew_plane(&mut self, corners: &[Corner]) -> Result<(), KernelError> {
        let Some(first) = corners.first() else {
            return Ok(());
        };
        if corners.iter().all(|corner| corner.label == first.label) {
            return self.sew_facet(corners);
        }
        let mut corners: SmallVec<[Corner; 16]> = corners.into();
        if first.plane >= self.scene.first_added_plane {
            self.untwist(&mut corners);
        }
        corners.sort_by_key(|corner| corner.label);
        corners
            .chunk_by(|a, b| a.label == b.label)
            .try_for_each(|facet| self.sew_facet(facet))
    }

    /// A bevel is narrower than rounding, so it may face either way, and a point that passed through
    /// did not ask which. A face that looks backwards is the same chain with its edges reversed.
    fn untwist(&self, corners: &mut [Corner]) {
        let mut labels: SmallVec<[u32; 4]> = SmallVec::new();
        for corner in corners {
            let own = self.legend.labels[corner.label as usize];
            let is_opposite = |label: &&u32| {
                self.legend.labels[**label as usize]
                    == Meaning {
                        reversed: !own.reversed,
                        ..own
                    }
            };
            match labels.iter().find(is_opposite) {
                Some(&label) => {
                    *corner = Corner {
                        label,
                        arrives: corner.leaves,
                        leaves: corner.arrives,
                        ..*corner
                    }
                }
                None if labels.contains(&corner.label) => {}
                None => labels.push(corner.label),
            }
        }
    }

    fn sew_facet(&mut self, corners: &[Corner]) -> Result<(), KernelError> {
        let Corner {
            plane,
            label,
            point,
            ..
        } = corners[0];
        if !(self.match_few(corners) || self.match_along_lines(corners)) {
            let near = self.points[point as usize] * self.scene.unit;
            return Err(KernelError::Invalid(format!(
                "the outline of the face through {near} does not close"
            )));
        }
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
            if plane >= self.scene.first_added_plane {
                cancel_opposite_edges(&mut self.edges);
            }
        }
        if self.edges.is_empty() {
            return Ok(());
        }
        let meaning = &self.legend.labels[label as usize];
        let upright: Plane = self.scene.planes[plane as usize];
        self.sewn.edges.push(self.edges.iter().map(|&[from, to]| {
            if meaning.reversed {
                [to, from]
            } else {
                [from, to]
            }
        }));
        self.sewn.planes.push(plane);
        self.sewn.facets.push(LabelledFacet {
            plane: if meaning.reversed {
                upright.flipped()
            } else {
                upright
            },
            style: meaning.style,
            fills: meaning.fills,
        });
        Ok(())
    }

    /// Succeeds if no line holds more than one edge.
    fn match_few(&mut self, corners: &[Corner]) -> bool {
        self.lines.clear();
        let mut reached = 0u32;
        corners.len() <= FEW_CORNERS
            && corners.iter().all(|from| {
                let ends = (0..).zip(corners).fold(0u32, |ends, (bit, to)| {
                    ends | u32::from(to.arrives == from.leaves) << bit
                });
                let is_only = ends.is_power_of_two() && reached & ends == 0;
                if is_only {
                    reached |= ends;
                    self.lines.push((
                        from.leaves,
                        [from.point, corners[ends.trailing_zeros() as usize].point],
                    ));
                }
                is_only
            })
    }

    /// Edges on one line do not overlap, so in order along it, the nth start belongs to the nth end.
    /// Rounding can only swap points that the weld makes one.
    fn match_along_lines(&mut self, corners: &[Corner]) -> bool {
        self.lines.clear();
        let mut starts: Vec<(u32, u32)> = corners
            .iter()
            .map(|corner| (corner.leaves, corner.point))
            .collect();
        let mut ends: Vec<(u32, u32)> = corners
            .iter()
            .map(|corner| (corner.arrives, corner.point))
            .collect();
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
                let point = |entry: &(u32, u32)| self.points[entry.1 as usize];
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

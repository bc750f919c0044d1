//! Tessellates the faces of a shell.
//!
//! A curved face keeps the facets of the sheet if they still follow its surface. They may not where
//! a mitre has moved its boundary, or the offset is more curved, and then it gets a grid of its own.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::Grid;
use super::is_too_narrow;
use super::shell::{Patch, Shell, boundary_of, is_plane};
use crate::brep::PointId;
use crate::geometry::{OffsetSurface, Surface};
use crate::math::{Vec3, triangulate};
use crate::shapes::DeriveError;
use crate::shapes::sweeps::mesher::plane_of;

/// A facet whose normal has a lesser cosine with that of its surface is a sliver that stands on edge.
const MIN_COSINE: f64 = 0.45;

type Triangle = [PointId; 3];

/// Gives each patch its final triangles and its label.
pub fn tessellate(shell: &mut Shell) -> Result<(), DeriveError> {
    let mut patches = std::mem::take(&mut shell.patches);
    // A grid adds points to the edges of its face, which may spoil the facets of a neighbour.
    let mut grids: Vec<Option<Grid>> = patches.iter().map(|_| None).collect();
    let mut checked = vec![None; patches.len()];
    let mut is_settled = false;
    while !is_settled {
        is_settled = true;
        for ((patch, grid), checked) in patches.iter_mut().zip(&mut grids).zip(&mut checked) {
            let Some(surface) = patch.carrier.clone().filter(|it| !is_plane(it)) else {
                continue;
            };
            let chords = Some(shell.chords(patch.loops.iter().flatten()).count());
            if grid.is_some() || std::mem::replace(checked, chords) == chords {
                continue;
            }
            let triangles = carried_over(shell, patch);
            let follows = |sense| {
                let each = |triangle| follows(shell, &surface, triangle, sense, patch.tolerance);
                triangles.par_iter().with_min_len(256).all(each)
            };
            if !follows(patch.sense) {
                if follows(-patch.sense) {
                    patch.is_inverted = true;
                } else {
                    (*grid, is_settled) = (Some(Grid::new(shell, patch, &surface)?), false);
                }
            }
        }
    }
    for (patch, grid) in patches.iter_mut().zip(grids) {
        patch.triangles = match (grid, patch.carrier.as_deref()) {
            (Some(grid), _) => grid.triangulate(shell, patch)?,
            (None, Some(OffsetSurface::Plane(plane))) => {
                let normal = plane.normal * patch.sense;
                let triangles = triangulate_flat(shell, patch, normal);
                patch.is_inverted |= triangles.iter().any(|it| faces_away(shell, it, normal));
                triangles
            }
            (None, _) => carried_over(shell, patch),
        };
    }
    label(shell, &mut patches)?;
    shell.patches = patches;
    Ok(())
}

/// The triangles between two polylines of equally many points. They run along `first` backwards.
pub fn strip(first: &[PointId], second: &[PointId]) -> Vec<Triangle> {
    let quads = first.windows(2).zip(second.windows(2));
    quads
        .flat_map(|(a, b)| [[a[1], a[0], b[0]], [b[0], b[1], a[1]]])
        .collect()
}

/// Divides `triangles` at the points of their boundary that they leave out, and drops those that
/// have collapsed. `chords` is that boundary, loop by loop.
pub fn with_boundary(
    triangles: &[Triangle],
    chords: impl Iterator<Item = Vec<[PointId; 2]>>,
) -> Vec<Triangle> {
    let corners: FxHashSet<PointId> = triangles.as_flattened().iter().copied().collect();
    let mut left_out: FxHashMap<[PointId; 2], Vec<PointId>> = FxHashMap::default();
    for mut chords in chords {
        let first = chords.iter().position(|chord| corners.contains(&chord[0]));
        chords.rotate_left(first.unwrap_or(0));
        for run in chords
            .chunk_by(|_, next| !corners.contains(&next[0]))
            .filter(|run| run.len() > 1)
        {
            left_out.insert(
                [run[0][0], run[run.len() - 1][1]],
                run.iter().map(|it| it[1]).collect(),
            );
        }
    }
    let (mut pending, mut divided) = (triangles.to_vec(), Vec::new());
    while let Some([a, b, c]) = pending.pop() {
        let mut turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        if let Some((path, [mut from, _, apex])) =
            turns.find_map(|it| Some((left_out.remove(&[it[0], it[1]])?, it)))
        {
            pending.extend(
                path.into_iter()
                    .map(|to| [std::mem::replace(&mut from, to), to, apex]),
            );
        } else if a != b && b != c && c != a {
            divided.push([a, b, c]);
        }
    }
    divided
}

fn carried_over(shell: &Shell, patch: &Patch) -> Vec<Triangle> {
    with_boundary(
        &patch.triangles,
        patch.loops.iter().map(|each| shell.chords(each).collect()),
    )
}

/// Whether a triangle is within `tolerance` of `surface`, and faces along its normal times `sense`.
fn follows(
    shell: &Shell,
    surface: &OffsetSurface,
    triangle: &Triangle,
    sense: f64,
    tolerance: f64,
) -> bool {
    let [a, b, c] = triangle.map(|corner| shell.points[corner]);
    let middle = surface.rough_foot((a + b + c) / 3.0);
    let is_near = |sum: &Vec3| surface.rough_foot(sum / 2.0).height.abs() <= tolerance;
    // On a saddle the sides sag in opposite directions, and the middle not at all.
    (b - a).cross(c - a).normalize_or_zero().dot(middle.normal) * sense >= MIN_COSINE
        && middle.height.abs() <= tolerance
        && [a + b, b + c, c + a].iter().all(is_near)
}

fn triangulate_flat(shell: &Shell, patch: &Patch, normal: Vec3) -> Vec<Triangle> {
    let boundary = boundary_of([patch]);
    let edges: Vec<[u32; 2]> = shell
        .chords(&boundary)
        .map(|chord| chord.map(|end| end.0))
        .collect();
    let mut triangles = Vec::new();
    triangulate(&shell.points, normal, &edges, &[], &[], &mut triangles);
    triangles
        .into_iter()
        .map(|triangle| triangle.map(PointId))
        .collect()
}

/// Whether a triangle is clockwise about `normal`, and thicker than the resolution.
pub fn faces_away(shell: &Shell, triangle: &Triangle, normal: Vec3) -> bool {
    let [a, b, c] = triangle.map(|corner| shell.points[corner]);
    (b - a).cross(c - a).dot(normal) < -shell.resolution * (a.distance(b) + b.distance(c))
}

/// Patches that share a carrier get one label, so that the kernel merges them where they touch.
fn label(shell: &Shell, patches: &mut [Patch]) -> Result<(), DeriveError> {
    let mut sharing: Vec<Vec<usize>> = Vec::new();
    let mut numbers = FxHashMap::default();
    for (index, patch) in patches
        .iter()
        .enumerate()
        .filter(|it| !it.1.triangles.is_empty())
    {
        let key = patch.carrier.as_ref().map(Arc::as_ptr).ok_or(index);
        let number = *numbers.entry(key).or_insert(sharing.len());
        sharing.resize(numbers.len(), Vec::new());
        sharing[number].push(index);
    }
    for indices in sharing {
        let mut corners: Vec<PointId> = indices
            .iter()
            .flat_map(|&it| patches[it].triangles.as_flattened())
            .copied()
            .collect();
        corners.sort_unstable();
        corners.dedup();
        let points: Vec<Vec3> = corners.iter().map(|&corner| shell.points[corner]).collect();
        let surface = match &patches[indices[0]].carrier {
            Some(carrier) => carrier
                .to_surface(&points)
                .ok_or_else(|| is_too_narrow(points[0]))?,
            None if plane_of(points.iter().copied(), shell.resolution / 4.0).is_some() => {
                Surface::Plane
            }
            None => continue,
        };
        indices
            .iter()
            .for_each(|&index| patches[index].surface = surface.clone());
    }
    Ok(())
}

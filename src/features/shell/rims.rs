//! Where a wall never meets the open face beside it, it ends square, on the normals along their edge.

use super::boundary::{Boundary, Crease};
use super::layer::{HIDDEN, Layer};
use crate::geometry::{Surface, ruled_surface};
use crate::math::{Vec3, ascending};
use crate::shapes::{cone_through, plane_of};

/// Lets the wall that closes the slab of `face` along a crease show, on its true surface.
pub fn add_rim(boundary: &Boundary, layer: &mut Layer, crease: &Crease, face: usize) {
    let surface = surface_of(boundary, crease, face).unwrap_or(HIDDEN);
    let (surface, plane) = (
        layer.add_surface(surface),
        layer.add_surface(Surface::Plane),
    );
    for &chord in crease.points.array_windows() {
        layer.rims.insert(ascending(chord), surface);
    }
    // So do the ends of the mitres that stop there.
    for end in 0..2 {
        layer
            .rims
            .insert([crease.points[crease.index_of(end)]; 2], plane);
    }
}

fn surface_of(boundary: &Boundary, crease: &Crease, face: usize) -> Option<Surface> {
    let (precision, distance) = (boundary.precision, boundary.distance);
    let ruling = |&point: &u32| (boundary.place(point), boundary.faces[face].normal(point));
    let rulings: Vec<(Vec3, Vec3)> = crease.points.iter().map(ruling).collect();
    let ends = rulings
        .iter()
        .flat_map(|&(foot, normal)| [foot, foot + normal * distance]);
    if plane_of(ends, precision.resolution).is_some() {
        return Some(Surface::Plane);
    }
    let surface = boundary.faces[face].surface_at(0.0)?;
    let true_ruling = |fraction: f64| {
        let foot = crease.curve.at(fraction);
        (foot, surface.measure(foot).1)
    };
    let samples: Vec<_> = (0..9).map(|it| true_ruling(f64::from(it) / 9.0)).collect();
    cone_through(&samples, precision.resolution).or_else(|| {
        let spans = crease.curve.span_count();
        let breaks: Vec<f64> = (0..=spans).map(|it| it as f64 / spans as f64).collect();
        let segment = |fraction| {
            let (foot, normal) = true_ruling(fraction);
            [-0.1, 1.1].map(|it| foot + normal * (it * distance))
        };
        Some(Surface::Spline(
            ruled_surface(segment, &breaks, precision.size)?.into(),
        ))
    })
}

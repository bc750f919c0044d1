//! One tessellation for curved leaves that meet along a surface or a circle.
//!
//! Two tessellations of one surface would intersect in slivers. So leaves on one sphere, cone or
//! cylinder form a class, with the largest segment count among them and the first one's vertex
//! angles. The rims of a cone and the equators of a sphere or torus count as lying on the cylinder
//! through them, which puts a chamfer, a countersink, a dome or a bead in the class of its shaft.

use super::solids::{RevolvedSolid, SegmentCounts};
use crate::geometry::{Surface, SurfaceSet};
use crate::math::{Affine, DisjointSets, Mat3, Vec2, Vec3};

/// A turn this close to a whole number of segments, in radians, is not worth the rounding it would
/// add.
const NEGLIGIBLE_ROTATION: f64 = 1e-14;

/// A curved leaf whose tessellation is free to choose.
pub struct PlacedSolid {
    pub solid: RevolvedSolid,
    /// Changes only in ways that leave the solid where it is.
    pub placement: Affine,
    pub counts: SegmentCounts,
}

pub fn share_tessellation(leaves: &mut [PlacedSolid], resolution: f64) {
    align_spheres(leaves, resolution);
    let classes = classes(leaves, resolution);
    for index in 0..leaves.len() {
        let first = classes.find(index as u32) as usize;
        leaves[first].counts.around = leaves[first].counts.around.max(leaves[index].counts.around);
    }
    for index in 0..leaves.len() {
        let first = classes.find(index as u32) as usize;
        let (leader, segments) = (leaves[first].placement, leaves[first].counts.around);
        let leaf = &mut leaves[index];
        leaf.counts.around = segments;
        leaf.placement = aligned_with(&leader, &leaf.placement, segments);
    }
}

/// Returns each sphere the axes of the first cylinder that ends in it, or else of the first equal
/// sphere.
fn align_spheres(leaves: &mut [PlacedSolid], resolution: f64) {
    if !leaves
        .iter()
        .any(|leaf| matches!(leaf.solid, RevolvedSolid::Sphere { .. }))
    {
        return;
    }
    let mut spheres = SurfaceSet::new(resolution);
    for leaf in leaves.iter() {
        if let RevolvedSolid::Cone { radii, heights } = leaf.solid
            && radii[0] == radii[1]
        {
            for height in heights {
                let end = leaf.placement * Affine::from_translation(Vec3::Z * height);
                spheres.intern(&Surface::sphere(radii[0]).transformed(&end));
            }
        }
    }
    for leaf in leaves {
        let RevolvedSolid::Sphere { radius } = leaf.solid else {
            continue;
        };
        let own = Surface::sphere(radius).transformed(&leaf.placement);
        let number = spheres.intern(&own);
        if let first @ Surface::Sphere(frame) = spheres.get(number)
            && *first != own
        {
            leaf.placement.matrix3 = frame.matrix3 / radius;
        }
    }
}

fn classes(leaves: &[PlacedSolid], resolution: f64) -> DisjointSets {
    let mut classes = DisjointSets::new(leaves.len());
    let mut surfaces = SurfaceSet::new(resolution);
    let mut first_leaves = Vec::new();
    for (index, leaf) in (0..).zip(leaves) {
        for surface in shared_surfaces(&leaf.solid).into_iter().flatten() {
            let number = surfaces.intern(&surface.transformed(&leaf.placement));
            first_leaves.resize(surfaces.count(), index);
            classes.join(first_leaves[number as usize], index);
        }
    }
    classes
}

/// The cones and cylinders along which another leaf can meet `solid` vertex to vertex.
fn shared_surfaces(solid: &RevolvedSolid) -> [Option<Surface>; 3] {
    let cylinder = |radius: f64| (radius > 0.0).then(|| Surface::cone([radius; 2], [0.0, radius]));
    match *solid {
        RevolvedSolid::Sphere { radius } => [cylinder(radius), None, None],
        RevolvedSolid::Cone { radii, .. } if radii[0] == radii[1] => {
            [cylinder(radii[0]), None, None]
        }
        RevolvedSolid::Cone { radii, .. } => [
            Some(solid.surface()),
            cylinder(radii[0]),
            cylinder(radii[1]),
        ],
        RevolvedSolid::Torus { major, minor } => {
            [major + minor, major, major - minor].map(cylinder)
        }
    }
}

/// `placement`, rotated about its own axis until its vertex angles match those of `leader`.
fn aligned_with(leader: &Affine, placement: &Affine, segments: u32) -> Affine {
    if leader.matrix3 == placement.matrix3 {
        return *placement;
    }
    let radial = (placement.matrix3.inverse() * leader.matrix3.x_axis)
        .truncate()
        .normalize_or(Vec2::X);
    let (angle, step) = (
        libm::atan2(radial.y, radial.x),
        std::f64::consts::TAU / f64::from(segments),
    );
    if libm::remainder(angle, step).abs() <= NEGLIGIBLE_ROTATION {
        return *placement;
    }
    *placement
        * Affine::from_mat3(Mat3::from_cols(
            radial.extend(0.0),
            radial.perp().extend(0.0),
            Vec3::Z,
        ))
}

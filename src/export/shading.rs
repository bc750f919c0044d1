//! Normals that are smooth within a curved face and sharp between faces.

use rustc_hash::FxHashMap;

use super::parts::TriangleSide;
use crate::brep::Complex;
use crate::geometry::Surface;
use crate::math::{Interner, Vec3};

/// A facet keeps its own normal where the cosine to the mean is below this. A `segments=3` cylinder
/// has 0.5.
const CREASE_COSINE: f64 = 0.45;

/// Triangles whose corners have normals.
pub struct ShadedMesh {
    /// A point of the complex, and a unit normal.
    pub vertices: Vec<(u32, Vec3)>,
    pub indices: Vec<u32>,
}

/// Each triangle faces away from the given side.
pub fn shade(complex: &Complex, sides: &[TriangleSide]) -> ShadedMesh {
    let by_attributes = |triangle, _| {
        curved_face_attributes(complex, triangle).map(|attribute_id| (attribute_id, 1.0))
    };
    let (mut interner, mut vertices) = (Interner::default(), Vec::new());
    let mut indices = Vec::with_capacity(3 * sides.len());
    for (side, normals) in sides
        .iter()
        .zip(corner_normals(complex, sides, by_attributes))
    {
        for (point, normal) in side
            .outward(complex.triangles[side.triangle()])
            .into_iter()
            .zip(side.outward(normals))
        {
            let key = (point, normal.as_vec3().to_array().map(f32::to_bits));
            indices.push(interner.intern(key, &mut vertices, |_| (point, normal)));
        }
    }
    ShadedMesh { vertices, indices }
}

/// The normals that point away from each side, in the order of its triangle's corners.
///
/// `blend` gives a triangle's corner a group and a weight. The corners of one group at one point
/// share their mean normal, and a corner with no group keeps its facet's.
pub fn corner_normals(
    complex: &Complex,
    sides: &[TriangleSide],
    blend: impl Fn(usize, usize) -> Option<(u32, f64)>,
) -> impl Iterator<Item = [Vec3; 3]> {
    let mut sums = FxHashMap::<(u32, u32), Vec3>::default();
    for &side in sides {
        let corners = complex.corners_of(side.triangle());
        for (at, &point) in complex.triangles[side.triangle()].iter().enumerate() {
            let Some((group, weight)) = blend(side.triangle(), at) else {
                continue;
            };
            let [one, other] = [1, 2].map(|step| corners[(at + step) % 3] - corners[at]);
            let angle = libm::atan2(one.cross(other).length(), one.dot(other));
            *sums.entry((point, group)).or_default() +=
                facet_normal(complex, side) * (angle * weight);
        }
    }
    sides.iter().map(move |&side| {
        let (own, attribute_id) = (
            facet_normal(complex, side),
            complex.facet_of(side.triangle()).attributes,
        );
        std::array::from_fn(|at| {
            let point = complex.triangles[side.triangle()][at];
            let mean =
                blend(side.triangle(), at).filter(|_| !is_apex(complex, attribute_id, point));
            let mean = mean.map(|(group, _)| sums[&(point, group)].normalize_or_zero());
            mean.filter(|mean| mean.dot(own) > CREASE_COSINE)
                .unwrap_or(own)
                + 0.0
        })
    })
}

pub fn curved_face_attributes(complex: &Complex, triangle: usize) -> Option<u32> {
    let attribute_id = complex.facet_of(triangle).attributes;
    (!complex.is_planar(attribute_id)).then_some(attribute_id)
}

fn facet_normal(complex: &Complex, side: TriangleSide) -> Vec3 {
    let normal = complex.facet_of(side.triangle()).plane.normal;
    if side.is_front() { -normal } else { normal }
}

/// A cone has no one normal at its tip, and the mean would shade it as if it were blunt.
fn is_apex(complex: &Complex, attribute_id: u32, point: u32) -> bool {
    let Surface::Cone { frame, taper } = complex.face_attributes[attribute_id as usize].surface
    else {
        return false;
    };
    let height = frame
        .inverse()
        .transform_point3(complex.points[point as usize])
        .z;
    taper * height > 1.0 - 1e-9
}

//! Refits planes to a result that is far smaller than its operands.
//!
//! The weld moves points by up to the operands' resolution. A shape must be valid at its own
//! resolution, which is all that a reader of its file or a later operation knows.

use crate::brep::{Brep, Complex, LabelledFacet};
use crate::math::{Plane, resolution_of};

/// Gives a plane of its own to each triangle that deviates from its facet's plane. `None` if no
/// triangle does, or if a weld at the `coarsest` resolution does not explain the deviation.
pub fn refit_planes(shape: &Brep, coarsest: f64) -> Option<Complex> {
    let own_resolution = resolution_of(&shape.bounds());
    let triangles = 0..shape.complex().triangles.len();
    let all_fit = |resolution| {
        triangles
            .clone()
            .all(|it| shape.complex().check_plane(it, resolution).is_ok())
    };

    // A deviation larger than any weld could cause is a bug, which refitting must not hide.
    if shape.region_volumes().is_none() || all_fit(own_resolution) || !all_fit(coarsest) {
        return None;
    }

    // Move points where that suffices, and only then add planes.
    let mut complex = shape.complex().clone();
    project_onto_planar_faces(&mut complex, own_resolution);
    for triangle in triangles {
        if complex.check_plane(triangle, own_resolution).is_err() {
            let plane = Plane::of_triangle(complex.corners_of(triangle));
            complex.facets.push(LabelledFacet {
                plane,
                ..*complex.facet_of(triangle)
            });
            complex.triangle_facets[triangle] = complex.facets.len() as u32 - 1;
            complex.check_plane(triangle, own_resolution).ok()?;
        }
    }
    Some(complex)
}

/// Projects each point that belongs to a single planar face back onto its plane. A new plane would
/// split a planar face, whereas a curved face has many planes anyway.
fn project_onto_planar_faces(complex: &mut Complex, resolution: f64) {
    // Find each point's first plane among planar faces, and whether it has a different one too.
    let (mut planes, mut has_several) = (
        vec![None; complex.points.len()],
        vec![false; complex.points.len()],
    );
    for (triangle, corners) in complex.triangles.iter().enumerate() {
        let LabelledFacet {
            plane, attributes, ..
        } = *complex.facet_of(triangle);
        if complex.is_planar(attributes) {
            for &corner in corners {
                let first = *planes[corner as usize].get_or_insert(plane);
                has_several[corner as usize] |= first != plane && first != plane.flipped();
            }
        }
    }

    // A point on two planes stays, since projecting it onto one could move it off the other.
    for ((point, plane), has_several) in complex.points.iter_mut().zip(planes).zip(has_several) {
        if let Some(plane) =
            plane.filter(|plane| !has_several && plane.distance(*point).abs() > resolution)
        {
            *point -= plane.normal * plane.distance(*point);
        }
    }
}

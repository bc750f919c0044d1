//! Fits planes to a result that is far smaller than what it was made from.
//!
//! The weld moves points by the operands' resolution, but a shape is valid by its own, which is all that
//! its file or its next user knows.

use crate::brep::{Brep, Complex, LabelledFacet};
use crate::math::{Plane, resolution_of};

/// `None` if nothing needs it, or if a weld at the `coarsest` resolution does not explain the misfit.
pub fn refitted(shape: &Brep, coarsest: f64) -> Option<Complex> {
    let own = resolution_of(&shape.bounds());
    let triangles = 0..shape.complex().triangles.len();
    let all_fit = |resolution| {
        triangles
            .clone()
            .all(|it| shape.complex().check_plane(it, resolution).is_ok())
    };
    if shape.region_volumes().is_none() || all_fit(own) || !all_fit(coarsest) {
        return None;
    }
    let mut complex = shape.complex().clone();
    settle_on_flat_faces(&mut complex, own);
    for triangle in triangles {
        if complex.check_plane(triangle, own).is_err() {
            let plane = Plane::of_triangle(complex.corners_of(triangle));
            complex.facets.push(LabelledFacet {
                plane,
                ..*complex.facet_of(triangle)
            });
            complex.triangle_facets[triangle] = complex.facets.len() as u32 - 1;
            complex.check_plane(triangle, own).ok()?;
        }
    }
    Some(complex)
}

/// A new plane would divide a flat face, though not a curved one. So a point on one flat face goes back to it.
fn settle_on_flat_faces(complex: &mut Complex, resolution: f64) {
    let (mut planes, mut has_many) = (
        vec![None; complex.points.len()],
        vec![false; complex.points.len()],
    );
    for (triangle, corners) in complex.triangles.iter().enumerate() {
        let LabelledFacet { plane, style, .. } = *complex.facet_of(triangle);
        if complex.is_flat(style) {
            for &corner in corners {
                let first = *planes[corner as usize].get_or_insert(plane);
                has_many[corner as usize] |= first != plane && first != plane.flipped();
            }
        }
    }
    for ((point, plane), has_many) in complex.points.iter_mut().zip(planes).zip(has_many) {
        if let Some(plane) =
            plane.filter(|plane| !has_many && plane.distance(*point).abs() > resolution)
        {
            *point -= plane.normal * plane.distance(*point);
        }
    }
}

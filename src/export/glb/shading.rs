//! Normals that are smooth within a curved face and sharp between faces.

use rustc_hash::FxHashMap;

use crate::brep::Soup;
use crate::export::parts::Side;
use crate::geometry::Surface;
use crate::math::{Numbering, Vec3};

/// A facet keeps its own normal where the cosine to the mean is below this. A `segments=3` cylinder has 0.5.
const CREASE_COSINE: f64 = 0.45;

/// Triangles whose corners have normals.
pub struct Shaded {
    /// A point of the soup, and a unit normal.
    pub vertices: Vec<(u32, Vec3)>,
    pub indices: Vec<u32>,
}

/// Each triangle faces away from the given side.
pub fn shade(soup: &Soup, sides: &[Side]) -> Shaded {
    let mut sums = FxHashMap::<(u32, u32), Vec3>::default();
    for &side in sides {
        let Some(style) = curved_style(soup, side) else { continue };
        let corners = soup.corners_of(side.triangle());
        for (at, &point) in soup.triangles[side.triangle()].iter().enumerate() {
            let [one, other] = [1, 2].map(|step| corners[(at + step) % 3] - corners[at]);
            let angle = libm::atan2(one.cross(other).length(), one.dot(other));
            *sums.entry((point, style)).or_default() += facet_normal(soup, side) * angle;
        }
    }
    let (mut numbering, mut vertices) = (Numbering::default(), Vec::new());
    let mut indices = Vec::with_capacity(3 * sides.len());
    for &side in sides {
        let (own, style) = (facet_normal(soup, side), curved_style(soup, side));
        for point in side.outward(soup.triangles[side.triangle()]) {
            let mean = style.filter(|&style| !is_apex(soup, style, point));
            let mean = mean.map(|style| sums[&(point, style)].normalize_or_zero());
            let normal = mean.filter(|mean| mean.dot(own) > CREASE_COSINE).unwrap_or(own) + 0.0;
            let key = (point, normal.as_vec3().to_array().map(f32::to_bits));
            indices.push(numbering.number(key, &mut vertices, |_| (point, normal)));
        }
    }
    Shaded { vertices, indices }
}

fn curved_style(soup: &Soup, side: Side) -> Option<u32> {
    let style = soup.facet_of(side.triangle()).style;
    (soup.face_styles[style as usize].surface != Surface::Flat).then_some(style)
}

fn facet_normal(soup: &Soup, side: Side) -> Vec3 {
    let normal = soup.facet_of(side.triangle()).plane.normal;
    if side.is_front() { -normal } else { normal }
}

/// A cone has no one normal at its tip, and the mean would shade it as if it were blunt.
fn is_apex(soup: &Soup, style: u32, point: u32) -> bool {
    let Surface::Cone { frame, taper } = soup.face_styles[style as usize].surface else { return false };
    let height = frame.inverse().transform_point3(soup.points[point as usize]).z;
    taper * height > 1.0 - 1e-9
}

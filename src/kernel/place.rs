//! Moves and paints a finished shape, which needs no arrangement.

use super::Paint;
use super::scene::all_tags;
use crate::brep::{Soup, WireStyle};
use crate::math::Affine;

pub fn placed(soup: &Soup, placement: &Affine, paint: &Paint) -> Soup {
    let mut soup = soup.clone();
    let normal_matrix = placement.matrix3.inverse().transpose();
    soup.points
        .iter_mut()
        .for_each(|point| *point = placement.transform_point3(*point));
    soup.facets
        .iter_mut()
        .for_each(|facet| facet.plane = facet.plane.transformed_with(placement, &normal_matrix));
    if placement.matrix3.determinant() < 0.0 {
        soup.triangles
            .iter_mut()
            .for_each(|corners| corners.swap(1, 2));
    }
    for style in &mut soup.face_styles {
        style.surface = style.surface.transformed(placement);
        style.tags = all_tags([&style.tags, &paint.tags]);
    }
    soup.wire_styles
        .iter_mut()
        .for_each(|style| *style = placed_wire_style(style, placement, paint));
    soup.marks
        .iter_mut()
        .for_each(|mark| mark.tags = all_tags([&mark.tags, &paint.tags]));
    if paint.material.is_some() {
        soup.fills
            .iter_mut()
            .for_each(|fill| fill.material.clone_from(&paint.material));
        for &facet in &soup.triangle_facets {
            let facet = &soup.facets[facet as usize];
            if facet.fills[0] == facet.fills[1] {
                soup.face_styles[facet.style as usize]
                    .material
                    .clone_from(&paint.material);
            }
        }
    }
    soup
}

pub fn placed_wire_style(style: &WireStyle, placement: &Affine, paint: &Paint) -> WireStyle {
    WireStyle {
        curve: style.curve.transformed(placement),
        tags: all_tags([&style.tags, &paint.tags]),
    }
}

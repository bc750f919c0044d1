//! Moves and paints a finished shape, which needs no arrangement.

use super::Attributes;
use super::scene::all_tags;
use crate::brep::{Complex, WireAttributes};
use crate::math::Affine;

pub fn placed(complex: &Complex, placement: &Affine, paint: &Attributes) -> Complex {
    let mut complex = complex.clone();
    let normal_matrix = placement.matrix3.inverse().transpose();
    complex
        .points
        .iter_mut()
        .for_each(|point| *point = placement.transform_point3(*point));
    complex
        .facets
        .iter_mut()
        .for_each(|facet| facet.plane = facet.plane.transformed_with(placement, &normal_matrix));
    if placement.matrix3.determinant() < 0.0 {
        complex
            .triangles
            .iter_mut()
            .for_each(|corners| corners.swap(1, 2));
    }
    for style in &mut complex.face_attributes {
        style.surface = style.surface.transformed(placement);
        style.tags = all_tags([&style.tags, &paint.tags]);
    }
    complex
        .wire_attributes
        .iter_mut()
        .for_each(|style| *style = placed_wire_style(style, placement, paint));
    complex
        .marks
        .iter_mut()
        .for_each(|mark| mark.tags = all_tags([&mark.tags, &paint.tags]));
    if paint.material.is_some() {
        complex
            .fills
            .iter_mut()
            .for_each(|fill| fill.material.clone_from(&paint.material));
        for &facet in &complex.triangle_facets {
            let facet = &complex.facets[facet as usize];
            if facet.fills[0] == facet.fills[1] {
                complex.face_attributes[facet.style as usize]
                    .material
                    .clone_from(&paint.material);
            }
        }
    }
    complex
}

pub fn placed_wire_style(
    style: &WireAttributes,
    placement: &Affine,
    paint: &Attributes,
) -> WireAttributes {
    WireAttributes {
        curve: style.curve.transformed(placement),
        tags: all_tags([&style.tags, &paint.tags]),
    }
}

//! Transforms a finished shape and applies attributes to it, which needs no arrangement.

use super::Attributes;
use super::scene::union_of_tags;
use crate::brep::{Complex, WireAttributes};
use crate::math::Affine;

pub fn placed(complex: &Complex, placement: &Affine, overrides: &Attributes) -> Complex {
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
    // A reflection reverses each triangle's winding, so restore it.
    if placement.matrix3.determinant() < 0.0 {
        complex
            .triangles
            .iter_mut()
            .for_each(|corners| corners.swap(1, 2));
    }
    for attributes in &mut complex.face_attributes {
        attributes.surface = attributes.surface.transformed(placement);
        attributes.tags = union_of_tags([&attributes.tags, &overrides.tags]);
    }
    complex.wire_attributes.iter_mut().for_each(|attributes| {
        *attributes = placed_wire_attributes(attributes, placement, overrides)
    });
    complex
        .isolated_vertices
        .iter_mut()
        .for_each(|vertex| vertex.tags = union_of_tags([&vertex.tags, &overrides.tags]));
    if overrides.material.is_some() {
        complex
            .regions
            .iter_mut()
            .for_each(|region| region.material.clone_from(&overrides.material));
        for &facet in &complex.triangle_facets {
            let facet = &complex.facets[facet as usize];
            // Only a sheet, with one region on both sides, has a material of its own.
            if facet.labels[0] == facet.labels[1] {
                complex.face_attributes[facet.attributes as usize]
                    .material
                    .clone_from(&overrides.material);
            }
        }
    }
    complex
}

pub fn placed_wire_attributes(
    attributes: &WireAttributes,
    placement: &Affine,
    overrides: &Attributes,
) -> WireAttributes {
    WireAttributes {
        curve: attributes.curve.transformed(placement),
        tags: union_of_tags([&attributes.tags, &overrides.tags]),
    }
}

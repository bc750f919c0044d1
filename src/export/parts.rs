//! How a shape divides into the parts that several formats list.

use crate::brep::{Complex, Material};
use crate::math::Jagged;

/// sRGB and opacity of whatever has no colour of its own.
const DEFAULT_COLOR: [u8; 4] = [0xb4, 0xb8, 0xbe, 0xff];

/// One side of a triangle. Side `2t` is the back of triangle `t`, and `2t + 1` its front.
#[derive(Clone, Copy, Default)]
pub struct TriangleSide(pub u32);

impl TriangleSide {
    pub fn new(triangle: usize, is_front: bool) -> Self {
        Self(2 * triangle as u32 + u32::from(is_front))
    }

    pub fn triangle(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_front(self) -> bool {
        self.0 % 2 == 1
    }

    /// Orders per-corner values so that the triangle faces away from this side's region.
    pub fn outward<T>(self, [a, b, c]: [T; 3]) -> [T; 3] {
        if self.is_front() {
            [a, c, b]
        } else {
            [a, b, c]
        }
    }
}

/// The sides that bound each region. Sheets inside a region are no part of its skin.
pub fn skins(complex: &Complex) -> Jagged<TriangleSide> {
    let bounding = (0..2 * complex.triangles.len() as u32)
        .map(TriangleSide)
        .filter_map(|side| {
            let labels = complex.facet_of(side.triangle()).labels;
            let region = labels[usize::from(side.is_front())].region()?;
            (labels[0] != labels[1]).then_some((region, side))
        });
    Jagged::collect(complex.regions.len(), bounding)
}

/// The name of a region in a list of objects.
pub fn region_name(complex: &Complex, region: usize, target: &str) -> String {
    let stem = complex.regions[region]
        .material
        .as_ref()
        .map_or(target, |material| &material.name);
    if complex.regions.len() == 1 {
        target.to_owned()
    } else {
        format!("{stem} {}", region + 1)
    }
}

pub fn color_of(material: Option<&Material>) -> [u8; 4] {
    material
        .and_then(|material| material.color)
        .unwrap_or(DEFAULT_COLOR)
}

//! The points of a shape, with the curves and surfaces that pass through them.

use crate::brep::Brep;
use crate::geometry::{Curve, Surface};
use crate::math::{Jagged, Vec3};

pub struct PointCloud<'a> {
    pub shape: &'a Brep,
    /// The curved facets at each point.
    facets: Jagged<u32>,
    /// The curved segments at each point.
    segments: Jagged<u32>,
}

/// A point of a cloud, translated by a point of the other operand of a Minkowski sum.
#[derive(Clone, Copy)]
pub struct HullPoint<'a> {
    pub cloud: &'a PointCloud<'a>,
    pub point: u32,
    pub shift: Vec3,
}

impl<'a> PointCloud<'a> {
    pub fn new(shape: &'a Brep) -> Self {
        let complex = shape.complex();
        let is_curved = |facet: u32| !complex.is_planar(complex.facets[facet as usize].attributes);
        let triangles = complex
            .triangles
            .iter()
            .zip(&complex.triangle_facets)
            .filter(|(_, facet)| is_curved(**facet));
        let facets = triangles.flat_map(|(corners, &facet)| corners.map(|corner| (corner, facet)));
        let curved = complex.segments.iter().zip(0..);
        let curved = curved.filter(|(segment, _)| {
            complex.wire_attributes[segment.attributes as usize].curve != Curve::Line
        });
        let segments = curved.flat_map(|(segment, number)| segment.ends.map(|end| (end, number)));
        let count = complex.points.len();
        Self {
            shape,
            facets: Jagged::collect(count, facets),
            segments: Jagged::collect(count, segments),
        }
    }

    /// The points that some part of the shape uses.
    pub fn points(&self) -> Vec<u32> {
        let complex = self.shape.complex();
        let ends = complex
            .segments
            .iter()
            .filter(|segment| segment.kept)
            .flat_map(|segment| &segment.ends);
        let used = complex
            .triangles
            .as_flattened()
            .iter()
            .chain(ends)
            .chain(complex.isolated_vertices.iter().map(|vertex| &vertex.point));
        let mut is_used = vec![false; complex.points.len()];
        used.for_each(|&point| is_used[point as usize] = true);
        (0..complex.points.len() as u32)
            .filter(|&point| is_used[point as usize])
            .collect()
    }

    pub fn at(&self, point: u32) -> Vec3 {
        self.shape.complex().points[point as usize]
    }
}

impl<'a> HullPoint<'a> {
    pub fn at(&self) -> Vec3 {
        self.cloud.at(self.point) + self.shift
    }

    /// The normal and the unmoved surface of each curved facet here.
    pub fn facets(self) -> impl Iterator<Item = (Vec3, &'a Surface)> {
        let complex = self.cloud.shape.complex();
        self.cloud.facets[self.point as usize].iter().map(|&facet| {
            let facet = &complex.facets[facet as usize];
            (
                facet.plane.normal,
                &complex.face_attributes[facet.attributes as usize].surface,
            )
        })
    }

    /// The chord from here and the unmoved curve of each curved segment here.
    pub fn chords(self) -> impl Iterator<Item = (Vec3, &'a Curve)> {
        let complex = self.cloud.shape.complex();
        self.cloud.segments[self.point as usize]
            .iter()
            .map(move |&segment| {
                let segment = &complex.segments[segment as usize];
                let far = segment.ends[usize::from(segment.ends[0] == self.point)];
                (
                    self.cloud.at(far) - self.cloud.at(self.point),
                    &complex.wire_attributes[segment.attributes as usize].curve,
                )
            })
    }
}

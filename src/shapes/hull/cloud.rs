//! The points of a shape, with the curves and surfaces that pass through them.

use crate::brep::Brep;
use crate::geometry::{Curve, Surface};
use crate::math::{Groups, Vec3};

pub struct Cloud<'a> {
    pub shape: &'a Brep,
    /// The curved facets at each point.
    facets: Groups<u32>,
    /// The curved segments at each point.
    segments: Groups<u32>,
}

/// A point of a cloud, moved by a point of another shape.
#[derive(Clone, Copy)]
pub struct Speck<'a> {
    pub cloud: &'a Cloud<'a>,
    pub point: u32,
    pub shift: Vec3,
}

impl<'a> Cloud<'a> {
    pub fn new(shape: &'a Brep) -> Self {
        let soup = shape.soup();
        let is_round = |facet: u32| !soup.is_flat(soup.facets[facet as usize].style);
        let triangles = soup
            .triangles
            .iter()
            .zip(&soup.triangle_facets)
            .filter(|(_, facet)| is_round(**facet));
        let facets = triangles.flat_map(|(corners, &facet)| corners.map(|corner| (corner, facet)));
        let curved = soup.segments.iter().zip(0..);
        let curved = curved.filter(|(segment, _)| {
            soup.wire_styles[segment.style as usize].curve != Curve::Straight
        });
        let segments = curved.flat_map(|(segment, number)| segment.ends.map(|end| (end, number)));
        let count = soup.points.len();
        Self {
            shape,
            facets: Groups::collect(count, facets),
            segments: Groups::collect(count, segments),
        }
    }

    /// The points that some part of the shape uses.
    pub fn points(&self) -> Vec<u32> {
        let soup = self.shape.soup();
        let ends = soup
            .segments
            .iter()
            .filter(|segment| segment.kept)
            .flat_map(|segment| &segment.ends);
        let used = soup
            .triangles
            .as_flattened()
            .iter()
            .chain(ends)
            .chain(soup.marks.iter().map(|mark| &mark.point));
        let mut is_used = vec![false; soup.points.len()];
        used.for_each(|&point| is_used[point as usize] = true);
        (0..soup.points.len() as u32)
            .filter(|&point| is_used[point as usize])
            .collect()
    }

    pub fn at(&self, point: u32) -> Vec3 {
        self.shape.soup().points[point as usize]
    }
}

impl<'a> Speck<'a> {
    pub fn at(&self) -> Vec3 {
        self.cloud.at(self.point) + self.shift
    }

    /// The normal and the unmoved surface of each curved facet here.
    pub fn facets(self) -> impl Iterator<Item = (Vec3, &'a Surface)> {
        let soup = self.cloud.shape.soup();
        self.cloud.facets[self.point as usize].iter().map(|&facet| {
            let facet = &soup.facets[facet as usize];
            (
                facet.plane.normal,
                &soup.face_styles[facet.style as usize].surface,
            )
        })
    }

    /// The chord from here and the unmoved curve of each curved segment here.
    pub fn chords(self) -> impl Iterator<Item = (Vec3, &'a Curve)> {
        let soup = self.cloud.shape.soup();
        self.cloud.segments[self.point as usize]
            .iter()
            .map(move |&segment| {
                let segment = &soup.segments[segment as usize];
                let far = segment.ends[usize::from(segment.ends[0] == self.point)];
                (
                    self.cloud.at(far) - self.cloud.at(self.point),
                    &soup.wire_styles[segment.style as usize].curve,
                )
            })
    }
}

//! Whether a point is inside, on or outside a shape.

use super::{Brep, RegionLabel, VOID};
use crate::math::{Bounds, Bvh, Vec3, distance_to_triangle, ray_crossing, resolution_of};

/// Where a point lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// In the region with this id.
    Inside(u32),
    /// Within the resolution of a face, an edge or a vertex.
    On,
    /// In empty space.
    Outside,
}

impl Brep {
    /// Whether `point` is inside, on or outside the tessellated shape. The first call builds an
    /// index.
    pub fn locate(&self, point: impl Into<[f64; 3]>) -> Location {
        let (point, resolution) = (
            Vec3::from_array(point.into()),
            resolution_of(&self.bounds()),
        );
        if !point.is_finite() || !self.bounds().padded(resolution).contains(point) {
            return Location::Outside;
        }

        // A point within the resolution of any simplex is on the shape.
        let mut is_on = false;
        self.bvh()
            .overlapping(&Bounds::at(point).padded(resolution), |simplex| {
                is_on |= self
                    .simplex(simplex as usize)
                    .is_some_and(|corners| distance_to_triangle(point, corners) <= resolution);
            });
        if is_on {
            return Location::On;
        }

        // Otherwise it is clear of every face, as the ray test requires.
        self.label_at(point)
            .region()
            .map_or(Location::Outside, Location::Inside)
    }

    /// The region label at a point that is on no face. Wires and isolated vertices are ignored.
    pub(crate) fn label_at(&self, point: Vec3) -> RegionLabel {
        let (complex, bounds) = (&self.complex, self.bounds());
        // A ray along +x ends in the void, whose label is 0. So the drops in label at its crossings
        // add up to the label at its origin, in any order.
        let mut label = 0;
        self.bvh().overlapping(
            &Bounds {
                min: point,
                max: point.with_x(bounds.max.x),
            },
            |simplex| {
                if (simplex as usize) < complex.triangles.len() {
                    let [behind, in_front] = complex
                        .facet_of(simplex as usize)
                        .labels
                        .map(|label| i64::from(label.0));
                    label += (behind - in_front)
                        * i64::from(ray_crossing::<0>(
                            point,
                            complex.corners_of(simplex as usize),
                        ));
                }
            },
        );
        u32::try_from(label).map_or(VOID, RegionLabel)
    }

    fn bvh(&self) -> &Bvh {
        let (complex, corner) = (&self.complex, self.bounds().min);
        let simplex_count =
            complex.triangles.len() + complex.segments.len() + complex.isolated_vertices.len();
        let simplex_bounds = |simplex| self.simplex(simplex).map_or(Bounds::at(corner), Bounds::of);
        self.bvh
            .get_or_init(|| Bvh::new((0..simplex_count).map(simplex_bounds)))
    }

    /// Triangles, then segments, then isolated vertices, each as a triangle that may be degenerate.
    /// `None` for a segment that is not kept.
    fn simplex(&self, index: usize) -> Option<[Vec3; 3]> {
        let complex = &self.complex;
        let corners = match index.checked_sub(complex.triangles.len()) {
            None => complex.triangles[index],
            Some(index) => match complex.segments.get(index) {
                Some(segment) => segment
                    .kept
                    .then_some([0, 1, 1].map(|end| segment.ends[end]))?,
                None => [complex.isolated_vertices[index - complex.segments.len()].point; 3],
            },
        };
        Some(corners.map(|corner| complex.points[corner as usize]))
    }
}

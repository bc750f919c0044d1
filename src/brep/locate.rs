//! Whether a point is inside, on or outside a shape.

use super::{Brep, VOID};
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
    /// Whether `point` is inside, on or outside the faceted shape. The first call builds an index.
    pub fn locate(&self, point: impl Into<[f64; 3]>) -> Location {
        let (point, resolution) = (
            Vec3::from_array(point.into()),
            resolution_of(&self.bounds()),
        );
        if !point.is_finite() || !self.bounds().padded(resolution).contains(point) {
            return Location::Outside;
        }
        let mut is_on = false;
        self.bvh()
            .overlapping(&Bounds::at(point).padded(resolution), |part| {
                is_on |= self
                    .part(part as usize)
                    .is_some_and(|corners| distance_to_triangle(point, corners) <= resolution);
            });
        if is_on {
            return Location::On;
        }
        self.fill_at(point)
            .checked_sub(1)
            .map_or(Location::Outside, Location::Inside)
    }

    /// The fill round a point that is on no face. Wires and marks do not count.
    pub(crate) fn fill_at(&self, point: Vec3) -> u32 {
        let (complex, bounds) = (&self.complex, self.bounds());
        // The changes of fill along a ray to the void add up to the fill at its start.
        let mut fill = 0;
        self.bvh().overlapping(
            &Bounds {
                min: point,
                max: point.with_x(bounds.max.x),
            },
            |part| {
                if (part as usize) < complex.triangles.len() {
                    let [behind, in_front] = complex.facet_of(part as usize).fills.map(i64::from);
                    fill += (behind - in_front)
                        * i64::from(ray_crossing::<0>(point, complex.corners_of(part as usize)));
                }
            },
        );
        u32::try_from(fill).unwrap_or(VOID)
    }

    fn bvh(&self) -> &Bvh {
        let (complex, corner) = (&self.complex, self.bounds().min);
        let part_count = complex.triangles.len() + complex.segments.len() + complex.marks.len();
        let part_bounds = |part| self.part(part).map_or(Bounds::at(corner), Bounds::of);
        self.bvh
            .get_or_init(|| Bvh::new((0..part_count).map(part_bounds)))
    }

    /// Triangles, then segments, then marks, each as three corners that may repeat.
    fn part(&self, index: usize) -> Option<[Vec3; 3]> {
        let complex = &self.complex;
        let corners = match index.checked_sub(complex.triangles.len()) {
            None => complex.triangles[index],
            Some(index) => match complex.segments.get(index) {
                Some(segment) => segment
                    .kept
                    .then_some([0, 1, 1].map(|end| segment.ends[end]))?,
                None => [complex.marks[index - complex.segments.len()].point; 3],
            },
        };
        Some(corners.map(|corner| complex.points[corner as usize]))
    }
}

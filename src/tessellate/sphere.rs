//! Triangulates a sphere whose edges and contacts follow no one grid.
//!
//! A sphere may be tangent to several cylinders, each about its own axis. Its facets must then lie
//! inside all their prisms. A convex polyhedron does, if it has each circle's chords for edges and no
//! other point near them. The convex hull of points on a sphere is their Delaunay triangulation,
//! which a stereographic projection carries to the plane (Brown, 1979).

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::flood::{Polygon, Tiles};
use super::pool::{PointPool, PoolExtension};
use crate::math::{Affine, Bounds, Bvh, Plane, Vec3, distance_to_segment};

/// In steps. A point at the distance d from a tangent circle is d² / 2 inside its cylinder, and a
/// chord of length h is h² / 8 inside, so the point must be over half a step away.
const CLEARANCE: f64 = 0.55;

/// What the triangulation must hold. All points are unit vectors.
#[derive(Default)]
pub struct SphereConstraints {
    /// Polylines. One that crosses an earlier one, but at a point of both, loses that chord.
    pub chains: Vec<Vec<Vec3>>,
    pub points: Vec<Vec3>,
}

/// A triangulation of the unit sphere.
pub struct SphereMesh {
    points: Vec<Vec3>,
    /// Counter-clockwise seen from outside.
    triangles: Vec<[u32; 3]>,
}

impl SphereMesh {
    /// `lattice` fills the rest of the sphere, with points at most `step` apart. `None` if the
    /// constraints leave no room for any of them.
    pub fn new(
        constraints: &SphereConstraints,
        lattice: impl Iterator<Item = Vec3>,
        step: f64,
        touch: f64,
    ) -> Option<Self> {
        let mut pool = PointPool::new(touch);
        let mut chords = Vec::new();
        for chain in &constraints.chains {
            let points: Vec<u32> = chain.iter().map(|&point| pool.intern(point)).collect();
            chords.extend(points.windows(2).map(|ends| [ends[0], ends[1]]));
        }
        // A required point clears its surroundings as a chord of no length does.
        chords.extend(
            constraints
                .points
                .iter()
                .map(|&point| [pool.intern(point); 2]),
        );
        let segments: Vec<[Vec3; 2]> = chords
            .iter()
            .map(|chord| chord.map(|end| pool.at(end)))
            .collect();
        let clearance = CLEARANCE * step;
        let bvh = Bvh::new(
            segments
                .iter()
                .map(|&ends| Bounds::of(ends).padded(clearance)),
        );
        let constrained = pool.points.len();
        for point in lattice {
            let mut is_clear = true;
            bvh.overlapping(&Bounds::at(point), |index| {
                let [from, to] = segments[index as usize];
                is_clear &= distance_to_segment(point, from, to) > clearance;
            });
            if is_clear {
                pool.intern(point);
            }
        }

        // Project from a point that is far from the constraints, so that no chord is much bent.
        let points = pool.points;
        let nearness = |index: &usize| {
            points[..constrained]
                .iter()
                .map(|it| it.dot(points[*index]))
                .fold(-1.0, f64::max)
        };
        let candidates =
            (constrained..points.len()).step_by((points.len() - constrained).div_ceil(61).max(1));
        let pole = candidates.min_by(|a, b| nearness(a).total_cmp(&nearness(b)))?;
        let (across, up) = points[pole].any_orthonormal_pair();
        let project = |point: &Vec3| {
            let depth = point.distance_squared(points[pole]);
            // Swapping the axes keeps the orientation that is seen from outside.
            mitigate_underflow(Point2::new(
                point.dot(up) / depth,
                point.dot(across) / depth,
            ))
        };
        let sites: Vec<_> = points[..pole]
            .iter()
            .chain(&points[pole + 1..])
            .map(project)
            .collect();
        let count = sites.len();
        let mut plane =
            ConstrainedDelaunayTriangulation::<Point2<f64>>::bulk_load_cdt(sites, Vec::new())
                .ok()?;
        (plane.num_vertices() == count).then_some(())?;
        for [from, to] in chords.into_iter().filter(|ends| ends[0] != ends[1]) {
            let [from, to] =
                [from, to].map(|end| spade::handles::FixedVertexHandle::from_index(end as usize));
            plane.try_add_constraint(from, to);
        }

        // The outside of the planar hull is the fan about the pole.
        let point = |site: usize| (site + usize::from(site >= pole)) as u32;
        let inner = plane
            .inner_faces()
            .map(|face| face.vertices().map(|it| point(it.index())));
        let fan = plane.convex_hull().map(|edge| {
            [
                point(edge.from().index()),
                point(edge.to().index()),
                pole as u32,
            ]
        });
        let triangles = inner.chain(fan).collect();
        Some(Self { points, triangles })
    }

    /// The facets on the left of `boundary`, seen from outside, on the sphere in `frame`.
    pub(super) fn facets(
        &self,
        frame: &Affine,
        boundary: &[[u32; 2]],
        pool: &mut PoolExtension,
        touch: f64,
    ) -> Option<Vec<Polygon>> {
        // A fitted edge is not quite on the sphere, so its points are recognised by their directions.
        let inverse = frame.inverse();
        let (mut directions, mut own) = (PointPool::new(touch / frame.x_axis.length()), Vec::new());
        for &point in boundary.as_flattened() {
            if directions.intern(inverse.transform_point3(pool.at(point)).normalize()) as usize
                == own.len()
            {
                own.push(point);
            }
        }
        let place = |&point: &Vec3| match directions.find(point) {
            Some(index) => own[index as usize],
            None => pool.intern(frame.transform_point3(point)),
        };
        let ids: Vec<u32> = self.points.iter().map(place).collect();
        let (is_mirrored, normal_matrix) = (
            frame.matrix3.determinant() < 0.0,
            inverse.matrix3.transpose(),
        );
        let mut tiles = Tiles::default();
        for &[a, b, c] in &self.triangles {
            // Taken on the unit sphere, the plane is the same in every shape that shares it.
            let plane = Plane::of_triangle([a, b, c].map(|corner| self.points[corner as usize]));
            let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
            tiles.push(Polygon {
                corners: corners.iter().map(|&corner| ids[corner as usize]).collect(),
                plane: plane.transformed_with(frame, &normal_matrix),
            });
        }
        tiles.flood(boundary, |_, _| None)
    }
}

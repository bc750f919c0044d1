//! A hull as an operand of the kernel, on the exact curves and surfaces that it touches.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{HullPoint, Polytope};
use crate::geometry::{Curve, Mesh, MeshFacet, Surface, SurfaceSet};
use crate::kernel::{Attributes, KernelError, Leaf};
use crate::math::{Affine, Bounds, Jagged, Plane, Vec3, cluster_points, resolution_of};
use crate::shapes::profiles::{Contours, FillRule};
use crate::shapes::{LeafGeometry, Primitive};

/// Normals this near are those of one facet. Those of neighbours on a curved face are much further
/// apart.
const SAME_NORMAL: f64 = 1e-7;

pub struct HullBuilder<'a> {
    hull_points: Vec<HullPoint<'a>>,
    points: Vec<Vec3>,
    /// The input points that were welded into each point.
    members: Jagged<u32>,
    resolution: f64,
    pub polytope: Polytope,
}

impl<'a> HullBuilder<'a> {
    pub fn new(hull_points: Vec<HullPoint<'a>>) -> Self {
        let places: Vec<Vec3> = hull_points.iter().map(HullPoint::at).collect();
        let resolution = resolution_of(&Bounds::of(places.iter().copied()));
        let (clusters, count) = cluster_points(&places, resolution);
        let members = Jagged::collect(count, clusters.iter().copied().zip(0..));
        let points: Vec<Vec3> = members
            .iter()
            .map(|members: &[u32]| places[members[0] as usize])
            .collect();
        Self {
            polytope: Polytope::of(&points),
            hull_points,
            points,
            members,
            resolution,
        }
    }

    pub fn leaf(&self, tolerance: f64) -> Result<Option<Leaf<LeafGeometry>>, KernelError> {
        let mut placement = Affine::IDENTITY;
        let geometry = match &self.polytope {
            Polytope::Empty => return Ok(None),
            Polytope::Point(point) => LeafGeometry::Primitive(Primitive::Point(self.at(*point))),
            Polytope::Segment(ends) => {
                LeafGeometry::Primitive(Primitive::Polyline(ends.map(|end| self.at(end)).into()))
            }
            Polytope::Polygon { corners, frame } => {
                let mut contours = Contours::default();
                self.add_outline(corners, &frame.inverse(), &mut contours);
                placement = *frame;
                LeafGeometry::Built(Arc::new(contours.fill(FillRule::Positive)?))
            }
            Polytope::Solid { polygons, planes } => {
                LeafGeometry::Mesh(Arc::new(self.mesh(polygons, planes, tolerance)))
            }
        };
        Ok(Some(Leaf {
            geometry,
            placement,
            attributes: Attributes::default(),
        }))
    }

    /// Adds the outline of a polygon, which `to_plane` takes to z = 0.
    pub fn add_outline(&self, corners: &[u32], to_plane: &Affine, contours: &mut Contours) {
        let mut known: SmallVec<[(Curve, u32); 2]> = SmallVec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let side = self.at(to) - self.at(from);
            let curve = self.hull_points_at(from).find_map(|hull_point| {
                let (_, curve) = hull_point
                    .chords()
                    .find(|chord| chord.0.distance(side) <= 4.0 * self.resolution)?;
                Some(curve.transformed(&(*to_plane * Affine::from_translation(hull_point.shift))))
            });
            // A curve continues from the previous side, or closes up with the first.
            let number = curve.map_or(Contours::STRAIGHT, |curve| {
                known
                    .iter()
                    .find(|known| known.0 == curve)
                    .map(|known| known.1)
                    .unwrap_or_else(|| {
                        let number = contours.curve(curve.clone());
                        known.truncate(1);
                        known.push((curve, number));
                        number
                    })
            });
            let [from, to] =
                [from, to].map(|end| to_plane.transform_point3(self.at(end)).truncate());
            contours.add_chord(from, to, number);
        }
    }

    fn at(&self, point: u32) -> Vec3 {
        self.points[point as usize]
    }

    fn hull_points_at(&self, point: u32) -> impl Iterator<Item = HullPoint<'a>> {
        self.members[point as usize]
            .iter()
            .map(|&hull_point| self.hull_points[hull_point as usize])
    }

    fn mesh(&self, polygons: &Jagged<u32>, planes: &[Plane], tolerance: f64) -> Mesh {
        let mut mesh = Mesh {
            polygons: polygons.clone(),
            convex: true,
            ..Mesh::default()
        };
        let (mut numbers, mut surfaces) = (
            vec![u32::MAX; self.points.len()],
            SurfaceSet::new(self.resolution),
        );
        // The normal and the surface of each curved facet at each corner.
        let mut incident = Jagged::default();
        for corner in mesh.polygons.items_mut() {
            let number = &mut numbers[*corner as usize];
            if *number == u32::MAX {
                *number = mesh.points.len() as u32;
                mesh.points.push(self.at(*corner));
                let facets = self.hull_points_at(*corner).flat_map(|hull_point| {
                    hull_point
                        .facets()
                        .map(move |facet| (hull_point.shift, facet))
                });
                incident.push(facets.map(|(shift, (normal, surface))| {
                    (
                        normal,
                        surfaces.intern(&surface.transformed(&Affine::from_translation(shift))),
                    )
                }));
            }
            *corner = *number;
        }
        for (corners, &plane) in mesh.polygons.iter().zip(planes) {
            let surface = own_surface(corners, plane, &incident).or_else(|| {
                let cylinder = cylinder_between_spheres(corners, &incident, &surfaces)?;
                let points = corners.iter().map(|&corner| mesh.points[corner as usize]);
                let (equation, middle) = (
                    cylinder.equation()?,
                    points.clone().sum::<Vec3>() / corners.len() as f64,
                );
                let fits = points
                    .chain([middle])
                    .all(|point| equation.distance(point).abs() <= 2.0 * tolerance);
                fits.then(|| surfaces.intern(&cylinder))
            });
            mesh.facets.push(MeshFacet {
                plane,
                surface: surface.unwrap_or(0),
            });
        }
        mesh.surfaces = (0..surfaces.count() as u32)
            .map(|number| surfaces.get(number).clone())
            .collect();
        mesh
    }
}

type IncidentFacets = Jagged<(Vec3, u32)>;

/// The surface of an operand's facet in `plane`, if all the corners are on it.
fn own_surface(corners: &[u32], plane: Plane, incident: &IncidentFacets) -> Option<u32> {
    let is_parallel = |facet: &&(Vec3, u32)| facet.0.cross(plane.normal).length() <= SAME_NORMAL;
    let has_all = |&surface: &u32| {
        corners.iter().all(|&corner| {
            incident[corner as usize]
                .iter()
                .any(|facet| facet.1 == surface)
        })
    };
    incident[corners[0] as usize]
        .iter()
        .filter(is_parallel)
        .map(|facet| facet.1)
        .find(has_all)
}

/// The cylinder from one sphere to another, if the corners are on just two.
fn cylinder_between_spheres(
    corners: &[u32],
    incident: &IncidentFacets,
    surfaces: &SurfaceSet,
) -> Option<Surface> {
    let mut spheres: SmallVec<[Affine; 2]> = SmallVec::new();
    for &corner in corners {
        let sphere =
            incident[corner as usize]
                .iter()
                .find_map(|facet| match surfaces.get(facet.1) {
                    Surface::Sphere(frame) => Some(*frame),
                    _ => None,
                })?;
        if !spheres.contains(&sphere) {
            spheres.push(sphere);
        }
    }
    let [from, to] = spheres[..] else { return None };
    let axis = from
        .inverse()
        .transform_point3(to.translation)
        .try_normalize()?;
    let (x, y) = axis.any_orthonormal_pair();
    Some(Surface::Cylinder(
        from * Affine::from_cols(x, y, axis, Vec3::ZERO),
    ))
}

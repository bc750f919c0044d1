use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::*;
use crate::geometry::{Mesh, Surface};
use crate::kernel::{Attributes, Csg, CsgNode, Geometry, Leaf};
use crate::math::{Affine, Bounds};

const TOLERANCE: f64 = 0.01;

/// The volume of `mesh`, which must be closed, lie on its planes, and keep any promise to be
/// convex.
#[track_caller]
pub fn checked_volume(mesh: &Mesh) -> f64 {
    let size = Bounds::of(mesh.points.iter().copied()).largest_coordinate();
    let (mut runs, mut volume) = (BTreeMap::new(), 0.0);
    for (corners, facet) in mesh.polygons.iter().zip(&mesh.facets) {
        assert!((facet.plane.normal.length() - 1.0).abs() < 1e-15);
        let mut area = 0.0;
        for (index, &from) in corners.iter().enumerate() {
            let to = corners[(index + 1) % corners.len()];
            *runs.entry([from.min(to), from.max(to)]).or_insert(0) += from.cmp(&to) as i32;
            let [first, from, to] =
                [corners[0], from, to].map(|corner| mesh.points[corner as usize]);
            assert_ne!(from, to);
            assert!(facet.plane.distance(from).abs() <= 1e-15 * size);
            area += (from - first).cross(to - first).dot(facet.plane.normal) / 2.0;
        }
        assert!(area >= 0.0);
        volume += area * facet.plane.offset / 3.0;
    }
    assert!(runs.values().all(|&balance| balance == 0));
    for facet in mesh.facets.iter().step_by(7).filter(|_| mesh.convex) {
        assert!(
            mesh.points
                .iter()
                .all(|&point| facet.plane.distance(point) <= 1e-15 * size)
        );
    }
    volume
}

fn try_tessellate(
    leaves: &[(Primitive, Affine)],
    tolerance: f64,
) -> Result<Vec<(Arc<Mesh>, Affine)>, TessellationError> {
    let node = |(primitive, placement): &(Primitive, Affine)| {
        let geometry = LeafGeometry::Primitive(primitive.clone());
        CsgNode::Leaf(Leaf {
            geometry,
            placement: *placement,
            attributes: Attributes::default(),
        })
    };
    let mesh = |node| match node {
        CsgNode::Leaf(Leaf {
            geometry: Geometry::Mesh(mesh),
            placement,
            ..
        }) => (mesh, placement),
        _ => panic!("the leaf is no mesh"),
    };
    Ok(tessellate(
        Csg {
            nodes: leaves.iter().map(node).collect(),
        },
        super::Fidelity::new(tolerance),
        &[],
        None,
    )?
    .nodes
    .into_iter()
    .map(mesh)
    .collect())
}

fn mesh_of(primitive: Primitive) -> Arc<Mesh> {
    try_tessellate(&[(primitive, Affine::IDENTITY)], TOLERANCE)
        .unwrap()
        .remove(0)
        .0
}

fn sphere(radius: f64) -> Primitive {
    Primitive::Sphere {
        radius,
        tessellation: Tessellation::ByTolerance,
    }
}

fn cone(radii: [f64; 2], heights: [f64; 2]) -> Primitive {
    Primitive::Cone {
        radii,
        heights,
        tessellation: Tessellation::ByTolerance,
    }
}

fn torus(major: f64, minor: f64) -> Primitive {
    Primitive::Torus {
        major,
        minor,
        tessellation: Tessellation::ByTolerance,
    }
}

#[test]
fn solids_are_closed_and_have_their_volume() {
    for (primitive, wanted) in [
        (
            Primitive::Box {
                min: Vec3::NEG_ONE,
                max: Vec3::new(1.0, 2.0, 3.0),
            },
            24.0,
        ),
        (sphere(3.0), 36.0 * PI),
        (cone([2.0, 2.0], [-1.0, 4.0]), 20.0 * PI),
        (cone([3.0, 0.0], [0.0, 4.0]), 12.0 * PI),
        (cone([0.0, 3.0], [0.0, 4.0]), 12.0 * PI),
        (cone([2.0, 6.0], [0.0, 3.0]), 52.0 * PI),
        (torus(5.0, 2.0), 40.0 * PI * PI),
        (torus(2.0, 2.0), 16.0 * PI * PI),
        (
            torus(1.0, 2.0),
            16.0 / 3.0 * PI * PI + 6.0 * 3f64.sqrt() * PI,
        ),
    ] {
        let volume = checked_volume(&mesh_of(primitive.clone()));
        assert!(
            (0.985 * wanted..1.000_001 * wanted).contains(&volume),
            "{primitive:?}: {volume}, not {wanted}"
        );
    }
}

#[test]
fn any_fixed_count_gives_a_closed_mesh_with_a_vertex_on_x() {
    for count in 3..20 {
        for tessellation in [
            Tessellation::Segments(count),
            Tessellation::OpenScad(count),
            Tessellation::OpenScadFlat(count),
        ] {
            for primitive in [
                Primitive::Sphere {
                    radius: 2.0,
                    tessellation,
                },
                Primitive::Cone {
                    radii: [2.0, 1.0],
                    heights: [0.0, 1.0],
                    tessellation,
                },
                Primitive::Torus {
                    major: 3.0,
                    minor: 1.0,
                    tessellation,
                },
                Primitive::Torus {
                    major: 1.0,
                    minor: 2.0,
                    tessellation,
                },
            ] {
                let mesh = mesh_of(primitive);
                assert!(checked_volume(&mesh) > 0.0);
                assert!(
                    mesh.points
                        .iter()
                        .any(|point| point.x > 0.0 && point.y == 0.0)
                );
                assert_eq!(
                    mesh.surfaces == [Surface::Plane],
                    tessellation == Tessellation::OpenScadFlat(count)
                );
            }
        }
    }
}

#[test]
fn an_openscad_sphere_has_caps_for_poles() {
    let mesh = mesh_of(Primitive::Sphere {
        radius: 1.0,
        tessellation: Tessellation::OpenScad(5),
    });
    assert_eq!(
        (mesh.points.len(), mesh.facets.len(), mesh.surfaces.len()),
        (15, 12, 1)
    );
    assert_eq!(mesh.points[0], Vec3::new(0.5, 0.0, -0.75f64.sqrt()));
}

#[test]
fn facets_keep_the_tolerance_after_any_placement() {
    let skew = Affine::from_scale(Vec3::new(1.0, 4.0, 0.5)) * Affine::from_rotation_x(0.6);
    for placement in [Affine::IDENTITY, skew] {
        for primitive in [sphere(3.0), cone([1.0, 4.0], [0.0, 2.0]), torus(4.0, 1.5)] {
            let (mesh, placement) = try_tessellate(&[(primitive, placement)], TOLERANCE)
                .unwrap()
                .remove(0);
            let equation = mesh.surfaces[0].transformed(&placement).equation().unwrap();
            let curved = mesh
                .polygons
                .iter()
                .zip(&mesh.facets)
                .filter(|(_, facet)| facet.surface == 0);
            let mut deviation = 0.0f64;
            for (corners, _) in curved {
                let at =
                    |index: usize| placement.transform_point3(mesh.points[corners[index] as usize]);
                // The midpoints of all sides and diagonals.
                for (from, to) in
                    (0..corners.len()).flat_map(|to| (0..to).map(move |from| (from, to)))
                {
                    deviation = deviation.max(equation.distance(at(from).midpoint(at(to))).abs());
                }
            }
            assert!(
                (TOLERANCE / 10.0..=TOLERANCE).contains(&deviation),
                "{:?} strays {deviation}",
                mesh.surfaces
            );
        }
    }
}

/// Asserts that the rim of the cylinder `rod` at its own height 0 is made of vertices of each of
/// `others`.
#[track_caller]
fn assert_meet_at_rim(rod: (Primitive, Affine), others: &[(Primitive, Affine)]) {
    let tilt = Affine::from_rotation_y(0.4) * Affine::from_translation(Vec3::new(3.0, -7.0, 1.0));
    for rod_at in [0, others.len()] {
        let mut leaves = others.to_vec();
        leaves.insert(rod_at, rod.clone());
        leaves.iter_mut().for_each(|leaf| leaf.1 = tilt * leaf.1);
        let mut meshes = try_tessellate(&leaves, TOLERANCE).unwrap();
        let (rod, rod_placement) = meshes.remove(rod_at);
        for point in rod.points.iter().filter(|point| point.z == 0.0) {
            let point = rod_placement.transform_point3(*point);
            for (mesh, placement) in &meshes {
                assert!(
                    mesh.points
                        .iter()
                        .any(|other| placement.transform_point3(*other).distance(point) < 1e-12)
                );
            }
        }
    }
}

#[test]
fn leaves_that_share_a_circle_meet_edge_to_edge() {
    let rod = (cone([5.0; 2], [0.0, 10.0]), Affine::IDENTITY);
    let rotated = Affine::from_rotation_z(0.122);
    let mirrored = Affine::from_scale(Vec3::new(-1.0, 1.0, -1.0)) * Affine::from_rotation_z(1.0);
    let askew = Affine::from_axis_angle(Vec3::ONE.normalize(), 1.0);
    for others in [
        vec![
            (cone([5.0; 2], [-3.0, 0.0]), rotated),
            (cone([5.0; 2], [0.0, 1.0]), mirrored),
        ],
        vec![(cone([9.0, 5.0], [-3.0, 0.0]), rotated)],
        vec![
            (sphere(5.0), askew),
            (sphere(1.0), rotated * Affine::from_scale(Vec3::splat(5.0))),
        ],
        vec![(torus(4.0, 1.0), rotated), (torus(7.0, 2.0), mirrored)],
    ] {
        assert_meet_at_rim(rod.clone(), &others);
    }
}

#[test]
fn instances_share_a_mesh_and_keep_their_placements() {
    let placements = [
        Affine::IDENTITY,
        Affine::from_translation(Vec3::X) * Affine::from_rotation_x(1.0),
    ];
    let meshes = try_tessellate(
        &placements.map(|placement| (sphere(10.0), placement)),
        TOLERANCE,
    )
    .unwrap();
    assert!(Arc::ptr_eq(&meshes[0].0, &meshes[1].0));
    assert_eq!([meshes[0].1, meshes[1].1], placements);
    assert_eq!(meshes[0].0.facets.len(), 100 * 50);
}

#[test]
fn absurd_counts_are_refused_before_any_work() {
    let rod = Primitive::Cone {
        radii: [1.0; 2],
        heights: [0.0, 1.0],
        tessellation: Tessellation::Segments(u32::MAX),
    };
    for (primitive, tolerance) in [
        (sphere(100.0), 1e-12),
        (torus(1e100, 1e99), 1e-300),
        (rod, 1.0),
    ] {
        assert!(try_tessellate(&[(primitive, Affine::IDENTITY)], tolerance).is_err());
    }
}

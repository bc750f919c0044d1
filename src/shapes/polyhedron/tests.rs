use super::*;
use crate::geometry::Mesh;
use crate::math::Bounds;
use crate::shapes::tests::checked_volume;

/// Cubes from a corner and a side, each face with its own points. `reverses` takes a cube and a
/// face.
fn cubes(
    cubes: &[([f64; 3], f64)],
    reverses: impl Fn(usize, usize) -> bool,
) -> (Vec<Vec3>, Vec<Vec<u32>>) {
    let (mut points, mut faces) = (Vec::new(), Vec::new());
    for (cube, &(corner, side)) in cubes.iter().enumerate() {
        let mesh = Mesh::cuboid(Bounds {
            min: corner.into(),
            max: Vec3::from(corner) + side,
        });
        for (face, corners) in mesh.polygons.iter().enumerate() {
            let numbers = points.len() as u32..points.len() as u32 + 4;
            faces.push(if reverses(cube, face) {
                numbers.rev().collect()
            } else {
                numbers.collect()
            });
            points.extend(corners.iter().map(|&corner| mesh.points[corner as usize]));
        }
    }
    (points, faces)
}

#[track_caller]
fn assert_volume((points, faces): (Vec<Vec3>, Vec<Vec<u32>>), wanted: f64) -> Mesh {
    let mesh = Polyhedron::new(points, faces).unwrap().mesh();
    let volume = checked_volume(&mesh);
    assert!(
        (volume - wanted).abs() < 1e-9,
        "the volume is {volume}, not {wanted}"
    );
    mesh
}

#[test]
fn every_winding_of_a_cube_gives_the_cube() {
    for pattern in 0..64 {
        let mesh = assert_volume(
            cubes(&[([1.0; 3], 2.0)], |_, face| pattern >> face & 1 == 1),
            8.0,
        );
        assert_eq!((mesh.points.len(), mesh.facets.len()), (8, 6));
    }
}

#[test]
fn cavities_stay_and_outer_shells_face_outwards() {
    let parts = [
        ([0.0; 3], 5.0),
        ([1.0; 3], 3.0),
        ([2.0; 3], 1.0),
        ([9.0; 3], 2.0),
    ];
    for pattern in [0b0010, 0b1010, 0b0101, 0b1101] {
        assert_volume(
            cubes(&parts, |cube, _| pattern >> cube & 1 == 1),
            125.0 - 27.0 + 1.0 + 8.0,
        );
    }
    assert_volume(
        cubes(&parts, |_, face| face % 3 == 0),
        125.0 - 27.0 + 1.0 + 8.0,
    );
    assert_volume(
        cubes(&[([0.0; 3], 5.0), ([0.0, 1.0, 1.0], 2.0)], |cube, _| {
            cube == 1
        }),
        125.0 - 8.0,
    );
}

#[test]
fn shells_that_touch_or_overlap_are_both_solid() {
    for corner in [[2.0, 2.0, 0.0], [2.0, 2.0, 2.0], [1.5, 0.5, 0.5]] {
        assert_volume(
            cubes(&[([0.0; 3], 2.0), (corner, 2.0)], |cube, _| cube == 1),
            16.0,
        );
    }
    assert_volume(
        cubes(&[([0.0; 3], 2.0), ([2.0, 0.0, 0.0], 2.0)], |_, _| true),
        16.0,
    );
}

#[test]
fn a_seam_within_the_resolution_closes_and_a_wider_one_is_named() {
    let with_gap = |gap: f64| {
        let (mut points, faces) = cubes(&[([0.0; 3], 1.0)], |_, _| false);
        points[23].x += gap;
        (points, faces)
    };
    assert_volume(with_gap(1e-15), 1.0);
    let (points, faces) = with_gap(1e-6);
    let Err(PolyhedronError::Open { ends, at }) = Polyhedron::new(points.clone(), faces) else {
        panic!("closed")
    };
    assert_eq!(ends.map(|end| points[end as usize]), at);
    assert!(at.iter().any(|end| end.distance(points[23]) < 1e-5));
}

#[test]
fn concave_non_planar_and_degenerate_faces_give_a_closed_mesh() {
    let outline = [
        [0.0, 0.0],
        [2.0, 0.0],
        [2.0, 1.0],
        [1.0, 1.0],
        [1.0, 2.0],
        [0.0, 2.0],
    ];
    let mut points: Vec<Vec3> = [0.0, 1.0]
        .iter()
        .flat_map(|&z| outline.map(|[x, y]| Vec3::new(x, y, z)))
        .collect();
    let mut faces: Vec<Vec<u32>> = (0..6)
        .map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6])
        .collect();
    faces.extend([
        vec![5, 4, 3, 2, 12, 1, 0],
        vec![6, 7, 7, 8, 9, 10, 11, 6],
        vec![1, 12, 2],
        vec![0, 1],
        vec![],
    ]);
    points.push(Vec3::new(2.0, 0.5, 0.0));
    assert_volume((points.clone(), faces.clone()), 3.0);
    points[6].z += 0.25;
    assert!(checked_volume(&Polyhedron::new(points, faces).unwrap().mesh()) > 3.0);
}

#[test]
fn bad_corners_are_errors() {
    let error =
        |point: Vec3, corner| Polyhedron::new(vec![point], vec![vec![0, 0, corner]]).unwrap_err();
    assert_eq!(
        error(Vec3::ZERO, 1),
        PolyhedronError::NoSuchPoint {
            face: 0,
            point: 1,
            count: 1
        }
    );
    assert_eq!(error(Vec3::NAN, 0), PolyhedronError::NotFinite { point: 0 });
}

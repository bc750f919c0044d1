//! Named degenerate contacts, each checked by its counts and volume, as given and rotated.

use super::*;
use crate::math::RESOLUTION;

#[track_caller]
fn check(model: TestModel, expected: [usize; 4], volume: f64) {
    let rotated = model
        .clone()
        .rotated([1.0, 2.0, 3.0], 37.0)
        .translated([0.1, -7.3, 2.9]);
    let operand = rotated.built() & block([-99.0; 3], [99.0; 3]);
    for (name, model) in [
        ("as given", model),
        ("rotated", rotated),
        ("as an operand", operand),
    ] {
        let measures = model.measures();
        assert_eq!(counts(&measures), expected, "{name}");
        assert_close(measures.volume, volume, 1e-9, name);
    }
}

fn cube() -> TestModel {
    block([0.0; 3], [1.0; 3])
}

#[test]
fn stacked_blocks_fuse() {
    check(
        block([0.0; 3], [1.0, 1.0, 0.1 + 0.2]) + block([0.0, 0.0, 0.3], [1.0; 3]),
        [1, 6, 12, 8],
        1.0,
    );
}

#[test]
fn a_shape_minus_itself_is_empty() {
    check(ball(1.0, 12) - ball(1.0, 12), [0; 4], 0.0);
    check(
        octahedron() - octahedron().rotated([0.0, 0.0, 1.0], 90.0),
        [0; 4],
        0.0,
    );
}

#[test]
fn blocks_that_share_an_edge_are_two_regions() {
    check(
        cube() + cube().translated([1.0, 1.0, 0.0]),
        [2, 12, 23, 14],
        2.0,
    );
}

#[test]
fn blocks_that_share_a_corner_are_two_regions() {
    check(cube() + cube().translated([1.0; 3]), [2, 12, 24, 15], 2.0);
}

#[test]
fn an_apex_on_a_face_is_a_vertex_of_it() {
    check(
        cube() + octahedron().translated([0.5, 0.5, 2.0]),
        [2, 14, 24, 14],
        1.0 + 4.0 / 3.0,
    );
}

#[test]
fn a_pole_with_many_facets_rests_on_a_face() {
    let spike = |segments| cone([0.0, 0.5], [0.0, 1.0], segments).translated([0.5, 0.5, 1.0]);
    for model in [spike(600), spike(300).built(), spike(200) + spike(200)] {
        let measures = (cube() + model).rotated([1.0, 5.0, 2.0], 13.0).measures();
        assert_eq!(
            (measures.regions, measures.faces, measures.manifold),
            (2, 8, false)
        );
    }
}

#[test]
fn a_cut_through_poles_with_many_facets_halves_the_shape() {
    for segments in [16, 124, 256] {
        let hollow = (ball(1.0, segments) - ball(0.5, segments)).built();
        let whole = hollow.measures().volume;
        // Along the facets' edges, then across the facets.
        for degrees in [0.0, 0.3] {
            let half = hollow.clone().rotated([0.0, 0.0, 1.0], degrees)
                & block([0.0, -2.0, -2.0], [2.0; 3]);
            let measures = half.rotated([1.0, 5.0, 2.0], 13.0).measures();
            assert_eq!(
                (measures.regions, measures.faces, measures.genus),
                (1, 3, Some(0)),
                "{segments}"
            );
            assert_close(measures.volume, whole / 2.0, 1e-8, segments);
        }
    }
}

#[test]
fn a_mesh_with_nearly_coplanar_facets_is_cut_like_the_exact_one() {
    let exact = ball(1.0, 64).rotated([1.0, 2.0, 3.0], 20.0);
    let [expected, actual] =
        [exact.clone(), random::rounded_to_f32(&exact)].map(|model| (model - cube()).measures());
    assert_eq!((actual.regions, actual.genus), (1, Some(0)));
    assert_close(actual.volume, expected.volume, 1e-6, "volume");
}

fn diamond_bar() -> TestModel {
    cone([0.5; 2], [0.0, 1.0], 4)
}

#[test]
fn a_hole_that_touches_both_walls_splits_the_block() {
    let measures = (block([-0.5, -1.0, 0.0], [0.5, 1.0, 1.0]) - diamond_bar())
        .rotated([3.0, 1.0, 2.0], 71.0)
        .measures();
    assert_eq!(measures.regions, 2);
    assert_close(measures.volume, 1.5, 1e-12, "volume");
}

#[test]
fn an_edge_on_a_face_divides_it() {
    let bar = block([0.0, 0.0, -1.0], [1.0, 1.0, 2.0])
        .rotated([0.0, 0.0, 1.0], 45.0)
        .translated([0.5, 1.0, 0.0]);
    check(cube() + bar, [2, 13, 28, 18], 4.0);
}

#[test]
fn crossed_ridges_share_one_point() {
    let ridge = || block([0.0, 0.0, -1.0], [1.0; 3]).rotated([0.0, 0.0, 1.0], 45.0);
    let other = ridge()
        .rotated([0.0, 0.0, 1.0], 180.0)
        .rotated([0.0, 1.0, 0.0], 90.0);
    check(ridge() + other, [2, 12, 26, 17], 4.0);
}

#[test]
fn wedges_around_one_line_leave_no_sliver() {
    let wedge = |step: i32| {
        let sides = halfspace([0.0, -1.0, 0.0], 0.0)
            & halfspace([0.0, 1.0, 0.0], 0.0).rotated([0.0, 0.0, 1.0], 30.0);
        sides.rotated([0.0, 0.0, 1.0], f64::from(30 * step)) & block([-1.0; 3], [1.0; 3])
    };
    check(
        apply(Operator::Union, (0..12).map(wedge)),
        [1, 6, 12, 8],
        8.0,
    );
}

#[test]
fn a_thin_wall_and_a_thin_gap_stay() {
    check(
        cube() - block([1e-7, -1.0, -1.0], [2.0; 3]),
        [1, 6, 12, 8],
        1e-7,
    );
    check(
        cube() + cube().translated([1.0 + 1e-7, 0.0, 0.0]),
        [2, 12, 24, 16],
        2.0,
    );
}

#[test]
fn a_cavity_holds_an_island() {
    let nested = block([0.0; 3], [5.0; 3]) - block([1.0; 3], [4.0; 3]) + block([2.0; 3], [3.0; 3]);
    check(nested, [2, 18, 36, 24], 99.0);
}

#[test]
fn a_self_intersecting_mesh_is_filled_by_winding_number() {
    let mesh = crate::geometry::Mesh::cuboid(crate::math::Bounds {
        min: Vec3::ZERO,
        max: Vec3::splat(2.0),
    });
    let points: Vec<[f64; 3]> = [0.0, 1.0]
        .iter()
        .flat_map(|&shift| mesh.points.iter().map(move |&point| (point + shift).into()))
        .collect();
    let faces: Vec<Vec<u32>> = [0, 8]
        .iter()
        .flat_map(|first| {
            mesh.polygons
                .iter()
                .map(move |face| face.iter().map(|it| it + first).collect())
        })
        .collect();
    check(
        polyhedron(
            &points,
            &faces.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        ),
        [1, 12, 30, 20],
        15.0,
    );
}

#[test]
fn a_result_cut_ten_times_over_keeps_its_faces() {
    let mut model = block([0.0; 3], [11.0, 1.0, 1.0]);
    for cut in 0..10 {
        let there = Affine::from_axis_angle(Vec3::new(1.0, 2.0, f64::from(cut)).normalize(), 0.7);
        model = (model - cube().translated([f64::from(cut), 0.0, 0.0]))
            .placed(there)
            .built()
            .placed(there.inverse());
    }
    check(model, [1, 6, 12, 8], 1.0);
}

#[test]
fn half_spaces_bound_a_shape_or_are_refused() {
    let sides = (0..8).map(|corner| {
        halfspace(
            [1, 2, 4].map(|bit| if corner & bit == 0 { 1.0 } else { -1.0 }),
            3f64.sqrt(),
        )
    });
    check(apply(Operator::Intersection, sides), [1, 8, 12, 6], 36.0);
    assert_eq!(
        (halfspace([0.0, 0.0, 1.0], 1.0) - cube()).try_shape(),
        Err(KernelError::Unbounded)
    );
}

#[test]
fn a_merged_region_takes_the_first_material() {
    let core = cube().made_of("gold")
        + block([-1.0; 3], [2.0; 3]).made_of("wax")
        + cube().translated([5.0; 3]).made_of("tin");
    let measures = core.measures();
    assert_eq!(counts(&measures), [2, 12, 24, 16]);
    let materials: Vec<_> = measures
        .materials
        .iter()
        .map(|(name, volume)| (name.to_string(), volume.round()))
        .collect();
    assert_eq!(materials, [("gold".into(), 27.0), ("tin".into(), 1.0)]);
}

#[test]
fn a_small_result_of_large_operands_is_valid_at_its_own_size() {
    for (angle, size) in (1..=8).zip([1e5, 1e6].into_iter().cycle()) {
        let rotation =
            Affine::from_axis_angle(Vec3::new(1.0, 2.0, 3.0).normalize(), f64::from(angle));
        let sphere = ball(1.0, 60).placed(rotation);
        let cut_by = |size: f64| sphere.clone() - block([-size, -size, 0.2], [size; 3]);
        let expected = cut_by(2.0).measures();
        let far = Affine::from_translation(Vec3::splat(size));
        for model in [
            cut_by(size),
            cut_by(2.0).placed(far).built().placed(far.inverse()),
        ] {
            let shape = model.try_shape().unwrap();
            let measures = Brep::from_bytes(&shape.to_bytes()).unwrap().measures();
            assert_eq!(
                (measures.regions, measures.faces, measures.genus),
                (1, 2, Some(0)),
                "{angle}"
            );
            assert!((measures.volume - expected.volume).abs() < expected.area * size * RESOLUTION);
        }
    }
}

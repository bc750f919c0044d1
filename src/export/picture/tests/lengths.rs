//! Visible and hidden lengths that follow from the figures by plain geometry.

use std::f64::consts::{PI, SQRT_2};

use super::{LineKind, SCALE, TestDrawing, Vec3, View};
use crate::geometry::SectionPlane;
use crate::kernel::Operator;
use crate::kernel::tests::{TestModel, apply, assert_close, ball, block, cone};
use crate::math::Affine;
use crate::shapes::Primitive;

const FRONT: [f64; 3] = [0.0, -1.0, 0.0];

fn cube() -> TestModel {
    block([0.0; 3], [2.0; 3])
}

fn wire(from: [f64; 3], to: [f64; 3]) -> TestModel {
    TestModel::Primitive(Primitive::Polyline([from.into(), to.into()].into()))
}

fn in_section(model: &TestModel, from: [f64; 3], normal: Vec3, through: [f64; 3]) -> TestDrawing {
    let section = Some(SectionPlane {
        normal,
        through: Some(through.into()),
    });
    TestDrawing::new(
        model,
        &View {
            from: Some(from.into()),
            section,
            ..View::default()
        },
        SCALE,
    )
}

/// The signed areas of their loops add up, so a hole counts against its cap.
fn cap_areas(drawing: &TestDrawing) -> Vec<f64> {
    let area = |points: &Vec<super::Vec2>| {
        points
            .iter()
            .zip(points.iter().cycle().skip(1))
            .map(|(a, b)| b.perp_dot(*a) / 2.0)
            .sum::<f64>()
    };
    let areas = drawing
        .page
        .caps
        .iter()
        .map(|cap| cap.loops.iter().map(area).sum::<f64>());
    areas
        .map(|pixels| pixels * drawing.unit() * drawing.unit())
        .collect()
}

#[test]
fn a_cube_shows_nine_edges_and_hides_three() {
    let edge = 2.0 * (2.0f64 / 3.0).sqrt();
    TestDrawing::of(&cube(), [1.0, -1.0, 1.0])
        .assert_lengths(LineKind::Edge, [9.0 * edge, 3.0 * edge]);
}

#[test]
fn edges_that_coincide_are_drawn_once() {
    TestDrawing::of(&cube(), FRONT).assert_lengths(LineKind::Edge, [8.0, 0.0]);
    // Three vertical edges, and a top and a bottom as long as the diagonal.
    TestDrawing::of(&cube(), [1.0, -1.0, 0.0])
        .assert_lengths(LineKind::Edge, [6.0 + 4.0 * SQRT_2, 0.0]);
}

#[test]
fn a_bar_hides_its_height_of_a_cubes_two_uprights() {
    let model = cube() + block([-1.0, -3.0, 0.5], [3.0, -2.0, 1.0]);
    TestDrawing::of(&model, FRONT).assert_lengths(LineKind::Edge, [8.0 - 1.0 + 9.0, 1.0]);
    // From behind, the cube hides two of the four units of each long edge.
    TestDrawing::of(&model, [0.0, 1.0, 0.0]).assert_lengths(LineKind::Edge, [8.0 + 9.0 - 4.0, 4.0]);
}

#[test]
fn the_lengths_depend_on_neither_size_nor_place() {
    let model = cube() + block([-1.0, -3.0, 0.5], [3.0, -2.0, 1.0]);
    for (scale, shift) in [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e5)] {
        let placement =
            Affine::from_translation(Vec3::splat(shift)) * Affine::from_scale(Vec3::splat(scale));
        let [visible, hidden] =
            TestDrawing::of(&model.clone().placed(placement), FRONT).lengths(LineKind::Edge);
        assert_close(visible / scale, 16.0, 1e-3, scale);
        assert_close(hidden / scale, 1.0, 1e-3, scale);
    }
}

#[test]
fn a_wire_behind_a_fence_is_hidden_in_separate_stretches() {
    let posts = [(1.0, 2.0), (4.0, 4.5), (7.0, 9.0)]
        .map(|(from, to)| block([from, 0.0, 0.0], [to, 1.0, 2.0]));
    let model = apply(
        Operator::Group,
        posts
            .into_iter()
            .chain([wire([0.0, 3.0, 1.0], [10.0, 3.0, 1.0])]),
    );
    let drawing = TestDrawing::of(&model, FRONT);
    drawing.assert_lengths(LineKind::Wire, [6.5, 3.5]);
    assert_eq!(
        [false, true].map(|is_hidden| drawing.strokes(LineKind::Wire, is_hidden).count()),
        [4, 3]
    );
}

#[test]
fn a_cylinder_shows_two_silhouettes_and_no_facet_edges() {
    let cylinder = cone([3.0; 2], [0.0, 5.0], 720);
    let level = TestDrawing::of(&cylinder, FRONT);
    level.assert_lengths(LineKind::Silhouette, [10.0, 0.0]);
    level.assert_lengths(LineKind::Edge, [12.0, 0.0]);

    // From 30° above, the rims are ellipses with half-axes 3 and 1.5. Half of the lower one is
    // hidden.
    let raised = TestDrawing::of(&cylinder, [0.0, -(3f64.sqrt()), 1.0]);
    assert_close(
        raised.lengths(LineKind::Silhouette)[0],
        10.0 * 0.75f64.sqrt(),
        1e-4,
        "the silhouettes",
    );
    let ramanujan = PI * (3.0 * 4.5 - (10.5f64 * 7.5).sqrt());
    let [visible, hidden] = raised.lengths(LineKind::Edge);
    assert_close(visible, 1.5 * ramanujan, 1e-3, "the visible rims");
    assert_close(hidden, 0.5 * ramanujan, 1e-3, "the hidden rim");

    TestDrawing::of(&cylinder, [0.0, 0.0, 1.0]).assert_lengths(LineKind::Silhouette, [0.0, 0.0]);
}

#[test]
fn a_sphere_is_one_circle() {
    let drawing = TestDrawing::new(
        &ball(2.0, 96),
        &View {
            from: Some(Vec3::new(0.3, -1.0, 0.55)),
            ..View::default()
        },
        1000.0,
    );
    assert_close(
        drawing.lengths(LineKind::Silhouette)[0],
        4.0 * PI,
        0.01,
        "the outline",
    );
    assert_eq!(drawing.strokes(LineKind::Silhouette, false).count(), 1);
    drawing.assert_lengths(LineKind::Edge, [0.0, 0.0]);
}

#[test]
fn a_cylinder_of_six_segments_has_corners() {
    let drawing = TestDrawing::of(&cone([2.0; 2], [0.0, 5.0], 6), FRONT);
    drawing.assert_lengths(LineKind::Edge, [4.0 * 5.0 + 2.0 * 4.0, 0.0]);
}

#[test]
fn in_perspective_the_far_face_is_smaller() {
    // At 60°, the eye is two radii from the middle, and the radius is √3.
    let view = View {
        from: Some(FRONT.into()),
        perspective: Some(60.0),
        ..View::default()
    };
    let distance = 2.0 * 3f64.sqrt();
    let [near, far] = [-1.0, 1.0].map(|depth| distance / (distance + depth));
    let hidden = 8.0 * far + 4.0 * SQRT_2 * (near - far);
    TestDrawing::new(&cube(), &view, SCALE).assert_lengths(LineKind::Edge, [8.0 * near, hidden]);
}

#[test]
fn a_section_opens_a_hollow_cube_and_hatches_its_wall() {
    let hollow = block([0.0; 3], [4.0; 3]) - block([1.0; 3], [3.0; 3]);
    TestDrawing::of(&hollow, FRONT).assert_lengths(LineKind::Edge, [16.0, 8.0]);
    // The viewer's side goes, whichever way the normal points.
    for normal in [Vec3::Y, Vec3::NEG_Y] {
        let drawing = in_section(&hollow, FRONT, normal, [2.0; 3]);
        drawing.assert_lengths(LineKind::Edge, [24.0, 0.0]);
        assert_close(cap_areas(&drawing)[0], 12.0, 1e-9, "the cap");
        let spacing = 8.0 * drawing.page.line_scale * drawing.unit();
        assert_close(
            drawing.lengths(LineKind::Hatch)[0] * spacing,
            12.0,
            0.05,
            "the hatched area",
        );
    }
}

#[test]
fn a_section_along_a_face_shows_what_is_behind_it() {
    let step = block([0.0; 3], [4.0, 2.0, 1.0]) + block([0.0, 1.0, 0.0], [4.0, 2.0, 3.0]);
    for (from, area) in [(FRONT, 12.0), ([0.0, 1.0, 0.0], 4.0)] {
        let drawing = in_section(&step, from, Vec3::Y, [1.0; 3]);
        assert_close(cap_areas(&drawing)[0], area, 1e-9, "the cap");
        drawing.assert_lengths(LineKind::Edge, [8.0 + area / 2.0, 0.0]);
    }
}

#[test]
fn each_region_has_its_own_cap() {
    let members = [
        block([0.0; 3], [3.0; 3]).made_of("wall"),
        block([1.0; 3], [2.0; 3]).made_of("core"),
    ];
    let drawing = in_section(&apply(Operator::Group, members), FRONT, Vec3::Y, [1.5; 3]);
    for (cap, area) in drawing.page.caps.iter().zip(cap_areas(&drawing)) {
        assert_close(
            area,
            if cap.material == "wall" { 8.0 } else { 1.0 },
            1e-9,
            &cap.material,
        );
    }
    assert!(matches!(&drawing.page.caps[..], [one, other] if one.color != other.color));
}

#[test]
fn a_section_that_is_seen_edge_on_is_a_line() {
    let drawing = in_section(&cube(), FRONT, Vec3::X, [0.5; 3]);
    drawing.assert_lengths(LineKind::Edge, [8.0, 0.0]);
    let cutting_plane: Vec<_> = drawing
        .strokes(LineKind::CuttingPlane, false)
        .flatten()
        .collect();
    assert_eq!(cutting_plane.len(), 2);
    cutting_plane.iter().for_each(|end| {
        assert_close(
            end.x,
            drawing.pixel_of(Vec3::splat(0.5)).x,
            1e-6,
            "the trace",
        )
    });
}

//! Random models, judged point by point with rays that try every triangle.

use fastrand::Rng;

use super::{LineKind, TestDrawing, Vec2, Vec3, View};
use crate::brep::Brep;
use crate::export::picture::scene::{SceneLine, SceneTriangle};
use crate::export::picture::section;
use crate::geometry::SectionPlane;
use crate::kernel::Operator;
use crate::kernel::tests::{TestModel, apply, assert_close, block, cone, for_seeds, halfspace};
use crate::math::{Plane, distance_to_segment};

const SCALE: f64 = 1e4;
/// In pixels.
const NEAR: f64 = 0.05;
/// In pixels. The points of a shorter edge cannot be told from those of its neighbours.
const SHORT: f64 = 20.0;

fn vector(rng: &mut Rng) -> Vec3 {
    Vec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

/// Blocks on a lattice, which share planes and edges, and rotated rods.
fn model(rng: &mut Rng) -> TestModel {
    let solid = |rng: &mut Rng| match rng.u8(..4) {
        0 => cone([0.7; 2], [-3.0, 3.0], 12)
            .rotated(vector(rng).into(), 70.0)
            .translated(vector(rng).into()),
        _ => {
            let min = (vector(rng) * 2.5).round() - 1.0;
            block(min.into(), (min + (vector(rng) + 2.0).round()).into())
        }
    };
    let first = apply(Operator::Union, (0..5).map(|_| solid(rng)));
    apply(
        Operator::Group,
        [first - solid(rng), solid(rng).made_of("other")],
    )
}

/// Whether the ray from `point` along `direction` passes through a triangle (Möller and Trumbore).
fn is_blocked(shape: &Brep, point: Vec3, direction: Vec3) -> bool {
    (0..shape.complex().triangles.len()).any(|triangle| {
        let [a, b, c] = shape.complex().corners_of(triangle);
        let (across, back) = (direction.cross(c - a), (point - a).cross(b - a));
        let volume = (b - a).dot(across);
        let [u, v, t] = [
            (point - a).dot(across),
            direction.dot(back),
            (c - a).dot(back),
        ]
        .map(|it| it / volume);
        u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 1e-7
    })
}

fn is_drawn_at(drawing: &TestDrawing, pixel: Vec2, is_hidden: bool) -> bool {
    let kinds = [
        LineKind::Edge,
        LineKind::Silhouette,
        LineKind::Tangent,
        LineKind::InnerSheet,
        LineKind::Wire,
    ];
    let strokes = kinds
        .into_iter()
        .flat_map(|kind| drawing.strokes(kind, is_hidden));
    let mut segments = strokes.flat_map(|points| points.windows(2));
    segments.any(|ends| {
        distance_to_segment(pixel.extend(0.0), ends[0].extend(0.0), ends[1].extend(0.0)) < NEAR
    })
}

/// `shape` is what the drawing should show.
fn check(drawing: &TestDrawing, shape: &Brep, view: &View, rng: &mut Rng) {
    let (space, from) = (drawing.scene.space, view.from.unwrap());
    let distance = |angle: f64| space.radius / libm::sin(angle.to_radians() / 2.0);
    let eye = view
        .perspective
        .map(|angle| space.bounds.center() + from * distance(angle));
    let (mut counts, mut crossings) = ([0; 2], 0);
    for ends in shape
        .topology()
        .edge_points
        .iter()
        .flat_map(|chain| chain.windows(2))
    {
        let [start, end] = [ends[0], ends[1]].map(|end| shape.complex().points[end]);
        if drawing.pixel_of(start).distance(drawing.pixel_of(end)) < SHORT {
            continue;
        }
        let point = start.lerp(end, 0.01 + 0.98 * rng.f64());
        let is_hidden = is_blocked(
            shape,
            point,
            eye.map_or(from, |eye| (eye - point).normalize()),
        );
        let [as_visible, as_hidden] =
            [false, true].map(|it| is_drawn_at(drawing, drawing.pixel_of(point), it));
        // A tangent edge is not drawn where it is hidden.
        let is_sharp = |line: &SceneLine| {
            let [from, to] = drawing.scene.at(line.ends);
            line.kind != LineKind::Tangent
                || distance_to_segment(space.place(point), from, to) > 1e-9
        };
        let is_right = if is_hidden {
            as_hidden || !drawing.scene.lines.iter().all(is_sharp)
        } else {
            as_visible
        };
        assert!(
            is_right,
            "{point} should be {}",
            if is_hidden { "hidden" } else { "visible" }
        );
        counts[usize::from(is_hidden)] += 1;
        crossings += usize::from(as_visible && as_hidden);
    }
    // A point may fall where two lines cross, but seldom.
    assert!(
        counts[0] > 0 && counts[1] > 0 && crossings <= 2,
        "{counts:?}, {crossings}"
    );
}

fn view(rng: &mut Rng) -> View {
    let perspective = rng.bool().then(|| 20.0 + 80.0 * rng.f64());
    View {
        from: Some(vector(rng).normalize()),
        perspective,
        ..View::default()
    }
}

#[test]
fn edges_are_hidden_where_a_ray_to_the_eye_is_blocked() {
    for_seeds(24, |rng| {
        let (model, view) = (model(rng), view(rng));
        check(
            &TestDrawing::new(&model, &view, SCALE),
            &model.shape(),
            &view,
            rng,
        );
    });
}

#[test]
fn a_section_looks_like_the_kernels_intersection_with_a_halfspace() {
    for_seeds(24, |rng| {
        let (model, view) = (model(rng) + block([-1.0; 3], [1.0; 3]), view(rng));
        let from = view.from.unwrap();
        // Half of the planes run along the lattice's faces.
        let axis = Vec3::AXES[from.abs().max_position()];
        let normal = if rng.bool() {
            axis * axis.dot(from).signum()
        } else {
            (from + vector(rng) * 0.3).normalize()
        };
        let view = View {
            section: Some(SectionPlane {
                normal,
                through: Some(Vec3::ZERO),
            }),
            ..view
        };
        let (drawing, rest) = (
            TestDrawing::new(&model, &view, SCALE),
            (model.clone() & halfspace(normal.into(), 0.0)).shape(),
        );
        check(&drawing, &rest, &view, rng);

        let scene = &drawing.scene;
        let cut = section::cut(
            scene,
            Plane::through(scene.space.place(Vec3::ZERO), normal),
            from,
        );
        let volume_behind = |triangle: &SceneTriangle| {
            let [a, b, c] = cut.at(triangle.corners);
            let [behind, in_front] = triangle.labels.map(|label| f64::from(label.0.min(1)));
            (behind - in_front) * a.dot(b.cross(c)) / 6.0
        };
        let volume =
            cut.triangles.iter().map(volume_behind).sum::<f64>() * scene.space.radius.powi(3);
        assert_close(volume, rest.measures().volume, 1e-6, "the capped volume");
    });
}

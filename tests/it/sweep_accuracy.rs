//! The facets of mitres, rims and lofts are where their true surfaces are.

use std::sync::Arc;

use geomc::{Brep, Engine, Face, Request, Surface};
use glam::{DVec2, DVec3, DVec4};

use crate::support::Project;

const TOLERANCE: f64 = 0.01;

fn brep(shape: &str) -> Arc<Brep> {
    let project = Project::of_shape(shape, "gbrep");
    Engine::default()
        .evaluate(&Request::new(project.path("geomc.yaml")), "main")
        .unwrap()
        .brep
}

/// The greatest `deviation` at the corners, the middles of the sides and the middles of the facets
/// of `face`.
fn worst(face: Face, deviation: impl Fn(DVec3) -> f64) -> f64 {
    let samples = face.triangles().flat_map(|corners| {
        let [a, b, c] = corners.map(DVec3::from);
        [
            a,
            b,
            c,
            a.midpoint(b),
            b.midpoint(c),
            c.midpoint(a),
            (a + b + c) / 3.0,
        ]
    });
    samples.map(|at| deviation(at).abs()).fold(0.0, f64::max)
}

#[test]
fn a_mitre_on_a_curved_leg_keeps_the_tolerance() {
    let corner = DVec3::X * 6.0;
    // Past the corner, the arc goes on along its circle.
    let from_arc = |at: DVec3| (at.truncate().length() - 6.0).hypot(at.z);
    for (direction, has_step) in [
        (DVec3::X, false),
        (DVec3::new(-1.0, -1.0, 0.0), false),
        (DVec3::Z, true),
    ] {
        let path = format!(
            "arc(6, 0, 90) + polyline([[6, 0, 0], {}])",
            corner + direction * 9.0
        );
        let pipe = brep(&format!("circle(2).sweep({path})"));
        let (flat, round): (Vec<_>, Vec<_>) = pipe
            .faces()
            .partition(|face| matches!(face.surface(), Surface::Plane { .. }));
        assert_eq!(
            (pipe.regions().len(), flat.len() > 2),
            (1, has_step),
            "{path}"
        );
        for face in round {
            let from_line = worst(face, |at| {
                (at - corner).reject_from(direction).length() - 2.0
            });
            let deviation = from_line.min(worst(face, |at| from_arc(at) - 2.0));
            assert!(deviation <= TOLERANCE, "{path} strays by {deviation}");
        }
    }
}

#[test]
fn a_step_at_a_mitre_leaves_no_gap() {
    let path = "arc(6, 0, 90) + polyline([[6, 0, 0], [6, 0, 9]])";
    for profile in ["rectangle(3, center=true)", "(circle(2) - circle(1))"] {
        assert_eq!(
            brep(&format!("{profile}.sweep({path})")).regions().len(),
            1,
            "{profile}"
        );
    }
    for wire in [
        "arc(2, 0, 360)",
        "polyline([[-1, -1], [1, -1], [1, 1], [-1, 1]], closed=true)",
    ] {
        let lids = "rectangle(5, center=true).translate([6, 0, 9]), \
                    rectangle(5, center=true).rotate([0, 90, 0]).translate([0, 6, 0])";
        assert_eq!(
            brep(&format!("enclose({wire}.sweep({path}), {lids})"))
                .regions()
                .len(),
            1,
            "{wire}"
        );
    }
}

#[test]
fn the_rim_of_a_thickened_spline_stands_on_its_true_normals() {
    // The trough z = x² / 10.
    let trough = brep(
        "bezier_surface([[[5 * i, y, 10 * floor(i / 2)] for y in [0, 6]] for i in range(3)]).thicken(4)",
    );
    let on_parabola = |x: f64| DVec2::new(x, x * x / 10.0);
    let foot = |at: DVec3| {
        least(
            |x| on_parabola(x).distance(DVec2::new(at.x, at.z)),
            -1.0,
            11.0,
        )
    };
    assert_eq!(trough.faces().len(), 6);
    for face in trough.faces() {
        let deviation = match face.surface() {
            Surface::Offset { .. } => worst(face, |at| {
                on_parabola(foot(at)).distance(DVec2::new(at.x, at.z)) - 2.0
            }),
            _ => worst(face, |at| {
                (5.0 - (foot(at) - 5.0).abs()).min(3.0 - (at.y - 3.0).abs())
            }),
        };
        assert!(
            deviation <= TOLERANCE,
            "face {} strays by {deviation}",
            face.id()
        );
    }
}

fn de_boor(degree: usize, knots: &[f64], control: impl Fn(usize) -> DVec4, at: f64) -> DVec4 {
    let first = knots[degree + 1..knots.len() - degree - 1].partition_point(|&knot| knot <= at);
    let mut points: Vec<DVec4> = (first..=first + degree).map(control).collect();
    for level in 1..=degree {
        for index in (level..=degree).rev() {
            let (low, high) = (
                knots[first + index],
                knots[first + index + degree + 1 - level],
            );
            points[index] = points[index - 1].lerp(points[index], (at - low) / (high - low));
        }
    }
    points[degree]
}

/// The least of `value` between `low` and `high`, if it has one dip there.
fn least(value: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..60 {
        let [near, far] = [0.45, 0.55].map(|fraction| low + (high - low) * fraction);
        if value(near) < value(far) {
            high = far
        } else {
            low = near
        }
    }
    low
}

#[test]
fn the_faces_of_a_loft_are_splines_through_the_corners_of_their_facets() {
    let up = |shape: &str, z: u32| format!("{shape}.translate([0, 0, {z}])");
    let leaf =
        "fill(bspline([[3, 0], [0, 3], [-3, 1], [-1, -3]], closed=true, weights=[1, 2, 1, 1]))";
    for (shape, splines) in [
        (
            format!(
                "loft([rectangle(4, center=true), {}])",
                up("circle(1.5)", 6)
            ),
            4,
        ),
        (
            format!(
                "loft([rectangle(2, center=true), {}])",
                up("rectangle(2, center=true).rotate(20)", 6)
            ),
            4,
        ),
        (format!("loft([{leaf}, {}])", up("circle(1)", 6)), 1),
        (
            format!(
                "loft([circle(2), {}, {}], smooth=true)",
                up("circle(3)", 3),
                up("point([0, 0])", 6)
            ),
            1,
        ),
    ] {
        let (loft, mut count) = (brep(&shape), 0);
        for face in loft.faces() {
            let Surface::Spline {
                degrees,
                knots,
                points,
                weights,
            } = face.surface()
            else {
                continue;
            };
            count += 1;
            let at = |u: f64, v: f64| {
                let control =
                    |i: usize, j: usize| DVec3::from(points[i][j]).extend(1.0) * weights[i][j];
                let row = |i| de_boor(degrees[1], &knots[1], |j| control(i, j), v);
                let point = de_boor(degrees[0], &knots[0], row, u);
                point.truncate() / point.w
            };
            let mut breaks = knots[1].clone();
            breaks.dedup();
            for corner in face.triangles().flatten().step_by(17).map(DVec3::from) {
                // The sections are level, so the height gives u.
                let u = least(
                    |u| (at(u, breaks[0]).z - corner.z).abs(),
                    0.0,
                    knots[0][knots[0].len() - 1],
                );
                let gap = |v: f64| at(u, v).distance(corner);
                let gaps = breaks.windows(2).filter(|span| gap(span[0]) < 3.0);
                let gap = gaps
                    .map(|span| gap(least(gap, span[0], span[1])))
                    .fold(f64::MAX, f64::min);
                assert!(gap < 1e-8, "{corner} is {gap} off a face of {shape}");
            }
            if shape.contains("circle(1.5)") {
                let rim = (0..=20).map(|step| {
                    at(1.0, breaks[0] + f64::from(step) / 80.0)
                        .truncate()
                        .length()
                });
                assert!(rim.into_iter().all(|radius| (radius - 1.5).abs() < 1e-12));
            }
        }
        assert_eq!(count, splines, "{shape}");
    }
}

#[test]
fn a_loft_of_circles_is_a_cone_that_is_flush_with_the_pipes_at_its_ends() {
    let top = "rotate(7).translate([0, 0, 3])";
    let reducer = brep(&format!(
        "cylinder(4, 2).translate([0, 0, -2]) + loft([circle(4), circle(2).{top}]) + cylinder(2, 2).{top}"
    ));
    assert_eq!(reducer.faces().len(), 5);
    let cone = reducer
        .faces()
        .find(|face| matches!(face.surface(), Surface::Cone { .. }))
        .unwrap();
    let deviation = |at: DVec3| at.truncate().length() - (4.0 - at.z / 1.5);
    assert!(
        cone.triangles()
            .flatten()
            .all(|corner| deviation(corner.into()).abs() < 1e-9)
    );
    assert!(worst(cone, deviation) <= TOLERANCE);
    let tube = brep("loft([circle(2).translate([0, 0, z]) for z in [0, 1, 5]], smooth=true)");
    assert!(
        tube.faces()
            .any(|face| matches!(face.surface(), Surface::Cylinder { .. }))
    );
}

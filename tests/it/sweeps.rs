//! Extrusions, revolutions, sweeps, lofts and thickened sheets, against closed forms.

use std::f64::consts::PI;

use geomc::{Engine, Request, Surface};
use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

const TOLERANCE: f64 = 0.01;

#[track_caller]
fn measure(shape: &str) -> Value {
    Project::of_shape(shape, "gbrep").build(&["--no-cache"])["targets"]["main"].take()
}

/// Facets within the tolerance move a volume by no more than that times the area.
#[track_caller]
fn solid(shape: &str, volume: f64, faces: u32, genus: u32) {
    let found = measure(shape);
    assert_eq!(
        [&found["regions"], &found["faces"], &found["genus"]],
        [1, faces, genus],
        "{shape}"
    );
    assert_close(
        &found["volume"],
        volume,
        TOLERANCE * found["area"].as_f64().unwrap(),
    );
}

#[track_caller]
fn sheet(shape: &str, area: f64, [faces, edges]: [u32; 2]) {
    let found = measure(shape);
    assert_eq!(
        [&found["regions"], &found["faces"], &found["edges"]],
        [0, faces, edges],
        "{shape}"
    );
    assert_close(&found["free_area"], area, area / 200.0);
}

#[track_caller]
fn refused(shape: &str, reason: &str) {
    let said = Project::of_shape(shape, "gbrep").fail(&["--no-cache"]);
    assert_says(&said, reason);
    assert_says(&said, "geomc.yaml:2:");
}

/// The kinds of its faces' surfaces, sorted.
fn surfaces(shape: &str) -> String {
    let project = Project::of_shape(shape, "gbrep");
    let brep = Engine::default()
        .evaluate(&Request::new(project.path("geomc.yaml")), "main")
        .unwrap()
        .brep;
    let kind = |surface: Surface| {
        format!("{surface:?}")
            .split(' ')
            .next()
            .unwrap()
            .to_lowercase()
    };
    let mut kinds: Vec<String> = brep.faces().map(|face| kind(face.surface())).collect();
    kinds.sort();
    kinds.join(" ")
}

#[test]
fn an_extrusion_has_its_area_times_its_height() {
    solid(
        "(rectangle(6, center=true) - circle(2)).extrude(2)",
        72.0 - 8.0 * PI,
        7,
        1,
    );
    solid(
        "rectangle([4, 2]).translate([3, -1]).extrude(10, twist=90)",
        80.0,
        6,
        0,
    );
    solid(
        "circle(3).translate([1, 0]).extrude(4, twist=-720)",
        36.0 * PI,
        3,
        0,
    );
    sheet("arc(5, 0, 90).extrude(2)", 5.0 * PI, [1, 4]);
    sheet(
        "polyline([[1, 0], [3, 0]]).extrude(0.001, twist=180)",
        4.0 * PI,
        [1, 4],
    );
    assert_close(
        &measure("point([1, 2]).extrude(3)")["wire_length"],
        3.0,
        1e-12,
    );
}

#[test]
fn an_extrusion_may_shrink_to_a_point_or_a_line() {
    solid("rectangle(2, center=true).extrude(3, scale=0)", 4.0, 5, 0);
    solid("circle(3).extrude(4, scale=0)", 12.0 * PI, 2, 0);
    solid(
        "rectangle(2, center=true).extrude(3, scale=[1, 0])",
        6.0,
        5,
        0,
    );
    solid(
        "polygon([[-2, -1], [2, -1], [1, 1]]).extrude(3, scale=[1, 0])",
        6.0,
        4,
        0,
    );
    solid("circle(2).extrude(3, scale=[2, 1])", 18.0 * PI, 3, 0);
}

#[test]
fn an_extruded_circle_is_flush_with_a_cylinder() {
    solid(
        "circle(5).extrude(4).rotate(7) + cylinder(5, 4).translate([0, 0, 2])",
        150.0 * PI,
        3,
        0,
    );
    solid(
        "(circle(5) - circle(2)).extrude(4) + cylinder(2, 4)",
        100.0 * PI,
        3,
        0,
    );
}

#[test]
fn a_revolution_follows_pappus() {
    solid(
        "rectangle([2, 3]).translate([4, 0]).revolve()",
        60.0 * PI,
        4,
        1,
    );
    solid(
        "polygon([[0, 0], [4, 0], [0, 6]]).revolve()",
        32.0 * PI,
        2,
        0,
    );
    solid("rectangle([5, 2]).revolve(-90)", 12.5 * PI, 5, 0);
    solid("rectangle([5, 2]).revolve(180)", 25.0 * PI, 4, 0);
    solid(
        "rectangle([5, 2]).translate([-5, 0]).revolve(270)",
        37.5 * PI,
        5,
        0,
    );
    solid(
        "union([circle(1).translate([4, 0]).revolve(120).rotate(120 * i) for i in range(3)])",
        8.0 * PI * PI,
        1,
        1,
    );
    sheet("arc(3, -90, 90).revolve()", 36.0 * PI, [1, 0]);
}

#[test]
fn a_sweep_has_its_area_times_the_length_of_its_path() {
    solid(
        "circle(1).sweep(helix(8, 4, 1.5))",
        1.5 * PI * (16.0 * PI).hypot(4.0),
        3,
        0,
    );
    solid(
        "rectangle(2, center=true).sweep(polyline([[0, 0, 0], [0, 0, 10], [10, 0, 10]]))",
        80.0,
        8,
        0,
    );
    solid(
        "rectangle(2, center=true).sweep(polyline([[0, 0], [9, 0], [9, 9], [0, 9]], closed=true))",
        144.0,
        10,
        1,
    );
    solid("circle(1).sweep(arc(5, 0, 360))", 10.0 * PI * PI, 1, 1);
    solid(
        "circle(1).sweep(arc(5, 0, 90) + polyline([[5, 0], [5, -4]]))",
        PI * (2.5 * PI + 4.0),
        4,
        0,
    );
    solid(
        "circle(1).sweep(arc(9, 0, 90) + polyline([[9, 0], [15, 0]]))",
        PI * (4.5 * PI + 6.0),
        4,
        0,
    );
}

#[test]
fn a_profile_meets_itself_on_a_loop_that_is_not_flat() {
    let path =
        "interpolate([[9, 0, 0], [0, 7, 5], [-8, 2, -3], [-2, -9, 4], [4, -6, -2]], closed=true)";
    let length = measure(path)["wire_length"].as_f64().unwrap();
    solid(
        &format!("rectangle([1, 0.5], center=true).sweep({path})"),
        length / 2.0,
        4,
        1,
    );
}

#[test]
fn a_profile_starts_vertical_with_its_x_to_the_right_of_the_path() {
    for (path, bounds) in [
        ("[[0, 0], [5, 0]]", [[0., -2., 0.], [5., 0., 1.]]),
        ("[[5, 0], [0, 0]]", [[0., 0., 0.], [5., 2., 1.]]),
        ("[[0, 0, 0], [0, 0, 5]]", [[0., 0., 0.], [2., 1., 5.]]),
    ] {
        assert_eq!(
            measure(&format!("rectangle([2, 1]).sweep(polyline({path}))"))["bounds"],
            json!(bounds)
        );
    }
}

#[test]
fn a_loft_joins_unlike_sections() {
    solid(
        "loft([rectangle(4, center=true), rectangle(2, center=true).translate([0, 0, 3])])",
        28.0,
        6,
        0,
    );
    solid(
        "loft([circle(4).translate([0, 0, 3]), circle(2).mirror([1, 0, 0])])",
        28.0 * PI,
        3,
        0,
    );
    solid("loft([circle(3), point([1, 0, 4])])", 12.0 * PI, 2, 0);
    solid(
        "loft([(circle(4) - circle(2)).translate([0, 0, z]) for z in [0, 3]])",
        36.0 * PI,
        4,
        1,
    );
    let blend = measure("loft([rectangle(10, center=true), circle(4).translate([0, 0, 8])])");
    assert_eq!([&blend["faces"], &blend["genus"]], [6, 0]);
    assert_close(&blend["volume"], 590.0, 10.0);
    sheet(
        "loft([arc(2, 0, 90), arc(2, 0, 90).translate([0, 0, 3])])",
        3.0 * PI,
        [1, 4],
    );
}

#[test]
fn a_smooth_loft_is_one_skin_through_its_sections() {
    let sections =
        "[rectangle(s[0], center=true).translate([0, 0, s[1]]) for s in [[2, 0], [4, 3], [2, 6]]]";
    solid(&format!("loft({sections})"), 56.0, 10, 0);
    // The natural spline gives a side of 2 + 3t - t³ at the height 3t.
    solid(
        &format!("loft({sections}, smooth=true)"),
        6.0 * (12.0 - 1.2 + 1.0 / 7.0),
        6,
        0,
    );
}

#[test]
fn thickening_adds_half_to_each_side() {
    solid("circle(3).rotate([90, 0, 0]).thicken(2)", 18.0 * PI, 3, 0);
    solid(
        "polyline([[0, 0], [4, 0], [4, 4]]).extrude(2).thicken(1)",
        16.0,
        8,
        0,
    );
    solid("arc(5, 0, 90).extrude(2).thicken(1)", 5.0 * PI, 6, 0);
    solid("boundary(box(4)).thicken(1)", 98.0, 12, 0);
    solid("boundary(sphere(2)).thicken(1)", 49.0 * PI / 3.0, 2, 0);
    let wave = "bezier([[0, 0], [4, 4], [8, -4], [12, 0]])";
    let length = measure(wave)["wire_length"].as_f64().unwrap();
    solid(&format!("{wave}.extrude(2).thicken(0.5)"), length, 6, 0);
}

#[test]
fn faces_keep_their_true_surfaces() {
    assert_eq!(
        surfaces("(circle(2) & rectangle(3)).extrude(1, scale=0.5)"),
        "cone plane plane plane plane"
    );
    assert_eq!(
        surfaces("polygon([[0, 0], [2, 0], [2, 1], [0, 3]]).revolve()"),
        "cone cylinder plane"
    );
    assert_eq!(
        surfaces("(circle(2) & rectangle(3)).revolve()"),
        "plane sphere"
    );
    assert_eq!(
        surfaces("circle(1).sweep(arc(3, 0, 90) + polyline([[3, 0], [3, -4]]))"),
        "cylinder plane plane torus"
    );
    assert_eq!(
        surfaces("loft([circle(3), circle(2).translate([0, 0, 3])])"),
        "cone plane plane"
    );
    assert_eq!(
        surfaces("arc(5, 0, 360).extrude(2).thicken(1)"),
        "cylinder cylinder plane plane"
    );
    assert_eq!(
        surfaces("bezier([[1, 0], [3, 1], [1, 2]]).extrude(1)"),
        "extrusion"
    );
    assert_eq!(
        surfaces("bezier([[1, 0], [3, 1], [1, 2]]).revolve()"),
        "revolution"
    );
}

#[test]
fn materials_and_tags_carry_over_and_outer_attributes_win() {
    let halves = "group(rectangle(1).material('a').tag('t'), rectangle(1).translate([1, 0]).material('b')).extrude(2)";
    let found = measure(halves);
    assert_eq!(
        (&found["materials"], &found["tags"]),
        (&json!({"a": 2.0, "b": 2.0}), &json!({"t": 10.0}))
    );
    assert_eq!(
        measure(&format!("{halves}.material('c')"))["materials"],
        json!({"c": 4.0})
    );
}

#[test]
fn the_tolerance_holds_after_a_scale() {
    solid("rectangle(0.1).revolve().scale(100)", 1000.0 * PI, 3, 0);
}

#[test]
fn unsuitable_operands_are_located_errors() {
    refused("circle(2).translate([1, 0]).revolve()", "crosses the axis");
    refused(
        "circle(1).translate([3, 0, 1]).revolve()",
        "in the plane z = 0",
    );
    refused("box(1).extrude(1)", "not a solid");
    refused("rectangle(1).rotate([90, 0, 0]).extrude(1)", "vertical");
    refused(
        "rectangle(1).extrude(1, twist=1e12)",
        "more facets than the limit of 10000000",
    );
    refused("circle(3).sweep(arc(2, 0, 90))", "bends too tightly");
    refused("circle(1).sweep(rectangle(9))", "must be one wire");
    refused(
        "loft([circle(1), circle(2)])",
        "does not pass through section 0",
    );
    refused(
        "loft([circle(1), arc(1, 0, 90).translate([0, 0, 1])])",
        "section 1 of `loft` is an open wire",
    );
    refused("boundary(sphere(1)).thicken(3)", "bends too tightly");
}

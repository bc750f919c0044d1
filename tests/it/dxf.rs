//! DXF files hold a profile's true edges.

use std::f64::consts::PI;

use crate::support::{Project, assert_close, assert_says};

/// The kinds of entity in a profile's drawing, sorted, and the area that the drawing gives when it
/// is loaded again.
fn drawn(shape: &str) -> (Vec<String>, serde_json::Value) {
    let project = Project::of_shape(shape, "dxf");
    project.build(&[]);
    let text = String::from_utf8(project.read("out/main.dxf")).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    let kinds = lines
        .chunks(2)
        .filter(|pair| pair[0].trim() == "0")
        .map(|pair| pair[1].to_owned());
    let mut kinds: Vec<String> = kinds
        .filter(|kind| !["SECTION", "ENDSEC", "EOF"].contains(&kind.as_str()))
        .collect();
    kinds.sort();
    project.write(
        "geomc.yaml",
        "{tolerance: 1e-5, shapes: {main: \"load('in.dxf')\"}, targets: {main: [obj]}}",
    );
    project.write("in.dxf", text);
    (kinds, project.build(&[])["targets"]["main"]["area"].clone())
}

#[test]
fn arcs_and_circles_stay_true() {
    let (kinds, area) =
        drawn("rectangle([8, 4]).offset(1).mirror([1, 0, 0]) - circle(1).translate([-3, 2])");
    assert_eq!(
        kinds,
        [["ARC"; 4].as_slice(), &["CIRCLE"], &["LINE"; 4]].concat()
    );
    assert_close(&area, 56.0, 1e-3);
}

#[test]
fn a_corner_of_two_arcs_is_where_the_circles_cross() {
    let (kinds, area) = drawn("circle(2) & circle(2).rotate(7).translate([2, 0])");
    assert_eq!(kinds, ["ARC"; 2]);
    assert_close(&area, 8.0 * PI / 3.0 - 12f64.sqrt(), 1e-3);
}

#[test]
fn ellipses_and_splines_stay_true() {
    let (kinds, area) = drawn("(circle(1).scale([3, 2, 1]) & halfspace([0, 1, 0])).rotate(40)");
    assert_eq!(kinds, ["ELLIPSE", "LINE"]);
    assert_close(&area, 3.0 * PI, 1e-3);
    let (kinds, area) = drawn(
        "fill(bezier([[0, 0], [3, 6], [6, 0]]), polyline([[0, 0], [6, 0]])) & halfspace([1, 0, 0], 3)",
    );
    assert_eq!(kinds, ["LINE", "LINE", "SPLINE"]);
    assert_close(&area, 6.0, 1e-3);
}

#[test]
fn a_solid_is_refused_with_the_fix() {
    assert_says(
        &Project::of_shape("box(2)", "dxf").fail(&[]),
        "`section(shape, z)`",
    );
}

//! Paths, slots and ellipses; extrusions that go down, and sweeps that stay upright.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

/// The figures of each shape.
pub fn reports(tolerance: f64, shapes: &[&str]) -> Vec<Value> {
    let target = |(index, shape)| (format!("t{index}"), json!({"shape": shape, "outputs": []}));
    let targets: serde_json::Map<_, _> = shapes.iter().enumerate().map(target).collect();
    let manifest = json!({"tolerance": tolerance, "targets": targets});
    let mut report = Project::new(&manifest.to_string()).build(&["--no-cache"]);
    let figures = |index| report["targets"][format!("t{index}")].take();
    (0..shapes.len()).map(figures).collect()
}

/// The volume, or else the area, or else the length.
pub fn size_of(figures: &Value) -> f64 {
    let sizes = ["volume", "area", "wire_length"].map(|key| figures[key].as_f64());
    let size = sizes.into_iter().flatten().find(|&size| size > 0.0);
    size.unwrap_or(0.0)
}

/// Each case has its size, to four digits, and its faces and edges.
#[track_caller]
pub fn check(cases: &[(&str, f64, [u64; 2])]) {
    let found = reports(2e-4, &Vec::from_iter(cases.iter().map(|case| case.0)));
    let is_wrong = |(&(shape, size, cells), found): (&(&str, f64, [u64; 2]), Value)| {
        let counted = ["faces", "edges"].map(|key| found[key].as_u64().unwrap());
        let measured = size_of(&found);
        ((measured - size).abs() > 1e-4 * size || counted != cells)
            .then(|| format!("{shape}: {measured} and {counted:?}, not {size} and {cells:?}"))
    };
    let wrong: Vec<String> = cases.iter().zip(found).filter_map(is_wrong).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
pub fn check_errors(cases: &[(&str, &str)]) {
    for (shape, message) in cases {
        let said = Project::of_shape(shape, "").fail(&["--no-cache"]);
        assert_says(&said, message);
        assert_says(&said, "geomc.yaml:2:");
    }
}

#[track_caller]
pub fn check_bounds(cases: &[(&str, [[f64; 3]; 2])]) {
    let found = reports(1e-3, &Vec::from_iter(cases.iter().map(|case| case.0)));
    for ((shape, wanted), found) in cases.iter().zip(found) {
        let bounds: [[f64; 3]; 2] = serde_json::from_value(found["bounds"].clone()).unwrap();
        let mut pairs = bounds.as_flattened().iter().zip(wanted.as_flattened());
        assert!(
            pairs.all(|(a, b)| (a - b).abs() < 2e-3),
            "{shape}: {bounds:?}"
        );
    }
}

#[test]
fn steps_draw_true_lines_and_arcs() {
    let segment = |radius: f64, half_chord: f64| {
        let angle = (half_chord / radius).asin();
        radius * radius * angle - half_chord * radius * angle.cos()
    };
    check(&[
        (
            "path([0, 0]).forward(20).turn(180, radius=5).line_to([0, 10]).close().fill().extrude(3)",
            600.0 + 37.5 * PI,
            [6, 12],
        ),
        (
            "path([-4, 0]).line_by([8, 0]).arc_to([-4, 0], through=[0, 8]).close().fill()",
            25.0 * PI - segment(5.0, 4.0),
            [1, 2],
        ),
        (
            "path([0, 0]).arc_to([8, 0], radius=5).line_by([0, 9]).arc_to([0, 9], radius=-10).close().fill()",
            72.0 + segment(5.0, 4.0) - segment(10.0, 4.0),
            [1, 4],
        ),
        (
            "path([0, 0]).forward(20).turn(90).arc_to([15, 5]).arc_to([10, 10]).line_to([0, 10]).close().fill()",
            150.0,
            [1, 5],
        ),
        ("path([1, 2], 33).turn(-360, 5).fill()", 25.0 * PI, [1, 1]),
        (
            "path([1, 2], 33).turn(100, 5).turn(260, 5).close()",
            10.0 * PI,
            [0, 1],
        ),
        (
            "path([0, 0]).arc_to(6 * [cos(17), sin(17)], radius=3).arc_to([0, 0]).fill()",
            9.0 * PI,
            [1, 1],
        ),
        (
            "path([0, 0]).forward(0).turn(0, 3).arc_to([2, 0]).arc_to([4, 0], through=[3, 0])",
            4.0,
            [0, 1],
        ),
        (
            "circle(2).sweep(path([0, 0, 0], [0, 0, 1]).forward(9).arc_to([0, 6, 15]).turn(90, 6))",
            4.0 * PI * (9.0 + 6.0 * PI),
            [5, 4],
        ),
        (
            "coons([path([0, 0]).forward(5).turn(90, 5), path([10, 5]).line_to([0, 5]), polyline([[0, 5], [0, 0]])])",
            25.0 + 6.25 * PI,
            [1, 3],
        ),
        (
            "ellipse([20, 10]) - slot(12, 4).rotate(20)",
            196.0 * PI - 48.0,
            [1, 5],
        ),
        ("ellipse([3, 3]) - slot(0, 2)", 8.0 * PI, [1, 2]),
    ]);
}

#[test]
fn a_path_knows_its_heading() {
    check_bounds(&[
        ("path([1, 2, 3]).turn(90)", [[1.0, 2.0, 3.0]; 2]),
        (
            "path([0, 0], 90).turn(-90, 2).forward(3)",
            [[0.0; 3], [5.0, 2.0, 0.0]],
        ),
        (
            "path([0, 0], [0, 0, 7]).turn(-45, 2).turn(-45, 2).forward(3)",
            [[0.0; 3], [5.0, 0.0, 2.0]],
        ),
        (
            "path([0, 0]).arc_to([4, 0], through=[2, 0, 2]).forward(3)",
            [[0.0, 0.0, -3.0], [4.0, 0.0, 2.0]],
        ),
        (
            "path([0, 0]).spline_to([[4, 2], [6, 6]], end=90).forward(3).translate([0, 0, 1])",
            [[0.0, 0.0, 1.0], [6.0, 9.0, 1.0]],
        ),
    ]);
}

#[test]
fn a_spline_is_tangent_to_its_neighbours_and_passes_through_its_points() {
    let path =
        "path([0, 0], 20).forward(3).spline_to([[6, 4, 1], [9, 0, 3]], end=[1, 0, 1]).forward(2)";
    check_errors(&[(&format!("{path}.fillet(1)"), "has no corner")]);
    let found = reports(0.01, &[&format!("{path} & point([6, 4, 1])")]);
    assert_eq!(found[0]["vertices"], 1);
}

#[test]
fn a_template_continues_a_path_of_ten_thousand_steps() {
    let project = Project::new(
        "templates:\n  comb:\n    params: {so_far: null, teeth: null}\n    shape: >-\n      \
         comb(so_far.forward(1).turn(90).forward(1).turn(-90), teeth - 1) if teeth else so_far\n\
         shapes:\n  stairs: comb(path([0, 0]), 2500)\n\
         targets:\n  main: {shape: 'stairs.line_to([0, 2500]).close().fill().chamfer(0.5)', outputs: []}\n",
    );
    let figures = &project.build(&["--no-cache"])["targets"]["main"];
    assert_close(&figures["area"], 1250.0 * 2501.0 - 0.5, 1e-3);
}

#[test]
fn a_step_that_cannot_be_drawn_says_why() {
    check_errors(&[
        ("path([0, 0]).arc_to([10, 0], radius=4)", "at least 5 "),
        ("path([0, 0]).arc_to([1, 1], radius=0)", "at least 0.7072 "),
        ("path([0, 0]).arc_to([-3, 0])", "straight behind"),
        ("path([0, 0]).arc_to([3, 0], through=[5, 0])", "in one line"),
        ("path([0, 0]).arc_to([3, 0], [1, 1], 4)", "not both"),
        ("path([1, 2]).arc_to([1, 2])", "at [1, 2, 0] already"),
        ("path([1, 2]).spline_to([])", "leads nowhere"),
        ("path([0, 0]).turn(400, 1)", "between -360 and 360"),
        ("path([0, 0]).forward(1e308).forward(1e308)", "too large"),
        ("path([0, 0], [0, 0])", "must be an angle"),
        ("path([0, 0]).rotate(9).forward(1)", "continues a path"),
        ("rectangle(1).extrude(0)", "must not be zero"),
        (
            "rectangle(1).sweep(arc(9, -60, 70).rotate([90, 0, 0]), up=[0, 0, 1])",
            "runs along `up` near [9, 0, 0]",
        ),
    ]);
}

#[test]
fn a_negative_height_goes_down() {
    check_bounds(&[
        (
            "rectangle([4, 3]).extrude(-2)",
            [[0.0, 0.0, -2.0], [4.0, 3.0, 0.0]],
        ),
        (
            "circle(1).translate([0, 0, 5]).extrude(-2)",
            [[-1.0, -1.0, 3.0], [1.0, 1.0, 5.0]],
        ),
        (
            "polyline([[0, 0, 1], [2, 0, 4]]).extrude(-2, center=true)",
            [[0.0; 3], [2.0, 0.0, 5.0]],
        ),
        (
            "point([2, 0]).extrude(-1, twist=90)",
            [[0.0, 0.0, -1.0], [2.0, 2.0, 0.0]],
        ),
    ]);
}

#[test]
fn up_keeps_a_profile_upright() {
    let bar = "polyline([[-1, 0], [1, 0]])";
    let stairs = "polyline([[0, 0, 0], [10, 0, 3], [10, 10, 6]]).fillet(3)";
    check_bounds(&[
        (
            &format!("{bar}.sweep(helix(5, 4, 1), up=[0, 0, 1])"),
            [[-6.0, -6.0, 0.0], [6.0, 6.0, 4.0]],
        ),
        (
            &format!(
                "{bar}.sweep({stairs}, up=[0, 0, 2]) & halfspace([0, 0, -1]).translate([0, 0, 4.5])"
            ),
            [[9.0, 5.0, 4.5], [11.0, 10.0, 6.0]],
        ),
        (
            "rectangle([2, 1]).sweep(polyline([[0, 0], [5, 0]]), up=[0, 1, 0])",
            [[0.0; 3], [5.0, 1.0, 2.0]],
        ),
    ]);

    // A centred profile sweeps its area times the path's length, round corners and loops too.
    let ring = "polyline([[0, 0, 0], [12, 0, 5], [12, 9, 5], [0, 9, 0]], closed=true)";
    let swept = format!("rectangle([2, 1], center=true).sweep({ring}, up=[0, 0, 1])");
    let found = &reports(0.01, &[&swept])[0];
    assert_close(&found["volume"], 88.0, 1e-9);
    assert_eq!([&found["regions"], &found["genus"]], [1, 1]);
}

#[test]
fn a_cut_by_a_lower_dimension_warns_once() {
    for (shape, warning) in [
        ("box(10) - circle(3)", Some("a sheet from a solid")),
        (
            "union([difference(rectangle(9).extrude(i), sphere(1), slot(3, 1)) for i in [1, 2]])",
            Some("a sheet from a solid"),
        ),
        (
            "circle(9) - path([0, 0]).turn(360, 1)",
            Some("a wire from a sheet"),
        ),
        ("box(10) - circle(3).extrude(1) - union()", None),
        ("box(10) - hull(circle(3), point([0, 0, 4]))", None),
        ("group(box(1), rectangle(9)) - circle(3)", None),
        ("circle(3) - box(10)", None),
    ] {
        let run = Project::of_shape(shape, "").run(&["check"]);
        let count = run.stderr.matches("removes nothing").count();
        assert_eq!((run.status, count), (0, warning.iter().count()), "{shape}");
        if let Some(warning) = warning {
            assert_says(&run.stderr, warning);
            assert_says(&run.stderr, "geomc.yaml:2:");
        }
    }
}

//! Profiles have the faces, edges and vertices of their true curves, at any tolerance.

use std::f64::consts::PI;

use serde_json::{Map, Value, json};

use crate::support::Project;

const ELLIPSE: &str = "circle(1).scale([4, 2, 1])";
const BLOB: &str = "fill(interpolate([[0, 0], [5, -1], [6, 3], [3, 1], [1, 4]], closed=true))";

/// The report of each shape, from one build.
fn reports(shapes: &[String], tolerance: f64) -> Vec<Value> {
    let names: Vec<String> = (0..shapes.len()).map(|index| format!("s{index}")).collect();
    let table = |value: &dyn Fn(usize) -> Value| -> Map<String, Value> {
        names.iter().cloned().zip((0..).map(value)).collect()
    };
    let manifest = json!({
        "tolerance": tolerance,
        "shapes": table(&|index| json!(shapes[index])),
        "targets": table(&|_| json!(["gbrep"])),
    });
    let mut report = Project::new(&manifest.to_string()).build(&["--no-cache"]);
    names
        .iter()
        .map(|name| report["targets"][name].take())
        .collect()
}

fn counts(report: &Value) -> [u64; 2] {
    ["faces", "edges"].map(|key| report[key].as_u64().unwrap())
}

fn area(report: &Value) -> f64 {
    report["area"].as_f64().unwrap()
}

/// Each case has its faces and edges, which must hold at a fine and a coarse tolerance.
#[track_caller]
fn check_counts(cases: &[(&str, [u64; 2])]) {
    let shapes: Vec<String> = cases.iter().map(|case| case.0.to_owned()).collect();
    for tolerance in [0.01, 0.4] {
        for (report, (shape, wanted)) in reports(&shapes, tolerance).iter().zip(cases) {
            assert_eq!(counts(report), *wanted, "{shape} at {tolerance}");
        }
    }
}

#[test]
fn tangent_curves_meet_in_one_vertex() {
    check_counts(&[
        (
            "circle(10) + polygon([[0, 0], [10 * cos(40), 10 * sin(40)], [10 / cos(40), 0]])",
            [1, 3],
        ),
        ("rectangle(10, center=true).rotate(13) - circle(5)", [4, 12]),
        ("circle(5) - circle(3).translate([2, 0]).rotate(11)", [1, 2]),
        ("circle(5) + circle(2).translate([7, 0]).rotate(11)", [2, 2]),
        (&format!("circle(4).rotate(3) - {ELLIPSE}"), [2, 4]),
        // The circle osculates the end of the ellipse.
        (&format!("{ELLIPSE} - circle(1).translate([3, 0])"), [1, 2]),
        (&format!("hull({BLOB}) - {BLOB}"), [1, 2]),
        (
            "fill(arc(5, 0, 360), arc(3, 0, 360).translate([2, 0]).rotate(11))",
            [1, 2],
        ),
        (
            "(rectangle(10, center=true).material('oak') - circle(5).rotate(7)).rotate([20, 30, 40])",
            [4, 12],
        ),
    ]);
}

#[test]
fn what_is_thinner_than_the_tolerance_stays() {
    check_counts(&[
        ("circle(10) - circle(9.999).rotate(1.3)", [1, 2]),
        (
            "circle(10) - circle(9.999).translate([0.0005, 0]).rotate(1.3)",
            [1, 2],
        ),
        (
            "circle(10).rotate(1.7) & rectangle(30).translate([9.9999, -15])",
            [1, 2],
        ),
        (
            "circle(10).rotate(1.7) - rectangle(14.142, center=true)",
            [1, 5],
        ),
        (&format!("{ELLIPSE} - {ELLIPSE}.rotate(0.01)"), [2, 4]),
        ("hull(circle(3), point([3.0001, 0]).rotate(3))", [1, 3]),
    ]);
}

#[test]
fn coincident_curves_are_one() {
    check_counts(&[
        (
            "circle(5).rotate(7) - circle(4).offset(1).mirror([1, 2, 0])",
            [0, 0],
        ),
        (
            &format!("{ELLIPSE} + circle(1).scale([2, 4, 1]).rotate(90)"),
            [1, 1],
        ),
        (
            &format!("({BLOB} & rectangle(3)) + ({BLOB} - rectangle(3))"),
            [1, 1],
        ),
        (
            &format!("{BLOB}.rotate(10).rotate(20) - {BLOB}.rotate(30)"),
            [0, 0],
        ),
        (
            &format!("hull({BLOB}, hull({BLOB}), {BLOB}) - hull({BLOB})"),
            [0, 0],
        ),
        (
            "hull([circle(2).translate([3 * i, 0]).rotate(9) for i in [0, 1, 1, 2, 3]])",
            [1, 4],
        ),
    ]);
}

#[test]
fn a_spline_keeps_loops_that_its_chords_miss() {
    let knot = "fill(bspline([[4, -4], [-1, 0], [3, -5], [-1, -2], [1, -1]], closed=true))";
    check_counts(&[(knot, [3, 4])]);
}

#[test]
fn offsets_of_tangent_curves_gain_no_corners() {
    check_counts(&[
        (
            "hull(circle(10), circle(6).translate([40, 3])).offset(2).offset(-5)",
            [1, 4],
        ),
        (
            "hull(circle(3), circle(3).translate([9, 2])).offset(-3)",
            [0, 0],
        ),
        (
            "(circle(5) + circle(5).translate([10, 0])).offset(1).offset(-1)",
            [1, 4],
        ),
        (
            "(rectangle(10, center=true) - circle(5)).offset(0.5)",
            [1, 9],
        ),
        ("circle(3).offset(-2.9999)", [1, 1]),
    ]);
}

/// The ends of the ellipse have the radius 1, so its offset by that stops there for an instant.
#[test]
fn an_offset_to_the_limit_of_curvature_can_be_offset_again() {
    let shapes = [
        "offset(-1).offset(1)",
        "offset(-1).offset(-0.5)",
        "offset(-1.5)",
    ];
    let found = reports(&shapes.map(|steps| format!("{ELLIPSE}.{steps}")), 0.001);
    assert!((area(&found[0]) - 8.0 * PI).abs() < 0.02, "{}", found[0]);
    assert!(
        (area(&found[1]) - area(&found[2])).abs() < 0.02,
        "{}",
        found[1]
    );
    assert_eq!((counts(&found[0])[0], counts(&found[1])), (1, [1, 2]));
}

#[test]
fn a_hook_far_below_the_tolerance_is_offset_like_a_corner() {
    let arch = |handle: &str| {
        format!(
            "fill(bezier([[0, 0], {handle}, [3, 4], [6, 0]]), polyline([[0, 0], [6, 0]])).offset(1)"
        )
    };
    let found = reports(
        &["[0, 0]", "[-1e-6, 1e-6]", "[1e-6, -1e-6]"].map(arch),
        0.001,
    );
    for hooked in &found[1..] {
        assert!((area(hooked) - area(&found[0])).abs() < 0.01, "{hooked}");
    }
}

#[test]
fn hulls_and_sums_have_their_true_areas() {
    let ring = |outer: u8, inner: u8| format!("(circle({outer}) - circle({inner}))");
    let bridge = 0.1f64.acos();
    let cases = [
        (
            "hull(circle(10), circle(6).translate([40, 0]))".to_owned(),
            100.0 * (PI - bridge) + 36.0 * bridge + 16.0 * 1584f64.sqrt(),
            4,
        ),
        (
            format!("hull({ELLIPSE}, {ELLIPSE}.translate([9, 0]))"),
            8.0 * PI + 36.0,
            4,
        ),
        (
            format!("minkowski({ELLIPSE}, rectangle(2))"),
            8.0 * PI + 28.0,
            8,
        ),
        (
            format!("minkowski({ELLIPSE}, {ELLIPSE}.scale(0.5))"),
            18.0 * PI,
            1,
        ),
        (
            "minkowski(rectangle(2).offset(1), rectangle(3).offset(2))".to_owned(),
            85.0 + 9.0 * PI,
            8,
        ),
        (
            format!("minkowski({}, {})", ring(9, 7), ring(2, 1)),
            96.0 * PI,
            2,
        ),
        (
            format!("minkowski({}, {})", ring(9, 7), ring(9, 8)),
            324.0 * PI,
            1,
        ),
    ];
    let shapes: Vec<String> = cases.iter().map(|case| case.0.clone()).collect();
    for (report, (shape, wanted, edges)) in reports(&shapes, 0.001).iter().zip(cases) {
        assert!(
            (area(report) - wanted).abs() < 0.05,
            "{shape}: {}",
            area(report)
        );
        assert_eq!(counts(report), [1, edges], "{shape}");
    }
}

#[test]
fn fixed_facets_are_the_geometry() {
    // The true circles would leave a ring, but the hole pokes through the hexagon's sides.
    let shapes = [
        "circle(5, segments=6)",
        "(circle(5, segments=6) & rectangle(20, center=true)).offset(0)",
    ];
    let cut = shapes.map(|hexagon| format!("{hexagon} - circle(4.6)"));
    for report in reports(&cut, 0.01) {
        assert_eq!(report["faces"], 6);
    }
}

#[test]
fn hundreds_of_teeth_share_a_corner() {
    let gear = "union([polygon([[0, 0], [50, -1], [52, 0], [50, 1]]).rotate(i * 0.6) for i in range(600)])";
    assert_eq!(counts(&reports(&[gear.to_owned()], 0.01)[0]), [1, 1200]);
}

#[test]
fn a_csg_of_six_digits_is_tangent_in_a_dxf() {
    let project = Project::of_shape("load('tear.csg')", "dxf");
    project.write(
        "tear.csg",
        "circle($fn = 64, r = 10);
         polygon(points = [[0, 0], [7.66044, -6.42788], [13.0541, 0], [7.66044, 6.42788]]);",
    );
    project.build(&[]);
    let outputs = project.outputs();
    let (_, dxf) = outputs
        .iter()
        .find(|(name, _)| name.ends_with(".dxf"))
        .unwrap();
    let text = String::from_utf8_lossy(dxf);
    let count = |entity: &str| text.lines().filter(|&line| line == entity).count();
    assert_eq!([count("ARC"), count("LINE")], [1, 2]);
}

/// On a lattice, circles and lines are often tangent and often pass through one point.
#[test]
fn counts_depend_on_neither_tolerance_nor_spin_nor_spelling() {
    let mut random = fastrand::Rng::with_seed(14);
    let mut spellings = [Vec::new(), Vec::new()];
    for _ in 0..40 {
        let mut texts = [String::new(), String::new()];
        for position in 0..random.usize(2..6) {
            let (size, length) = (random.u8(1..5), random.u8(1..6));
            let operands = match random.u8(..3) {
                0 => [
                    format!("circle({size})"),
                    format!(
                        "circle({size} + 1).offset(-1).rotate({})",
                        random.u16(..360)
                    ),
                ],
                1 => [
                    format!("rectangle([{size}, {length}])"),
                    format!("rectangle([{length}, {size}]).mirror([1, -1, 0])"),
                ],
                _ => [
                    format!("hull(circle({size}), circle({size}).translate([{length}, 0]))"),
                    format!(
                        "(circle({size}) + circle({size}).translate([{length}, 0]) \
                         + rectangle([{length}, 2 * {size}]).translate([0, -{size}]))"
                    ),
                ],
            };
            let operator = if position == 0 {
                ""
            } else {
                ["+", "+", "-", "&"][random.usize(..4)]
            };
            let shift = [random.i8(-3..4), random.i8(-1..2)];
            for (text, operand) in texts.iter_mut().zip(operands) {
                *text = format!("({text} {operator} {operand}.translate({shift:?}))");
            }
        }
        spellings[0].push(texts[0].clone());
        spellings[1].push(format!("{}.rotate({})", texts[1], random.u16(..360)));
    }
    let (fine, coarse) = (reports(&spellings[0], 0.01), reports(&spellings[1], 0.3));
    for ((shape, fine), coarse) in spellings[0].iter().zip(&fine).zip(&coarse) {
        assert_eq!(counts(fine), counts(coarse), "{shape}");
    }
    assert!(fine.iter().filter(|report| area(report) > 0.0).count() > 20);
}

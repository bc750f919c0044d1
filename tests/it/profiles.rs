//! Offsets, sections, shadows, fills, text, hulls and Minkowski sums.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Project, assert_says};

fn report(shape: &str) -> Value {
    let manifest = json!({"shapes": {"it": shape}, "targets": {"it": ["gbrep"]}});
    Project::new(&manifest.to_string()).build(&["--no-cache"])["targets"]["it"].take()
}

/// Each case has its volume, or else its area, and its faces and edges. `tolerance` is a fraction
/// of the first.
#[track_caller]
fn check(tolerance: f64, cases: &[(&str, f64, [u64; 2])]) {
    let is_wrong = |&(shape, size, cells): &(&str, f64, [u64; 2])| {
        let found = report(shape);
        let measured = found[if found["regions"] == 0 {
            "area"
        } else {
            "volume"
        }]
        .as_f64()
        .unwrap();
        let counted = ["faces", "edges"].map(|key| found[key].as_u64().unwrap());
        ((measured - size).abs() > tolerance * size || counted != cells)
            .then(|| format!("{shape}: {measured} and {counted:?}, not {size} and {cells:?}"))
    };
    let wrong: Vec<String> = cases.iter().filter_map(is_wrong).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

const EXACT: f64 = 1e-9;
const ROUND: f64 = 0.01;

#[test]
fn offsets_of_polygons_are_exact() {
    check(
        EXACT,
        &[
            ("ngon(6, 2).offset(0)", 6.0 * 3f64.sqrt(), [1, 6]),
            (
                "rectangle(2).rotate(31).offset(1, corners='sharp')",
                16.0,
                [1, 4],
            ),
            (
                "rectangle(2).mirror([0, 0, 1]).offset(1, corners='chamfer')",
                4.0 + 8.0 * 2f64.sqrt(),
                [1, 8],
            ),
            (
                "(rectangle(6, center=true) - rectangle(2, center=true)).offset(1, corners='sharp')",
                64.0,
                [1, 4],
            ),
            (
                "(rectangle(4) + rectangle(4).translate([4, 4])).offset(-1)",
                8.0,
                [2, 8],
            ),
            ("rectangle([9, 2]).rotate(45).offset(-1)", 0.0, [0, 0]),
        ],
    );
}

#[test]
fn offsets_keep_arcs_whole() {
    check(
        ROUND,
        &[
            ("circle(1).offset(9)", 100.0 * PI, [1, 1]),
            ("(circle(9) - circle(2)).offset(3)", 144.0 * PI, [1, 1]),
            ("(circle(9) - circle(2)).offset(-1)", 55.0 * PI, [1, 2]),
            (
                "(rectangle(5) - circle(5).translate([5, 5])).offset(1)",
                35.0 - 2.75 * PI,
                [1, 6],
            ),
            ("circle(5).offset(1) - circle(6)", 0.0, [0, 0]),
            (
                "rectangle([10, 6]).rotate(20).offset(2).offset(1)",
                156.0 + 9.0 * PI,
                [1, 8],
            ),
            ("rectangle([10, 6]).offset(2).offset(-3)", 32.0, [1, 4]),
            (
                "hull(circle(3), circle(3).translate([8, 6])).offset(2)",
                100.0 + 25.0 * PI,
                [1, 4],
            ),
        ],
    );
}

#[test]
fn the_offset_of_a_smooth_curve_is_one_curve() {
    // An ellipse with the half-axes 10 and 5, as a placed circle and as a rational spline.
    let spline = "fill(bspline([[10, 0], [10, 5], [0, 5], [-10, 5], [-10, 0], [-10, -5], [0, -5], [10, -5], [10, 0]], \
        2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4], [sqrt(0.5) if i % 2 else 1 for i in range(9)]))";
    let grown = |by: f64| 50.0 * PI + 48.44224 * by + PI * by * by;
    for oval in ["circle(5).scale([2, 1, 1])", spline] {
        check(
            0.004,
            &[
                (&format!("{oval}.offset(3).extrude(1)"), grown(3.0), [3, 2]),
                (
                    &format!("{oval}.mirror([1, 1, 0]).offset(-2)"),
                    grown(-2.0),
                    [1, 1],
                ),
                (
                    &format!("{oval}.offset(40).offset(-39)"),
                    grown(1.0),
                    [1, 1],
                ),
                (
                    &format!("({oval} & rectangle(20)).offset(1)"),
                    grown(1.0) / 4.0 + 15.0 + 0.75 * PI,
                    [1, 6],
                ),
                (&format!("{oval}.rotate(45).offset(-5.1)"), 0.0, [0, 0]),
            ],
        );
        // The ends bend more tightly than this, and become corners.
        assert_eq!(report(&format!("{oval}.offset(-4)"))["edges"], 2);
    }
}

#[test]
fn offsets_of_splines_stay_within_the_tolerance_of_a_minkowski_sum() {
    let blob = "fill(interpolate([[0, 0], [9, -2], [12, 6], [6, 2], [1, 7]], closed=true))";
    let eight = "fill(bspline([[0, 0], [9, 9], [9, 0], [0, 7]], closed=true))";
    let cusp = "fill(bezier([[0, 0], [6, 6], [0, 6], [6, 0]]), polyline([[0, 0], [6, 0]]))";
    for shape in [blob, eight, cusp, "text('S', 6)"] {
        let sum = |radius: f64| format!("minkowski({shape}, circle({radius}))");
        let core = |radius: f64| {
            format!("({shape} - minkowski(rectangle(40, center=true) - {shape}, circle({radius})))")
        };
        for (by, inner, outer) in [(2.0, sum(1.98), sum(2.03)), (-0.3, core(0.33), core(0.28))] {
            let moved = format!("{shape}.offset({by})");
            assert_eq!(
                report(&format!("({inner} - {moved}) + ({moved} - {outer})"))["area"],
                0.0,
                "{moved}"
            );
        }
    }
    assert_eq!(
        report(&format!("{blob}.offset(0.3).extrude(1)"))["faces"],
        3
    );
    assert_eq!(report("text('O', 10).offset(0.2).extrude(1)")["faces"], 4);
}

#[test]
fn sections_and_shadows_keep_their_curves() {
    check(
        ROUND,
        &[
            ("box(2).section(z=2)", 4.0, [1, 4]),
            ("box(2).section(z=3)", 0.0, [0, 0]),
            ("sphere(5).section(z=3)", 16.0 * PI, [1, 1]),
            (
                "torus(2, 0.6, segments=48).rotate([90, 0, 0]).section()",
                0.72 * PI,
                [2, 2],
            ),
            (
                "cylinder(3, 40, center=true).rotate([60, 0, 0]).section()",
                18.0 * PI,
                [1, 1],
            ),
            (
                "circle(3).translate([0, 0, 1]).section(1)",
                9.0 * PI,
                [1, 1],
            ),
            (
                "sphere(5).rotate([10, 20, 30]).project()",
                25.0 * PI,
                [1, 1],
            ),
            ("torus(2, 0.6, segments=48).project()", 4.8 * PI, [1, 2]),
            (
                "(box(10, center=true) - cylinder(3, 20, center=true)).project()",
                100.0 - 9.0 * PI,
                [1, 5],
            ),
            ("circle(4).rotate([120, 0, 0]).project()", 8.0 * PI, [1, 1]),
        ],
    );
}

#[test]
fn wires_are_filled_in_their_own_plane() {
    check(
        ROUND,
        &[
            ("fill(arc(5, 0, 360), arc(3, 0, 360))", 16.0 * PI, [1, 2]),
            (
                "fill([arc(5, 0, 180), polyline([[5, 0], [-5, 0]])])",
                12.5 * PI,
                [1, 2],
            ),
            (
                "fill(polyline([[0, 0], [2, 2], [2, 0], [0, 2]], closed=true).rotate([30, 40, 0]))",
                2.0,
                [2, 6],
            ),
        ],
    );
}

#[test]
fn hulls_have_whole_faces_however_they_are_rotated() {
    let lattice = "[point([x, y, z]).rotate([17, -41, 73]) for x in range(5) for y in range(5) for z in range(5)]";
    check(
        EXACT,
        &[
            (&format!("hull({lattice})"), 64.0, [6, 12]),
            (
                "hull([box(1).translate([3 * i, 0, 0]).rotate([5, 6, 7]) for i in range(4)])",
                10.0,
                [6, 12],
            ),
            (
                "hull((rectangle(2) - rectangle(1)).rotate([50, 60, 70]))",
                3.5,
                [1, 5],
            ),
            (
                "hull(point([0, 0]), point([1, 1]), point([2, 2]))",
                0.0,
                [0, 1],
            ),
            ("hull([])", 0.0, [0, 0]),
        ],
    );
    check(
        ROUND,
        &[
            (
                "hull(torus(2, 0.6, segments=48).rotate([5, 6, 7]))",
                5.088 * PI + 0.72 * PI * PI,
                [3, 2],
            ),
            (
                "hull(sphere(3), sphere(3).translate([0, 0, 10]))",
                126.0 * PI,
                [3, 2],
            ),
            (
                "hull(cylinder(3, 2), cylinder(3, 2).translate([10, 0, 0]))",
                120.0 + 18.0 * PI,
                [6, 12],
            ),
        ],
    );
}

#[test]
fn minkowski_sums_fill_what_the_boundaries_leave_hollow() {
    let ell = "(box([4, 4, 1]) - box(2).translate([2, 2, 0]))";
    check(
        EXACT,
        &[
            (&format!("minkowski({ell}, {ell})"), 104.0, [10, 24]),
            (
                &format!("minkowski(box(0.2), {ell})"),
                (4.2 * 4.2 - 4.0) * 1.2,
                [8, 18],
            ),
            (
                &format!("minkowski({ell}.section(), {ell}.section())"),
                52.0,
                [1, 8],
            ),
            (
                "minkowski(box(1), polyline([[0, 0], [5, 0], [5, 5]]))",
                11.0,
                [8, 18],
            ),
            ("minkowski(box(1), union([]))", 0.0, [0, 0]),
        ],
    );
    check(
        ROUND,
        &[
            (
                "minkowski(box(4), sphere(2))",
                256.0 + 48.0 * PI + 32.0 * PI / 3.0,
                [26, 48],
            ),
            (
                &format!("minkowski({ell}.section(), circle(1))"),
                27.0 + 1.25 * PI,
                [1, 11],
            ),
        ],
    );
}

#[test]
fn text_is_sized_kerned_and_aligned() {
    let corner =
        |shape: &str, end: usize, axis: usize| report(shape)["bounds"][end][axis].as_f64().unwrap();
    assert_eq!(corner("text('H', 7)", 1, 1), 7.0);
    let start = -corner("text('A', 10, align='right')", 0, 0) + corner("text('A', 10)", 0, 0);
    assert!(corner("text('AV', 10)", 1, 0) < start + corner("text('V', 10)", 1, 0) - 0.1);
    let letters = report("text('B8i\\no', 10).extrude(1)");
    assert_eq!(
        (&letters["regions"], &letters["genus"]),
        (&json!(5), &json!(5))
    );
}

#[test]
fn a_font_file_counts_by_its_content() {
    let project = Project::of_shape("text('l', 10, font='face.ttf')", "gbrep");
    let area = |font: &[u8]| {
        project.write("face.ttf", font);
        let report = project.build(&[]);
        report["targets"]
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap()["area"]
            .as_f64()
            .unwrap()
    };
    assert!(area(dejavu::sans::bold()) > 1.5 * area(dejavu::sans::regular()));
    project.write("face.ttf", "no font");
    assert_says(&project.fail(&[]), "not a TrueType");
}

#[test]
fn results_keep_material_and_tags() {
    let found = report("hull(box(1).material('oak'), box(1).translate([1, 0, 0]))");
    assert_eq!(found["materials"], json!({"oak": 2.0}));
    assert_eq!(
        report("rectangle(4).tag('lid').offset(-1)")["tags"],
        json!({"lid": 4.0})
    );
}

#[test]
fn unsuitable_operands_are_explained() {
    for (shape, wanted) in [
        ("boundary(box(1)).offset(1)", "needs a profile"),
        ("circle(1).offset(1, corners='soft')", "\"chamfer\""),
        (
            "fill(polyline([[0, 0], [1, 0], [1, 1]]))",
            "do not close up",
        ),
        (
            "fill(polyline([[0, 0], [1, 0], [1, 1], [0, 1, 1]], closed=true))",
            "one plane",
        ),
        ("fill(circle(1))", "takes wires"),
        ("text('漢', 5)", "no glyph"),
        (
            "minkowski(torus(9, 3, segments=40), torus(9, 2, segments=40))",
            "too many facets",
        ),
    ] {
        assert_says(&Project::of_shape(shape, "gbrep").fail(&[]), wanted);
    }
}

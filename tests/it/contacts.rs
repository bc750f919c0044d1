//! Curved faces that meet by design meet in the result, whatever their facets.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use crate::support::{Project, assert_close};

/// Regions, faces, edges and vertices, and the genus.
type Counts = ([u64; 4], Option<u64>);

/// The report of each shape at its tolerance, from one build.
fn reports(shapes: &[(String, f64)], outputs: &[&str]) -> Vec<Value> {
    let (mut named, mut targets) = (Map::new(), Map::new());
    for (index, (shape, tolerance)) in shapes.iter().enumerate() {
        named.insert(format!("s{index}"), json!(shape));
        targets.insert(
            format!("s{index}"),
            json!({"tolerance": tolerance, "outputs": outputs}),
        );
    }
    let project = Project::new(&json!({"shapes": named, "targets": targets}).to_string());
    let report = project.build(&["--no-cache"]);
    (0..shapes.len())
        .map(|index| report["targets"][format!("s{index}")].clone())
        .collect()
}

fn counts(report: &Value) -> Counts {
    let cells = ["regions", "faces", "edges", "vertices"].map(|key| report[key].as_u64().unwrap());
    (cells, report["genus"].as_u64())
}

/// Each shape has these regions and faces, as it is and tilted, at two tolerances, and true STEP.
#[track_caller]
fn assert_true_topology(cases: &[(&str, u64, u64)]) {
    let variants = |&(shape, ..): &(&str, u64, u64)| {
        [
            (shape.to_owned(), 0.02),
            (format!("({shape}).rotate([31, -47, 113])"), 0.15),
        ]
    };
    let reports = reports(
        &cases.iter().flat_map(variants).collect::<Vec<_>>(),
        &["step"],
    );
    for ((shape, regions, faces), pair) in cases.iter().zip(reports.chunks(2)) {
        assert_eq!(counts(&pair[0]).0[..2], [*regions, *faces], "{shape}");
        assert_eq!(counts(&pair[0]), counts(&pair[1]), "{shape}");
        assert!(
            pair.iter().all(|it| it["step_faceted_faces"] == 0),
            "{shape}"
        );
    }
}

#[test]
fn one_surface_is_one_however_it_was_made() {
    assert_true_topology(&[
        (
            "cylinder(15, 20) + rectangle([25, 5]).translate([15, 0]).revolve()",
            1,
            5,
        ),
        (
            "group(circle(4).extrude(6).rotate(11), rectangle([9, 6]).translate([4, 0]).revolve())",
            2,
            6,
        ),
        (
            "cone(6, 5, top=2).rotate(7) + polygon([[0, 5], [2, 5], [0, 7.5]]).revolve()",
            1,
            2,
        ),
        (
            "torus(8, 2).rotate(5) - circle(2).translate([8, 0]).revolve(100)",
            1,
            3,
        ),
        (
            "sphere(5).rotate([20, 30, 0]) - (circle(5) & rectangle(9)).revolve()",
            1,
            2,
        ),
        (
            "(cylinder(3, 9) + rectangle([2, 4]).translate([3, 0]).revolve()).scale([2, 1, 1])",
            1,
            5,
        ),
    ]);
}

#[test]
fn tangent_faces_meet_along_their_tangency() {
    assert_true_topology(&[
        (
            "cylinder(5, 4).rotate(3) + box([20, 10, 4]).translate([0, -5]).rotate(17)",
            1,
            6,
        ),
        (
            "cylinder(6, 3) + cylinder(2, 8).translate([4, 0]).rotate(41)",
            1,
            5,
        ),
        (
            "cylinder(2, 9) + sphere(2).rotate([9, 9, 9]) + cylinder(2, 9).rotate([100, 0, 25])",
            1,
            5,
        ),
        (
            "circle(2).translate([7, 0]).revolve(90) + cylinder(2, 9).rotate(13).rotate([90, 0, 0]).translate([7, 0])",
            1,
            4,
        ),
        ("cylinder(7, 2, center=true).rotate(9) + torus(7, 1)", 1, 3),
    ]);
}

#[test]
fn a_plane_that_two_operands_share_leaves_a_third_alone_where_neither_reaches() {
    // The cone's base and the cove's are in the plane of a row of the torus.
    let shape = "(cylinder(3, 2) - cylinder(2, 2)).rotate(228).translate([0, 0, 3]) \
        + loft([circle(2), circle(1).translate([0, 0, 4])]).rotate(187).translate([0, 0, 1]) \
        + (rectangle(1).translate([6, 0]) - circle(1).translate([7, 1])).revolve().translate([0, 0, 1]) \
        + torus(5, 2)";
    let report = &reports(&[(shape.to_owned(), 0.01)], &["stl"])[0];
    assert_eq!(counts(report).0[..2], [3, 13]);
    assert_eq!(report["manifold"], true);
}

#[test]
fn what_is_thinner_than_the_tolerance_is_still_there() {
    assert_true_topology(&[
        (
            "cylinder(12, 6).rotate(2) - box(30).translate([11.997, -15, -1])",
            1,
            4,
        ),
        ("cylinder(9, 5) - cylinder(8.996, 5).rotate(1)", 1, 4),
        (
            "cylinder(9, 5) - cylinder(6, 5).translate([2.997, 0]).rotate(10)",
            1,
            4,
        ),
        ("sphere(6) - sphere(5.996).rotate([10, 20, 30])", 1, 2),
        (
            "sphere(6).rotate([10, 20, 30]) & halfspace([1, 2, 2], 5.998)",
            1,
            2,
        ),
    ]);
}

#[test]
fn a_saddle_contact_takes_few_more_facets() {
    let parts = [
        "torus(3, 2).rotate([90, 0, 0])",
        "sphere(4).translate([0, 0, -1])",
    ];
    let shapes = [
        parts[0].to_owned(),
        parts[1].to_owned(),
        format!("group({})", parts.join(", ")),
    ];
    let reports = reports(&shapes.map(|shape| (shape, 0.03)), &[]);
    let triangles: Vec<u64> = reports
        .iter()
        .map(|it| it["triangles"].as_u64().unwrap())
        .collect();
    assert!(
        triangles[2] < 3 * (triangles[0] + triangles[1]),
        "{triangles:?}"
    );
}

#[test]
fn a_sphere_with_many_contacts_has_each_as_one_point() {
    let beads = "[sphere(0.5).translate([0, 0, 10.5]).rotate([acos(1 - (i + 0.5) / 50), 0, 137.5 * i]) for i in range(100)]";
    let shapes = [
        "sphere(10)".to_owned(),
        format!("union({beads})"),
        format!("sphere(10) + {beads}"),
    ];
    let reports = reports(&shapes.map(|shape| (shape, 0.1)), &[]);
    assert_eq!(counts(&reports[2]).0, [101, 101, 0, 100]);
    let triangles: Vec<u64> = reports
        .iter()
        .map(|it| it["triangles"].as_u64().unwrap())
        .collect();
    assert!(
        triangles[2] < 2 * (triangles[0] + triangles[1]),
        "{triangles:?}"
    );
}

#[test]
fn a_running_fit_does_not_interfere() {
    let fits = [
        "(box([40, 40, 5], center=true) - cylinder(8.003, 9, center=true)) & cylinder(8, 5).rotate(2)",
        "(rectangle(40, center=true) - circle(8.003)).extrude(5) & (cylinder(8, 5).rotate(2) - sphere(3))",
        "(sphere(9) - sphere(6.002)) & sphere(6).rotate([40, 10, 0])",
    ];
    for report in reports(&fits.map(|shape| (shape.to_owned(), 0.05)), &[]) {
        assert_eq!(report["regions"], 0);
    }
}

#[test]
fn a_saved_shape_conforms_like_any_other() {
    let drilled =
        "cylinder(6, 20) - cylinder(2, 20, center=true).rotate([90, 0, 0]).translate([1, 0, 9])";
    let saved = Project::of_shape(drilled, "gbrep");
    let volume = saved.build(&[])["targets"]["main"]["volume"]
        .as_f64()
        .unwrap();
    let project = Project::of_shape(
        "load('shaft.gbrep').rotate(7) + rectangle([5, 3]).translate([6, 0]).revolve()",
        "step",
    );
    project.write("shaft.gbrep", saved.read("out/main.gbrep"));
    let report = &project.build(&[])["targets"]["main"];
    assert_eq!((counts(report).0[1], counts(report).1), (6, Some(1)));
    assert_eq!(report["step_faceted_faces"], 0);
    assert_close(
        &report["volume"],
        volume + 255.0 * std::f64::consts::PI,
        5.0,
    );
}

#[test]
fn a_saved_shape_meets_its_bore_around_a_cross_hole() {
    let saved = Project::of_shape(
        "cylinder(6, 20) - cylinder(2, 20, center=true).rotate([90, 0, 0]).translate([1, 0, 9])",
        "gbrep",
    );
    saved.build(&[]);
    // The sleeve closes the hole, which leaves a cavity.
    for (shape, regions, faces) in [
        (
            "shaft + rectangle([3, 20]).translate([6, 0]).revolve()",
            1,
            6,
        ),
        (
            "shaft & rectangle([3, 20]).translate([6.002, 0]).revolve()",
            0,
            0,
        ),
    ] {
        let project =
            Project::of_shape(&shape.replace("shaft", "load('shaft.gbrep').rotate(7)"), "");
        project.write("shaft.gbrep", saved.read("out/main.gbrep"));
        assert_eq!(
            counts(&project.build(&[])["targets"]["main"]).0[..2],
            [regions, faces],
            "{shape}"
        );
    }
}

#[test]
fn a_saved_polygon_stays_one() {
    let saved = Project::of_shape("cylinder(6, 4, segments=6)", "gbrep");
    saved.build(&[]);
    let project = Project::of_shape("load('nut.gbrep') & cylinder(6, 4)", "");
    project.write("nut.gbrep", saved.read("out/main.gbrep"));
    assert_close(
        &project.build(&[])["targets"]["main"]["volume"],
        216.0 * 3f64.sqrt(),
        0.01,
    );
}

#[test]
fn segments_fix_the_mesh_and_not_the_step_file() {
    let slot = "cylinder(3, 5, segments=18) + box([10, 6, 5]).translate([0, -3])";
    let project = Project::of_shape(slot, "stl, step");
    let report = &project.build(&[])["targets"]["main"];
    // The polygon has no corner at the tangent, so the box's corners stand proud of it.
    assert_eq!(
        (&report["faces"], &report["step_faceted_faces"]),
        (&json!(8), &json!(0))
    );
    let step = String::from_utf8(project.read("out/main.step")).unwrap();
    assert_eq!(step.matches("ADVANCED_FACE").count(), 6);
}

/// Spellings of one solid about the z axis, with small whole sizes so that much coincides.
fn coaxial_solid(rng: &mut Rng) -> Vec<String> {
    let (radius, height, z) = (rng.u8(2..6), rng.u8(1..5), rng.u8(..5));
    let spellings = match rng.u8(..4) {
        0 => vec![
            format!("cylinder({radius}, {height})"),
            format!("circle({radius}).extrude({height})"),
            format!("rectangle([{radius}, {height}]).revolve()"),
        ],
        1 => vec![
            format!("cone({radius}, {height}, top=1)"),
            format!("circle({radius}).extrude({height}, scale=1 / {radius})"),
        ],
        2 => vec![
            format!("sphere({radius})"),
            format!("sphere({radius}).rotate([{}, 20, 0])", rng.u8(..)),
        ],
        _ => vec![
            format!("torus({radius}, 1)"),
            format!("circle(1).translate([{radius}, 0]).revolve()"),
        ],
    };
    spellings
        .iter()
        .map(|it| format!("{it}.SPIN.translate([0, 0, {z}])"))
        .collect()
}

/// Spellings of one prism on a grid of whole numbers, where circles are often tangent.
fn parallel_prism(rng: &mut Rng) -> Vec<String> {
    let (size, height) = (rng.u8(1..6), rng.u8(2..6));
    let spellings = if rng.u8(..3) == 0 {
        vec![
            format!("box([{size}, 6, {height}])"),
            format!("rectangle([{size}, 6]).extrude({height})"),
        ]
    } else {
        vec![
            format!("cylinder({size}, {height}).SPIN"),
            format!("circle({size}).SPIN.extrude({height})"),
        ]
    };
    let at = [rng.i8(-4..5), 3 * rng.i8(-1..2)];
    spellings
        .iter()
        .map(|it| format!("{it}.translate({at:?})"))
        .collect()
}

fn assert_counts_are_invariant(operand: fn(&mut Rng) -> Vec<String>) {
    let (mut rng, mut shapes) = (Rng::with_seed(14), Vec::new());
    for _ in 0..25 {
        let operands: Vec<_> = ["", " + ", " - ", [" + ", " - "][rng.usize(..2)]]
            .map(|sign| (sign, operand(&mut rng)))
            .into();
        for tolerance in [0.03, 0.08, 0.2] {
            let mut spell = |(sign, spellings): &(&str, Vec<String>)| {
                let spin = format!("rotate({})", rng.u16(..360));
                format!(
                    "{sign}{}",
                    spellings[rng.usize(..spellings.len())].replace("SPIN", &spin)
                )
            };
            let shape: String = operands.iter().map(&mut spell).collect();
            shapes.push((
                format!("({shape}).rotate([{}, 0, {}])", rng.u8(..), rng.u8(..)),
                tolerance,
            ));
        }
    }
    for (shapes, reports) in shapes.chunks(3).zip(reports(&shapes, &[]).chunks(3)) {
        let all: Vec<Counts> = reports.iter().map(counts).collect();
        assert!(all.iter().all(|it| *it == all[0]), "{all:?} of {shapes:#?}");
    }
}

#[test]
fn counts_about_one_axis_do_not_change_with_tolerance_spin_or_spelling() {
    assert_counts_are_invariant(coaxial_solid);
}

#[test]
fn counts_of_prisms_do_not_change_with_tolerance_spin_or_spelling() {
    assert_counts_are_invariant(parallel_prism);
}

#[test]
fn spline_faces_meet_as_their_surfaces_do() {
    let arch = "fill(bezier([[0, 0], [3, 8], [10, 0]]), polyline([[0, 0], [10, 0]]))";
    let vase =
        "fill(bezier([[4, 0], [9, 5], [3, 10]]), polyline([[3, 10], [0, 10], [0, 0], [4, 0]]))";
    let leaning = "fill(bezier([[0, 0], [1, 9], [8, 3], [10, 0]]), polyline([[0, 0], [10, 0]]))";
    assert_true_topology(&[
        (
            &format!("{arch}.extrude(4) + {arch}.extrude(4).translate([0, 0, 3])"),
            1,
            4,
        ),
        (
            &format!("{vase}.revolve() - {vase}.revolve(100).rotate(7)"),
            1,
            5,
        ),
        (
            &format!("{arch}.extrude(4) + {arch}.scale(0.125).extrude(1).scale(8)"),
            1,
            4,
        ),
        // The curve rises to 4.7535, so this planes off less than the tolerance.
        (
            &format!("{leaning}.extrude(4) & halfspace([0, 1, 0], 4.752)"),
            1,
            6,
        ),
    ]);
}

/// A cam whose top is at the origin, between the points that any tolerance gives its curve.
const CAM: &str = "fill(bezier([[-4, -4], [1, 6], [6, -9]]), polyline([[-4, -4], [6, -9]]))";

/// Its radius is greatest at the height 4, where it is 6.
const VASE: &str = "fill(bezier([[4, 0], [8, 3], [4, 10]]), polyline([[4, 10], [0, 10], [0, 0], [4, 0]])).revolve()";

/// Each shape has these regions, faces and edges with a `GAP` of 0.003, of zero and of -0.003, as it
/// is and tilted, at two tolerances.
#[track_caller]
fn assert_gap_decides(cases: &[(&str, [[u64; 3]; 3])]) {
    let (mut shapes, mut expected) = (Vec::new(), Vec::<&[u64; 3]>::new());
    for (shape, counts) in cases {
        let shape = shape.replace("CAM", CAM).replace("VASE", VASE);
        for (gap, counts) in ["0.003", "0", "(-0.003)"].into_iter().zip(counts) {
            let shape = shape.replace("GAP", gap);
            shapes.push((format!("({shape}).rotate([31, -47, 113])"), 0.04));
            shapes.push((shape, 0.1));
            expected.extend([counts; 2]);
        }
    }
    for ((shape, expected), report) in shapes.iter().zip(expected).zip(reports(&shapes, &[])) {
        assert_eq!(counts(&report).0[..3], *expected, "{shape:?}");
    }
}

#[test]
fn two_spline_faces_touch_where_their_surfaces_do() {
    assert_gap_decides(&[
        (
            "CAM.extrude(4) + CAM.extrude(6).rotate(180).translate([0, GAP, -1])",
            [[2, 8, 12], [2, 9, 15], [1, 9, 18]],
        ),
        (
            "VASE + VASE.rotate(13).translate([12 + GAP, 0]).rotate(7)",
            [[2, 6, 4], [2, 6, 4], [1, 6, 5]],
        ),
    ]);
}

#[test]
fn a_dome_touches_at_its_pole() {
    assert_gap_decides(&[(
        "fill(bezier([[5, 0], [5, 6], [0, 6]]), polyline([[0, 6], [0, 0], [5, 0]])).revolve() + sphere(2).rotate([20, 30, 0]).translate([0, 0, 8 + GAP])",
        [[2, 3, 1], [2, 3, 1], [1, 3, 2]],
    )]);
}

#[test]
fn spline_faces_that_share_an_edge_still_do_when_one_has_a_contact() {
    assert_gap_decides(&[(
        "CAM.extrude(4) + loft([CAM.translate([0, 0, 4]), CAM.translate([0, -1, 7])]) + box([20, 2, 3]).translate([-9, GAP])",
        [[2, 12, 22], [2, 13, 26], [1, 12, 28]],
    )]);
}

#[test]
fn a_spline_face_inside_another_face_keeps_its_side() {
    assert_gap_decides(&[
        (
            "CAM.extrude(4) + (cylinder(16, 3) - cylinder(14, 3)).translate([0, GAP - 14, 2])",
            [[2, 8, 10], [2, 8, 12], [1, 8, 15]],
        ),
        (
            "VASE + (cylinder(8, 10) - cylinder(6 + GAP, 10)).rotate(7)",
            [[2, 7, 6], [2, 9, 7], [1, 9, 8]],
        ),
    ]);
}

#[test]
fn a_spline_edge_grazes_faces_and_edges() {
    assert_gap_decides(&[
        (
            "CAM.extrude(4) + box([30, 30, 2]).translate([-15, -15, GAP]).rotate([-40, 0, 0]).translate([0, 0, 4])",
            [[2, 10, 18], [2, 10, 19], [1, 10, 21]],
        ),
        (
            "CAM.extrude(4) + sphere(3).translate([0, 0, 3 + GAP]).rotate([-40, 0, 0]).translate([0, 0, 4])",
            [[2, 5, 6], [2, 5, 7], [1, 5, 9]],
        ),
        (
            "CAM.extrude(4) + CAM.extrude(6).rotate(180).translate([0, GAP, 4])",
            [[2, 8, 12], [2, 8, 14], [1, 8, 16]],
        ),
    ]);
}

#[test]
fn an_edge_or_a_vertex_grazes_a_spline_face() {
    assert_gap_decides(&[
        (
            "VASE + box([3, 3, 20]).rotate(-45).translate([6 + GAP, 0, -5]).rotate(7)",
            [[2, 9, 14], [2, 9, 15], [1, 9, 17]],
        ),
        (
            "VASE + cone(2, 3).rotate([0, -90, 0]).translate([9 + GAP, 0, 4]).rotate(7)",
            [[2, 5, 3], [2, 5, 3], [1, 5, 4]],
        ),
    ]);
}

#[test]
fn a_third_face_grazes_the_crossing_of_two() {
    assert_gap_decides(&[(
        "(cylinder(5, 20, center=true).rotate(4) - cylinder(3, 9).rotate(7).rotate([0, 90, 0])) & halfspace([1, 0, 1], (8 + GAP) / sqrt(2))",
        [[1, 6, 6], [1, 6, 7], [1, 6, 8]],
    )]);
}

#[test]
fn surfaces_that_osculate_have_one_contact() {
    assert_gap_decides(&[
        (
            "fill(bezier([[-4, 4], [0, -4], [4, 4]]), polyline([[-4, 4], [4, 4]])).extrude(3) - cylinder(2, 3).rotate(5).translate([0, 2 + GAP])",
            [[1, 6, 12], [2, 10, 16], [1, 6, 12]],
        ),
        (
            "sphere(9 + GAP).translate([0, -5]) - sphere(1).scale([6, 4, 3])",
            [[1, 2, 0], [1, 2, 0], [1, 2, 1]],
        ),
    ]);
}

//! Sweeps have the faces and edges of their true shapes, on true surfaces, at any tolerance.

use std::f64::consts::PI;

use fastrand::Rng;
use geomc::{Engine, Request, Surface};
use serde_json::Value;

use crate::support::{Project, assert_close};

fn project(shape: &str, tolerance: f64, outputs: &str) -> Project {
    Project::new(&format!(
        "use: {{fasteners: std/fasteners}}\ntolerance: {tolerance}\n\
         shapes:\n  main: {}\ntargets:\n  main: [{outputs}]\n",
        Value::from(shape)
    ))
}

#[track_caller]
fn report(shape: &str, tolerance: f64, outputs: &str) -> Value {
    let run = project(shape, tolerance, outputs).run(&["build", "--json", "--no-cache"]);
    assert_eq!(run.status, 0, "{shape}: {}", run.stderr);
    serde_json::from_str::<Value>(&run.stdout).unwrap()["targets"]["main"].take()
}

/// Checks that `shape` is one solid whose faces are all true in STEP, and returns its report.
#[track_caller]
fn true_solid(shape: &str, faces: u32, genus: u32) -> Value {
    let found = report(shape, 0.05, "step");
    let counts = ["regions", "faces", "genus", "step_faceted_faces"].map(|key| &found[key]);
    assert_eq!(counts, [1, faces, genus, 0], "{shape}");
    found
}

fn surfaces(shape: &str) -> Vec<Surface> {
    let project = project(shape, 0.05, "gbrep");
    let request = Request::new(project.path("geomc.yaml"));
    let brep = Engine::default().evaluate(&request, "main").unwrap().brep;
    brep.faces().map(|face| face.surface()).collect()
}

/// The kinds of its curved faces, sorted.
fn curved_kinds(shape: &str) -> String {
    let kind = |surface: &Surface| {
        format!("{surface:?}")
            .split(' ')
            .next()
            .unwrap()
            .to_lowercase()
    };
    let mut kinds: Vec<String> = surfaces(shape).iter().map(kind).collect();
    kinds.retain(|kind| kind != "plane");
    kinds.sort();
    kinds.join(" ")
}

const BLADE: &str = "fill(interpolate([[0, 0], [10, 4], [30, 0]]), polyline([[0, 0], [30, 0]]))";
const D_PATH: &str = "arc(10, 0, 180) + polyline([[-10, 0], [10, 0]])";

#[test]
fn a_loft_joins_like_points_of_a_tapered_and_twisted_spline() {
    let area = report(BLADE, 1e-4, "gbrep")["free_area"].as_f64().unwrap();
    for (scale, degrees) in [(0.6, 8.0_f64), (1.3, -25.0)] {
        let tip = format!("{BLADE}.scale({scale}).rotate({degrees}).translate([0, 0, 20])");
        let blade = true_solid(&format!("loft([{BLADE}, {tip}])"), 4, 0);
        let mean = (1.0 + scale * degrees.to_radians().cos() + scale * scale) / 3.0;
        assert_close(
            &blade["volume"],
            20.0 * area * mean,
            0.05 * blade["area"].as_f64().unwrap(),
        );
    }
}

#[test]
fn a_corner_cuts_away_the_inside_of_a_short_leg() {
    // The chamfer is left on the outside only, and the inside is one sharp corner.
    let bar = "rectangle([4, 1], center=true)";
    let path = "polyline([[0, 0], [9.5, 0], [10, 0.5], [10, 10]])";
    let found = true_solid(&format!("{bar}.sweep({path})"), 9, 0);
    let cut = 0.5 + 4.0 - 2.0 * 2_f64.sqrt();
    assert_close(&found["volume"], 80.0 - cut * cut / 2.0, 1e-9);

    let arc = "[[10 * cos(a), 10 * sin(a)] for a in range(0, 91, 5)]";
    true_solid(
        &format!("circle(2).sweep(polyline(concat({arc}, [[0, 25]])))"),
        21,
        0,
    );
}

#[test]
fn legs_whose_rails_do_not_cross_are_united() {
    let bar = "rectangle([4, 1], center=true)";
    let hairpin = true_solid(
        &format!("{bar}.sweep(polyline([[0, 0], [0, 10], [1, 10], [1, 0]]))"),
        6,
        0,
    );
    assert_close(&hairpin["volume"], 60.0, 1e-9);
    let stub = true_solid(
        &format!("{bar}.sweep(polyline([[0, 0], [0, 1], [12, 1]]))"),
        8,
        0,
    );
    assert_close(&stub["volume"], 48.0 + 4.5, 1e-9);
    true_solid(
        "circle(1.5).sweep(polyline([[0, 0], [0, 1], [12, 1]]))",
        5,
        0,
    );
}

#[test]
fn each_face_has_the_simplest_true_surface() {
    let loop_in_space = "polyline([[0, 0, 0], [9, 0, 0], [9, 9, 4], [0, 5, 7]], closed=true)";
    for (shape, kinds) in [
        (format!("circle(1).sweep({D_PATH})"), "cylinder torus"),
        (
            format!("rectangle(2, center=true).sweep({D_PATH})"),
            "cylinder cylinder",
        ),
        (
            format!("circle(1).sweep({loop_in_space})"),
            "cylinder cylinder cylinder cylinder",
        ),
        ("circle(2).extrude(5, twist=100)".into(), "cylinder"),
        ("circle(2).extrude(5, twist=100, scale=0.5)".into(), "cone"),
        (
            "(circle(2) & rectangle(3)).extrude(5, twist=30)".into(),
            "cylinder spline spline",
        ),
        (
            format!("loft([{BLADE}, {BLADE}.translate([1, 2, 9])])"),
            "extrusion",
        ),
        ("loft([helix(3, 5, 1), helix(6, 5, 1)])".into(), "spline"),
        (
            "circle(1).sweep(bezier([[0, 0], [5, 8], [20, 0]]) + polyline([[20, 0], [0, 0]]))"
                .into(),
            "cylinder spline",
        ),
        (
            "rectangle(1).translate([2, 0]).revolve(400, pitch=2)".into(),
            "cylinder cylinder spline spline",
        ),
    ] {
        assert_eq!(curved_kinds(&shape), kinds, "{shape}");
    }
}

#[test]
fn mitred_arcs_steep_twists_and_threads_are_true_in_step() {
    true_solid(&format!("circle(1).sweep({D_PATH})"), 2, 1);
    true_solid("circle(4).translate([0.5, 0]).extrude(2, twist=360)", 3, 0);
    true_solid("rectangle([4, 2], center=true).extrude(2, twist=400)", 6, 0);
    true_solid(
        "cylinder(7, 4) - circle(0.7).sweep(helix(7, 3, 3.5)).translate([0, 0, -3])",
        4,
        0,
    );
    true_solid("fasteners.thread(6, 1, 2)", 6, 0);
}

#[test]
fn a_screw_motion_follows_pappus() {
    for (angle, pitch) in [(500.0_f64, 3.0), (-500.0, 3.0), (90.0, -7.0)] {
        let coil = format!("circle(1).translate([5, 0]).revolve({angle}, pitch={pitch})");
        let found = report(&coil, 0.02, "gbrep");
        let error = 0.02 * found["area"].as_f64().unwrap();
        assert_close(&found["volume"], 5.0 * PI * angle.abs().to_radians(), error);
        assert_close(&found["centroid"][2], pitch * angle / 720.0, 0.02);
    }
}

#[test]
fn merged_coils_are_one_face_with_creases() {
    let spring = "circle(1).sweep(helix(6, 1.2, 1.3))";
    // Each end has its rim and the edge where it enters the next coil. Two creases join those.
    assert_eq!(true_solid(spring, 3, 1)["edges"], 6);

    // The face still has the whole of its surface.
    let domains: Vec<_> = surfaces(spring)
        .into_iter()
        .filter_map(|surface| match surface {
            Surface::Spline { knots, .. } => Some([knots[0][0], knots[0][knots[0].len() - 1]]),
            _ => None,
        })
        .collect();
    assert_eq!(domains, [[0.0, 1.0]]);
}

/// A profile within 1.5 of its origin.
fn random_profile(rng: &mut Rng) -> String {
    let profile = [
        "circle(1)",
        "(circle(1.2) - circle(0.7))",
        "rectangle([2, 1], center=true)",
        "(circle(1.2) & rectangle(2).translate([-0.5, -0.5]))",
        "fill(interpolate([[1, 0], [0, 1.2], [-1, 0.3], [-0.2, -1]], closed=true))",
    ][rng.usize(..5)];
    format!("{profile}.rotate({})", rng.u32(..360))
}

fn random_sweep(rng: &mut Rng) -> String {
    let (profile, [a, b, c]) = (random_profile(rng), [(); 3].map(|()| rng.i32(1..=9)));
    let path = match rng.u32(..9) {
        0 => {
            return format!(
                "{profile}.translate([0.{a}, 0]).extrude({b}, twist={c}5, scale=0.{a} + 0.5)"
            );
        }
        1 => return format!("{profile}.translate([4, 0]).revolve({a}5, pitch={b} - 3)"),
        2 => return format!("loft([{profile}, circle(1.5).translate([0.{a}, 0, {b}])])"),
        3 => {
            return format!(
                "loft([{profile}, {profile}.scale(0.{a} + 0.5).rotate({c}).translate([0, 0, {b}])])"
            );
        }
        4 => format!("helix(4, {a} + 3, 0.{b})"),
        5 => format!("arc(9, 0, {a}0 + 90) + polyline([[9, 0], [9 + {b}, -{c}]])"),
        6 => format!("polyline([[0, 0], [9, 0], [9.{a}, 0.{b}], [8 + {c} / 3, 9]])"),
        7 => format!("polyline([[0, 0, 0], [9, 0, {a}], [9, 9, {b}], [0, 9, -{c}]], closed=true)"),
        _ => format!("bezier([[0, 0, 0], [9, 0, {a}], [9, 9, {b}], [18, 9, {c}]])"),
    };
    format!("{profile}.sweep({path})")
}

#[test]
fn the_counts_of_a_sweep_do_not_depend_on_the_tolerance() {
    for seed in 0..36 {
        let shape = random_sweep(&mut Rng::with_seed(seed));
        let counts = |tolerance: f64| {
            let found = report(&shape, tolerance, "gbrep");
            ["regions", "faces", "edges", "vertices", "genus"].map(|key| found[key].clone())
        };
        assert_eq!(counts(0.2), counts(0.015), "seed {seed}: {shape}");
    }
}

/// It is developable, so the two triangles of each step are all but coplanar.
#[test]
fn a_ribbon_along_a_helix_is_one_face() {
    let ribbon = "polyline([[-1, 0], [1, 0]]).sweep(helix(5, 4, 0.3))";
    for tolerance in [0.1, 0.05, 0.025, 0.01, 0.004] {
        let found = report(ribbon, tolerance, "gbrep");
        let counts = ["faces", "edges", "vertices"].map(|key| &found[key]);
        assert_eq!(counts, [1, 4, 4], "{tolerance}");
    }
}

/// At a right angle, the planes that bound one side are nearly parallel to the facets of the next.
#[test]
fn the_crease_of_a_twisted_sheet_is_one_edge() {
    let sheet = "polyline([[-5, -5], [5, -5], [5, 5]]).extrude(20, twist=45)";
    for tolerance in [0.1, 0.01, 0.005] {
        let found = report(sheet, tolerance, "gbrep");
        let counts = ["faces", "edges", "vertices"].map(|key| &found[key]);
        assert_eq!(counts, [2, 7, 6], "{tolerance}");
    }
}

#[test]
fn a_twisted_fin_stays_on_its_tube() {
    let sheets = "(arc(5, 0, 360) + polyline([[5, 0], [9, 0]])).extrude(20, twist=45)";
    let found = report(sheets, 0.05, "gbrep");
    assert_eq!(found["faces"], 2);
}

#[test]
fn what_is_joined_in_a_profile_stays_joined_in_its_twist() {
    for (profile, counts) in [
        ("arc(5, 0, 360) + polyline([[5, 0], [9, 0]])", [2, 6, 4]),
        ("arc(5, 0, 360) + polyline([[3, 4], [9, 7]])", [2, 6, 4]),
        ("arc(5, 0, 300) + polyline([[5, 0], [9, 0]])", [2, 7, 6]),
        ("arc(5, -100, 100) + polyline([[5, 0], [9, 0]])", [3, 10, 8]),
        ("circle(5) + polyline([[5, 0], [9, 0]])", [4, 6, 4]),
        ("circle(5) - circle(2).translate([3, 0])", [4, 5, 2]),
    ] {
        for tolerance in [0.2, 0.05] {
            let found = report(
                &format!("({profile}).extrude(20, twist=45)"),
                tolerance,
                "step",
            );
            assert_eq!(
                ["faces", "edges", "vertices"].map(|key| &found[key]),
                counts,
                "{profile}"
            );
            assert_eq!(found["step_faceted_faces"], 0, "{profile}");
        }
    }
}

#[test]
fn the_sheet_that_a_wire_sweeps_has_true_edges() {
    let rungs = "[polyline([[0, 0, 0], [4, 0, 0]]), polyline([[1, 1, 3], [4, 2, 3]]), polyline([[0, 0, 6], [4, -2, 6]])]";
    for shape in [
        "polyline([[5, 0], [9, 0], [9, 4]]).extrude(20, twist=45, scale=0.5)",
        "polyline([[1, 0], [2, 0]]).sweep(helix(5, 4, 1))",
        "polyline([[1, 0], [2, 1]]).sweep(bezier([[0, 0, 0], [0, 0, 10], [5, 3, 20], [12, 0, 24]]))",
        &format!("loft({rungs}, smooth=true)"),
    ] {
        let run = project(shape, 0.05, "step").run(&["build"]);
        assert!(
            run.status == 0 && !run.stderr.contains("written as"),
            "{shape}: {}",
            run.stderr
        );
    }
}

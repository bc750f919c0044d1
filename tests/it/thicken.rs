//! Thickened sheets have their true faces, volumes and surfaces, however they are placed.

use std::f64::consts::PI;

use geomc::{Engine, Request};
use serde_json::Value;

use crate::support::{Project, assert_close, assert_says};

const TOLERANCE: f64 = 0.05;

const D_SHAPE: &str = "(arc(10, 0, 180) + polyline([[-10, 0], [10, 0]])).extrude(10)";
const HALF_CONE: &str = "boundary(cone(5, 12) & box(30).translate([0, -15, -5]))";
const SADDLE: &str =
    "bezier_surface([[[5 * i, 5 * j, 4 * i * j] for j in [0, 1]] for i in [0, 1]])";
const VASE: &str =
    "polyline([[4, 0], [-2, sqrt(12)], [-2, -sqrt(12)]], closed=true).extrude(6, twist=20)";

fn project(shape: &str, tolerance: f64, output: &str) -> Project {
    Project::new(&format!(
        "shapes:\n  main: '{shape}'\ntolerance: {tolerance}\ntargets:\n  main: [{output}]\n"
    ))
}

#[track_caller]
fn measure(shape: &str, tolerance: f64, output: &str) -> Value {
    project(shape, tolerance, output).build(&["--no-cache"])["targets"]["main"].take()
}

/// Facets within the tolerance move a volume by less than half that times the area.
#[track_caller]
fn solid(shape: &str, volume: f64, faces: u32) {
    let found = measure(shape, TOLERANCE, "gbrep");
    assert_eq!([&found["regions"], &found["faces"]], [1, faces], "{shape}");
    let error = TOLERANCE / 2.0 * found["area"].as_f64().unwrap();
    assert_close(&found["volume"], volume, error);
}

#[track_caller]
fn polyhedron(shape: &str, volume: f64, faces: u32) {
    let found = measure(shape, TOLERANCE, "gbrep");
    assert_eq!([&found["regions"], &found["faces"]], [1, faces], "{shape}");
    assert_close(&found["volume"], volume, 1e-8);
}

fn surfaces(shape: &str) -> String {
    let project = project(shape, TOLERANCE, "gbrep");
    let request = Request::new(project.path("geomc.yaml"));
    let brep = Engine::default().evaluate(&request, "main").unwrap().brep;
    let kind = |face: geomc::Face| {
        let text = format!("{:?}", face.surface()).to_lowercase();
        text.split(' ').next().unwrap().to_owned()
    };
    let mut kinds: Vec<String> = brep.faces().map(kind).collect();
    kinds.sort();
    kinds.join(" ")
}

fn walls(lines: &str, thickness: f64) -> String {
    format!("({lines}).extrude(2).thicken({thickness})")
}

#[test]
fn flat_sheets_are_mitred_whichever_way_they_face() {
    polyhedron(
        &walls(
            "polyline([[0, 0], [9, 0], [9, 9], [0, 9]], closed=true)",
            0.5,
        ),
        36.0,
        10,
    );
    for angle in [30, 90, 140, -90] {
        let sheets = format!("rectangle(10) + rectangle(10).rotate([{angle}, 0, 0])");
        polyhedron(&format!("({sheets}).thicken(0.5)"), 100.0, 8);
    }
}

#[test]
fn any_number_of_sheets_may_share_an_edge() {
    let base = "polyline([[-5, 0], [5, 0]])";
    polyhedron(
        &walls(&format!("{base} + polyline([[0, 0], [0, 5]])"), 1.0),
        29.0,
        10,
    );
    polyhedron(
        &walls(&format!("{base} + polyline([[0, -5], [0, 5]])"), 1.0),
        38.0,
        14,
    );
    polyhedron(
        "boundary(group(box(5), box(5).translate([5, 0, 0]))).thicken(1)",
        268.0,
        18,
    );
}

#[test]
fn a_crease_may_end_inside_an_edge_or_a_face() {
    let with_rib = |y| {
        format!(
            "(rectangle(10) + rectangle([4, 3]).rotate([90, 0, 0]).translate([3, {y}, 0])).thicken(1)"
        )
    };
    polyhedron(&with_rib(0), 112.0, 12);
    polyhedron(&with_rib(5), 110.0, 11);
}

#[test]
fn faces_that_are_narrower_than_the_wall_leave_no_gap() {
    polyhedron("boundary(box([1, 1, 10])).thicken(4)", 350.0, 6);
    polyhedron(
        &walls("polyline([[0, 0], [10, 0], [10, 0.3]])", 2.0),
        42.6,
        8,
    );
    let chamfered = "polyline([[0, 0], [10, 0], [10, 9.9], [9.9, 10], [0, 10]], closed=true)";
    polyhedron(
        &walls(chamfered, 2.0),
        160.0 - (2.1 - 2f64.sqrt()).powi(2),
        11,
    );
}

#[test]
fn a_narrow_chamfer_disappears_from_the_inside() {
    let shaft = "polygon([[0, 0], [5, 0], [5, 7.9], [4.9, 8], [0, 8]]).revolve()";
    let side = 1.1 - 0.5f64.sqrt();
    let chamfer = PI * side * side * (5.5 - side / 3.0);
    solid(
        &format!("boundary({shaft}).thicken(1)"),
        PI * (272.25 - 141.75) - chamfer,
        7,
    );
}

#[test]
fn a_vertex_of_four_faces_becomes_a_ridge() {
    // The slopes are 3 in 4 and 4 in 3. Each layer is a hipped roof over its offset base.
    let roof = |offset: f64| {
        let (length, width) = (2.0 * (8.0 + 3.0 * offset), 2.0 * (4.5 + 2.0 * offset));
        let height = (length / 2.0 * 0.75).min(width / 2.0 / 0.75);
        let [top_length, top_width] = [length - height / 0.375, width - height * 1.5];
        let middle = (length + top_length) * (width + top_width);
        height / 6.0 * (length * width + middle + top_length * top_width)
    };
    let pyramid = "boundary(rectangle([16, 9], center=true).extrude(6, scale=0)).thicken(1)";
    polyhedron(pyramid, roof(0.5) - roof(-0.5), 10);
}

#[test]
fn a_cone_keeps_its_tip() {
    // Both layers are the cone, scaled about the centre of its inscribed sphere.
    let volume = 100.0 * PI * (1.15f64.powi(3) - 0.85f64.powi(3));
    solid("boundary(cone(5, 12)).thicken(1)", volume, 4);
    solid(
        "polyline([[0, 0], [5, 0], [0, -12]]).revolve().thicken(1)",
        volume,
        4,
    );
    // Cut off at 11.5, the outer layer loses a cone of height 1.3, and the inner one nothing.
    let cut = "boundary(cone(5, 12) & box([20, 20, 23], center=true)).thicken(1)";
    solid(cut, volume - 100.0 * PI * (1.3f64 / 12.0).powi(3), 5);
}

#[test]
fn creases_beside_curved_faces_are_mitred() {
    let segment = |radius: f64, from: f64| {
        radius * radius * (from / radius).acos() - from * (radius * radius - from * from).sqrt()
    };
    solid(
        &format!("{D_SHAPE}.thicken(3)"),
        10.0 * (segment(11.5, -1.5) - segment(8.5, 1.5)),
        6,
    );
    let cap = |radius: f64, height: f64| PI * height * height * (radius - height / 3.0);
    let dome = "boundary(sphere(3) & box(20).translate([-10, -10, 0])).thicken(2)";
    solid(dome, cap(4.0, 5.0) - cap(2.0, 1.0), 4);
    solid(
        "arc(2, 0, 360).sweep(polyline([[0, 0], [10, 0], [10, 10]])).thicken(1)",
        80.0 * PI,
        6,
    );
}

#[test]
fn layers_and_rims_have_the_simplest_surfaces() {
    assert_eq!(
        surfaces("arc(3, 20, 70).revolve().thicken(1)"),
        "cone cone sphere sphere"
    );
    assert_eq!(
        surfaces("arc(1, 0, 90).translate([3, 0]).revolve(60).thicken(0.5)"),
        "cylinder plane plane plane torus torus"
    );
    assert_eq!(
        surfaces("bezier([[3, 0], [3, 3], [0, 6]]).revolve().thicken(0.5)"),
        "plane revolution revolution"
    );
    assert_eq!(
        surfaces(&format!("{SADDLE}.thicken(1)")),
        "offset offset spline spline spline spline"
    );
}

#[test]
fn materials_meet_in_the_mitre() {
    let cup = r#"group(arc(5, 0, 360).extrude(5).material("a"), circle(5).material("b"))"#;
    let found = measure(&format!("{cup}.thicken(0.5)"), TOLERANCE, "gbrep");
    assert_eq!([&found["regions"], &found["faces"]], [2, 6]);
}

#[test]
fn counts_depend_on_neither_tolerance_nor_placement() {
    let mut rng = fastrand::Rng::with_seed(14);
    let pierced =
        "(arc(4, 0, 360).extrude(10) - cylinder(2, 8).rotate([0, 90, 0]).translate([0, 0, 5]))";
    for (sheet, faces) in [(D_SHAPE, 6), (HALF_CONE, 6), (pierced, 5), (VASE, 24)] {
        let counts = [0.1, 0.03].map(|tolerance| {
            let angles = [(); 3].map(|()| rng.u32(..360));
            let found = measure(
                &format!("{sheet}.rotate({angles:?}).thicken(0.6)"),
                tolerance,
                "gbrep",
            );
            ["faces", "regions", "edges"].map(|count| found[count].clone())
        });
        assert_eq!(counts[0], counts[1], "{sheet}");
        assert_eq!(counts[0][..2], [faces, 1], "{sheet}");
    }
}

#[test]
fn thickened_splines_go_to_step_as_true_faces() {
    for sheet in [SADDLE, VASE] {
        let found = measure(&format!("{sheet}.thicken(0.6)"), 0.1, "step");
        assert_eq!(found["step_faceted_faces"], 0, "{sheet}");
    }
}

#[test]
fn a_wall_that_would_fold_is_refused() {
    for sheet in [
        "arc(0.5, 0, 90).extrude(2)",
        "bezier([[-1, 4], [0, -4], [1, 4]]).extrude(2)",
        "boundary(cone(4, 8).scale([1.5, 1, 1]))",
    ] {
        let said =
            project(&format!("{sheet}.thicken(1)"), TOLERANCE, "gbrep").fail(&["--no-cache"]);
        assert_says(&said, "bends too tightly");
        assert_says(&said, "geomc.yaml:2:");
    }
}

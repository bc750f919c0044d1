//! Shells and offsets of solids have their thickness, their true faces and their true surfaces.

use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use geomc::{Brep, Engine, Location, Request};
use glam::DVec3 as Vec3;
use serde_json::Value;

use crate::support::{Project, assert_close, assert_says};

const TOLERANCE: f64 = 0.05;
const TOP: &str = "open=facing([0, 0, 1])";
const BOTTOM: &str = "open=facing([0, 0, -1])";
const ELL: &str = "(rectangle([20, 8]) + rectangle([8, 20]))";

fn project(shape: &str, tolerance: f64, output: &str) -> Project {
    let shape = shape.replace("TOP", TOP).replace("BOTTOM", BOTTOM);
    Project::new(&format!(
        "shapes:\n  main: '{shape}'\ntolerance: {tolerance}\ntargets:\n  main: [{output}]\n"
    ))
}

#[track_caller]
fn measure(shape: &str, tolerance: f64, output: &str) -> Value {
    project(shape, tolerance, output).build(&["--no-cache"])["targets"]["main"].take()
}

/// It has one region, and goes to STEP on its true surfaces.
#[track_caller]
fn has_faces(shape: &str, faces: u32) -> Value {
    let found = measure(shape, TOLERANCE, "step");
    let counts = ["regions", "faces", "step_faceted_faces"].map(|it| &found[it]);
    assert_eq!(counts, [1, faces, 0], "{shape}");
    found
}

#[track_caller]
fn polyhedron(shape: &str, volume: f64, faces: u32) {
    assert_close(&has_faces(shape, faces)["volume"], volume, 1e-7);
}

#[track_caller]
fn curved(shape: &str, volume: f64, faces: u32) {
    assert_close(&has_faces(shape, faces)["volume"], volume, volume / 100.0);
}

/// The area between a corner and a quarter circle in it.
fn spandrel(radius: f64) -> f64 {
    (1.0 - PI / 4.0) * radius * radius
}

fn frustum(radii: [f64; 2], height: f64) -> f64 {
    PI * height * (radii[0] * radii[0] + radii[0] * radii[1] + radii[1] * radii[1]) / 3.0
}

#[test]
fn a_box_is_shelled_inward_or_outward_with_any_faces_open() {
    let block = "box([30, 20, 10])";
    for (call, volume, faces) in [
        ("rotate([10, 20, 30]).shell(2)", 6000 - 26 * 16 * 6, 12),
        ("shell(2, TOP)", 6000 - 26 * 16 * 8, 11),
        ("shell(-2, TOP)", 34 * 24 * 12 - 6000, 11),
        ("shell(2, TOP + facing([1, 0, 0]))", 6000 - 28 * 16 * 8, 10),
        (
            "shell(-2, TOP + facing([1, 0, 0]))",
            32 * 24 * 12 - 6000,
            10,
        ),
        ("offset(2, corners=\"sharp\")", 34 * 24 * 14, 6),
        ("offset(-2)", 26 * 16 * 6, 6),
        ("offset(0)", 6000, 6),
    ] {
        polyhedron(&format!("{block}.{call}"), f64::from(volume), faces);
    }
}

#[test]
fn round_corners_are_those_of_a_ball() {
    let rounded = 2400.0 + 140.0 * PI + 32.0 * PI / 3.0;
    curved("box([20, 10, 5]).offset(2)", rounded, 26);
    let inset = 6.0 * (112.0 + spandrel(2.0));
    curved(&format!("{ELL}.extrude(10).offset(-2)"), inset, 9);
    has_faces("cone(10, 10).offset(1)", 4);
    // The edge of a cross hole is no circle, so the pipe around it is fitted.
    let tee = "cylinder(8, 30) + cylinder(5, 20).rotate([0, 90, 0]).translate([0, 0, 15])";
    has_faces(&format!("({tee}).offset(-1)"), 6);
    has_faces(&format!("({tee}).offset(-1, corners=\"sharp\")"), 5);
}

#[test]
fn a_face_that_shrinks_to_nothing_drops_out() {
    let case = "rectangle([38, 28]).offset(1).extrude(15).shell(2, TOP)";
    let wall = 15.0 * (1200.0 - 4.0 * spandrel(1.0)) - 36.0 * 26.0 * 13.0;
    curved(case, wall, 15);
    let chamfered = "rectangle([38, 28]).offset(1, corners=\"chamfer\").extrude(15)";
    polyhedron(&format!("{chamfered}.offset(-4)"), 32.0 * 22.0 * 7.0, 6);
    polyhedron("box([20, 10, 5]).offset(1).offset(-2)", 18.0 * 8.0 * 3.0, 6);
    for bump in [
        "cylinder(1, 15).translate([10, 10])",
        "sphere(3).translate([10, 10, 11.5])",
        "box([40, 3, 10]).translate([0, 8])",
        "box([3, 3, 15]).translate([8, 8])",
        "cylinder(1, 10).rotate([0, 90, 0]).translate([5, 10, 10])",
    ] {
        let shape = format!("(box([20, 20, 10]) + {bump}).offset(-3, corners=\"sharp\")");
        polyhedron(&shape, 14.0 * 14.0 * 4.0, 6);
    }
}

#[test]
fn walls_that_meet_fuse() {
    let drilled = "(box([30, 30, 10]) - cylinder(3, 10).translate([4, 15]))";
    has_faces(&format!("{drilled}.shell(1, TOP)"), 14);
    let dumbbell = "box(10) + box([30, 2, 2]).translate([0, 4, 4]) + box(10).translate([20, 0])";
    let parted = measure(
        &format!("({dumbbell}).offset(-2, corners=\"sharp\")"),
        TOLERANCE,
        "stl",
    );
    assert_eq!([&parted["regions"], &parted["faces"]], [2, 12]);
}

#[test]
fn a_slanted_wall_ends_flush_with_the_open_face() {
    // The wall of this cone is `across` wide in the open face.
    let (across, solid) = (1.16f64.sqrt(), |radii| frustum(radii, 10.0));
    let inside = frustum([10.4 - across, 14.0 - across], 9.0);
    curved(
        "cone(10, 10, top=14).shell(1, TOP)",
        solid([10.0, 14.0]) - inside,
        5,
    );
    let outside = frustum([14.4 + across, 10.0 + across], 11.0);
    curved(
        "cone(14, 10, top=10).shell(-1, TOP)",
        outside - solid([14.0, 10.0]),
        5,
    );
    for scale in [0.8, 1.3] {
        for (thickness, corners, faces) in [(1, "sharp", 15), (-1, "sharp", 15), (1, "round", 16)] {
            let call = format!("shell({thickness}, TOP, corners=\"{corners}\")");
            let found = has_faces(&format!("{ELL}.extrude(10, scale={scale}).{call}"), faces);
            assert_close(&found["bounds"][1][2], 10.0, 1e-9);
        }
    }
    has_faces("(sphere(5) & halfspace([0, 0, 1], 3)).shell(-1, TOP)", 3);
}

#[test]
fn an_open_face_may_be_curved_or_tangent_to_a_wall() {
    let lids = measure(
        "cylinder(10, 10).shell(1, open=circular())",
        TOLERANCE,
        "step",
    );
    assert_eq!([&lids["regions"], &lids["faces"]], [2, 6]);
    assert_close(&lids["volume"], 200.0 * PI, 4.0);
    // Each of the curved faces has an inner one, and the wall ends on a cylinder.
    has_faces("cylinder(6, 6).offset(2).shell(1, TOP)", 9);
}

#[test]
fn a_vertex_of_many_faces_comes_apart() {
    let pyramid = "rectangle([30, 20], center=true).extrude(10, scale=0)";
    assert_eq!(
        has_faces(&format!("{pyramid}.offset(1, corners=\"sharp\")"), 5)["edges"],
        9
    );
    let grazed = "box([30, 16, 6]) + cone(8, 12, top=4).translate([15, 10])";
    assert_eq!(
        measure(&format!("({grazed}).shell(0.4, BOTTOM)"), TOLERANCE, "step")["step_faceted_faces"],
        0
    );
}

#[test]
fn spline_faces_have_fitted_offsets() {
    has_faces("circle(10).scale([1, 0.5, 1]).extrude(10).shell(1, TOP)", 5);
    has_faces(
        "rectangle([8, 6], center=true).extrude(8, twist=15).shell(1, TOP)",
        11,
    );
}

#[test]
fn each_region_of_a_group_has_its_own_wall() {
    let pair = "group(box(10), box(10).translate([10, 0]))";
    let found = measure(&format!("{pair}.shell(1, TOP)"), TOLERANCE, "gbrep");
    assert_eq!(found["regions"], 2);
    assert_close(&found["volume"], 2.0 * (1000.0 - 64.0 * 9.0), 1e-9);
}

#[test]
fn a_loaded_mesh_is_shelled_on_its_flat_faces() {
    let turn = "rotate([10, 20, 30])";
    let source = project(&format!("{ELL}.extrude(10).{turn}"), TOLERANCE, "stl");
    source.build(&[]);
    let shelled = project(
        "load(\"ell.stl\").shell(1, open=farthest([0.38, 0.02, 0.93]))",
        TOLERANCE,
        "stl",
    );
    shelled.write("ell.stl", source.read("out/main.stl"));
    let found = &shelled.build(&[])["targets"]["main"];
    assert_eq!([&found["regions"], &found["faces"]], [1, 15]);
    assert_close(
        &found["volume"],
        2560.0 - 9.0 * (2.0 * 18.0 * 6.0 - 36.0),
        1e-2,
    );
}

#[test]
fn what_cannot_be_built_is_a_located_error() {
    for (shape, wanted) in [
        ("box(10).shell(6)", "fills the whole solid"),
        ("box(10).shell(6)", "help: 4.99"),
        ("box(10).shell(0)", "cannot be 0"),
        ("box(10).shell(1e-9)", "too small"),
        (
            "box(10).shell(1, corners=\"chamfer\")",
            "\"sharp\" or \"round\"",
        ),
        (
            "box(10).offset(1, corners=\"chamfer\")",
            "\"round\" or \"sharp\"",
        ),
        ("circle(5).shell(1)", "needs a solid"),
        ("box(10).shell(1, open=circular())", "picks no face"),
        ("box(10).shell(1, open=within(box(10)))", "leaves no wall"),
        (
            "(box(10) + box([1, 1, 20])).shell(1, open=farthest([0, 0, 1]))",
            "closes the faces",
        ),
    ] {
        let said = project(shape, TOLERANCE, "stl").fail(&[]);
        assert_says(&said, wanted);
        assert_says(&said, "geomc.yaml:2");
    }
}

/// A block with a leaning boss and a leaning pocket, which may be thinner than a wall.
fn random_solid(rng: &mut Rng) -> String {
    let mut between = |low: f64, high: f64| (1e3 * (low + (high - low) * rng.f64())).round() / 1e3;
    let mut solid = "box([16, 12, 8])".to_owned();
    for (operator, x) in [("+", 4.0), ("-", 12.0)] {
        let [a, b] = [(); 2].map(|()| between(1.5, 4.5));
        let tool = match between(0.0, 3.0) as u32 {
            0 => format!("box([{a}, {b}, 8], center=true)"),
            1 => format!("cylinder({a} / 2, 8, center=true)"),
            _ => format!("cone({a} / 2, 8, top={b} / 2, center=true)"),
        };
        let turn = [20.0, 20.0, 90.0].map(|most| between(0.0, most));
        let place = [x, between(4.0, 8.0), between(6.0, 10.0)];
        solid = format!("({solid} {operator} {tool}.rotate({turn:?}).translate({place:?}))");
    }
    solid
}

fn evaluate(shape: &str) -> Arc<Brep> {
    let project = project(shape, TOLERANCE, "gbrep");
    let request = Request::new(project.path("geomc.yaml"));
    Engine::default()
        .evaluate(&request, "main")
        .expect(shape)
        .brep
}

fn distance_to_triangle(point: Vec3, corners: [[f64; 3]; 3]) -> f64 {
    let [a, b, c] = corners.map(Vec3::from);
    let (normal, sides) = ((b - a).cross(c - a).normalize(), [[a, b], [b, c], [c, a]]);
    if sides
        .iter()
        .all(|[from, to]| (to - from).cross(point - from).dot(normal) > 0.0)
    {
        return (point - a).dot(normal).abs();
    }
    let to_side = |[from, to]: [Vec3; 2]| {
        let along = (point - from).dot(to - from) / from.distance_squared(to);
        from.lerp(to, along.clamp(0.0, 1.0)).distance(point)
    };
    sides.map(to_side).into_iter().fold(f64::MAX, f64::min)
}

/// With round corners the wall is just the points that are near the boundary. Sharp ones add to it.
#[test]
fn a_wall_has_its_thickness() {
    for seed in 0..8 {
        let mut rng = Rng::with_seed(seed);
        let (solid, corners) = (
            random_solid(&mut rng),
            ["sharp", "round"][seed as usize % 2],
        );
        let thickness = (0.4 + rng.f64()) * [1.0, -1.0][seed as usize / 2 % 2];
        let shape = format!("{solid}.shell({thickness}, corners=\"{corners}\")");
        let (solid, wall) = (evaluate(&solid), evaluate(&shape));
        let triangles: Vec<_> = solid.faces().flat_map(|it| it.triangles()).collect();
        for _ in 0..200 {
            let point =
                Vec3::new(rng.f64(), rng.f64(), rng.f64()) * Vec3::new(22.0, 18.0, 14.0) - 3.0;
            let distances = triangles.iter().map(|&it| distance_to_triangle(point, it));
            let depth = distances.fold(f64::MAX, f64::min);
            let is_in = |shape: &Brep| shape.locate(point) != Location::Outside;
            let is_on_its_side = is_in(&solid) == (thickness > 0.0);
            let is_clear = depth.min((depth - thickness.abs()).abs()) > 2.0 * TOLERANCE;
            let may_be_mitre = corners == "sharp" && is_on_its_side && depth > thickness.abs();
            if is_clear && !may_be_mitre {
                assert_eq!(
                    is_in(&wall),
                    is_on_its_side && depth < thickness.abs(),
                    "{shape} at {point}"
                );
            }
        }
    }
}

#[test]
fn a_rigid_motion_or_another_tolerance_changes_no_count() {
    for seed in 100..104 {
        let mut rng = Rng::with_seed(seed);
        let (solid, thickness) = (random_solid(&mut rng), 0.4 + rng.f64());
        let counts = |motion: &str, tolerance: f64| {
            let found = measure(
                &format!("{solid}{motion}.shell({thickness})"),
                tolerance,
                "gbrep",
            );
            ["regions", "faces", "edges", "vertices"].map(|it| found[it].clone())
        };
        let moved = ".rotate([17, 29, 41]).translate([3, -50, 7])";
        assert_eq!(
            counts("", TOLERANCE),
            counts(moved, 0.02),
            "{solid}.shell({thickness})"
        );
    }
}

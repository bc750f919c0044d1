//! STEP files stay true and manifold where surfaces are tangent, and say so where they cannot.

use std::collections::BTreeSet;

use glam::DVec3;

use crate::step::written;
use crate::step_reader::StepFile;
use crate::support::{Project, assert_says};

/// The checked file of a shape that needs neither facets nor a warning.
#[track_caller]
fn true_file(shape: &str) -> StepFile {
    let manifest =
        format!("{{tolerance: 0.05, shapes: {{main: '{shape}'}}, targets: {{main: [step]}}}}");
    let (file, faceted, said) = written(&Project::new(&manifest));
    assert!(faceted == 0 && !said.contains("valid"), "{shape}: {said}");
    file
}

#[track_caller]
fn assert_has_vertex(file: &StepFile, at: [f64; 3]) {
    let vertices = file.all("VERTEX_POINT");
    let near = vertices
        .iter()
        .filter(|it| it.vector().distance(at.into()) < 1e-3);
    let distances: Vec<f64> = near.map(|it| it.vector().distance(at.into())).collect();
    assert!(
        matches!(distances[..], [only] if only < 1e-5),
        "{at:?}: {distances:?}"
    );
}

#[test]
fn branches_of_an_intersection_meet_where_the_surfaces_are_tangent() {
    // The plane is tangent to the torus twice, and cuts it in two Villarceau circles.
    let file = true_file("torus(5, 2) & halfspace([0.4, 0, sqrt(0.84)], 0)");
    assert_eq!(file.all("B_SPLINE_CURVE_WITH_KNOTS").len(), 0);
    for side in [1.0, -1.0] {
        assert_has_vertex(&file, [4.2 * side, 0.0, -0.4 * 21f64.sqrt() * side]);
    }
    let viviani =
        true_file("sphere(4).rotate(7) - cylinder(2, 10, center=true).translate([2, 0, 0])");
    assert_has_vertex(&viviani, [4.0, 0.0, 0.0]);
}

#[test]
fn a_hole_that_is_tangent_to_an_edge_shares_a_vertex_with_it() {
    let file = true_file("box([12, 16, 8]).translate([-3, -8, -4]) + sphere(5)");
    assert_has_vertex(&file, [-3.0, 0.0, 4.0]);
}

#[test]
fn a_vertex_at_a_contact_of_high_order_is_exact() {
    let seat = "rectangle([3, 4]).offset(1).translate([4, 0]).revolve()";
    let file = true_file(&format!("cylinder(5, 10).translate([1, 0, 0]) - {seat}"));
    assert_has_vertex(&file, [-4.0, 0.0, 5.0]);
}

#[test]
fn four_surfaces_through_one_point_make_one_vertex() {
    let file = true_file("sphere(3) & box(9).translate([-8, -7, -7])");
    assert_has_vertex(&file, [1.0, 2.0, 2.0]);
}

#[test]
fn a_surface_of_revolution_may_end_in_a_point() {
    let ogive = true_file("(circle(25).translate([-20, 0]) & rectangle(40)).revolve()");
    assert_has_vertex(&ogive, [0.0, 0.0, 15.0]);
    let spindle =
        true_file("(circle(3).translate([2, 0]) & rectangle(20).translate([0, -10])).revolve()");
    assert_has_vertex(&spindle, [0.0, 0.0, 5f64.sqrt()]);
    let horn = true_file("(rectangle(3) - circle(3).translate([3, 3])).revolve()");
    assert_has_vertex(&horn, [0.0, 0.0, 3.0]);
}

#[test]
fn a_closed_edge_that_is_nearly_a_circle_is_fitted() {
    let file =
        true_file("cylinder(1, 16, center=true).rotate([90, 0, 0]) - cylinder(6, 20, center=true)");
    assert_eq!(file.all("B_SPLINE_CURVE_WITH_KNOTS").len(), 2);
}

#[test]
fn a_face_that_a_pocket_touches_along_an_edge_has_no_slit() {
    for shape in [
        "box([8, 5, 7]) - polygon([[4, 2], [8, 3], [4, 4]]).extrude(2).translate([0, 0, 2]) - box([5, 1, 1]).translate([0, 2.5, 2.5])",
        "cylinder(5, 9) - box([9, 4, 3]).translate([-6, 0, 3])",
    ] {
        for face in true_file(shape).all("ADVANCED_FACE") {
            for bound in face.list(1) {
                let edges = bound.at(1).list(1);
                let are_lines = edges.iter().all(|it| it.at(3).at(3).kind == "LINE");
                assert!(edges.len() > 2 || !are_lines, "{shape}");
            }
        }
    }
}

#[test]
fn a_cavity_that_touches_the_outside_at_all_its_vertices_gets_a_warning() {
    let octahedron = "hull([point(p) for p in [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]])";
    let project = Project::of_shape(&format!("box(2, center=true) - {octahedron}"), "step");
    let said = written(&project).2;
    assert_says(&said, "`main` touches itself near [");
    assert_says(&said, "valid");
}

#[test]
fn a_fallback_names_the_face_its_place_and_a_remedy() {
    let ball = "implicit('x*x + y*y + z*z - 0.04', [[-1, -1, -1], [1, 1, 1]]).tag('bead').translate([70, 0, 0])";
    let said = written(&Project::of_shape(ball, "step")).2;
    for part in ["implicit surface", "`bead`", "near [", "`tolerance`"] {
        assert_says(&said, part);
    }
}

#[test]
fn a_pointed_cavity_is_not_listed_from_its_tip() {
    for shape in [
        "boundary(cone(5, 12)).thicken(1)",
        "cone(6, 14) - cone(4, 9).translate([0, 0, 1])",
    ] {
        let file = true_file(shape);
        let cavity = file.all("ORIENTED_CLOSED_SHELL")[0].at(2);
        let first_edge = cavity.list(1)[0].list(1)[0].at(1).list(1)[0].at(3);
        assert_eq!(first_edge.at(3).kind, "CIRCLE", "{shape}");
    }
}

#[test]
fn the_outer_loop_of_a_face_comes_first() {
    // The small holes are on both sides of the torus's own v = 0, and its seam is elsewhere.
    let file = true_file(
        "cone(2, 3, top=1) + torus(3, 2).rotate([0, 90, 0]).translate([0, 0, -2]) + torus(4, 1).translate([1, 0, 0]) - torus(4, 1).rotate([0, 90, 0]).translate([0, -2, 0])",
    );
    let mut seams_around_holes = 0;
    for face in file.all("ADVANCED_FACE") {
        let bounds = face.list(1);
        for (index, bound) in bounds.iter().enumerate() {
            let uses = bound.at(1).list(1);
            let edges: BTreeSet<u32> = uses.iter().map(|it| it.at(3).id).collect();
            let has_seam = edges.len() < uses.len();
            assert_eq!(bound.kind == "FACE_OUTER_BOUND", index == 0);
            assert!(index == 0 || !has_seam);
            seams_around_holes += usize::from(has_seam && bounds.len() > 1);
        }
    }
    assert!(seams_around_holes >= 2);

    let plate = true_file("box([4, 4, 1], center=true) - cylinder(1.9, 2, center=true)");
    for face in plate.all("ADVANCED_FACE") {
        if let [outer, _] = &face.list(1)[..] {
            assert_eq!(outer.at(1).list(1).len(), 4);
        }
    }
}

#[test]
fn edges_that_are_tangent_to_six_digits_do_not_cross() {
    // The branch rises 1e-7 above the post's rim, so the true curves cross 1e-4 from their vertex.
    let project = Project::of_shape("load('tee.csg')", "step");
    project.write(
        "tee.csg",
        "cylinder($fn = 30, h = 0.293184, r1 = 0.109944, r2 = 0.109944, center = true);
        multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0.0732961], [0, 0, 0, 1]]) {
            cylinder($fn = 30, h = 0.439777, r1 = 0.0732961, r2 = 0.0732961, center = true);
        }",
    );
    let (file, faceted, _) = written(&project);
    assert_eq!(faceted, 0);
    let (contact, mut counts) = (DVec3::new(0.0, 0.109944, 0.146592), [0, 0]);
    for edge in file.all("EDGE_CURVE") {
        let curve = edge.at(3);
        for end in [1, 2] {
            let vertex = edge.at(end).vector();
            if vertex.distance(contact) > 1e-5 {
                continue;
            }
            if curve.kind == "CIRCLE" {
                // The rim passes through the vertex, and is level there.
                let [center, normal] = [1, 2].map(|index| curve.at(1).at(index).vector());
                assert!((vertex - center).dot(normal).abs() < 1e-12);
                assert!(normal.x.abs() < 1e-9);
                counts[0] += 1;
            } else if curve.kind == "B_SPLINE_CURVE_WITH_KNOTS" {
                // The intersection leaves it downwards.
                let controls = curve.list(2);
                let next = if end == 1 { 1 } else { controls.len() - 2 };
                assert!(controls[next].vector().z < vertex.z - 1e-9);
                counts[1] += 1;
            }
        }
    }
    assert_eq!(counts, [2, 2]);
}

/// No face passes a vertex twice, other than at the ends of a seam.
#[track_caller]
fn assert_no_face_touches_itself(file: &StepFile) {
    for face in file.all("ADVANCED_FACE") {
        let uses = face.list(1).into_iter().flat_map(|it| it.at(1).list(1));
        let edges: Vec<_> = uses.map(|it| it.at(3)).collect();
        let is_seam = |id: u32| edges.iter().filter(|it| it.id == id).count() == 2;
        let boundary = edges.iter().filter(|it| !is_seam(it.id));
        let mut ends: Vec<u32> = boundary.flat_map(|it| [it.at(1).id, it.at(2).id]).collect();
        ends.sort_unstable();
        let is_simple = ends.chunk_by(|a, b| a == b).all(|it| it.len() <= 2);
        assert!(is_simple, "face #{}", face.id);
    }
}

#[test]
fn a_curved_face_is_divided_where_a_spline_is_tangent_to_another_loop() {
    let wall = "box([10, 8, 4], center=true).translate([0, 0, -3]) + box([10, 2, 6], center=true)";
    let shape = format!("({wall} - cone(2, 4, top=1).translate([0, 0, -2]))");
    let file = true_file(&shape);
    assert_has_vertex(&file, [0.0, -1.0, 2.0]);
    assert_no_face_touches_itself(&file);
    for placement in ["rotate([37, 42, 36])", "scale([1.5, 1, 1])"] {
        assert_no_face_touches_itself(&true_file(&format!("{shape}.{placement}")));
    }
}

#[test]
fn a_face_is_divided_where_its_loops_touch_only_to_six_digits() {
    // The cone's rim passes 1e-5 from an edge of the block, and a hole in the cone reaches it there.
    let file = quiet_file("multmatrix([[0.866025, 0, 0.5, 0], [0.5, 0, -0.866025, 0], [0, 1, 0, 1.5708], [0, 0, 0, 1]]) {
            cylinder($fn = 30, h = 12.5664, r1 = 7.85398, r2 = 3.92699, center = true);
        }
        multmatrix([[0.866025, -0.5, 0, -2.35619], [0.5, 0.866025, 0, 4.08105], [0, 0, 1, -1.5708], [0, 0, 0, 1]]) {
            cube(size = [12.5664, 12.5664, 3.14159], center = true);
        }");
    assert_no_face_touches_itself(&file);
    let corner = DVec3::new(-8.583, 2.29982, -std::f64::consts::PI);
    let vertices = file.all("VERTEX_POINT");
    let at_corner = vertices
        .iter()
        .filter(|it| it.vector().distance(corner) < 1e-4);
    assert_eq!(at_corner.count(), 1);
}

#[test]
fn a_plate_that_is_thinner_than_six_digits_keeps_its_corners() {
    // The cut stops 5e-6 short of the block's top, which leaves a lid with a corner at [6, 0].
    let project = Project::of_shape("load('lid.csg')", "step");
    let placed = |[x, y, z]: [&str; 3], solid: &str| {
        format!(
            "multmatrix([[0.707107, -0.707107, 0, {x}], [0.707107, 0.707107, 0, {y}], [0, 0, 1, {z}], [0, 0, 0, 1]]) {{ {solid}; }}"
        )
    };
    let ball = placed(["-1", "-1", "0"], "sphere($fn = 30, r = 4.24264)");
    let bar = placed(
        ["0"; 3],
        "cube(size = [8.48528, 14.1421, 2.82843], center = true)",
    );
    let block = placed(
        ["-1", "1", "-1.41421"],
        "cube(size = [8.48528, 11.3137, 8.48528], center = true)",
    );
    let cut = placed(
        ["0"; 3],
        "cylinder($fn = 30, h = 5.65685, r1 = 7.07107, r2 = 7.07107, center = true)",
    );
    project.write(
        "lid.csg",
        format!("difference() {{ union() {{ {ball} {bar} {block} }} {cut} }}"),
    );
    project.run(&["build"]);
    let file = StepFile::read(&project.read("out/main.step"));
    let corner = DVec3::new(6.0, 0.0, 2.82843);
    assert!(
        file.all("VERTEX_POINT")
            .iter()
            .any(|it| it.vector().distance(corner) < 1e-4)
    );
}

#[test]
fn facets_are_refined_where_a_third_surface_grazes_an_intersection() {
    // No two of these surfaces are tangent, so the contact shows only in the result. Without finer
    // facets there, a face falls back.
    for [post, x, rod, along, up] in [[1.7, 0.6, 2.4, 1.0, 0.2], [1.4, 1.2, 2.5, 1.3, 1.0]] {
        let post = format!("cylinder({post}, 9, center=true).translate([{x}, 0, 0])");
        let rod = format!(
            "cylinder({rod}, 9, center=true).rotate([90, 0, 0]).translate([{along}, 0, {up}])"
        );
        let manifest = format!(
            "{{tolerance: 0.1, shapes: {{main: 'sphere(3) & {post} & {rod}'}}, targets: {{main: [step]}}}}"
        );
        assert_eq!(written(&Project::new(&manifest)).1, 0, "{manifest}");
    }
}

/// The file of an OpenSCAD model that needs no warning.
#[track_caller]
fn quiet_file(csg: &str) -> StepFile {
    let project = Project::of_shape("load('model.csg')", "step");
    project.write("model.csg", csg);
    let run = project.run(&["build"]);
    assert!(
        run.status == 0 && !run.stderr.contains("main.step`"),
        "{}",
        run.stderr
    );
    StepFile::read(&project.read("out/main.step"))
}

#[test]
fn a_sliver_along_a_seam_is_no_face() {
    let file = quiet_file(
        "difference() {
            union() {
                multmatrix([[1, 0, 0, -3.14159], [0, 1, 0, 3.14159], [0, 0, 1, 0], [0, 0, 0, 1]]) {
                    multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]) {
                        cylinder($fn = 30, h = 6.28319, r1 = 3.14159, r2 = 1.5708, center = true);
                    }
                }
                multmatrix([[1, 0, 0, -4.71239], [0, 1, 0, -1.5708], [0, 0, 1, 0], [0, 0, 0, 1]]) {
                    cube(size = [15.708, 9.42478, 6.28319], center = true);
                }
                multmatrix([[1, 0, 0, 0], [0, 1, 0, -4.71239], [0, 0, 1, -4.71239], [0, 0, 0, 1]]) {
                    sphere($fn = 30, r = 4.71239);
                }
            }
            multmatrix([[1, 0, 0, 3.14159], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]) {
                sphere($fn = 30, r = 6.28319);
            }
        }",
    );
    assert_eq!(file.all("SPHERICAL_SURFACE").len(), 2);
}

#[test]
fn a_repair_may_leave_a_face_with_no_edge() {
    let file = quiet_file("difference() {
            union() {
                multmatrix([[0.866025, -0.5, 0, -5.7735], [0.5, 0.866025, 0, -3.33333], [0, 0, 1, 13.3333], [0, 0, 0, 1]]) {
                    cylinder($fn = 30, h = 6.66667, r1 = 6.66667, r2 = 6.66667, center = true);
                }
                multmatrix([[0.866025, -0.5, 0, 0], [0.5, 0.866025, 0, 0], [0, 0, 1, 13.3333], [0, 0, 0, 1]]) {
                    multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]) {
                        cylinder($fn = 30, h = 20, r1 = 13.3333, r2 = 13.3333, center = true);
                    }
                }
                multmatrix([[0.866025, -0.5, 0, -3.33333], [0.5, 0.866025, 0, 5.7735], [0, 0, 1, 0], [0, 0, 0, 1]]) {
                    multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]) {
                        cylinder($fn = 30, h = 26.6667, r1 = 6.66667, r2 = 6.66667, center = true);
                    }
                }
            }
            multmatrix([[0.866025, -0.5, 0, 0], [0.5, 0.866025, 0, 0], [0, 0, 1, 10], [0, 0, 0, 1]]) {
                cylinder($fn = 30, h = 20, r1 = 13.3333, r2 = 13.3333, center = true);
            }
        }");
    assert_eq!(file.all("MANIFOLD_SOLID_BREP").len(), 2);
}

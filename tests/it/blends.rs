//! Fillets, chamfers and draft of solids have their true volumes, faces and surfaces.

use std::f64::consts::PI;

use fastrand::Rng;
use glam::DVec3 as Vec3;
use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_hold, assert_says};

const UP: &str = "[0, 0, 1]";

fn project(shape: &str, tolerance: f64, output: &str) -> Project {
    let manifest = json!({
        "tolerance": tolerance,
        "shapes": {"main": shape.replace("UP", UP)},
        "targets": {"main": [output]},
    });
    Project::new(&format!("{manifest:#}"))
}

/// Regions, faces, edges and vertices. The shape must go to STEP on its true surfaces.
#[track_caller]
fn counts(shape: &str, tolerance: f64) -> [Value; 4] {
    let figures =
        project(shape, tolerance, "step").build(&["--no-cache"])["targets"]["main"].take();
    assert_eq!(figures["step_faceted_faces"], 0, "{shape}");
    ["regions", "faces", "edges", "vertices"].map(|key| figures[key].clone())
}

/// Each shape has that many faces, and that true volume to seven digits.
#[track_caller]
fn are(cases: &[(&str, u32, f64)]) {
    for &(shape, faces, volume) in cases {
        assert_eq!(counts(shape, 0.1)[..2], [1, faces], "{shape}");
        let truth = format!("agree(volume(part), {volume}, 7)");
        assert_hold(0.1, &[("part", &shape.replace("UP", UP))], &[&truth]);
    }
}

/// The area between a corner and a quarter circle in it.
fn spandrel(radius: f64) -> f64 {
    (1.0 - PI / 4.0) * radius * radius
}

/// The distance of its centroid from either side.
fn spandrel_centroid(radius: f64) -> f64 {
    radius * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI)
}

#[test]
fn blends_between_planes_meet_in_spheres_mitres_and_triangles() {
    let rounded = 26.0 * 16.0 * 6.0
        + 4.0 * (26.0 * 16.0 + 26.0 * 6.0 + 16.0 * 6.0)
        + 4.0 * PI * 48.0
        + 32.0 * PI / 3.0;
    let mitred = 6000.0 - spandrel(2.0) * (100.0 - 8.0 * spandrel_centroid(2.0));
    are(&[
        (
            "box([30, 20, 10]).fillet(2, along(UP))",
            10,
            6000.0 - 40.0 * spandrel(2.0),
        ),
        ("box([30, 20, 10]).fillet(2)", 26, rounded),
        ("box([30, 20, 10]).fillet(2, facing(UP))", 10, mitred),
        (
            "box([30, 20, 10]).chamfer(1)",
            26,
            6000.0 - 120.0 + 8.0 * 2.0 / 3.0,
        ),
        (
            "box([30, 20, 10]).chamfer(3, nearest([15, 0, 10]), other=1, on=facing(UP))",
            7,
            6000.0 - 45.0,
        ),
    ]);
}

#[test]
fn blends_about_an_axis_are_tori_and_cones() {
    let (boss, plain) = (
        "(box([30, 30, 5]) + cylinder(4, 12).translate([15, 15]))",
        4500.0 + 112.0 * PI,
    );
    are(&[
        (
            &format!("{boss}.fillet(2, concave())"),
            9,
            plain + 2.0 * PI * (4.0 + spandrel_centroid(2.0)) * spandrel(2.0),
        ),
        (
            &format!("{boss}.chamfer(3, concave())"),
            9,
            plain + 2.0 * PI * 5.0 * 4.5,
        ),
    ]);
}

#[test]
fn a_blend_may_use_up_a_face() {
    are(&[
        ("box(10).fillet(5)", 1, 500.0 * PI / 3.0),
        (
            "box([30, 10, 20]).fillet(5, along([1, 0, 0]) & facing(UP))",
            6,
            6000.0 - 60.0 * spandrel(5.0),
        ),
        (
            "cylinder(5, 20).fillet(5)",
            3,
            250.0 * PI + 500.0 * PI / 3.0,
        ),
    ]);
}

#[test]
fn the_top_of_a_low_step_is_extended_to_trim_a_blend() {
    // The part of a spandrel of radius 2 that is within 1 of one side.
    let low = 2.0 - 2.0 * PI / 3.0 + 3f64.sqrt() / 2.0;
    let step = "(box([30, 20, 10]) + box([10, 20, 11]))";
    are(&[
        (
            &format!("{step}.fillet(2, concave())"),
            8,
            6200.0 + 20.0 * low,
        ),
        (
            &format!("{step}.fillet(2, nearest([10, 10, 11]))"),
            8,
            6200.0 - 20.0 * low,
        ),
        // A cone from radius 6 to 5.
        (
            "(box([30, 20, 10]) + cylinder(4, 11).translate([15, 10])).chamfer(2, concave())",
            8,
            6000.0 + PI * 91.0 / 3.0,
        ),
    ]);
}

#[test]
fn draft_tilts_planes_and_makes_cones_of_cylinders() {
    let inset = 10.0 * 10f64.to_radians().tan();
    let frustum =
        |wide: f64, narrow: f64| 10.0 * (wide * wide + wide * narrow + narrow * narrow) / 3.0;
    let (block, hole) = (
        frustum(20.0, 20.0 - 2.0 * inset),
        PI * frustum(3.0, 3.0 + inset),
    );
    are(&[
        ("box([20, 20, 10]).draft(10, along(UP))", 6, block),
        (
            "(rectangle(20, center=true) - circle(3)).extrude(10, taper=10)",
            7,
            block - hole,
        ),
        (
            "rectangle(20).extrude(-10, taper=10, center=true)",
            6,
            block,
        ),
    ]);
}

/// Each of these has a kind of corner or overlap of its own.
#[test]
fn hard_corners_close_on_true_surfaces() {
    for shape in [
        // A convex fillet rolls over a concave one, and passes a smooth edge on the way.
        "(box([40, 24, 16]) - slot(10, 8).translate([15, 12]).extrude(16) - box([9, 12, 9]).translate([20, 12, 12])).fillet(1)",
        // A chain of concave fillets rolls across a convex one.
        "(box([40, 30, 8]) + box([12, 12, 16]).fillet(2, along(UP)).translate([27, 9])).fillet(0.7, facing(UP))",
        // A concave fillet runs out where a wall is tangent to a slot, and is then rounded itself.
        "(box([30, 24, 8]) + box([5, 24, 14]).translate([8, 0]) - slot(10, 6).translate([13, 12]).extrude(14)).fillet(1, concave()).fillet(0.5, convex())",
        // A later feature tessellates the patches again, and mirror images pin nearly the same lines.
        "((rectangle([100, 30], center=true).extrude(10) + box([50, 22, 30]).translate([-25, -11])).fillet(3, concave()).fillet(1, convex() - facing([0, 0, -1])) - cylinder(5, 30)).chamfer(1, circular(5))",
    ] {
        assert_eq!(counts(shape, 0.1)[0], 1, "{shape}");
    }
}

#[test]
fn the_flat_faces_of_a_rounded_file_take_blends() {
    let pocket = "(box([30, 20, 10]) - box([10, 8, 20]).translate([5, 5, 4]))";
    let saved = project(
        &format!("{pocket}.rotate([17, 31, 47]).translate([103, -55, 21])"),
        0.1,
        "stl",
    );
    saved.build(&[]);
    let loaded = project("load('saved.stl').fillet(1)", 0.1, "stl");
    loaded.write("saved.stl", saved.read("out/main.stl"));
    let faces = loaded.build(&[])["targets"]["main"]["faces"].take();
    assert_eq!(faces, counts(&format!("{pocket}.fillet(1)"), 0.1)[1]);
}

#[test]
fn other_regions_of_a_group_are_untouched() {
    let pair = "group(box(10).material('a'), box([10, 10, 4]).translate([10, 0]).material('b'))";
    let shape = format!("{pair}.fillet(2, nearest([0, 5, 10]))");
    let volumes = project(&shape, 0.001, "stl").build(&[])["targets"]["main"]["materials"].take();
    assert_close(&volumes["a"], 1000.0 - 10.0 * spandrel(2.0), 0.05);
    assert_close(&volumes["b"], 400.0, 1e-9);
}

#[test]
fn what_does_not_fit_names_its_edge_and_the_size_that_would() {
    for (shape, wanted) in [
        (
            "box([30, 8, 20]).fillet(6, along([1, 0, 0]) & facing(UP))",
            "fits is 4",
        ),
        ("cylinder(10, 3).chamfer(2)", "fits is 1.5"),
        (
            "box([30, 20, 2]).fillet(3, nearest([15, 0, 2]))",
            "fits is 2",
        ),
    ] {
        let said = project(shape, 0.1, "stl").fail(&[]);
        for part in [wanted, "edge", "geomc.yaml:"] {
            assert_says(&said, part);
        }
    }
}

/// A block with a boss, a step and a hole, which are clear of each other.
fn random_block(rng: &mut Rng) -> String {
    let mut within = |low: f64, high: f64| low + (high - low) * rng.f64();
    let (height, boss, step, hole) = (
        within(6.0, 9.0),
        within(2.5, 4.0),
        within(5.0, 8.0),
        within(1.5, 3.0),
    );
    format!(
        "(box([44, 24, {height}]) + cone({boss} + 1, 16, top={boss}).translate([20, 12]) + box([{step}, 24, 15]) \
         - cylinder({hole}, 20).translate([35, 12]))"
    )
}

#[test]
fn a_rigid_motion_or_another_tolerance_changes_no_count() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let (block, size) = (random_block(&mut rng), 0.4 + 0.8 * rng.f64());
        let call = format!("{}({size})", ["fillet", "chamfer"][seed as usize % 2]);
        let [angles, shift] = [360.0, 100.0].map(|scale| [(); 3].map(|()| scale * rng.f64()));
        let plain = counts(&format!("{block}.{call}"), 0.2);
        let moved = format!("{block}.rotate({angles:?}).translate({shift:?}).{call}");
        assert_eq!(counts(&moved, 0.03), plain, "{moved}");
    }
}

#[test]
fn a_convex_fillet_only_removes_and_a_concave_one_only_adds() {
    for seed in 10..14 {
        let mut rng = Rng::with_seed(seed);
        let (block, radius) = (random_block(&mut rng), 0.4 + 0.8 * rng.f64());
        let [less, more] =
            ["convex", "concave"].map(|which| format!("block.fillet({radius}, {which}())"));
        assert_hold(
            0.1,
            &[("block", &block), ("less", &less), ("more", &more)],
            &[
                "regions(less - block) == 0 and volume(less) < volume(block)",
                "regions(block - more) == 0 and volume(more) > volume(block)",
            ],
        );
    }
}

/// The spine of the fillet of a pipe tee is where the pipes meet once both are grown by its radius.
#[test]
fn the_points_of_a_blend_are_one_radius_from_its_spine() {
    for seed in 0..3 {
        let mut rng = Rng::with_seed(seed);
        let (branch, offset, radius) = (
            3.0 + 2.0 * rng.f64(),
            2.0 * rng.f64(),
            0.5 + 1.5 * rng.f64(),
        );
        let tee = format!(
            "cylinder(10, 40, center=true) + cylinder({branch}, 20).rotate([0, 90, 0]).translate([0, {offset}])"
        );
        let built = project(&format!("({tee}).fillet({radius}, concave())"), 0.02, "obj");
        built.build(&[]);
        let spine = |step: u32| {
            let (sine, cosine) = (f64::from(step) * PI / 4000.0).sin_cos();
            let y = offset + (branch + radius) * cosine;
            Vec3::new(
                ((10.0 + radius).powi(2) - y * y).sqrt(),
                y,
                (branch + radius) * sine,
            )
        };
        let text = String::from_utf8(built.read("out/main.obj")).unwrap();
        let vertices = text.lines().filter_map(|line| line.strip_prefix("v "));
        let points = vertices.map(|it| {
            Vec3::from_slice(&Vec::from_iter(it.split(' ').map(|it| it.parse().unwrap())))
        });
        let is_off_both =
            |it: &Vec3| it.x.hypot(it.y) > 10.001 && (it.y - offset).hypot(it.z) > branch + 0.001;
        let on_blend = Vec::from_iter(points.filter(is_off_both));
        assert!(on_blend.len() > 50);
        for point in on_blend {
            let distance = (0..8000)
                .map(|step| spine(step).distance(point))
                .fold(f64::MAX, f64::min);
            assert!(
                (distance - radius).abs() < 1e-4,
                "{point} is {distance} from the spine, not {radius}"
            );
        }
    }
}

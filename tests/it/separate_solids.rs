//! Solids that do not touch keep their own cells in a union, and those that do are joined.

use serde_json::Value;

use crate::support::{Project, assert_close};

const RING: &str = "(rectangle([20, 20], center=true) - rectangle([10, 10], center=true))";

fn report(shape: &str) -> Value {
    Project::of_shape(shape, "obj").build(&[])["targets"]["main"].take()
}

#[test]
fn a_post_in_a_ring_is_apart_until_it_touches() {
    for (width, regions, volume) in [(8, 2, 364.0), (10, 1, 400.0), (12, 1, 400.0)] {
        let post = format!("rectangle({width}, center=true)");
        let found = report(&format!(
            "({RING}.extrude(5) + {post}.extrude(5)).rotate([10, 20, 30])"
        ));
        assert_eq!(found["regions"], regions, "{width}");
        assert_close(&found["volume"], 5.0 * volume, 1e-9);
    }
}

#[test]
fn a_solid_inside_another_is_not_apart() {
    let inner = "rectangle(2).extrude(1).translate([6, 6, 2])";
    for shape in [
        format!("{RING}.extrude(5) + {inner}"),
        format!("{inner} + {RING}.extrude(5)"),
    ] {
        let found = report(&shape);
        assert_eq!([&found["regions"], &found["faces"]], [1, 10]);
    }
}

#[test]
fn solids_that_are_apart_keep_their_materials_and_tags() {
    let found = report(&format!(
        "{RING}.extrude(5).material('oak') + rectangle(2).extrude(3).mirror([1, 0, 0]).material('tin').tag('peg')"
    ));
    assert_close(&found["materials"]["oak"], 1500.0, 1e-9);
    assert_close(&found["materials"]["tin"], 12.0, 1e-9);
    assert_close(&found["tags"]["peg"], 32.0, 1e-9);
}

#[test]
fn the_plane_of_a_face_adds_no_vertex_beyond_its_outline() {
    // The block stands in the angle of the bracket, and its nearly flat top is in the same plane.
    let bracket = "polygon([[0, 0], [30, 0], [30, 5], [5, 5], [5, 30], [0, 30]]).extrude(4) \
                   + [cylinder(1, 4, segments=40).translate([2.5, y]) for y in [0, 30]]";
    let block = "polyhedron([[10, 10, 0], [20, 10, 0], [20, 20, 0], [10, 20, 0], [10, 10, 4], [20, 10, 4 - 1e-6], \
                 [20, 20, 4], [10, 20, 4 - 2 * 1e-6], [15, 14, 4]], [[3, 2, 1, 0], [0, 1, 5, 4], [1, 2, 6, 5], \
                 [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 8], [5, 6, 8], [6, 7, 8], [7, 4, 8]])";
    let placed = format!("{block}.translate([-15, -15]).rotate(33).translate([17, 17])");
    let found = report(&format!("{bracket} + {placed}"));
    assert_eq!([&found["edges"], &found["vertices"]], [46, 29]);
}

#[test]
fn a_twist_whose_facets_cross_is_resolved() {
    // The diagonals of a thin wall's warped sides pass through each other.
    for (far, is_whole) in [(7.0, true), (3.05, false)] {
        let project = Project::of_shape("load('wall.csg')", "obj");
        let wall = format!("polygon(points = [[-8, 3], [5, 3], [5, {far}], [-2, {far}]]);");
        project.write(
            "wall.csg",
            format!("linear_extrude(height = 8, twist = 80, slices = 4) {{ {wall} }}"),
        );
        let found = project.build(&[])["targets"]["main"].take();
        assert_eq!(found["triangles"] == 36, is_whole, "{found}");
    }
}

//! Selectors, and the shapes and tags that are made of what they pick.

use serde_json::json;

use crate::support::{Project, assert_close, assert_hold, assert_says};

#[test]
fn picked_edges_and_faces_keep_their_true_geometry() {
    let shapes = [
        (
            "plate",
            "box([20, 10, 4]) - cylinder(3, 4).translate([10, 5])",
        ),
        ("top", "plate.pick_faces(facing([0, 0, 1]))"),
        (
            "mitre",
            "cylinder(2, 20) & halfspace([0, 1, 1]).translate([0, 0, 9])",
        ),
    ];
    let truths = [
        "agree(area(top), 200 - 9 * pi) and [regions(top), faces(top), edges(top)] == [0, 1, 5]",
        "agree(volume(plate + top.extrude(2)), 6 * (200 - 9 * pi)) and faces(plate + top.extrude(2)) == 7",
        "agree(area(plate.pick_faces(circular())), 24 * pi) and edges(plate.pick_faces(circular())) == 2",
        "agree(length(plate.pick_edges(facing([0, 0, 1]))), 60 + 6 * pi)",
        "edges(plate.pick_edges(convex())) == 14 and faces(plate.pick_edges(convex())) == 0",
        "agree(area(mitre.pick_faces(facing([0, 1, 1]))), 4 * pi * sqrt(2))",
        "agree(area(fill(plate.pick_edges(circular() & facing([0, 0, -1])))), 9 * pi)",
        "agree(volume(circle(1).sweep(cylinder(5, 1).pick_edges(facing([0, 0, 1])))), 10 * pi ** 2, 6)",
    ];
    assert_hold(0.3, &shapes, &truths);
}

#[test]
fn regions_are_picked_by_place_and_by_material() {
    let shapes = [(
        "row",
        "group(box(1).material('a'), box(2).translate([1, 0]).material('b'), box(3).translate([5, 0]).material('a'),
            polyline([[6, 1, 1], [7, 1, 1]]), point([20, 0]))",
    )];
    let truths = [
        "volume(row.pick_regions(tagged('a'))) == 28 and length(row.pick_regions(tagged('a'))) == 1",
        "volume(row.pick_regions(farthest([-1, 0]))) == 1 and length(row.pick_regions(farthest([-1, 0]))) == 0",
        "volume(row.pick_regions(nearest([1, 0.5, 0.5]))) == 9 and volume(row.pick_regions(nearest([2, 1, 1]))) == 8",
        "faces(row.pick_regions(tagged('b'))) == 6 and is_manifold(row.pick_regions(tagged('b')))",
        "volume(row.pick_regions(within(box(4)))) == 9",
        "volume(row.pick_regions(within(box(4) - sphere(0.2).translate([2, 1, 1])))) == 1",
    ];
    assert_hold(0.1, &shapes, &truths);
}

#[test]
fn no_tolerance_changes_what_is_picked() {
    let shapes = [
        ("pin", "cylinder(5, 4).rotate(7)"),
        // The centroids of the half cylinder and of the end face are 0.001 apart.
        (
            "half",
            "(cylinder(5, 4) & box(20).translate([0, -10])) + box([1, 1, 1]).translate([10 / pi - 1.001, 20])",
        ),
        (
            "two",
            "sphere(5).rotate([10, 20, 30]) + box(4).translate([10.999, -2, -2])",
        ),
    ];
    let truths = [
        "agree(area(half.pick_faces(farthest([1, 0]))), 20 * pi)",
        "faces(two.pick_faces(nearest([7.9995, 0, 0]))) == 2 and faces(two.pick_faces(nearest([7.999, 0, 0]))) == 1",
        "agree(area(two.pick_faces(nearest([7.999, 0, 0]))), 100 * pi)",
        "faces(pin.pick_faces(within(cylinder(5, 4).rotate(20)))) == 3",
        "faces(pin.pick_faces(within(box(10, center=true)))) == 3",
        "edges(pin.pick_edges(facing([0, 0, 1]) + within(box([9.999, 10, 10], center=true)))) == 1",
        // A hole in the zone pierces the ends, and touches none of their edges.
        "faces(pin.pick_faces(within(box(12, center=true) - cylinder(0.1, 20, center=true).translate([1, 2])))) == 1",
        "edges(box(4).pick_edges(within(box(4) - sphere(1).rotate([10, 20, 30]).translate([1.3, -0.7, -0.7])))) == 11",
    ];
    [0.9, 0.05]
        .into_iter()
        .for_each(|it| assert_hold(it, &shapes, &truths));
}

#[test]
fn a_tag_on_picked_faces_follows_them() {
    let shape = "(box(4).tag('all').tag('lid', faces=facing([0, 0, 1])).rotate([90, 0, 0]) - box([1, 9, 1], center=true))
        .material('steel').tag('bore', faces=within(box([1, 9, 1], center=true)))";
    let report = Project::of_shape(shape, "step").build(&[]);
    let main = &report["targets"]["main"];
    assert_eq!(
        main["tags"],
        json!({"all": 91.5, "bore": 4.0, "lid": 15.75})
    );
    assert_eq!([&main["regions"], &main["faces"]], [1, 8]);
    assert_close(&main["materials"]["steel"], 63.0, 1e-12);

    let [plain, tagged] = ["", ".tag('rim', faces=circular())"].map(|tag| {
        let shape = format!(
            "group(cylinder(3, 2, segments=6), box(1), polyline([[0, 0], [9, 9, 9]])){tag}"
        );
        let mut main = Project::of_shape(&shape, "").build(&[])["targets"]["main"].take();
        assert_eq!(main["tags"]["rim"].is_number(), !tag.is_empty());
        assert_close(&main["volume"], 27.0 * 3f64.sqrt(), 1e-9);
        ["regions", "faces", "edges", "vertices"].map(|key| main[key].take())
    });
    assert_eq!(plain, tagged);
}

#[test]
fn the_flat_faces_of_a_loaded_mesh_are_whole() {
    let source = Project::of_shape(
        "cylinder(10, 4, segments=12).rotate([30, 0, 0]).rotate(90)",
        "stl",
    );
    source.build(&[]);
    let top = "facing([sin(30), 0, cos(30)])";
    let project = Project::of_shape(
        &format!(
            "load('in.stl').pick_edges({top}) + point([0, 0, 1]).place(load('in.stl'), {top})"
        ),
        "",
    );
    project.write("in.stl", source.read("out/main.stl"));
    let main = project.build(&[])["targets"]["main"].take();
    assert_close(&main["wire_length"], 240.0 * 15f64.to_radians().sin(), 1e-4);
    assert_eq!([&main["edges"], &main["lone_points"]], [12, 1]);
}

#[test]
fn a_selector_that_picks_nothing_says_what_there_is() {
    for (shape, message) in [
        (
            "box(1).pick_edges(concave())",
            "12 edges: 12 convex, 0 concave",
        ),
        (
            "box(1).tag('a', faces=circular())",
            "6 faces: 6 flat, 0 cylindrical",
        ),
        (
            "box(1).pick_regions(convex())",
            "the shape has 1 region; `farthest`",
        ),
        (
            "box(1).material('steel').pick_regions(tagged('stele'))",
            "its materials are `steel`",
        ),
        ("union().pick_faces(nearest([0, 0]))", "picks no face"),
        ("box(1).pick_faces(within(union()))", "picks no face"),
    ] {
        let said = Project::of_shape(shape, "stl").fail(&[]);
        assert_says(&said, message);
        assert_says(&said, "geomc.yaml:2:");
    }
}

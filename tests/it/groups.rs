//! Booleans and groups of any dimension. Each case is built as given and turned in space.

use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

/// `cells` stands for the counts of regions, faces, edges and vertices.
#[track_caller]
fn check(shape: &str, wanted: Value) {
    let turned = format!("({shape}).rotate([17, -41, 73]).translate([0.1, 5, -3])");
    let manifest = json!({"shapes": {"given": shape, "turned": turned}, "targets": {"given": ["gbrep"], "turned": ["gbrep"]}});
    let mut report = Project::new(&manifest.to_string()).build(&["--no-cache"]);
    for target in ["given", "turned"] {
        let mut found = report["targets"][target].take();
        found["cells"] = json!(["regions", "faces", "edges", "vertices"].map(|key| &found[key]));
        for (key, wanted) in wanted.as_object().unwrap() {
            assert!(
                agrees(&found[key], wanted),
                "{shape}, {target}: {key} is {}, not {wanted}",
                found[key]
            );
        }
    }
}

fn agrees(found: &Value, wanted: &Value) -> bool {
    match (found, wanted) {
        (Value::Object(found), Value::Object(wanted)) => {
            found.keys().eq(wanted.keys())
                && wanted
                    .iter()
                    .all(|(key, wanted)| agrees(&found[key], wanted))
        }
        _ => found
            .as_f64()
            .zip(wanted.as_f64())
            .map_or(found == wanted, |(a, b)| (a - b).abs() < 1e-8),
    }
}

const CRACKED: &str = "group(box(4), rectangle(2).translate([1, 1, 2]).tag('crack'))";
const HALVES: &str =
    "group(box([1, 2, 2]).material('a'), box([1, 2, 2]).translate([1, 0]).material('b'))";

#[test]
fn a_group_keeps_every_boundary_once() {
    check(
        "group(box(2), box(2).translate([1, 1, 1]))",
        json!({"regions": 3, "faces": 18, "inner_area": 6}),
    );
    check(
        "group(box(2), rectangle(4).translate([-1, -1, 1]))",
        json!({"regions": 2, "free_area": 12}),
    );
    check(
        "group(rectangle(2), rectangle(2).rotate([180, 0, 0]))",
        json!({"cells": [0, 2, 7, 6]}),
    );
    check(
        CRACKED,
        json!({"cells": [1, 7, 16, 12], "inner_area": 4, "manifold": false}),
    );
}

#[test]
fn a_slanting_sheet_that_ends_on_a_box_splits_it() {
    check(
        "group(box(2), rectangle([2, sqrt(8)]).rotate([45, 0, 0]))",
        json!({"cells": [2, 9, 14, 8]}),
    );
    let slant = "rectangle([2, 2 / cos(20)]).rotate([20, 0, 0]).translate([0, 0, 0.5])";
    check(
        &format!("group(box(2), {slant})"),
        json!({"cells": [2, 11, 20, 12], "free_area": 0}),
    );
}

#[test]
fn wires_and_points_divide_the_edges_and_faces_they_lie_on() {
    check(
        "group(box(2), polyline([[0, 0], [2, 0]]))",
        json!({"cells": [1, 6, 12, 8], "wire_length": 0}),
    );
    check(
        "group(box(2), polyline([[0.5, 0], [1, 0]]))",
        json!({"cells": [1, 6, 14, 10]}),
    );
    check(
        "group(box(2), polyline([[0, 0], [2, 2]]))",
        json!({"cells": [1, 7, 13, 8]}),
    );
    check(
        "group(box(2), point([1, 1]), point([1, 0]))",
        json!({"cells": [1, 6, 13, 10], "lone_points": 1}),
    );
}

#[test]
fn a_union_absorbs_what_is_free_and_of_lower_dimension() {
    check(
        "box(2) + rectangle(1).translate([0.5, 0.5]) + point([1, 1, 1])",
        json!({"cells": [1, 6, 12, 8]}),
    );
    check(
        "box(2) + polyline([[-1, 1], [3, 1]])",
        json!({"faces": 6, "wire_length": 2}),
    );
    check(
        "rectangle(2) + rectangle(2).rotate([180, 0, 0])",
        json!({"cells": [0, 1, 4, 4]}),
    );
}

#[test]
fn a_difference_ignores_what_is_of_lower_dimension() {
    check(
        "box(2) - rectangle(4).translate([-1, -1, 1])",
        json!({"cells": [1, 6, 12, 8]}),
    );
    check(
        "rectangle(2) - polyline([[0, 0], [2, 2]])",
        json!({"cells": [0, 1, 4, 4]}),
    );
    check(
        "rectangle(4) - box(2)",
        json!({"cells": [0, 1, 6, 6], "free_area": 12}),
    );
}

#[test]
fn an_intersection_keeps_contacts_only_on_request() {
    for (shift, cells) in [
        ("2, 1, 1", [0, 1, 4, 4]),
        ("2, 2, 1", [0, 0, 1, 2]),
        ("2, 2, 2", [0, 0, 0, 1]),
    ] {
        let operands = format!("box(2), box(2).translate([{shift}])");
        check(
            &format!("intersection({operands})"),
            json!({"cells": [0, 0, 0, 0]}),
        );
        check(
            &format!("intersection({operands}, touching=true)"),
            json!({"cells": cells}),
        );
    }
    check("rectangle(4) & box(2)", json!({"free_area": 4}));
}

#[test]
fn regularize_boundary_and_enclose_change_the_dimension() {
    check(
        &format!("regularize({CRACKED} + point([9, 9]))"),
        json!({"cells": [1, 6, 12, 8]}),
    );
    check(
        &format!("boundary({HALVES})"),
        json!({"cells": [0, 11, 20, 12], "free_area": 28}),
    );
    check(
        &format!("enclose(boundary({HALVES}))"),
        json!({"cells": [2, 11, 20, 12], "volume": 8}),
    );
}

#[test]
fn inner_structure_survives_inside_the_result() {
    check(
        &format!("{CRACKED} + box(6)"),
        json!({"regions": 1, "tags": {"crack": 4}}),
    );
    check(
        &format!("box([2, 4, 4]) & {CRACKED}"),
        json!({"volume": 32, "tags": {"crack": 2}}),
    );
    check(
        &format!("{CRACKED} - box([2, 4, 4])"),
        json!({"volume": 32, "inner_area": 2}),
    );
    check(
        &format!("box(3) - {HALVES}"),
        json!({"regions": 1, "faces": 9}),
    );
}

#[test]
fn each_operator_has_its_rule_for_materials() {
    let operands = "box(2).material('a'), box(2).translate([1, 0]).material('b')";
    check(
        &format!("group({operands})"),
        json!({"materials": {"a": 4, "b": 8}}),
    );
    check(
        &format!("union({operands})"),
        json!({"materials": {"a": 12}}),
    );
    check(
        &format!("difference({operands})"),
        json!({"materials": {"a": 4}}),
    );
    check(
        &format!("intersection({operands})"),
        json!({"materials": {"a": 4}}),
    );
    check(
        "enclose(box(4) - box(2).translate([1, 1, 1])).material('a')",
        json!({"materials": {"a": 64}}),
    );
}

#[test]
fn tags_follow_their_faces() {
    let operands = "box(2).tag('a'), box(2).translate([2, 0]).tag('b')";
    check(
        &format!("group({operands})"),
        json!({"tags": {"a": 24, "b": 24}}),
    );
    check(
        &format!("union({operands}).tag('c')"),
        json!({"tags": {"a": 20, "b": 20, "c": 40}}),
    );
    check(
        &format!("intersection({operands}, touching=true)"),
        json!({"tags": {"a": 4, "b": 4}}),
    );
    check(
        "box(2).tag('a') - box(1).tag('b')",
        json!({"tags": {"a": 21, "b": 3}}),
    );
}

#[test]
fn round_sheets_have_whole_faces_and_edges() {
    check(
        "circle(5) - box(9).translate([0, 0, -1])",
        json!({"cells": [0, 1, 3, 3]}),
    );
    check(
        "circle(5) - cylinder(2, 2, center=true)",
        json!({"cells": [0, 1, 2, 2]}),
    );
    check(
        "group(circle(5), circle(5).translate([5, 0]))",
        json!({"cells": [0, 3, 4, 2]}),
    );
    check(
        "group(cylinder(5, 4, center=true), circle(5).rotate(17))",
        json!({"cells": [2, 5, 3, 3]}),
    );
    check(
        "boundary(sphere(2)) & box(9)",
        json!({"cells": [0, 1, 3, 3]}),
    );
}

#[test]
fn outlines_may_have_holes_and_polylines_may_cross() {
    let holed = "polygon([[0, 0], [0, 9], [9, 9], [9, 0]], holes=[[[1, 1], [3, 1], [3, 3]]])";
    check(holed, json!({"cells": [0, 1, 7, 7], "free_area": 79}));
    check(
        "polyline([[0, 0], [2, 2], [2, 0], [0, 2]], closed=true)",
        json!({"cells": [0, 0, 6, 5]}),
    );
    check(
        "polyline([[0, 0], [1, 0], [3, 0], [2, 0]])",
        json!({"edges": 1, "wire_length": 3}),
    );
}

#[test]
fn a_bad_outline_is_a_located_error() {
    for (shape, wanted) in [
        (
            "polygon([[0, 0], [2, 2], [2, 0], [0, 2]])",
            "points 0 and 2",
        ),
        (
            "polygon([[0, 0], [2, 0], [0, 2]], holes=[[[1, 1]]])",
            "hole 0",
        ),
        ("polygon([[0, 0], [2, 0], [0, 2, 1]])", "z = 0"),
        ("polyline([[1, 1], [1, 1]])", "fewer than 2"),
        ("rectangle(1e200)", "too large"),
    ] {
        let said = Project::of_shape(shape, "gbrep").fail(&[]);
        assert_says(&said, wanted);
        assert_says(&said, "geomc.yaml:2:");
    }
}

#[test]
fn an_open_mesh_is_one_sheet_however_it_winds() {
    let facet = |corners: [&str; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\nvertex {}\nendloop\nendfacet\n",
            corners.join("\nvertex ")
        )
    };
    let facets = [["0 0 1", "2 0 1", "2 2 1"], ["0 0 1", "0 2 1", "2 2 1"]]
        .map(facet)
        .concat();
    let project = Project::of_shape("group(box(2), load('open.stl'))", "gbrep");
    project.write("open.stl", format!("solid\n{facets}endsolid\n"));
    assert_says(&project.run(&["build"]).stderr, "the mesh is open");
    let figures = project.build(&[])["targets"]["main"].take();
    assert_eq!(
        json!([figures["regions"], figures["faces"]]),
        json!([2, 11])
    );
    assert_close(&figures["inner_area"], 4.0, 1e-12);
}

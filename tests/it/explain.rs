//! `geomc explain`, `geomc graph` and `--timings`.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Project, assert_says};

const MANIFEST: &str = "\
use: {parts: parts.yaml}
params: {width: 6, wall: width / 3, ball: 1}
shapes:
  plate: box([width, 4, wall])
  body: plate - parts.pin - load('cut.csg')
  knob: sphere(ball, segments=8)
targets: {body: [stl], knob: [stl, obj]}
";

fn built() -> Project {
    let project = Project::new(MANIFEST);
    project.write("parts.yaml", "params: {size: 1}\nshapes: {pin: box(size)}");
    project.write("cut.csg", "cube(size = [3, 0.5, 0.5]);");
    project.build(&[]);
    project
}

fn json_of(project: &Project, arguments: &[&str]) -> Value {
    let run = project.run(&[arguments, &["--json"]].concat());
    assert_eq!(run.status, 0, "{}", run.stderr);
    serde_json::from_str(&run.stdout).unwrap()
}

fn reasons(project: &Project, target: &str) -> String {
    json_of(project, &["explain", target])["targets"][target]["reasons"].to_string()
}

#[test]
fn a_changed_param_is_named_for_the_targets_that_it_reaches() {
    let project = built();
    let before = project.outputs();
    assert_eq!(
        project.run(&["explain"]).stdout,
        "body: fresh\nknob: fresh\n"
    );
    assert_eq!(
        project.run(&["explain", "--set", "width=9"]).stdout,
        "body: would compute body and write body.stl
  the param `wall` changed from 2 to 3
  the param `width` changed from 6 to 9
  the shape `plate` changed, at geomc.yaml:4:10
knob: fresh
"
    );
    assert_eq!(project.outputs(), before);
}

#[test]
fn files_expressions_and_settings_are_named() {
    let project = built();
    project.write("cut.csg", "cube(size = [4, 0.5, 0.5]);");
    assert_says(&reasons(&project, "body"), "the file `cut.csg` changed");
    project.build(&[]);
    project.write(
        "parts.yaml",
        "params: {size: 1.5}\nshapes: {pin: box(size)}",
    );
    let said = reasons(&project, "body");
    assert_says(
        &said,
        "the param `size` of `parts.yaml` changed from 1 to 1.5",
    );
    assert!(!said.contains("cut.csg"));
    project.write(
        "geomc.yaml",
        MANIFEST.replace("segments=8", "segments=12") + "tolerance: 0.5",
    );
    assert_says(
        &reasons(&project, "knob"),
        "the shape `knob` changed, at geomc.yaml:6:9",
    );
    assert_says(
        &reasons(&project, "knob"),
        "`tolerance` changed from 0.01 to 0.5",
    );
}

#[test]
fn lost_outputs_and_undone_edits_need_no_computing() {
    let project = built();
    fs::remove_file(project.path("out/knob.obj")).unwrap();
    let forecast =
        json!({"compute": [], "write": ["knob.obj"], "reasons": ["`knob.obj` is missing"]});
    assert_eq!(json_of(&project, &["explain"])["targets"]["knob"], forecast);
    project.build(&["--set", "ball=2"]);
    assert_eq!(
        json_of(&project, &["explain"])["targets"]["knob"]["compute"],
        json!([])
    );
    assert_says(&reasons(&project, "knob"), "`ball` changed from 2 to 1");
    fs::remove_dir_all(project.path(".geomc")).unwrap();
    assert_says(&reasons(&project, "knob"), "no record of an earlier build");
}

#[test]
fn the_graph_shows_named_shapes_or_all_operations() {
    let project = built();
    let graph = json_of(&project, &["graph", "body"]);
    let node = |index: &Value| &graph["nodes"][index.as_u64().unwrap() as usize];
    let body = node(&graph["targets"]["body"]);
    assert_eq!(body["operation"], "difference");
    let operands = body["operands"].as_array().unwrap().iter().map(node);
    let names: Vec<_> = operands
        .map(|node| [&node["name"], &node["file"]])
        .collect();
    assert_eq!(
        json!(names),
        json!([["plate", null], ["pin", null], [null, "cut.csg"]])
    );

    let moved = Project::of_shape("cylinder(1, 1).translate([1, 0])", "");
    assert!(!moved.run(&["graph"]).stdout.contains("cylinder"));
    assert_says(
        &moved.run(&["graph", "--all"]).stdout,
        "n0 [label=\"cylinder\"]\n  n1 [label=\"main\\ntransform\"]\n  n0 -> n1",
    );
}

#[test]
fn timings_name_what_was_solved() {
    let said = built()
        .run(&["build", "--timings", "--set", "ball=2"])
        .stderr;
    assert_says(&said, "solve    knob");
    assert!(!said.contains("solve    body"));
}

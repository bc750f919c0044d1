//! Params that are tried out, and faces that are picked.

use serde_json::{Value, json};

use super::{CUBE, View};
use crate::support::assert_says;

#[test]
fn params_are_tried_with_the_checks_and_change_no_output() {
    let view = View::of(&format!("{CUBE}checks:\n  light: volume(main) < 10\n"));
    let outputs = view.project.outputs();
    assert!(outputs.contains_key("main.stl"));
    view.post("/settings", &json!({"size": "size + 1"}))
        .unwrap();
    let state = view.state_when(|_| true);
    assert_eq!(state["model"]["measures"]["volume"], 27.0);
    assert_says(state["checks"][0]["failure"].as_str().unwrap(), "27");

    view.post("/settings", &json!({"size": "-1"})).unwrap();
    let state = view.state_when(|_| true);
    assert_says(state["faults"][0].as_str().unwrap(), "geomc.yaml:2:");
    assert_eq!(state["model"]["measures"]["volume"], 27.0);
    assert_eq!(view.project.outputs(), outputs);
}

#[test]
fn outputs_follow_the_files_while_a_param_is_tried() {
    let view = View::of(CUBE);
    view.post("/settings", &json!({"size": "3"})).unwrap();
    // Only a build finds an error of an output.
    view.project.write(
        "geomc.yaml",
        CUBE.replace("box(size)", "box(2 * size)")
            .replace("stl", "dxf"),
    );
    let state = view.state_when(|state| state["faults"].to_string().contains("main.dxf"));
    assert_eq!(state["model"]["measures"]["volume"], 216.0);

    // And only a build warns of an empty target.
    view.project.write(
        "geomc.yaml",
        CUBE.replace("[stl]", "[obj], none: {shape: union(), outputs: []}"),
    );
    view.state_when(|state| state["warnings"] != json!([]));
    let report: Value = serde_json::from_slice(&view.project.read("out/report.json")).unwrap();
    assert_eq!(report["targets"]["main"]["volume"], 8.0);
}

#[test]
fn a_face_is_traced_to_its_line() {
    let view = View::of(
        "use: {std: std/shapes}
shapes:
  left: box([4, 4, 2])
  right: box([4, 4, 2]).translate([4, 0])
  bore: cylinder(radius=1, height=2, segments=16)
  lug: std.rounded_rectangle([2, 2], 0.5).extrude(1).translate([5, 1, 2])
  below: halfspace([0, 0, 1], 2.5)
  label: rectangle(1).translate([0, 0, 2]).tag('label')
  main: group((left + right + lug - bore.translate([2, 2])) & below, label)
targets: {main: [obj]}",
    );
    let request = geomc::Request::new(view.project.path("geomc.yaml"));
    let brep = geomc::Engine::default()
        .evaluate(&request, "main")
        .unwrap()
        .brep;
    let describe = |point: [f64; 3]| {
        let holds = |face: &geomc::Face| {
            let corners = || face.triangles().flatten();
            (0..3).all(|axis| {
                corners().any(|at| at[axis] <= point[axis])
                    && corners().any(|at| at[axis] >= point[axis])
            })
        };
        let face = brep
            .faces()
            .filter(holds)
            .min_by(|a, b| a.area().total_cmp(&b.area()))
            .unwrap();
        view.post(
            "/face",
            &json!({"scene": 1, "face": face.id(), "point": point}),
        )
        .unwrap()
    };
    for (point, surface, line) in [
        ([3.5, 0.5, 2.0], "plane", 3),
        ([4.5, 0.5, 2.0], "plane", 4),
        ([3.0, 2.0, 1.0], "cylinder", 5),
        ([6.0, 1.0, 2.2], "plane", 6),
        ([6.0, 2.0, 2.5], "plane", 7),
        ([0.5, 0.5, 2.0], "plane", 8),
    ] {
        let face = describe(point);
        // Equal boxes are one node, which is used on both lines.
        let sources = face["sources"].as_array().unwrap();
        let lines: Vec<_> = sources
            .iter()
            .map(|source| source["line"].as_u64().unwrap())
            .collect();
        assert_eq!(
            lines,
            if line == 4 {
                vec![3, 4, 9]
            } else {
                vec![line, 9]
            },
            "at {point:?}"
        );
        assert_eq!(face["surface"], surface);
    }
    let label = describe([0.5, 0.5, 2.0]);
    assert_eq!(
        json!([label["tags"], label["area"], label["regions"]]),
        json!([["label"], 1.0, [0, null]])
    );
}

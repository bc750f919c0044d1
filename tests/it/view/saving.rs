//! Which coordinates can move, and how the manifest is rewritten.

use serde_json::{Value, json};

use super::{CURVE, View};
use crate::support::{Project, assert_close, assert_says};

#[test]
fn saving_changes_just_the_moved_numbers() {
    let manifest = |[a, b, c, d, e, f]: [&str; 6]| {
        let text = format!(
            "\u{feff}# Größe ≈ 2 🛶, [0, 0, 0]
params:
  keel: [ {a},0.00 ,  {b} ]   # stays [0.00, -1]
shapes:
  main:
    bezier_surface:
      net:
        - - keel
          - - {c}
            - 4
            - '{d}'
        - >-
          [[4, 0, 0],
          [4,{e}, {f}]]
    translate: [4, 0, 0]
targets: {{main: [obj]}}"
        );
        text.replace('\n', "\r\n")
    };
    let before = manifest(["0.00", "-1", "0", "1e0", "4.", "- 2"]);
    let view = View::of(&before);
    let places = [
        [0, 0, 0],
        [0, 0, 2],
        [0, 1, 0],
        [0, 1, 2],
        [1, 1, 1],
        [1, 1, 2],
    ];
    let moves: Vec<_> = places
        .into_iter()
        .zip([0.5, 1.0, -0.125, 2.0, 5.0, -3.0])
        .collect();
    let edit = view.edit(&moves);

    view.post("/draft", &edit).unwrap();
    let low = view.model()["measures"]["bounds"][0].take();
    assert_close(&low[0], 3.875, 1e-9);
    assert_close(&low[2], -3.0, 1e-9);
    assert_eq!(view.manifest(), before);
    assert_eq!(
        view.edit(&moves),
        edit,
        "a draft renumbered the coordinates"
    );

    view.post("/save", &edit).unwrap();
    assert_eq!(
        view.manifest(),
        manifest(["0.50", "1", "-0.125", "2", "5", "-3"])
    );
    assert_eq!(view.state_when(|_| true)["draft"], Value::Null);
}

#[test]
fn only_numbers_written_in_the_manifest_are_unlocked() {
    let project = Project::new(
        "use: {other: other.yaml}
params: {a: 2, table: [[7, 7], [8, 9]]}
shapes:
  main: bspline(concat([[0, -1], [a, 1, pi], table[1], 2 * table[0], other.end], [[x, 0] for x in [20, 21]]))
targets: {main: [obj]}",
    );
    project.write("other.yaml", "params: {end: [15, 3]}");
    let model = View::start(project).model();
    let unlocked = |point: &Value| [0, 1, 2].map(|axis| !point["numerals"][axis].is_null());
    let unlocked: Vec<_> = model["survey"]["nets"][0]["rows"][0]
        .as_array()
        .unwrap()
        .iter()
        .map(unlocked)
        .collect();
    assert_eq!(
        unlocked[..3],
        [
            [true, true, false],
            [false, true, false],
            [true, true, false]
        ]
    );
    assert_eq!(unlocked[3..], [[false; 3]; 4]);
}

#[test]
fn saving_refuses_a_file_that_has_changed() {
    let view = View::of(CURVE);
    let (edit, changed) = (view.edit(&[([0, 1, 1], 3.0)]), format!("# mine\n{CURVE}"));
    view.post("/draft", &edit).unwrap();
    view.project.write("geomc.yaml", &changed);
    assert_says(
        &view.post("/save", &edit).unwrap_err(),
        "409: `geomc.yaml` has changed",
    );
    let state = view.state_when(|state| state["draft"]["isOutdated"] == true);
    assert_eq!(
        state["model"]["survey"]["nets"][0]["rows"][0][1]["at"],
        json!([1.0, 3.0, 0.0])
    );

    view.post("/discard", &Value::Null).unwrap();
    assert_says(&view.post("/save", &edit).unwrap_err(), "has changed");
    assert_eq!(view.manifest(), changed);
    view.post("/save", &view.edit(&[([0, 1, 1], 3.0)])).unwrap();
    assert_eq!(view.manifest(), changed.replace("[1, 2]", "[1, 3]"));
}

#[test]
fn a_number_with_a_yaml_anchor_is_refused_at_its_place() {
    let view = View::of(
        "shapes:\n  main: {bezier: [[0, 0], [1, &top 2], [4, *top]]}\ntargets: {main: [obj]}\n",
    );
    assert_says(
        &view
            .post("/save", &view.edit(&[([0, 2, 1], 3.0)]))
            .unwrap_err(),
        "geomc.yaml:2:31",
    );
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_link_and_the_permissions() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Project::empty();
    let real = project.path("real.yaml");
    project.write("real.yaml", CURVE);
    symlink(&real, project.path("geomc.yaml")).unwrap();
    let view = View::start(project);
    let edit = view.edit(&[([0, 2, 0], 5.0)]);
    fs::set_permissions(&real, fs::Permissions::from_mode(0o444)).unwrap();
    assert_says(&view.post("/save", &edit).unwrap_err(), "read-only");

    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    view.post("/save", &edit).unwrap();
    assert_eq!(
        fs::read_to_string(&real).unwrap(),
        CURVE.replace("[4, 0]", "[5, 0]")
    );
    assert_eq!(
        fs::metadata(&real).unwrap().permissions().mode() & 0o777,
        0o640
    );
    assert!(view.project.path("geomc.yaml").is_symlink());
}

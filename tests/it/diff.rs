//! `geomc diff`.

use serde_json::{Value, json};

use crate::support::{Project, assert_says};

/// The hole has moved, and the plate has grown.
fn two_builds() -> Project {
    let project = Project::new(
        "params: {x: 1, width: 6}
shapes:
  main: box([width, 3, 1]) - box(1).translate([x, 1, 0])
targets: {main: [stl, gbrep]}
checks: {one: regions(main) == 1}",
    );
    project.build(&["--out-dir", "old"]);
    project.build(&["--out-dir", "new", "--set", "x=3", "--set", "width=7"]);
    project
}

#[test]
fn reports_differ_in_their_figures_and_files() {
    let project = two_builds();
    let run = project.run(&["diff", "old/report.json", "new/report.json"]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    assert_says(&run.stdout, "targets.main.volume: 17 -> 20 (+3)");
    assert_says(
        &run.stdout,
        "targets.main.bounds: [[0, 0, 0], [6, 3, 1]] -> [[0, 0, 0], [7, 3, 1]]",
    );
    assert_says(&run.stdout, "targets.main.files.main.stl: ");
    assert!(!run.stdout.contains("genus") && !run.stdout.contains("checks"));
    assert_eq!(
        project
            .run(&["diff", "old/report.json", "old/report.json"])
            .stdout,
        "no change\n"
    );
}

#[test]
fn shapes_give_their_added_and_removed_material() {
    let project = two_builds();
    let run = project.run(&[
        "diff",
        "old/main.gbrep",
        "new/main.stl",
        "--added=a.gbrep",
        "--removed=r.stl",
        "--json",
    ]);
    let changes: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    assert_eq!(
        changes["changed"]["volume"],
        json!({"old": 17.0, "new": 20.0})
    );
    assert_eq!(
        [&changes["added_volume"], &changes["removed_volume"]],
        [4.0, 1.0]
    );
    let measures = |file| {
        geomc::Engine::default()
            .load(&project.path(file))
            .unwrap()
            .brep
            .measures()
    };
    assert_eq!(
        (measures("a.gbrep").regions, measures("a.gbrep").volume),
        (2, 4.0)
    );
    assert_eq!(
        measures("r.stl").bounds,
        Some([[3.0, 1.0, 0.0], [4.0, 2.0, 1.0]])
    );
    let same = project.run(&["diff", "old/main.stl", "old/main.stl"]);
    assert_eq!([same.stdout, same.stderr], ["no change\n", ""]);
}

#[test]
fn unlike_and_unreadable_files_are_refused() {
    let project = two_builds();
    project.write("other.json", "{}");
    for (arguments, message) in [
        (
            ["old/report.json", "new/main.stl", "--json"],
            "two of a kind",
        ),
        (
            ["old/report.json", "other.json", "--json"],
            "`other.json` is not a report",
        ),
        (
            ["old/main.stl", "none.stl", "--json"],
            "cannot read `none.stl`",
        ),
        (
            ["old/report.json", "new/report.json", "--added=a.stl"],
            "need two shape files",
        ),
        (
            ["old/main.stl", "new/main.stl", "--added=old/main.stl"],
            "is an input",
        ),
    ] {
        let run = project.run(&[&["diff"], &arguments[..]].concat());
        assert_eq!(run.status, 1);
        assert_says(&run.stderr, message);
    }
}

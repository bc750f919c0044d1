//! Design rules, and `geomc check`.

use geomc::{Engine, Request};
use serde_json::{Value, json};

use crate::support::{Project, assert_says};

fn project(checks: &[&str]) -> Project {
    let rules = checks
        .iter()
        .enumerate()
        .map(|(n, check)| format!("  rule{n}: {}\n", Value::from(*check)));
    Project::new(&format!(
        "params: {{side: 4}}
shapes:
  ring: box([side, 4, 1]) - box(2).translate([1, 1, 0])
targets: {{ring: [stl]}}
checks:
{}",
        rules.collect::<String>()
    ))
}

const TRUTHS: [&str; 8] = [
    "volume(ring) == 12 and ring.area() == 48",
    "bounds(ring.translate([1, 0, 0])) == [[1, 0, 0], [5, 4, 1]]",
    "norm(centroid(ring) - [2, 2, 0.5]) < 1e-9",
    "[regions(ring), faces(ring), genus(ring)] == [1, 10, 1]",
    "is_manifold(ring) and not is_manifold(ring + point([9, 9]))",
    "[contains(ring, [x, 2, 0.5]) for x in [-1, 0, 0.5, 2]] == [false, true, true, false]",
    "volume(ring & box(1).translate([1, 1, 0])) == 0",
    "volume(box(volume(ring))) == 12 ** 3",
];

#[test]
fn every_measure_is_right_and_asking_again_reads_no_shape() {
    let project = project(&TRUTHS);
    let request = Request::new(project.path("geomc.yaml"));
    let [first, second] = [(); 2].map(|()| Engine::default().build(&request).unwrap());
    assert_eq!((&first.false_checks, &first.warnings), (&vec![], &vec![]));
    assert_eq!(first.report.checks.values().collect::<Vec<_>>(), [&true; 8]);
    assert_eq!(first.work.nodes_computed, 5);
    assert_eq!(second.report, first.report);
    assert_eq!(
        second
            .timings
            .iter()
            .map(|timing| timing.step)
            .collect::<Vec<_>>(),
        ["plan"]
    );
}

#[test]
fn a_false_check_shows_its_measures_and_the_outputs_are_written() {
    let project = project(&["volume(ring) < 13", "regions(ring) == 1"]);
    for _ in 0..2 {
        let run = project.run(&["build", "--set", "side=5"]);
        assert_eq!(run.status, 3);
        for said in [
            "the check `rule0` is false",
            "`volume(ring)` is 16",
            "geomc.yaml:6:3",
        ] {
            assert_says(&run.stderr, said);
        }
        assert!(!run.stderr.contains("rule1"));
        let report: Value = serde_json::from_slice(&project.read("out/report.json")).unwrap();
        assert_eq!(report["checks"], json!({"rule0": false, "rule1": true}));
        assert!(project.path("out/ring.stl").exists());
    }
    assert_eq!(project.build(&[])["checks"]["rule0"], true);
}

#[test]
fn a_measure_that_does_not_exist_makes_its_check_false() {
    let run =
        project(&["genus(rectangle(1)) != 5", "not bounds(ring - ring) == []"]).run(&["build"]);
    assert_eq!(run.status, 3);
    assert_says(&run.stderr, "has no value, as the shape is not manifold");
    assert_says(&run.stderr, "has no value, as the shape is empty");
}

#[test]
fn a_invalid_check_is_an_error_and_writes_nothing() {
    for (check, message) in [
        ("volume(ring)", "must be true or false, not a number"),
        ("volume(rign) > 0", "did you mean `ring`"),
        ("volume(ring) > 0 and volume(3) > 0", "must be a shape"),
        (
            "volume(halfspace([0, 0, 1])) > 0",
            "a half-space has no end",
        ),
    ] {
        let project = project(&[check]);
        assert_says(&project.fail(&[]), message);
        assert!(project.outputs().is_empty());
    }
}

#[test]
fn a_check_on_fixed_facets_holds_with_a_warning() {
    let nut = "cylinder(1.1, 1, segments=4).rotate(45).translate([2, 2])";
    let fits = format!("[volume({nut} & ring) for _ in [1, 2]] == [0, 0]");
    let run = project(&[&fits]).run(&["build"]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    assert_says(&run.stderr, "the check `rule0` holds of the facets");
    let run = project(&[&fits.replace("1.1", "1.5")]).run(&["build"]);
    assert_eq!(run.status, 3, "{}", run.stderr);
}

#[test]
fn check_finds_errors_and_builds_nothing() {
    let unbounded = Project::of_shape("halfspace([0, 0, 1])", "stl");
    assert_eq!(unbounded.run(&["check"]).status, 0);
    assert!(!unbounded.path("out").exists() && !unbounded.path(".geomc").exists());
    for (project, message) in [
        (Project::of_shape("box(-1)", "stl"), "geomc.yaml:2:"),
        (
            Project::of_shape("box(1)", "slt"),
            "no output format is named `slt`",
        ),
        (
            project(&["volume(sphere(-1)) > 0"]),
            "must be a positive number",
        ),
    ] {
        let run = project.run(&["check"]);
        assert_eq!(run.status, 1);
        assert_says(&run.stderr, message);
    }
}

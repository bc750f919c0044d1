//! What a manifest's params, variants, units and used files do to a build.

use crate::support::{Project, assert_close, assert_says};

const VARIANTS: &str = "
use: {lib: parts/lib.yaml}
params:
  width: 2
  depth: width + 1
  stock: {string: oak}
shapes:
  plate: material(box([width, depth, lib.height]), stock)
targets:
  plate: [stl]
  wide: {shape: plate, params: {width: 4}, outputs: [stl]}
  double: {shape: plate, params: {width: 2 * width, lib.height: 10}, outputs: [stl]}
";

fn variants() -> Project {
    let project = Project::new(VARIANTS);
    project.write("parts/lib.yaml", "params: {height: 1}");
    project
}

#[test]
fn each_variant_has_its_own_params() {
    let report = variants().build(&[]);
    for (target, volume) in [("plate", 6.0), ("wide", 20.0), ("double", 200.0)] {
        assert_close(&report["targets"][target]["materials"]["oak"], volume, 1e-9);
    }
}

#[test]
fn set_replaces_a_param_but_not_a_variants_value() {
    let report = variants().build(&[
        "--set",
        "width=1 + 2",
        "--set",
        "stock=red pine",
        "--set",
        "lib.height=2",
    ]);
    for (target, volume) in [("plate", 24.0), ("wide", 40.0), ("double", 420.0)] {
        assert_close(
            &report["targets"][target]["materials"]["red pine"],
            volume,
            1e-9,
        );
    }
}

#[test]
fn only_the_wanted_targets_are_evaluated() {
    let project =
        Project::new("shapes: {good: box(1), bad: box(-1)}\ntargets: {good: [stl], bad: [stl]}");
    assert_eq!(
        project.build(&["good"])["targets"]
            .as_object()
            .unwrap()
            .len(),
        1
    );
    assert_says(&project.fail(&["god"]), "did you mean `good`?");
}

#[test]
fn units_are_constants_in_the_projects_own() {
    let project = Project::new(
        "units: cm\nshapes:\n  main: box([inch, 10 * mm, cm])\ntargets: {main: [stl]}",
    );
    assert_close(
        &project.build(&[])["targets"]["main"]["volume"],
        2.54,
        1e-12,
    );
}

#[test]
fn a_target_may_have_its_own_tolerance() {
    let project = Project::new(
        "tolerance: 0.5\nshapes: {ball: sphere(10)}\n\
         targets: {ball: [stl], fine: {shape: ball, tolerance: 0.05 * mm, outputs: [stl]}}",
    );
    let report = project.build(&[]);
    let triangles = |target: &str| report["targets"][target]["triangles"].as_u64().unwrap();
    assert!(triangles("fine") > 4 * triangles("ball"));
}

//! Arguments, exit statuses, and what goes to which stream and file.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

const BLOCKS: &str = "\
params: {side: 2}
shapes:
  cube: box(side)
  slab: box([4, 5, 1])
targets:
  cube: [stl, obj]
  slab: [stl]
";

const CUBE_CSG: &str = "cube(size = [1, 2, 3], center = false);\n";

fn names(project: &Project) -> Vec<String> {
    project.outputs().into_keys().collect()
}

#[test]
fn the_report_names_each_file_by_its_hash() {
    let project = Project::new(BLOCKS);
    let mut printed = project.build(&[]);
    assert_eq!(
        names(&project),
        ["cube.obj", "cube.stl", "report.json", "slab.stl"]
    );
    let hash = |name| blake3::hash(&project.read(name)).to_string();
    assert_eq!(
        printed["targets"]["cube"]["files"],
        json!({"cube.obj": hash("out/cube.obj"), "cube.stl": hash("out/cube.stl")})
    );
    assert_close(&printed["targets"]["slab"]["volume"], 20.0, 1e-12);

    assert!(printed.as_object_mut().unwrap().remove("work").is_some());
    assert_eq!(
        serde_json::from_slice::<Value>(&project.read("out/report.json")).unwrap(),
        printed
    );
}

#[test]
fn progress_is_plain_lines_on_standard_error() {
    let project = Project::new(BLOCKS);
    let first = project.run(&["build", "cube"]);
    assert_eq!((first.status, first.stdout.as_str()), (0, ""));
    assert_says(&first.stderr, "1 region, 6 faces, 12 triangles\n");
    assert_eq!(project.run(&["build", "cube"]).stderr, " fresh cube\n");
}

#[test]
fn only_the_named_targets_are_built_with_the_params_that_are_set() {
    let project = Project::new(BLOCKS);
    assert_close(
        &project.build(&["cube", "--set", "side=1 + 2"])["targets"]["cube"]["volume"],
        27.0,
        1e-12,
    );
    assert_eq!(names(&project), ["cube.obj", "cube.stl", "report.json"]);
    assert_says(&project.fail(&["cub"]), "did you mean `cube`?");
}

#[test]
fn the_manifest_is_found_above_and_given_folders_start_here() {
    let project = Project::new(BLOCKS);
    fs::create_dir_all(project.path("a/b")).unwrap();
    project.build(&["-C", "a/b"]);
    assert!(project.path("out/cube.stl").exists() && project.path(".geomc").exists());
    project.build(&["-C", "a/b", "--out-dir", "meshes", "--cache-dir", "../kept"]);
    assert!(project.path("a/b/meshes/cube.stl").exists() && project.path("a/kept").exists());
}

#[test]
fn a_missing_project_is_an_error() {
    assert_says(&Project::empty().fail(&[]), "there is no `geomc.yaml`");
    assert_says(
        &Project::empty().fail(&["-C", "absent"]),
        "cannot enter `absent`",
    );
}

#[test]
fn wrong_usage_exits_with_two() {
    let project = Project::new(BLOCKS);
    let usages: [&[&str]; 5] = [
        &[],
        &["bild"],
        &["build", "--set", "side"],
        &["build", "-j", "0"],
        &["convert", "a.stl"],
    ];
    for arguments in usages {
        assert_eq!(project.run(arguments).status, 2, "{arguments:?}");
    }
}

#[test]
fn a_failed_build_names_every_error_and_changes_no_output() {
    let project = Project::new(BLOCKS);
    project.build(&[]);
    let before = project.outputs();
    let endless = "  sea: halfspace([0, 0, 1])\n  sky: halfspace([0, 0, -1]) - cube\ntargets:\n  sea: [stl]\n  sky: [stl]\n";
    project.write("geomc.yaml", BLOCKS.replace("targets:\n", endless));
    let said = project.fail(&["--set", "side=3"]);
    for wanted in [
        "cannot build `sea`: the shape is not bounded",
        "geomc.yaml:5:",
        "`sky`",
        "geomc.yaml:6:",
    ] {
        assert_says(&said, wanted);
    }
    assert!(project.outputs() == before);
}

#[test]
fn an_unknown_output_is_located() {
    let said = Project::of_shape("box(1)", "sldprt, stll").fail(&[]);
    for wanted in ["geomc.yaml:4:10", "`obj`", "did you mean `stl`?"] {
        assert_says(&said, wanted);
    }
}

#[test]
fn an_output_that_cannot_be_written_keeps_the_others_back() {
    let project = Project::new(BLOCKS);
    fs::create_dir_all(project.path("out/slab.stl")).unwrap();
    assert_says(&project.fail(&[]), "slab.stl`: is a directory");
    assert!(project.outputs().is_empty());
}

#[test]
fn an_output_never_replaces_an_input() {
    let project = Project::of_shape("box(1)", "stl");
    project.build(&[]);
    let before = project.outputs();
    project.write(
        "geomc.yaml",
        "shapes:\n  main: load('out/main.stl').scale(2)\ntargets: {main: [stl]}\n",
    );
    assert_says(&project.fail(&[]), "is an input");
    assert!(project.outputs() == before);
}

#[test]
fn a_shape_that_doubles_forty_times_is_refused_by_its_limit() {
    let steps: String = (0..40)
        .map(|n| format!("  s{}: s{n} + s{n}.translate([{n}, 1])\n", n + 1))
        .collect();
    let said = Project::new(&format!(
        "shapes:\n  s0: box(1)\n{steps}targets: {{s40: [stl]}}\n"
    ))
    .fail(&[]);
    assert_says(
        &said,
        "cannot build `s40`: it expands to more operations than the limit",
    );
}

#[test]
fn convert_needs_no_project_and_leaves_only_its_outputs() {
    let project = Project::empty();
    project.write("in.csg", CUBE_CSG);
    assert_eq!(
        project
            .run(&["convert", "in.csg", "new/a b.STL", "b.gbrep"])
            .status,
        0
    );
    for input in ["new/a b.STL", "b.gbrep"] {
        let run = project.run(&["convert", input, "c.obj", "--json"]);
        let report: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_close(&report["targets"][input]["volume"], 6.0, 1e-12);
    }
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 4);
}

#[test]
fn convert_explains_what_it_cannot_do() {
    let project = Project::empty();
    project.write("in.csg", CUBE_CSG);
    project.write("in.doc", "a letter");
    project.write("cut.csg", "cube(size = [1,\n2, );\n");
    project.write(
        "cut.stl",
        "solid cut\nfacet normal 0 0 1\nouter loop\nvertex 0 0 x\n",
    );
    let cases = [
        (["absent.stl", "a.obj"], "cannot read `absent.stl`"),
        (["in.doc", "a.obj"], "`csg`"),
        (["in.csg", "a.sldprt"], "no output format is named `sldprt`"),
        (["in.csg", "a"], "no extension"),
        (["cut.csg", "a.obj"], "cut.csg:2:"),
        (["cut.stl", "a.obj"], "cut.stl:4:"),
    ];
    for ([input, output], wanted) in cases {
        let run = project.run(&["convert", input, output]);
        assert_eq!(run.status, 1, "{}", run.stderr);
        assert_says(&run.stderr, wanted);
        assert!(!project.path(output).exists());
    }
}

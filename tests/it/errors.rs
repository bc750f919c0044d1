//! What a user is told about an invalid manifest.

use crate::support::{Project, assert_says};

#[test]
fn a_error_shows_its_place_its_source_and_a_hint() {
    let project =
        Project::new("shapes:\n  bracket: box(1)\n  main: braket + box(2)\ntargets: {main: [stl]}");
    let run = project.run(&["build"]);
    let lines: Vec<_> = run.stderr.lines().map(str::trim_end).collect();
    let wanted = [
        "  × no shape or param is named `braket`",
        "   ╭─[geomc.yaml:3:9]",
        " 3 │   main: braket + box(2)",
        "   ·         ──────",
        "   ╰────",
        "  help: did you mean `bracket`?",
    ];
    assert_eq!((run.status, &lines[..wanted.len()]), (1, &wanted[..]));
}

#[test]
fn independent_errors_come_in_one_run() {
    let said = Project::new(
        "unit: mm
shapes:
  unused: cylinder(raduis=1, height=2)
  unclosed: box([1, 2)
  main: unclosed + sphere(-1) + box(1 / 0) + unclosed
targets: {main: [stl]}",
    )
    .fail(&[]);
    for place in [":1:1", ":3:20", ":4:22", ":5:27", ":5:39"] {
        assert_says(&said, &format!("geomc.yaml{place}"));
    }
    assert_eq!(said.matches('×').count(), 5, "{said}");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let shapes: String = (0..5000)
        .map(|index| format!("  s{index}: absent{index}\n"))
        .collect();
    let said = Project::new(&format!("shapes:\n{shapes}targets: {{s0: [stl]}}")).fail(&[]);
    assert_says(&said, "only the first 20 errors");
    assert_eq!(said.matches('×').count(), 21);
}

#[test]
fn a_error_in_a_template_names_the_calls_and_the_variant() {
    let project = Project::new(
        "use: {lib: parts/lib.yaml}\nparams: {size: 1}\nshapes: {main: lib.peg(size)}\n\
         targets:\n  main: [stl]\n  flat: {shape: main, params: {size: 0}, outputs: [stl]}",
    );
    project.write(
        "parts/lib.yaml",
        "templates:\n  peg:\n    params: {size: 1}\n    shape: sphere(size)",
    );
    let said = project.fail(&[]);
    assert_says(&said, "parts/lib.yaml:4:19");
    assert_says(&said, "in the call of `peg`, at geomc.yaml:3:16");
    assert_says(&said, "the target `flat`, at geomc.yaml:6:3");
}

#[test]
fn a_error_in_a_loaded_file_points_into_it() {
    let project = Project::of_shape("load('in.csg')", "stl");
    assert_says(&project.fail(&[]), "`in.csg` does not exist");
    project.write("in.csg", "group() {\n  sphere(r = );\n}");
    let said = project.fail(&[]);
    assert_says(&said, "in.csg:2:14");
    assert_says(&said, "geomc.yaml:2:10");
}

#[test]
fn a_error_in_set_quotes_the_flag() {
    let project =
        Project::new("params: {width: 1}\nshapes: {main: box(width)}\ntargets: {main: [stl]}");
    assert_says(
        &project.fail(&["--set", "widht=2"]),
        "did you mean `width`?",
    );
    assert_says(&project.fail(&["--set", "width=2 +"]), "--set:1:9");
    assert_says(
        &project.fail(&["--set", "main=2"]),
        "no param is named `main`",
    );
}

#[test]
fn files_that_use_each_other_are_a_cycle() {
    let project =
        Project::new("use: {a: lib/a.yaml}\nshapes: {main: a.part}\ntargets: {main: [stl]}");
    project.write("lib/a.yaml", "use: {b: b.yaml}\nshapes: {part: b.part}");
    project.write(
        "lib/b.yaml",
        "use: {a: ../lib/a.yaml}\nshapes: {part: a.part}",
    );
    assert_says(&project.fail(&[]), "lib/a.yaml → lib/b.yaml → lib/a.yaml");
}

#[test]
fn a_manifest_that_is_no_manifest_is_refused() {
    let cases: [(&[u8], &str); 7] = [
        (b"", "has no `targets`"),
        (b"[1, 2]", "must be a mapping"),
        (b"targets:\n  \xc3\xa9t\xe9: [stl]", "geomc.yaml:2:5"),
        (b"targets:\n\tmain: [stl]", "not tabs"),
        (b"format: 2\nnovelty: true", "upgrade"),
        (
            b"targets:\n  ../up: {shape: box(1), outputs: [stl]}",
            "cannot name a target",
        ),
        (
            b"shapes: {a: box(1), A: box(2)}\ntargets: {a: [stl], A: [stl]}",
            "differ only in case",
        ),
    ];
    for (manifest, says) in cases {
        let project = Project::empty();
        project.write("geomc.yaml", manifest);
        assert_says(&project.fail(&[]), says);
        assert!(project.outputs().is_empty());
    }
}

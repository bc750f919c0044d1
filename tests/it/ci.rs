//! What other tools ask of a build: a shard, a depfile and a comparison with a report.

use crate::support::{Project, assert_says};

const PARTS: &str = "\
params: {side: 2}
shapes: {a: box(1), b: box(side), c: box(3), twin: box(1)}
targets: {a: [stl], b: [stl], c: [stl], twin: [obj]}
";

#[test]
fn shards_cover_the_targets_once_and_keep_a_shape_together() {
    let project = Project::new(PARTS);
    let names = |shard| {
        let report = project.build(&["--shard", shard]);
        report["targets"]
            .as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(["1/2", "2/2", "4/4"].map(names), ["a c twin", "b", ""]);
    for wrong in ["0/2", "3/2", "1/0", "2"] {
        assert_eq!(project.run(&["build", "--shard", wrong]).status, 2);
    }
}

#[test]
fn expect_names_each_output_that_differs() {
    let project = Project::new(PARTS);
    project.build(&[]);
    project.write("pinned.json", project.read("out/report.json"));
    for flags in [&[][..], &["a"], &["--shard", "1/2", "--set", "side=5"]] {
        project.build(&[&["--expect", "pinned.json"], flags].concat());
    }
    project.write(
        "geomc.yaml",
        PARTS
            .replace("side: 2", "side: 5")
            .replace("c: [stl]", "c: [obj]"),
    );
    let said = project.fail(&["--expect", "pinned.json"]);
    assert_says(
        &said,
        "`b.stl` has changed `c.obj` is new `c.stl` is no longer built",
    );
    assert_says(
        &project.fail(&["--expect", "out/report.json", "--set", "side=6"]),
        "`b.stl` has changed",
    );
    assert_says(
        &project.fail(&["--expect", "geomc.yaml"]),
        "is not a report",
    );
}

#[test]
fn a_depfile_lists_what_was_read_as_the_caller_sees_it_even_when_nothing_is_built() {
    let project = Project::empty();
    project.write(
        "part/geomc.yaml",
        "shapes: {main: load('my $cube.csg')}\ntargets: {main: [stl]}",
    );
    project.write(
        "part/my $cube.csg",
        "cube(size = [1, 1, 1], center = false);",
    );
    for depfile in ["first.d", "deps/second.d"] {
        project.build(&["-C", "part", "--depfile", depfile]);
        let text = String::from_utf8(project.read(&format!("part/{depfile}"))).unwrap();
        assert_says(
            &text,
            "part/out/report.json: \\\n  part/geomc.yaml \\\n  part/my\\ $$cube.csg\n",
        );
    }
}

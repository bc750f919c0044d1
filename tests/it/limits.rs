//! Each limit refuses by its name, and can be changed.

use crate::support::{Project, assert_says};

#[test]
fn input_past_a_limit_is_refused_until_that_is_raised() {
    let recursion = "templates:\n  f: {params: {n: 0}, shape: 'box(1) if n == 50 else f(n + 1)'}\n";
    let cases = [
        ("manifest_size", "", "box(1)"),
        ("file_size", "", "box(1)"),
        ("unpacked_size", "", "load('in.3mf')"),
        (
            "nesting",
            "",
            &format!("{}box(1){}", "(".repeat(50), ")".repeat(50)),
        ),
        ("recursion", recursion, "f()"),
        ("list_length", "", "box(len(range(50)))"),
        ("steps", "", "box(len([i for i in range(50)]))"),
        ("operations", "", "union([box(i + 1) for i in range(50)])"),
        ("facets", "", "sphere(1)"),
    ];
    for (limit, start, shape) in cases {
        let project = Project::new(&format!(
            "{start}shapes:\n  main: {shape}\ntargets: {{main: []}}"
        ));
        project.write("in.csg", "cube(size = 1);");
        assert_eq!(project.run(&["convert", "in.csg", "in.3mf"]).status, 0);
        assert_says(
            &project.fail(&["--limit", &format!("{limit}=30")]),
            &format!("`--limit {limit}=3e2` raises it"),
        );
        project.build(&["--limit", &format!("{limit}=1e5")]);
    }
}

#[test]
fn a_default_can_be_passed_by_the_flag_or_the_environment() {
    let project = Project::of_shape(
        &format!("{}box(1){}", "(".repeat(9_000), ")".repeat(9_000)),
        "",
    );
    assert_says(&project.fail(&[]), "the limit of 2000");
    project.build(&["--limit", "nesting=4e4"]);
    let run = project
        .command(&["build"])
        .env("GEOMC_LIMITS", "steps=1e3,nesting=4e4")
        .output()
        .unwrap();
    assert!(run.status.success());
}

#[test]
fn a_wrong_limit_is_wrong_usage() {
    for (flag, says) in [
        ("faces=1", "the limits are"),
        ("facets=0", "from 1 to"),
        ("facets=1e12", "from 1 to"),
        ("facets", "NAME=NUMBER"),
    ] {
        let run = Project::of_shape("box(1)", "").run(&["build", "--limit", flag]);
        assert_eq!(run.status, 2);
        assert_says(&run.stderr, says);
    }
}

#[test]
fn a_chain_of_ten_thousand_shapes_builds() {
    let link = |index: usize| {
        format!(
            "  s{}: s{index} + box(1).translate([{}, 0])\n",
            index + 1,
            index + 1
        )
    };
    let chain: String = (0..9_999).map(link).collect();
    let project = Project::new(&format!(
        "shapes:\n  s0: box(1)\n{chain}targets: {{s9999: []}}"
    ));
    let bar = &project.build(&["--no-cache"])["targets"]["s9999"];
    assert_eq!(
        (&bar["faces"], &bar["volume"]),
        (&6.into(), &10_000.0.into())
    );
}

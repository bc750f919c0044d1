//! Measures as inputs, placing by them, and mass.

use std::f64::consts::PI;
use std::fs;

use geomc::{Brep, Engine, Request};
use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_hold, assert_says};

const CASE: &str = "
tolerance: 0.2
params: {hole: 4, width: 20, size: 'bounds(board)[1]'}
shapes:
  board: box([width, 10, 2]) - cylinder(1, 2).translate([hole, 5])
  case: box(size + [2, 2, 2]) - box(size)
  weight: box(volume(board) / 100)
targets: {case: [stl], weight: [stl]}
";

fn json_of(project: &Project, arguments: &[&str]) -> Value {
    let run = project.run(&[arguments, &["--json"]].concat());
    assert_eq!(run.status, 0, "{}", run.stderr);
    serde_json::from_str(&run.stdout).unwrap()
}

#[test]
fn what_follows_a_measure_is_rebuilt_only_if_it_changes() {
    let project = Project::new(CASE);
    let computed = |flags: &[&str]| project.build(flags)["work"]["nodes_computed"].take();
    assert_eq!(computed(&[]), 3);
    let outputs = project.outputs();
    assert_eq!(computed(&["--set", "hole=7.3"]), 1);
    assert_eq!(project.outputs(), outputs);
    assert_eq!(computed(&["--set", "width=30"]), 3);

    let request = Request::new(project.path("geomc.yaml"));
    Engine::default().build(&request).unwrap();
    let timings = Engine::default().build(&request).unwrap().timings;
    assert_eq!(Vec::from_iter(timings.iter().map(|it| it.step)), ["plan"]);
    project.build(&["--no-cache"]);
    assert_eq!(project.outputs(), outputs);
}

#[test]
fn an_engine_with_no_cache_remembers_its_measures() {
    let (project, mut engine) = (Project::new(CASE), Engine::default());
    let mut request = Request::new(project.path("geomc.yaml"));
    request.cache_dir = None;
    let mut computed = |manifest: String| {
        project.write("geomc.yaml", manifest);
        engine.build(&request).map(|it| it.work.nodes_computed).ok()
    };
    assert_eq!(computed(CASE.to_owned()), Some(3));
    assert_eq!(computed(CASE.replace("/ 100", "/ 50")), Some(1));
    assert_eq!(
        computed(CASE.replace("board: box", "board: halfspace")),
        None
    );
    assert_eq!(computed(CASE.replace("hole: 4", "hole: 6")), Some(1));
}

#[test]
fn explain_follows_a_target_as_far_as_its_measures_are_known() {
    let project = Project::new(CASE);
    let case = |set: &str| json_of(&project, &["explain", "--set", set])["targets"]["case"].take();
    let first = case("hole=4");
    assert_eq!(
        (&first["compute"], &first["write"]),
        (&json!(["board"]), &json!([]))
    );
    assert_says(
        &first["reasons"].to_string(),
        "`bounds(board)` at geomc.yaml:3:",
    );
    assert!(!project.path(".geomc").exists());

    project.build(&[]);
    assert_eq!(
        case("hole=4"),
        json!({"compute": [], "write": [], "reasons": []})
    );
    assert_eq!(project.run(&["check", "--set", "width=30"]).status, 0);
    let wider = case("width=30");
    assert_eq!(wider["compute"], json!(["case"]));
    assert_says(
        &wider["reasons"].to_string(),
        "the measure `bounds(board)` changed from [[0, 0, 0], [20, 10, 2]] to [[0, 0, 0], [30, 10, 2]]",
    );
}

#[test]
fn the_graph_shows_what_is_measured_and_check_looks_past_it() {
    let project = Project::new(CASE);
    for flags in [&["graph"][..], &["graph", "--all"]] {
        let graph = json_of(&project, flags);
        for target in ["case", "weight"] {
            let node = |index: &Value| &graph["nodes"][index.as_u64().unwrap() as usize];
            let measured = &node(&graph["targets"][target])["measures"];
            assert_eq!(node(&measured[0])["name"], "board");
        }
    }
    assert_says(&project.run(&["graph"]).stdout, "n0 -> n1 [style=dashed");
    let run = Project::of_shape("box(volume(box(2)) - 9)", "stl").run(&["check"]);
    assert_eq!(run.status, 1);
    assert_says(&run.stderr, "not -1");
}

#[test]
fn a_measure_may_stand_anywhere() {
    let project = Project::new(
        "use: {parts: parts.yaml}
tolerance: bounds(parts.block)[1][0] / 20
params: {count: 1}
templates:
  cover: {params: {of: null, size: 'bounds(of)[1]'}, shape: box(size)}
shapes:
  main: union([cover(box(n + 1)).translate([9 * n, 0]) for n in range(count) if is_manifold(parts.block)])
targets:
  main: {params: {count: faces(parts.block) / 3}, max_edge: area(parts.block), outputs: []}
  other: {shape: {box: {size: {volume: parts.block}}}, tolerance: regions(main), outputs: []}
",
    );
    project.write("parts.yaml", "shapes:\n  block: box(edges(box(1)) / 6)");
    let report = project.build(&[]);
    assert_eq!(report["targets"]["main"]["volume"], 9.0);
    assert_eq!(report["targets"]["other"]["volume"], 512.0);
    let report = project.build(&["other", "--set", "count=genus(torus(3, 1))"]);
    assert_eq!(report["targets"]["other"]["volume"], 512.0);
}

#[test]
fn a_measure_that_cannot_be_had_is_a_located_error() {
    for (shape, message) in [
        ("box(volume(main))", "cycle main → main"),
        (
            "box(bounds(union())[1])",
            "`bounds(union())` has no value, as the shape is empty",
        ),
        ("box(distance(box(1), union()))", "the shape is empty"),
        (
            "box(volume(halfspace([0, 0, 1])))",
            "a half-space has no end",
        ),
        ("box(mass(box(1)))", "no material, and so no density"),
        (
            "box(mass(box(1).material('oak')))",
            "the material `oak` has no density",
        ),
        (
            "box(1).material('oak', density=0)",
            "must be a positive number",
        ),
        (
            "box(1).place(box(9), along([0, 0, 1]))",
            "picks 4 faces, and `place` needs one",
        ),
        (
            "box(1).place(cylinder(1, 1), circular())",
            "picks a curved face",
        ),
        (
            "box(1).place(box(9), tagged('top'))",
            "the shape has no tag `top`",
        ),
        ("box(1).align([0, 0, 2])", "each -1, 0 or 1"),
        (
            "box(1).align([0, 0, 1], at=[0, 0, 1])",
            "`at` of `align` needs `to`",
        ),
        ("box(1).align([0, 0, 1], to=union())", "the shape is empty"),
    ] {
        let project = Project::of_shape(shape, "stl");
        let said = project.fail(&[]);
        assert_says(&said, message);
        assert_says(&said, "geomc.yaml:2:");
        assert!(project.outputs().is_empty());
    }
    let through_a_template = "templates: {side: {shape: volume(main)}}\nshapes: {main: box(side())}\ntargets: {main: []}";
    assert_says(
        &Project::new(through_a_template).fail(&[]),
        "`main` depends on itself",
    );
}

#[test]
fn shapes_are_placed_on_faces_and_aligned_by_their_bounds() {
    let shapes = [
        ("block", "box([20, 10, 6])"),
        ("mark", "point([1, 2, 3])"),
        (
            "post",
            "cylinder(3, 5).translate([1 / 3, 7]).rotate([20, 30, 40])",
        ),
        ("pair", "group(box(2), box(2).translate([2, 0]))"),
    ];
    let truths = [
        "centroid(mark.place(block, facing([0, 0, 1]))) == [11, 7, 9]",
        "centroid(mark.place(block, facing([0, 0, -1]))) == [11, 3, -3]",
        "centroid(mark.place(block, facing([0, -1, 0]))) == [11, -3, 5]",
        "centroid(mark.place(block, farthest([1, 0, 0]))) == [23, 6, 5]",
        "[centroid(mark.place(pair, facing([x, 0]) & nearest([2, 1, 1])))[0] for x in [-1, 1]] == [-1, 5]",
        "faces(post + cylinder(3, 2).place(post, farthest([0, 0, 1]))) == 3",
        "bounds(block.align([0, 1, -1])) == [[-10, -10, 0], [10, 0, 6]]",
        "bounds(sphere(1).align([1, 1, 1], to=block)) == [[18, 8, 4], [20, 10, 6]]",
        "bounds(box(2).align([0, 0, -1], to=block, at=[0, 0, 1])) == [[9, 4, 6], [11, 6, 8]]",
        "bounds(box(2).align([0, 0], to=block)) == [[9, 4, 0], [11, 6, 2]]",
        "distance(post.align([0, 0, -1], to=block, at=[0, 0, 1]), block) == 0",
    ];
    assert_hold(0.3, &shapes, &truths);
}

#[test]
fn the_report_has_the_mass_of_the_true_shape_in_grams() {
    let project = Project::new(
        "units: cm
tolerance: 0.3
shapes:
  rod: cylinder(2, 6, segments=6).material('steel', density=8)
  pair: group(box(1).material('a', density=1), box(1).translate([1, 1]).material('b', density=3))
targets:
  rod: [gbrep]
  pair: []
  mixed: {shape: 'group(rod, box(1).translate([9, 0]))', outputs: []}
  lighter: {shape: 'rod.material(\"steel\", density=4)', outputs: []}
checks: {heavy: abs(mass(rod) - 192 * pi) < 1e-6}",
    );
    for _ in 0..2 {
        let targets = project.build(&[])["targets"].take();
        let (rod, pair, mass) = (&targets["rod"], &targets["pair"], 192.0 * PI);
        assert_close(&rod["mass"], mass, 1e-6);
        assert_eq!(rod["centre_of_mass"], json!([0.0, 0.0, 3.0]));
        assert_close(&rod["inertia"][0][0], mass * 4.0, 1e-5);
        assert_close(&rod["inertia"][2][2], mass * 2.0, 1e-5);
        assert_eq!(rod["inertia"][0][1], 0.0);
        assert_eq!(pair["centre_of_mass"], json!([1.25, 1.25, 0.5]));
        assert_eq!(pair["inertia"][0][1], -0.75);
        assert_close(&targets["lighter"]["mass"], mass / 2.0, 1e-6);
        assert!(targets["mixed"].get("mass").is_none());
    }
    let bytes = project.read("out/rod.gbrep");
    let rod = Brep::from_bytes(&bytes).unwrap();
    assert!(
        rod.regions()
            .all(|it| it.material().unwrap().density() == Some(8.0))
    );
    assert_eq!((bytes[8], rod.to_bytes()), (2, bytes));

    // Older readers still open a shape that has no density.
    let plain = Project::of_shape("box(1).material('oak')", "gbrep");
    plain.build(&[]);
    assert_eq!(fs::read(plain.path("out/main.gbrep")).unwrap()[8], 1);
}

#[test]
fn a_name_of_ones_own_hides_a_built_in_in_every_position() {
    let reference = geomc::builtin_reference();
    let rows = reference
        .lines()
        .filter_map(|line| line.strip_prefix("| `"));
    let names = rows.filter_map(|row| Some(row.split('`').next()?.split_once('(')?.0));
    let names: Vec<&str> = names
        .filter(|it| !["box", "sum", "string"].contains(it))
        .collect();
    assert!(
        ["length", "edges", "place", "along", "mass", "fillet"]
            .iter()
            .all(|it| names.contains(it))
    );

    // Each target is a box whose volume is 8.
    let of_values = "
use: {parts: parts.yaml}
params: {NAME: 1}
templates:
  given: {params: {NAME: null}, shape: box(NAME)}
  local: {let: {NAME: 2}, shape: box(NAME)}
targets:
  set: {shape: box(NAME), outputs: []}
  own: {shape: box(NAME / 2), params: {NAME: 4}, outputs: []}
  named: {shape: given(NAME=2), outputs: []}
  mapped: {shape: {given: {NAME: 2}}, outputs: []}
  local: {shape: local(), outputs: []}
  looped: {shape: 'box(sum([NAME for NAME in [1, 1]]))', outputs: []}
  member: {shape: parts.NAME, outputs: []}
  called: {shape: parts.NAME(2), outputs: []}
  member_mapped: {shape: {parts.NAME: {wall: 2}}, outputs: []}
checks: {NAME: NAME == 2}";
    let of_callees = "
templates:
  NAME: {params: {wall: null}, shape: box(wall)}
shapes:
  NAME: NAME(2)
targets:
  NAME: []
  method: {shape: (2).NAME(), outputs: []}
  mapped: {shape: {NAME: {wall: 2}}, outputs: []}
  chained: {shape: {shape: 2, NAME: null}, outputs: []}";
    let of_modules = "
use: {NAME: parts.yaml}
targets:
  member: {shape: NAME.NAME, outputs: []}
  called: {shape: NAME.NAME(2), outputs: []}";
    let in_checks = "
templates: {NAME: {params: {wall: null}, shape: 2 * wall}}
targets: {main: {shape: box(2), outputs: []}}
checks: {hidden: NAME(1) == 2}";
    let parts =
        "templates: {NAME: {params: {wall: null}, shape: box(wall)}}\nshapes: {NAME: box(2)}";
    let (project, mut engine) = (Project::empty(), Engine::default());
    for name in names {
        project.write("parts.yaml", parts.replace("NAME", name));
        for manifest in [of_values, of_callees, of_modules, in_checks] {
            project.write("geomc.yaml", manifest.replace("NAME", name));
            let mut request = Request::new(project.path("geomc.yaml"));
            request.cache_dir = None;
            request
                .overrides
                .extend((manifest == of_values).then(|| (name.to_owned(), "2".to_owned())));
            let outcome = engine
                .build(&request)
                .unwrap_or_else(|it| panic!("{}", it[0].render(false)));
            assert!(outcome.false_checks.is_empty(), "{name}");
            assert!(
                outcome
                    .report
                    .targets
                    .values()
                    .all(|it| it.measures.volume == 8.0),
                "{name}"
            );
        }
    }
}

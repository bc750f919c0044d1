//! `geomc inspect`.

use serde_json::{Value, json};

use crate::support::{Project, assert_says};

#[track_caller]
fn printed(project: &Project, arguments: &[&str]) -> String {
    let run = project.run(&[&["inspect"], arguments].concat());
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout
}

#[track_caller]
fn inspect(shape: &str) -> Value {
    serde_json::from_str(&printed(
        &Project::of_shape(shape, "gbrep"),
        &["main", "--json"],
    ))
    .unwrap()
}

#[test]
fn the_tables_line_up() {
    let shape = "group(box([4, 2, 2]).material('concrete'), \
        polyline([[1, 1, 1], [3, 1, 1]]).tag('bar'), box(1).translate([4, 2, 2]).tag('foot'))";
    let wanted = "\
regions 2, faces 12, edges 25, vertices 17

region  vertices  edges  faces  shells  genus  volume  centroid         material
     0        10     13      6       1      0      16  [2, 1, 1]        concrete
     1         8     12      6       1      0       1  [4.5, 2.5, 2.5]  -

tag   faces  area  edges  length  vertices
bar       0     0      1       2         0
foot      6     6      0       0         0

not manifold
  vertices where pieces touch: 1
    at [4, 2, 2]
  wires: 1
    at [2, 1, 1]
";
    assert_eq!(
        printed(&Project::of_shape(shape, "gbrep"), &["main"]),
        wanted
    );
}

#[test]
fn each_way_of_not_being_manifold_is_named() {
    for (shape, wanted) in [
        ("torus(3, 1)", json!({})),
        ("box(1) - box(1)", json!({})),
        (
            "box(1) + box(1).translate([1, 1, 0])",
            json!({"branching_edges": 1}),
        ),
        (
            "box(2) + cone(1, 1).translate([1, 1, -1])",
            json!({"touching_vertices": 1}),
        ),
        (
            "group(box(1), box(1).translate([1, 0, 0]))",
            json!({"branching_edges": 4, "partitions": 1}),
        ),
        ("boundary(sphere(1))", json!({"sheets": 1})),
        (
            "group(box(2), polyline([[1, 1, 1], [1, 1, 3]]))",
            json!({"touching_vertices": 1, "wires": 2}),
        ),
        ("group(box(2), point([1, 1, 1]))", json!({"lone_points": 1})),
    ] {
        let found = inspect(shape);
        let kinds = found["non_manifold"].as_object().unwrap().iter();
        let counts = kinds.map(|(kind, places)| (kind.clone(), places["count"].clone()));
        assert_eq!(Value::Object(counts.collect()), wanted, "{shape}");
    }
}

#[test]
fn a_region_has_a_genus_and_owns_what_is_inside_it() {
    let ring = "box([3, 3, 1]) - box(1).translate([1, 1, 0])";
    for (shape, wanted) in [
        (
            format!("group({ring}, point([0.5, 0.5, 0.5]), point([1.5, 1.5, 0.5]))"),
            [17, 24, 10, 1, 1],
        ),
        (format!("{ring} - box(1)"), [18, 29, 12, 1, 0]),
        (
            "group(box(3), rectangle([1, 1]).translate([1, 1, 1]))".to_owned(),
            [12, 16, 7, 2, 0],
        ),
    ] {
        let region = inspect(&shape)["regions"][0].take();
        let figures =
            ["vertices", "edges", "faces", "shells", "genus"].map(|key| region[key].clone());
        assert_eq!(figures, wanted, "{shape}");
    }
}

#[test]
fn only_the_first_places_are_listed() {
    let project = Project::of_shape("group([point([i, 0, 0]) for i in range(25)])", "gbrep");
    let text = printed(&project, &["main"]);
    assert_eq!(text.matches("    at [").count(), 10);
    assert_says(&text, "lone points: 25");
    assert_says(&text, "and 15 more");
}

#[test]
fn a_file_reads_like_its_target() {
    let project = Project::new(
        "{params: {size: 2}, shapes: {main: box(size)}, targets: {main: [gbrep, stl]}}",
    );
    let wanted = printed(&project, &["main", "--set", "size=3"]);
    assert_says(&wanted, "27  [1.5, 1.5, 1.5]");
    assert!(project.outputs().is_empty());
    project.build(&["--set", "size=3"]);
    std::fs::remove_file(project.path("geomc.yaml")).unwrap();
    assert_eq!(printed(&project, &["out/main.gbrep"]), wanted);
    assert_eq!(printed(&project, &["-C", "out", "main.stl"]), wanted);
}

#[test]
fn what_cannot_be_inspected_is_an_error() {
    let project = Project::of_shape("box(1)", "stl");
    project.write("part.gbrep", "text");
    for (arguments, wanted) in [
        (&["inspect", "mian"][..], "did you mean `main`"),
        (&["inspect", "out/main.stl"], "cannot read `out/main.stl`"),
        (&["inspect", "main.stl"], "there is no file `main.stl`"),
        (&["inspect", "part.gbrep"], "not a .gbrep file"),
        (
            &["inspect", "part.gbrep", "--set", "a=1"],
            "`part.gbrep` is a file",
        ),
    ] {
        let run = project.run(arguments);
        assert_eq!((run.status, &*run.stdout), (1, ""));
        assert_says(&run.stderr, wanted);
    }
}

//! Curves and free-form surfaces have their true measures, sew into solids, and say what is wrong.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

fn figures(shape: &str) -> Value {
    Project::of_shape(shape, "gbrep").build(&[])["targets"]["main"].take()
}

#[test]
fn a_curve_is_one_edge_of_its_true_length() {
    let quarter = "bezier([[5, 0], [5, 5], [0, 5]], weights=[1, sqrt(0.5), 1])";
    for (curve, vertices, length) in [
        ("arc(5, 300, 30)", 2, 2.5 * PI),
        ("arc(5, 10, 370)", 1, 10.0 * PI),
        ("helix(3, 8 * pi, 2)", 2, 20.0 * PI),
        (quarter, 2, 2.5 * PI),
        (&format!("{quarter}.scale(0.01).scale(1000)"), 2, 25.0 * PI),
        (
            "bspline([[0, 0], [3, 0], [3, 4]], degree=1, closed=true)",
            1,
            12.0,
        ),
        (
            "interpolate([[5 * cos(15 * i), 5 * sin(15 * i)] for i in range(24)], closed=true)",
            1,
            10.0 * PI,
        ),
    ] {
        let wire = figures(curve);
        assert_eq!(
            json!([wire["edges"], wire["vertices"]]),
            json!([1, vertices]),
            "{curve}"
        );
        assert_close(&wire["wire_length"], length, 0.015);
    }
}

#[test]
fn patches_sew_whichever_way_their_borders_run() {
    let patch = |top: f64, rows: &str| {
        format!(
            "bezier_surface([[[6 * i, 6 * j + (4 if i == 1 else 0), {top} if i * j == 1 else 0] \
             for j in range(3)] for i in {rows}])"
        )
    };
    let lens = figures(&format!(
        "enclose({}, {})",
        patch(9.0, "[0, 1, 2]"),
        patch(-4.5, "[2, 1, 0]")
    ));
    assert_eq!(
        json!([lens["regions"], lens["faces"], lens["edges"]]),
        json!([1, 2, 4])
    );
    assert_close(&lens["volume"], 216.0, 3.0);
}

#[test]
fn a_closed_surface_with_poles_bounds_a_solid() {
    let drop = figures(
        "enclose(bspline_surface([[[p[0] * cos(60 * i), p[0] * sin(60 * i), p[1]] \
         for p in [[0, 0], [2, 0], [2, 3], [0, 3]]] for i in range(6)], closed=[true, false]))",
    );
    assert_eq!(
        json!([drop["regions"], drop["faces"], drop["genus"]]),
        json!([1, 1, 0])
    );
}

#[test]
fn blended_patches_span_their_curves() {
    let fan =
        figures("coons([polyline([[0, 5], [0, 0]]), arc(5, 0, 90), polyline([[5, 0], [0, 0]])])");
    assert_eq!(json!([fan["faces"], fan["edges"]]), json!([1, 3]));
    assert_close(&fan["free_area"], 6.25 * PI, 0.04);
    let vault = figures(
        "gordon([arc(5, 0, 180).translate([0, 0, z]) for z in [4, 0, 1]], \
         [polyline([[5, 0, 0], [5, 0, 4]]).rotate(angle) for angle in [180, 0, 50]])",
    );
    assert_eq!(json!([vault["faces"], vault["edges"]]), json!([1, 4]));
    assert_close(&vault["free_area"], 20.0 * PI, 0.1);
}

#[test]
fn an_edited_net_gives_the_same_bytes_with_and_without_the_cache() {
    let project = Project::empty();
    for height in [1, 2] {
        let net = format!(
            "[[[i, j, {height} if i + j == 1 else sin(70 * i * j)] for j in range(6)] for i in range(6)]"
        );
        let manifest =
            format!("shapes:\n  main: bspline_surface({net})\ntargets:\n  main: [gbrep]\n");
        project.write("geomc.yaml", &manifest);
        project.build(&[]);
        let clean = Project::new(&manifest);
        clean.build(&["--no-cache"]);
        assert!(project.read("out/main.gbrep") == clean.read("out/main.gbrep"));
    }
}

#[test]
fn a_error_is_named() {
    let line = "polyline([[0, 0], [1, 0]])";
    for (shape, wanted) in [
        (
            "bezier_surface([[[0, 0], [0, 1]], [[1, 0]]])",
            "ragged: row 1 has 1 points",
        ),
        (
            "bspline([[0, 0], [1, 1], [2, 0]], degree=1, knots=[0, 0, 2, 1, 3])",
            "falling knots: knot 3",
        ),
        (
            "bspline([[0, 0], [1, 1], [2, 0]], degree=1, knots=[0, 1])",
            "needs 5 knots",
        ),
        (
            "bspline_surface([[[i, j] for j in range(3)] for i in range(4)])",
            "along v has too high a degree",
        ),
        (
            "bezier([[0, 0], [1, 1]], weights=[1, 0])",
            "weights must be positive",
        ),
        ("helix(1, 1, 1e9)", "limit"),
        (
            &format!("coons([{line}, {line}.rotate(90), arc(2, 0, 90)])"),
            "do not form a loop",
        ),
        (
            &format!("coons([{line}, box(1)])"),
            "item 1 of `curves` is not a single curve",
        ),
    ] {
        assert_says(&Project::of_shape(shape, "gbrep").fail(&[]), wanted);
    }
}

#[test]
fn the_boat_has_a_compartment_between_each_two_bulkheads() {
    let project = Project::new(include_str!("../../projects/boat/geomc.yaml"));
    let boat = project.build(&[])["targets"]["boat"].take();
    assert_eq!(
        json!([boat["regions"], boat["faces"]]),
        json!([4, 4 * 3 + 3 + 1])
    );
    assert_close(&boat["free_area"], 0.0, 0.0);
    assert_close(
        &boat["tags"]["bulkhead"],
        boat["inner_area"].as_f64().unwrap(),
        1e-3,
    );
    assert_close(&boat["centroid"][1], 0.0, 0.5);
}

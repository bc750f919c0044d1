//! Solids given by formulas.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

fn project(formula: &str) -> Project {
    let manifest = json!({
        "tolerance": 0.03,
        "params": {"at": [1, 0.3]},
        "templates": {"solid": {
            "params": {"r": null},
            "shape": {"implicit": {"formula": formula, "bounds": [[-4, -4, -4], [4, 4, 4]]}},
        }},
        "shapes": {"main": "solid(2)"},
        "targets": {"main": ["gbrep"]},
    });
    Project::new(&manifest.to_string())
}

#[track_caller]
fn solid(formula: &str, volume: f64) -> Value {
    let main = project(formula).build(&[])["targets"]["main"].take();
    assert_close(
        &main["volume"],
        volume,
        0.03 * main["area"].as_f64().unwrap(),
    );
    main
}

#[test]
fn a_formula_sees_params_and_gives_one_face() {
    let ball = solid("norm([x - at[0], y - at[1], z]) - r", 32.0 * PI / 3.0);
    assert_eq!((&ball["faces"], &ball["genus"]), (&json!(1), &json!(0)));
    assert_close(&ball["centroid"][0], 1.0, 0.03);
}

#[test]
fn the_walls_are_flat_faces_even_where_the_surface_meets_the_lattice() {
    assert_eq!(solid("z", 256.0)["faces"], 6);
    assert_eq!(solid("-1", 512.0)["faces"], 6);
    assert_eq!(solid("1 + x * x", 0.0)["faces"], 0);
}

#[test]
fn creases_repeats_and_specks_are_found() {
    assert_eq!(
        solid("max(abs(x), abs(y), abs(z)) - 0.6", 1.728)["genus"],
        0
    );
    assert_eq!(
        solid(
            "(x % 4 - 2)**2 + (y % 4 - 2)**2 + z**2 - 1",
            16.0 * PI / 3.0
        )["regions"],
        4
    );
    assert_eq!(
        solid("norm([x - 1.37, y + 2.1, z - 0.7]) - 0.07", 0.001)["regions"],
        1
    );
}

#[test]
fn specks_far_under_the_tolerance_are_found() {
    let speck = "norm([x - 1.37, y + 2.1, z - 0.7]) - 0.00004";
    assert_eq!(solid(speck, 0.0)["regions"], 1);
    assert_eq!(
        solid(&format!("min(1000 * ({speck}), z + 3)"), 64.0)["regions"],
        2
    );
    assert_eq!(solid(&format!("-({speck})"), 512.0)["faces"], 7);
    assert_eq!(
        solid(
            "-1 if norm([x - 1.37, y + 2.1, z - 0.7]) < 0.002 else z + 3",
            64.0
        )["regions"],
        2
    );
    assert_eq!(
        solid("norm([x - 1.37, y + 2.1, z - 4.9999]) - 1", 0.0)["regions"],
        1
    );
}

#[test]
fn a_sharp_edge_sheds_no_crumbs() {
    let lens = "max(norm([x - 1.1, y, z]) - 2, norm([x + 2.6, y, z - 0.1]) - 2)";
    assert_eq!(solid(lens, 0.27)["regions"], 1);
}

#[test]
fn a_wall_thinner_than_the_tolerance_is_whole() {
    let shell = solid("abs(norm([x - 1.37, y + 2.1, z - 0.7]) - 0.1) - 0.005", 0.0);
    assert_eq!(
        (&shell["regions"], &shell["faces"], &shell["genus"]),
        (&json!(1), &json!(2), &json!(0))
    );
    assert_close(&shell["volume"], 4.0 * PI * 0.01 * 0.01, 3e-4);
}

#[test]
fn a_formula_may_be_any_text_value() {
    let project = Project::new(
        "params: {slope: {string: 'z - at[1] * x ** (3 - 2)'}, at: [0, 0.5], flat: {string: z - level}}
templates:
  under:
    params: {surface: null, level: 0.25}
    shape: {implicit: {formula: surface, bounds: [[0, 0, 0], [1, 1, 1]]}}
shapes:
  ramp: implicit(slope, [[0, 0, 0], [1, 1, 1]])
  slab: under(flat, 0.75) - under('z - level / 2')
targets: {ramp: [], slab: []}",
    );
    let volume =
        |flags: &[&str], target: &str| project.build(flags)["targets"][target]["volume"].take();
    assert_close(&volume(&[], "ramp"), 0.25, 1e-6);
    assert_close(&volume(&[], "slab"), 0.625, 1e-6);
    assert_close(&volume(&["--set", "slope=z - x"], "ramp"), 0.5, 1e-6);
    for (formula, wanted) in [
        ("z - level", "names `level`"),
        ("z - at[2]", "takes item 2"),
        ("z -", "in the formula `z -`"),
        ("z - min([])", "`min` of nothing"),
        ("z - ramp", "depends on itself"),
    ] {
        assert_says(
            &project.fail(&["--set", &format!("slope={formula}")]),
            wanted,
        );
    }
    assert_says(
        &Project::of_shape("implicit(3, [[0, 0, 0], [1, 1, 1]])", "stl").fail(&[]),
        "must be text",
    );
}

#[test]
fn a_bad_formula_says_why() {
    assert_says(
        &project("x + radius").fail(&[]),
        "no shape or param is named `radius`",
    );
    assert_says(&project("x <= 1").fail(&[]), "a condition");
    assert_says(&project("len([x])").fail(&[]), "cannot depend on x, y or z");
}

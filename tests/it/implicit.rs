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
    assert_close(&main["volume"], volume, 0.03 * main["area"].as_f64().unwrap());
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
    assert_eq!(solid("max(abs(x), abs(y), abs(z)) - 0.6", 1.728)["genus"], 0);
    assert_eq!(solid("(x % 4 - 2)**2 + (y % 4 - 2)**2 + z**2 - 1", 16.0 * PI / 3.0)["regions"], 4);
    assert_eq!(solid("norm([x - 1.37, y + 2.1, z - 0.7]) - 0.07", 0.001)["regions"], 1);
}

#[test]
fn a_bad_formula_says_why() {
    assert_says(&project("x + radius").fail(&[]), "no shape or param is named `radius`");
    assert_says(&project("x <= 1").fail(&[]), "a condition");
    assert_says(&project("len([x])").fail(&[]), "cannot depend on x, y or z");
}

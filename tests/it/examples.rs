//! Every project in `projects/` builds to the shape that it describes.

use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{Project, assert_close};

fn projects() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("projects")
}

fn example(name: &str) -> Project {
    Project::new(&fs::read_to_string(projects().join(name).join("geomc.yaml")).unwrap())
}

/// The figures of a target that must be one sound solid.
#[track_caller]
fn solid(project: &str, target: &str, faces: usize, genus: usize) -> Value {
    let figures = example(project).build(&[target])["targets"][target].take();
    let counts = ["regions", "manifold", "faces", "genus"].map(|key| figures[key].clone());
    assert_eq!(json!(counts), json!([1, true, faces, genus]));
    figures
}

#[test]
fn every_example_builds_without_a_warning_and_to_the_same_bytes_on_any_threads() {
    let folders: Vec<_> = fs::read_dir(projects())
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        .collect();
    assert!(folders.len() >= 5);
    for folder in folders {
        let [one, eight] = ["1", "8"].map(|threads| {
            let project = example(folder.to_str().unwrap());
            let run = project.run(&["build", "-j", threads]);
            assert_eq!(run.status, 0, "{}", run.stderr);
            assert!(
                run.stderr.lines().all(|line| line.starts_with(" built ")),
                "{}",
                run.stderr
            );
            project.outputs()
        });
        assert!(one.len() > 1 && one == eight, "{folder:?}");
    }
}

#[test]
fn the_chair_has_twenty_faces() {
    let chair = solid("chair", "chair", 20, 0);
    let volume = f64::from(44 * 42 * 4 + 44 * 4 * 40 + 4 * 4 * 4 * 41);
    assert_close(&chair["volume"], volume, 1e-8);
    assert_close(&chair["materials"]["oak"], volume, 1e-8);
    assert_eq!(
        chair["bounds"],
        json!([[0.0, 0.0, 0.0], [44.0, 42.0, 85.0]])
    );
}

#[test]
fn the_icosahedron_is_regular() {
    let icosahedron = solid("icosahedron", "icosahedron", 20, 0);
    assert_eq!(
        json!(["edges", "vertices", "triangles"].map(|key| &icosahedron[key])),
        json!([30, 12, 20])
    );
    let edge = 10.0 * 12.0 / (3f64.sqrt() * (3.0 + 5f64.sqrt()));
    let area = 5.0 * 3f64.sqrt() * edge * edge;
    assert_close(&icosahedron["area"], area, 1e-6);
    assert_close(&icosahedron["volume"], area * 10.0 / 3.0, 1e-6);
}

#[test]
fn the_goblet_has_the_volume_of_its_profile() {
    let goblet = solid("goblet", "goblet", 6, 0);
    let ellipse = |radius: f64, height: f64, z: f64| {
        (radius * radius * (1.0 - z * z / (height * height))).max(0.0)
    };
    let section = |z: f64| {
        let stand: f64 = if z < 2.0 {
            144.0
        } else {
            4.0 * f64::from(z < 22.0)
        };
        PI * stand.max(ellipse(15.0, 18.0, z - 38.0) - ellipse(14.0, 22.0, z - 46.0))
    };
    let volume: f64 = (0..60_000)
        .map(|slice| section((f64::from(slice) + 0.5) / 1000.0) / 1000.0)
        .sum();
    assert_close(
        &goblet["volume"],
        volume,
        0.02 * goblet["area"].as_f64().unwrap(),
    );
}

#[test]
fn the_figure_has_a_face_for_each_sphere() {
    let figure = solid("figure", "figure", 11, 0);
    assert_close(&figure["centroid"][0], 0.0, 1e-6);
    assert_close(&figure["bounds"][1][2], 45.5, 0.05);
}

#[test]
fn the_bracket_fits_both_motors() {
    let sizes = [
        ("nema17", [42.3, 22.0, 3.0, 50.0, 4.0]),
        ("nema23", [56.4, 38.1, 5.0, 65.0, 6.0]),
    ];
    for (target, [motor, boss, bolt, length, wall]) in sizes {
        // The body has 12 faces and 7 fillets, each of five holes 1, and each of two slots 4.
        let bracket = solid("motor-bracket", target, 12 + 7 + 5 + 8, 7);
        let (pocket, reach) = (motor + 0.8 + wall / 2.0, length - wall);
        let fillets = (1.0 - PI / 4.0) * wall * wall / 16.0 * (3.0 * pocket + 2.0 * reach);
        let disc = |bore: f64| PI * (bore + 0.4) * (bore + 0.4) / 4.0;
        let plates = (pocket + 2.0 * wall) * (length + pocket) + pocket * reach;
        let holes = disc(boss) + 4.0 * disc(bolt) + 2.0 * (disc(5.0) + 5.4 * (reach - 20.0));
        assert_close(&bracket["volume"], wall * (plates - holes) + fillets, 15.0);
    }
}

#[test]
fn the_housing_is_one_piece_with_a_window() {
    solid("housing", "housing", 71, 1);
}

#[test]
fn the_lever_knows_its_mass() {
    let lever = solid("lever", "lever", 35, 2);
    assert_close(
        &lever["mass"],
        2.7e-3 * lever["volume"].as_f64().unwrap(),
        0.1,
    );
    let run = example("lever").run(&["build", "lever", "--set", "reach=160"]);
    assert!(
        run.status == 3 && run.stderr.contains("light_enough"),
        "{}",
        run.stderr
    );
}

#[test]
fn the_beam_holds_its_bars_and_its_crack() {
    let beam = example("beam").build(&[])["targets"]["beam"].take();
    assert_eq!(beam["regions"], 3);
    assert_close(&beam["materials"]["concrete"], 300.0 * 30.0 * 50.0, 1e-6);
    assert_close(&beam["materials"]["steel"], 2.0 * 20.0 * 30.0 * 2.0, 1e-6);
    assert_close(
        &beam["wire_length"],
        4.0 * 290.0 + 10.0 * 2.0 * (20.0 + 40.0),
        1e-6,
    );
    assert_close(&beam["inner_area"], 3.0 * 20.0 * 30.0, 1e-6);
    for tag in ["crack", "load"] {
        assert_close(&beam["tags"][tag], 20.0 * 30.0, 1e-6);
    }
}

#[test]
fn the_ground_has_three_layers_on_each_side_of_its_error() {
    let ground = example("ground").build(&[])["targets"]["ground"].take();
    assert_eq!(ground["regions"], 6);
    let dip = 60f64.to_radians();
    // The volume that a floor at this depth adds above it by dropping on the eastern side.
    let gained = |depth: f64| 300.0 * 25.0 * (250.0 - (depth + 12.5) / dip.tan());
    let (plan, bore) = (400.0 * 300.0, PI * 16.0);
    let materials = &ground["materials"];
    assert_close(
        &materials["sand"],
        plan * 40.0 + gained(40.0) - bore * 65.0,
        10.0,
    );
    assert_close(
        &materials["clay"],
        plan * 70.0 + gained(110.0) - gained(40.0) - bore * 35.0,
        10.0,
    );
    assert_close(&materials["granite"], plan * 90.0 - gained(110.0), 1e-3);
    assert_close(&ground["tags"]["fault"], 300.0 * 200.0 / dip.sin(), 1e-6);
    assert_close(&ground["tags"]["well"], 2.0 * PI * 4.0 * 100.0 + bore, 2.0);
    assert_close(&ground["wire_length"], 70.0, 1e-9);
}

#[test]
fn the_enclosure_holds_four_screws_and_refuses_long_ones() {
    let project = example("enclosure");
    let assembly = project.build(&["assembly"])["targets"]["assembly"].take();
    assert_eq!(assembly["regions"], 6);
    assert_close(&assembly["bounds"][1][2], 20.0, 1e-9);
    let run = project.run(&["build", "base", "--set", "screw_length=25"]);
    assert_eq!(run.status, 3, "{}", run.stderr);
    assert!(run.stderr.contains("screws_clear"), "{}", run.stderr);
}

#[test]
fn the_gears_stay_in_mesh_as_they_turn() {
    let report = example("gears").build(&["pair", "--set", "turn=10"]);
    assert_eq!(
        report["checks"],
        json!({"teeth_clear": true, "teeth_engage": true})
    );
    assert_eq!(report["targets"]["pair"]["regions"], 2);
}

#[test]
fn the_vase_is_one_piece_with_a_handle_and_raised_letters() {
    let vase = example("vase").build(&[])["targets"]["vase"].take();
    assert_eq!(
        json!(["regions", "manifold", "genus"].map(|key| &vase[key])),
        json!([1, true, 1])
    );
    assert_close(&vase["bounds"][0][1], -36.0, 0.15);
    assert_close(&vase["bounds"][1][1], 35.0, 0.15);
}

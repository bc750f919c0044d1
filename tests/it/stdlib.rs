//! The standard library: its documented examples build, and parts that should fit do.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::stdlib_reference;
use crate::support::{Project, assert_close, assert_says};

/// A project that uses the whole library, with a target `tN` for each of `shapes`.
fn project(settings: &str, shapes: &[&str]) -> Project {
    let uses = [
        "fasteners",
        "gears",
        "infill",
        "patterns",
        "sections",
        "shapes",
    ];
    let mut manifest = format!("{settings}\nuse:\n");
    manifest.extend(uses.map(|name| format!("  {name}: std/{name}\n")));
    manifest += "targets:\n";
    for (index, shape) in shapes.iter().enumerate() {
        manifest += &format!(
            "  t{index}: {{shape: {}, outputs: []}}\n",
            Value::from(*shape)
        );
    }
    Project::new(&manifest)
}

fn measure<const N: usize>(settings: &str, shapes: [&str; N]) -> [Value; N] {
    let mut report = project(settings, &shapes).build(&["--no-cache"]);
    std::array::from_fn(|index| report["targets"][format!("t{index}")].take())
}

fn volumes<const N: usize>(shapes: [String; N]) -> [f64; N] {
    measure("", shapes.each_ref().map(String::as_str))
        .map(|figures| figures["volume"].as_f64().unwrap())
}

#[test]
fn every_template_has_an_example_that_builds() {
    let modules = stdlib_reference::modules();
    let examples: Vec<_> = modules
        .iter()
        .flat_map(|module| &module.templates)
        .map(|own| &*own.example)
        .collect();
    let report = project("tolerance: 0.05", &examples).build(&["--no-cache"]);
    for (index, example) in examples.iter().enumerate() {
        let figures = &report["targets"][format!("t{index}")];
        let is_profile = figures["regions"] == 0 && figures["faces"] == 1;
        assert!(
            is_profile || figures["manifold"] == true && figures["regions"] != 0,
            "{example}: {figures}"
        );
    }
}

#[test]
fn a_nut_clears_its_bolt_only_in_step_with_the_thread() {
    let nut = "fasteners.screw(fasteners.nut(3, threaded=true), 3, -2.7)";
    let clash = |turn| format!("fasteners.bolt(3, 3, threaded=true) & {nut}.rotate({turn})");
    let [in_step, half_a_turn_out] = volumes([0, 180].map(clash));
    assert_eq!(in_step, 0.0);
    assert!(half_a_turn_out > 1.0, "{half_a_turn_out}");
}

#[test]
fn a_thread_is_right_handed_and_has_the_basic_profile() {
    let probe =
        |y| format!("fasteners.thread(6, 1, 1) & box(0.1, center=true).translate([0, {y}, 0.25])");
    let [crest, groove, turn] =
        volumes([probe(2.9), probe(-2.9), "fasteners.thread(6, 1, 1)".into()]);
    assert!(
        (crest - 0.001).abs() < 1e-9 && groove == 0.0,
        "{crest} {groove}"
    );
    let (major, minor) = (3.0, 4.917 / 2.0);
    let flanks = (major * major + major * minor + minor * minor) / 3.0;
    assert_close(
        &json!(turn),
        PI * (major * major / 8.0 + minor * minor / 4.0 + flanks * 5.0 / 8.0),
        0.2,
    );
}

#[test]
fn a_countersunk_screw_rests_on_its_seat() {
    let plate = "box([20, 20, 5]).translate([-10, -10, -5]) - fasteners.countersunk_hole(4, 5)";
    let clash =
        |z| format!("({plate}) & fasteners.countersunk_screw(4, 10).translate([0, 0, {z}])");
    let [seated, pressed] = volumes([0.0, -0.1].map(clash));
    assert!(seated == 0.0 && pressed > 1.0, "{seated} {pressed}");
}

#[test]
fn a_socket_screw_rests_in_its_counterbore_and_slides_in_its_slot() {
    let clash = |hole: &str, at: &str| {
        let plate = format!("box([30, 20, 9]).translate([-15, -10, -9]) - fasteners.{hole}");
        format!("({plate}) & fasteners.socket_screw(4, 10).translate({at})")
    };
    let (bore, slot) = (
        "counterbored_hole(4, 9, recess=1)",
        "slotted_hole(4, 9, 10)",
    );
    let clashes = volumes([
        clash(bore, "[0.2, 0, -5]"),
        clash(bore, "[0, 0, -5.1]"),
        clash(slot, "[5.2, 0, 0]"),
        clash(slot, "[5.4, 0, 0]"),
    ]);
    assert_eq!(clashes.map(|it| it > 0.0), [false, true, false, true]);
}

#[test]
fn sockets_have_the_standard_key_and_depth() {
    let socket =
        |screw: &str, top| format!("cylinder(2.9, 4).translate([0, 0, {top} - 4]) - {screw}");
    let (cap, sunk) = (
        socket("fasteners.socket_screw(6, 9)", 6),
        socket("fasteners.countersunk_screw(6, 9)", 0),
    );
    for (volume, (key, depth)) in volumes([cap, sunk])
        .into_iter()
        .zip([(5.0, 3.0), (4.0, 2.2)])
    {
        assert_close(&json!(volume), key * key * 3f64.sqrt() / 2.0 * depth, 1e-6);
    }
    let rims = measure(
        "",
        [
            "fasteners.countersunk_screw(16, 30)",
            "fasteners.countersunk_hole(16, 30, recess=1)",
        ],
    );
    rims.iter()
        .for_each(|rim| assert_close(&rim["bounds"][1][0], 16.8, 1e-9));
}

#[test]
fn fasteners_keep_their_size_in_other_units() {
    let [washer] = measure("units: in", ["fasteners.washer(6)"]);
    assert_close(&washer["bounds"][1][0], 6.0 / 25.4, 1e-9);
    assert_close(&washer["bounds"][1][2], 1.6 / 25.4, 1e-9);
}

#[test]
fn gears_in_mesh_collide_only_when_out_of_phase() {
    // Both gears are small enough to be undercut.
    for (driver, driven, helix) in [(9, 14, 0), (9, 14, 20)] {
        let clash = |(turn, error): (i32, i32)| {
            let mate = format!("gears.helical(2, {driven}, 1, -{helix})");
            format!(
                "gears.helical(2, {driver}, 1, {helix}).rotate({turn} + {error}) \
                 & gears.mesh({mate}, 2, {driven}, {driver}, {turn}, {helix})"
            )
        };
        let clashes = volumes([(0, 0), (7, 0), (29, 0), (7, 2), (7, -2)].map(clash));
        assert_eq!(
            clashes.map(|volume| volume > 0.0),
            [false, false, false, true, true]
        );
    }
}

#[test]
fn a_gear_rolls_along_a_rack() {
    let clash = |(turn, slip): (i32, f64)| {
        let place = format!("[4 * pi + 12 * {turn} * pi / 180 + {slip}, 12]");
        format!(
            "gears.rack(2, 6, 1) & gears.spur(2, 12, 1).rotate(-90 - {turn}).translate({place})"
        )
    };
    let clashes = volumes([(0, 0.0), (11, 0.0), (23, 0.0), (11, 0.15)].map(clash));
    assert_eq!(
        clashes.map(|volume| volume > 0.0),
        [false, false, false, true]
    );
}

#[test]
fn the_platonic_solids_are_regular() {
    let names = [
        "tetrahedron",
        "cube",
        "octahedron",
        "dodecahedron",
        "icosahedron",
    ];
    let calls = names.map(|name| format!("shapes.{name}(1)"));
    let wanted = [
        (4, 0.513200),
        (6, 1.539601),
        (8, 1.333333),
        (12, 2.785164),
        (20, 2.536151),
    ];
    for (solid, (faces, volume)) in measure("", calls.each_ref().map(String::as_str))
        .iter()
        .zip(wanted)
    {
        assert_eq!(solid["faces"], faces);
        assert_close(&solid["volume"], volume, 1e-6);
    }
}

#[test]
fn shapes_sections_and_infill_have_the_volumes_of_their_formulas() {
    let cases = [
        ("shapes.wedge([3, 4, 5])", 30.0, 1e-9),
        (
            "shapes.rounded_box([4, 4, 4], 1)",
            8.0 + 24.0 + 6.0 * PI + 4.0 / 3.0 * PI,
            0.5,
        ),
        (
            "shapes.rounded_rectangle([20, 10], 5).extrude(1)",
            100.0 + 25.0 * PI,
            0.4,
        ),
        (
            "sections.i_beam(100, 55, 4, 6, 7).extrude(1)",
            660.0 + 352.0 + 49.0 * (4.0 - PI),
            0.5,
        ),
        ("patterns.grid(box(1), [2, 3, 4], [2, 2, 2])", 24.0, 1e-9),
        (
            "infill.honeycomb([12, 6 * sqrt(3), 1], 6, 1)",
            72.0 * 3f64.sqrt() * 11.0 / 36.0,
            1e-9,
        ),
        // A gyroid has 3.09 of area in a cell of side 1.
        ("infill.gyroid([2, 2, 2], 2, 0.2)", 3.09 * 4.0 * 0.2, 0.15),
    ];
    for (volume, (shape, wanted, tolerance)) in volumes(cases.map(|case| case.0.into()))
        .into_iter()
        .zip(cases)
    {
        assert!(
            (volume - wanted).abs() <= tolerance,
            "{shape} has {volume}, not {wanted}"
        );
    }
}

#[test]
fn bad_arguments_are_refused_with_the_place_of_the_call() {
    for (shape, message) in [
        ("fasteners.nut(7)", "`size` must be 2, 2.5, 3"),
        ("fasteners.clearance_hole(3, 5, 'snug')", "`fit` must be"),
        ("fasteners.counterbored_hole(6, 5)", "`depth` must be more"),
        ("gears.spur(1, 12.5, 3)", "`teeth` must be a whole number"),
        (
            "shapes.rounded_box([9, 9, 3], 2)",
            "at most half of each side",
        ),
    ] {
        let said = project("", &[shape]).fail(&[]);
        assert_says(&said, message);
        assert_says(&said, "geomc.yaml:10:");
    }
}

#[test]
fn an_unknown_name_lists_the_known_ones_and_a_folder_named_std_stays_reachable() {
    let manifest =
        |path| format!("use:\n  a: {path}\ntargets:\n  t: {{shape: a.block, outputs: []}}\n");
    let project = Project::new(&manifest("std/own.yaml"));
    project.write("std/own.yaml", "shapes:\n  block: box(2)\n");
    let said = project.fail(&[]);
    for wanted in [
        "geomc.yaml:2:6",
        "has no `std/own.yaml`",
        "std/fasteners, std/gears",
    ] {
        assert_says(&said, wanted);
    }
    project.write("geomc.yaml", manifest("./std/own.yaml"));
    assert_close(&project.build(&[])["targets"]["t"]["volume"], 8.0, 1e-9);
}

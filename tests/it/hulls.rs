//! Hulls and Minkowski sums in space have the true faces, whatever the tolerance and the frame.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::Project;

/// `@` in `shape` marks where each operand is rotated in the second of the two reports.
fn reports(shape: &str, output: &str) -> [Value; 2] {
    [(0.03, ""), (0.25, ".rotate([17, -41, 73])")].map(|(tolerance, rotation)| {
        let shapes = json!({"it": shape.replace('@', rotation)});
        let manifest =
            json!({"tolerance": tolerance, "shapes": shapes, "targets": {"it": [output]}});
        Project::new(&manifest.to_string()).build(&["--no-cache"])["targets"]["it"].take()
    })
}

/// Each case has its faces, and its true volume.
#[track_caller]
fn check(cases: &[(&str, u64, f64)]) {
    for &(shape, faces, volume) in cases {
        for (report, tolerance) in reports(shape, "step").iter().zip([0.03, 0.25]) {
            assert_eq!(report["faces"], faces, "{shape} at {tolerance}");
            assert_eq!(report["step_faceted_faces"], 0, "{shape} at {tolerance}");
            let [found, area] = ["volume", "area"].map(|key| report[key].as_f64().unwrap());
            assert!(
                (found - volume).abs() < 0.7 * tolerance * area,
                "{shape}: {found}, not {volume}"
            );
        }
    }
}

#[test]
fn bridges_are_cylinders_cones_and_planes() {
    check(&[
        (
            "hull(cylinder(5, 8).translate([0, 0, 1])@, cylinder(4, 10).rotate(7)@)",
            5,
            722.0 * PI / 3.0,
        ),
        ("hull(sphere(3)@, point([0, 3, 4])@)", 2, 38.4 * PI),
        (
            "hull(torus(4, 1)@)",
            3,
            2.0 * PI * (16.0 + 2.0 * PI + 2.0 / 3.0),
        ),
        (
            "hull(cylinder(3, 4)@, box([4, 6, 4]).translate([5, -3, 0])@)",
            6,
            216.0 + 18.0 * PI,
        ),
        (
            "hull([sphere(1).translate([x, y, z])@ for x in [0, 5] for y in [0, 4] for z in [0, 3]])",
            26,
            154.0 + 40.0 * PI / 3.0,
        ),
        // The two bridges have a ruling in one line.
        (
            "hull(cylinder(3, 4).translate([0, 1, 6])@, cylinder(2, 4).translate([0, 0, 3])@)",
            4,
            55.0 * PI,
        ),
    ]);
}

#[test]
fn convex_sums_are_true() {
    check(&[
        (
            "minkowski(cylinder(4, 9)@, sphere(2))",
            5,
            388.0 * PI + 2.0 * PI * (8.0 * PI + 16.0 / 3.0),
        ),
        (
            "minkowski(box([10, 8, 6])@, sphere(2))",
            26,
            1232.0 + 320.0 * PI / 3.0,
        ),
        (
            "minkowski(box([10, 8, 6])@, cylinder(2, 1)@)",
            10,
            7.0 * (152.0 + 4.0 * PI),
        ),
    ]);
}

#[test]
fn other_sums_are_true() {
    let ell = "(box([8, 8, 3]) - box(9).translate([3, 3, -1]))@";
    let plate = "(box([10, 10, 2]) - cylinder(2, 9).translate([5, 5, -1]))@";
    // What the corners add to the area of the L's offset by 1.
    let corners = 1.25 * PI - 1.0;
    let rounded = 3.0 * (71.0 + corners) + 78.0 + 16.0 * PI + corners * 4.0 / 3.0;
    check(&[
        (&format!("minkowski({ell}, sphere(1))"), 35, rounded),
        (
            &format!("minkowski({ell}, cylinder(1, 1)@)"),
            13,
            4.0 * (71.0 + corners),
        ),
        (&format!("minkowski({plate}, cylinder(1, 1)@)"), 11, 420.0),
        (
            "minkowski((cylinder(8, 9) - cylinder(7.4, 9))@, sphere(0.5))",
            8,
            15.4 * PI * (15.0 + PI / 4.0),
        ),
        ("minkowski(torus(4, 0.2)@, sphere(1.3))", 1, 18.0 * PI * PI),
    ]);
}

#[test]
fn random_hulls_have_the_same_cells_at_any_tolerance() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..24 {
        let operand = |_| {
            // Whole numbers make many operands tangent, level or coaxial.
            let (radius, at) = (rng.u8(1..4), [(); 3].map(|()| rng.i8(-4..5)));
            let shape = match rng.u8(0..4) {
                0 => format!("sphere({radius})"),
                1 => format!("cylinder({radius}, 2)"),
                2 => format!("cone({radius}, 2)"),
                _ => format!("box({radius})"),
            };
            format!("{shape}.translate({at:?})@")
        };
        let shape = format!("hull({})", Vec::from_iter((0..3).map(operand)).join(", "));
        let [fine, coarse] = reports(&shape, "gbrep");
        for cells in ["faces", "edges"] {
            assert_eq!(fine[cells], coarse[cells], "{cells} of {shape}");
        }
    }
}

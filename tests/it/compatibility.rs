//! Files of every released format keep opening. The fixtures are never edited.

use std::collections::BTreeSet;

use geomc::{Brep, FormatError};

use crate::support::{Project, assert_close, assert_says};

const MANIFEST_1: &str = include_str!("../fixtures/v1/geomc.yaml");
const BREP_1: &[u8] = include_bytes!("../fixtures/v1/whole.gbrep");

#[test]
fn a_manifest_of_format_1_builds() {
    let report = Project::new(MANIFEST_1).build(&[]);
    let (row, whole) = (&report["targets"]["row"], &report["targets"]["whole"]);
    assert_close(
        &row["materials"]["steel"],
        2.0 * 3.0 * (36.0 - std::f64::consts::PI / 4.0),
        0.25,
    );
    assert_eq!(
        [
            &row["regions"],
            &row["faces"],
            &whole["regions"],
            &whole["lone_points"]
        ],
        [2, 14, 10, 1]
    );
    assert_close(&whole["tags"]["crack"], 1.0, 1e-12);
    assert_close(&whole["inner_area"], 5.0, 1e-12);
    assert_eq!(report["checks"]["drilled"], true);
}

#[test]
fn a_brep_of_version_1_opens_whole() {
    let shape = Brep::from_bytes(BREP_1).unwrap();
    let measures = shape.measures();
    assert_eq!(
        [
            measures.regions,
            measures.faces,
            measures.edges,
            measures.vertices
        ],
        [10, 40, 71, 54]
    );
    assert!((measures.volume - 40.680_562_862_716).abs() < 1e-9);
    assert_eq!(
        (measures.materials["steel"], measures.tags["crack"]),
        (30.5, 1.0)
    );
    assert!(shape.edges().any(|edge| edge.tags().eq(["bar"])));

    let kinds = |all: Vec<String>| -> Vec<String> {
        let first_word = |text: &String| text.split([' ', '(']).next().unwrap().to_owned();
        all.iter()
            .map(first_word)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    };
    assert_eq!(
        kinds(
            shape
                .faces()
                .map(|face| format!("{:?}", face.surface()))
                .collect()
        )
        .join(" "),
        "Cone Cylinder Extrusion Implicit Offset Plane Revolution Skin Sphere Spline Torus"
    );
    assert_eq!(
        kinds(
            shape
                .edges()
                .map(|edge| format!("{:?}", edge.curve()))
                .collect()
        )
        .join(" "),
        "Ellipse Helix Intersection Line Spline"
    );
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut newer = BREP_1.to_vec();
    newer[8] = 7;
    assert_eq!(Brep::from_bytes(&newer), Err(FormatError::NewerVersion(7)));
    let project = Project::of_shape("load('in.gbrep')", "stl");
    project.write("in.gbrep", newer);
    assert_says(&project.fail(&[]), ".gbrep version 7");
    assert_says(
        &Project::new(&MANIFEST_1.replace("format: 1", "format: 7")).fail(&[]),
        "format 7 is newer",
    );
}

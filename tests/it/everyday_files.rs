//! A file gives the same result however it was saved, and what is ambiguous gets its cause and its
//! fix.

use crate::support::{Project, assert_says};

const MANIFEST: &str = "# 5 € the metre\nshapes:\n  main:\n    shape: box(2) - box(1)\n    material: {name: Stahl – geglüht}\ntargets:\n  main: [3mf, obj]\n";
const TETRAHEDRON: &str =
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";

/// With a mark and without, in each encoding, and with other line ends.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let western = |letter: char| match letter {
        '€' => 0x80,
        '–' => 0x96,
        _ => letter as u8,
    };
    let windows = text.replace('\n', "\r\n");
    let mut all = vec![
        windows.chars().map(western).collect(),
        text.replace('\n', "\r").into(),
    ];
    for text in [format!("\u{feff}{windows}"), windows] {
        all.extend(
            [u16::to_le_bytes, u16::to_be_bytes]
                .map(|order| text.encode_utf16().flat_map(order).collect()),
        );
        all.push(text.into_bytes());
    }
    all
}

#[track_caller]
fn assert_same_outputs(project: &Project, file: &str, clean: &str, variants: Vec<Vec<u8>>) {
    project.write(file, clean);
    project.build(&["--no-cache"]);
    let wanted = project.outputs();
    for (number, variant) in variants.into_iter().enumerate() {
        project.write(file, variant);
        project.build(&["--no-cache"]);
        assert!(project.outputs() == wanted, "variant {number} of {file}");
    }
}

#[test]
fn a_manifest_may_be_saved_in_any_usual_way() {
    let mut variants = savings(MANIFEST);
    variants.push(MANIFEST.replace("[3mf, obj]", "[3MF, Obj]").into());
    assert_same_outputs(&Project::empty(), "geomc.yaml", MANIFEST, variants);
}

#[test]
fn so_may_a_mesh_or_a_drawing() {
    let facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet";
    let files = [
        ("in.obj", format!("# Maß\n{TETRAHEDRON}")),
        ("in.STL", format!("solid Maß\n{facet}\nendsolid\n")),
        (
            "in.off",
            "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n".to_owned(),
        ),
        ("in.csg", "// Maß\ncube(size = [1, 2, 3]);\n".to_owned()),
        (
            "in.svg",
            "<svg><!-- Maß --><rect width='3' height='2'/></svg>\n".to_owned(),
        ),
        (
            "in.dxf",
            "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\nMaß\n10\n0\n20\n0\n40\n2\n0\nENDSEC\n0\nEOF\n"
                .to_owned(),
        ),
    ];
    for (name, text) in files {
        assert_same_outputs(
            &Project::of_shape(&format!("load('{name}')"), "obj"),
            name,
            &text,
            savings(&text),
        );
    }
}

#[test]
fn anchors_and_merge_keys_stand_for_what_they_name() {
    let shapes = "params: {size: 1}\nshapes: {part: sphere(size)}\ntargets:\n";
    let clean = "  a: {shape: part, tolerance: 0.1, outputs: [obj]}
  b: {shape: part, params: {size: 2}, tolerance: 0.2, outputs: [obj]}
  c: {shape: part, params: {size: 2}, tolerance: 0.1, outputs: [stl]}";
    let merged = "  a: &a {shape: part, tolerance: 0.1, outputs: [obj]}
  b: &b {params: {size: 2}, <<: *a, tolerance: 0.2}
  c: {outputs: [stl], <<: [*a, *b]}";
    let variants = vec![format!("{shapes}{merged}").into()];
    assert_same_outputs(
        &Project::empty(),
        "geomc.yaml",
        &format!("{shapes}{clean}"),
        variants,
    );
}

#[test]
fn what_is_ambiguous_gets_its_place_and_its_fix() {
    let cases: [(&[u8], _, _); 15] = [
        (b"units:\xC2\xA0mm", "1:7", "no-break space"),
        (b"```yaml", "1:1", "remove the line"),
        (
            b"shapes:\n  a: box(1)\n\tmain: a",
            "3:1",
            "indent with spaces",
        ),
        (b"shapes:\n\xC2\xA0main: box(1)", "2:1", "no-break spaces"),
        (b"params:\n  w: 2,5", "2:7", "a point, not a comma"),
        (b"params: {w: 2,5}", "1:", "a point, not a comma"),
        (b"shapes:\n  main: sphere(2,5)", "2:16", "decimal comma"),
        (
            b"shapes:\n  main: box([2,5, 3, 4])",
            "2:14",
            "write `2.5` for one number",
        ),
        (b"params:\n  w: 2^3", "2:7", "`a ** b`"),
        (b"params:\n  w: 10mm", "2:6", "`2 * mm`"),
        (b"params:\n  w: 10 mm", "2:9", "`2 * mm`"),
        (b"params:\n  w: 1_000", "2:6", "nothing between them"),
        (b"params:\n  w: yes", "2:6", "`true` or `false`"),
        (
            b"params:\n  w: {string: \xCF\xF0\xE8\xE2\xE5\xF2}",
            "2:18",
            "save the file as UTF-8",
        ),
        (b"params: {<<: 3}", "1:9", "`<<: *defaults`"),
    ];
    let project = Project::empty();
    for (start, place, fix) in cases {
        project.write("geomc.yaml", [start, b"\ntargets: {main: []}\n"].concat());
        let said = project.fail(&[]);
        assert_says(&said, &format!("geomc.yaml:{place}"));
        assert_says(&said, fix);
    }
}

#[test]
fn only_a_likely_decimal_comma_gets_a_warning() {
    let warns = |size: &str| {
        Project::of_shape(&format!("box({size})"), "stl")
            .run(&["build"])
            .stderr
            .contains("comma")
    };
    assert_eq!(
        ["[2,5, 3]", "[2,5,3]", "[2, 5, 3]", "[2,5, 3.5]"].map(warns),
        [true, false, false, false]
    );
}

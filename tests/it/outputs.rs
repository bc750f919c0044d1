//! 3MF, GLB and Gmsh files, read back as another program would.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, read_to_string};

use glam::DVec3;
use serde_json::{Value, json};

use crate::support::{Project, assert_close, assert_says};

const MIXED: &str = r##"group(box(10).material("a & <b>", color="#ff0000"), box(4).translate([10, 0, 0]),
    rectangle(4).translate([0, 3, 5]).tag("crack"), polyline([[-3, 2, 2], [12, 2, 2]]).tag("rebar"),
    point([5, 5, 8]).tag("gauge"))"##;

fn project(shape: &str, target: Value) -> Project {
    Project::new(
        &json!({"units": "cm", "shapes": {"main": shape}, "targets": {"main": target}}).to_string(),
    )
}

fn text_of(project: &Project, name: &str) -> String {
    String::from_utf8(project.read(name)).unwrap()
}

/// The volume within triangles, which must run each edge once in each direction.
#[track_caller]
fn closed_volume(points: &[DVec3], triangles: &[[usize; 3]]) -> f64 {
    let edges: BTreeSet<_> = triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
        .collect();
    assert_eq!(edges.len(), 3 * triangles.len(), "an edge is run twice");
    assert!(
        edges.iter().all(|&[from, to]| edges.contains(&[to, from])),
        "an edge is open"
    );
    triangles
        .iter()
        .map(|&[a, b, c]| points[a].dot(points[b].cross(points[c])) / 6.0)
        .sum()
}

fn model_of_3mf(shape: &str) -> String {
    let project = project(shape, json!(["3mf"]));
    project.build(&[]);
    let mut archive = zip::ZipArchive::new(Cursor::new(project.read("out/main.3mf"))).unwrap();
    read_to_string(archive.by_name("3D/3dmodel.model").unwrap()).unwrap()
}

/// The volume and Euler characteristic of each mesh.
fn solids_in(model: &str) -> Vec<(f64, i64)> {
    let solid = |mesh: &str| {
        let rows = |start: &str| -> Vec<[f64; 3]> {
            let values =
                |row: &str| [1, 3, 5].map(|at| row.split('"').nth(at).unwrap().parse().unwrap());
            mesh.lines()
                .filter(|row| row.starts_with(start))
                .map(values)
                .collect()
        };
        let points: Vec<_> = rows("<vertex ").into_iter().map(DVec3::from).collect();
        let triangles: Vec<_> = rows("<triangle ")
            .iter()
            .map(|row| row.map(|index| index as usize))
            .collect();
        let volume = (closed_volume(&points, &triangles) * 1e6).round() / 1e6;
        (volume, points.len() as i64 - triangles.len() as i64 / 2)
    };
    model.split("<mesh>").skip(1).map(solid).collect()
}

#[test]
fn a_3mf_has_an_object_for_each_region_with_its_material() {
    let model = model_of_3mf(MIXED);
    let solids = solids_in(&model);
    assert!(
        solids.len() == 2 && solids.contains(&(1000.0, 2)) && solids.contains(&(64.0, 2)),
        "{solids:?}"
    );
    assert_says(&model, r#"unit="centimeter""#);
    assert_says(
        &model,
        r##"<base name="a &amp; &lt;b&gt;" displaycolor="#FF0000FF"/>"##,
    );
    assert_eq!(
        ["pindex=", "<component ", "<item "].map(|part| model.matches(part).count()),
        [1, 2, 1]
    );
}

#[test]
fn a_region_that_touches_itself_is_a_manifold_in_a_3mf() {
    for (shape, solid) in [
        (
            "box([4, 4, 1]) - [box(1).translate([i, i, 0]) for i in [1, 2]]",
            (14.0, 0),
        ),
        (
            "box([4, 4, 3]) - [box(1).translate([i, i, 1]) for i in [1, 2]]",
            (46.0, 4),
        ),
        (
            "box(4) - [box(1).translate([i, i, i]) for i in [1, 2]]",
            (62.0, 6),
        ),
    ] {
        assert_eq!(solids_in(&model_of_3mf(shape)), [solid], "{shape}");
    }
}

struct Glb {
    root: Value,
    buffer: Vec<u8>,
}

impl Glb {
    fn of(shape: &str) -> Self {
        let project = project(shape, json!(["glb"]));
        project.build(&[]);
        let file = project.read("out/main.glb");
        let word = |at: usize| u32::from_le_bytes(file[at..at + 4].try_into().unwrap()) as usize;
        assert_eq!(
            (&file[..4], word(8), word(12) % 4),
            (&b"glTF"[..], file.len(), 0)
        );
        let (text, rest) = file[20..].split_at(word(12));
        Self {
            root: serde_json::from_slice(text).unwrap(),
            buffer: rest.get(8..).unwrap_or_default().to_vec(),
        }
    }

    fn primitive(&self, name: &str) -> &Value {
        let mut meshes = self.root["meshes"].as_array().unwrap().iter();
        &meshes
            .find(|mesh| mesh["name"].as_str().unwrap().starts_with(name))
            .unwrap()["primitives"][0]
    }

    fn vectors(&self, name: &str, attribute: &str) -> Vec<DVec3> {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let accessor =
            &self.root["accessors"][number(&self.primitive(name)["attributes"][attribute])];
        let start =
            number(&self.root["bufferViews"][number(&accessor["bufferView"])]["byteOffset"]);
        let (words, _) = self.buffer[start..][..12 * number(&accessor["count"])].as_chunks();
        words
            .chunks(3)
            .map(|words| {
                [0, 1, 2]
                    .map(|at| f64::from(f32::from_le_bytes(words[at])))
                    .into()
            })
            .collect()
    }
}

#[test]
fn a_glb_holds_every_dimension_in_metres_with_y_up() {
    let glb = Glb::of(MIXED);
    let material =
        |name| &glb.root["materials"][glb.primitive(name)["material"].as_u64().unwrap() as usize];
    assert_eq!(
        material("a & <b>")["pbrMetallicRoughness"]["baseColorFactor"],
        json!([1.0, 0.0, 0.0, 1.0])
    );
    assert_eq!(material("crack")["doubleSided"], true);
    assert_eq!(
        ["rebar", "gauge"].map(|name| &glb.primitive(name)["mode"]),
        [1, 0]
    );
    assert!(glb.vectors("gauge", "POSITION")[0].abs_diff_eq(DVec3::new(0.05, 0.08, -0.05), 1e-8));
    assert_eq!(
        Glb::of("box(1) - box(2)").root["nodes"],
        json!([{"name": "main"}])
    );
}

#[test]
fn glb_normals_are_smooth_within_a_face_and_sharp_between_faces() {
    let glb = Glb::of("cylinder(radius=100, height=100, segments=16)");
    let (points, normals) = (
        glb.vectors("main", "POSITION"),
        glb.vectors("main", "NORMAL"),
    );
    assert_eq!(points.len(), 4 * 16);
    for (point, normal) in points.into_iter().zip(normals) {
        let of_cap = if point.y > 0.5 { DVec3::Y } else { -DVec3::Y };
        assert!(
            normal.abs_diff_eq(point.with_y(0.0), 1e-6) || normal == of_cap,
            "{normal} at {point}"
        );
    }
}

#[test]
fn an_obj_holds_a_partition_once_and_wires_and_points() {
    let project = project(MIXED, json!(["obj"]));
    let report = project.build(&[]);
    let text = text_of(&project, "out/main.obj");
    let count = |start| text.lines().filter(|row| row.starts_with(start)).count();
    assert_eq!(report["targets"]["main"]["triangles"], count("f "));
    assert_eq!([count("l "), count("p ")], [3, 1]);
}

/// A Gmsh mesh with its script.
struct Msh {
    points: Vec<DVec3>,
    /// The nodes of each element, by its entity's dimension and number.
    elements: BTreeMap<[usize; 2], Vec<Vec<usize>>>,
    script: String,
}

impl Msh {
    fn read(project: &Project) -> Self {
        let text = text_of(project, "out/main.msh");
        let section = |name: &str| {
            let rows = text
                .lines()
                .skip_while(|row| row.strip_prefix('$') != Some(name))
                .skip(2);
            let numbers = |row: &str| {
                row.split(' ')
                    .map(|word| word.parse().unwrap())
                    .collect::<Vec<f64>>()
            };
            rows.take_while(|row| !row.starts_with('$'))
                .map(numbers)
                .collect::<Vec<_>>()
        };
        let coordinates = section("Nodes").into_iter().filter(|row| row.len() == 3);
        let points = coordinates.map(|row| DVec3::from_slice(&row)).collect();
        let (mut rows, mut elements) = (section("Elements").into_iter(), BTreeMap::new());
        while let Some(header) = rows.next() {
            let nodes = |row: Vec<f64>| row[1..].iter().map(|&node| node as usize - 1).collect();
            let block = rows.by_ref().take(header[3] as usize).map(nodes).collect();
            elements.insert([header[0] as usize, header[1] as usize], block);
        }
        Self {
            points,
            elements,
            script: text_of(project, "out/main.geo"),
        }
    }

    fn triangles(&self) -> Vec<[usize; 3]> {
        self.elements
            .values()
            .flatten()
            .filter_map(|nodes| nodes[..].try_into().ok())
            .collect()
    }

    /// The elements of the entities in the first braces of the script's first line with this start.
    fn listed(&self, dimension: usize, start: &str) -> impl Iterator<Item = &Vec<usize>> {
        let line = self
            .script
            .lines()
            .find(|line| line.starts_with(start))
            .expect(start);
        let numbers = line.split(['{', '}']).nth(1).unwrap().split(", ");
        numbers.flat_map(move |number| &self.elements[&[dimension, number.parse().unwrap()]])
    }
}

#[test]
fn a_gmsh_mesh_is_the_same_solid_in_short_well_shaped_triangles() {
    for shape in [
        "box([30, 20, 1]) - [cylinder(radius=2, height=1).translate([5 + 10 * i, 4, 0]) for i in range(3)]",
        "(box(8) - sphere(3).translate([4, 4, 7])).rotate([10, 20, 30])",
        "cylinder(radius=3, height=9) + cylinder(radius=2, height=9).rotate([70, 10, 0]).translate([0, 0, 4])",
        "cone(3, 8)",
    ] {
        let project = project(
            shape,
            json!({"outputs": ["gmsh"], "max_edge": "3 / 2", "tolerance": 0.02}),
        );
        let report = project.build(&[]);
        let msh = Msh::read(&project);
        let triangles = msh.triangles();
        assert_close(
            &report["targets"]["main"]["volume"],
            closed_volume(&msh.points, &triangles),
            1e-8,
        );
        let is_well_shaped = |corners: &&[usize; 3]| {
            let [a, b, c] = [0, 1, 2]
                .map(|at| msh.points[corners[at]].distance(msh.points[corners[(at + 1) % 3]]));
            assert!(a.max(b).max(c) <= 1.5 + 1e-12, "{shape}");
            (b + c - a) * (c + a - b) * (a + b - c) >= 0.4 * a * b * c
        };
        assert!(
            triangles.iter().filter(is_well_shaped).count() * 10 >= triangles.len() * 9,
            "{shape}"
        );
    }
}

#[test]
fn a_gmsh_mesh_conforms_across_regions_sheets_and_wires() {
    let project = project(MIXED, json!({"outputs": ["gmsh"], "max_edge": 2}));
    project.build(&[]);
    let msh = Msh::read(&project);
    let places: BTreeSet<_> = msh
        .points
        .iter()
        .map(|point| point.to_array().map(|x| (x * 1e6).round() as i64))
        .collect();
    assert_eq!(places.len(), msh.points.len());
    for region in [1, 2] {
        let mut open = BTreeSet::new();
        for nodes in msh.listed(2, &format!("Surface Loop({region})")) {
            for edge in [0, 1, 2].map(|at| BTreeSet::from([nodes[at], nodes[(at + 1) % 3]])) {
                _ = open.remove(&edge) || open.insert(edge);
            }
        }
        assert!(open.is_empty());
    }
    let length = |nodes: &Vec<usize>| msh.points[nodes[0]].distance(msh.points[nodes[1]]);
    assert_close(
        &msh.listed(1, "Physical Curve(\"rebar\"")
            .map(length)
            .sum::<f64>()
            .into(),
        15.0,
        1e-9,
    );
    assert!(
        msh.listed(2, "Surface{")
            .eq(msh.listed(2, "Physical Surface(\"crack\""))
    );
    assert!(
        msh.listed(0, "Point{")
            .eq(msh.listed(0, "Physical Point(\"gauge\""))
    );
    assert_eq!(
        ["Curve{", "Physical Volume("].map(|start| msh.script.matches(start).count()),
        [2, 2]
    );
}

#[test]
fn max_edge_is_part_of_the_cache_key_and_is_checked() {
    let project = Project::new(
        "{params: {h: 1}, targets: {main: {shape: box(4), max_edge: h, outputs: [gmsh]}}}",
    );
    let [fine, coarse] = ["h=1", "h=3"].map(|setting| {
        project.build(&["--set", setting]);
        Msh::read(&project).points.len()
    });
    assert!(fine > 4 * coarse);
    assert_says(
        &project.fail(&["--set", "h=0"]),
        "`max_edge` must be a positive number",
    );
    assert_says(
        &project.fail(&["--set", "h=1e-9"]),
        "raise the target's `max_edge`",
    );
}

#[test]
fn the_bytes_do_not_depend_on_threads() {
    let project = project(
        &format!("group({MIXED}, sphere(2))"),
        json!({"outputs": ["3mf", "glb", "gmsh"], "tolerance": 0.05}),
    );
    let [one, many] = ["1", "4"].map(|threads| {
        project.build(&["--no-cache", "-j", threads]);
        project.outputs()
    });
    assert!(one == many);
}

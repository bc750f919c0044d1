//! Binary glTF 2.0: regions, sheets, wires and points as named nodes, in metres with y up.

mod document;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::{Value, json};

use self::document::GltfBuffer;
use super::parts::{TriangleSide, color_of, region_name, skins};
use super::shading::{ShadedMesh, shade};
use super::{ExportError, ExportOptions};
use crate::brep::{Complex, Material, Tags};
use crate::math::{Interner, Vec3};

const POINTS: u32 = 0;
const LINES: u32 = 1;
const LINE_COLOR: [u8; 4] = [0x20, 0x24, 0x28, 0xff];

/// Selects the glTF material of a mesh.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Appearance<'a> {
    Solid(Option<&'a Material>),
    Sheet(Option<&'a Material>),
    Line,
}

struct GltfScene<'a> {
    complex: &'a Complex,
    unit_in_metres: f64,
    /// Positions are measured from here, and the root node is moved here.
    origin: Vec3,
    buffer: GltfBuffer,
    meshes: Vec<Value>,
    materials: Vec<Value>,
    appearances: Interner<Appearance<'a>>,
}

pub(super) fn encode(complex: &Complex, options: &ExportOptions) -> Result<Vec<u8>, ExportError> {
    let mut scene = GltfScene::new(complex, options.unit_in_metres)?;
    let skins = skins(complex);
    let shaded: Vec<_> = (0..skins.len())
        .into_par_iter()
        .map(|region| shade(complex, &skins[region]))
        .collect();
    for (region, shaded) in shaded.iter().enumerate() {
        let appearance = Appearance::Solid(complex.regions[region].material.as_ref());
        scene.add_triangles(
            region_name(complex, region, &options.name),
            shaded,
            appearance,
        );
    }
    for ((tags, material), sides) in sheets(complex) {
        scene.add_triangles(
            name_or("sheets", tags),
            &shade(complex, &sides),
            Appearance::Sheet(material),
        );
    }
    let wires = complex.segments.iter().filter(|segment| segment.kept);
    let wires = wires.flat_map(|wire| {
        wire.ends
            .map(|end| (&complex.wire_attributes[wire.attributes as usize].tags, end))
    });
    for (tags, ends) in group_by_key(wires) {
        scene.add_lines_or_points(name_or("wires", tags), &ends, LINES);
    }
    for (tags, points) in group_by_key(
        complex
            .isolated_vertices
            .iter()
            .map(|vertex| (&vertex.tags, vertex.point)),
    ) {
        scene.add_lines_or_points(name_or("points", tags), &points, POINTS);
    }
    scene.into_file(&options.name)
}

fn sheets(complex: &Complex) -> BTreeMap<(&Tags, Option<&Material>), Vec<TriangleSide>> {
    group_by_key((0..complex.triangles.len()).filter_map(|triangle| {
        let facet = complex.facet_of(triangle);
        let attributes = &complex.face_attributes[facet.attributes as usize];
        (facet.labels[0] == facet.labels[1]).then(|| {
            (
                (&attributes.tags, attributes.material.as_ref()),
                TriangleSide::new(triangle, false),
            )
        })
    }))
}

fn group_by_key<K: Ord, T>(pairs: impl Iterator<Item = (K, T)>) -> BTreeMap<K, Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    pairs.for_each(|(key, item)| groups.entry(key).or_default().push(item));
    groups
}

fn name_or(untagged: &str, tags: &Tags) -> String {
    if tags.is_empty() {
        untagged.to_owned()
    } else {
        tags.join(", ")
    }
}

fn y_up(vector: Vec3) -> Vec3 {
    Vec3::new(vector.x, vector.z, -vector.y) + 0.0
}

impl<'a> GltfScene<'a> {
    fn new(complex: &'a Complex, unit_in_metres: f64) -> Result<Self, ExportError> {
        let bounds = complex.bounds();
        if bounds.largest_coordinate() * unit_in_metres > f64::from(f32::MAX) / 2.0 {
            return Err(ExportError::new(
                format!(
                    "a coordinate of {:.1e} is too large for a GLB",
                    bounds.largest_coordinate()
                ),
                "glTF holds float32 numbers; scale the shape down, or write `obj`",
            ));
        }
        // Far from the origin, float32 would spend its digits on the distance.
        let is_far =
            !bounds.is_empty() && bounds.largest_coordinate() > 16.0 * bounds.size().max_element();
        Ok(Self {
            complex,
            unit_in_metres,
            origin: if is_far { bounds.center() } else { Vec3::ZERO },
            buffer: GltfBuffer::default(),
            meshes: Vec::new(),
            materials: Vec::new(),
            appearances: Interner::default(),
        })
    }

    fn add_triangles(&mut self, name: String, shaded: &ShadedMesh, appearance: Appearance<'a>) {
        let positions = self.positions(shaded.vertices.iter().map(|vertex| vertex.0));
        let normals = self.buffer.vectors(
            shaded
                .vertices
                .iter()
                .map(|vertex| y_up(vertex.1).as_vec3()),
        );
        let indices = self.buffer.indices(&shaded.indices);
        self.add(
            name,
            json!({"attributes": {"POSITION": positions, "NORMAL": normals}, "indices": indices}),
            appearance,
        );
    }

    fn add_lines_or_points(&mut self, name: String, points: &[u32], mode: u32) {
        let positions = self.positions(points.iter().copied());
        self.add(
            name,
            json!({"attributes": {"POSITION": positions}, "mode": mode}),
            Appearance::Line,
        );
    }

    fn add(&mut self, name: String, mut primitive: Value, appearance: Appearance<'a>) {
        primitive["material"] = self
            .appearances
            .intern(appearance, &mut self.materials, |appearance| {
                appearance.material()
            })
            .into();
        self.meshes
            .push(json!({"name": name, "primitives": [primitive]}));
    }

    fn positions(&mut self, points: impl Iterator<Item = u32>) -> usize {
        let offsets = points.map(|point| self.complex.points[point as usize] - self.origin);
        self.buffer
            .vectors(offsets.map(|offset| y_up(offset * self.unit_in_metres).as_vec3()))
    }

    fn into_file(self, name: &str) -> Result<Vec<u8>, ExportError> {
        let mut nodes = vec![json!({"name": name})];
        nodes.extend(
            self.meshes
                .iter()
                .enumerate()
                .map(|(index, mesh)| json!({"name": mesh["name"], "mesh": index})),
        );
        if self.origin != Vec3::ZERO {
            nodes[0]["translation"] = json!(y_up(self.origin * self.unit_in_metres).to_array());
        }
        let mut root = json!({
            "asset": {"version": "2.0", "generator": "geomc"},
            "scene": 0,
            "scenes": [{"name": name, "nodes": [0]}],
        });
        if !self.meshes.is_empty() {
            nodes[0]["children"] = (1..=self.meshes.len()).collect();
            root["meshes"] = self.meshes.into();
            root["materials"] = self.materials.into();
        }
        root["nodes"] = nodes.into();
        self.buffer.into_file(root)
    }
}

impl Appearance<'_> {
    fn material(self) -> Value {
        let (name, [red, green, blue, opacity]) = match self {
            Self::Solid(material) | Self::Sheet(material) => (
                material.map_or("default", |material| &material.name),
                color_of(material),
            ),
            Self::Line => ("ink", LINE_COLOR),
        };
        let color = [
            srgb_to_linear(red),
            srgb_to_linear(green),
            srgb_to_linear(blue),
            f64::from(opacity) / 255.0,
        ];
        json!({
            "name": name,
            "pbrMetallicRoughness": {"baseColorFactor": color, "metallicFactor": 0, "roughnessFactor": 0.6},
            "alphaMode": if opacity == u8::MAX { "OPAQUE" } else { "BLEND" },
            "doubleSided": matches!(self, Self::Sheet(_)),
        })
    }
}

/// glTF's colour factors are linear light, not sRGB.
fn srgb_to_linear(channel: u8) -> f64 {
    let fraction = f64::from(channel) / 255.0;
    if fraction <= 0.04045 {
        fraction / 12.92
    } else {
        libm::pow((fraction + 0.055) / 1.055, 2.4).min(1.0)
    }
}

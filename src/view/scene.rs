//! A shape as buffers that the page hands to WebGL unchanged. `page/scene.js` reads them.
//!
//! There are five blocks, each after its length in bytes: a JSON header, the corners of triangles,
//! their indices, the ends of edges' chords, and those of wires. All words are little-endian. A
//! *part* is what can be hidden: a region, or the sheets, wires or points that have the same tags
//! and material. A face between two regions comes once for each, so that each is closed.

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::brep::api::Face;
use crate::brep::{Brep, FaceId, Material};
use crate::export::{Palette, TriangleSide, shade, skins};
use crate::math::{Bounds, Interner, Vec3};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Part<'a> {
    Region(u32),
    Sheets(Vec<&'a str>, Option<&'a Material>),
    Wires(Vec<&'a str>),
    Points(Vec<&'a str>),
}

struct Encoder<'a> {
    brep: &'a Brep,
    /// Positions are measured from here, so that single precision is enough far from the origin
    /// too.
    origin: Vec3,
    interner: Interner<Part<'a>>,
    parts: Vec<Contents<'a>>,
}

struct Contents<'a> {
    part: Part<'a>,
    sides: Vec<TriangleSide>,
    bounds: Bounds,
}

/// A position, a normal of three signed bytes, a part and a face.
type ShadedCorner = [u32; 6];

pub fn encode(brep: &Brep, number: u64, target: &str) -> Vec<u8> {
    let origin = if brep.bounds().is_empty() {
        Vec3::ZERO
    } else {
        brep.bounds().center()
    };
    let mut encoder = Encoder {
        brep,
        origin,
        interner: Interner::default(),
        parts: Vec::new(),
    };
    encoder.gather_sides();
    let [edges, wires] = encoder.lines();
    let meshes: Vec<_> = (0..encoder.parts.len())
        .into_par_iter()
        .map(|part| encoder.mesh(part))
        .collect();

    let palette = Palette::of(brep.complex());
    let (mut corners, mut indices, mut parts) =
        (Vec::<ShadedCorner>::new(), Vec::new(), Vec::new());
    for (contents, (own_corners, own_indices, bounds)) in encoder.parts.iter().zip(meshes) {
        let first = indices.len();
        indices.extend(own_indices.iter().map(|index| index + corners.len() as u32));
        corners.extend(own_corners);
        let mut part = encoder.describe(&contents.part, &palette);
        part["indices"] = json!([first, indices.len()]);
        let bounds = bounds.union(contents.bounds);
        (part["center"], part["size"]) = (json!(bounds.center() - origin), json!(bounds.size()));
        parts.push(part);
    }
    let size = if brep.bounds().is_empty() {
        Vec3::ZERO
    } else {
        brep.bounds().size()
    };
    let mut header =
        json!({"number": number, "target": target, "origin": origin, "size": size, "parts": parts})
            .to_string();
    header.extend(std::iter::repeat_n(
        ' ',
        header.len().next_multiple_of(4) - header.len(),
    ));

    let mut bytes = [&(header.len() as u32).to_le_bytes(), header.as_bytes()].concat();
    for words in [corners.as_flattened(), &indices, &edges, &wires] {
        bytes.extend((4 * words.len() as u32).to_le_bytes());
        bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }
    bytes
}

impl<'a> Encoder<'a> {
    fn number(&mut self, part: Part<'a>) -> usize {
        let contents = |part| Contents {
            part,
            sides: Vec::new(),
            bounds: Bounds::EMPTY,
        };
        self.interner
            .intern(part, &mut self.parts, |part| contents(part.clone())) as usize
    }

    /// Regions come first, so each has its id as its number.
    fn gather_sides(&mut self) {
        let (skins, topology) = (skins(self.brep.complex()), self.brep.topology());
        for region in 0..skins.len() {
            let part = self.number(Part::Region(region as u32));
            self.parts[part].sides = skins[region].to_vec();
        }
        for face in self.brep.faces().filter(|&face| is_sheet(face)) {
            let part = self.number(Part::Sheets(face.tags().collect(), face.material()));
            let triangles = topology.face_triangles[FaceId(face.id())]
                .iter()
                .map(|&triangle| triangle as usize);
            self.parts[part].sides.extend(
                triangles
                    .map(|triangle| TriangleSide::new(triangle, topology.is_reversed[triangle])),
            );
        }
        for contents in &mut self.parts {
            contents
                .sides
                .sort_by_key(|side| topology.triangle_faces[side.triangle()]);
        }
    }

    /// The ends of edges and of wires, each a position and a part. A lone point is a wire of no
    /// length.
    fn lines(&mut self) -> [Vec<u32>; 2] {
        let (brep, mut edges, mut wires) = (self.brep, Vec::new(), Vec::new());
        for edge in brep.edges() {
            let points: Vec<Vec3> = edge.points().map(Vec3::from).collect();
            if edge.faces().len() == 0 || edge.tags().len() > 0 {
                let part = self.number(Part::Wires(edge.tags().collect()));
                self.draw(&points, part, &mut wires);
            }
            let mut parts: Vec<usize> = edge
                .faces()
                .flat_map(|face| self.parts_of(face))
                .flatten()
                .collect();
            parts.sort_unstable();
            parts.dedup();
            parts
                .into_iter()
                .for_each(|part| self.draw(&points, part, &mut edges));
        }
        for isolated in &brep.complex().isolated_vertices {
            let part = self.number(Part::Points(
                isolated.tags.iter().map(|tag| &**tag).collect(),
            ));
            self.draw(
                &[brep.complex().points[isolated.point as usize]; 2],
                part,
                &mut wires,
            );
        }
        [edges, wires]
    }

    fn parts_of(&mut self, face: Face<'a>) -> [Option<usize>; 2] {
        if is_sheet(face) {
            return [
                Some(self.number(Part::Sheets(face.tags().collect(), face.material()))),
                None,
            ];
        }
        face.regions().map(|region| Some(region?.id() as usize))
    }

    fn draw(&mut self, points: &[Vec3], part: usize, ends: &mut Vec<u32>) {
        for &point in points.windows(2).flatten() {
            self.parts[part].bounds = self.parts[part].bounds.with(point);
            ends.extend(self.position(point).into_iter().chain([part as u32]));
        }
    }

    fn mesh(&self, part: usize) -> (Vec<ShadedCorner>, Vec<u32>, Bounds) {
        let (complex, sides) = (self.brep.complex(), &self.parts[part].sides);
        let (shaded, faces) = (shade(complex, sides), &self.brep.topology().triangle_faces);
        // Faces may share a shaded vertex, but not a corner. They come one after another, so its
        // last is enough.
        let (mut corners, mut last_corners) = (
            Vec::<ShadedCorner>::new(),
            vec![None; shaded.vertices.len()],
        );
        let corner_at = |(index, &vertex): (usize, &u32)| {
            let (face, last) = (
                faces[sides[index / 3].triangle()],
                &mut last_corners[vertex as usize],
            );
            last.take_if(|&mut (last_face, _)| last_face != face);
            let (_, corner) = last.get_or_insert_with(|| {
                let (point, normal) = shaded.vertices[vertex as usize];
                let [x, y, z] = self.position(complex.points[point as usize]);
                let normal = (normal * 127.0)
                    .round()
                    .extend(0.0)
                    .to_array()
                    .map(|component| component as i8 as u8);
                corners.push([x, y, z, u32::from_le_bytes(normal), part as u32, face.0]);
                (face, corners.len() as u32 - 1)
            });
            *corner
        };
        let indices = shaded.indices.iter().enumerate().map(corner_at).collect();
        (
            corners,
            indices,
            Bounds::of(
                shaded
                    .vertices
                    .iter()
                    .map(|&(point, _)| complex.points[point as usize]),
            ),
        )
    }

    fn position(&self, point: Vec3) -> [u32; 3] {
        (point - self.origin).as_vec3().to_array().map(f32::to_bits)
    }

    fn describe(&self, part: &Part, palette: &Palette) -> Value {
        let (kind, tags, material) = match part {
            Part::Region(id) => (
                "region",
                &[][..],
                self.brep.complex().regions[*id as usize].material.as_ref(),
            ),
            Part::Sheets(tags, material) => ("sheets", &tags[..], *material),
            Part::Wires(tags) => ("wires", &tags[..], None),
            Part::Points(tags) => ("points", &tags[..], None),
        };
        let (name, color) = material
            .map(|material| (&material.name, palette.color(Some(material))))
            .unzip();
        json!({"kind": kind, "tags": tags, "material": name, "color": color})
    }
}

fn is_sheet(face: Face) -> bool {
    let [behind, in_front] = face.regions();
    behind == in_front
}

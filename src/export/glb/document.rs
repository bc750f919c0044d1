//! The JSON and the buffer of a binary glTF 2.0 file.

use serde_json::{Value, json};

use crate::export::ExportError;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The binary chunk, and the accessors that describe it. All items are four bytes, so all are
/// aligned.
#[derive(Default)]
pub struct GltfBuffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl GltfBuffer {
    /// Returns the accessor's number.
    pub fn vectors(&mut self, vectors: impl Iterator<Item = glam::Vec3>) -> usize {
        let start = self.bytes.len();
        let (mut min, mut max) = (glam::Vec3::INFINITY, glam::Vec3::NEG_INFINITY);
        for vector in vectors {
            (min, max) = (min.min(vector), max.max(vector));
            self.bytes
                .extend(vector.to_array().map(f32::to_le_bytes).as_flattened());
        }
        let (count, min, max) = (
            (self.bytes.len() - start) / 12,
            min.to_array(),
            max.to_array(),
        );
        let accessor =
            json!({"componentType": FLOAT, "type": "VEC3", "count": count, "min": min, "max": max});
        self.add_accessor(start, ARRAY_BUFFER, accessor)
    }

    /// Returns the accessor's number.
    pub fn indices(&mut self, indices: &[u32]) -> usize {
        let start = self.bytes.len();
        self.bytes
            .extend(indices.iter().flat_map(|index| index.to_le_bytes()));
        let accessor =
            json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
        self.add_accessor(start, ELEMENT_ARRAY_BUFFER, accessor)
    }

    fn add_accessor(&mut self, start: usize, target: u32, mut accessor: Value) -> usize {
        let length = self.bytes.len() - start;
        accessor["bufferView"] = self.views.len().into();
        self.views.push(
            json!({"buffer": 0, "byteOffset": start, "byteLength": length, "target": target}),
        );
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    /// The whole file, given the rest of its JSON.
    pub fn into_file(self, mut root: Value) -> Result<Vec<u8>, ExportError> {
        // The specification allows neither empty lists nor an empty buffer.
        if !self.bytes.is_empty() {
            root["accessors"] = self.accessors.into();
            root["bufferViews"] = self.views.into();
            root["buffers"] = json!([{"byteLength": self.bytes.len()}]);
        }
        let mut text = root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks = [(b"JSON", text), (b"BIN\0", self.bytes)];
        let chunks = chunks.iter().filter(|(_, bytes)| !bytes.is_empty());
        let length = 12
            + chunks
                .clone()
                .map(|(_, bytes)| 8 + bytes.len())
                .sum::<usize>();
        let length = u32::try_from(length).map_err(|_| {
            ExportError::new(
                "a GLB holds at most 4 GiB",
                "raise `tolerance`, or write `obj`",
            )
        })?;
        let mut file = [*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].concat();
        for (kind, bytes) in chunks {
            file.extend((bytes.len() as u32).to_le_bytes());
            file.extend(*kind);
            file.extend(bytes);
        }
        Ok(file)
    }
}

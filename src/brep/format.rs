//! The `.gbrep` format, which `docs/gbrep.md` describes.

use std::convert::Infallible;

use super::{Brep, BrepFault, Complex, LabelledFacet, Material, RegionLabel, Segment, validate};
use crate::math::{Plane, Vec3};

const MAGIC: &[u8; 8] = b"GBREP\r\n\x1a";
/// Version 2 adds densities. A shape with none is written as version 1, which older readers open.
const VERSION: u32 = 2;
/// A chunk fits in the processor's cache, and a power of two hashes fastest.
const CHUNK_BYTES: usize = 1 << 18;

/// Why bytes are not a [`Brep`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The bytes do not start as the format does.
    #[error("this is not a .gbrep file")]
    NotGbrep,
    /// The file has this version, which is later than any that can be read.
    #[error("the file has .gbrep version {0}, and this geomc reads only up to version {VERSION}")]
    NewerVersion(u32),
    /// The checksum or the layout is wrong.
    #[error("the .gbrep file is damaged or cut short")]
    Damaged,
    /// The file is intact, but what it holds is no BRep.
    #[error("the .gbrep file holds an invalid shape: {0}")]
    Invalid(BrepFault),
}

impl Brep {
    /// The contents of a `.gbrep` file. Nothing is lost, and the same shape gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let Ok(()) = self.write_chunks::<Infallible>(&mut |chunk| {
            bytes.extend_from_slice(chunk);
            Ok(())
        });
        bytes
    }

    /// Streams [`Self::to_bytes`] to `sink`, holding only one chunk at a time.
    pub(crate) fn write_chunks<E>(
        &self,
        sink: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let complex = &self.complex;
        // The attribute tables have records of varying length, so they are serialised by postcard.
        let mut attribute_tables = postcard::to_stdvec(&(
            &complex.face_attributes,
            &complex.wire_attributes,
            &complex.regions,
            &complex.isolated_vertices,
        ))
        .expect("lists of known length always serialize");
        let of_faces = complex.face_attributes.iter().map(|it| &it.material);
        let materials = of_faces.chain(complex.regions.iter().map(|it| &it.material));
        let densities: Vec<Option<f64>> = materials.flatten().map(Material::density).collect();
        let has_densities = densities.iter().any(Option::is_some);
        if has_densities {
            attribute_tables = postcard::to_extend(&densities, attribute_tables)
                .expect("lists of known length always serialize");
        }
        let version = if has_densities { VERSION } else { 1 };

        // The header, then the arrays of fixed-width records.
        let mut out = ChunkWriter {
            chunk: [&MAGIC[..], &version.to_le_bytes()].concat(),
            hasher: blake3::Hasher::new(),
            sink,
        };
        out.array(&complex.points, |point| {
            point.to_array().map(f64::to_le_bytes)
        })?;
        out.array(&complex.triangles, |corners| corners.map(u32::to_le_bytes))?;
        out.array(&complex.triangle_facets, |facet| [facet.to_le_bytes()])?;
        out.array(&complex.facets, |facet| {
            facet_words(facet).map(u32::to_le_bytes)
        })?;
        out.array(
            &complex.segments,
            |&Segment {
                 ends: [from, to],
                 attributes,
                 kept,
             }| { [from, to, attributes, kept.into()].map(u32::to_le_bytes) },
        )?;

        // The last chunk ends with the attribute tables and a checksum of all that came before.
        let ChunkWriter {
            mut chunk,
            mut hasher,
            sink,
        } = out;
        chunk.extend(attribute_tables);
        let checksum = hasher.update(&chunk).finalize();
        chunk.extend(checksum.as_bytes());
        sink(&chunk)
    }

    /// Reads the contents of a `.gbrep` file.
    ///
    /// # Errors
    /// If they are damaged, of a later version, or hold a shape that [`Self::validate`] refuses.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        let brep = Self::from_trusted_bytes(bytes)?;
        brep.validate().map_err(FormatError::Invalid)?;
        Ok(brep)
    }

    /// For bytes that were written from a valid shape. It checks only the checksum, indices and
    /// numbers.
    pub(crate) fn from_trusted_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        // The version is checked before the checksum, which a later version may define differently.
        let rest = bytes.strip_prefix(MAGIC).ok_or(FormatError::NotGbrep)?;
        let (version, rest) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(FormatError::NewerVersion(version));
        }
        let (body, checksum) = rest
            .split_last_chunk::<{ blake3::OUT_LEN }>()
            .ok_or(FormatError::Damaged)?;
        if version == 0 || blake3::hash(&bytes[..bytes.len() - checksum.len()]) != *checksum {
            return Err(FormatError::Damaged);
        }

        // The labels in a file are regions already, so there is nothing to assemble.
        let complex = read_complex(body, version).ok_or(FormatError::Damaged)?;
        validate::check_parts(&complex).map_err(FormatError::Invalid)?;
        Ok(Self::of_regions(complex).into_resolved())
    }
}

fn read_complex(mut bytes: &[u8], version: u32) -> Option<Complex> {
    let points = read(&mut bytes, |fields| {
        Vec3::from_array(fields.map(f64::from_le_bytes))
    })?;
    let triangles = read(&mut bytes, |fields| fields.map(u32::from_le_bytes))?;
    let triangle_facets = read(&mut bytes, |[facet]| u32::from_le_bytes(facet))?;
    let facets = read(&mut bytes, |fields| {
        facet_from(fields.map(u32::from_le_bytes))
    })?;
    let segments = read(&mut bytes, |fields| {
        let [from, to, attributes, kept] = fields.map(u32::from_le_bytes);
        Segment {
            ends: [from, to],
            attributes,
            kept: kept != 0,
        }
    })?;
    let ((face_attributes, wire_attributes, regions, isolated_vertices), rest) =
        postcard::take_from_bytes(bytes).ok()?;
    let mut complex = Complex {
        points,
        triangles,
        triangle_facets,
        facets,
        face_attributes,
        regions,
        segments,
        wire_attributes,
        isolated_vertices,
    };
    let rest = if version > 1 {
        read_densities(rest, &mut complex)?
    } else {
        rest
    };
    rest.is_empty().then_some(complex)
}

/// Gives the bytes that follow them.
fn read_densities<'a>(bytes: &'a [u8], complex: &mut Complex) -> Option<&'a [u8]> {
    let (densities, rest) = postcard::take_from_bytes::<Vec<Option<f64>>>(bytes).ok()?;
    let of_faces = complex
        .face_attributes
        .iter_mut()
        .map(|it| &mut it.material);
    let materials = of_faces.chain(complex.regions.iter_mut().map(|it| &mut it.material));
    let mut densities = densities.into_iter();
    for material in materials.flatten() {
        let is_valid = |it: &Option<f64>| it.is_none_or(|it| it > 0.0 && it.is_finite());
        material.density_bits = densities.next().filter(is_valid)?.map(f64::to_bits);
    }
    densities.next().is_none().then_some(rest)
}

/// Each f64 takes two words, the low one first.
fn facet_words(
    &LabelledFacet {
        plane,
        attributes,
        labels,
    }: &LabelledFacet,
) -> [u32; 11] {
    let [x, y, z, offset] =
        [plane.normal.x, plane.normal.y, plane.normal.z, plane.offset].map(f64::to_bits);
    let (low, high) = (|bits: u64| bits as u32, |bits: u64| (bits >> 32) as u32);
    [
        low(x),
        high(x),
        low(y),
        high(y),
        low(z),
        high(z),
        low(offset),
        high(offset),
        attributes,
        labels[0].0,
        labels[1].0,
    ]
}

fn facet_from(words: [u32; 11]) -> LabelledFacet {
    let number = |at: usize| f64::from_bits(u64::from(words[at]) | u64::from(words[at + 1]) << 32);
    let plane = Plane {
        normal: Vec3::new(number(0), number(2), number(4)),
        offset: number(6),
    };
    LabelledFacet {
        plane,
        attributes: words[8],
        labels: [words[9], words[10]].map(RegionLabel),
    }
}

struct ChunkWriter<'a, E> {
    chunk: Vec<u8>,
    hasher: blake3::Hasher,
    sink: &'a mut dyn FnMut(&[u8]) -> Result<(), E>,
}

impl<E> ChunkWriter<'_, E> {
    /// An array is a count, then that many records of equally wide fields.
    fn array<T, const WIDTH: usize, const FIELDS: usize>(
        &mut self,
        items: &[T],
        encode: impl Fn(&T) -> [[u8; WIDTH]; FIELDS],
    ) -> Result<(), E> {
        self.chunk.extend((items.len() as u32).to_le_bytes());
        for item in items {
            self.chunk.extend_from_slice(encode(item).as_flattened());
            if self.chunk.len() >= CHUNK_BYTES {
                self.hasher.update(&self.chunk[..CHUNK_BYTES]);
                (self.sink)(&self.chunk[..CHUNK_BYTES])?;
                self.chunk.drain(..CHUNK_BYTES);
            }
        }
        Ok(())
    }
}

fn read<T, const WIDTH: usize, const FIELDS: usize>(
    bytes: &mut &[u8],
    decode: impl Fn([[u8; WIDTH]; FIELDS]) -> T,
) -> Option<Vec<T>> {
    let (count, rest) = bytes.split_first_chunk()?;
    let (array, rest) =
        rest.split_at_checked((u32::from_le_bytes(*count) as usize).checked_mul(WIDTH * FIELDS)?)?;
    *bytes = rest;
    let (records, _) = array.as_chunks::<WIDTH>().0.as_chunks::<FIELDS>();
    Some(records.iter().map(|&record| decode(record)).collect())
}

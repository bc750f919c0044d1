//! Labelled triangles, segments and points: what a [`Brep`](super::Brep) is assembled from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::{Curve, Mesh, Surface};
use crate::math::{Bounds, Interner, Plane, Vec3, id_type};

id_type! {
    /// What fills the space on one side of a facet: [`VOID`], or an entry of [`Complex::regions`].
    /// Its `index` is for tables that have an entry for the void.
    RegionLabel
}

id_type! {
    /// An entry of [`Complex::points`].
    PointId indexes Vec<Vec3> => Vec3
}

/// The region label of empty space.
pub const VOID: RegionLabel = RegionLabel(0);

impl RegionLabel {
    /// The label of an entry of [`Complex::regions`].
    pub const fn of_region(region: u32) -> Self {
        Self(region + 1)
    }

    /// The position in [`Complex::regions`], or `None` for the void.
    pub fn region(self) -> Option<u32> {
        self.0.checked_sub(1)
    }

    /// The position in [`Complex::regions`] of a label that is not the void.
    pub fn region_index(self) -> usize {
        self.index() - 1
    }
}

/// A simplicial complex: its simplices meet only in points and edges that they share by index. For
/// each region label, the triangles that have it on exactly one side form closed surfaces.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Complex {
    pub points: Vec<Vec3>,
    /// Counter-clockwise seen from the front of their facet's plane.
    pub triangles: Vec<[u32; 3]>,
    /// The facet of each triangle.
    pub triangle_facets: Vec<u32>,
    pub facets: Vec<LabelledFacet>,
    /// Triangles merge into one face only if they have the same index into this table.
    pub face_attributes: Vec<FaceAttributes>,
    /// Region label `n` is entry `n - 1`, as label 0 is [`VOID`].
    pub regions: Vec<RegionAttributes>,
    pub segments: Vec<Segment>,
    pub wire_attributes: Vec<WireAttributes>,
    pub isolated_vertices: Vec<IsolatedVertex>,
}

impl Complex {
    /// The convex facets of a mesh, all between the same `labels`. It has no regions yet.
    pub fn of_mesh(mesh: &Mesh, labels: [RegionLabel; 2]) -> Self {
        let attributes = |surface| FaceAttributes {
            surface,
            ..FaceAttributes::default()
        };
        let mut complex = Self {
            points: mesh.points.clone(),
            face_attributes: mesh.surfaces.iter().cloned().map(attributes).collect(),
            ..Self::default()
        };
        for (corners, facet) in mesh.polygons.iter().zip(&mesh.facets) {
            let facet = LabelledFacet {
                plane: facet.plane,
                attributes: facet.surface,
                labels,
            };
            complex.push_polygon(corners, facet);
        }
        complex
    }

    /// Both complexes as one. They must not meet, and neither may lie in a region of the other.
    pub fn beside(mut self, other: Self) -> Self {
        let first_point = self.points.len() as u32;
        let (first_facet, first_region) = (self.facets.len() as u32, self.regions.len() as u32);
        let first_face_attributes = self.face_attributes.len() as u32;
        let first_wire_attributes = self.wire_attributes.len() as u32;
        let label = |label: RegionLabel| match label.region() {
            Some(region) => RegionLabel::of_region(first_region + region),
            None => VOID,
        };
        let triangles = other.triangles.into_iter();
        self.triangles
            .extend(triangles.map(|corners| corners.map(|it| first_point + it)));
        self.triangle_facets
            .extend(other.triangle_facets.iter().map(|it| first_facet + it));
        self.facets
            .extend(other.facets.into_iter().map(|facet| LabelledFacet {
                attributes: first_face_attributes + facet.attributes,
                labels: facet.labels.map(label),
                ..facet
            }));
        self.segments
            .extend(other.segments.into_iter().map(|segment| Segment {
                ends: segment.ends.map(|it| first_point + it),
                attributes: first_wire_attributes + segment.attributes,
                ..segment
            }));
        let vertices = other.isolated_vertices.into_iter();
        self.isolated_vertices
            .extend(vertices.map(|vertex| IsolatedVertex {
                point: first_point + vertex.point,
                ..vertex
            }));
        self.points.extend(other.points);
        self.face_attributes.extend(other.face_attributes);
        self.wire_attributes.extend(other.wire_attributes);
        self.regions.extend(other.regions);
        self
    }

    /// The bounding box of the points that are in use.
    pub fn bounds(&self) -> Bounds {
        let mut is_used = vec![false; self.points.len()];
        let ends = self
            .segments
            .iter()
            .filter(|segment| segment.kept)
            .flat_map(|segment| &segment.ends);
        let isolated_vertices = self
            .isolated_vertices
            .iter()
            .map(|isolated| &isolated.point);
        let used = self
            .triangles
            .as_flattened()
            .iter()
            .chain(ends)
            .chain(isolated_vertices);
        used.for_each(|&point| is_used[point as usize] = true);
        Bounds::of(
            self.points
                .iter()
                .zip(is_used)
                .filter_map(|(&point, used)| used.then_some(point)),
        )
    }

    /// Adds a convex polygon, counter-clockwise, as a fan of triangles on a new facet.
    pub fn push_polygon(&mut self, corners: &[u32], facet: LabelledFacet) {
        self.facets.push(facet);
        self.push_fan(corners, self.facets.len() as u32 - 1);
    }

    /// The same, on the facet with this index.
    pub fn push_fan(&mut self, corners: &[u32], facet: u32) {
        let pairs = corners[1..].windows(2);
        self.triangles
            .extend(pairs.map(|pair| [corners[0], pair[0], pair[1]]));
        self.triangle_facets.resize(self.triangles.len(), facet);
    }

    pub fn facet_of(&self, triangle: usize) -> &LabelledFacet {
        &self.facets[self.triangle_facets[triangle] as usize]
    }

    pub fn is_planar(&self, attributes: u32) -> bool {
        self.face_attributes[attributes as usize]
            .surface
            .is_planar()
    }

    /// Whether any face is flat only to the precision of a file.
    pub fn has_fitted_planes(&self) -> bool {
        let mut surfaces = self.face_attributes.iter().map(|it| &it.surface);
        surfaces.any(|surface| matches!(surface, Surface::FittedPlane(_)))
    }

    /// The same triangles, with each plane of a [`Surface::FittedPlane`] as a face of its own.
    pub fn without_fitted_planes(&self) -> Self {
        let (mut interner, mut face_attributes) = (Interner::default(), Vec::new());
        let renumber = |(index, own): (usize, &FaceAttributes)| {
            let curved = (!own.surface.is_planar()).then_some(index);
            let key = (curved, own.material.clone(), own.tags.clone());
            interner.intern(key, &mut face_attributes, |_| FaceAttributes {
                surface: curved.map_or(Surface::Plane, |_| own.surface.clone()),
                ..own.clone()
            })
        };
        let numbers: Vec<u32> = self
            .face_attributes
            .iter()
            .enumerate()
            .map(renumber)
            .collect();
        let mut complex = Self {
            face_attributes,
            ..self.clone()
        };
        for facet in &mut complex.facets {
            facet.attributes = numbers[facet.attributes as usize];
        }
        complex
    }

    pub fn corners_of(&self, triangle: usize) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[triangle];
        [
            self.points[a as usize],
            self.points[b as usize],
            self.points[c as usize],
        ]
    }

    pub fn centroid_of(&self, triangle: usize) -> Vec3 {
        let [a, b, c] = self.corners_of(triangle);
        (a + b + c) / 3.0
    }

    pub fn area_of(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners_of(triangle);
        (b - a).cross(c - a).length() / 2.0
    }
}

/// The plane, attributes and region labels that some triangles share. They need not be connected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LabelledFacet {
    /// Facets in one plane hold the same bits here, or their negation.
    pub plane: Plane,
    /// An index into [`Complex::face_attributes`].
    pub attributes: u32,
    /// The region label behind, then the one in front. A sheet has the same on both sides.
    pub labels: [RegionLabel; 2],
}

/// The attributes of a region label. Each connected volume with one label is a region.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RegionAttributes {
    pub material: Option<Material>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FaceAttributes {
    pub surface: Surface,
    /// A sheet's own material. A face that only bounds regions shows theirs.
    pub material: Option<Material>,
    pub tags: Tags,
}

/// A straight piece of a wire, or of an edge of triangles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub ends: [u32; 2],
    /// An index into [`Complex::wire_attributes`].
    pub attributes: u32,
    /// A kept segment is an edge in its own right, and divides a face that it lies on.
    /// Any other only records the curve of a sheet's boundary.
    pub kept: bool,
}

/// Adjacent segments with the same index merge into one edge if the curve is not a line. Segments
/// of lines merge where they are collinear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WireAttributes {
    pub curve: Curve,
    pub tags: Tags,
}

/// A point that is a vertex in its own right.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IsolatedVertex {
    pub point: u32,
    pub tags: Tags,
}

/// What a region or a sheet is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Material {
    /// As the manifest gives it.
    pub name: Arc<str>,
    /// sRGB and opacity.
    pub color: Option<[u8; 4]>,
    /// The bits of a positive number, so that materials can be ordered. Whatever needs it must
    /// serialize it separately, since version 1 of `.gbrep` has no place for it.
    #[serde(skip)]
    pub(crate) density_bits: Option<u64>,
}

impl Material {
    /// In g/cm³, if the manifest gives one.
    pub fn density(&self) -> Option<f64> {
        self.density_bits.map(f64::from_bits)
    }
}

/// Sorted, without repeats.
pub type Tags = Vec<Arc<str>>;

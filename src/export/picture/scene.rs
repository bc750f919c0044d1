//! The view-independent triangles, lines and dots of a picture.

use super::feature_lines::FeatureLines;
use super::page::{Color, LineKind};
use super::palette::Palette;
use super::splines;
use crate::brep::{Brep, LabelledFacet, RegionLabel};
use crate::geometry::View;
use crate::math::{Bounds, Vec3, resolution_of};

/// In radii: above the rounding errors of a projection, and far below a pixel.
const MIN_EPSILON: f64 = 1e-9;

/// Normalised to the unit sphere, so later stages do not depend on the shape's size or position.
#[derive(Clone)]
pub struct PictureScene {
    pub space: Normalization,
    pub points: Vec<Vec3>,
    pub triangles: Vec<SceneTriangle>,
    pub lines: Vec<SceneLine>,
    pub smooth_edges: Vec<SmoothEdge>,
    pub dots: Vec<(u32, LineKind)>,
    /// The name and the colour of each region's material.
    pub regions: Vec<(String, Color)>,
    /// The label of each region that a section has cut, with the boundary edges of its cap.
    pub caps: Vec<(RegionLabel, Vec<[u32; 2]>)>,
}

/// The map from the shape's coordinates to the scene's unit sphere.
#[derive(Clone, Copy)]
pub struct Normalization {
    /// The bounds of the shape, without any control net.
    pub bounds: Bounds,
    center: Vec3,
    pub radius: f64,
    /// Points of the scene that are closer than this may be one point.
    pub epsilon: f64,
}

#[derive(Clone, Copy)]
pub struct SceneTriangle {
    pub corners: [u32; 3],
    /// For shading, on the front.
    pub normals: [Vec3; 3],
    /// As seen from behind, and from the front. A side that is inside something opaque has no
    /// opacity.
    pub colors: [Color; 2],
    pub labels: [RegionLabel; 2],
}

#[derive(Clone, Copy)]
pub struct SceneLine {
    pub ends: [u32; 2],
    pub kind: LineKind,
    /// How far a line of an exact surface may lie under the facets.
    pub depth: f64,
}

/// A mesh edge in a smooth surface. It is a silhouette where its two facets face opposite ways.
#[derive(Clone, Copy)]
pub struct SmoothEdge {
    pub ends: [u32; 2],
    pub normals: [Vec3; 2],
}

impl Normalization {
    fn enclosing(bounds: Bounds, extent: Bounds) -> Self {
        if extent.is_empty() {
            return Self {
                bounds,
                center: Vec3::ZERO,
                radius: 1.0,
                epsilon: MIN_EPSILON,
            };
        }
        // The square of a length may be out of range.
        let longest = extent.size().max_element();
        let radius = if longest > 0.0 {
            longest / 2.0 * (extent.size() / longest).length()
        } else {
            1.0
        };
        let epsilon = (2.0 * resolution_of(&bounds) / radius).clamp(MIN_EPSILON, 1e-5);
        Self {
            bounds,
            center: extent.center(),
            radius,
            epsilon,
        }
    }

    pub fn place(&self, point: Vec3) -> Vec3 {
        (point - self.center) / self.radius
    }
}

impl PictureScene {
    pub fn of(brep: &Brep, view: &View) -> Self {
        let (complex, palette) = (brep.complex(), Palette::of(brep.complex()));
        let nets = if view.shows_net {
            splines::nets(complex)
        } else {
            Vec::new()
        };
        let controls = nets.iter().flat_map(|net| net.points.iter().copied());
        let space =
            Normalization::enclosing(brep.bounds(), controls.fold(brep.bounds(), Bounds::with));
        let regions: Vec<_> = complex
            .regions
            .iter()
            .map(|region| palette.entry(region.material.as_ref()))
            .collect();

        let colors_of = |facet: &LabelledFacet| {
            let sheet = complex.face_attributes[facet.attributes as usize]
                .material
                .as_ref();
            let is_sheet = sheet.is_some() || facet.labels[0] == facet.labels[1];
            let own = is_sheet.then(|| palette.color(sheet));
            let [behind, in_front] = facet
                .labels
                .map(|label| Some(regions[label.region()? as usize].1));
            [
                color_seen(behind, own, in_front),
                color_seen(in_front, own, behind),
            ]
        };
        let colors: Vec<_> = complex.facets.iter().map(colors_of).collect();
        let FeatureLines {
            lines,
            smooth_edges,
            normals,
        } = FeatureLines::of(brep, view.crease.unwrap_or(0.0));
        let triangles = complex
            .triangles
            .iter()
            .zip(&complex.triangle_facets)
            .zip(normals);
        let triangles = triangles.map(|((&corners, &facet), normals)| SceneTriangle {
            corners,
            normals,
            colors: colors[facet as usize],
            labels: complex.facets[facet as usize].labels,
        });
        let mut scene = Self {
            space,
            points: complex
                .points
                .iter()
                .map(|&point| space.place(point))
                .collect(),
            triangles: triangles.collect(),
            lines,
            smooth_edges,
            dots: complex
                .isolated_vertices
                .iter()
                .map(|vertex| (vertex.point, LineKind::Wire))
                .collect(),
            regions,
            caps: Vec::new(),
        };
        nets.iter().for_each(|net| net.add_to(&mut scene));
        splines::add_parameter_lines(&mut scene, complex, view.parameter_lines);
        scene
    }

    pub fn add_point(&mut self, point: Vec3) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    pub fn at<const N: usize>(&self, points: [u32; N]) -> [Vec3; N] {
        points.map(|point| self.points[point as usize])
    }

    /// The points that something is drawn at, with repeats.
    pub fn used_points(&self) -> impl Iterator<Item = u32> {
        let corners = self.triangles.iter().flat_map(|triangle| triangle.corners);
        corners
            .chain(self.lines.iter().flat_map(|line| line.ends))
            .chain(self.dots.iter().map(|dot| dot.0))
    }
}

/// The colour of a face between the regions `near` and `far`, if it has its `own` as a sheet.
fn color_seen(near: Option<Color>, own: Option<Color>, far: Option<Color>) -> Color {
    let is_opaque = |color: Option<Color>| color.is_some_and(|color| color[3] == u8::MAX);
    let [red, green, blue, opacity] = own.or(far).or(near).unwrap_or_default();
    match (is_opaque(near), is_opaque(far)) {
        (true, _) => Color::default(),
        (_, true) => [red, green, blue, u8::MAX],
        _ => [red, green, blue, opacity],
    }
}

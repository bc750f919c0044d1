//! A shape as the triangles, lines and dots that a picture shows, from whatever side.

use super::linework::Linework;
use super::page::{Color, Ink};
use super::palette::Palette;
use super::splines;
use crate::brep::{Brep, LabelledFacet};
use crate::geometry::View;
use crate::math::{Bounds, Vec3, resolution_of};

/// In radii: above the rounding errors of a projection, and far below a pixel.
const LEAST_BLUR: f64 = 1e-9;

/// It lies in the unit sphere, so nothing after it depends on the shape's size or place.
#[derive(Clone)]
pub struct Scene {
    pub space: Space,
    pub points: Vec<Vec3>,
    pub triangles: Vec<Triangle>,
    pub lines: Vec<Line>,
    pub folds: Vec<Fold>,
    pub dots: Vec<(u32, Ink)>,
    /// The name and the colour of each region's material.
    pub regions: Vec<(String, Color)>,
    /// The fills whose outlines a section has laid open, with the edges of those outlines.
    pub caps: Vec<(u32, Vec<[u32; 2]>)>,
}

/// Where a scene is in the shape's own coordinates.
#[derive(Clone, Copy)]
pub struct Space {
    /// Of the shape, without any control net.
    pub bounds: Bounds,
    center: Vec3,
    pub radius: f64,
    /// Points of the scene that are closer than this may be one point.
    pub blur: f64,
}

#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [u32; 3],
    /// For shading, on the front.
    pub normals: [Vec3; 3],
    /// As seen from behind, and from the front. A side that is inside something opaque has no opacity.
    pub colors: [Color; 2],
    pub fills: [u32; 2],
}

#[derive(Clone, Copy)]
pub struct Line {
    pub ends: [u32; 2],
    pub ink: Ink,
    /// How far a line of a true surface may lie under the facets.
    pub depth: f64,
}

/// A mesh edge in a smooth surface. It is a silhouette where its two facets face opposite ways.
#[derive(Clone, Copy)]
pub struct Fold {
    pub ends: [u32; 2],
    pub normals: [Vec3; 2],
}

impl Space {
    fn round(bounds: Bounds, reach: Bounds) -> Self {
        if reach.is_empty() {
            return Self {
                bounds,
                center: Vec3::ZERO,
                radius: 1.0,
                blur: LEAST_BLUR,
            };
        }
        // The square of a length may be out of range.
        let longest = reach.size().max_element();
        let radius = if longest > 0.0 {
            longest / 2.0 * (reach.size() / longest).length()
        } else {
            1.0
        };
        let blur = (2.0 * resolution_of(&bounds) / radius).clamp(LEAST_BLUR, 1e-5);
        Self {
            bounds,
            center: reach.center(),
            radius,
            blur,
        }
    }

    pub fn place(&self, point: Vec3) -> Vec3 {
        (point - self.center) / self.radius
    }
}

impl Scene {
    pub fn of(brep: &Brep, view: &View) -> Self {
        let (complex, palette) = (brep.complex(), Palette::of(brep.complex()));
        let nets = if view.shows_net {
            splines::nets(complex)
        } else {
            Vec::new()
        };
        let controls = nets.iter().flat_map(|net| net.points.iter().copied());
        let space = Space::round(brep.bounds(), controls.fold(brep.bounds(), Bounds::with));
        let regions: Vec<_> = complex
            .fills
            .iter()
            .map(|fill| palette.entry(fill.material.as_ref()))
            .collect();

        let colors_of = |facet: &LabelledFacet| {
            let sheet = complex.face_attributes[facet.style as usize]
                .material
                .as_ref();
            let is_sheet = sheet.is_some() || facet.fills[0] == facet.fills[1];
            let own = is_sheet.then(|| palette.color(sheet));
            let [behind, in_front] = facet
                .fills
                .map(|fill| Some(regions[fill.checked_sub(1)? as usize].1));
            [
                color_seen(behind, own, in_front),
                color_seen(in_front, own, behind),
            ]
        };
        let colors: Vec<_> = complex.facets.iter().map(colors_of).collect();
        let Linework {
            lines,
            folds,
            normals,
        } = Linework::of(brep, view.crease.unwrap_or(0.0));
        let triangles = complex
            .triangles
            .iter()
            .zip(&complex.triangle_facets)
            .zip(normals);
        let triangles = triangles.map(|((&corners, &facet), normals)| Triangle {
            corners,
            normals,
            colors: colors[facet as usize],
            fills: complex.facets[facet as usize].fills,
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
            folds,
            dots: complex
                .marks
                .iter()
                .map(|mark| (mark.point, Ink::Wire))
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

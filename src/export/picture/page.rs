//! A finished picture, independent of the file format. Lengths are in pixels, from the top left
//! corner.

use super::palette::opaque;
use crate::math::{Vec2, Vec3};

/// sRGB and opacity.
pub type Color = [u8; 4];

pub const TEXT_COLOR: Color = opaque(0x30363d);

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub size: [u32; 2],
    pub background: Color,
    /// The factor on the widths of lines, which grow with the page.
    pub line_scale: f64,
    pub facets: Vec<ProjectedTriangle>,
    pub caps: Vec<SectionCap>,
    pub strokes: Vec<PageStroke>,
    pub dots: Vec<(LineStyle, Vec2)>,
    pub arrowheads: Vec<[Vec2; 3]>,
    pub labels: Vec<TextLabel>,
    pub warnings: Vec<String>,
}

/// A projected triangle.
pub struct ProjectedTriangle {
    pub corners: [Vec3; 3],
    /// Right, up and towards the viewer, on the side that is seen.
    pub normals: [Vec3; 3],
    pub color: Color,
}

/// Where a section has cut a region.
pub struct SectionCap {
    pub material: String,
    pub color: Color,
    pub loops: Vec<Vec<Vec2>>,
}

pub struct PageStroke {
    pub style: LineStyle,
    pub points: Vec<Vec2>,
}

pub struct TextLabel {
    pub text: String,
    /// On the baseline.
    pub at: Vec2,
    /// The cap height.
    pub height: f64,
    /// The fraction of the text that comes before `at`: 0, a half or 1.
    pub align: f64,
    pub is_vertical: bool,
}

/// Styles that sort earlier are drawn on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineStyle {
    pub is_hidden: bool,
    pub kind: LineKind,
}

/// What a line stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LineKind {
    Wire,
    /// The border of a sheet that is inside a region, such as a crack.
    InnerSheet,
    Edge,
    Silhouette,
    /// An edge between faces that meet smoothly.
    Tangent,
    ControlNet,
    Isoparametric,
    Hatch,
    Dimension,
    /// A section's plane, seen edge on.
    CuttingPlane,
}

/// How a style looks, for a [`Page::line_scale`] of 1.
pub struct LineAppearance {
    pub name: &'static str,
    pub color: Color,
    pub width: f64,
    /// The lengths of dashes and gaps in turn. A solid line has none.
    pub dashes: &'static [f64],
    pub dot_radius: f64,
}

impl From<LineKind> for LineStyle {
    fn from(kind: LineKind) -> Self {
        Self {
            is_hidden: false,
            kind,
        }
    }
}

impl LineStyle {
    pub fn appearance(self) -> LineAppearance {
        let (name, hex, opacity, width) = match self.kind {
            LineKind::Wire => ("wire", 0xc4321e, 255, 2.0),
            LineKind::InnerSheet => ("inner-sheet", 0x7a3db8, 255, 1.6),
            LineKind::Edge => ("edge", 0x1b1f24, 255, 1.4),
            LineKind::Silhouette => ("silhouette", 0x1b1f24, 255, 1.4),
            LineKind::Tangent => ("tangent", 0x1b1f24, 110, 0.8),
            LineKind::ControlNet => ("net", 0xe07800, 255, 1.0),
            LineKind::Isoparametric => ("parameter", 0x1f5fa8, 230, 0.8),
            LineKind::Hatch => ("hatch", 0x1b1f24, 130, 0.7),
            LineKind::Dimension => ("dimension", 0x30363d, 255, 0.7),
            LineKind::CuttingPlane => ("trace", 0x1f5fa8, 255, 1.2),
        };
        let [red, green, blue, _] = opaque(hex);
        let dot_radius = if self.kind == LineKind::ControlNet {
            2.8
        } else {
            3.6
        };
        let dashes: &[f64] = if self.kind == LineKind::CuttingPlane {
            &[18.0, 5.0, 2.0, 5.0]
        } else {
            &[]
        };
        let appearance = LineAppearance {
            name,
            color: [red, green, blue, opacity],
            width,
            dashes,
            dot_radius,
        };
        if !self.is_hidden {
            return appearance;
        }
        let color = [
            red,
            green,
            blue,
            if self.kind == LineKind::ControlNet {
                opacity
            } else {
                opacity.min(175)
            },
        ];
        LineAppearance {
            color,
            width: (0.6 * width).max(0.7),
            dashes: &[5.0, 4.0],
            ..appearance
        }
    }
}

impl Page {
    /// The styles of the strokes and dots, in drawing order.
    pub fn styles(&self) -> Vec<LineStyle> {
        let styles = self
            .strokes
            .iter()
            .map(|stroke| stroke.style)
            .chain(self.dots.iter().map(|dot| dot.0));
        styles
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .rev()
            .collect()
    }

    pub fn add_line(&mut self, kind: LineKind, points: impl Into<Vec<Vec2>>) {
        self.strokes.push(PageStroke {
            style: kind.into(),
            points: points.into(),
        });
    }
}

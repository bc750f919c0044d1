//! A finished picture before it has a format. Lengths are pixels, from the top left corner.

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
    pub pen: f64,
    pub facets: Vec<Facet>,
    pub caps: Vec<Cap>,
    pub strokes: Vec<Stroke>,
    pub dots: Vec<(Style, Vec2)>,
    pub arrowheads: Vec<[Vec2; 3]>,
    pub labels: Vec<Label>,
    pub warnings: Vec<String>,
}

/// A projected triangle.
pub struct Facet {
    pub corners: [Vec3; 3],
    /// Right, up and towards the viewer, on the side that is seen.
    pub normals: [Vec3; 3],
    pub color: Color,
}

/// Where a section has cut a region.
pub struct Cap {
    pub material: String,
    pub color: Color,
    pub loops: Vec<Vec<Vec2>>,
}

pub struct Stroke {
    pub style: Style,
    pub points: Vec<Vec2>,
}

pub struct Label {
    pub text: String,
    /// On the baseline.
    pub at: Vec2,
    /// That of the capitals.
    pub height: f64,
    /// The share of the text that comes before `at`: 0, a half or 1.
    pub align: f64,
    pub runs_up: bool,
}

/// A lesser style is drawn over a greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Style {
    pub is_hidden: bool,
    pub ink: Ink,
}

/// What a line stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    Wire,
    /// The border of a sheet that is inside a region, such as a crack.
    InnerSheet,
    Edge,
    Silhouette,
    /// An edge between faces that meet smoothly.
    Tangent,
    Net,
    Parameter,
    Hatch,
    Dimension,
    /// A section's plane, seen edge on.
    Trace,
}

/// How a style looks, for a [`Page::pen`] of 1.
pub struct Nib {
    pub name: &'static str,
    pub color: Color,
    pub width: f64,
    /// The lengths of dashes and gaps in turn. A solid line has none.
    pub dashes: &'static [f64],
    pub dot_radius: f64,
}

impl From<Ink> for Style {
    fn from(ink: Ink) -> Self {
        Self {
            is_hidden: false,
            ink,
        }
    }
}

impl Style {
    pub fn nib(self) -> Nib {
        let (name, hex, opacity, width) = match self.ink {
            Ink::Wire => ("wire", 0xc4321e, 255, 2.0),
            Ink::InnerSheet => ("inner-sheet", 0x7a3db8, 255, 1.6),
            Ink::Edge => ("edge", 0x1b1f24, 255, 1.4),
            Ink::Silhouette => ("silhouette", 0x1b1f24, 255, 1.4),
            Ink::Tangent => ("tangent", 0x1b1f24, 110, 0.8),
            Ink::Net => ("net", 0xe07800, 255, 1.0),
            Ink::Parameter => ("parameter", 0x1f5fa8, 230, 0.8),
            Ink::Hatch => ("hatch", 0x1b1f24, 130, 0.7),
            Ink::Dimension => ("dimension", 0x30363d, 255, 0.7),
            Ink::Trace => ("trace", 0x1f5fa8, 255, 1.2),
        };
        let [red, green, blue, _] = opaque(hex);
        let dot_radius = if self.ink == Ink::Net { 2.8 } else { 3.6 };
        let dashes: &[f64] = if self.ink == Ink::Trace {
            &[18.0, 5.0, 2.0, 5.0]
        } else {
            &[]
        };
        let nib = Nib {
            name,
            color: [red, green, blue, opacity],
            width,
            dashes,
            dot_radius,
        };
        if !self.is_hidden {
            return nib;
        }
        let color = [
            red,
            green,
            blue,
            if self.ink == Ink::Net {
                opacity
            } else {
                opacity.min(175)
            },
        ];
        Nib {
            color,
            width: (0.6 * width).max(0.7),
            dashes: &[5.0, 4.0],
            ..nib
        }
    }
}

impl Page {
    /// Those of the strokes and dots, in the order in which they are drawn.
    pub fn styles(&self) -> Vec<Style> {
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

    pub fn add_line(&mut self, ink: Ink, points: impl Into<Vec<Vec2>>) {
        self.strokes.push(Stroke {
            style: ink.into(),
            points: points.into(),
        });
    }
}

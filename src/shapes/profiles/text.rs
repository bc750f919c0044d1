//! Text as the outlines of its glyphs.

use std::sync::Arc;

use serde::Serialize;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::pen::PathStyle;
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, MetadataProvider};

use super::contours::FillRule;
use super::edge::Edge;
use super::kerning::Kerning;
use super::overlay::fill_outlines;
use crate::brep::Brep;
use crate::geometry::{Bezier, Spline};
use crate::kernel::KernelError;
use crate::math::Vec2;
use crate::shapes::{DeriveError, Fidelity};

/// The sine of the largest turn that is not a corner. Fonts round their points to a grid, which
/// bends smooth joints.
const MAX_SMOOTH_SINE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FontError {
    #[error("the file is not a TrueType or OpenType font with outlines")]
    NotAFont,
    #[error("the font has no glyph for {0:?}")]
    NoGlyph(char),
    #[error("the font's outline for {0:?} is damaged")]
    Damaged(char),
}

/// Laid-out text. It contains only the outlines that it uses, so it does not depend on the rest of
/// the font.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TextOutlines {
    /// Each is the two ends of a line, or the control points of a smooth chain of cubic Bézier
    /// curves.
    strokes: Vec<Vec<Vec2>>,
}

impl TextOutlines {
    /// Capitals are `size` high. The first baseline is y = 0, and the fraction `align` of each
    /// line's length lies left of x = 0. With no `font`, it is DejaVu Sans.
    pub fn new(text: &str, size: f64, align: f64, font: Option<&[u8]>) -> Result<Self, FontError> {
        let font = FontRef::from_index(font.unwrap_or(dejavu::sans::regular()), 0)
            .map_err(|_| FontError::NotAFont)?;
        let (glyphs, outlines) = (font.charmap(), font.outline_glyphs());
        outlines.format().ok_or(FontError::NotAFont)?;
        let (unscaled, regular) = (Size::unscaled(), LocationRef::default());
        let (metrics, sizes) = (
            font.metrics(unscaled, regular),
            font.glyph_metrics(unscaled, regular),
        );
        let measured = glyphs
            .map('H')
            .and_then(|glyph| sizes.bounds(glyph))
            .map(|shape| shape.y_max);
        let heights = [measured, metrics.cap_height, Some(metrics.ascent)];
        let capital = heights
            .into_iter()
            .flatten()
            .find(|&height| height > 0.0)
            .ok_or(FontError::NotAFont)?;
        let leading = f64::from(metrics.ascent - metrics.descent + metrics.leading);

        let (mut pen, kerning) = (GlyphPen::default(), Kerning::of(&font));
        for (line, row) in text.lines().zip(0..) {
            let (first, mut last) = (pen.strokes.len(), None);
            pen.origin = Vec2::Y * -leading * f64::from(row);
            for letter in line.chars() {
                let glyph = glyphs.map(letter).ok_or(FontError::NoGlyph(letter))?;
                pen.origin.x += last
                    .replace(glyph)
                    .map_or(0.0, |last| kerning.between(last, glyph));
                let settings =
                    DrawSettings::unhinted(unscaled, regular).with_path_style(PathStyle::HarfBuzz);
                let drawn = outlines
                    .get(glyph)
                    .and_then(|outline| outline.draw(settings, &mut pen).ok());
                drawn.ok_or(FontError::Damaged(letter))?;
                pen.close();
                pen.origin.x += f64::from(sizes.advance_width(glyph).unwrap_or(0.0));
            }
            pen.strokes[first..]
                .iter_mut()
                .flatten()
                .for_each(|point| point.x -= align * pen.origin.x);
        }
        pen.strokes
            .iter_mut()
            .flatten()
            .for_each(|point| *point = *point / f64::from(capital) * size);
        Ok(Self {
            strokes: pen.strokes,
        })
    }

    pub fn profile(&self, tolerance: f64) -> Result<Brep, DeriveError> {
        let mut edges = Vec::new();
        for stroke in &self.strokes {
            let ends = [stroke[0], stroke[stroke.len() - 1]];
            if stroke.len() == 2 {
                edges.push(Edge::line(ends[0], ends[1]));
            } else {
                let spline = bezier_chain(stroke).ok_or(KernelError::OutOfRange)?;
                edges.extend(Edge::of_spline(&Arc::new(spline), ends));
            }
        }
        fill_outlines(edges, FillRule::NonZero, Fidelity::new(tolerance))
    }
}

/// Cubic Bézier curves that share their ends, as one spline.
fn bezier_chain(controls: &[Vec2]) -> Option<Spline> {
    let segment = |points: &[Vec2]| {
        points
            .iter()
            .map(|point| point.extend(0.0).into())
            .collect()
    };
    let segments: Vec<Bezier> = controls.windows(4).step_by(3).map(segment).collect();
    let breaks: Vec<f64> = (0..=segments.len()).map(|knot| knot as f64).collect();
    Spline::from_bezier_segments(&segments, &breaks)
}

#[derive(Default)]
struct GlyphPen {
    origin: Vec2,
    start: Vec2,
    at: Vec2,
    strokes: Vec<Vec<Vec2>>,
}

impl GlyphPen {
    fn point(&self, x: f32, y: f32) -> Vec2 {
        self.origin + Vec2::new(x.into(), y.into())
    }

    fn line(&mut self, to: Vec2) {
        if to != self.at {
            self.strokes
                .push(vec![std::mem::replace(&mut self.at, to), to]);
        }
    }

    fn cubic(&mut self, controls: [Vec2; 3]) {
        let from = std::mem::replace(&mut self.at, controls[2]);
        let continues = |chain: &[Vec2]| {
            let [before, after] =
                [from - chain[chain.len() - 2], controls[0] - from].map(Vec2::normalize_or_zero);
            chain.len() > 2
                && chain.ends_with(&[from])
                && before.dot(after) > 0.0
                && before.perp_dot(after).abs() <= MAX_SMOOTH_SINE
        };
        match self.strokes.last_mut() {
            Some(chain) if continues(chain) => chain.extend(controls),
            _ => self
                .strokes
                .push([from].into_iter().chain(controls).collect()),
        }
    }
}

impl OutlinePen for GlyphPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.start = self.point(x, y);
        self.at = self.start;
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.line(self.point(x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let (control, to) = (self.point(x1, y1), self.point(x, y));
        self.cubic([
            (self.at + 2.0 * control) / 3.0,
            (to + 2.0 * control) / 3.0,
            to,
        ]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.cubic([self.point(x1, y1), self.point(x2, y2), self.point(x, y)]);
    }

    fn close(&mut self) {
        self.line(self.start);
    }
}

//! Draws a page's lines, dots and text.

use super::scanline::{SAMPLES, scan};
use super::{Canvas, over, pixel_of, premultiply};
use crate::export::picture::page::{Color, Page, TEXT_COLOR, TextLabel};
use crate::math::{Vec2, distance_to_segment};
use crate::shapes::profiles::TextOutlines;

/// In pixels.
const GLYPH_TOLERANCE: f64 = 0.03;

pub fn draw(canvas: &mut Canvas, page: &Page) {
    let mut mask = CoverageMask {
        coverage: vec![0; canvas.pixels.len()],
        touched: Vec::new(),
        canvas,
    };
    for style in page.styles() {
        let appearance = style.appearance();
        let dashes: Vec<f64> = appearance
            .dashes
            .iter()
            .map(|length| length * page.line_scale)
            .collect();
        for stroke in page.strokes.iter().filter(|stroke| stroke.style == style) {
            dash(&stroke.points, &dashes, |ends| {
                mask.add_line(ends, appearance.width * page.line_scale / 2.0)
            });
        }
        for &(_, at) in page.dots.iter().filter(|dot| dot.0 == style) {
            mask.add_line([at; 2], appearance.dot_radius * page.line_scale);
        }
        mask.composite(appearance.color);
    }
    let letters = page.labels.iter().flat_map(triangles_of);
    page.arrowheads
        .iter()
        .copied()
        .chain(letters)
        .for_each(|corners| mask.add_triangle(corners));
    mask.composite(TEXT_COLOR);
}

/// The coverage of each pixel by one colour. Overlapping lines take the maximum, so they do not
/// darken each other.
struct CoverageMask<'a> {
    canvas: &'a mut Canvas,
    coverage: Vec<u8>,
    touched: Vec<usize>,
}

impl CoverageMask<'_> {
    fn raise_coverage(&mut self, pixel: usize, coverage: u8) {
        if self.coverage[pixel] == 0 && coverage > 0 {
            self.touched.push(pixel);
        }
        self.coverage[pixel] = self.coverage[pixel].max(coverage);
    }

    /// Adds a line with round caps.
    fn add_line(&mut self, [from, to]: [Vec2; 2], radius: f64) {
        let (Canvas { width, height, .. }, outer_radius) = (&*self.canvas, radius + 0.5);
        let (width, height) = (*width, *height);
        let pixels = |ends: [f64; 2], limit: usize| {
            (ends[0].min(ends[1]) - outer_radius) as usize
                ..((ends[0].max(ends[1]) + outer_radius).ceil() as usize).min(limit)
        };
        for y in pixels([from.y, to.y], height) {
            let middle = y as f64 + 0.5;
            let x_at = |y: f64| {
                from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y)).clamp(0.0, 1.0)
            };
            let xs = if from.y == to.y {
                [from.x, to.x]
            } else {
                [x_at(middle - outer_radius), x_at(middle + outer_radius)]
            };
            for x in pixels(xs, width) {
                let [point, from, to] =
                    [Vec2::new(x as f64 + 0.5, middle), from, to].map(|it| it.extend(0.0));
                let coverage =
                    (outer_radius - distance_to_segment(point, from, to)).min(2.0 * radius);
                self.raise_coverage(y * width + x, (coverage * 255.0) as u8);
            }
        }
    }

    /// Triangles add up, so they must not overlap.
    fn add_triangle(&mut self, corners: [Vec2; 3]) {
        let width = self.canvas.width;
        scan(
            corners.map(|corner| corner.extend(0.0)),
            width,
            0..self.canvas.height,
            |span| {
                for pixel in span.xs.map(|x| span.y * width + x) {
                    self.raise_coverage(
                        pixel,
                        self.coverage[pixel].saturating_add((256 / SAMPLES) as u8),
                    );
                }
            },
        );
    }

    fn composite(&mut self, color: Color) {
        let premultiplied = premultiply(color);
        for at in self.touched.drain(..) {
            let fraction = f32::from(std::mem::take(&mut self.coverage[at])) / 255.0;
            let pixel = &mut self.canvas.pixels[at];
            *pixel = pixel_of(over(
                premultiplied.map(|channel| channel * fraction),
                pixel.map(f32::from),
            ));
        }
    }
}

/// Visits the straight parts of the dashes of a stroke, or of all of it if there is no pattern.
fn dash(points: &[Vec2], pattern: &[f64], mut visit: impl FnMut([Vec2; 2])) {
    let (mut part, mut left) = (0, pattern.first().copied().unwrap_or(f64::INFINITY));
    for pair in points.windows(2) {
        let (mut from, to) = (pair[0], pair[1]);
        loop {
            let length = from.distance(to);
            let end = if length <= left {
                to
            } else {
                from.lerp(to, left / length)
            };
            if part % 2 == 0 {
                visit([from, end]);
            }
            if length <= left {
                left -= length;
                break;
            }
            part = (part + 1) % pattern.len();
            (from, left) = (end, pattern[part]);
        }
    }
}

/// A letter that the font lacks is drawn as the replacement character.
fn triangles_of(label: &TextLabel) -> Vec<[Vec2; 3]> {
    let set = |text: &str| TextOutlines::new(text, label.height, label.align, None);
    let drawable = |letter: char| {
        if set(&letter.to_string()).is_ok() {
            letter
        } else {
            '\u{fffd}'
        }
    };
    let lettering = set(&label.text.chars().map(drawable).collect::<String>());
    let Some(profile) = lettering
        .ok()
        .and_then(|it| it.profile(GLYPH_TOLERANCE).ok())
    else {
        return Vec::new();
    };
    let right = if label.is_vertical {
        Vec2::NEG_Y
    } else {
        Vec2::X
    };
    let corners = (0..profile.complex().triangles.len())
        .map(|triangle| profile.complex().corners_of(triangle));
    corners
        .map(|corners| corners.map(|it| label.at + right * it.x - right.perp() * it.y))
        .collect()
}

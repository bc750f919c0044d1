//! Draws a page's lines, dots and text.

use super::scan::{SAMPLES, scan};
use super::{Canvas, over, pixel_of, tint_of};
use crate::export::picture::page::{Color, Label, Page, TEXT_COLOR};
use crate::math::{Vec2, distance_to_segment};
use crate::shapes::profiles::Lettering;

/// In pixels.
const GLYPH_TOLERANCE: f64 = 0.03;

pub fn draw(canvas: &mut Canvas, page: &Page) {
    let mut stencil = Stencil {
        cover: vec![0; canvas.pixels.len()],
        touched: Vec::new(),
        canvas,
    };
    for style in page.styles() {
        let nib = style.nib();
        let dashes: Vec<f64> = nib.dashes.iter().map(|length| length * page.pen).collect();
        for stroke in page.strokes.iter().filter(|stroke| stroke.style == style) {
            dash(&stroke.points, &dashes, |ends| {
                stencil.add_line(ends, nib.width * page.pen / 2.0)
            });
        }
        for &(_, at) in page.dots.iter().filter(|dot| dot.0 == style) {
            stencil.add_line([at; 2], nib.dot_radius * page.pen);
        }
        stencil.press(nib.color);
    }
    let letters = page.labels.iter().flat_map(triangles_of);
    page.arrowheads
        .iter()
        .copied()
        .chain(letters)
        .for_each(|corners| stencil.add_triangle(corners));
    stencil.press(TEXT_COLOR);
}

/// How much of each pixel one colour is to cover. Lines that meet in it do not darken each other.
struct Stencil<'a> {
    canvas: &'a mut Canvas,
    cover: Vec<u8>,
    touched: Vec<usize>,
}

impl Stencil<'_> {
    fn raise(&mut self, pixel: usize, cover: u8) {
        if self.cover[pixel] == 0 && cover > 0 {
            self.touched.push(pixel);
        }
        self.cover[pixel] = self.cover[pixel].max(cover);
    }

    /// With round ends.
    fn add_line(&mut self, [from, to]: [Vec2; 2], radius: f64) {
        let (Canvas { width, height, .. }, reach) = (&*self.canvas, radius + 0.5);
        let (width, height) = (*width, *height);
        let pixels = |ends: [f64; 2], limit: usize| {
            (ends[0].min(ends[1]) - reach) as usize
                ..((ends[0].max(ends[1]) + reach).ceil() as usize).min(limit)
        };
        for y in pixels([from.y, to.y], height) {
            let middle = y as f64 + 0.5;
            let x_at = |y: f64| {
                from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y)).clamp(0.0, 1.0)
            };
            let xs = if from.y == to.y {
                [from.x, to.x]
            } else {
                [x_at(middle - reach), x_at(middle + reach)]
            };
            for x in pixels(xs, width) {
                let [point, from, to] =
                    [Vec2::new(x as f64 + 0.5, middle), from, to].map(|it| it.extend(0.0));
                let cover = (reach - distance_to_segment(point, from, to)).min(2.0 * radius);
                self.raise(y * width + x, (cover * 255.0) as u8);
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
                    self.raise(
                        pixel,
                        self.cover[pixel].saturating_add((256 / SAMPLES) as u8),
                    );
                }
            },
        );
    }

    fn press(&mut self, color: Color) {
        let tint = tint_of(color);
        for at in self.touched.drain(..) {
            let share = f32::from(std::mem::take(&mut self.cover[at])) / 255.0;
            let pixel = &mut self.canvas.pixels[at];
            *pixel = pixel_of(over(
                tint.map(|channel| channel * share),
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
fn triangles_of(label: &Label) -> Vec<[Vec2; 3]> {
    let set = |text: &str| Lettering::new(text, label.height, label.align, None);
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
    let right = if label.runs_up { Vec2::NEG_Y } else { Vec2::X };
    let corners = (0..profile.complex().triangles.len())
        .map(|triangle| profile.complex().corners_of(triangle));
    corners
        .map(|corners| corners.map(|it| label.at + right * it.x - right.perp() * it.y))
        .collect()
}

//! A page as pixels: shaded facets, darkened in their hollows, under the page's lines and text.

mod file;
mod hollows;
mod inking;
mod scan;
mod surfaces;

use super::page::{Color, Page};

/// Red, green and blue times the opacity, and the opacity, each up to 255.
type Tint = [f32; 4];

/// Pixels in rows from the top. Colours are multiplied by their opacity.
struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 4]>,
}

pub fn encode(page: &Page) -> Vec<u8> {
    let (mut canvas, nearness) = surfaces::paint(page);
    hollows::darken(&mut canvas, &nearness);
    inking::draw(&mut canvas, page);
    file::encode(&canvas)
}

fn tint_of(color: Color) -> Tint {
    let [red, green, blue, opacity] = color.map(f32::from);
    [
        red * opacity / 255.0,
        green * opacity / 255.0,
        blue * opacity / 255.0,
        opacity,
    ]
}

fn over(top: Tint, bottom: Tint) -> Tint {
    let rest = 1.0 - top[3] / 255.0;
    std::array::from_fn(|channel| top[channel] + bottom[channel] * rest)
}

fn pixel_of(tint: Tint) -> [u8; 4] {
    tint.map(|channel| (channel + 0.5) as u8)
}

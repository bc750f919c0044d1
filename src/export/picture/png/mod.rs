//! Rasterises a page: shaded triangles with ambient occlusion, under the page's lines and text.

mod ambient_occlusion;
mod file;
mod line_art;
mod raster;
mod scanline;

use super::page::{Color, Page};

/// Red, green and blue times the opacity, and the opacity, each up to 255.
type Premultiplied = [f32; 4];

/// Pixels in rows from the top. Colours are multiplied by their opacity.
struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 4]>,
}

pub fn encode(page: &Page) -> Vec<u8> {
    let (mut canvas, nearness) = raster::rasterize(page);
    ambient_occlusion::darken(&mut canvas, &nearness);
    line_art::draw(&mut canvas, page);
    file::encode(&canvas)
}

fn premultiply(color: Color) -> Premultiplied {
    let [red, green, blue, opacity] = color.map(f32::from);
    [
        red * opacity / 255.0,
        green * opacity / 255.0,
        blue * opacity / 255.0,
        opacity,
    ]
}

fn over(top: Premultiplied, bottom: Premultiplied) -> Premultiplied {
    let rest = 1.0 - top[3] / 255.0;
    std::array::from_fn(|channel| top[channel] + bottom[channel] * rest)
}

fn pixel_of(premultiplied: Premultiplied) -> [u8; 4] {
    premultiplied.map(|channel| (channel + 0.5) as u8)
}

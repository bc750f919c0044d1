//! Z-buffer rasterisation and lighting. Bands of rows are rendered independently, in parallel.

use rayon::prelude::*;

use super::scanline::{SAMPLES, sample_at, scan};
use super::{Canvas, Premultiplied, over, pixel_of, premultiply};
use crate::export::picture::page::{Page, ProjectedTriangle};
use crate::math::{Bounds, Jagged, Vec2, Vec3};

const BAND_ROWS: usize = 16;
const NO_HIT: DepthSample = DepthSample {
    nearness: f64::NEG_INFINITY,
    facet: u32::MAX,
};

/// The lights are fixed to the camera. They give the three faces of a cube in an isometric view
/// three tones.
const KEY_LIGHT: Vec3 = Vec3::new(-0.40, 0.60, 0.693);
const FILL_LIGHT: Vec3 = Vec3::new(0.76, -0.10, 0.642);
/// The Blinn-Phong half vector between the key light and the viewer.
const HALF_VECTOR: Vec3 = Vec3::new(-0.217, 0.326, 0.920);

#[derive(Clone, Copy)]
struct DepthSample {
    nearness: f64,
    facet: u32,
}

/// Also returns the depth buffer of the opaque surfaces: larger is nearer, and the background is
/// negative infinity.
pub fn rasterize(page: &Page) -> (Canvas, Vec<f32>) {
    let [width, height] = page.size.map(|side| side as usize);
    let bands_of = |(facet, number): (&ProjectedTriangle, u32)| {
        let Bounds { min, max } = Bounds::of(facet.corners);
        let [first, last] =
            [min.y, max.y].map(|y| ((y as usize).min(height - 1) / BAND_ROWS) as u32);
        (first..=last).map(move |band| (band, number))
    };
    let bands = Jagged::collect(
        height.div_ceil(BAND_ROWS),
        page.facets.iter().zip(0..).flat_map(bands_of),
    );
    let (mut pixels, mut nearness) = (vec![[0; 4]; width * height], vec![0.0; width * height]);
    let rows = pixels
        .par_chunks_mut(BAND_ROWS * width)
        .zip(nearness.par_chunks_mut(BAND_ROWS * width));
    rows.enumerate().for_each(|(band, (pixels, nearness))| {
        rasterize_band(page, &bands[band], band * BAND_ROWS, pixels, nearness);
    });
    (
        Canvas {
            width,
            height,
            pixels,
        },
        nearness,
    )
}

fn rasterize_band(
    page: &Page,
    facets: &[u32],
    top: usize,
    pixels: &mut [[u8; 4]],
    nearness: &mut [f32],
) {
    let width = page.size[0] as usize;
    let (mut hits, mut translucent_hits) = (vec![NO_HIT; pixels.len() * SAMPLES], Vec::new());
    for &facet in facets {
        let ProjectedTriangle { corners, color, .. } = page.facets[facet as usize];
        scan(corners, width, top..top + pixels.len() / width, |span| {
            let (first, [mut nearness, slope]) =
                ((span.y - top) * width * SAMPLES + span.sample, span.z);
            for slot in span.xs.map(|x| first + x * SAMPLES) {
                if nearness > hits[slot].nearness {
                    match color[3] {
                        u8::MAX => hits[slot] = DepthSample { nearness, facet },
                        _ => translucent_hits.push((slot, DepthSample { nearness, facet })),
                    }
                }
                nearness += slope;
            }
        });
    }
    translucent_hits
        .retain(|(slot, translucent_hit)| translucent_hit.nearness > hits[*slot].nearness);
    translucent_hits.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.nearness.total_cmp(&b.1.nearness)));

    let (background, mut translucent_hits, mut lit) = (
        premultiply(page.background),
        translucent_hits.into_iter().peekable(),
        Vec::new(),
    );
    for (pixel, hits) in hits.chunks(SAMPLES).enumerate() {
        let (x, y) = (pixel % width, top + pixel / width);
        // A facet is lit once in each pixel.
        lit.clear();
        lit.push((NO_HIT.facet, background));
        let mut color_at = |facet: u32, sample: usize| {
            lit.iter()
                .find(|known| known.0 == facet)
                .map(|known| known.1)
                .unwrap_or_else(|| {
                    let premultiplied =
                        light(&page.facets[facet as usize], sample_at(x, y, sample));
                    lit.push((facet, premultiplied));
                    premultiplied
                })
        };
        let has_translucent_hit = translucent_hits
            .peek()
            .is_some_and(|translucent_hit| translucent_hit.0 / SAMPLES == pixel);
        let count = if !has_translucent_hit && hits.iter().all(|hit| hit.facet == hits[0].facet) {
            1
        } else {
            SAMPLES
        };
        let mut mean = Premultiplied::default();
        for (sample, hit) in hits[..count].iter().enumerate() {
            let mut premultiplied = color_at(hit.facet, sample);
            while let Some((_, translucent_hit)) = translucent_hits
                .next_if(|translucent_hit| translucent_hit.0 == pixel * SAMPLES + sample)
            {
                premultiplied = over(color_at(translucent_hit.facet, sample), premultiplied);
            }
            (0..4).for_each(|channel| mean[channel] += premultiplied[channel] / count as f32);
        }
        (pixels[pixel], nearness[pixel]) = (pixel_of(mean), hits[3].nearness as f32);
    }
}

fn light(facet: &ProjectedTriangle, at: Vec2) -> Premultiplied {
    let [a, b, c] = facet.corners.map(|corner| corner.truncate() - at);
    let [first, second, third] = facet.normals;
    let normal =
        first * b.perp_dot(c).abs() + second * c.perp_dot(a).abs() + third * a.perp_dot(b).abs();
    let normal = normal.normalize_or(Vec3::Z);
    let toward = |light_direction: Vec3| normal.dot(light_direction).max(0.0);
    let diffuse = 0.3 + 0.08 * normal.y + 0.82 * toward(KEY_LIGHT) + 0.2 * toward(FILL_LIGHT);
    let specular = 0.14 * (0..6).fold(toward(HALF_VECTOR), |power, _| power * power);
    // Squares stand in for sRGB's curve, and come out the same on every platform.
    let lit = |channel: u8| {
        let fraction = f64::from(channel) / 255.0;
        ((fraction * fraction * diffuse + specular + 0.012 * diffuse)
            .sqrt()
            .min(1.0)
            * f64::from(facet.color[3])) as f32
    };
    [
        lit(facet.color[0]),
        lit(facet.color[1]),
        lit(facet.color[2]),
        facet.color[3].into(),
    ]
}

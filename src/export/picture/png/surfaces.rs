//! Finds the nearest facet at each sample, and lights it. Bands of rows are painted apart, in parallel.

use rayon::prelude::*;

use super::scan::{SAMPLES, sample_at, scan};
use super::{Canvas, Tint, over, pixel_of, tint_of};
use crate::export::picture::page::{Facet, Page};
use crate::math::{Bounds, Jagged, Vec2, Vec3};

const BAND: usize = 16;
const NOTHING: Hit = Hit {
    nearness: f64::NEG_INFINITY,
    facet: u32::MAX,
};

/// The lamps move with the camera. They give the three faces of a cube in an isometric view three tones.
const KEY_LAMP: Vec3 = Vec3::new(-0.40, 0.60, 0.693);
const FILL_LAMP: Vec3 = Vec3::new(0.76, -0.10, 0.642);
/// Halfway between the key lamp and the viewer.
const GLINT: Vec3 = Vec3::new(-0.217, 0.326, 0.920);

#[derive(Clone, Copy)]
struct Hit {
    nearness: f64,
    facet: u32,
}

/// Also gives the nearness of what is opaque at each pixel, which is infinitely far where there is nothing.
pub fn paint(page: &Page) -> (Canvas, Vec<f32>) {
    let [width, height] = page.size.map(|side| side as usize);
    let bands_of = |(facet, number): (&Facet, u32)| {
        let Bounds { min, max } = Bounds::of(facet.corners);
        let [first, last] = [min.y, max.y].map(|y| ((y as usize).min(height - 1) / BAND) as u32);
        (first..=last).map(move |band| (band, number))
    };
    let bands = Jagged::collect(
        height.div_ceil(BAND),
        page.facets.iter().zip(0..).flat_map(bands_of),
    );
    let (mut pixels, mut nearness) = (vec![[0; 4]; width * height], vec![0.0; width * height]);
    let rows = pixels
        .par_chunks_mut(BAND * width)
        .zip(nearness.par_chunks_mut(BAND * width));
    rows.enumerate().for_each(|(band, (pixels, nearness))| {
        paint_band(page, &bands[band], band * BAND, pixels, nearness);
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

fn paint_band(
    page: &Page,
    facets: &[u32],
    top: usize,
    pixels: &mut [[u8; 4]],
    nearness: &mut [f32],
) {
    let width = page.size[0] as usize;
    let (mut hits, mut veils) = (vec![NOTHING; pixels.len() * SAMPLES], Vec::new());
    for &facet in facets {
        let Facet { corners, color, .. } = page.facets[facet as usize];
        scan(corners, width, top..top + pixels.len() / width, |span| {
            let (first, [mut nearness, slope]) =
                ((span.y - top) * width * SAMPLES + span.sample, span.z);
            for slot in span.xs.map(|x| first + x * SAMPLES) {
                if nearness > hits[slot].nearness {
                    match color[3] {
                        u8::MAX => hits[slot] = Hit { nearness, facet },
                        _ => veils.push((slot, Hit { nearness, facet })),
                    }
                }
                nearness += slope;
            }
        });
    }
    veils.retain(|(slot, veil)| veil.nearness > hits[*slot].nearness);
    veils.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.nearness.total_cmp(&b.1.nearness)));

    let (background, mut veils, mut lit) = (
        tint_of(page.background),
        veils.into_iter().peekable(),
        Vec::new(),
    );
    for (pixel, hits) in hits.chunks(SAMPLES).enumerate() {
        let (x, y) = (pixel % width, top + pixel / width);
        // A facet is lit once in each pixel.
        lit.clear();
        lit.push((NOTHING.facet, background));
        let mut tint_at = |facet: u32, sample: usize| {
            lit.iter()
                .find(|known| known.0 == facet)
                .map(|known| known.1)
                .unwrap_or_else(|| {
                    let tint = light(&page.facets[facet as usize], sample_at(x, y, sample));
                    lit.push((facet, tint));
                    tint
                })
        };
        let is_veiled = veils.peek().is_some_and(|veil| veil.0 / SAMPLES == pixel);
        let count = if !is_veiled && hits.iter().all(|hit| hit.facet == hits[0].facet) {
            1
        } else {
            SAMPLES
        };
        let mut mean = Tint::default();
        for (sample, hit) in hits[..count].iter().enumerate() {
            let mut tint = tint_at(hit.facet, sample);
            while let Some((_, veil)) = veils.next_if(|veil| veil.0 == pixel * SAMPLES + sample) {
                tint = over(tint_at(veil.facet, sample), tint);
            }
            (0..4).for_each(|channel| mean[channel] += tint[channel] / count as f32);
        }
        (pixels[pixel], nearness[pixel]) = (pixel_of(mean), hits[3].nearness as f32);
    }
}

fn light(facet: &Facet, at: Vec2) -> Tint {
    let [a, b, c] = facet.corners.map(|corner| corner.truncate() - at);
    let [first, second, third] = facet.normals;
    let normal =
        first * b.perp_dot(c).abs() + second * c.perp_dot(a).abs() + third * a.perp_dot(b).abs();
    let normal = normal.normalize_or(Vec3::Z);
    let toward = |lamp: Vec3| normal.dot(lamp).max(0.0);
    let diffuse = 0.3 + 0.08 * normal.y + 0.82 * toward(KEY_LAMP) + 0.2 * toward(FILL_LAMP);
    let glint = 0.14 * (0..6).fold(toward(GLINT), |power, _| power * power);
    // Squares stand in for sRGB's curve, and come out the same on every platform.
    let lit = |channel: u8| {
        let share = f64::from(channel) / 255.0;
        ((share * share * diffuse + glint + 0.012 * diffuse)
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

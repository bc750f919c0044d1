//! Ambient occlusion from the depths of the pixels.
//!
//! Each pixel samples pairs of pixels on opposite sides of it. On a plane their elevation angles
//! cancel; in a concavity their sum is positive.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Canvas;
use crate::math::unit_at;

/// As a fraction of the picture's shorter side.
const SAMPLE_RADIUS: f64 = 0.035;
const PAIRS: usize = 10;
/// Each pixel of a tile this wide samples different directions, and the tile is then averaged.
const TILE: usize = 3;
const STRENGTH: f32 = 0.7;
/// In radians, roughly. It keeps the creases between the facets of a curved face from darkening.
const ANGLE_BIAS: f32 = 0.2;

pub fn darken(canvas: &mut Canvas, nearness: &[f32]) {
    let (width, height) = (canvas.width, canvas.height);
    let max_radius = SAMPLE_RADIUS * width.min(height) as f64;
    let spiral: Vec<_> = (0..PAIRS * TILE * TILE)
        .map(|step| spiral_step(step, max_radius))
        .collect();
    let occlusion_at = |pixel: usize| {
        let (x, y, here) = (pixel % width, pixel / width, nearness[pixel]);
        if !here.is_finite() {
            return 0.0;
        }
        let rise = |dx: isize, dy: isize| {
            let (x, y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            if x < width && y < height {
                nearness[y * width + x] - here
            } else {
                f32::NEG_INFINITY
            }
        };
        let mut sum = 0.0;
        for &(dx, dy, run) in spiral[y % TILE * TILE + x % TILE..]
            .iter()
            .step_by(TILE * TILE)
        {
            let (one, other) = (rise(dx, dy), rise(-dx, -dy));
            if one + other > 0.0 {
                let elevation = |rise: f32| rise / (rise * rise + run * run).sqrt();
                // Range check: an occluder far in front is a separate object, and is attenuated.
                let gap = (one + other) / (4.0 * max_radius as f32);
                sum += (elevation(one) + elevation(other) - ANGLE_BIAS).clamp(0.0, 1.0)
                    / (1.0 + gap * gap);
            }
        }
        sum / PAIRS as f32
    };
    let occlusion: Vec<f32> = (0..width * height)
        .into_par_iter()
        .with_min_len(width)
        .map(occlusion_at)
        .collect();
    let inner_rows = canvas
        .pixels
        .par_chunks_mut(width)
        .enumerate()
        .skip(1)
        .take(height - 2);
    inner_rows.for_each(|(y, row)| {
        for x in (1..width - 1).filter(|x| nearness[y * width + x].is_finite()) {
            let tile = (y - 1..=y + 1).flat_map(|y| &occlusion[y * width + x - 1..][..TILE]);
            let light = 1.0 - STRENGTH * tile.sum::<f32>() / (TILE * TILE) as f32;
            row[x][..3]
                .iter_mut()
                .for_each(|channel| *channel = (f32::from(*channel) * light + 0.5) as u8);
        }
    });
}

/// An offset in whole pixels, and its length. Steps turn by the golden angle.
fn spiral_step(step: usize, max_radius: f64) -> (isize, isize, f32) {
    let radius = 1.5 + max_radius * step as f64 / (PAIRS * TILE * TILE) as f64;
    let offset = (unit_at(step as f64 * PI * (3.0 - 5f64.sqrt())) * radius).round();
    (offset.x as isize, offset.y as isize, offset.length() as f32)
}

//! Ambient occlusion from the depths of the pixels.
//!
//! Each pixel looks at pairs of others on opposite sides of it. On a plane, one is as far up as the other is
//! down; in a hollow, their angles of elevation add up to more than nothing.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Canvas;
use crate::math::spoke_at;

/// As a share of the picture's shorter side.
const REACH: f64 = 0.035;
const PAIRS: usize = 10;
/// The pixels of a square this wide each look in other directions, and the square is then averaged.
const TILE: usize = 3;
const STRENGTH: f32 = 0.7;
/// In radians, roughly. The bends between the facets of a round face are no hollows.
const SHALLOWEST: f32 = 0.2;

pub fn darken(canvas: &mut Canvas, nearness: &[f32]) {
    let (width, height) = (canvas.width, canvas.height);
    let reach = REACH * width.min(height) as f64;
    let spiral: Vec<_> = (0..PAIRS * TILE * TILE)
        .map(|step| spiral_step(step, reach))
        .collect();
    let hollowness = |pixel: usize| {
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
                // What is far in front is another thing, and casts no shade.
                let gap = (one + other) / (4.0 * reach as f32);
                sum += (elevation(one) + elevation(other) - SHALLOWEST).clamp(0.0, 1.0)
                    / (1.0 + gap * gap);
            }
        }
        sum / PAIRS as f32
    };
    let hollows: Vec<f32> = (0..width * height)
        .into_par_iter()
        .with_min_len(width)
        .map(hollowness)
        .collect();
    let inner_rows = canvas
        .pixels
        .par_chunks_mut(width)
        .enumerate()
        .skip(1)
        .take(height - 2);
    inner_rows.for_each(|(y, row)| {
        for x in (1..width - 1).filter(|x| nearness[y * width + x].is_finite()) {
            let tile = (y - 1..=y + 1).flat_map(|y| &hollows[y * width + x - 1..][..TILE]);
            let light = 1.0 - STRENGTH * tile.sum::<f32>() / (TILE * TILE) as f32;
            row[x][..3]
                .iter_mut()
                .for_each(|channel| *channel = (f32::from(*channel) * light + 0.5) as u8);
        }
    });
}

/// An offset in whole pixels, and its length. Steps turn by the golden angle.
fn spiral_step(step: usize, reach: f64) -> (isize, isize, f32) {
    let radius = 1.5 + reach * step as f64 / (PAIRS * TILE * TILE) as f64;
    let offset = (spoke_at(step as f64 * PI * (3.0 - 5f64.sqrt())) * radius).round();
    (offset.x as isize, offset.y as isize, offset.length() as f32)
}

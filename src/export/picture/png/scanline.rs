//! Multisampled scan conversion of triangles, with an n-rooks sample pattern.

use std::ops::Range;

use crate::math::{Vec2, Vec3};

pub const SAMPLES: usize = 8;
/// The column of the sample in each row, spread so that edges at any angle get many shades.
const COLUMNS: [u8; SAMPLES] = [4, 1, 6, 3, 0, 5, 2, 7];

/// The samples of one row of samples in a range of pixels.
pub struct ScanSpan {
    pub y: usize,
    pub sample: usize,
    pub xs: Range<usize>,
    /// The z at the first sample, and its change to the next.
    pub z: [f64; 2],
}

pub fn sample_at(x: usize, y: usize, sample: usize) -> Vec2 {
    let within = Vec2::new(COLUMNS[sample].into(), sample as f64) + 0.5;
    Vec2::new(x as f64, y as f64) + within / SAMPLES as f64
}

/// A sample on a side that two triangles share is in just one of them.
pub fn scan(
    mut corners: [Vec3; 3],
    width: usize,
    ys: Range<usize>,
    mut visit: impl FnMut(ScanSpan),
) {
    corners.sort_by(|a, b| a.y.total_cmp(&b.y));
    let [top, middle, bottom] = corners;
    let row_from = |y: f64| {
        ((y * SAMPLES as f64 - 0.5).ceil() as usize).clamp(ys.start * SAMPLES, ys.end * SAMPLES)
    };
    for row in row_from(top.y)..row_from(bottom.y) {
        let (y, sample) = (row / SAMPLES, row % SAMPLES);
        let origin = sample_at(0, y, sample);
        let cross =
            |from: Vec3, to: Vec3| from + (to - from) * ((origin.y - from.y) / (to.y - from.y));
        let long = cross(top, bottom);
        let short = if origin.y < middle.y {
            cross(top, middle)
        } else {
            cross(middle, bottom)
        };
        let (left, right) = if long.x < short.x {
            (long, short)
        } else {
            (short, long)
        };
        let [start, end] = [left.x, right.x].map(|x| ((x - origin.x).ceil() as usize).min(width));
        if start < end {
            let slope = (right.z - left.z) / (right.x - left.x);
            visit(ScanSpan {
                y,
                sample,
                xs: start..end,
                z: [left.z + slope * (start as f64 + origin.x - left.x), slope],
            });
        }
    }
}

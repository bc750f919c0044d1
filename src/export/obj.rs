//! Wavefront OBJ.

use std::fmt::Write;

use rayon::prelude::*;

use super::Options;
use crate::brep::{Soup, VOID};

const LINES_PER_TASK: usize = 8192;

/// Every triangle once, then wires and points. Each coordinate reads back as the same `f64`.
pub(super) fn encode(soup: &Soup, options: &Options) -> Vec<u8> {
    let name = options.name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    let mut parts = vec![format!("# geomc, units: {}\no {name}\n", options.units)];
    parts.extend(lines(&soup.points, |text, _, point| {
        // Adding zero turns -0 into 0.
        let [x, y, z] = (*point + 0.0).to_array().map(Shortest);
        writeln!(text, "v {x} {y} {z}")
    }));
    parts.extend(lines(&soup.triangles, |text, index, &[a, b, c]| {
        let [behind, in_front] = soup.facets[soup.triangle_facets[index] as usize].fills;
        let (b, c) = if behind == VOID && in_front != behind { (c, b) } else { (b, c) };
        writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1)
    }));
    parts.extend(lines(&soup.segments, |text, _, segment| {
        let [start, end] = segment.ends;
        if segment.kept { writeln!(text, "l {} {}", start + 1, end + 1) } else { Ok(()) }
    }));
    parts.extend(lines(&soup.marks, |text, _, mark| writeln!(text, "p {}", mark.point + 1)));
    parts.concat().into_bytes()
}

/// Prints `items` in parallel, in order.
fn lines<T: Sync>(
    items: &[T],
    print: impl Fn(&mut String, usize, &T) -> std::fmt::Result + Sync,
) -> Vec<String> {
    let task = |(task, items): (usize, &[T])| {
        let mut text = String::new();
        for (index, item) in items.iter().enumerate() {
            print(&mut text, task * LINES_PER_TASK + index, item).expect("a string takes any text");
        }
        text
    };
    items.par_chunks(LINES_PER_TASK).enumerate().map(task).collect()
}

/// The fewest digits that name a number, with an exponent where that saves a run of zeros.
struct Shortest(f64);

impl std::fmt::Display for Shortest {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let plain = self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs());
        if plain { write!(out, "{}", self.0) } else { write!(out, "{:e}", self.0) }
    }
}

//! Printing for the text formats.

use rayon::prelude::*;

use crate::math::Vec3;

const LINES_PER_TASK: usize = 8192;

/// Prints `items` in parallel, in order.
pub fn lines<T: Sync>(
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
    items
        .par_chunks(LINES_PER_TASK)
        .enumerate()
        .map(task)
        .collect()
}

/// The fewest digits that name a number, with an exponent where that saves a run of zeros.
pub struct ShortestFloat(pub f64);

impl std::fmt::Display for ShortestFloat {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let plain = self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs());
        if plain {
            write!(out, "{}", self.0)
        } else {
            write!(out, "{:e}", self.0)
        }
    }
}

/// A point's coordinates, each of which reads back as the same `f64`.
pub fn coordinates(point: Vec3) -> [ShortestFloat; 3] {
    // Adding zero turns -0 into 0.
    (point + 0.0).to_array().map(ShortestFloat)
}

/// For an attribute or the content of an element.
pub fn xml_escaped(text: &str) -> String {
    let is_illegal =
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_illegal, " ").replace('&', "&amp;");
    text.replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

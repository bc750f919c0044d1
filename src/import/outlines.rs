//! Loose strokes, as in a file for a cutter, joined into outlines.

use std::ops::Range;

use super::ImportError;
use crate::math::{Bounds, weld_points};
use crate::shapes::{Figure, Stroke};

/// Ends within this fraction of the drawing's size meet: programs print as few as six digits.
const RELATIVE_GAP_TOLERANCE: f64 = 1e-5;

/// The even-odd inside of `strokes`, each with its span. One that is drawn twice counts once.
pub fn join(mut strokes: Vec<(Stroke, Range<usize>)>) -> Result<Figure, ImportError> {
    let mut seen = std::collections::BTreeSet::new();
    strokes.retain(|(stroke, _)| {
        let mut ends = stroke
            .ends
            .map(|end| (end + 0.0).to_array().map(f64::to_bits));
        ends.sort_unstable();
        seen.insert((ends, postcard::to_stdvec(&stroke.curve).ok()))
    });
    let ends: Vec<_> = strokes
        .iter()
        .flat_map(|(stroke, _)| stroke.ends)
        .map(|end| end.extend(0.0))
        .collect();
    let bounds = Bounds::of(ends.iter().copied());
    if let Some(end) = ends.iter().position(|end| !end.is_finite()) {
        return Err(ImportError::new("this lies too far away to compute with")
            .at(strokes[end / 2].1.clone()));
    }
    if ends.is_empty() {
        return Ok(Figure {
            strokes: Vec::new(),
            is_even_odd: true,
        });
    }
    // A whole circle's ends span nothing, so its start alone must give a scale.
    let tolerance = (RELATIVE_GAP_TOLERANCE * bounds.size().max_element())
        .max(1e-12 * bounds.largest_coordinate())
        .max(1e-12);
    let (welded, clusters) = weld_points(&ends, tolerance);
    let mut is_open = vec![false; welded.len()];
    for (end, &cluster) in clusters.iter().enumerate() {
        is_open[cluster as usize] ^= true;
        strokes[end / 2].0.ends[end % 2] = welded[cluster as usize].truncate();
    }
    if let Some(end) = clusters
        .iter()
        .position(|&cluster| is_open[cluster as usize])
    {
        let error = ImportError::new(format!("the outline is open at {}", ends[end].truncate()));
        return Err(error
            .at(strokes[end / 2].1.clone())
            .help("close it, or remove lines that outline nothing"));
    }
    Ok(Figure {
        strokes: strokes.into_iter().map(|(stroke, _)| stroke).collect(),
        is_even_odd: true,
    })
}

//! Assembles the regions, removes those that the weld has collapsed, and validates the result.

use super::KernelError;
use super::refit::refit_planes;
use crate::brep::{Brep, Complex, RegionLabel, VOID};
use crate::math::{DisjointSets, Id};

/// Returns a valid shape and, for each of its regions, the label that it had in `complex`.
///
/// `resolution` is that of the latest weld, and `coarsest` that of any weld that the shape has been
/// through.
pub fn finish(
    complex: Complex,
    resolution: f64,
    coarsest: f64,
) -> Result<(Brep, Vec<RegionLabel>), KernelError> {
    let (mut shape, mut origins) = Brep::assemble_with_origins(complex);
    loop {
        // Repairs are rare, so validation runs in parallel with the search for collapsed regions.
        let complex = match rayon::join(
            || merge_collapsed_regions(&shape, resolution),
            || shape.validate(),
        ) {
            (Some(merged), _) => merged,
            (None, Ok(())) => return Ok((shape, origins)),
            // A result far smaller than its operands may only need its planes refitted.
            (None, Err(error)) => refit_planes(&shape, coarsest)
                .ok_or_else(|| KernelError::Invalid(error.to_string()))?,
        };

        // Reassemble the repaired complex, and compose the two maps back to the input's labels.
        let (next, regions) = Brep::assemble_with_origins(complex);
        (shape, origins) = (
            next,
            regions
                .iter()
                .map(|&label| origins[label.region_index()])
                .collect(),
        );
    }
}

/// [`finish`] for a solid that is known to be bounded by one closed 2-manifold.
pub fn finish_one_shell(
    complex: Complex,
    resolution: f64,
    coarsest: f64,
) -> Result<Brep, KernelError> {
    let complex = match Brep::of_one_shell(complex) {
        Ok(shape) => match merge_collapsed_regions(&shape, resolution) {
            None => return Ok(shape),
            Some(merged) => merged,
        },
        Err(complex) => *complex,
    };
    Ok(finish(complex, resolution, coarsest)?.0)
}

/// Merges each region that the weld has collapsed to zero thickness into the neighbour across its
/// largest triangle. `None` if there is no such region.
fn merge_collapsed_regions(shape: &Brep, resolution: f64) -> Option<Complex> {
    let complex = shape.complex();
    let volumes = shape.region_volumes()?;

    // A collapsed region has a volume of about its area times the resolution. The squared diagonal
    // stands in for the area, so that most shapes need no pass over their triangles.
    let max_thin_volume = resolution * shape.bounds().size().length_squared();
    if volumes.iter().all(|&volume| volume > max_thin_volume) {
        return None;
    }
    let is_thin =
        |label: RegionLabel| label != VOID && volumes[label.region_index()] <= max_thin_volume;

    // By label: the boundary's area, its largest triangle's area, and the label across that
    // triangle. Only the entries of thin regions are complete.
    let mut boundaries = vec![(0.0, -1.0, VOID); volumes.len() + 1];
    for triangle in 0..complex.triangles.len() {
        let [behind, in_front] = complex.facet_of(triangle).labels;
        if !(is_thin(behind) || is_thin(in_front)) {
            continue;
        }
        let area = complex.area_of(triangle);

        // A sheet has one label on both sides, and bounds nothing.
        for (own, other) in [(behind, in_front), (in_front, behind)]
            .into_iter()
            .filter(|_| behind != in_front)
        {
            let (total, largest, neighbour) = boundaries[own.index()];
            boundaries[own.index()] = if area > largest {
                (total + area, area, other)
            } else {
                (total + area, largest, neighbour)
            };
        }
    }

    // A slab's boundary has twice the area of one side, so a region counts as collapsed if its mean
    // thickness is at most half the resolution. Join each to its chosen neighbour.
    let mut merged = DisjointSets::new(boundaries.len());
    let is_collapsed = |label: RegionLabel| {
        is_thin(label)
            && volumes[label.region_index()] <= 0.25 * resolution * boundaries[label.index()].0
    };
    let labels = RegionLabel::range(boundaries.len());
    labels.clone().find(|&label| is_collapsed(label))?;
    labels
        .clone()
        .filter(|&label| is_collapsed(label))
        .for_each(|label| merged.join(label.0, boundaries[label.index()].2.0));

    // Each set takes the label of its member that is not collapsed. Collapsed regions that chose
    // only each other become one, which the next iteration examines again.
    let mut survivors: Vec<RegionLabel> = labels.clone().collect();
    labels
        .clone()
        .filter(|&label| !is_collapsed(label))
        .for_each(|label| survivors[merged.find(label.0) as usize] = label);
    let survivors: Vec<RegionLabel> = labels
        .map(|label| survivors[merged.find(label.0) as usize])
        .collect();

    // Relabel the facets, and drop the triangles between merged regions. Sheets stay.
    let mut result = Complex {
        triangles: Vec::new(),
        triangle_facets: Vec::new(),
        ..complex.clone()
    };
    result
        .facets
        .iter_mut()
        .for_each(|facet| facet.labels = facet.labels.map(|label| survivors[label.index()]));
    for (&corners, &facet) in complex.triangles.iter().zip(&complex.triangle_facets) {
        let [before, after] = [complex, &result].map(|it| it.facets[facet as usize].labels);
        if before[0] == before[1] || after[0] != after[1] {
            result.triangles.push(corners);
            result.triangle_facets.push(facet);
        }
    }
    Some(result)
}

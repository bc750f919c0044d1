//! The last step of the weld, which needs regions, and the check of the result.

use super::KernelError;
use super::refit::refitted;
use crate::brep::{Brep, Complex, VOID};
use crate::math::DisjointSets;

/// `resolution` is that of the latest weld, and `coarsest` that of any that the shape has been through.
pub fn finish(
    complex: Complex,
    resolution: f64,
    coarsest: f64,
) -> Result<(Brep, Vec<u32>), KernelError> {
    let (mut shape, mut origins) = Brep::assemble_with_origins(complex);
    loop {
        let complex = match rayon::join(
            || without_flat_regions(&shape, resolution),
            || shape.validate(),
        ) {
            (Some(thicker), _) => thicker,
            (None, Ok(())) => return Ok((shape, origins)),
            (None, Err(fault)) => {
                refitted(&shape, coarsest).ok_or_else(|| KernelError::Invalid(fault.to_string()))?
            }
        };
        let (next, regions) = Brep::assemble_with_origins(complex);
        (shape, origins) = (
            next,
            regions
                .iter()
                .map(|&fill| origins[fill as usize - 1])
                .collect(),
        );
    }
}

/// A region that the weld has pressed flat joins the neighbour that it shares its largest triangle
/// with. `None` if there is no such region.
fn without_flat_regions(shape: &Brep, resolution: f64) -> Option<Complex> {
    let complex = shape.complex();
    let volumes = shape.region_volumes()?;
    let surely_thick = resolution * shape.bounds().size().length_squared();
    if volumes.iter().all(|&volume| volume > surely_thick) {
        return None;
    }
    let is_thin = |fill: u32| fill != VOID && volumes[fill as usize - 1] <= surely_thick;
    // By fill: its boundary's area, and its largest triangle's area and other side.
    let mut borders = vec![(0.0, -1.0, VOID); volumes.len() + 1];
    for triangle in 0..complex.triangles.len() {
        let [behind, in_front] = complex.facet_of(triangle).fills;
        if !(is_thin(behind) || is_thin(in_front)) {
            continue;
        }
        let area = complex.area_of(triangle);
        for (own, other) in [(behind, in_front), (in_front, behind)]
            .into_iter()
            .filter(|_| behind != in_front)
        {
            let (total, largest, neighbour) = borders[own as usize];
            borders[own as usize] = if area > largest {
                (total + area, area, other)
            } else {
                (total + area, largest, neighbour)
            };
        }
    }
    let mut merged = DisjointSets::new(borders.len());
    let is_flat = |fill: u32| {
        is_thin(fill) && volumes[fill as usize - 1] <= 0.25 * resolution * borders[fill as usize].0
    };
    let fills = 0..borders.len() as u32;
    fills.clone().find(|&fill| is_flat(fill))?;
    fills
        .clone()
        .filter(|&fill| is_flat(fill))
        .for_each(|fill| merged.join(fill, borders[fill as usize].2));
    // Flat regions that chose only each other become one, which the next round looks at again.
    let mut survivors: Vec<u32> = fills.clone().collect();
    fills
        .clone()
        .filter(|&fill| !is_flat(fill))
        .for_each(|fill| survivors[merged.find(fill) as usize] = fill);
    let survivors: Vec<u32> = fills
        .map(|fill| survivors[merged.find(fill) as usize])
        .collect();

    let mut result = Complex {
        triangles: Vec::new(),
        triangle_facets: Vec::new(),
        ..complex.clone()
    };
    result
        .facets
        .iter_mut()
        .for_each(|facet| facet.fills = facet.fills.map(|fill| survivors[fill as usize]));
    for (&corners, &facet) in complex.triangles.iter().zip(&complex.triangle_facets) {
        let [before, after] = [complex, &result].map(|it| it.facets[facet as usize].fills);
        if before[0] == before[1] || after[0] != after[1] {
            result.triangles.push(corners);
            result.triangle_facets.push(facet);
        }
    }
    Some(result)
}

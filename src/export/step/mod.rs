//! STEP, as AP214: a solid for each region, on the true surfaces.

mod bodies;
mod exchange;
mod geometry;
mod loops;
mod product;
mod shells;
mod solids;
mod touching;
mod validity;

use self::bodies::BodyWriter;
use self::exchange::ExchangeFile;
use self::geometry::GeometryWriter;
use self::product::StepPart;
use self::shells::ManifoldShells;
use super::parts::region_name;
use super::{ExportError, ExportOptions, ExportOutput};
use crate::brep::Brep;
use crate::brep::trimmed::Trimmed;
use crate::math::Jagged;

/// In metres. CAD kernels hold their tolerances between about 10⁻⁷ mm and 1 mm, whatever a file
/// says.
const USUAL_SIZES: std::ops::Range<f64> = 1e-7..1e5;

pub(super) fn encode(brep: &Brep, options: &ExportOptions) -> Result<ExportOutput, ExportError> {
    let shape = Trimmed::divided(brep)?;
    let (complex, shells) = (shape.complex(), ManifoldShells::of(&shape));
    let mut bodies = BodyWriter::new(
        &shape,
        &shells,
        GeometryWriter::new(ExchangeFile::new(&options.name)),
    );
    let (mut parts, mut solids) = (Vec::new(), Vec::new());

    // One solid for each region, from all the shells that bound it.
    let bounding = shells
        .regions
        .iter()
        .zip(0..)
        .filter_map(|(region, shell)| Some(((*region)?, shell)));
    for (region, own) in Jagged::collect(complex.regions.len(), bounding)
        .iter()
        .enumerate()
    {
        let (name, material) = (
            region_name(complex, region, &options.name),
            complex.regions[region].material.as_ref(),
        );
        for solid in solids::solids_of(&shells, own) {
            parts.push(StepPart {
                item: bodies.solid(&name, &solid),
                name: name.clone(),
                representation: "ADVANCED_BREP_SHAPE_REPRESENTATION",
                material,
            });
            solids.push(solid);
        }
    }
    // One part for each sheet, and one for all wires and points.
    let sheets = (0..)
        .zip(&shells.regions)
        .filter(|(_, region)| region.is_none());
    for (number, (shell, _)) in (1..).zip(sheets) {
        let attributes = shape.attributes(shells.faces[shell as usize][0].face);
        let (name, material) = (
            format!("{} sheet {number}", options.name),
            attributes.material.as_ref(),
        );
        let item = bodies.sheet(&name, shell);
        parts.push(StepPart {
            name,
            representation: "MANIFOLD_SURFACE_SHAPE_REPRESENTATION",
            item,
            material,
        });
    }
    let name = format!("{} wires", options.name);
    if let Some(item) = bodies.wires(&name) {
        let representation = "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION";
        parts.push(StepPart {
            name,
            representation,
            item,
            material: None,
        });
    }

    let mut geometry = bodies.geometry;
    product::write(&mut geometry, &parts, options, shape.uncertainty);
    let mut warnings = shape.warnings(&options.name);
    warnings.extend(validity::warning(&shells, &solids, &options.name));
    let size = brep.bounds().size().max_element() * options.unit_in_metres;
    if !parts.is_empty() && size > 0.0 && !USUAL_SIZES.contains(&size) {
        let name = &options.name;
        warnings.push(format!(
            "`{name}` is {size:.0e} m across, and CAD programs may not read it as valid"
        ));
    }
    Ok(ExportOutput {
        files: vec![geometry.file.into_bytes()],
        warnings,
        faceted_faces: Some(shape.faceted_faces()),
    })
}

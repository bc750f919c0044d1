//! STEP, as AP214: a solid for each region, on the true surfaces.

mod bodies;
mod exchange;
mod geometry;
mod product;
mod shells;

use self::bodies::Bodies;
use self::exchange::Exchange;
use self::geometry::Geometry;
use self::product::Part;
use self::shells::Shells;
use super::parts::region_name;
use super::trimmed::Trimmed;
use super::{ExportError, Options, Written};
use crate::brep::Brep;
use crate::math::Groups;

pub(super) fn encode(brep: &Brep, options: &Options) -> Result<Written, ExportError> {
    let shape = Trimmed::of(brep)?;
    let (soup, shells) = (shape.soup(), Shells::of(&shape));
    let mut bodies = Bodies::new(&shape, &shells, Geometry::new(Exchange::new(&options.name)));
    let mut parts = Vec::new();

    let bounding = shells.regions.iter().zip(0..).filter_map(|(region, shell)| Some(((*region)?, shell)));
    for (region, own) in Groups::collect(soup.fills.len(), bounding).iter().enumerate() {
        let (name, material) =
            (region_name(soup, region, &options.name), soup.fills[region].material.as_ref());
        let item = bodies.solid(&name, own);
        parts.push(Part { name, representation: "ADVANCED_BREP_SHAPE_REPRESENTATION", item, material });
    }
    let sheets = (0..).zip(&shells.regions).filter(|(_, region)| region.is_none());
    for (number, (shell, _)) in (1..).zip(sheets) {
        let style = shape.style(shells.sides[shell as usize][0].face);
        let (name, material) = (format!("{} sheet {number}", options.name), style.material.as_ref());
        let item = bodies.sheet(&name, shell);
        parts.push(Part { name, representation: "MANIFOLD_SURFACE_SHAPE_REPRESENTATION", item, material });
    }
    let name = format!("{} wires", options.name);
    if let Some(item) = bodies.wires(&name) {
        let representation = "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION";
        parts.push(Part { name, representation, item, material: None });
    }

    let mut geometry = bodies.geometry;
    product::write(&mut geometry, &parts, options, shape.uncertainty);
    Ok(Written {
        files: vec![geometry.file.into_bytes()],
        warnings: shape.warnings(&options.name),
        faceted_faces: Some(shape.faceted_faces()),
    })
}

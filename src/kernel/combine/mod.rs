//! One operator on operands of any dimension: cut them all against each other, classify every cell
//! against each operand, and keep what the operator selects (Arruda 2005).

mod edges;
mod rebuild;
mod rules;
mod wires;

use self::rules::{MemberRole, Role, Rules};
use self::wires::Wires;
use super::arrangement::{Arranger, Members};
use super::operands::Selection;
use super::{CsgNode, KernelError, Leaf, Operator};
use crate::brep::{Brep, Complex, LabelledFacet, Material, RegionAttributes, VOID};
use crate::geometry::Mesh;
use crate::math::Bounds;

pub enum Operand<'a> {
    /// The node of an expression that is a plain solid, and its material.
    Solid(u32, Option<Material>),
    Shape(&'a Leaf, &'a Brep),
}

pub fn combine(
    operator: Operator,
    operands: &[Operand],
    nodes: &[CsgNode],
    arranger: &mut Arranger,
) -> Result<Complex, KernelError> {
    let (mut members, mut roles, mut wires) = (Members::default(), Vec::new(), Wires::default());
    for (operand, value) in (0..).zip(operands) {
        match value {
            Operand::Solid(node, material) => {
                arranger.shells.add_solid(nodes, *node, &mut members)?;
                roles.push(MemberRole {
                    operand,
                    role: Role::Region(material.clone()),
                });
            }
            Operand::Shape(leaf, shape) => {
                let material = |fill: &RegionAttributes| {
                    leaf.paint
                        .material
                        .clone()
                        .or_else(|| fill.material.clone())
                };
                let regions = shape
                    .complex()
                    .fills
                    .iter()
                    .map(|fill| Role::Region(material(fill)));
                roles.extend(
                    regions
                        .chain([Role::FreeSheet, Role::InnerSheet])
                        .map(|role| MemberRole { operand, role }),
                );
                for selection in [Selection::Regions, Selection::Sheets] {
                    for instance in arranger.shells.instances(leaf, selection, &members)? {
                        members.push_body(instance, false);
                        members.end_member();
                    }
                }
                wires.add(operand, shape.complex(), leaf);
            }
        }
    }

    let has_sheets = members.has_sheets();
    let arrangement = arranger.arrange(members, wires.bounds())?;
    if operator == Operator::Group && !has_sheets && wires.is_empty() {
        return Ok(arrangement.into_complex(|cover| RegionAttributes {
            material: rules::last_material(&roles, cover),
        }));
    }

    let resolution = arrangement.layout.resolution;
    let mut legend = arrangement.legend;
    let mut complex = Complex::default();
    arrangement.layout.triangulate_into(&mut complex);
    if operator == Operator::Enclose {
        fill_void(
            &mut complex,
            legend.covers.len() as u32,
            legend.sources.len() as u32,
        );
        legend.covers.push(Default::default());
        legend.sources.push(Default::default());
    }
    complex.fills = vec![RegionAttributes::default(); legend.covers.len() - 1];
    complex.face_attributes = vec![Default::default(); legend.sources.len()];
    let (cut, origins) = arranger.finish(complex)?;

    let rules = Rules::new(
        operator,
        operands.len(),
        &roles,
        &legend,
        cut.complex(),
        &origins,
    );
    Ok(rebuild::rebuild(
        &cut,
        &rules,
        &arrangement.surfaces,
        wires,
        resolution,
    ))
}

/// Gives the void a fill of its own, out to a box round everything, so that its parts become regions.
/// The box's triangles come last.
fn fill_void(complex: &mut Complex, fill: u32, style: u32) {
    let bounds = Bounds::of(complex.points.iter().copied());
    if bounds.is_empty() {
        return;
    }
    complex
        .facets
        .iter_mut()
        .flat_map(|facet| &mut facet.fills)
        .filter(|side| **side == VOID)
        .for_each(|side| *side = fill);
    let cuboid = Mesh::cuboid(bounds.padded(bounds.size().max_element()));
    let first = complex.points.len() as u32;
    complex.points.extend(&cuboid.points);
    for (corners, facet) in cuboid.polygons.iter().zip(&cuboid.facets) {
        complex.triangles.extend(
            [[0, 1, 2], [0, 2, 3]].map(|triangle| triangle.map(|corner| first + corners[corner])),
        );
        complex
            .triangle_facets
            .extend([complex.facets.len() as u32; 2]);
        complex.facets.push(LabelledFacet {
            plane: facet.plane,
            style,
            fills: [fill, VOID],
        });
    }
}

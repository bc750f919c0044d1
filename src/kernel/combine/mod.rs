//! Applies one operator to operands of any dimension: intersects them all, classifies every cell of
//! the arrangement against each operand, and keeps what the operator selects (Arruda 2005).

mod classify;
mod edges;
mod rebuild;
mod wires;

use self::classify::{Classifier, MemberKind, MemberRole};
use self::wires::OperandWires;
use super::arrangement::{ArrangementInput, Arranger};
use super::operands::FaceSelection;
use super::{CsgNode, KernelError, Leaf, Operator};
use crate::brep::{Brep, Complex, LabelledFacet, Material, RegionAttributes, RegionLabel, VOID};
use crate::geometry::Mesh;
use crate::math::Bounds;

pub enum Operand<'a> {
    /// The node of an expression that is a plain solid, and its material.
    Solid(u32, Option<Material>),
    /// A BRep leaf whose regions, sheets, wires and points all count.
    Shape(&'a Leaf, &'a Brep),
}

pub fn combine(
    operator: Operator,
    operands: &[Operand],
    nodes: &[CsgNode],
    arranger: &mut Arranger,
) -> Result<Complex, KernelError> {
    // Turn the operands into members of the arrangement, and record the role of each member.
    let (mut members, mut roles, mut wires) = (
        ArrangementInput::default(),
        Vec::new(),
        OperandWires::default(),
    );
    for (operand, value) in (0..).zip(operands) {
        match value {
            Operand::Solid(node, material) => {
                arranger.meshes.add_solid(nodes, *node, &mut members)?;
                roles.push(MemberRole {
                    operand,
                    kind: MemberKind::Region(material.clone()),
                });
            }
            Operand::Shape(leaf, shape) => {
                // One member for each region, then one for the free and one for the internal
                // sheets. Wires and points bound nothing, so they skip the arrangement.
                let material = |region: &RegionAttributes| {
                    leaf.attributes
                        .material
                        .clone()
                        .or_else(|| region.material.clone())
                };
                let regions = shape
                    .complex()
                    .regions
                    .iter()
                    .map(|region| MemberKind::Region(material(region)));
                roles.extend(
                    regions
                        .chain([MemberKind::FreeSheet, MemberKind::InternalSheet])
                        .map(|kind| MemberRole { operand, kind }),
                );
                for selection in [FaceSelection::Regions, FaceSelection::Sheets] {
                    for instance in arranger.meshes.instances(leaf, selection, &members)? {
                        members.push_body(instance, false);
                        members.end_member();
                    }
                }
                wires.add(operand, shape.complex(), leaf);
            }
        }
    }

    // Intersect all members. The wires count towards the extent, which sets the resolution.
    let has_sheets = members.has_sheets();
    let arrangement = arranger.arrange(members, wires.bounds())?;

    // A group of solids keeps every face, so the arrangement is already the result.
    if operator == Operator::Group && !has_sheets && wires.is_empty() {
        return Ok(arrangement.into_complex(|membership| RegionAttributes {
            material: classify::last_material(&roles, membership),
        }));
    }

    // Assemble the arrangement into a BRep, whose connected regions are the cells to classify. Its
    // attributes are placeholders, since the label table says what each index stands for.
    let resolution = arrangement.polygons.resolution;
    let mut label_table = arrangement.label_table;
    let mut complex = Complex::default();
    arrangement.polygons.triangulate_into(&mut complex);
    if operator == Operator::Enclose {
        label_void(
            &mut complex,
            RegionLabel(label_table.memberships.len() as u32),
            label_table.sources.len() as u32,
        );
        label_table.memberships.push(Default::default());
        label_table.sources.push(Default::default());
    }
    complex.regions = vec![RegionAttributes::default(); label_table.memberships.len() - 1];
    complex.face_attributes = vec![Default::default(); label_table.sources.len()];
    let (arranged, origins) = arranger.finish(complex)?;

    // Classify the cells, and build the result from those that are kept.
    let classifier = Classifier::new(
        operator,
        operands.len(),
        &roles,
        &label_table,
        arranged.complex(),
        &origins,
    );
    Ok(rebuild::rebuild(
        &arranged,
        &classifier,
        &arrangement.surfaces,
        wires,
        resolution,
    ))
}

/// Gives the void a region label of its own, out to a box around everything, so that its connected
/// components become regions. The box's triangles come last, which identifies the outer component.
fn label_void(complex: &mut Complex, label: RegionLabel, attributes: u32) {
    let bounds = Bounds::of(complex.points.iter().copied());
    if bounds.is_empty() {
        return;
    }
    complex
        .facets
        .iter_mut()
        .flat_map(|facet| &mut facet.labels)
        .filter(|side| **side == VOID)
        .for_each(|side| *side = label);

    // Close the outer component with a box that touches nothing.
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
            attributes,
            labels: [label, VOID],
        });
    }
}

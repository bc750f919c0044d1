//! Turns leaves and expressions into the members of an arrangement.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrangement::Members;
use super::formula::Token;
use super::scene::{Form, Instance, Polygons, Shell};
use super::{CsgNode, Geometry, KernelError, Leaf, Operator};
use crate::brep::{Brep, Complex, VOID};
use crate::math::{Interner, Jagged};

/// Which of a BRep's faces make a shell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Selection {
    /// One shell round all the regions.
    Skin,
    /// A shell for each region.
    Regions,
    /// Two shells: the sheets in the void, and those inside regions.
    Sheets,
}

/// Builds the shells of each mesh and BRep once, however many leaves share it.
#[derive(Default)]
pub struct Shells {
    /// By address. Holding the geometry keeps the address its own.
    built: FxHashMap<(usize, Selection, bool), Built>,
}

type Built = (Geometry, Vec<Arc<Shell>>);

impl Shells {
    /// The leaf's shells in their place, for the next member and those after it.
    pub fn instances(
        &mut self,
        leaf: &Leaf,
        selection: Selection,
        members: &Members,
    ) -> Result<Vec<Instance>, KernelError> {
        let mirrored = leaf.placement.matrix3.determinant() < 0.0;
        let address = match &leaf.geometry {
            Geometry::Mesh(mesh) => Arc::as_ptr(mesh).addr(),
            Geometry::Brep(shape) => Arc::as_ptr(shape).addr(),
            Geometry::Halfspace(_) => return Err(KernelError::Unbounded),
        };
        let (_, shells) = match self.built.entry((address, selection, mirrored)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let shells = shells_of(&leaf.geometry, selection, mirrored);
                let shells = shells
                    .ok_or_else(|| KernelError::Invalid("an operand is not closed".into()))?;
                unknown.insert((leaf.geometry.clone(), shells))
            }
        };
        let instance = |(shell, member): (&Arc<Shell>, u32)| Instance {
            shell: shell.clone(),
            placement: leaf.placement,
            paint: leaf.paint.clone(),
            member,
        };
        Ok(shells.iter().zip(members.next()..).map(instance).collect())
    }

    /// Adds one member: the volume of the expression at `root`, with complements pushed down to its leaves.
    pub fn add_solid(
        &mut self,
        nodes: &[CsgNode],
        root: u32,
        members: &mut Members,
    ) -> Result<(), KernelError> {
        enum Step {
            Visit { node: u32, complement: bool },
            Close,
        }
        // The operators under way: whether each is a union, and its operands so far. Like ones are joined.
        let mut open: Vec<(bool, u32)> = Vec::new();
        let mut steps = vec![Step::Visit {
            node: root,
            complement: false,
        }];
        while let Some(step) = steps.pop() {
            match step {
                Step::Close => {
                    let (is_any, count) = open.pop().unwrap_or_default();
                    members.push_operator(if is_any {
                        Token::Any(count)
                    } else {
                        Token::All(count)
                    });
                }
                Step::Visit { node, complement } => match &nodes[node as usize] {
                    CsgNode::Leaf(leaf) => {
                        let skin = self.instances(leaf, Selection::Skin, members)?;
                        skin.into_iter()
                            .for_each(|instance| members.push_body(instance, complement));
                    }
                    CsgNode::Operation(operator, operands) => {
                        let operands = if *operator == Operator::Boundary {
                            &[]
                        } else {
                            &operands[..]
                        };
                        let narrows = matches!(
                            operator,
                            Operator::Difference | Operator::Intersection | Operator::Contact
                        );
                        let is_any = (operands.is_empty() || !narrows) != complement;
                        if operands.len() != 1 && open.last().is_none_or(|outer| outer.0 != is_any)
                        {
                            open.push((is_any, 0));
                            steps.push(Step::Close);
                        }
                        steps.extend(operands.iter().enumerate().rev().map(|(place, &node)| {
                            Step::Visit {
                                node,
                                complement: complement
                                    != (*operator == Operator::Difference && place > 0),
                            }
                        }));
                        continue;
                    }
                },
            }
            open.last_mut().into_iter().for_each(|outer| outer.1 += 1);
        }
        members.end_member();
        Ok(())
    }
}

fn shells_of(geometry: &Geometry, selection: Selection, mirrored: bool) -> Option<Vec<Arc<Shell>>> {
    let shell = |polygons, form| Shell::new(polygons, form, mirrored).map(Arc::new);
    match geometry {
        Geometry::Mesh(mesh) => Some(vec![shell(
            Polygons::of_mesh(mesh),
            if mesh.convex {
                Form::Convex
            } else {
                Form::Solid
            },
        )?]),
        Geometry::Brep(shape) => {
            let form = if selection == Selection::Sheets {
                Form::Sheet
            } else {
                Form::Solid
            };
            sides_of(shape, selection)
                .iter()
                .map(|sides| shell(polygons_of(shape.complex(), sides), form))
                .collect()
        }
        Geometry::Halfspace(_) => None,
    }
}

/// The triangles of each shell, and whether each must be turned over.
fn sides_of(shape: &Brep, selection: Selection) -> Jagged<(u32, bool)> {
    let complex = shape.complex();
    let sides = (0..complex.triangles.len() as u32).flat_map(|triangle| {
        let [behind, in_front] = complex.facet_of(triangle as usize).fills;
        [(behind, in_front, false), (in_front, behind, true)]
            .into_iter()
            .filter_map(move |(inside, outside, turned)| {
                let shell = match selection {
                    Selection::Skin => (inside != VOID && outside == VOID).then_some(0),
                    Selection::Regions => (inside != VOID && inside != outside).then(|| inside - 1),
                    Selection::Sheets => {
                        (inside == outside && !turned).then_some(u32::from(inside != VOID))
                    }
                };
                Some((shell?, (triangle, turned)))
            })
    });
    let count = match selection {
        Selection::Skin => 1,
        Selection::Regions => complex.fills.len(),
        Selection::Sheets => 2,
    };
    Jagged::collect(count, sides)
}

fn polygons_of(complex: &Complex, sides: &[(u32, bool)]) -> Polygons {
    let mut polygons = Polygons {
        is_embedded: true,
        ..Polygons::default()
    };
    let (mut points, mut styles) = (Interner::default(), Interner::default());
    for &(triangle, turned) in sides {
        let ([a, b, c], facet) = (
            complex.triangles[triangle as usize],
            complex.facet_of(triangle as usize),
        );
        let corners = if turned { [a, c, b] } else { [a, b, c] };
        let number = |point: u32| {
            points.number(point, &mut polygons.points, |&point| {
                complex.points[point as usize]
            })
        };
        polygons.corners.push(corners.map(number));
        let style = styles.number(facet.style, &mut polygons.styles, |&style| {
            complex.face_attributes[style as usize].clone()
        });
        polygons.facets.push((
            if turned {
                facet.plane.flipped()
            } else {
                facet.plane
            },
            style,
        ));
    }
    polygons
}

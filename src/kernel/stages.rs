//! Splits an expression into as few arrangements as its meaning allows.
//!
//! Any tree of Booleans on solids of one material is a single member, and so is solved in one pass.
//! An operator that must tell its operands apart gets an arrangement of its own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrangement::{Arranger, Members};
use super::combine::{Operand, combine};
use super::scene::Scene;
use super::{Attributes, Csg, CsgNode, Geometry, KernelError, Leaf, Operator, place};
use crate::brep::{Brep, Complex, Material, RegionAttributes, VOID};
use crate::math::{Affine, Bounds, resolution_of, stretch_of};

/// What a node is known to be before it is evaluated.
#[derive(Clone, PartialEq)]
enum Kind {
    /// Regions of one material, with no inner structure.
    Solid(Option<Material>),
    Mixed,
}

pub fn evaluate(csg: &Csg, arranger: &mut Arranger) -> Result<Brep, KernelError> {
    arranger.coarsest = 0.0;
    let mut stages = Stages {
        nodes: Vec::with_capacity(csg.nodes.len()),
        kinds: Vec::new(),
        arranger,
    };
    let mut shape_kinds = FxHashMap::default();
    for node in &csg.nodes {
        match node {
            CsgNode::Leaf(leaf) => {
                let kind = match &leaf.geometry {
                    Geometry::Brep(shape) => {
                        let stretch = stretch_of(&leaf.placement.matrix3);
                        let coarsest = &mut stages.arranger.coarsest;
                        *coarsest = coarsest.max(resolution_of(&shape.bounds()) * stretch);
                        let key = (Arc::as_ptr(shape), leaf.paint.material.clone());
                        shape_kinds
                            .entry(key)
                            .or_insert_with(|| kind_of(shape.complex(), &leaf.paint))
                            .clone()
                    }
                    _ => Kind::Solid(leaf.paint.material.clone()),
                };
                stages.nodes.push(node.clone());
                stages.kinds.push(kind);
            }
            CsgNode::Operation(operator, operands) => stages.add_operation(*operator, operands)?,
        }
    }
    match stages.nodes.len() {
        0 => Ok(Brep::assemble(Complex::default())),
        count => stages.build(count as u32 - 1),
    }
}

/// A shape that is only placed must be of a size that an arrangement would take.
fn check_range(bounds: Bounds) -> Result<(), KernelError> {
    Scene::new(&[], bounds).map(drop)
}

fn kind_of(complex: &Complex, paint: &Attributes) -> Kind {
    let mut materials = complex
        .fills
        .iter()
        .map(|fill| paint.material.as_ref().or(fill.material.as_ref()));
    let first = materials.next().flatten();
    let is_skin = |&facet: &u32| {
        complex.facets[facet as usize]
            .fills
            .iter()
            .filter(|&&fill| fill == VOID)
            .count()
            == 1
    };
    let is_plain = complex.segments.is_empty()
        && complex.marks.is_empty()
        && complex.triangle_facets.iter().all(is_skin);
    if is_plain && materials.all(|material| material == first) {
        Kind::Solid(first.cloned())
    } else {
        Kind::Mixed
    }
}

struct Stages<'a, 'b> {
    /// A mixed operation waits here until its user needs it, and is then replaced by a leaf.
    nodes: Vec<CsgNode>,
    kinds: Vec<Kind>,
    arranger: &'a mut Arranger<'b>,
}

impl Stages<'_, '_> {
    fn add_operation(&mut self, operator: Operator, operands: &[u32]) -> Result<(), KernelError> {
        let kind = self.kind_of_operation(operator, operands);
        let mut flat: Vec<u32> = Vec::new();
        for (place, &operand) in operands.iter().enumerate() {
            let is_waiting = self.kinds[operand as usize] == Kind::Mixed;
            match &mut self.nodes[operand as usize] {
                CsgNode::Operation(inner, theirs)
                    if is_waiting && kind == Kind::Mixed && operator.absorbs(*inner, place) =>
                {
                    if flat.is_empty() {
                        flat = std::mem::take(theirs)
                    } else {
                        flat.append(theirs)
                    }
                    continue;
                }
                // Of what is taken from a solid only the volume counts, and enclosing alone must be built for that.
                CsgNode::Operation(inner, _)
                    if is_waiting && (kind == Kind::Mixed || *inner == Operator::Enclose) =>
                {
                    let geometry = Geometry::Brep(Arc::new(self.build(operand)?));
                    let leaf = Leaf {
                        geometry,
                        placement: Affine::IDENTITY,
                        paint: Attributes::default(),
                    };
                    self.nodes[operand as usize] = CsgNode::Leaf(leaf);
                }
                _ => {}
            }
            flat.push(operand);
        }
        self.nodes.push(CsgNode::Operation(operator, flat));
        self.kinds.push(kind);
        Ok(())
    }

    fn kind_of_operation(&self, operator: Operator, operands: &[u32]) -> Kind {
        let mut kinds = operands
            .iter()
            .map(|&operand| &self.kinds[operand as usize]);
        let Some(first) = kinds.clone().next() else {
            return Kind::Solid(None);
        };
        match operator {
            Operator::Union if kinds.all(|kind| kind == first) => first.clone(),
            Operator::Group | Operator::Regularize | Operator::Contact if operands.len() == 1 => {
                first.clone()
            }
            Operator::Difference => first.clone(),
            Operator::Intersection if kinds.clone().all(|kind| *kind != Kind::Mixed) => kinds
                .find(|kind| **kind != Kind::Solid(None))
                .unwrap_or(first)
                .clone(),
            _ => Kind::Mixed,
        }
    }

    fn build(&mut self, node: u32) -> Result<Brep, KernelError> {
        let complex = match (&self.nodes[node as usize], &self.kinds[node as usize]) {
            (
                CsgNode::Leaf(Leaf {
                    geometry: Geometry::Brep(shape),
                    placement,
                    paint,
                }),
                _,
            ) => {
                self.arranger.resolution = 0.0;
                check_range(shape.bounds().transformed(placement))?;
                place::placed(shape.complex(), placement, paint)
            }
            (CsgNode::Operation(operator, operands), Kind::Mixed) => {
                let operand =
                    |&node: &u32| match (&self.kinds[node as usize], &self.nodes[node as usize]) {
                        (
                            Kind::Mixed,
                            CsgNode::Leaf(
                                leaf @ Leaf {
                                    geometry: Geometry::Brep(shape),
                                    ..
                                },
                            ),
                        ) => Operand::Shape(leaf, shape),
                        (Kind::Solid(material), _) => Operand::Solid(node, material.clone()),
                        (Kind::Mixed, _) => Operand::Solid(node, None),
                    };
                combine(
                    *operator,
                    &operands.iter().map(operand).collect::<Vec<_>>(),
                    &self.nodes,
                    self.arranger,
                )?
            }
            (_, kind) => {
                let mut members = Members::default();
                self.arranger
                    .shells
                    .add_solid(&self.nodes, node, &mut members)?;
                let material = if let Kind::Solid(material) = kind {
                    material.clone()
                } else {
                    None
                };
                self.arranger
                    .arrange(members, Bounds::EMPTY)?
                    .into_complex(|_| RegionAttributes {
                        material: material.clone(),
                    })
            }
        };
        Ok(self.arranger.finish(complex)?.0)
    }
}

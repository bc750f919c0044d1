//! Splits an expression into as few arrangements as its semantics allow.
//!
//! Any tree of Booleans on solids of one material is a single member, and so is solved in one pass.
//! An operator that must tell its operands apart gets an arrangement of its own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrangement::{ArrangementInput, Arranger};
use super::combine::{Operand, combine};
use super::scene::unit_of;
use super::statistics::Stage;
use super::{Attributes, Csg, CsgNode, Geometry, KernelError, Leaf, Operator, apart, lone, place};
use crate::brep::{Brep, Complex, Material, RegionAttributes, VOID};
use crate::math::{Affine, Bounds, max_stretch_of, resolution_of};

/// What a node is known to be before it is evaluated.
#[derive(Clone, PartialEq)]
enum NodeKind {
    /// Regions of one material, with no internal faces, sheets, wires or isolated vertices.
    Solid(Option<Material>),
    /// Anything else: it may have several materials or dimensions, or internal faces.
    Mixed,
}

/// Evaluates an expression that has no half-spaces.
pub fn evaluate(csg: &Csg, arranger: &mut Arranger) -> Result<Brep, KernelError> {
    arranger.coarsest_resolution = 0.0;
    let mut planner = PassPlanner {
        nodes: Vec::with_capacity(csg.nodes.len()),
        kinds: Vec::new(),
        arranger,
    };
    let leaves = csg.nodes.iter().filter_map(|node| match node {
        CsgNode::Leaf(leaf) => Some(leaf),
        CsgNode::Operation(..) => None,
    });
    let leaf_kinds = planner.classify_leaves(leaves.clone());
    let solids = leaves.zip(&leaf_kinds);
    let solids = solids.filter_map(|(leaf, kind)| (*kind != NodeKind::Mixed).then_some(leaf));
    if leaf_kinds.len() > 1 {
        if !leaf_kinds.contains(&NodeKind::Mixed)
            && let Some(complex) = apart::union_of(csg)
        {
            check_range(complex.bounds())?;
            planner.arranger.resolution = 0.0;
            return Ok(planner.arranger.finish(complex)?.0);
        }
        planner.arranger.meshes.prepare(solids);
    }
    let mut leaf_kinds = leaf_kinds.into_iter();
    for node in &csg.nodes {
        match node {
            CsgNode::Leaf(_) => {
                planner.nodes.push(node.clone());
                planner.kinds.extend(leaf_kinds.next());
            }
            CsgNode::Operation(operator, operands) => planner.add_operation(*operator, operands)?,
        }
    }

    // Evaluate the root, which is the last node.
    match planner.nodes.len() {
        0 => Ok(Brep::assemble(Complex::default())),
        count => planner.build(count as u32 - 1),
    }
}

/// A shape that is only transformed must still lie in the range that an arrangement accepts.
fn check_range(bounds: Bounds) -> Result<(), KernelError> {
    unit_of(&[], bounds).map(drop)
}

/// Classifies a BRep leaf with the `attributes` that it inherits.
fn kind_of(complex: &Complex, attributes: &Attributes) -> NodeKind {
    let mut materials = complex
        .regions
        .iter()
        .map(|region| attributes.material.as_ref().or(region.material.as_ref()));
    let first = materials.next().flatten();

    // On a plain solid, every facet has the void on exactly one side.
    let is_outer_boundary = |&facet: &u32| {
        complex.facets[facet as usize]
            .labels
            .iter()
            .filter(|&&region| region == VOID)
            .count()
            == 1
    };
    let is_plain = complex.segments.is_empty()
        && complex.isolated_vertices.is_empty()
        && complex.triangle_facets.iter().all(is_outer_boundary);
    if is_plain && materials.all(|material| material == first) {
        NodeKind::Solid(first.cloned())
    } else {
        NodeKind::Mixed
    }
}

/// Copies the expression bottom-up, and evaluates the subexpressions that need their own pass.
struct PassPlanner<'a, 'b> {
    /// A mixed operation is deferred until its parent needs it, and is then replaced by a leaf.
    nodes: Vec<CsgNode>,
    kinds: Vec<NodeKind>,
    arranger: &'a mut Arranger<'b>,
}

impl PassPlanner<'_, '_> {
    /// The kind of each leaf. Also notes the resolutions that they were made with.
    fn classify_leaves<'l>(&mut self, leaves: impl Iterator<Item = &'l Leaf>) -> Vec<NodeKind> {
        let mut known = FxHashMap::default();
        let kind = |leaf: &Leaf| {
            let Geometry::Brep(shape) = &leaf.geometry else {
                return NodeKind::Solid(leaf.attributes.material.clone());
            };
            // A BRep operand carries the error of its own weld, scaled by its placement.
            let stretch = max_stretch_of(&leaf.placement.matrix3);
            let coarsest = &mut self.arranger.coarsest_resolution;
            *coarsest = coarsest.max(resolution_of(&shape.bounds()) * stretch);
            // Classifying scans every triangle, so instances share the answer.
            let key = (Arc::as_ptr(shape), leaf.attributes.material.clone());
            let classify = || kind_of(shape.complex(), &leaf.attributes);
            known.entry(key).or_insert_with(classify).clone()
        };
        leaves.map(kind).collect()
    }

    /// Appends an operation, after flattening or evaluating its deferred operands.
    fn add_operation(&mut self, operator: Operator, operands: &[u32]) -> Result<(), KernelError> {
        let kind = self.kind_of_operation(operator, operands);
        let mut flattened: Vec<u32> = Vec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let is_deferred = self.kinds[operand as usize] == NodeKind::Mixed;
            match &mut self.nodes[operand as usize] {
                // Splice a nested operation's operands into this one, which saves a pass. Taking
                // the first list whole keeps a long left-nested chain linear.
                CsgNode::Operation(inner, inner_operands)
                    if is_deferred
                        && kind == NodeKind::Mixed
                        && operator.absorbs(*inner, position) =>
                {
                    if flattened.is_empty() {
                        flattened = std::mem::take(inner_operands)
                    } else {
                        flattened.append(inner_operands)
                    }
                    continue;
                }
                // A mixed operation needs a mixed operand as a BRep. A solid can only subtract one,
                // and then just its volume counts, which is a Boolean of its leaves except for
                // `Enclose`.
                CsgNode::Operation(inner, _)
                    if is_deferred && (kind == NodeKind::Mixed || *inner == Operator::Enclose) =>
                {
                    let geometry = Geometry::Brep(Arc::new(self.build(operand)?));
                    let leaf = Leaf {
                        geometry,
                        placement: Affine::IDENTITY,
                        attributes: Attributes::default(),
                    };
                    self.nodes[operand as usize] = CsgNode::Leaf(leaf);
                }
                _ => {}
            }
            flattened.push(operand);
        }
        self.nodes.push(CsgNode::Operation(operator, flattened));
        self.kinds.push(kind);
        Ok(())
    }

    fn kind_of_operation(&self, operator: Operator, operands: &[u32]) -> NodeKind {
        let mut kinds = operands
            .iter()
            .map(|&operand| &self.kinds[operand as usize]);
        let Some(first) = kinds.clone().next() else {
            return NodeKind::Solid(None);
        };
        match operator {
            // Solids of different materials make a union whose regions must be told apart.
            Operator::Union if kinds.all(|kind| kind == first) => first.clone(),
            Operator::Group | Operator::Regularize | Operator::Contact if operands.len() == 1 => {
                first.clone()
            }
            // Subtracting adds neither material nor internal structure.
            Operator::Difference => first.clone(),
            // An intersection of solids takes the first material that any of them has.
            Operator::Intersection if kinds.clone().all(|kind| *kind != NodeKind::Mixed) => kinds
                .find(|kind| **kind != NodeKind::Solid(None))
                .unwrap_or(first)
                .clone(),
            _ => NodeKind::Mixed,
        }
    }

    /// Whether `node` is a mesh, or the union of one alone.
    fn is_lone_mesh(&self, mut node: u32) -> bool {
        loop {
            match &self.nodes[node as usize] {
                CsgNode::Operation(Operator::Union, operands) if operands.len() == 1 => {
                    node = operands[0]
                }
                CsgNode::Leaf(leaf) => return matches!(leaf.geometry, Geometry::Mesh(_)),
                CsgNode::Operation(..) => return false,
            }
        }
    }

    /// Evaluates the subexpression at `node` to a valid shape.
    fn build(&mut self, node: u32) -> Result<Brep, KernelError> {
        let complex = match (&self.nodes[node as usize], &self.kinds[node as usize]) {
            (
                CsgNode::Leaf(Leaf {
                    geometry: Geometry::Brep(shape),
                    placement,
                    attributes,
                }),
                _,
            ) => {
                // A lone BRep is only transformed. Nothing is welded, so no region collapses.
                self.arranger.resolution = 0.0;
                check_range(shape.bounds().transformed(placement))?;
                place::placed(shape.complex(), placement, attributes)
            }
            (CsgNode::Operation(operator, operands), NodeKind::Mixed) => {
                // Each operand gets its own members, so that the operator can tell them apart.
                let operands: Vec<_> = operands
                    .iter()
                    .map(|&node| operand_at(&self.nodes, &self.kinds, node))
                    .collect();
                combine(*operator, &operands, &self.nodes, self.arranger)?
            }
            (_, kind) => {
                // The whole tree of solid Booleans is one member, and every face is kept.
                let mut members = ArrangementInput::default();
                self.arranger
                    .meshes
                    .add_solid(&self.nodes, node, &mut members)?;
                if let Some(only) = members.lone_body()
                    && self.is_lone_mesh(node)
                    && let Some((complex, resolution)) = lone::complex_of(only)?
                {
                    self.arranger.timer.end(Stage::Place);
                    self.arranger.set_resolution(resolution);
                    return if only.mesh.shells().1 == 1 {
                        self.arranger.finish_one_shell(complex)
                    } else {
                        Ok(self.arranger.finish(complex)?.0)
                    };
                }
                let material = if let NodeKind::Solid(material) = kind {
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

/// Presents `node` to `combine`: a mixed BRep with all its structure, anything else as a volume.
fn operand_at<'a>(nodes: &'a [CsgNode], kinds: &[NodeKind], node: u32) -> Operand<'a> {
    match (&kinds[node as usize], &nodes[node as usize]) {
        (
            NodeKind::Mixed,
            CsgNode::Leaf(
                leaf @ Leaf {
                    geometry: Geometry::Brep(shape),
                    ..
                },
            ),
        ) => Operand::Shape(leaf, shape),
        (NodeKind::Solid(material), _) => Operand::Solid(node, material.clone()),
        (NodeKind::Mixed, _) => Operand::Solid(node, None),
    }
}

//! Unions, differences and intersections of profiles that lie in one plane.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::Precision;
use super::boundary::{ProfileBoundary, is_plain_sheet, level_of};
use super::contours::FillRule;
use super::edge::{Carrier, Edge, bounds_of};
use super::expression::Expression;
use super::overlay::{overlay, profile_within};
use super::recovery::TrueCurves;
use crate::brep::{Brep, FaceAttributes};
use crate::geometry::{Curve, direction_at};
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::math::{Affine, Bounds, Bvh, Plane, Vec2, Vec3, resolution_of};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry, Primitive, Tessellation};

/// Operands are *crowded* if the box of each overlaps more than this many others on average. Most
/// of their crossings are then deep inside the result.
const MAX_MEAN_OVERLAPS: usize = 24;

/// Crowded operands are combined this many at a time at first.
const MAX_GROUP: usize = 8;

/// Operands come before the one term that uses them.
enum Term {
    /// Closed outlines, with the area of non-zero winding number inside.
    Outlines(Vec<Edge>),
    Operation(Operator, Vec<usize>),
}

struct Terms {
    terms: Vec<Term>,
    /// A box that holds each term's result.
    bounds: Vec<Bounds>,
    precision: Precision,
}

/// `None` unless `model` is a union, difference or intersection of two or more plain sheets that lie
/// in one plane, where those that are not subtracted have the same attributes. The kernel takes all
/// else.
pub fn evaluate(
    model: &Csg<LeafGeometry>,
    fidelity: Fidelity,
) -> Option<Result<Brep, DeriveError>> {
    let mut sheets = Vec::new();
    for node in &model.nodes {
        match node {
            CsgNode::Leaf(leaf) => sheets.push(FlatLeaf::of(leaf)?),
            CsgNode::Operation(
                Operator::Union | Operator::Difference | Operator::Intersection,
                _,
            ) => {}
            CsgNode::Operation(..) => return None,
        }
    }
    let present = sheets.iter().zip(cutters(model));
    let mut present = present.filter(|(sheet, _)| !sheet.bounds.is_empty());
    let (first, _) =
        (present.clone().find(|&(_, is_cutter)| !is_cutter)).filter(|_| sheets.len() > 1)?;
    let frame = first.frame()?;
    let to_plane = frame.inverse();
    let boxes = sheets
        .iter()
        .map(|sheet| sheet.placed_bounds(&Affine::IDENTITY));
    let resolution = resolution_of(&boxes.fold(Bounds::EMPTY, Bounds::union));
    let is_alike = |(sheet, is_cutter): (&FlatLeaf, bool)| {
        let bounds = sheet.placed_bounds(&to_plane);
        (is_cutter || sheet.attributes == first.attributes)
            && bounds.min.z.abs().max(bounds.max.z.abs()) <= resolution
    };
    if !present.all(is_alike) {
        return None;
    }
    let profile = combine(model, &sheets, &to_plane, fidelity);
    Some(profile.map(|profile| placed(profile, &frame, &first.attributes)))
}

/// For each leaf, whether it is within something that is subtracted. It then gives the result no
/// face, and so no attributes.
fn cutters(model: &Csg<LeafGeometry>) -> Vec<bool> {
    let mut is_cutter = vec![false; model.nodes.len()];
    for (number, node) in model.nodes.iter().enumerate().rev() {
        if let CsgNode::Operation(operator, operands) = node {
            for (position, &operand) in operands.iter().enumerate() {
                is_cutter[operand as usize] =
                    is_cutter[number] || *operator == Operator::Difference && position > 0;
            }
        }
    }
    let flags = model.nodes.iter().zip(is_cutter);
    flags
        .filter_map(|(node, flag)| matches!(node, CsgNode::Leaf(_)).then_some(flag))
        .collect()
}

fn combine(
    model: &Csg<LeafGeometry>,
    sheets: &[FlatLeaf],
    to_plane: &Affine,
    fidelity: Fidelity,
) -> Result<Brep, DeriveError> {
    let boxes = sheets.iter().map(|sheet| sheet.placed_bounds(to_plane));
    let precision = Precision::new(fidelity, &boxes.fold(Bounds::EMPTY, Bounds::union))?;
    let outlines = sheets.par_iter().with_min_len(16);
    let outlines = outlines.map(|sheet| sheet.edges(to_plane, TrueCurves::of(fidelity), precision));
    let mut outlines = outlines.collect::<Vec<_>>().into_iter();

    let mut terms = Terms {
        terms: Vec::new(),
        bounds: Vec::new(),
        precision,
    };
    for node in &model.nodes {
        match node {
            CsgNode::Leaf(_) => {
                terms.push_outlines(outlines.next().transpose()?.unwrap_or_default())
            }
            CsgNode::Operation(operator, operands) => terms.push_operation(*operator, operands),
        };
    }
    // The digits of the input are those of the result's size, however far a cutter reaches.
    let root = model.nodes.len() - 1;
    terms.precision = precision.with_digits_of(fidelity, &terms.bounds[root]);
    for term in 0..=root {
        terms.thin_out(term)?;
    }
    profile_within(&terms.boundary(Operator::Union, &[root])?, terms.precision)
}

/// A leaf that is a sheet in a horizontal plane of its own frame.
struct FlatLeaf<'a> {
    leaf: &'a Leaf<LeafGeometry>,
    /// In its own frame.
    bounds: Bounds,
    /// With those of its geometry.
    attributes: Attributes,
    faces_up: bool,
}

impl<'a> FlatLeaf<'a> {
    fn of(leaf: &'a Leaf<LeafGeometry>) -> Option<Self> {
        let (mut attributes, mut faces_up) = (leaf.attributes.clone(), true);
        let bounds = match &leaf.geometry {
            LeafGeometry::Primitive(Primitive::Circle { radius, .. }) => {
                Bounds::of([-radius, *radius].map(|side| Vec3::new(side, side, 0.0)))
            }
            LeafGeometry::Primitive(Primitive::Polygon(polygon)) => {
                Bounds::of(polygon.corners().iter().copied())
            }
            LeafGeometry::Built(shape) | LeafGeometry::Fixed(shape) if is_plain_sheet(shape) => {
                let complex = shape.complex();
                if !complex.triangles.is_empty() {
                    level_of(&shape.bounds())?;
                    let facet = complex.facet_of(0);
                    let own = &complex.face_attributes[facet.attributes as usize];
                    attributes.material = attributes.material.or_else(|| own.material.clone());
                    attributes.tags.extend_from_slice(&own.tags);
                    attributes.tags.sort();
                    attributes.tags.dedup();
                    faces_up = facet.plane.normal.z > 0.0;
                }
                shape.bounds()
            }
            _ => return None,
        };
        Some(Self {
            leaf,
            bounds,
            attributes,
            faces_up,
        })
    }

    fn placed_bounds(&self, motion: &Affine) -> Bounds {
        if self.bounds.is_empty() {
            return Bounds::EMPTY;
        }
        self.bounds.transformed(&(*motion * self.leaf.placement))
    }

    /// A rigid motion that takes z = 0 to its plane, and +z to the side that it faces.
    fn frame(&self) -> Option<Affine> {
        let own = Plane {
            normal: Vec3::Z,
            offset: self.bounds.min.z,
        };
        let plane = if self.faces_up { own } else { own.flipped() };
        let Plane { normal, offset } = plane.transformed(&self.leaf.placement);
        // A horizontal plane keeps the world's x axis, so that no coordinate is rounded.
        let x = if normal.truncate() == Vec2::ZERO {
            Vec3::X
        } else {
            self.leaf.placement.x_axis.try_normalize()?
        };
        Some(Affine::from_cols(
            x,
            normal.cross(x),
            normal,
            normal * offset,
        ))
        .filter(Affine::is_finite)
    }

    fn edges(
        &self,
        to_plane: &Affine,
        wanted: TrueCurves,
        precision: Precision,
    ) -> Result<Vec<Edge>, DeriveError> {
        let placement = *to_plane * self.leaf.placement;
        let place = |point: Vec3| placement.transform_point3(point).truncate();
        let polygon = |corners: Vec<Vec2>, carrier: Carrier| {
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            sides
                .map(|(&from, &to)| Edge::new([from, to], carrier.clone()))
                .collect()
        };
        Ok(match &self.leaf.geometry {
            LeafGeometry::Primitive(Primitive::Polygon(outline)) => polygon(
                outline.corners().iter().copied().map(place).collect(),
                Carrier::Line,
            ),
            &LeafGeometry::Primitive(Primitive::Circle {
                radius,
                tessellation,
            }) => {
                let frame = placement * Affine::from_scale(Vec3::splat(radius));
                let (Tessellation::Segments(count)
                | Tessellation::OpenScad(count)
                | Tessellation::OpenScadFlat(count)) = tessellation
                else {
                    let seam = [place(Vec3::X * radius); 2];
                    return Ok(Vec::from_iter(Edge::on_curve(
                        Curve::Circle(frame),
                        [0.0, TAU],
                        seam,
                    )));
                };
                super::check_chords(count.into())?;
                let count = u64::from(count.max(3));
                let corner = |step| place((direction_at(step, count) * radius).extend(0.0));
                let facet = Carrier::Facet(Arc::new(Curve::Circle(frame)));
                polygon((0..count).map(corner).collect(), facet)
            }
            geometry @ (LeafGeometry::Built(shape) | LeafGeometry::Fixed(shape)) => {
                let is_fixed = matches!(geometry, LeafGeometry::Fixed(_));
                let wanted = if is_fixed { TrueCurves::None } else { wanted };
                let boundary = ProfileBoundary::of(shape).transformed(&placement);
                boundary
                    .loops(wanted, precision)
                    .into_iter()
                    .flatten()
                    .collect()
            }
            _ => Vec::new(),
        })
    }
}

/// `profile`, moved by a rigid motion and given attributes.
fn placed(profile: Brep, frame: &Affine, attributes: &Attributes) -> Brep {
    if *frame == Affine::IDENTITY && *attributes == Attributes::default() {
        return profile;
    }
    let mut complex = profile.complex().clone();
    for point in &mut complex.points {
        *point = frame.transform_point3(*point) + 0.0;
    }
    for facet in &mut complex.facets {
        facet.plane = facet.plane.transformed(frame);
    }
    for wire in &mut complex.wire_attributes {
        wire.curve = wire.curve.transformed(frame);
    }
    complex.face_attributes.fill(FaceAttributes {
        material: attributes.material.clone(),
        tags: attributes.tags.clone(),
        ..FaceAttributes::default()
    });
    Brep::assemble(complex)
}

impl Terms {
    fn push_outlines(&mut self, edges: Vec<Edge>) -> usize {
        self.bounds.push(bounds_of(&edges));
        self.terms.push(Term::Outlines(edges));
        self.terms.len() - 1
    }

    /// Nested operations of one kind become one, so that a long chain is not a deep tree.
    fn push_operation(&mut self, operator: Operator, operands: &[u32]) -> usize {
        let boxes = operands
            .iter()
            .map(|&operand| self.bounds[operand as usize]);
        let bounds = match operator {
            Operator::Difference => boxes.take(1).reduce(Bounds::union),
            Operator::Intersection => boxes.reduce(Bounds::intersection),
            _ => boxes.reduce(Bounds::union),
        };
        let mut flat = Vec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let absorbed = match operator {
                Operator::Difference if position > 0 => Operator::Union,
                _ => operator,
            };
            match &mut self.terms[operand as usize] {
                Term::Operation(inner, more) if *inner == absorbed && !more.is_empty() => {
                    if flat.is_empty() {
                        std::mem::swap(&mut flat, more);
                    }
                    flat.append(more);
                }
                _ => flat.push(operand as usize),
            }
        }
        self.bounds
            .push(bounds.filter(|it| !it.is_empty()).unwrap_or(Bounds::EMPTY));
        self.terms.push(Term::Operation(operator, flat));
        self.terms.len() - 1
    }

    /// Replaces the crowded operands of a term by their combined outline. In one pass each would
    /// cross most of the others, while merging halves drops the inner crossings early.
    fn thin_out(&mut self, term: usize) -> Result<(), DeriveError> {
        let Term::Operation(operator, operands) = &self.terms[term] else {
            return Ok(());
        };
        let (kept, joiner) = match operator {
            Operator::Difference => (operands.len().min(1), Operator::Union),
            _ => (0, *operator),
        };
        if !self.are_crowded(&operands[kept..]) {
            return Ok(());
        }
        let outline = self.merge_halves(joiner, &mut operands[kept..].to_vec())?;
        let merged = self.push_outlines(outline);
        if let Term::Operation(_, operands) = &mut self.terms[term] {
            operands.splice(kept.., [merged]);
        }
        Ok(())
    }

    fn are_crowded(&self, operands: &[usize]) -> bool {
        if operands.len() <= MAX_MEAN_OVERLAPS {
            return false;
        }
        let boxes = || operands.iter().map(|&operand| self.bounds[operand]);
        let (bvh, mut overlaps) = (Bvh::new(boxes().filter(|it| !it.is_empty())), 0);
        boxes().any(|bounds| {
            bvh.overlapping(&bounds, |_| overlaps += 1);
            overlaps > MAX_MEAN_OVERLAPS * operands.len()
        })
    }

    fn merge_halves(
        &self,
        operator: Operator,
        operands: &mut [usize],
    ) -> Result<Vec<Edge>, DeriveError> {
        if operands.len() <= MAX_GROUP {
            return self.boundary(operator, operands);
        }
        // Neighbours hide the most of each other, so the halves are those on each side of a median.
        let centers = operands
            .iter()
            .map(|&operand| self.bounds[operand].center());
        let axis = Bounds::of(centers).size().truncate().max_position();
        let place = |operand: usize| self.bounds[operand].center()[axis];
        operands.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        let (low, high) = operands.split_at_mut(operands.len() / 2);
        let (low, high) = rayon::join(
            || self.merge_halves(operator, low),
            || self.merge_halves(operator, high),
        );
        let halves = Self {
            terms: vec![Term::Outlines(low?), Term::Outlines(high?)],
            bounds: Vec::new(),
            precision: self.precision,
        };
        halves.boundary(operator, &[0, 1])
    }

    /// The boundary of an operation on some terms, in one pass over all their outlines.
    fn boundary(&self, operator: Operator, operands: &[usize]) -> Result<Vec<Edge>, DeriveError> {
        let (mut expression, mut edges, mut gates) =
            (Expression::default(), Vec::new(), Vec::new());
        // Operations that are under way, each with how many of its operands have been entered.
        let mut pending = vec![(operator, operands, 0)];
        while let Some((operator, operands, done)) = pending.pop() {
            let Some(&next) = operands.get(done) else {
                let inputs = gates.split_off(gates.len() - done);
                gates.push(expression.add_operation(operator, &inputs));
                continue;
            };
            pending.push((operator, operands, done + 1));
            match &self.terms[next] {
                Term::Operation(inner, operands) => pending.push((*inner, operands, 0)),
                Term::Outlines(outlines) => {
                    let (operand, gate) = expression.add_operand(FillRule::NonZero);
                    edges.extend(outlines.iter().map(|edge| Edge {
                        operand,
                        ..edge.clone()
                    }));
                    gates.push(gate);
                }
            }
        }
        overlay(edges, expression, self.precision)
    }
}

//! The flat sheets of a shape as outlines, and the sheets that blends leave of them.
//!
//! An outline with its blends is filled by winding number, so a hole in the way of a blend cuts
//! through it, and a blend that reaches another piece merges with it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::blend::{Blend, Blends, EdgePart, Piece};
use super::outline::{OutlineEdge, Outlines};
use crate::brep::{
    Brep, Complex, FaceAttributes, HalfEdge, LabelledFacet, Material, Segment, Tags, VOID,
    WireAttributes,
};
use crate::features::true_shape::SMOOTH_ANGLE;
use crate::geometry::Surface;
use crate::kernel::{Attributes, CsgNode, Leaf, Operator};
use crate::math::{
    Affine, Bounds, Bvh, DisjointSets, Interner, Plane, Vec2, Vec3, ascending, distance_to_segment,
};
use crate::shapes::profiles::{Edge, FillRule, fill_outlines, fill_together, smooth_outlines};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry, PathEdge, TrimmedCurve};

/// As a fraction of an edge: how far from an end the face beside that end is looked for.
const BESIDE_END: f64 = 1e-3;

/// A sheet's material and tags.
type SheetAttributes = (Option<Material>, Tags);

pub struct Sheets {
    pub layers: Vec<Layer>,
    /// Whether the layers are the members of a group.
    pub is_group: bool,
}

/// Faces in one plane that have one border: all that are there, or those of one member of a group.
pub struct Layer {
    /// A rigid motion from z = 0 to its plane, and back.
    frame: Affine,
    to_plane: Affine,
    /// The edges of each outline, as [`Outlines`] numbers them.
    outlines: Vec<Range<usize>>,
    /// The same edges in z = 0, from the first on, each with the part that is beside its two ends.
    edges: Vec<(Edge, [usize; 2])>,
    /// The faces of each material and set of tags. They have their own outlines if there are several.
    parts: Vec<(SheetAttributes, Vec<Edge>)>,
}

struct SheetReader<'a> {
    shape: &'a Brep,
    /// By their ascending ends.
    segments: FxHashMap<[u32; 2], Segment>,
    fidelity: Fidelity,
}

impl Sheets {
    /// Adds the borders of the faces of `shape` to `outlines`. `name` is the built-in's.
    pub fn read(
        shape: &Brep,
        name: &str,
        fidelity: Fidelity,
        outlines: &mut Outlines,
    ) -> Result<Self, DeriveError> {
        let (complex, cycles) = (shape.complex(), shape.radial_cycles());
        let segments = complex.segments.iter().map(|it| (ascending(it.ends), *it));
        let reader = SheetReader {
            shape,
            segments: segments.collect(),
            fidelity,
        };
        let not_flat = |fault: &str| {
            DeriveError::new(
                format!("`{name}` takes flat sheets, but this one is {fault}"),
                "blend the corners of the wire that it was swept from, or `thicken` it and blend its edges",
            )
        };
        let key = |plane: Plane| plane.bits().min(plane.flipped().bits());
        let planes = (0..complex.triangles.len()).map(|it| plane_of(complex, it).map(key));
        let planes: Vec<_> = planes
            .collect::<Option<_>>()
            .ok_or_else(|| not_flat("curved"))?;

        // Triangles are in one member of a group unless a kept edge parts them.
        let (mut members, mut is_group) = (DisjointSets::new(planes.len()), false);
        let faces = &shape.topology().triangle_faces;
        for side in HalfEdge::all(complex) {
            let [own, other] = [side, cycles.next(side)].map(HalfEdge::triangle);
            if planes[own] != planes[other] {
                return Err(not_flat("folded"));
            }
            let segment = reader.segments.get(&ascending(side.ends(complex)));
            if faces[own] != faces[other] && segment.is_some_and(|it| it.kept) {
                is_group = true;
            } else {
                members.join(own as u32, other as u32);
            }
        }
        let (mut numbers, mut layers) = (Interner::default(), Vec::<Vec<usize>>::new());
        for (triangle, plane) in planes.into_iter().enumerate() {
            let member = is_group.then(|| members.find(triangle as u32));
            let layer = numbers.intern((plane, member), &mut layers, |_| Vec::new());
            layers[layer as usize].push(triangle);
        }
        let layers = layers.iter().map(|it| reader.layer(it, outlines));
        Ok(Self {
            layers: layers.collect::<Result<_, _>>()?,
            is_group,
        })
    }
}

/// `None` if the triangle is on a curved surface.
fn plane_of(complex: &Complex, triangle: usize) -> Option<Plane> {
    let facet = complex.facet_of(triangle);
    match complex.face_attributes[facet.attributes as usize].surface {
        Surface::Plane => Some(facet.plane),
        Surface::FittedPlane(plane) => Some(plane),
        _ => None,
    }
}

/// A horizontal plane keeps the world's x axis, so that no coordinate is rounded.
fn frame_of(Plane { normal, offset }: Plane) -> Affine {
    let x = Vec3::AXES[normal.abs().min_position()].reject_from_normalized(normal);
    let x = x.normalize();
    Affine::from_cols(x, normal.cross(x), normal, normal * offset)
}

impl SheetReader<'_> {
    fn layer(&self, triangles: &[usize], outlines: &mut Outlines) -> Result<Layer, DeriveError> {
        let complex = self.shape.complex();
        let first = triangles[0];
        let frame = frame_of(plane_of(complex, first).unwrap_or(complex.facet_of(first).plane));
        let mut by_attributes = BTreeMap::<SheetAttributes, Vec<usize>>::new();
        for run in
            triangles.chunk_by(|&a, &b| complex.triangle_facets[a] == complex.triangle_facets[b])
        {
            let own = &complex.face_attributes[complex.facet_of(run[0]).attributes as usize];
            let key = (own.material.clone(), own.tags.clone());
            by_attributes.entry(key).or_default().extend(run);
        }

        let mut layer = Layer {
            frame,
            to_plane: frame.inverse(),
            outlines: Vec::new(),
            edges: Vec::new(),
            parts: Vec::new(),
        };
        let (is_plain, mut sides) = (by_attributes.len() == 1, Vec::new());
        for (part, (attributes, triangles)) in by_attributes.into_iter().enumerate() {
            let mut edges = Vec::new();
            if !is_plain {
                edges = self.outlines_of(&triangles, &layer)?.concat();
                sides.extend(self.free_sides(&triangles).map(|ends| (ends, part)));
            }
            layer.parts.push((attributes, edges));
        }
        // A chord is within two tolerances of its curve.
        let reach = 4.0 * self.fidelity.tolerance;
        let index = Bvh::new(sides.iter().map(|it| Bounds::of(it.0).padded(reach)));
        let part_at = |point: Vec3| {
            let mut nearest = (f64::MAX, 0);
            index.overlapping(&Bounds::at(point), |side| {
                let ([from, to], part) = sides[side as usize];
                let found = (distance_to_segment(point, from, to), part);
                nearest = if found < nearest { found } else { nearest };
            });
            nearest.1
        };

        for outline in self.outlines_of(triangles, &layer)? {
            let mut edges = Vec::new();
            for edge in outline {
                let curve = edge.in_space(&frame);
                let parts = [BESIDE_END, 1.0 - BESIDE_END].map(|it| part_at(curve.at(it)));
                let ends = edge.ends.map(|end| frame.transform_point3(end.extend(0.0)));
                edges.push(OutlineEdge {
                    path: PathEdge { curve, ends },
                    tags: parts.map(|part| layer.parts[part].0.1.clone()),
                    normal: Some(frame.z_axis),
                });
                layer.edges.push((edge, parts));
            }
            layer.outlines.push(outlines.add(edges, true));
        }
        Ok(layer)
    }

    /// The sides of `triangles` that may be on the border of their layer.
    fn free_sides(&self, triangles: &[usize]) -> impl Iterator<Item = [Vec3; 2]> {
        let (complex, cycles) = (self.shape.complex(), self.shape.radial_cycles());
        let sides = triangles
            .iter()
            .flat_map(|&it| 3 * it as u32..3 * it as u32 + 3);
        let is_free = move |side: &HalfEdge| {
            let segment = self.segments.get(&ascending(side.ends(complex)));
            cycles.mate(*side).is_none() || segment.is_some_and(|it| it.kept)
        };
        let sides = sides.map(HalfEdge).filter(is_free);
        sides.map(move |side| side.ends(complex).map(|end| complex.points[end as usize]))
    }

    /// The border of some triangles of a layer, in z = 0.
    fn outlines_of(
        &self,
        triangles: &[usize],
        layer: &Layer,
    ) -> Result<Vec<Vec<Edge>>, DeriveError> {
        let complex = self.shape.complex();
        let mut flat = Complex {
            triangle_facets: vec![0; triangles.len()],
            facets: vec![LabelledFacet {
                plane: Plane::through(Vec3::ZERO, Vec3::Z),
                attributes: 0,
                labels: [VOID; 2],
            }],
            face_attributes: vec![FaceAttributes::default()],
            ..Complex::default()
        };
        let (mut points, mut curves) = (Interner::default(), Interner::default());
        for &triangle in triangles {
            let mut corners = complex.triangles[triangle];
            if complex
                .facet_of(triangle)
                .plane
                .normal
                .dot(layer.frame.z_axis)
                < 0.0
            {
                corners.reverse();
            }
            let place = |&it: &u32| layer.flat(complex.points[it as usize]).extend(0.0);
            let numbers = corners.map(|corner| points.intern(corner, &mut flat.points, place));
            flat.triangles.push(numbers);
            for side in [[0, 1], [1, 2], [2, 0]] {
                let Some(segment) = self.segments.get(&ascending(side.map(|it| corners[it])))
                else {
                    continue;
                };
                let place = |&it: &u32| WireAttributes {
                    curve: complex.wire_attributes[it as usize]
                        .curve
                        .transformed(&layer.to_plane),
                    tags: Tags::new(),
                };
                flat.segments.push(Segment {
                    ends: side.map(|it| numbers[it]),
                    attributes: curves.intern(segment.attributes, &mut flat.wire_attributes, place),
                    kept: false,
                });
            }
        }
        smooth_outlines(&Brep::assemble(flat), SMOOTH_ANGLE, self.fidelity)
    }
}

impl Layer {
    /// Appends the layer with its blends. Its root is the last of `nodes`.
    pub fn build(
        &self,
        blends: &Blends,
        fidelity: Fidelity,
        nodes: &mut Vec<CsgNode<LeafGeometry>>,
    ) -> Result<(), DeriveError> {
        let leaf = |geometry, (material, tags): SheetAttributes| {
            CsgNode::Leaf(Leaf {
                geometry,
                placement: self.frame,
                attributes: Attributes { material, tags },
            })
        };
        if let [(attributes, _)] = &self.parts[..] {
            let edges = self.pieces(blends).flat_map(|piece| match piece {
                Piece::Kept(part) => vec![self.flat_part(&part)],
                Piece::Blend(blend) => self.flat_blend(blend),
            });
            let profile = fill_outlines(edges.collect(), FillRule::Positive, fidelity)?;
            nodes.push(leaf(
                LeafGeometry::Built(Arc::new(profile)),
                attributes.clone(),
            ));
            return Ok(());
        }
        // These fit each other as they are, so they must not be tessellated again.
        let first = nodes.len() as u32;
        for (attributes, profile) in self.blended_parts(blends, fidelity)? {
            nodes.push(leaf(LeafGeometry::Fixed(Arc::new(profile)), attributes));
        }
        let operands = (first..nodes.len() as u32).collect();
        nodes.push(CsgNode::Operation(Operator::Union, operands));
        Ok(())
    }

    /// The *spandrel* of a blend is the area between it and its corner. That of a convex corner is
    /// taken from each part that it covers. That of a concave one goes to the material of the
    /// arriving side, with the tags that both sides share.
    fn blended_parts(
        &self,
        blends: &Blends,
        fidelity: Fidelity,
    ) -> Result<Vec<(SheetAttributes, Brep)>, DeriveError> {
        let mut operands = Vec::from_iter(self.parts.iter().map(|part| part.1.clone()));
        let mut parts: BTreeMap<SheetAttributes, Vec<u32>> = (self
            .parts
            .iter()
            .zip(0..)
            .map(|(part, it)| (part.0.clone(), vec![it])))
        .collect();
        let mut cuts = Vec::new();
        for piece in self.pieces(blends) {
            let Piece::Blend(blend) = piece else { continue };
            let (corner, operand) = (
                &blends.outlines.corners[blend.corner],
                operands.len() as u32,
            );
            let replaced = blends.replaced_by(blend).into_iter();
            let replaced = replaced.map(|part| self.flat_part(&part).reversed());
            operands.push(replaced.chain(self.flat_blend(blend)).collect());
            if blends.outlines.is_convex(corner) == Some(true) {
                cuts.push(operand);
                continue;
            }
            let [before, after] =
                [0, 1].map(|side| &self.parts[self.edge(corner.edges[side]).1[1 - side]].0);
            let tags = before.1.iter().filter(|tag| after.1.contains(tag));
            let material = before.0.clone().or_else(|| after.0.clone());
            parts
                .entry((material, tags.cloned().collect()))
                .or_default()
                .push(operand);
        }

        let bounds_of = |operand: &u32| {
            let boxes = operands[*operand as usize].iter().map(Edge::bounds);
            boxes.fold(Bounds::EMPTY, Bounds::union)
        };
        let index = Bvh::new(cuts.iter().map(bounds_of));
        for own in parts.values_mut() {
            let bounds = own.iter().map(bounds_of).fold(Bounds::EMPTY, Bounds::union);
            index.overlapping(&bounds, |cut| own.push(cuts[cut as usize]));
        }
        let count = operands.len();
        let edges = operands.into_iter().zip(0..).flat_map(|(edges, operand)| {
            edges.into_iter().map(move |edge| Edge { operand, ..edge })
        });
        let (attributes, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let profiles = fill_together(edges.collect(), count, &sums, fidelity)?;
        Ok(attributes.into_iter().zip(profiles).collect())
    }

    fn pieces<'a>(&'a self, blends: &'a Blends) -> impl Iterator<Item = Piece<'a>> {
        self.outlines
            .iter()
            .flat_map(|it| blends.outline(it.clone()))
    }

    /// By its number in [`Outlines`].
    fn edge(&self, number: usize) -> &(Edge, [usize; 2]) {
        &self.edges[number - self.outlines[0].start]
    }

    fn flat(&self, point: Vec3) -> Vec2 {
        self.to_plane.transform_point3(point).truncate() + 0.0
    }

    fn flat_part(&self, part: &EdgePart) -> Edge {
        let edge = &self.edge(part.edge).0;
        let [from, to] = edge.curve().map_or([0.0, 1.0], |(_, range)| range);
        let range = part.fractions.map(|it| from * (1.0 - it) + to * it);
        edge.part(part.ends.map(|end| self.flat(end)), range)
    }

    fn flat_blend(&self, blend: &Blend) -> Vec<Edge> {
        let flat = |edge: &PathEdge| {
            let ends = edge.ends.map(|end| self.flat(end));
            let TrimmedCurve::Ellipse(circle, [from, to]) = edge.curve else {
                return Edge::line(ends[0], ends[1]);
            };
            let sweep = (to - from) * circle.z_axis.dot(self.frame.z_axis).signum();
            Edge::arc(
                self.flat(circle.translation),
                circle.x_axis.length(),
                sweep,
                ends,
            )
        };
        blend.edges.iter().map(flat).collect()
    }
}

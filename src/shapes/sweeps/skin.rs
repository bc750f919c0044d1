//! The wire, sheet or solid through the successive positions of a component.

use std::ops::Range;
use std::sync::Arc;

use super::check_size;
use super::component::{Component, ComponentEdge};
use super::mesher::{SkinMesher, max_warp, no_area, orient_outwards};
use super::self_overlap::{PieceEnd, pieces_of};
use crate::brep::{Complex, Segment, VOID, WireAttributes};
use crate::geometry::{Curve, Mesh, NurbsSurface, Spline, Surface, SweptSurface};
use crate::math::{Affine, Bounds, RESOLUTION, Vec3, distance_to_segment};
use crate::shapes::{DeriveError, LeafGeometry, Primitive, lower_dimensional};

/// A rail is this near the side of its patch, relative to its coordinates. A patch follows its
/// motion a few hundred times more closely.
const ON_SIDE: f64 = 1e-6;

/// The successive positions of a component.
pub struct Skin<'a> {
    pub component: &'a Component,
    /// The component's points at each step. A closed skin repeats the first ring at the end.
    pub rings: Vec<Vec<Vec3>>,
    pub is_closed: bool,
    /// The inner rings at which one face ends and the next begins, ascending.
    pub creases: Vec<usize>,
    /// A promise that the result is one convex solid.
    pub is_convex: bool,
    /// A promise that the solid does not pass through itself.
    pub is_resolved: bool,
    /// The curve of each edge in the first ring, and in the last.
    pub end_curves: [Vec<Curve>; 2],
    /// Whether a face moves against its normal. If it is not given, the sign of the volume tells.
    pub is_inside_out: Option<bool>,
    /// Whether each warped quadrilateral is split from the lower end of its side, and not along
    /// its shorter diagonal. Then parallel sides that sweep one surface have the same facets.
    pub splits_upwards: bool,
}

/// The exact geometry of a skin, as far as the operation knows it.
pub trait SweptGeometry {
    /// The surface that `edge` sweeps between two rings, if it has a closed form. A plane need not
    /// be named. If it is and the facets are not in one, each is a face of its own.
    fn surface(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Option<Surface>;

    /// The same as a spline, which is asked for only if the face is neither that surface nor flat.
    fn patch(
        &self,
        _component: &Component,
        _edge: &ComponentEdge,
        _spans: &Range<usize>,
    ) -> Option<NurbsSurface> {
        None
    }

    /// The rings inside `spans` at which to cut a patch, should it come near itself.
    fn piece_ends(&self, _spans: &Range<usize>) -> Vec<PieceEnd> {
        Vec::new()
    }

    /// The curve that the component's `point` sweeps between two rings, if it has a closed form.
    fn curve(&self, _point: Vec3, _spans: &Range<usize>) -> Option<Curve> {
        None
    }
}

impl<'a> Skin<'a> {
    /// Moves `component` through `placements`, with its sides cut so short that no facet is warped
    /// by more than `warp`.
    pub fn through(
        component: &Component,
        placements: &[Affine],
        warp: f64,
    ) -> Result<(Component, Vec<Vec<Vec3>>), DeriveError> {
        check_size(placements.len(), component.points.len())?;
        let rings_of = |component: &Component| {
            placements
                .iter()
                .map(|placement| component.placed(placement))
                .collect::<Vec<_>>()
        };
        let rings = rings_of(component);
        let divided = component.divided(placements.len(), |side| {
            (max_warp(&rings, side) / warp).ceil() as usize
        })?;
        let rings = if divided.points.len() == component.points.len() {
            rings
        } else {
            rings_of(&divided)
        };
        Ok((divided, rings))
    }

    /// An open skin with no creases, whose first and last rings are `component` at `ends`.
    pub fn between(component: &'a Component, rings: Vec<Vec<Vec3>>, ends: [&Affine; 2]) -> Self {
        let end_curves = ends.map(|end| {
            let is_flattened = end.matrix3.determinant() == 0.0;
            let curve = |edge: &ComponentEdge| {
                if is_flattened {
                    Curve::Line
                } else {
                    edge.curve.transformed(end)
                }
            };
            component.edges.iter().map(curve).collect()
        });
        Self {
            component,
            rings,
            is_closed: false,
            creases: Vec::new(),
            is_convex: false,
            is_resolved: false,
            end_curves,
            is_inside_out: None,
            splits_upwards: false,
        }
    }

    pub fn build(&self, geometry: &dyn SweptGeometry) -> Result<LeafGeometry, DeriveError> {
        let mut mesher = SkinMesher::between(self);
        if self.component.edges.is_empty() {
            return self.wire(mesher, geometry);
        }
        for spans in self.runs() {
            for edge in &self.component.edges {
                self.add_face(&mut mesher, geometry, edge, &spans)?;
            }
        }
        let Some(normal) = self.component.normal else {
            return self.sheet(mesher, geometry);
        };
        if !self.is_closed {
            mesher.add_caps(normal);
        }
        let mut mesh = Mesh {
            convex: self.is_convex,
            is_resolved: self.is_resolved,
            ..mesher.mesh
        };
        orient_outwards(&mut mesh, self.is_inside_out);
        Ok(LeafGeometry::Mesh(Arc::new(mesh)))
    }

    /// Adds the facets that `edge` sweeps over `spans`, labelled with the simplest true surface.
    fn add_face(
        &self,
        mesher: &mut SkinMesher,
        geometry: &dyn SweptGeometry,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Result<(), DeriveError> {
        if mesher.corners_of(edge, spans).next().is_none() {
            return Ok(());
        }
        let known = geometry.surface(self.component, edge, spans);
        if matches!(known, None | Some(Surface::Plane))
            && let Some(plane) = mesher.plane_of_face(edge, spans)
        {
            return mesher.add_flat_face(edge, spans, plane);
        }
        if let Some(surface) = known {
            return mesher.add_face(edge, spans, surface);
        }
        let Some(patch) = geometry.patch(self.component, edge, spans) else {
            let rows = &self.rings[spans.start..=spans.end];
            let points = rows
                .iter()
                .flat_map(|ring| edge.chain.iter().map(|&point| ring[point as usize]));
            let skin = SweptSurface::Skin {
                columns: edge.chain.len() as u32,
                points: points.collect(),
            };
            return mesher.add_face(edge, spans, skin.into());
        };
        // Where a sheet meets itself it has an edge anyway, with four sides.
        let cuts = if self.component.normal.is_some() {
            geometry.piece_ends(spans)
        } else {
            Vec::new()
        };
        for (spans, piece) in pieces_of(patch, &cuts, (&self.rings, spans), &edge.chain) {
            mesher.add_face(edge, &spans, Surface::Spline(Arc::new(piece)))?;
        }
        Ok(())
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = self.creases.iter().copied().chain([self.rings.len() - 1]);
        [0].into_iter()
            .chain(self.creases.iter().copied())
            .zip(ends)
            .map(|(start, end)| start..end)
    }

    fn wire(
        &self,
        mesher: SkinMesher,
        geometry: &dyn SweptGeometry,
    ) -> Result<LeafGeometry, DeriveError> {
        if mesher.mesh.points.len() == 1 {
            return Ok(LeafGeometry::Primitive(Primitive::Point(
                mesher.mesh.points[0],
            )));
        }
        let mut complex = Complex::default();
        self.add_rail(&mut complex, &mesher, 0, geometry, None);
        complex.points = mesher.mesh.points;
        Ok(LeafGeometry::Built(Arc::new(
            lower_dimensional::resolve_self_intersections(complex)?,
        )))
    }

    fn sheet(
        &self,
        mesher: SkinMesher,
        geometry: &dyn SweptGeometry,
    ) -> Result<LeafGeometry, DeriveError> {
        let mut complex = Complex::default();
        let mut has_rail = vec![false; self.component.points.len()];
        for (index, edge) in self.component.edges.iter().enumerate() {
            let ends = [edge.chain[0], edge.chain[edge.chain.len() - 1]];
            for end in ends.into_iter().filter(|_| ends[0] != ends[1]) {
                if !std::mem::replace(&mut has_rail[end as usize], true) {
                    self.add_rail(&mut complex, &mesher, end as usize, geometry, Some(edge));
                }
            }
            let rings = [0, self.rings.len() - 1]
                .into_iter()
                .filter(|_| !self.is_closed);
            for (ring, curves) in rings.zip(&self.end_curves) {
                let chain = edge
                    .chain
                    .iter()
                    .map(|&point| mesher.numbers[ring][point as usize]);
                add_chain(&mut complex, chain.collect(), curves[index].clone(), false);
            }
        }
        let complex = Complex {
            segments: complex.segments,
            wire_attributes: complex.wire_attributes,
            ..Complex::of_mesh(&mesher.mesh, [VOID; 2])
        };
        if complex.triangles.is_empty() {
            return Err(no_area());
        }
        Ok(LeafGeometry::Built(Arc::new(
            lower_dimensional::resolve_self_intersections(complex)?,
        )))
    }

    /// Adds the trajectory of one point of the component: an end of `edge`, or else a wire.
    fn add_rail(
        &self,
        complex: &mut Complex,
        mesher: &SkinMesher,
        point: usize,
        geometry: &dyn SweptGeometry,
        edge: Option<&ComponentEdge>,
    ) {
        for spans in self.runs() {
            let chain: Vec<u32> = mesher.numbers[spans.start..=spans.end]
                .iter()
                .map(|ring| ring[point])
                .collect();
            let through = || {
                let points: Vec<Vec3> = chain
                    .iter()
                    .map(|&it| mesher.mesh.points[it as usize])
                    .collect();
                // A spline through the points would leave the true face between them.
                let of_patch =
                    || side_through(&geometry.patch(self.component, edge?, &spans)?, &points);
                match curve_through(points.clone()) {
                    Curve::Line => Curve::Line,
                    curve => of_patch().unwrap_or(curve),
                }
            };
            let curve = geometry
                .curve(self.component.points[point], &spans)
                .unwrap_or_else(through);
            add_chain(complex, chain, curve, edge.is_none());
        }
    }
}

fn add_chain(complex: &mut Complex, mut chain: Vec<u32>, curve: Curve, kept: bool) {
    chain.dedup();
    if chain.len() > 1 && (kept || curve != Curve::Line) {
        let attribute_id = complex.wire_attributes.len() as u32;
        complex
            .segments
            .extend(chain.windows(2).map(|pair| Segment {
                ends: [pair[0], pair[1]],
                attributes: attribute_id,
                kept,
            }));
        complex.wire_attributes.push(WireAttributes {
            curve,
            tags: Vec::new(),
        });
    }
}

/// The side of `patch` on which the `points` of a rail lie, if there is one.
fn side_through(patch: &NurbsSurface, points: &[Vec3]) -> Option<Curve> {
    let tolerance = ON_SIDE * Bounds::of(points.iter().copied()).largest_coordinate();
    let samples = [0, 1, 2, 3].map(|third| points[(points.len() - 1) * third / 3]);
    let mut sides = (0..2).flat_map(|axis| {
        let levels = patch.knots()[1 - axis].domain();
        levels.map(|level| patch.isocurve(axis, level))
    });
    let side = sides.find(|side| {
        let is_on_side =
            |&point: &Vec3| side.at(side.nearest(point).0).distance(point) <= tolerance;
        samples.iter().all(is_on_side)
    })?;
    Some(Curve::Spline(Arc::new(side)))
}

/// The line or the spline through the points of a rail that has no closed form.
pub fn curve_through(mut points: Vec<Vec3>) -> Curve {
    points.dedup();
    let (first, last) = (points[0], points[points.len() - 1]);
    let distances = super::distances_along(points.iter().copied());
    let tolerance = RESOLUTION * distances[distances.len() - 1];
    if points
        .iter()
        .all(|&point| distance_to_segment(point, first, last) <= tolerance)
    {
        return Curve::Line;
    }
    let distinct = &points[..points.len() - usize::from(first == last)];
    Spline::interpolate(distinct, &distances)
        .map_or(Curve::Line, |spline| Curve::Spline(Arc::new(spline)))
}

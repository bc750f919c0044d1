//! What a piece makes between its successive positions: a wire, a sheet or a solid.

use std::ops::Range;
use std::sync::Arc;

use super::check_size;
use super::facets::{Facets, face_outwards, greatest_warp, no_area};
use super::piece::{Edge, Piece};
use crate::brep::{Complex, FaceAttributes, LabelledFacet, Segment, VOID, WireAttributes};
use crate::geometry::{Curve, Mesh, Patch, Spline, Surface};
use crate::math::{Affine, RESOLUTION, Vec3, distance_to_segment};
use crate::shapes::{DeriveError, Primitive, Source, thin};

/// The way of a piece.
pub struct Skin<'a> {
    pub piece: &'a Piece,
    /// The piece's points at each step. A closed skin repeats the first ring at the end.
    pub rings: Vec<Vec<Vec3>>,
    pub is_closed: bool,
    /// The inner rings at which one face ends and the next begins, ascending.
    pub creases: Vec<usize>,
    /// A promise that the result is one convex solid.
    pub is_convex: bool,
    /// The curve of each edge in the first ring, and in the last.
    pub end_curves: [Vec<Curve>; 2],
}

/// What an operation knows of the true geometry of a skin.
pub trait Trace {
    /// The surface that `edge` traces between two rings, if it has a closed form. Planes need not be named.
    fn surface(&self, piece: &Piece, edge: &Edge, spans: &Range<usize>) -> Option<Surface>;

    /// The same as a spline, which is asked for only if the face is neither that surface nor flat.
    fn patch(&self, _edge: &Edge, _spans: &Range<usize>) -> Option<Patch> {
        None
    }

    /// The curve that the piece's `point` traces between two rings, if it has a closed form.
    fn curve(&self, _point: Vec3, _spans: &Range<usize>) -> Option<Curve> {
        None
    }
}

impl<'a> Skin<'a> {
    /// Moves `piece` through `stations`, with its sides cut so short that no facet is warped by more than
    /// `warp`.
    pub fn through(
        piece: &Piece,
        stations: &[Affine],
        warp: f64,
    ) -> Result<(Piece, Vec<Vec<Vec3>>), DeriveError> {
        check_size(stations.len(), piece.points.len())?;
        let rings_of = |piece: &Piece| {
            stations
                .iter()
                .map(|station| piece.placed(station))
                .collect::<Vec<_>>()
        };
        let rings = rings_of(piece);
        let divided = piece.divided(stations.len(), |side| {
            (greatest_warp(&rings, side) / warp).ceil() as usize
        })?;
        let rings = if divided.points.len() == piece.points.len() {
            rings
        } else {
            rings_of(&divided)
        };
        Ok((divided, rings))
    }

    /// An open skin with no creases, whose first and last rings are `piece` at `ends`.
    pub fn between(piece: &'a Piece, rings: Vec<Vec<Vec3>>, ends: [&Affine; 2]) -> Self {
        let end_curves = ends.map(|end| {
            let is_flattened = end.matrix3.determinant() == 0.0;
            let curve = |edge: &Edge| {
                if is_flattened {
                    Curve::Straight
                } else {
                    edge.curve.transformed(end)
                }
            };
            piece.edges.iter().map(curve).collect()
        });
        Self {
            piece,
            rings,
            is_closed: false,
            creases: Vec::new(),
            is_convex: false,
            end_curves,
        }
    }

    pub fn build(&self, trace: &dyn Trace) -> Result<Source, DeriveError> {
        let mut facets = Facets::between(self);
        if self.piece.edges.is_empty() {
            return self.track(facets, trace);
        }
        for spans in self.runs() {
            for edge in &self.piece.edges {
                facets.add_face(
                    edge,
                    &spans,
                    trace.surface(self.piece, edge, &spans),
                    || trace.patch(edge, &spans),
                )?;
            }
        }
        let Some(normal) = self.piece.normal else {
            return self.sheet(facets, trace);
        };
        if !self.is_closed {
            facets.add_caps(self, normal);
        }
        let mut mesh = Mesh {
            convex: self.is_convex,
            ..facets.mesh
        };
        face_outwards(&mut mesh);
        Ok(Source::Mesh(Arc::new(mesh)))
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = self.creases.iter().copied().chain([self.rings.len() - 1]);
        [0].into_iter()
            .chain(self.creases.iter().copied())
            .zip(ends)
            .map(|(start, end)| start..end)
    }

    fn track(&self, facets: Facets, trace: &dyn Trace) -> Result<Source, DeriveError> {
        if facets.mesh.points.len() == 1 {
            return Ok(Source::Primitive(Primitive::Point(facets.mesh.points[0])));
        }
        let mut complex = Complex::default();
        self.add_rail(&mut complex, &facets, 0, trace, true);
        complex.points = facets.mesh.points;
        Ok(Source::Built(Arc::new(thin::cut_against_itself(complex)?)))
    }

    fn sheet(&self, facets: Facets, trace: &dyn Trace) -> Result<Source, DeriveError> {
        let mut complex = Complex::default();
        for (index, edge) in self.piece.edges.iter().enumerate() {
            let ends = [edge.chain[0], edge.chain[edge.chain.len() - 1]];
            for end in ends.into_iter().filter(|_| ends[0] != ends[1]) {
                self.add_rail(&mut complex, &facets, end as usize, trace, false);
            }
            let rings = [0, self.rings.len() - 1]
                .into_iter()
                .filter(|_| !self.is_closed);
            for (ring, curves) in rings.zip(&self.end_curves) {
                let chain = edge
                    .chain
                    .iter()
                    .map(|&point| facets.numbers[ring][point as usize]);
                add_chain(&mut complex, chain.collect(), curves[index].clone(), false);
            }
        }
        let mesh = facets.mesh;
        for (corners, facet) in mesh.polygons.iter().zip(&mesh.facets) {
            complex.triangles.extend(
                corners[1..]
                    .windows(2)
                    .map(|pair| [corners[0], pair[0], pair[1]]),
            );
            complex
                .triangle_facets
                .resize(complex.triangles.len(), complex.facets.len() as u32);
            complex.facets.push(LabelledFacet {
                plane: facet.plane,
                style: facet.surface,
                fills: [VOID; 2],
            });
        }
        if complex.triangles.is_empty() {
            return Err(no_area());
        }
        let styles = mesh.surfaces.into_iter().map(|surface| FaceAttributes {
            surface,
            ..FaceAttributes::default()
        });
        let complex = Complex {
            points: mesh.points,
            face_attributes: styles.collect(),
            ..complex
        };
        Ok(Source::Built(Arc::new(thin::cut_against_itself(complex)?)))
    }

    /// The way of one point of the piece.
    fn add_rail(
        &self,
        complex: &mut Complex,
        facets: &Facets,
        point: usize,
        trace: &dyn Trace,
        kept: bool,
    ) {
        for spans in self.runs() {
            let chain: Vec<u32> = facets.numbers[spans.start..=spans.end]
                .iter()
                .map(|ring| ring[point])
                .collect();
            let through = || {
                curve_through(
                    chain
                        .iter()
                        .map(|&point| facets.mesh.points[point as usize])
                        .collect(),
                )
            };
            let curve = trace
                .curve(self.piece.points[point], &spans)
                .unwrap_or_else(through);
            add_chain(complex, chain, curve, kept);
        }
    }
}

fn add_chain(complex: &mut Complex, mut chain: Vec<u32>, curve: Curve, kept: bool) {
    chain.dedup();
    if chain.len() > 1 && (kept || curve != Curve::Straight) {
        let style = complex.wire_attributes.len() as u32;
        complex
            .segments
            .extend(chain.windows(2).map(|pair| Segment {
                ends: [pair[0], pair[1]],
                style,
                kept,
            }));
        complex.wire_attributes.push(WireAttributes {
            curve,
            tags: Vec::new(),
        });
    }
}

/// The line or the spline through the points of a rail that has no closed form.
fn curve_through(mut points: Vec<Vec3>) -> Curve {
    points.dedup();
    let (first, last) = (points[0], points[points.len() - 1]);
    let distances = super::distances_along(points.iter().copied());
    let reach = RESOLUTION * distances[distances.len() - 1];
    if points
        .iter()
        .all(|&point| distance_to_segment(point, first, last) <= reach)
    {
        return Curve::Straight;
    }
    let distinct = &points[..points.len() - usize::from(first == last)];
    Spline::through(distinct, &distances)
        .map_or(Curve::Straight, |spline| Curve::Spline(Arc::new(spline)))
}

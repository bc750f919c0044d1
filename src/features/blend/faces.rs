//! Gives each piece its surface and its curves of contact, and checks what it has covered.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::network::{Network, Piece};
use super::surface::BlendSurface;
use crate::brep::FaceId;
use crate::features::curves;
use crate::features::face_surface::Form;
use crate::features::solid::{Dart, Misfit};
use crate::geometry::EdgeCurve;
use crate::math::{Bounds, Bvh, Vec3};

/// What a piece becomes.
struct PieceGeometry {
    /// `None` if it has one already, or has no length.
    surface: Option<BlendSurface>,
    contacts: [EdgeCurve; 2],
    bounds: Bounds,
}

impl Piece {
    pub fn misfit(&self) -> Misfit {
        Misfit(self.stripe.guide.at(0.5))
    }

    /// The parameters between which it touches the support on one side.
    fn range(&self, side: usize) -> Option<[f64; 2]> {
        Some([self.stops[0][side]?.0, self.stops[1][side]?.0])
    }
}

impl Network {
    /// For the pieces from `first` on.
    pub fn add_contacts(&mut self, first: usize) -> Result<(), Misfit> {
        let geometries = self.pieces[first..]
            .par_iter()
            .map(|piece| self.geometry_of(piece).ok_or(piece.misfit()));
        for (index, geometry) in (first..).zip(geometries.collect::<Vec<_>>()) {
            let PieceGeometry {
                surface,
                contacts,
                bounds,
            } = geometry?;
            let Piece {
                face,
                supports,
                stops,
                ..
            } = self.pieces[index];
            surface
                .into_iter()
                .for_each(|it| self.set_surface(face, it));
            self.solid.faces[face].bounds = bounds;
            for (side, curve) in contacts.into_iter().enumerate() {
                let [Some(start), Some(end)] = stops.map(|it| it[side]) else {
                    return Err(self.pieces[index].misfit());
                };
                if curves::length(&curve) <= self.solid.touch
                    && self.solid.faces[face]
                        .surface
                        .as_revolution()
                        .is_some_and(|it| it.is_on_axis(curve.at(0.0)))
                {
                    self.solid.faces[face].apex = Some(curve.at(0.0));
                }
                let mut faces = [face; 2];
                faces[side] = supports[side];
                self.solid.add_edge(curve, [start.1, end.1], faces);
            }
        }
        Ok(())
    }

    /// `None` if the piece's ends have passed each other, or it folds over itself.
    fn geometry_of(&self, piece: &Piece) -> Option<PieceGeometry> {
        let (stripe, touch, fit) = (&piece.stripe, self.solid.touch, self.solid.fit());
        let ranges = [piece.range(0)?, piece.range(1)?];
        for (side, range) in ranges.into_iter().enumerate() {
            ((range[1] - range[0]) * stripe.length >= -4.0 * touch).then_some(())?;
            // Where an edge bends more tightly than the blend is wide, a contact runs backwards.
            let sections = stripe.sections(range)?;
            let advances = |pair: &[super::stripe::Section]| {
                (pair[1].contacts[side] - pair[0].contacts[side]).dot(pair[0].axis + pair[1].axis)
                    >= -8.0 * touch
            };
            sections.windows(2).all(advances).then_some(())?;
        }
        let own = ranges
            .as_flattened()
            .iter()
            .fold([f64::MAX, f64::MIN], |[low, high], &it| {
                [low.min(it), high.max(it)]
            });
        let whole = self.with_reach(piece, own);
        let sections = stripe.sections(whole)?;
        let points = sections
            .iter()
            .flat_map(|it| [0.0, 0.5, 1.0].map(|at| stripe.across(it).at(at)));
        let bounds = Bounds::of(points).padded(0.1 * stripe.width());

        let is_known = !matches!(
            self.solid.faces[piece.face].surface.form,
            Form::Constructed(_)
        );
        let has_length = (whole[1] - whole[0]) * stripe.length > 4.0 * touch;
        let simple = (!is_known && has_length).then(|| stripe.simple_surface(whole));
        if let Some(None) = simple {
            let (surface, sides) = stripe.spline_surface(whole, fit)?;
            let contact = |side: usize| {
                let curve = EdgeCurve::Spline(sides[side].clone());
                let fraction = |at: f64| match (at - whole[0]) / (whole[1] - whole[0]) {
                    guess @ 1e-9..0.999_999_999 => Some(curves::fraction_near(
                        &curve,
                        stripe.section(at)?.contacts[side],
                        guess,
                    )),
                    end => Some(end.round()),
                };
                // A line or an arc is better known as one to the face that it lies on.
                let [from, to] = ranges[side];
                let path = |at: f64| Some(stripe.section(from + (to - from) * at)?.contacts[side]);
                curves::conic_along(path, &[&stripe.supports[side]], touch)
                    .or_else(|| Some(curves::part(&curve, [fraction(from)?, fraction(to)?])))
            };
            return Some(PieceGeometry {
                contacts: [contact(0)?, contact(1)?],
                surface: Some(surface),
                bounds,
            });
        }
        let contact = |side: usize| {
            let [from, to] = ranges[side];
            let path = |at: f64| Some(stripe.section(from + (to - from) * at)?.contacts[side]);
            curves::curve_along(path, &[&stripe.supports[side]], [touch, fit])
        };
        Some(PieceGeometry {
            contacts: [contact(0)?, contact(1)?],
            surface: simple.flatten(),
            bounds,
        })
    }

    /// A range of parameters, with a margin at each end that an edge trims at a slant.
    fn with_reach(&self, piece: &Piece, range: [f64; 2]) -> [f64; 2] {
        let stripe = &piece.stripe;
        [0, 1].map(|end| {
            let outward = 2.0 * end as f64 - 1.0;
            let own = piece
                .reach
                .iter()
                .filter(|&&at| (at - range[end]).abs() < (at - range[1 - end]).abs());
            let Some(furthest) = own.map(|at| at * outward).reduce(f64::max) else {
                return range[end];
            };
            let furthest = furthest.max(range[end] * outward);
            let margins =
                [0.1, 0.01].map(|it| (furthest + it * stripe.width() / stripe.length) * outward);
            margins
                .into_iter()
                .find(|&at| stripe.section(at).is_some())
                .unwrap_or(furthest * outward)
        })
    }

    /// Looks for edges in the strip that each blend has taken from its supports. A hole or a boss
    /// there moves onto the blend. Anything else means that blends have passed each other.
    pub fn lift_covered_loops(&mut self) -> Result<(), Misfit> {
        // A point of each edge of each support, and of each edge that it has lost to a blend.
        let mut probes: FxHashMap<FaceId, Vec<(Vec3, Result<Dart, usize>)>> = FxHashMap::default();
        for (index, piece) in self.pieces.iter().enumerate().filter(|it| it.1.is_on_edge) {
            for face in piece.supports {
                probes
                    .entry(face)
                    .or_default()
                    .push((piece.stripe.guide.at(0.47), Err(index)));
            }
        }
        for dart in self
            .solid
            .edge_ids()
            .flat_map(|edge| [0, 1].map(|end| Dart { edge, end }))
        {
            if let Some(own) = probes.get_mut(&self.solid.beside(dart)[0]) {
                own.push((self.solid.along(dart, 0.47), Ok(dart)));
            }
        }
        let index_of = |(&face, own): (&FaceId, &Vec<(Vec3, _)>)| {
            (face, Bvh::new(own.iter().map(|it| Bounds::at(it.0))))
        };
        let indices: FxHashMap<FaceId, Bvh> = probes.iter().map(index_of).collect();

        for (index, piece) in self.pieces.iter().enumerate().filter(|it| it.1.is_on_edge) {
            let strip = self.solid.faces[piece.face]
                .bounds
                .union(piece.stripe.guide.bounds());
            for (side, face) in piece.supports.into_iter().enumerate() {
                let mut near = Vec::new();
                indices[&face].overlapping(&strip.padded(self.solid.fit()), |it| {
                    near.push(probes[&face][it as usize])
                });
                for (_, probe) in near
                    .into_iter()
                    .filter(|it| it.1 != Err(index) && covers(piece, side, it.0))
                {
                    match probe.map(|dart| (dart, &self.solid.edges[dart.edge])) {
                        Ok((_, edge)) if edge.is_removed => {}
                        // At a slanting end, the support goes on beside the contact.
                        Ok((_, edge))
                            if piece
                                .stops
                                .iter()
                                .flatten()
                                .flatten()
                                .any(|it| edge.ends.contains(&it.1)) => {}
                        Ok((dart, edge)) if edge.origin.is_some() => self
                            .solid
                            .lift_loop(dart, piece.face, |it| covers(piece, side, it))
                            .ok_or(piece.misfit())?,
                        _ => return Err(piece.misfit()),
                    }
                }
            }
        }
        Ok(())
    }
}

/// Whether a point of a support lies between a piece's contact there and the edge that it replaces.
fn covers(piece: &Piece, side: usize, point: Vec3) -> bool {
    let covers = || {
        let (stripe, [from, to]) = (&piece.stripe, piece.range(side)?);
        let at = stripe
            .parameter_of(point)
            .filter(|at| (from + 1e-6..to - 1e-6).contains(at))?;
        let section = stripe.section(at)?;
        let (contact, edge) = (section.contacts[side], stripe.edge_in(&section, at));
        let fraction = (point - contact).dot(edge - contact) / contact.distance_squared(edge);
        Some(
            (1e-5..1.0).contains(&fraction)
                && point.distance(contact.lerp(edge, fraction)) < 0.3 * contact.distance(edge),
        )
    };
    covers().unwrap_or(false)
}

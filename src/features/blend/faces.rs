//! Gives each piece its surface and its curves of contact, and checks what it has covered.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{Network, Piece};
use super::stripe::Section;
use super::surface::BlendSurface;
use crate::brep::FaceId;
use crate::features::curves;
use crate::features::face_surface::Form;
use crate::features::solid::{Dart, Misfit};
use crate::geometry::EdgeCurve;
use crate::math::{Bounds, Bvh, Vec3};

/// A point of an edge, or of the edge that the piece of that index has replaced.
type Probe = (Vec3, Result<Dart, usize>);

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
            let advances = |pair: &[Section]| {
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
        // Each contact leans to the vertices at which it stops, if it has slipped from them.
        let slips = [0, 1].map(|side| {
            piece.stops.map(|stops| {
                let slip = |(at, vertex)| {
                    Some(self.solid.vertices[vertex] - stripe.section(at)?.contacts[side])
                };
                stops[side]
                    .and_then(slip)
                    .filter(|it: &Vec3| it.length() > fit)
                    .unwrap_or_default()
            })
        });
        let slip = |side: usize, at: f64| {
            let [from, to] = ranges[side];
            slips[side][0].lerp(slips[side][1], (at - from) / (to - from).max(1e-6))
        };
        let path = |side: usize, fraction: f64| {
            let at = ranges[side][0] + (ranges[side][1] - ranges[side][0]) * fraction;
            Some(stripe.section(at)?.contacts[side] + slip(side, at))
        };
        if let Some(None) = simple {
            let (surface, sides) = stripe.spline_surface(whole, slip, fit)?;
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
                curves::conic_along(|at| path(side, at), &[&stripe.supports[side]], touch)
                    .or_else(|| Some(curves::part(&curve, [fraction(from)?, fraction(to)?])))
            };
            return Some(PieceGeometry {
                contacts: [contact(0)?, contact(1)?],
                surface: Some(surface),
                bounds,
            });
        }
        let contact = |side: usize| {
            curves::curve_along(|at| path(side, at), &[&stripe.supports[side]], [touch, fit])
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
        let mut probes: FxHashMap<FaceId, Vec<Probe>> = FxHashMap::default();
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

        // Faces that meet have been trimmed to each other already.
        let mut neighbours: FxHashSet<[FaceId; 2]> = FxHashSet::default();
        for darts in self.solid.darts_by_vertex().iter() {
            let faces = darts.iter().map(|&it| self.solid.beside(it)[0]);
            let blends = faces.clone().filter(|&it| it >= self.pieces[0].face);
            neighbours
                .extend(blends.flat_map(|blend| faces.clone().map(move |face| [blend, face])));
        }

        let is_replaced = |blend: FaceId| !neighbours.contains(&[blend; 2]);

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
                    let beyond =
                        probe.map_or_else(|it| self.pieces[it].face, |it| self.solid.beside(it)[1]);
                    match probe.map(|dart| (dart, &self.solid.edges[dart.edge])) {
                        _ if neighbours.contains(&[piece.face, beyond]) => {}
                        _ if is_replaced(piece.face) || probe.is_err() && is_replaced(beyond) => {}
                        Ok((_, edge)) if edge.is_removed => {}
                        Ok((dart, edge)) if edge.origin.is_some() => {
                            // A closed blend on a low boss has the boss's rim all along it.
                            let is_closed = piece.stops[0][side]
                                .map(|it| self.solid.vertices[it.1])
                                .zip(piece.stops[1][side])
                                .is_some_and(|(start, end)| {
                                    start.distance(self.solid.vertices[end.1]) <= self.solid.fit()
                                });
                            let is_rim = is_closed
                                && self.is_extended_to(dart.edge, piece)
                                && edge.ends[0] == edge.ends[1]
                                && curves::length(&edge.curve) > piece.stripe.length / 2.0;
                            self.solid
                                .lift_loop(dart, piece.face, |it| covers(piece, side, it), is_rim)
                                .ok_or(piece.misfit())?;
                        }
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
        let at = stripe.parameter_of(point).filter(|at| {
            to - from > 1.0 - 1e-6
                && stripe.guide.at(0.0).distance(stripe.guide.at(1.0)) <= stripe.touch
                || (from + 1e-6..to - 1e-6).contains(at)
        })?;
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

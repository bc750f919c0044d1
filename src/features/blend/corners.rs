//! How blends end, and how they meet each other, at a vertex.
//!
//! The blended edges at a vertex divide the others into *sectors*.

use std::sync::Arc;

use super::coons::coons_patch;
use super::network::{End, LEFT, Network, RIGHT};
use super::stripe::Profile;
use crate::brep::VertexId;
use crate::features::curves;
use crate::features::face_surface::FaceSurface;
use crate::features::solid::Dart;
use crate::geometry::Surface;
use crate::math::{Affine, Bounds, Plane, Vec3};

/// A blend at a vertex, and the unblended edges that follow it counter-clockwise.
pub struct Sector {
    pub blend: End,
    pub darts: Vec<Dart>,
}

impl Network {
    /// `None` if the blends do not fit there. They are `smooth` if one continues the other.
    pub fn close_corner(&mut self, sectors: &[Sector], is_smooth: bool) -> Option<()> {
        let sign = |sector: &Sector| self.stripe(sector.blend).sign;
        let is_mixed = sectors.iter().any(|it| sign(it) != sign(&sectors[0]));
        let is_round = matches!(self.stripe(sectors[0].blend).profile, Profile::Round(_));
        match sectors {
            [only] => self.run_out(only),
            [first, second] if is_smooth => self.join_smoothly(first, second),
            [first, second] if !is_mixed => self.mitre(first, second),
            [first, second] => {
                let [near, far] = if first.darts.is_empty() {
                    [first, second]
                } else {
                    [second, first]
                };
                let ([], &[third]) = (&near.darts[..], &far.darts[..]) else {
                    return None;
                };
                if !is_round {
                    return self.bridge(near.blend, far.blend, third);
                }
                // Where the third edge rises from the shared face, the convex blend can end against its
                // wall, and the other rolls over it. Where it falls, the concave one can.
                let start = self.solid.along(third, 0.0);
                let up = self.solid.faces[self.support(near.blend, LEFT)]
                    .surface
                    .foot(start)?
                    .normal;
                if (sign(near) > 0.0) == (up.dot(self.solid.along(third, 1e-3) - start) < 0.0) {
                    self.roll_out(near.blend, LEFT, far.blend, third)
                } else {
                    self.roll_out(far.blend, RIGHT, near.blend, third)
                }
            }
            [_, _, _] if is_mixed && is_round => {
                let is_odd =
                    |it: &usize| sign(&sectors[(it + 1) % 3]) == sign(&sectors[(it + 2) % 3]);
                let odd = (0..3).find(is_odd)?;
                self.roll_over([0, 1, 2].map(|step| &sectors[(odd + step) % 3]))
            }
            _ if sectors.iter().any(|it| !it.darts.is_empty()) => None,
            _ => self.cap(&Vec::from_iter(sectors.iter().map(|it| it.blend))),
        }
    }

    /// One blend ends against the other faces of the vertex, which are cut or extended to it.
    fn run_out(&mut self, Sector { blend, darts }: &Sector) -> Option<()> {
        let &[first, ref middle @ .., last] = &darts[..] else {
            return None;
        };
        let outer = [
            self.stop_on_edge(*blend, LEFT, first)?,
            self.stop_on_edge(*blend, RIGHT, last)?,
        ];
        let mut vertices = vec![outer[0]];
        for &dart in middle {
            // An edge in the surface of a support only touches the blend, where the contact stops.
            let curve = &self.solid.edges[dart.edge].curve;
            let is_on = |it: &Vec3| {
                curves::extended(curve, curves::fraction_near(curve, *it, dart.end as f64))
                    .distance(*it)
                    <= self.solid.touch
            };
            let touching = outer
                .map(|it| self.solid.vertices[it])
                .into_iter()
                .find(is_on);
            let point = touching.or_else(|| {
                self.solid
                    .piercing(dart, &self.solid.faces[self.face(*blend)].surface)
            })?;
            vertices.push(self.solid.add_vertex(point));
            self.move_start(dart, vertices[vertices.len() - 1]);
        }
        vertices.push(outer[1]);
        let mut spans = vertices.windows(2).zip(darts);
        spans.try_for_each(|(ends, &dart)| {
            self.trim(*blend, [ends[0], ends[1]], self.solid.beside(dart)[LEFT])
        })
    }

    /// Stops a curve of contact where it meets an edge, which then starts there.
    pub fn stop_on_edge(&mut self, end: End, hand: usize, dart: Dart) -> Option<VertexId> {
        let vertex = self.stop_at(
            end,
            hand,
            self.reaching_edge(end, hand, dart, self.guess_for(end, dart))?,
        )?;
        self.move_start(dart, vertex);
        Some(vertex)
    }

    /// Two blends of one convexity are cut by each other.
    fn mitre(&mut self, first: &Sector, second: &Sector) -> Option<()> {
        let left = self.mitre_end(first.blend, second.blend, &first.darts)?;
        let right = self.mitre_end(second.blend, first.blend, &second.darts)?;
        self.trim(first.blend, [left, right], self.face(second.blend))?;
        let curve = self.solid.edges.iter().next_back()?.curve.clone();
        self.extend_to(second.blend, &curve);
        Some(())
    }

    /// Where a mitre ends in the sector from the left of `first` to the right of `second`.
    fn mitre_end(&mut self, first: End, second: End, darts: &[Dart]) -> Option<VertexId> {
        let dart = match *darts {
            [] => return Some(self.stop_at_crossing(first, second)?.1),
            [only] => only,
            _ => return None,
        };
        let sides = [(first, LEFT), (second, RIGHT)];
        let [own, other] =
            sides.map(|(end, hand)| self.reaching_edge(end, hand, dart, self.guess_for(end, dart)));
        if let Some((own, other)) = own.zip(other)
            && self
                .contact(first, LEFT, own)?
                .distance(self.contact(second, RIGHT, other)?)
                <= self.solid.touch
        {
            let vertex = self.stop_on_edge(first, LEFT, dart)?;
            self.stop(second, RIGHT, other, vertex);
            return Some(vertex);
        }

        // One blend reaches further along the edge. The other ends on it, and it goes on from there
        // against the other's support.
        let ends_on_other = |own: usize| {
            let ((end, hand), deeper) = (sides[own], sides[1 - own].0);
            let guess = self
                .reaching_edge(end, hand, dart, self.guess_for(end, dart))
                .unwrap_or(end.parameter());
            let at = self.reaching_face(end, hand, self.face(deeper), guess)?;
            let across = self.coordinates(deeper, self.contact(end, hand, at)?)?.y;
            (0.0..=1.0).contains(&across).then_some((own, at))
        };
        let (shallower, at) = ends_on_other(0).or_else(|| ends_on_other(1))?;
        let [(end, hand), (deeper, deeper_hand)] = [sides[shallower], sides[1 - shallower]];
        let (vertex, on_edge) = (
            self.stop_at(end, hand, at)?,
            self.stop_on_edge(deeper, deeper_hand, dart)?,
        );
        let span = if deeper_hand == LEFT {
            [on_edge, vertex]
        } else {
            [vertex, on_edge]
        };
        self.trim(deeper, span, self.support(end, hand))?;
        Some(vertex)
    }

    /// Every edge of the vertex is blended. Fillets meet in a sphere, and chamfers in a plane.
    fn cap(&mut self, ends: &[End]) -> Option<()> {
        let (count, touch) = (ends.len(), self.solid.touch);
        let crossings =
            (0..count).map(|it| self.stop_at_crossing(ends[it], ends[(it + 1) % count]));
        let crossings: Vec<_> = crossings.collect::<Option<_>>()?;
        let before = |index: usize| crossings[(index + count - 1) % count];
        let points: Vec<Vec3> = crossings
            .iter()
            .map(|it| self.solid.vertices[it.1])
            .collect();
        let neighbours = Vec::from_iter(ends.iter().map(|&end| self.face(end)));
        let spans = Vec::from_iter((0..count).map(|it| [crossings[it].1, before(it).1]));
        let stripe = self.stripe(ends[0]);
        let Profile::Round(radius) = stripe.profile else {
            let plane = Plane::of_triangle([points[0], points[1], points[2]]);
            if points.iter().any(|&it| plane.distance(it).abs() > touch) {
                return self.fill(ends, &spans);
            }
            let face = self.add_face(FaceSurface::plane(plane), &neighbours);
            return (0..count).try_for_each(|it| self.trim(ends[it], spans[it], face));
        };

        // More than three faces need not have a ball in common.
        let sections = (0..count).map(|it| self.stripe(ends[it]).section(crossings[it].0.x));
        let sections: Vec<_> = sections.collect::<Option<_>>()?;
        let (center, sign) = (sections[0].spine, stripe.sign);
        if sections
            .iter()
            .any(|it| it.spine.distance(center) > 4.0 * touch)
        {
            return self.fill(ends, &spans);
        }
        let sphere = Surface::sphere(radius).transformed(&Affine::from_translation(center));
        let measured = FaceSurface::of_surface(&sphere, std::iter::empty()).facing(-sign);
        let face = self.add_face(measured.clone(), &neighbours);
        self.set_surface(face, (sphere, measured));
        self.solid.faces[face].bounds = Bounds::at(center).padded(radius);
        (0..count).for_each(|it| self.end_at_section(ends[it], &sections[it], spans[it], face));
        Some(())
    }

    /// Four blends end between the crossings of their contacts, and a patch fills the gap.
    fn fill(&mut self, ends: &[End], spans: &[[VertexId; 2]]) -> Option<()> {
        let ends: [End; 4] = ends.try_into().ok()?;
        let (blends, precision) = (
            ends.map(|end| self.face(end)),
            [self.solid.touch, self.solid.fit()],
        );
        // These run clockwise around the patch, and each starts where the next ends.
        let side = |index: usize| {
            curves::curve_along(self.way_across(ends[index], spans[index])?, &[], precision)
        };
        let sides = [side(0)?, side(1)?, side(2)?, side(3)?];
        let patch = coons_patch(
            [3, 2, 1, 0].map(|it| (&sides[it], &self.solid.faces[blends[it]].surface)),
            precision[1],
        )?;
        let bounds = Bounds::of(patch.controls().iter().map(|it| it.point));
        let surface = Surface::Spline(Arc::new(patch));
        let measured = FaceSurface::of_surface(&surface, std::iter::empty()).facing(-1.0);
        let face = self.add_face(measured.clone(), &blends);
        self.set_surface(face, (surface, measured));
        self.solid.faces[face].bounds = bounds;
        for (index, side) in sides.into_iter().enumerate() {
            self.extend_to(ends[index], &side);
            self.solid
                .add_edge(side, spans[index], [blends[index], face]);
        }
        Some(())
    }

    /// A convex and a concave chamfer beside a sharp edge are joined by a triangle on that edge.
    fn bridge(&mut self, first: End, second: End, dart: Dart) -> Option<()> {
        let tip = self.stop_at_crossing(first, second)?.1;
        let sides = [(first, RIGHT), (second, LEFT)];
        let mut feet = [tip; 2];
        for (foot, (end, hand)) in feet.iter_mut().zip(sides) {
            *foot = self.stop_at(
                end,
                hand,
                self.reaching_edge(end, hand, dart, self.guess_for(end, dart))?,
            )?;
        }
        let corners = [tip, feet[1], feet[0]].map(|it| self.solid.vertices[it]);
        let neighbours = [first, second].map(|end| self.face(end));
        let face = self.add_face(FaceSurface::plane(Plane::of_triangle(corners)), &neighbours);
        self.trim(first, [tip, feet[0]], face)?;
        self.trim(second, [feet[1], tip], face)?;

        // The edge starts at the foot that is further along it. The triangle takes the rest.
        let (start, onward) = (self.solid.along(dart, 0.0), self.solid.along(dart, 1e-3));
        let further = usize::from((corners[1] - corners[2]).dot(onward - start) > 0.0);
        self.move_start(dart, feet[further]);
        let (end, hand) = sides[1 - further];
        let (faces, points) = ([face, self.support(end, hand)], [corners[1], corners[2]]);
        let curve = self
            .solid
            .intersection(faces, points, |at| Some(points[0].lerp(points[1], at)))?;
        self.solid.add_edge(curve, [feet[1], feet[0]], faces);
        Some(())
    }
}

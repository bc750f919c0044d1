//! What a profile sweeps along one leg of a path: its rings, and its true surfaces.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use super::component::{Component, ComponentEdge};
use super::extrude::prism;
use super::leg::{Leg, frame_along, sheared_onto};
use super::mesher::warp_of;
use super::mitre::{MitredPath, Rail, too_tight};
use super::motion::Motion;
use super::revolve::RevolutionGeometry;
use super::self_overlap::{PIECE_ANGLE, PieceEnd};
use super::skin::SweptGeometry;
use super::trimmed_curve::{TrimmedCurve, between};
use crate::geometry::{Curve, NurbsSurface, Spline, Surface};
use crate::math::{Affine, RESOLUTION, Vec3, unit_at};
use crate::shapes::DeriveError;

/// A surface is extended by this many times as much as any rail is. The true mitre bulges a little
/// beyond the rails, which are only at the corners of the facets.
const EXTENSION_MARGIN: f64 = 1.5;

pub struct SweptLeg<'a> {
    mitred: &'a MitredPath,
    index: usize,
    /// The fractions of the rings from 0 to 1, each with the placement of the profile there.
    nodes: Vec<(f64, Affine)>,
    /// The least and the greatest fraction that a rail reaches. They include 0 and 1.
    extent: [f64; 2],
    /// Of the profile.
    radius: f64,
    tolerance: f64,
    motion: OnceCell<Option<Motion>>,
}

impl<'a> SweptLeg<'a> {
    /// For a profile within `radius` of its origin.
    pub fn all_of(
        mitred: &'a MitredPath,
        radius: f64,
        tolerance: f64,
    ) -> Result<Vec<Self>, DeriveError> {
        let swept = |(index, leg): (usize, &Leg)| {
            // The chords of the profile have the other half of the tolerance.
            let fractions = leg.ring_fractions(radius, tolerance / 2.0)?;
            Ok(Self {
                mitred,
                index,
                nodes: fractions
                    .into_iter()
                    .map(|at| (at, leg.frame_at(at)))
                    .collect(),
                extent: [0.0, 1.0],
                radius,
                tolerance,
                motion: OnceCell::new(),
            })
        };
        mitred.path.legs.iter().enumerate().map(swept).collect()
    }

    pub fn leg(&self) -> &'a Leg {
        &self.mitred.path.legs[self.index]
    }

    /// Extends the leg as far as `rail` goes.
    pub fn cover(&mut self, rail: &Rail) {
        for end in rail.ends.iter().filter(|_| !rail.is_cut_away) {
            self.extent = [
                self.extent[0].min(end.fraction),
                self.extent[1].max(end.fraction),
            ];
        }
    }

    pub fn ring_count(&self) -> usize {
        self.nodes.len()
    }

    /// The longest step from ring to ring, as a fraction.
    fn longest_step(&self) -> f64 {
        self.nodes
            .windows(2)
            .map(|pair| pair[1].0 - pair[0].0)
            .fold(0.0, f64::max)
    }

    /// How many parts a side of the profile needs, given its `ends` and their `rails`.
    pub fn parts_for(&self, ends: [Vec3; 2], rails: [&Rail; 2]) -> usize {
        if self.leg().is_prismatic() {
            return 1;
        }
        // No facet may be warped by more than a quarter of the tolerance.
        let warps = self.nodes.windows(2).map(|pair| {
            let corners = [(0, 0), (0, 1), (1, 1), (1, 0)];
            warp_of(corners.map(|(ring, end)| pair[ring].1.transform_point3(ends[end])))
        });
        let for_warp = 4.0 * warps.fold(0.0, f64::max) / self.tolerance;

        // Along a mitre, each part must pass less than one step from ring to ring.
        let for_mitre = |end: usize| {
            let [from, to] = rails.map(|rail| rail.ends[end].fraction);
            let next = self
                .nodes
                .partition_point(|node| node.0 <= from.midpoint(to));
            let next = next.clamp(1, self.nodes.len() - 1);
            let near = &self.nodes[next.saturating_sub(2)..self.nodes.len().min(next + 2)];
            let step = near
                .windows(2)
                .map(|pair| pair[1].0 - pair[0].0)
                .fold(0.0, f64::max);
            2.0 * (to - from).abs() / step
        };
        let is_mitred = rails.iter().all(|rail| !rail.is_cut_away);
        let for_mitres = if is_mitred {
            for_mitre(0).max(for_mitre(1))
        } else {
            0.0
        };
        for_warp.max(for_mitres).ceil() as usize
    }

    /// The fractions and placements of all rings, with those on the extensions.
    fn extended_nodes(&self) -> Vec<(f64, Affine)> {
        let (leg, step) = (self.leg(), self.longest_step());
        // An extension along the tangent needs no rings of its own, unless it twists.
        let count = |length: f64| {
            if leg.continues_circle || leg.twist.is_some() {
                (length / step) as usize
            } else {
                0
            }
        };
        let before = (1..=count(-self.extent[0]))
            .rev()
            .map(|index| -step * index as f64);
        let after = (1..=count(self.extent[1] - 1.0)).map(|index| 1.0 + step * index as f64);
        let node = |at: f64| (at, leg.frame_at(at));
        before
            .map(node)
            .chain(self.nodes.iter().copied())
            .chain(after.map(node))
            .collect()
    }

    /// Appends the leg's rings to `rings`, which end with its first. Returns those at which its
    /// surfaces may be cut into pieces.
    pub fn add_rings(
        &self,
        component: &Component,
        rails: &[Rail],
        rings: &mut Vec<Vec<Vec3>>,
    ) -> Result<Vec<PieceEnd>, DeriveError> {
        let (mut cuts, mut turn) = (Vec::new(), 0.0);
        let nodes = if self.leg().is_prismatic() {
            Vec::new()
        } else {
            self.extended_nodes()
        };
        let kinks = self.leg().breakpoints([0.0, 1.0]);
        for (index, (fraction, frame)) in nodes.iter().enumerate() {
            let pairs = component.points.iter().zip(rails);
            let held = pairs.map(|(&point, rail)| {
                let at = frame.transform_point3(point) + 0.0;
                self.end_that_holds(rail, *fraction, at).ok_or(at)
            });
            let held: Vec<Result<Vec3, Vec3>> = held.collect();
            if index > 0 {
                self.check_advance(component, rails, [&nodes[index - 1], &nodes[index]])?;
                turn += frame.z_axis.distance(nodes[index - 1].1.z_axis);
            }
            // A ring in which no rail is free adds nothing.
            if held.iter().all(Result::is_ok) {
                continue;
            }
            // Pieces are one face only if they join smoothly, and they must hold all their facets.
            let is_smooth = || {
                kinks
                    .iter()
                    .all(|it| it.continuity > 0 || it.at != *fraction)
            };
            if turn >= PIECE_ANGLE && held.iter().all(Result::is_err) && is_smooth() {
                cuts.push(PieceEnd {
                    ring: rings.len(),
                    parameter: *fraction,
                });
                turn = 0.0;
            }
            rings.push(held.into_iter().map(|(Ok(at) | Err(at))| at).collect());
        }
        rings.push(rails.iter().map(|rail| rail.ends[1].at).collect());
        Ok(cuts)
    }

    /// The end of `rail` that takes the place of its point `at` in the ring at `fraction`. A ring is
    /// held to an end that it has passed, and to one that it would make a sliver with.
    fn end_that_holds(&self, rail: &Rail, fraction: f64, at: Vec3) -> Option<Vec3> {
        let [from, to] = rail.ends;
        if rail.is_cut_away || fraction <= from.fraction {
            return Some(from.at);
        } else if fraction >= to.fraction {
            return Some(to.at);
        }
        let near = if fraction < from.fraction.midpoint(to.fraction) {
            from
        } else {
            to
        };
        let is_mitre = near.fraction != 0.0 && near.fraction != 1.0;
        let along = (fraction - near.fraction).abs() * self.leg().length();
        (is_mitre && at.distance(near.at).max(along) <= self.tolerance / 2.0).then_some(near.at)
    }

    /// Refuses a rail that moves backwards in a bend, as it would cancel what the rest of the
    /// profile sweeps.
    fn check_advance(
        &self,
        component: &Component,
        rails: &[Rail],
        [(low, from), (high, to)]: [&(f64, Affine); 2],
    ) -> Result<(), DeriveError> {
        let direction = (to.translation - from.translation).normalize_or_zero();
        let is_backwards = |(&point, rail): (&Vec3, &Rail)| {
            let is_used =
                !rail.is_cut_away && rail.ends[0].fraction < *high && *low < rail.ends[1].fraction;
            let step = to.transform_point3(point) - from.transform_point3(point);
            is_used && step.dot(direction) < -self.mitred.resolution
        };
        if !self.leg().is_straight() && component.points.iter().zip(rails).any(is_backwards) {
            return Err(too_tight(from.translation));
        }
        Ok(())
    }

    /// The placement of the profile at an end in which the rails stop. It is zero where that is no
    /// affine copy of the profile.
    pub fn end_placement(&self, end: usize) -> Affine {
        let (path, leg) = (&self.mitred.path, self.leg());
        let frame = leg.frame_at(end as f64);
        match path.has_corner(self.index, end) {
            true if leg.is_straight() => sheared_onto(&frame, path.end_normal(self.index, end)),
            true => Affine::ZERO,
            false => frame,
        }
    }

    /// The surface that `edge` sweeps, if it has a closed form.
    pub fn surface(&self, component: &Component, edge: &ComponentEdge) -> Option<Surface> {
        // A twist moves a circle about the path along itself, and so changes no surface.
        let leg = self.leg();
        if leg.rolls() && !edge.is_about_z_axis() {
            return None;
        }
        if let TrimmedCurve::Line([from, to]) = leg.curve {
            let surface = prism(edge.curve.transformed(leg.end_frame(0)), to - from);
            return surface.or(Some(Surface::Plane));
        }
        let (turn, about) = self.turn()?;
        Some(turn.surface(component, edge, &(0..0))?.transformed(&about))
    }

    /// The curve that `point` sweeps, if it has a closed form.
    pub fn curve(&self, point: Vec3) -> Option<Curve> {
        let (turn, about) = self.turn().filter(|_| !self.leg().rolls())?;
        Some(turn.curve(point, &(0..0))?.transformed(&about))
    }

    /// If the leg is an arc of a circle: the turn that it is, and the frame of that turn.
    fn turn(&self) -> Option<(RevolutionGeometry, Affine)> {
        let leg = Some(self.leg()).filter(|leg| leg.continues_circle)?;
        let (TrimmedCurve::Ellipse(circle, _), frame) = (&leg.curve, leg.end_frame(0)) else {
            return None;
        };
        let outward = (frame.translation - circle.translation).normalize();
        let axis = circle.x_axis.cross(circle.y_axis).normalize();
        let about = Affine::from_cols(outward, axis.cross(outward), axis, circle.translation);
        Some((
            RevolutionGeometry {
                start: about.inverse() * *frame,
            },
            about,
        ))
    }

    /// The surface that `edge` sweeps, as a spline.
    pub fn patch(&self, component: &Component, edge: &ComponentEdge) -> Option<NurbsSurface> {
        if let TrimmedCurve::Helix(helix, angles) = &self.leg().curve
            && edge.is_closed()
            && edge.is_about_z_axis()
        {
            return self.helical_tube(helix, angles, edge.horizontal_circle()?.1);
        }
        let motion = self
            .motion
            .get_or_init(|| self.following(|at| self.leg().frame_at(at)));
        motion.as_ref()?.patch(component, edge)
    }

    /// A round tube whose seam stays on the outside of its helix. One that rolled with the profile
    /// would cross the rims of a groove, and the creases of a spring, at a grazing angle.
    fn helical_tube(&self, helix: &Affine, angles: &[f64; 2], radius: f64) -> Option<NurbsSurface> {
        let placement = |fraction: f64| {
            let radial = unit_at(between(angles, fraction.clamp(0.0, 1.0)));
            let (frame, outward) = (
                self.leg().frame_at(fraction),
                helix.transform_vector3(radial.extend(0.0)),
            );
            frame_along(frame.z_axis, outward, 1.0, frame.translation)
        };
        let circle = Spline::arc([0.0, TAU]).transformed(&Affine::from_scale(Vec3::splat(radius)));
        self.following(placement)?.sweep(&circle)
    }

    /// The motion through `placement` along the leg and its extensions.
    fn following(&self, placement: impl Fn(f64) -> Affine) -> Option<Motion> {
        let [before, after] = [-self.extent[0], self.extent[1] - 1.0].map(|length| {
            if length > RESOLUTION {
                length * EXTENSION_MARGIN
            } else {
                0.0
            }
        });
        Motion::following(
            placement,
            self.leg().breakpoints([-before, 1.0 + after]),
            self.radius,
        )
    }
}

//! Screw motion about the z axis: a revolution that rises.

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::ops::Range;

use super::component::{Component, ComponentEdge, SweepProfile};
use super::motion::Motion;
use super::revolve::{XY_TO_XZ, rotation_to};
use super::self_overlap::{PIECE_ANGLE, PieceEnd};
use super::skin::{Skin, SweptGeometry};
use super::trimmed_curve::SPAN_ANGLE;
use super::{check_size, direction_of};
use crate::geometry::{Breakpoint, Curve, NurbsSurface, Surface, direction_at};
use crate::kernel::Csg;
use crate::math::{Affine, RESOLUTION, Vec2, Vec3};
use crate::shapes::{DeriveError, LeafGeometry};

/// The profile stays in a plane through the axis, as in [`Revolve`](super::Revolve).
pub struct Screw {
    /// In degrees, counter-clockwise seen from above. Not zero.
    pub angle: f64,
    /// The rise in a counter-clockwise turn. Not zero.
    pub pitch: f64,
}

impl Screw {
    /// `per_turn` is the whole number of steps in a turn. No facet is warped by more than `warp`.
    pub fn apply(
        &self,
        profile: &SweepProfile,
        per_turn: f64,
        warp: f64,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        // Every turn has its steps at the same angles, so turns that touch are flush. The last step
        // takes up what is left.
        let exact_steps = per_turn * self.angle.abs() / 360.0;
        let steps = ((exact_steps * (1.0 - RESOLUTION)).ceil() as usize).max(1);
        check_size(steps, profile.points().count().max(1))?;
        let sense = self.angle.signum();
        let step_placement = |step: usize| {
            let radial = direction_at(step as u64 % per_turn as u64, per_turn as u64);
            self.placement(
                radial * Vec2::new(1.0, sense),
                sense * step as f64 / per_turn,
            )
        };
        let placements: Vec<Affine> = (0..steps)
            .map(step_placement)
            .chain([self.placement_at(1.0)])
            .collect();

        let geometry = ScrewGeometry {
            screw: self,
            radius: profile.radius(),
            exact_steps,
            steps_per_piece: (per_turn * PIECE_ANGLE / TAU).ceil() as usize,
            motion: OnceCell::new(),
        };
        profile.sweep_each(|given| {
            let (component, rings) = Skin::through(given, &placements, warp)?;
            Skin {
                splits_upwards: true,
                ..Skin::between(&component, rings, [&placements[0], &placements[steps]])
            }
            .build(&geometry)
        })
    }

    /// The profile after a number of `turns`, which take its x to `radial`.
    fn placement(&self, radial: Vec2, turns: f64) -> Affine {
        Affine::from_translation(Vec3::Z * (self.pitch * turns)) * rotation_to(radial) * XY_TO_XZ
    }

    fn placement_at(&self, fraction: f64) -> Affine {
        let degrees = self.angle * fraction;
        self.placement(direction_of(degrees), degrees / 360.0)
    }
}

struct ScrewGeometry<'a> {
    screw: &'a Screw,
    /// Of the profile.
    radius: f64,
    /// How many steps the whole angle is. It need not be a whole number.
    exact_steps: f64,
    steps_per_piece: usize,
    motion: OnceCell<Option<Motion>>,
}

impl SweptGeometry for ScrewGeometry<'_> {
    /// A line that is parallel to the axis stays on a cylinder.
    fn surface(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        _: &Range<usize>,
    ) -> Option<Surface> {
        let [from, to] = component.ends_of(edge);
        let (radius, margin) = (from.x.abs(), RESOLUTION * self.radius);
        let is_parallel = edge.curve == Curve::Line && (from.x - to.x).abs() <= margin;
        (is_parallel && radius > margin).then(|| Surface::cone([radius; 2], [0.0, radius]))
    }

    fn patch(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        _: &Range<usize>,
    ) -> Option<NurbsSurface> {
        let follow = || {
            let spans = (self.screw.angle.abs().to_radians() / SPAN_ANGLE).ceil() as usize;
            let placement = |fraction: f64| self.screw.placement_at(fraction);
            Motion::following(placement, Breakpoint::uniform(spans), self.radius)
        };
        self.motion
            .get_or_init(follow)
            .as_ref()?
            .patch(component, edge)
    }

    fn piece_ends(&self, spans: &Range<usize>) -> Vec<PieceEnd> {
        let rings = (self.steps_per_piece..spans.end - 1).step_by(self.steps_per_piece);
        rings
            .map(|ring| PieceEnd {
                ring,
                parameter: ring as f64 / self.exact_steps,
            })
            .collect()
    }

    fn curve(&self, point: Vec3, _: &Range<usize>) -> Option<Curve> {
        let scale = Affine::from_scale(Vec3::new(point.x, point.x, self.screw.pitch));
        let helix = Affine::from_translation(Vec3::Z * point.y) * scale;
        (point.x.abs() > RESOLUTION * self.radius).then_some(Curve::Helix(helix))
    }
}

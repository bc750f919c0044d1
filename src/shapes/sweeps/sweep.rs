//! Sweeps along a path, with rotation-minimising frames.

use std::ops::Range;

use super::component::{Component, ComponentEdge, SweepProfile};
use super::mitre::{MitreJoint, Rail, SmoothRun};
use super::motion::Motion;
use super::moving_frame::MovingFrame;
use super::path::SweepPath;
use super::skin::{Skin, SweptGeometry};
use crate::brep::Brep;
use crate::geometry::{Curve, NurbsSurface, Surface};
use crate::kernel::Csg;
use crate::math::{Affine, Bounds, Vec3, resolution_of};
use crate::shapes::{DeriveError, LeafGeometry};

pub fn sweep(shape: &Brep, path: &Brep, tolerance: f64) -> Result<Csg<LeafGeometry>, DeriveError> {
    let profile = SweepProfile::of(shape, "sweep")?;
    profile.require_xy_plane("sweep")?;
    let wire = Component::of_wire(path).ok_or_else(|| {
        DeriveError::new(
            "the path of `sweep` must be one wire that does not branch or self-intersect",
            "use a `polyline`, an `arc`, a `helix` or a spline, or several joined end to end with `+`",
        )
    })?;
    let profile_radius = profile.points().map(Vec3::length).fold(0.0, f64::max);
    let moving_frame = MovingFrame::along(&wire, profile_radius, tolerance)?;
    let placements: Vec<Affine> = (0..moving_frame.path.nodes.len())
        .map(|node| moving_frame.mitred(node))
        .collect();
    let smooth_runs = SmoothRun::all_of(&moving_frame);
    profile.sweep_each_in_parts(|component| {
        let parts_of = |side: [u32; 2]| {
            let ends = side.map(|end| component.points[end as usize]);
            smooth_runs
                .iter()
                .map(|smooth_run| smooth_run.parts_for_mitres(ends))
                .max()
                .unwrap_or(1)
        };
        let divided = Skin::through(
            &component.divided(placements.len(), parts_of)?,
            &placements,
            tolerance / 4.0,
        )?
        .0;
        sweep_component(
            &moving_frame,
            &smooth_runs,
            [component, &divided],
            tolerance,
        )
    })
}

/// One part for each run of smooth runs that join with no step.
fn sweep_component(
    moving_frame: &MovingFrame,
    smooth_runs: &[SmoothRun],
    [given, component]: [&Component; 2],
    tolerance: f64,
) -> Result<Vec<LeafGeometry>, DeriveError> {
    let (count, is_closed) = (smooth_runs.len(), moving_frame.path.is_closed);
    let joint = |index: usize| {
        let before = index
            .checked_sub(1)
            .or(is_closed.then_some(count - 1))
            .map(|index| &smooth_runs[index]);
        MitreJoint::between([before, smooth_runs.get(index)], component, tolerance)
    };
    let joints = (0..count + usize::from(!is_closed))
        .map(joint)
        .collect::<Result<Vec<_>, _>>()?;
    let first_step = joints
        .iter()
        .position(|joint| joint.has_step)
        .filter(|_| is_closed);

    let (mut sources, mut part) = (Vec::new(), SweepPart::new(moving_frame, given));
    for turn in 0..count {
        let index = (first_step.unwrap_or(0) + turn) % count;
        let (smooth_run, ends) = (
            &smooth_runs[index],
            [&joints[index], &joints[(index + 1) % joints.len()]],
        );
        part.extend(smooth_run, component, ends, tolerance)?;
        if ends[1].has_step {
            sources.extend(ends[1].step(component)?);
        }
        if ends[1].has_step || turn == count - 1 {
            let part = std::mem::replace(&mut part, SweepPart::new(moving_frame, given));
            sources.push(part.build(component, is_closed && first_step.is_none())?);
        }
    }
    Ok(sources)
}

struct SweepPart<'a> {
    moving_frame: &'a MovingFrame,
    /// The component before its sides were divided.
    given: &'a Component,
    /// The motion of each leg that no mitre cuts into.
    motions: Vec<Option<Motion>>,
    rings: Vec<Vec<Vec3>>,
    /// The ring that each leg starts at, and its nodes.
    legs: Vec<(usize, Range<usize>)>,
    /// Where the profile is in the first ring and the last. At a step it is not a copy, and this is
    /// zero.
    ends: [Affine; 2],
}

impl<'a> SweepPart<'a> {
    fn new(moving_frame: &'a MovingFrame, given: &'a Component) -> Self {
        Self {
            moving_frame,
            given,
            motions: Vec::new(),
            rings: Vec::new(),
            legs: Vec::new(),
            ends: [Affine::ZERO; 2],
        }
    }

    fn extend(
        &mut self,
        smooth_run: &SmoothRun,
        component: &Component,
        joints: [&MitreJoint; 2],
        tolerance: f64,
    ) -> Result<(), DeriveError> {
        let rail = |(index, &point): (usize, &Vec3)| {
            Rail::cut(
                smooth_run,
                point,
                [joints[0].cuts[index][1], joints[1].cuts[index][0]],
                tolerance,
            )
        };
        let rails = component
            .points
            .iter()
            .enumerate()
            .map(rail)
            .collect::<Result<Vec<_>, _>>()?;
        let (path, nodes): (&SweepPath, _) = (&self.moving_frame.path, &smooth_run.nodes);
        let placement = |end: usize, node| {
            if joints[end].has_step {
                Affine::ZERO
            } else {
                self.moving_frame.mitred(node)
            }
        };
        if self.rings.is_empty() {
            self.rings
                .push(rails.iter().map(|rail| rail.ends[0].at).collect());
            self.ends[0] = placement(0, nodes.start);
        }
        self.ends[1] = placement(1, nodes.end);
        let mut node = nodes.start;
        while node < nodes.end {
            let leg = path.leg_at(node).1;
            self.legs.push((self.rings.len() - 1, leg.clone()));
            // A curved leg goes on straight from its end to the mitre, so it has a ring at both.
            let first = leg.start
                + usize::from(leg.start > nodes.start || !smooth_run.is_mitred_on_a_curve[0]);
            let last =
                leg.end - usize::from(leg.end == nodes.end && !smooth_run.is_mitred_on_a_curve[1]);
            let ring = |node: usize| {
                rails
                    .iter()
                    .map(|rail| rail.at(node - nodes.start))
                    .collect()
            };
            self.rings.extend((first..=last).map(ring));
            node = leg.end;
        }
        self.rings
            .push(rails.iter().map(|rail| rail.ends[1].at).collect());
        Ok(())
    }

    fn build(
        mut self,
        component: &Component,
        is_closed: bool,
    ) -> Result<LeafGeometry, DeriveError> {
        self.motions = (0..self.legs.len())
            .map(|leg| self.motion(leg, is_closed))
            .collect();
        let rings = std::mem::take(&mut self.rings);
        let creases = self.legs[1..].iter().map(|leg| leg.0).collect();
        Skin {
            is_closed,
            creases,
            ..Skin::between(component, rings, self.ends.each_ref())
        }
        .build(&self)
    }

    fn motion(&self, leg: usize, is_closed: bool) -> Option<Motion> {
        let (start, nodes) = &self.legs[leg];
        let rings = &self.rings[*start
            ..=self
                .legs
                .get(leg + 1)
                .map_or(self.rings.len() - 1, |next| next.0)];
        let mut placements = self.moving_frame.frames[nodes.start..=nodes.end].to_vec();
        placements[0] = self.moving_frame.leaving(nodes.start);
        let resolution = resolution_of(&Bounds::of(rings.iter().flatten().copied()));
        let is_copy = |(ring, placement): (&Vec<Vec3>, &Affine)| {
            self.given
                .placed(placement)
                .iter()
                .zip(ring)
                .all(|(a, b)| a.distance(*b) <= resolution)
        };
        if rings.len() != placements.len() || !rings.iter().zip(&placements).all(is_copy) {
            return None;
        }
        let steps = placements
            .windows(2)
            .map(|pair| pair[0].translation.distance(pair[1].translation));
        let levels = steps.scan(0.0, |level, step| {
            *level += step;
            Some(*level)
        });
        let levels: Vec<f64> = [0.0].into_iter().chain(levels).collect();
        let is_loop = is_closed && self.legs.len() == 1;
        Motion::through(
            &placements[..placements.len() - usize::from(is_loop)],
            &levels,
        )
    }

    /// The number of the leg that `spans` are.
    fn leg(&self, spans: &Range<usize>) -> usize {
        self.legs.partition_point(|leg| leg.0 < spans.start)
    }

    fn nodes(&self, spans: &Range<usize>) -> &Range<usize> {
        &self.legs[self.leg(spans)].1
    }
}

impl SweptGeometry for SweepPart<'_> {
    fn surface(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Option<Surface> {
        self.moving_frame
            .surface(component, edge, self.nodes(spans))
    }

    fn patch(&self, edge: &ComponentEdge, spans: &Range<usize>) -> Option<NurbsSurface> {
        self.motions[self.leg(spans)]
            .as_ref()?
            .patch(self.given, edge)
    }

    fn curve(&self, point: Vec3, spans: &Range<usize>) -> Option<Curve> {
        self.moving_frame.curve(point, self.nodes(spans))
    }
}

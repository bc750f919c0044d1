//! Where the legs of a sweep are cut at the corners of its path.
//!
//! Each point of the profile follows a *rail*, which goes on straight past the end of a leg. At a
//! corner, its two rails end where they cross. For straight legs, that is in the plane that bisects
//! the corner. A leg that bends out of the corner's plane has rails that miss. Then both legs end
//! in the bisecting plane, with a flat *step* between them.

use std::ops::Range;
use std::sync::Arc;

use super::component::Component;
use super::moving_frame::MovingFrame;
use super::rounded;
use crate::brep::{Complex, FaceAttributes, LabelledFacet, VOID};
use crate::geometry::Curve;
use crate::math::{Affine, Bounds, Plane, RESOLUTION, Vec3, least_squares_step, resolution_of};
use crate::shapes::{DeriveError, LeafGeometry, Primitive, lower_dimensional};

/// In tolerances: rails this close in the bisecting plane cross there.
const COINCIDENT_GAP: f64 = 0.125;

/// In tolerances: rails that come no closer than this miss. The rest is for the chords of the
/// profile.
const MAX_RAIL_GAP: f64 = 0.5;

/// The tangent-continuous part of the path from one corner or end to the next.
pub struct SmoothRun<'a> {
    moving_frame: &'a MovingFrame,
    pub nodes: Range<usize>,
    /// Perpendicular to the path at each node, including the last.
    frames: Vec<Affine>,
    /// Whether the start, and the end, are corners at which it is curved.
    pub is_mitred_on_a_curve: [bool; 2],
}

impl<'a> SmoothRun<'a> {
    pub fn all_of(moving_frame: &'a MovingFrame) -> Vec<Self> {
        let (path, last) = (&moving_frame.path, moving_frame.path.nodes.len() - 1);
        let is_end = |&node: &usize| node == 0 || node == last || path.nodes[node].is_corner();
        let smooth_run = |ends: &[usize]| Self {
            moving_frame,
            nodes: ends[0]..ends[1],
            frames: [
                &[moving_frame.leaving(ends[0])],
                &moving_frame.frames[ends[0] + 1..=ends[1]],
            ]
            .concat(),
            is_mitred_on_a_curve: [0, 1].map(|end| {
                path.nodes[ends[end]].is_corner() && *path.leg_at(ends[end] - end).0 != Curve::Line
            }),
        };
        (0..=last)
            .filter(is_end)
            .collect::<Vec<_>>()
            .windows(2)
            .map(smooth_run)
            .collect()
    }

    /// How many parts a side of the profile needs, for each to cross less than a chord of a curved
    /// leg.
    pub fn parts_for_mitres(&self, [from, to]: [Vec3; 2]) -> usize {
        let parts = |end: usize| {
            let (node, frame) = (self.corner(end), self.frame(end, 0));
            let [arriving, leaving] = self.moving_frame.path.nodes[node].tangents;
            let normal = arriving + leaving;
            let slant = frame.transform_vector3(to - from).dot(normal) / arriving.dot(normal);
            let chord = |step| {
                self.frame(end, step)
                    .translation
                    .distance(self.frame(end, step + 1).translation)
            };
            (2.0 * slant.abs() / (0..self.nodes.len().min(2)).map(chord).fold(0.0, f64::max)).ceil()
                as usize
        };
        (0..2)
            .filter(|&end| self.is_mitred_on_a_curve[end])
            .map(parts)
            .max()
            .unwrap_or(1)
    }

    fn corner(&self, end: usize) -> usize {
        [self.nodes.start, self.nodes.end][end]
    }

    /// The frame at the node which is `steps` from the start, or if `end` is 1, from the end.
    fn frame(&self, end: usize, steps: usize) -> &Affine {
        &self.frames[if end == 0 {
            steps
        } else {
            self.nodes.len() - steps
        }]
    }

    /// The segment of the rail of `point` that starts `step` nodes from `end`, as an origin and a
    /// direction.
    fn line(&self, point: Vec3, end: usize, step: isize) -> [Vec3; 2] {
        let inner = step.clamp(0, self.nodes.len() as isize - 1);
        let [near, far] = [0, 1].map(|next| self.frame(end, inner as usize + next));
        let [from, to] = [near, far].map(|frame| frame.transform_point3(point));
        let length = near.translation.distance(far.translation) * if end == 0 { 1.0 } else { -1.0 };
        match step - inner {
            0 => [from, to - from],
            ..0 => [
                from + near.matrix3.z_axis * (length * step as f64),
                near.matrix3.z_axis * length,
            ],
            past => [
                to + far.matrix3.z_axis * (length * (past - 1) as f64),
                far.matrix3.z_axis * length,
            ],
        }
    }

    fn cut_at(&self, point: Vec3, end: usize, steps: f64) -> RailEnd {
        let [from, direction] = self.line(point, end, steps.floor() as isize);
        RailEnd {
            steps,
            at: from + direction * (steps - steps.floor()),
        }
    }

    /// Where the rail of `point` meets the plane that bisects the corner at `end`.
    fn cut_in_plane(&self, point: Vec3, end: usize) -> Result<RailEnd, DeriveError> {
        let node = &self.moving_frame.path.nodes[self.corner(end)];
        if !node.is_corner() {
            return Ok(RailEnd {
                steps: 0.0,
                at: self.frame(end, 0).transform_point3(point) + 0.0,
            });
        }
        let inward = (node.tangents[0] + node.tangents[1]) * if end == 0 { 1.0 } else { -1.0 };
        let last = self.nodes.len() as isize;
        let crossing = |step: isize| {
            let [from, direction] = self.line(point, end, step);
            let fraction = inward.dot(node.at - from) / inward.dot(direction);
            (inward.dot(direction) > 0.0 && (fraction <= 1.0 || step == last))
                .then_some(step as f64 + fraction)
        };
        let steps = (-1..=last)
            .find_map(crossing)
            .ok_or_else(|| too_tight(node.at))?;
        Ok(self.cut_at(point, end, steps))
    }
}

/// The end of a rail.
#[derive(Clone, Copy)]
pub struct RailEnd {
    /// How many nodes it is from the end of its smooth run. It is negative on the outside of a
    /// corner.
    steps: f64,
    pub at: Vec3,
}

/// Where one smooth run ends and the next begins.
pub struct MitreJoint {
    /// For each point of the profile, the end of its rail before the joint, and after it.
    pub cuts: Vec<[RailEnd; 2]>,
    pub has_step: bool,
    plane: Plane,
}

impl MitreJoint {
    /// At an end of the path there is only one smooth run.
    pub fn between(
        sides: [Option<&SmoothRun>; 2],
        component: &Component,
        tolerance: f64,
    ) -> Result<Self, DeriveError> {
        let side = |index: usize| {
            let own = sides[index].map(|smooth_run| (smooth_run, 1 - index));
            own.or(sides[1 - index].map(|smooth_run| (smooth_run, index)))
                .expect("a path has a stretch")
        };
        let [(before, back), (after, ahead)] = [side(0), side(1)];
        let (moving_frame, corner) = (after.moving_frame, after.corner(ahead));
        let in_plane = |&point: &Vec3| {
            Ok([
                before.cut_in_plane(point, back)?,
                after.cut_in_plane(point, ahead)?,
            ])
        };
        let cuts = component
            .points
            .iter()
            .map(in_plane)
            .collect::<Result<Vec<_>, DeriveError>>()?;

        let is_curved = [
            before.is_mitred_on_a_curve[back],
            after.is_mitred_on_a_curve[ahead],
        ];
        let (node, mitred) = (
            &moving_frame.path.nodes[corner],
            moving_frame.mitred(corner),
        );
        let joined = |(&point, &cuts): (&Vec3, &[RailEnd; 2])| {
            let is_within_a_chord = cuts.iter().all(|cut| cut.steps <= 1.0);
            if is_curved == [false; 2] && (is_within_a_chord || moving_frame.is_twisted) {
                return Some(cuts.map(|cut| RailEnd {
                    at: mitred.transform_point3(point) + 0.0,
                    ..cut
                }));
            }
            let cuts = crossing([before, after], point, cuts, node.at, tolerance)?;
            // The faces of a straight leg stay flat.
            Some(cuts.map(|cut| RailEnd {
                at: cuts[usize::from(is_curved[0])].at,
                ..cut
            }))
        };
        let joined: Option<Vec<_>> = component.points.iter().zip(&cuts).map(joined).collect();
        let plane = Plane::through(node.at, node.tangents[0] + node.tangents[1]);
        Ok(Self {
            has_step: joined.is_none(),
            cuts: joined.unwrap_or(cuts),
            plane,
        })
    }

    /// What closes the step. Solids need nothing, as their caps touch.
    pub fn step(&self, component: &Component) -> Result<Option<LeafGeometry>, DeriveError> {
        let points: Vec<Vec3> = self.cuts.as_flattened().iter().map(|cut| cut.at).collect();
        if component.edges.is_empty() {
            return Ok(Some(LeafGeometry::Primitive(Primitive::Polyline(
                points.into(),
            ))));
        }
        let resolution = resolution_of(&Bounds::of(points.iter().copied()));
        let mut complex = Complex {
            points,
            face_attributes: vec![FaceAttributes::default()],
            ..Complex::default()
        };
        complex.facets.push(LabelledFacet {
            plane: self.plane,
            attributes: 0,
            labels: [VOID; 2],
        });
        for [from, to] in component
            .sides()
            .filter(|_| component.normal.is_none())
            .map(|side| side.map(|end| 2 * end))
        {
            for corners @ [first, second, third] in [[from, to, to + 1], [to + 1, from + 1, from]] {
                let [a, b, c] = corners.map(|corner| complex.points[corner as usize]);
                let area = (b - a).cross(c - a).dot(self.plane.normal);
                if area.abs() > resolution * a.distance(c) {
                    complex.triangles.push(if area > 0.0 {
                        corners
                    } else {
                        [first, third, second]
                    });
                    complex.triangle_facets.push(0);
                }
            }
        }
        if complex.triangles.is_empty() {
            return Ok(None);
        }
        Ok(Some(LeafGeometry::Built(Arc::new(
            lower_dimensional::resolve_self_intersections(complex)?,
        ))))
    }
}

/// Where the two rails of `point` come closest, by Newton's method from `cuts`. `None` if they
/// miss.
fn crossing(
    sides: [&SmoothRun; 2],
    point: Vec3,
    cuts: [RailEnd; 2],
    corner: Vec3,
    tolerance: f64,
) -> Option<[RailEnd; 2]> {
    let gap = |cuts: &[RailEnd; 2]| cuts[0].at.distance(cuts[1].at) / tolerance;
    if gap(&cuts) <= COINCIDENT_GAP {
        return Some(cuts);
    }
    let closer = |last: &[RailEnd; 2]| {
        let direction =
            |side: usize| sides[side].line(point, 1 - side, last[side].steps.floor() as isize)[1];
        let step = least_squares_step([direction(0), -direction(1)], last[1].at - last[0].at)?;
        let next =
            [0, 1].map(|side| sides[side].cut_at(point, 1 - side, last[side].steps + step[side]));
        (next[0].at.distance(cuts[0].at) <= corner.distance(cuts[0].at)).then_some(next)
    };
    let trials = std::iter::successors(Some(cuts), closer).take(8);
    trials
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .filter(|cuts| gap(cuts) <= MAX_RAIL_GAP)
}

/// The trajectory of one point of the profile along a smooth run.
pub struct Rail<'a> {
    smooth_run: &'a SmoothRun<'a>,
    point: Vec3,
    pub ends: [RailEnd; 2],
    tolerance: f64,
}

impl<'a> Rail<'a> {
    /// Refuses one that moves backwards, as it would cancel what the rest of the profile sweeps.
    pub fn cut(
        smooth_run: &'a SmoothRun,
        point: Vec3,
        ends: [RailEnd; 2],
        tolerance: f64,
    ) -> Result<Self, DeriveError> {
        let (first, last) = (ends[0].steps, smooth_run.nodes.len() as f64 - ends[1].steps);
        if first > last + RESOLUTION {
            return Err(too_tight(smooth_run.frames[0].translation));
        }
        for (step, pair) in smooth_run.frames.windows(2).enumerate() {
            let [from, direction] = smooth_run.line(point, 0, step as isize);
            let advance =
                direction.dot((pair[1].translation - pair[0].translation).normalize_or_zero());
            if (first - 1.0..last).contains(&(step as f64)) && advance < -RESOLUTION * from.length()
            {
                return Err(too_tight(pair[0].translation));
            }
        }
        Ok(Self {
            smooth_run,
            point,
            ends,
            tolerance,
        })
    }

    /// Its point at a node of the smooth run. Past a cut, and just short of one, it is held to the
    /// cut.
    pub fn at(&self, node: usize) -> Vec3 {
        let at = self.smooth_run.frames[node].transform_point3(self.point) + 0.0;
        let holds = |&end: &usize| {
            let (cut, steps) = (
                self.ends[end],
                [node, self.smooth_run.nodes.len() - node][end] as f64,
            );
            let is_near =
                steps < cut.steps + 0.5 && at.distance(cut.at) <= MAX_RAIL_GAP * self.tolerance;
            steps <= cut.steps || is_near && self.smooth_run.is_mitred_on_a_curve[end]
        };
        (0..2).find(holds).map_or(at, |end| self.ends[end].at)
    }
}

fn too_tight(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!(
            "the path of `sweep` bends too tightly for its profile near {}",
            rounded(near)
        ),
        "widen the bend, or make the profile smaller",
    )
}

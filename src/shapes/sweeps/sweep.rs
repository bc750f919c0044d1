//! Along a path, with least rotation.

use std::ops::Range;

use super::mitre::{Joint, Rail, Stretch};
use super::motion::Motion;
use super::path::Path;
use super::piece::{Edge, Piece, Profile};
use super::ride::Ride;
use super::skin::{Skin, Trace};
use crate::brep::Brep;
use crate::geometry::{Curve, Patch, Surface};
use crate::kernel::Csg;
use crate::math::{Affine, Bounds, Vec3, resolution_of};
use crate::shapes::{DeriveError, Source};

pub fn sweep(shape: &Brep, path: &Brep, tolerance: f64) -> Result<Csg<Source>, DeriveError> {
    let profile = Profile::of(shape, "sweep")?;
    profile.require_level("sweep")?;
    let wire = Piece::of_wire(path).ok_or_else(|| {
        DeriveError::new(
            "the path of `sweep` must be one wire that does not branch or cross itself",
            "use a `polyline`, an `arc`, a `helix` or a spline, or several joined end to end with `+`",
        )
    })?;
    let reach = profile.points().map(Vec3::length).fold(0.0, f64::max);
    let ride = Ride::along(&wire, reach, tolerance)?;
    let stations: Vec<Affine> = (0..ride.path.nodes.len())
        .map(|node| ride.mitred(node))
        .collect();
    let stretches = Stretch::all_of(&ride);
    profile.sweep_each_in_parts(|piece| {
        let parts_of = |side: [u32; 2]| {
            let ends = side.map(|end| piece.points[end as usize]);
            stretches
                .iter()
                .map(|stretch| stretch.parts_for_mitres(ends))
                .max()
                .unwrap_or(1)
        };
        let divided = Skin::through(
            &piece.divided(stations.len(), parts_of)?,
            &stations,
            tolerance / 4.0,
        )?
        .0;
        sweep_piece(&ride, &stretches, [piece, &divided], tolerance)
    })
}

/// One part for each run of stretches that join with no step.
fn sweep_piece(
    ride: &Ride,
    stretches: &[Stretch],
    [given, piece]: [&Piece; 2],
    tolerance: f64,
) -> Result<Vec<Source>, DeriveError> {
    let (count, is_closed) = (stretches.len(), ride.path.is_closed);
    let joint = |index: usize| {
        let before = index
            .checked_sub(1)
            .or(is_closed.then_some(count - 1))
            .map(|index| &stretches[index]);
        Joint::between([before, stretches.get(index)], piece, tolerance)
    };
    let joints = (0..count + usize::from(!is_closed))
        .map(joint)
        .collect::<Result<Vec<_>, _>>()?;
    let first_step = joints
        .iter()
        .position(|joint| joint.has_step)
        .filter(|_| is_closed);

    let (mut sources, mut part) = (Vec::new(), Part::new(ride, given));
    for turn in 0..count {
        let index = (first_step.unwrap_or(0) + turn) % count;
        let (stretch, ends) = (
            &stretches[index],
            [&joints[index], &joints[(index + 1) % joints.len()]],
        );
        part.extend(stretch, piece, ends, tolerance)?;
        if ends[1].has_step {
            sources.extend(ends[1].step(piece)?);
        }
        if ends[1].has_step || turn == count - 1 {
            let part = std::mem::replace(&mut part, Part::new(ride, given));
            sources.push(part.build(piece, is_closed && first_step.is_none())?);
        }
    }
    Ok(sources)
}

struct Part<'a> {
    ride: &'a Ride,
    /// The piece before its sides were divided.
    given: &'a Piece,
    /// Of each leg that no mitre cuts into.
    motions: Vec<Option<Motion>>,
    rings: Vec<Vec<Vec3>>,
    /// The ring that each leg starts at, and its nodes.
    legs: Vec<(usize, Range<usize>)>,
    /// Where the profile is in the first ring and the last. At a step it is no copy, and this is zero.
    ends: [Affine; 2],
}

impl<'a> Part<'a> {
    fn new(ride: &'a Ride, given: &'a Piece) -> Self {
        Self {
            ride,
            given,
            motions: Vec::new(),
            rings: Vec::new(),
            legs: Vec::new(),
            ends: [Affine::ZERO; 2],
        }
    }

    fn extend(
        &mut self,
        stretch: &Stretch,
        piece: &Piece,
        joints: [&Joint; 2],
        tolerance: f64,
    ) -> Result<(), DeriveError> {
        let rail = |(index, &point): (usize, &Vec3)| {
            Rail::cut(
                stretch,
                point,
                [joints[0].cuts[index][1], joints[1].cuts[index][0]],
                tolerance,
            )
        };
        let rails = piece
            .points
            .iter()
            .enumerate()
            .map(rail)
            .collect::<Result<Vec<_>, _>>()?;
        let (path, nodes): (&Path, _) = (&self.ride.path, &stretch.nodes);
        let placement = |end: usize, node| {
            if joints[end].has_step {
                Affine::ZERO
            } else {
                self.ride.mitred(node)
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
                + usize::from(leg.start > nodes.start || !stretch.is_mitred_on_a_curve[0]);
            let last =
                leg.end - usize::from(leg.end == nodes.end && !stretch.is_mitred_on_a_curve[1]);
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

    fn build(mut self, piece: &Piece, is_closed: bool) -> Result<Source, DeriveError> {
        self.motions = (0..self.legs.len())
            .map(|leg| self.motion(leg, is_closed))
            .collect();
        let rings = std::mem::take(&mut self.rings);
        let creases = self.legs[1..].iter().map(|leg| leg.0).collect();
        Skin {
            is_closed,
            creases,
            ..Skin::between(piece, rings, self.ends.each_ref())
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
        let mut stations = self.ride.frames[nodes.start..=nodes.end].to_vec();
        stations[0] = self.ride.leaving(nodes.start);
        let resolution = resolution_of(&Bounds::of(rings.iter().flatten().copied()));
        let is_copy = |(ring, station): (&Vec<Vec3>, &Affine)| {
            self.given
                .placed(station)
                .iter()
                .zip(ring)
                .all(|(a, b)| a.distance(*b) <= resolution)
        };
        if rings.len() != stations.len() || !rings.iter().zip(&stations).all(is_copy) {
            return None;
        }
        let steps = stations
            .windows(2)
            .map(|pair| pair[0].translation.distance(pair[1].translation));
        let levels = steps.scan(0.0, |level, step| {
            *level += step;
            Some(*level)
        });
        let levels: Vec<f64> = [0.0].into_iter().chain(levels).collect();
        let is_loop = is_closed && self.legs.len() == 1;
        Motion::through(&stations[..stations.len() - usize::from(is_loop)], &levels)
    }

    /// The number of the leg that `spans` are.
    fn leg(&self, spans: &Range<usize>) -> usize {
        self.legs.partition_point(|leg| leg.0 < spans.start)
    }

    fn nodes(&self, spans: &Range<usize>) -> &Range<usize> {
        &self.legs[self.leg(spans)].1
    }
}

impl Trace for Part<'_> {
    fn surface(&self, piece: &Piece, edge: &Edge, spans: &Range<usize>) -> Option<Surface> {
        self.ride.surface(piece, edge, self.nodes(spans))
    }

    fn patch(&self, edge: &Edge, spans: &Range<usize>) -> Option<Patch> {
        self.motions[self.leg(spans)]
            .as_ref()?
            .patch(self.given, edge)
    }

    fn curve(&self, point: Vec3, spans: &Range<usize>) -> Option<Curve> {
        self.ride.curve(point, self.nodes(spans))
    }
}

//! The contacts along curves that have no gap in closed form: a spline edge or the crossing of two
//! operands against any face, and a line or an arc against a B-spline surface.
//!
//! Each is taken as the crossing of two surfaces. Chords near it show where to look, and the true
//! curve is evaluated only there.

use std::cell::RefCell;
use std::f64::consts::TAU;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::features::{FeatureId, Form, distance_to_arc, plane_of_arc};
use super::finder::{Finder, SAME_DIRECTION};
use super::operand::Operand;
use crate::brep::FaceId;
use crate::brep::trimmed::{Support, TrimmedEdge};
use crate::geometry::{Contact, CrossingPoint, EdgeCurve, Parametric, SurfaceCrossing};
use crate::math::{Bounds, Plane, Vec2, Vec3, find_root};

/// The sine of the angle from a face beyond which no part of a chord's curve is parallel to it.
const STEEP: f64 = 0.5;

/// The sine of the angle within which a curve is parallel to a face but for rounding.
const PARALLEL: f64 = 1e-11;

/// The most points of a curve that become nodes on each side of a graze.
const MAX_FLANK_POINTS: usize = 6;

/// The most pieces that a chord is cut into to be compared with a small face.
const MAX_PIECES: f64 = 1024.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// A line or an arc.
    Conic,
    /// An edge that is neither. Its chords are those of its facets.
    Spline,
    /// Faces of two operands cross there.
    Crossing,
}

struct Path<'a> {
    kind: Kind,
    curve: SurfaceCrossing<'a>,
    /// The features that must have a node for the curve's facets to pass through a point.
    owners: SmallVec<[FeatureId; 4]>,
    /// Its vertices, which have contacts of their own.
    ends: Option<[Vec3; 2]>,
    /// The faces that it has been found to run along.
    followed: Vec<FeatureId>,
    /// The ends of pieces, by their bits. Many faces ask for each, and a projection is dear.
    projections: RefCell<FxHashMap<[u64; 3], Option<CrossingPoint>>>,
}

impl Path<'_> {
    fn project(&self, point: Vec3) -> Option<CrossingPoint> {
        *self
            .projections
            .borrow_mut()
            .entry(point.to_array().map(f64::to_bits))
            .or_insert_with(|| self.curve.project(point))
    }
}

/// A point of a path, measured from a face.
#[derive(Clone, Copy)]
struct Sample {
    at: CrossingPoint,
    gap: f64,
    slope: f64,
}

impl Finder<'_> {
    /// `pair` is a line or an arc, and a face on a B-spline surface.
    pub fn conic_and_patch(&mut self, curve: &EdgeCurve, [edge, patch]: [FeatureId; 2]) {
        let features = self.features;
        let (start, direction) = (curve.at(0.0), curve.tangent(0.0));
        let (across, up) = direction.any_orthonormal_pair();
        let planes = [across, up].map(|normal| Plane::through(start, normal));
        let cylinder = features[edge].surface().map(|it| (it, plane_of_arc(it)));
        let mut path = Path {
            kind: Kind::Conic,
            curve: SurfaceCrossing {
                surfaces: match &cylinder {
                    Some((cylinder, plane)) => [*cylinder, plane],
                    None => [&planes[0], &planes[1]],
                },
                touch: features.touch,
            },
            owners: smallvec![edge],
            ends: (!curve.is_full_ellipse()).then(|| [start, curve.at(1.0)]),
            followed: Vec::new(),
            projections: RefCell::default(),
        };
        // An arc's own facets are within its margins.
        let count = features[edge].segments[0].max(1);
        for step in 0..count {
            let chord = [step, step + 1].map(|it| curve.at(f64::from(it) / f64::from(count)));
            self.chord_and_face(&mut path, chord, patch);
        }
    }

    /// An edge of `operands[index]` against the faces of the others, if it is a spline.
    pub fn spline_edge(&mut self, index: usize, operand: &Operand, edge: &TrimmedEdge) {
        let (features, EdgeCurve::Spline(_), &[one, other]) =
            (self.features, &edge.curve, &edge.faces[..])
        else {
            return;
        };
        let place = |kept: &(f64, Vec3)| operand.placement.transform_point3(kept.1);
        let points: Vec<Vec3> = edge.kept_points.iter().map(place).collect();
        let near = features.near(&Bounds::of(points.iter().copied()).padded(features.tolerance));
        if near.iter().all(|&id| features[id].operand == index) {
            return;
        }
        let feature_of = |face: FaceId| {
            let is_face =
                |id: &FeatureId| match (&features[*id].form, &operand.shape.faces[face].support) {
                    _ if features[*id].operand != index => false,
                    (Form::Plane(placed), Support::Plane(own)) => {
                        *placed == own.transformed(&operand.placement)
                    }
                    (Form::Face(own, _), _) => *own == face,
                    (Form::Patch(patch), _) => patch.face == face,
                    _ => false,
                };
            near.iter().copied().find(is_face)
        };
        if let Some(pair) = feature_of(one).zip(feature_of(other)) {
            let chords = points.windows(2).map(|ends| [ends[0], ends[1]]);
            let ends = [points[0], points[points.len() - 1]];
            self.path_and_faces(Kind::Spline, pair.into(), Some(ends), chords);
        }
    }

    /// The curve in which two faces cross, against the faces of other operands. The first is curved.
    pub fn crossing(&mut self, pair: [FeatureId; 2]) {
        let features = self.features;
        let [one, other] = pair.map(|id| &features[id]);
        let bounds = one.bounds.intersection(other.bounds);
        let is_third = |id: &FeatureId| {
            ![one.operand, other.operand].contains(&features[*id].operand)
                && features[*id].field().is_some()
        };
        let Some((first, second)) = one.field().zip(other.field()) else {
            return;
        };
        if !features.near(&bounds).iter().any(is_third) {
            return;
        }
        let is_smaller = one.bounds.size().length() <= other.bounds.size().length();
        let chords = match (&one.form, &other.form) {
            // Facets are cheaper to cut than a patch is to project on.
            (Form::Patch(patch), Form::Plane(_)) => patch.section(second, &bounds, features.touch),
            (Form::Patch(patch), Form::Face(..)) if is_smaller => {
                patch.section(second, &bounds, features.touch)
            }
            (Form::Face(..), Form::Patch(patch)) if !is_smaller => {
                patch.section(first, &bounds, features.touch)
            }
            (_, form) => {
                let is_first = is_smaller || matches!(form, Form::Plane(_));
                let seeds = seeds_on(&if is_first { one } else { other }.form, &bounds);
                let curve = SurfaceCrossing {
                    surfaces: [first, second],
                    touch: features.touch,
                };
                curve.trace(seeds.into_iter(), &bounds)
            }
        };
        self.path_and_faces(Kind::Crossing, pair, None, chords.into_iter());
    }

    fn path_and_faces(
        &mut self,
        kind: Kind,
        pair: [FeatureId; 2],
        ends: Option<[Vec3; 2]>,
        chords: impl Iterator<Item = [Vec3; 2]>,
    ) {
        let features = self.features;
        let [Some(first), Some(second)] = pair.map(|id| features[id].field()) else {
            return;
        };
        let mut path = Path {
            kind,
            curve: SurfaceCrossing {
                surfaces: [first, second],
                touch: features.touch,
            },
            owners: pair[..].into(),
            ends,
            followed: Vec::new(),
            projections: RefCell::default(),
        };
        let near = features.margins(&pair).near;
        for chord @ [from, to] in chords {
            let bounds = Bounds::of(chord).padded(near + from.distance(to) / 16.0);
            for face in features.near(&bounds) {
                // A plane curve is as parallel to a plane as its chords are.
                let is_level = |&owner: &FeatureId| match [owner, face].map(|it| &features[it].form)
                {
                    [Form::Plane(own), Form::Plane(plane)] => {
                        own.normal.cross(plane.normal).length() <= SAME_DIRECTION
                    }
                    _ => false,
                };
                if self.is_foreign_face(face, &pair) && !pair.iter().any(is_level) {
                    self.chord_and_face(&mut path, chord, face);
                }
            }
        }
    }

    fn is_foreign_face(&self, face: FeatureId, owners: &[FeatureId]) -> bool {
        let (features, operand) = (self.features, self.features[face].operand);
        features[face].field().is_some() && owners.iter().all(|&id| features[id].operand != operand)
    }

    fn chord_and_face(&mut self, path: &mut Path, [from, to]: [Vec3; 2], face: FeatureId) {
        let (features, length) = (self.features, from.distance(to));
        let feature = &features[face];
        let (Some(field), Some(direction)) = (feature.field(), (to - from).try_normalize()) else {
            return;
        };
        let ids: SmallVec<[FeatureId; 4]> = path.owners.iter().copied().chain([face]).collect();
        // Along one piece the gap has one extremum at most.
        let count = match feature.form {
            Form::Plane(_) => 1.0,
            _ => (32.0 * length / feature.bounds.size().length()).ceil(),
        };
        // Powers of two, so that faces of different sizes share the ends of their pieces.
        let count = f64::from((count.min(MAX_PIECES) as u32).next_power_of_two());
        let (near, piece_length) = (features.margins(&ids).near, length / count);
        for step in 0..count as u32 {
            let piece = [step, step + 1].map(|it| from.lerp(to, f64::from(it) / count));
            let bounds = Bounds::of(piece).padded(near + piece_length / 16.0);
            if !bounds.overlaps(&feature.bounds) {
                continue;
            }
            let is_small = |[a, b]: [f64; 2], limit| a * b < 0.0 || a.abs().min(b.abs()) <= limit;
            let may_graze = if let Form::Patch(patch) = &feature.form {
                patch.has_facet(&bounds, |plane| {
                    plane.normal.dot(direction).abs() <= STEEP
                        && is_small(
                            piece.map(|it| plane.distance(it)),
                            near + piece_length / 16.0,
                        )
                })
            } else {
                let [start, end] = piece.map(|it| field.signed_distance(it));
                is_small([start.0, end.0], near + STEEP * piece_length)
                    && is_small([start, end].map(|it| it.1.dot(direction)), STEEP)
            };
            if may_graze {
                self.graze(path, piece, &ids);
            }
            if path.kind == Kind::Spline {
                self.pass_by_edges(path, piece, &ids);
            }
        }
    }

    /// The point of `path` near `point`, measured from the last of `ids`.
    fn sample(&self, path: &Path, point: Vec3, ids: &[FeatureId]) -> Option<Sample> {
        let at = path.project(point)?;
        let (gap, normal) = self.features[*ids.last()?]
            .field()?
            .signed_distance(at.point);
        let slope = normal.dot(at.tangent);
        gap.is_finite().then_some(Sample { at, gap, slope })
    }

    /// The sample along a piece at which `value` is zero. An end counts if it is within `zero`.
    fn root(
        &self,
        path: &Path,
        ends @ [start, end]: [Sample; 2],
        ids: &[FeatureId],
        (value, zero): (fn(Sample) -> f64, f64),
    ) -> Option<Sample> {
        let along = |fraction| self.sample(path, start.at.point.lerp(end.at.point, fraction), ids);
        let found = match ends.into_iter().find(|&it| value(it).abs() <= zero) {
            Some(end) => end,
            None if value(start) * value(end) < 0.0 => {
                // Rounding has the last word on values this small, so the search ends there.
                let settled = |it: f64| if it.abs() <= zero / 64.0 { 0.0 } else { it };
                let function = |fraction| along(fraction).map(value).map_or(0.0, settled);
                along(find_root(function, (0.0, value(start)), (1.0, value(end))))?
            }
            None => return None,
        };
        let reach = start.at.point.distance(end.at.point) / 1024.0;
        let mut vertices = path.ends.iter().flatten();
        (!vertices.any(|it| it.distance(found.at.point) <= reach)).then_some(found)
    }

    /// Looks along a piece for the point at which `path` is parallel to the last of `ids`.
    fn graze(&mut self, path: &mut Path, piece: [Vec3; 2], ids: &[FeatureId]) -> Option<()> {
        let (features, face) = (self.features, *ids.last()?);
        (!path.followed.contains(&face)).then_some(())?;
        let ends = [
            self.sample(path, piece[0], ids)?,
            self.sample(path, piece[1], ids)?,
        ];
        let near = features.margins(ids).near;
        if ends.iter().all(|it| it.slope.abs() <= SAME_DIRECTION) {
            (ends[1].gap.abs() <= near).then_some(())?;
            return match path.kind {
                Kind::Conic => self.follow(path, ends[1].at.point, ids),
                Kind::Spline => self.share(path, piece, ends[1].at.point, ids),
                Kind::Crossing => None,
            };
        }
        let found = self.root(path, ends, ids, (|it| it.slope, PARALLEL))?;
        let point = found.at.point;
        (found.gap.abs() <= near && features[face].has_inner_point(point)).then_some(())?;
        // An edge's chords end on its true curve, and so does their least distance from a plane.
        if path.kind == Kind::Spline && matches!(features[face].form, Form::Plane(_)) {
            let is_on_facets = piece.iter().any(|it| it.distance(point) <= features.touch);
            self.add_unless_met(Contact::Point(point), ids, is_on_facets);
        } else if self.add_unless_met(Contact::Point(point), ids, false) {
            self.flank(path, found, ids);
        }
        Some(())
    }

    /// A line or an arc runs along a patch through `point`. That puts a line in the patch's grid, and
    /// `refine` has an arc and the line divided alike.
    fn follow(&mut self, path: &mut Path, point: Vec3, ids: &[FeatureId]) -> Option<()> {
        let (features, face) = (self.features, *ids.last()?);
        let Form::Patch(patch) = &features[face].form else {
            return None;
        };
        (patch.has_inner_point(point) && self.reaches(&Contact::Point(point), ids)).then_some(())?;
        path.followed.push(face);
        // Where the patch has an arc of its own, the two arcs have the contact.
        let is_own_arc = |id: &FeatureId| {
            matches!(&features[*id].form, Form::Arc(.., cylinder)
                if features[*id].operand == features[face].operand
                    && distance_to_arc(cylinder, point) <= features.touch)
        };
        if !features.near(&Bounds::at(point)).iter().any(is_own_arc) {
            let is_line = features[ids[0]].surface().is_none();
            self.add_unless_met(
                Contact::Point(point),
                ids,
                is_line && patch.is_on_facets(point),
            );
        }
        Some(())
    }

    /// A spline edge runs along a patch through `point`, as where a loft stands on a prism. Their
    /// grids then have a line there, which `refine` has divided alike.
    fn share(
        &mut self,
        path: &mut Path,
        piece: [Vec3; 2],
        point: Vec3,
        ids: &[FeatureId],
    ) -> Option<()> {
        let face = *ids.last()?;
        let patch = self.features[face].patch()?;
        self.reaches(&Contact::Point(point), ids).then_some(())?;
        path.followed.push(face);
        let is_met = [piece[0], piece[0].midpoint(piece[1]), piece[1]]
            .iter()
            .all(|&it| patch.is_near(it, self.features.touch));
        self.add_unless_met(Contact::Point(point), ids, is_met);
        Some(())
    }

    /// Makes nodes of the curve's points on both sides of a graze, until it is clear of the face. They
    /// are closer than any grid's own lines, so the facets follow the chords between them. Otherwise
    /// each surface would sag away from the graze by its own step, and so move the crossing.
    fn flank(&mut self, path: &Path, graze: Sample, ids: &[FeatureId]) {
        let margins = self.features.margins(ids);
        let chords = ids.iter().map(|&id| self.features[id].chord_length());
        let step = chords.fold(f64::INFINITY, f64::min) / 2.0;
        for sense in [-1.0, 1.0] {
            let ahead = |last: &Sample| {
                let guess = last.at.point + last.at.tangent * (sense * step);
                (last.gap.abs() <= margins.near).then(|| self.sample(path, guess, ids))?
            };
            // A node where the gap has not changed yet would stretch the point of contact.
            let points: Vec<Vec3> = std::iter::successors(Some(graze), ahead)
                .take(1 + MAX_FLANK_POINTS)
                .filter(|it| (it.gap - graze.gap).abs() > 256.0 * margins.touch)
                .map(|it| it.at.point)
                .collect();
            for point in points {
                self.add(Contact::Point(point), ids);
            }
        }
    }

    /// Looks for the point at which a piece passes through the last of `ids` where another face is
    /// too: at an edge of that operand, or at its crossing with a third.
    fn pass_by_edges(&mut self, path: &Path, piece: [Vec3; 2], ids: &[FeatureId]) -> Option<()> {
        let (features, face) = (self.features, *ids.last()?);
        if let Form::Patch(patch) = &features[face].form {
            let bounds = Bounds::of(piece).padded(features.margins(ids).near);
            patch.has_facet(&bounds, |_| true).then_some(())?;
        }
        let field = features[face].field()?;
        let [(before, crossed), (after, _)] = piece.map(|it| field.signed_distance(it));
        let is_through = before.min(after) <= features.touch
            && before.max(after) >= -features.touch
            && (before - after).abs() > SAME_DIRECTION * piece[0].distance(piece[1]);
        is_through.then_some(())?;
        let (guess, direction) = (
            piece[0].lerp(piece[1], before / (before - after)),
            (piece[1] - piece[0]).normalize(),
        );
        for other in features.near(&Bounds::at(guess).padded(features.margins(ids).near)) {
            let all: SmallVec<[FeatureId; 4]> = ids.iter().copied().chain([other]).collect();
            // A face that holds the curve, or that continues the crossed face, adds nothing.
            if other > face
                && self.is_foreign_face(other, &path.owners)
                && let (gap, normal) = features[other].field()?.signed_distance(guess)
                && gap.abs() <= features.margins(&all).near
                && normal.dot(direction).abs() > SAME_DIRECTION
                && normal.cross(crossed).length()
                    > features.margins(&[face, other]).shallow.max(SAME_DIRECTION)
            {
                let ends = [
                    self.sample(path, piece[0], ids)?,
                    self.sample(path, piece[1], ids)?,
                ];
                let found = self.root(path, ends, ids, (|it| it.gap, features.touch))?;
                // The chords of a curve that runs along the face cross it too.
                let point = (found.slope.abs() > SAME_DIRECTION).then_some(found.at.point)?;
                let is_met = [face, other]
                    .iter()
                    .all(|&id| matches!(features[id].form, Form::Plane(_)))
                    && piece.iter().any(|it| it.distance(point) <= features.touch);
                self.add_unless_met(Contact::Point(point), &all, is_met);
            }
        }
        Some(())
    }
}

/// Points spread over a curved face, from which to find where it crosses another in `bounds`.
fn seeds_on(form: &Form, bounds: &Bounds) -> Vec<Vec3> {
    match form {
        Form::Face(_, surface) => {
            let [low, high] = surface.v_range();
            let rows = if surface.is_ruled() { 3 } else { 5 };
            // The odd offsets keep them off the planes of symmetry, where Newton's method stalls.
            let at = |index: u32| {
                let [column, row] = [index % 8, index / 8].map(f64::from);
                let v = low + (high - low) * (row + 0.45) / f64::from(rows);
                surface.at(Vec2::new(TAU * (column + 0.3) / 8.0, v))
            };
            (0..8 * rows).map(at).collect()
        }
        Form::Patch(patch) => {
            let points: Vec<Vec3> = patch.points_in(bounds).map(|it| it.0).collect();
            let stride = points.len().div_ceil(48).max(1);
            points.into_iter().step_by(stride).collect()
        }
        _ => Vec::new(),
    }
}

//! The planar arrangement of chords, and the boundary of the area that they wind around.
//!
//! Near points are welded and chords are split where they meet, repeatedly, until exact predicates
//! find no crossing. Each step keeps the contours closed. Winding numbers are then propagated from
//! the outside over a constrained Delaunay triangulation.

use rayon::prelude::*;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::expression::Expression;
use crate::kernel::KernelError;
use crate::math::{
    Bounds, Bvh, Jagged, RESOLUTION, Vec2, Vec3, ascending, cluster_points, distance_to_segment,
    unit_for,
};

/// Splitting moves a chord by a resolution at most, so new crossings die out in a few rounds.
const MAX_ROUNDS: usize = 64;

/// The chords of one operand form closed contours.
pub struct ArrangementChord {
    pub ends: [Vec2; 2],
    /// Of chords that overlap, the greatest label is kept.
    pub label: u32,
    pub operand: u32,
    /// The winding number on the left minus that on the right.
    pub winding_step: i32,
}

/// A part of a chord, between two points of the arrangement.
#[derive(Clone, Copy, Default)]
pub struct ArrangementSegment {
    pub ends: [u32; 2],
    pub label: u32,
    operand: u32,
    winding_step: i32,
}

pub struct Arrangement {
    /// In units of the model's size.
    points: Vec<Vec3>,
    unit: f64,
    /// Sorted by their ends, which ascend, and then by operand. They meet at their ends only.
    segments: Vec<ArrangementSegment>,
    /// Whether no chord had to be split.
    is_as_given: bool,
}

/// Where a side is to be split.
enum SegmentSplit {
    AtPoint { segment: u32, point: u32 },
    Crossing { segments: [u32; 2], at: Vec3 },
}

impl Arrangement {
    pub fn new(chords: impl Iterator<Item = ArrangementChord>) -> Result<Self, KernelError> {
        let (mut points, mut segments) = (Vec::new(), Vec::new());
        for chord in chords {
            let first = points.len() as u32;
            points.extend(chord.ends.map(|end| end.extend(0.0)));
            segments.push(ArrangementSegment {
                ends: [first, first + 1],
                label: chord.label,
                operand: chord.operand,
                winding_step: chord.winding_step,
            });
        }
        let unit = unit_for(Bounds::of(points.iter().copied()).largest_coordinate());
        if !(points.iter().all(|point| point.is_finite()) && (unit * unit).is_normal()) {
            return Err(KernelError::OutOfRange);
        }
        points.iter_mut().for_each(|point| *point /= unit);
        let mut arrangement = Self {
            points,
            unit,
            segments,
            is_as_given: true,
        };
        for _ in 0..MAX_ROUNDS {
            arrangement.weld();
            let cuts = arrangement.cuts();
            if cuts.is_empty() {
                return Ok(arrangement);
            }
            arrangement.split(cuts);
            arrangement.is_as_given = false;
        }
        Err(unresolved_crossing())
    }

    pub fn point(&self, point: u32) -> Vec2 {
        self.points[point as usize].truncate() * self.unit + 0.0
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    pub fn resolution(&self) -> f64 {
        self.unit * RESOLUTION
    }

    /// The segments in the directions of their chords, if none was split or doubled.
    pub fn as_given(&self) -> Option<Vec<ArrangementSegment>> {
        let directed = |segment: &ArrangementSegment| match segment.winding_step {
            1 if self.is_as_given => Some(*segment),
            -1 if self.is_as_given => Some(segment.reversed()),
            _ => None,
        };
        self.segments.iter().map(directed).collect()
    }

    /// The segments that have the area where `expression` holds on their left only.
    pub fn boundary(
        &self,
        mut expression: Expression,
    ) -> Result<Vec<ArrangementSegment>, KernelError> {
        let corner = |point: &Vec3| mitigate_underflow(Point2::new(point.x, point.y));
        let corners = self.points.iter().map(corner).collect();
        let constraints = self
            .segments
            .iter()
            .map(|segment| segment.ends.map(|end| end as usize))
            .collect();
        let mut has_crossing = false;
        let mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            corners,
            constraints,
            |_| {
                has_crossing = true;
            },
        );
        let mesh = mesh
            .ok()
            .filter(|mesh| !has_crossing && mesh.num_vertices() == self.points.len());
        let mesh = mesh.ok_or_else(unresolved_crossing)?;

        // A depth-first search keeps one set of winding numbers, as it crosses back over each edge
        // that it came in by. An edge leads to the face on its left.
        let mut is_inside = vec![None; mesh.num_all_faces()];
        is_inside[mesh.outer_face().index()] = Some(false);
        let mut pending: Vec<_> = mesh.convex_hull().map(|edge| (edge.rev(), false)).collect();
        while let Some((edge, is_return)) = pending.pop() {
            if !is_return && is_inside[edge.face().index()].is_some() {
                continue;
            }
            if edge.is_constraint_edge() {
                let ends = edge.vertices().map(|end| end.index() as u32);
                let sense = if ends[0] < ends[1] { 1 } else { -1 };
                for segment in self.segments_between(ends) {
                    expression.cross(segment.operand, sense * segment.winding_step);
                }
            }
            if !is_return {
                is_inside[edge.face().index()] = Some(expression.is_inside());
                pending.push((edge.rev(), true));
                pending.extend([edge.next(), edge.prev()].map(|exit| (exit.rev(), false)));
            }
        }

        let mut boundary = Vec::new();
        for edge in mesh
            .directed_edges()
            .filter(|edge| edge.is_constraint_edge())
        {
            if [edge, edge.rev()].map(|side| is_inside[side.face().index()])
                == [Some(true), Some(false)]
            {
                let ends = edge.vertices().map(|end| end.index() as u32);
                let segments = self.segments_between(ends).iter();
                let kept = segments.max_by_key(|segment| segment.label);
                boundary.extend(kept.map(|&segment| ArrangementSegment { ends, ..segment }));
            }
        }
        boundary.sort_unstable_by_key(|segment| segment.ends);
        Ok(boundary)
    }

    /// One for each operand that has a chord there.
    fn segments_between(&self, ends: [u32; 2]) -> &[ArrangementSegment] {
        let ends = ascending(ends);
        let rest = &self.segments[self.segments.partition_point(|segment| segment.ends < ends)..];
        &rest[..rest
            .iter()
            .take_while(|segment| segment.ends == ends)
            .count()]
    }

    fn line(&self, segment: &ArrangementSegment) -> [Vec3; 2] {
        segment.ends.map(|end| self.points[end as usize])
    }

    /// Welds near points, then merges equal segments. Drops the segments that separate nothing.
    fn weld(&mut self) {
        let (clusters, count) = cluster_points(&self.points, RESOLUTION);
        let mut points = vec![Vec3::ZERO; count];
        self.points
            .iter()
            .zip(&clusters)
            .rev()
            .for_each(|(&at, &cluster)| points[cluster as usize] = at);
        self.points = points;
        for segment in &mut self.segments {
            segment.ends = segment.ends.map(|end| clusters[end as usize]);
            if segment.ends[0] > segment.ends[1] {
                *segment = segment.reversed();
            }
        }
        self.segments
            .sort_unstable_by_key(|segment| (segment.ends, segment.operand));
        self.segments.dedup_by(|segment, kept| {
            let is_same = segment.ends == kept.ends && segment.operand == kept.operand;
            if is_same {
                (kept.winding_step, kept.label) = (
                    kept.winding_step + segment.winding_step,
                    kept.label.max(segment.label),
                );
            }
            is_same
        });
        self.segments
            .retain(|segment| segment.ends[0] != segment.ends[1] && segment.winding_step != 0);

        let mut numbers = vec![u32::MAX; count];
        self.segments
            .iter()
            .flat_map(|segment| segment.ends)
            .for_each(|end| numbers[end as usize] = 0);
        let mut used = Vec::new();
        for (number, &point) in numbers
            .iter_mut()
            .zip(&self.points)
            .filter(|(number, _)| **number == 0)
        {
            *number = used.len() as u32;
            used.push(point);
        }
        self.points = used;
        self.segments
            .iter_mut()
            .for_each(|segment| segment.ends = segment.ends.map(|end| numbers[end as usize]));
    }

    fn cuts(&self) -> Vec<SegmentSplit> {
        let boxes = Bvh::new(
            self.segments
                .iter()
                .map(|segment| Bounds::of(self.line(segment)).padded(2.0 * RESOLUTION)),
        );
        let cuts_of = |segment: u32| {
            let mut cuts = Vec::new();
            boxes.along_segment(self.line(&self.segments[segment as usize]), |other| {
                if other > segment {
                    self.cut_pair([segment, other], &mut cuts);
                }
            });
            cuts
        };
        (0..self.segments.len() as u32)
            .into_par_iter()
            .with_min_len(512)
            .flat_map_iter(cuts_of)
            .collect()
    }

    fn cut_pair(&self, segments: [u32; 2], cuts: &mut Vec<SegmentSplit>) {
        let [one, other] = segments.map(|segment| &self.segments[segment as usize]);
        let before = cuts.len();
        for (segment, cut, cutter) in [(segments[0], one, other), (segments[1], other, one)] {
            let [from, to] = self.line(cut);
            for point in cutter
                .ends
                .into_iter()
                .filter(|end| !cut.ends.contains(end))
            {
                // Half the distance that joins points, so that three points never split each
                // other's sides.
                if distance_to_segment(self.points[point as usize], from, to) <= RESOLUTION / 2.0 {
                    cuts.push(SegmentSplit::AtPoint { segment, point });
                }
            }
        }
        if cuts.len() > before || one.ends.iter().any(|end| other.ends.contains(end)) {
            return;
        }
        let ([a, b], [c, d]) = (self.line(one), self.line(other));
        if (orient2d(a, b, c) > 0.0) != (orient2d(a, b, d) > 0.0) {
            let (from, to) = (orient2d(c, d, a), orient2d(c, d, b));
            if from * to < 0.0 {
                let mut at = a + (b - a) * (from / (from - to));
                // A side along an axis stays exactly so.
                (0..2)
                    .filter(|&axis| c[axis] == d[axis])
                    .for_each(|axis| at[axis] = c[axis]);
                cuts.push(SegmentSplit::Crossing { segments, at });
            }
        }
    }

    fn split(&mut self, cuts: Vec<SegmentSplit>) {
        let mut pairs = Vec::new();
        for cut in cuts {
            match cut {
                SegmentSplit::AtPoint { segment, point } => pairs.push((segment, point)),
                SegmentSplit::Crossing { segments, at } => {
                    pairs.extend(segments.map(|segment| (segment, self.points.len() as u32)));
                    self.points.push(at);
                }
            }
        }
        let stops = Jagged::collect(self.segments.len(), pairs.into_iter());
        let (mut pieces, mut chain) = (Vec::new(), Vec::new());
        for (segment, stops) in self.segments.iter().zip(stops.iter()) {
            let [from, to] = self.line(segment);
            let along = |point: &u32| (self.points[*point as usize] - from).dot(to - from);
            chain.clear();
            chain.push(segment.ends[0]);
            chain.extend(stops);
            chain[1..].sort_by(|a, b| along(a).total_cmp(&along(b)).then(a.cmp(b)));
            chain.push(segment.ends[1]);
            pieces.extend(chain.windows(2).map(|pair| ArrangementSegment {
                ends: [pair[0], pair[1]],
                ..*segment
            }));
        }
        self.segments = pieces;
    }

    /// Removes the points that only divide a chord.
    pub fn merge_collinear(
        &self,
        mut boundary: Vec<ArrangementSegment>,
    ) -> Vec<ArrangementSegment> {
        let exits = Jagged::collect(
            self.points.len(),
            boundary.iter().map(|segment| segment.ends[0]).zip(0..),
        );
        let mut is_removed = vec![false; boundary.len()];
        for segment in 0..boundary.len() {
            while !is_removed[segment]
                && let &[next] = &exits[boundary[segment].ends[1] as usize]
                && let ArrangementSegment {
                    ends: [middle, to],
                    label,
                    ..
                } = boundary[next]
                && let [from, middle, end] =
                    [boundary[segment].ends[0], middle, to].map(|point| self.points[point as usize])
                && label == boundary[segment].label
                && distance_to_segment(middle, from, end) <= RESOLUTION / 4.0
            {
                (boundary[segment].ends[1], is_removed[next]) = (to, true);
            }
        }
        boundary
            .into_iter()
            .zip(is_removed)
            .filter_map(|(segment, is_removed)| (!is_removed).then_some(segment))
            .collect()
    }
}

impl ArrangementSegment {
    fn reversed(self) -> Self {
        Self {
            ends: [self.ends[1], self.ends[0]],
            winding_step: -self.winding_step,
            ..self
        }
    }
}

/// Twice the signed area of a triangle's projection on z = 0, with an exact sign.
pub fn orient2d(a: Vec3, b: Vec3, c: Vec3) -> f64 {
    let [a, b, c] = [a, b, c].map(|point| robust::Coord {
        x: point.x,
        y: point.y,
    });
    robust::orient2d(a, b, c)
}

fn unresolved_crossing() -> KernelError {
    KernelError::Invalid("contours still intersect after they were split".into())
}

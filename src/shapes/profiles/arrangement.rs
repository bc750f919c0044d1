//! The planar arrangement of chords, and the boundary of the area that they wind around.
//!
//! Near points are welded and chords are split where they meet, repeatedly, until exact predicates
//! find no crossing. Each step keeps the contours closed. Winding numbers are then propagated from
//! the outside over a constrained Delaunay triangulation. Lengths are in units of the model's size.

use rayon::prelude::*;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::contours::{ContourChord, FillRule};
use crate::kernel::KernelError;
use crate::math::{Bounds, Bvh, Jagged, RESOLUTION, Vec3, cluster_points, distance_to_segment};

/// Splitting moves a chord by a resolution at most, so new crossings die out in a few rounds.
const MAX_ROUNDS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct ArrangementSegment {
    pub ends: [u32; 2],
    pub curve: u32,
    /// The winding number on the left minus that on the right.
    winding_step: i32,
}

pub struct Arrangement {
    pub points: Vec<Vec3>,
    /// Sorted by their ends, which ascend. They meet at their ends only.
    segments: Vec<ArrangementSegment>,
    rule: FillRule,
}

/// Where a side is to be split.
enum SegmentSplit {
    AtPoint { segment: u32, point: u32 },
    Crossing { segments: [u32; 2], at: Vec3 },
}

impl Arrangement {
    pub fn new(
        chords: impl Iterator<Item = ContourChord>,
        rule: FillRule,
    ) -> Result<Self, KernelError> {
        let mut arrangement = Self {
            points: Vec::new(),
            segments: Vec::new(),
            rule,
        };
        for ContourChord { ends, curve } in chords {
            let first = arrangement.points.len() as u32;
            arrangement.points.extend(ends.map(|end| end.extend(0.0)));
            arrangement.segments.push(ArrangementSegment {
                ends: [first, first + 1],
                curve,
                winding_step: 1,
            });
        }
        for _ in 0..MAX_ROUNDS {
            arrangement.weld();
            let cuts = arrangement.cuts();
            if cuts.is_empty() {
                return Ok(arrangement);
            }
            arrangement.split(cuts);
        }
        Err(unresolved_crossing())
    }

    /// The sides between inside and outside, with the inside on their left.
    pub fn boundary(&self) -> Result<Vec<ArrangementSegment>, KernelError> {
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

        let mut windings = vec![None; mesh.num_all_faces()];
        windings[mesh.outer_face().index()] = Some(0);
        let mut boundary = Vec::new();
        // Edges that lead from a face of a known winding number to the one on their left.
        let mut pending: Vec<_> = mesh.convex_hull().map(|edge| (edge.rev(), 0)).collect();
        while let Some((edge, right)) = pending.pop() {
            let ends = edge.vertices().map(|end| end.index() as u32);
            let segment = edge
                .is_constraint_edge()
                .then(|| self.segment(ends))
                .flatten();
            let left = right + segment.map_or(0, |segment| segment.winding_step);
            boundary.extend(
                segment.filter(|_| self.rule.is_inside(left) && !self.rule.is_inside(right)),
            );
            if windings[edge.face().index()].replace(left).is_none() {
                pending.extend([edge, edge.next(), edge.prev()].map(|exit| (exit.rev(), left)));
            }
        }
        Ok(self.merge_collinear(boundary))
    }

    fn segment(&self, [from, to]: [u32; 2]) -> Option<ArrangementSegment> {
        let place = self
            .segments
            .binary_search_by_key(&[from.min(to), from.max(to)], |segment| segment.ends)
            .ok()?;
        Some(if from < to {
            self.segments[place]
        } else {
            self.segments[place].reversed()
        })
    }

    fn line(&self, segment: &ArrangementSegment) -> [Vec3; 2] {
        segment.ends.map(|end| self.points[end as usize])
    }

    /// Welds near points, then merges equal segments. Drops the segments that separate nothing
    /// under the fill rule.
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
        self.segments.sort_unstable_by_key(|segment| segment.ends);
        self.segments.dedup_by(|segment, kept| {
            let is_same = segment.ends == kept.ends;
            if is_same {
                (kept.winding_step, kept.curve) = (
                    kept.winding_step + segment.winding_step,
                    kept.curve.max(segment.curve),
                );
            }
            is_same
        });
        let separates = |winding_step: i32| {
            if self.rule == FillRule::EvenOdd {
                winding_step % 2 != 0
            } else {
                winding_step != 0
            }
        };
        self.segments.retain(|segment| {
            segment.ends[0] != segment.ends[1] && separates(segment.winding_step)
        });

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
    fn merge_collinear(&self, mut boundary: Vec<ArrangementSegment>) -> Vec<ArrangementSegment> {
        boundary.sort_unstable_by_key(|segment| segment.ends);
        boundary.dedup_by_key(|segment| segment.ends);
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
                    curve,
                    ..
                } = boundary[next]
                && let [from, middle, end] =
                    [boundary[segment].ends[0], middle, to].map(|point| self.points[point as usize])
                && curve == boundary[segment].curve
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

//! The curve at a distance beside a smooth stretch of a spline or an ellipse.

use std::sync::Arc;

use super::bezier_chain;
use super::contours::Contours;
use super::track::Track;
use crate::geometry::{Curve, MOST_CHORDS};
use crate::math::{Vec2, distance_to_segment};

/// In tolerances, as for the chords of any spline.
const SAG: f64 = 0.5;
/// The cosine of the largest turn between neighbouring posts.
const STRAIGHTEST: f64 = 0.9;
/// What has not settled by then is a cusp.
const MOST_HALVINGS: u32 = 16;

/// A point of the stretch, with its unit normal to the right.
#[derive(Clone, Copy)]
struct Post {
    parameter: f64,
    point: Vec2,
    normal: Vec2,
}

pub struct Parallel {
    distance: f64,
    posts: Vec<Post>,
}

impl Parallel {
    /// The stretch passes `parameters` in order, from one of `ends` to the other. `None` if it has a cusp.
    pub fn new(
        track: &Track,
        parameters: &[f64],
        ends: [Vec2; 2],
        distance: f64,
        tolerance: f64,
    ) -> Option<Self> {
        let (first, last) = (parameters[0], parameters[parameters.len() - 1]);
        let way = last - first;
        let post = |parameter: f64| {
            let ahead = if parameter == last {
                Vec2::ZERO
            } else {
                track.heading(parameter, way)
            };
            let behind = if parameter == first {
                Vec2::ZERO
            } else {
                track.heading(parameter, -way)
            };
            Some(Post {
                parameter,
                point: track.at(parameter),
                normal: (behind - ahead).try_normalize()?.perp(),
            })
        };
        let mut parallel = Self {
            distance,
            posts: vec![post(first)?],
        };
        // An end that a cut made lies on a chord, beside the curve. A post close to it would make a wiggle.
        let is_clear = |&&inner: &&f64| {
            ends.iter()
                .all(|end| end.distance(track.at(inner)) > 2.0 * tolerance)
        };
        let inner = &parameters[1..parameters.len() - 1];
        let kept = inner
            .iter()
            .enumerate()
            .filter(|(at, one)| (1..inner.len() - 1).contains(at) || is_clear(one));
        for next in kept.map(|(_, &parameter)| parameter).chain([last]) {
            let mut pending = vec![(post(next)?, 0)];
            while let Some((to, halvings)) = pending.pop() {
                let from = parallel.posts[parallel.posts.len() - 1];
                let between =
                    |share: f64| post(from.parameter + (to.parameter - from.parameter) * share);
                let samples = [between(0.25)?, between(0.5)?, between(0.75)?];
                let [start, finish] = [from, to].map(|post| parallel.moved(post).extend(0.0));
                let fits = |sample: &Post| {
                    distance_to_segment(parallel.moved(*sample).extend(0.0), start, finish)
                        <= SAG * tolerance
                };
                if from.normal.dot(to.normal) >= STRAIGHTEST && samples.iter().all(fits) {
                    parallel.posts.push(to);
                } else if halvings == MOST_HALVINGS || parallel.posts.len() > MOST_CHORDS.get() {
                    return None;
                } else {
                    pending.extend([(to, halvings + 1), (samples[1], halvings + 1)]);
                }
            }
        }
        Some(parallel)
    }

    /// At its start and its end.
    pub fn normals(&self) -> [Vec2; 2] {
        [
            self.posts[0].normal,
            self.posts[self.posts.len() - 1].normal,
        ]
    }

    /// The length of its first or last chord, or zero if that is folded.
    pub fn room(&self, end: usize) -> f64 {
        let first = end * (self.posts.len() - 2);
        let pair = &self.posts[first..first + 2];
        if self.fold(pair).is_some() {
            0.0
        } else {
            self.moved(pair[0]).distance(self.moved(pair[1]))
        }
    }

    /// Adds its chords, from one of `ends` to the other. Between folds they are on one spline.
    pub fn draw(&self, ends: [Vec2; 2], contours: &mut Contours) {
        let mut points: Vec<Vec2> = self.posts.iter().map(|&post| self.moved(post)).collect();
        let last = points.len() - 1;
        (points[0], points[last]) = (ends[0], ends[1]);
        let mut pieces: Vec<_> = self
            .posts
            .windows(2)
            .map(|pair| self.fold(pair))
            .enumerate()
            .collect();
        // A loop has no corner where it happens to start.
        let is_loop = ends[0] == ends[1];
        if is_loop {
            let first_fold = pieces.iter().position(|(_, fold)| fold.is_some());
            pieces.rotate_left(first_fold.unwrap_or(0));
        }
        for run in pieces.chunk_by(|(_, one), (_, next)| one.is_some() == next.is_some()) {
            let (start, finish) = (points[run[0].0], points[run[run.len() - 1].0 + 1]);
            if run[0].1.is_some() {
                let mut from = start;
                for to in run.iter().filter_map(|(_, fold)| *fold).chain([finish]) {
                    contours.link(std::mem::replace(&mut from, to), to, Contours::STRAIGHT);
                }
                continue;
            }
            let cubic = |&(at, _): &(usize, _)| {
                let [from, to] = [points[at], points[at + 1]];
                let [leaving, arriving] = [at, at + 1].map(|post| self.posts[post].normal.perp());
                let handle = from.distance(to) / (1.5 + 1.5 * leaving.midpoint(arriving).length());
                [from + leaving * handle, to - arriving * handle, to]
            };
            let controls: Vec<Vec2> = [start]
                .into_iter()
                .chain(run.iter().flat_map(cubic))
                .collect();
            let curve = bezier_chain(&controls)
                .map_or(Curve::Straight, |chain| Curve::Spline(Arc::new(chain)));
            let curve = contours.curve(curve);
            run.iter()
                .for_each(|&(at, _)| contours.link(points[at], points[at + 1], curve));
        }
    }

    fn moved(&self, post: Post) -> Vec2 {
        post.point + post.normal * self.distance
    }

    /// Where the normals of two posts cross short of the distance. The strip between them stops there: what lies
    /// beyond is nearer to some other part of the border.
    fn fold(&self, pair: &[Post]) -> Option<Vec2> {
        let (chord, turn) = (
            pair[1].point - pair[0].point,
            pair[0].normal.perp_dot(pair[1].normal),
        );
        let reaches = [pair[1].normal, pair[0].normal].map(|normal| chord.perp_dot(normal) / turn);
        let is_short = |reach: &f64| (0.0..=1.0).contains(&(reach / self.distance));
        reaches
            .iter()
            .any(is_short)
            .then(|| pair[0].point + pair[0].normal * reaches[0])
    }
}

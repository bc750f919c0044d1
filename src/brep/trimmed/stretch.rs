//! A short part of an edge, drawn in the chart of a face.

use std::f64::consts::TAU;

use super::Path;
use super::seams::{ON_SEAM, wrapped};
use crate::geometry::Chart;
use crate::math::{Bounds, Vec2, distance_to_segment};

/// Draws paths in a chart, with coordinates scaled to about their true lengths.
pub struct Pen<'a> {
    chart: &'a Chart,
    lengths: Vec2,
    /// Features this near each other touch.
    pub touch: f64,
}

/// It runs with its face on the left.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    /// `None` along a pole.
    pub path: Option<&'a Path>,
    shares: [f64; 2],
    /// At its start, at its thirds and at its end.
    pub points: [Vec2; 4],
    /// No point of it is further than this from its chord.
    pub sag: f64,
}

impl<'a> Pen<'a> {
    pub fn new(chart: &'a Chart, touch: f64) -> Self {
        Self {
            chart,
            lengths: chart.lengths(),
            touch,
        }
    }

    /// `None` if the path leaves the chart, or crosses its seam.
    pub fn draw(&self, path: &'a Path, [from, to]: [f64; 2]) -> Option<Stretch<'a>> {
        let places = [0.0, 1.0, 2.0, 3.0].map(|third| path.at(from + (to - from) * (third / 3.0)));
        let [Some(a), Some(b), Some(c), Some(d)] = places.map(|place| self.chart.locate(place))
        else {
            return None;
        };
        let mut points = [a, b, c, d];
        for (end, inner) in [(0, 1), (3, 2)] {
            if let Some(axis) = self.chart.pole_at(places[end]) {
                points[end][axis] = points[inner][axis];
            }
        }
        for axis in (0..2).filter(|&axis| self.chart.is_closed(axis)) {
            let slack = ON_SEAM + self.touch / self.lengths[axis];
            let turns = points.map(|point| wrapped(point[axis]));
            let furthest = (0..4).max_by(|&a, &b| turns[a].abs().total_cmp(&turns[b].abs()))?;
            // Along a seam, the face is on whichever side the stretch has on its left.
            let is_last = (c - b)[1 - axis] * [1.0, -1.0][axis] > 0.0;
            let base = if turns[furthest].abs() > slack {
                points[furthest][axis]
            } else {
                TAU * f64::from(is_last)
            };
            for point in &mut points {
                point[axis] = base + wrapped(point[axis] - base);
                (-slack..=TAU + slack)
                    .contains(&point[axis])
                    .then_some(())?;
            }
        }
        let points = points.map(|point| point * self.lengths);
        let sag =
            1.5 * distance_to_chord(points[1], &points).max(distance_to_chord(points[2], &points));
        Some(Stretch {
            path: Some(path),
            shares: [from, to],
            points,
            sag,
        })
    }

    /// `None` for a stretch that is as good as straight.
    pub fn halves(&self, stretch: &Stretch<'a>) -> Option<[Stretch<'a>; 2]> {
        let [from, to] = stretch.shares;
        let path = stretch
            .path
            .filter(|_| stretch.sag > self.touch / 4.0 && (to - from).abs() > 1e-7)?;
        Some([
            self.draw(path, [from, from.midpoint(to)])?,
            self.draw(path, [from.midpoint(to), to])?,
        ])
    }

    /// Whether two stretches cross, or touch. Those of edges that share a vertex may run out tangent to each other.
    pub fn clash(&self, a: &Stretch<'a>, b: &Stretch<'a>, may_touch: bool) -> bool {
        let margin = a.sag + b.sag + self.touch;
        let distances = [(a, b, 0), (a, b, 3), (b, a, 0), (b, a, 3)]
            .map(|(own, other, end)| distance_to_chord(own.points[end], &other.points));
        let near_ends = distances
            .iter()
            .filter(|&&distance| distance <= 3.0 * margin)
            .count();
        let chords_cross = straddles(a, b) && straddles(b, a);
        let is_joined = [0, 3]
            .iter()
            .any(|&end| a.points[end].distance(b.points[3 - end]) <= 4.0 * self.touch);
        if (!chords_cross && distances.iter().all(|&distance| distance > margin))
            || (is_joined && may_touch && near_ends == 2)
        {
            return false;
        }
        let (coarser, finer) = if a.sag > b.sag { (a, b) } else { (b, a) };
        match self.halves(coarser) {
            Some(halves) => halves.iter().any(|half| self.clash(half, finer, may_touch)),
            None => !may_touch || (chords_cross && near_ends == 0),
        }
    }

    /// How often a stretch goes up past a point, on its right, less how often it goes down.
    pub fn crossings(&self, stretch: &Stretch<'a>, point: Vec2) -> i32 {
        if distance_to_chord(point, &stretch.points) <= stretch.sag
            && let Some(halves) = self.halves(stretch)
        {
            return halves.iter().map(|half| self.crossings(half, point)).sum();
        }
        let [from, to] = [stretch.points[0], stretch.points[3]];
        let rise = i32::from(to.y > point.y) - i32::from(from.y > point.y);
        if (to - from).perp_dot(point - from) * f64::from(rise) > 0.0 {
            rise
        } else {
            0
        }
    }
}

impl Stretch<'_> {
    pub fn straight(from: Vec2, to: Vec2) -> Self {
        Self {
            path: None,
            shares: [0.0; 2],
            points: [from, from, to, to],
            sag: 0.0,
        }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::of([0, 3].map(|end| self.points[end].extend(0.0))).padded(self.sag + margin)
    }

    /// Twice the area that it sweeps about `origin`. Simpson's three-eighths rule gives its bulge.
    pub fn swept(&self, origin: Vec2) -> f64 {
        let [a, b, c, d] = self.points;
        (a - origin).perp_dot(d - origin)
            + 1.125 * ((b - a).perp_dot(c - a) + (c - a).perp_dot(d - a))
    }
}

fn distance_to_chord(point: Vec2, points: &[Vec2; 4]) -> f64 {
    distance_to_segment(
        point.extend(0.0),
        points[0].extend(0.0),
        points[3].extend(0.0),
    )
}

/// Whether the ends of one are on different sides of the other's chord.
fn straddles(own: &Stretch, other: &Stretch) -> bool {
    let side = |end: usize| {
        (other.points[3] - other.points[0]).perp_dot(own.points[end] - other.points[0])
    };
    side(0) * side(3) < 0.0
}

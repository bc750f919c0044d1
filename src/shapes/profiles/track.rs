//! Finds where the chords of a border lie on its spline or ellipse.

use std::f64::consts::TAU;

use crate::geometry::{Curve, Gauge, Sample, divide};
use crate::math::{Mat3, RESOLUTION, Vec2, Vec3, distance_to_segment};

/// As a share of the domain: parameters this near are one, and a slope is taken over this step.
const NEAR: f64 = 1e-7;

/// A curve in the plane z = 0. If it is closed, its parameter goes on round and round.
pub struct Track<'a> {
    curve: &'a Curve,
    domain: [f64; 2],
    is_closed: bool,
    tolerance: f64,
    /// Their chords are the legs of the track.
    stations: Vec<Sample>,
    /// The leg at which the last chord ended. The next is most likely there too.
    latest: usize,
}

impl<'a> Track<'a> {
    /// `None` for a curve with no parameter to go by.
    pub fn new(curve: &'a Curve, tolerance: f64) -> Option<Self> {
        let (breaks, degree) = match curve {
            Curve::Spline(spline) if spline.knots().degree() > 1 => {
                (spline.knots().breaks(), spline.knots().degree())
            }
            Curve::Circle(_) => (
                (0..=4)
                    .map(|quarter| f64::from(quarter) * TAU / 4.0)
                    .collect(),
                2,
            ),
            _ => return None,
        };
        let domain = [breaks[0], breaks[breaks.len() - 1]];
        let mut track = Self {
            curve,
            domain,
            is_closed: false,
            tolerance,
            stations: Vec::new(),
            latest: 0,
        };
        let gauge = Gauge::new(Mat3::IDENTITY, tolerance / 4.0);
        track.stations = divide(
            |parameter| track.at(parameter).extend(0.0),
            &breaks,
            degree,
            gauge,
        )?;
        let extent = track
            .stations
            .iter()
            .map(|station| station.point.length())
            .fold(0.0, f64::max);
        track.is_closed = track.at(domain[0]).distance(track.at(domain[1])) <= extent * RESOLUTION;
        Some(track)
    }

    pub fn at(&self, parameter: f64) -> Vec2 {
        let [start, end] = self.domain;
        let parameter = if self.is_closed {
            start + (parameter - start).rem_euclid(end - start)
        } else {
            parameter
        };
        match self.curve {
            Curve::Spline(spline) => spline.at(parameter).truncate(),
            Curve::Circle(frame) => frame
                .transform_point3(Vec3::new(libm::cos(parameter), libm::sin(parameter), 0.0))
                .truncate(),
            _ => unreachable!("`new` admits no other curve"),
        }
    }

    /// The unit tangent on leaving `parameter`, to the side that has the sign of `way`.
    pub fn heading(&self, parameter: f64, way: f64) -> Vec2 {
        (self.at(parameter + self.step().copysign(way)) - self.at(parameter)).normalize_or_zero()
    }

    /// What must be added to `next` to make it `last`, if both are one place on the curve.
    pub fn laps_between(&self, last: f64, next: f64) -> Option<f64> {
        let laps = if self.is_closed {
            ((last - next) / self.period()).round() * self.period()
        } else {
            0.0
        };
        ((last - next - laps).abs() <= 10.0 * self.step()).then_some(laps)
    }

    /// The parameters of a chord's ends. `None` if it strays from the curve.
    pub fn locate(&mut self, chord: [Vec2; 2]) -> Option<[f64; 2]> {
        let (middle, along) = (
            chord[0].midpoint(chord[1]),
            (chord[1] - chord[0]).extend(0.0),
        );
        // Where the curve crosses itself, the direction tells the branches apart.
        let misfit = |leg: isize| {
            let [from, to] = self.leg(leg).map(|station| station.point);
            let sine = (to - from)
                .normalize_or_zero()
                .cross(along.normalize())
                .length();
            self.distance(leg, middle) + sine * 4.0 * self.tolerance
        };
        let mut leg = self.walk(self.latest as isize, middle);
        if misfit(leg) > 2.0 * self.tolerance {
            leg = (0..self.count()).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)))?;
        }
        let legs = chord.map(|end| self.walk(leg, end));
        let is_near = |leg, point| self.distance(leg, point) <= 2.0 * self.tolerance;
        if !(is_near(leg, middle) && is_near(legs[0], chord[0]) && is_near(legs[1], chord[1])) {
            return None;
        }
        self.latest = legs[1].rem_euclid(self.count()) as usize;
        Some([0, 1].map(|end| self.foot(legs[end], chord[end]))).filter(|[from, to]| from != to)
    }

    fn period(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    fn step(&self) -> f64 {
        NEAR * self.period()
    }

    fn count(&self) -> isize {
        self.stations.len() as isize - 1
    }

    fn leg(&self, leg: isize) -> [Sample; 2] {
        let (index, laps) = (
            leg.rem_euclid(self.count()) as usize,
            leg.div_euclid(self.count()),
        );
        [self.stations[index], self.stations[index + 1]].map(|station| Sample {
            parameter: station.parameter + laps as f64 * self.period(),
            ..station
        })
    }

    fn distance(&self, leg: isize, point: Vec2) -> f64 {
        if !self.is_closed && !(0..self.count()).contains(&leg) {
            return f64::INFINITY;
        }
        let [from, to] = self.leg(leg);
        distance_to_segment(point.extend(0.0), from.point, to.point)
    }

    /// Goes from leg to leg while that brings `point` nearer.
    fn walk(&self, mut leg: isize, point: Vec2) -> isize {
        for way in [1, -1] {
            while self.distance(leg + way, point) < self.distance(leg, point) {
                leg += way;
            }
        }
        leg
    }

    /// The parameter in `leg` that is nearest to `point`.
    fn foot(&self, leg: isize, point: Vec2) -> f64 {
        let ends = self.leg(leg);
        let [mut low, mut high] = ends.map(|station| station.parameter);
        let noise = ends[0].point.distance(ends[1].point) * RESOLUTION;
        if let Some(end) = ends
            .iter()
            .find(|end| end.point.truncate().distance(point) <= noise)
        {
            return end.parameter;
        }
        while high - low > self.step() / 100.0 {
            let thirds = [low + (high - low) / 3.0, high - (high - low) / 3.0];
            if thirds[0] <= low || high <= thirds[1] {
                break;
            }
            let [first, second] = thirds.map(|third| self.at(third).distance_squared(point));
            if first <= second {
                high = thirds[1]
            } else {
                low = thirds[0]
            }
        }
        low.midpoint(high)
    }
}

//! The least value of a function on a true shape: its bounds, and its distance from another.

use rayon::prelude::*;

use super::boundary::{Simplex, TrueBoundary};
use super::simplex::{Corners, between, fraction_along, gap, on_triangle};
use crate::math::{Bounds, Vec3};

/// A function that changes by no more than the distance that its point moves.
struct Objective<'a> {
    exact: &'a (dyn Fn(Vec3) -> f64 + Sync),
    /// Its least value on a simplex, to within `error`, and where. `None` if that is of no interest.
    estimate: &'a (dyn Fn(Corners) -> Option<(f64, Vec3)> + Sync),
    error: f64,
    /// The most minima to look for on one face or edge. More than a few are ties, as a rule.
    max_descents: usize,
}

/// A point of the true shape to descend from.
struct Seed {
    simplex: Simplex,
    point: Vec3,
    value: f64,
    /// No point of the true shape over the simplex has less.
    lower_bound: f64,
}

impl TrueBoundary {
    /// The shape is not empty.
    pub fn true_bounds(&self) -> Bounds {
        let lowest_along = |direction: Vec3| {
            let lowest_corner = |corners: Corners| {
                let heights = corners.map(|corner| (corner.dot(direction), corner));
                heights.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
            };
            self.least(&Objective {
                exact: &|point| point.dot(direction),
                estimate: &lowest_corner,
                error: 0.0,
                max_descents: 64,
            })
        };
        Bounds {
            min: Vec3::AXES.map(lowest_along).into(),
            max: Vec3::AXES.map(|axis| -lowest_along(-axis)).into(),
        }
    }

    /// Between the faces, edges and points of two shapes that are not empty, and do not meet.
    pub fn distance_to(&self, other: &Self) -> f64 {
        // A few hops to and fro give a pair of points, and no simplex further apart can matter.
        let mut here = self.corners_of(self.index().0[0])[0];
        let mut apart = f64::INFINITY;
        for _ in 0..3 {
            let there = other.nearest_on_facets(here);
            here = self.nearest_on_facets(there);
            apart = here.distance(there);
        }
        let limit = apart + 2.0 * (self.deviation + other.deviation) + self.touch + other.touch;
        // A minimum inside a flat face is found from the other shape.
        let (forth, back) = rayon::join(
            || self.least_distance(other, limit),
            || other.least_distance(self, limit),
        );
        forth.min(back)
    }

    fn nearest_on_facets(&self, point: Vec3) -> Vec3 {
        let ((simplices, bvh), at) = (self.index(), Bounds::at(point));
        let foot = |index: u32| on_triangle(self.corners_of(simplices[index as usize]), point);
        let found = bvh.nearest(
            f64::INFINITY,
            |it| gap(it, &at),
            |it| foot(it).distance(point),
        );
        found.map_or(point, |it| foot(it.1))
    }

    fn least_distance(&self, other: &Self, limit: f64) -> f64 {
        let (simplices, bvh) = other.index();
        let estimate = |corners: Corners| {
            let bounds = Bounds::of(corners);
            let to = |index: u32| between(corners, other.corners_of(simplices[index as usize]));
            let (_, index) = bvh.nearest(limit, |it| gap(it, &bounds), |index| to(index).0)?;
            Some(to(index))
        };
        let exact = |point| {
            let nearest = other.nearest(point, f64::INFINITY);
            nearest.map_or(f64::INFINITY, |it| it.distance)
        };
        self.least(&Objective {
            exact: &exact,
            estimate: &estimate,
            error: other.deviation,
            max_descents: 6,
        })
    }

    /// It leaves out the insides of flat faces.
    fn least(&self, objective: &Objective) -> f64 {
        // The facets show which simplices may be under the minimum.
        let estimate = |&simplex: &Simplex| {
            if let Simplex::Triangle(face, _) = simplex
                && self.faces[face].surface.as_plane().is_some()
            {
                return None;
            }
            let (value, point) = (objective.estimate)(self.corners_of(simplex))?;
            Some((
                simplex,
                point,
                value,
                objective.error + self.deviation_of(simplex),
            ))
        };
        let estimates: Vec<_> = self.index().0.par_iter().filter_map(estimate).collect();
        let upper_bound =
            (estimates.iter()).fold(f64::INFINITY, |least, it| least.min(it.2 + it.3));
        let seed = |(simplex, point, value, error): (Simplex, Vec3, f64, f64)| {
            let point = (value - error <= upper_bound).then(|| self.over(simplex, point))??;
            Some(Seed {
                simplex,
                point,
                value: (objective.exact)(point),
                lower_bound: value - error,
            })
        };
        let mut seeds: Vec<Seed> = estimates.into_par_iter().filter_map(seed).collect();
        let best = seeds
            .iter()
            .fold(f64::INFINITY, |least, it| least.min(it.value));

        // Descend on each cell from its lowest seeds, which are next to each other in the list.
        seeds.retain(|seed| seed.lower_bound < best - self.noise());
        let is_one_cell = |a: &Seed, b: &Seed| match (a.simplex, b.simplex) {
            (Simplex::Triangle(one, _), Simplex::Triangle(other, _)) => one == other,
            (Simplex::Span(one, _), Simplex::Span(other, _)) => one == other,
            _ => false,
        };
        let descend_cell = |seeds: &mut [Seed]| {
            seeds.sort_by(|a, b| a.value.total_cmp(&b.value));
            let mut starts: Vec<&Seed> = Vec::new();
            for seed in &*seeds {
                // The facets around a corner would all descend alike.
                let is_repeat = matches!(seed.simplex, Simplex::Triangle(..))
                    && starts
                        .iter()
                        .any(|it| it.point.distance(seed.point) <= self.touch);
                if starts.len() < objective.max_descents && !is_repeat {
                    starts.push(seed);
                }
            }
            let minima = starts
                .iter()
                .map(|it| self.descend(it.simplex, it.point, objective.exact));
            minima.fold(best, f64::min)
        };
        let minima = seeds.par_chunk_by_mut(is_one_cell).map(descend_cell);
        minima.reduce(|| best, f64::min)
    }

    /// The point of the true cell for one of a simplex. `None` if that is beyond a face's edges.
    pub(super) fn over(&self, simplex: Simplex, point: Vec3) -> Option<Vec3> {
        match simplex {
            Simplex::Triangle(face, _) => {
                Some(self.faces[face].project(point).0).filter(|&it| self.is_on_face(face, it))
            }
            Simplex::Span(edge, span) => {
                let path = &self.edges[edge];
                Some(path.at(span, fraction_along(path.ends_of(span), point)))
            }
            Simplex::Point(_) => Some(point),
        }
    }

    /// The least value of `function` downhill of `start`, which is [over](Self::over) `simplex`.
    pub(super) fn descend(
        &self,
        simplex: Simplex,
        start: Vec3,
        function: impl Fn(Vec3) -> f64,
    ) -> f64 {
        match simplex {
            Simplex::Triangle(face, _) if self.faces[face].surface.foot(start).is_some() => {
                self.descend_face(face, simplex, start, function).0
            }
            Simplex::Span(edge, span) => {
                let fraction = fraction_along(self.edges[edge].ends_of(span), start);
                self.descend_span(edge, span, fraction, function)
            }
            _ => function(start),
        }
    }
}

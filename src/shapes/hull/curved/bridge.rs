//! The ruled faces of a hull: the stretches of bisectors on which no third generator is outermost.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::Accuracy;
use super::bisector::{Bisector, Ruling};
use super::generator::{Generator, ON_BORDER};
use super::roots::{Zero, zeros};
use crate::math::{Plane, Vec3};

/// The cosine of the most that a normal turns between the samples that a curve is searched at.
const SEARCH_STEP: f64 = 0.98;

/// A stretch is judged at these fractions of it, which no symmetry singles out.
const PROBES: [f64; 2] = [0.381_966, 0.724_563];

/// A ruled face between two generators. If they are one and the same, it has no width, and is the
/// edge at which that generator's domain ends.
pub struct Bridge<'a> {
    pub generators: [u32; 2],
    pub bisector: Bisector<'a>,
    /// Ascending parameters: its two ends, and between them where a third generator touches it.
    pub stops: Vec<f64>,
    /// Whether it is a whole loop, whose ends are no feature.
    pub is_closed: bool,
}

impl Bridge<'_> {
    pub fn range(&self) -> [f64; 2] {
        [self.stops[0], self.stops[self.stops.len() - 1]]
    }

    pub fn at_fraction(&self, fraction: f64) -> Ruling {
        let [from, to] = self.range();
        self.bisector.at(from + (to - from) * fraction)
    }

    /// Whether all its rulings are one.
    fn is_degenerate(&self, weld: f64) -> bool {
        let first = self.at_fraction(0.0);
        [PROBES[0], PROBES[1], 1.0]
            .into_iter()
            .all(|fraction| self.at_fraction(fraction).is_near(&first, weld))
    }
}

impl Ruling {
    pub fn is_near(&self, other: &Self, distance: f64) -> bool {
        (0..2).all(|side| self.ends[side].distance(other.ends[side]) <= distance)
    }
}

/// The support function of a hull: the upper envelope of its generators'.
pub struct Envelope<'a> {
    pub generators: &'a [Generator],
    pub rivals: Vec<Vec<u32>>,
    pub bridges: Vec<Bridge<'a>>,
    pub accuracy: Accuracy,
}

impl<'a> Envelope<'a> {
    pub fn of(generators: &'a [Generator], accuracy: Accuracy) -> Self {
        let mut envelope = Self {
            generators,
            rivals: super::pruning::rivals(generators, accuracy.slack),
            bridges: Vec::new(),
            accuracy,
        };
        let numbers = (0..generators.len() as u32)
            .into_par_iter()
            .with_min_len(16);
        envelope.bridges = numbers
            .flat_map_iter(|number| envelope.bridges_from(number))
            .collect();
        envelope
    }

    /// The generators that may be outermost somewhere.
    pub fn candidates(&self) -> impl Iterator<Item = (u32, &'a Generator)> {
        (0..)
            .zip(self.generators)
            .filter(|it| !self.rivals[it.0 as usize].is_empty())
    }

    pub fn generator(&self, number: u32) -> &'a Generator {
        &self.generators[number as usize]
    }

    /// Whether a generator is outermost along a unit normal, alone or not.
    pub fn is_outermost(&self, number: u32, normal: Vec3) -> bool {
        let generator = self.generator(number);
        let height = generator.height(normal) + self.slack(generator, normal);
        let rivals = self.rivals[number as usize].iter();
        // The rivals settle most cases.
        let mut all = rivals.map(|&it| self.generator(it)).chain(self.generators);
        generator.domain.contains(normal) && !all.any(|other| other.exceeds(normal, height))
    }

    /// The difference of heights that is a tie with `generator`. Towards its axis, an error across
    /// the axis matters less and less, and the faces between thin slabs have their normals there.
    fn slack(&self, generator: &Generator, normal: Vec3) -> f64 {
        let sine = generator
            .disc
            .map_or(1.0, |disc| disc.axis.cross(normal).length());
        (self.accuracy.slack * sine).max(self.accuracy.resolution)
    }

    /// Those of which a generator is the first side.
    fn bridges_from(&self, number: u32) -> Vec<Bridge<'a>> {
        let (generator, mut found) = (self.generator(number), Vec::new());
        let rank = |number: u32| {
            let generator = self.generator(number);
            (generator.disc.is_none(), generator.is_point(), number)
        };
        let rivals = &self.rivals[number as usize];
        if generator.is_point() || rivals.is_empty() {
            return found;
        }
        for &other in rivals.iter().filter(|&&other| rank(other) > rank(number)) {
            for bisector in Bisector::all([generator, self.generator(other)], self.accuracy) {
                found.extend(self.clip([number, other], bisector, None));
            }
        }
        if generator.radius > 0.0 {
            for &border in generator.domain.borders() {
                for bisector in Bisector::along(generator, border, self.accuracy) {
                    found.extend(self.clip([number; 2], bisector, Some(border)));
                }
            }
        }
        found
    }

    /// The stretches of a bisector that are on the hull. It may run along a `border` of a domain.
    fn clip(
        &self,
        pair: [u32; 2],
        bisector: Bisector<'a>,
        border: Option<Plane>,
    ) -> Vec<Bridge<'a>> {
        let mut clipper = Clipper::new(bisector);
        for side in bisector.sides {
            let limits = clipper.crossings(side);
            clipper.keep(&limits, |normal| {
                side.domain.contains(normal)
                    && border.is_none_or(|it| !side.domain.continues(normal, it.normal))
            });
        }

        // A stretch can only end at a rival of both sides.
        let [own, others] = pair.map(|number| &self.rivals[number as usize]);
        let is_common = |it: &&u32| !pair.contains(it) && others.binary_search(it).is_ok();
        let first = bisector.sides[0];
        for rival in own.iter().filter(is_common).map(|&it| self.generator(it)) {
            if clipper.stretches.is_empty() {
                break;
            }
            let lead =
                |normal| (rival.height(normal) - first.height(normal)) / self.slack(first, normal);
            let mut limits = clipper.zeros_of(lead, 1.0);
            let is_touch =
                |zero: &&Zero| zero.is_double && rival.domain.contains(bisector.normal(zero.at));
            clipper
                .touches
                .extend(limits.iter().filter(is_touch).map(|zero| zero.at));
            limits.extend(clipper.crossings(rival));
            clipper.keep(&limits, |normal| {
                lead(normal) <= 1.0 || !rival.domain.contains(normal)
            });
        }

        let mut bridges = clipper.into_bridges(pair);
        bridges.retain(|bridge| {
            !bridge.is_degenerate(self.accuracy.weld)
                && self.is_outermost(pair[0], bridge.at_fraction(PROBES[0]).normal)
        });
        bridges
    }
}

/// What is left of a bisector.
struct Clipper<'a> {
    bisector: Bisector<'a>,
    /// Parameters and normals along all of it, and a little past the ends of a loop.
    samples: Vec<(f64, Vec3)>,
    stretches: Vec<[f64; 2]>,
    touches: Vec<f64>,
}

impl<'a> Clipper<'a> {
    fn new(bisector: Bisector<'a>) -> Self {
        let [from, to] = bisector.range;
        let ends = if bisector.is_closed {
            [-1.0, 0.0, 24.0, 25.0]
        } else {
            [0.0, 0.02, 23.98, 24.0]
        };
        let steps = ends[..2].iter().copied().chain((1..24).map(f64::from));
        let steps = steps.chain(ends[2..].iter().copied());
        let parameters: Vec<f64> = steps.map(|step| from + (to - from) * step / 24.0).collect();
        Self {
            samples: with_even_normals(&bisector, &parameters),
            bisector,
            stretches: vec![bisector.range],
            touches: Vec::new(),
        }
    }

    /// Those in what is left, and perhaps others.
    fn zeros_of(&self, function: impl Fn(Vec3) -> f64, noise: f64) -> Vec<Zero> {
        let (Some(first), Some(last)) = (self.stretches.first(), self.stretches.last()) else {
            return Vec::new();
        };
        let [start, end] =
            [first[0], last[1]].map(|end| self.samples.partition_point(|it| it.0 < end));
        let near = &self.samples[start.saturating_sub(4)..self.samples.len().min(end + 4)];
        let values: Vec<_> = near.iter().map(|it| (it.0, function(it.1))).collect();
        zeros(|at| function(self.bisector.normal(at)), &values, noise)
    }

    /// Where the curve meets the borders of a generator's domain.
    fn crossings(&self, generator: &Generator) -> Vec<Zero> {
        let borders = generator.domain.borders();
        borders
            .flat_map(|border| self.zeros_of(|normal| border.distance(normal), ON_BORDER))
            .collect()
    }

    /// Keeps the parts whose normals pass a test, which changes only at `limits`.
    fn keep(&mut self, limits: &[Zero], test: impl Fn(Vec3) -> bool) {
        let mut limits: Vec<f64> = limits.iter().map(|zero| zero.at).collect();
        limits.sort_by(f64::total_cmp);
        for [mut from, end] in std::mem::take(&mut self.stretches) {
            let start = from;
            let inner = limits.iter().copied().filter(|&at| start < at && at < end);
            for to in inner.chain([end]) {
                let passes = |probe: f64| test(self.bisector.normal(from + (to - from) * probe));
                if PROBES.into_iter().all(passes) {
                    match self.stretches.last_mut() {
                        Some(last) if last[1] == from => last[1] = to,
                        _ => self.stretches.push([from, to]),
                    }
                }
                from = to;
            }
        }
    }

    fn into_bridges(mut self, generators: [u32; 2]) -> Vec<Bridge<'a>> {
        let bisector = self.bisector;
        let is_closed = bisector.is_closed && self.stretches == [bisector.range];
        // A stretch may run across the start of a loop.
        if let [first, .., last] = &mut self.stretches[..]
            && bisector.is_closed
            && [first[0], last[1]] == bisector.range
        {
            last[1] = first[1] + TAU;
            self.stretches.remove(0);
        }
        let turns = self.touches.iter().flat_map(|&at| [at, at + TAU]);
        let bridge = |&[from, to]: &[f64; 2]| {
            let touches = turns.clone().filter(|&at| from < at && at < to);
            let mut stops: Vec<f64> = touches.chain([from, to]).collect();
            stops.sort_by(f64::total_cmp);
            Bridge {
                generators,
                bisector,
                stops,
                is_closed,
            }
        };
        self.stretches.iter().map(bridge).collect()
    }
}

/// `parameters` with their normals, and more between them wherever the normal turns fast.
fn with_even_normals(bisector: &Bisector, parameters: &[f64]) -> Vec<(f64, Vec3)> {
    let sample = |at: f64| (at, bisector.normal(at));
    let mut samples = vec![sample(parameters[0])];
    let mut pending: Vec<_> = parameters[1..].iter().rev().map(|&at| sample(at)).collect();
    while let Some(to) = pending.pop() {
        let from = samples[samples.len() - 1];
        if from.1.dot(to.1) < SEARCH_STEP && to.0 - from.0 > ON_BORDER {
            pending.extend([to, sample(from.0.midpoint(to.0))]);
        } else {
            samples.push(to);
        }
    }
    samples
}

//! Chooses the points of a hull's true surface that become its vertices.
//!
//! Everything about one axis shares its azimuths, and all tori about it their elevations, so that
//! the facets of cones and tori are plane quadrilaterals that meet corner to corner.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rustc_hash::FxHashMap;

use super::Accuracy;
use super::bisector::{Ruling, Track};
use super::bridge::{Bridge, Envelope};
use super::generator::{Generator, PAST_BORDER, frame_about};
use crate::geometry::direction_at;
use crate::math::{Vec2, Vec3, angle_of, distance_to_segment, unit_at};
use crate::shapes::TessellationError;
use crate::shapes::tessellation::{MAX_SOLID_FACETS, segments_for};

/// In steps. A regular angle gives way to a feature that is this near, so as to leave no sliver.
const CROWDED: f64 = 0.2;

/// A sphere or a torus sags in two directions, over steps that may be longer by [`CROWDED`]. So it
/// is divided as a primitive would be for this fraction of the tolerance.
const DOUBLY_CURVED: f64 = 0.68;

/// In chord lengths. A point of a sphere that is inside the circle on a chord of the face's border
/// would take that chord's place in the hull.
const CLEARANCE: f64 = 0.6;

pub struct Samples {
    /// Those of each bridge, in order. A closed one ends with its first again.
    pub rulings: Vec<Vec<Ruling>>,
    /// Points within spheres and tori, each with its generator.
    pub inner: Vec<(Vec3, u32)>,
}

/// The angles that are sampled about one axis.
struct Grid {
    axis: Vec3,
    azimuths: Angles,
    elevations: Angles,
}

#[derive(Default)]
struct Angles {
    /// From 0 to 2π.
    values: Vec<f64>,
    /// The least number of steps in a turn.
    count: u32,
}

impl Angles {
    fn add(&mut self, angle: f64) {
        self.values.push(angle.rem_euclid(TAU));
    }

    fn require(&mut self, radius: f64, tolerance: f64) {
        self.count = self.count.max(segments_for(radius, tolerance));
    }

    /// Adds regular angles between those of the features.
    fn fill(&mut self) {
        self.values.sort_by(f64::total_cmp);
        let (features, step) = (self.values.clone(), TAU / f64::from(self.count));
        let is_clear = |angle: &f64| {
            let next = features.partition_point(|feature| feature < angle) + features.len();
            [next.wrapping_sub(1), next].into_iter().all(|index| {
                let feature = index.checked_rem(features.len()).map(|it| features[it]);
                feature.is_none_or(|it| PI - ((it - angle).abs() - PI).abs() > CROWDED * step)
            })
        };
        let regular = (0..self.count).map(|index| f64::from(index) * step);
        self.values.extend(regular.filter(is_clear));
        self.values.sort_by(f64::total_cmp);
        self.values.dedup_by(|a, b| *a - *b < 1e-12);
    }
}

pub struct Grids {
    grids: Vec<Grid>,
    /// Axes within this angle are one.
    angle: f64,
}

impl Grids {
    pub fn of(
        envelopes: &[Envelope],
        tolerance: f64,
        accuracy: Accuracy,
    ) -> Result<Self, TessellationError> {
        let mut grids = Self {
            grids: Vec::new(),
            angle: accuracy.angle(),
        };
        let generators = envelopes.iter().flat_map(Envelope::candidates);
        for (_, generator) in generators.filter(|it| it.1.radius > 0.0) {
            let radius = generator.radius + generator.disc.map_or(0.0, |disc| disc.radius());
            let counts =
                [radius, generator.radius].map(|it| f64::from(segments_for(it, tolerance)));
            check_count(counts[0] * counts[1] / 2.0)?;
            if let Some(disc) = generator.disc {
                let (grid, fine) = (grids.entry(disc.axis), tolerance * DOUBLY_CURVED);
                grid.azimuths.require(radius, fine);
                grid.elevations.require(generator.radius, fine);
                grid.elevations.values.extend([FRAC_PI_2, 3.0 * FRAC_PI_2]);
            }
        }
        let bridges = envelopes.iter().flat_map(|envelope| &envelope.bridges);
        for bridge in bridges.clone() {
            grids
                .entry(bridge.bisector.frame.z_axis)
                .add_features(bridge, tolerance);
        }
        for grid in &mut grids.grids {
            check_count(grid.azimuths.count.into())?;
            grid.azimuths.fill();
            grid.elevations.fill();
        }
        for bridge in bridges {
            grids
                .entry(bridge.bisector.frame.z_axis)
                .divide_once(bridge);
        }
        Ok(grids)
    }

    fn about(&self, axis: Vec3) -> Option<&Grid> {
        self.position(axis).map(|index| &self.grids[index])
    }

    fn position(&self, axis: Vec3) -> Option<usize> {
        self.grids
            .iter()
            .position(|grid| grid.axis.distance(axis) <= self.angle)
    }

    fn entry(&mut self, axis: Vec3) -> &mut Grid {
        let index = self.position(axis).unwrap_or_else(|| {
            self.grids.push(Grid {
                axis,
                azimuths: Angles::default(),
                elevations: Angles::default(),
            });
            self.grids.len() - 1
        });
        &mut self.grids[index]
    }
}

impl Grid {
    fn add_features(&mut self, bridge: &Bridge, tolerance: f64) {
        let bisector = &bridge.bisector;
        let cosine = match bisector.track {
            Track::Parallel(elevation) => elevation.x,
            _ => 1.0,
        };
        for side in bisector.sides {
            let radius = side.disc.map_or(0.0, |disc| disc.radius()) + side.radius * cosine;
            self.azimuths.require(radius, tolerance_on(side, tolerance));
        }
        let skipped = usize::from(bridge.is_closed);
        for &stop in &bridge.stops[skipped..bridge.stops.len() - skipped] {
            self.azimuths.add(bisector.azimuth(stop));
            if let Track::Meridian(_) = bisector.track {
                self.elevations.add(stop);
            }
        }
        if let (Track::Parallel(elevation), Some(_)) = (bisector.track, bisector.sides[0].disc) {
            self.elevations.add(angle_of(elevation));
        }
    }

    /// The parameters of a bridge at the grid's angles, in no order.
    fn parameters(&self, bridge: &Bridge) -> Vec<f64> {
        let ([from, to], bisector) = (bridge.range(), &bridge.bisector);
        let mut all = match bisector.track {
            Track::Meridian(_) => self.elevations.values.clone(),
            _ => {
                let azimuths = self.azimuths.values.iter();
                azimuths
                    .flat_map(|&it| bisector.parameters_at(it))
                    .collect()
            }
        };
        if !matches!(bisector.track, Track::Hairpin { .. }) {
            all.iter_mut()
                .for_each(|it| *it = from + (*it - from).rem_euclid(TAU));
        }
        all.retain(|&at| from < at && at < to);
        all
    }

    /// With a single strip of facets, a bridge could not be told from a flat face behind it.
    fn divide_once(&mut self, bridge: &Bridge) {
        let [from, to] = bridge.range();
        let is_central = |at: &f64| (at - from).min(to - at) > 0.01 * (to - from);
        if !self.parameters(bridge).iter().any(is_central) {
            match bridge.bisector.track {
                Track::Meridian(_) => self.elevations.add(from.midpoint(to)),
                _ => self
                    .azimuths
                    .add(bridge.bisector.azimuth(from + 0.4 * (to - from))),
            }
        }
    }
}

fn tolerance_on(generator: &Generator, tolerance: f64) -> f64 {
    tolerance
        * if generator.radius > 0.0 {
            DOUBLY_CURVED
        } else {
            1.0
        }
}

impl Samples {
    pub fn of(envelope: &Envelope, grids: &Grids, tolerance: f64) -> Self {
        let mut samples = Self {
            rulings: Vec::new(),
            inner: Vec::new(),
        };
        let mut borders = vec![Vec::new(); envelope.generators.len()];
        for bridge in &envelope.bridges {
            let grid = grids.about(bridge.bisector.frame.z_axis);
            let parameters = grid.map(|grid| grid.parameters(bridge)).unwrap_or_default();
            let rulings = rulings_of(bridge, parameters, envelope.accuracy.weld, tolerance);
            for (side, number) in bridge.generators.into_iter().enumerate() {
                let torus = bridge.bisector.sides[side].disc;
                let is_on_grid = torus
                    .is_some_and(|disc| disc.axis == bridge.bisector.frame.z_axis)
                    && matches!(
                        bridge.bisector.track,
                        Track::Meridian(_) | Track::Parallel(_)
                    );
                let chords = rulings.array_windows().filter(|_| !is_on_grid);
                borders[number as usize].extend(chords.map(|[a, b]| [a.ends[side], b.ends[side]]));
            }
            samples.rulings.push(rulings);
        }

        let mut lattices = FxHashMap::default();
        for (number, generator) in envelope.candidates().filter(|it| it.1.radius > 0.0) {
            let count = segments_for(generator.radius, tolerance * DOUBLY_CURVED);
            let on_torus;
            let directions = if let Some(disc) = generator.disc
                && let Some(grid) = grids.about(disc.axis)
            {
                on_torus = torus_directions(grid, disc.axis);
                &on_torus
            } else {
                &*lattices
                    .entry(count)
                    .or_insert_with(|| sphere_directions(count))
            };
            let step = generator.radius * TAU / f64::from(count);
            let is_clear = |point: &Vec3| {
                borders[number as usize].iter().all(|&[from, to]| {
                    let least = CLEARANCE.powi(2) * from.distance_squared(to).max(step * step);
                    point.distance_squared(from.midpoint(to)) > least
                })
            };
            // The top of a torus counts only where the torus is outermost just below it.
            let outermost = directions.iter().filter(|&&(normal, lateral)| {
                let is_top = normal.dot(lateral) < PAST_BORDER;
                let below = || (normal + lateral * PAST_BORDER).normalize();
                envelope.is_outermost(number, if is_top { below() } else { normal })
            });
            let points = outermost.map(|&(normal, lateral)| generator.support(normal, lateral));
            samples
                .inner
                .extend(points.filter(is_clear).map(|point| (point, number)));
        }
        samples
    }
}

fn check_count(facets: f64) -> Result<(), TessellationError> {
    if facets > MAX_SOLID_FACETS.get() as f64 {
        return Err(TessellationError::TooManyFacets(MAX_SOLID_FACETS));
    }
    Ok(())
}

/// The rulings at `parameters` and at the ends, and more wherever a rim strays from its chord.
fn rulings_of(bridge: &Bridge, mut parameters: Vec<f64>, weld: f64, tolerance: f64) -> Vec<Ruling> {
    let bisector = &bridge.bisector;
    parameters.sort_by(f64::total_cmp);
    let [from, to] = match parameters.first() {
        Some(&first) if bridge.is_closed => [first, first + TAU],
        _ => bridge.range(),
    };
    let last = bisector.at(to);
    let inner = parameters.iter().rev().map(|&at| bisector.at(at));
    let mut pending = vec![last];
    pending.extend(
        inner.filter(|ruling| !ruling.is_near(&last, weld) || ruling.parameter < from.midpoint(to)),
    );

    let is_circular = matches!(bisector.track, Track::Meridian(_) | Track::Parallel(_));
    let mut rulings = vec![bisector.at(from)];
    while let Some(next) = pending.pop() {
        let previous = rulings[rulings.len() - 1];
        let between = |fraction: f64| {
            bisector.at(previous.parameter + (next.parameter - previous.parameter) * fraction)
        };
        let strays = |fraction: f64| {
            let ends = between(fraction).ends;
            (0..2).any(|side| {
                let sag = distance_to_segment(ends[side], previous.ends[side], next.ends[side]);
                sag > weld.max(0.73 * tolerance_on(bisector.sides[side], tolerance))
            })
        };
        if next.is_near(&previous, weld) && !pending.is_empty() {
            continue;
        }
        let is_divisible = !is_circular && next.parameter - previous.parameter > 1e-9;
        if is_divisible && [0.5, 0.25, 0.75].into_iter().any(strays) {
            pending.extend([next, between(0.5)]);
        } else {
            rulings.push(next);
        }
    }
    rulings
}

/// Normals, each with its spoke.
fn torus_directions(grid: &Grid, axis: Vec3) -> Vec<(Vec3, Vec3)> {
    let frame = frame_about(axis);
    let elevations = grid.elevations.values.iter().map(|&it| unit_at(it));
    let outer: Vec<Vec2> = elevations.filter(|it| it.x > -1e-12).collect();
    let meridian = |&azimuth: &f64| {
        let spoke = frame * unit_at(azimuth).extend(0.0);
        outer
            .iter()
            .map(move |it| (spoke * it.x + axis * it.y, spoke))
    };
    grid.azimuths.values.iter().flat_map(meridian).collect()
}

/// Normals on parallels, about `count` to a turn apart, each twice.
pub fn sphere_directions(count: u32) -> Vec<(Vec3, Vec3)> {
    let count = u64::from(count);
    let parallel = |ring: u64| {
        let Vec2 {
            x: height,
            y: radius,
        } = direction_at(ring, count);
        let steps = (4 * (count as f64 * radius / 4.0).ceil() as u64).max(1);
        (0..steps).map(move |step| (direction_at(step, steps) * radius).extend(height))
    };
    (0..=count / 2)
        .flat_map(parallel)
        .map(|normal| (normal, normal))
        .collect()
}

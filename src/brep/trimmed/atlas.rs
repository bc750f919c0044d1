//! Chooses the chart of a face: one with its poles and seams off the face if it can, and else well across it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::seams::{ON_SEAM, is_on_seam, wrapped};
use crate::brep::{Complex, Topology};
use crate::geometry::{Chart, Revolution, Surface};
use crate::math::{Mat3, Vec3};

/// A seam within this angle of a vertex that it misses would leave a sliver.
const NEAR_SEAM: f64 = 0.03;
/// The cosines of the angles within which a face fits on one side of a sphere, and a border is near a pole.
const ONE_SIDE: f64 = 0.25;
const NEAR_POLE: f64 = 0.99;
/// Axes within this angle are one.
const SAME_AXIS: f64 = 1e-9;
/// At most this many of a face's own vertices or loops are tried as a guide.
const TRIES: usize = 8;

/// Seams lie at round angles or through vertices, unless they must be `aside` from those of other faces.
pub fn chart_of(complex: &Complex, topology: &Topology, face: u32, aside: bool) -> Option<Chart> {
    let face = Face {
        complex,
        topology,
        number: face as usize,
        aside,
    };
    let style = complex.facet_of(face.triangles()[0] as usize).style;
    Some(
        match Chart::of(
            &complex.face_attributes[style as usize].surface,
            face.corners(),
        )? {
            Chart::Revolution(turned) => {
                let turned = if turned.is_sphere() {
                    face.best_axis(turned)
                } else {
                    turned
                };
                let turned = face.best_seam(turned, 0);
                Chart::Revolution(if turned.meridian.is_closed() {
                    face.best_seam(turned, 1)
                } else {
                    turned
                })
            }
            chart => chart,
        },
    )
}

struct Face<'a> {
    complex: &'a Complex,
    topology: &'a Topology,
    number: usize,
    aside: bool,
}

impl Face<'_> {
    fn triangles(&self) -> &[u32] {
        &self.topology.face_triangles[self.number]
    }

    fn corners(&self) -> impl Iterator<Item = Vec3> {
        self.triangles()
            .iter()
            .flat_map(|&triangle| self.complex.corners_of(triangle as usize))
    }

    fn edges(&self) -> impl Iterator<Item = usize> {
        let loops = self.topology.face_loops[self.number].iter();
        loops
            .flat_map(|&each| &self.topology.loops[each as usize])
            .map(|coedge| coedge.edge as usize)
    }

    /// The chains of points along its edges.
    fn chains(&self) -> impl Iterator<Item = &[u32]> {
        self.edges().map(|edge| &self.topology.edge_points[edge])
    }

    fn place(&self, point: u32) -> Vec3 {
        self.complex.points[point as usize]
    }

    /// A sphere may have its poles anywhere.
    fn best_axis(&self, sphere: Revolution) -> Revolution {
        let direction = |point: Vec3| sphere.local(point).normalize_or_zero();
        let about = |axis: Vec3| {
            let across = Vec3::X
                .reject_from(axis)
                .try_normalize()
                .filter(|_| axis.x.abs() < NEAR_POLE);
            let across = across.unwrap_or_else(|| axis.any_orthonormal_vector());
            sphere.rotated(Mat3::from_cols(across, axis.cross(across), axis))
        };
        if let Some(axis) = self.common_axis(&sphere) {
            return about(axis);
        }
        let middle = self
            .corners()
            .map(direction)
            .sum::<Vec3>()
            .normalize_or(Vec3::X);
        if self
            .corners()
            .all(|corner| direction(corner).dot(middle) > ONE_SIDE)
        {
            return about(middle.any_orthonormal_vector());
        }
        let sides = |chain: &[u32]| -> Vec<[Vec3; 2]> {
            chain
                .windows(2)
                .map(|ends| [0, 1].map(|end| direction(self.place(ends[end]))))
                .collect()
        };
        let border: Vec<Vec3> = self
            .chains()
            .flat_map(sides)
            .flat_map(|[from, to]| [from, (from + to).normalize_or_zero()])
            .collect();
        let nearness = |axis: &Vec3| {
            border
                .iter()
                .map(|it| it.dot(*axis).abs())
                .fold(NEAR_POLE, f64::max)
        };
        // The axis of a round border makes that border a parallel.
        let normals = self.chains().take(TRIES).filter_map(|chain| {
            let (sides, first) = (sides(chain), direction(self.place(chain[0])));
            sides
                .iter()
                .map(|&[from, to]| (from - first).cross(to - first))
                .sum::<Vec3>()
                .try_normalize()
        });
        let others = (0..27).filter_map(|index| {
            Vec3::from([1, 3, 9].map(|step| f64::from(index / step % 3 - 1))).try_normalize()
        });
        let axes = normals.chain([Vec3::Z]).chain(others);
        about(
            axes.min_by(|a, b| nearness(a).total_cmp(&nearness(b)))
                .unwrap_or(Vec3::Z),
        )
    }

    /// The axis about which every border of a face on `sphere` is a parallel, as on a cap or a zone.
    fn common_axis(&self, sphere: &Revolution) -> Option<Vec3> {
        let axis_with = |neighbour: u32| {
            let facet = self
                .complex
                .facet_of(self.topology.face_triangles[neighbour as usize][0] as usize);
            match &self.complex.face_attributes[facet.style as usize].surface {
                Surface::Flat => Some(facet.plane.transformed(&sphere.frame.inverse()).normal),
                Surface::Sphere(frame) => sphere.local(frame.translation).try_normalize(),
                Surface::Cylinder(frame)
                | Surface::Cone { frame, .. }
                | Surface::Torus { frame, .. } => {
                    let [base, top] =
                        [Vec3::ZERO, Vec3::Z].map(|it| sphere.local(frame.transform_point3(it)));
                    (top - base)
                        .try_normalize()
                        .filter(|axis| axis.cross(base).length() <= SAME_AXIS)
                }
                _ => None,
            }
        };
        let uses = self
            .edges()
            .flat_map(|edge| &self.topology.edge_coedges[edge]);
        let mut axes = uses
            .filter(|it| it.face as usize != self.number)
            .map(|it| axis_with(it.face));
        let first = axes.next()??;
        axes.all(|axis| axis.is_some_and(|axis| axis.cross(first).length() <= SAME_AXIS))
            .then_some(first)
    }

    fn best_seam(&self, turned: Revolution, axis: usize) -> Revolution {
        let chart = Chart::Revolution(turned.clone());
        let turn = |point: u32| chart.turn(axis, self.place(point));
        let chains: Vec<(&[u32], Vec<Option<f64>>)> = self
            .chains()
            .map(|chain| (chain, chain.iter().map(|&point| turn(point)).collect()))
            .collect();
        let corners = chains
            .iter()
            .filter(|(chain, _)| !is_loop(chain))
            .filter_map(|(_, turns)| turns[0]);
        let quarters = [0.0, PI, FRAC_PI_2, -FRAC_PI_2];
        let first = if self.aside { self.number } else { 0 };
        let others = (first + 1..=first + TRIES).map(|step| wrapped(2.4 * step as f64));
        let cost = |angle: f64| {
            chains
                .iter()
                .map(|(chain, turns)| self.cost(&chart, axis, chain, turns, angle))
                .sum::<u32>()
        };
        let clear = widest_gap(chains.iter().map(|chain| &chain.1[..]))
            .filter(|&angle| !self.covers(&chart, axis, angle));
        let angles = quarters
            .into_iter()
            .chain(corners.take(TRIES))
            .filter(|_| !self.aside)
            .chain(others);
        // A seam must cross the two rims of a tube.
        let least = chains
            .iter()
            .filter(|(chain, _)| is_loop(chain))
            .take(2)
            .count() as u32;
        let cheapest = || {
            angles
                .clone()
                .find(|&angle| cost(angle) <= least)
                .or_else(|| angles.min_by_key(|&angle| cost(angle)))
        };
        turned.with_seam(axis, clear.or_else(cheapest).unwrap_or(0.0))
    }

    /// Whether the face reaches across an angle.
    fn covers(&self, chart: &Chart, axis: usize, angle: f64) -> bool {
        self.triangles().iter().any(|&triangle| {
            let turns = self
                .complex
                .corners_of(triangle as usize)
                .map(|corner| chart.turn(axis, corner));
            let turns = turns
                .into_iter()
                .flatten()
                .map(|turn| wrapped(turn - angle));
            let [low, high] = turns.fold([PI, -PI], |[low, high], turn| {
                [low.min(turn), high.max(turn)]
            });
            low <= 0.0 && 0.0 <= high && high - low < PI
        })
    }

    /// How much harm a seam at `angle` does to one edge.
    fn cost(
        &self,
        chart: &Chart,
        axis: usize,
        chain: &[u32],
        turns: &[Option<f64>],
        angle: f64,
    ) -> u32 {
        let turn = |index: usize| turns[index].map(|turn| wrapped(turn - angle));
        // A vertex that is not yet on the true surface will move off the seam.
        let is_settled = |index: usize| {
            chart
                .foot(self.place(chain[index]))
                .is_some_and(|foot| foot.way.length() <= 1e-9 * chart.lengths()[axis])
        };
        let is_grazed = |end: usize| {
            turn(end).is_some_and(|it| {
                it.abs() < NEAR_SEAM && !(is_on_seam(Some(it)) && is_settled(end))
            })
        };
        let ends = [0, chain.len() - 1]
            .into_iter()
            .filter(|&end| !is_loop(chain) && is_grazed(end));
        let crossing = |index: usize| {
            let (from, to) = turn(index).zip(turn(index + 1))?;
            if from.min(to) > NEAR_SEAM || from.max(to) < -NEAR_SEAM || (from - to).abs() > PI {
                return None;
            }
            let length = self
                .place(chain[index])
                .distance(self.place(chain[index + 1]));
            let is_shallow = (from - to).abs() * chart.lengths()[axis] < 0.25 * length;
            let makes_vertex = from.min(to) < -ON_SEAM
                && from.max(to) >= -ON_SEAM
                && (is_loop(chain) || (index > 0 && index + 2 < chain.len()));
            Some(10 * u32::from(is_shallow) + u32::from(makes_vertex))
        };
        100 * ends.count() as u32 + (0..chain.len() - 1).filter_map(crossing).sum::<u32>()
    }
}

/// A closed edge has a vertex only because it must.
fn is_loop(chain: &[u32]) -> bool {
    chain[0] == chain[chain.len() - 1]
}

/// The middle of the widest range of angles that no edge reaches into.
fn widest_gap<'a>(chains: impl Iterator<Item = &'a [Option<f64>]>) -> Option<f64> {
    let range = |ends: &[Option<f64>]| {
        let (from, to) = (ends[0].or(ends[1])?, ends[1].or(ends[0])?);
        let step = wrapped(to - from);
        let low = if step < 0.0 { to } else { from };
        Some([low, low + step.abs()])
    };
    let mut ranges: Vec<[f64; 2]> = chains
        .flat_map(|turns| turns.windows(2).filter_map(range))
        .collect();
    ranges.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let mut reached = ranges.iter().map(|range| range[1]).fold(f64::MIN, f64::max) - TAU;
    let (mut widest, mut middle) = (2.0 * NEAR_SEAM, None);
    for [low, high] in ranges {
        if low - reached > widest {
            (widest, middle) = (low - reached, Some(wrapped(low.midpoint(reached))));
        }
        reached = reached.max(high);
    }
    middle
}

//! Checks that a face's true edges still outline one piece of its surface.

use std::ops::Range;

use rayon::prelude::*;

use super::Path;
use super::stretch::{Pen, Stretch};
use crate::brep::Topology;
use crate::geometry::Chart;
use crate::math::{Bounds, Bvh, Vec3};

/// A line may be curved in a chart that is not flat.
const LEAST_CURVED_PARTS: usize = 3;

/// An outline with fewer parts than this is checked on one thread.
const BATCH: usize = 256;

/// The edges that are involved in each fault of an outline.
pub type Faults = Vec<Vec<u32>>;

pub struct Outline<'a> {
    pen: Pen<'a>,
    topology: &'a Topology,
    /// Each with its edge.
    stretches: Vec<(Stretch<'a>, u32)>,
    loops: Vec<Range<usize>>,
}

/// `sense` says that the face's front is the chart's. Every edge of the face has a path.
pub fn check(
    topology: &Topology,
    paths: &[Option<Path>],
    face: u32,
    chart: &Chart,
    sense: bool,
    touch: f64,
) -> Faults {
    let mut outline = Outline {
        pen: Pen::new(chart, touch),
        topology,
        stretches: Vec::new(),
        loops: Vec::new(),
    };
    for &each in &topology.face_loops[face as usize] {
        let (first, coedges) = (outline.stretches.len(), &topology.loops[each as usize]);
        for index in 0..coedges.len() {
            let coedge = coedges[if sense {
                index
            } else {
                coedges.len() - 1 - index
            }];
            let drawn = paths[coedge.edge as usize].as_ref().and_then(|path| {
                outline.draw(chart, path, coedge.edge, coedge.is_forward == sense)
            });
            if drawn.is_none() {
                return vec![vec![coedge.edge]];
            }
        }
        if let Err(edge) = outline.close_loop(chart, first) {
            return vec![vec![edge]];
        }
    }
    outline.faults()
}

impl<'a> Outline<'a> {
    fn draw(&mut self, chart: &Chart, path: &'a Path, edge: u32, is_forward: bool) -> Option<()> {
        let parts = path.parts().max(if matches!(chart, Chart::Flat(_)) {
            1
        } else {
            LEAST_CURVED_PARTS
        });
        let share =
            |step: usize| (if is_forward { step } else { parts - step }) as f64 / parts as f64;
        for step in 0..parts {
            self.stretches
                .push((self.pen.draw(path, [share(step), share(step + 1)])?, edge));
        }
        Some(())
    }

    /// Bridges the jumps that a loop makes along poles. Fails with an edge that ends in any other jump.
    fn close_loop(&mut self, chart: &Chart, first: usize) -> Result<(), u32> {
        let end = self.stretches.len();
        for index in first..end {
            let (stretch, edge) = self.stretches[index];
            let (from, to) = (
                stretch.points[3],
                self.stretches[if index + 1 < end { index + 1 } else { first }]
                    .0
                    .points[0],
            );
            if from != to {
                let ends = stretch
                    .path
                    .into_iter()
                    .flat_map(|path| [path.at(0.0), path.at(1.0)]);
                let is_pole = ends.into_iter().any(|end| chart.pole_at(end).is_some());
                if !is_pole
                    && from.distance(to)
                        > 1e-3 * chart.lengths().max_element() + 8.0 * self.pen.touch
                {
                    return Err(edge);
                }
                self.stretches.push((Stretch::straight(from, to), edge));
            }
        }
        self.loops.push(first..self.stretches.len());
        Ok(())
    }

    fn faults(&self) -> Faults {
        let bvh = self.bvh_of(&(0..self.stretches.len()));
        let all = (0..self.stretches.len())
            .into_par_iter()
            .with_min_len(BATCH);
        let mut clashes: Faults = all
            .flat_map_iter(|index| self.clashes(index, &bvh))
            .collect();
        if !clashes.is_empty() {
            clashes.dedup();
            return clashes;
        }
        let edges_of = |range: &Range<usize>| {
            self.stretches[range.clone()]
                .iter()
                .map(|it| it.1)
                .collect()
        };
        let with_side = |side: i32| {
            self.loops
                .iter()
                .filter(move |range| self.side_of(range) == side)
        };
        if with_side(1).count() != 1 {
            return vec![edges_of(&(0..self.stretches.len()))];
        } else if self.loops.len() == 1 {
            return Faults::new();
        }
        let bounds_of = |range: &Range<usize>| self.boxes(range).fold(Bounds::EMPTY, Bounds::union);
        let loops = (
            Bvh::new(self.loops.iter().map(bounds_of)),
            self.loops.iter().map(|it| self.bvh_of(it)).collect(),
        );
        with_side(-1)
            .filter(|range| self.winding_round(range, &loops) != 1)
            .map(edges_of)
            .collect()
    }

    fn boxes(&self, range: &Range<usize>) -> impl Iterator<Item = Bounds> {
        self.stretches[range.clone()]
            .iter()
            .map(|(stretch, _)| stretch.bounds(self.pen.touch))
    }

    fn bvh_of(&self, range: &Range<usize>) -> Bvh {
        Bvh::new(self.boxes(range))
    }

    /// Those of one stretch with later ones.
    fn clashes(&self, index: usize, bvh: &Bvh) -> Faults {
        let ((stretch, edge), mut faults) = (&self.stretches[index], Faults::new());
        bvh.overlapping(&stretch.bounds(0.0), |other| {
            let (other_stretch, other_edge) = &self.stretches[other as usize];
            let [own, others] =
                [edge, other_edge].map(|&edge| self.topology.edge_vertices[edge as usize]);
            if other as usize > index
                && edge != other_edge
                && stretch.path.and(other_stretch.path).is_some()
                && self.pen.clash(
                    stretch,
                    other_stretch,
                    own.iter().any(|end| others.contains(end)),
                )
            {
                faults.push(vec![*edge, *other_edge]);
            }
        });
        faults
    }

    /// 1 for a loop that goes round its face, -1 for a hole, and 0 for one with no width.
    fn side_of(&self, range: &Range<usize>) -> i32 {
        let stretches = self.stretches[range.clone()].iter().map(|it| &it.0);
        let origin = self.stretches[range.start].0.points[0];
        let area = stretches
            .clone()
            .map(|stretch| stretch.swept(origin))
            .sum::<f64>();
        let length = stretches
            .map(|stretch| stretch.points[0].distance(stretch.points[3]))
            .sum::<f64>();
        if area.abs() <= length * self.pen.touch {
            0
        } else {
            area.signum() as i32
        }
    }

    /// How often the other loops wind round one, given the hierarchy of the loops and that of each.
    fn winding_round(&self, own: &Range<usize>, (loops, parts): &(Bvh, Vec<Bvh>)) -> i32 {
        let (point, mut winding) = (self.stretches[own.start].0.points[1], 0);
        let ray = Bounds {
            min: point.extend(0.0),
            max: Vec3::new(f64::MAX, point.y, 0.0),
        };
        loops.overlapping(&Bounds::of([ray.min]), |other| {
            let range = &self.loops[other as usize];
            if range != own {
                parts[other as usize].overlapping(&ray, |index| {
                    winding += self
                        .pen
                        .crossings(&self.stretches[range.start + index as usize].0, point);
                });
            }
        });
        winding
    }
}

//! Threads the operands' wires and points through an arrangement.
//!
//! They bound nothing, so no exact pass must keep them watertight: they join the weld directly, and
//! meet whatever comes within its resolution.

use smallvec::SmallVec;

use crate::brep::{Brep, Complex, Location, Tags, VOID, WireAttributes};
use crate::kernel::Leaf;
use crate::kernel::place::placed_wire_style;
use crate::kernel::scene::all_tags;
use crate::math::{
    Bounds, Bvh, Vec3, closest_approach, cluster_points, distance_to_segment, distance_to_triangle,
};

#[derive(Default)]
pub struct Wires {
    wires: Vec<Strand>,
    /// They only name the curves of sheets' borders.
    traces: Vec<Strand>,
    points: Vec<(Vec3, u32, Tags)>,
    pub styles: Vec<WireAttributes>,
}

struct Strand {
    ends: [Vec3; 2],
    operand: u32,
    style: u32,
}

/// A piece of an operand's wire that crosses nothing.
pub struct Stitch {
    /// Ascending.
    pub ends: [u32; 2],
    pub operand: u32,
    pub style: u32,
}

/// The wires and points, cut, on the points of the arrangement and on new ones after those.
pub struct Threading<'a> {
    cut: &'a Brep,
    triangles: Bvh,
    reach: f64,
    pub points: Vec<Vec3>,
    /// In order of their ends.
    pub stitches: Vec<Stitch>,
    /// Each operand's own points, with its number and their tags.
    pub marks: Vec<(u32, u32, Tags)>,
}

impl Wires {
    pub fn add(&mut self, operand: u32, complex: &Complex, leaf: &Leaf) {
        let place = |point: u32| {
            leaf.placement
                .transform_point3(complex.points[point as usize])
        };
        for segment in &complex.segments {
            let strand = Strand {
                ends: segment.ends.map(place),
                operand,
                style: self.styles.len() as u32 + segment.style,
            };
            if segment.kept {
                self.wires.push(strand)
            } else {
                self.traces.push(strand)
            }
        }
        self.styles.extend(
            complex
                .wire_attributes
                .iter()
                .map(|style| placed_wire_style(style, &leaf.placement, &leaf.paint)),
        );
        self.points.extend(complex.marks.iter().map(|mark| {
            (
                place(mark.point),
                operand,
                all_tags([&mark.tags, &leaf.paint.tags]),
            )
        }));
    }

    pub fn is_empty(&self) -> bool {
        self.wires.is_empty() && self.points.is_empty()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(
            self.wires
                .iter()
                .flat_map(|wire| wire.ends)
                .chain(self.points.iter().map(|point| point.0)),
        )
    }

    /// Gives the style of the trace that an edge lies along.
    pub fn tracer(&self, resolution: f64) -> impl Fn([Vec3; 2]) -> Option<u32> + '_ {
        let index = Bvh::new(
            self.traces
                .iter()
                .map(|trace| Bounds::of(trace.ends).padded(2.0 * resolution)),
        );
        move |ends| {
            let mut found = None;
            index.overlapping(&Bounds::at(ends[0].midpoint(ends[1])), |trace| {
                let Strand {
                    ends: [from, to],
                    style,
                    ..
                } = self.traces[trace as usize];
                if ends
                    .iter()
                    .all(|&end| distance_to_segment(end, from, to) <= 2.0 * resolution)
                {
                    found = Some(found.map_or(style, |other: u32| other.min(style)));
                }
            });
            found
        }
    }

    pub fn thread<'a>(&self, cut: &'a Brep, resolution: f64) -> Threading<'a> {
        let (complex, reach) = (cut.complex(), 2.0 * resolution);
        let indexed = if self.is_empty() {
            0
        } else {
            complex.triangles.len()
        };
        let triangles = Bvh::new(
            (0..indexed).map(|triangle| Bounds::of(complex.corners_of(triangle)).padded(reach)),
        );
        let mut threading = Threading {
            cut,
            triangles,
            reach,
            points: complex.points.clone(),
            stitches: Vec::new(),
            marks: Vec::new(),
        };
        if self.is_empty() {
            return threading;
        }

        let mut points = complex.points.clone();
        points.extend(
            self.wires
                .iter()
                .flat_map(|wire| wire.ends)
                .chain(self.points.iter().map(|point| point.0)),
        );
        let others = Bvh::new(
            self.wires
                .iter()
                .map(|wire| Bounds::of(wire.ends).padded(reach)),
        );
        for (index, wire) in (0..).zip(&self.wires) {
            threading.add_crossings(wire.ends, resolution, &mut points);
            others.along(wire.ends, |other| {
                let crossing =
                    closest_approach(wire.ends, self.wires[other as usize].ends, resolution);
                points.extend(crossing.filter(|_| other < index));
            });
        }

        // The arrangement's points come first and stay as they are.
        let (clusters, count) = cluster_points(&points, resolution);
        let mut leaders = vec![u32::MAX; count];
        for (point, &cluster) in clusters.iter().enumerate() {
            if leaders[cluster as usize] == u32::MAX {
                leaders[cluster as usize] = if point < complex.points.len() {
                    point
                } else {
                    threading.points.len()
                } as u32;
                threading
                    .points
                    .extend((point >= complex.points.len()).then_some(points[point]));
            }
        }
        let mut given = clusters[complex.points.len()..]
            .iter()
            .map(|&cluster| leaders[cluster as usize]);
        let stops = Bvh::new(
            threading
                .points
                .iter()
                .map(|&point| Bounds::at(point).padded(reach)),
        );
        for wire in &self.wires {
            let ends = [given.next(), given.next()].map(Option::unwrap_or_default);
            let mut near = Vec::new();
            stops.along(wire.ends, |point| near.push(point));
            let pieces = threading.split(ends, near.into_iter());
            let stitch = |pair: &[u32]| Stitch {
                ends: [pair[0].min(pair[1]), pair[0].max(pair[1])],
                operand: wire.operand,
                style: wire.style,
            };
            threading.stitches.extend(
                pieces
                    .windows(2)
                    .filter(|pair| pair[0] != pair[1])
                    .map(stitch),
            );
        }
        threading.stitches.sort_by_key(|stitch| stitch.ends);
        threading.marks = given
            .zip(&self.points)
            .map(|(point, mark)| (point, mark.1, mark.2.clone()))
            .collect();
        threading
    }
}

impl Threading<'_> {
    fn add_crossings(&self, [from, to]: [Vec3; 2], resolution: f64, points: &mut Vec<Vec3>) {
        let complex = self.cut.complex();
        self.triangles.along([from, to], |triangle| {
            let (plane, corners @ [a, b, c]) = (
                complex.facet_of(triangle as usize).plane,
                complex.corners_of(triangle as usize),
            );
            let (start, end) = (plane.distance(from), plane.distance(to));
            if start.abs().min(end.abs()) > resolution && (start < 0.0) != (end < 0.0) {
                let crossing = from + (to - from) * (start / (start - end));
                points.extend(
                    (distance_to_triangle(crossing, corners) <= resolution).then_some(crossing),
                );
            } else if start.abs().max(end.abs()) <= self.reach {
                points.extend(
                    [[a, b], [b, c], [c, a]]
                        .into_iter()
                        .filter_map(|side| closest_approach([from, to], side, resolution)),
                );
            }
        });
    }

    /// The ends of a segment with those `candidates` that lie on it, in order.
    pub fn split(
        &self,
        [first, last]: [u32; 2],
        candidates: impl Iterator<Item = u32>,
    ) -> SmallVec<[u32; 4]> {
        let at = |point: u32| self.points[point as usize];
        let share = |point: &u32| (at(*point) - at(first)).dot(at(last) - at(first));
        let is_between = |point: &u32| {
            (0.0..share(&last)).contains(&share(point))
                && distance_to_segment(at(*point), at(first), at(last)) <= self.reach
        };
        let mut stops: SmallVec<[u32; 4]> = candidates
            .filter(|point| ![first, last].contains(point))
            .filter(is_between)
            .collect();
        stops.sort_unstable_by(|a, b| share(a).total_cmp(&share(b)).then(a.cmp(b)));
        stops.dedup();
        stops.insert(0, first);
        stops.push(last);
        stops
    }

    /// The triangles that a stitch lies on; or that a point does, given twice.
    pub fn triangles_under(&self, ends: [u32; 2]) -> SmallVec<[u32; 4]> {
        let (complex, ends) = (
            self.cut.complex(),
            ends.map(|end| self.points[end as usize]),
        );
        let middle = ends[0].midpoint(ends[1]);
        let mut found = SmallVec::new();
        self.triangles.overlapping(&Bounds::at(middle), |triangle| {
            let plane = complex.facet_of(triangle as usize).plane;
            if ends
                .iter()
                .all(|&end| plane.distance(end).abs() <= 2.0 * self.reach)
                && distance_to_triangle(middle, complex.corners_of(triangle as usize)) <= self.reach
            {
                found.push(triangle);
            }
        });
        found
    }

    /// The arrangement's fill round a stitch or a point that lies on no triangle.
    pub fn fill_round(&self, ends: [u32; 2]) -> u32 {
        match self
            .cut
            .locate(self.points[ends[0] as usize].midpoint(self.points[ends[1] as usize]))
        {
            Location::Inside(region) => region + 1,
            Location::On | Location::Outside => VOID,
        }
    }
}

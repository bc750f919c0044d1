//! Inserts the operands' wires and points into an arrangement.
//!
//! They bound nothing, so no exact pass has to keep them watertight: they are intersected in
//! floating point, and meet whatever comes within the resolution of the weld.

use smallvec::SmallVec;

use crate::brep::{Brep, Complex, Location, RegionLabel, Tags, VOID, WireAttributes};
use crate::kernel::Leaf;
use crate::kernel::place::placed_wire_attributes;
use crate::kernel::scene::union_of_tags;
use crate::math::{
    Bounds, Bvh, Vec3, cluster_points, distance_to_segment, distance_to_triangle, segment_crossing,
};

/// The segments and isolated vertices of all operands, in world coordinates.
#[derive(Default)]
pub struct OperandWires {
    wires: Vec<OperandSegment>,
    /// Segments that are not wires, and only name the curves of sheets' borders.
    borders: Vec<OperandSegment>,
    /// The position, operand and tags of each isolated vertex.
    points: Vec<(Vec3, u32, Tags)>,
    pub attributes: Vec<WireAttributes>,
}

struct OperandSegment {
    ends: [Vec3; 2],
    operand: u32,
    attributes: u32,
}

/// A piece of an operand's wire whose interior crosses nothing.
pub struct WirePiece {
    /// Ascending.
    pub ends: [u32; 2],
    pub operand: u32,
    pub attributes: u32,
}

/// The wires and points, split against the arrangement and each other.
pub struct SplitWires<'a> {
    arranged: &'a Brep,
    triangles: Bvh,
    /// The distance within which a point counts as lying on a segment or a triangle.
    tolerance: f64,
    /// The arrangement's points, followed by those that the wires add.
    pub points: Vec<Vec3>,
    /// Sorted by their ends.
    pub pieces: Vec<WirePiece>,
    /// The point, operand and tags of each isolated vertex.
    pub isolated_vertices: Vec<(u32, u32, Tags)>,
}

impl OperandWires {
    pub fn add(&mut self, operand: u32, complex: &Complex, leaf: &Leaf) {
        let place = |point: u32| {
            leaf.placement
                .transform_point3(complex.points[point as usize])
        };
        for segment in &complex.segments {
            let placed = OperandSegment {
                ends: segment.ends.map(place),
                operand,
                attributes: self.attributes.len() as u32 + segment.attributes,
            };
            if segment.kept {
                self.wires.push(placed)
            } else {
                self.borders.push(placed)
            }
        }
        self.attributes
            .extend(complex.wire_attributes.iter().map(|attributes| {
                placed_wire_attributes(attributes, &leaf.placement, &leaf.attributes)
            }));
        self.points
            .extend(complex.isolated_vertices.iter().map(|vertex| {
                (
                    place(vertex.point),
                    operand,
                    union_of_tags([&vertex.tags, &leaf.attributes.tags]),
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

    /// Returns a look-up from an edge to the attributes of the border segment that contains it.
    pub fn border_lookup(&self, resolution: f64) -> impl Fn([Vec3; 2]) -> Option<u32> + '_ {
        let index = Bvh::new(
            self.borders
                .iter()
                .map(|border| Bounds::of(border.ends).padded(2.0 * resolution)),
        );
        move |ends| {
            let mut found = None;
            index.overlapping(&Bounds::at(ends[0].midpoint(ends[1])), |border| {
                let OperandSegment {
                    ends: [from, to],
                    attributes,
                    ..
                } = self.borders[border as usize];
                if ends
                    .iter()
                    .all(|&end| distance_to_segment(end, from, to) <= 2.0 * resolution)
                {
                    // Taking the least makes the answer independent of the traversal order.
                    found = Some(found.map_or(attributes, |other: u32| other.min(attributes)));
                }
            });
            found
        }
    }

    /// Splits the wires wherever they meet the arrangement, each other or an isolated vertex.
    pub fn split_against<'a>(&self, arranged: &'a Brep, resolution: f64) -> SplitWires<'a> {
        let (complex, tolerance) = (arranged.complex(), 2.0 * resolution);

        // With nothing to insert, skip the cost of indexing the triangles.
        let indexed = if self.is_empty() {
            0
        } else {
            complex.triangles.len()
        };
        let triangles = Bvh::new(
            (0..indexed).map(|triangle| Bounds::of(complex.corners_of(triangle)).padded(tolerance)),
        );
        let mut result = SplitWires {
            arranged,
            triangles,
            tolerance,
            points: complex.points.clone(),
            pieces: Vec::new(),
            isolated_vertices: Vec::new(),
        };
        if self.is_empty() {
            return result;
        }

        // List the candidate points: the arrangement's, the wires' ends and the isolated vertices.
        let mut points = complex.points.clone();
        points.extend(
            self.wires
                .iter()
                .flat_map(|wire| wire.ends)
                .chain(self.points.iter().map(|point| point.0)),
        );

        // Append the wires' crossings with triangles and, once for each pair, with other wires.
        let others = Bvh::new(
            self.wires
                .iter()
                .map(|wire| Bounds::of(wire.ends).padded(tolerance)),
        );
        for (index, wire) in (0..).zip(&self.wires) {
            result.add_crossings(wire.ends, resolution, &mut points);
            others.along_segment(wire.ends, |other| {
                let crossing =
                    segment_crossing(wire.ends, self.wires[other as usize].ends, resolution);
                points.extend(crossing.filter(|_| other < index));
            });
        }

        // Weld the candidates.
        let (clusters, count) = cluster_points(&points, resolution);
        let representatives = result.add_representatives(&points, &clusters, count);

        // Split each wire at the points on it. `input_points` yields the welded ends of the wires,
        // and then the isolated vertices, in the order in which they were listed.
        let mut input_points = clusters[complex.points.len()..]
            .iter()
            .map(|&cluster| representatives[cluster as usize]);
        let point_index = Bvh::new(
            result
                .points
                .iter()
                .map(|&point| Bounds::at(point).padded(tolerance)),
        );
        for wire in &self.wires {
            let ends = [input_points.next(), input_points.next()].map(Option::unwrap_or_default);
            let mut near = Vec::new();
            point_index.along_segment(wire.ends, |point| near.push(point));
            let vertices = result.split(ends, near.into_iter());
            let piece = |pair: &[u32]| WirePiece {
                ends: [pair[0].min(pair[1]), pair[0].max(pair[1])],
                operand: wire.operand,
                attributes: wire.attributes,
            };
            result.pieces.extend(
                vertices
                    .windows(2)
                    .filter(|pair| pair[0] != pair[1])
                    .map(piece),
            );
        }

        // Bring coincident pieces together. The sort is stable, so they stay in operand order.
        result.pieces.sort_by_key(|piece| piece.ends);
        result.isolated_vertices = input_points
            .zip(&self.points)
            .map(|(point, vertex)| (point, vertex.1, vertex.2.clone()))
            .collect();
        result
    }
}

impl SplitWires<'_> {
    /// Returns the point that represents each of `count` clusters: its first member. The
    /// arrangement's points lead the `candidates`, so they never move; other members are appended.
    fn add_representatives(
        &mut self,
        candidates: &[Vec3],
        clusters: &[u32],
        count: usize,
    ) -> Vec<u32> {
        let existing = self.points.len();
        let mut representatives = vec![u32::MAX; count];
        for (point, &cluster) in clusters.iter().enumerate() {
            let representative = &mut representatives[cluster as usize];
            if *representative != u32::MAX {
                continue;
            }
            if point < existing {
                *representative = point as u32;
            } else {
                *representative = self.points.len() as u32;
                self.points.push(candidates[point]);
            }
        }
        representatives
    }

    /// Appends the points where a segment crosses the arrangement's triangles or their edges.
    fn add_crossings(&self, [from, to]: [Vec3; 2], resolution: f64, points: &mut Vec<Vec3>) {
        let complex = self.arranged.complex();
        self.triangles.along_segment([from, to], |triangle| {
            let (plane, corners @ [a, b, c]) = (
                complex.facet_of(triangle as usize).plane,
                complex.corners_of(triangle as usize),
            );
            let (start, end) = (plane.distance(from), plane.distance(to));
            if start.abs().min(end.abs()) > resolution && (start < 0.0) != (end < 0.0) {
                // The ends are clearly on opposite sides, so the segment pierces the plane. An end
                // that lies on the plane is a candidate point already.
                let crossing = from + (to - from) * (start / (start - end));
                points.extend(
                    (distance_to_triangle(crossing, corners) <= resolution).then_some(crossing),
                );
            } else if start.abs().max(end.abs()) <= self.tolerance {
                // The segment lies in the plane, so it can only cross the triangle's edges.
                points.extend(
                    [[a, b], [b, c], [c, a]]
                        .into_iter()
                        .filter_map(|side| segment_crossing([from, to], side, resolution)),
                );
            }
        });
    }

    /// The ends of a segment and the `candidates` that lie on it, in order from first to last.
    pub fn split(
        &self,
        [first, last]: [u32; 2],
        candidates: impl Iterator<Item = u32>,
    ) -> SmallVec<[u32; 4]> {
        let at = |point: u32| self.points[point as usize];

        // The parameter along the segment is scaled by its squared length, which keeps the order.
        let parameter = |point: &u32| (at(*point) - at(first)).dot(at(last) - at(first));
        let is_between = |point: &u32| {
            (0.0..parameter(&last)).contains(&parameter(point))
                && distance_to_segment(at(*point), at(first), at(last)) <= self.tolerance
        };
        let mut splits: SmallVec<[u32; 4]> = candidates
            .filter(|point| ![first, last].contains(point))
            .filter(is_between)
            .collect();
        splits.sort_unstable_by(|a, b| parameter(a).total_cmp(&parameter(b)).then(a.cmp(b)));
        splits.dedup();
        splits.insert(0, first);
        splits.push(last);
        splits
    }

    /// The triangles that a wire piece lies on; or that a point does, given as both ends.
    pub fn triangles_under(&self, ends: [u32; 2]) -> SmallVec<[u32; 4]> {
        let (complex, ends) = (
            self.arranged.complex(),
            ends.map(|end| self.points[end as usize]),
        );

        // A piece crosses no edge, so its midpoint decides which coplanar triangles contain it.
        let middle = ends[0].midpoint(ends[1]);
        let mut found = SmallVec::new();
        self.triangles.overlapping(&Bounds::at(middle), |triangle| {
            let plane = complex.facet_of(triangle as usize).plane;
            if ends
                .iter()
                .all(|&end| plane.distance(end).abs() <= 2.0 * self.tolerance)
                && distance_to_triangle(middle, complex.corners_of(triangle as usize))
                    <= self.tolerance
            {
                found.push(triangle);
            }
        });
        found
    }

    /// The label of the arrangement's region around a wire piece or a point that lies on no
    /// triangle.
    pub fn region_around(&self, ends: [u32; 2]) -> RegionLabel {
        match self
            .arranged
            .locate(self.points[ends[0] as usize].midpoint(self.points[ends[1] as usize]))
        {
            Location::Inside(region) => RegionLabel::of_region(region),
            Location::On | Location::Outside => VOID,
        }
    }
}

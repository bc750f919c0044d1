//! What each vertex of the sheet becomes.
//!
//! Mostly that is one point for each fan of layers around it. Where a crease ends at a free edge,
//! the rims on its two sides need not reach the mitre at one point, and a flat *step* joins them.

use std::sync::Arc;

use super::builder::Builder;
use super::has_no_mitre;
use super::shell::{Carrier, Chain, ChainId, Patch, best_mitre, is_plane};
use super::sides::{BorderId, Dart, Fan, LayerId};
use super::vertex_split::{Star, path_of};
use crate::brep::PointId;
use crate::geometry::{OffsetSurface, Surface};
use crate::math::{Plane, Vec3};
use crate::shapes::DeriveError;

/// The edges of a face that make a wider angle than this, in radians, would meet far from their
/// vertex when one is mitred. Then the mitre ends square instead. No design chooses this angle.
const WIDEST_CORNER: f64 = 2.5;

/// In half thicknesses. Surfaces that meet further from the sheet do so by accident.
const LONGEST_MITRE: f64 = 1e3;

impl Builder<'_> {
    /// Finds where the borders of `fan` start, and where those before them end.
    pub fn place(&mut self, fan: &Fan) -> Result<(), DeriveError> {
        let (mut carriers, darts) = (self.carriers_of(fan), self.darts_of(fan));
        if fan.is_open {
            let before = self.layers.sides.borders[fan.borders[0]].previous;
            carriers.extend([
                self.rim_at(before, true),
                self.rim_at(fan.borders[fan.borders.len() - 1], false),
            ]);
        }
        let single = self.meet_near(&carriers, &darts);
        match (fan.is_open, single) {
            (true, _) => self.place_open(fan, single),
            (false, Some(point)) => {
                self.place_at(fan, point);
                Ok(())
            }
            (false, None) => {
                let Some(tip) = self.tip_under_cap(fan) else {
                    return self.place_split(fan);
                };
                self.place_at(fan, tip);
                fan.borders
                    .iter()
                    .for_each(|&border| self.has_vanished[border] = true);
                Ok(())
            }
        }
    }

    /// Inside a cone that is cut off near its tip, the offset comes to a point before it reaches
    /// that of the flat cap. Returns that point, if the fan is on the one edge of such a cap.
    fn tip_under_cap(&self, fan: &Fan) -> Option<Vec3> {
        let &[(first, _), (second, _)] = &self.darts_of(fan)[..] else {
            return None;
        };
        [[first, second], [second, first]]
            .into_iter()
            .find_map(|[cap, cone]| {
                let has_one_edge =
                    self.layers.sides.layers[cap].loops.iter().flatten().count() == 1;
                let cap = self.layers.surfaces[cap]
                    .as_ref()
                    .filter(|it| has_one_edge && is_plane(&it.offset))?;
                let cone = self.offset_of(cone)?;
                let tips = cone
                    .tips()
                    .into_iter()
                    .map(|tip| (cap.offset.foot(tip.1).height * cap.sense, tip.1));
                let nearest = tips.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
                (nearest.0 >= 0.0).then_some(nearest.1)
            })
    }

    fn darts_of(&self, fan: &Fan) -> Vec<(LayerId, Dart)> {
        let borders = fan.borders.iter().map(|&id| &self.layers.sides.borders[id]);
        borders
            .map(|border| (border.layer, border.darts[0]))
            .collect()
    }

    fn carriers_of(&self, fan: &Fan) -> Vec<Carrier> {
        self.darts_of(fan)
            .into_iter()
            .map(|(layer, dart)| self.layers.carrier(layer, dart))
            .collect()
    }

    /// Where `carriers` meet beside the point at which `darts` start.
    pub fn meet_near(&self, carriers: &[Carrier], darts: &[(LayerId, Dart)]) -> Option<Vec3> {
        let (layers, origin) = (&self.layers, self.layers.sides.position(darts[0].1));
        // A tip has no tangent plane to iterate from, so it is tried as it is.
        let is_on_all = |tip: &Vec3| {
            carriers
                .iter()
                .all(|it| it.foot(*tip).height.abs() <= self.shell.resolution)
        };
        if let Some(tip) = darts
            .iter()
            .filter_map(|&(layer, dart)| layers.tip(layer, dart))
            .find(is_on_all)
        {
            return Some(tip);
        }
        let sum: Vec3 = darts
            .iter()
            .map(|&(layer, dart)| layers.normal(layer, dart))
            .sum();
        // In a cusp the normals cancel, and the layers meet further along the faces.
        let [own, next, _] = darts[0].1.cycle().map(|dart| layers.sides.position(dart));
        let along = layers.sides.facet_normal(darts[0].1).cross(next - own);
        let direction = if sum.length() > 1e-3 { sum } else { along }.normalize_or_zero();
        let point = self
            .shell
            .meet(carriers, origin + direction * layers.half)?;
        (point.distance(origin) <= LONGEST_MITRE * layers.half).then_some(point)
    }

    /// The best fit to a mitre, for faces that may be bent to it: flat ones, which then break into
    /// triangles, and those with no true surface.
    pub fn best_fit(&self, darts: &[(LayerId, Dart)]) -> Result<Vec3, DeriveError> {
        let origin = self.layers.sides.position(darts[0].1);
        let normals: Vec<Vec3> = darts
            .iter()
            .map(|&(layer, dart)| self.layers.normal(layer, dart))
            .collect();
        let point = origin + best_mitre(&normals) * self.layers.half;
        let mut offsets = darts
            .iter()
            .filter_map(|it| Some(&self.layers.surfaces[it.0].as_ref()?.offset));
        let fits = offsets.all(|it| is_plane(it) || it.foot(point).height.abs() <= self.tolerance);
        // Faces that lie back to back have no fit at all.
        let advances = normals
            .iter()
            .all(|normal| normal.dot(point - origin) > self.layers.half / 8.0);
        if fits && advances {
            Ok(point)
        } else {
            Err(has_no_mitre(origin))
        }
    }

    fn place_at(&mut self, fan: &Fan, point: Vec3) {
        let point = self.shell.add_point(point);
        fan.borders
            .iter()
            .for_each(|&border| self.set_corner(border, point, point));
    }

    /// The border before `border` ends at `end`, and `border` starts at `start`.
    fn set_corner(&mut self, border: BorderId, end: PointId, start: PointId) {
        self.ends[self.layers.sides.borders[border].previous][1] = end;
        self.ends[border][0] = start;
    }

    /// An edge that comes from the one point `vertex`.
    fn add_link(
        &mut self,
        vertex: PointId,
        ends: [PointId; 2],
        carriers: [Option<Carrier>; 2],
    ) -> ChainId {
        let [first, second] = carriers;
        self.add_refined(
            Chain {
                points: ends.to_vec(),
                carriers: first.zip(second).map(Into::into),
                spine: vec![vertex; 2],
                images: ends.to_vec(),
            },
            self.tolerance,
        )
    }

    /// The point of `known` that is at `point`, or else a new one.
    fn intern(&mut self, known: &mut Vec<PointId>, point: Vec3, carriers: &[Carrier]) -> PointId {
        let same = if carriers.iter().all(is_plane) {
            self.shell.resolution
        } else {
            self.shell.gap()
        };
        let found = known
            .iter()
            .find(|&&it| self.shell.points[it].distance(point) <= same);
        found.copied().unwrap_or_else(|| {
            known.push(self.shell.add_point(point));
            known[known.len() - 1]
        })
    }

    fn place_split(&mut self, fan: &Fan) -> Result<(), DeriveError> {
        let (carriers, darts, sides) = (
            self.carriers_of(fan),
            self.darts_of(fan),
            &self.layers.sides,
        );
        let (vertex, origin) = (sides.start(darts[0].1), sides.position(darts[0].1));
        let normals: Vec<Vec3> = darts
            .iter()
            .map(|&(layer, dart)| self.layers.normal(layer, dart))
            .collect();
        let edges: Vec<Vec3> = darts
            .iter()
            .map(|it| (sides.position(it.1.next()) - origin).normalize_or_zero())
            .collect();
        let is_known = darts.iter().all(|it| self.layers.surfaces[it.0].is_some());
        let split = (is_known && darts.len() > 3)
            .then(|| {
                Star {
                    normals: &normals,
                    edges: &edges,
                    distances: &vec![1.0; normals.len()],
                }
                .split()
            })
            .flatten();

        // The nearly coplanar faces of a mesh may meet far off, past their own far sides.
        let lengths = fan.borders.iter().map(|&id| {
            let points = sides.borders[id].points.iter();
            points
                .map(|&point| self.shell.points[point].distance(origin))
                .fold(0.0, f64::max)
        });
        let (reach, fit) = (lengths.fold(f64::MAX, f64::min) / 2.0, best_mitre(&normals));
        let meet = |&(faces, offset): &([usize; 3], Vec3)| {
            let own = faces.map(|face| carriers[face].clone());
            self.shell
                .meet(&own, origin + offset * self.layers.half)
                .filter(|_| offset.distance(fit) * self.layers.half <= reach)
        };
        let points = split
            .as_ref()
            .and_then(|split| split.iter().map(meet).collect::<Option<Vec<Vec3>>>());
        let Some((split, points)) = split.zip(points) else {
            self.place_at(fan, self.best_fit(&darts)?);
            return Ok(());
        };

        let mut known = Vec::new();
        let points: Vec<PointId> = points
            .iter()
            .map(|&it| self.intern(&mut known, it, &carriers))
            .collect();
        // Each new edge is made by the first of its two faces, and found again by the second.
        let mut links: Vec<([usize; 2], ChainId)> = Vec::new();
        for (face, &border) in fan.borders.iter().enumerate() {
            let path: Vec<usize> = path_of(&split, face, darts.len()).collect();
            self.set_corner(border, points[path[0]], points[path[path.len() - 1]]);
            for pair in path
                .windows(2)
                .filter(|pair| points[pair[0]] != points[pair[1]])
            {
                if let Some(link) = links.iter().find(|link| link.0 == [pair[1], pair[0]]) {
                    self.links[border].push((link.1, false));
                    continue;
                }
                let mut shared = split[pair[0]]
                    .0
                    .into_iter()
                    .filter(|it| split[pair[1]].0.contains(it));
                let own = [(); 2].map(|()| shared.next().map(|face| carriers[face].clone()));
                let link = self.add_link(vertex, [points[pair[0]], points[pair[1]]], own);
                links.push(([pair[0], pair[1]], link));
                self.links[border].push((link, true));
            }
        }
        Ok(())
    }

    /// The points of one layer of an open fan, from where its boundary comes in to where it leaves.
    fn corner_of(&self, fan: &Fan, index: usize) -> Result<Vec<Vec3>, DeriveError> {
        let (sides, darts, carriers) = (
            &self.layers.sides,
            self.darts_of(fan),
            self.carriers_of(fan),
        );
        let (border, (layer, dart)) = (fan.borders[index], darts[index]);
        let (previous, origin) = (sides.borders[border].previous, sides.position(dart));
        let neighbours = [
            index.checked_sub(1),
            Some(index + 1).filter(|&it| it < darts.len()),
        ];
        let before =
            neighbours[0].map_or_else(|| self.rim_at(previous, true), |it| carriers[it].clone());
        let after =
            neighbours[1].map_or_else(|| self.rim_at(border, false), |it| carriers[it].clone());
        let angle: f64 = sides.around(dart).iter().map(|&it| sides.angle(it)).sum();
        let near = &darts[neighbours[0].unwrap_or(index)..=neighbours[1].unwrap_or(index)];
        if angle <= WIDEST_CORNER
            && let Some(point) = self.meet_near(&[carriers[index].clone(), before, after], near)
        {
            return Ok(vec![point]);
        }

        // Each crease ends square, and the layer goes from one to the other through its own image.
        let image = self.layers.image(layer, dart)?;
        let square_end = |neighbour: Option<usize>| {
            let Some(other) = neighbour else {
                return Ok(image);
            };
            let pair = [darts[index], darts[other]];
            let [first, second] = pair.map(|(layer, dart)| self.layers.normal(layer, dart));
            let mut all = vec![carriers[index].clone(), carriers[other].clone()];
            let along = Some(first.cross(second)).filter(|along| along.length() > 1e-6);
            all.extend(
                along.map(|along| Arc::new(OffsetSurface::Plane(Plane::through(origin, along)))),
            );
            self.meet_near(&all, &pair)
                .ok_or_else(|| has_no_mitre(origin))
        };
        Ok(vec![
            square_end(neighbours[0])?,
            image,
            square_end(neighbours[1])?,
        ])
    }

    /// `single` is the point at which all layers and both rims meet, if there is one.
    fn place_open(&mut self, fan: &Fan, single: Option<Vec3>) -> Result<(), DeriveError> {
        let (carriers, darts) = (self.carriers_of(fan), self.darts_of(fan));
        let vertex = self.layers.sides.start(darts[0].1);
        let rims = [
            self.layers.sides.borders[fan.borders[0]].previous,
            fan.borders[darts.len() - 1],
        ];
        let is_known = darts.iter().all(|it| self.layers.surfaces[it.0].is_some());
        let single = if single.is_none() && !is_known {
            Some(self.best_fit(&darts)?)
        } else {
            single
        };
        let all = [
            carriers,
            vec![self.rim_at(rims[0], true), self.rim_at(rims[1], false)],
        ]
        .concat();

        // Walk from rim to rim. Each move is an edge of one layer, and the far side of a step.
        let (mut known, mut moves) = (Vec::new(), Vec::<(BorderId, [PointId; 2])>::new());
        let mut path_ends = [PointId::NONE; 2];
        for (index, &border) in fan.borders.iter().enumerate() {
            let corner =
                single.map_or_else(|| self.corner_of(fan, index), |point| Ok(vec![point]))?;
            let corner: Vec<PointId> = corner
                .iter()
                .map(|&it| self.intern(&mut known, it, &all))
                .collect();
            self.set_corner(border, corner[0], corner[corner.len() - 1]);
            if index == 0 {
                path_ends[0] = corner[0];
            } else {
                // The crease starts where both its layers have begun, and the longer has the rest.
                let (crease, ends) = (fan.borders[index - 1], [path_ends[1], corner[0]]);
                let along = self.direction(crease, 0);
                let is_second_longer =
                    (self.shell.points[ends[0]] - self.shell.points[ends[1]]).dot(along) > 0.0;
                let start = ends[usize::from(!is_second_longer)];
                self.ends[crease][0] = start;
                self.ends[self.layers.sides.borders[border].previous][1] = start;
                moves.push((if is_second_longer { border } else { crease }, ends));
            }
            moves.extend(corner.windows(2).map(|pair| (border, [pair[0], pair[1]])));
            path_ends[1] = corner[corner.len() - 1];
        }
        moves.retain(|(_, ends)| ends[0] != ends[1]);

        // A spoke runs from the vertex to each point of the walk, between a rim or step and the next.
        let planes = moves.iter().map(|(_, [from, to])| {
            let plane = Plane::of_triangle([vertex, *to, *from].map(|it| self.shell.points[it]));
            Some(Arc::new(OffsetSurface::Plane(plane)))
        });
        let [first, last] =
            rims.map(|border| self.rims[border].as_ref().map(|rim| rim.carrier.clone()));
        let walls: Vec<Option<Carrier>> = [first].into_iter().chain(planes).chain([last]).collect();
        let tips = [path_ends[0]]
            .into_iter()
            .chain(moves.iter().map(|it| it.1[1]));
        let spoke = |(tip, walls): (PointId, &[Option<Carrier>])| {
            self.add_link(vertex, [vertex, tip], [walls[0].clone(), walls[1].clone()])
        };
        let spokes: Vec<ChainId> = tips.zip(walls.windows(2)).map(spoke).collect();
        (self.spokes[rims[0]][1], self.spokes[rims[1]][0]) = (spokes[0], spokes[spokes.len() - 1]);
        for (index, &(border, ends)) in moves.iter().enumerate() {
            let (layer, plane) = (
                self.layers.sides.borders[border].layer,
                walls[index + 1].clone(),
            );
            let link = self.add_link(vertex, ends, [self.offset_of(layer), plane.clone()]);
            self.links[border].push((link, true));
            self.shell.patches.push(Patch {
                face: self.layers.sides.layers[layer].face,
                carrier: plane,
                surface: Surface::Plane,
                sense: 1.0,
                loops: vec![vec![
                    (spokes[index + 1], true),
                    (link, false),
                    (spokes[index], false),
                ]],
                triangles: Vec::new(),
                tolerance: self.tolerance,
                is_inverted: false,
            });
        }
        Ok(())
    }
}

//! Trims faces whose common neighbour has been overrun.
//!
//! An edge that a feature has moved may cross another edge of its face, as where a fillet passes
//! over a hole or overhangs the side of a plate. Between the two crossings the face is inside out,
//! and is bounded by two paths. That *lens* is removed, and the faces beyond its two paths are
//! extended or cut until they meet each other.

use rustc_hash::FxHashSet;

use super::{Dart, Misfit, Solid};
use crate::brep::{FaceId, VertexId};
use crate::features::curves;
use crate::math::{IdVec, Vec3};

/// Trimming a face may make its own edges cross, but seldom those of a third.
pub const MAX_ROUNDS: usize = 8;

type DartsByVertex = IdVec<VertexId, Vec<Dart>>;

/// Where a face is inside out.
pub struct Lens {
    /// Its two sides, each from its first crossing to its second. The face is on the left of the
    /// first, and on the right of the second.
    pub paths: [Vec<Dart>; 2],
    pub misfit: Misfit,
}

/// A side of a lens while it is closed.
struct Path<'a> {
    darts: &'a [Dart],
    /// The hand on which the faces beyond it are: 0 for the left.
    beyond: usize,
    /// The dart that the new edges have come to.
    current: usize,
}

impl Solid {
    /// Closes every lens.
    pub fn trim_overruns(&mut self) -> Result<(), Misfit> {
        for round in 1.. {
            let (lenses, darts) = self.find_lenses()?;
            if lenses.is_empty() {
                break;
            }
            for lens in lenses {
                self.close_lens(&lens, &darts)
                    .filter(|()| round <= MAX_ROUNDS)
                    .ok_or(lens.misfit)?;
            }
            self.collapse();
        }
        Ok(())
    }

    /// Splits the edges that cross. Returns lenses that share no edge, and the darts at each vertex.
    pub fn find_lenses(&mut self) -> Result<(Vec<Lens>, DartsByVertex), Misfit> {
        self.split_at_crossings();
        let (darts, mut touched) = (self.darts_by_vertex(), FxHashSet::default());
        let mut lenses = Vec::new();
        for (vertex, leaving) in darts.entries().filter(|it| it.1.len() >= 4) {
            for &dart in leaving.iter().filter(|&&it| self.starts_lens(it, &darts)) {
                let misfit = Misfit(self.vertices[vertex]);
                let paths = self.lens_from(dart, &darts).ok_or(misfit)?;
                // Each is found from both its ends.
                let edges = paths.iter().flatten().map(|it| it.edge);
                if edges.clone().all(|edge| !touched.contains(&edge)) {
                    touched.extend(edges);
                    lenses.push(Lens { paths, misfit });
                }
            }
        }
        Ok((lenses, darts))
    }

    fn is_loose(&self, dart: Dart) -> bool {
        self.faces[self.beside(dart)[0]].is_overrun
            && self
                .along(dart, 0.0)
                .distance(self.vertices[self.start(dart)])
                > 64.0 * self.fit()
    }

    /// Whether the face on a dart's left crosses itself at the dart's start, and is inside out on
    /// the dart's right.
    fn starts_lens(&self, dart: Dart, darts: &DartsByVertex) -> bool {
        if self.is_loose(dart) {
            return true;
        }
        let face = self.beside(dart)[0];
        let leaving = darts[self.start(dart)].iter();
        let own = leaving.filter(|&&it| self.beside(it).contains(&face));
        let is_changed = own.clone().any(|it| self.edges[it.edge].origin.is_none());
        if own.clone().count() != 4 || !is_changed {
            return false;
        }
        // Around a vertex where a boundary only touches itself, its edges leave and arrive in turn.
        let turn = |it: &&Dart| {
            (self.bearing(**it, face) - self.bearing(dart, face)).rem_euclid(std::f64::consts::TAU)
        };
        let next = own
            .filter(|&&it| it != dart)
            .min_by(|a, b| turn(a).total_cmp(&turn(b)));
        next.is_some_and(|&next| self.beside(next)[1] != face)
    }

    /// `None` if what is inside out there has more than two crossings.
    fn lens_from(&self, first: Dart, darts: &DartsByVertex) -> Option<[Vec<Dart>; 2]> {
        let face = self.beside(first)[0];
        let follow = |first: Dart| {
            let mut path = vec![first];
            while path.len() <= self.edges.len() {
                let leaving = darts[self.start(path[path.len() - 1].reversed())]
                    .iter()
                    .copied();
                match *Vec::from_iter(leaving.filter(|&it| self.beside(it)[0] == face)) {
                    [only] if !self.is_loose(only) => path.push(only),
                    ref several => {
                        return Some((
                            path,
                            *several.iter().find(|&&it| self.starts_lens(it, darts))?,
                        ));
                    }
                }
            }
            None
        };
        let (there, second) = follow(first)?;
        let (back, third) = follow(second)?;
        let back = back.into_iter().rev().map(Dart::reversed).collect();
        (third == first && second != first).then_some([there, back])
    }

    /// Walks along both paths, and adds an edge for each pair of the faces beyond them that meet.
    pub fn close_lens(&mut self, lens: &Lens, darts: &DartsByVertex) -> Option<()> {
        let mut paths = [0, 1].map(|own| Path {
            darts: &lens.paths[own],
            beyond: 1 - own,
            current: 0,
        });
        let mut from = self.start(paths[0].darts[0]);
        let last = self.start(paths[0].darts.last()?.reversed());
        // The new edges lie beside a path along which the face is sharp, or else between the two.
        let is_sharp = |path: &Path| {
            self.normals(path.darts[0])
                .is_some_and(|[a, b]| a.distance(b) > 1e-3)
        };
        let sharp = paths.iter().position(is_sharp);
        let guides = [0, 1].map(|own| self.polyline_of(paths[sharp.unwrap_or(own)].darts));
        let mut moved = Vec::new();
        loop {
            let faces =
                [1, 0].map(|it| self.beside(paths[it].darts[paths[it].current])[paths[it].beyond]);
            // On each path, the next edge that parts two of its faces, and where it meets the other's.
            let mut events = [None; 2];
            for (own, path) in paths.iter_mut().enumerate() {
                let is_same = |it: &Dart| self.beside(*it)[path.beyond] == faces[1 - own];
                path.current += path.darts[path.current + 1..]
                    .iter()
                    .take_while(|it| is_same(it))
                    .count();
                if let Some(&next) = path.darts.get(path.current + 1) {
                    let side = self.third_dart(next, path.darts[path.current], darts)?;
                    let point = self.piercing(side, &self.faces[faces[own]].surface);
                    events[own] = Some((side, point));
                }
            }
            let progress = |point: Vec3| place_on(&guides[1], point);
            let points = events.iter().flatten().filter_map(|event| event.1);
            let to = match points.min_by(|a, b| progress(*a).total_cmp(&progress(*b))) {
                Some(point) => self.add_vertex(point),
                None => events.iter().all(Option::is_none).then_some(last)?,
            };
            let ends = [from, to].map(|it| self.vertices[it]);
            let places = guides
                .each_ref()
                .map(|guide| ends.map(|end| place_on(guide, end)));
            let way = |at: f64| {
                let [one, other] = [0, 1].map(|own| {
                    point_on(
                        &guides[own],
                        places[own][0] + (places[own][1] - places[own][0]) * at,
                    )
                });
                Some(one.midpoint(other))
            };
            let curve = self.intersection(faces, ends, way)?;
            self.add_edge(curve, [from, to], faces);
            if to == last {
                break;
            }
            for (path, event) in paths.iter_mut().zip(events) {
                if let Some((side, Some(point))) = event
                    && point.distance(ends[1]) <= 4.0 * self.touch
                {
                    moved.push((side, to));
                    path.current += 1;
                }
            }
            from = to;
        }
        for dart in lens.paths.iter().flatten() {
            self.edges[dart.edge].is_removed = true;
        }
        self.move_starts(&moved)
    }

    /// Moves a loop of a face that a blend has covered whole, so that it is a loop of the blend. If it
    /// `is_rim`, it takes the place of the blend's contact with that face.
    pub fn lift_loop(
        &mut self,
        first: Dart,
        blend: FaceId,
        is_covered: impl Fn(Vec3) -> bool,
        is_rim: bool,
    ) -> Option<()> {
        let (face, darts) = (self.beside(first)[0], self.darts_by_vertex());
        let next = |dart: &Dart| {
            let mut leaving = darts[self.start(dart.reversed())].iter().copied();
            leaving
                .find(|&it| self.beside(it)[0] == face)
                .filter(|&it| it != first)
        };
        let path: Vec<Dart> = std::iter::successors(Some(first), next)
            .take(self.edges.len())
            .collect();
        // The loop of a hole runs clockwise, and any other would take the whole face with it.
        let points = self.polyline_of(&path);
        let area: Vec3 = points
            .windows(2)
            .map(|it| (it[0] - points[0]).cross(it[1] - points[0]))
            .sum();
        let normal = self.faces[face].surface.foot(points[0])?.normal;
        let is_hole = area.dot(normal) < -0.5 * area.length();
        ((is_hole || is_rim) && points.iter().all(|&it| is_covered(it))).then_some(())?;
        for edge in self.edges.ids().filter(|_| is_rim) {
            self.edges[edge].is_removed |=
                [[face, blend], [blend, face]].contains(&self.edges[edge].faces);
        }
        let (mut vertices, mut moved) = (Vec::new(), Vec::new());
        for (index, &dart) in path.iter().enumerate() {
            let side = self.third_dart(dart, path[(index + path.len() - 1) % path.len()], &darts);
            let (start, faces) = (self.along(dart, 0.0), [blend, self.beside(dart)[1]]);
            vertices.push(self.add_vertex(match side {
                Some(side) => self.piercing(side, &self.faces[blend].surface)?,
                None => self.meeting_in_plane(faces, start, self.along(dart, 1e-3) - start)?,
            }));
            moved.extend(side.map(|side| (side, vertices[index])));
        }
        for (index, &dart) in path.iter().enumerate() {
            let (ends, faces) = (
                [vertices[index], vertices[(index + 1) % path.len()]],
                [blend, self.beside(dart)[1]],
            );
            let curve = self.intersection(faces, ends.map(|it| self.vertices[it]), |at| {
                Some(self.along(dart, at))
            })?;
            self.add_edge(curve, ends, faces);
            self.edges[dart.edge].is_removed = true;
        }
        self.move_starts(&moved)
    }

    /// Starts each dart at another vertex on its curve.
    pub fn move_starts(&mut self, moved: &[(Dart, VertexId)]) -> Option<()> {
        for &(dart, vertex) in moved {
            self.edges[dart.edge].ends[dart.end] = vertex;
        }
        moved
            .iter()
            .try_for_each(|(dart, _)| self.retrim(dart.edge).ok())
    }

    /// The one other dart at the vertex between two darts of a path.
    pub fn third_dart(&self, leaving: Dart, arriving: Dart, darts: &DartsByVertex) -> Option<Dart> {
        let all = darts[self.start(leaving)].iter().copied();
        let mut others = all.filter(|&it| it != leaving && it != arriving.reversed());
        others.next().filter(|_| others.next().is_none())
    }

    fn polyline_of(&self, path: &[Dart]) -> Vec<Vec3> {
        let mut points = vec![self.along(path[0], 0.0)];
        for &dart in path {
            let count = curves::samples(&self.edges[dart.edge].curve).len() - 1;
            points.extend((1..=count).map(|step| self.along(dart, step as f64 / count as f64)));
        }
        points
    }
}

/// The nearest point of a polyline, as the index of its side plus the fraction of that.
fn place_on(polyline: &[Vec3], point: Vec3) -> f64 {
    let place = |(side, index): (&[Vec3], u32)| {
        let fraction = (point - side[0]).dot(side[1] - side[0]) / side[0].distance_squared(side[1]);
        f64::from(index) + fraction.clamp(0.0, 1.0)
    };
    let distance = |place: &f64| point_on(polyline, *place).distance(point);
    let places = polyline.windows(2).zip(0..).map(place);
    places
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0.0)
}

fn point_on(polyline: &[Vec3], place: f64) -> Vec3 {
    let side = (place as usize).min(polyline.len() - 2);
    polyline[side].lerp(polyline[side + 1], place - side as f64)
}

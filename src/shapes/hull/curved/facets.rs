//! The exact hull of the samples, with each facet on its true surface.
//!
//! A sampled ruling is exposed on the true hull, so it is an edge of the samples' hull, and a flat
//! face is a facet. What remains is that a point may lie beyond the plane of a neighbouring strip
//! between two rulings. Such a strip is split under that point, as in a conforming Delaunay
//! triangulation, until each facet lies on one face.

use rustc_hash::FxHashSet;

use super::bridge::{Bridge, Envelope};
use super::generator::PAST_BORDER;
use super::roots::root;
use super::sampling::Samples;
use crate::geometry::{Mesh, MeshFacet, Surface, SurfaceSet};
use crate::math::{Jagged, Plane, Vec3, angle_of, cluster_points};
use crate::shapes::hull::Polytope;

/// Each round at least halves the strips at fault.
const MAX_ROUNDS: usize = 12;

/// The part of a bridge from one ruling to the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Strip {
    bridge: u32,
    index: u32,
}

/// What a facet lies on.
#[derive(Clone, Copy, PartialEq)]
enum Face {
    Flat,
    Bridge(u32),
    Generator(u32),
}

pub struct Faceter<'a> {
    envelope: &'a Envelope<'a>,
    bridges: &'a [Bridge<'a>],
    /// That of each bridge, if it has any width.
    surfaces: Vec<Option<Surface>>,
    samples: Samples,
    /// The generators that are points, and may be vertices.
    points: Vec<u32>,
    tolerance: f64,
}

/// The samples, welded.
struct Vertices {
    points: Vec<Vec3>,
    /// The vertex of each of [`Faceter::points`].
    of_points: Vec<u32>,
    /// The vertex of each of [`Samples::inner`].
    of_inner: Vec<u32>,
    /// The spheres and tori through each vertex.
    generators: Jagged<u32>,
    /// The strips at each vertex, with the side of the strip that it is on.
    strips: Jagged<(Strip, u8)>,
}

impl<'a> Faceter<'a> {
    pub fn new(envelope: &'a Envelope<'a>, samples: Samples, tolerance: f64) -> Self {
        Self {
            envelope,
            bridges: &envelope.bridges,
            surfaces: envelope
                .bridges
                .iter()
                .map(|bridge| bridge.surface(envelope.accuracy))
                .collect(),
            samples,
            points: envelope
                .candidates()
                .filter(|it| it.1.is_point())
                .map(|it| it.0)
                .collect(),
            tolerance,
        }
    }

    /// `known` surfaces are preferred to the same in other frames. `None` if the hull is flat, or
    /// if faces with no closed form keep the facets from coming within the tolerance.
    pub fn mesh(mut self, known: &[Surface]) -> Option<Mesh> {
        for round in 1..=MAX_ROUNDS {
            let vertices = self.vertices();
            let Polytope::Solid { polygons, planes } = Polytope::of(&vertices.points) else {
                return None;
            };
            let facets = polygons.iter().zip(&planes);
            let faces: Vec<Option<Face>> = facets
                .map(|(corners, plane)| self.face_of(&vertices, corners, plane))
                .collect();
            let is_changed = round < MAX_ROUNDS
                && (self.drop_hidden_points(&vertices, &polygons, &faces)
                    || self.refine(&vertices, &polygons, &faces));
            if !is_changed {
                let is_close = |(face, plane): (&Option<Face>, &Plane)| {
                    face.is_some() || self.is_within(plane, self.tolerance)
                };
                return (faces.iter().zip(&planes).all(is_close))
                    .then(|| self.assemble(&vertices.points, polygons, &planes, &faces, known));
            }
        }
        None
    }

    fn vertices(&self) -> Vertices {
        let (envelope, rulings) = (self.envelope, &self.samples.rulings);
        let point_of = |&number: &u32| (envelope.generator(number).center, number);
        let mut all: Vec<(Vec3, u32)> = self.points.iter().map(point_of).collect();
        // The first of a cluster stands for it. The end rulings are in the planes of flat faces.
        let mut starts = Vec::new();
        for is_whole in [false, true] {
            starts.clear();
            for (bridge, rulings) in self.bridges.iter().zip(rulings) {
                starts.push(all.len());
                let step = if is_whole { 1 } else { rulings.len() - 1 };
                for ruling in rulings.iter().step_by(step) {
                    all.extend(ruling.ends.into_iter().zip(bridge.generators));
                }
            }
        }
        let first_inner = all.len();
        all.extend(&self.samples.inner);
        let places: Vec<Vec3> = all.iter().map(|sample| sample.0).collect();
        let (clusters, count) = cluster_points(&places, envelope.accuracy.weld);
        let mut points = vec![Vec3::ZERO; count];
        for (&cluster, &place) in clusters.iter().zip(&places).rev() {
            points[cluster as usize] = place;
        }

        // A point on a border may lie on other generators than its own.
        let mut on: Vec<(u32, u32)> = clusters
            .iter()
            .zip(&all)
            .map(|(&it, sample)| (sample.1, it))
            .collect();
        let mut inner = on.split_off(first_inner);
        on.sort_unstable();
        on.dedup();
        for (number, vertex) in on {
            let holds = |rival: &&u32| {
                let generator = envelope.generator(**rival);
                !generator.is_point()
                    && generator.distance(points[vertex as usize]) <= 2.0 * envelope.accuracy.weld
            };
            let rivals = envelope.rivals[number as usize].iter();
            inner.extend(rivals.filter(holds).map(|&rival| (rival, vertex)));
        }
        let mut on = inner;
        on.sort_unstable();
        on.dedup();

        let rims = self.rims(&on, &points);
        let mut strips = Vec::new();
        for (number, bridge) in self.bridges.iter().enumerate() {
            let ends = &clusters[starts[number]..][..2 * rulings[number].len()];
            for (index, [before, after]) in (0..).zip(ends.as_chunks::<2>().0.array_windows()) {
                let strip = Strip {
                    bridge: number as u32,
                    index,
                };
                for side in 0..2 {
                    let (chord, generator) = ([before[side], after[side]], bridge.generators[side]);
                    let between =
                        self.rim_between(generator, &rims[generator as usize], chord, &points);
                    let vertices = chord.into_iter().chain(between);
                    strips.extend(vertices.map(|vertex| (vertex, (strip, side as u8))));
                }
            }
        }
        let round = on.iter().filter(|it| envelope.generator(it.0).radius > 0.0);
        Vertices {
            of_points: clusters[..self.points.len()].to_vec(),
            of_inner: clusters[first_inner..].to_vec(),
            generators: Jagged::collect(count, round.map(|&(number, vertex)| (vertex, number))),
            strips: Jagged::collect(count, strips.iter().copied()),
            points,
        }
    }

    /// For each generator that is an ellipse, the vertices `on` it with their angles, ascending.
    fn rims(&self, on: &[(u32, u32)], points: &[Vec3]) -> Vec<Vec<(f64, u32)>> {
        let mut rims = vec![Vec::new(); self.envelope.generators.len()];
        for &(number, vertex) in on {
            let angle = self.angle_on(number, points[vertex as usize]);
            rims[number as usize].extend(angle.map(|angle| (angle, vertex)));
        }
        rims.iter_mut()
            .for_each(|rim| rim.sort_by(|a, b| a.0.total_cmp(&b.0)));
        rims
    }

    fn angle_on(&self, number: u32, point: Vec3) -> Option<f64> {
        let generator = self.envelope.generator(number);
        let disc = generator.disc.filter(|_| generator.radius == 0.0)?;
        Some(angle_of(disc.local(point - generator.center)))
    }

    /// The vertices that the face beyond an ellipse has put between the ends of a chord.
    fn rim_between(
        &self,
        number: u32,
        rim: &[(f64, u32)],
        chord: [u32; 2],
        points: &[Vec3],
    ) -> Vec<u32> {
        let [Some(one), Some(other)] = chord.map(|end| self.angle_on(number, points[end as usize]))
        else {
            return Vec::new();
        };
        let (low, high) = (one.min(other), one.max(other));
        let vertices = if high - low < std::f64::consts::PI {
            let first = rim.partition_point(|it| it.0 <= low);
            [
                &rim[first..first.max(rim.partition_point(|it| it.0 < high))],
                &[],
            ]
        } else {
            [
                &rim[..rim.partition_point(|it| it.0 < low)],
                &rim[rim.partition_point(|it| it.0 <= high)..],
            ]
        };
        vertices.into_iter().flatten().map(|it| it.1).collect()
    }

    /// `None` if the corners are on no one face.
    fn face_of(&self, vertices: &Vertices, corners: &[u32], plane: &Plane) -> Option<Face> {
        let spans = |&&(strip, _): &&(Strip, u8)| {
            let mut sides = [false; 2];
            let is_on = |&corner: &u32| {
                let uses = vertices.strips[corner as usize]
                    .iter()
                    .filter(|it| it.0 == strip);
                uses.fold(false, |_, it| {
                    sides[usize::from(it.1)] = true;
                    true
                })
            };
            self.surfaces[strip.bridge as usize].is_some()
                && corners.iter().all(is_on)
                && sides == [true; 2]
        };
        // An apex is on every strip of its cone.
        let strips = corners
            .iter()
            .map(|&corner| &vertices.strips[corner as usize]);
        if let Some((strip, _)) = strips.min_by_key(|strips| strips.len())?.iter().find(spans) {
            return Some(Face::Bridge(strip.bridge));
        }

        let holds_all = |number: &&u32| {
            corners
                .iter()
                .all(|&corner| vertices.generators[corner as usize].contains(number))
        };
        let mut round = vertices.generators[corners[0] as usize]
            .iter()
            .filter(holds_all);
        // The corners of a flat face may all be on a sphere that it cuts, or on top of a torus.
        let has_normal = |number: &&u32| {
            let generator = self.envelope.generator(**number);
            generator.domain.contains(plane.normal)
                && generator
                    .disc
                    .is_none_or(|it| it.axis.cross(plane.normal).length() > PAST_BORDER)
        };
        match round.clone().find(has_normal) {
            Some(&number) => Some(Face::Generator(number)),
            None if self.is_within(plane, self.envelope.accuracy.weld) => Some(Face::Flat),
            None => round.next().map(|&number| Face::Generator(number)),
        }
    }

    /// Whether the true hull ends within `distance` of a facet's plane.
    fn is_within(&self, plane: &Plane, distance: f64) -> bool {
        let mut curved = self.envelope.generators.iter().filter(|it| !it.is_point());
        !curved.any(|generator| generator.exceeds(plane.normal, plane.offset + distance))
    }

    /// A point may be inside the true hull and yet outside the facets. A true vertex, unlike it,
    /// ends a ruling or has only flat faces. Gives whether there were any such.
    fn drop_hidden_points(
        &mut self,
        vertices: &Vertices,
        polygons: &Jagged<u32>,
        faces: &[Option<Face>],
    ) -> bool {
        let astray = polygons
            .iter()
            .zip(faces)
            .filter(|(_, face)| face.is_none());
        let corners: FxHashSet<u32> = astray.flat_map(|(corners, _)| corners).copied().collect();
        let (count, mut own) = (self.points.len(), vertices.of_points.iter());
        self.points.retain(|_| {
            own.next().is_some_and(|it| {
                !corners.contains(it) || !vertices.strips[*it as usize].is_empty()
            })
        });
        self.points.len() < count
    }

    /// Changes the samples about the facets that are on no face or too deep. Gives whether it did.
    fn refine(
        &mut self,
        vertices: &Vertices,
        polygons: &Jagged<u32>,
        faces: &[Option<Face>],
    ) -> bool {
        let (mut splits, mut intruders, mut added) =
            (Vec::new(), FxHashSet::<u32>::default(), Vec::new());
        for (corners, face) in polygons.iter().zip(faces) {
            let is_inner = |corner: &&u32| vertices.strips[**corner as usize].is_empty();
            match *face {
                Some(Face::Generator(number)) => {
                    added.extend(self.deep_point(vertices, corners, number))
                }
                Some(_) => {}
                None => {
                    let has_border = !corners.iter().all(|corner| is_inner(&corner));
                    intruders.extend(corners.iter().filter(is_inner).filter(|_| has_border));
                    self.split_under(vertices, corners, &mut splits);
                }
            }
        }
        let count = self.samples.inner.len();
        let mut own = vertices.of_inner.iter();
        self.samples
            .inner
            .retain(|_| own.next().is_some_and(|it| !intruders.contains(it)));
        let is_changed =
            self.samples.inner.len() < count || !splits.is_empty() || !added.is_empty();
        self.samples.inner.extend(added);
        for (bridge, parameter) in splits {
            let rulings = &mut self.samples.rulings[bridge as usize];
            let ruling = self.bridges[bridge as usize].bisector.at(parameter);
            let place = rulings.partition_point(|it| it.parameter < parameter);
            let is_known =
                |it: &super::bisector::Ruling| it.is_near(&ruling, self.envelope.accuracy.weld);
            if !rulings[place.saturating_sub(1)..]
                .iter()
                .take(2)
                .any(is_known)
            {
                rulings.insert(place, ruling);
            }
        }
        is_changed
    }

    /// The point of a sphere or a torus above the deepest part of a facet, if that is too deep.
    fn deep_point(&self, vertices: &Vertices, corners: &[u32], number: u32) -> Option<(Vec3, u32)> {
        let generator = self.envelope.generator(number);
        let points = corners
            .iter()
            .map(|&corner| vertices.points[corner as usize]);
        let centroid = points.clone().sum::<Vec3>() / corners.len() as f64;
        let sides = points.clone().zip(points.cycle().skip(1));
        let probes = sides.map(|(from, to)| from.midpoint(to)).chain([centroid]);
        let (depth, deepest) = probes
            .map(|probe| (generator.distance(probe), probe))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let core = generator.core_near(deepest);
        let normal = (deepest - core).try_normalize()?;
        (depth > self.tolerance && self.envelope.is_outermost(number, normal))
            .then(|| (core + normal * generator.radius, number))
    }

    /// Adds the parameters at which the corners of a facet project onto the strips that they break.
    fn split_under(&self, vertices: &Vertices, corners: &[u32], splits: &mut Vec<(u32, f64)>) {
        let on_borders = corners
            .iter()
            .filter(|&&it| !vertices.strips[it as usize].is_empty());
        for &(strip, side) in corners.iter().flat_map(|&it| &vertices.strips[it as usize]) {
            let bisector = &self.bridges[strip.bridge as usize].bisector;
            let rulings = &self.samples.rulings[strip.bridge as usize][strip.index as usize..];
            let [from, to] = [0, 1].map(|end| rulings[end].ends[usize::from(side)]);
            let bracket = [0, 1].map(|end| rulings[end].parameter);
            for &corner in on_borders.clone() {
                let point = vertices.points[corner as usize];
                let is_own = vertices.strips[corner as usize]
                    .iter()
                    .any(|it| it.0 == strip);
                if !is_own && (point - from).dot(point - to) < 0.0 {
                    let along =
                        |at| (bisector.at(at).ends[usize::from(side)] - point).dot(to - from);
                    splits.push((strip.bridge, root(along, bracket)));
                }
            }
        }
    }

    fn assemble(
        &self,
        points: &[Vec3],
        polygons: Jagged<u32>,
        planes: &[Plane],
        faces: &[Option<Face>],
        known: &[Surface],
    ) -> Mesh {
        let mut set = SurfaceSet::new(self.envelope.accuracy.slack);
        known.iter().for_each(|surface| _ = set.intern(surface));
        let mut number_of = |surface: Option<&Surface>| surface.map_or(0, |it| set.intern(it));
        let of_bridges: Vec<u32> = self
            .surfaces
            .iter()
            .map(|it| number_of(it.as_ref()))
            .collect();
        let generators = self.envelope.generators.iter();
        let of_generators: Vec<u32> = generators
            .map(|it| number_of(it.surface().as_ref()))
            .collect();
        let facet = |(&plane, face): (&Plane, &Option<Face>)| MeshFacet {
            plane,
            surface: match *face {
                Some(Face::Bridge(number)) => of_bridges[number as usize],
                Some(Face::Generator(number)) => of_generators[number as usize],
                Some(Face::Flat) | None => 0,
            },
        };
        let mut mesh = Mesh {
            points: Vec::new(),
            polygons,
            facets: planes.iter().zip(faces).map(facet).collect(),
            surfaces: (0..set.count() as u32)
                .map(|it| set.get(it).clone())
                .collect(),
            convex: true,
        };
        let mut numbers = vec![None; points.len()];
        for corner in mesh.polygons.items_mut() {
            *corner = *numbers[*corner as usize].get_or_insert_with(|| {
                mesh.points.push(points[*corner as usize]);
                mesh.points.len() as u32 - 1
            });
        }
        mesh
    }
}

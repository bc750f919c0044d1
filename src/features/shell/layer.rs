//! The moved boundary, as triangles between the ends of rays.
//!
//! Each triangle is the top of a prism that stands on the solid. Where prisms do not share their
//! sides, *walls* close them. A wall lies within other prisms, unless it is the rim of an opening.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Boundary;
use super::carrier::{Carrier, meet};
use super::face::Form;
use crate::geometry::{Mesh, Surface};
use crate::math::{Affine, Plane, Vec3, ascending};
use crate::shapes::{Bundles, Ray};

/// Stands for the surface of facets that should end up inside other prisms.
pub const HIDDEN: Surface = Surface::Implicit {
    name: 0,
    frame: Affine::IDENTITY,
};

/// A side is halved at most so many times.
const MAX_HALVINGS: usize = 8;

/// An index into [`Layer::rays`].
pub type RayId = u32;

/// What a triangle lies on.
#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    /// The surface that a face moves to.
    Face(usize),
    /// A facet of an open face, in its own plane.
    Facet(usize, Plane),
    /// An entry of [`Layer::surfaces`].
    Surface(usize),
    Hidden,
}

#[derive(Default)]
pub struct Layer {
    pub rays: Vec<Ray>,
    /// The point of the solid that each ray starts from.
    pub feet: Vec<u32>,
    /// The rays that stop short of their surface.
    pub stopped: FxHashSet<RayId>,
    /// For each face, the normal ray from each of its points.
    pub images: Vec<FxHashMap<u32, RayId>>,
    /// Counter-clockwise seen from the front.
    pub triangles: Vec<([RayId; 3], Label)>,
    pub surfaces: Vec<Surface>,
    /// The entry of `surfaces` for each wall that is a rim, by its feet, ascending.
    pub rims: FxHashMap<[u32; 2], usize>,
}

impl Layer {
    pub fn add_ray(&mut self, foot: u32, ray: Ray) -> RayId {
        self.rays.push(ray);
        self.feet.push(foot);
        self.rays.len() as RayId - 1
    }

    pub fn add_surface(&mut self, surface: Surface) -> usize {
        self.surfaces.push(surface);
        self.surfaces.len() - 1
    }

    pub fn vertex(&self, ray: RayId) -> Vec3 {
        self.rays[ray as usize].vertex
    }

    /// Straightens a ray, and gives it another end.
    pub fn redirect(&mut self, ray: RayId, end: Vec3) {
        let own = &mut self.rays[ray as usize];
        *own = Ray::new(own.foot, end);
    }

    pub fn image(&self, face: usize, point: u32) -> RayId {
        self.images[face][&point]
    }

    pub fn add_triangle(&mut self, rays @ [a, b, c]: [RayId; 3], label: Label) {
        if a != b && b != c && c != a {
            let is_short = rays.iter().any(|ray| self.stopped.contains(ray));
            self.triangles
                .push((rays, if is_short { Label::Hidden } else { label }));
        }
    }

    /// Twice the vector area.
    pub fn area(&self, rays: [RayId; 3]) -> Vec3 {
        let [a, b, c] = rays.map(|ray| self.vertex(ray));
        (b - a).cross(c - a)
    }

    /// Divides it along a diagonal that does not fold it, and else along the shorter.
    pub fn add_quad(&mut self, [a, b, c, d]: [RayId; 4], label: Label) {
        let cost = |[one, other]: &[[RayId; 3]; 2]| {
            let folds = self.area(*one).dot(self.area(*other)) < 0.0;
            (folds, self.vertex(one[0]).distance(self.vertex(one[2])))
        };
        let [first, second] = [[[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]];
        let is_second_better = cost(&second) < cost(&first);
        for triangle in if is_second_better { second } else { first } {
            self.add_triangle(triangle, label);
        }
    }

    /// Halves the sides that sag too far from the surface of a face.
    pub fn refine(&mut self, boundary: &Boundary) {
        let mut first_new = 0;
        for _ in 0..MAX_HALVINGS {
            let mut sides: Vec<([RayId; 2], usize)> = Vec::new();
            for &([a, b, c], label) in &self.triangles {
                if let Label::Face(face) = label {
                    let own = [[a, b], [b, c], [c, a]].map(|side| (ascending(side), face));
                    sides.extend(own.into_iter().filter(|side| side.0[1] >= first_new));
                }
            }
            sides.sort_unstable();
            sides.dedup();
            let uses = sides.par_chunk_by(|a, b| a.0 == b.0);
            let splits: Vec<([RayId; 2], Vec3)> = uses
                .filter_map(|uses| Some((uses[0].0, self.middle(boundary, uses)?)))
                .collect();
            if splits.is_empty() {
                break;
            }
            first_new = self.rays.len() as RayId;
            let mut middles = FxHashMap::default();
            for (side, vertex) in splits {
                let (ray, foot) = (self.rays[side[0] as usize], self.feet[side[0] as usize]);
                let end = if ray.end == ray.vertex {
                    vertex
                } else {
                    ray.end
                };
                middles.insert(side, self.add_ray(foot, Ray { end, vertex, ..ray }));
            }
            self.split(&middles);
        }
    }

    /// The true middle of a side, which is given with each of its faces, if it sags too far.
    fn middle(&self, boundary: &Boundary, uses: &[([RayId; 2], usize)]) -> Option<Vec3> {
        let (side, precision) = (uses[0].0, boundary.precision);
        let feet = ascending(side.map(|ray| self.feet[ray as usize]));
        let surface = |&(_, face): &(_, usize)| {
            let face = &boundary.faces[face];
            face.surface_at(face.distance)
        };
        let surfaces: Vec<Carrier> = uses.iter().filter_map(surface).collect();
        let [from, to] = side.map(|ray| self.vertex(ray));
        let middle = from.midpoint(to);
        let sags = |it: &&Carrier| !it.is_plane() && it.height(middle).abs() > precision.tolerance;
        let curved = surfaces.iter().find(sags)?;
        let on_all = meet(&surfaces, middle, precision);
        let found = on_all.filter(|it| it.distance(middle) <= from.distance(to));
        Some(found.unwrap_or_else(|| curved.project(middle)))
            .filter(|it| it.is_finite() && (feet[0] == feet[1] || !self.rims.contains_key(&feet)))
    }

    /// Splits each triangle at the `middles` of its sides, the longest first.
    fn split(&mut self, middles: &FxHashMap<[RayId; 2], RayId>) {
        let mut pending = std::mem::take(&mut self.triangles);
        while let Some(([a, b, c], label)) = pending.pop() {
            let turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
            let split =
                turns.filter_map(|it| Some((it, *middles.get(&ascending([it[0], it[1]]))?)));
            let length = |it: &[RayId; 3]| self.vertex(it[0]).distance(self.vertex(it[1]));
            match split.max_by(|a, b| length(&a.0).total_cmp(&length(&b.0))) {
                Some(([from, to, apex], middle)) => {
                    pending
                        .extend([[from, middle, apex], [middle, to, apex]].map(|it| (it, label)));
                }
                None => self.triangles.push(([a, b, c], label)),
            }
        }
    }

    /// The plane of a triangle, if that is known exactly, and the number of its surface: the faces
    /// come first, then [`Self::surfaces`], and last [`HIDDEN`].
    fn support(
        &self,
        boundary: &Boundary,
        rays: [RayId; 3],
        label: Label,
    ) -> (usize, Option<Plane>) {
        let hidden = (boundary.faces.len() + self.surfaces.len(), None);
        let face = match label {
            Label::Face(face) => face,
            Label::Facet(face, plane) => return (face, Some(plane)),
            Label::Surface(surface) => return (boundary.faces.len() + surface, None),
            Label::Hidden => return hidden,
        };
        let own = &boundary.faces[face];
        let (Form::Flat(_), Some(Carrier::Plane(plane))) =
            (&own.form, own.surface_at(own.distance))
        else {
            return (face, None);
        };
        let heights = rays.map(|ray| plane.distance(self.vertex(ray)).abs());
        let (error, precision) = (Vec3::from(heights).max_element(), boundary.precision);
        if error <= precision.resolution {
            let is_reversed = self.area(rays).dot(plane.normal) < 0.0;
            (
                face,
                Some(if is_reversed { plane.flipped() } else { plane }),
            )
        } else if error <= precision.tolerance {
            (face, None)
        } else {
            hidden
        }
    }

    /// A surface that winds around a point once for the solid, and once more for each prism that
    /// holds it. For a move inward it is once less.
    pub fn into_mesh(self, boundary: &Boundary, is_outward: bool) -> Mesh {
        let count = boundary.faces.len() + self.surfaces.len() + 1;
        let mut by_surface = vec![Vec::new(); count];
        for &(rays, label) in &self.triangles {
            let (surface, plane) = self.support(boundary, rays, label);
            by_surface[surface].push((rays, plane));
        }
        let moved = boundary
            .faces
            .par_iter()
            .zip(&by_surface)
            .map(|(face, own)| {
                let mut rays: Vec<RayId> = own.iter().flat_map(|it| it.0).collect();
                rays.sort_unstable();
                rays.dedup();
                let points: Vec<Vec3> = rays.iter().map(|&ray| self.vertex(ray)).collect();
                let surface =
                    (!points.is_empty()).then(|| face.moved_surface(&points, boundary.places));
                surface.flatten().unwrap_or(HIDDEN)
            });
        let surfaces = [moved.collect(), self.surfaces, vec![HIDDEN]].concat();

        let mut bundles = Bundles::new();
        self.rays.into_iter().for_each(|it| _ = bundles.add_ray(it));
        let mut numbers = Vec::new();
        for (surface, triangles) in surfaces.into_iter().zip(by_surface) {
            numbers.push(bundles.begin(surface));
            for ([a, b, c], plane) in triangles {
                if is_outward {
                    bundles.add_polygon(&[a, b, c], plane);
                } else {
                    bundles.add_polygon(&[a, c, b], plane.map(|it| it.flipped()));
                }
            }
        }
        let wall_surface = |side: [RayId; 2]| {
            let rim = self
                .rims
                .get(&ascending(side.map(|it| self.feet[it as usize])));
            numbers[rim.map_or(count - 1, |rim| boundary.faces.len() + rim)]
        };
        bundles.into_mesh(boundary.precision.resolution, wall_surface)
    }
}

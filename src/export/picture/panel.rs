//! One view of a scene.

use std::borrow::Cow;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::camera::Camera;
use super::occlusion::Occluders;
use super::page::{Cap, Facet, Ink, Page, Style};
use super::scene::{Fold, Line, Scene, Triangle};
use super::strokes::{Piece, strokes_of};
use super::{hatching, section};
use crate::geometry::Hidden;
use crate::math::{Bounds, Plane, Vec2, Vec3};

/// The cosine below which a plane is seen edge on.
const EDGE_ON: f64 = 1e-9;

pub struct Panel<'a> {
    scene: Cow<'a, Scene>,
    pub camera: Camera,
    /// The section's plane, if it is seen edge on. It then cuts nothing, and is drawn as a line.
    pub trace: Option<Plane>,
}

impl<'a> Panel<'a> {
    pub fn new(scene: &'a Scene, camera: Camera, section: Option<Plane>) -> Self {
        let cut = section.and_then(|plane| {
            match side_seen(&camera, plane.normal * plane.offset, plane.normal) {
                0 => None,
                side => Some(section::cut(
                    scene,
                    if side > 0 { plane } else { plane.flipped() },
                    camera.toward_viewer(),
                )),
            }
        });
        let trace = section.filter(|_| cut.is_none());
        Self {
            scene: cut.map_or(Cow::Borrowed(scene), Cow::Owned),
            camera,
            trace,
        }
    }

    /// The box round all that is drawn, as the camera projects it.
    pub fn seen(&self) -> Bounds {
        let points = self.projected();
        Bounds::of(self.scene.used_points().map(|point| points[point as usize]))
    }

    /// Makes the view as large as fits in `room` about `middle`.
    pub fn fit(&mut self, middle: Vec2, room: Vec2) {
        let seen = self.seen();
        let size = seen.size().truncate().max(Vec2::splat(1e-3));
        self.camera = self
            .camera
            .framed(seen, (room / size).min_element(), middle);
    }

    /// With no word on `hidden`, only the lines that tell of a shape's inside are dashed.
    pub fn draw(&self, hidden: Option<Hidden>, page: &mut Page) {
        let (points, blur) = (self.projected(), self.scene.space.blur * self.camera.scale);
        let first = page.facets.len();
        page.facets.par_extend(
            self.scene
                .triangles
                .par_iter()
                .filter_map(|it| self.facet(it, &points, blur)),
        );
        let opaque = page.facets[first..]
            .iter()
            .filter(|facet| facet.color[3] == u8::MAX);
        let occluders = Occluders::new(opaque.map(|facet| facet.corners).collect(), blur);
        let is_drawn = |Style { is_hidden, ink }: Style| match hidden {
            _ if !is_hidden => true,
            Some(way) => way == Hidden::Dashed && ink != Ink::Tangent,
            None => matches!(ink, Ink::Wire | Ink::InnerSheet | Ink::Net),
        };

        let lines: Vec<Line> = self
            .scene
            .lines
            .iter()
            .copied()
            .chain(self.silhouettes())
            .collect();
        let ends_of = |line: &Line| line.ends.map(|end| points[end as usize]);
        let is_end_on =
            |line: &Line| matches!(ends_of(line), [a, b] if (a - b).truncate().length() <= blur);
        let pieces_of = |line: &Line| {
            let parts = occluders
                .visible(ends_of(line), line.depth * self.camera.scale)
                .split();
            let mut pieces = SmallVec::<[Piece; 2]>::new();
            for (part, is_hidden) in parts.iter().zip([false, true]) {
                let style = Style {
                    is_hidden,
                    ink: line.ink,
                };
                let flat = ends_of(line).map(|end| end.with_z(0.0));
                pieces.extend(
                    part.of(flat)
                        .filter(|_| is_drawn(style))
                        .map(|ends| (style, ends)),
                );
            }
            pieces
        };
        let pieces = lines
            .par_iter()
            .filter(|line| !is_end_on(line))
            .flat_map_iter(pieces_of)
            .collect();
        page.strokes.extend(strokes_of(pieces));

        // A wire that points at the viewer would vanish.
        let end_on = lines
            .iter()
            .filter(|line| line.ink == Ink::Wire && is_end_on(line))
            .map(ends_of);
        let end_on = end_on
            .filter(|[a, b]| (a.z - b.z).abs() > 1.0)
            .map(|[a, b]| (a.with_z(a.z.max(b.z)), Ink::Wire));
        for (point, ink) in self
            .scene
            .dots
            .iter()
            .map(|&(point, ink)| (points[point as usize], ink))
            .chain(end_on)
        {
            let style = Style {
                is_hidden: occluders.visible([point; 2], 0.0).is_empty(),
                ink,
            };
            page.dots
                .extend(is_drawn(style).then_some((style, point.truncate())));
        }
        self.draw_caps(&points, page);
        self.draw_trace(page);
    }

    fn projected(&self) -> Vec<Vec3> {
        self.scene
            .points
            .iter()
            .map(|&point| self.camera.project(point))
            .collect()
    }

    /// None if it cannot be seen.
    fn facet(&self, triangle: &Triangle, points: &[Vec3], blur: f64) -> Option<Facet> {
        let corners @ [a, b, c] = triangle.corners.map(|corner| points[corner as usize]);
        let [one, other] = [b - a, c - a].map(Vec3::truncate);
        // The page's y runs down, so a front turns clockwise.
        let is_front = one.perp_dot(other) < 0.0;
        let color = triangle.colors[usize::from(is_front)];
        let has_width = one.perp_dot(other).abs() > blur * one.length().max(other.length());
        let normal = |normal: Vec3| self.camera.turn(if is_front { normal } else { -normal });
        (color[3] > 0 && has_width).then(|| Facet {
            corners,
            normals: triangle.normals.map(normal),
            color,
        })
    }

    fn silhouettes(&self) -> impl Iterator<Item = Line> {
        let turns_away = |fold: &&Fold| {
            let [point, _] = self.scene.at(fold.ends);
            side_seen(&self.camera, point, fold.normals[0])
                != side_seen(&self.camera, point, fold.normals[1])
        };
        let folds = self.scene.folds.iter().filter(turns_away);
        folds.map(|fold| Line {
            ends: fold.ends,
            ink: Ink::Silhouette,
            depth: 0.0,
        })
    }

    /// Nothing is left in front of a cap to hide it.
    fn draw_caps(&self, points: &[Vec3], page: &mut Page) {
        for (fill, edges) in &self.scene.caps {
            let placed = |ring: Vec<u32>| {
                ring.iter()
                    .map(|&point| points[point as usize].truncate())
                    .collect()
            };
            let loops: Vec<Vec<Vec2>> = hatching::loops(edges).into_iter().map(placed).collect();
            for ends in hatching::hatch(&loops, fill - 1, page.pen) {
                page.add_line(Ink::Hatch, ends);
            }
            let (material, color) = self.scene.regions[*fill as usize - 1].clone();
            page.caps.push(Cap {
                material,
                color,
                loops,
            });
        }
    }

    fn draw_trace(&self, page: &mut Page) {
        let Some(plane) = self.trace.filter(|plane| plane.offset.abs() <= 1.0) else {
            return;
        };
        let (seen, across) = (self.seen(), self.camera.turn(plane.normal));
        let Some(way) = Vec2::new(across.y, across.x)
            .try_normalize()
            .filter(|_| !seen.is_empty())
        else {
            return;
        };
        let start = self.camera.project(plane.normal * plane.offset).truncate();
        let middle = start + way * way.dot(seen.center().truncate() - start);
        let reach = way.abs().dot(seen.size().truncate()) / 2.0 + 12.0 * page.pen;
        page.add_line(Ink::Trace, [middle - way * reach, middle + way * reach]);
    }
}

/// 1 for the front of a plane through `point`, -1 for its back, and 0 if it is seen edge on.
fn side_seen(camera: &Camera, point: Vec3, normal: Vec3) -> i8 {
    let facing = camera.facing(point, normal);
    i8::from(facing > EDGE_ON) - i8::from(facing < -EDGE_ON)
}

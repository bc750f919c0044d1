//! One view of a scene.

use std::borrow::Cow;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::camera::Camera;
use super::occlusion::Occluders;
use super::page::{LineKind, LineStyle, Page, ProjectedTriangle, SectionCap};
use super::scene::{PictureScene, SceneLine, SceneTriangle, SmoothEdge};
use super::strokes::{StyledSegment, strokes_of};
use super::{hatching, section};
use crate::geometry::HiddenLines;
use crate::math::{Bounds, Plane, Vec2, Vec3};

/// The cosine below which a plane is seen edge on.
const EDGE_ON: f64 = 1e-9;

pub struct Viewport<'a> {
    scene: Cow<'a, PictureScene>,
    pub camera: Camera,
    /// The section's plane, if it is seen edge on. It then cuts nothing, and is drawn as a line.
    pub cutting_plane: Option<Plane>,
}

impl<'a> Viewport<'a> {
    pub fn new(scene: &'a PictureScene, camera: Camera, section: Option<Plane>) -> Self {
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
        let cutting_plane = section.filter(|_| cut.is_none());
        Self {
            scene: cut.map_or(Cow::Borrowed(scene), Cow::Owned),
            camera,
            cutting_plane,
        }
    }

    /// The box around all that is drawn, as the camera projects it.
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

    /// If `hidden` is `None`, hidden lines are dashed only for wires, inner sheets and control
    /// nets.
    pub fn draw(&self, hidden: Option<HiddenLines>, page: &mut Page) {
        let (points, epsilon) = (
            self.projected(),
            self.scene.space.epsilon * self.camera.scale,
        );
        let first = page.facets.len();
        page.facets.par_extend(
            self.scene
                .triangles
                .par_iter()
                .filter_map(|it| self.facet(it, &points, epsilon)),
        );
        let opaque = page.facets[first..]
            .iter()
            .filter(|facet| facet.color[3] == u8::MAX);
        let occluders = Occluders::new(opaque.map(|facet| facet.corners).collect(), epsilon);
        let is_drawn = |LineStyle { is_hidden, kind }: LineStyle| match hidden {
            _ if !is_hidden => true,
            Some(direction) => direction == HiddenLines::Dashed && kind != LineKind::Tangent,
            None => matches!(
                kind,
                LineKind::Wire | LineKind::InnerSheet | LineKind::ControlNet
            ),
        };

        let lines: Vec<SceneLine> = self
            .scene
            .lines
            .iter()
            .copied()
            .chain(self.silhouettes())
            .collect();
        let ends_of = |line: &SceneLine| line.ends.map(|end| points[end as usize]);
        let is_end_on = |line: &SceneLine| matches!(ends_of(line), [a, b] if (a - b).truncate().length() <= epsilon);
        let segments_of = |line: &SceneLine| {
            let parts = occluders
                .visible(ends_of(line), line.depth * self.camera.scale)
                .split();
            let mut segments = SmallVec::<[StyledSegment; 2]>::new();
            for (part, is_hidden) in parts.iter().zip([false, true]) {
                let style = LineStyle {
                    is_hidden,
                    kind: line.kind,
                };
                let flat = ends_of(line).map(|end| end.with_z(0.0));
                segments.extend(
                    part.of(flat)
                        .filter(|_| is_drawn(style))
                        .map(|ends| (style, ends)),
                );
            }
            segments
        };
        let segments = lines
            .par_iter()
            .filter(|line| !is_end_on(line))
            .flat_map_iter(segments_of)
            .collect();
        page.strokes.extend(strokes_of(segments));

        // A wire that points at the viewer would vanish.
        let end_on = lines
            .iter()
            .filter(|line| line.kind == LineKind::Wire && is_end_on(line))
            .map(ends_of);
        let end_on = end_on
            .filter(|[a, b]| (a.z - b.z).abs() > 1.0)
            .map(|[a, b]| (a.with_z(a.z.max(b.z)), LineKind::Wire));
        for (point, kind) in self
            .scene
            .dots
            .iter()
            .map(|&(point, kind)| (points[point as usize], kind))
            .chain(end_on)
        {
            let style = LineStyle {
                is_hidden: occluders.visible([point; 2], 0.0).is_empty(),
                kind,
            };
            page.dots
                .extend(is_drawn(style).then_some((style, point.truncate())));
        }
        self.draw_caps(&points, page);
        self.draw_cutting_plane(page);
    }

    fn projected(&self) -> Vec<Vec3> {
        self.scene
            .points
            .iter()
            .map(|&point| self.camera.project(point))
            .collect()
    }

    /// None if it cannot be seen.
    fn facet(
        &self,
        triangle: &SceneTriangle,
        points: &[Vec3],
        epsilon: f64,
    ) -> Option<ProjectedTriangle> {
        let corners @ [a, b, c] = triangle.corners.map(|corner| points[corner as usize]);
        let [one, other] = [b - a, c - a].map(Vec3::truncate);
        // The page's y runs down, so a front turns clockwise.
        let is_front = one.perp_dot(other) < 0.0;
        let color = triangle.colors[usize::from(is_front)];
        let has_width = one.perp_dot(other).abs() > epsilon * one.length().max(other.length());
        let normal = |normal: Vec3| self.camera.to_view(if is_front { normal } else { -normal });
        (color[3] > 0 && has_width).then(|| ProjectedTriangle {
            corners,
            normals: triangle.normals.map(normal),
            color,
        })
    }

    fn silhouettes(&self) -> impl Iterator<Item = SceneLine> {
        let is_silhouette = |smooth_edge: &&SmoothEdge| {
            let [point, _] = self.scene.at(smooth_edge.ends);
            side_seen(&self.camera, point, smooth_edge.normals[0])
                != side_seen(&self.camera, point, smooth_edge.normals[1])
        };
        let smooth_edges = self.scene.smooth_edges.iter().filter(is_silhouette);
        smooth_edges.map(|smooth_edge| SceneLine {
            ends: smooth_edge.ends,
            kind: LineKind::Silhouette,
            depth: 0.0,
        })
    }

    /// Nothing is left in front of a cap to hide it.
    fn draw_caps(&self, points: &[Vec3], page: &mut Page) {
        for (label, edges) in &self.scene.caps {
            let placed = |ring: Vec<u32>| {
                ring.iter()
                    .map(|&point| points[point as usize].truncate())
                    .collect()
            };
            let loops: Vec<Vec<Vec2>> = hatching::loops(edges).into_iter().map(placed).collect();
            for ends in hatching::hatch(&loops, label.region_index() as u32, page.line_scale) {
                page.add_line(LineKind::Hatch, ends);
            }
            let (material, color) = self.scene.regions[label.region_index()].clone();
            page.caps.push(SectionCap {
                material,
                color,
                loops,
            });
        }
    }

    fn draw_cutting_plane(&self, page: &mut Page) {
        let Some(plane) = self.cutting_plane.filter(|plane| plane.offset.abs() <= 1.0) else {
            return;
        };
        let (seen, across) = (self.seen(), self.camera.to_view(plane.normal));
        let Some(direction) = Vec2::new(across.y, across.x)
            .try_normalize()
            .filter(|_| !seen.is_empty())
        else {
            return;
        };
        let start = self.camera.project(plane.normal * plane.offset).truncate();
        let middle = start + direction * direction.dot(seen.center().truncate() - start);
        let half_length =
            direction.abs().dot(seen.size().truncate()) / 2.0 + 12.0 * page.line_scale;
        page.add_line(
            LineKind::CuttingPlane,
            [
                middle - direction * half_length,
                middle + direction * half_length,
            ],
        );
    }
}

/// 1 for the front of a plane through `point`, -1 for its back, and 0 if it is seen edge on.
fn side_seen(camera: &Camera, point: Vec3, normal: Vec3) -> i8 {
    let facing = camera.facing(point, normal);
    i8::from(facing > EDGE_ON) - i8::from(facing < -EDGE_ON)
}

//! Cuts away what is in front of a plane, and caps the regions that this opens.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::page::{Color, LineKind};
use super::scene::{PictureScene, SceneLine, SceneTriangle, SmoothEdge};
use crate::brep::{RegionLabel, VOID};
use crate::math::{Plane, Vec3, ascending, triangulate};

/// A face in the plane is cut away too, so the caps show what lies just behind it. A wire there
/// stays. Caps are lit as if they faced the `viewer`, so that they stand out at any angle.
pub fn cut(whole: &PictureScene, plane: Plane, viewer: Vec3) -> PictureScene {
    let height =
        |point: &Vec3| Some(plane.distance(*point)).filter(|it| it.abs() > whole.space.epsilon);
    let mut clipper = Clipper {
        heights: whole
            .points
            .iter()
            .map(|point| height(point).unwrap_or(0.0))
            .collect(),
        scene: PictureScene {
            space: whole.space,
            points: whole.points.clone(),
            triangles: Vec::new(),
            lines: Vec::new(),
            smooth_edges: Vec::new(),
            dots: Vec::new(),
            regions: whole.regions.clone(),
            caps: Vec::new(),
        },
        crossings: FxHashMap::default(),
        outlines: BTreeMap::new(),
    };
    whole
        .triangles
        .iter()
        .for_each(|triangle| clipper.cut_triangle(triangle));
    for &line in &whole.lines {
        let stays = matches!(line.kind, LineKind::Wire | LineKind::ControlNet)
            && line.ends.map(|end| clipper.height(end)) == [0.0; 2];
        let ends = if stays {
            Some(line.ends)
        } else {
            clipper.cut_line(line.ends)
        };
        clipper
            .scene
            .lines
            .extend(ends.map(|ends| SceneLine { ends, ..line }));
    }
    for &smooth_edge in &whole.smooth_edges {
        let ends = clipper.cut_line(smooth_edge.ends);
        clipper
            .scene
            .smooth_edges
            .extend(ends.map(|ends| SmoothEdge {
                ends,
                ..smooth_edge
            }));
    }
    clipper.scene.dots = whole
        .dots
        .iter()
        .copied()
        .filter(|dot| clipper.height(dot.0) <= 0.0)
        .collect();
    // A wire's section is a point.
    for wire in whole
        .lines
        .iter()
        .filter(|line| line.kind == LineKind::Wire)
    {
        let [low, high] = if clipper.height(wire.ends[0]) < 0.0 {
            wire.ends
        } else {
            [wire.ends[1], wire.ends[0]]
        };
        if clipper.height(low) < 0.0 && clipper.height(high) >= 0.0 {
            let (point, _) = clipper.crossing([low, high]);
            clipper.scene.dots.push((point, LineKind::Wire));
        }
    }
    clipper.cap(plane.normal, viewer)
}

struct Clipper {
    /// The signed distance of each point of the uncut scene from the plane.
    heights: Vec<f64>,
    scene: PictureScene,
    crossings: FxHashMap<[u32; 2], u32>,
    /// For each region label, the net number of times that its cap's boundary runs along each edge
    /// in ascending order.
    outlines: BTreeMap<RegionLabel, BTreeMap<[u32; 2], i32>>,
}

impl Clipper {
    fn height(&self, point: u32) -> f64 {
        self.heights[point as usize]
    }

    /// The point where an edge from behind the plane crosses it, and its parameter along the edge.
    fn crossing(&mut self, [kept, lost]: [u32; 2]) -> (u32, f64) {
        if self.height(lost) == 0.0 {
            return (lost, 1.0);
        }
        let fraction = self.height(kept) / (self.height(kept) - self.height(lost));
        let [from, to] = self.scene.at([kept, lost]);
        (
            *self
                .crossings
                .entry([kept, lost])
                .or_insert_with(|| self.scene.add_point(from.lerp(to, fraction))),
            fraction,
        )
    }

    fn cut_line(&mut self, [from, to]: [u32; 2]) -> Option<[u32; 2]> {
        match [from, to].map(|end| self.height(end) < 0.0) {
            [true, true] => Some([from, to]),
            [true, false] => Some([from, self.crossing([from, to]).0]),
            [false, true] => Some([self.crossing([to, from]).0, to]),
            [false, false] => None,
        }
    }

    fn cut_triangle(&mut self, triangle: &SceneTriangle) {
        let SceneTriangle {
            corners,
            normals,
            labels,
            ..
        } = *triangle;
        let is_kept = corners.map(|corner| self.height(corner) < 0.0);
        let (mut rest, mut cut_edge) = (SmallVec::<[(u32, Vec3); 4]>::new(), [0; 2]);
        for (at, next) in [(0, 1), (1, 2), (2, 0)] {
            if is_kept[at] {
                rest.push((corners[at], normals[at]));
            }
            if is_kept[at] != is_kept[next] {
                let (kept, lost) = if is_kept[at] { (at, next) } else { (next, at) };
                let (point, fraction) = self.crossing([corners[kept], corners[lost]]);
                rest.push((point, normals[kept].lerp(normals[lost], fraction)));
                cut_edge[usize::from(is_kept[at])] = point;
            }
        }
        for last in 2..rest.len() {
            let piece = [rest[0], rest[last - 1], rest[last]];
            let (corners, normals) = (piece.map(|it| it.0), piece.map(|it| it.1));
            self.scene.triangles.push(SceneTriangle {
                corners,
                normals,
                ..*triangle
            });
        }
        if cut_edge[0] == cut_edge[1] {
            return;
        }
        let kind = if labels[0] == labels[1] && labels[0] != VOID {
            LineKind::InnerSheet
        } else {
            LineKind::Edge
        };
        self.scene.lines.push(SceneLine {
            ends: cut_edge,
            kind,
            depth: 0.0,
        });
        // The cut edge runs against the triangle's winding, and so with the cap of the region
        // behind it.
        for (label, sign) in labels
            .into_iter()
            .zip([1, -1])
            .filter(|side| side.0 != VOID)
        {
            let count = self
                .outlines
                .entry(label)
                .or_default()
                .entry(ascending(cut_edge))
                .or_default();
            *count += if cut_edge[0] < cut_edge[1] {
                sign
            } else {
                -sign
            };
        }
    }

    fn cap(self, normal: Vec3, viewer: Vec3) -> PictureScene {
        let mut scene = self.scene;
        for (label, outline) in self.outlines {
            let runs = outline.into_iter().filter(|run| run.1 != 0);
            let edges: Vec<_> = runs
                .map(|([low, high], sign)| if sign > 0 { [low, high] } else { [high, low] })
                .collect();
            if edges.is_empty() {
                continue;
            }
            let mut pieces = Vec::new();
            triangulate(&scene.points, normal, &edges, &[], &[], &mut pieces);
            let colors = [
                Color::default(),
                lighten(scene.regions[label.region_index()].1),
            ];
            let triangle = |corners| SceneTriangle {
                corners,
                normals: [viewer; 3],
                colors,
                labels: [label, VOID],
            };
            scene.triangles.extend(pieces.into_iter().map(triangle));
            scene.caps.push((label, edges));
        }
        scene
    }
}

fn lighten([red, green, blue, opacity]: Color) -> Color {
    let [red, green, blue] = [red, green, blue].map(|channel| channel + (u8::MAX - channel) / 4);
    [red, green, blue, opacity]
}

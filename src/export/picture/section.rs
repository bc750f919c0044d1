//! Cuts away what is in front of a plane, and caps the regions that this opens.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::page::{Color, Ink};
use super::scene::{Fold, Line, Scene, Triangle};
use crate::brep::VOID;
use crate::math::{Plane, Vec3, ascending, triangulate};

/// A face in the plane is cut away too, so the caps show what lies just behind it. A wire there stays.
/// Caps are lit as if they faced the `viewer`, so that they stand out at any angle.
pub fn cut(whole: &Scene, plane: Plane, viewer: Vec3) -> Scene {
    let height =
        |point: &Vec3| Some(plane.distance(*point)).filter(|it| it.abs() > whole.space.blur);
    let mut knife = Knife {
        heights: whole
            .points
            .iter()
            .map(|point| height(point).unwrap_or(0.0))
            .collect(),
        scene: Scene {
            space: whole.space,
            points: whole.points.clone(),
            triangles: Vec::new(),
            lines: Vec::new(),
            folds: Vec::new(),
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
        .for_each(|triangle| knife.cut_triangle(triangle));
    for &line in &whole.lines {
        let stays = matches!(line.ink, Ink::Wire | Ink::Net)
            && line.ends.map(|end| knife.height(end)) == [0.0; 2];
        let ends = if stays {
            Some(line.ends)
        } else {
            knife.cut_line(line.ends)
        };
        knife
            .scene
            .lines
            .extend(ends.map(|ends| Line { ends, ..line }));
    }
    for &fold in &whole.folds {
        let ends = knife.cut_line(fold.ends);
        knife
            .scene
            .folds
            .extend(ends.map(|ends| Fold { ends, ..fold }));
    }
    knife.scene.dots = whole
        .dots
        .iter()
        .copied()
        .filter(|dot| knife.height(dot.0) <= 0.0)
        .collect();
    // A wire's section is a point.
    for wire in whole.lines.iter().filter(|line| line.ink == Ink::Wire) {
        let [low, high] = if knife.height(wire.ends[0]) < 0.0 {
            wire.ends
        } else {
            [wire.ends[1], wire.ends[0]]
        };
        if knife.height(low) < 0.0 && knife.height(high) >= 0.0 {
            let (point, _) = knife.crossing([low, high]);
            knife.scene.dots.push((point, Ink::Wire));
        }
    }
    knife.cap(plane.normal, viewer)
}

struct Knife {
    /// Of the whole scene's points above the plane.
    heights: Vec<f64>,
    scene: Scene,
    crossings: FxHashMap<[u32; 2], u32>,
    /// For each fill, how often its outline runs up each edge, less how often down.
    outlines: BTreeMap<u32, BTreeMap<[u32; 2], i32>>,
}

impl Knife {
    fn height(&self, point: u32) -> f64 {
        self.heights[point as usize]
    }

    /// The point where an edge from behind the plane meets it, and the share of the way to there.
    fn crossing(&mut self, [kept, lost]: [u32; 2]) -> (u32, f64) {
        if self.height(lost) == 0.0 {
            return (lost, 1.0);
        }
        let share = self.height(kept) / (self.height(kept) - self.height(lost));
        let [from, to] = self.scene.at([kept, lost]);
        (
            *self
                .crossings
                .entry([kept, lost])
                .or_insert_with(|| self.scene.add_point(from.lerp(to, share))),
            share,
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

    fn cut_triangle(&mut self, triangle: &Triangle) {
        let Triangle {
            corners,
            normals,
            fills,
            ..
        } = *triangle;
        let is_kept = corners.map(|corner| self.height(corner) < 0.0);
        let (mut rest, mut rim) = (SmallVec::<[(u32, Vec3); 4]>::new(), [0; 2]);
        for (at, next) in [(0, 1), (1, 2), (2, 0)] {
            if is_kept[at] {
                rest.push((corners[at], normals[at]));
            }
            if is_kept[at] != is_kept[next] {
                let (kept, lost) = if is_kept[at] { (at, next) } else { (next, at) };
                let (point, share) = self.crossing([corners[kept], corners[lost]]);
                rest.push((point, normals[kept].lerp(normals[lost], share)));
                rim[usize::from(is_kept[at])] = point;
            }
        }
        for last in 2..rest.len() {
            let piece = [rest[0], rest[last - 1], rest[last]];
            let (corners, normals) = (piece.map(|it| it.0), piece.map(|it| it.1));
            self.scene.triangles.push(Triangle {
                corners,
                normals,
                ..*triangle
            });
        }
        if rim[0] == rim[1] {
            return;
        }
        let ink = if fills[0] == fills[1] && fills[0] != VOID {
            Ink::InnerSheet
        } else {
            Ink::Edge
        };
        self.scene.lines.push(Line {
            ends: rim,
            ink,
            depth: 0.0,
        });
        // The rim runs against the triangle, and so with the cap of the fill behind it.
        for (fill, way) in fills.into_iter().zip([1, -1]).filter(|side| side.0 != VOID) {
            let count = self
                .outlines
                .entry(fill)
                .or_default()
                .entry(ascending(rim))
                .or_default();
            *count += if rim[0] < rim[1] { way } else { -way };
        }
    }

    fn cap(self, normal: Vec3, viewer: Vec3) -> Scene {
        let mut scene = self.scene;
        for (fill, outline) in self.outlines {
            let runs = outline.into_iter().filter(|run| run.1 != 0);
            let edges: Vec<_> = runs
                .map(|([low, high], way)| if way > 0 { [low, high] } else { [high, low] })
                .collect();
            if edges.is_empty() {
                continue;
            }
            let mut pieces = Vec::new();
            triangulate(&scene.points, normal, &edges, &[], &[], &mut pieces);
            let colors = [Color::default(), paler(scene.regions[fill as usize - 1].1)];
            let triangle = |corners| Triangle {
                corners,
                normals: [viewer; 3],
                colors,
                fills: [fill, VOID],
            };
            scene.triangles.extend(pieces.into_iter().map(triangle));
            scene.caps.push((fill, edges));
        }
        scene
    }
}

fn paler([red, green, blue, opacity]: Color) -> Color {
    let [red, green, blue] = [red, green, blue].map(|channel| channel + (u8::MAX - channel) / 4);
    [red, green, blue, opacity]
}

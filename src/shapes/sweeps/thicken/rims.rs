//! The rim along a free edge: the ruled surface of the sheet's normals there.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::layers::{Layers, TrueLayer, tolerance_after};
use super::shell::{Carrier, Shell};
use super::sides::BorderId;
use crate::geometry::{Curve, OffsetSurface, Surface, ruled_surface};
use crate::math::{Affine, Bounds, Plane, Vec3, angle_of, distance_to_segment, unit_at};
use crate::shapes::sweeps::distances_along;
use crate::shapes::sweeps::extrude::prism;
use crate::shapes::sweeps::mesher::plane_of;

/// Rulings that fit a plane or a cone within this fraction of the edge's size lie on it.
const SAME_SURFACE: f64 = 1e-9;

/// A fitted rim reaches this many half thicknesses each way, so that the layers cross it.
const WIDTH: f64 = 1.125;

pub struct Rim {
    pub carrier: Carrier,
    /// 1 if the normal of `carrier` points away from the sheet, and else -1.
    pub sense: f64,
    /// How far its facets may deviate.
    pub tolerance: f64,
}

/// The true curve of a free edge, with the normals of its face.
struct FreeEdge<'a> {
    shell: &'a Shell,
    layer: &'a TrueLayer,
    curve: &'a Curve,
    /// The surfaces that meet in a section or an intersection.
    carriers: Vec<Carrier>,
    /// A polyline near the curve, and the distance along it to each of its points.
    guide: Vec<Vec3>,
    breaks: Vec<f64>,
}

impl Rim {
    /// `None` if the face or the edge is known only by its facets.
    pub fn of(
        shell: &Shell,
        layers: &Layers,
        id: BorderId,
        curve: &Curve,
        tolerance: f64,
    ) -> Option<Self> {
        let border = &layers.sides.borders[id];
        let layer = layers.surfaces[border.layer].as_ref()?;
        let points: Vec<Vec3> = border
            .points
            .iter()
            .map(|&point| shell.points[point])
            .collect();
        let edge = FreeEdge::new(shell, layer, curve, &points)?;
        let surface = edge.rim(layers.half)?;

        // The face is on the left of its border, so the rim faces right.
        let chords = points
            .windows(2)
            .map(|ends| (ends[0].midpoint(ends[1]), ends[1] - ends[0]));
        let (mut facing, mut sag) = (0.0, 0.0_f64);
        for (middle, chord) in chords {
            let (on_rim, on_face) = (surface.foot(middle), layer.original.surface.foot(middle));
            facing += on_rim.normal.dot(chord.cross(on_face.normal * layer.sense));
            sag = sag.max(libm::hypot(on_rim.height, on_face.height));
        }
        Some(Self {
            carrier: Arc::new(surface),
            sense: facing.signum(),
            tolerance: tolerance_after(sag, tolerance),
        })
    }
}

impl<'a> FreeEdge<'a> {
    fn new(
        shell: &'a Shell,
        layer: &'a TrueLayer,
        curve: &'a Curve,
        points: &[Vec3],
    ) -> Option<Self> {
        let curved = |surface| OffsetSurface::around(surface, points);
        let cutters = match curve {
            Curve::Line if points.len() > 2 && !is_straight(points, shell.gap()) => return None,
            Curve::Section(surface, plane) => vec![curved(surface)?, OffsetSurface::Plane(*plane)],
            Curve::Intersection([first, second]) => vec![curved(first)?, curved(second)?],
            _ => Vec::new(),
        };
        // A Boolean leaves some chords so short that their directions are noise.
        let length = distances_along(points.iter().copied())[points.len() - 1];
        let (shortest, last) = (length / (8 * points.len()) as f64, points[points.len() - 1]);
        let mut guide = vec![points[0]];
        for &point in &points[1..points.len() - 1] {
            if point
                .distance(guide[guide.len() - 1])
                .min(point.distance(last))
                > shortest
            {
                guide.push(point);
            }
        }
        guide.push(last);
        Some(Self {
            shell,
            layer,
            curve,
            carriers: cutters.into_iter().map(Arc::new).collect(),
            breaks: distances_along(guide.iter().copied()),
            guide,
        })
    }

    fn length(&self) -> f64 {
        self.breaks[self.breaks.len() - 1]
    }

    /// The point of the curve beside that of the guide at `distance`, and the normal there.
    fn ruling(&self, distance: f64) -> (Vec3, Vec3) {
        let index = self
            .breaks
            .partition_point(|&it| it <= distance)
            .clamp(1, self.guide.len() - 1);
        let fraction =
            (distance - self.breaks[index - 1]) / (self.breaks[index] - self.breaks[index - 1]);
        let near = self.guide[index - 1].lerp(self.guide[index], fraction);
        let point = match self.curve {
            Curve::Line => near,
            Curve::Circle(frame) => {
                let frame = Affine::from_cols(
                    frame.x_axis,
                    frame.y_axis,
                    frame.x_axis.cross(frame.y_axis),
                    frame.translation,
                );
                let radial = frame.inverse().transform_point3(near).with_z(0.0);
                frame.transform_point3(radial.normalize_or(Vec3::X))
            }
            Curve::Helix(frame) => {
                let local = frame.inverse().transform_point3(near);
                let turn = angle_of(local.truncate()) / TAU;
                frame.transform_point3(unit_at(TAU * turn).extend(turn + (local.z - turn).round()))
            }
            Curve::Spline(spline) => spline.at(spline.nearest(near).0),
            Curve::Section(..) | Curve::Intersection(_) => {
                self.shell.meet(&self.carriers, near).unwrap_or(near)
            }
        };
        let surface = &self.layer.original.surface;
        (point, surface.foot(point).normal)
    }

    /// The simplest surface through the rulings.
    fn rim(&self, half: f64) -> Option<OffsetSurface> {
        // The ends are left out, as either may be a tip.
        let count = (2 * self.guide.len()).clamp(9, 48);
        let sample =
            |index: usize| self.ruling(self.length() * (index as f64 + 0.5) / count as f64);
        let rulings: Vec<(Vec3, Vec3)> = (0..count).map(sample).collect();
        let size = Bounds::of(self.guide.iter().copied()).size().length();
        let error = (SAME_SURFACE * size).max(self.shell.resolution / 4.0);
        let ends = |reach: f64| {
            rulings
                .iter()
                .flat_map(move |&(point, normal)| [point - normal * reach, point + normal * reach])
        };
        if let Some(plane) = plane_of(ends(size), error) {
            return Some(OffsetSurface::Plane(plane));
        }
        let normal = rulings[0].1;
        let is_prism = matches!(self.curve, Curve::Circle(_) | Curve::Spline(_))
            && rulings
                .iter()
                .all(|ruling| ruling.1.distance(normal) <= SAME_SURFACE);
        let simple = cone_through(&rulings, error)
            .or_else(|| prism(self.curve.clone(), normal * size).filter(|_| is_prism));
        if let Some(surface) =
            simple.and_then(|surface| OffsetSurface::around(&surface, &Vec::from_iter(ends(half))))
        {
            return Some(surface);
        }
        let segment = |distance: f64| {
            let (point, normal) = self.ruling(distance);
            [-WIDTH, WIDTH].map(|side| point + normal * (side * half))
        };
        Some(OffsetSurface::of_spline(ruled_surface(
            segment,
            &self.breaks,
            size,
        )?))
    }
}

fn is_straight(points: &[Vec3], gap: f64) -> bool {
    let (first, last) = (points[0], points[points.len() - 1]);
    points
        .iter()
        .all(|&point| distance_to_segment(point, first, last) <= gap)
}

/// The round cone or cylinder that has these rulings, each a point of one parallel and a unit
/// direction.
pub fn cone_through(rulings: &[(Vec3, Vec3)], error: f64) -> Option<Surface> {
    let [a, b, c] = [0, 1, 2].map(|third| rulings[third * rulings.len() / 3].0);
    let area = (b - a).cross(c - a);
    let scaled = (c - a) * (b - a).length_squared() - (b - a) * (c - a).length_squared();
    let center = a + scaled.cross(area) / (2.0 * area.length_squared());
    let (axis, radius) = (area.try_normalize()?, center.distance(a));
    let radial = (a - center) / radius;
    let (outwards, up) = (rulings[0].1.dot(radial), rulings[0].1.dot(axis));
    let plane = Plane::through(a, axis);
    let fits = rulings.iter().all(|&(point, direction)| {
        let expected = (point - center) * (outwards / radius) + axis * up;
        plane
            .distance(point)
            .abs()
            .max((point.distance(center) - radius).abs())
            <= error
            && direction.distance(expected) * radius <= error
    });
    // The frame reaches half a radius along the rulings, and so stops short of the apex.
    let growth = if outwards.abs() * radius <= error {
        0.0
    } else {
        outwards / 2.0
    };
    let frame = Affine::from_cols(radial, axis.cross(radial), axis, center);
    (fits && up.abs() * radius > error).then(|| {
        Surface::cone([radius, radius * (1.0 + growth)], [0.0, radius * up / 2.0])
            .transformed(&frame)
    })
}

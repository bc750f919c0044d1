//! The strokes of SVG's shapes and paths.

use std::f64::consts::{FRAC_PI_2, TAU};

use svgtypes::{PathParser, PathSegment, PointsParser};

use super::length;
use crate::geometry::{Knots, Spline};
use crate::import::ImportError;
use crate::import::xml::XmlTag;
use crate::math::Vec2;
use crate::shapes::Stroke;

#[derive(Default)]
struct PathBuilder {
    strokes: Vec<Stroke>,
    start: Vec2,
    at: Vec2,
    /// A filled shape's open paths are closed.
    closes: bool,
}

/// `None` if the element is no shape.
pub fn strokes_of(tag: &XmlTag, is_filled: bool) -> Result<Option<Vec<Stroke>>, ImportError> {
    let size = |name| tag.get(name, length);
    let pair =
        |x, y| Ok::<_, ImportError>(Vec2::new(size(x)?.unwrap_or(0.0), size(y)?.unwrap_or(0.0)));
    let (rx, ry) = (size("rx")?.or(size("r")?), size("ry")?);
    let radii = Vec2::new(rx.or(ry).unwrap_or(0.0), ry.or(rx).unwrap_or(0.0));
    let mut path = PathBuilder {
        closes: is_filled || tag.name == "polygon",
        ..PathBuilder::default()
    };
    match tag.name {
        "path" => path
            .follow(tag.text("d").unwrap_or_default())
            .map_err(|error| tag.error(format!("bad path: {error}")))?,
        "rect" => path.rectangle(pair("x", "y")?, pair("width", "height")?, radii),
        "circle" | "ellipse" if radii.min_element() > 0.0 => {
            let mut whole = Stroke::arc(
                pair("cx", "cy")?,
                [radii * Vec2::X, radii * Vec2::Y],
                [0.0, TAU],
            );
            whole.ends[1] = whole.ends[0];
            path.strokes.push(whole);
        }
        "circle" | "ellipse" => {}
        "line" => path
            .strokes
            .push(Stroke::line(pair("x1", "y1")?, pair("x2", "y2")?)),
        "polygon" | "polyline" => {
            let mut points =
                PointsParser::from(tag.text("points").unwrap_or_default()).map(Vec2::from);
            path.move_to(points.next().unwrap_or_default());
            points.for_each(|point| path.line(point));
        }
        _ => return Ok(None),
    }
    path.move_to(Vec2::ZERO);
    Ok(Some(path.strokes))
}

impl PathBuilder {
    fn move_to(&mut self, to: Vec2) {
        if self.closes {
            self.line(self.start);
        }
        (self.start, self.at) = (to, to);
    }

    fn draw(&mut self, stroke: Stroke, to: Vec2) {
        self.strokes.push(Stroke {
            ends: [self.at, to],
            ..stroke
        });
        self.at = to;
    }

    fn line(&mut self, to: Vec2) {
        if to != self.at {
            self.draw(Stroke::line(self.at, to), to);
        }
    }

    fn bezier(&mut self, points: &[Vec2]) -> Result<(), String> {
        let controls = [self.at]
            .iter()
            .chain(points)
            .map(|point| point.extend(0.0).into())
            .collect();
        let spline = Knots::clamped(points.len(), points.len() + 1)
            .and_then(|knots| Spline::new(knots, controls));
        self.draw(
            Stroke::spline(spline.map_err(|error| error.to_string())?),
            points[points.len() - 1],
        );
        Ok(())
    }

    fn rectangle(&mut self, corner: Vec2, size: Vec2, radii: Vec2) {
        let radii = if radii.min_element() > 0.0 {
            radii.min(size / 2.0)
        } else {
            Vec2::ZERO
        };
        let directions = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
        for (quarter, direction) in (0..).zip(directions).filter(|_| size.min_element() > 0.0) {
            let center =
                corner + size / 2.0 + (direction + direction.perp()) * (size / 2.0 - radii);
            if quarter == 0 {
                self.move_to(center + direction * radii)
            } else {
                self.line(center + direction * radii)
            }
            if radii != Vec2::ZERO {
                let angles = [quarter, quarter + 1].map(|quarter| f64::from(quarter) * FRAC_PI_2);
                self.draw(
                    Stroke::arc(center, [radii * Vec2::X, radii * Vec2::Y], angles),
                    center + direction.perp() * radii,
                );
            }
        }
        self.line(self.start);
    }

    /// Radii that are too small to reach grow, as SVG asks.
    fn arc(
        &mut self,
        radii: Vec2,
        degrees: f64,
        is_large: bool,
        is_counter_clockwise: bool,
        to: Vec2,
    ) {
        if radii.min_element() == 0.0 || to == self.at {
            return self.line(to);
        }
        let direction = Vec2::from_angle(degrees.to_radians());
        let half = (to - self.at) / 2.0;
        let half = Vec2::new(half.dot(direction), half.dot(direction.perp())) / radii;
        let growth = half.length().max(1.0);
        let (half, axes) = (
            half / growth,
            [
                direction * radii.x * growth,
                direction.perp() * radii.y * growth,
            ],
        );
        let depth = Some(1.0 - half.length_squared())
            .filter(|square| *square > 1e-13)
            .map_or(0.0, f64::sqrt);
        let center_offset = half.perp().normalize()
            * if is_large == is_counter_clockwise {
                -depth
            } else {
                depth
            };
        let [start, end] = [-half - center_offset, half - center_offset]
            .map(|radial| libm::atan2(radial.y, radial.x));
        let sweep = if is_counter_clockwise {
            (end - start).rem_euclid(TAU)
        } else {
            -(start - end).rem_euclid(TAU)
        };
        let center = self.at.midpoint(to) + axes[0] * center_offset.x + axes[1] * center_offset.y;
        self.draw(Stroke::arc(center, axes, [start, start + sweep]), to);
    }

    fn follow(&mut self, path: &str) -> Result<(), String> {
        use PathSegment::*;
        // The last control point and degree of the curve before, which a smooth one mirrors.
        let mut handle: Option<(Vec2, u8)> = None;
        for segment in PathParser::from(path) {
            let (segment, from, before) = (
                segment.map_err(|error| error.to_string())?,
                self.at,
                handle.take(),
            );
            let at =
                |abs: bool, x: f64, y: f64| Vec2::new(x, y) + if abs { Vec2::ZERO } else { from };
            let mirrored = |degree| {
                before
                    .filter(|old| old.1 == degree)
                    .map_or(from, |old| 2.0 * from - old.0)
            };
            let mut controls = Vec::new();
            match segment {
                MoveTo { abs, x, y } => self.move_to(at(abs, x, y)),
                LineTo { abs, x, y } => self.line(at(abs, x, y)),
                HorizontalLineTo { abs, x } => self.line(at(abs, x, 0.0).with_y(from.y)),
                VerticalLineTo { abs, y } => self.line(at(abs, 0.0, y).with_x(from.x)),
                ClosePath { .. } => self.line(self.start),
                EllipticalArc {
                    abs,
                    rx,
                    ry,
                    x_axis_rotation,
                    large_arc,
                    sweep,
                    x,
                    y,
                } => self.arc(
                    Vec2::new(rx, ry).abs(),
                    x_axis_rotation,
                    large_arc,
                    sweep,
                    at(abs, x, y),
                ),
                CurveTo {
                    abs,
                    x1,
                    y1,
                    x2,
                    y2,
                    x,
                    y,
                } => controls = vec![at(abs, x1, y1), at(abs, x2, y2), at(abs, x, y)],
                SmoothCurveTo { abs, x2, y2, x, y } => {
                    controls = vec![mirrored(3), at(abs, x2, y2), at(abs, x, y)]
                }
                Quadratic { abs, x1, y1, x, y } => controls = vec![at(abs, x1, y1), at(abs, x, y)],
                SmoothQuadratic { abs, x, y } => controls = vec![mirrored(2), at(abs, x, y)],
            }
            if let [.., last_handle, _] = controls[..] {
                handle = Some((last_handle, controls.len() as u8));
                self.bezier(&controls)?;
            }
        }
        Ok(())
    }
}

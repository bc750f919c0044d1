//! Profiles from shapes in space: a level cut, and the shadow from above.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::border::{Border, is_level, segment_values};
use super::conics::{cut, shadow, silhouette};
use super::contours::{Contours, FillRule};
use crate::brep::{Brep, HalfEdge, LabelledFacet, VOID};
use crate::geometry::{Curve, Surface};
use crate::kernel::KernelError;
use crate::math::{Affine, Plane, RESOLUTION, Vec3, resolution_of};

/// Contours that give equal curves of one origin the same number.
#[derive(Default)]
struct Tracing<K> {
    contours: Contours,
    known: FxHashMap<K, Vec<u32>>,
}

impl<K: Eq + Hash> Tracing<K> {
    fn number(&mut self, origin: K, curve: Curve) -> u32 {
        if curve == Curve::Straight {
            return Contours::STRAIGHT;
        }
        let known = self.known.entry(origin).or_default();
        known
            .iter()
            .copied()
            .find(|&number| self.contours.curves[number as usize] == curve)
            .unwrap_or_else(|| {
                known.push(self.contours.curve(curve));
                known[known.len() - 1]
            })
    }
}

/// The area that `shape` has at `height`, moved to z = 0. A shape is closed, so its top and bottom count.
pub fn section(shape: &Brep, height: f64) -> Result<Brep, KernelError> {
    let (complex, resolution) = (shape.complex(), resolution_of(&shape.bounds()));
    let rise = |point: Vec3| {
        if (point.z - height).abs() <= resolution {
            0.0
        } else {
            point.z - height
        }
    };
    let (plane, down) = (
        Plane {
            normal: Vec3::Z,
            offset: height,
        },
        Affine::from_translation(Vec3::Z * -height),
    );
    let mut tracing = Tracing::default();
    let curves = complex
        .wire_attributes
        .iter()
        .map(|style| tracing.contours.curve(style.curve.transformed(&down)));
    let segment_curves = segment_values(shape, &curves.collect::<Vec<_>>());
    for (triangle, &[a, b, c]) in complex.triangles.iter().enumerate() {
        let facet = complex.facet_of(triangle);
        let sides = |is_turned| {
            if is_turned {
                [[a, c], [c, b], [b, a]]
            } else {
                [[a, b], [b, c], [c, a]]
            }
        };
        let line = |ends: [u32; 2]| ends.map(|end| complex.points[end as usize]);
        if facet.fills == [VOID; 2] && complex.corners_of(triangle).map(rise) == [0.0; 3] {
            for ends in sides(facet.plane.normal.z < 0.0) {
                let ([from, to], curve) = (line(ends), segment_curves.get(&ends).copied());
                tracing.contours.link(
                    from.truncate(),
                    to.truncate(),
                    curve.unwrap_or(Contours::STRAIGHT),
                );
            }
        }
        let Some(outward) = outward(facet) else {
            continue;
        };
        // The cuts just above the plane and just below it.
        for is_above in [|rise: f64| rise > 0.0, |rise: f64| rise >= 0.0] {
            let crossing = |wanted: [bool; 2]| {
                let mut lines = sides(outward < 0.0).into_iter().map(line);
                let [from, to] = lines.find(|line| line.map(rise).map(is_above) == wanted)?;
                let [near, far] = if (rise(from).abs(), from.z) < (rise(to).abs(), to.z) {
                    [from, to]
                } else {
                    [to, from]
                };
                Some(near + (far - near) * (rise(near) / (rise(near) - rise(far))))
            };
            if let Some((from, to)) = crossing([true, false]).zip(crossing([false, true])) {
                let curve = cut(
                    &complex.face_attributes[facet.style as usize].surface,
                    plane,
                    from.midpoint(to),
                );
                let curve = tracing.number(facet.style, curve.transformed(&down));
                tracing.contours.link(from.truncate(), to.truncate(), curve);
            }
        }
    }
    tracing.contours.fill(FillRule::Positive)
}

/// The shadow of the regions and sheets of `shape` on z = 0.
pub fn project(shape: &Brep) -> Result<Brep, KernelError> {
    if is_level(shape) {
        return Border::of(shape).contours.fill(FillRule::Positive);
    }
    let (complex, rings) = (shape.complex(), shape.rings());
    let mut tracing = Tracing::default();
    let curves = complex
        .wire_attributes
        .iter()
        .map(|style| tracing.contours.curve(shadow(&style.curve)));
    let segment_curves = segment_values(shape, &curves.collect::<Vec<_>>());
    let facet = |side: HalfEdge| complex.facet_of(side.triangle());
    let surface = |side: HalfEdge| &complex.face_attributes[facet(side).style as usize].surface;
    // The ends of a side of a triangle that is lit from above, with its shadow on the left.
    let lit = |side: HalfEdge| {
        let (up, [from, to]) = (facet(side).plane.normal.z, side.ends(complex));
        let light = if facet(side).fills == [VOID; 2] {
            up.abs()
        } else {
            up * outward(facet(side))?
        };
        (light > RESOLUTION / 1024.0).then_some(if up > 0.0 { [from, to] } else { [to, from] })
    };
    for side in HalfEdge::all(complex) {
        let Some(ends @ [from, to]) = lit(side) else {
            continue;
        };
        if rings
            .mate(side)
            .is_some_and(|mate| lit(mate) == Some([to, from]))
        {
            continue;
        }
        let ([from, to], other) = (
            ends.map(|end| complex.points[end as usize]),
            rings.next(side),
        );
        let curve = segment_curves.get(&ends).copied().unwrap_or_else(|| {
            let middle = from.midpoint(to);
            let curve = if facet(side).style == facet(other).style {
                silhouette(surface(side), middle)
            } else {
                let cuts = [(side, other), (other, side)].into_iter();
                let mut cuts = cuts.filter(|&(_, flat)| *surface(flat) == Surface::Flat);
                cuts.next().map_or_else(
                    || rim(surface(side), surface(other), middle),
                    |(round, flat)| cut(surface(round), facet(flat).plane, middle),
                )
            };
            tracing.number([side, other].map(|each| facet(each).style), shadow(&curve))
        });
        tracing.contours.link(from.truncate(), to.truncate(), curve);
    }
    tracing.contours.fill(FillRule::Positive)
}

/// The circle over which two round faces meet, if one is an upright cylinder.
fn rim(one: &Surface, other: &Surface, near: Vec3) -> Curve {
    let is_upright = |surface: &&Surface| matches!(surface, Surface::Cylinder(frame) if frame.z_axis.normalize().truncate().length() <= RESOLUTION);
    let wall = [one, other].into_iter().find(is_upright);
    wall.map_or(Curve::Straight, |wall| {
        cut(
            wall,
            Plane {
                normal: Vec3::Z,
                offset: 0.0,
            },
            near,
        )
    })
}

/// For a facet of the outer skin, 1 if it faces the void and -1 if it faces away.
fn outward(facet: &LabelledFacet) -> Option<f64> {
    match facet.fills.map(|fill| fill == VOID) {
        [false, true] => Some(1.0),
        [true, false] => Some(-1.0),
        _ => None,
    }
}

//! Profiles from 3D shapes: horizontal sections, and projections along z.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::boundary::{ProfileBoundary, is_horizontal, segment_values};
use super::conics::{projected_curve, section_curve, silhouette};
use super::contours::{Contours, FillRule};
use crate::brep::{Brep, HalfEdge, LabelledFacet, VOID};
use crate::geometry::{Curve, Surface};
use crate::kernel::KernelError;
use crate::math::{Affine, Plane, RESOLUTION, Vec3, resolution_of};

/// Builds contours in which equal curves from the same source share an index.
#[derive(Default)]
struct ContourBuilder<K> {
    contours: Contours,
    known: FxHashMap<K, Vec<u32>>,
}

impl<K: Eq + Hash> ContourBuilder<K> {
    fn number(&mut self, origin: K, curve: Curve) -> u32 {
        if curve == Curve::Line {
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

/// The area that `shape` has at `height`, moved to z = 0. A shape is closed, so its top and bottom
/// count.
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
    let mut builder = ContourBuilder::default();
    let curves = complex
        .wire_attributes
        .iter()
        .map(|attributes| builder.contours.curve(attributes.curve.transformed(&down)));
    let segment_curves = segment_values(shape, &curves.collect::<Vec<_>>());
    for (triangle, &[a, b, c]) in complex.triangles.iter().enumerate() {
        let facet = complex.facet_of(triangle);
        let sides = |is_flipped| {
            if is_flipped {
                [[a, c], [c, b], [b, a]]
            } else {
                [[a, b], [b, c], [c, a]]
            }
        };
        let line = |ends: [u32; 2]| ends.map(|end| complex.points[end as usize]);
        if facet.labels == [VOID; 2] && complex.corners_of(triangle).map(rise) == [0.0; 3] {
            for ends in sides(facet.plane.normal.z < 0.0) {
                let ([from, to], curve) = (line(ends), segment_curves.get(&ends).copied());
                builder.contours.add_chord(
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
                let curve = section_curve(
                    &complex.face_attributes[facet.attributes as usize].surface,
                    plane,
                    from.midpoint(to),
                );
                let curve = builder.number(facet.attributes, curve.transformed(&down));
                builder
                    .contours
                    .add_chord(from.truncate(), to.truncate(), curve);
            }
        }
    }
    builder.contours.fill(FillRule::Positive)
}

/// The projection of the regions and sheets of `shape` onto z = 0.
pub fn project(shape: &Brep) -> Result<Brep, KernelError> {
    if is_horizontal(shape) {
        return ProfileBoundary::of(shape).contours.fill(FillRule::Positive);
    }
    let (complex, cycles) = (shape.complex(), shape.radial_cycles());
    let mut builder = ContourBuilder::default();
    let curves = complex
        .wire_attributes
        .iter()
        .map(|attributes| builder.contours.curve(projected_curve(&attributes.curve)));
    let segment_curves = segment_values(shape, &curves.collect::<Vec<_>>());
    let facet = |side: HalfEdge| complex.facet_of(side.triangle());
    let surface =
        |side: HalfEdge| &complex.face_attributes[facet(side).attributes as usize].surface;
    // The ends of an edge of an upward-facing triangle, with the triangle's projection on the left.
    let lit = |side: HalfEdge| {
        let (up, [from, to]) = (facet(side).plane.normal.z, side.ends(complex));
        let light = if facet(side).labels == [VOID; 2] {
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
        if cycles
            .mate(side)
            .is_some_and(|mate| lit(mate) == Some([to, from]))
        {
            continue;
        }
        let ([from, to], other) = (
            ends.map(|end| complex.points[end as usize]),
            cycles.next(side),
        );
        let curve = segment_curves.get(&ends).copied().unwrap_or_else(|| {
            let middle = from.midpoint(to);
            let curve = if facet(side).attributes == facet(other).attributes {
                silhouette(surface(side), middle)
            } else {
                let cuts = [(side, other), (other, side)].into_iter();
                let mut cuts = cuts.filter(|&(_, flat)| *surface(flat) == Surface::Plane);
                cuts.next().map_or_else(
                    || rim(surface(side), surface(other), middle),
                    |(curved, flat)| section_curve(surface(curved), facet(flat).plane, middle),
                )
            };
            builder.number(
                [side, other].map(|each| facet(each).attributes),
                projected_curve(&curve),
            )
        });
        builder
            .contours
            .add_chord(from.truncate(), to.truncate(), curve);
    }
    builder.contours.fill(FillRule::Positive)
}

/// The circle over which two curved faces meet, if one is a vertical cylinder.
fn rim(one: &Surface, other: &Surface, near: Vec3) -> Curve {
    let is_vertical = |surface: &&Surface| matches!(surface, Surface::Cylinder(frame) if frame.z_axis.normalize().truncate().length() <= RESOLUTION);
    let wall = [one, other].into_iter().find(is_vertical);
    wall.map_or(Curve::Line, |wall| {
        section_curve(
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
    match facet.labels.map(|label| label == VOID) {
        [false, true] => Some(1.0),
        [true, false] => Some(-1.0),
        _ => None,
    }
}

//! The cross-sections of a blend between two surfaces.

use crate::features::curves;
use crate::features::face_surface::{FaceSurface, Foot};
use crate::features::solid::{meeting_point, root_near};
use crate::geometry::EdgeCurve;
use crate::math::{Vec2, Vec3, angle_of, unit_at};

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    /// The arc of a rolling ball of this radius.
    Round(f64),
    /// A straight line, at these distances from the edge on the left and on the right.
    Bevel([f64; 2]),
}

/// A blend without its ends. Its parameter is the fraction of `guide`, and may pass 0 and 1.
#[derive(Clone)]
pub struct Stripe {
    /// The surfaces on the guide's left and on its right, which are its two *sides*.
    pub supports: [FaceSurface; 2],
    /// The edge that it replaces, or any curve near that.
    pub guide: EdgeCurve,
    pub profile: Profile,
    /// 1 on a concave edge, where the ball is outside the solid, and -1 on a convex one.
    pub sign: f64,
    /// At each end of the guide, whether the supports become tangent, so that the blend *fades* to a
    /// point there.
    pub fades: [bool; 2],
    /// Of the guide.
    pub length: f64,
    pub touch: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// The centre of the ball, or for a bevel the point of the edge.
    pub spine: Vec3,
    /// Where it touches each support.
    pub contacts: [Vec3; 2],
    /// The unit normal of its plane, along the guide.
    pub axis: Vec3,
}

impl Stripe {
    /// About how far it reaches from its edge.
    pub fn width(&self) -> f64 {
        match self.profile {
            Profile::Round(radius) => radius,
            Profile::Bevel([left, right]) => left.max(right),
        }
    }

    /// A step of the parameter over which the stripe does not turn much.
    pub fn max_step(&self) -> f64 {
        match self.guide {
            EdgeCurve::Line(_) => 2.0 * self.width() / self.length,
            _ => (self.width() / self.length).min(0.25),
        }
    }

    /// `None` where the blend has no room.
    pub fn section(&self, at: f64) -> Option<Section> {
        let point = curves::extended(&self.guide, at);
        let along = curves::velocity(&self.guide, at).try_normalize()?;
        let Profile::Round(radius) = self.profile else {
            return self.section_about(point, along);
        };
        let offset = self.sign * radius;
        let normals = [
            self.supports[0].foot(point)?.normal,
            self.supports[1].foot(point)?.normal,
        ];
        let beyond = [-at, at - 1.0].map(|it| it * self.length);
        if let Some(end) = (0..2).find(|&end| self.fades[end] && beyond[end] >= -self.touch) {
            let point = self.guide.at(end as f64);
            let spine = point + normals[0] * offset;
            return (beyond[end] <= self.touch).then_some(Section {
                spine,
                contacts: [point; 2],
                axis: along,
            });
        }
        if let Some(side) = (0..2).find(|&side| self.fills(side, point, normals[side])) {
            return self.section_in_cylinder(side, point, normals[side], along);
        }
        // Between the tangent planes at the edge, the ball would be here.
        let spine =
            point + (normals[0] + normals[1]) * (offset / (1.0 + normals[0].dot(normals[1])));
        self.section_about(spine - along * along.dot(spine - point), along)
    }

    /// The section whose spine is near `guess`, in the plane through that perpendicular to the unit
    /// vector `along`.
    pub fn section_about(&self, guess: Vec3, along: Vec3) -> Option<Section> {
        let offset = match self.profile {
            Profile::Round(radius) => self.sign * radius,
            Profile::Bevel(_) => 0.0,
        };
        let distances = |at: Vec3| {
            let [left, right] = [0, 1].map(|side| {
                let foot = self.supports[side].foot(at)?;
                Some(Foot {
                    distance: foot.distance - offset,
                    ..foot
                })
            });
            let distance = along.dot(at - guess);
            Some([
                left?,
                right?,
                Foot {
                    distance,
                    normal: along,
                },
            ])
        };
        let spine = meeting_point(distances, guess, self.width(), self.touch)?;
        let normals = [
            self.supports[0].foot(spine)?.normal,
            self.supports[1].foot(spine)?.normal,
        ];
        // Past a point of tangency, or on another branch, the edge has the other convexity.
        let axis = (normals[0].cross(normals[1]) * -self.sign).try_normalize()?;
        let contacts = match self.profile {
            Profile::Round(_) => normals.map(|normal| spine - normal * offset),
            Profile::Bevel(distances) => {
                let inwards = [normals[0].cross(axis), axis.cross(normals[1])];
                let contact = |side: usize| {
                    self.point_at_distance(side, spine, axis, inwards[side] * distances[side])
                };
                [contact(0)?, contact(1)?]
            }
        };
        (axis.dot(along) > 0.0).then_some(Section {
            spine,
            contacts,
            axis,
        })
    }

    /// The point of a support that is as far from `edge` as `step` is long, in the plane across `axis`.
    fn point_at_distance(&self, side: usize, edge: Vec3, axis: Vec3, step: Vec3) -> Option<Vec3> {
        let distances = |at: Vec3| {
            let (normal, distance) = (at - edge).normalize_and_length();
            let on_sphere = Foot {
                distance: distance - step.length(),
                normal,
            };
            let in_plane = Foot {
                distance: axis.dot(at - edge),
                normal: axis,
            };
            Some([self.supports[side].foot(at)?, on_sphere, in_plane])
        };
        meeting_point(distances, edge + step, step.length() / 2.0, self.touch)
    }

    /// Whether a support is a cylinder that the ball just fills, so that it touches along a circle.
    fn fills(&self, side: usize, point: Vec3, normal: Vec3) -> bool {
        let (support, radius) = (&self.supports[side], self.width());
        let is_on_axis = |at: Vec3| {
            support
                .as_revolution()
                .is_some_and(|it| it.local(at).truncate().length() < 0.5)
        };
        support
            .cylinder_radius()
            .is_some_and(|own| (own - radius).abs() <= self.touch)
            && is_on_axis(point + normal * (self.sign * radius))
    }

    /// The ball rests on the axis of such a cylinder, and only its section turns.
    fn section_in_cylinder(
        &self,
        side: usize,
        point: Vec3,
        normal: Vec3,
        along: Vec3,
    ) -> Option<Section> {
        let offset = self.sign * self.width();
        let start = self.supports[side].project(point)? + normal * offset;
        let axis = self.supports[side]
            .as_revolution()?
            .frame
            .z_axis
            .normalize();
        let other = |shift: f64| self.supports[1 - side].foot(start + axis * shift);
        let shift = root_near(
            |it| Some(other(it)?.distance - offset),
            0.0,
            self.width(),
            self.touch,
        )?;
        let (spine, mut normals) = (start + axis * shift, [normal; 2]);
        normals[1 - side] = other(shift)?.normal;
        Some(Section {
            spine,
            contacts: normals.map(|normal| spine - normal * offset),
            axis: (normals[0].cross(normals[1]) * -self.sign).normalize_or(along),
        })
    }

    /// The parameter, near `guess`, of the section in whose plane a point lies.
    pub fn locate(&self, point: Vec3, guess: f64) -> Option<f64> {
        let ahead = |at: f64| self.section(at).map(|it| it.axis.dot(point - it.spine));
        let [low, high] = [0, 1].map(|end| {
            if self.fades[end] {
                1e-4
            } else {
                f64::NEG_INFINITY
            }
        });
        root_near(
            ahead,
            guess.clamp(low, 1.0 - high),
            self.max_step(),
            self.touch,
        )
    }

    /// The same with no guess.
    pub fn parameter_of(&self, point: Vec3) -> Option<f64> {
        self.locate(point, curves::fraction_near(&self.guide, point, 0.5))
    }

    /// Where the guide passes through the plane of its section `at` some parameter.
    pub fn edge_in(&self, section: &Section, at: f64) -> Vec3 {
        let ahead = |at: f64| {
            Some(
                section
                    .axis
                    .dot(curves::extended(&self.guide, at) - section.spine),
            )
        };
        curves::extended(
            &self.guide,
            root_near(ahead, at, self.max_step(), self.touch).unwrap_or(at),
        )
    }

    /// The curve across a section, from its left contact to its right.
    pub fn across(&self, section: &Section) -> EdgeCurve {
        let Profile::Round(_) = self.profile else {
            return EdgeCurve::Line(section.contacts);
        };
        let axes = self.axes(section);
        EdgeCurve::arc(
            section.spine,
            axes,
            [0.0, angle_in(axes, section.contacts[1] - section.spine)],
        )
    }

    fn axes(&self, section: &Section) -> [Vec3; 2] {
        let first = section.contacts[0] - section.spine;
        [first, section.axis.cross(first) * -self.sign]
    }

    /// The fraction of the way [`Self::across`] a section at which a point in its plane lies.
    pub fn fraction_across(&self, section: &Section, point: Vec3) -> f64 {
        let [left, right] = section.contacts;
        match self.profile {
            Profile::Round(_) => {
                let [own, whole] =
                    [point, right].map(|it| angle_in(self.axes(section), it - section.spine));
                own / whole
            }
            Profile::Bevel(_) => (point - left).dot(right - left) / left.distance_squared(right),
        }
    }

    /// The blend's own surface, with its front outside the solid.
    pub fn foot(&self, point: Vec3) -> Option<Foot> {
        self.foot_in(&self.section(self.parameter_of(point)?)?, point)
    }

    /// The same for a point in the plane of `section`.
    pub fn foot_in(&self, section: &Section, point: Vec3) -> Option<Foot> {
        let [left, right] = section.contacts;
        let (on, normal) = match self.profile {
            Profile::Round(radius) => {
                let radial = (point - section.spine).try_normalize()?;
                (section.spine + radial * radius, radial * -self.sign)
            }
            Profile::Bevel(_) => (left, (right - left).cross(section.axis).try_normalize()?),
        };
        let distance = normal.dot(point - on);
        Some(Foot { distance, normal })
    }
}

/// From -90° to 270°, so that the angles of a section, which are under 180°, do not wrap.
fn angle_in(axes: [Vec3; 2], radial: Vec3) -> f64 {
    let turned =
        unit_at(-std::f64::consts::FRAC_PI_2).rotate(Vec2::from(axes.map(|axis| axis.dot(radial))));
    angle_of(turned) + std::f64::consts::FRAC_PI_2
}

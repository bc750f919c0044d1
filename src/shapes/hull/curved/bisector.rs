//! The curves of normals along which two generators touch the same plane.
//!
//! A normal is written as a spoke at an *azimuth* about the first generator's axis, raised by an
//! *elevation*. Seen along the tangent of that generator's rim, a common tangent plane is a common
//! tangent line of two figures in a plane, so each azimuth has two elevations in closed form.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::Accuracy;
use super::generator::{Generator, frame_about};
use super::roots::{Zero, zeros};
use crate::math::{Mat3, Plane, Vec2, Vec3, angle_of, unit_at};

/// A closed curve starts at this parameter, at which no design has a feature.
const START: f64 = 0.123_456_7;

/// In radians. Where two branches cross, the normal is only a limit, so a curve stops this short.
const SHORT_OF_CROSSING: f64 = 2e-8;

/// An elevation with a smaller cosine is the axis itself: the normal of a flat face.
const LEAST_COSINE: f64 = 1e-8;

#[derive(Clone, Copy)]
pub struct Bisector<'a> {
    pub sides: [&'a Generator; 2],
    /// Its third column is the axis.
    pub frame: Mat3,
    pub track: Track,
    pub range: [f64; 2],
    /// Whether `range` is a period, of 2π.
    pub is_closed: bool,
    slack: f64,
}

/// How the parameter gives a normal.
#[derive(Clone, Copy)]
pub enum Track {
    /// It is the elevation, above this spoke.
    Meridian(Vec3),
    /// It is the azimuth, and the elevation has this cosine and sine.
    Parallel(Vec2),
    /// It is the azimuth, and the elevation is the solution with this sign.
    Branch(f64),
    /// The two solutions join at both ends of a range of azimuths, and make a loop. The azimuth is
    /// `middle - half cos t`, which is smooth there.
    Loop { middle: f64, half: f64 },
    /// They join at one end only. The azimuth is `turn + length t²`.
    Hairpin { turn: f64, length: f64 },
}

/// The segment in which a plane touches the hull of two generators.
#[derive(Clone, Copy, Debug)]
pub struct Ruling {
    pub parameter: f64,
    pub normal: Vec3,
    pub ends: [Vec3; 2],
}

impl<'a> Bisector<'a> {
    /// The first side has a disc if either does. There are none for a torus and a skew torus or
    /// ellipse with another tube, which have no closed form.
    pub fn all(sides: [&'a Generator; 2], accuracy: Accuracy) -> Vec<Self> {
        let [one, other] = sides;
        let (apart, slack) = (one.center - other.center, accuracy.slack);
        let axis = match one.disc {
            Some(disc) => disc.axis,
            None if apart.length() <= slack => return Vec::new(),
            None => upwards(apart.normalize()),
        };
        let base = Self::closed(sides, axis, slack);
        let (rise, excess) = (apart.dot(axis), one.radius - other.radius);
        let is_circle = |side: &&Generator| side.disc.is_none_or(|disc| disc.is_circle());
        let all = if base.is_skew(other) {
            if excess.abs() > slack {
                return Vec::new();
            }
            let scale = other.disc.map_or(1.0, |disc| disc.radius().powi(2)) * accuracy.size;
            base.over_azimuths(|spoke| base.skew_terms(spoke).1 / scale, false)
        } else if rise.abs().max(excess.abs()) <= accuracy.resolution {
            base.meridians()
        } else if sides.iter().all(is_circle) && apart.reject_from(axis).length() <= slack {
            base.parallels()
        } else if excess.abs() <= accuracy.resolution {
            base.over_azimuths(|_| accuracy.size, false)
        } else if (rise.abs() - excess.abs()).abs() <= slack {
            // One solution is the plane that both lie on, and the other crosses it.
            base.over_azimuths(|spoke| -base.overhang(spoke) * excess.signum(), true)
        } else {
            let room = |spoke| libm::hypot(base.overhang(spoke), rise) - excess.abs();
            base.over_azimuths(room, false)
        };
        all.into_iter().filter(Self::faces_outwards).collect()
    }

    /// The curves along a border of the domain of a sphere or a torus.
    pub fn along(generator: &'a Generator, border: Plane, accuracy: Accuracy) -> Vec<Self> {
        let on_axis = |axis| Self::closed([generator; 2], axis, accuracy.slack);
        let mut axis = upwards(border.normal);
        if let Some(disc) = generator.disc {
            let spoke = disc.axis.cross(border.normal);
            if spoke.length() <= accuracy.angle() {
                axis = disc.axis;
            } else if disc.axis.dot(border.normal).abs() <= accuracy.angle()
                && border.offset.abs() <= accuracy.angle()
            {
                let spokes = [spoke, -spoke].map(Vec3::normalize);
                return spokes
                    .map(|spoke| on_axis(disc.axis).meridian(spoke))
                    .into();
            }
        }
        let sine = border.offset * axis.dot(border.normal).signum();
        let track = Track::Parallel(Vec2::new((1.0 - sine * sine).sqrt(), sine));
        Vec::from_iter((sine.abs() < 1.0).then(|| on_axis(axis).with(track)))
    }

    pub fn at(&self, parameter: f64) -> Ruling {
        let (spoke, normal) = self.directions(parameter);
        let end = |side: &Generator| {
            side.support(normal, if self.is_skew(side) { normal } else { spoke })
        };
        Ruling {
            parameter,
            normal,
            ends: self.sides.map(end),
        }
    }

    pub fn normal(&self, parameter: f64) -> Vec3 {
        self.directions(parameter).1
    }

    pub fn azimuth(&self, parameter: f64) -> f64 {
        match self.track {
            Track::Meridian(spoke) => angle_of((self.frame.transpose() * spoke).truncate()),
            Track::Parallel(_) | Track::Branch(_) => parameter,
            Track::Loop { middle, half } => middle - half * libm::cos(parameter),
            Track::Hairpin { turn, length } => turn + length * parameter * parameter,
        }
    }

    /// The parameters with an azimuth, up to whole turns. They may be out of range or NaN.
    pub fn parameters_at(&self, azimuth: f64) -> [f64; 2] {
        let both = |parameter: f64| [parameter, -parameter];
        let past = |start: f64| (azimuth - start).rem_euclid(TAU);
        match self.track {
            Track::Meridian(_) => [f64::NAN; 2],
            Track::Parallel(_) | Track::Branch(_) => [azimuth, f64::NAN],
            Track::Loop { middle, half } => both(libm::acos(1.0 - past(middle - half) / half)),
            Track::Hairpin { turn, length } if length > 0.0 => both((past(turn) / length).sqrt()),
            Track::Hairpin { turn, length } => both(((past(turn) - TAU) / length).sqrt()),
        }
    }

    fn closed(sides: [&'a Generator; 2], axis: Vec3, slack: f64) -> Self {
        Self {
            sides,
            frame: frame_about(axis),
            track: Track::Branch(1.0),
            range: [START, START + TAU],
            is_closed: true,
            slack,
        }
    }

    fn with(&self, track: Track) -> Self {
        Self { track, ..*self }
    }

    fn open(&self, track: Track, range: [f64; 2]) -> Self {
        Self {
            track,
            range,
            is_closed: false,
            ..*self
        }
    }

    fn meridian(&self, spoke: Vec3) -> Self {
        self.open(Track::Meridian(spoke), [-FRAC_PI_2, FRAC_PI_2])
    }

    /// For cores in one plane, with equal balls. With no balls, they are joined by a mere edge.
    fn meridians(&self) -> Vec<Self> {
        let [one, other] = self.sides;
        let apart = (self.frame.transpose() * (one.center - other.center)).truncate();
        let [own, others] = self
            .sides
            .map(|side| side.disc.map_or(0.0, |it| it.radius()));
        if one.radius == 0.0 || apart.length() <= (others - own).abs() + self.slack {
            return Vec::new();
        }
        let cosine = (others - own) / apart.length();
        let sine = (1.0 - cosine * cosine).sqrt();
        let spoke = |sine| apart.normalize().rotate(Vec2::new(cosine, sine));
        [sine, -sine]
            .map(|sine| self.meridian(self.frame * spoke(sine).extend(0.0)))
            .into()
    }

    /// For coaxial generators.
    fn parallels(&self) -> Vec<Self> {
        let ([one, other], spoke) = (self.sides, self.frame.x_axis);
        let rise = (one.center - other.center).dot(self.frame.z_axis);
        let room = libm::hypot(self.overhang(spoke), rise) - (one.radius - other.radius).abs();
        let parallel = |sign| self.with(Track::Parallel(self.elevation(spoke, sign)));
        let signs = [1.0, -1.0].into_iter().filter(|_| room > self.slack);
        signs.map(parallel).collect()
    }

    /// The curves over the azimuths at which `room` is positive. At a simple zero the two solutions
    /// join, unless they `always_cross` as they do at a double one.
    fn over_azimuths(&self, room: impl Fn(Vec3) -> f64, always_cross: bool) -> Vec<Self> {
        let room = |azimuth: f64| room(self.spoke(azimuth));
        let azimuths = (-2..=50).map(|step| START + TAU * f64::from(step) / 48.0);
        let samples: Vec<_> = azimuths.map(|azimuth| (azimuth, room(azimuth))).collect();
        let mut limits = zeros(room, &samples, self.slack);
        limits.retain(|limit| (START..START + TAU).contains(&limit.at));
        let Some(&first) = limits.first() else {
            let signs = [1.0, -1.0].into_iter().filter(|_| room(START) > self.slack);
            return signs.map(|sign| self.with(Track::Branch(sign))).collect();
        };
        limits.push(Zero {
            at: first.at + TAU,
            ..first
        });

        let mut found = Vec::new();
        for &[from, to] in limits.array_windows() {
            let (middle, length) = (from.at.midpoint(to.at), to.at - from.at);
            if room(middle) <= self.slack {
                continue;
            }
            let hairpin = |turn: f64, length: f64| {
                let reach = (1.0 - SHORT_OF_CROSSING / length.abs()).sqrt();
                self.open(Track::Hairpin { turn, length }, [-reach, reach])
            };
            match [from, to].map(|limit| limit.is_double || always_cross) {
                [false, false] => found.push(self.with(Track::Loop {
                    middle,
                    half: length / 2.0,
                })),
                [false, true] => found.push(hairpin(from.at, length)),
                [true, false] => found.push(hairpin(to.at, -length)),
                [true, true] => {
                    let range = [from.at + SHORT_OF_CROSSING, to.at - SHORT_OF_CROSSING];
                    found.extend([1.0, -1.0].map(|sign| self.open(Track::Branch(sign), range)));
                }
            }
        }
        found
    }

    /// A solution that leans inwards touches the rim from within, or on its far side.
    fn faces_outwards(&self) -> bool {
        let parameter = self.range[0] + (self.range[1] - self.range[0]) / PI;
        let (spoke, normal) = self.directions(parameter);
        spoke.dot(normal) > LEAST_COSINE
    }

    fn is_skew(&self, side: &Generator) -> bool {
        side.disc.is_some_and(|disc| disc.axis != self.frame.z_axis)
    }

    fn spoke(&self, azimuth: f64) -> Vec3 {
        self.frame * unit_at(azimuth).extend(0.0)
    }

    /// The spoke and the normal.
    fn directions(&self, parameter: f64) -> (Vec3, Vec3) {
        let spoke = match self.track {
            Track::Meridian(spoke) => spoke,
            _ => self.spoke(self.azimuth(parameter)),
        };
        let elevation = match self.track {
            Track::Meridian(_) => unit_at(parameter),
            Track::Parallel(elevation) => elevation,
            Track::Branch(sign) => self.elevation(spoke, sign),
            Track::Loop { .. } => self.elevation(spoke, libm::sin(parameter).signum()),
            Track::Hairpin { .. } => self.elevation(spoke, parameter.signum()),
        };
        (spoke, spoke * elevation.x + self.frame.z_axis * elevation.y)
    }

    /// How much further the first core reaches along a spoke than the second.
    fn overhang(&self, spoke: Vec3) -> f64 {
        let [one, other] = self.sides.map(|side| side.height(spoke) - side.radius);
        one - other
    }

    /// The cosine and sine of one of the two elevations above a spoke.
    fn elevation(&self, spoke: Vec3, sign: f64) -> Vec2 {
        let [one, other] = self.sides;
        let ([along, across], discriminant) = if self.is_skew(other) {
            self.skew_terms(spoke)
        } else {
            // The support functions agree where `apart · elevation + excess = 0`.
            let rise = (one.center - other.center).dot(self.frame.z_axis);
            let apart = Vec2::new(self.overhang(spoke), rise);
            let excess = one.radius - other.radius;
            let is_flush = excess != 0.0 && (rise.abs() - excess.abs()).abs() <= self.slack;
            let excess = if is_flush {
                rise.copysign(excess)
            } else {
                excess
            };
            (
                [apart * -excess, apart.perp()],
                apart.x * apart.x + (rise - excess) * (rise + excess),
            )
        };
        (along + across * (sign * discriminant.max(0.0).sqrt())).normalize_or(Vec2::Y)
    }

    /// The normals of the tangents from the first rim's point to the ellipse that the second disc
    /// is seen as: two vectors, and the square of the second one's factor.
    fn skew_terms(&self, spoke: Vec3) -> ([Vec2; 2], f64) {
        let [one, other] = self.sides;
        let seen = |vector: Vec3| Vec2::new(vector.dot(spoke), vector.dot(self.frame.z_axis));
        let point = seen(one.support(Vec3::ZERO, spoke) - other.center);
        let [a, b] = other
            .disc
            .map_or([Vec2::ZERO; 2], |disc| disc.axes.map(seen));
        let areas = Vec3::new(a.perp_dot(point), b.perp_dot(point), a.perp_dot(b));
        (
            [a.perp() * areas.x + b.perp() * areas.y, point.perp()],
            areas.truncate().length_squared() - areas.z * areas.z,
        )
    }
}

/// The one of a line's two directions that stands for it.
pub fn upwards(direction: Vec3) -> Vec3 {
    // No design's axis is perpendicular to this.
    const UP: Vec3 = Vec3::new(0.236_067_977, 0.414_213_562, 0.879_050_121);
    direction * direction.dot(UP).signum() + 0.0
}

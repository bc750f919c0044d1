//! Intersections of exact circles, near a corner at which their chords meet.

use crate::math::Vec2;

/// A centre and a radius.
pub type Circle = (Vec2, f64);

/// The crossing with the line from `near` in `direction`.
pub fn with_line((center, radius): Circle, near: Vec2, direction: Vec2) -> Option<Vec2> {
    let along = direction.try_normalize()?;
    let (foot, aside) = ((center - near).dot(along), (center - near).perp_dot(along));
    let half_chord = (radius * radius - aside * aside).sqrt();
    Some(near + along * (foot - half_chord.copysign(foot))).filter(|point| point.is_finite())
}

/// Two circles cross on their radical line.
pub fn with_circle(one: Circle, other: Circle, near: Vec2) -> Option<Vec2> {
    let power = |(center, radius): Circle| near.distance_squared(center) - radius * radius;
    let between = other.0 - one.0;
    let on_line = near + between * ((power(other) - power(one)) / (2.0 * between.length_squared()));
    with_line(one, on_line, between.perp())
}

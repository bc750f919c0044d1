//! Angles that several surfaces and arcs share.
//!
//! Each angular coordinate of a surface or an arc has a *ruler*. Rulers that are linked measure the
//! same angle from different origins, and are divided alike: at every angle that is pinned on any of
//! them, and evenly between those, as finely as the most demanding of them needs.

use std::f64::consts::TAU;

use crate::math::{IdVec, id_type, wrap_angle};

id_type! {
    /// An angular coordinate in [`Divisions`].
    RulerId
}

/// In radians. A tangency fixes its angle only to about the root of the rounding error, and is as
/// good as tangent that far away, so it yields to an angle this near.
const TANGENCY_SPREAD: f64 = 1e-6;

/// A divided ruler may gain this many times its angles. That is enough to take in those of a few
/// neighbours, and stops rulers that are linked from refining each other without end.
const MAX_GROWTH: usize = 3;

/// Angles are one if their points would be on a circle this many times smaller than the largest that
/// they divide. Otherwise two lines of a grid could share their points there.
const RADIUS_RANGE: f64 = 16.0;

/// Takes one ruler's angle `t` to `sign * t + offset` on another.
#[derive(Clone, Copy)]
struct AngleMap {
    sign: f64,
    offset: f64,
}

impl AngleMap {
    const IDENTITY: Self = Self {
        sign: 1.0,
        offset: 0.0,
    };

    fn apply(self, angle: f64) -> f64 {
        self.sign * angle + self.offset
    }

    fn inverse(self) -> Self {
        Self {
            sign: self.sign,
            offset: -self.sign * self.offset,
        }
    }

    fn then(self, next: Self) -> Self {
        Self {
            sign: self.sign * next.sign,
            offset: wrap_angle(next.apply(self.offset)),
        }
    }
}

struct Ruler {
    segments: u32,
    radius: f64,
    origin: f64,
    /// The angles of vertices and edges.
    exact: Vec<f64>,
    /// The angles of contacts.
    computed: Vec<f64>,
    links: Vec<(RulerId, AngleMap)>,
}

#[derive(Default)]
pub struct Divisions {
    rulers: IdVec<RulerId, Ruler>,
}

impl Divisions {
    /// A ruler on circles of up to `radius`, with at least `segments` to the turn. If nothing is
    /// pinned, they start at `origin`.
    pub fn add(&mut self, segments: u32, radius: f64, origin: f64) -> RulerId {
        self.rulers.push(Ruler {
            segments,
            radius,
            origin,
            exact: Vec::new(),
            computed: Vec::new(),
            links: Vec::new(),
        });
        RulerId(self.rulers.len() as u32 - 1)
    }

    pub fn require_segments(&mut self, ruler: RulerId, segments: u32) {
        self.rulers[ruler].segments = self.rulers[ruler].segments.max(segments);
    }

    /// Pins the angle of a vertex or an edge.
    pub fn pin(&mut self, ruler: RulerId, angle: f64) {
        self.rulers[ruler].exact.push(angle);
    }

    /// Pins the angle of a contact, unless another pin stands for it.
    pub fn pin_contact(&mut self, ruler: RulerId, angle: f64) {
        self.rulers[ruler].computed.push(angle);
    }

    /// The angle `t` of `from` is `sign * t + offset` on `to`. Of links that contradict each other
    /// around a cycle, one is left out.
    pub fn link(&mut self, from: RulerId, to: RulerId, (sign, offset): (f64, f64)) {
        let map = AngleMap { sign, offset };
        self.rulers[from].links.push((to, map));
        self.rulers[to].links.push((from, map.inverse()));
    }

    /// Angles whose points are within `touch` are one.
    pub fn divide(&self, touch: f64) -> Divided {
        let mut places: IdVec<RulerId, Option<(usize, AngleMap)>> =
            self.rulers.iter().map(|_| None).collect();
        let mut classes = Vec::new();
        for root in self.rulers.ids() {
            if places[root].is_some() {
                continue;
            }
            // Breadth first, so that few maps are composed.
            let mut members = vec![(root, AngleMap::IDENTITY)];
            places[root] = Some((classes.len(), AngleMap::IDENTITY));
            let mut next = 0;
            while let Some(&(ruler, from_root)) = members.get(next) {
                for &(other, map) in &self.rulers[ruler].links {
                    if places[other].is_none() {
                        places[other] = Some((classes.len(), from_root.then(map)));
                        members.push((other, from_root.then(map)));
                    }
                }
                next += 1;
            }
            classes.push(self.divide_class(&members, touch));
        }
        Divided {
            places: places.into_iter().flatten().collect(),
            classes,
        }
    }

    fn divide_class(&self, members: &[(RulerId, AngleMap)], touch: f64) -> Class {
        let rulers = || {
            members
                .iter()
                .map(|&(ruler, from_root)| (&self.rulers[ruler], from_root.inverse()))
        };
        let segments = rulers().map(|(ruler, _)| ruler.segments).max().unwrap_or(1);
        let radius = rulers().map(|(ruler, _)| ruler.radius).fold(0.0, f64::max);
        let mut class = Class {
            angles: Vec::new(),
            same: RADIUS_RANGE * touch / radius,
            room: 0,
        };
        for (ruler, to_root) in rulers() {
            for &angle in &ruler.exact {
                class.insert(to_root.apply(angle), class.same);
            }
        }
        for (ruler, to_root) in rulers() {
            for &angle in &ruler.computed {
                class.insert(to_root.apply(angle), class.same.max(TANGENCY_SPREAD));
            }
        }
        if class.angles.is_empty() {
            class.insert(self.rulers[members[0].0].origin, 0.0);
        }

        let pins = std::mem::take(&mut class.angles);
        for (index, &from) in pins.iter().enumerate() {
            let width = pins.get(index + 1).map_or(pins[0] + TAU, |&next| next) - from;
            // The margin gives a whole number of steps the same count in every frame.
            let steps = (width / TAU * f64::from(segments) - 1e-6).ceil().max(1.0);
            class.angles.extend(
                (0..steps as u32).map(|step| (from + width * f64::from(step) / steps) % TAU),
            );
        }
        class.angles.sort_unstable_by(f64::total_cmp);
        class.room = MAX_GROWTH * class.angles.len();
        class
    }
}

/// The angles of some linked rulers, on the first of them.
struct Class {
    /// Ascending from 0 to 2π.
    angles: Vec<f64>,
    /// Angles this near are one.
    same: f64,
    /// How many more may be inserted.
    room: usize,
}

impl Class {
    /// False if it has an angle within `spread` already.
    fn insert(&mut self, angle: f64, spread: f64) -> bool {
        let (angle, count) = (angle.rem_euclid(TAU), self.angles.len());
        let place = self.angles.partition_point(|&other| other < angle);
        let is_near = |index: usize| wrap_angle(self.angles[index % count] - angle).abs() <= spread;
        let is_new = count == 0 || !(is_near(place) || is_near(place + count - 1));
        if is_new {
            self.angles.insert(place, angle);
        }
        is_new
    }
}

pub struct Divided {
    /// Each ruler's class, and the map from the class's angles to its own.
    places: IdVec<RulerId, (usize, AngleMap)>,
    classes: Vec<Class>,
}

impl Divided {
    /// Ascending from 0 to 2π.
    pub fn angles(&self, ruler: RulerId) -> Vec<f64> {
        let (class, map) = self.places[ruler];
        let mut angles: Vec<f64> = self.classes[class]
            .angles
            .iter()
            .map(|&it| map.apply(it).rem_euclid(TAU))
            .collect();
        angles.sort_unstable_by(f64::total_cmp);
        angles
    }

    /// Adds an angle and moves no other. False if it is there already, or if the ruler has
    /// grown as much as it may.
    pub fn insert(&mut self, ruler: RulerId, angle: f64) -> bool {
        let (class, map) = self.places[ruler];
        let class = &mut self.classes[class];
        let is_new = class.room > 0 && class.insert(map.inverse().apply(angle), class.same);
        class.room -= usize::from(is_new);
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linked_rulers_share_pins_and_the_finest_step() {
        let mut divisions = Divisions::default();
        let [coarse, fine, apart] = [8, 40, 8].map(|segments| divisions.add(segments, 1.0, 0.0));
        divisions.link(coarse, fine, (-1.0, 0.5));
        divisions.pin(fine, 0.2);
        divisions.pin(coarse, 1.0);
        let divided = divisions.divide(1e-9);
        let angles = divided.angles(coarse);
        for pin in [0.3, 1.0] {
            assert!(angles.iter().any(|angle| (angle - pin).abs() < 1e-12));
        }
        assert!(
            angles
                .windows(2)
                .all(|pair| pair[1] - pair[0] <= TAU / 40.0)
        );
        assert_eq!(divided.angles(fine).len(), angles.len());
        assert_eq!(divided.angles(apart).len(), 8);
    }
}

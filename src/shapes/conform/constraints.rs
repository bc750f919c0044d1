//! Turns edges and contacts into the lines of the surfaces' grids.
//!
//! A point of contact is a node of each grid there. A line or a circle of contact is a line of each,
//! and the surfaces along a circle divide it alike. Surfaces about one axis then have facets that
//! are the image of the true arrangement under one piecewise linear map, and so have its topology.

use rustc_hash::FxHashMap;

use super::features::{FeatureId, Features};
use super::finder::FeatureContact;
use crate::geometry::{Contact, EdgeCurve, Revolution};
use crate::math::Vec3;
use crate::tessellate::{Divided, Divisions, RulerId, SurfaceGrid};

/// A curved face or an arc, with a ruler for each coordinate along which it is curved.
pub struct GridSpec {
    pub surface: Revolution,
    pub rulers: [Option<RulerId>; 2],
    /// Its points of contact are put in one by one, and get no lines.
    pub has_loose_points: bool,
}

impl GridSpec {
    pub fn grid(&self, divided: &Divided) -> SurfaceGrid {
        let [around, along] = self
            .rulers
            .map(|ruler| ruler.map(|it| divided.angles(it)).unwrap_or_default());
        SurfaceGrid::new(self.surface.clone(), around, along)
    }

    /// The coordinates of a point, but for those that have no ruler, and for u at a pole.
    pub fn angles_of(&self, point: Vec3) -> impl Iterator<Item = (RulerId, f64)> {
        let axes = usize::from(self.surface.is_on_axis(point))..2;
        axes.filter_map(move |axis| {
            Some((self.rulers[axis]?, self.surface.coordinate(axis, point)))
        })
    }
}

/// The constraints on the grids, while they are gathered.
pub struct Constraints<'a> {
    pub features: &'a Features,
    /// The curved features of the active operands.
    pub specs: FxHashMap<FeatureId, GridSpec>,
    pub divisions: Divisions,
}

/// How firmly an angle is pinned.
#[derive(Clone, Copy)]
pub enum Pin {
    /// A vertex or an edge is there.
    Exact,
    Contact,
}

impl<'a> Constraints<'a> {
    pub fn new(features: &'a Features) -> Self {
        Self {
            features,
            specs: FxHashMap::default(),
            divisions: Divisions::default(),
        }
    }

    /// Gives a feature its rulers, with these `segments` to the turn.
    pub fn add(&mut self, id: FeatureId, surface: Revolution, segments: [u32; 2]) {
        let (radii, origins) = (surface.radii(), [surface.reference_angle(), 0.0]);
        let divisions = &mut self.divisions;
        let rulers = [0, 1].map(|axis| {
            (segments[axis] > 0).then(|| divisions.add(segments[axis], radii[axis], origins[axis]))
        });
        if let Some(ruler) = rulers[1].filter(|_| !surface.meridian.is_closed()) {
            for pole in surface.v_range() {
                divisions.pin(ruler, pole);
            }
        }
        self.specs.insert(
            id,
            GridSpec {
                surface,
                rulers,
                has_loose_points: false,
            },
        );
    }

    fn pin(&mut self, ruler: RulerId, angle: f64, pin: Pin) {
        match pin {
            Pin::Exact => self.divisions.pin(ruler, angle),
            Pin::Contact => self.divisions.pin_contact(ruler, angle),
        }
    }

    /// Makes a node of the feature's grid at the point.
    pub fn pin_point(&mut self, id: FeatureId, point: Vec3, pin: Pin) {
        let angles: Vec<_> = self
            .specs
            .get(&id)
            .filter(|it| !it.has_loose_points)
            .into_iter()
            .flat_map(|it| it.angles_of(point))
            .collect();
        angles
            .into_iter()
            .for_each(|(ruler, angle)| self.pin(ruler, angle, pin));
    }

    /// Has a feature's grid follow an arc, whose own angle has the ruler `along`, as far as it can:
    /// a coordinate that is constant there gets a line, and one that runs with the arc is linked.
    pub fn follow(&mut self, id: FeatureId, arc: &EdgeCurve, along: RulerId, pin: Option<Pin>) {
        let (
            Some(GridSpec {
                surface, rulers, ..
            }),
            touch,
        ) = (self.specs.get(&id), self.features.touch)
        else {
            return;
        };
        // A sphere follows only its parallels. `spheres` sees to its other circles.
        if surface.is_sphere() && surface.constant_along(1, arc, touch).is_none() {
            return;
        }
        let found = [0, 1].map(|axis| {
            Some((
                rulers[axis]?,
                surface.constant_along(axis, arc, touch),
                surface.angle_along(axis, arc, touch),
            ))
        });
        for (ruler, constant, map) in found.into_iter().flatten() {
            if let Some((angle, pin)) = constant.zip(pin) {
                self.pin(ruler, angle, pin);
            }
            if let Some(map) = map {
                self.divisions.link(along, ruler, map);
            }
        }
    }

    /// A ruler for an arc that is no edge. It asks for no segments of its own.
    fn ruler_along(&mut self, arc: &EdgeCurve) -> RulerId {
        self.divisions
            .add(1, arc.bounds().size().length() / 2.0, 0.0)
    }

    /// Gives the ruler of a circle of contact.
    pub fn add_contact(&mut self, found: &FeatureContact) -> Option<RulerId> {
        let (arc, pin) = match &found.contact {
            Contact::Point(point) => {
                found
                    .features
                    .iter()
                    .for_each(|&id| self.pin_point(id, *point, Pin::Contact));
                return None;
            }
            // A ruling is fixed by any of its points.
            Contact::Tangent(line @ EdgeCurve::Line(_))
            | Contact::Crossing {
                curve: line @ EdgeCurve::Line(_),
                ..
            } => {
                found
                    .features
                    .iter()
                    .for_each(|&id| self.pin_point(id, line.at(0.5), Pin::Contact));
                return None;
            }
            Contact::Tangent(arc) | Contact::Crossing { curve: arc, .. } => {
                (arc.clone(), Some(Pin::Contact))
            }
            Contact::Axis(arc) => (arc.clone(), None),
            Contact::Offset => {
                self.link_offsets([found.features[0], found.features[1]]);
                return None;
            }
        };
        let along = self.ruler_along(&arc);
        found
            .features
            .iter()
            .for_each(|&id| self.follow(id, &arc, along, pin));
        Some(along)
    }

    /// Surfaces that are offsets of each other get the same grid.
    fn link_offsets(&mut self, pair: [FeatureId; 2]) -> Option<()> {
        let [one, other] = [self.specs.get(&pair[0])?, self.specs.get(&pair[1])?];
        let [low, high] = one.surface.v_range();
        let isocurves = [
            one.surface.parallel(0.6 * low + 0.4 * high),
            one.surface.meridian_curve(0.0),
        ];
        for (axis, isocurve) in isocurves.iter().enumerate() {
            if let Some((from, to)) = one.rulers[axis].zip(other.rulers[axis])
                && let Some(map) = other
                    .surface
                    .angle_along(axis, isocurve, self.features.touch)
            {
                self.divisions.link(from, to, map);
            }
        }
        Some(())
    }
}

//! Spares the search the pairs of a peak's facets that share nothing but its point by design.

use rustc_hash::FxHashMap;

use crate::kernel::scene::{Apex, Body, Form, Scene};
use crate::math::ExactPlane;

/// The peaks of unconvex bodies near one cell.
#[derive(Default)]
pub struct Peaks(Vec<NearPeak>);

struct NearPeak {
    body: u32,
    fan: u32,
    /// The place in the fan of the facet in each plane.
    places: FxHashMap<u32, u32>,
}

impl Peaks {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Does nothing unless the fan is a peak.
    pub fn add(&mut self, body: &Body, number: u32, fan: u32) {
        if body.form != Form::Convex && matches!(body.fans[fan as usize].apex, Apex::Peak(_)) {
            let places = body
                .fan_facets(fan)
                .map(|facet| body.facet(facet).plane.id)
                .zip(0..)
                .collect();
            self.0.push(NearPeak {
                body: number,
                fan,
                places,
            });
        }
    }

    /// Whether a facet surely lies to one side of a plane, although both pass through a peak.
    pub fn keep_apart(&self, scene: &Scene, body: &Body, facet: u32, plane: &ExactPlane) -> bool {
        let mut own = self
            .0
            .iter()
            .filter(|near| std::ptr::eq(&scene.bodies[near.body as usize], body));
        own.any(|near| near.keeps_apart(body, facet, plane) == Some(true))
    }
}

impl NearPeak {
    fn keeps_apart(&self, body: &Body, facet: u32, plane: &ExactPlane) -> Option<bool> {
        let Apex::Peak(peak) = &body.fans[self.fan as usize].apex else {
            return None;
        };
        let (own, other) = (
            *self.places.get(&body.facet(facet).plane.id)?,
            *self.places.get(&plane.id)?,
        );
        let facet_at = |place: u32| {
            body.shell
                .edge(body.shell.fans[self.fan as usize][place as usize])
                .facet
        };
        if facet_at(own) != facet || peak.neighbours[own as usize].contains(&other) {
            return None;
        }
        // The meetings at the peak itself are on the inner side of the plane, exactly.
        let (wall, inward) = (
            body.facet(facet_at(other)),
            if peak.is_convex { -1.0 } else { 1.0 },
        );
        let doubtful = body
            .corners(facet)
            .filter(|&corner| inward * wall.height(corner) <= 2.0 * body.slack);
        Some(doubtful.count() == 1)
    }
}

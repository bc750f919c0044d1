//! A placed leaf as an exactly closed surface on the interned planes.
//!
//! Rounded planes do not meet where the leaf's points say: four of them share no point at all. So
//! the planes alone define the body. An edge is the line that its two facets' planes share, and a
//! point with more than three facets splits into meetings of three. Where such a line or point is
//! ill-conditioned, a facet of no area pins it down: a bevel along the edge, a cap across the point.
//! A convex body needs neither: it is the meet of its half-spaces, however its points split.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::peak::Peak;
use super::planes::PlaneUse;
use super::shell::{Form, NONE, Outline, Shell, plane_along};
use super::winding::Winder;
use crate::math::{
    Affine, Bounds, ExactPlane, POINT_ERROR, Plane, RESOLUTION, Vec3, distance_to_segment,
};

/// What rounding may hide of a point's distance from a plane.
const DISTANCE_ERROR: f64 = 4e-16;
/// The least [`Body::reach`]. It leaves the weld room to work in.
const LEAST_REACH: f64 = 16.0 * RESOLUTION;
/// No fan raises the reach beyond this to be plain, as the reach slows every search.
const GREATEST_REACH: f64 = 16384.0 * RESOLUTION;
/// A point with more facets than this is split as a [`Peak`], if it is one.
const MANY_FACETS: usize = 10;
const FANS_PER_TASK: usize = 4096;
/// How far conditioning may magnify a plane's distance from its points, once that passes the resolution.
const MAGNIFICATION: f64 = 16.0;

pub struct Body {
    pub shell: Arc<Shell>,
    /// The shell's, or `Solid` for a convex one too delicate for the shortcuts.
    pub form: Form,
    /// Where the leaf's points are by design, in units of the model's size.
    pub points: Vec<Vec3>,
    pub facets: Vec<BodyFacet>,
    pub fans: Vec<Fan>,
    /// The exact surface is within this distance of the points' polygons.
    pub slack: f64,
    /// Holds the slack, and all the tangle of tiny facets round a plain fan's point.
    pub reach: f64,
    /// Padded by the reach.
    pub bounds: Bounds,
    winder: OnceLock<Winder>,
}

#[derive(Clone, Copy)]
pub struct BodyFacet {
    pub plane: ExactPlane,
    /// The outside is behind the plane.
    pub flipped: bool,
    /// The scene's style, or [`NONE`] for a facet of no area.
    pub style: u32,
}

#[derive(Clone)]
pub struct Fan {
    pub apex: Apex,
    /// The fan's facets meet only along their common edges and within the reach of its point.
    pub plain: bool,
    /// The meetings that the point splits into may lie too far apart for the weld to join them.
    pub loose: bool,
}

/// The facet that takes part in each of the meetings that a point splits into, if there is one.
#[derive(Clone)]
pub enum Apex {
    /// The facet at this place in the fan.
    Place(u32),
    Cap(u32),
    Peak(Arc<Peak>),
}

impl Body {
    /// Planes of bevels and caps are left with the id [`NONE`].
    pub fn new(shell: &Arc<Shell>, placement: &Affine, facets: Vec<BodyFacet>) -> Self {
        let mut body = Self {
            shell: shell.clone(),
            form: shell.form,
            points: shell
                .points
                .iter()
                .map(|&point| placement.transform_point3(point))
                .collect(),
            facets,
            fans: Vec::new(),
            slack: 0.0,
            reach: 0.0,
            bounds: Bounds::EMPTY,
            winder: OnceLock::new(),
        };
        let mut splits = body.split_points();
        if splits.iter().any(Split::needs_pinning) {
            body.bevel_flat_edges();
            splits = body.split_points();
            body.cap_loose_points(&mut splits);
        }
        body.settle(&splits);
        body
    }

    pub fn facet(&self, facet: u32) -> &BodyFacet {
        &self.facets[facet as usize]
    }

    pub fn corners(&self, facet: u32) -> impl ExactSizeIterator<Item = Vec3> + Clone {
        self.shell.outlines[facet as usize]
            .iter()
            .map(|&point| self.points[point as usize])
    }

    pub fn facet_bounds(&self, facet: u32) -> Bounds {
        Bounds::of(self.corners(facet)).padded(self.reach)
    }

    pub fn fan_point(&self, fan: u32) -> Vec3 {
        self.points[self.shell.edge(self.shell.fans[fan as usize][0]).from as usize]
    }

    pub fn fan_facets(&self, fan: u32) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.shell.fans[fan as usize]
            .iter()
            .map(|&edge| self.shell.edge(edge).facet)
    }

    /// The fan's facets and its cap.
    pub fn facets_at(&self, fan: u32) -> SmallVec<[u32; 8]> {
        let cap = if let Apex::Cap(cap) = self.fans[fan as usize].apex {
            Some(cap)
        } else {
            None
        };
        self.fan_facets(fan).chain(cap).collect()
    }

    /// False only if `point`, which is near the facet's plane, is further than `margin` from the facet.
    pub fn may_cover(&self, facet: u32, point: Vec3, margin: f64) -> bool {
        let corners = &self.shell.outlines[facet as usize];
        if corners.len() <= 2 {
            let [from, to] = [0, corners.len() - 1].map(|end| self.points[corners[end] as usize]);
            return distance_to_segment(point, from, to) <= 2.0 * margin;
        } else if corners.len() > 8 || self.shell.facets[facet as usize].outline != Outline::Convex
        {
            return true;
        }
        let outward = self.outward(facet);
        let mut from = self.points[corners[corners.len() - 1] as usize];
        self.corners(facet).all(|to| {
            let side = to - from;
            let inside = outward.cross(side).dot(point - from);
            from = to;
            inside >= -DISTANCE_ERROR || inside * inside <= margin * margin * side.length_squared()
        })
    }

    pub fn outward(&self, facet: u32) -> Vec3 {
        self.facet(facet).outward()
    }

    /// A direction from a plain fan's point to the outside of all its facets.
    pub fn fan_outward(&self, fan: u32) -> Vec3 {
        let facets = self
            .fan_facets(fan)
            .filter(|&facet| self.facet(facet).style != NONE);
        facets
            .map(|facet| self.outward(facet))
            .sum::<Vec3>()
            .normalize_or_zero()
    }

    pub fn winder(&self) -> &Winder {
        self.winder.get_or_init(|| Winder::new(self))
    }

    fn error_at(&self, facet: u32, point: Vec3) -> f64 {
        self.facet(facet).plane.distance(point).abs() + DISTANCE_ERROR
    }

    fn split_points(&self) -> Vec<Split> {
        let split = |fan: u32| {
            let point = self.fan_point(fan);
            let ring: SmallVec<[Touch; 8]> = self
                .fan_facets(fan)
                .map(|facet| self.touch(facet, point))
                .collect();
            let count = ring.len();
            let around = |apex: usize| {
                let at = |step: usize| {
                    &ring[if apex + step >= count {
                        apex + step - count
                    } else {
                        apex + step
                    }]
                };
                let drifts = (1..count - 1).map(|step| drift([at(0), at(step), at(step + 1)]));
                Split {
                    apex: Apex::Place(apex as u32),
                    drift: drifts.fold(0.0, f64::max),
                }
            };
            let mut best = Split {
                apex: Apex::Place(0),
                drift: f64::INFINITY,
            };
            for apex in [0, 1, count / 2].into_iter().filter(|_| count >= 3) {
                best = std::cmp::min_by(best, around(apex), |a, b| a.drift.total_cmp(&b.drift));
                if best.drift < RESOLUTION / 16.0 {
                    break;
                }
            }
            // A convex body is the meet of its half-spaces anyway, unless it has to be pinned.
            let may_tangle =
                count > MANY_FACETS && (self.form != Form::Convex || best.needs_pinning());
            may_tangle
                .then(|| self.split_as_peak(fan, &ring))
                .flatten()
                .unwrap_or(best)
        };
        (0..self.shell.fans.len() as u32)
            .into_par_iter()
            .with_min_len(FANS_PER_TASK)
            .map(split)
            .collect()
    }

    fn split_as_peak(&self, fan: u32, touches: &[Touch]) -> Option<Split> {
        let ring: Vec<&BodyFacet> = self
            .fan_facets(fan)
            .map(|facet| self.facet(facet))
            .collect();
        if ring.iter().any(|facet| facet.style == NONE) {
            return None;
        }
        let point = self.fan_point(fan);
        let spoke = |&edge: &u32| self.points[self.shell.head(edge) as usize] - point;
        let peak = Peak::of(&ring, self.shell.fans[fan as usize].iter().map(spoke))?;
        let drifts = peak
            .meetings
            .iter()
            .map(|places| drift(places.map(|place| &touches[place as usize])));
        let drift = drifts.fold(0.0, f64::max);
        (4.0 * drift <= GREATEST_REACH).then(|| Split {
            apex: Apex::Peak(Arc::new(peak)),
            drift,
        })
    }

    fn touch(&self, facet: u32, point: Vec3) -> Touch {
        Touch {
            normal: self.facet(facet).plane.normal(),
            error: self.error_at(facet, point),
        }
    }

    fn add_facet(&mut self, plane: Plane) {
        self.facets.push(BodyFacet {
            plane: ExactPlane::new(plane, NONE),
            flipped: false,
            style: NONE,
        });
    }

    fn bevel_flat_edges(&mut self) {
        let before = self.facets.len();
        let edges: Vec<(u32, u32)> = (0..)
            .zip(self.shell.half_edges.iter().map(|edge| edge.twin))
            .collect();
        for (edge, twin) in edges.into_iter().filter(|(edge, twin)| edge < twin) {
            let sides = [edge, twin].map(|edge| *self.shell.edge(edge));
            if sides.iter().any(|side| side.from == NONE) {
                continue;
            }
            let [from, to] = sides.map(|side| self.points[side.from as usize]);
            let errors = sides
                .iter()
                .flat_map(|side| [from, to].map(|end| self.error_at(side.facet, end)));
            let error = errors.fold(0.0, f64::max);
            let [first, second] = sides.map(|side| self.facet(side.facet).plane.normal());
            if error > first.cross(second).length() * tolerated(error) {
                let plane = plane_along(from, to, first);
                Arc::make_mut(&mut self.shell).bevel(edge, plane);
                self.add_facet(plane);
            }
        }
        if self.facets.len() > before {
            Arc::make_mut(&mut self.shell).find_fans();
        }
    }

    fn cap_loose_points(&mut self, splits: &mut [Split]) {
        let before = self.facets.len();
        for (fan, split) in (0..).zip(splits).filter(|(_, split)| split.needs_pinning()) {
            let point = self.fan_point(fan);
            let edges = &self.shell.fans[fan as usize];
            let sides = |&edge: &u32| {
                [edge, self.shell.edge(edge).twin]
                    .map(|side| self.touch(self.shell.edge(side).facet, point))
            };
            let lines: Vec<[Touch; 2]> = edges
                .iter()
                .filter(|&&edge| self.shell.head(edge) != NONE)
                .map(sides)
                .collect();
            let drift_with = |normal: Vec3| {
                let cap = Touch {
                    normal,
                    error: DISTANCE_ERROR,
                };
                (
                    normal,
                    lines
                        .iter()
                        .map(|[first, second]| drift([&cap, first, second]))
                        .fold(0.0, f64::max),
                )
            };
            let mut best: Option<(Vec3, f64)> = None;
            for (normal, drift) in cap_normals().map(drift_with) {
                best = best
                    .filter(|best| best.1 <= drift)
                    .or(Some((normal, drift)));
                if drift <= 2.0 * RESOLUTION {
                    break;
                }
            }
            let error = lines
                .iter()
                .flatten()
                .map(|touch| touch.error)
                .fold(0.0, f64::max);
            let is_better =
                |(_, drift): &(Vec3, f64)| split.drift > tolerated(error).max(4.0 * drift);
            if let Some((normal, drift)) = best.filter(is_better) {
                let (plane, corner) = (
                    Plane::through(point, normal),
                    self.shell.edge(edges[0]).from,
                );
                let cap = Arc::make_mut(&mut self.shell).add_thin_facet(plane, &[corner]);
                *split = Split {
                    apex: Apex::Cap(cap),
                    drift,
                };
                self.add_facet(plane);
            }
        }
        if self.facets.len() > before {
            Arc::make_mut(&mut self.shell).find_fans();
        }
    }

    /// Sets the margins, and finds the plain fans.
    fn settle(&mut self, splits: &[Split]) {
        self.slack = splits
            .iter()
            .map(|split| split.drift)
            .fold(POINT_ERROR, f64::max)
            .min(1.0);
        self.reach = LEAST_REACH.max(4.0 * self.slack);
        match self.convex_reach(splits) {
            Some(reach) => {
                self.reach = reach;
                self.fans = splits.iter().map(|split| split.fan(true)).collect();
            }
            None => {
                self.form = if self.form == Form::Sheet {
                    Form::Sheet
                } else {
                    Form::Solid
                };
                let fans = splits.par_iter().enumerate().with_min_len(FANS_PER_TASK);
                let plain: Vec<_> = fans
                    .map(|(fan, split)| self.plain_reaches(fan as u32, split))
                    .collect();
                let needed = plain
                    .iter()
                    .map(|reaches| reaches.start)
                    .filter(|&reach| reach <= GREATEST_REACH);
                self.reach = needed.fold(self.reach, f64::max);
                let fan = |(split, reaches): (&Split, Range<f64>)| {
                    split.fan(reaches.contains(&self.reach))
                };
                self.fans = splits.iter().zip(plain).map(fan).collect();
            }
        }
        self.bounds = Bounds::of(self.points.iter().copied()).padded(self.reach);
    }

    /// The reach that makes every fan plain, if the edges are long enough to keep the fans apart.
    fn convex_reach(&self, splits: &[Split]) -> Option<f64> {
        if self.form != Form::Convex || self.facets.iter().any(|facet| facet.style == NONE) {
            return None;
        }
        let (mut reach, mut shortest) = (self.reach, f64::INFINITY);
        for (fan, split) in (0..).zip(splits) {
            let (point, edges) = (self.fan_point(fan), &self.shell.fans[fan as usize]);
            let spoke = |edge: u32| self.points[self.shell.head(edge) as usize] - point;
            let mut previous = spoke(edges[edges.len() - 1]);
            for next in edges.iter().map(|&edge| spoke(edge)) {
                shortest = shortest.min(next.length_squared());
                if edges.len() > 3 && split.may_tangle() && previous.dot(next) > 0.0 {
                    let lengths = previous.length_squared() * next.length_squared();
                    reach = reach.max(
                        4.0 * split.drift
                            * (lengths / previous.cross(next).length_squared()).sqrt(),
                    );
                }
                previous = next;
            }
        }
        (shortest.sqrt() > 4.0 * reach).then_some(reach)
    }

    /// The reaches with which a fan is plain: seen from outside, its facets go round its point once,
    /// the reach holds their tangle, and the edges are longer.
    fn plain_reaches(&self, fan: u32, split: &Split) -> Range<f64> {
        const NEVER: Range<f64> = f64::INFINITY..0.0;
        let (point, outward) = (self.fan_point(fan), self.fan_outward(fan));
        let edges = self.shell.fans[fan as usize].iter().copied();
        if outward == Vec3::ZERO || edges.clone().any(|edge| self.shell.head(edge) == NONE) {
            return NEVER;
        }
        let (across, up) = outward.any_orthonormal_pair();
        let spoke = |edge: u32| self.points[self.shell.head(edge) as usize] - point;
        let bearing = |edge: u32| quarter_turns(spoke(edge).dot(across), spoke(edge).dot(up));
        // A bevel has no width, so each other facet begins where the one before it ends.
        let edges = edges.filter(|&edge| self.facet(self.shell.edge(edge).facet).style != NONE);
        let Some(mut previous) = edges.clone().next_back().map(bearing) else {
            return NEVER;
        };
        let (mut total, mut least_gap, mut least_slope, mut shortest) =
            (0.0, 1.0f64, 1.0f64, f64::MAX);
        for edge in edges {
            let next = bearing(edge);
            let gap = if previous > next {
                previous - next
            } else {
                previous - next + 4.0
            };
            least_slope = least_slope.min(self.outward(self.shell.edge(edge).facet).dot(outward));
            (least_gap, shortest) = (
                least_gap.min(gap),
                shortest.min(spoke(edge).length_squared()),
            );
            (previous, total) = (next, total + gap);
        }
        if total < 6.0 && least_slope > 0.0 {
            let spread = if split.may_tangle() { least_gap } else { 1.0 };
            8.0 * split.drift / (spread * least_slope)..shortest.sqrt() / 4.0
        } else {
            NEVER
        }
    }
}

impl BodyFacet {
    pub fn outward(&self) -> Vec3 {
        if self.flipped {
            -self.plane.normal()
        } else {
            self.plane.normal()
        }
    }

    /// Positive outside.
    pub fn height(&self, point: Vec3) -> f64 {
        let distance = self.plane.distance(point);
        if self.flipped { -distance } else { distance }
    }

    pub fn new(planes: &[Plane], plane: PlaneUse, style: u32) -> Self {
        Self {
            plane: ExactPlane::new(planes[plane.id as usize], plane.id),
            flipped: plane.flipped,
            style,
        }
    }
}

/// A way to split a point into meetings of three planes, and how far from it they may lie.
struct Split {
    apex: Apex,
    drift: f64,
}

impl Split {
    fn may_tangle(&self) -> bool {
        !matches!(self.apex, Apex::Peak(_))
    }

    fn needs_pinning(&self) -> bool {
        self.may_tangle() && self.drift > 2.0 * RESOLUTION
    }

    fn fan(&self, plain: bool) -> Fan {
        Fan {
            apex: self.apex.clone(),
            plain,
            loose: self.drift > RESOLUTION / 64.0,
        }
    }
}

/// A facet at one of its points, and how far its plane may miss the point.
#[derive(Clone, Copy)]
struct Touch {
    normal: Vec3,
    error: f64,
}

/// Bounds the distance from a point to the meeting of three planes that nearly pass through it.
fn drift([a, b, c]: [&Touch; 3]) -> f64 {
    let crosses = [
        b.normal.cross(c.normal),
        c.normal.cross(a.normal),
        a.normal.cross(b.normal),
    ];
    let determinant = a.normal.dot(crosses[0]).abs() - 8.0 * DISTANCE_ERROR;
    let spread =
        crosses[0].abs() * a.error + crosses[1].abs() * b.error + crosses[2].abs() * c.error;
    if determinant > 0.0 {
        spread.element_sum() / determinant
    } else {
        f64::INFINITY
    }
}

fn tolerated(error: f64) -> f64 {
    (2.0 * RESOLUTION).max(MAGNIFICATION * error)
}

/// Directions spread over a hemisphere, and in no special relation to the axes.
fn cap_normals() -> impl Iterator<Item = Vec3> {
    const STEPS: Vec3 = Vec3::new(0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9);
    (1..=16).map(|step| ((STEPS * f64::from(step)).fract() - 0.5).normalize())
}

/// Grows with the angle of `(x, y)` from 0 to 4, without trigonometry.
fn quarter_turns(x: f64, y: f64) -> f64 {
    let lean = x / (x.abs() + y.abs());
    if y >= 0.0 { 1.0 - lean } else { 3.0 + lean }
}

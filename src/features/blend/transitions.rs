//! Where a blend leaves one support and rolls on over another, which may be a blend itself.

use std::collections::VecDeque;

use super::corners::Sector;
use super::network::{End, LEFT, Network, RIGHT};
use super::stripe::{Profile, Stripe};
use crate::brep::{FaceId, VertexId};
use crate::features::curves;
use crate::features::solid::Dart;
use crate::features::true_shape::Convexity;
use crate::geometry::EdgeCurve;
use crate::math::Vec2;

/// How far a contact may slip from one piece to the next, as a fraction of their width. The normals
/// of a fitted support are less exact than its points, and they decide where the ball touches it.
const MAX_SLIP: f64 = 2e-4;

impl Network {
    /// Two edges continue each other. The ball passes the smooth edges on its two sides one by one,
    /// and each time that changes a support, another piece begins.
    pub fn join_smoothly(&mut self, first: &Sector, second: &Sector) -> Option<()> {
        let (mut current, last) = (first.blend, second.blend);
        let mut ahead: [VecDeque<Dart>; 2] = [
            first.darts.iter().copied().collect(),
            second.darts.iter().rev().copied().collect(),
        ];
        // A bevel is measured from its edge, so passing from one edge to the next begins a piece too.
        let is_bevel = matches!(self.stripe(current).profile, Profile::Bevel(_));
        let mut must_change_guide = is_bevel || ahead.iter().all(VecDeque::is_empty);
        let (mut at, mut is_on_first) = (current.parameter(), true);
        loop {
            let mut events = [None, None, must_change_guide.then_some(current.parameter())];
            for hand in [LEFT, RIGHT] {
                if let Some(&dart) = ahead[hand].front() {
                    // A contact may run beside its edge until the other has passed one.
                    events[hand] = self.reaching_edge(current, hand, dart, at);
                }
            }
            let onward =
                |at: f64| (2.0 * current.parameter() - 1.0) * at * self.stripe(current).length;
            at = events
                .into_iter()
                .flatten()
                .min_by(|a, b| onward(*a).total_cmp(&onward(*b)))?;
            let is_now = events.map(|event| {
                event.is_some_and(|it| onward(it) - onward(at) <= 8.0 * self.solid.fit())
            });

            let changes_guide =
                is_on_first && onward(at) >= onward(current.parameter()) - 8.0 * self.solid.fit();
            is_on_first &= !changes_guide;
            let vertices = [
                self.stop_at(current, LEFT, at)?,
                self.stop_at(current, RIGHT, at)?,
            ];
            let mut supports = [LEFT, RIGHT].map(|hand| self.support(current, hand));
            for hand in [LEFT, RIGHT].into_iter().filter(|&hand| is_now[hand]) {
                let dart = ahead[hand].pop_front()?;
                self.move_start(dart, vertices[hand]);
                supports[hand] = self.solid.beside(dart)[hand];
            }
            must_change_guide &= !is_now[2];
            if !must_change_guide && ahead.iter().all(VecDeque::is_empty) {
                return self
                    .continue_as(current, at, vertices, last, last.parameter())
                    .map(drop);
            }

            // The next piece follows the guide of one of the two edges, in that one's direction.
            let (like, guess) = if changes_guide {
                (last, last.parameter())
            } else {
                (current.opposite(), at)
            };
            let supports = [0, 1].map(|side| supports[1 - (side ^ like.end)]);
            let stripe = self.stripe_like(like, supports, self.stripe(like).guide.clone());
            let next = End {
                piece: self.add_piece(stripe, supports, false),
                ..like
            };
            at = self.continue_as(current, at, vertices, next, guess)?;
            current = next.opposite();
            // The other contact may be at a turning point here, with a crossing to either side.
            at += (2.0 * current.parameter() - 1.0) * self.stripe(current).max_step() / 16.0;
        }
    }

    /// Before it comes to its corner, a blend passes a smooth edge on one `hand`, near the parameter
    /// `guess`. Returns the end of the piece in which it goes on.
    pub fn pass_edge(&mut self, end: End, hand: usize, dart: Dart, guess: f64) -> Option<End> {
        (self.solid.convexity(dart.edge)? == Convexity::Smooth).then_some(())?;
        let at = self.reaching_edge(end, hand, dart, guess)?;
        let vertices = [self.stop_at(end, LEFT, at)?, self.stop_at(end, RIGHT, at)?];
        self.move_start(dart, vertices[hand]);
        let mut supports = self.pieces[end.piece].supports;
        supports[end.side(hand)] = self.solid.beside(dart)[hand];
        let stripe = self.stripe_like(end, supports, self.stripe(end).guide.clone());
        let piece = self.add_piece(stripe, supports, false);
        self.continue_as(end, at, vertices, End { piece, ..end }.opposite(), at)?;
        Some(End { piece, ..end })
    }

    /// A stripe of the same profile and convexity as that of `like`.
    pub fn stripe_like(&self, like: End, supports: [FaceId; 2], guide: EdgeCurve) -> Stripe {
        Stripe {
            supports: supports.map(|face| self.solid.faces[face].surface.clone()),
            length: curves::length(&guide),
            guide,
            fades: [false; 2],
            ..self.stripe(like).clone()
        }
    }

    /// Ends a piece at its section `at`, whose contacts are `vertices`, and starts `next` there.
    /// Returns the parameter of that on `next`, which is near `guess`.
    pub fn continue_as(
        &mut self,
        end: End,
        at: f64,
        vertices: [VertexId; 2],
        next: End,
        guess: f64,
    ) -> Option<f64> {
        let section = self.stripe(end).section(at)?;
        let onward = self
            .stripe(next)
            .locate(section.contacts[0].midpoint(section.contacts[1]), guess)?;
        for hand in [LEFT, RIGHT] {
            let gap = self
                .contact(next, 1 - hand, onward)?
                .distance(self.solid.vertices[vertices[hand]]);
            (gap <= MAX_SLIP * self.stripe(end).width()).then_some(())?;
            self.stop(next, 1 - hand, onward, vertices[hand]);
        }
        self.end_at_section(end, &section, vertices, self.face(next));
        Some(onward)
    }

    /// A fillet comes to a `base` of the other convexity, which is on the hand `1 - hand` of it, and
    /// rolls onto that. Returns the far end of the piece in which it does. If the base becomes tangent
    /// to the fillet's other support, `fade` is its parameter there.
    fn roll_onto(
        &mut self,
        base: End,
        hand: usize,
        rolling: End,
        fade: Option<f64>,
    ) -> Option<End> {
        let (ends, on_base) = match hand {
            LEFT => self.stop_at_crossing(base, rolling)?,
            _ => self.stop_at_crossing(rolling, base)?,
        };
        let (at, base_at) = (ends[1 - hand], ends[hand]);
        let (wall, mut vertices) = (self.support(rolling, hand), [on_base; 2]);
        vertices[hand] = self.stop_at(rolling, hand, at)?;

        // The new piece blends the edge in which the base would have run out against the wall.
        let reaching = |hand: usize| self.reaching_face(base, hand, wall, base_at);
        let (near, far, stripe) = (
            reaching(hand)?,
            fade.or_else(|| reaching(1 - hand))?,
            self.stripe(base),
        );
        let way = |fraction: f64| {
            let across = stripe.across(&stripe.section(near + (far - near) * fraction)?);
            Some(across.at(if base.side(hand) == 0 {
                fraction
            } else {
                1.0 - fraction
            }))
        };
        let mut supports = [wall; 2];
        supports[hand] = self.face(base);
        let guide = self
            .solid
            .intersection(supports, [way(0.0)?, way(1.0)?], way)?;
        self.extend_to(base, &guide);
        let stripe = Stripe {
            fades: [false, fade.is_some()],
            ..self.stripe_like(rolling, supports, guide)
        };
        let piece = self.add_piece(stripe, supports, false);
        self.continue_as(rolling, at, vertices, End { piece, end: 0 }, 0.0)?;
        Some(End { piece, end: 1 })
    }

    /// Three fillets meet, and the first has the other convexity. The second rolls over it, and goes
    /// on as the third. On its way it passes the smooth edges between those two.
    pub fn roll_over(&mut self, [base, rolling, onward]: [&Sector; 3]) -> Option<()> {
        (base.darts.is_empty() && onward.darts.is_empty()).then_some(())?;
        let (base, onward) = (base.blend, onward.blend);
        let mut end = self.roll_onto(base, LEFT, rolling.blend, None)?;
        for &dart in &rolling.darts {
            let passed = end;
            end = self.pass_edge(passed, LEFT, dart, 0.5)?;
            self.extend_base(base, passed, RIGHT)?;
        }
        let (at, on_base) = self.stop_at_crossing(onward, base)?;
        let vertices = [on_base, self.stop_at(onward, RIGHT, at.x)?];
        self.continue_as(onward, at.x, vertices, end, 1.0)?;
        self.extend_base(base, end, RIGHT)
    }

    /// Two fillets of opposite convexities meet beside a third edge. One rolls over the `base`, which
    /// has it on this `hand`, and runs out against the base's other support.
    pub fn roll_out(&mut self, base: End, hand: usize, rolling: End, dart: Dart) -> Option<()> {
        if self.solid.convexity(dart.edge)? == Convexity::Smooth {
            // All three surfaces are tangent where the base meets the edge, so the fillet fades there.
            let fade = self.reaching_edge(base, 1 - hand, dart, base.parameter())?;
            let end = self.roll_onto(base, hand, rolling, Some(fade))?;
            let vertex = self.stop_on_edge(base, 1 - hand, dart)?;
            [LEFT, RIGHT]
                .into_iter()
                .for_each(|hand| self.stop(end, hand, 1.0, vertex));
            return self.extend_base(base, end, 1 - hand);
        }
        let end = self.roll_onto(base, hand, rolling, None)?;
        let at = self.crossing(
            [(end, 1 - hand), (base, 1 - hand)],
            Vec2::new(1.0, base.parameter()),
        )?;
        let mut vertices = [self.stop_at(end, 1 - hand, at.x)?; 2];
        self.stop(base, 1 - hand, at.y, vertices[0]);
        let reaches = self.reaching_edge(end, hand, dart, 0.3)?;
        vertices[hand] = self.stop_at(end, hand, reaches)?;
        self.move_start(dart, vertices[hand]);
        self.trim(end, vertices, self.support(base, 1 - hand))?;
        self.extend_base(base, end, 1 - hand)
    }

    /// The surface of a base must reach the contact of the piece that rolls on it.
    fn extend_base(&mut self, base: End, rolling: End, hand: usize) -> Option<()> {
        let side = rolling.side(hand);
        let [from, to] = self.pieces[rolling.piece].stops.map(|stops| stops[side]);
        let sections = self.stripe(rolling).sections([from?.0, to?.0])?;
        self.extend_to(
            base,
            &EdgeCurve::polyline(&Vec::from_iter(sections.iter().map(|it| it.contacts[side]))),
        );
        Some(())
    }
}

//! Blends that overlap away from any vertex, on a face that is too narrow for both.

use super::network::{End, Network};
use crate::brep::{FaceId, VertexId};
use crate::features::solid::{Dart, Lens, MAX_ROUNDS, Misfit};
use crate::features::true_shape::Convexity;
use crate::math::IdVec;

/// The part of one side of a lens that has one face beyond it.
#[derive(Clone, Copy)]
struct Run {
    first: Dart,
    beyond: FaceId,
    /// The edge between that face and the next run's, which leaves the lens.
    exit: Option<Dart>,
}

impl Network {
    /// Closes every lens. A fillet that has crossed a smooth edge rolls on over the face beyond.
    pub fn resolve_overruns(&mut self) -> Result<(), Misfit> {
        for round in 1.. {
            let (lenses, darts) = self.solid.find_lenses()?;
            if lenses.is_empty() {
                break;
            }
            for lens in lenses {
                let first = self.pieces.len();
                let closed = self
                    .solid
                    .close_lens(&lens, &darts)
                    .or_else(|| self.roll_across(&lens, &darts));
                closed.filter(|()| round <= MAX_ROUNDS).ok_or(lens.misfit)?;
                self.add_contacts(first)?;
            }
            self.solid.collapse();
        }
        Ok(())
    }

    /// `None` unless the face is smooth all along that side.
    fn runs(
        &self,
        lens: &Lens,
        own: usize,
        darts: &IdVec<VertexId, Vec<Dart>>,
    ) -> Option<Vec<Run>> {
        let (path, mut runs) = (&lens.paths[own], Vec::<Run>::new());
        for (index, &first) in path.iter().enumerate() {
            (self.solid.convexity(first.edge)? == Convexity::Smooth).then_some(())?;
            let beyond = self.solid.beside(first)[1 - own];
            match runs.last_mut() {
                Some(last) if last.beyond == beyond => continue,
                Some(last) => {
                    last.exit = Some(self.solid.third_dart(first, path[index - 1], darts)?)
                }
                None => {}
            }
            runs.push(Run {
                first,
                beyond,
                exit: None,
            });
        }
        Some(runs)
    }

    /// The end of the new blend along a run, towards which the run leads.
    fn end_ahead(&self, run: &Run) -> Option<End> {
        let piece = self.pieces.iter().position(|it| it.face == run.beyond)?;
        Some(End {
            piece,
            end: 1 - run.first.end,
        })
    }

    /// Replaces the fillets along one side of a lens by ones that rest on the faces beyond its other
    /// side, the *bases*. They keep their other supports, the *walls*.
    fn roll_across(&mut self, lens: &Lens, darts: &IdVec<VertexId, Vec<Dart>>) -> Option<()> {
        let runs = [self.runs(lens, 0, darts)?, self.runs(lens, 1, darts)?];
        // Of two new fillets, the concave one rolls.
        let ends = |own: usize| {
            Some((
                own,
                runs[own]
                    .iter()
                    .map(|it| self.end_ahead(it))
                    .collect::<Option<Vec<_>>>()?,
            ))
        };
        let (own, rollers) = (0..2)
            .filter_map(ends)
            .max_by_key(|it| self.stripe(it.1[0]).sign > 0.0)?;
        let (path, bases) = (&lens.paths[own], &runs[1 - own]);
        // An end looks back into its blend, so the lens is on its other hand.
        let (base_hand, wall_hand) = (1 - own, own);

        // The section at each tip of the lens, and the edges between the walls.
        let mut section_at = |end: End, dart: Dart| {
            let tip = self.solid.start(dart);
            let at = self.stripe(end).parameter_of(self.solid.vertices[tip])?;
            let (mut faces, mut vertices) = ([self.face(end); 2], [tip; 2]);
            faces[end.side(wall_hand)] = self.support(end, wall_hand);
            vertices[wall_hand] = self
                .solid
                .split_between(faces, self.contact(end, wall_hand, at)?)?;
            Some((at, vertices))
        };
        let last = *rollers.last()?;
        let (mut at, mut vertices) = section_at(rollers[0], path[0])?;
        let (last_at, last_vertices) = section_at(last, path.last()?.reversed())?;
        let faces = Vec::from_iter(rollers.iter().map(|&it| self.face(it)));
        let wall_exit = |run: &Run| {
            let mut leaving = darts[self.solid.start(run.exit?.reversed())]
                .iter()
                .copied();
            leaving.find(|&it| {
                self.solid
                    .beside(it)
                    .iter()
                    .all(|face| !faces.contains(face))
            })
        };
        let mut exits = [
            Vec::from_iter(bases.iter().map(|it| it.exit)),
            runs[own].iter().map(wall_exit).collect(),
        ];
        exits.rotate_left(base_hand);

        // All that lies between those sections goes.
        let mut gone = Vec::from_iter(lens.paths.iter().flatten().copied());
        gone.extend(runs[own].iter().filter_map(|it| it.exit));
        let mut vertex = vertices[wall_hand];
        while vertex != last_vertices[wall_hand] {
            let is_next = |&it: &Dart| {
                let beside = self.solid.beside(it).map(|face| faces.contains(&face));
                self.solid.start(it) == vertex
                    && beside[own]
                    && !beside[1 - own]
                    && !gone.contains(&it)
            };
            let next = self.solid.darts().find(is_next)?;
            gone.push(next);
            vertex = self.solid.start(next.reversed());
        }
        gone.iter()
            .for_each(|dart| self.solid.edges[dart.edge].is_removed = true);

        // A piece for each pair of a base and a wall on which the ball rests.
        let (mut current, mut guess, mut passed, mut moved) = (rollers[0], at, [0; 2], Vec::new());
        loop {
            let like = *rollers.get(passed[wall_hand])?;
            let mut supports = self.pieces[like.piece].supports;
            supports[like.side(base_hand)] = bases[passed[base_hand]].beyond;
            let stripe = self.stripe_like(like, supports, self.stripe(like).guide.clone());
            let next = End {
                piece: self.add_piece(stripe, supports, false),
                ..like
            };
            at = self.continue_as(current, at, vertices, next.opposite(), guess)?;
            current = next;

            let mut events = Vec::new();
            for (hand, dart) in (0..2).filter_map(|hand| Some((hand, exits[hand][passed[hand]]?))) {
                let guess = if hand == wall_hand {
                    current.parameter()
                } else {
                    at
                };
                events.extend(
                    self.reaching_edge(current, hand, dart, guess)
                        .map(|at| (hand, dart, at)),
                );
            }
            let onward = (2.0 * current.parameter() - 1.0) * self.stripe(current).length;
            let Some(first) = events
                .iter()
                .map(|it| it.2)
                .min_by(|a, b| (a * onward).total_cmp(&(b * onward)))
            else {
                break;
            };
            (at, guess) = (first, first);
            vertices = [self.stop_at(current, 0, at)?, self.stop_at(current, 1, at)?];
            events.retain(|it| (it.2 - at) * onward <= 8.0 * self.solid.fit());
            for (hand, dart, _) in events {
                moved.push((dart, vertices[hand]));
                passed[hand] += 1;
                if hand == wall_hand {
                    guess = rollers.get(passed[hand])?.opposite().parameter();
                }
            }
        }
        (0..2)
            .all(|hand| passed[hand] + 1 == exits[hand].len())
            .then_some(())?;
        // On a whole circle, the parameter must go on from where the piece began.
        let turns = (at - last_at) * (2.0 * last.parameter() - 1.0);
        let wraps = self.stripe(last).guide.is_full_ellipse() && turns > 0.0;
        let last_at = last_at
            + if wraps {
                2.0 * last.parameter() - 1.0
            } else {
                0.0
            };
        self.continue_as(
            last.opposite(),
            last_at,
            [last_vertices[1], last_vertices[0]],
            current,
            last_at,
        )?;
        self.solid.move_starts(&moved)
    }
}

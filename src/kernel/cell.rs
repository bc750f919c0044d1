//! A box of space with the expression localised to it.

use std::ops::Range;

use smallvec::SmallVec;

use super::formula::Formula;
use super::scene::{Body, Form, Outline, Scene};
use crate::math::{Bounds, POINT_ERROR, PlaneVertex, Vec3};

/// Longer outlines are not clipped to a cell, unless the body is convex.
const LONG_OUTLINE: usize = 32;

pub struct Cell {
    /// The cell owns the points from `min` up to, but not including, `max`.
    pub bounds: Bounds,
    pub formula: Formula,
    /// The formula's bodies, in order.
    pub parts: Vec<Part>,
    pub pieces: Vec<Piece>,
}

#[derive(Clone)]
pub struct Part {
    pub body: u32,
    pub complement: bool,
    /// Shared by the bodies of one union.
    pub siblings: Option<u32>,
    /// Empty while the body is small enough to be tracked as a whole.
    pub pieces: Range<u32>,
}

/// A facet that may come within its body's reach of the cell.
#[derive(Clone, Copy)]
pub struct Piece {
    /// Of the facet near the cell, padded by the reach.
    pub bounds: Bounds,
    pub facet: u32,
    /// Set if the facet comes within one reach; a facet is listed if it comes within two. So while a
    /// convex body has a close piece, its listed planes alone say which points of the cell it holds.
    close: bool,
}

impl Cell {
    pub fn whole(bounds: Bounds, formula: Formula) -> Self {
        let part = |(body, (complement, siblings))| Part {
            body,
            complement,
            siblings,
            pieces: 0..0,
        };
        let parts = (0..).zip(formula.bodies()).map(part).collect();
        Self {
            bounds,
            formula,
            parts,
            pieces: Vec::new(),
        }
    }

    pub fn pieces_of(&self, part: &Part) -> &[Piece] {
        &self.pieces[part.pieces.start as usize..part.pieces.end as usize]
    }

    pub fn owns(&self, point: Vec3) -> bool {
        (self.bounds.min.cmple(point) & point.cmplt(self.bounds.max)).all()
    }

    /// The cell for `bounds`, which lie within this one's. Bodies that are whole stay so unless `opens`.
    pub fn restricted(&self, bounds: Bounds, scene: &Scene, opens: impl Fn(&Body) -> bool) -> Self {
        let mut pieces = Vec::with_capacity(self.pieces.len() * 3 / 4);
        let mut ranges: SmallVec<[Range<u32>; 16]> = SmallVec::with_capacity(self.parts.len());
        let mut known: SmallVec<[Option<bool>; 64]> = SmallVec::with_capacity(self.parts.len());
        for part in &self.parts {
            let (body, start) = (&scene.bodies[part.body as usize], pieces.len());
            known.push(if !body.bounds.overlaps(&bounds) {
                Some(false)
            } else if part.pieces.is_empty() && !opens(body) {
                None
            } else {
                let narrowing = Narrowing::new(body, self.bounds, bounds);
                if part.pieces.is_empty() {
                    pieces.extend(
                        (0..body.facets.len() as u32).filter_map(|facet| narrowing.open(facet)),
                    );
                } else {
                    pieces.extend(
                        self.pieces_of(part)
                            .iter()
                            .filter_map(|piece| narrowing.narrow(piece)),
                    );
                }
                let crosses = pieces[start..].iter().any(|piece| piece.close);
                pieces.truncate(if crosses { pieces.len() } else { start });
                (!crosses).then(|| self.holds(part, body, bounds.center()))
            });
            ranges.push(start as u32..pieces.len() as u32);
        }

        self.drop_covered_siblings(scene, &pieces, &ranges, &mut known);
        let (formula, kept) = self.formula.localised(&known);
        let mut end = 0;
        let mut keep = |part: u32| {
            let (range, start) = (&ranges[part as usize], end);
            if range.start != start {
                pieces.copy_within(range.start as usize..range.end as usize, start as usize);
            }
            end += range.len() as u32;
            Part {
                pieces: start..end,
                ..self.parts[part as usize]
            }
        };
        let parts = kept.into_iter().map(&mut keep).collect();
        pieces.truncate(end as usize);
        Self {
            bounds,
            formula,
            parts,
            pieces,
        }
    }

    /// The same cell, with the facets of every body listed.
    pub fn opened(&self, scene: &Scene) -> Self {
        self.restricted(self.bounds, scene, |_| true)
    }

    /// In a union, a convex body that has here only planes that another has too holds all of that other.
    /// So where many bodies end flush, the sides that they hide from each other are never crossed.
    fn drop_covered_siblings(
        &self,
        scene: &Scene,
        pieces: &[Piece],
        ranges: &[Range<u32>],
        known: &mut [Option<bool>],
    ) {
        let body = |part: usize| &scene.bodies[self.parts[part].body as usize];
        let facets = |part: usize| {
            let own = &pieces[ranges[part].start as usize..ranges[part].end as usize];
            own.iter()
                .map(move |piece| body(part).facet(piece.facet))
                .map(|it| (it.plane.id, it.flipped, it.style))
        };
        let takes_part = |part: usize| {
            !ranges[part].is_empty()
                && self.parts[part].siblings.is_some()
                && body(part).form == Form::Convex
        };
        let simplest =
            (0..self.parts.len()).filter(|&part| ranges[part].len() <= 2 && takes_part(part));
        let Some(cover) = simplest.min_by_key(|&part| ranges[part].len()) else {
            return;
        };
        for part in (0..self.parts.len()).filter(|&part| part != cover && takes_part(part)) {
            if self.parts[part].siblings == self.parts[cover].siblings
                && facets(cover).all(|own| facets(part).any(|it| it == own))
            {
                known[part] = Some(false);
            }
        }
    }

    /// Whether a body holds a point of this cell that is not within its reach of any facet.
    pub fn holds(&self, part: &Part, body: &Body, point: Vec3) -> bool {
        if body.form == Form::Sheet || !body.bounds.contains(point) {
            return false;
        }
        if body.form == Form::Convex {
            let excludes = |facet: u32| {
                let facet = body.facet(facet);
                let height = facet.height(point);
                height > POINT_ERROR
                    || (height > -POINT_ERROR
                        && PlaneVertex::at(point).is_in_front_of(&facet.plane) != facet.flipped)
            };
            return if part.pieces.is_empty() {
                !(0..body.facets.len() as u32).any(excludes)
            } else {
                !self
                    .pieces_of(part)
                    .iter()
                    .any(|piece| excludes(piece.facet))
            };
        }
        body.winder().octant_windings(body, &PlaneVertex::at(point))[0] > 0
    }
}

/// Carries the facets of one body from a cell to a smaller one.
struct Narrowing<'a> {
    body: &'a Body,
    cell: Bounds,
    close: Bounds,
    listed: Bounds,
    /// A piece within this is not cut by any wall that the larger cell lacks.
    untouched: Bounds,
}

impl<'a> Narrowing<'a> {
    fn new(body: &'a Body, outer: Bounds, cell: Bounds) -> Self {
        let untouched = Bounds {
            min: Vec3::select(cell.min.cmpeq(outer.min), Vec3::NEG_INFINITY, cell.min),
            max: Vec3::select(cell.max.cmpeq(outer.max), Vec3::INFINITY, cell.max),
        };
        Self {
            body,
            cell,
            close: cell.padded(body.reach),
            listed: cell.padded(2.0 * body.reach),
            untouched,
        }
    }

    fn open(&self, facet: u32) -> Option<Piece> {
        let piece = Piece {
            bounds: self.body.facet_bounds(facet),
            facet,
            close: true,
        };
        if self.cell.encloses(&piece.bounds) {
            Some(piece)
        } else {
            self.cut(&piece)
        }
    }

    #[inline]
    fn narrow(&self, piece: &Piece) -> Option<Piece> {
        if self.untouched.encloses(&piece.bounds) {
            Some(*piece)
        } else {
            self.cut(piece)
        }
    }

    #[inline]
    fn cut(&self, piece: &Piece) -> Option<Piece> {
        if piece.bounds.overlaps(&self.close) {
            self.clip(piece)
        } else {
            None
        }
    }

    fn clip(&self, piece: &Piece) -> Option<Piece> {
        let (body, facet) = (self.body, piece.facet);
        let loose = Piece {
            bounds: piece.bounds.intersection(self.listed),
            facet,
            close: true,
        };
        let corners = body.corners(facet);
        let is_intricate = corners.len() > LONG_OUTLINE
            || body.shell.facets[facet as usize].outline == Outline::ManyLoops;
        if is_intricate && body.form != Form::Convex {
            let plane = &body.facet(facet).plane;
            let radius = plane.normal().abs().dot(loose.bounds.size()) * 0.5 + body.reach;
            return (plane.distance(loose.bounds.center()).abs() <= radius).then_some(loose);
        }
        if corners.clone().any(|corner| self.cell.contains(corner)) {
            return Some(loose);
        }
        let clipped = clipped_bounds(corners, &self.listed);
        let close = clipped.overlaps(&self.close);
        (!clipped.is_empty()).then(|| Piece {
            bounds: clipped.padded(body.reach),
            facet,
            close,
        })
    }
}

/// The bounds of the part of a polygon that is within `window`, by Sutherland and Hodgman's clipping.
fn clipped_bounds(corners: impl Iterator<Item = Vec3>, window: &Bounds) -> Bounds {
    let (mut first, mut second) = (corners.collect::<SmallVec<[Vec3; 12]>>(), SmallVec::new());
    let (mut polygon, mut spare) = (&mut first, &mut second);
    let whole = Bounds::of(polygon.iter().copied());
    for axis in 0..3 {
        for (wall, sign, cuts) in [
            (window.min[axis], 1.0, whole.min[axis] < window.min[axis]),
            (window.max[axis], -1.0, whole.max[axis] > window.max[axis]),
        ] {
            let Some(mut from) = polygon.last().copied().filter(|_| cuts) else {
                continue;
            };
            spare.clear();
            for &to in polygon.iter() {
                let (start, end) = (sign * (from[axis] - wall), sign * (to[axis] - wall));
                if (start < 0.0) != (end < 0.0) {
                    spare.push(from + (to - from) * (start / (start - end)));
                }
                if end >= 0.0 {
                    spare.push(to);
                }
                from = to;
            }
            std::mem::swap(&mut polygon, &mut spare);
        }
    }
    Bounds::of(polygon.iter().copied())
}

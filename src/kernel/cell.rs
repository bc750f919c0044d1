//! A box of space, with the Boolean expression simplified for it.

use std::ops::Range;

use smallvec::SmallVec;

use super::formula::BooleanExpression;
use super::scene::{Body, BodyId, BodyKind, CsgScene, FacetId, FacetShape};
use crate::math::{Bounds, POINT_ERROR, PlaneVertex, Vec3};

/// Longer outlines are not clipped to a cell, unless the body is convex.
const LONG_OUTLINE: usize = 32;

/// A cell of the octree, or a subcell made by bisecting one.
pub struct OctreeCell {
    /// The cell owns the points from `min` up to, but not including, `max`.
    pub bounds: Bounds,
    pub expression: BooleanExpression,
    /// The expression's bodies, in order.
    pub operands: Vec<CellOperand>,
    pub fragments: Vec<FacetFragment>,
}

/// A body whose boundary may cross the cell.
#[derive(Clone)]
pub struct CellOperand {
    pub body: BodyId,
    pub complement: bool,
    /// Shared by the direct operands of one union.
    pub union_group: Option<u32>,
    /// Empty while the body is tracked as a whole by its box; listing its facets *expands* it.
    pub fragments: Range<u32>,
}

/// The part of a facet that may come within its body's error radius of the cell.
#[derive(Clone, Copy)]
pub struct FacetFragment {
    /// Of the facet near the cell, padded by the error radius.
    pub bounds: Bounds,
    pub facet: FacetId,
    /// Set if the facet comes within one error radius; a facet is listed if it comes within two. So
    /// while a convex body has a close fragment, its listed planes alone say which points of the
    /// cell it contains.
    close: bool,
}

impl OctreeCell {
    pub fn whole(bounds: Bounds, expression: BooleanExpression) -> Self {
        let operand = |(body, (complement, union_group))| CellOperand {
            body,
            complement,
            union_group,
            fragments: 0..0,
        };
        let operands = (0..)
            .map(BodyId)
            .zip(expression.bodies())
            .map(operand)
            .collect();
        Self {
            bounds,
            expression,
            operands,
            fragments: Vec::new(),
        }
    }

    pub fn fragments_of(&self, operand: &CellOperand) -> &[FacetFragment] {
        &self.fragments[operand.fragments.start as usize..operand.fragments.end as usize]
    }

    pub fn owns(&self, point: Vec3) -> bool {
        (self.bounds.min.cmple(point) & point.cmplt(self.bounds.max)).all()
    }

    /// The cell for `bounds`, which lie within this one's. A whole body is expanded only if
    /// `expands`.
    pub fn restricted(
        &self,
        bounds: Bounds,
        scene: &CsgScene,
        expands: impl Fn(&Body) -> bool,
    ) -> Self {
        let mut fragments = Vec::with_capacity(self.fragments.len() * 3 / 4);
        let mut ranges: SmallVec<[Range<u32>; 16]> = SmallVec::with_capacity(self.operands.len());
        let mut known: SmallVec<[Option<bool>; 64]> = SmallVec::with_capacity(self.operands.len());
        // Classify each body as absent, present throughout, or crossing the box (`None`).
        for operand in &self.operands {
            let (body, start) = (&scene.bodies[operand.body], fragments.len());
            known.push(if !body.bounds.overlaps(&bounds) {
                Some(false)
            } else if operand.fragments.is_empty() && !expands(body) {
                None
            } else {
                let clipper = FacetClipper::new(body, self.bounds, bounds);
                if operand.fragments.is_empty() {
                    fragments.extend(
                        body.facet_ids()
                            .filter_map(|facet| clipper.clip_whole(facet)),
                    );
                } else {
                    fragments.extend(
                        self.fragments_of(operand)
                            .iter()
                            .filter_map(|fragment| clipper.narrow(fragment)),
                    );
                }
                // If no facet comes close, the body is constant here, and any one point tells its
                // value.
                let crosses = fragments[start..].iter().any(|fragment| fragment.close);
                fragments.truncate(if crosses { fragments.len() } else { start });
                (!crosses).then(|| self.contains(operand, body, bounds.center()))
            });
            ranges.push(start as u32..fragments.len() as u32);
        }

        // Substitute the constants. That may remove bodies that cross the box too.
        self.drop_subsumed_bodies(scene, &fragments, &ranges, &mut known);
        let (expression, kept) = self.expression.localised(&known);
        // Compact the fragments of the bodies that remain, in place.
        let mut end = 0;
        let mut keep = |operand: u32| {
            let (range, start) = (&ranges[operand as usize], end);
            if range.start != start {
                fragments.copy_within(range.start as usize..range.end as usize, start as usize);
            }
            end += range.len() as u32;
            CellOperand {
                fragments: start..end,
                ..self.operands[operand as usize]
            }
        };
        let operands = kept.into_iter().map(&mut keep).collect();
        fragments.truncate(end as usize);
        Self {
            bounds,
            expression,
            operands,
            fragments,
        }
    }

    /// The same cell, with the facets of every body listed.
    pub fn expanded(&self, scene: &CsgScene) -> Self {
        self.restricted(self.bounds, scene, |_| true)
    }

    /// In a union, a convex body whose planes here are a subset of another's contains that other,
    /// which can be dropped. So where many bodies end flush, their hidden sides are never
    /// intersected.
    fn drop_subsumed_bodies(
        &self,
        scene: &CsgScene,
        fragments: &[FacetFragment],
        ranges: &[Range<u32>],
        known: &mut [Option<bool>],
    ) {
        let body = |operand: usize| &scene.bodies[self.operands[operand].body];
        let facets = |operand: usize| {
            let own = &fragments[ranges[operand].start as usize..ranges[operand].end as usize];
            own.iter()
                .map(move |fragment| body(operand).facet(fragment.facet))
                .map(|it| (it.plane_id(), it.flipped, it.attributes))
        };
        let is_eligible = |operand: usize| {
            !ranges[operand].is_empty()
                && self.operands[operand].union_group.is_some()
                && body(operand).kind == BodyKind::Convex
        };
        // Try only the body with the fewest planes, and at most two, which keeps this linear.
        let simplest = (0..self.operands.len())
            .filter(|&operand| ranges[operand].len() <= 2 && is_eligible(operand));
        let Some(superset) = simplest.min_by_key(|&operand| ranges[operand].len()) else {
            return;
        };
        for operand in
            (0..self.operands.len()).filter(|&operand| operand != superset && is_eligible(operand))
        {
            // Attributes must match too, or dropping the body would change the face's.
            if self.operands[operand].union_group == self.operands[superset].union_group
                && facets(superset).all(|own| facets(operand).any(|it| it == own))
            {
                known[operand] = Some(false);
            }
        }
    }

    /// Whether the segment between two points of this cell surely meets no facet of an operand.
    pub fn is_clear_between(&self, operand: &CellOperand, body: &Body, ends: [Vec3; 2]) -> bool {
        let (span, margin) = (Bounds::of(ends), body.error_radius);
        self.fragments_of(operand).iter().all(|fragment| {
            !fragment.bounds.overlaps(&span) || {
                let plane = &body.facet(fragment.facet).plane;
                let (start, end) = (plane.distance(ends[0]), plane.distance(ends[1]));
                start.min(end) > margin || start.max(end) < -margin
            }
        })
    }

    /// Whether a body contains a point of this cell that is not within its error radius of any
    /// facet.
    pub fn contains(&self, operand: &CellOperand, body: &Body, point: Vec3) -> bool {
        if body.kind == BodyKind::Sheet || !body.bounds.contains(point) {
            return false;
        }
        if body.kind == BodyKind::Convex {
            // The point must be inside every half-space; the exact predicate decides near a plane.
            let excludes = |facet: FacetId| {
                let facet = body.facet(facet);
                let signed_distance = facet.signed_distance(point);
                signed_distance > POINT_ERROR
                    || (signed_distance > -POINT_ERROR
                        && PlaneVertex::at(point).is_in_front_of(&facet.plane) != facet.flipped)
            };
            return if operand.fragments.is_empty() {
                !body.facet_ids().any(excludes)
            } else {
                !self
                    .fragments_of(operand)
                    .iter()
                    .any(|fragment| excludes(fragment.facet))
            };
        }
        body.winding_index().winding_at(body, point) > 0
    }
}

/// Clips the facets of one body from a cell to a smaller one.
struct FacetClipper<'a> {
    body: &'a Body,
    cell: Bounds,
    /// The cell padded by one error radius.
    close: Bounds,
    /// The cell padded by two.
    listed: Bounds,
    /// A fragment within this is not cut by any wall that the larger cell lacks.
    untouched: Bounds,
}

impl<'a> FacetClipper<'a> {
    fn new(body: &'a Body, outer: Bounds, cell: Bounds) -> Self {
        let untouched = Bounds {
            min: Vec3::select(cell.min.cmpeq(outer.min), Vec3::NEG_INFINITY, cell.min),
            max: Vec3::select(cell.max.cmpeq(outer.max), Vec3::INFINITY, cell.max),
        };
        Self {
            body,
            cell,
            close: cell.padded(body.error_radius),
            listed: cell.padded(2.0 * body.error_radius),
            untouched,
        }
    }

    fn clip_whole(&self, facet: FacetId) -> Option<FacetFragment> {
        let fragment = FacetFragment {
            bounds: self.body.facet_bounds(facet),
            facet,
            close: true,
        };
        if self.cell.encloses(&fragment.bounds) {
            Some(fragment)
        } else {
            self.cut(&fragment)
        }
    }

    #[inline]
    fn narrow(&self, fragment: &FacetFragment) -> Option<FacetFragment> {
        if self.untouched.encloses(&fragment.bounds) {
            Some(*fragment)
        } else {
            self.cut(fragment)
        }
    }

    #[inline]
    fn cut(&self, fragment: &FacetFragment) -> Option<FacetFragment> {
        if fragment.bounds.overlaps(&self.close) {
            self.clip(fragment)
        } else {
            None
        }
    }

    /// The fragment of a facet whose box meets the cell, or `None` if the facet itself does not.
    fn clip(&self, fragment: &FacetFragment) -> Option<FacetFragment> {
        let (body, facet) = (self.body, fragment.facet);
        let conservative = FacetFragment {
            bounds: fragment.bounds.intersection(self.listed),
            facet,
            close: true,
        };
        let corners = body.corners(facet);
        let is_complex =
            corners.len() > LONG_OUTLINE || body.mesh.facets[facet].shape == FacetShape::ManyLoops;
        // For a complex outline, test only whether the plane meets the box. A convex body needs
        // more, since `close` must be right for its planes to classify points.
        if is_complex && body.kind != BodyKind::Convex {
            let plane = &body.facet(facet).plane;
            let radius =
                plane.normal().abs().dot(conservative.bounds.size()) * 0.5 + body.error_radius;
            return (plane.distance(conservative.bounds.center()).abs() <= radius)
                .then_some(conservative);
        }
        // A corner in the cell proves the facet close without clipping.
        if corners.clone().any(|corner| self.cell.contains(corner)) {
            return Some(conservative);
        }
        let clipped = clipped_bounds(corners, &self.listed);
        let close = clipped.overlaps(&self.close);
        (!clipped.is_empty()).then(|| FacetFragment {
            bounds: clipped.padded(body.error_radius),
            facet,
            close,
        })
    }
}

/// The bounds of the part of a polygon that is within `window`, by Sutherland–Hodgman clipping.
fn clipped_bounds(corners: impl Iterator<Item = Vec3>, window: &Bounds) -> Bounds {
    let (mut first, mut second) = (corners.collect::<SmallVec<[Vec3; 12]>>(), SmallVec::new());
    let (mut polygon, mut output) = (&mut first, &mut second);
    let whole = Bounds::of(polygon.iter().copied());
    for axis in 0..3 {
        for (wall, sign, cuts) in [
            (window.min[axis], 1.0, whole.min[axis] < window.min[axis]),
            (window.max[axis], -1.0, whole.max[axis] > window.max[axis]),
        ] {
            let Some(mut from) = polygon.last().copied().filter(|_| cuts) else {
                continue;
            };
            output.clear();
            // Keep the points inside this wall, and add one where an edge crosses it.
            for &to in polygon.iter() {
                let (start, end) = (sign * (from[axis] - wall), sign * (to[axis] - wall));
                if (start < 0.0) != (end < 0.0) {
                    output.push(from + (to - from) * (start / (start - end)));
                }
                if end >= 0.0 {
                    output.push(to);
                }
                from = to;
            }
            std::mem::swap(&mut polygon, &mut output);
        }
    }
    Bounds::of(polygon.iter().copied())
}

//! Adds lines to grids until nearly tangent facets are on the same side of each other as their
//! surfaces.
//!
//! A shared node is enough where surfaces curve away from each other. Where one lies inside the
//! other, as a pin against the wall of a wider bore, the outer chords cut through the inner surface.
//! So each node near a contact is tested against the other surface's facets. If it is on their wrong
//! side, that surface gets a node at its projection, which puts the facets there on the surface.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::constraints::{Constraints, GridSpec};
use super::contacts::{FeatureContact, plane_of_arc};
use super::features::{FeatureId, Form};
use crate::geometry::{Contact, EdgeCurve, Parametric, SignedDistance};
use crate::math::{Vec2, Vec3};
use crate::tessellate::{Divided, RulerId, SurfaceGrid};

/// New nodes are tested in their turn. Each round shortens the chords that they could be inside, so
/// few are needed.
const MAX_ROUNDS: usize = 4;

/// A node must clear the facets by this fraction of its distance from the surface.
const MIN_CLEARANCE: f64 = 0.05;

/// The nodes of one feature near a point, against the facets of another.
struct Probe {
    nodes_of: FeatureId,
    facets_of: FeatureId,
    start: Vec3,
}

pub fn refine(constraints: &Constraints, contacts: &[FeatureContact], divided: &mut Divided) {
    // Features that share a circle, or their whole grid, conform all along it. A point of contact
    // there says nothing new.
    let mut conforming = FxHashSet::default();
    for found in contacts {
        if let Contact::Tangent(EdgeCurve::Ellipse { .. }) | Contact::Offset = found.contact {
            conforming.extend(ordered_pairs(&found.features));
        }
    }
    let mut probes: Vec<Probe> = Vec::new();
    for found in contacts {
        let is_point = matches!(found.contact, Contact::Point(_));
        let is_needed =
            |it: &Probe| !is_point || !conforming.contains(&[it.nodes_of, it.facets_of]);
        probes.extend(probes_of(constraints, found).into_iter().filter(is_needed));
    }
    let involved: FxHashSet<FeatureId> = probes.iter().map(|probe| probe.nodes_of).collect();
    for _ in 0..MAX_ROUNDS {
        let grids: FxHashMap<FeatureId, SurfaceGrid> = involved
            .par_iter()
            .map(|&id| (id, constraints.specs[&id].grid(divided)))
            .collect();
        let lines: Vec<(RulerId, f64)> = probes
            .par_iter()
            .flat_map_iter(|probe| {
                let (spec, grid) = (
                    &constraints.specs[&probe.facets_of],
                    &grids[&probe.facets_of],
                );
                let nodes = probe.misplaced_nodes(constraints, &grids).into_iter();
                nodes.flat_map(move |node| lines_for(node, spec, grid, constraints.features.touch))
            })
            .collect();
        let mut has_grown = false;
        for (ruler, angle) in lines {
            has_grown |= divided.insert(ruler, angle);
        }
        if !has_grown {
            break;
        }
    }
}

/// The lines that bring a grid's facets to the surface under a point. A coordinate along which they
/// hardly sag there, as u near a pole, needs none, unless the point is on the surface.
fn lines_for(
    point: Vec3,
    spec: &GridSpec,
    grid: &SurfaceGrid,
    touch: f64,
) -> impl Iterator<Item = (RulerId, f64)> {
    let (surface, location) = (&grid.surface, grid.locate(point, 0.0));
    let at = surface.coordinates(point);
    let sags = [0, 1].map(|axis| {
        let mut on_line = at;
        on_line[1 - axis] = grid.lines(1 - axis)[location.lines[1 - axis]];
        grid.distance_to_cells(surface.at(on_line)).abs()
    });
    let is_on_surface = surface.signed_distance(point).0.abs() <= touch;
    let is_needed = move |axis: usize| {
        is_on_surface || spec.rulers[1].is_none() || sags[axis] >= sags[1 - axis] / 4.0
    };
    spec.angles_of(point)
        .filter(move |&(ruler, _)| is_needed(usize::from(Some(ruler) == spec.rulers[1])))
}

/// Both ways round, for each two curved features of a contact.
fn probes_of(constraints: &Constraints, found: &FeatureContact) -> Vec<Probe> {
    let (curve, start) = match &found.contact {
        Contact::Point(point) => (None, *point),
        Contact::Tangent(curve)
        | Contact::Crossing {
            curve,
            is_shallow: true,
        } => (Some(curve), curve.at(0.5)),
        _ => return Vec::new(),
    };
    // Across any circle but a parallel, the two surfaces have no common section to compare.
    let takes_part = |id: &FeatureId| {
        constraints.specs.get(id).is_some_and(|spec| {
            !spec.has_loose_points
                && match curve {
                    Some(arc @ EdgeCurve::Ellipse { .. }) => {
                        matches!(constraints.features[*id].form, Form::Face(..))
                            && spec
                                .surface
                                .constant_along(1, arc, constraints.features.touch)
                                .is_some()
                    }
                    _ => true,
                }
        })
    };
    let ids: Vec<FeatureId> = found.features.iter().copied().filter(takes_part).collect();
    ordered_pairs(&ids)
        .map(|[nodes_of, facets_of]| Probe {
            nodes_of,
            facets_of,
            start,
        })
        .collect()
}

fn ordered_pairs(ids: &[FeatureId]) -> impl Iterator<Item = [FeatureId; 2]> {
    let all = ids
        .iter()
        .flat_map(|&one| ids.iter().map(move |&other| [one, other]));
    all.filter(|[one, other]| one != other)
}

impl Probe {
    /// Walks from the start over the nodes at which the surfaces are near and nearly parallel.
    fn misplaced_nodes(
        &self,
        constraints: &Constraints,
        grids: &FxHashMap<FeatureId, SurfaceGrid>,
    ) -> Vec<Vec3> {
        let features = constraints.features;
        let (own, other) = (&grids[&self.nodes_of], &grids[&self.facets_of]);
        let margins = features.margins(&[self.nodes_of, self.facets_of]);
        let is_arc = |id: FeatureId| matches!(features[id].form, Form::Arc(..));
        // The rulings of a cylinder or a cone are tested at the height of the contact.
        let is_ruled = own.surface.is_ruled();
        let height = if is_arc(self.nodes_of) {
            0.0
        } else {
            own.surface.coordinate(1, self.start)
        };
        let first = own.locate(self.start, margins.touch).lines;
        let first = [first[0], if is_ruled { 0 } else { first[1] }];

        let measure = |node: [usize; 2]| {
            let v = if is_ruled {
                height
            } else {
                own.lines(1)[node[1]]
            };
            let at = Vec2::new(own.lines(0)[node[0]], v);
            let point = own.surface.at(at);
            (at, point, other.surface.signed_distance(point))
        };

        let (mut seen, mut pending, mut misplaced) =
            (FxHashSet::from_iter([first]), vec![first], Vec::new());
        while let Some(node) = pending.pop() {
            let (at, point, (gap, normal)) = measure(node);
            let [around, along] = own
                .surface
                .tangents(at)
                .map(|tangent| tangent.dot(normal).abs());
            let tilt = if is_arc(self.nodes_of) {
                around
            } else {
                around.max(along)
            };
            let is_near = gap.abs() <= margins.near
                && tilt <= 2.0 * margins.shallow
                && (!is_arc(self.facets_of)
                    || plane_of_arc(&other.surface).distance(point).abs() <= margins.near)
                && [self.nodes_of, self.facets_of]
                    .iter()
                    .all(|&id| features[id].bounds.contains(point));
            if !is_near && node != first {
                continue;
            }
            let neighbours = neighbours_of(own, node);
            let clearance = other.distance_to_cells(point);
            let is_misplaced = if gap.abs() <= margins.touch {
                clearance.abs() > 2.0 * margins.touch
            } else {
                clearance / gap < MIN_CLEARANCE
            };
            // Where the surfaces truly cross beside a node, its side only shifts their crossing.
            // Next to the contact, though, it decides how many crossings leave there.
            let is_beside_crossing = || {
                let is_opposite =
                    |next: &[usize; 2]| measure(*next).2.0 * gap.signum() < -margins.touch;
                !neighbours.contains(&first) && neighbours.iter().any(is_opposite)
            };
            if is_near && is_misplaced && !is_beside_crossing() {
                misplaced.push(point);
            }
            pending.extend(neighbours.into_iter().filter(|&next| seen.insert(next)));
        }
        misplaced
    }
}

/// The nodes next to one. On a cylinder or a cone they are the next rulings.
fn neighbours_of(grid: &SurfaceGrid, node: [usize; 2]) -> SmallVec<[[usize; 2]; 4]> {
    let mut neighbours = SmallVec::new();
    for axis in 0..if grid.surface.is_ruled() { 1 } else { 2 } {
        for cell in grid.cells_beside(axis, node[axis]) {
            let mut next = node;
            next[axis] = if cell == node[axis] {
                grid.after(axis, cell)
            } else {
                cell
            };
            neighbours.push(next);
        }
    }
    neighbours
}

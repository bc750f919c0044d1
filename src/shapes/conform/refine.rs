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

use super::constraints::Constraints;
use super::features::{FeatureId, Features, Form, plane_of_arc};
use super::finder::FeatureContact;
use super::patch_grids::PatchGrids;
use crate::geometry::{Contact, EdgeCurve, Parametric, PlacedPatch, SignedDistance};
use crate::math::{Vec2, Vec3};
use crate::tessellate::{Divided, SurfaceGrid};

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

enum Grid {
    Revolution(SurfaceGrid),
    Patch(SurfaceGrid<PlacedPatch>),
}

impl Grid {
    fn surface(&self) -> &dyn SignedDistance {
        match self {
            Self::Revolution(grid) => &grid.surface,
            Self::Patch(grid) => &grid.surface,
        }
    }

    /// The signed distances of a point from the facets, for each way that its cell may be split.
    fn clearances(&self, point: Vec3) -> [f64; 2] {
        match self {
            Self::Revolution(grid) => [grid.distance_to_cells(point); 2],
            Self::Patch(grid) => grid.distances_to_facets(point),
        }
    }

    /// The lines that bring the facets to the surface under a point, each with its coordinate. One
    /// along which they hardly sag there, as u near a pole, needs none, unless the point is on the
    /// surface.
    fn lines_for(&self, point: Vec3, touch: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let (at, on_lines, is_pole, is_ruled) = match self {
            Self::Revolution(grid) => beside_on_lines(grid, point),
            Self::Patch(grid) => beside_on_lines(grid, point),
        };
        let sags = on_lines.map(|it| self.clearances(it)[0].abs());
        let needs_both = is_ruled || self.surface().signed_distance(point).0.abs() <= touch;
        (usize::from(is_pole)..2)
            .filter(move |&axis| needs_both || sags[axis] >= sags[1 - axis] / 4.0)
            .map(move |axis| (axis, at[axis]))
    }
}

/// The coordinates of a point; for each of them, the point that has it on a line of the other; and
/// whether the point is a pole, and the surface ruled.
fn beside_on_lines(
    grid: &SurfaceGrid<impl Parametric>,
    point: Vec3,
) -> (Vec2, [Vec3; 2], bool, bool) {
    let (surface, location) = (&grid.surface, grid.locate(point, 0.0));
    let at = surface.coordinates(point);
    let on_lines = [0, 1].map(|axis| {
        let mut on_line = at;
        on_line[1 - axis] = grid.lines(1 - axis)[location.lines[1 - axis]];
        surface.at(on_line)
    });
    (at, on_lines, surface.is_pole(point), surface.is_ruled())
}

pub fn refine(
    constraints: &Constraints,
    contacts: &[FeatureContact],
    divided: &mut Divided,
    patches: &mut PatchGrids,
) {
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
        probes.extend(
            probes_of(constraints, patches, found)
                .into_iter()
                .filter(is_needed),
        );
    }
    let involved: FxHashSet<FeatureId> = probes.iter().map(|probe| probe.nodes_of).collect();
    for _ in 0..MAX_ROUNDS {
        let grid_of = |id: FeatureId| match patches.get(id) {
            Some(grid) => Grid::Patch(grid.clone()),
            None => Grid::Revolution(constraints.specs[&id].grid(divided)),
        };
        let grids: FxHashMap<FeatureId, Grid> =
            involved.par_iter().map(|&id| (id, grid_of(id))).collect();
        let lines: Vec<(FeatureId, (usize, f64))> = probes
            .par_iter()
            .flat_map_iter(|probe| {
                let (features, other) = (constraints.features, &grids[&probe.facets_of]);
                let nodes = match &grids[&probe.nodes_of] {
                    Grid::Revolution(own) => probe.misplaced_nodes(features, own, other),
                    Grid::Patch(own) => probe.misplaced_nodes(features, own, other),
                };
                let lines = nodes
                    .into_iter()
                    .flat_map(|node| other.lines_for(node, features.touch));
                lines.map(|line| (probe.facets_of, line))
            })
            .collect();
        let mut has_grown = false;
        for (id, (axis, value)) in lines {
            has_grown |= match constraints.specs.get(&id) {
                Some(spec) => spec.rulers[axis].is_some_and(|it| divided.insert(it, value)),
                None => patches.insert(id, axis, value),
            };
        }
        if !has_grown {
            break;
        }
    }
}

/// Both ways round, for each two curved features of a contact.
fn probes_of(
    constraints: &Constraints,
    patches: &PatchGrids,
    found: &FeatureContact,
) -> Vec<Probe> {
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
        patches.get(*id).is_some()
            || constraints.specs.get(id).is_some_and(|spec| {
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
        features: &Features,
        own: &SurfaceGrid<impl Parametric>,
        other: &Grid,
    ) -> Vec<Vec3> {
        let margins = features.margins(&[self.nodes_of, self.facets_of]);
        let is_arc = |id: FeatureId| matches!(features[id].form, Form::Arc(..));
        // A patch has no ruler to link, so a line that it shares is walked along, at any angle.
        let has_patch = [self.nodes_of, self.facets_of]
            .iter()
            .any(|&id| features[id].patch().is_some());
        let arc_plane = match &features[self.facets_of].form {
            Form::Arc(.., cylinder) => Some(plane_of_arc(cylinder)),
            _ => None,
        };
        // The rulings of a cylinder or a cone are tested at the height of the contact.
        let is_ruled = own.surface.is_ruled();
        let height = if is_arc(self.nodes_of) {
            0.0
        } else {
            own.surface.coordinates(self.start).y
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
            (at, point, other.surface().signed_distance(point))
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
            let is_shared = has_patch && gap.abs() <= margins.touch;
            let is_near = gap.abs() <= margins.near
                && (tilt <= 2.0 * margins.shallow || is_shared)
                && arc_plane.is_none_or(|plane| plane.distance(point).abs() <= margins.near)
                && [self.nodes_of, self.facets_of]
                    .iter()
                    .all(|&id| features[id].bounds.contains(point));
            if !is_near && node != first {
                continue;
            }
            let neighbours = neighbours_of(own, node);
            let is_wrong = |clearance: f64| {
                if gap.abs() <= margins.touch {
                    clearance.abs() > 2.0 * margins.touch
                } else {
                    clearance / gap < MIN_CLEARANCE
                }
            };
            // Where the surfaces truly cross beside a node, its side only shifts their crossing, if
            // the chord that leads there has that side too. Next to the contact, though, it decides
            // how many crossings leave there, and between two crossings whether they join.
            let is_beside_crossing = || {
                let is_across = |clearance: f64| clearance * gap.signum() < -margins.touch;
                let opposite = neighbours.each_ref().map(|pair| {
                    let found = pair
                        .iter()
                        .map(|&next| measure(next))
                        .filter(|it| is_across(it.2.0));
                    found.map(|it| it.1).collect::<SmallVec<[Vec3; 2]>>()
                });
                let is_joined = |&next: &Vec3| {
                    let along = [0.25, 0.5, 0.75].map(|part| point.lerp(next, part));
                    along
                        .iter()
                        .all(|&it| other.clearances(it).into_iter().all(is_across))
                };
                !is_shared
                    && !neighbours.iter().any(|pair| pair.contains(&first))
                    && opposite[0].len().max(opposite[1].len()) == 1
                    && (!other.clearances(point).into_iter().any(is_across)
                        || opposite.iter().flatten().any(is_joined))
            };
            if is_near && other.clearances(point).into_iter().any(is_wrong) && !is_beside_crossing()
            {
                misplaced.push(point);
            }
            pending.extend(
                neighbours
                    .into_iter()
                    .flatten()
                    .filter(|&next| seen.insert(next)),
            );
        }
        misplaced
    }
}

/// The nodes next to one, along each coordinate. On a cylinder or a cone they are the next rulings.
fn neighbours_of(
    grid: &SurfaceGrid<impl Parametric>,
    node: [usize; 2],
) -> [SmallVec<[[usize; 2]; 2]>; 2] {
    let mut neighbours = [SmallVec::new(), SmallVec::new()];
    for axis in 0..if grid.surface.is_ruled() { 1 } else { 2 } {
        for cell in grid.cells_beside(axis, node[axis]) {
            let mut next = node;
            next[axis] = if cell == node[axis] {
                grid.after(axis, cell)
            } else {
                cell
            };
            neighbours[axis].push(next);
        }
    }
    neighbours
}

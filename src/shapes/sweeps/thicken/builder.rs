//! Builds the shell of a thickened sheet: first its vertices, then its edges, and then its faces.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::layers::{Layers, Originals};
use super::rims::Rim;
use super::shell::{Carrier, Chain, ChainId, ChainUse, Patch, Shell, is_plane};
use super::sides::{BorderId, CornerId, Fan, LayerId, Sides};
use super::{bends_too_tightly, facets, has_no_mitre};
use crate::brep::{Brep, FaceId, PointId};
use crate::geometry::{Curve, OffsetSurface, Surface, SweptSurface};
use crate::math::{IdVec, Plane, Vec3, ascending, distance_to_segment};
use crate::shapes::DeriveError;

/// A point of an edge is left out if its chord to an end would be less than this fraction of the
/// chord that it had on the sheet.
const SHORTEST_END_CHORD: f64 = 0.2;

pub struct Builder<'a> {
    pub layers: Layers<'a>,
    pub shell: Shell,
    pub tolerance: f64,
    /// The rim of each free border whose true surface is known.
    pub rims: IdVec<BorderId, Option<Arc<Rim>>>,
    /// Where the edge of each border starts and ends.
    pub ends: IdVec<BorderId, [PointId; 2]>,
    /// The edges that a vertex has put between each border and the one before it.
    pub links: IdVec<BorderId, Vec<ChainUse>>,
    /// For each free border, the edges from the sheet's vertices to its `ends`.
    pub spokes: IdVec<BorderId, [ChainId; 2]>,
    /// Whether each border's edge has shrunk to a point.
    pub has_vanished: IdVec<BorderId, bool>,
    edges: IdVec<BorderId, ChainUse>,
    /// Whether the ends of each border's edge have passed each other.
    is_reversed: IdVec<BorderId, bool>,
    tolerances: IdVec<LayerId, f64>,
}

/// The tessellated shell at the distance `half` from `sheet`, or from one face of it `alone`.
pub fn shell_of(
    sheet: &Brep,
    half: f64,
    tolerance: f64,
    alone: Option<FaceId>,
) -> Result<Shell, DeriveError> {
    let shell = Shell::around(sheet.complex().points.clone(), &sheet.bounds().padded(half));
    let originals = Originals::of(sheet, shell.gap());
    let layers = Layers::of(
        Sides::of(sheet, &originals.is_vertex, alone),
        &originals,
        half,
    )?;
    let count = layers.sides.borders.len();
    let mut builder = Builder {
        rims: vec![None; count].into(),
        ends: vec![[PointId::NONE; 2]; count].into(),
        links: vec![Vec::new(); count].into(),
        spokes: vec![[ChainId::NONE; 2]; count].into(),
        edges: vec![(ChainId::NONE, true); count].into(),
        has_vanished: vec![false; count].into(),
        is_reversed: vec![false; count].into(),
        tolerances: layers
            .sides
            .layers
            .ids()
            .map(|id| layers.tolerance(id, tolerance))
            .collect(),
        layers,
        shell,
        tolerance,
    };
    builder.find_rims();
    let fans = builder.layers.sides.fans();
    fans.iter()
        .filter(|fan| fan.is_open)
        .for_each(|fan| builder.settle(fan));
    fans.iter().try_for_each(|fan| builder.place(fan))?;
    builder
        .edges
        .ids()
        .try_for_each(|border| builder.add_edge(border))?;
    builder
        .tolerances
        .ids()
        .try_for_each(|layer| builder.add_layer(layer))?;
    builder
        .edges
        .ids()
        .for_each(|border| builder.add_rim(border));
    facets::tessellate(&mut builder.shell)?;
    Ok(builder.shell)
}

impl Builder<'_> {
    fn find_rims(&mut self) {
        let (complex, topology) = (
            self.layers.sides.sheet.complex(),
            self.layers.sides.sheet.topology(),
        );
        let mut curves = FxHashMap::default();
        for (edge, points) in topology.edge_points.entries() {
            if let Some(attributes) = topology.edge_attributes[edge] {
                let curve = &complex.wire_attributes[attributes as usize].curve;
                curves.extend(
                    points
                        .windows(2)
                        .map(|it| (ascending([it[0].0, it[1].0]), curve)),
                );
            }
        }
        for (id, border) in self
            .layers
            .sides
            .borders
            .entries()
            .filter(|(id, it)| it.is_free && *id <= it.twin)
        {
            let curve = curves.get(&ascending([border.points[0].0, border.points[1].0]));
            let rim = Rim::of(
                &self.shell,
                &self.layers,
                id,
                curve.unwrap_or(&&Curve::Line),
                self.tolerance,
            )
            .map(Arc::new);
            (self.rims[id], self.rims[border.twin]) = (rim.clone(), rim);
        }
    }

    /// Moves the vertex of an open fan, which a Boolean may have left on facets, onto its true
    /// surfaces.
    fn settle(&mut self, fan: &Fan) {
        let borders = &self.layers.sides.borders;
        let (first, last) = (&borders[fan.borders[0]], fan.borders[fan.borders.len() - 1]);
        let layers = fan
            .borders
            .iter()
            .filter_map(|&id| self.layers.surfaces[borders[id].layer].as_ref());
        let rims = [first.previous, last]
            .into_iter()
            .filter_map(|id| self.rims[id].as_ref());
        let carriers: Vec<Carrier> = layers
            .map(|it| it.original.surface.clone())
            .chain(rims.map(|it| it.carrier.clone()))
            .collect();
        let vertex = first.points[0].index();
        let point = self.shell.meet(&carriers, self.shell.points[vertex]);
        self.shell.points[vertex] = point.unwrap_or(self.shell.points[vertex]);
    }

    pub fn offset_of(&self, layer: LayerId) -> Option<Carrier> {
        self.layers.surfaces[layer]
            .as_ref()
            .map(|it| it.offset.clone())
    }

    /// The chord of a border that leaves its point number `index`, or else that ends there.
    pub fn direction(&self, border: BorderId, index: usize) -> Vec3 {
        let (sides, darts) = (&self.layers.sides, &self.layers.sides.borders[border].darts);
        let dart = darts[index.min(darts.len() - 1)];
        sides.position(dart.next()) - sides.position(dart)
    }

    /// The rim of a free border, or else its tangent plane at one end.
    pub fn rim_at(&self, border: BorderId, is_end: bool) -> Carrier {
        if let Some(rim) = &self.rims[border] {
            return rim.carrier.clone();
        }
        let own = &self.layers.sides.borders[border];
        let index = if is_end { own.darts.len() } else { 0 };
        let dart = self.layers.sides.dart_at(border, index);
        let outwards = self
            .direction(border, index)
            .cross(self.layers.normal(own.layer, dart));
        Arc::new(OffsetSurface::Plane(Plane::through(
            self.layers.sides.position(dart),
            outwards.normalize_or(Vec3::Z),
        )))
    }

    /// Adds a chain, with as many more points as it needs to follow its curve within `tolerance`.
    pub fn add_refined(&mut self, chain: Chain, tolerance: f64) -> ChainId {
        let is_curved = chain
            .carriers
            .as_ref()
            .is_some_and(|both| !both.iter().all(is_plane));
        let id = self.shell.add_chain(chain);
        if is_curved {
            self.shell.refine(id, |shell, chord @ [from, to]| {
                [0.5, 0.25].iter().any(|&at| {
                    distance_to_segment(shell.on_chain(id, chord, at), from, to) > tolerance
                })
            });
        }
        id
    }

    /// Where the point number `index` of a border goes.
    fn border_image(&self, id: BorderId, index: usize) -> Result<Vec3, DeriveError> {
        let (layers, border) = (&self.layers, &self.layers.sides.borders[id]);
        let own = (border.layer, border.darts[index]);
        if !border.is_free {
            let other = (
                layers.sides.borders[border.twin].layer,
                layers
                    .sides
                    .dart_at(border.twin, border.darts.len() - index),
            );
            let carriers = [own, other].map(|(layer, dart)| layers.carrier(layer, dart));
            let is_known = [own, other]
                .iter()
                .all(|it| layers.surfaces[it.0].is_some());
            return match self.meet_near(&carriers, &[own, other]) {
                Some(point) => Ok(point),
                None if is_known => Err(has_no_mitre(layers.sides.position(own.1))),
                None => self.best_fit(&[own, other]),
            };
        }
        let image = layers.image(own.0, own.1)?;
        let Some(rim) = &self.rims[id] else {
            return Ok(image);
        };
        let point = self
            .shell
            .meet(&[layers.carrier(own.0, own.1), rim.carrier.clone()], image);
        // An image that has crossed the axis of a cone is on neither surface.
        point
            .filter(|point| point.distance(image) <= 4.0 * rim.tolerance)
            .ok_or_else(|| bends_too_tightly(layers.sides.position(own.1)))
    }

    /// Where each point of a border goes. Its ends have moved along it, and the points that they
    /// have overtaken go with them.
    fn move_border(&mut self, id: BorderId) -> Result<Vec<PointId>, DeriveError> {
        let (ends, last) = (self.ends[id], self.layers.sides.borders[id].darts.len());
        if self.has_vanished[id] {
            return Ok(vec![ends[0]; last + 1]);
        }
        let [start, end] = ends.map(|it| self.shell.points[it]);
        let inner: Vec<_> = (1..last)
            .map(|index| self.border_image(id, index))
            .collect();
        let chords: Vec<Vec3> = (0..last).map(|index| self.direction(id, index)).collect();
        let advances = |step: Vec3, index: usize, least: f64| {
            step.dot(chords[index]) > least * chords[index].length_squared()
        };
        let image = |index: usize| inner[index - 1].as_ref().ok();
        let first_kept = (1..last).find(|&index| {
            image(index).is_some_and(|it| advances(it - start, index - 1, SHORTEST_END_CHORD))
        });
        let last_kept = (1..last).rfind(|&index| {
            image(index).is_some_and(|it| advances(end - it, index, SHORTEST_END_CHORD))
        });
        let kept = first_kept.unwrap_or(last)..=last_kept.unwrap_or(0);
        if kept.is_empty() {
            inner.get(last / 2).cloned().transpose()?;
            self.is_reversed[id] = !advances(end - start, last / 2, 0.0);
        }

        let mut images = vec![ends[0]; *kept.start()];
        for index in kept {
            let (point, previous) = (inner[index - 1].clone()?, images[index - 1]);
            if advances(point - self.shell.points[previous], index - 1, 1e-3) {
                images.push(self.shell.add_point(point));
            } else if chords[index - 1].length() <= 4.0 * self.tolerance {
                // Only the short chords that a Boolean leaves on facets may change their order.
                images.push(previous);
            } else {
                return Err(bends_too_tightly(
                    self.layers
                        .sides
                        .position(self.layers.sides.dart_at(id, index)),
                ));
            }
        }
        images.resize(last + 1, ends[1]);
        Ok(images)
    }

    /// Adds the edge of a border, unless it shares that of its twin.
    fn add_edge(&mut self, id: BorderId) -> Result<(), DeriveError> {
        let border = &self.layers.sides.borders[id];
        let (twin, layer, is_free) = (border.twin, border.layer, border.is_free);
        if !is_free && twin < id {
            self.edges[id] = (self.edges[twin].0, false);
            self.is_reversed[id] = self.is_reversed[twin];
            return Ok(());
        }
        let (spine, images) = (border.points.clone(), self.move_border(id)?);
        let mut points = images.clone();
        points.dedup();

        let other = self.layers.sides.borders[twin].layer;
        let (beside, tolerance) = match &self.rims[id] {
            _ if !is_free => (self.offset_of(other), self.tolerances[other]),
            Some(rim) => (Some(rim.carrier.clone()), rim.tolerance),
            None => (None, self.tolerance),
        };
        let carriers = self.offset_of(layer).zip(beside).map(Into::into);
        let chain = self.add_refined(
            Chain {
                points,
                carriers,
                spine,
                images,
            },
            tolerance.max(self.tolerances[layer]),
        );
        self.edges[id] = (chain, true);
        Ok(())
    }

    /// Where each point of a border has gone.
    fn images_of(&self, border: BorderId) -> Vec<PointId> {
        let (chain, is_forward) = self.edges[border];
        let mut images = self.shell.chains[chain].images.clone();
        if !is_forward {
            images.reverse();
        }
        images
    }

    fn add_layer(&mut self, id: LayerId) -> Result<(), DeriveError> {
        let (sides, layer) = (&self.layers.sides, &self.layers.sides.layers[id]);
        let borders = || layer.loops.iter().flatten().copied();
        let carrier = self.offset_of(id);
        let mut triangles = Vec::new();
        if !carrier.as_ref().is_some_and(is_plane) {
            let mut images: FxHashMap<CornerId, PointId> = FxHashMap::default();
            for border in borders() {
                let corners = sides.borders[border]
                    .darts
                    .iter()
                    .map(|&dart| sides.corner(dart));
                images.extend(corners.zip(self.images_of(border)));
            }
            for darts in layer.triangles.iter().map(|dart| dart.cycle()) {
                for dart in darts {
                    if let Entry::Vacant(entry) = images.entry(sides.corner(dart)) {
                        entry.insert(self.shell.add_point(self.layers.image(id, dart)?));
                    }
                }
                triangles.push(darts.map(|dart| images[&sides.corner(dart)]));
            }
        }
        // A free edge that its mitre has used up leaves the faces on both sides of the crease short.
        for border in borders()
            .filter(|&it| self.is_reversed[it])
            .map(|it| &sides.borders[it])
        {
            let beside = [border.previous, border.next].map(|it| &sides.borders[it]);
            if border.is_free && beside.iter().any(|it| it.is_free) {
                self.shell
                    .overrun
                    .extend(beside.map(|it| sides.layers[sides.borders[it.twin].layer].face));
            }
        }
        let dart = layer.triangles[0];
        let uses = |&border: &BorderId| {
            self.links[border]
                .iter()
                .copied()
                .chain([self.edges[border]])
        };
        let surface = if carrier.is_some() {
            Surface::Plane
        } else {
            SweptSurface::Offset {
                surface: self.layers.surface_under(id).clone(),
                distance: self.layers.half,
                through: self.layers.image(id, dart)?,
            }
            .into()
        };
        self.shell.patches.push(Patch {
            face: layer.face,
            carrier,
            surface,
            sense: self.layers.surfaces[id].as_ref().map_or(1.0, |it| it.sense),
            loops: layer
                .loops
                .iter()
                .map(|each| each.iter().flat_map(uses).collect())
                .collect(),
            triangles,
            tolerance: self.tolerances[id],
            is_inverted: borders().any(|border| self.is_reversed[border]),
        });
        if self.layers.surfaces[id].is_none() {
            self.check_unfolded(id)?;
        }
        Ok(())
    }

    /// A layer with no true surface can only keep the facets of the sheet, so none may turn over.
    fn check_unfolded(&self, id: LayerId) -> Result<(), DeriveError> {
        let (sides, patch) = (
            &self.layers.sides,
            &self.shell.patches[self.shell.patches.len() - 1],
        );
        for (first, corners) in sides.layers[id].triangles.iter().zip(&patch.triangles) {
            for (index, dart) in first.cycle().into_iter().enumerate() {
                let moved =
                    self.shell.points[corners[(index + 1) % 3]] - self.shell.points[corners[index]];
                if moved.dot(sides.position(dart.next()) - sides.position(dart)) < 0.0 {
                    return Err(bends_too_tightly(sides.position(dart)));
                }
            }
        }
        Ok(())
    }

    fn add_rim(&mut self, id: BorderId) {
        let border = &self.layers.sides.borders[id];
        if !border.is_free || border.twin < id {
            return;
        }
        let half_loop = |border: BorderId| {
            let [start, end] = self.spokes[border];
            [(end, true), (self.edges[border].0, false), (start, false)]
        };
        let (front, mut back) = (self.images_of(id), self.images_of(border.twin));
        back.reverse();
        let skin = SweptSurface::Skin {
            columns: 2,
            points: back
                .iter()
                .zip(&front)
                .flat_map(|(&a, &b)| [a, b].map(|it| self.shell.points[it]))
                .collect(),
        };
        let rim = self.rims[id].as_ref();
        self.shell.patches.push(Patch {
            face: self.layers.sides.layers[border.layer].face,
            carrier: rim.map(|it| it.carrier.clone()),
            surface: skin.into(),
            sense: rim.map_or(1.0, |it| it.sense),
            loops: vec![[half_loop(id), half_loop(border.twin)].concat()],
            triangles: facets::strip(&front, &back),
            tolerance: rim
                .map_or(self.tolerance, |it| it.tolerance)
                .max(self.tolerances[border.layer]),
            is_inverted: false,
        });
    }
}

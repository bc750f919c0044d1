//! Tessellates edited solids, and puts them back among the regions that were left alone.

use std::sync::Arc;

use super::{Dart, Face, Misfit, Solid};
use crate::brep::trimmed::{Support, TrimmedEdge, TrimmedFace, TrimmedShape};
use crate::brep::{Brep, Coedge, Complex, EdgeId, FaceId, RegionLabel, VOID, VertexId};
use crate::features::curves;
use crate::features::face_surface::Form;
use crate::geometry::{EdgeCurve, Meridian};
use crate::kernel::{Csg, CsgNode, Operator};
use crate::math::{Bounds, IdVec, Plane, Vec3};
use crate::shapes::profiles::leaf_of;
use crate::shapes::{Fidelity, LeafGeometry, tessellate_trimmed};

/// `shape`, with each of `solids` in place of its region.
pub fn replace_regions(
    shape: &Brep,
    solids: &[Solid],
    fidelity: Fidelity,
) -> Result<Csg<LeafGeometry>, Misfit> {
    let rest = Arc::new(without_regions(shape.complex(), solids));
    let has_rest = !rest.bounds().is_empty();
    let mut nodes = Vec::new();
    let mut add = |node| {
        nodes.push(node);
        nodes.len() as u32 - 1
    };
    let rest = || {
        let mut leaf = leaf_of(Brep::assemble(Complex::default()));
        leaf.geometry = LeafGeometry::Built(Arc::clone(&rest));
        CsgNode::Leaf(leaf)
    };
    let mut members = Vec::new();
    for solid in solids {
        // Even alone it goes through an arrangement, which trims what has run into the far side.
        let mut operands = vec![add(CsgNode::Leaf(leaf_of(
            solid.tessellate(shape.complex(), fidelity)?,
        )))];
        operands.extend(has_rest.then(|| add(rest())));
        members.push(add(CsgNode::Operation(Operator::Difference, operands)));
    }
    members.extend(has_rest.then(|| add(rest())));
    if members.len() > 1 {
        add(CsgNode::Operation(Operator::Group, members));
    }
    Ok(Csg { nodes })
}

fn without_regions(complex: &Complex, solids: &[Solid]) -> Brep {
    let mut is_gone = vec![false; complex.regions.len() + 1];
    solids
        .iter()
        .for_each(|solid| is_gone[solid.region.index()] = true);
    let mut rest = Complex {
        triangles: Vec::new(),
        triangle_facets: Vec::new(),
        ..complex.clone()
    };
    for facet in &mut rest.facets {
        facet.labels = facet
            .labels
            .map(|label| if is_gone[label.index()] { VOID } else { label });
    }
    for (&corners, &facet) in complex.triangles.iter().zip(&complex.triangle_facets) {
        let [before, after] = [complex, &rest].map(|it| it.facets[facet as usize].labels);
        if before[0] == before[1] || after[0] != after[1] {
            rest.push_fan(&corners, facet);
        }
    }
    // A segment that is not kept only names the curve of a sheet's boundary.
    let has_sheets =
        rest.facets.iter().any(|it| it.labels[0] == it.labels[1]) && !rest.triangles.is_empty();
    rest.segments.retain(|segment| segment.kept || has_sheets);
    Brep::assemble(rest)
}

impl Solid {
    /// Fails where a face's edges do not close up.
    pub fn check_closed(&self) -> Result<(), Misfit> {
        for darts in self.darts_by_face() {
            let [mut starts, mut ends] = [0, 1].map(|end| {
                Vec::from_iter(
                    darts
                        .iter()
                        .map(|it| self.edges[it.edge].ends[it.end ^ end]),
                )
            });
            starts.sort_unstable();
            ends.sort_unstable();
            if let Some((start, end)) = starts.into_iter().zip(ends).find(|it| it.0 != it.1) {
                return Err(Misfit(self.vertices[start.min(end)]));
            }
        }
        Ok(())
    }

    fn tessellate(&self, original: &Complex, fidelity: Fidelity) -> Result<Brep, Misfit> {
        let (trimmed, faces) = self.trimmed();
        let tables = Complex {
            face_attributes: faces
                .iter()
                .map(|&face| self.faces[face].attributes.clone())
                .collect(),
            regions: vec![original.regions[self.region.region_index()].clone()],
            ..Complex::default()
        };
        let changed = self
            .edge_ids()
            .map(|it| &self.edges[it])
            .find(|it| it.origin.is_none());
        let misfit = Misfit(changed.map_or(Vec3::ZERO, |it| it.curve.at(0.5)));
        let shape = Brep::assemble(
            tessellate_trimmed(trimmed, &tables, self.touch, fidelity).ok_or(misfit)?,
        );
        shape.validate().map(|()| shape).map_err(|_| misfit)
    }

    /// The trimmed form of what is left, and the face here of each of its faces.
    fn trimmed(&self) -> (TrimmedShape, Vec<FaceId>) {
        let (boundaries, by_vertex) = (self.darts_by_face(), self.darts_by_vertex());
        let is_left =
            |&face: &FaceId| !boundaries[face].is_empty() || self.faces[face].needs_no_edges;
        let faces: Vec<FaceId> = self.faces.ids().filter(is_left).collect();
        let edges: Vec<EdgeId> = self.edge_ids().collect();
        // The vertex of a whole ellipse that nothing else meets is not one of the shape's.
        let is_vertex = |&vertex: &VertexId| match by_vertex[vertex][..] {
            [] => false,
            [one, other] if one.edge == other.edge => {
                let edge = &self.edges[one.edge];
                // On a patch it marks the seam.
                let is_patch =
                    |&face: &FaceId| matches!(self.faces[face].surface.form, Form::Patch(_));
                !edge.curve.is_full_ellipse() || edge.faces.iter().any(is_patch)
            }
            _ => true,
        };
        let vertices: Vec<VertexId> = self.vertices.ids().filter(is_vertex).collect();
        fn rank<T: Ord>(sorted: &[T], item: T) -> Option<u32> {
            sorted.binary_search(&item).ok().map(|it| it as u32)
        }

        let edge = |&id: &EdgeId| {
            let edge = &self.edges[id];
            let [start, end] = edge.ends.map(|end| rank(&vertices, end).map(VertexId));
            TrimmedEdge {
                curve: edge.curve.clone(),
                ends: start.zip(end).map(Into::into),
                kept_points: edge.kept_points.clone(),
                faces: edge
                    .faces
                    .iter()
                    .filter_map(|&it| rank(&faces, it))
                    .map(FaceId)
                    .collect(),
                wire: None,
            }
        };
        let face = |(&id, index): (&FaceId, u32)| {
            let coedge = |dart: &Dart| {
                Some(Coedge {
                    edge: EdgeId(rank(&edges, dart.edge)?),
                    face: FaceId(index),
                    is_forward: dart.end == 0,
                })
            };
            let curves = Vec::from_iter(boundaries[id].iter().map(|it| &self.edges[it.edge].curve));
            let own = &self.faces[id];
            // The tessellator takes a boundary's edges in any order, so they are given as one loop.
            let boundary: Vec<Coedge> = boundaries[id].iter().filter_map(coedge).collect();
            TrimmedFace {
                support: own.support(
                    &curves,
                    boundaries[id]
                        .iter()
                        .map(|&it| self.vertices[self.start(it)]),
                ),
                loops: Vec::from_iter((!boundary.is_empty()).then_some(boundary)),
                inner_vertices: Vec::new(),
                bounds: curves
                    .iter()
                    .map(|it| it.bounds())
                    .fold(own.bounds, Bounds::union),
                attributes: index,
                labels: [RegionLabel::of_region(0), VOID],
            }
        };
        let trimmed = TrimmedShape {
            vertices: vertices
                .iter()
                .map(|&it| self.vertices[it])
                .collect::<IdVec<_, _>>(),
            edges: edges.iter().map(edge).collect(),
            faces: faces.iter().zip(0..).map(face).collect(),
            ..TrimmedShape::default()
        };
        (trimmed, faces)
    }
}

impl Face {
    fn support(&self, boundary: &[&EdgeCurve], vertices: impl Iterator<Item = Vec3>) -> Support {
        if let Some(plane) = self.surface.as_plane() {
            return Support::Plane(plane);
        }
        // The end of a spline may miss its vertex, by more than the tessellator can overlook.
        let inner_points = |curve: &&EdgeCurve| {
            let mut points = curves::samples(curve).into_iter();
            points.next_back();
            points.skip(1)
        };
        let points = boundary.iter().flat_map(inner_points).chain(vertices);
        match &self.surface.form {
            Form::Revolution(surface) => {
                let mut surface = surface.as_ref().clone();
                let up = surface.frame.x_axis.cross(surface.frame.y_axis);
                let extremes = boundary
                    .iter()
                    .flat_map(|curve| curve.extremes_along(up).map(|at| curve.at(at)));
                let extent = Bounds::of(
                    points
                        .chain(extremes)
                        .chain(self.apex)
                        .map(|it| surface.local(it)),
                );
                if let Meridian::Line { heights, .. } = &mut surface.meridian {
                    *heights = [extent.min.z, extent.max.z];
                }
                let sense = self.surface.sense > 0.0;
                Support::Revolution { surface, sense }
            }
            // The tessellator lays a patch out anew, and asks its facets only where it is and which
            // way it faces. A point of each edge, with the tangent plane there, tells that.
            Form::Patch(_) => {
                let middles = boundary.iter().map(|curve| curve.at(0.47));
                let tangent =
                    |at: Vec3| Some(([at; 3], Plane::through(at, self.surface.foot(at)?.normal)));
                let extent = Bounds::of(points)
                    .corners()
                    .into_iter()
                    .filter_map(|it| self.surface.project(it));
                let facets = middles.chain(extent).filter_map(tangent).collect();
                Support::Facets(self.attributes.surface.clone(), facets)
            }
            _ => Support::Facets(self.attributes.surface.clone(), self.facets.clone()),
        }
    }
}

//! Edges, and their uses by faces.

use std::fmt;

use super::geometry::facet_surface_of;
use super::{Brep, Curve, Face, Vertex};
use crate::brep::{self, EdgeId, PointId, WireAttributes};

handle! {
    /// A maximal piece of one curve that has the same faces all along. With no face it is a wire.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let manifest = folder.path().join("geomc.yaml");
    /// let shape = "box(1) + box(1).translate([1, 1, 0])";
    /// # let text = format!("shapes:\n  main: {shape}\ntargets:\n  main: [stl]");
    /// # std::fs::write(&manifest, text).unwrap();
    /// # let brep = geomc::Engine::default().evaluate(&geomc::Request::new(manifest), "main").unwrap().brep;
    /// // The boxes touch along one edge. Going around it, solid and empty wedges alternate.
    /// let hinge = brep.edges().find(|edge| edge.faces().len() == 4).unwrap();
    /// let wedges: Vec<bool> = hinge
    ///     .coedges()
    ///     .map(|coedge| {
    ///         let [behind, in_front] = coedge.face().regions();
    ///         if coedge.is_forward() { in_front } else { behind }.is_some()
    ///     })
    ///     .collect();
    /// assert!(wedges == [true, false, true, false] || wedges == [false, true, false, true]);
    /// ```
    Edge(EdgeId)
}

impl<'a> Edge<'a> {
    /// Where it starts and where it ends. A closed edge has one vertex for both.
    pub fn vertices(self) -> [Vertex<'a>; 2] {
        self.brep.topology().edge_vertices[self.id].map(|id| Vertex {
            brep: self.brep,
            id,
        })
    }

    /// The other edges that share a vertex with it.
    pub fn edges(self) -> impl Iterator<Item = Edge<'a>> {
        let [start, end] = self.vertices();
        let only_at_end = end
            .edges()
            .filter(move |edge| !edge.vertices().contains(&start));
        start
            .edges()
            .filter(move |&edge| edge != self)
            .chain(only_at_end)
    }

    /// The faces of [`Self::coedges`]. A face that lies on both sides of the edge comes twice.
    pub fn faces(self) -> impl ExactSizeIterator<Item = Face<'a>> {
        self.coedges().map(Coedge::face)
    }

    /// Its uses by faces, in order around it: counter-clockwise, seen with the edge pointing at the
    /// viewer. That direction leads from the back of a forward coedge's face to its front.
    pub fn coedges(self) -> impl ExactSizeIterator<Item = Coedge<'a>> {
        Coedge::each(self.brep, &self.brep.topology().edge_coedges[self.id])
    }

    /// The corners of its facets, from start to end. They are corners of its faces' triangles too.
    pub fn points(self) -> impl ExactSizeIterator<Item = [f64; 3]> + DoubleEndedIterator {
        self.chain()
            .iter()
            .map(move |&point| self.brep.coordinates(point))
    }

    /// The length along [`Self::points`].
    pub fn length(self) -> f64 {
        let position = |point: PointId| self.brep.complex.points[point];
        self.chain()
            .windows(2)
            .map(|ends| position(ends[0]).distance(position(ends[1])))
            .sum()
    }

    /// The true curve, which [`Self::points`] follow as closely as the facets do their surfaces.
    pub fn curve(self) -> Curve {
        let complex = &self.brep.complex;
        match (
            self.attributes()
                .map(|attributes| Curve::of(&attributes.curve)),
            self.surface_triangles(),
        ) {
            (None | Some(Curve::Line), Some(triangles)) => Curve::between(
                triangles.map(|triangle| facet_surface_of(complex, triangle as usize)),
            ),
            (curve, _) => curve.unwrap_or(Curve::Line),
        }
    }

    /// The names given to it as a wire, sorted.
    pub fn tags(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.attributes()
            .map_or(&[][..], |attributes| &attributes.tags)
            .iter()
            .map(|tag| &**tag)
    }

    fn chain(self) -> &'a [PointId] {
        &self.brep.topology().edge_points[self.id]
    }

    fn attributes(self) -> Option<&'a WireAttributes> {
        let attributes = self.brep.topology().edge_attributes[self.id]?;
        Some(&self.brep.complex.wire_attributes[attributes as usize])
    }

    fn surface_triangles(self) -> Option<[u32; 2]> {
        self.brep.topology().edge_surfaces[self.id]
    }
}

/// One use of an edge by a face: a step of one of the face's loops.
#[derive(Clone, Copy)]
pub struct Coedge<'a> {
    brep: &'a Brep,
    ids: brep::Coedge,
}

impl<'a> Coedge<'a> {
    pub(super) fn each(
        brep: &'a Brep,
        all: &'a [brep::Coedge],
    ) -> impl ExactSizeIterator<Item = Self> {
        all.iter().map(move |&ids| Self { brep, ids })
    }

    /// The edge that is used.
    pub fn edge(self) -> Edge<'a> {
        Edge {
            brep: self.brep,
            id: self.ids.edge,
        }
    }

    /// The face that uses it.
    pub fn face(self) -> Face<'a> {
        Face {
            brep: self.brep,
            id: self.ids.face,
        }
    }

    /// Whether the loop runs from the edge's start to its end.
    pub fn is_forward(self) -> bool {
        self.ids.is_forward
    }
}

impl fmt::Debug for Coedge<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.ids.fmt(formatter)
    }
}

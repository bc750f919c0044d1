//! The public interface of a [`Brep`]: lightweight handles on its cells.

/// Declares a handle: a number and the shape that it belongs to.
macro_rules! handle {
    ($(#[$documentation:meta])* $name:ident($id:ty)) => {
        $(#[$documentation])*
        #[derive(Clone, Copy)]
        pub struct $name<'a> {
            pub(super) brep: &'a Brep,
            pub(super) id: $id,
        }

        impl $name<'_> {
            /// Its number among its kind, from zero. Writing and reading the shape keeps the
            /// numbers.
            pub fn id(self) -> u32 {
                crate::math::Id::number(self.id)
            }
        }

        impl<'a> super::Handle<'a> for $name<'a> {
            type Id = $id;

            fn new(brep: &'a Brep, id: $id) -> Self {
                Self { brep, id }
            }
        }

        impl PartialEq for $name<'_> {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.brep, other.brep) && self.id == other.id
            }
        }

        impl Eq for $name<'_> {}

        impl std::fmt::Debug for $name<'_> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(formatter, "{}({})", stringify!($name), self.id())
            }
        }
    };
}

mod edge;
mod face;
mod geometry;
mod region;
mod vertex;

pub use edge::{Coedge, Edge};
pub use face::{Face, Loop};
pub use geometry::{Curve, Frame, Surface};
pub use region::{Region, Shell};
pub use vertex::Vertex;

use super::Brep;
use crate::brep::{EdgeId, FaceId, PointId, VertexId};

trait Handle<'a>: Sized {
    type Id: Copy + 'static;

    fn new(brep: &'a Brep, id: Self::Id) -> Self;

    fn each(brep: &'a Brep, ids: &'a [Self::Id]) -> impl ExactSizeIterator<Item = Self> {
        ids.iter().map(move |&id| Self::new(brep, id))
    }
}

impl Brep {
    /// The connected volumes, in the order of their ids.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = Region<'_>> {
        (0..self.complex.regions.len() as u32).map(|id| Region { brep: self, id })
    }

    /// The faces, sheets too, in the order of their ids.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Face<'_>> {
        self.topology()
            .face_triangles
            .ids()
            .map(|id| Face { brep: self, id })
    }

    /// The edges, wires too, in the order of their ids.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'_>> {
        self.topology()
            .edge_points
            .ids()
            .map(|id| Edge { brep: self, id })
    }

    /// The vertices, lone points too, in the order of their ids.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex<'_>> {
        self.topology()
            .vertex_points
            .ids()
            .map(|id| Vertex { brep: self, id })
    }

    /// The region with this id, if there is one.
    pub fn region(&self, id: u32) -> Option<Region<'_>> {
        ((id as usize) < self.regions().len()).then_some(Region { brep: self, id })
    }

    /// The face with this id, if there is one.
    pub fn face(&self, id: u32) -> Option<Face<'_>> {
        ((id as usize) < self.faces().len()).then_some(Face {
            brep: self,
            id: FaceId(id),
        })
    }

    /// The edge with this id, if there is one.
    pub fn edge(&self, id: u32) -> Option<Edge<'_>> {
        ((id as usize) < self.edges().len()).then_some(Edge {
            brep: self,
            id: EdgeId(id),
        })
    }

    /// The vertex with this id, if there is one.
    pub fn vertex(&self, id: u32) -> Option<Vertex<'_>> {
        ((id as usize) < self.vertices().len()).then_some(Vertex {
            brep: self,
            id: VertexId(id),
        })
    }

    fn coordinates(&self, point: PointId) -> [f64; 3] {
        self.complex.points[point].to_array()
    }
}

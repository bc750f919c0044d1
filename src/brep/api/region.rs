//! Regions and their shells.

use std::fmt;

use super::{Brep, Edge, Face, Handle, Vertex};
use crate::brep::Material;
use crate::brep::measures::coordinates;

handle! {
    /// A connected volume.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let manifest = folder.path().join("geomc.yaml");
    /// let shape = "(box(10, center=true) - torus(3, 1)).material('steel')";
    /// # let text = format!("shapes:\n  main: {shape}\ntargets:\n  main: [stl]");
    /// # std::fs::write(&manifest, text).unwrap();
    /// # let brep = geomc::Engine::default().evaluate(&geomc::Request::new(manifest), "main").unwrap().brep;
    /// let block = brep.region(0).unwrap();
    /// assert_eq!(&*block.material().unwrap().name, "steel");
    /// let shells: Vec<_> = block.shells().map(|shell| (shell.faces().len(), shell.genus())).collect();
    /// assert_eq!(shells, [(6, 0), (1, 1)]);
    /// ```
    Region(u32)
}

impl<'a> Region<'a> {
    /// The connected pieces of its boundary: the outer one, then those of cavities and floating
    /// sheets.
    pub fn shells(self) -> impl ExactSizeIterator<Item = Shell<'a>> {
        let ids = self.brep.contents().region_shells[self.id as usize].iter();
        ids.map(move |&id| Shell {
            brep: self.brep,
            id,
        })
    }

    /// The faces that have it on either side.
    pub fn faces(self) -> impl ExactSizeIterator<Item = Face<'a>> {
        Face::each(self.brep, &self.brep.contents().region_faces[self.id])
    }

    /// The edges of its faces, and the wires inside it.
    pub fn edges(self) -> impl ExactSizeIterator<Item = Edge<'a>> {
        Edge::each(self.brep, &self.brep.contents().region_edges[self.id])
    }

    /// The vertices of its faces and edges, and the lone points inside it.
    pub fn vertices(self) -> impl ExactSizeIterator<Item = Vertex<'a>> {
        Vertex::each(self.brep, &self.brep.contents().region_vertices[self.id])
    }

    /// What it is made of.
    pub fn material(self) -> Option<&'a Material> {
        self.brep.complex.regions[self.id as usize]
            .material
            .as_ref()
    }

    /// The volume within its facets.
    pub fn volume(self) -> f64 {
        self.brep.volumes()[self.id as usize].size()
    }

    /// The centre of that volume.
    pub fn centroid(self) -> [f64; 3] {
        coordinates(self.brep.volumes()[self.id as usize].centroid())
    }
}

/// A piece of a region's boundary whose faces are connected through edges.
#[derive(Clone, Copy)]
pub struct Shell<'a> {
    brep: &'a Brep,
    id: u32,
}

impl<'a> Shell<'a> {
    /// Its faces, each once.
    pub fn faces(self) -> impl ExactSizeIterator<Item = Face<'a>> {
        Face::each(self.brep, &self.brep.contents().shell_faces[self.id])
    }

    /// The number of handles of an offset surface just inside the region. So it is defined where
    /// the shell is not manifold too: a torus that closes only along an edge has none.
    pub fn genus(self) -> usize {
        self.brep.contents().shell_genera[self.id as usize]
    }
}

impl fmt::Debug for Shell<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.faces()).finish()
    }
}

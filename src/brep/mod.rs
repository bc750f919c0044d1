//! The non-manifold cell complex: regions, faces, edges and vertices.

mod soup;

pub use soup::{FaceStyle, Fill, Mark, Material, Segment, Soup, SoupFacet, Tags, VOID, WireStyle};

/// A closed point set, divided into regions, faces, edges and vertices.
pub struct Brep {
    soup: Soup,
}

impl Brep {
    /// Finds the regions, whole faces, edges and vertices of `soup`.
    pub(crate) fn assemble(soup: Soup) -> Self {
        Self { soup }
    }

    /// The triangles again. Fill `r + 1` is region `r`.
    pub(crate) fn soup(&self) -> &Soup {
        &self.soup
    }
}

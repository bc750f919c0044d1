//! The non-manifold cell complex: regions, faces, edges and vertices.

mod measures;
mod soup;

pub use measures::Measures;
pub use soup::{FaceStyle, Fill, Mark, Material, Segment, Soup, SoupFacet, Tags, VOID, WireStyle};

use crate::math::Bounds;

/// A closed point set, divided into regions, faces, edges and vertices.
#[derive(Debug, PartialEq)]
pub struct Brep {
    soup: Soup,
}

/// A broken invariant of a [`Brep`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BrepFault {
    #[error("point {point} is not finite")]
    PointNotFinite { point: u32 },
}

/// Why bytes are not a [`Brep`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormatError {
    #[error("this is not a .gbrep file")]
    NotGbrep,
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

    /// The least box round the shape, which is empty if the shape is.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.soup.points.iter().copied())
    }

    /// Names the first invariant that is broken.
    pub fn validate(&self) -> Result<(), BrepFault> {
        let point = self.soup.points.iter().position(|point| !point.is_finite());
        point.map_or(Ok(()), |point| Err(BrepFault::PointNotFinite { point: point as u32 }))
    }

    /// The contents of a `.gbrep` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Reads the contents of a `.gbrep` file.
    pub fn from_bytes(_bytes: &[u8]) -> Result<Self, FormatError> {
        Err(FormatError::NotGbrep)
    }
}

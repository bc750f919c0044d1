//! The camera and options of a picture.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::math::Vec3;

/// All that a picture depends on besides its shape. Numbers are finite, and directions have unit
/// length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// Towards the viewer. By default it depends on the shape.
    pub from: Option<Vec3>,
    pub up: Option<Vec3>,
    /// The angle in degrees that the shape's bounding sphere fills. With none, sight lines are
    /// parallel.
    pub perspective: Option<f64>,
    /// Whether front, top and right views with dimensions stand beside the view itself.
    pub is_sheet: bool,
    /// In pixels.
    pub size: [u32; 2],
    /// sRGB and opacity.
    pub background: [u8; 4],
    pub section: Option<SectionPlane>,
    /// By default it depends on the kind of line and of view.
    pub hidden: Option<HiddenLines>,
    /// Planar faces that meet at less than this many degrees are the facets of one surface.
    pub crease: Option<f64>,
    /// How many lines run along u, and along v, on each spline surface.
    pub parameter_lines: [u32; 2],
    pub shows_net: bool,
}

/// A plane. What lies on the viewer's side of it is cut away.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SectionPlane {
    pub normal: Vec3,
    /// By default, the middle of the shape's bounds.
    pub through: Option<Vec3>,
}

/// What becomes of hidden lines.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum HiddenLines {
    Removed,
    Dashed,
}

impl View {
    pub const FRONT: Vec3 = Vec3::NEG_Y;
    pub const RIGHT: Vec3 = Vec3::X;
    pub const TOP: Vec3 = Vec3::Z;
    /// From the front, the right and above. It is not of unit length.
    pub const ISO: Vec3 = Vec3::new(1.0, -1.0, 1.0);
}

impl Default for View {
    fn default() -> Self {
        Self {
            from: None,
            up: None,
            perspective: None,
            is_sheet: false,
            size: [1200, 900],
            background: [u8::MAX; 4],
            section: None,
            hidden: None,
            crease: None,
            parameter_lines: [0; 2],
            shows_net: false,
        }
    }
}

impl Eq for View {}

/// Few views are ever in one table, so the fields that have a hash are enough.
impl Hash for View {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (
            self.is_sheet,
            self.size,
            self.background,
            self.parameter_lines,
            self.shows_net,
        )
            .hash(state);
    }
}

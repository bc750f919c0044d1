//! From a BRep to the bytes of its output files. The bytes depend on the arguments alone.

mod dxf;
mod glb;
mod gmsh;
mod obj;
mod parts;
mod picture;
mod shading;
mod step;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod three_mf;

use serde::{Deserialize, Serialize};

pub use parts::{TriangleSide, skins};
pub use picture::Palette;
pub use shading::shade;

use crate::brep::Brep;
use crate::brep::trimmed::TrimError;
use crate::geometry::View;

/// A kind of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Format {
    /// Binary STL: the outer skin of the regions.
    Stl,
    /// Wavefront OBJ: every face once, wires and points, with all their digits.
    Obj,
    /// 3MF: a manifold object for each region, with its material.
    ThreeMf,
    /// Binary glTF: everything, shaded and coloured for viewing.
    Glb,
    /// geomc's own BRep.
    Gbrep,
    /// A conforming surface mesh, and the script with which Gmsh fills it.
    Gmsh,
    /// STEP AP214: a solid for each region, on the exact surfaces.
    Step,
    /// DXF: the exact edges of a profile.
    Dxf,
    /// A shaded picture.
    Png,
    /// A hidden-line drawing.
    Svg,
}

impl Format {
    pub const ALL: [Self; 10] = [
        Self::Stl,
        Self::Obj,
        Self::ThreeMf,
        Self::Glb,
        Self::Step,
        Self::Dxf,
        Self::Gbrep,
        Self::Gmsh,
        Self::Png,
        Self::Svg,
    ];

    /// The name in a manifest.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stl => "stl",
            Self::Obj => "obj",
            Self::ThreeMf => "3mf",
            Self::Glb => "glb",
            Self::Gbrep => "gbrep",
            Self::Gmsh => "gmsh",
            Self::Step => "step",
            Self::Dxf => "dxf",
            Self::Png => "png",
            Self::Svg => "svg",
        }
    }

    /// Whether it reads the whole faces and edges, and not only the triangles.
    pub fn needs_topology(self) -> bool {
        self.is_picture() || matches!(self, Self::Step | Self::Dxf | Self::Gmsh)
    }

    /// Whether it is written on the true surfaces and curves, and shows no facets.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Step | Self::Dxf)
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Png | Self::Svg)
    }

    /// Takes any letter case, and `stp`, the other extension of STEP.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = if name.eq_ignore_ascii_case("stp") {
            "step"
        } else {
            name
        };
        Self::ALL
            .into_iter()
            .find(|format| format.name().eq_ignore_ascii_case(name))
    }

    /// The files that [`write`] gives for a target called `stem`, in the same order.
    pub fn file_names(self, stem: &str) -> Vec<String> {
        match self {
            Self::Gmsh => vec![format!("{stem}.msh"), format!("{stem}.geo")],
            _ => vec![format!("{stem}.{}", self.name())],
        }
    }
}

/// The settings and metadata of an export.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportOptions {
    /// The target's name.
    pub name: String,
    /// The unit of length as a manifest spells it, such as `mm`.
    pub units: String,
    pub unit_in_metres: f64,
    /// The longest edge of a finite-element mesh, if the target sets it.
    pub max_edge: Option<f64>,
    pub view: View,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExportOutput {
    /// The contents of each of [`Format::file_names`].
    pub files: Vec<Vec<u8>>,
    /// Warnings about what the format could not represent.
    pub warnings: Vec<String>,
    /// For STEP, how many curved faces are written as facets.
    pub faceted_faces: Option<usize>,
}

/// Why a format cannot represent a shape at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ExportError {
    pub message: String,
    pub help: Option<String>,
}

impl From<TrimError> for ExportError {
    fn from(error: TrimError) -> Self {
        let help = "this is a bug in geomc, not in the model; please report it with this project";
        Self::new(error.to_string(), help)
    }
}

impl ExportError {
    fn new(message: impl Into<String>, help: &str) -> Self {
        Self {
            message: message.into(),
            help: Some(help.to_owned()),
        }
    }
}

pub fn write(
    format: Format,
    brep: &Brep,
    options: &ExportOptions,
) -> Result<ExportOutput, ExportError> {
    let (file, warnings) = match format {
        Format::Stl => stl::encode(brep.complex(), options)?,
        Format::Obj => (obj::encode(brep.complex(), options), Vec::new()),
        Format::ThreeMf => three_mf::encode(brep, options)?,
        Format::Glb => (glb::encode(brep.complex(), options)?, Vec::new()),
        Format::Gbrep => (brep.to_bytes(), Vec::new()),
        Format::Gmsh => return gmsh::encode(brep, options),
        Format::Step => return step::encode(brep, options),
        Format::Dxf => return dxf::encode(brep, options),
        Format::Png => return Ok(picture::encode_png(brep, options)),
        Format::Svg => return Ok(picture::encode_svg(brep, options)),
    };
    Ok(ExportOutput {
        files: vec![file],
        warnings,
        faceted_faces: None,
    })
}

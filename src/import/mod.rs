//! From the bytes of a file to a shape.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::shapes::Source;

/// A kind of file that `load` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Format {
    /// A file that holds one shape: see [`decode`].
    Shape(ShapeFormat),
    /// OpenSCAD's flattened model, which is lowered into the graph: see `csg::lower`.
    Csg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ShapeFormat {
    Stl,
    Gbrep,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Shape(ShapeFormat::Stl), Self::Shape(ShapeFormat::Gbrep), Self::Csg];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Shape(ShapeFormat::Stl) => "stl",
            Self::Shape(ShapeFormat::Gbrep) => "gbrep",
            Self::Csg => "csg",
        }
    }

    /// Goes by the extension, in any letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// An error or a warning about a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub message: String,
    pub help: Option<String>,
    /// The bytes at fault, if the file is text. For a binary file the message names the place.
    pub span: Option<Range<usize>>,
}

impl Fault {
    fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, span: None }
    }
}

/// The shape in a file, and warnings.
pub fn decode(_format: ShapeFormat, _bytes: &[u8]) -> Result<(Source, Vec<Fault>), Fault> {
    Err(Fault::new("this format cannot be read"))
}

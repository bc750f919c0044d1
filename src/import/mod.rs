//! From the bytes of a file to a shape.

pub mod csg;
mod stl;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::brep::{Brep, FormatError};
use crate::graph::ShapeFormat;
use crate::shapes::Source;

/// A kind of file that `load` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    /// A file that holds one shape: see [`decode`].
    Shape(ShapeFormat),
    /// OpenSCAD's flattened model, which is lowered into the graph: see [`csg::lower`].
    Csg,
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

    fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// The shape in a file, and warnings.
pub fn decode(format: ShapeFormat, bytes: &[u8]) -> Result<(Source, Vec<Fault>), Fault> {
    match format {
        ShapeFormat::Stl => {
            let (primitive, warnings) = stl::decode(bytes)?;
            Ok((Source::Primitive(primitive), warnings))
        }
        ShapeFormat::Gbrep => match Brep::from_bytes(bytes) {
            Ok(brep) => Ok((Source::Built(Arc::new(brep)), Vec::new())),
            Err(error @ FormatError::NewerVersion(_)) => {
                Err(Fault::new(error.to_string()).help("update geomc"))
            }
            Err(error) => Err(Fault::new(error.to_string()).help("build the file again from its source")),
        },
    }
}

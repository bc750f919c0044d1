//! What a node does.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::brep::Material;
use crate::features::Feature;
use crate::kernel::Operator;
use crate::math::Affine;
use crate::shapes::{Derivation, PathStep, Primitive};

/// An operation with its evaluated arguments. All that it serializes is part of its node's key.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Op {
    /// No operands.
    Primitive(Primitive),
    /// One operand. Finite and invertible.
    Transform(Affine),
    /// Any number of operands. With none, the empty shape.
    Boolean(Operator),
    /// One operand.
    Material(Material),
    /// One operand.
    Tag(Arc<str>),
    /// No operands. A mesh or a BRep, still encoded.
    File {
        format: ShapeFormat,
        /// Whether the holes of a mesh are closed.
        repair: bool,
        /// Hashed in place, after the rest.
        #[serde(skip)]
        bytes: Arc<[u8]>,
        /// The path for messages; no part of the key.
        #[serde(skip)]
        name: Arc<str>,
    },
    /// As many operands as the derivation takes.
    Derive(Derivation),
    /// A shape, and then the zones of its selectors.
    Feature(Box<Feature>),
    /// The path so far, unless this is its start.
    Path(Box<PathStep>),
}

impl Op {
    /// The name of the file that it loads, if that holds only facets.
    pub fn mesh_file(&self) -> Option<&str> {
        match self {
            Self::File { format, name, .. } if *format != ShapeFormat::Gbrep => Some(name),
            _ => None,
        }
    }

    /// Whether it is made from the finished BReps of its operands.
    pub fn is_derived(&self) -> bool {
        matches!(self, Self::Derive(_) | Self::Feature(_))
    }

    /// Whether its operands are built with the tolerance in place of `segments` and `$fn`.
    pub fn needs_true_operands(&self) -> bool {
        matches!(self, Self::Feature(feature) if feature.needs_true_operands())
    }

    /// One word, such as `union` or `sphere`.
    pub fn label(&self) -> String {
        match self {
            Self::Primitive(Primitive::Cone { radii, .. }) if radii[0] == radii[1] => {
                "cylinder".to_owned()
            }
            Self::Primitive(Primitive::Freeform(shape)) => shape.label().to_owned(),
            Self::Primitive(primitive) => variant_of(primitive),
            Self::Boolean(operator) => variant_of(operator),
            Self::Derive(derivation) => variant_of(derivation),
            Self::Path(step) => step.label().to_owned(),
            Self::Feature(feature) => variant_of(feature).replace("pick", "pick_"),
            Self::File { .. } => "load".to_owned(),
            _ => variant_of(self),
        }
    }
}

/// The name of an enum's variant in lower case. Its fields, which may be huge, are never formatted.
fn variant_of(value: &impl fmt::Debug) -> String {
    struct FirstWord(String);
    impl fmt::Write for FirstWord {
        fn write_str(&mut self, word: &str) -> fmt::Result {
            self.0 = word.to_lowercase();
            Err(fmt::Error)
        }
    }
    let mut first = FirstWord(String::new());
    fmt::write(&mut first, format_args!("{value:?}")).ok();
    first.0
}

/// The kinds of file that hold one finished shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum ShapeFormat {
    Stl,
    Gbrep,
    Obj,
    Off,
    /// Decodes to millimetres.
    ThreeMf,
    Ply,
}

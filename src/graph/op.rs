//! What a node does.

use std::sync::Arc;

use serde::Serialize;

use crate::brep::Material;
use crate::kernel::Operator;
use crate::math::Affine;
use crate::shapes::Primitive;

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
        /// Hashed in place, after the rest.
        #[serde(skip)]
        bytes: Arc<[u8]>,
        /// The path for messages; no part of the key.
        #[serde(skip)]
        name: Arc<str>,
    },
}

/// The kinds of file that hold one finished shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum ShapeFormat {
    Stl,
    Gbrep,
}

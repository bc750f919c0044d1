//! The identity of a node.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::Op;
use crate::math::Mat3;

/// Starts the short encoding of a translation. No variant of [`Op`] has this index.
const TRANSLATION: u8 = 0x7f;

/// The blake3 hash of an operation, its arguments as bits, the bytes it loads and its operands'
/// keys. Names, places and the order of definitions are no part of it; nor are the tolerance and
/// the kernel's version, which a cache must add.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(pub [u8; 32]);

impl Key {
    pub(super) fn of(op: &Op, operands: impl Iterator<Item = Key>, scratch: &mut Vec<u8>) -> Self {
        scratch.clear();
        match op {
            // Most nodes of a large model are translations. This way each is one block of the hash,
            // not three.
            Op::Transform(affine) if affine.matrix3 == Mat3::IDENTITY => {
                scratch.push(TRANSLATION);
                for coordinate in affine.translation.to_array() {
                    scratch.extend_from_slice(&coordinate.to_le_bytes());
                }
            }
            _ => {
                postcard::to_io(op, &mut *scratch).expect("an operation always serializes");
            }
        }
        if let Op::File { bytes, .. } = op {
            scratch.extend_from_slice(blake3::hash(bytes).as_bytes());
        }
        if let Op::Material(material) = op {
            scratch.extend(material.density_bits.iter().flat_map(|it| it.to_le_bytes()));
        }
        for operand in operands {
            scratch.extend_from_slice(&operand.0);
        }
        Self(blake3::hash(scratch).into())
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(&self.0[..8]);
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        blake3::Hash::from_bytes(self.0).fmt(formatter)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

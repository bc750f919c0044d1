//! What keeps any manifest from hanging or exhausting memory. Each limit is reached within seconds.

use crate::limits::{Limit, ScaledLimit};

pub const MAX_MANIFEST_BYTES: ScaledLimit = Limit::ManifestSize.cap();
/// Brackets and operators within one expression.
pub const MAX_SYNTAX_DEPTH: ScaledLimit = Limit::Nesting.cap();
/// Templates calling templates.
pub const MAX_CALL_DEPTH: ScaledLimit = Limit::Recursion.cap();
/// Expressions waiting on others, through calls and names. A link in a chain of shapes takes two to
/// four.
pub const MAX_EVALUATION_DEPTH: ScaledLimit = Limit::Recursion.scaling(400_000);
/// Files using files.
pub const MAX_USE_DEPTH: usize = 100;
/// Lists within lists.
pub const MAX_LIST_DEPTH: u8 = 100;
/// Items in a list and all the lists within it.
pub const MAX_LIST_LENGTH: ScaledLimit = Limit::ListLength.cap();
/// Work for one set of params. An operation is a step, and a new item of a list is
/// [`STEPS_PER_ITEM`].
pub const MAX_STEPS: ScaledLimit = Limit::Steps.cap();
/// Makes the limit on steps a limit on memory too.
pub const STEPS_PER_ITEM: usize = 4;
pub const MAX_NODES: ScaledLimit = Limit::Operations.cap();
/// Summed over all nodes.
pub const MAX_OPERANDS: ScaledLimit = Limit::Operations.scaling(8_000_000);
pub const MAX_SEGMENTS: ScaledLimit = Limit::Facets.scaling(1_000_000);
/// Errors shown in one run.
pub const MAX_ERRORS: usize = 20;

/// Runs one level of a recursion, on more stack if little is left. Thus the limits above, and not
/// the caller's thread, decide how deep a model can be.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

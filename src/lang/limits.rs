//! What keeps any manifest from hanging or exhausting memory. Each limit is reached within seconds.

use crate::limits::{Cap, Limit};

pub const LARGEST_MANIFEST: Cap = Limit::ManifestSize.cap();
/// Brackets and operators within one expression.
pub const DEEPEST_SYNTAX: Cap = Limit::Nesting.cap();
/// Templates calling templates.
pub const DEEPEST_CALLS: Cap = Limit::Recursion.cap();
/// Expressions waiting on others, through calls and names. A link in a chain of shapes takes two to four.
pub const DEEPEST_EVALUATION: Cap = Limit::Recursion.scaling(400_000);
/// Files using files.
pub const DEEPEST_USE: usize = 100;
/// Lists within lists.
pub const DEEPEST_LIST: u8 = 100;
/// Items in a list and all the lists within it.
pub const LARGEST_LIST: Cap = Limit::ListLength.cap();
/// Work for one set of params. An operation is a step, and a new item of a list is [`STEPS_PER_ITEM`].
pub const MOST_STEPS: Cap = Limit::Steps.cap();
/// Makes the limit on steps a limit on memory too.
pub const STEPS_PER_ITEM: usize = 4;
pub const MOST_NODES: Cap = Limit::Operations.cap();
/// Summed over all nodes.
pub const MOST_OPERANDS: Cap = Limit::Operations.scaling(8_000_000);
pub const MOST_SEGMENTS: Cap = Limit::Facets.scaling(1_000_000);
/// Faults shown in one run.
pub const MOST_FAULTS: usize = 20;

/// Runs one level of a recursion, on more stack if little is left. Thus the limits above, and not the
/// caller's thread, decide how deep a model can be.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

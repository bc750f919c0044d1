//! What keeps any manifest from hanging or exhausting memory. Each limit is reached within seconds.

/// Brackets and operators within one expression.
pub const DEEPEST_SYNTAX: usize = 2_000;
/// Templates calling templates.
pub const DEEPEST_CALLS: usize = 20_000;
/// Expressions waiting on others, through calls and names. A link in a chain of shapes takes two to four.
pub const DEEPEST_EVALUATION: usize = 400_000;
/// Files using files.
pub const DEEPEST_USE: usize = 100;
/// Lists within lists.
pub const DEEPEST_LIST: u8 = 100;
/// Items in a list and all the lists within it.
pub const LARGEST_LIST: usize = 10_000_000;
/// Work for one set of params. An operation is a step, and a new item of a list is [`STEPS_PER_ITEM`].
pub const MOST_STEPS: usize = 64_000_000;
/// Makes the limit on steps a limit on memory too.
pub const STEPS_PER_ITEM: usize = 4;
pub const MOST_NODES: usize = 2_000_000;
/// Summed over all nodes.
pub const MOST_OPERANDS: usize = 8_000_000;
pub const MOST_SEGMENTS: u32 = 1_000_000;
/// Faults shown in one run.
pub const MOST_FAULTS: usize = 20;

/// Runs one level of a recursion, on more stack if little is left. Thus the limits above, and not the
/// caller's thread, decide how deep a model can be.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

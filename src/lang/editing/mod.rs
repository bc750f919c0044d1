//! What the viewer can edit: params, and control points written as literals.

pub mod control_nets;
pub mod editable;
pub mod numerals;

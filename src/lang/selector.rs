//! Selectors as values, which carry the shapes that `within` names.

use std::rc::Rc;
use std::sync::Arc;

use super::value::{Outcome, Value, refuse};
use crate::features::{Selector, SetOperator};
use crate::graph::NodeId;

/// Selectors are walked by recursion, and a few lines can double one forty times.
const MAX_TERMS: usize = 500;

#[derive(Debug, PartialEq)]
pub struct SelectorValue {
    pub selector: Selector,
    pub zones: Vec<NodeId>,
    pub terms: usize,
}

/// Gathers the zones of several selectors in one list.
#[derive(Default)]
pub struct Zones {
    pub nodes: Vec<NodeId>,
    terms: usize,
}

impl Zones {
    /// The selector in `value`, with its zones numbered as they are here. `None` if it is absent.
    pub fn add(&mut self, value: &Value) -> Option<Selector> {
        let Value::Selector(value) = value else {
            return None;
        };
        let selector = value.selector.after_zones(self.nodes.len());
        self.nodes.extend(&value.zones);
        self.terms += value.terms;
        Some(selector)
    }

    /// `selector` may be made of those that were added.
    pub fn into_value(self, selector: Selector) -> Outcome {
        if self.terms >= MAX_TERMS {
            return refuse(
                format!("the selector has more than {MAX_TERMS} terms"),
                "`within` picks by place, and `tagged` by name",
            );
        }
        Ok(Value::Selector(Rc::new(SelectorValue {
            selector,
            zones: self.nodes,
            terms: self.terms + 1,
        })))
    }
}

/// `None` unless both are selectors.
pub fn of_pair(
    values: [&Value; 2],
    make: impl FnOnce([Arc<Selector>; 2]) -> Selector,
) -> Option<Outcome> {
    let mut zones = Zones::default();
    let operands = [zones.add(values[0])?, zones.add(values[1])?];
    Some(zones.into_value(make(operands.map(Arc::new))))
}

/// `None` unless both are selectors.
pub fn combined(operator: SetOperator, values: [&Value; 2]) -> Option<Outcome> {
    of_pair(values, |operands| Selector::Combined(operator, operands))
}

//! What expressions evaluate to.

use std::fmt;
use std::path::Path;
use std::rc::Rc;

use smallvec::SmallVec;

use super::limits::{MAX_LIST_DEPTH, MAX_LIST_LENGTH};
use super::selector::SelectorValue;
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::math::Vec3;

/// A result whose error may still lack a place. The box keeps the common case small.
pub type Outcome<T = Value> = Result<T, Box<Diagnostic>>;

pub fn refuse<T>(message: impl Into<String>, hint: impl Into<String>) -> Outcome<T> {
    Err(Diagnostic::error(message).hint(hint).into())
}

/// Cheap to clone. Numbers are finite and never negative zero, so equal values have equal bits.
#[derive(Clone, Debug, PartialEq)]
// With a tag of one byte, values are moved in unaligned pieces, which stalls the processor.
#[repr(u64)]
pub enum Value {
    /// An optional argument that was not given. No expression has this value.
    Absent,
    Bool(bool),
    Number(f64),
    Text(Rc<Text>),
    List(Rc<List>),
    Shape(NodeId),
    Selector(Rc<SelectorValue>),
}

#[derive(Debug, PartialEq)]
pub struct List {
    /// A point needs no allocation of its own.
    pub items: SmallVec<[Value; 3]>,
    depth: u8,
    /// The items and bytes of text at all depths, which bounds the cost of any walk.
    weight: usize,
}

#[derive(Debug)]
pub struct Text {
    pub text: String,
    /// That of the file in which the text was written. As a path, the text is relative to it.
    pub folder: Rc<Path>,
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Value {
    #[inline]
    pub fn finite(number: f64) -> Outcome {
        if number.is_finite() {
            Ok(Self::Number(number + 0.0))
        } else {
            refuse(
                "the result is not a finite number",
                "it is too large, or is not defined for these values",
            )
        }
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Outcome {
        let items: SmallVec<[Value; 3]> = items.into_iter().collect();
        let (mut deepest, mut total) = (0, items.len());
        for item in &items {
            total = total.saturating_add(item.weight());
            if let Self::List(list) = item {
                deepest = deepest.max(list.depth);
            }
        }
        if deepest == MAX_LIST_DEPTH {
            return refuse(
                format!("lists are nested deeper than the limit of {MAX_LIST_DEPTH}"),
                "join them with `concat`",
            );
        }
        check_list_size(total)?;
        Ok(Self::List(Rc::new(List {
            items,
            depth: deepest + 1,
            weight: total,
        })))
    }

    pub fn vector(coordinates: &[f64]) -> Outcome {
        Self::list(
            coordinates
                .iter()
                .map(|&number| Self::finite(number))
                .collect::<Outcome<Vec<_>>>()?,
        )
    }

    /// The cost of reading all of the value.
    #[inline]
    pub fn weight(&self) -> usize {
        match self {
            Self::List(list) => list.weight,
            Self::Text(text) => text.text.len(),
            Self::Selector(selector) => selector.terms,
            _ => 0,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self {
            Some(*number)
        } else {
            None
        }
    }

    pub fn as_list(&self) -> Option<&[Value]> {
        if let Self::List(list) = self {
            Some(&list.items)
        } else {
            None
        }
    }

    /// Two or three numbers. A missing third is `z`.
    pub fn as_triple(&self, z: f64) -> Option<Vec3> {
        match *self.as_list()? {
            [Self::Number(x), Self::Number(y)] => Some(Vec3::new(x, y, z)),
            [Self::Number(x), Self::Number(y), Self::Number(z)] => Some(Vec3::new(x, y, z)),
            _ => None,
        }
    }

    /// The first thing, at any depth of lists, that is neither a list nor `wanted`.
    pub fn find_other(&self, wanted: fn(&Value) -> bool) -> Option<&Value> {
        match self {
            Self::List(list) => list.items.iter().find_map(|item| item.find_other(wanted)),
            _ => (!wanted(self)).then_some(self),
        }
    }

    pub fn is_shape(&self) -> bool {
        matches!(self, Self::Shape(_))
    }

    /// Appends the shapes at any depth of lists.
    pub fn flatten_into(&self, shapes: &mut Vec<NodeId>) {
        match self {
            Self::Shape(node) => shapes.push(*node),
            Self::List(list) => list.items.iter().for_each(|item| item.flatten_into(shapes)),
            _ => {}
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::Absent => "nothing",
            Self::Bool(_) => "a Boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "text",
            Self::List(_) => "a list",
            Self::Shape(_) => "a shape",
            Self::Selector(_) => "a selector",
        }
    }
}

pub fn check_list_size(items: usize) -> Outcome<()> {
    if items <= MAX_LIST_LENGTH.get() {
        return Ok(());
    }
    refuse(
        format!("the list has more items than {MAX_LIST_LENGTH}"),
        "check the sizes of the ranges",
    )
}

/// Short enough for a message.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(truth) => write!(formatter, "{truth}"),
            Self::Number(number) if *number == 0.0 || (1e-6..1e15).contains(&number.abs()) => {
                write!(formatter, "{number}")
            }
            Self::Number(number) => write!(formatter, "{number:e}"),
            Self::Text(text) if self.weight() <= 60 => write!(formatter, "{:?}", text.text),
            Self::List(list) if list.weight <= 20 => {
                let items: Vec<String> = list.items.iter().map(Self::to_string).collect();
                write!(formatter, "[{}]", items.join(", "))
            }
            Self::List(list) => write!(formatter, "a list of {}", list.items.len()),
            _ => formatter.write_str(self.noun()),
        }
    }
}

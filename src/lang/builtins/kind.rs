//! The types of parameters, and the reading of arguments that are known to have them.

use std::fmt;

use super::color;
use crate::graph::NodeId;
use crate::lang::limits::MAX_SEGMENTS;
use crate::lang::value::{Text, Value};
use crate::math::Vec3;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Bool,
    Number,
    Positive,
    NotNegative,
    Whole,
    Segments,
    Text,
    /// Text or a number.
    Printable,
    /// Text, or a list of texts.
    Names,
    /// A list of pairs of text and any value.
    Assignments,
    Color,
    Shape,
    Selector,
    /// A shape, or lists of them to any depth.
    Shapes,
    /// A number, or lists of them to any depth.
    Numbers,
    List,
    /// A list or text, whose items are not read.
    Sized,
    Vector,
    Point,
    Direction,
    /// An angle in the xy plane, or a direction.
    Heading,
    /// A point of a box: -1, 0 or 1 on each axis.
    Sides,
    Size,
    FlatSize,
    Factors,
    Taper,
    Angles,
    Matrix,
    Points,
    ControlNet,
    Table,
    Degrees,
    Flags,
    FlatPoints,
    Outlines,
    Faces,
    /// Written as text, and compiled to a list.
    Formula,
}

impl Kind {
    /// Whether the mapping form takes a scalar as written, and not as an expression.
    pub fn takes_text(self) -> bool {
        matches!(
            self,
            Self::Text | Self::Names | Self::Printable | Self::Formula | Self::Color
        )
    }

    pub fn takes_vector(self) -> bool {
        matches!(
            self,
            Self::Point
                | Self::Direction
                | Self::Sides
                | Self::Size
                | Self::FlatSize
                | Self::Factors
                | Self::Angles
        )
    }

    /// `value`, or the part of it, that is not of this kind.
    pub fn reject(self, value: &Value) -> Option<&Value> {
        let number = |test: fn(f64) -> bool| value.as_number().is_some_and(test);
        let triple = |z, test: fn(Vec3) -> bool| value.as_triple(z).is_some_and(test);
        let fits = match self {
            Self::Bool => matches!(value, Value::Bool(_)),
            Self::Number => is_number(value),
            Self::Positive => number(|number| number > 0.0),
            Self::NotNegative => number(|number| number >= 0.0),
            Self::Whole => number(|number| number.fract() == 0.0),
            Self::Segments => number(|count| {
                count.fract() == 0.0 && (3.0..=MAX_SEGMENTS.get() as f64).contains(&count)
            }),
            Self::Printable => matches!(value, Value::Text(_) | Value::Number(_)),
            Self::Names if !is_text(value) => return reject_items(value, is_text),
            Self::Text | Self::Names => is_text(value),
            Self::Assignments => {
                return reject_items(value, |pair| {
                    matches!(pair.as_list(), Some([Value::Text(_), _]))
                });
            }
            Self::Color => color::read(value).is_some(),
            Self::Shape => value.is_shape(),
            Self::Selector => matches!(value, Value::Selector(_)),
            Self::List | Self::Formula => value.as_list().is_some(),
            Self::Sized => matches!(value, Value::List(_) | Value::Text(_)),
            Self::Point => is_point(value),
            Self::Direction => triple(0.0, |direction| direction != Vec3::ZERO),
            Self::Heading => is_number(value) || Self::Direction.reject(value).is_none(),
            Self::Sides => triple(0.0, |sides| {
                sides == sides.round() && sides.abs().max_element() <= 1.0
            }),
            Self::Size => number(|size| size > 0.0) || triple(0.0, |size| size.min_element() > 0.0),
            Self::FlatSize => {
                number(|size| size > 0.0)
                    || value.as_list().is_some_and(|sides| sides.len() == 2)
                        && triple(1.0, |size| size.min_element() > 0.0)
            }
            Self::Factors => {
                number(|by| by != 0.0) || triple(1.0, |by| by.abs().min_element() > 0.0)
            }
            Self::Taper => {
                number(|by| by >= 0.0)
                    || value.as_list().is_some_and(|factors| factors.len() == 2)
                        && triple(1.0, |by| by.min_element() >= 0.0)
            }
            Self::Angles => is_number(value) || is_point(value),
            Self::Matrix => value.as_list().is_some_and(is_matrix),
            Self::Shapes => return value.find_other(Value::is_shape),
            Self::Numbers => return value.find_other(is_number),
            Self::Vector => return reject_items(value, is_number),
            Self::Points => return reject_items(value, is_point),
            Self::ControlNet => return reject_rows(value, Self::Points),
            Self::Table => return reject_rows(value, Self::Vector),
            Self::Degrees => Self::Whole.reject(value).is_none() || is_pair(value, Self::Whole),
            Self::Flags => is_pair(value, Self::Bool),
            Self::FlatPoints => {
                return reject_items(value, |point| {
                    point.as_triple(0.0).is_some_and(|at| at.z == 0.0)
                });
            }
            Self::Outlines => return reject_rows(value, Self::FlatPoints),
            Self::Faces => return reject_items(value, is_face),
        };
        (!fits).then_some(value)
    }
}

fn reject_items(value: &Value, fits: fn(&Value) -> bool) -> Option<&Value> {
    value
        .as_list()
        .map_or(Some(value), |items| items.iter().find(|item| !fits(item)))
}

fn reject_rows(value: &Value, kind: Kind) -> Option<&Value> {
    value.as_list().map_or(Some(value), |rows| {
        rows.iter().find_map(|row| kind.reject(row))
    })
}

fn is_pair(value: &Value, kind: Kind) -> bool {
    value.as_list().is_some_and(|pair| pair.len() == 2) && reject_rows(value, kind).is_none()
}

fn is_number(value: &Value) -> bool {
    value.as_number().is_some()
}

fn is_text(value: &Value) -> bool {
    matches!(value, Value::Text(_))
}

fn is_point(value: &Value) -> bool {
    value.as_triple(0.0).is_some()
}

fn is_face(value: &Value) -> bool {
    let is_index = |index: f64| f64::from(index as u32) == index;
    value.as_list().is_some_and(|corners| {
        corners.len() >= 3
            && corners
                .iter()
                .all(|corner| corner.as_number().is_some_and(is_index))
    })
}

fn is_matrix(rows: &[Value]) -> bool {
    let is_row = |row: &Value| {
        row.as_list()
            .is_some_and(|row| row.len() == 4 && row.iter().all(is_number))
    };
    matches!(rows.len(), 3 | 4) && rows.iter().all(is_row)
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Bool => "true or false",
            Self::Number => "a number",
            Self::Positive => "a positive number",
            Self::NotNegative => "zero or a positive number",
            Self::Whole => "a whole number",
            Self::Segments => {
                return write!(
                    formatter,
                    "a whole number, at least 3 and at most {}, by the limit `facets`",
                    MAX_SEGMENTS.get()
                );
            }
            Self::Text => "text",
            Self::Printable => "text or a number",
            Self::Names => "text or a list of texts",
            Self::Assignments => "a list of pairs, each a name in quotes and a value",
            Self::Formula => "text in x, y and z",
            Self::Color => "a colour such as \"#c08040\", \"red\" or [1, 0.5, 0]",
            Self::Shape => "a shape",
            Self::Selector => "a selector, such as `facing([0, 0, 1])`",
            Self::Shapes => "a shape or a list of shapes",
            Self::Numbers => "a number or a list of numbers",
            Self::List => "a list",
            Self::Sized => "a list or text",
            Self::Vector => "a list of numbers",
            Self::Point => "a list of 2 or 3 numbers",
            Self::Direction => "a list of 2 or 3 numbers that are not all zero",
            Self::Heading => "an angle, or a list of 2 or 3 numbers that are not all zero",
            Self::Sides => "a list of 2 or 3 numbers, each -1, 0 or 1",
            Self::Size => "a positive number or a list of 3",
            Self::FlatSize => "a positive number or a list of 2",
            Self::Factors => "a number or a list of 2 or 3, with none zero",
            Self::Taper => "zero, a positive number or a list of 2 such",
            Self::Angles => "an angle or a list of angles about x, y and z",
            Self::Matrix => "3 or 4 rows of 4 numbers",
            Self::Points => "a list of points, each of 2 or 3 numbers",
            Self::ControlNet => "a list of rows, each a list of points",
            Self::Table => "a list of lists of numbers",
            Self::Degrees => "a whole number or a pair of them",
            Self::Flags => "a pair of true or false",
            Self::FlatPoints => "a list of points in the plane z = 0",
            Self::Outlines => "a list of lists of points in the plane z = 0",
            Self::Faces => "a list of faces, each of 3 or more indices of points",
        })
    }
}

const CHECKED: &str = "an argument has the kind of its parameter";

impl Value {
    pub fn number(&self) -> f64 {
        self.as_number().expect(CHECKED)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    pub fn items(&self) -> &[Value] {
        self.as_list().expect(CHECKED)
    }

    pub fn point(&self) -> Vec3 {
        self.as_triple(0.0).expect(CHECKED)
    }

    /// One number stands for all three axes, and a missing third is 1.
    pub(super) fn per_axis(&self) -> Vec3 {
        self.as_triple(1.0)
            .unwrap_or_else(|| Vec3::splat(self.number()))
    }

    pub(super) fn text(&self) -> &Text {
        let Self::Text(text) = self else {
            unreachable!("{CHECKED}")
        };
        text
    }

    pub(super) fn node(&self) -> NodeId {
        let Self::Shape(node) = self else {
            unreachable!("{CHECKED}")
        };
        *node
    }
}

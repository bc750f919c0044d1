//! The arguments of one statement. Their storage is reused from one statement to the next.

use std::ops::Range;

use super::lexer::{Lexer, Token};
use crate::diagnostic::{listed, suggest};
use crate::import::Fault;

/// No module takes more than lists of lists.
const DEEPEST_LIST: usize = 16;

/// Values lie flat, each list before its items.
#[derive(Clone, Copy)]
enum Cell<'a> {
    Number(f64),
    Flag(bool),
    /// With its quotes and escapes.
    Text(&'a str),
    Undefined,
    /// Counts the cells of all its items.
    List(usize),
}

/// A number, a flag, a string, `undef` or a list.
#[derive(Clone, Copy)]
pub struct Value<'a>(&'a [Cell<'a>]);

impl<'a> Value<'a> {
    fn starting(cells: &'a [Cell<'a>]) -> Option<Self> {
        let length = if let Cell::List(inner) = cells.first()? {
            inner + 1
        } else {
            1
        };
        Some(Self(&cells[..length]))
    }

    pub fn number(self) -> Option<f64> {
        if let Cell::Number(number) = self.0[0] {
            Some(number)
        } else {
            None
        }
    }

    pub fn flag(self) -> Option<bool> {
        if let Cell::Flag(flag) = self.0[0] {
            Some(flag)
        } else {
            None
        }
    }

    pub fn text(self) -> Option<String> {
        let Cell::Text(quoted) = self.0[0] else {
            return None;
        };
        let mut letters = quoted[1..quoted.len() - 1].chars();
        let next = || match letters.next()? {
            '\\' => letters.next().map(|letter| match letter {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                _ => letter,
            }),
            letter => Some(letter),
        };
        Some(std::iter::from_fn(next).collect())
    }

    pub fn items(self) -> Option<impl Iterator<Item = Self>> {
        let mut rest = &self.0[1..];
        let next = move || Self::starting(rest).inspect(|item| rest = &rest[item.0.len()..]);
        matches!(self.0[0], Cell::List(_)).then(|| std::iter::from_fn(next))
    }

    /// A list of numbers, at least `least` long, laid over `defaults`.
    pub fn numbers<const N: usize>(self, least: usize, mut defaults: [f64; N]) -> Option<[f64; N]> {
        let mut count = 0;
        for item in self.items()? {
            *defaults.get_mut(count)? = item.number()?;
            count += 1;
        }
        (count >= least).then_some(defaults)
    }
}

struct Entry<'a> {
    name: Option<&'a str>,
    first_cell: usize,
    span: Range<usize>,
}

#[derive(Default)]
pub struct Arguments<'a> {
    entries: Vec<Entry<'a>>,
    cells: Vec<Cell<'a>>,
    /// The module's name.
    span: Range<usize>,
}

/// One parameter of a module, and the value given for it, if any.
pub struct Argument<'a> {
    name: &'static str,
    value: Option<Value<'a>>,
    span: Range<usize>,
}

impl<'a> Arguments<'a> {
    /// Reads from `(` to `)`.
    pub fn read(&mut self, lexer: &mut Lexer<'a>, span: Range<usize>) -> Result<(), Fault> {
        self.entries.clear();
        self.cells.clear();
        self.span = span;
        if !lexer.accept('(')? {
            return Err(lexer.unexpected("`(`"));
        }
        while !lexer.accept(')')? {
            let (start, first_cell, mut name) = (lexer.span.start, self.cells.len(), None);
            if let Token::Name(word) = lexer.token
                && lexer.is_before_equals()
            {
                name = Some(word);
                lexer.advance()?;
                lexer.advance()?;
            }
            self.read_value(lexer, 0)?;
            self.entries.push(Entry {
                name,
                first_cell,
                span: start..lexer.previous_end,
            });
            if !lexer.accept(',')? && lexer.token != Token::Symbol(')') {
                return Err(lexer.unexpected("`,` or `)`"));
            }
        }
        Ok(())
    }

    fn read_value(&mut self, lexer: &mut Lexer<'a>, depth: usize) -> Result<(), Fault> {
        self.cells.push(match lexer.token {
            Token::Number(number) => Cell::Number(number),
            Token::Name("inf") => Cell::Number(f64::INFINITY),
            Token::Name("nan") => Cell::Number(f64::NAN),
            Token::Name(word @ ("true" | "false")) => Cell::Flag(word == "true"),
            Token::Name("undef") => Cell::Undefined,
            Token::Text => Cell::Text(lexer.spelling()),
            Token::Symbol('[') if depth < DEEPEST_LIST => Cell::List(0),
            Token::Symbol('[') => {
                let message = format!("lists are nested deeper than the limit of {DEEPEST_LIST}");
                return Err(Fault::new(message).at(lexer.span.clone()));
            }
            _ => return Err(lexer.unexpected("a value")),
        });
        lexer.advance()?;
        let own = self.cells.len() - 1;
        if let Cell::List(_) = self.cells[own] {
            while !lexer.accept(']')? {
                self.read_value(lexer, depth + 1)?;
                if !lexer.accept(',')? && lexer.token != Token::Symbol(']') {
                    return Err(lexer.unexpected("`,` or `]`"));
                }
            }
            self.cells[own] = Cell::List(self.cells.len() - own - 1);
        }
        Ok(())
    }

    /// Matches the arguments to a module's `parameters`, by name or else by position.
    /// Any special variable, such as `$fn`, may be given to any module.
    pub fn bind<const N: usize>(
        &self,
        parameters: [&'static str; N],
    ) -> Result<[Argument<'_>; N], Fault> {
        let mut bound = parameters.map(|name| Argument {
            name,
            value: None,
            span: self.span.clone(),
        });
        let mut positions = 0..N;
        for entry in &self.entries {
            let position = match entry.name {
                Some(name) => parameters.iter().position(|parameter| *parameter == name),
                None => positions
                    .next()
                    .filter(|&position| !parameters[position].starts_with('$')),
            };
            if let Some(position) = position {
                let value = Value::starting(&self.cells[entry.first_cell..]);
                bound[position].value =
                    value.filter(|value| !matches!(value.0[0], Cell::Undefined));
                bound[position].span = entry.span.clone();
            } else if !entry.name.is_some_and(|name| name.starts_with('$')) {
                return Err(surplus(entry, &parameters));
            }
        }
        Ok(bound)
    }

    /// A fault of the statement as a whole.
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(message).at(self.span.clone())
    }
}

fn surplus(entry: &Entry, parameters: &[&str]) -> Fault {
    let known = || parameters.iter().copied();
    let message = match entry.name {
        Some(name) => format!("this module has no argument `{name}`"),
        None => "this is one argument too many".to_owned(),
    };
    let near = entry.name.and_then(|name| suggest(name, known()));
    Fault::new(message)
        .at(entry.span.clone())
        .help(near.unwrap_or_else(|| format!("it takes {}", listed(known()))))
}

impl<'a> Argument<'a> {
    /// `None` if no value was given; a fault if `convert` does not take the value for `wanted`.
    pub fn get<T>(
        &self,
        wanted: &str,
        convert: impl Fn(Value<'a>) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let refuse =
            || Fault::new(format!("`{}` must be {wanted}", self.name)).at(self.span.clone());
        self.value
            .map(|value| convert(value).ok_or_else(refuse))
            .transpose()
    }

    pub fn number(&self) -> Result<Option<f64>, Fault> {
        self.get("a number", Value::number)
    }

    pub fn finite(&self) -> Result<Option<f64>, Fault> {
        self.get("a finite number", |value| {
            value.number().filter(|number| number.is_finite())
        })
    }

    /// False if no value was given.
    pub fn flag(&self) -> Result<bool, Fault> {
        Ok(self.get("`true` or `false`", Value::flag)?.unwrap_or(false))
    }
}

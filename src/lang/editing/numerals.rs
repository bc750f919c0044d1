//! The coordinates that a manifest spells out as numbers, and how to change them in its text.

use std::collections::BTreeMap;
use std::path::Path;

use crate::diagnostic::{Diagnostic, SourceFile};
use crate::lang::program::{Action, Program, TermId};
use crate::lang::source::files::FileSource;
use crate::lang::source::modules::PROJECT;
use crate::lang::syntax::Unary;
use crate::lang::value::Value;
use crate::lang::{compile, open};

/// New values, by the index of their numeral.
pub type Moves = BTreeMap<usize, f64>;

/// A number, perhaps with a sign, that is written as an item of a list of two or three.
pub struct Numeral {
    pub list: TermId,
    pub axis: usize,
    term: TermId,
    value: f64,
}

/// Those in `file`. Changing their values, or the params, changes no numeral's index.
pub fn find(program: &Program, file: &SourceFile) -> Vec<Numeral> {
    let (is_looped, mut numerals) = (in_comprehension(program), Vec::new());
    for (list, term) in program.terms.iter().enumerate() {
        let Action::List(items) = &term.action else {
            continue;
        };
        // The 0 of `[[x, 0] for x in ...]` belongs to no one point.
        let is_formula = is_looped[list] && term.varies;
        if matches!(items.len(), 2 | 3) && !is_formula && std::ptr::eq(term.place.file(), file) {
            let numeral = |(axis, &term)| {
                Some(Numeral {
                    list,
                    axis,
                    term,
                    value: value_of(program, term)?,
                })
            };
            numerals.extend(items.iter().enumerate().filter_map(numeral));
        }
    }
    numerals
}

/// For each term, whether it is within the item of a comprehension. Parts come before their wholes.
fn in_comprehension(program: &Program) -> Vec<bool> {
    let mut is_looped = vec![false; program.terms.len()];
    for (id, term) in program.terms.iter().enumerate().rev() {
        if is_looped[id] {
            term.action.each_part(|part| is_looped[part] = true);
        } else if let Action::Comprehension(item, _) = term.action {
            is_looped[item] = true;
        }
    }
    is_looped
}

fn value_of(program: &Program, term: TermId) -> Option<f64> {
    let (sign, digits) = match program.terms[term].action {
        Action::Unary(Unary::Minus, operand) => (-1.0, operand),
        Action::Unary(Unary::Plus, operand) => (1.0, operand),
        _ => (1.0, term),
    };
    let Action::Constant(Value::Number(number)) = program.terms[digits].action else {
        return None;
    };
    program
        .named_constants
        .binary_search(&digits)
        .is_err()
        .then_some(sign * number)
}

/// The manifest's text, minus any byte order mark, with these numerals changed and all else as it
/// was.
pub fn rewrite(
    file_source: &dyn FileSource,
    manifest: &Path,
    moves: &Moves,
) -> Result<String, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let (_, modules) = open(file_source, manifest, &mut errors)?;
    let (program, file) = (
        compile::compile(&modules, &[], &mut errors),
        modules[PROJECT].document.file(),
    );
    if !errors.is_empty() {
        return Err(errors);
    }
    let (numerals, mut edits) = (find(&program, file), BTreeMap::new());
    for (&index, &value) in moves {
        let missing = || {
            vec![Diagnostic::error(format!(
                "`{}` has no coordinate {index}",
                file.name()
            ))]
        };
        let numeral = numerals.get(index).ok_or_else(missing)?;
        if value == numeral.value {
            continue;
        }
        let place = &program.terms[numeral.term].place;
        let span = place.span();
        let old = &file.text()[span.clone()];
        // Places are found by reading the YAML again, so make sure of this one before writing over
        // it.
        if old.replace([' ', '_'], "").parse() != Ok(numeral.value) {
            let error = Diagnostic::error("this coordinate cannot be rewritten").at(place.clone());
            return Err(vec![
                error.hint("write it as a plain decimal number, with no YAML anchor"),
            ]);
        }
        // By their start, because a YAML alias makes two numerals of one text.
        edits.insert(span.start, (span.end, formatted_like(old, value)));
    }
    let mut text = file.text().to_owned();
    for (start, (end, new)) in edits.into_iter().rev() {
        text.replace_range(start..end, &new);
    }
    Ok(text)
}

/// With no fewer decimals than `old` has, so that the columns of a table stay in line.
fn formatted_like(old: &str, value: f64) -> String {
    let decimals = |text: &str| {
        text.split_once('.').map_or(0, |(_, fraction)| {
            fraction.bytes().take_while(u8::is_ascii_digit).count()
        })
    };
    let shortest = Value::Number(value + 0.0).to_string();
    match decimals(old).saturating_sub(decimals(&shortest)) {
        missing if missing == 0 || shortest.contains('e') => shortest,
        missing => {
            format!(
                "{shortest}{}{}",
                if shortest.contains('.') { "" } else { "." },
                "0".repeat(missing)
            )
        }
    }
}

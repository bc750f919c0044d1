//! Diagnostics as text, drawn by miette.

use std::fmt::Display;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use super::place::line_and_column;
use super::{Diagnostic, Place, Severity};

/// Generated files can have lines of megabytes, so only this many bytes are quoted on each side of
/// a place.
const QUOTED_BYTES: usize = 100;

impl Diagnostic {
    /// The message, the quoted source, the trace and the hint. It ends in a newline.
    pub fn render(&self, color: bool) -> String {
        let theme = if color {
            GraphicalTheme::unicode()
        } else {
            GraphicalTheme::unicode_nocolor()
        };
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .with_context_lines(0);
        let report = Report {
            diagnostic: self,
            excerpt: self.place.as_ref().map(Excerpt::of),
        };
        let mut text = String::new();
        match handler.render_report(&mut text, &report) {
            Ok(()) => text,
            Err(_) => format!("{self}\n"),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}", .diagnostic.message_and_trace())]
struct Report<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt>,
}

impl Diagnostic {
    fn message_and_trace(&self) -> String {
        let steps = self
            .trace
            .iter()
            .map(|step| format!("\n  {}, at {}", step.message, step.place));
        std::iter::once(self.message.clone()).chain(steps).collect()
    }
}

impl miette::Diagnostic for Report<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.diagnostic.hint.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::new_primary_with_span(None, self.excerpt.as_ref()?.marked);
        Some(Box::new(std::iter::once(label)))
    }
}

/// The first line of a place, cut to a readable length.
#[derive(Debug)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    text: String,
    marked: SourceSpan,
}

impl Excerpt {
    fn of(place: &Place) -> Self {
        let (source, span) = (place.file().text(), place.span());
        let (line, column) = line_and_column(source, span.start);
        let before = source[..span.start].rsplit('\n').next().unwrap_or_default();
        let after = source[span.start..]
            .split(['\r', '\n'])
            .next()
            .unwrap_or_default();
        let head = &before[before.ceil_char_boundary(before.len().saturating_sub(QUOTED_BYTES))..];
        let tail = &after[..after.floor_char_boundary(QUOTED_BYTES)];
        let cut = |kept: &str, whole: &str| if kept.len() < whole.len() { "…" } else { " " };
        let (marked, rest) = tail.split_at(span.len().min(tail.len()));
        let [head, marked, rest] = [head, marked, rest].map(printable);
        let head = format!(
            "{}{head}",
            if before.len() > QUOTED_BYTES {
                "…"
            } else {
                ""
            }
        );
        Self {
            file: place.file().name().to_owned(),
            line,
            column,
            marked: (head.len(), marked.len()).into(),
            text: format!("{head}{marked}{rest}{}", cut(tail, after)),
        }
    }
}

/// Keeps control characters in a quoted file from reaching the terminal.
fn printable(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() && character != '\t',
        "\u{fffd}",
    )
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (bytes, whole) = (self.text.as_bytes(), (0, self.text.len()).into());
        let (line, column) = (self.line - 1, self.column - 1);
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            bytes,
            whole,
            line,
            column,
            1,
        )))
    }
}

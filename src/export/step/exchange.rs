//! The clear text encoding of ISO 10303-21: numbered entities, and the syntax of their attributes.

use std::fmt::{self, Display, Formatter, Write as _};

/// Writes one entity, and gives its [`Id`].
macro_rules! entity {
    ($file:expr, $($format:tt)*) => { $file.add(format_args!($($format)*)) };
}
pub(super) use entity;

pub struct ExchangeFile {
    text: String,
    count: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EntityId(u32);

impl ExchangeFile {
    /// The time stamp is left empty, so that the bytes depend on the shape alone.
    pub fn new(name: &str) -> Self {
        let name = StepString(name);
        let text = format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(({name}),'2;1');\nFILE_NAME({name},'',(''),(''),'geomc','geomc','');\n\
             FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));\nENDSEC;\nDATA;\n"
        );
        Self { text, count: 0 }
    }

    pub fn add(&mut self, entity: fmt::Arguments) -> EntityId {
        self.count += 1;
        writeln!(self.text, "#{}={entity};", self.count).expect("a string takes any text");
        EntityId(self.count)
    }

    pub fn into_bytes(self) -> Vec<u8> {
        (self.text + "ENDSEC;\nEND-ISO-10303-21;\n").into_bytes()
    }
}

impl Display for EntityId {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "#{}", self.0)
    }
}

/// The fewest digits that read back the same, always with a point.
#[derive(Clone, Copy)]
pub struct Real(pub f64);

impl Display for Real {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let value = self.0 + 0.0;
        if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
            return write!(
                out,
                "{value}{}",
                if value.fract() == 0.0 { "." } else { "" }
            );
        }
        let text = format!("{value:E}");
        out.write_str(&if text.contains('.') {
            text
        } else {
            text.replace('E', ".E")
        })
    }
}

pub struct Logical(pub bool);

impl Display for Logical {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(if self.0 { ".T." } else { ".F." })
    }
}

/// A string. Only printable ASCII stands for itself.
#[derive(Clone, Copy)]
pub struct StepString<'a>(pub &'a str);

impl Display for StepString<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('\'')?;
        for letter in self.0.chars() {
            match letter {
                '\'' | '\\' => write!(out, "{letter}{letter}")?,
                ' '..='~' => out.write_char(letter)?,
                ..='\u{ffff}' => write!(out, "\\X2\\{:04X}\\X0\\", u32::from(letter))?,
                _ => write!(out, "\\X4\\{:08X}\\X0\\", u32::from(letter))?,
            }
        }
        out.write_char('\'')
    }
}

/// Its items in parentheses, on lines of a length that any reader takes.
pub struct List<I>(pub I);

impl<I: IntoIterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('(')?;
        for (index, item) in self.0.clone().into_iter().enumerate() {
            out.write_str(if index == 0 {
                ""
            } else if index % 12 == 0 {
                ",\n"
            } else {
                ","
            })?;
            item.fmt(out)?;
        }
        out.write_char(')')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_has_a_point() {
        let spelled = [-0.0, 3.0, -0.25, 1e-7, 2.5e20].map(|value| Real(value).to_string());
        assert_eq!(spelled, ["0.", "3.", "-0.25", "1.E-7", "2.5E20"]);
    }

    #[test]
    fn a_name_stays_text() {
        assert_eq!(
            StepString("l'é\\\n😀');").to_string(),
            r"'l''\X2\00E9\X0\\\\X2\000A\X0\\X4\0001F600\X0\'');'"
        );
    }
}

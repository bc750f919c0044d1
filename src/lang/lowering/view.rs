//! Evaluates a target's `view`.

use crate::diagnostic::{Diagnostic, listed, suggest};
use crate::geometry::{HiddenLines, SectionPlane, View};
use crate::lang::builtins::color;
use crate::lang::eval::{Evaluated, Evaluator};
use crate::lang::program::Body;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Plane, Vec3};

const VIEWS: [(&str, Vec3); 8] = [
    ("front", View::FRONT),
    ("back", Vec3::Y),
    ("left", Vec3::NEG_X),
    ("right", View::RIGHT),
    ("top", View::TOP),
    ("bottom", Vec3::NEG_Z),
    ("iso", View::ISO),
    ("isometric", View::ISO),
];
const AXES: [(&str, Vec3); 3] = [("x", Vec3::X), ("y", Vec3::Y), ("z", Vec3::Z)];
const HIDDEN: [(&str, HiddenLines); 2] = [
    ("removed", HiddenLines::Removed),
    ("dashed", HiddenLines::Dashed),
];
const LINES: [(&str, [u32; 2]); 3] = [("u", [11, 0]), ("v", [0, 11]), ("both", [11, 11])];
const SHEET: &str = "sheet";
const TRANSPARENT: &str = "transparent";

const USUAL_PERSPECTIVE: f64 = 30.0;
const SIDES: [u32; 2] = [16, 8192];
const MAX_PARAMETER_LINES: u32 = 200;

/// The words that stand for themselves as the value of `key`, even where a param has the same name.
pub fn words(key: &str) -> Vec<&'static str> {
    match key {
        "from" => VIEWS.iter().map(|view| view.0).chain([SHEET]).collect(),
        "up" | "section" | "normal" => AXES.map(|axis| axis.0).into(),
        "hidden" => HIDDEN.map(|way| way.0).into(),
        "parameter_lines" => LINES.map(|lines| lines.0).into(),
        "background" => vec![TRANSPARENT],
        _ => Vec::new(),
    }
}

/// Also gives the values as text. The keys of a section's mapping come among the others.
pub fn evaluate(evaluator: &mut Evaluator, keys: &[(String, Body)]) -> Evaluated<(View, String)> {
    let (mut view, mut shown, mut verdict) = (View::default(), Vec::new(), Ok(()));
    for (key, body) in keys {
        let outcome = evaluator.body(*body).and_then(|value| {
            shown.push(format!("{key}: {value}"));
            set(&mut view, key, &value).map_err(|error| evaluator.report(*error, body.term))
        });
        verdict = verdict.and(outcome);
    }
    verdict?;
    if let (Some((up, from)), Some((_, body))) = (
        view.up.zip(view.from),
        keys.iter().find(|(key, _)| key == "up"),
    ) && up.cross(from).length() < 1e-6
    {
        let error = Diagnostic::error("`up` is along the line of sight");
        return Err(evaluator.report(
            error.hint("it is the direction that points up the picture"),
            body.term,
        ));
    }
    Ok((view, format!("{{{}}}", shown.join(", "))))
}

fn set(view: &mut View, key: &str, value: &Value) -> Outcome<()> {
    let given = ViewSetting { key, value };
    let section = view.section.unwrap_or(SectionPlane {
        normal: Vec3::Z,
        through: None,
    });
    match key {
        "from" if given.word() == Some(SHEET) => view.is_sheet = true,
        "from" => view.from = Some(given.direction(&VIEWS)?),
        "up" => view.up = Some(given.direction(&AXES)?),
        "perspective" => view.perspective = given.perspective()?,
        "sheet" => view.is_sheet |= given.truth()?,
        "size" => view.size = given.size()?,
        "background" if given.word() == Some(TRANSPARENT) => view.background = [0; 4],
        "background" => {
            view.background = given.or_refuse(color::read(value), "a colour such as \"#f4f4f0\"")?
        }
        "hidden" => view.hidden = Some(given.or_refuse(given.among(&HIDDEN), "a word")?),
        "crease" => {
            view.crease = Some(given.or_refuse(given.within(0.0, 90.0), "an angle from 0 to 90")?)
        }
        "parameter_lines" => view.parameter_lines = given.line_counts()?,
        "net" => view.shows_net = given.truth()?,
        "section" | "normal" => {
            view.section = Some(SectionPlane {
                normal: given.direction(&AXES)?,
                ..section
            })
        }
        "through" => {
            let through = Some(given.or_refuse(value.as_triple(0.0), "a point")?);
            view.section = Some(SectionPlane { through, ..section });
        }
        axis => {
            let normal = given.or_refuse(named(&AXES, axis), "left out")?;
            let through = Some(normal * given.or_refuse(value.as_number(), "a number")?);
            view.section = Some(SectionPlane { normal, through });
        }
    }
    Ok(())
}

fn named<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table
        .iter()
        .find(|entry| entry.0 == word)
        .map(|entry| entry.1)
}

fn whole(value: &Value, [least, most]: [u32; 2]) -> Option<u32> {
    let number = value.as_number()?;
    (number.fract() == 0.0 && (least.into()..=most.into()).contains(&number))
        .then_some(number as u32)
}

/// The value of one key.
struct ViewSetting<'a> {
    key: &'a str,
    value: &'a Value,
}

impl ViewSetting<'_> {
    fn word(&self) -> Option<&str> {
        if let Value::Text(text) = self.value {
            Some(&text.text)
        } else {
            None
        }
    }

    fn among<T: Copy>(&self, table: &[(&str, T)]) -> Option<T> {
        named(table, self.word()?)
    }

    fn within(&self, least: f64, most: f64) -> Option<f64> {
        self.value
            .as_number()
            .filter(|number| (least..=most).contains(number))
    }

    fn pair(&self, range: [u32; 2]) -> Option<[u32; 2]> {
        let [first, second] = self.value.as_list()? else {
            return None;
        };
        Some([whole(first, range)?, whole(second, range)?])
    }

    fn truth(&self) -> Outcome<bool> {
        self.or_refuse(
            if let Value::Bool(truth) = self.value {
                Some(*truth)
            } else {
                None
            },
            "true or false",
        )
    }

    fn direction(&self, names: &[(&str, Vec3)]) -> Outcome<Vec3> {
        let vector = self
            .among(names)
            .or(self.value.as_triple(0.0))
            .filter(|&vector| vector != Vec3::ZERO);
        let vector = self.or_refuse(vector, "a direction such as [1, -1, 1]")?;
        Ok(Plane::through(Vec3::ZERO, vector).normal)
    }

    fn perspective(&self) -> Outcome<Option<f64>> {
        match self.value {
            Value::Bool(truth) => Ok(truth.then_some(USUAL_PERSPECTIVE)),
            _ => self
                .or_refuse(
                    self.within(1.0, 120.0),
                    "true, false or an angle from 1 to 120",
                )
                .map(Some),
        }
    }

    fn size(&self) -> Outcome<[u32; 2]> {
        let by_width = whole(self.value, SIDES).map(|width| [width, (width * 3 / 4).max(SIDES[0])]);
        let wanted = format!(
            "a width or [width, height], in whole pixels from {} to {}",
            SIDES[0], SIDES[1]
        );
        self.or_refuse(by_width.or(self.pair(SIDES)), &wanted)
    }

    fn line_counts(&self) -> Outcome<[u32; 2]> {
        let range = [0, MAX_PARAMETER_LINES];
        let counts = self
            .among(&LINES)
            .or(self.pair(range))
            .or(whole(self.value, range).map(|it| [it; 2]));
        self.or_refuse(
            counts,
            &format!("one or two whole numbers up to {MAX_PARAMETER_LINES}"),
        )
    }

    fn or_refuse<T>(&self, read: Option<T>, wanted: &str) -> Outcome<T> {
        read.map_or_else(|| self.refuse(wanted), Ok)
    }

    fn refuse<T>(&self, wanted: &str) -> Outcome<T> {
        let (Self { key, value }, words) = (self, words(self.key));
        let subject = if *key == "from" {
            "the view".to_owned()
        } else {
            format!("the view's `{key}`")
        };
        let choices = match &words[..] {
            [] => "it may be an expression over params".to_owned(),
            [word] => format!("it takes {wanted}, or `{word}`"),
            _ => format!(
                "the words that it takes are {}",
                listed(words.iter().copied())
            ),
        };
        match self.word().filter(|_| !words.is_empty()) {
            Some(word) => refuse(
                format!("{subject} cannot be {value}"),
                suggest(word, words).unwrap_or(choices),
            ),
            None => refuse(format!("{subject} must be {wanted}, not {value}"), choices),
        }
    }
}

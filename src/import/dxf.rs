//! DXF text as a profile: the even-odd inside of the outlines in model space, seen from above.

use std::f64::consts::TAU;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::words::{number, unexpected};
use super::{ImportError, outlines};
use crate::diagnostic::span_in;
use crate::geometry::{ControlPoint, Knots, Spline};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Affine, Vec2, Vec3};
use crate::shapes::{Drawing, Stroke};

/// A block can insert itself without end.
const MAX_STEPS: ScaledLimit = Limit::Operations.scaling(2_000_000);
const ANNOTATIONS: [&str; 10] = [
    "TEXT",
    "MTEXT",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "POINT",
    "HATCH",
    "ATTDEF",
    "XLINE",
    "RAY",
];

/// The groups from one with the code 0 to the next. A polyline holds those of its vertices too.
struct DxfRecord<'a> {
    kind: &'a str,
    span: Range<usize>,
    name: &'a str,
    layer: &'a str,
    numbers: Vec<(i32, f64)>,
}

pub fn read(
    text: &str,
    millimetre: f64,
    warnings: &mut Vec<ImportError>,
) -> Result<Drawing, ImportError> {
    let (records, unit) = records(text)?;
    let scale = unit.map_or(1.0, |unit| unit * millimetre);
    let run = |start: usize| {
        records[start + 1..]
            .iter()
            .take_while(|record| !record.kind.starts_with("END"))
    };
    let blocks = records
        .iter()
        .enumerate()
        .filter(|(_, record)| record.kind == "BLOCK");
    // Names are the same in any letter case.
    let blocks: FxHashMap<_, _> = blocks
        .map(|(index, block)| (block.name.to_lowercase(), index))
        .collect();
    let hidden = records.iter().filter(|record| record.is_hidden_layer());
    let hidden: FxHashSet<_> = hidden.map(|layer| layer.name.to_lowercase()).collect();
    let mut warned_layers = FxHashSet::default();
    let entities = records
        .iter()
        .position(|record| (record.kind, record.name) == ("SECTION", "ENTITIES"));
    let entities =
        entities.ok_or_else(|| ImportError::new("the DXF file has no ENTITIES section"))?;
    if records.get(entities + 1 + run(entities).count()).is_none() {
        return Err(ImportError::new("the DXF file ends among its entities")
            .help("it may have been cut short"));
    }
    let mut pending = vec![(entities, Affine::from_scale(Vec3::new(scale, scale, 1.0)))];
    let (mut strokes, mut steps, mut warned_kinds) = (Vec::new(), 0usize, Vec::new());
    while let Some((start, outer)) = pending.pop() {
        for record in run(start).filter(|record| record.get(67, 0.0) == 0.0) {
            let counts = [70, 71].map(|code| {
                if record.kind == "INSERT" {
                    record.get(code, 1.0).max(1.0)
                } else {
                    1.0
                }
            });
            steps = steps.saturating_add((counts[0] * counts[1]) as usize);
            // Within a block, layer 0 stands for that of the INSERT.
            let is_hidden = (start == entities || record.layer != "0")
                && hidden.contains(&record.layer.to_lowercase());
            if steps.max(strokes.len()) > MAX_STEPS.get() {
                return Err(record.error(format!("the drawing has more parts than {MAX_STEPS}")));
            } else if is_hidden {
                if warned_layers.insert(record.layer) {
                    warnings.push(record.error(format!(
                        "the layer `{}` is left out, as it is hidden",
                        record.layer
                    )));
                }
            } else if ANNOTATIONS.contains(&record.kind) {
                if !warned_kinds.contains(&record.kind) {
                    warned_kinds.push(record.kind);
                    warnings.push(record.error(format!(
                        "each {} is left out, as it is no outline",
                        record.kind
                    )));
                }
            } else if record.kind == "INSERT" {
                let missing = || record.error(format!("there is no block `{}`", record.name));
                let block = *blocks
                    .get(&record.name.to_lowercase())
                    .ok_or_else(missing)?;
                let place = outer
                    * record.frame()?
                    * Affine::from_translation(record.point(10).extend(0.0))
                    * Affine::from_rotation_z(record.get(50, 0.0).to_radians());
                let sized =
                    Affine::from_scale(Vec3::new(record.get(41, 1.0), record.get(42, 1.0), 1.0))
                        * Affine::from_translation(-records[block].point(10).extend(0.0));
                let (columns, pitch) = (
                    counts[0] as u32,
                    Vec3::new(record.get(44, 0.0), record.get(45, 0.0), 0.0),
                );
                let shift = |copy: u32| {
                    pitch * Vec3::new((copy % columns).into(), (copy / columns).into(), 0.0)
                };
                let copies = 0..columns * counts[1] as u32;
                pending
                    .extend(copies.map(|copy| {
                        (block, place * Affine::from_translation(shift(copy)) * sized)
                    }));
            } else {
                let is_in_world = matches!(record.kind, "LINE" | "SPLINE" | "ELLIPSE");
                let place = if is_in_world {
                    outer
                } else {
                    outer * record.frame()?
                };
                strokes.extend(
                    record
                        .strokes()?
                        .iter()
                        .map(|stroke| (stroke.transformed(&place), record.span.clone())),
                );
            }
        }
    }
    Ok(Drawing {
        figures: vec![outlines::join(strokes)?],
    })
}

/// With the millimetres in the file's unit, if it states one.
fn records(text: &str) -> Result<(Vec<DxfRecord<'_>>, Option<f64>), ImportError> {
    if text.starts_with("AutoCAD Binary") {
        return Err(ImportError::new("binary DXF is not supported").help("save it as ASCII DXF"));
    }
    let reject = |wanted, word: &str| unexpected(wanted, word.as_bytes(), span_in(text, word));
    let mut lines = text
        .trim_start_matches('\u{feff}')
        .trim_start()
        .lines()
        .map(str::trim);
    let (mut records, mut unit, mut variable) = (Vec::<DxfRecord>::new(), None, "");
    while let (Some(code), Some(value)) = (lines.next(), lines.next()) {
        let code: i32 = code.parse().map_err(|_| reject("a group code", code))?;
        match (code, records.last_mut()) {
            (0, _) if value == "EOF" => break,
            (0, _) if matches!(value, "VERTEX" | "SEQEND") => variable = value,
            (0, _) if value == "ATTRIB" => variable = "SEQEND",
            (0, _) => {
                variable = "";
                records.push(DxfRecord {
                    kind: value,
                    span: span_in(text, value),
                    name: "",
                    layer: "",
                    numbers: Vec::new(),
                });
            }
            _ if variable == "SEQEND" => {}
            (9, _) => variable = value,
            (70, _) if variable == "$INSUNITS" => {
                let sizes = [
                    0.0,
                    25.4,
                    304.8,
                    1_609_344.0,
                    1.0,
                    10.0,
                    1e3,
                    1e6,
                    25.4e-6,
                    0.0254,
                    914.4,
                    1e-7,
                    1e-6,
                    1e-3,
                    1e2,
                ];
                let size = value
                    .parse()
                    .ok()
                    .and_then(|index: usize| sizes.get(index).copied());
                unit = Some(size.ok_or_else(|| reject("a known unit", value))?)
                    .filter(|size| *size > 0.0);
            }
            (2, Some(record)) if record.name.is_empty() => record.name = value,
            (8, Some(record)) if record.layer.is_empty() => record.layer = value,
            (10..=79 | 210..=239, Some(record)) => {
                // A polyline's own point is a dummy, so its vertices get codes of their own.
                let code = if variable == "VERTEX" { -code } else { code };
                record
                    .numbers
                    .extend(number(value.as_bytes()).map(|number| (code, number)));
                if record.numbers.last().is_none_or(|last| last.0 != code)
                    && !variable.starts_with('$')
                {
                    return Err(reject("a number", value));
                }
            }
            _ => {}
        }
    }
    Ok((records, unit))
}

impl DxfRecord<'_> {
    fn all(&self, code: i32) -> impl Iterator<Item = f64> {
        self.numbers
            .iter()
            .filter(move |group| group.0 == code)
            .map(|group| group.1)
    }

    fn get(&self, code: i32, default: f64) -> f64 {
        self.all(code).next().unwrap_or(default)
    }

    fn point(&self, code: i32) -> Vec2 {
        Vec2::new(self.get(code, 0.0), self.get(code + 10, 0.0))
    }

    fn error(&self, message: impl Into<String>) -> ImportError {
        ImportError::new(message).at(self.span.clone())
    }

    /// A layer that is off has a negative colour, and one that is frozen the flag 1.
    fn is_hidden_layer(&self) -> bool {
        self.kind == "LAYER" && (self.get(62, 0.0) < 0.0 || self.get(70, 0.0) as u32 & 1 != 0)
    }

    /// An entity that faces down has its x axis reversed.
    fn frame(&self) -> Result<Affine, ImportError> {
        if self.point(210).length() > 1e-6 {
            return Err(self.error(format!(
                "this {} is not parallel to the plane z = 0",
                self.kind
            )));
        }
        Ok(Affine::from_scale(Vec3::new(
            self.get(230, 1.0).signum(),
            1.0,
            1.0,
        )))
    }

    fn strokes(&self) -> Result<Vec<Stroke>, ImportError> {
        let arc = |axes, start: f64, end: f64| {
            let sweep = Some((end - start).rem_euclid(TAU))
                .filter(|sweep| *sweep > 1e-6)
                .unwrap_or(TAU);
            Stroke::arc(self.point(10), axes, [start, start + sweep])
        };
        Ok(vec![match self.kind {
            "LINE" => Stroke::line(self.point(10), self.point(11)),
            "CIRCLE" | "ARC" => {
                let [start, end] = [50, 51].map(|code| self.get(code, 0.0).to_radians());
                arc(Vec2::AXES.map(|axis| axis * self.get(40, 0.0)), start, end)
            }
            "ELLIPSE" => {
                let (major, ratio) = (self.point(11), self.get(40, 1.0) * self.frame()?.x_axis.x);
                arc(
                    [major, major.perp() * ratio],
                    self.get(41, 0.0),
                    self.get(42, 0.0),
                )
            }
            "SPLINE" => Stroke::spline(self.spline()?),
            "LWPOLYLINE" => return Ok(self.polyline(1)),
            "POLYLINE" if self.get(70, 0.0) as u32 & (16 | 64) == 0 => return Ok(self.polyline(-1)),
            "VIEWPORT" => return Ok(Vec::new()),
            kind => {
                return Err(self
                    .error(format!("this {kind} is not supported in a DXF profile"))
                    .help("explode it"));
            }
        }])
    }

    fn spline(&self) -> Result<Spline, ImportError> {
        let (points, mut weights) = (self.all(10).zip(self.all(20)), self.all(41));
        let control = |(x, y)| ControlPoint {
            point: Vec3::new(x, y, 0.0),
            weight: weights.next().unwrap_or(1.0),
        };
        let controls: Vec<_> = points.map(control).collect();
        if controls.is_empty() && self.all(11).next().is_some() {
            let error = self
                .error("this SPLINE has only fit points, which programs join in different ways");
            return Err(error.help("convert it to control points, or to a polyline"));
        }
        if controls.is_empty() || controls.iter().any(|control| control.weight <= 0.0) {
            return Err(self.error("a SPLINE needs control points, with positive weights"));
        }
        let knots = Knots::new(
            self.get(71, 3.0) as usize,
            controls.len(),
            self.all(40).collect(),
        );
        knots
            .and_then(|knots| Spline::new(knots, controls))
            .map_err(|error| self.error(error.to_string()))
    }

    /// `sign` is that of the codes of its vertices.
    fn polyline(&self, sign: i32) -> Vec<Stroke> {
        let mut vertices: Vec<(Vec2, f64)> = Vec::new();
        for &(code, value) in &self.numbers {
            match (code * sign, vertices.last_mut()) {
                (10, _) => vertices.push((Vec2::new(value, 0.0), 0.0)),
                (20, Some(vertex)) => vertex.0.y = value,
                (42, Some(vertex)) => vertex.1 = value,
                // The control frame of a fitted polyline is not drawn.
                (70, Some(_)) if sign < 0 && value as u32 & 16 != 0 => drop(vertices.pop()),
                _ => {}
            }
        }
        vertices.extend(
            vertices
                .first()
                .copied()
                .filter(|_| self.get(70, 0.0) as u32 & 1 != 0),
        );
        let sides = vertices.windows(2).filter(|pair| pair[0].0 != pair[1].0);
        sides
            .map(|pair| bulge_arc(pair[0].0, pair[1].0, pair[0].1))
            .collect()
    }
}

/// `bulge` is the tangent of a quarter of the arc's angle.
fn bulge_arc(from: Vec2, to: Vec2, bulge: f64) -> Stroke {
    if bulge.abs() < 1e-7 {
        return Stroke::line(from, to);
    }
    let center = from.midpoint(to) + (to - from).perp() * (1.0 - bulge * bulge) / (4.0 * bulge);
    let arc = Stroke::arc(
        center,
        [from - center, (from - center).perp()],
        [0.0, 4.0 * libm::atan(bulge)],
    );
    Stroke {
        ends: [from, to],
        ..arc
    }
}

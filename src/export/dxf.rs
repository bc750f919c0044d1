//! DXF, for cutting: the edges of a flat shape, as lines, arcs, circles, ellipses and splines.

use std::f64::consts::TAU;
use std::fmt::{Display, Write as _};

use super::text::ShortestFloat;
use super::{ExportError, ExportOptions, ExportOutput};
use crate::brep::Brep;
use crate::brep::trimmed::Trimmed;
use crate::geometry::EdgeCurve;
use crate::geometry::Spline;
use crate::math::{Vec3, angle_of, resolution_of};

/// The layer of whatever has no tag.
const DEFAULT_LAYER: &str = "0";

pub(super) fn encode(brep: &Brep, options: &ExportOptions) -> Result<ExportOutput, ExportError> {
    let bounds = brep.bounds();
    if bounds.size().z > 4.0 * resolution_of(&bounds) {
        let message = format!(
            "a DXF holds a flat profile, but `{}` is {} high",
            options.name,
            ShortestFloat(bounds.size().z)
        );
        return Err(ExportError::new(
            message,
            "cut it with `section(shape, z)`, or take its shadow with `project(shape)`",
        ));
    }
    let shape = Trimmed::of(brep)?;
    let mut writer = DxfWriter {
        text: String::new(),
        handle: 0x100,
        layer: String::new(),
    };
    writer.header(options);
    writer.begin_section("ENTITIES");
    for (edge, edge_curve) in shape.curves.entries() {
        let topology = &shape.topology;
        // An edge's layer is its own first tag, or else that of one of its faces.
        let own = topology.edge_attributes[edge]
            .and_then(|index| shape.complex().wire_attributes[index as usize].tags.first());
        let tag = own.or_else(|| {
            topology.edge_coedges[edge]
                .iter()
                .find_map(|it| shape.attributes(it.face).tags.first())
        });
        writer.layer = layer_name(tag.map_or(DEFAULT_LAYER, |tag| tag));
        writer.edge_curve(edge_curve);
    }
    for (point, tags) in shape.isolated_points() {
        writer.layer = layer_name(tags.first().map_or(DEFAULT_LAYER, |tag| tag));
        writer.begin("POINT", "AcDbPoint");
        writer.point(10, point);
    }
    writer.put(0, "ENDSEC");
    writer.put(0, "EOF");
    Ok(ExportOutput {
        files: vec![writer.text.into_bytes()],
        warnings: shape.warnings(&options.name),
        faceted_faces: None,
    })
}

/// A layer's name is ASCII with escapes, and may not hold some punctuation.
fn layer_name(tag: &str) -> String {
    let escape = |letter: char| match letter {
        ' '..='~' if !r#"<>/\":;?*|,=`"#.contains(letter) => letter.to_string(),
        '\u{a0}'..='\u{ffff}' => format!("\\U+{:04X}", u32::from(letter)),
        _ => "_".to_owned(),
    };
    tag.chars().map(escape).collect()
}

struct DxfWriter {
    text: String,
    handle: u32,
    layer: String,
}

impl DxfWriter {
    fn put(&mut self, code: u32, value: impl Display) {
        writeln!(self.text, "{code:3}\n{value}").expect("a string takes any text");
    }

    fn number(&mut self, code: u32, value: f64) {
        self.put(code, ShortestFloat(value + 0.0));
    }

    fn point(&mut self, code: u32, point: Vec3) {
        for (step, value) in [0, 10, 20].into_iter().zip([point.x, point.y, 0.0]) {
            self.number(code + step, value);
        }
    }

    fn begin_section(&mut self, name: &str) {
        self.put(0, "SECTION");
        self.put(2, name);
    }

    /// AutoCAD 2000 is the first version with splines, ellipses and units.
    fn header(&mut self, options: &ExportOptions) {
        let unit = match options.units.as_str() {
            "in" => 1,
            "cm" => 5,
            "m" => 6,
            _ => 4,
        };
        self.begin_section("HEADER");
        self.put(9, "$ACADVER");
        self.put(1, "AC1015");
        for (variable, value) in [("$INSUNITS", unit), ("$MEASUREMENT", i32::from(unit != 1))] {
            self.put(9, variable);
            self.put(70, value);
        }
        self.put(0, "ENDSEC");
    }

    fn begin(&mut self, kind: &str, class: &str) {
        self.handle += 1;
        self.put(0, kind);
        self.put(5, format!("{:X}", self.handle));
        self.put(100, "AcDbEntity");
        self.put(8, self.layer.clone());
        self.put(100, class);
    }

    fn edge_curve(&mut self, edge_curve: &EdgeCurve) {
        match *edge_curve {
            EdgeCurve::Line([from, to]) => {
                self.begin("LINE", "AcDbLine");
                self.point(10, from);
                self.point(11, to);
            }
            EdgeCurve::Ellipse {
                center,
                axes: [major, minor],
                angles: [from, to],
                is_circle,
            } => {
                // Arcs run counter-clockwise.
                let angles = if major.cross(minor).z > 0.0 {
                    [from, to]
                } else {
                    [-to, -from]
                };
                let angles = (!edge_curve.is_full_ellipse()).then_some(angles);
                if is_circle {
                    self.circle(center, major, angles)
                } else {
                    self.ellipse(center, [major, minor], angles)
                }
            }
            EdgeCurve::Spline(ref spline) => self.spline(spline),
        }
    }

    /// `angles` are measured from `radial`.
    fn circle(&mut self, center: Vec3, radial: Vec3, angles: Option<[f64; 2]>) {
        self.begin(
            if angles.is_some() { "ARC" } else { "CIRCLE" },
            "AcDbCircle",
        );
        self.point(10, center);
        self.number(40, EdgeCurve::round_radius(radial.length()));
        if let Some(angles) = angles {
            self.put(100, "AcDbArc");
            for (code, angle) in (50..).zip(angles) {
                self.number(
                    code,
                    (angle + angle_of(radial.truncate()))
                        .to_degrees()
                        .rem_euclid(360.0),
                );
            }
        }
    }

    fn ellipse(&mut self, center: Vec3, [major, minor]: [Vec3; 2], angles: Option<[f64; 2]>) {
        self.begin("ELLIPSE", "AcDbEllipse");
        self.point(10, center);
        self.point(11, major);
        self.number(40, minor.length() / major.length());
        let [from, to] = angles.map_or([0.0, TAU], |angles| {
            angles.map(|angle| angle.rem_euclid(TAU))
        });
        self.number(41, from);
        self.number(42, to);
    }

    fn spline(&mut self, spline: &Spline) {
        const RATIONAL: usize = 4;
        const PLANAR: usize = 8;
        let (knots, controls) = (spline.knots(), spline.controls());
        let is_rational = controls
            .iter()
            .any(|control| control.weight != controls[0].weight);
        self.begin("SPLINE", "AcDbSpline");
        let flags = PLANAR + if is_rational { RATIONAL } else { 0 };
        for (code, value) in (70..).zip([
            flags,
            knots.degree(),
            knots.values().len(),
            controls.len(),
            0,
        ]) {
            self.put(code, value);
        }
        knots
            .values()
            .iter()
            .for_each(|&knot| self.number(40, knot));
        controls
            .iter()
            .filter(|_| is_rational)
            .for_each(|control| self.number(41, control.weight));
        controls
            .iter()
            .for_each(|control| self.point(10, control.point));
    }
}

//! A page as a vector drawing: a group for each style of line, with its name as its class.

use std::fmt::{self, Display, Write};

use super::page::{Color, Label, Page, Style, TEXT_COLOR};
use crate::export::text::xml_escaped;
use crate::math::Vec2;

/// The height of DejaVu Sans's capitals, as a share of its size.
const CAPITAL: f64 = 0.729;
const CAP_OPACITY: u8 = 110;

pub fn encode(page: &Page) -> Vec<u8> {
    let mut svg = String::new();
    write_page(&mut svg, page).expect("a string takes any text");
    svg.into_bytes()
}

fn write_page(svg: &mut String, page: &Page) -> fmt::Result {
    let [width, height] = page.size;
    let size = format!(r#"width="{width}" height="{height}""#);
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">"#
    )?;
    writeln!(svg, "<title>{}</title>", xml_escaped(&page.title))?;
    if page.background[3] > 0 {
        writeln!(svg, "<rect {size} {}/>", paint("fill", page.background))?;
    }
    for cap in &page.caps {
        let [red, green, blue, _] = cap.color;
        let outline: String = cap
            .loops
            .iter()
            .map(|points| format!("{}Z", Path(points)))
            .collect();
        let (fill, name) = (
            paint("fill", [red, green, blue, CAP_OPACITY]),
            xml_escaped(&cap.material),
        );
        writeln!(
            svg,
            r#"<path class="cap" {fill} d="{outline}"><title>{name}</title></path>"#
        )?;
    }
    page.styles()
        .into_iter()
        .try_for_each(|style| write_style(svg, page, style))?;
    if !page.labels.is_empty() {
        let font = r#"font-family="DejaVu Sans, Verdana, sans-serif""#;
        writeln!(
            svg,
            r#"<g class="notes" {} {font}>"#,
            paint("fill", TEXT_COLOR)
        )?;
        page.arrowheads
            .iter()
            .try_for_each(|corners| writeln!(svg, r#"<path d="{}Z"/>"#, Path(corners)))?;
        page.labels
            .iter()
            .try_for_each(|label| write_label(svg, label))?;
        writeln!(svg, "</g>")?;
    }
    writeln!(svg, "</svg>")
}

fn write_style(svg: &mut String, page: &Page, style: Style) -> fmt::Result {
    let (nib, state) = (style.nib(), if style.is_hidden { "hidden " } else { "" });
    write!(
        svg,
        r#"<g class="{state}{}" fill="none" {}"#,
        nib.name,
        paint("stroke", nib.color)
    )?;
    write!(svg, r#" stroke-width="{}""#, rounded(nib.width * page.pen))?;
    if !nib.dashes.is_empty() {
        let dashes: Vec<_> = nib
            .dashes
            .iter()
            .map(|length| rounded(length * page.pen).to_string())
            .collect();
        write!(svg, r#" stroke-dasharray="{}""#, dashes.join(" "))?;
    }
    writeln!(svg, r#" stroke-linecap="round" stroke-linejoin="round">"#)?;
    for stroke in page.strokes.iter().filter(|stroke| stroke.style == style) {
        writeln!(svg, r#"<path d="{}"/>"#, Path(&stroke.points))?;
    }
    for (_, at) in page.dots.iter().filter(|dot| dot.0 == style) {
        let [x, y, radius] = [at.x, at.y, nib.dot_radius * page.pen].map(rounded);
        writeln!(
            svg,
            r#"<circle cx="{x}" cy="{y}" r="{radius}" stroke="none" {}/>"#,
            paint("fill", nib.color)
        )?;
    }
    writeln!(svg, "</g>")
}

fn write_label(svg: &mut String, label: &Label) -> fmt::Result {
    let [x, y, size] = [label.at.x, label.at.y, label.height / CAPITAL].map(rounded);
    let anchor = ["start", "middle", "end"][(2.0 * label.align) as usize];
    write!(
        svg,
        r#"<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}""#
    )?;
    if label.runs_up {
        write!(svg, r#" transform="rotate(-90 {x} {y})""#)?;
    }
    writeln!(svg, ">{}</text>", xml_escaped(&label.text))
}

fn paint(property: &str, [red, green, blue, opacity]: Color) -> String {
    let solid = format!(r##"{property}="#{red:02x}{green:02x}{blue:02x}""##);
    match opacity {
        u8::MAX => solid,
        _ => format!(
            r#"{solid} {property}-opacity="{}""#,
            rounded(f64::from(opacity) / 255.0)
        ),
    }
}

fn rounded(number: f64) -> f64 {
    (number * 100.0).round() / 100.0 + 0.0
}

struct Path<'a>(&'a [Vec2]);

impl Display for Path<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, point)| {
            write!(
                out,
                "{}{} {}",
                if index == 0 { 'M' } else { 'L' },
                rounded(point.x),
                rounded(point.y)
            )
        })
    }
}

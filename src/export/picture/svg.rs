//! A page as a vector drawing: a group for each style of line, with its name as its class.

use std::fmt::{self, Display, Write};

use super::page::{Color, LineStyle, Page, TEXT_COLOR, TextLabel};
use crate::export::text::xml_escaped;
use crate::math::Vec2;

/// The height of DejaVu Sans's capitals, as a fraction of its size.
const CAP_HEIGHT_RATIO: f64 = 0.729;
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
            .map(|points| format!("{}Z", PathData(points)))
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
            .try_for_each(|corners| writeln!(svg, r#"<path d="{}Z"/>"#, PathData(corners)))?;
        page.labels
            .iter()
            .try_for_each(|label| write_label(svg, label))?;
        writeln!(svg, "</g>")?;
    }
    writeln!(svg, "</svg>")
}

fn write_style(svg: &mut String, page: &Page, style: LineStyle) -> fmt::Result {
    let (appearance, state) = (
        style.appearance(),
        if style.is_hidden { "hidden " } else { "" },
    );
    write!(
        svg,
        r#"<g class="{state}{}" fill="none" {}"#,
        appearance.name,
        paint("stroke", appearance.color)
    )?;
    write!(
        svg,
        r#" stroke-width="{}""#,
        rounded(appearance.width * page.line_scale)
    )?;
    if !appearance.dashes.is_empty() {
        let dashes: Vec<_> = appearance
            .dashes
            .iter()
            .map(|length| rounded(length * page.line_scale).to_string())
            .collect();
        write!(svg, r#" stroke-dasharray="{}""#, dashes.join(" "))?;
    }
    writeln!(svg, r#" stroke-linecap="round" stroke-linejoin="round">"#)?;
    for stroke in page.strokes.iter().filter(|stroke| stroke.style == style) {
        writeln!(svg, r#"<path d="{}"/>"#, PathData(&stroke.points))?;
    }
    for (_, at) in page.dots.iter().filter(|dot| dot.0 == style) {
        let [x, y, radius] = [at.x, at.y, appearance.dot_radius * page.line_scale].map(rounded);
        writeln!(
            svg,
            r#"<circle cx="{x}" cy="{y}" r="{radius}" stroke="none" {}/>"#,
            paint("fill", appearance.color)
        )?;
    }
    writeln!(svg, "</g>")
}

fn write_label(svg: &mut String, label: &TextLabel) -> fmt::Result {
    let [x, y, size] = [label.at.x, label.at.y, label.height / CAP_HEIGHT_RATIO].map(rounded);
    let anchor = ["start", "middle", "end"][(2.0 * label.align) as usize];
    write!(
        svg,
        r#"<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}""#
    )?;
    if label.is_vertical {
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

struct PathData<'a>(&'a [Vec2]);

impl Display for PathData<'_> {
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

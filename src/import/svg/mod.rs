//! SVG as a profile, with y up and the lower left corner of the page at the origin.

mod shapes;
mod stylesheet;

use rustc_hash::FxHashMap;
use svgtypes::{Length, LengthUnit, Transform, ViewBox};

use super::xml::{XmlEvent, XmlReader, XmlTag};
use super::{ImportError, outlines};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Affine, Vec2, Vec3};
use crate::shapes::{Drawing, Figure};
use stylesheet::StyleSheet;

const MILLIMETRES_PER_PIXEL: f64 = 25.4 / 96.0;
/// `use` can repeat its own ancestors without end.
const MAX_STEPS: ScaledLimit = Limit::Operations.scaling(2_000_000);

struct SvgElement<'a> {
    tag: XmlTag<'a>,
    children: Vec<usize>,
    /// Its own text, without blank runs.
    content: String,
}

#[derive(Clone, Copy)]
struct InheritedStyle {
    placement: Affine,
    is_filled: bool,
    is_stroked: bool,
    is_even_odd: bool,
    is_visible: bool,
}

pub fn read(
    text: &str,
    millimetre: f64,
    warnings: &mut Vec<ImportError>,
) -> Result<Drawing, ImportError> {
    let mut elements = tree(text)?;
    let styles = || {
        elements
            .iter()
            .filter(|element| element.tag.name == "style")
    };
    let css = stylesheet::without_comments(
        &styles()
            .map(|style| style.content.as_str())
            .collect::<String>(),
    );
    let stylesheet = StyleSheet::read(&css);
    if let Some((selector, style)) = stylesheet.unread.zip(styles().next()) {
        let selector = &selector[..selector.floor_char_boundary(40)];
        let error = style
            .tag
            .error(format!("the style for `{selector}` is not read"));
        warnings.push(error.help("save with presentation attributes"));
    }
    elements
        .iter_mut()
        .for_each(|element| stylesheet.apply(&mut element.tag));
    let root = elements.first().filter(|root| root.tag.name == "svg");
    let page = page(
        &root
            .ok_or_else(|| ImportError::new("the file is not SVG"))?
            .tag,
    )?;
    let ids = elements
        .iter()
        .enumerate()
        .filter_map(|(index, element)| Some((element.tag.text("id")?, index)));
    let ids: FxHashMap<_, _> = ids.collect();
    let placement =
        Affine::from_scale(Vec3::splat(MILLIMETRES_PER_PIXEL * millimetre).with_z(1.0)) * page;
    let style = InheritedStyle {
        placement,
        is_filled: true,
        is_stroked: false,
        is_even_odd: false,
        is_visible: true,
    };
    let (mut pending, mut figures, mut lines, mut steps) =
        (vec![(0, style, true)], Vec::new(), Vec::new(), 0);
    while let Some((index, outer, is_used)) = pending.pop() {
        let SvgElement {
            tag,
            children,
            content,
        } = &elements[index];
        let is_drawn = matches!(tag.prefix, "" | "svg") && property(tag, "display") != Some("none");
        if !is_drawn || matches!(tag.name, "defs" | "metadata") || tag.name == "symbol" && !is_used
        {
            continue;
        }
        let mut style = outer.within(tag)?;
        let is_page = |link: &str| {
            let clip = link
                .strip_prefix("url(#")
                .and_then(|id| ids.get(id.strip_suffix(')')?));
            style.placement == placement && clip.is_some_and(|&clip| clips_to_page(&elements, clip))
        };
        let cuts =
            |name: &&str| property(tag, name).is_some_and(|link| link != "none" && !is_page(link));
        if let Some(name) = ["clip-path", "mask"].into_iter().find(cuts) {
            return Err(tag
                .error(format!("`{name}` is not supported"))
                .help("apply it to the paths, or release it"));
        }
        steps += 1 + children.len();
        match tag.name {
            _ if steps > MAX_STEPS.get() => {
                return Err(tag.error(format!("the drawing has more parts than {MAX_STEPS}")));
            }
            "svg" | "symbol"
                if index > 0
                    && ["viewBox", "x", "y"]
                        .iter()
                        .any(|name| tag.text(name).is_some()) =>
            {
                return Err(tag
                    .error("a viewport inside the drawing is not supported")
                    .help("ungroup it"));
            }
            "svg" | "g" | "a" | "symbol" => {
                pending.extend(children.iter().rev().map(|&child| (child, style, false)))
            }
            "switch" => {
                let is_plain =
                    |child: &&usize| elements[**child].tag.text("requiredExtensions").is_none();
                pending.extend(
                    children
                        .iter()
                        .find(is_plain)
                        .map(|&child| (child, style, false)),
                );
            }
            "use" => {
                let used = tag.require("href", |link| ids.get(link.strip_prefix('#')?))?;
                let [x, y] =
                    [tag.get("x", length)?, tag.get("y", length)?].map(Option::unwrap_or_default);
                style.placement *= Affine::from_translation(Vec3::new(x, y, 0.0));
                pending.push((*used, style, true));
            }
            // A stray click with Inkscape's text tool leaves an empty text, which cannot be seen.
            "text" | "tspan" if content.is_empty() => {
                pending.extend(children.iter().map(|&child| (child, style, false)))
            }
            "text" | "tspan" | "textPath" | "image" | "flowRoot" => {
                return Err(tag
                    .error(format!("`{}` has no outline", tag.name))
                    .help("convert it to paths"));
            }
            _ if !style.is_visible => {}
            _ => {
                let strokes = shapes::strokes_of(tag, style.is_filled)?.unwrap_or_default();
                steps += strokes.len();
                let strokes = strokes
                    .iter()
                    .map(|stroke| stroke.transformed(&style.placement));
                if style.is_filled && tag.name != "line" {
                    figures.push(Figure {
                        strokes: strokes.collect(),
                        is_even_odd: style.is_even_odd,
                    });
                } else if style.is_stroked {
                    lines.extend(strokes.map(|stroke| (stroke, tag.span.clone())));
                }
            }
        }
    }
    figures.push(outlines::join(lines)?);
    Ok(Drawing { figures })
}

fn tree(text: &str) -> Result<Vec<SvgElement<'_>>, ImportError> {
    let (mut reader, mut elements, mut open) = (
        XmlReader::new(text),
        Vec::<SvgElement>::new(),
        Vec::<usize>::new(),
    );
    while let Some(event) = reader.read()? {
        if let Some(&element) = open.last() {
            elements[element].content.extend(
                reader
                    .content
                    .iter()
                    .copied()
                    .filter(|text| !text.trim().is_empty()),
            );
        }
        if let XmlEvent::Close(_) = event {
            open.pop();
            continue;
        }
        let index = elements.len();
        open.last()
            .into_iter()
            .for_each(|&parent| elements[parent].children.push(index));
        open.push(index);
        elements.push(SvgElement {
            tag: reader.tag.clone(),
            children: Vec::new(),
            content: String::new(),
        });
    }
    Ok(elements)
}

/// Figma clips a drawing to its page. That is ignored, as the page's own edge is.
fn clips_to_page(elements: &[SvgElement], clip: usize) -> bool {
    let SvgElement {
        tag: path,
        children,
        ..
    } = &elements[clip];
    let view = elements[0]
        .tag
        .text("viewBox")
        .and_then(|text| text.parse::<ViewBox>().ok());
    let (Some(view), &[only]) = (view, &children[..]) else {
        return false;
    };
    let shape = &elements[only].tag;
    let frame =
        ["x", "y", "width", "height"].map(|name| shape.text(name).map_or(Some(0.0), length));
    let is_plain = |tag: &XmlTag| {
        ["transform", "rx", "ry", "clipPathUnits"]
            .iter()
            .all(|name| tag.text(name).is_none())
    };
    (path.name, shape.name) == ("clipPath", "rect")
        && is_plain(path)
        && is_plain(shape)
        && frame == [view.x, view.y, view.w, view.h].map(Some)
}

/// From the drawing's own units to pixels, with y up.
fn page(root: &XmlTag) -> Result<Affine, ImportError> {
    let [width, height] = ["width", "height"].map(|side| root.text(side).and_then(length));
    let (mut scale, mut top_left, mut top) = (Vec2::ONE, Vec2::ZERO, height.unwrap_or(0.0));
    if let Some(view) = root.get("viewBox", |text| text.parse::<ViewBox>().ok())? {
        let (x, y) = (
            width.map(|width| width / view.w),
            height.map(|height| height / view.h),
        );
        let fitting = Vec2::new(x.or(y).unwrap_or(1.0), y.or(x).unwrap_or(1.0));
        let ratio = root.text("preserveAspectRatio").unwrap_or_default();
        let uniform = if ratio.ends_with("slice") {
            fitting.max_element()
        } else {
            fitting.min_element()
        };
        scale = if ratio == "none" {
            fitting
        } else {
            Vec2::splat(uniform)
        };
        let fraction = |min, max| {
            if ratio.contains(min) {
                0.0
            } else if ratio.contains(max) {
                1.0
            } else {
                0.5
            }
        };
        let spare = (fitting - scale) * Vec2::new(view.w, view.h);
        top_left = spare * Vec2::new(fraction("xMin", "xMax"), fraction("YMin", "YMax"))
            - scale * Vec2::new(view.x, view.y);
        top = fitting.y * view.h;
    }
    Ok(
        Affine::from_translation(Vec3::new(top_left.x, top - top_left.y, 0.0))
            * Affine::from_scale(Vec3::new(scale.x, -scale.y, 1.0)),
    )
}

/// In pixels.
fn length(text: &str) -> Option<f64> {
    let Length { number, unit } = text.parse().ok()?;
    let pixels = match unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => 96.0,
        LengthUnit::Cm => 960.0 / 25.4,
        LengthUnit::Mm => 96.0 / 25.4,
        LengthUnit::Pt => 96.0 / 72.0,
        LengthUnit::Pc => 16.0,
        _ => return None,
    };
    Some(number * pixels)
}

fn property<'a>(tag: &XmlTag<'a>, name: &str) -> Option<&'a str> {
    let mut styled = tag
        .text("style")
        .unwrap_or_default()
        .rsplit(';')
        .filter_map(|rule| rule.split_once(':'));
    let value = styled
        .find(|(key, _)| key.trim() == name)
        .map(|(_, value)| value.trim());
    value.or(tag.text(name)).filter(|value| *value != "inherit")
}

impl InheritedStyle {
    fn within(self, tag: &XmlTag) -> Result<Self, ImportError> {
        let is =
            |name, outer: bool, test: fn(&str) -> bool| property(tag, name).map_or(outer, test);
        let Transform { a, b, c, d, e, f } = tag
            .get("transform", |text| text.parse().ok())?
            .unwrap_or_default();
        Ok(Self {
            placement: self.placement
                * Affine::from_cols_array(&[a, b, 0.0, c, d, 0.0, 0.0, 0.0, 1.0, e, f, 0.0]),
            is_filled: is("fill", self.is_filled, |paint| {
                !matches!(paint, "none" | "transparent")
            }),
            is_stroked: is("stroke", self.is_stroked, |paint| paint != "none"),
            is_even_odd: is("fill-rule", self.is_even_odd, |rule| rule == "evenodd"),
            is_visible: is("visibility", self.is_visible, |state| state == "visible"),
        })
    }
}

//! Shaded pictures and hidden-line drawings.
//!
//! A shape becomes a [`scene`] of triangles and lines. Each [`viewport`] cuts it, projects it and
//! finds what is hidden, and the [`layout`] puts viewports on a [`page`]. Only then do [`png`] and
//! [`svg`] differ, so both show the same lines. The bytes depend on neither the threads nor the
//! platform.

mod camera;
mod feature_lines;
mod hatching;
mod intervals;
mod layout;
mod occlusion;
mod page;
mod palette;
mod png;
mod scene;
mod section;
mod splines;
mod strokes;
mod svg;
#[cfg(test)]
mod tests;
mod viewport;

pub use self::palette::Palette;

use self::page::Page;
use self::scene::PictureScene;
use super::{ExportOptions, ExportOutput};
use crate::brep::Brep;

pub(super) fn encode_png(brep: &Brep, options: &ExportOptions) -> ExportOutput {
    encode(brep, options, png::encode)
}

pub(super) fn encode_svg(brep: &Brep, options: &ExportOptions) -> ExportOutput {
    encode(brep, options, svg::encode)
}

fn encode(brep: &Brep, options: &ExportOptions, bytes_of: fn(&Page) -> Vec<u8>) -> ExportOutput {
    let page = layout::page_of(&PictureScene::of(brep, &options.view), options);
    ExportOutput {
        files: vec![bytes_of(&page)],
        warnings: page.warnings,
        faceted_faces: None,
    }
}

//! Shaded pictures and hidden-line drawings.
//!
//! A shape becomes a [`scene`] of triangles and lines. Each [`panel`] cuts it, projects it and finds what is
//! hidden, and the [`layout`] puts panels on a [`page`]. Only then do [`png`] and [`svg`] differ, so both
//! show the same lines. The bytes depend on neither the threads nor the platform.

mod camera;
mod hatching;
mod layout;
mod linework;
mod occlusion;
mod page;
mod palette;
mod panel;
mod png;
mod scene;
mod section;
mod splines;
mod stretches;
mod strokes;
mod svg;
#[cfg(test)]
mod tests;

pub use self::palette::Palette;

use self::page::Page;
use self::scene::Scene;
use super::{Options, Written};
use crate::brep::Brep;

pub(super) fn encode_png(brep: &Brep, options: &Options) -> Written {
    encode(brep, options, png::encode)
}

pub(super) fn encode_svg(brep: &Brep, options: &Options) -> Written {
    encode(brep, options, svg::encode)
}

fn encode(brep: &Brep, options: &Options, bytes_of: fn(&Page) -> Vec<u8>) -> Written {
    let page = layout::page_of(&Scene::of(brep, &options.view), options);
    Written {
        files: vec![bytes_of(&page)],
        warnings: page.warnings,
        faceted_faces: None,
    }
}

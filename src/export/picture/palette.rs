//! Colours for materials that state none, so that a picture tells them apart.

use std::collections::{BTreeMap, BTreeSet};

use super::page::Color;
use crate::brep::{Complex, Material};
use crate::export::parts::color_of;

const KNOWN_MATERIALS: [(&str, u32); 15] = [
    ("aluminium", 0xd0d4d8),
    ("aluminum", 0xd0d4d8),
    ("brass", 0xd4af55),
    ("bronze", 0xb08250),
    ("concrete", 0xcbc7be),
    ("copper", 0xcc7f55),
    ("glass", 0xb5d6de),
    ("gold", 0xe6bf4a),
    ("iron", 0x7d8187),
    ("oak", 0xc49a62),
    ("pine", 0xe0c08c),
    ("rubber", 0x505256),
    ("silver", 0xd4d6da),
    ("steel", 0x8794a3),
    ("wood", 0xc9a06c),
];
const FALLBACK_COLORS: [u32; 8] = [
    0x7fa8d4, 0xe3a565, 0x8fbf8a, 0xd98880, 0x8f9fdc, 0x72bcbc, 0xd9c96f, 0xd49cbd,
];

pub struct Palette<'a>(BTreeMap<&'a str, Color>);

impl<'a> Palette<'a> {
    /// A name's hash picks its fallback colour, so the colour is stable between pictures unless
    /// another name has taken it.
    pub fn of(complex: &'a Complex) -> Self {
        let of_regions = complex.regions.iter().map(|label| &label.material);
        let materials = of_regions
            .chain(complex.face_attributes.iter().map(|style| &style.material))
            .flatten();
        let names: BTreeSet<&str> = materials
            .filter(|it| it.color.is_none())
            .map(|it| &*it.name)
            .collect();
        let mut uses = [0; FALLBACK_COLORS.len()];
        let mut fallback = |name: &str| {
            let first = usize::from(blake3::hash(name.as_bytes()).as_bytes()[0]);
            let slots =
                (0..FALLBACK_COLORS.len()).map(|step| (first + step) % FALLBACK_COLORS.len());
            let slot = slots.min_by_key(|&slot| uses[slot]).unwrap_or(0);
            uses[slot] += 1;
            FALLBACK_COLORS[slot]
        };
        let color = |name: &'a str| {
            let known = KNOWN_MATERIALS
                .iter()
                .find(|entry| entry.0.eq_ignore_ascii_case(name));
            (
                name,
                opaque(known.map_or_else(|| fallback(name), |entry| entry.1)),
            )
        };
        Self(names.into_iter().map(color).collect())
    }

    pub fn color(&self, material: Option<&Material>) -> Color {
        let chosen = material
            .filter(|it| it.color.is_none())
            .and_then(|it| self.0.get(&*it.name));
        chosen.copied().unwrap_or(color_of(material))
    }

    pub fn entry(&self, material: Option<&Material>) -> (String, Color) {
        (
            material
                .map(|material| material.name.to_string())
                .unwrap_or_default(),
            self.color(material),
        )
    }
}

/// From `0xrrggbb`.
pub const fn opaque(hex: u32) -> Color {
    (hex << 8 | 0xff).to_be_bytes()
}

//! How much further apart a font sets each pair of glyphs.

use skrifa::raw::TableProvider;
use skrifa::raw::tables::gpos::{PairPos, PositionSubtables};
use skrifa::raw::tables::kern::SubtableKind;
use skrifa::{FontRef, GlyphId, Tag};

pub struct Kerning<'a> {
    /// The pair adjustments of the font's `kern` features, by lookup.
    lookups: Vec<Vec<PairPos<'a>>>,
    /// Older fonts have only a `kern` table.
    older: Vec<SubtableKind<'a>>,
}

impl<'a> Kerning<'a> {
    /// A table that cannot be read counts as absent.
    pub fn of(font: &FontRef<'a>) -> Self {
        let older = font
            .kern()
            .into_iter()
            .flat_map(|table| table.subtables().map_while(Result::ok));
        let older = older.filter(|table| table.is_horizontal() && !table.is_variable());
        Self {
            lookups: lookups_of(font).unwrap_or_default(),
            older: older.filter_map(|table| table.kind().ok()).collect(),
        }
    }

    /// In the font's units.
    pub fn between(&self, left: GlyphId, right: GlyphId) -> f64 {
        let in_older = |table: &SubtableKind| match table {
            SubtableKind::Format0(table) => table.kerning(left, right),
            SubtableKind::Format2(table) => table.kerning(left, right),
            SubtableKind::Format3(table) => table.kerning(left, right),
            SubtableKind::Format1(_) => None,
        };
        let lookups = self.lookups.iter();
        let mut found =
            lookups.filter_map(|lookup| lookup.iter().find_map(|pairs| shift(pairs, left, right)));
        let newer = found.find(|&shift| shift != 0).map(i32::from);
        newer
            .or_else(|| self.older.iter().find_map(in_older))
            .map_or(0.0, f64::from)
    }
}

fn lookups_of<'a>(font: &FontRef<'a>) -> Option<Vec<Vec<PairPos<'a>>>> {
    let table = font.gpos().ok()?;
    let (features, lookups) = (table.feature_list().ok()?, table.lookup_list().ok()?);
    let records = features
        .feature_records()
        .iter()
        .filter(|record| record.feature_tag() == Tag::new(b"kern"));
    let kerns = records.filter_map(|record| record.feature(features.offset_data()).ok());
    let mut indices: Vec<u16> = kerns
        .flat_map(|feature| feature.lookup_list_indices())
        .map(|index| index.get())
        .collect();
    indices.sort_unstable();
    indices.dedup();
    let pairs = |index: u16| match lookups.lookups().get(index.into()).ok()?.subtables().ok()? {
        PositionSubtables::Pair(subtables) => Some(subtables.iter().flatten().collect()),
        _ => None,
    };
    Some(indices.into_iter().filter_map(pairs).collect())
}

fn shift(pairs: &PairPos, left: GlyphId, right: GlyphId) -> Option<i16> {
    let advance = match pairs {
        PairPos::Format1(table) => {
            let set = table
                .pair_sets()
                .get(table.coverage().ok()?.get(left)? as usize)
                .ok()?;
            set.find_pair_value_record(right.try_into().ok()?)?
                .value_record1()
                .x_advance()
        }
        PairPos::Format2(table) => {
            table.coverage().ok()?.get(left)?;
            let (row, column) = (
                table.class_def1().ok()?.get(left),
                table.class_def2().ok()?.get(right),
            );
            table.value_record_refs(row.try_into().ok()?, column.try_into().ok()?)?[0].x_advance()
        }
        // These are for fonts with more than 65,535 glyphs.
        PairPos::Format3(_) | PairPos::Format4(_) => return None,
    };
    Some(advance.unwrap_or(0))
}

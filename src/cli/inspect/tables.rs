//! An inspection as text.

use std::fmt::{self, Display, Formatter};

use super::{Inspection, Kind, RegionRow, TagRow};

/// Significant digits.
const DIGITS: i32 = 7;

impl Display for Inspection<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let Self {
            vertices,
            edges,
            faces,
            regions,
            tags,
            non_manifold,
        } = self;
        writeln!(
            formatter,
            "regions {}, faces {faces}, edges {edges}, vertices {vertices}",
            regions.len()
        )?;

        let titles = [
            "region", "vertices", "edges", "faces", "shells", "genus", "volume", "centroid",
            "material",
        ];
        table(
            formatter,
            titles,
            "rrrrrrrll",
            regions.iter().enumerate().map(region_row),
        )?;
        let titles = ["tag", "faces", "area", "edges", "length", "vertices"];
        table(
            formatter,
            titles,
            "lrrrrr",
            tags.iter().map(|(name, row)| tag_row(name, row)),
        )?;

        writeln!(
            formatter,
            "\n{}",
            if non_manifold.is_empty() {
                "manifold"
            } else {
                "not manifold"
            }
        )?;
        for (kind, places) in non_manifold {
            writeln!(formatter, "  {}: {}", kind.title(), places.count)?;
            places
                .at
                .iter()
                .try_for_each(|&place| writeln!(formatter, "    at {}", point(place, 0.0)))?;
            if places.count > places.at.len() {
                writeln!(formatter, "    and {} more", places.count - places.at.len())?;
            }
        }
        Ok(())
    }
}

impl Kind {
    fn title(self) -> &'static str {
        match self {
            Self::BranchingEdges => "edges with more than two faces",
            Self::TouchingVertices => "vertices where pieces touch",
            Self::Partitions => "faces between two regions",
            Self::Sheets => "sheets",
            Self::Wires => "wires",
            Self::LonePoints => "lone points",
        }
    }
}

fn region_row((id, row): (usize, &RegionRow)) -> [String; 9] {
    let [id, vertices, edges, faces, shells, genus] = [
        id,
        row.vertices,
        row.edges,
        row.faces,
        row.shells,
        row.genus,
    ]
    .map(|count| count.to_string());
    let (volume, centroid) = (
        number(row.volume, row.volume),
        point(row.centroid, libm::cbrt(row.volume)),
    );
    [
        id,
        vertices,
        edges,
        faces,
        shells,
        genus,
        volume,
        centroid,
        row.material.unwrap_or("-").to_owned(),
    ]
}

fn tag_row(name: &str, row: &TagRow) -> [String; 6] {
    let [faces, edges, vertices] =
        [row.faces, row.edges, row.vertices].map(|count| count.to_string());
    [
        name.to_owned(),
        faces,
        number(row.area, row.area),
        edges,
        number(row.length, row.length),
        vertices,
    ]
}

/// `sides` has an `l` or an `r` for each column. A table with no rows is left out.
fn table<const COLUMNS: usize>(
    formatter: &mut Formatter,
    titles: [&str; COLUMNS],
    sides: &str,
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> fmt::Result {
    let rows: Vec<_> = std::iter::once(titles.map(str::to_owned))
        .chain(rows)
        .collect();
    if rows.len() == 1 {
        return Ok(());
    }
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    writeln!(formatter)?;
    for row in rows {
        let cells = row
            .iter()
            .zip(widths)
            .zip(sides.chars())
            .map(|((cell, width), side)| {
                if side == 'l' {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            });
        writeln!(
            formatter,
            "{}",
            cells.collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}

/// All coordinates end at one digit, so that rounding noise beside a larger one or `size` shows as
/// 0.
fn point(point: [f64; 3], size: f64) -> String {
    let scale = point
        .iter()
        .fold(size, |scale, coordinate| scale.max(coordinate.abs()));
    format!(
        "[{}]",
        point.map(|coordinate| number(coordinate, scale)).join(", ")
    )
}

/// Rounds `value` where the significant digits of `scale` end.
fn number(value: f64, scale: f64) -> String {
    let decimals = if scale > 0.0 {
        DIGITS - 1 - libm::log10(scale).floor() as i32
    } else {
        0
    };
    let text = format!("{value:.*}", decimals.max(0) as usize);
    let text = if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        &text
    };
    if text == "-0" { "0" } else { text }.to_owned()
}

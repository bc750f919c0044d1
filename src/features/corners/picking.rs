//! The corners that a selector picks.
//!
//! A profile's corners stand for the upright edges of its extrusion, and its own edges for the
//! walls. So what picks faces of a solid picks edges here, and with them the corners at their ends.

use std::sync::Arc;

use super::outline::{Corner, OutlineEdge, Outlines, points_along};
use crate::brep::Brep;
use crate::features::measure::{TrueBoundary, Zone};
use crate::features::selector::{SAME_DIRECTION, Selector, TIE};
use crate::features::true_shape::TrueShape;
use crate::math::{Vec3, distance_to_segment};
use crate::shapes::{DeriveError, Fidelity, TrimmedCurve, radius_of};

#[derive(Clone, Copy)]
enum Cells {
    Corners,
    /// The start and then the end of each edge. Only tags tell the two apart.
    EdgeEnds,
}

pub struct Picking<'a> {
    pub outlines: &'a Outlines,
    /// The shapes that `within` names.
    pub zones: &'a [Arc<Brep>],
    /// The largest side of the shape's box.
    pub size: f64,
}

impl Picking<'_> {
    /// Ascending, and never empty.
    pub fn corners(&self, selector: &Selector) -> Result<Vec<usize>, DeriveError> {
        self.check_tags(selector)?;
        let flags = self.flags(selector, Cells::Corners);
        let picked: Vec<usize> = (0..flags.len()).filter(|&corner| flags[corner]).collect();
        if picked.is_empty() {
            return Err(DeriveError::new(
                format!("`{selector}` picks no corner"),
                self.inventory(),
            ));
        }
        Ok(picked)
    }

    /// For each corner, whether the edge that arrives there is picked, and the one that leaves.
    pub fn sides_of_corners(&self, selector: &Selector) -> Result<Vec<[bool; 2]>, DeriveError> {
        self.check_tags(selector)?;
        Ok(self.at_corners(selector))
    }

    fn inventory(&self) -> String {
        let corners = &self.outlines.corners;
        let [convex, concave, open] = [Some(true), Some(false), None].map(|kind| {
            let alike = corners
                .iter()
                .filter(|it| self.outlines.is_convex(it) == kind);
            alike.count()
        });
        let rest = match open {
            0 => String::new(),
            _ => format!(", and {open} on open wires, which are neither"),
        };
        format!("the shape's corners are {convex} convex, {concave} concave{rest}")
    }

    /// A misspelt tag is an error even where the rest of the selector picks something.
    fn check_tags(&self, selector: &Selector) -> Result<(), DeriveError> {
        let tags = self.outlines.edges.iter().flat_map(|it| &it.tags).flatten();
        if let Selector::Tagged(name) = selector
            && !tags.clone().any(|tag| tag == name)
        {
            let mut known: Vec<String> = tags.map(|tag| format!("`{tag}`")).collect();
            known.sort_unstable();
            known.dedup();
            let hint = match known[..] {
                [] => "it has no tags; `tag(name)` gives it one".to_owned(),
                _ => format!("its tags are {}", known.join(", ")),
            };
            let message = format!("the shape's outline has no tag `{name}`");
            return Err(DeriveError::new(message, hint));
        }
        let mut operands = selector.operands().iter();
        operands.try_for_each(|it| self.check_tags(it))
    }

    /// Whether each of the cells is picked.
    fn flags(&self, selector: &Selector, cells: Cells) -> Vec<bool> {
        let Outlines { corners, edges, .. } = self.outlines;
        match (selector, cells) {
            (Selector::Combined(operator, operands), _) => {
                operator.combine(operands.each_ref().map(|it| self.flags(it, cells)))
            }
            (Selector::Farthest(direction, among), _) => {
                self.least(among, cells, |points| -centroid(points).dot(*direction))
            }
            (Selector::Nearest(point, among), _) => {
                self.least(among, cells, |points| distance(points, *point))
            }
            (Selector::Between(sides), Cells::Corners) => {
                let [one, other] = sides.each_ref().map(|it| self.at_corners(it));
                let pairs = one.into_iter().zip(other);
                pairs.map(|(a, b)| a[0] && b[1] || a[1] && b[0]).collect()
            }
            (Selector::Convex | Selector::Concave, Cells::Corners) => {
                let wanted = Some(*selector == Selector::Convex);
                let kinds = corners.iter().map(|it| self.outlines.is_convex(it));
                kinds.map(|kind| kind == wanted).collect()
            }
            (Selector::Within(zone), _) => {
                let brep = &*self.zones[*zone];
                let boundary = &TrueBoundary::of(&TrueShape::of(brep, Fidelity::new(self.size)));
                let is_within = |&it: &Vec3| Zone { brep, boundary }.contains(it);
                let cells = self.points_of(cells).into_iter();
                cells.map(|points| points.iter().all(is_within)).collect()
            }
            (_, Cells::Corners) => {
                let pairs = corners.iter().zip(self.at_corners(selector));
                let picks = |(corner, [before, after]): (&Corner, [bool; 2])| {
                    before || after || self.picks_upright(selector, corner)
                };
                pairs.map(picks).collect()
            }
            (_, Cells::EdgeEnds) => {
                let ends = |edge| [0, 1].map(|end| has_edge(selector, edge, end));
                edges.iter().flat_map(ends).collect()
            }
        }
    }

    fn at_corners(&self, selector: &Selector) -> Vec<[bool; 2]> {
        let ends = self.flags(selector, Cells::EdgeEnds);
        let edges = self.outlines.corners.iter().map(|corner| corner.edges);
        edges
            .map(|[arriving, leaving]| [ends[2 * arriving + 1], ends[2 * leaving]])
            .collect()
    }

    /// Whether a selector names the axis of a corner, or the front of its sheet.
    fn picks_upright(&self, selector: &Selector, corner: &Corner) -> bool {
        match selector {
            Selector::Along(direction) => corner.axis.cross(*direction).length() <= SAME_DIRECTION,
            Selector::Facing(direction) => {
                let normal = self.outlines.edges[corner.edges[0]].normal;
                normal.is_some_and(|it| it.distance(*direction) <= SAME_DIRECTION)
            }
            _ => false,
        }
    }

    /// The cells of a field whose `score` is least, with all ties.
    fn least(
        &self,
        among: &Option<Arc<Selector>>,
        cells: Cells,
        score: impl Fn(&[Vec3]) -> f64,
    ) -> Vec<bool> {
        let field = among.as_ref().map(|among| self.flags(among, cells));
        let score_of = |(cell, points): (usize, &Vec<Vec3>)| {
            field
                .as_ref()
                .is_none_or(|it| it[cell])
                .then(|| score(points))
        };
        let scores = Vec::from_iter(self.points_of(cells).iter().enumerate().map(score_of));
        let limit = scores.iter().flatten().fold(f64::MAX, |a, &b| a.min(b)) + TIE * self.size;
        let is_least = |score: &Option<f64>| score.is_some_and(|it| it <= limit);
        scores.iter().map(is_least).collect()
    }

    /// Each cell as a polyline.
    fn points_of(&self, cells: Cells) -> Vec<Vec<Vec3>> {
        let Outlines { corners, edges, .. } = self.outlines;
        match cells {
            Cells::Corners => corners.iter().map(|it| vec![it.point]).collect(),
            Cells::EdgeEnds => {
                let ends = |edge: &OutlineEdge| vec![points_along(&edge.path); 2];
                edges.iter().flat_map(ends).collect()
            }
        }
    }
}

fn has_edge(selector: &Selector, edge: &OutlineEdge, end: usize) -> bool {
    let curve = &edge.path.curve;
    match (selector, curve) {
        (Selector::Tagged(name), _) => edge.tags[end].contains(name),
        (Selector::Along(direction), TrimmedCurve::Line(_)) => {
            curve.tangent(0.0).cross(*direction).length() <= SAME_DIRECTION
        }
        (Selector::Facing(direction), TrimmedCurve::Line(_)) => edge.normal.is_some_and(|normal| {
            curve.tangent(0.0).cross(normal).distance(*direction) <= SAME_DIRECTION
        }),
        (Selector::Circular(wanted), TrimmedCurve::Ellipse(frame, _)) => {
            radius_of(frame).is_some_and(|own| wanted.is_none_or(|it| (own - it).abs() <= TIE * it))
        }
        _ => false,
    }
}

fn centroid(polyline: &[Vec3]) -> Vec3 {
    let (mut moment, mut length) = (Vec3::ZERO, 0.0);
    for chord in polyline.windows(2) {
        moment += chord[0].midpoint(chord[1]) * chord[0].distance(chord[1]);
        length += chord[0].distance(chord[1]);
    }
    if length > 0.0 {
        moment / length
    } else {
        polyline[0]
    }
}

fn distance(polyline: &[Vec3], point: Vec3) -> f64 {
    let chords = polyline.windows(2);
    let distances = chords.map(|chord| distance_to_segment(point, chord[0], chord[1]));
    distances.fold(polyline[0].distance(point), f64::min)
}

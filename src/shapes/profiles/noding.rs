//! Splits edges at their contacts, into pieces that meet only at their ends.
//!
//! Straight pieces may still cross each other. The arrangement of chords finds that exactly.

use std::cmp::Reverse;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Precision;
use super::contacts::{Contact, ContactKind, SpanIndex, find_contacts};
use super::edge::{Carrier, Edge, ascending_range, distance_to_chord, point_key};
use super::plane_curve::{CurveForm, CurvePoint, PlaneCurve};
use crate::math::{Bounds, Bvh, Jagged, Vec2, Vec3, cluster_points};

/// The part of one edge that lies on a piece. It runs the way that the piece does.
#[derive(Clone)]
pub struct EdgePart {
    pub edge: Edge,
    /// The number of the whole edge.
    pub source: usize,
    /// 1 if the whole edge runs this way too, and else -1.
    pub winding_step: i32,
}

/// Parts of edges that coincide. The first gives the geometry.
pub type Piece = SmallVec<[EdgePart; 1]>;

pub fn split_into_pieces(mut edges: Vec<Edge>, precision: Precision) -> Vec<Piece> {
    let touch = precision.touch;
    let part = |source, edge| EdgePart {
        edge,
        source,
        winding_step: 1,
    };
    if !edges.iter().any(Edge::is_curved) {
        let whole = |(source, edge)| smallvec![part(source, edge)];
        return edges.into_iter().enumerate().map(whole).collect();
    }
    merge_equal_curves(&mut edges, touch);
    let index = SpanIndex::new(&edges, touch);
    let vertices = Vertices::new(&edges, find_contacts(&edges, &index, touch), precision);

    // Every vertex splits every edge that it lies on, whichever pair gave it. So edges that
    // coincide are split alike.
    let parts = edges.par_iter().with_min_len(64).enumerate();
    let parts = parts.flat_map_iter(|(source, edge)| {
        let first = index.spans.partition_point(|&(owner, _)| owner < source);
        let split = match edge.curve() {
            Some(_) => vertices.split_curve(edge, source, &index, first),
            None => vertices.split_line(edge),
        };
        split.into_iter().map(move |edge| part(source, edge))
    });
    merge_coincident(parts.collect(), touch)
}

/// Moves the edges of equal curves onto the first of them.
pub fn merge_equal_curves(edges: &mut [Edge], touch: f64) {
    let mut numbers = FxHashMap::default();
    let mut curves: Vec<(Arc<PlaneCurve>, u32)> = Vec::new();
    for edge in edges.iter() {
        if let Some((curve, _)) = edge.curve() {
            numbers.entry(Arc::as_ptr(curve)).or_insert_with(|| {
                curves.push((Arc::clone(curve), edge.operand));
                curves.len() - 1
            });
        }
    }
    let keys: Vec<Vec3> = curves.iter().map(|(curve, _)| key_of(curve)).collect();
    let (clusters, count) = cluster_points(&keys, touch);
    let mut leaders: Vec<usize> = (0..curves.len()).collect();
    let mut merged: Vec<_> = curves.iter().map(|(curve, _)| Arc::clone(curve)).collect();
    for cluster in Jagged::collect(count, clusters.into_iter().zip(0..curves.len())).iter() {
        let mut distinct: SmallVec<[usize; 2]> = SmallVec::new();
        for &number in cluster {
            let (curve, operand) = &curves[number];
            let is_same = |&&leader: &&usize| curves[leader].0.matches(curve, touch);
            let Some(&leader) = distinct.iter().find(is_same) else {
                distinct.push(number);
                continue;
            };
            leaders[number] = leader;
            // One operand's edges do not overlap, so their samples do not crowd each other.
            if *operand == curves[leader].1 && !curve.samples.is_empty() {
                adopt_samples(Arc::make_mut(&mut merged[leader]), curve);
            }
        }
    }
    for edge in edges {
        if let Carrier::Curve(curve, range) = &mut edge.carrier {
            let leader = &merged[leaders[numbers[&Arc::as_ptr(curve)]]];
            if !Arc::ptr_eq(leader, curve) {
                let phase = phase_between(curve, leader);
                (*range, *curve) = (range.map(|end| end + phase), Arc::clone(leader));
            }
        }
    }
}

/// A point that equal curves share.
fn key_of(curve: &PlaneCurve) -> Vec3 {
    match &curve.form {
        CurveForm::Conic(conic) => conic.center.extend(conic.major_radius()),
        CurveForm::Spline(spline) => {
            let bounds = Bounds::of(spline.points().map(|point| point.extend(0.0)));
            bounds.center().with_z(-bounds.size().x / 2.0)
        }
    }
}

/// What to add to a parameter of `curve` to get that of the equal curve `leader`.
fn phase_between(curve: &PlaneCurve, leader: &PlaneCurve) -> f64 {
    let conics = curve.as_conic().zip(leader.as_conic());
    conics.map_or(0.0, |(own, leader)| {
        leader.parameter_of(leader.center + own.axes[0])
    })
}

fn adopt_samples(leader: &mut PlaneCurve, curve: &PlaneCurve) {
    let phase = phase_between(curve, leader);
    for sample in &curve.samples {
        let parameter = sample.parameter + phase;
        leader.samples.push(CurvePoint {
            parameter: parameter + leader.shift_into_domain(parameter),
            ..*sample
        });
    }
    (leader.samples).sort_by(|a, b| a.parameter.total_cmp(&b.parameter));
}

/// The contacts and the ends of curved edges, with near ones made one.
struct Vertices {
    points: Vec<Vec2>,
    bvh: Bvh,
    /// The vertex that stands for each end of a curved edge.
    of_ends: FxHashMap<[u64; 2], Vec2>,
    /// A vertex this near an edge lies on it. It is the contact distance, and as much again for the
    /// move to a cluster's first point.
    radius: f64,
    /// The arrangement of chords closes a gap this small by itself.
    rounding: f64,
}

impl Vertices {
    fn new(edges: &[Edge], mut contacts: Vec<Contact>, precision: Precision) -> Self {
        let touch = precision.touch;
        let curved = edges.iter().filter(|edge| edge.is_curved());
        contacts.extend(curved.flat_map(|edge| edge.ends).map(|point| Contact {
            kind: ContactKind::CurveEnd,
            point,
        }));
        // Lines keep their ends, and crossings stay on their lines. Curves give way.
        contacts.sort_by_key(|contact| match contact.kind {
            ContactKind::LineEnd => 0,
            ContactKind::Tangency | ContactKind::Crossing => 1,
            ContactKind::CurveEnd | ContactKind::Joint => 2,
        });
        let positions: Vec<Vec3> = contacts.iter().map(|it| it.point.extend(0.0)).collect();
        let (mut points, mut of_ends) = (Vec::new(), FxHashMap::default());
        for (contact, cluster) in contacts.iter().zip(cluster_points(&positions, touch).0) {
            if cluster as usize == points.len() {
                points.push(contact.point);
            }
            if contact.kind == ContactKind::CurveEnd {
                of_ends.insert(point_key(contact.point), points[cluster as usize]);
            }
        }
        let radius = 2.0 * touch;
        let box_of = |point: &Vec2| Bounds::at(point.extend(0.0)).padded(radius);
        Self {
            bvh: Bvh::new(points.iter().map(box_of)),
            points,
            of_ends,
            radius,
            rounding: precision.resolution / 64.0,
        }
    }

    fn split_line(&self, edge: &Edge) -> Vec<Edge> {
        let [from, to] = edge.ends;
        let mut stops = Vec::new();
        self.bvh
            .along_segment(edge.ends.map(|end| end.extend(0.0)), |vertex| {
                let point = self.points[vertex as usize];
                if !edge.ends.contains(&point) && distance_to_chord(point, edge.ends) <= self.radius
                {
                    stops.push(point);
                }
            });
        stops.sort_by(|a, b| {
            (*a - from)
                .dot(to - from)
                .total_cmp(&(*b - from).dot(to - from))
        });
        stops.insert(0, from);
        stops.push(to);
        let parts = stops.windows(2).filter(|pair| pair[0] != pair[1]);
        parts
            .map(|pair| edge.part([pair[0], pair[1]], [0.0; 2]))
            .collect()
    }

    /// `first` is the number of the edge's first span in `index`.
    fn split_curve(
        &self,
        edge: &Edge,
        source: usize,
        index: &SpanIndex,
        first: usize,
    ) -> Vec<Edge> {
        let Some((curve, range)) = edge.curve() else {
            return Vec::new();
        };
        let mut stops = Vec::new();
        let spans = index.spans[first..].iter().zip(&index.boxes[first..]);
        for ((_, span), bounds) in spans.take_while(|((owner, _), _)| *owner == source) {
            self.bvh.overlapping(bounds, |vertex| {
                let point = self.points[vertex as usize];
                let foot = span.project(point);
                if foot.point.distance(point) <= self.radius {
                    stops.push(CurvePoint { point, ..foot });
                }
            });
        }
        let sense = (range[1] - range[0]).signum();
        stops.sort_by(|a, b| (a.parameter * sense).total_cmp(&(b.parameter * sense)));
        let [start, end] = [0, 1].map(|end| CurvePoint {
            parameter: range[end],
            point: self.of_ends[&point_key(edge.ends[end])],
        });
        stops.insert(0, start);
        stops.push(end);
        // A vertex is found by each span that it is near, but also comes again after a loop.
        stops.dedup_by(|next, last| {
            let middle = || curve.at(last.parameter.midpoint(next.parameter));
            let is_repeat = next.point == last.point
                && middle().distance(curve.at(last.parameter)) <= 2.0 * self.radius;
            if is_repeat && next.parameter == end.parameter {
                last.parameter = end.parameter;
            }
            is_repeat
        });

        let line = |from, to| Edge {
            operand: edge.operand,
            ..Edge::line(from, to)
        };
        let mut parts = Vec::new();
        for pair in stops.windows(2) {
            let range = [pair[0].parameter, pair[1].parameter];
            let [low, high] = ascending_range(range);
            parts.push(if low < high {
                edge.part([pair[0].point, pair[1].point], range)
            } else {
                line(pair[0].point, pair[1].point)
            });
        }
        // These keep the outline closed where an end has moved. The neighbour's undo them.
        let moves = [[edge.ends[0], start.point], [end.point, edge.ends[1]]];
        let moves = moves
            .into_iter()
            .filter(|[from, to]| from.distance(*to) > self.rounding);
        parts.extend(moves.map(|[from, to]| line(from, to)));
        parts
    }
}

/// Gathers the parts that have the same ends and the same course between them.
fn merge_coincident(mut parts: Vec<EdgePart>, touch: f64) -> Vec<Piece> {
    // The simplest curve comes first, and so stands for the others.
    parts.sort_by_key(|part| match &part.edge.carrier {
        Carrier::Facet(_) => Reverse(3),
        Carrier::Line => Reverse(2),
        Carrier::Curve(curve, _) => Reverse(u8::from(curve.as_conic().is_some())),
    });
    let mut by_ends = FxHashMap::<_, SmallVec<[usize; 2]>>::default();
    let mut pieces: Vec<Piece> = Vec::new();
    for mut part in parts {
        let [from, to] = part.edge.ends.map(point_key);
        let rivals = by_ends.entry([from.min(to), from.max(to)]).or_default();
        let coincides = |&&piece: &&usize| {
            let leader = &pieces[piece][0].edge;
            // Each of the two may be off a vertex by twice the contact distance.
            let is_on = |fraction| leader.distance(part.edge.at(fraction)) <= 4.0 * touch;
            let is_between = || part.edge.distance(leader.at(0.5)) <= touch;
            !part.edge.is_curved() || is_between() && [0.25, 0.75].into_iter().all(is_on)
        };
        let Some(&piece) = rivals.iter().find(coincides) else {
            rivals.push(pieces.len());
            pieces.push(smallvec![part]);
            continue;
        };
        if !runs_with(&part.edge, &pieces[piece][0].edge) {
            (part.edge, part.winding_step) = (part.edge.reversed(), -1);
        }
        pieces[piece].push(part);
    }
    pieces
}

/// Whether two coincident edges have the same direction.
fn runs_with(edge: &Edge, leader: &Edge) -> bool {
    if edge.ends[0] != edge.ends[1] {
        return edge.ends[0] == leader.ends[0];
    }
    // A loop's ends do not tell, but the sign of its area does.
    let area = |edge: &Edge| {
        let radial = |step: u8| edge.at(f64::from(step) / 8.0) - edge.ends[0];
        (1..7)
            .map(|step| radial(step).perp_dot(radial(step + 1)))
            .sum::<f64>()
    };
    (area(edge) > 0.0) == (area(leader) > 0.0)
}

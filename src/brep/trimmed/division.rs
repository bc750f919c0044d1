//! Divides a face whose boundary touches itself, where a reader would find it crossing.
//!
//! Readers test the loops of a face against each other in parameter space, on curves of their own
//! making and with no tolerance. Two loops that share a vertex fail that test if they are tangent
//! there and a curve is interpolated, or if a curve misses the vertex. Within one loop both are
//! forgiven. So the face is cut along an isocurve through the vertex, and each part passes it once.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::bending::leaving;
use super::isocurve_cut::{IsocurveCut, apply_cuts};
use super::precision::Precision;
use super::recovery::Solution;
use super::repair::{edges_of, vertices_passed_twice};
use super::tangency::{TANGENT_SINE, distance_to};
use crate::brep::{EdgeId, FaceId, PointId, VertexId};
use crate::geometry::{Chart, EdgeCurve};
use crate::math::Vec3;

/// Each round cuts a face once, at the median of its contacts, so their number about halves.
const MAX_ROUNDS: usize = 16;

/// An edge is sampled at this fraction from a contact, to see on which side of a cut it leaves.
const NEAR_END: f64 = 0.01;

/// A vertex that the boundary of a face passes twice.
struct SelfContact<'a> {
    face: FaceId,
    vertex: VertexId,
    /// The face's curves there, each with its end that is at the vertex: 0 for its start, or 1.
    ends: Vec<(&'a EdgeCurve, usize)>,
}

/// Also gives the contacts that remain. `solution` has no failures, and neither has the result.
pub fn divide(mut solution: Solution, precision: Precision) -> (Solution, Vec<Vec3>) {
    // How many of the two isocurves through a contact have been used, by its origin and its point.
    let mut used: FxHashMap<(FaceId, PointId), usize> = FxHashMap::default();
    for _ in 0..MAX_ROUNDS {
        let Solution { mesh, topology, .. } = &solution;
        let key_of = |face, vertex| (mesh.origin(topology, face), topology.vertex_points[vertex]);
        let uses_of = |it: &SelfContact| used.get(&key_of(it.face, it.vertex)).map_or(0, |it| *it);
        let mut contacts = fragile_contacts(&solution, precision);
        contacts.retain(|it| uses_of(it) < 2);
        let cuts: Vec<IsocurveCut> = contacts
            .chunk_by(|a, b| a.face == b.face)
            .filter_map(|own| median_cut(&solution, own, uses_of))
            .collect();
        if cuts.is_empty() {
            break;
        }

        // A cut that grazes an edge or nearly meets a vertex gives way to the other isocurve. The
        // cuts that are not to blame are made again in the next round.
        let divided = Solution::of(apply_cuts(&solution, &cuts, precision), precision);
        let failures = divided.failures().iter();
        let suspects: BTreeSet<FaceId> = failures
            .flat_map(|it| &it.suspects.faces)
            .copied()
            .collect();
        let keys = cuts.iter().map(|cut| key_of(cut.face, cut.vertex));
        let blames_all = !keys.clone().any(|key| suspects.contains(&key.0));
        for key in keys.filter(|key| blames_all || suspects.contains(&key.0)) {
            *used.entry(key).or_default() += 1;
        }
        let [before, after] = [&solution, &divided].map(|it| it.attempt.repairs.collapses.len());
        if divided.failures().is_empty() && after <= before {
            solution = divided;
        }
    }
    let contacts = fragile_contacts(&solution, precision).into_iter();
    let places = contacts
        .map(|it| solution.attempt.vertices[it.vertex].0)
        .collect();
    (solution, places)
}

/// The cut through the middle one of the contacts of one face.
fn median_cut(
    solution: &Solution,
    contacts: &[SelfContact],
    uses_of: impl Fn(&SelfContact) -> usize,
) -> Option<IsocurveCut> {
    let (Solution { mesh, topology, .. }, face) = (solution, contacts[0].face);
    let plane = Chart::Plane(mesh.plane(topology, face));
    let chart = mesh.chart(topology, face).unwrap_or(&plane);
    let cut = |contact: &SelfContact| {
        let place = solution.attempt.vertices[contact.vertex].0;
        let coordinates = chart.coordinates(place)?;
        let [along_v, along_u] = [0, 1].map(|axis| IsocurveCut {
            face,
            vertex: contact.vertex,
            axis,
            level: coordinates[axis],
        });
        // Prefer the isocurve that is further from tangent to the edges, and so runs between them.
        let least_sine = |cut: &IsocurveCut| {
            let sines = contact.ends.iter().filter_map(|&(curve, end)| {
                let point = curve.at((end as f64 - NEAR_END).abs());
                let offset = cut.offset(chart, point)? * chart.scales()[cut.axis];
                Some(offset.abs() / point.distance(place))
            });
            sines.fold(f64::INFINITY, f64::min)
        };
        let prefers_v = least_sine(&along_v) >= least_sine(&along_u);
        Some(if prefers_v == (uses_of(contact) == 0) {
            along_v
        } else {
            along_u
        })
    };
    let mut cuts: Vec<IsocurveCut> = contacts.iter().filter_map(cut).collect();
    cuts.sort_by(|a, b| a.axis.cmp(&b.axis).then(a.level.total_cmp(&b.level)));
    cuts.get(cuts.len() / 2).copied()
}

/// The contacts at which a reader may find a crossing, in the order of their faces.
fn fragile_contacts(solution: &Solution, precision: Precision) -> Vec<SelfContact<'_>> {
    let (topology, curves) = (&solution.topology, &solution.attempt.curves);
    let mut contacts = Vec::new();
    for face in topology.face_loops.ids() {
        let vertices = vertices_passed_twice(topology, face);
        if vertices.is_empty() {
            continue;
        }
        let contact = |&vertex: &VertexId| SelfContact {
            face,
            vertex,
            ends: Vec::new(),
        };
        let mut own: Vec<SelfContact> = vertices.iter().map(contact).collect();
        for edge in edges_of(topology, face).collect::<BTreeSet<EdgeId>>() {
            for (end, vertex) in topology.edge_vertices[edge].iter().enumerate() {
                if let (Ok(index), Some(curve)) = (vertices.binary_search(vertex), &curves[edge]) {
                    own[index].ends.push((curve, end));
                }
            }
        }
        contacts.extend(
            own.into_iter()
                .filter(|it| it.is_fragile(solution, precision)),
        );
    }
    contacts
}

impl SelfContact<'_> {
    fn is_fragile(&self, solution: &Solution, precision: Precision) -> bool {
        let place = solution.attempt.vertices[self.vertex].0;
        let chart = solution.mesh.chart(&solution.topology, self.face);
        // The edges at a pole end at different places in the chart.
        if chart.is_some_and(|it| it.pole_at(place).is_some()) {
            return false;
        }
        let mut is_fragile = false;
        for (index, &(one, end)) in self.ends.iter().enumerate() {
            is_fragile |= one.at(end as f64).distance(place) > precision.fit;
            for &(other, other_end) in &self.ends[..index] {
                if leaving(one, end).distance(leaving(other, other_end)) > TANGENT_SINE {
                    continue;
                }
                // A slit is closed when the face is written, which leaves no contact.
                let is_on_other = |at: f64| distance_to(other, one.at(at)) <= 2.0 * precision.gap;
                if !std::ptr::eq(one, other) && [0.5, 0.25, 0.75].into_iter().all(is_on_other) {
                    return false;
                }
                is_fragile |= chart.is_some() && (is_interpolated(one) || is_interpolated(other));
            }
        }
        is_fragile
    }
}

/// Whether a reader maps a curve into a curved face by interpolating samples. That misses its end
/// tangent by far more than an edge may be bent.
fn is_interpolated(curve: &EdgeCurve) -> bool {
    !matches!(
        curve,
        EdgeCurve::Line(_)
            | EdgeCurve::Ellipse {
                is_circle: true,
                ..
            }
    )
}

//! Sweeps along a path, with rotation-minimising or upright frames.

use std::ops::Range;
use std::sync::Arc;

use super::component::{Component, ComponentEdge, SweepProfile};
use super::mitre::{MitredPath, Rail, too_tight};
use super::path::SweepPath;
use super::self_overlap::PieceEnd;
use super::skin::{Skin, SweptGeometry};
use super::swept_leg::SweptLeg;
use crate::brep::{Brep, Complex, FaceAttributes, LabelledFacet, VOID};
use crate::geometry::{Curve, NurbsSurface, Surface};
use crate::kernel::{self, Attributes, Csg, CsgNode, Geometry, Leaf, Operator};
use crate::math::{Affine, Plane, Vec3};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry, lower_dimensional};

pub fn sweep(
    shape: &Brep,
    path: &Brep,
    up: Option<Vec3>,
    fidelity: Fidelity,
) -> Result<Csg<LeafGeometry>, DeriveError> {
    let profile = SweepProfile::of(shape, "sweep")?;
    profile.require_xy_plane("sweep")?;
    let wire = Component::of_wire(path).ok_or_else(|| {
        DeriveError::new(
            "the path of `sweep` must be one wire that does not branch or self-intersect",
            "use a `polyline`, an `arc`, a `helix` or a spline, or several joined end to end with `+`",
        )
    })?;

    // Circles about the path sweep the same surfaces however they roll, and roll least without `up`.
    let is_round = |component: &Component| {
        let is_circle = |edge: &ComponentEdge| edge.is_closed() && edge.is_about_z_axis();
        !component.edges.is_empty() && component.edges.iter().all(is_circle)
    };
    let up = up.filter(|_| !profile.components.iter().all(is_round));

    // All components share their joints and rings, so that those which touch stay flush.
    let points: Vec<Vec3> = profile.points().collect();
    let mitred = MitredPath::new(SweepPath::along(&wire, up)?, &points)?;
    let mut legs = SweptLeg::all_of(&mitred, profile.radius(), fidelity.tolerance)?;
    for &point in &points {
        for (leg, rail) in legs.iter_mut().zip(mitred.rails(point)?) {
            leg.cover(&rail);
        }
    }
    profile.sweep_each(|component| {
        let refined = (!fidelity.keeps_facets).then(|| mitred.with_bulges(component));
        let refined = mitred.with_mitre_vertices(refined.as_ref().unwrap_or(component))?;
        let divided = divided_for_legs(&refined, &mitred, &legs)?;
        united(sweep_component(&divided, &mitred, &legs)?)
    })
}

/// The union of the parts of one sweep, on their facets as they are. Those already conform, and a
/// part that is inside out in places has no trimmed form to be tessellated again from.
fn united(parts: Vec<LeafGeometry>) -> Result<LeafGeometry, DeriveError> {
    if let [part] = &parts[..] {
        return Ok(part.clone());
    }
    // A step is built already, and a part that is only a point lies on its neighbours.
    let leaf = |part: LeafGeometry| {
        let geometry = match part {
            LeafGeometry::Mesh(mesh) => Geometry::Mesh(mesh),
            LeafGeometry::Built(shape) | LeafGeometry::Fixed(shape) => Geometry::Brep(shape),
            LeafGeometry::Primitive(_) => return None,
        };
        Some(CsgNode::Leaf(Leaf {
            geometry,
            placement: Affine::IDENTITY,
            attributes: Attributes::default(),
        }))
    };
    let mut nodes: Vec<_> = parts.into_iter().filter_map(leaf).collect();
    nodes.push(CsgNode::Operation(
        Operator::Union,
        (0..nodes.len() as u32).collect(),
    ));
    let (shape, _) = kernel::evaluate(&Csg { nodes }, None)?;
    Ok(LeafGeometry::Built(Arc::new(shape)))
}

/// For each leg, the rail of each point of `component`.
fn rails_of(component: &Component, mitred: &MitredPath) -> Result<Vec<Vec<Rail>>, DeriveError> {
    let mut by_leg = vec![Vec::new(); mitred.path.legs.len()];
    for &point in &component.points {
        by_leg
            .iter_mut()
            .zip(mitred.rails(point)?)
            .for_each(|(own, rail)| own.push(rail));
    }
    Ok(by_leg)
}

/// `component`, with its sides cut as short as any leg needs them.
fn divided_for_legs(
    component: &Component,
    mitred: &MitredPath,
    legs: &[SweptLeg],
) -> Result<Component, DeriveError> {
    let rows = legs.iter().map(SweptLeg::ring_count).sum();
    super::check_size(rows, component.points.len())?;
    let rails = rails_of(component, mitred)?;
    component.divided(rows, |side| {
        let ends = side.map(|end| component.points[end as usize]);
        let parts = legs
            .iter()
            .zip(&rails)
            .map(|(leg, rails)| leg.parts_for(ends, side.map(|end| &rails[end as usize])));
        parts.max().unwrap_or(1)
    })
}

/// One part for each run of legs between two severed joints, and what closes the steps there.
fn sweep_component(
    component: &Component,
    mitred: &MitredPath,
    legs: &[SweptLeg],
) -> Result<Vec<LeafGeometry>, DeriveError> {
    let rails = rails_of(component, mitred)?;
    let first = (0..legs.len()).find(|&leg| mitred.joined_to(leg, 0).is_none());
    let order: Vec<usize> = (0..legs.len())
        .map(|step| (first.unwrap_or(0) + step) % legs.len())
        .collect();
    let mut parts = Vec::new();
    for run in order.chunk_by(|&leg, _| mitred.joined_to(leg, 1).is_some()) {
        let mut part = SweepPart { legs: Vec::new() };
        let mut rings = vec![rails[run[0]].iter().map(|rail| rail.ends[0].at).collect()];
        for &leg in run {
            // A rail that runs backwards turns its surroundings inside out. A solid loses just
            // that part, as its winding number is negative there. A sheet would keep it.
            let is_reversed = |rail: &Rail| mitred.advance(leg, rail) < -mitred.resolution;
            if component.normal.is_none() && rails[leg].iter().any(is_reversed) {
                return Err(too_tight(mitred.path.legs[leg].end_frame(0).translation));
            }
            let start = rings.len() - 1;
            let cuts = legs[leg].add_rings(component, &rails[leg], &mut rings)?;
            part.legs.push((start, &legs[leg], cuts));
        }
        parts.push(part.build(component, rings, first.is_none())?);

        let last = run[run.len() - 1];
        if let Some(next) = mitred.path.neighbour(last, 1).filter(|_| first.is_some()) {
            let corner = mitred.path.legs[last].end_frame(1).translation;
            let plane = Plane::through(corner, mitred.path.end_normal(last, 1));
            let pairs = rails[last].iter().zip(&rails[next]);
            let points = pairs.flat_map(|(before, after)| [before.ends[1].at, after.ends[0].at]);
            parts.extend(step(component, points.collect(), plane, mitred.resolution)?);
        }
    }
    Ok(parts)
}

/// The flat step that closes a severed joint. `points` has, for each point of `component`, the end
/// of its rail before the joint and then after it. Solids need nothing, as their caps touch.
fn step(
    component: &Component,
    points: Vec<Vec3>,
    plane: Plane,
    resolution: f64,
) -> Result<Option<LeafGeometry>, DeriveError> {
    if component.edges.is_empty() {
        if points[0].distance(points[1]) <= resolution {
            return Ok(None);
        }
        let wire = lower_dimensional::polyline(&points)?;
        return Ok(Some(LeafGeometry::Built(Arc::new(wire))));
    } else if component.normal.is_some() {
        return Ok(None);
    }
    let mut triangles = Vec::new();
    for [from, to] in component.sides().map(|side| side.map(|end| 2 * end)) {
        for corners @ [first, second, third] in [[from, to, to + 1], [to + 1, from + 1, from]] {
            let [a, b, c] = corners.map(|corner| points[corner as usize]);
            let area = (b - a).cross(c - a).dot(plane.normal);
            if area.abs() > resolution * a.distance(c) {
                triangles.push(if area > 0.0 {
                    corners
                } else {
                    [first, third, second]
                });
            }
        }
    }
    if triangles.is_empty() {
        return Ok(None);
    }
    let complex = Complex {
        points,
        triangle_facets: vec![0; triangles.len()],
        triangles,
        facets: vec![LabelledFacet {
            plane,
            attributes: 0,
            labels: [VOID; 2],
        }],
        face_attributes: vec![FaceAttributes::default()],
        ..Complex::default()
    };
    let sheet = lower_dimensional::resolve_self_intersections(complex)?;
    Ok(Some(LeafGeometry::Built(Arc::new(sheet))))
}

/// A run of legs whose rails are joined.
struct SweepPart<'a> {
    /// Each with the ring that it starts at, and where its surfaces may be cut.
    legs: Vec<(usize, &'a SweptLeg<'a>, Vec<PieceEnd>)>,
}

impl SweepPart<'_> {
    fn build(
        &self,
        component: &Component,
        rings: Vec<Vec<Vec3>>,
        is_closed: bool,
    ) -> Result<LeafGeometry, DeriveError> {
        let (first, last) = (self.legs[0].1, self.legs[self.legs.len() - 1].1);
        let handedness = first.leg().end_frame(0).matrix3.determinant();
        Skin {
            is_closed,
            creases: self.legs[1..].iter().map(|leg| leg.0).collect(),
            is_inside_out: component.normal.map(|normal| normal.z * handedness < 0.0),
            ..Skin::between(
                component,
                rings,
                [&first.end_placement(0), &last.end_placement(1)],
            )
        }
        .build(self)
    }

    /// The position in the run of the leg that `spans` are.
    fn position(&self, spans: &Range<usize>) -> usize {
        self.legs.partition_point(|leg| leg.0 < spans.start)
    }
}

impl SweptGeometry for SweepPart<'_> {
    fn surface(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Option<Surface> {
        self.legs[self.position(spans)].1.surface(component, edge)
    }

    fn patch(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Option<NurbsSurface> {
        self.legs[self.position(spans)].1.patch(component, edge)
    }

    fn piece_ends(&self, spans: &Range<usize>) -> Vec<PieceEnd> {
        self.legs[self.position(spans)].2.clone()
    }

    fn curve(&self, point: Vec3, spans: &Range<usize>) -> Option<Curve> {
        self.legs[self.position(spans)].1.curve(point)
    }
}

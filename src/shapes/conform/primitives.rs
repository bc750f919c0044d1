//! The trimmed forms of primitives, which are known without tracing their facets.
//!
//! Most operands are these and have no contact, so this is most of what such a model pays.

use smallvec::smallvec;

use crate::brep::trimmed::{Support, TrimmedEdge, TrimmedFace, TrimmedShape};
use crate::brep::{Coedge, EdgeId, FaceId, RegionLabel, VOID};
use crate::geometry::{Chart, Meridian, Mesh, Revolution, SignedDistance, Surface};
use crate::math::{Bounds, Plane};

/// Of a solid on its own: behind its faces, and in front.
pub fn labels() -> [RegionLabel; 2] {
    [RegionLabel::of_region(0), VOID]
}

pub fn halfspace(plane: Plane) -> TrimmedShape {
    one_face(Support::Plane(plane), Bounds::EVERYTHING)
}

/// `None` unless the mesh is a whole sphere, torus, cylinder or frustum.
pub fn of_mesh(mesh: &Mesh, touch: f64) -> Option<TrimmedShape> {
    let revolution = |surface| match Chart::of(surface, std::iter::empty())? {
        Chart::Revolution(surface) => Some(surface),
        _ => None,
    };
    match &mesh.surfaces[..] {
        [surface @ (Surface::Sphere(_) | Surface::Torus { .. })] => Some(one_face(
            outside_of(revolution(surface)?),
            Bounds::of(mesh.points.iter().copied()),
        )),
        [
            surface @ (Surface::Cylinder(_) | Surface::Cone { .. }),
            Surface::Plane,
        ] if mesh.convex => frustum(mesh, revolution(surface)?, touch),
        _ => None,
    }
}

/// A convex mesh is one if it has two flat facets across the axis, and all its points on the side.
fn frustum(mesh: &Mesh, mut side: Revolution, touch: f64) -> Option<TrimmedShape> {
    let facets = mesh.facets.iter().zip(mesh.polygons.iter());
    let flat = facets.filter(|(facet, _)| facet.surface == 1);
    let caps: Vec<(f64, Plane, Bounds)> = flat
        .map(|(facet, corners)| {
            let points = corners.iter().map(|&it| mesh.points[it as usize]);
            let bounds = Bounds::of(points);
            (
                side.local(mesh.points[corners[0] as usize]).z,
                facet.plane,
                bounds,
            )
        })
        .collect();
    let mut caps: [_; 2] = caps.try_into().ok()?;
    caps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let radii = [side.frame.x_axis, side.frame.y_axis];
    let is_across = |plane: Plane| radii.iter().all(|it| it.dot(plane.normal).abs() <= touch);
    let is_on_side = |&point| side.signed_distance(point).0.abs() <= touch;
    (caps.iter().all(|cap| is_across(cap.1)) && mesh.points.iter().all(is_on_side)).then_some(())?;
    if let Meridian::Line { heights, .. } = &mut side.meridian {
        *heights = caps.map(|cap| cap.0);
    }

    // The side is face 0. Rim 0 and face 1 are at the bottom, and rim 1 and face 2 at the top.
    let rim = |end: u32| TrimmedEdge {
        curve: side.parallel(caps[end as usize].0),
        ends: None,
        kept_points: Vec::new(),
        faces: smallvec![FaceId(0), FaceId(1 + end)],
        wire: None,
    };
    let edges = vec![rim(0), rim(1)];
    // Both rims run counter-clockwise about the axis, so the side is on the left of the bottom one.
    let loop_of = |face: u32, end: u32| {
        vec![Coedge {
            edge: EdgeId(end),
            face: FaceId(face),
            is_forward: (face == 0) == (end == 0),
        }]
    };
    let mut faces = vec![TrimmedFace {
        loops: vec![loop_of(0, 0), loop_of(0, 1)],
        ..face(outside_of(side), caps[0].2.union(caps[1].2))
    }];
    faces.extend(
        (0..)
            .zip(caps)
            .map(|(end, (_, plane, bounds))| TrimmedFace {
                loops: vec![loop_of(1 + end, end)],
                attributes: 1,
                ..face(Support::Plane(plane), bounds)
            }),
    );
    Some(TrimmedShape {
        edges: edges.into(),
        faces: faces.into(),
        ..TrimmedShape::default()
    })
}

fn outside_of(surface: Revolution) -> Support {
    Support::Revolution {
        surface,
        sense: true,
    }
}

fn face(support: Support, bounds: Bounds) -> TrimmedFace {
    TrimmedFace {
        support,
        loops: Vec::new(),
        inner_vertices: Vec::new(),
        bounds,
        attributes: 0,
        labels: labels(),
    }
}

fn one_face(support: Support, bounds: Bounds) -> TrimmedShape {
    TrimmedShape {
        faces: vec![face(support, bounds)].into(),
        ..TrimmedShape::default()
    }
}

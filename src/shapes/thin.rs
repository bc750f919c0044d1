//! The BReps of primitives that have no volume: sheets, wires and points.

use std::sync::Arc;

use super::Polygon;
use crate::brep::{Brep, FaceStyle, Mark, Segment, Soup, SoupFacet, VOID, WireStyle};
use crate::geometry::{Curve, Mesh, direction_at};
use crate::kernel::{self, Csg, CsgNode, Geometry, KernelError, Leaf, Operator, Paint};
use crate::math::{Affine, Plane, Vec3, triangulate};

pub fn point(at: Vec3) -> Brep {
    Brep::assemble(Soup {
        points: vec![at],
        marks: vec![Mark {
            point: 0,
            tags: Vec::new(),
        }],
        ..Soup::default()
    })
}

pub fn polyline(points: &[Vec3]) -> Result<Brep, KernelError> {
    let segment = |end| Segment {
        ends: [end - 1, end],
        style: 0,
        kept: true,
    };
    cut_against_itself(Soup {
        points: points.to_vec(),
        segments: (1..points.len() as u32).map(segment).collect(),
        wire_styles: vec![WireStyle {
            curve: Curve::Straight,
            tags: Vec::new(),
        }],
        ..Soup::default()
    })
}

pub fn polygon(polygon: &Polygon) -> Brep {
    Brep::assemble(profile(polygon.corners().to_vec()))
}

/// Its corners are those of the foot of a cylinder with as many segments.
pub fn disc(radius: f64, segments: u32) -> Brep {
    let corner = |step: u32| (direction_at(step.into(), segments.into()) * radius).extend(0.0);
    let curve = Curve::Circle(Affine::from_scale(Vec3::splat(radius)));
    Brep::assemble(Soup {
        segments: loop_of(segments)
            .map(|ends| Segment {
                ends,
                style: 0,
                kept: false,
            })
            .collect(),
        wire_styles: vec![WireStyle {
            curve,
            tags: Vec::new(),
        }],
        ..profile((0..segments).map(corner).collect())
    })
}

/// The convex facets of a mesh that need not be closed, wind one way or keep clear of itself.
pub fn sheet(mesh: &Mesh) -> Result<Brep, KernelError> {
    let mut soup = Soup {
        points: mesh.points.clone(),
        face_styles: vec![FaceStyle::default()],
        ..Soup::default()
    };
    for (corners, facet) in mesh.polygons.iter().zip(&mesh.facets) {
        soup.triangles.extend(
            corners[1..]
                .windows(2)
                .map(|pair| [corners[0], pair[0], pair[1]]),
        );
        soup.triangle_facets
            .resize(soup.triangles.len(), soup.facets.len() as u32);
        soup.facets.push(SoupFacet {
            plane: facet.plane,
            style: 0,
            fills: [VOID; 2],
        });
    }
    cut_against_itself(soup)
}

fn loop_of(count: u32) -> impl Iterator<Item = [u32; 2]> {
    (0..count).map(move |corner| [corner, (corner + 1) % count])
}

/// `points` go counter-clockwise round it.
fn profile(points: Vec<Vec3>) -> Soup {
    let mut triangles = Vec::new();
    triangulate(
        &points,
        Vec3::Z,
        &loop_of(points.len() as u32).collect::<Vec<_>>(),
        &[],
        &[],
        &mut triangles,
    );
    Soup {
        points,
        triangle_facets: vec![0; triangles.len()],
        triangles,
        facets: vec![SoupFacet {
            plane: Plane {
                normal: Vec3::Z,
                offset: 0.0,
            },
            style: 0,
            fills: [VOID; 2],
        }],
        face_styles: vec![FaceStyle::default()],
        ..Soup::default()
    }
}

/// Makes a complex of parts that may cross and overlap.
pub fn cut_against_itself(soup: Soup) -> Result<Brep, KernelError> {
    let geometry = Geometry::Brep(Arc::new(Brep::assemble(soup)));
    let leaf = CsgNode::Leaf(Leaf {
        geometry,
        placement: Affine::IDENTITY,
        paint: Paint::default(),
    });
    Ok(kernel::evaluate(
        &Csg {
            nodes: vec![leaf, CsgNode::Operation(Operator::Union, vec![0])],
        },
        None,
    )?
    .0)
}

//! Meshes of revolution.
//!
//! Each plane comes from the angles and the generatrix's own lines, never from a facet's corners,
//! so it is good to the last few bits however small the facet is.

use crate::geometry::{Mesh, MeshFacet, Surface, direction_at};
use crate::math::{Plane, Vec2, Vec3};

/// A segment of a generatrix, in the half-plane of (radius, height). The solid is on its left.
#[derive(Clone, Copy)]
pub struct GeneratrixSegment {
    pub start: Vec2,
    pub end: Vec2,
    /// Of unit length, pointing out of the solid.
    pub normal: Vec2,
    /// `normal · start`.
    pub offset: f64,
}

/// The polyline that is revolved. An end that is neither on the axis nor joined to the other gets a
/// cap.
pub struct GeneratrixPolyline {
    pub sides: Vec<GeneratrixSegment>,
    pub surface: Surface,
    /// Whether caps are facets of `surface` rather than flat faces.
    pub has_curved_caps: bool,
    pub convex: bool,
}

/// The points that one corner of the generatrix becomes: one on the axis, else one for each
/// segment.
#[derive(Clone, Copy)]
struct VertexRing {
    first: u32,
    count: u32,
}

impl VertexRing {
    fn add(mesh: &mut Mesh, corner: Vec2, radials: &[Vec2]) -> Self {
        let radials = if corner.x == 0.0 {
            &radials[..1]
        } else {
            radials
        };
        let first = mesh.points.len() as u32;
        mesh.points.extend(
            radials
                .iter()
                .map(|radial| (*radial * corner.x).extend(corner.y)),
        );
        Self {
            first,
            count: radials.len() as u32,
        }
    }

    fn at(self, radial: u32) -> u32 {
        self.first + if radial < self.count { radial } else { 0 }
    }

    fn corners(self) -> std::ops::Range<u32> {
        self.first..self.first + self.count
    }
}

/// Revolves `generatrix` about the z axis in `segments` steps, starting on +x.
pub fn revolve(generatrix: GeneratrixPolyline, segments: u32) -> Mesh {
    let steps = u64::from(segments);
    let radials: Vec<Vec2> = (0..steps).map(|step| direction_at(step, steps)).collect();
    let middles: Vec<Vec2> = (0..steps)
        .map(|step| direction_at(2 * step + 1, 2 * steps))
        .collect();
    let sides = &generatrix.sides;
    let (start, end) = (sides[0].start, sides[sides.len() - 1].end);

    let mut mesh = Mesh {
        surfaces: vec![generatrix.surface],
        convex: generatrix.convex,
        ..Mesh::default()
    };
    mesh.points.reserve((sides.len() + 1) * radials.len());
    mesh.facets.reserve(sides.len() * radials.len() + 2);
    let mut rings: Vec<VertexRing> = sides
        .iter()
        .map(|segment| VertexRing::add(&mut mesh, segment.start, &radials))
        .collect();
    rings.push(if start == end {
        rings[0]
    } else {
        VertexRing::add(&mut mesh, end, &radials)
    });
    for (segment, pair) in sides.iter().zip(rings.windows(2)) {
        add_band(&mut mesh, segment, [pair[0], pair[1]], &middles);
    }
    for (corner, ring, upwards) in [(start, rings[0], false), (end, rings[sides.len()], true)] {
        if start != end && ring.count > 1 {
            add_cap(
                &mut mesh,
                ring,
                corner.y,
                upwards,
                generatrix.has_curved_caps,
            );
        }
    }
    mesh
}

fn add_band(
    mesh: &mut Mesh,
    segment: &GeneratrixSegment,
    [from, to]: [VertexRing; 2],
    middles: &[Vec2],
) {
    // At mid-segment, a facet is nearer the axis than the generatrix by this factor.
    let inset = middles[0].x;
    let leaning = Vec2::new(segment.normal.x, segment.normal.y * inset);
    let length = leaning.length();
    let (normal, offset) = (leaning / length, segment.offset * (inset / length));
    for (radial, middle) in (0..).zip(middles) {
        let corners = [
            from.at(radial),
            from.at(radial + 1),
            to.at(radial + 1),
            to.at(radial),
        ];
        let distinct = &corners[usize::from(from.count == 1)..4 - usize::from(to.count == 1)];
        mesh.polygons.push(distinct.iter().copied());
        let plane = Plane {
            normal: (*middle * normal.x).extend(normal.y) + 0.0,
            offset,
        };
        mesh.facets.push(MeshFacet { plane, surface: 0 });
    }
}

fn add_cap(mesh: &mut Mesh, ring: VertexRing, height: f64, upwards: bool, is_curved: bool) {
    if !is_curved && mesh.surfaces.last() != Some(&Surface::Plane) {
        mesh.surfaces.push(Surface::Plane);
    }
    let mut plane = Plane {
        normal: Vec3::Z,
        offset: height,
    };
    if upwards {
        mesh.polygons.push(ring.corners());
    } else {
        mesh.polygons.push(ring.corners().rev());
        plane = plane.flipped();
    }
    mesh.facets.push(MeshFacet {
        plane,
        surface: mesh.surfaces.len() as u32 - 1,
    });
}

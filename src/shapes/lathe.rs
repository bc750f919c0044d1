//! Meshes of revolution.
//!
//! Each plane comes from the angles and the outline's own lines, never from a facet's corners, so it is
//! good to the last few bits however small the facet is.

use crate::geometry::{Mesh, MeshFacet, Surface, direction_at};
use crate::math::{Plane, Vec2, Vec3};

/// A straight piece of an outline in the half-plane of (radius, height). The solid is on its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub start: Vec2,
    pub end: Vec2,
    /// Of unit length, pointing out of the solid.
    pub normal: Vec2,
    /// `normal · start`.
    pub offset: f64,
}

/// An outline's sides, end to end. An end that is neither on the axis nor joined to the other gets a cap.
pub struct Outline {
    pub sides: Vec<Side>,
    pub surface: Surface,
    /// Whether caps are facets of `surface` rather than flat faces.
    pub round_caps: bool,
    pub convex: bool,
}

/// The points that one corner of the outline becomes: one on the axis, else one for each segment.
#[derive(Clone, Copy)]
struct Ring {
    first: u32,
    count: u32,
}

impl Ring {
    fn add(mesh: &mut Mesh, corner: Vec2, spokes: &[Vec2]) -> Self {
        let spokes = if corner.x == 0.0 {
            &spokes[..1]
        } else {
            spokes
        };
        let first = mesh.points.len() as u32;
        mesh.points.extend(
            spokes
                .iter()
                .map(|spoke| (*spoke * corner.x).extend(corner.y)),
        );
        Self {
            first,
            count: spokes.len() as u32,
        }
    }

    fn at(self, spoke: u32) -> u32 {
        self.first + if spoke < self.count { spoke } else { 0 }
    }

    fn corners(self) -> std::ops::Range<u32> {
        self.first..self.first + self.count
    }
}

/// Turns `outline` round the z axis in `segments` steps, starting on +x.
pub fn revolve(outline: Outline, segments: u32) -> Mesh {
    let steps = u64::from(segments);
    let spokes: Vec<Vec2> = (0..steps).map(|step| direction_at(step, steps)).collect();
    let middles: Vec<Vec2> = (0..steps)
        .map(|step| direction_at(2 * step + 1, 2 * steps))
        .collect();
    let sides = &outline.sides;
    let (start, end) = (sides[0].start, sides[sides.len() - 1].end);

    let mut mesh = Mesh {
        surfaces: vec![outline.surface],
        convex: outline.convex,
        ..Mesh::default()
    };
    mesh.points.reserve((sides.len() + 1) * spokes.len());
    mesh.facets.reserve(sides.len() * spokes.len() + 2);
    let mut rings: Vec<Ring> = sides
        .iter()
        .map(|side| Ring::add(&mut mesh, side.start, &spokes))
        .collect();
    rings.push(if start == end {
        rings[0]
    } else {
        Ring::add(&mut mesh, end, &spokes)
    });
    for (side, pair) in sides.iter().zip(rings.windows(2)) {
        add_band(&mut mesh, side, [pair[0], pair[1]], &middles);
    }
    for (corner, ring, upwards) in [(start, rings[0], false), (end, rings[sides.len()], true)] {
        if start != end && ring.count > 1 {
            add_cap(&mut mesh, ring, corner.y, upwards, outline.round_caps);
        }
    }
    mesh
}

fn add_band(mesh: &mut Mesh, side: &Side, [from, to]: [Ring; 2], middles: &[Vec2]) {
    // Midway between two spokes, the facets are nearer the axis than the outline by this factor.
    let inset = middles[0].x;
    let leaning = Vec2::new(side.normal.x, side.normal.y * inset);
    let length = leaning.length();
    let (normal, offset) = (leaning / length, side.offset * (inset / length));
    for (spoke, middle) in (0..).zip(middles) {
        let corners = [
            from.at(spoke),
            from.at(spoke + 1),
            to.at(spoke + 1),
            to.at(spoke),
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

fn add_cap(mesh: &mut Mesh, ring: Ring, height: f64, upwards: bool, round: bool) {
    if !round && mesh.surfaces.last() != Some(&Surface::Flat) {
        mesh.surfaces.push(Surface::Flat);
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

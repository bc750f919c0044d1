//! The meshes of spheres, cones and tori, each in its own frame.

use super::Tessellation;
use super::revolution::{GeneratrixPolyline, GeneratrixSegment, revolve};
use crate::geometry::{Mesh, Surface, direction_at};
use crate::math::Vec2;

/// A solid of revolution about the z axis.
#[derive(Clone, Copy, Debug)]
pub enum RevolvedSolid {
    Sphere { radius: f64 },
    Cone { radii: [f64; 2], heights: [f64; 2] },
    Torus { major: f64, minor: f64 },
}

/// How many segments a curved solid has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SegmentCounts {
    /// Around the z axis.
    pub around: u32,
    /// Around the tube of a torus.
    pub tube: u32,
}

impl RevolvedSolid {
    pub fn surface(&self) -> Surface {
        match *self {
            Self::Sphere { radius } => Surface::sphere(radius),
            Self::Cone { radii, heights } => Surface::cone(radii, heights),
            Self::Torus { major, minor } => Surface::torus(major, minor),
        }
    }

    /// The greatest distance from the axis.
    pub fn radius(&self) -> f64 {
        match *self {
            Self::Sphere { radius } => radius,
            Self::Cone { radii, .. } => radii[0].max(radii[1]),
            Self::Torus { major, minor } => major + minor,
        }
    }

    /// About how many facets [`Self::mesh`] gives.
    pub fn facet_count(&self, counts: SegmentCounts) -> u64 {
        let bands = match self {
            Self::Sphere { .. } => counts.around.div_ceil(2),
            Self::Cone { .. } => 1,
            Self::Torus { .. } => counts.tube,
        };
        u64::from(counts.around) * u64::from(bands)
    }

    pub fn mesh(&self, tessellation: Tessellation, counts: SegmentCounts) -> Mesh {
        let as_openscad = matches!(
            tessellation,
            Tessellation::OpenScad(_) | Tessellation::OpenScadFlat(_)
        );
        let sides = match *self {
            Self::Sphere { radius } if as_openscad => meridian_without_poles(radius, counts.around),
            Self::Sphere { radius } => meridian(radius, counts.around),
            Self::Cone { radii, heights } => vec![cone_generatrix(radii, heights)],
            Self::Torus { major, minor } => tube(major, minor, counts.tube),
        };
        let generatrix = GeneratrixPolyline {
            sides,
            surface: if matches!(tessellation, Tessellation::OpenScadFlat(_)) {
                Surface::Plane
            } else {
                self.surface()
            },
            has_curved_caps: matches!(self, Self::Sphere { .. }),
            convex: !matches!(self, Self::Torus { .. }),
        };
        revolve(generatrix, counts.around)
    }
}

fn cone_generatrix(radii: [f64; 2], heights: [f64; 2]) -> GeneratrixSegment {
    let [start, end] = [0, 1].map(|rim| Vec2::new(radii[rim], heights[rim]));
    let outward = Vec2::new(end.y - start.y, start.x - end.x);
    let normal = outward / libm::hypot(outward.x, outward.y);
    GeneratrixSegment {
        start,
        end,
        normal,
        offset: normal.dot(start),
    }
}

/// From pole to pole in an even number of bands, so that there is an equator for a cylinder to
/// meet.
fn meridian(radius: f64, segments: u32) -> Vec<GeneratrixSegment> {
    let bands = 2 * u64::from(segments.div_ceil(4));
    chords(0.0, radius, 4 * bands, 3 * bands, bands).collect()
}

/// OpenSCAD puts its rings in the midpoints of equal bands, which leaves a flat cap at each pole.
fn meridian_without_poles(radius: f64, segments: u32) -> Vec<GeneratrixSegment> {
    let rings = u64::from(segments.div_ceil(2));
    chords(0.0, radius, 4 * rings, 3 * rings + 1, rings - 1).collect()
}

/// The closed cross-section of a torus, starting at its innermost point and clipped at the axis.
fn tube(major: f64, minor: f64, segments: u32) -> Vec<GeneratrixSegment> {
    let segments = u64::from(segments);
    let clip = |segment: GeneratrixSegment| {
        // A corner within rounding of the axis is on it.
        let is_clear = |corner: Vec2| corner.x > 8.0 * f64::EPSILON * major;
        let on_axis = Vec2::new(0.0, segment.offset / segment.normal.y);
        let [start, end] = [segment.start, segment.end]
            .map(|corner| if is_clear(corner) { corner } else { on_axis });
        (is_clear(segment.start) || is_clear(segment.end)).then_some(GeneratrixSegment {
            start,
            end,
            ..segment
        })
    };
    let mut sides: Vec<GeneratrixSegment> = chords(
        major,
        minor,
        2 * segments,
        segments + segments % 2,
        segments,
    )
    .filter_map(clip)
    .collect();
    // A tube that only touches the axis does so at one point.
    let last = sides.len() - 1;
    if sides[0].start.distance(sides[last].end) <= 64.0 * f64::EPSILON * major {
        sides[0].start = sides[last].end;
    }
    sides
}

/// `count` chords of a circle centred at radius `center`. Each spans two of `steps` in a turn, and
/// the first starts at step `first`.
fn chords(
    center: f64,
    radius: f64,
    steps: u64,
    first: u64,
    count: u64,
) -> impl Iterator<Item = GeneratrixSegment> {
    let apothem = radius * direction_at(1, steps).x;
    let corner = move |step| Vec2::new(center, 0.0) + direction_at(step, steps) * radius;
    (0..count).map(move |chord| {
        let step = first + 2 * chord;
        let normal = direction_at(step + 1, steps);
        GeneratrixSegment {
            start: corner(step),
            end: corner(step + 2),
            normal,
            offset: apothem + normal.x * center,
        }
    })
}

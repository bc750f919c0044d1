//! The invariants of a BRep.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::radial::HalfEdge;
use super::{BATCH, Brep, Complex, RegionLabel};
use crate::math::resolution_of;

/// How far a corner may be from its plane, in resolutions. Welding moves it by a few.
const MAX_PLANE_DEVIATION: f64 = 1000.0;

/// A broken invariant of a [`Brep`], with the parts that break it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum BrepFault {
    #[error("{triangles} triangles have {labels} facet numbers")]
    FacetCountDiffers { triangles: usize, labels: usize },
    #[error("{part} {index} refers to something that does not exist")]
    IndexOutOfRange { part: &'static str, index: usize },
    #[error("point {point} is not finite")]
    PointNotFinite { point: usize },
    #[error("the plane of facet {facet} is not finite or has no unit normal")]
    PlaneMalformed { facet: usize },
    #[error("triangle {triangle} repeats a corner")]
    RepeatedCorner { triangle: usize },
    #[error("segment {segment} ends where it starts")]
    RepeatedEnd { segment: usize },
    #[error("a region's boundary is open at the edge from {from:?} to {to:?}")]
    OpenRegion { from: [f64; 3], to: [f64; 3] },
    #[error("the corner {corner:?} of triangle {triangle} is {distance:e} from its plane")]
    CornerOffPlane {
        triangle: usize,
        corner: [f64; 3],
        distance: f64,
    },
    #[error("triangle {triangle}, near {middle:?}, faces away from its plane's normal")]
    TriangleReversed { triangle: usize, middle: [f64; 3] },
    #[error("region {region} has a volume of {volume:e}")]
    VolumeNotPositive { region: usize, volume: f64 },
}

impl Brep {
    /// Reports the first invariant that is broken. It does not search for self-intersections.
    pub fn validate(&self) -> Result<(), BrepFault> {
        self.malformed.clone().map_or(Ok(()), Err)?;
        let (closed, geometry) = rayon::join(|| self.check_closed(), || self.validate_geometry());
        closed.and(geometry)
    }

    /// The invariants that do not concern adjacency.
    pub(super) fn validate_geometry(&self) -> Result<(), BrepFault> {
        // Volumes come last, as another thread may be finding them, and this one would wait.
        let (planes, volumes) = rayon::join(|| self.check_planes(), || self.check_volumes());
        planes.and(volumes)
    }

    /// Around each edge, every label must start as often as it ends.
    fn check_closed(&self) -> Result<(), BrepFault> {
        let (complex, cycles, faces) = (&self.complex, self.radial_cycles(), self.face_partition());
        let is_open = |&half_edge: &HalfEdge| {
            // Agreement with the next triangle is the cheap, usual case. A cycle that is only out
            // of order still has the same labels before its triangles as after them.
            !cycles.agrees_with_next(complex, half_edge) && {
                let [before, after] = [0, 1].map(|side| {
                    let mut labels: SmallVec<[RegionLabel; 8]> = cycles
                        .cycle_from(half_edge)
                        .map(|each| each.labels(complex)[side])
                        .collect();
                    labels.sort_unstable();
                    labels
                });
                before != after
            }
        };

        // An edge interior to a face has the same labels on both triangles, so only features can be
        // open. The least one is reported, so that the error does not depend on threads.
        faces
            .features
            .par_iter()
            .with_min_len(BATCH)
            .copied()
            .filter(is_open)
            .min()
            .map_or(Ok(()), |half_edge| {
                let [from, to] = half_edge
                    .ends(complex)
                    .map(|end| complex.points[end as usize].to_array());
                Err(BrepFault::OpenRegion { from, to })
            })
    }

    fn check_planes(&self) -> Result<(), BrepFault> {
        let resolution = resolution_of(&self.bounds());
        let error = |triangle| self.complex.check_plane(triangle, resolution).err();
        let triangles = (0..self.complex.triangles.len())
            .into_par_iter()
            .with_min_len(BATCH);
        triangles
            .filter(|&triangle| error(triangle).is_some())
            .min()
            .and_then(error)
            .map_or(Ok(()), Err)
    }

    fn check_volumes(&self) -> Result<(), BrepFault> {
        let volumes = self.volumes();
        require(volumes, |volume| volume.size() > 0.0).map_err(|region| {
            BrepFault::VolumeNotPositive {
                region,
                volume: volumes[region].size(),
            }
        })
    }
}

impl Complex {
    /// Checks that a triangle lies in its plane and faces along its normal, to within what a weld
    /// at `resolution` can change.
    #[inline]
    pub fn check_plane(&self, triangle: usize, resolution: f64) -> Result<(), BrepFault> {
        let (plane, [a, b, c]) = (self.facet_of(triangle).plane, self.corners_of(triangle));
        let margin = MAX_PLANE_DEVIATION * resolution;
        for corner in [a, b, c] {
            let distance = plane.distance(corner).abs();
            if distance > margin {
                return Err(BrepFault::CornerOffPlane {
                    triangle,
                    corner: corner.to_array(),
                    distance,
                });
            }
        }

        // A weld can flip a sliver. Moving a corner changes the doubled area by at most the
        // distance times the opposite edge, so only a more negative area is an error.
        let area = (b - a).cross(c - a).dot(plane.normal);
        if area < 0.0 && -area > margin * (a.distance(b) + a.distance(c)) {
            return Err(BrepFault::TriangleReversed {
                triangle,
                middle: self.centroid_of(triangle).to_array(),
            });
        }
        Ok(())
    }
}

/// The invariants of each part by itself. All other code here may rely on them.
pub fn check_parts(complex: &Complex) -> Result<(), BrepFault> {
    let (triangles, labels) = (complex.triangles.len(), complex.triangle_facets.len());
    if triangles != labels {
        return Err(BrepFault::FacetCountDiffers { triangles, labels });
    }
    check_indices(complex)?;
    require(&complex.points, |point| point.is_finite())
        .map_err(|point| BrepFault::PointNotFinite { point })?;
    require(&complex.facets, |facet| {
        facet.plane.normal.is_normalized() && facet.plane.offset.is_finite()
    })
    .map_err(|facet| BrepFault::PlaneMalformed { facet })?;
    require(&complex.triangles, |[a, b, c]| a != b && b != c && c != a)
        .map_err(|triangle| BrepFault::RepeatedCorner { triangle })?;
    require(&complex.segments, |segment| {
        segment.ends[0] != segment.ends[1]
    })
    .map_err(|segment| BrepFault::RepeatedEnd { segment })
}

fn check_indices(complex: &Complex) -> Result<(), BrepFault> {
    let error = |part| move |index| BrepFault::IndexOutOfRange { part, index };
    let below =
        |indices: &[u32], count: usize| indices.iter().all(|&index| (index as usize) < count);
    let point_count = complex.points.len();
    require(&complex.triangles, |corners| below(corners, point_count))
        .map_err(error("triangle"))?;
    require(&complex.triangle_facets, |&facet| {
        below(&[facet], complex.facets.len())
    })
    .map_err(error("triangle"))?;
    require(&complex.facets, |facet| {
        below(&[facet.attributes], complex.face_attributes.len())
            && below(
                &facet.labels.map(|label| label.0),
                complex.regions.len() + 1,
            )
    })
    .map_err(error("facet"))?;
    require(&complex.segments, |segment| {
        below(&segment.ends, point_count)
            && below(&[segment.attributes], complex.wire_attributes.len())
    })
    .map_err(error("segment"))?;
    require(&complex.isolated_vertices, |isolated| {
        below(&[isolated.point], point_count)
    })
    .map_err(error("mark"))
}

/// Fails with the index of the first item that does not pass.
fn require<T: Sync>(items: &[T], passes: impl Fn(&T) -> bool + Sync) -> Result<(), usize> {
    let first_failure = |(number, batch): (usize, &[T])| {
        batch
            .iter()
            .position(|item| !passes(item))
            .map(|index| number * BATCH + index)
    };
    items
        .par_chunks(BATCH)
        .enumerate()
        .find_map_first(first_failure)
        .map_or(Ok(()), Err)
}

//! The non-manifold cell complex: regions, faces, edges and vertices.
//!
//! A [`Brep`] is defined by its labelled triangles alone. Only faces and regions are computed
//! eagerly, as the labels must name regions. The rest is derived on first use, so a BRep that is
//! only an operand never pays for it.

mod adjacency;
pub mod api;
mod cells;
mod complex;
mod contents;
mod faces;
mod format;
mod locate;
mod measures;
mod radial;
mod regions;
mod shells;
mod skeleton;
#[cfg(test)]
mod tests;
mod topology;
pub mod trimmed;
mod validate;
mod volumes;

use std::fmt;
use std::sync::OnceLock;

pub use complex::{
    Complex, FaceAttributes, IsolatedVertex, LabelledFacet, Material, PointId, RegionAttributes,
    RegionLabel, Segment, Tags, VOID, WireAttributes,
};
pub use format::FormatError;
pub use locate::Location;
pub use measures::Measures;
pub use radial::{HalfEdge, RadialCycles};
pub use topology::{Coedge, EdgeId, FaceId, LoopId, Topology, VertexId};
pub use validate::BrepFault;

use self::adjacency::Adjacency;
use self::contents::RegionContents;
use self::faces::FacePartition;
use self::shells::Shells;
use self::volumes::VolumeIntegral;
use crate::math::{Bounds, Bvh, IdJagged, resolution_of};

/// Parallel loops hand out at least this many cheap items at once, so small shapes use one thread.
const BATCH: usize = 4096;

/// A closed point set, divided into regions, faces, edges and vertices.
///
/// Get one from [`Engine::evaluate`](crate::Engine::evaluate),
/// [`Engine::load`](crate::Engine::load) or [`Self::from_bytes`]. It never changes, and threads may
/// share it.
///
/// Its cells are handles that are cheap to copy: [`Region`](crate::Region), [`Face`](crate::Face),
/// [`Edge`](crate::Edge) and [`Vertex`](crate::Vertex). Each has `faces`, `edges` and `vertices`.
/// The first query of a kind builds its table; after that an answer takes time in proportion to its
/// length.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let manifest = folder.path().join("geomc.yaml");
/// # std::fs::write(&manifest, "{shapes: {cube: box(2)}, targets: {cube: [stl]}}").unwrap();
/// use geomc::{Brep, Engine, Location, Request};
///
/// let cube = Engine::default().evaluate(&Request::new(manifest), "cube").unwrap().brep;
/// assert_eq!((cube.faces().len(), cube.edges().len(), cube.vertices().len()), (6, 12, 8));
/// assert!(cube.vertices().all(|corner| corner.faces().len() == 3));
/// assert!(cube.faces().all(|side| side.faces().len() == 4 && side.area() == 4.0));
///
/// assert_eq!(cube.locate([1.0, 1.0, 1.0]), Location::Inside(0));
/// assert_eq!(cube.locate([1.0, 1.0, 2.0]), Location::On);
/// assert_eq!(Brep::from_bytes(&cube.to_bytes()).unwrap(), *cube);
/// ```
pub struct Brep {
    complex: Complex,
    /// The error that kept the complex from being assembled.
    malformed: Option<BrepFault>,
    /// Its simplices are known to meet only where they share points, which assembling does not
    /// check.
    is_resolved: bool,
    bounds: OnceLock<Bounds>,
    radial_cycles: OnceLock<RadialCycles>,
    faces: OnceLock<FacePartition>,
    shell_count: OnceLock<usize>,
    volumes: OnceLock<Vec<VolumeIntegral>>,
    bvh: OnceLock<Bvh>,
    topology: OnceLock<Topology>,
    /// `None` if it is `topology`.
    piece_topology: OnceLock<Option<Topology>>,
    adjacency: OnceLock<Adjacency>,
    face_faces: OnceLock<IdJagged<FaceId, FaceId>>,
    contents: OnceLock<RegionContents>,
}

impl Brep {
    /// Finds the regions of `complex`. Any complex is accepted; ask [`Self::validate`] before
    /// anything else.
    pub(crate) fn assemble(complex: Complex) -> Self {
        Self::assemble_with_origins(complex).0
    }

    /// Also returns, for each region, the label that it had in `complex`.
    pub(crate) fn assemble_with_origins(mut complex: Complex) -> (Self, Vec<RegionLabel>) {
        // The steps below index without checks, so a malformed complex is only stored for
        // `validate`.
        if let Err(error) = validate::check_parts(&complex) {
            let origins = (0..complex.regions.len() as u32)
                .map(RegionLabel::of_region)
                .collect();
            return (
                Self {
                    malformed: Some(error),
                    ..Self::of_regions(complex)
                },
                origins,
            );
        }

        // Order the triangles around each edge, merge them into faces, and link those into shells.
        let (cycles, bounds) =
            rayon::join(|| RadialCycles::find(&complex), || complex.bounds().into());
        let faces = FacePartition::find(&complex, &cycles);
        let shells = Shells::find(&complex, &cycles, &faces);

        // Give each connected volume a label of its own. That changes no cycle, face or shell, so
        // they stay cached.
        let origins = regions::relabel(&mut complex, &shells);
        let (cycles, faces, shell_count) = (cycles.into(), faces.into(), shells.count().into());
        (
            Self {
                bounds,
                radial_cycles: cycles,
                faces,
                shell_count,
                ..Self::of_regions(complex)
            },
            origins,
        )
    }

    /// A solid whose triangles are known to be one closed 2-manifold, which has nothing to
    /// assemble. Gives the complex back if anything else about it is not valid.
    pub(crate) fn of_one_shell(complex: Complex) -> Result<Self, Box<Complex>> {
        if validate::check_parts(&complex).is_err() {
            return Err(Box::new(complex));
        }
        let shape = Self {
            shell_count: 1.into(),
            ..Self::of_regions(complex)
        };
        if shape.validate_geometry().is_err() {
            return Err(Box::new(shape.complex));
        }
        debug_assert_eq!(shape.validate(), Ok(()));
        Ok(shape)
    }

    /// Each label of `complex` must be one region already, and `check_parts` must have passed
    /// unless `malformed` is then set.
    fn of_regions(complex: Complex) -> Self {
        Self {
            complex,
            malformed: None,
            is_resolved: false,
            bounds: OnceLock::new(),
            radial_cycles: OnceLock::new(),
            faces: OnceLock::new(),
            shell_count: OnceLock::new(),
            volumes: OnceLock::new(),
            bvh: OnceLock::new(),
            topology: OnceLock::new(),
            piece_topology: OnceLock::new(),
            adjacency: OnceLock::new(),
            face_faces: OnceLock::new(),
            contents: OnceLock::new(),
        }
    }

    /// Vouches that the shape does not intersect itself, as a result of the kernel cannot.
    pub(crate) fn into_resolved(self) -> Self {
        Self {
            is_resolved: true,
            ..self
        }
    }

    pub(crate) fn is_resolved(&self) -> bool {
        self.is_resolved
    }

    /// The underlying complex. Label `r + 1` is region `r`.
    pub(crate) fn complex(&self) -> &Complex {
        &self.complex
    }

    /// The bounding box, which is empty if the shape is.
    pub(crate) fn bounds(&self) -> Bounds {
        *self.bounds.get_or_init(|| self.complex.bounds())
    }

    /// The faces, edges and vertices, in terms of [`Self::complex`].
    pub(crate) fn topology(&self) -> &Topology {
        cached(&self.topology, || {
            Topology::with_faces(
                &self.complex,
                self.radial_cycles(),
                self.face_partition(),
                resolution_of(&self.bounds()),
            )
        })
    }

    /// The topology in which every face has one surface, and none meets itself in a crease. It has
    /// more faces only where a spline or a fitted plane is [in pieces](faces).
    pub(crate) fn piece_topology(&self) -> &Topology {
        let own = cached(&self.piece_topology, || {
            let has_pieces = self.complex.has_fitted_planes()
                || !faces::consecutive_pieces(&self.complex).is_empty();
            has_pieces.then(|| {
                Topology::find(
                    &self.complex,
                    self.radial_cycles(),
                    resolution_of(&self.bounds()),
                )
            })
        });
        own.as_ref().unwrap_or_else(|| self.topology())
    }

    fn adjacency(&self) -> &Adjacency {
        cached(&self.adjacency, || {
            Adjacency::find(&self.complex, self.topology())
        })
    }

    fn face_faces(&self) -> &IdJagged<FaceId, FaceId> {
        cached(&self.face_faces, || {
            self.adjacency().face_faces(self.topology())
        })
    }

    fn contents(&self) -> &RegionContents {
        cached(&self.contents, || RegionContents::find(self))
    }

    pub(crate) fn radial_cycles(&self) -> &RadialCycles {
        cached(&self.radial_cycles, || RadialCycles::find(&self.complex))
    }

    fn face_partition(&self) -> &FacePartition {
        cached(&self.faces, || {
            FacePartition::find(&self.complex, self.radial_cycles())
        })
    }

    fn shells(&self) -> Shells {
        Shells::find(&self.complex, self.radial_cycles(), self.face_partition())
    }

    fn shell_count(&self) -> usize {
        *cached(&self.shell_count, || self.shells().count())
    }

    /// `None` for a complex that could not be assembled.
    pub(crate) fn region_volumes(&self) -> Option<Vec<f64>> {
        self.malformed
            .is_none()
            .then(|| self.volumes().iter().map(VolumeIntegral::size).collect())
    }

    /// The volume integrals of each region.
    fn volumes(&self) -> &[VolumeIntegral] {
        self.volumes.get_or_init(|| {
            let regions = |triangle| {
                self.complex
                    .facet_of(triangle)
                    .labels
                    .map(RegionLabel::region)
            };
            volumes::enclosed(&self.complex, self.complex.regions.len(), regions)
        })
    }
}

/// `get_or_init` for work that uses rayon. It holds no lock meanwhile, because a waiting worker
/// may steal a job that asks for the same value.
fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}

impl PartialEq for Brep {
    fn eq(&self, other: &Self) -> bool {
        self.complex == other.complex
    }
}

impl fmt::Debug for Brep {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Brep")
            .field("regions", &self.complex.regions.len())
            .field("triangles", &self.complex.triangles.len())
            .field("segments", &self.complex.segments.len())
            .field("marks", &self.complex.isolated_vertices.len())
            .finish_non_exhaustive()
    }
}

//! Tests on complexes that are built by hand, mostly from unit cubes.

mod cells;
mod format;
mod regions;
mod topology;
mod validate;

use rustc_hash::FxHashMap;

use super::*;
use crate::geometry::{Curve, Surface};
use crate::math::{Affine, Plane, Vec3};

/// Builds a complex, sharing points by their positions and facets by their values.
struct ComplexBuilder {
    complex: Complex,
    points: FxHashMap<[u64; 3], u32>,
}

impl ComplexBuilder {
    /// It has the labels 1 to 3 of the materials "m1" to "m3". Attributes 1 have the tag "t".
    fn new() -> Self {
        let material = |label| {
            Some(Material {
                name: format!("m{label}").into(),
                color: Some([label; 4]),
                density_bits: None,
            })
        };
        let tags = [vec![], vec!["t".into()]];
        let complex = Complex {
            regions: (1..=3)
                .map(|label| RegionAttributes {
                    material: material(label),
                })
                .collect(),
            face_attributes: tags
                .clone()
                .map(|tags| FaceAttributes {
                    surface: Surface::Plane,
                    material: None,
                    tags,
                })
                .into(),
            wire_attributes: tags
                .map(|tags| WireAttributes {
                    curve: Curve::Line,
                    tags,
                })
                .into(),
            ..Complex::default()
        };
        Self {
            complex,
            points: FxHashMap::default(),
        }
    }

    /// The cubes from the origin up to `size`, with a wall wherever the label changes.
    fn voxels(size: i32, label_of: impl Fn([i32; 3]) -> u32) -> Self {
        let label = |at: [i32; 3]| {
            if at.iter().all(|x| (0..size).contains(x)) {
                RegionLabel(label_of(at))
            } else {
                VOID
            }
        };
        let mut builder = Self::new();
        for at in lattice(size + 1) {
            for axis in 0..3 {
                let mut behind = at;
                behind[axis] -= 1;
                if label(behind) != label(at) {
                    builder.square(at, axis, [label(behind), label(at)], 0);
                }
            }
        }
        builder
    }

    fn cube(size: i32) -> Self {
        Self::voxels(size, |_| 1)
    }

    fn point(&mut self, at: [impl Into<f64>; 3]) -> u32 {
        let at = at.map(Into::into);
        *self.points.entry(at.map(f64::to_bits)).or_insert_with(|| {
            self.complex.points.push(Vec3::from_array(at));
            self.complex.points.len() as u32 - 1
        })
    }

    /// A unit square that faces up `axis`.
    fn square(&mut self, at: [i32; 3], axis: usize, labels: [RegionLabel; 2], attributes: u32) {
        let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[u, v]| {
            let mut corner = at;
            corner[(axis + 1) % 3] += u;
            corner[(axis + 2) % 3] += v;
            corner
        });
        self.triangle([a, b, c], labels, attributes);
        self.triangle([a, c, d], labels, attributes);
    }

    fn triangle(
        &mut self,
        corners: [[impl Into<f64>; 3]; 3],
        labels: [RegionLabel; 2],
        attributes: u32,
    ) {
        let corners = corners.map(|corner| self.point(corner));
        let [a, b, c] = corners.map(|corner| self.complex.points[corner as usize]);
        let facet = LabelledFacet {
            plane: Plane::through(a, (b - a).cross(c - a)),
            attributes,
            labels,
        };
        let number = self
            .complex
            .facets
            .iter()
            .position(|other| *other == facet)
            .unwrap_or_else(|| {
                self.complex.facets.push(facet);
                self.complex.facets.len() - 1
            });
        self.complex.triangles.push(corners);
        self.complex.triangle_facets.push(number as u32);
    }

    fn tetrahedron(&mut self, corners: [[f64; 3]; 4], labels: [RegionLabel; 2]) {
        for triangle in [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]] {
            self.triangle(triangle.map(|corner| corners[corner]), labels, 0);
        }
    }

    fn wire(mut self, path: &[[i32; 3]]) -> Self {
        for pair in path.windows(2) {
            let ends = [self.point(pair[0]), self.point(pair[1])];
            self.complex.segments.push(Segment {
                ends,
                attributes: 0,
                kept: true,
            });
        }
        self
    }

    fn isolated(mut self, at: [i32; 3]) -> Self {
        let point = self.point(at);
        self.complex.isolated_vertices.push(IsolatedVertex {
            point,
            tags: vec!["here".into()],
        });
        self
    }

    fn placed(mut self, placement: Affine) -> Self {
        self.complex
            .points
            .iter_mut()
            .for_each(|point| *point = placement.transform_point3(*point));
        self.complex
            .facets
            .iter_mut()
            .for_each(|facet| facet.plane = facet.plane.transformed(&placement));
        self
    }

    fn brep(self) -> Brep {
        let brep = Brep::assemble(self.complex);
        assert_eq!(brep.validate(), Ok(()));
        topology::check(&brep);
        brep
    }

    fn measures(self) -> Measures {
        self.brep().measures()
    }

    /// Regions, faces, edges and vertices.
    fn counts(self) -> [usize; 4] {
        counts(&self.measures())
    }
}

fn counts(measures: &Measures) -> [usize; 4] {
    [
        measures.regions,
        measures.faces,
        measures.edges,
        measures.vertices,
    ]
}

fn lattice(size: i32) -> impl Iterator<Item = [i32; 3]> {
    (0..size.pow(3)).map(move |index| [index % size, index / size % size, index / size / size])
}

fn random_motion(rng: &mut fastrand::Rng) -> Affine {
    let [axis, shift] = [(); 2].map(|()| Vec3::new(rng.f64(), rng.f64(), rng.f64()) - 0.5);
    Affine::from_translation(shift * 9.0)
        * Affine::from_axis_angle(axis.normalize(), rng.f64() * 6.0)
}

#[test]
fn a_brep_can_be_shared_between_threads() {
    let brep = Brep::from_bytes(&ComplexBuilder::cube(24).brep().to_bytes()).unwrap();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(8)
        .build()
        .unwrap();
    let (first, second) = pool.join(|| brep.measures(), || brep.measures());
    assert_eq!(first, second);
    assert_eq!(first, ComplexBuilder::cube(24).measures());
}

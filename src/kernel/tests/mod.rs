//! Models are trees here, so that a test reads like a manifest.

mod degenerate;
mod embedding;
mod memo;
mod mixed;
mod properties;
mod random;

use std::sync::Arc;

use super::{Attributes, Csg, CsgNode, Geometry, KernelError, Leaf, Operator, evaluate};
use crate::brep::{Brep, Material, Measures};
use crate::math::{Affine, Plane, Vec3};
use crate::shapes::{self, LeafGeometry, Polyhedron, Primitive, Tessellation};

#[derive(Clone, Debug)]
pub enum TestModel {
    Primitive(Primitive),
    Built(Arc<Brep>),
    Placed(Affine, Box<TestModel>),
    WithAttributes(Attributes, Box<TestModel>),
    Operation(Operator, Vec<TestModel>),
}

pub fn block(min: [f64; 3], max: [f64; 3]) -> TestModel {
    TestModel::Primitive(Primitive::Box {
        min: min.into(),
        max: max.into(),
    })
}

pub fn cone(radii: [f64; 2], heights: [f64; 2], segments: u32) -> TestModel {
    TestModel::Primitive(Primitive::Cone {
        radii,
        heights,
        tessellation: Tessellation::Segments(segments),
    })
}

pub fn ball(radius: f64, segments: u32) -> TestModel {
    TestModel::Primitive(Primitive::Sphere {
        radius,
        tessellation: Tessellation::Segments(segments),
    })
}

pub fn halfspace(normal: [f64; 3], offset: f64) -> TestModel {
    TestModel::Primitive(Primitive::Halfspace(Plane {
        normal: Vec3::from(normal).normalize(),
        offset,
    }))
}

pub fn polyhedron(points: &[[f64; 3]], faces: &[&[u32]]) -> TestModel {
    let (points, faces) = (
        points.iter().map(|&point| point.into()).collect(),
        faces.iter().map(|face| face.to_vec()).collect(),
    );
    TestModel::Primitive(Primitive::Polyhedron(Arc::new(
        Polyhedron::new(points, faces).unwrap(),
    )))
}

pub fn octahedron() -> TestModel {
    polyhedron(
        &[
            [1., 0., 0.],
            [0., 1., 0.],
            [-1., 0., 0.],
            [0., -1., 0.],
            [0., 0., 1.],
            [0., 0., -1.],
        ],
        &[
            &[0, 1, 4],
            &[1, 2, 4],
            &[2, 3, 4],
            &[3, 0, 4],
            &[1, 0, 5],
            &[2, 1, 5],
            &[3, 2, 5],
            &[0, 3, 5],
        ],
    )
}

pub fn apply(operator: Operator, operands: impl IntoIterator<Item = TestModel>) -> TestModel {
    TestModel::Operation(operator, operands.into_iter().collect())
}

impl std::ops::Add for TestModel {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        apply(Operator::Union, [self, other])
    }
}

impl std::ops::Sub for TestModel {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        apply(Operator::Difference, [self, other])
    }
}

impl std::ops::BitAnd for TestModel {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        apply(Operator::Intersection, [self, other])
    }
}

impl TestModel {
    pub fn placed(self, placement: Affine) -> Self {
        Self::Placed(placement, Box::new(self))
    }

    pub fn translated(self, by: [f64; 3]) -> Self {
        self.placed(Affine::from_translation(by.into()))
    }

    pub fn rotated(self, axis: [f64; 3], degrees: f64) -> Self {
        self.placed(Affine::from_axis_angle(
            Vec3::from(axis).normalize(),
            degrees.to_radians(),
        ))
    }

    pub fn made_of(self, name: &str) -> Self {
        let material = Some(Material {
            name: name.into(),
            color: None,
            density_bits: None,
        });
        Self::WithAttributes(
            Attributes {
                material,
                tags: Vec::new(),
            },
            Box::new(self),
        )
    }

    /// Evaluates the model to a BRep, for use as an operand.
    pub fn built(&self) -> Self {
        Self::Built(Arc::new(self.shape()))
    }

    pub fn csg(&self) -> Csg<Geometry> {
        let mut nodes = Vec::new();
        self.flatten(Affine::IDENTITY, &Attributes::default(), &mut nodes);
        shapes::tessellate(Csg { nodes }, shapes::Fidelity::new(0.01), &[], None).unwrap()
    }

    pub fn try_shape(&self) -> Result<Brep, KernelError> {
        evaluate(&self.csg(), None).map(|result| result.0)
    }

    pub fn shape(&self) -> Brep {
        self.try_shape().unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn measures(&self) -> Measures {
        self.shape().measures()
    }

    fn flatten(
        &self,
        placement: Affine,
        attributes: &Attributes,
        nodes: &mut Vec<CsgNode<LeafGeometry>>,
    ) -> u32 {
        let leaf = |geometry| {
            CsgNode::Leaf(Leaf {
                geometry,
                placement,
                attributes: attributes.clone(),
            })
        };
        let node = match self {
            Self::Primitive(primitive) => leaf(LeafGeometry::Primitive(primitive.clone())),
            // These models fix their facets, as the engine would tell from their graph.
            Self::Built(shape) => leaf(LeafGeometry::Fixed(shape.clone())),
            Self::Placed(inner, model) => {
                return model.flatten(placement * *inner, attributes, nodes);
            }
            Self::WithAttributes(inner, model) => {
                let material = attributes.material.clone().or(inner.material.clone());
                let tags = super::scene::union_of_tags([&attributes.tags, &inner.tags]);
                return model.flatten(placement, &Attributes { material, tags }, nodes);
            }
            Self::Operation(operator, operands) => CsgNode::Operation(
                *operator,
                operands
                    .iter()
                    .map(|it| it.flatten(placement, attributes, nodes))
                    .collect(),
            ),
        };
        nodes.push(node);
        nodes.len() as u32 - 1
    }
}

/// Regions, faces, edges and vertices.
pub fn counts(measures: &Measures) -> [usize; 4] {
    [
        measures.regions,
        measures.faces,
        measures.edges,
        measures.vertices,
    ]
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{what}: {actual}, expected {expected}"
    );
}

/// The seeds of a property. `GEOMC_SEEDS=FIRST..END` tries others.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let given = std::env::var("GEOMC_SEEDS").ok();
    let range = given.as_deref().and_then(|text| text.split_once(".."));
    range.map_or(0..count, |(first, end)| {
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// Checks every seed, and names those that fail.
pub fn for_seeds(count: u64, check: impl Fn(&mut fastrand::Rng) + std::panic::RefUnwindSafe) {
    let fails = |&seed: &u64| {
        std::panic::catch_unwind(|| check(&mut fastrand::Rng::with_seed(seed))).is_err()
    };
    let failed: Vec<u64> = seeds(count).filter(fails).collect();
    assert!(failed.is_empty(), "failed for the seeds {failed:?}");
}

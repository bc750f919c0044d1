use super::*;
use crate::brep::Material;
use crate::diagnostic::{Place, SourceFile};
use crate::math::{Plane, Vec3};

const CUBE: Primitive = Primitive::Box {
    min: Vec3::ZERO,
    max: Vec3::ONE,
};
const HALFSPACE: Primitive = Primitive::Halfspace(Plane {
    normal: Vec3::Z,
    offset: 0.0,
});

fn add(graph: &mut Graph, op: Op, operands: &[NodeId]) -> NodeId {
    graph.add(op, operands, Place::new(&SourceFile::new("test", ""), 0..0))
}

fn shift(x: f64) -> Op {
    Op::Transform(Affine::from_translation(Vec3::X * x))
}

fn row(graph: &mut Graph, primitive: Primitive, count: u64) -> NodeId {
    let leaf = add(graph, Op::Primitive(primitive), &[]);
    let members: Vec<_> = (0..count)
        .map(|index| add(graph, shift(index as f64), &[leaf]))
        .collect();
    add(graph, Op::Boolean(Operator::Union), &members)
}

/// The union of `node` and a transformed copy.
fn twice(graph: &mut Graph, node: NodeId, transform: Op) -> NodeId {
    let copy = add(graph, transform, &[node]);
    add(graph, Op::Boolean(Operator::Union), &[node, copy])
}

#[test]
fn transforms_apply_inside_out_and_the_outer_material_holds() {
    let material = |name: &str| Material {
        name: name.into(),
        color: None,
        density_bits: None,
    };
    let mut graph = Graph::default();
    let mut node = add(&mut graph, Op::Primitive(CUBE), &[]);
    let double = Op::Transform(Affine::from_scale(Vec3::splat(2.0)));
    for op in [
        Op::Material(material("inner")),
        shift(1.0),
        double,
        Op::Material(material("outer")),
    ] {
        node = add(&mut graph, op, &[node]);
    }
    let [CsgNode::Leaf(leaf)] = &flatten(&graph, Job::new(&graph, node, 0.1)).unwrap().nodes[..]
    else {
        panic!("not one leaf")
    };
    assert_eq!(leaf.placement.translation, Vec3::X * 2.0);
    assert_eq!(leaf.attributes.material, Some(material("outer")));
}

#[test]
fn a_long_chain_keeps_its_operands_in_order() {
    let mut graph = Graph::default();
    let cube = add(&mut graph, Op::Primitive(CUBE), &[]);
    let root = (0..100_000).fold(cube, |rest, _| {
        add(&mut graph, Op::Boolean(Operator::Difference), &[rest, cube])
    });
    let nodes = flatten(&graph, Job::new(&graph, root, 0.1)).unwrap().nodes;
    assert_eq!(nodes.len(), 200_001);
    assert!(
        matches!(&nodes[200_000], CsgNode::Operation(_, operands) if operands == &[199_998, 199_999])
    );
}

#[test]
fn only_a_large_shared_bounded_boolean_is_a_part() {
    let large = MIN_LEAVES_OF_A_PART;
    for (primitive, count, parts) in [
        (CUBE, large, 1),
        (CUBE, large - 1, 0),
        (HALFSPACE, large, 0),
    ] {
        let mut graph = Graph::default();
        let shared = row(&mut graph, primitive, count);
        let root = twice(&mut graph, shared, shift(0.5));
        assert_eq!(
            flatten(&graph, Job::new(&graph, root, 0.1))
                .unwrap()
                .parts
                .len(),
            parts
        );
    }
}

#[test]
fn uses_outside_the_root_do_not_count() {
    let mut graph = Graph::default();
    let shared = row(&mut graph, CUBE, MIN_LEAVES_OF_A_PART);
    twice(&mut graph, shared, shift(0.5));
    let root = add(&mut graph, shift(1.0), &[shared]);
    assert_eq!(
        flatten(&graph, Job::new(&graph, root, 0.1)).unwrap().parts,
        []
    );
}

#[test]
fn a_part_is_as_fine_as_its_largest_copy_needs() {
    let turn = Affine::from_axis_angle(Vec3::new(1.0, 2.0, 3.0).normalize(), 0.7);
    for (placement, tolerance) in [
        (turn, 0.1),
        (turn * Affine::from_scale(Vec3::new(1.0, -4.0, 2.0)), 0.025),
    ] {
        let mut graph = Graph::default();
        let shared = row(&mut graph, CUBE, MIN_LEAVES_OF_A_PART);
        let root = twice(&mut graph, shared, Op::Transform(placement));
        assert_eq!(
            flatten(&graph, Job::new(&graph, root, 0.1)).unwrap().parts,
            [Job::new(&graph, shared, tolerance)]
        );
    }
}

#[test]
fn endless_doubling_is_refused() {
    let mut graph = Graph::default();
    let cube = add(&mut graph, Op::Primitive(CUBE), &[]);
    let root = (0..100).fold(cube, |node, _| twice(&mut graph, node, shift(1.0)));
    assert_eq!(
        flatten(&graph, Job::new(&graph, root, 0.1)).err(),
        Some(FlattenError::TooManyOperations)
    );
}

#[test]
fn transforms_that_are_sound_alone_may_overflow_together() {
    for factor in [1e90, 1e-90] {
        let mut graph = Graph::default();
        let cube = add(&mut graph, Op::Primitive(CUBE), &[]);
        let scale = Op::Transform(Affine::from_scale(Vec3::splat(factor)));
        let root = (0..4).fold(cube, |node, _| add(&mut graph, scale.clone(), &[node]));
        assert_eq!(
            flatten(&graph, Job::new(&graph, root, 0.1)).err(),
            Some(FlattenError::PlacementOutOfRange)
        );
    }
}

#[test]
fn a_small_boolean_with_many_uses_is_a_part_only_if_its_facets_are_fixed() {
    let ball = |tessellation| Primitive::Sphere {
        radius: 1.0,
        tessellation,
    };
    let fixed = ball(crate::shapes::Tessellation::Segments(8));
    for (primitive, leaves, uses, parts) in [
        (fixed.clone(), 8, 4, 1),
        (fixed.clone(), 7, 4, 0),
        (fixed, 8, 3, 0),
        (ball(crate::shapes::Tessellation::ByTolerance), 8, 4, 0),
    ] {
        let mut graph = Graph::default();
        let shared = row(&mut graph, primitive, leaves);
        let copies: Vec<_> = (0..uses)
            .map(|copy| add(&mut graph, shift(20.0 * f64::from(copy)), &[shared]))
            .collect();
        let all = add(&mut graph, Op::Boolean(Operator::Union), &copies);
        let job = Job::new(&graph, all, 0.1);
        assert_eq!(flatten(&graph, job).unwrap().parts.len(), parts);
        let freed = flatten(&graph, job.ignoring_counts(&graph)).unwrap();
        assert!(freed.parts.is_empty());
    }
}

//! Laws that hold for every model. Evaluation validates, so each also checks validity.

use super::random::{Alignment, rigid_motion, solid};
use super::*;
use crate::brep::Location;

/// Takes tessellated operands, so that curved leaves have the same facets in every combination.
fn combined(operator: Operator, [first, second]: [&Csg; 2]) -> Measures {
    let shift = first.nodes.len() as u32;
    let shifted = second.nodes.iter().map(|node| match node {
        CsgNode::Operation(operator, operands) => {
            CsgNode::Operation(*operator, operands.iter().map(|it| it + shift).collect())
        }
        leaf => leaf.clone(),
    });
    let mut nodes: Vec<CsgNode> = first.nodes.iter().cloned().chain(shifted).collect();
    nodes.push(CsgNode::Operation(
        operator,
        vec![shift - 1, nodes.len() as u32 - 1],
    ));
    evaluate(&Csg { nodes }, None).unwrap().0.measures()
}

fn volumes_add_up(alignment: Alignment, prebuilt: bool) {
    for_seeds(60, |rng| {
        let motion = if rng.bool() {
            rigid_motion(rng)
        } else {
            Affine::IDENTITY
        };
        let [a, b] =
            [4, 3].map(|leaves| solid(rng, leaves, alignment, prebuilt).placed(motion).csg());
        let [first, second] = [&a, &b].map(|csg| evaluate(csg, None).unwrap().0.measures().volume);
        let [union, common, rest] = [
            Operator::Union,
            Operator::Intersection,
            Operator::Difference,
        ]
        .map(|operator| combined(operator, [&a, &b]).volume);
        assert_close(
            union + common,
            first + second,
            2e-7,
            "union and intersection",
        );
        assert_close(rest + common, first, 2e-7, "difference and intersection");
    });
}

#[test]
fn volumes_add_up_for_coincident_features() {
    volumes_add_up(Alignment::Exact, false);
}

#[test]
fn volumes_add_up_for_results_as_operands() {
    volumes_add_up(Alignment::Exact, true);
}

#[test]
fn volumes_add_up_where_gaps_straddle_the_resolution() {
    volumes_add_up(Alignment::Perturbed, false);
}

#[test]
fn volumes_add_up_for_results_with_such_gaps() {
    volumes_add_up(Alignment::Perturbed, true);
}

fn contains(csg: &Csg, point: Vec3, leaves: &[Option<Brep>]) -> bool {
    let mut values: Vec<bool> = Vec::new();
    for (node, leaf) in csg.nodes.iter().zip(leaves) {
        values.push(match (node, leaf) {
            (CsgNode::Operation(operator, operands), _) => {
                let [first, second] = [0, 1].map(|index| values[operands[index] as usize]);
                match operator {
                    Operator::Union => first || second,
                    Operator::Difference => first && !second,
                    _ => first && second,
                }
            }
            (_, leaf) => matches!(leaf.as_ref().unwrap().locate(point), Location::Inside(_)),
        });
    }
    values.pop().unwrap()
}

#[test]
fn point_membership_matches_the_expression() {
    for_seeds(60, |rng| {
        let csg = solid(rng, 8, Alignment::Exact, false).csg();
        let shape = evaluate(&csg, None).unwrap().0;
        let alone = |node: &CsgNode| {
            matches!(node, CsgNode::Leaf(_)).then(|| {
                evaluate(
                    &Csg {
                        nodes: vec![node.clone()],
                    },
                    None,
                )
                .unwrap()
                .0
            })
        };
        let leaves: Vec<Option<Brep>> = csg.nodes.iter().map(alone).collect();
        for _ in 0..200 {
            let point = Vec3::new(rng.f64(), rng.f64(), rng.f64()) * 4.0 - 2.0;
            assert_eq!(
                matches!(shape.locate(point), Location::Inside(_)),
                contains(&csg, point, &leaves),
                "at {point}"
            );
        }
    });
}

fn keeps_its_counts_when_moved(prebuilt: bool) {
    for_seeds(100, |rng| {
        let model = solid(rng, 6, Alignment::Exact, prebuilt);
        let (before, after) = (model.measures(), model.placed(rigid_motion(rng)).measures());
        assert_eq!(
            (counts(&after), after.genus),
            (counts(&before), before.genus)
        );
        assert_close(after.area, before.area, 1e-9, "area");
    });
}

#[test]
fn a_rigid_motion_changes_no_count() {
    keeps_its_counts_when_moved(false);
}

#[test]
fn a_rigid_motion_of_built_operands_changes_no_count() {
    keeps_its_counts_when_moved(true);
}

#[test]
fn one_thread_and_eight_give_the_same_bytes() {
    let pools = [1, 8].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    });
    for seed in seeds(3) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let cluster = |index: i32| {
            solid(rng, 4, Alignment::Exact, false)
                .translated([index % 4, index / 4 % 4, index / 16].map(|it| f64::from(2 * it)))
        };
        let model =
            apply(Operator::Union, (0..64).map(cluster).collect::<Vec<_>>()) - ball(4.0, 128);
        assert!(
            pools[0].install(|| model.shape().to_bytes())
                == pools[1].install(|| model.shape().to_bytes())
        );
    }
}

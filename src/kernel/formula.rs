//! Boolean expressions over bodies, in postfix form so that depth costs no stack.

use smallvec::SmallVec;

/// A set of the eight octants around a point. Bit `i` of an octant's index says that it is in front
/// of plane `i`.
pub type Octants = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PostfixOp {
    /// The next body, or its complement.
    Body { complement: bool },
    /// Of this many values from the stack.
    Intersection(u32),
    /// Of this many values from the stack.
    Union(u32),
    /// Ends the expression of the member with this number.
    Member(u32),
}

/// One expression for each member of an arrangement. A sheet is a member of one body.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BooleanExpression {
    pub ops: Vec<PostfixOp>,
    /// The members that contain all the space in question, and so need no expression.
    pub full_members: Vec<u32>,
}

/// The octants around a point that a member contains.
pub struct MemberValue {
    pub member: u32,
    pub octants: Octants,
}

impl BooleanExpression {
    /// Folds constants for a box in which some bodies are known to be present or absent throughout.
    /// Also gives the positions of the bodies that still matter.
    pub fn localised(&self, known: &[Option<bool>]) -> (Self, Vec<u32>) {
        /// A constant, or else where the subexpression begins in the output.
        struct Subexpression {
            value: Option<bool>,
            first_op: usize,
            first_body: usize,
        }
        let mut local = Self {
            ops: Vec::new(),
            full_members: self.full_members.clone(),
        };
        let mut bodies = Vec::new();
        let mut stack: SmallVec<[Subexpression; 16]> = SmallVec::new();
        let mut known = (0..).zip(known);
        for &op in &self.ops {
            let mut operand = Subexpression {
                value: None,
                first_op: local.ops.len(),
                first_body: bodies.len(),
            };
            match op {
                PostfixOp::Body { complement } => match known.next() {
                    Some((body, None)) => {
                        local.ops.push(op);
                        bodies.push(body);
                    }
                    state => {
                        operand.value = Some(matches!(state, Some((_, Some(true)))) != complement)
                    }
                },
                PostfixOp::Intersection(count) | PostfixOp::Union(count) => {
                    // The absorbing value: true for a union, false for an intersection.
                    let absorbing = matches!(op, PostfixOp::Union(_));
                    let operands = &stack[stack.len() - count as usize..];
                    if let Some(first) = operands.first() {
                        operand = Subexpression {
                            value: None,
                            ..*first
                        };
                    }
                    let unknown = operands.iter().filter(|it| it.value.is_none()).count() as u32;
                    // An absorbing operand erases the output of them all. Identity operands wrote
                    // none, and one unknown operand alone needs no operator.
                    if operands.iter().any(|it| it.value == Some(absorbing)) {
                        local.ops.truncate(operand.first_op);
                        bodies.truncate(operand.first_body);
                        operand.value = Some(absorbing);
                    } else if unknown == 0 {
                        operand.value = Some(!absorbing);
                    } else if unknown > 1 {
                        local.ops.push(if absorbing {
                            PostfixOp::Union(unknown)
                        } else {
                            PostfixOp::Intersection(unknown)
                        });
                    }
                    stack.truncate(stack.len() - count as usize);
                }
                PostfixOp::Member(member) => {
                    // A constant member needs no expression.
                    match stack.pop().and_then(|it| it.value) {
                        None => local.ops.push(op),
                        Some(true) => local.full_members.push(member),
                        Some(false) => {}
                    }
                    continue;
                }
            }
            stack.push(operand);
        }
        (local, bodies)
    }

    /// The value of each member that has an expression, given that of each body.
    pub fn evaluate(
        &self,
        bodies: &[Octants],
        stack: &mut Vec<Octants>,
        members: &mut Vec<MemberValue>,
    ) {
        if stack.len() < self.ops.len() {
            stack.resize(self.ops.len(), 0);
        }
        let (mut depth, mut next_body) = (0, 0);
        members.clear();
        for &op in &self.ops {
            let value = match op {
                PostfixOp::Body { complement } => {
                    next_body += 1;
                    // Negating 1 gives all ones, so this complements without a branch.
                    bodies[next_body - 1] ^ u8::from(complement).wrapping_neg()
                }
                PostfixOp::Intersection(count) | PostfixOp::Union(count) => {
                    // De Morgan's law makes one loop of both.
                    let flip = u8::from(matches!(op, PostfixOp::Intersection(_))).wrapping_neg();
                    depth -= count as usize;
                    stack[depth..][..count as usize]
                        .iter()
                        .fold(0, |any, value| any | (value ^ flip))
                        ^ flip
                }
                PostfixOp::Member(member) => {
                    depth -= 1;
                    members.push(MemberValue {
                        member,
                        octants: stack[depth],
                    });
                    continue;
                }
            };
            stack[depth] = value;
            depth += 1;
        }
    }

    /// For each body, whether it is complemented, and an id shared by the bodies that it is
    /// directly united with.
    pub fn bodies(&self) -> Vec<(bool, Option<u32>)> {
        let mut bodies: Vec<(bool, Option<u32>)> = Vec::new();
        let mut stack: Vec<Option<usize>> = Vec::new();
        for (position, &op) in (0..).zip(&self.ops) {
            match op {
                PostfixOp::Body { complement } => {
                    stack.push(Some(bodies.len()));
                    bodies.push((complement, None));
                }
                PostfixOp::Intersection(count) | PostfixOp::Union(count) => {
                    // By De Morgan's law, an intersection of complements also unites its bodies.
                    for body in stack.drain(stack.len() - count as usize..).flatten() {
                        bodies[body].1 = (bodies[body].0
                            == matches!(op, PostfixOp::Intersection(_)))
                        .then_some(position);
                    }
                    stack.push(None);
                }
                PostfixOp::Member(_) => stack.clear(),
            }
        }
        bodies
    }

    /// The bodies that make the boundary between two octants: their own value differs across it,
    /// and so does that of every expression above them. A subtracted body counts only where no
    /// other makes its member's boundary. Localising does not change the answer.
    pub fn boundary_bodies(&self, bodies: &[Octants], octants: [usize; 2]) -> SmallVec<[usize; 4]> {
        let differs = |value: Octants| (value >> octants[0] ^ value >> octants[1]) & 1 == 1;
        let mut found: SmallVec<[(usize, bool); 4]> = SmallVec::new();
        let mut bounding = SmallVec::new();
        // Each operand's value, and where its bodies start in `found`.
        let mut stack: SmallVec<[(Octants, usize); 16]> = SmallVec::new();
        let mut bodies = bodies.iter().enumerate();
        for &op in &self.ops {
            let (value, start) = match op {
                PostfixOp::Body { complement } => {
                    let Some((body, &value)) = bodies.next() else {
                        break;
                    };
                    found.push((body, complement));
                    (if complement { !value } else { value }, found.len() - 1)
                }
                PostfixOp::Intersection(count) | PostfixOp::Union(count) => {
                    let all = matches!(op, PostfixOp::Intersection(_));
                    let operands = stack.drain(stack.len() - count as usize..);
                    operands.fold((if all { Octants::MAX } else { 0 }, found.len()), |a, b| {
                        (if all { a.0 & b.0 } else { a.0 | b.0 }, a.1.min(b.1))
                    })
                }
                PostfixOp::Member(_) => {
                    let only_complements = found.iter().all(|body| body.1);
                    bounding.extend(
                        found
                            .drain(..)
                            .filter(|body| only_complements || !body.1)
                            .map(|body| body.0),
                    );
                    continue;
                }
            };
            // A subexpression that is equal on both sides hides every body below it.
            if !differs(value) {
                found.truncate(start);
            }
            stack.push((value, start));
        }
        bounding
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// (a or b) and not c
    fn expression() -> BooleanExpression {
        let [body, outside] = [false, true].map(|complement| PostfixOp::Body { complement });
        BooleanExpression {
            ops: vec![
                body,
                body,
                PostfixOp::Union(2),
                outside,
                PostfixOp::Intersection(2),
                PostfixOp::Member(7),
            ],
            full_members: vec![],
        }
    }

    fn value(expression: &BooleanExpression, bodies: &[Octants]) -> Octants {
        let mut members = Vec::new();
        expression.evaluate(bodies, &mut Vec::new(), &mut members);
        members.first().map_or(
            if expression.full_members == [7] {
                0xff
            } else {
                0
            },
            |member| member.octants,
        )
    }

    #[test]
    fn localising_keeps_the_value_and_the_bounding_bodies() {
        for choice in 0..27 {
            let known = [1, 3, 9].map(|digit| [None, Some(false), Some(true)][choice / digit % 3]);
            let bodies = [0, 1, 2].map(|body| {
                known[body].map_or([0xaa, 0xcc, 0xf0][body], |full| u8::from(full) * 0xff)
            });
            let (local, kept) = expression().localised(&known);
            let kept_bodies: Vec<_> = kept.iter().map(|&body| bodies[body as usize]).collect();
            assert_eq!(value(&local, &kept_bodies), value(&expression(), &bodies));
            for pair in [[0, 1], [0, 2], [1, 5], [2, 3]] {
                let found = local
                    .boundary_bodies(&kept_bodies, pair)
                    .into_iter()
                    .map(|body| kept[body] as usize);
                assert!(found.eq(expression().boundary_bodies(&bodies, pair)));
            }
        }
    }

    #[test]
    fn a_full_subtrahend_leaves_nothing() {
        assert_eq!(
            expression().localised(&[None, None, Some(true)]),
            (BooleanExpression::default(), vec![])
        );
    }
}

//! Boolean expressions over bodies, in postfix form so that depth costs no stack.

use smallvec::SmallVec;

/// A set of the eight octants round a point. Bit `i` of an octant's index says that it is in front of plane `i`.
pub type Octants = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// The next body, or all that is outside it.
    Body {
        complement: bool,
    },
    All(u32),
    Any(u32),
    /// Ends the expression of the member with this number.
    Member(u32),
}

/// One expression for each member of an arrangement. A sheet is a member of one body.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula {
    pub tokens: Vec<Token>,
    /// The members that hold all the space in question, and so need no expression.
    pub filled: Vec<u32>,
}

/// A member's value round a point.
pub struct MemberValue {
    pub member: u32,
    pub octants: Octants,
}

impl Formula {
    /// Simplifies for a place where some bodies are known to be present or absent throughout.
    /// Also gives the positions of the bodies that still matter.
    pub fn localised(&self, known: &[Option<bool>]) -> (Self, Vec<u32>) {
        struct Operand {
            value: Option<bool>,
            first_token: usize,
            first_body: usize,
        }
        let mut local = Self {
            tokens: Vec::new(),
            filled: self.filled.clone(),
        };
        let mut bodies = Vec::new();
        let mut stack: SmallVec<[Operand; 16]> = SmallVec::new();
        let mut known = (0..).zip(known);
        for &token in &self.tokens {
            let mut operand = Operand {
                value: None,
                first_token: local.tokens.len(),
                first_body: bodies.len(),
            };
            match token {
                Token::Body { complement } => match known.next() {
                    Some((body, None)) => {
                        local.tokens.push(token);
                        bodies.push(body);
                    }
                    state => {
                        operand.value = Some(matches!(state, Some((_, Some(true)))) != complement)
                    }
                },
                Token::All(count) | Token::Any(count) => {
                    let decisive = matches!(token, Token::Any(_));
                    let operands = &stack[stack.len() - count as usize..];
                    if let Some(first) = operands.first() {
                        operand = Operand {
                            value: None,
                            ..*first
                        };
                    }
                    let open = operands.iter().filter(|it| it.value.is_none()).count() as u32;
                    if operands.iter().any(|it| it.value == Some(decisive)) {
                        local.tokens.truncate(operand.first_token);
                        bodies.truncate(operand.first_body);
                        operand.value = Some(decisive);
                    } else if open == 0 {
                        operand.value = Some(!decisive);
                    } else if open > 1 {
                        local.tokens.push(if decisive {
                            Token::Any(open)
                        } else {
                            Token::All(open)
                        });
                    }
                    stack.truncate(stack.len() - count as usize);
                }
                Token::Member(member) => {
                    match stack.pop().and_then(|it| it.value) {
                        None => local.tokens.push(token),
                        Some(true) => local.filled.push(member),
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
        if stack.len() < self.tokens.len() {
            stack.resize(self.tokens.len(), 0);
        }
        let (mut depth, mut next_body) = (0, 0);
        members.clear();
        for &token in &self.tokens {
            let value = match token {
                Token::Body { complement } => {
                    next_body += 1;
                    bodies[next_body - 1] ^ u8::from(complement).wrapping_neg()
                }
                Token::All(count) | Token::Any(count) => {
                    // De Morgan's law makes one loop of both.
                    let flip = u8::from(matches!(token, Token::All(_))).wrapping_neg();
                    depth -= count as usize;
                    stack[depth..][..count as usize]
                        .iter()
                        .fold(0, |any, value| any | (value ^ flip))
                        ^ flip
                }
                Token::Member(member) => {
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

    /// For each body, whether it is complemented, and a number that it shares with the bodies that it is united with.
    pub fn bodies(&self) -> Vec<(bool, Option<u32>)> {
        let mut bodies: Vec<(bool, Option<u32>)> = Vec::new();
        let mut stack: Vec<Option<usize>> = Vec::new();
        for (place, &token) in (0..).zip(&self.tokens) {
            match token {
                Token::Body { complement } => {
                    stack.push(Some(bodies.len()));
                    bodies.push((complement, None));
                }
                Token::All(count) | Token::Any(count) => {
                    for body in stack.drain(stack.len() - count as usize..).flatten() {
                        bodies[body].1 =
                            (bodies[body].0 == matches!(token, Token::All(_))).then_some(place);
                    }
                    stack.push(None);
                }
                Token::Member(_) => stack.clear(),
            }
        }
        bodies
    }

    /// The bodies that make the boundary between two octants: their own value differs across it,
    /// and so does that of every expression above them. A body that is taken away counts only where no
    /// other makes its member's boundary. Localising does not change the answer.
    pub fn bounding_bodies(&self, bodies: &[Octants], octants: [usize; 2]) -> SmallVec<[usize; 4]> {
        let differs = |value: Octants| (value >> octants[0] ^ value >> octants[1]) & 1 == 1;
        let mut found: SmallVec<[(usize, bool); 4]> = SmallVec::new();
        let mut bounding = SmallVec::new();
        // Each operand's value, and where its bodies start in `found`.
        let mut stack: SmallVec<[(Octants, usize); 16]> = SmallVec::new();
        let mut bodies = bodies.iter().enumerate();
        for &token in &self.tokens {
            let (value, start) = match token {
                Token::Body { complement } => {
                    let Some((body, &value)) = bodies.next() else {
                        break;
                    };
                    found.push((body, complement));
                    (if complement { !value } else { value }, found.len() - 1)
                }
                Token::All(count) | Token::Any(count) => {
                    let all = matches!(token, Token::All(_));
                    let operands = stack.drain(stack.len() - count as usize..);
                    operands.fold((if all { Octants::MAX } else { 0 }, found.len()), |a, b| {
                        (if all { a.0 & b.0 } else { a.0 | b.0 }, a.1.min(b.1))
                    })
                }
                Token::Member(_) => {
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
    fn formula() -> Formula {
        let [body, outside] = [false, true].map(|complement| Token::Body { complement });
        Formula {
            tokens: vec![
                body,
                body,
                Token::Any(2),
                outside,
                Token::All(2),
                Token::Member(7),
            ],
            filled: vec![],
        }
    }

    fn value(formula: &Formula, bodies: &[Octants]) -> Octants {
        let mut members = Vec::new();
        formula.evaluate(bodies, &mut Vec::new(), &mut members);
        members
            .first()
            .map_or(if formula.filled == [7] { 0xff } else { 0 }, |member| {
                member.octants
            })
    }

    #[test]
    fn localising_keeps_the_value_and_the_bounding_bodies() {
        for choice in 0..27 {
            let known = [1, 3, 9].map(|digit| [None, Some(false), Some(true)][choice / digit % 3]);
            let bodies = [0, 1, 2].map(|body| {
                known[body].map_or([0xaa, 0xcc, 0xf0][body], |full| u8::from(full) * 0xff)
            });
            let (local, kept) = formula().localised(&known);
            let kept_bodies: Vec<_> = kept.iter().map(|&body| bodies[body as usize]).collect();
            assert_eq!(value(&local, &kept_bodies), value(&formula(), &bodies));
            for pair in [[0, 1], [0, 2], [1, 5], [2, 3]] {
                let found = local
                    .bounding_bodies(&kept_bodies, pair)
                    .into_iter()
                    .map(|body| kept[body] as usize);
                assert!(found.eq(formula().bounding_bodies(&bodies, pair)));
            }
        }
    }

    #[test]
    fn a_full_subtrahend_leaves_nothing() {
        assert_eq!(
            formula().localised(&[None, None, Some(true)]),
            (Formula::default(), vec![])
        );
    }
}

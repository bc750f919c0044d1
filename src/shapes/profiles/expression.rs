//! A Boolean expression on winding numbers, which is updated as outlines are crossed.

use super::contours::FillRule;
use crate::kernel::Operator;

/// A tree of threshold gates. A change to one operand costs only as many steps as values change.
#[derive(Default)]
pub struct Expression {
    /// Inputs come before their gates, and the last is the root.
    gates: Vec<Gate>,
    operands: Vec<Operand>,
}

#[derive(Clone, Copy)]
pub struct GateId(usize);

/// It is true while enough of its inputs are.
struct Gate {
    /// The true inputs less those that are needed.
    surplus: i32,
    /// The gate that it feeds, and whether it is negated on the way.
    output: Option<(GateId, bool)>,
}

struct Operand {
    rule: FillRule,
    winding: i32,
    gate: GateId,
}

impl Expression {
    /// The expression of operand 0 alone.
    pub fn of_rule(rule: FillRule) -> Self {
        let mut expression = Self::default();
        expression.add_operand(rule);
        expression
    }

    /// Returns the operand's number and its gate.
    pub fn add_operand(&mut self, rule: FillRule) -> (u32, GateId) {
        let gate = self.add_gate(-1);
        self.operands.push(Operand {
            rule,
            winding: 0,
            gate,
        });
        (self.operands.len() as u32 - 1, gate)
    }

    /// Any operator but a difference or an intersection is a union.
    pub fn add_operation(&mut self, operator: Operator, inputs: &[GateId]) -> GateId {
        // Outside all outlines every gate is false, so only the negated inputs are true.
        let gate = self.add_gate(match operator {
            Operator::Intersection => -(inputs.len().max(1) as i32),
            _ => -1,
        });
        for (position, input) in inputs.iter().enumerate() {
            let is_negated = operator == Operator::Difference && position > 0;
            self.gates[input.0].output = Some((gate, is_negated));
        }
        gate
    }

    pub fn is_inside(&self) -> bool {
        self.gates.last().is_some_and(|root| root.surplus >= 0)
    }

    /// Adds `step` to the winding number of an operand.
    pub fn cross(&mut self, operand: u32, step: i32) {
        let operand = &mut self.operands[operand as usize];
        let was_inside = operand.rule.is_inside(operand.winding);
        operand.winding += step;
        let mut change = i32::from(operand.rule.is_inside(operand.winding)) - i32::from(was_inside);
        let mut gate = &mut self.gates[operand.gate.0];
        while change != 0 {
            let was_true = gate.surplus >= 0;
            gate.surplus += change;
            change = i32::from(gate.surplus >= 0) - i32::from(was_true);
            let Some((output, is_negated)) = gate.output else {
                break;
            };
            if is_negated {
                change = -change;
            }
            gate = &mut self.gates[output.0];
        }
    }

    fn add_gate(&mut self, surplus: i32) -> GateId {
        self.gates.push(Gate {
            surplus,
            output: None,
        });
        GateId(self.gates.len() - 1)
    }
}

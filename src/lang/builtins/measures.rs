//! Built-ins that ask about a built shape. One with no answer gives [`Value::Absent`], which ends
//! the evaluation of whatever needs it.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, required};
use crate::diagnostic::Diagnostic;
use crate::features::{Answer, Question, grams};
use crate::graph::NodeId;
use crate::kernel::Operator;
use crate::lang::lowering::measuring::Inquiry;
use crate::lang::lowering::plan::Reading;
use crate::lang::value::{Outcome, Value, refuse};

const SHAPE: Parameter = required("shape", Kind::Shape);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Measures",
    doc: "These build their shape and [measure the true one](language.md#measures), whatever `tolerance` and `segments` \
          are. Asking for a measure that the shape does not have makes a check false, and is an error elsewhere.",
    builtins: &[
        Builtin {
            name: "volume",
            parameters: &[SHAPE],
            doc: "The volume of all regions.",
            run: |call| measure(call, &Question::Volume),
        },
        Builtin {
            name: "area",
            parameters: &[SHAPE],
            doc: "The area of all faces, each counted once.",
            run: |call| measure(call, &Question::Area),
        },
        Builtin {
            name: "length",
            parameters: &[SHAPE],
            doc: "The length of all wires, which are the edges that bound no face.",
            run: |call| measure(call, &Question::Length),
        },
        Builtin {
            name: "mass",
            parameters: &[SHAPE],
            doc: "In grams, whatever the project's units. Each region needs a `material` with a `density`.",
            run: |call| measure(call, &Question::Mass),
        },
        Builtin {
            name: "bounds",
            parameters: &[SHAPE],
            doc: "The lower and the upper corner, as two points. An empty shape has none.",
            run: |call| measure(call, &Question::Bounds),
        },
        Builtin {
            name: "centroid",
            parameters: &[SHAPE],
            doc: "The centre of the parts of the highest dimension. An empty shape has none.",
            run: |call| measure(call, &Question::Centroid),
        },
        Builtin {
            name: "regions",
            parameters: &[SHAPE],
            doc: "The number of connected volumes.",
            run: |call| measure(call, &Question::Regions),
        },
        Builtin {
            name: "faces",
            parameters: &[SHAPE],
            doc: "The number of whole faces.",
            run: |call| measure(call, &Question::Faces),
        },
        Builtin {
            name: "edges",
            parameters: &[SHAPE],
            doc: "The number of whole edges.",
            run: |call| measure(call, &Question::Edges),
        },
        Builtin {
            name: "genus",
            parameters: &[SHAPE],
            doc: "The number of handles, summed over all shells. A shape that is not manifold has none.",
            run: |call| measure(call, &Question::Genus),
        },
        Builtin {
            name: "is_manifold",
            parameters: &[SHAPE],
            doc: "Whether the shape is only solids bounded by 2-manifolds.",
            run: |call| measure(call, &Question::IsManifold),
        },
        Builtin {
            name: "contains",
            parameters: &[SHAPE, required("point", Kind::Point)],
            doc: "Whether the point is in or on the shape.",
            run: |call| {
                let question = Question::Contains(call.arguments[1].point());
                measure(call, &question)
            },
        },
        Builtin {
            name: "distance",
            parameters: &[required("a", Kind::Shape), required("b", Kind::Shape)],
            doc: "The least distance between two shapes, which is 0 if they meet. An empty shape has none.",
            run: distance,
        },
    ],
};

fn measure(mut call: Call, question: &Question) -> Outcome {
    let subjects = [call.arguments[0].node()];
    call.measure(question, &subjects)
}

/// The kernel tells whether they meet, even where one is inside the other or they only touch.
fn distance(mut call: Call) -> Outcome {
    let subjects = call.arguments::<2>().each_ref().map(Value::node);
    let common = (call.builder).combine(Operator::Contact, &subjects, call.place);
    match call.ask(&Question::IsEmpty, &[common])? {
        None => Ok(Value::Absent),
        Some(Answer::Truth(false)) => {
            call.note(&subjects, Some("0".to_owned()));
            Ok(Value::Number(0.0))
        }
        Some(_) => call.measure(&Question::Distance, &subjects),
    }
}

impl Call<'_, '_> {
    pub(super) fn measure(&mut self, question: &Question, subjects: &[NodeId]) -> Outcome {
        let value = match self.ask(question, subjects)? {
            None => return Ok(Value::Absent),
            Some(Answer::Number(mass)) if *question == Question::Mass => {
                Value::finite(grams(mass, self.builder.units.in_millimetres()))?
            }
            Some(Answer::Number(number)) => Value::finite(number)?,
            Some(Answer::Truth(truth)) => Value::Bool(truth),
            Some(Answer::Point(point)) => Value::vector(point.as_ref())?,
            Some(Answer::Pair([one, other])) => {
                Value::list([Value::vector(one.as_ref())?, Value::vector(other.as_ref())?])?
            }
            Some(Answer::Refused { message, hint }) => return refuse(message, hint),
            Some(Answer::Undefined(reason)) if self.builder.measuring.is_in_check => {
                self.note(subjects, Some(format!("no value, as {reason}")));
                return Ok(Value::Absent);
            }
            Some(Answer::Undefined(reason)) => {
                let message = format!(
                    "`{}` has no value, as {reason}",
                    Reading::text_at(self.place)
                );
                return Err(Diagnostic::error(message).into());
            }
        };
        let shown = match question {
            Question::Contains(_) => format!("{value} for {}", self.arguments[1]),
            _ => value.to_string(),
        };
        self.note(subjects, Some(shown));
        Ok(value)
    }

    /// `None` if there is no answer. The reason is then known.
    fn ask(&mut self, question: &Question, subjects: &[NodeId]) -> Outcome<Option<Answer>> {
        let (graph, measuring) = (&self.builder.graph, &mut self.builder.measuring);
        let inquiry = Inquiry {
            question,
            subjects,
            tolerance: measuring.tolerance,
            is_of_facets: measuring.checks_facets
                && measuring.is_in_check
                && question.suits_facets()
                && graph.lineage(subjects[0]).has_fixed_counts,
            call: self.place,
        };
        let measurer = measuring.measurer.as_mut();
        match measurer.map_or(Ok(None), |it| it.answer(graph, inquiry)) {
            Ok(Some(answer)) => return Ok(Some(answer)),
            Ok(None) => self.note(subjects, None),
            Err(errors) => self.builder.add_errors(errors),
        }
        Ok(None)
    }

    fn note(&mut self, subjects: &[NodeId], shown: Option<String>) {
        self.builder.measuring.note(Reading {
            call: self.place.clone(),
            subjects: subjects.to_vec(),
            tolerance: self.builder.measuring.tolerance,
            shown,
        });
    }
}

//! What can be asked about built shapes, and the answers.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::integrals::{Integrals, MassProperties};
use super::{TrueBoundary, Zone, rounding};
use crate::brep::{Brep, Location, Measures, VOID};
use crate::features::selection::Selection;
use crate::features::true_shape::TrueShape;
use crate::features::{Selector, messages};
use crate::geometry::Curve;
use crate::math::{Plane, Vec3};
use crate::shapes::{DeriveError, Fidelity};

/// About one shape, unless it says otherwise.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Question {
    Volume,
    Area,
    /// Of the wires.
    Length,
    /// The sum of density times volume.
    Mass,
    Bounds,
    Centroid,
    Regions,
    Faces,
    Edges,
    Genus,
    IsManifold,
    IsEmpty,
    Contains(Vec3),
    /// Between two shapes that do not meet.
    Distance,
    /// The centroid and the outward normal of the one flat face that the selector picks. The other
    /// shapes are its zones.
    FlatFace(Selector),
}

impl Question {
    /// Whether the report has its answer for the facets, or the BRep itself gives it.
    pub fn suits_facets(&self) -> bool {
        !matches!(
            self,
            Self::Mass | Self::IsEmpty | Self::Distance | Self::FlatFace(_)
        )
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    Number(f64),
    Truth(bool),
    Point(Vec3),
    Pair([Vec3; 2]),
    /// Why the shape has no such measure.
    Undefined(String),
    /// The question does not suit the shape.
    Refused {
        message: String,
        hint: String,
    },
}

/// A shape, with what earlier questions have found out about it.
pub struct Subject {
    brep: Arc<Brep>,
    fidelity: Fidelity,
    /// Its facets are the shape: it has nothing curved, or they are what is asked about.
    is_faceted: bool,
    measures: OnceLock<Measures>,
    boundary: OnceLock<TrueBoundary>,
    integrals: OnceLock<Integrals>,
}

impl Subject {
    pub fn new(brep: Arc<Brep>, fidelity: Fidelity) -> Self {
        let complex = brep.complex();
        let is_flat = (complex.face_attributes.iter()).all(|it| it.surface.is_planar());
        let is_straight = (complex.wire_attributes.iter()).all(|it| it.curve == Curve::Line);
        Self {
            is_faceted: is_flat && is_straight,
            brep,
            fidelity,
            measures: OnceLock::new(),
            boundary: OnceLock::new(),
            integrals: OnceLock::new(),
        }
    }

    /// Its volume, area, bounds, centroid and points are then those of its facets.
    pub fn into_faceted(self) -> Self {
        Self {
            is_faceted: true,
            ..self
        }
    }

    /// Only one thread at a time may ask about a subject. `others` are the question's other shapes.
    pub fn answer(&self, question: &Question, others: &[&Self]) -> Answer {
        let count = |count: usize| Answer::Number(count as f64);
        let size = |of_facets: fn(&Measures) -> f64, of_true_shape: &dyn Fn() -> f64| {
            let size = if self.is_faceted {
                of_facets(self.measures())
            } else {
                of_true_shape()
            };
            Answer::Number(self.rounded(size))
        };
        let is_empty = |subject: &Self| subject.brep.bounds().is_empty();
        match question {
            Question::Regions => count(self.brep.complex().regions.len()),
            Question::Faces => count(self.measures().faces),
            Question::Edges => count(self.measures().edges),
            Question::Genus => (self.measures().genus).map_or_else(
                || Answer::Undefined("the shape is not manifold".to_owned()),
                count,
            ),
            Question::IsManifold => Answer::Truth(self.measures().manifold),
            Question::IsEmpty => Answer::Truth(is_empty(self)),
            Question::Volume => size(|it| it.volume, &|| self.integrals().volume().size),
            Question::Area => size(|it| it.area, &|| self.integrals().area().size),
            Question::Length => size(|it| it.wire_length, &|| {
                self.boundary().length_of_wires().size
            }),
            Question::Mass => self.mass(),
            Question::Contains(point) => Answer::Truth(self.contains(*point)),
            Question::FlatFace(selector) => self
                .flat_face(selector, others)
                .unwrap_or_else(Answer::from),
            _ if is_empty(self) || others.iter().any(|other| is_empty(other)) => {
                Answer::Undefined("the shape is empty".to_owned())
            }
            Question::Bounds => Answer::Pair(self.bounds()),
            Question::Centroid => Answer::Point(self.rounded_point(self.centroid())),
            Question::Distance => {
                let distance = self.boundary().distance_to(others[0].boundary());
                let magnitude = self.magnitude().max(others[0].magnitude());
                Answer::Number(rounding::length(distance, magnitude))
            }
        }
    }

    /// Whether it has regions, and each has a density.
    pub fn has_mass(brep: &Brep) -> bool {
        densities(brep).is_ok_and(|densities| !densities.is_empty())
    }

    /// `None` unless it [has mass](Self::has_mass).
    pub fn mass_properties(&self) -> Option<MassProperties> {
        let densities = densities(&self.brep).ok().filter(|it| !it.is_empty())?;
        let found = self.integrals().mass_properties(&densities);
        let largest = found
            .inertia
            .as_flattened()
            .iter()
            .copied()
            .fold(0.0, f64::max);
        let entry = |entry| rounding::to_digits(entry, largest, self.digits());
        Some(MassProperties {
            mass: self.rounded(found.mass),
            centre: self.rounded_point(found.centre.into()).into(),
            inertia: found.inertia.map(|row| row.map(entry)),
        })
    }

    fn mass(&self) -> Answer {
        match densities(&self.brep) {
            Ok(_) => Answer::Number(self.mass_properties().map_or(0.0, |it| it.mass)),
            Err(error) => error.into(),
        }
    }

    fn measures(&self) -> &Measures {
        self.measures.get_or_init(|| self.brep.measures())
    }

    fn boundary(&self) -> &TrueBoundary {
        (self.boundary).get_or_init(|| TrueBoundary::of(&TrueShape::of(&self.brep, self.fidelity)))
    }

    fn integrals(&self) -> &Integrals {
        (self.integrals)
            .get_or_init(|| self.boundary().integrals(self.brep.complex().regions.len()))
    }

    fn magnitude(&self) -> f64 {
        self.brep.bounds().largest_coordinate()
    }

    fn digits(&self) -> i32 {
        if self.is_faceted { 12 } else { 10 }
    }

    fn rounded(&self, size: f64) -> f64 {
        rounding::to_digits(size, size.abs(), self.digits())
    }

    fn rounded_point(&self, point: Vec3) -> Vec3 {
        point.map(|coordinate| rounding::length(coordinate, self.magnitude()))
    }

    fn contains(&self, point: Vec3) -> bool {
        if self.is_faceted {
            return self.brep.locate(point) != Location::Outside;
        }
        let (brep, boundary) = (&*self.brep, self.boundary());
        Zone { brep, boundary }.contains(point)
    }

    /// Where the facets reach as far as the true shape, their coordinate is kept to the bit.
    fn bounds(&self) -> [Vec3; 2] {
        let rough = self.brep.bounds();
        if self.is_faceted {
            return [rough.min, rough.max];
        }
        let exact = self.boundary().true_bounds();
        let touch = self.fidelity.touch(&rough) / 4.0;
        [(rough.min, exact.min), (rough.max, exact.max)].map(|(rough, exact)| {
            let is_reached = (rough - exact).abs().cmple(Vec3::splat(touch));
            Vec3::select(is_reached, rough, self.rounded_point(exact))
        })
    }

    /// Of the cells of the highest dimension. The shape is not empty.
    fn centroid(&self) -> Vec3 {
        let of_true_shape = || {
            let (boundary, integrals) = (self.boundary(), self.integrals());
            (boundary.centroid(integrals.volume()))
                .or_else(|| boundary.centroid(integrals.area()))
                .or_else(|| boundary.centroid(boundary.length_of_wires()))
        };
        let found = (!self.is_faceted).then(of_true_shape).flatten();
        found.unwrap_or_else(|| self.measures().centroid.unwrap_or_default().into())
    }

    fn flat_face(&self, selector: &Selector, zones: &[&Self]) -> Result<Answer, DeriveError> {
        let shape = TrueShape::of(&self.brep, self.fidelity);
        let zones: Vec<Arc<Brep>> = zones.iter().map(|it| Arc::clone(&it.brep)).collect();
        let selection = Selection {
            shape: &shape,
            zones: &zones,
        };
        let faces = selection.whole_faces(selector)?;
        let boundary = self.boundary.get_or_init(|| TrueBoundary::of(&shape));
        let centroid = |pieces| {
            boundary
                .centroid(boundary.area_of_all(pieces))
                .unwrap_or_default()
        };
        let [pieces] = &faces[..] else {
            let [first, second] = [0, 1].map(|index| messages::point(centroid(&faces[index])));
            return Err(DeriveError::new(
                format!(
                    "`{selector}` picks {} faces, and `place` needs one",
                    faces.len()
                ),
                format!(
                    "two of them are centred at {first} and {second}; narrow it, as in \
                     `nearest({first}, among=…)`"
                ),
            ));
        };
        let Some(plane) = selection.plane_of(pieces[0]) else {
            return Err(DeriveError::new(
                format!("`{selector}` picks a curved face, and `place` needs a flat one"),
                "`facing(direction)` picks only flat faces",
            ));
        };
        // A partition faces out of both its regions, so it goes by the direction that was asked for.
        let [behind, in_front] = shape.trimmed.faces[pieces[0]].labels;
        let is_reversed =
            in_front != VOID && (behind == VOID || selector.faces_against(plane.normal));
        let Plane { normal, offset } = if is_reversed { plane.flipped() } else { plane };
        let origin = self.rounded_point(centroid(pieces));
        let on_plane = origin.reject_from_normalized(normal) + normal * offset;
        Ok(Answer::Pair([on_plane, normal]))
    }
}

/// A density in g/cm³ times a volume in cubic units of `unit` millimetres, in grams.
pub fn grams(mass: f64, unit: f64) -> f64 {
    let grams = mass * (unit * unit * unit) / 1000.0;
    rounding::to_digits(grams, grams.abs(), 12)
}

/// That of each region.
fn densities(brep: &Brep) -> Result<Vec<f64>, DeriveError> {
    let regions = brep.complex().regions.iter();
    let densities = regions.map(|region| match &region.material {
        Some(material) => material.density().ok_or_else(|| {
            DeriveError::new(
                format!("the material `{}` has no density", material.name),
                format!(
                    "give it in g/cm³, as in `material({:?}, density=7.85)`",
                    material.name
                ),
            )
        }),
        None => Err(DeriveError::new(
            "the shape has a region with no material, and so no density",
            "give one in g/cm³, as in `.material(\"steel\", density=7.85)`",
        )),
    });
    densities.collect()
}

impl From<DeriveError> for Answer {
    fn from(error: DeriveError) -> Self {
        let (message, hint) = match error {
            DeriveError::Unsuitable { message, hint } => (message, hint),
            DeriveError::Tessellation(error) => (error.to_string(), String::new()),
        };
        Self::Refused { message, hint }
    }
}

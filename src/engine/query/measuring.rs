//! The memoized steps from shapes to their measures.

use std::hash::{Hash, Hasher};

use super::cache::Shape;
use super::cached_diagnostic::{CachedDiagnostic, extend_without_repeats};
use super::database::Db;
use super::job::Job;
use super::queries::{propagate, shape_for, step};
use crate::features::{Answer, MassProperties, Question, Subject};

/// An answer, and the warnings of its shapes.
pub type Answered = (Answer, Vec<CachedDiagnostic>);

/// A question about jobs, which is all that its answer depends on.
#[derive(Clone, Debug)]
pub struct Measurement {
    /// Never empty. Each has its fixed counts still.
    pub jobs: Vec<Job>,
    question: Question,
    is_of_facets: bool,
    /// Of the other fields.
    pub digest: [u8; 32],
}

impl Measurement {
    pub fn new(jobs: Vec<Job>, question: &Question, is_of_facets: bool) -> Self {
        let bytes = postcard::to_stdvec(&(&jobs, question, is_of_facets));
        Self {
            digest: blake3::hash(&bytes.expect("plain data always serializes")).into(),
            jobs,
            question: question.clone(),
            is_of_facets,
        }
    }
}

impl PartialEq for Measurement {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Measurement {}

impl Hash for Measurement {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

#[salsa::interned]
struct InternedMeasurement<'db> {
    measurement: Measurement,
}

#[salsa::interned]
struct InternedSubject<'db> {
    #[returns(copy)]
    job: Job,
    #[returns(copy)]
    is_of_facets: bool,
}

pub fn answer_for(
    db: &dyn Db,
    measurement: Measurement,
) -> Result<Answered, Vec<CachedDiagnostic>> {
    answer(db, InternedMeasurement::new(db, measurement)).clone()
}

/// Those of the true shape of `job`, if each of its regions has a density.
pub fn mass_properties(
    db: &dyn Db,
    job: Job,
    shape: &Shape,
) -> Result<Option<MassProperties>, Vec<CachedDiagnostic>> {
    if !Subject::has_mass(&shape.brep) {
        return Ok(None);
    }
    // Two targets may have one shape, and a subject is for one thread.
    let graph = &db.context().plan.graph;
    let (job, shape) = true_or_fixed(db, job)?;
    let subject = Subject::new(shape.brep.clone(), job.fidelity(graph));
    step(db, "measure", job, || Ok(subject.mass_properties()))
}

#[salsa::tracked(no_eq, lru = 4096)]
fn answer<'db>(
    db: &'db dyn Db,
    interned: InternedMeasurement<'db>,
) -> Result<Answered, Vec<CachedDiagnostic>> {
    let measurement = interned.measurement(db);
    let (mut subjects, mut warnings) = (Vec::new(), Vec::new());
    for &job in &measurement.jobs {
        let found = subject(db, InternedSubject::new(db, job, measurement.is_of_facets));
        let (subject, own) = found.as_ref().map_err(|errors| propagate(db, errors))?;
        subjects.push(subject);
        extend_without_repeats(&mut warnings, own);
    }
    let answer = || Ok(subjects[0].answer(&measurement.question, &subjects[1..]));
    Ok((step(db, "measure", measurement.jobs[0], answer)?, warnings))
}

/// Questions about one shape share what they find out.
#[salsa::tracked(no_eq, lru = 8)]
fn subject<'db>(
    db: &'db dyn Db,
    interned: InternedSubject<'db>,
) -> Result<(Subject, Vec<CachedDiagnostic>), Vec<CachedDiagnostic>> {
    let (job, is_of_facets) = (interned.job(db), interned.is_of_facets(db));
    let (job, shape) = if is_of_facets {
        fixed(db, job)?
    } else {
        true_or_fixed(db, job)?
    };
    let subject = Subject::new(shape.brep.clone(), job.fidelity(&db.context().plan.graph));
    let subject = if is_of_facets {
        subject.into_faceted()
    } else {
        subject
    };
    Ok((subject, shape.warnings.clone()))
}

/// The fixed facets stand in if the tolerance asks for more than the limit. They still name their
/// true surfaces.
fn true_or_fixed(db: &dyn Db, job: Job) -> Result<(Job, &Shape), Vec<CachedDiagnostic>> {
    fixed(db, job.ignoring_counts(&db.context().plan.graph)).or_else(|_| fixed(db, job))
}

fn fixed(db: &dyn Db, job: Job) -> Result<(Job, &Shape), Vec<CachedDiagnostic>> {
    let shape = shape_for(db, job).as_ref();
    Ok((job, shape.map_err(|errors| propagate(db, errors))?))
}

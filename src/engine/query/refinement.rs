//! Solves a shape again with finer facets, only where they disagree with its true surfaces.
//!
//! Contacts are found before a Boolean where they lie on lines and circles. One that the Boolean
//! itself makes, such as a third surface that grazes the curve where two others cross, shows only
//! when the result is put on its true surfaces.

use crate::brep::trimmed::Trimmed;
use crate::engine::query::cache::Shape;
use crate::math::Vec3;

/// Each round costs a Boolean, and one that does not help at once seldom does later.
const MAX_ROUNDS: usize = 3;

/// The version of `shape` with the fewest failures, if that is not `shape` itself. `solve` builds it
/// with finer facets around the places that it is given.
pub fn refined(shape: &Shape, solve: impl Fn(&[Vec3]) -> Option<Shape>) -> Option<Shape> {
    let mut places = Trimmed::failures(&shape.brep);
    let (mut best, mut fewest) = (None, places.len());
    for _ in 0..MAX_ROUNDS {
        if fewest == 0 {
            break;
        }
        let Some(finer) = solve(&places).filter(|finer| finer.brep != shape.brep) else {
            break;
        };
        let failures = Trimmed::failures(&finer.brep);
        if failures.len() < fewest {
            (best, fewest) = (Some(finer), failures.len());
        } else if failures.len() > 2 * fewest {
            break;
        }
        places.extend(failures);
    }
    best
}

//! Two families of crossing curves, put in order. The boundaries of a Coons patch are the smallest
//! such network.

use serde::{Deserialize, Serialize};

use super::NetworkCurve;
use super::sheet::spanning_normal;
use crate::geometry::SplineError;
use crate::math::{Bounds, Vec2, Vec3};

/// As a fraction of the network's size: curves that pass this near each other meet.
const RELATIVE_TOLERANCE: f64 = 1e-6;

const FAMILIES: [&str; 2] = ["along", "across"];

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NetworkError {
    #[error("a Coons patch needs 3 or 4 curves, not {0}")]
    SideCount(usize),
    #[error(
        "the curves do not form a loop: no other one ends at {end:?}, where curve {index} does"
    )]
    OpenLoop { index: usize, end: [f64; 3] },
    #[error("the curves lie in one line, so they span no surface")]
    NoArea,
    #[error("`{0}` needs at least 2 curves")]
    TooFewCurves(&'static str),
    #[error("curve {index} of `{family}` is closed, but the curves of a surface must be open")]
    Closed { family: &'static str, index: usize },
    #[error(
        "curve {along} of `along` does not meet curve {across} of `across`: they pass {gap:.3e} apart"
    )]
    Apart {
        along: usize,
        across: usize,
        gap: f64,
    },
    #[error(
        "curve {index} of `{family}` does not cross the other family at distinct points, in their order"
    )]
    Misordered { family: &'static str, index: usize },
    #[error("a curve {0}")]
    Malformed(#[from] SplineError),
}

/// A curve, with its parameter at each curve of the other family. These all rise or all fall.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrossedCurve {
    pub curve: NetworkCurve,
    pub crossings: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveNetwork {
    /// The curves along u, then those along v. Each has at least two.
    pub(super) families: [Vec<CrossedCurve>; 2],
}

impl CrossedCurve {
    fn whole(curve: NetworkCurve) -> Self {
        Self {
            crossings: curve.domain().to_vec(),
            curve,
        }
    }

    fn reversed(mut self) -> Self {
        self.crossings.reverse();
        self
    }

    pub fn crossing(&self, index: usize) -> Vec3 {
        self.curve.at(self.crossings[index])
    }
}

impl CurveNetwork {
    /// The sides may come in any order and direction.
    pub fn coons(sides: &[NetworkCurve]) -> Result<Self, NetworkError> {
        if !matches!(sides.len(), 3 | 4) {
            return Err(NetworkError::SideCount(sides.len()));
        }
        let tolerance = tolerance_of(sides.iter())?;
        check_open(sides, "curves", tolerance)?;
        let mut unused: Vec<usize> = (1..sides.len()).collect();
        let (mut chain, mut index) = (vec![CrossedCurve::whole(sides[0].clone())], 0);
        loop {
            let end = chain[chain.len() - 1].crossing(1);
            let is_there = |point: Vec3| point.distance(end) <= tolerance;
            if unused.is_empty() && is_there(chain[0].crossing(0)) {
                break;
            }
            let next = unused
                .iter()
                .position(|&side| sides[side].ends().into_iter().any(is_there));
            index = unused.remove(next.ok_or(NetworkError::OpenLoop {
                index,
                end: end.to_array(),
            })?);
            let member = CrossedCurve::whole(sides[index].clone());
            chain.push(if is_there(member.crossing(0)) {
                member
            } else {
                member.reversed()
            });
        }
        if chain.len() == 3 {
            // The patch fans out from the corner that faces the most curved side.
            let tortuosities: Vec<f64> = chain
                .iter()
                .map(|member| tortuosity(&member.curve))
                .collect();
            chain.rotate_left(
                (0..3)
                    .max_by(|&a, &b| tortuosities[a].total_cmp(&tortuosities[b]))
                    .unwrap_or(0),
            );
            chain.insert(
                2,
                CrossedCurve::whole(NetworkCurve::pole(chain[1].crossing(1))?),
            );
        }
        let [bottom, right, top, left] = std::array::from_fn(|side| chain[side].clone());
        Ok(Self {
            families: [vec![bottom, top.reversed()], vec![left.reversed(), right]],
        })
    }

    /// The curves of a family may come in any order and direction.
    pub fn gordon(families: [&[NetworkCurve]; 2]) -> Result<Self, NetworkError> {
        if let Some(axis) = families.iter().position(|family| family.len() < 2) {
            return Err(NetworkError::TooFewCurves(FAMILIES[axis]));
        }
        let tolerance = tolerance_of(families.into_iter().flatten())?;
        (0..2).try_for_each(|axis| check_open(families[axis], FAMILIES[axis], tolerance))?;
        let mut intersections: Vec<Vec2> = Vec::new();
        for (along, first) in families[0].iter().enumerate() {
            for (across, second) in families[1].iter().enumerate() {
                let closest_parameters = first.closest_parameters(second);
                let gap = first
                    .at(closest_parameters.x)
                    .distance(second.at(closest_parameters.y));
                if gap > tolerance {
                    return Err(NetworkError::Apart { along, across, gap });
                }
                intersections.push(closest_parameters);
            }
        }
        let strides = [families[1].len(), 1];
        let crossing = |axis: usize, index: usize, other: usize| {
            intersections[index * strides[axis] + other * strides[1 - axis]][axis]
        };
        let orders = [0, 1].map(|axis| {
            let mut order: Vec<usize> = (0..families[axis].len()).collect();
            order.sort_by(|&a, &b| crossing(1 - axis, 0, a).total_cmp(&crossing(1 - axis, 0, b)));
            order
        });
        let member = |axis: usize, index: usize| {
            let crossings: Vec<f64> = orders[1 - axis]
                .iter()
                .map(|&other| crossing(axis, index, other))
                .collect();
            let curve = families[axis][index].clone();
            let is_ordered = (crossings.is_sorted() || crossings.iter().rev().is_sorted())
                && crossings
                    .windows(2)
                    .all(|pair| curve.at(pair[0]).distance(curve.at(pair[1])) > tolerance);
            let misordered = NetworkError::Misordered {
                family: FAMILIES[axis],
                index,
            };
            is_ordered
                .then_some(CrossedCurve { curve, crossings })
                .ok_or(misordered)
        };
        let family = |axis: usize| -> Result<Vec<CrossedCurve>, NetworkError> {
            orders[axis]
                .iter()
                .map(|&index| member(axis, index))
                .collect()
        };
        Ok(Self {
            families: [family(0)?, family(1)?],
        })
    }
}

fn tolerance_of<'a>(strands: impl Iterator<Item = &'a NetworkCurve>) -> Result<f64, NetworkError> {
    let points: Vec<Vec3> = strands
        .flat_map(NetworkCurve::samples)
        .map(|sample| sample.point)
        .collect();
    let size = Bounds::of(points.iter().copied()).size().max_element();
    (spanning_normal(&points).length() > RELATIVE_TOLERANCE * size * size)
        .then_some(RELATIVE_TOLERANCE * size)
        .ok_or(NetworkError::NoArea)
}

fn check_open(
    strands: &[NetworkCurve],
    family: &'static str,
    tolerance: f64,
) -> Result<(), NetworkError> {
    let closed = strands
        .iter()
        .map(NetworkCurve::ends)
        .position(|[start, end]| start.distance(end) <= tolerance);
    closed.map_or(Ok(()), |index| Err(NetworkError::Closed { family, index }))
}

/// The length of a curve over the distance between its ends.
fn tortuosity(curve: &NetworkCurve) -> f64 {
    let [start, end] = curve.ends();
    curve
        .samples()
        .windows(2)
        .map(|pair| pair[0].point.distance(pair[1].point))
        .sum::<f64>()
        / start.distance(end)
}

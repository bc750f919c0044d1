//! Two families of crossing curves, put in order. The borders of a Coons patch are the least such network.

use serde::{Deserialize, Serialize};

use super::Strand;
use super::sheet::spanning_normal;
use crate::geometry::SplineError;
use crate::math::{Bounds, Vec2, Vec3};

/// As a share of the network's size: curves that pass this near each other meet.
const REACH: f64 = 1e-6;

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
    Tangled { family: &'static str, index: usize },
    #[error("a curve {0}")]
    Malformed(#[from] SplineError),
}

/// A curve, with its parameter at each curve of the other family. These all rise or all fall.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Thread {
    pub strand: Strand,
    pub crossings: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// Those that run along u, then those along v. Each has at least two.
    pub(super) families: [Vec<Thread>; 2],
}

impl Thread {
    fn whole(strand: Strand) -> Self {
        Self {
            crossings: strand.domain().to_vec(),
            strand,
        }
    }

    fn reversed(mut self) -> Self {
        self.crossings.reverse();
        self
    }

    pub fn crossing(&self, index: usize) -> Vec3 {
        self.strand.at(self.crossings[index])
    }
}

impl Network {
    /// The sides may come in any order and direction.
    pub fn coons(sides: &[Strand]) -> Result<Self, NetworkError> {
        if !matches!(sides.len(), 3 | 4) {
            return Err(NetworkError::SideCount(sides.len()));
        }
        let reach = reach_of(sides.iter())?;
        check_open(sides, "curves", reach)?;
        let mut unused: Vec<usize> = (1..sides.len()).collect();
        let (mut chain, mut index) = (vec![Thread::whole(sides[0].clone())], 0);
        loop {
            let end = chain[chain.len() - 1].crossing(1);
            let is_there = |point: Vec3| point.distance(end) <= reach;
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
            let thread = Thread::whole(sides[index].clone());
            chain.push(if is_there(thread.crossing(0)) {
                thread
            } else {
                thread.reversed()
            });
        }
        if chain.len() == 3 {
            // The patch fans out from the corner that faces the most curved side.
            let detours: Vec<f64> = chain.iter().map(|thread| detour(&thread.strand)).collect();
            chain.rotate_left(
                (0..3)
                    .max_by(|&a, &b| detours[a].total_cmp(&detours[b]))
                    .unwrap_or(0),
            );
            chain.insert(2, Thread::whole(Strand::pole(chain[1].crossing(1))?));
        }
        let [bottom, right, top, left] = std::array::from_fn(|side| chain[side].clone());
        Ok(Self {
            families: [vec![bottom, top.reversed()], vec![left.reversed(), right]],
        })
    }

    /// The curves of a family may come in any order and direction.
    pub fn gordon(families: [&[Strand]; 2]) -> Result<Self, NetworkError> {
        if let Some(axis) = families.iter().position(|family| family.len() < 2) {
            return Err(NetworkError::TooFewCurves(FAMILIES[axis]));
        }
        let reach = reach_of(families.into_iter().flatten())?;
        (0..2).try_for_each(|axis| check_open(families[axis], FAMILIES[axis], reach))?;
        let mut meetings: Vec<Vec2> = Vec::new();
        for (along, first) in families[0].iter().enumerate() {
            for (across, second) in families[1].iter().enumerate() {
                let meeting = first.meeting(second);
                let gap = first.at(meeting.x).distance(second.at(meeting.y));
                if gap > reach {
                    return Err(NetworkError::Apart { along, across, gap });
                }
                meetings.push(meeting);
            }
        }
        let strides = [families[1].len(), 1];
        let crossing = |axis: usize, index: usize, other: usize| {
            meetings[index * strides[axis] + other * strides[1 - axis]][axis]
        };
        let orders = [0, 1].map(|axis| {
            let mut order: Vec<usize> = (0..families[axis].len()).collect();
            order.sort_by(|&a, &b| crossing(1 - axis, 0, a).total_cmp(&crossing(1 - axis, 0, b)));
            order
        });
        let thread = |axis: usize, index: usize| {
            let crossings: Vec<f64> = orders[1 - axis]
                .iter()
                .map(|&other| crossing(axis, index, other))
                .collect();
            let strand = families[axis][index].clone();
            let is_ordered = (crossings.is_sorted() || crossings.iter().rev().is_sorted())
                && crossings
                    .windows(2)
                    .all(|pair| strand.at(pair[0]).distance(strand.at(pair[1])) > reach);
            let tangled = NetworkError::Tangled {
                family: FAMILIES[axis],
                index,
            };
            is_ordered
                .then_some(Thread { strand, crossings })
                .ok_or(tangled)
        };
        let family = |axis: usize| -> Result<Vec<Thread>, NetworkError> {
            orders[axis]
                .iter()
                .map(|&index| thread(axis, index))
                .collect()
        };
        Ok(Self {
            families: [family(0)?, family(1)?],
        })
    }
}

fn reach_of<'a>(strands: impl Iterator<Item = &'a Strand>) -> Result<f64, NetworkError> {
    let points: Vec<Vec3> = strands
        .flat_map(Strand::samples)
        .map(|station| station.point)
        .collect();
    let size = Bounds::of(points.iter().copied()).size().max_element();
    (spanning_normal(&points).length() > REACH * size * size)
        .then_some(REACH * size)
        .ok_or(NetworkError::NoArea)
}

fn check_open(strands: &[Strand], family: &'static str, reach: f64) -> Result<(), NetworkError> {
    let closed = strands
        .iter()
        .map(Strand::ends)
        .position(|[start, end]| start.distance(end) <= reach);
    closed.map_or(Ok(()), |index| Err(NetworkError::Closed { family, index }))
}

/// The length of a curve over the distance between its ends.
fn detour(strand: &Strand) -> f64 {
    let [start, end] = strand.ends();
    strand
        .samples()
        .windows(2)
        .map(|pair| pair[0].point.distance(pair[1].point))
        .sum::<f64>()
        / start.distance(end)
}

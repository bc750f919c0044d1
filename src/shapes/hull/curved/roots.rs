//! The zeros of a function of one variable, simple and double.

/// Where a function is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zero {
    pub at: f64,
    /// Whether the function turns back there without changing its sign.
    pub is_double: bool,
}

/// The zeros of `function`, ascending. `samples` are ascending arguments with their values, close
/// enough to show each extremum. Values within `noise` of zero count as zero, so a tangency is one
/// double zero and a function that is zero throughout has none.
pub fn zeros(function: impl Fn(f64) -> f64, samples: &[(f64, f64)], noise: f64) -> Vec<Zero> {
    let sign = |value: f64| i8::from(value > noise) - i8::from(value < -noise);
    let (mut found, mut nodes) = (Vec::new(), samples.to_vec());

    // An extremum between samples of one sign may hide two simple zeros, or a double one.
    for &[before, middle, after] in samples.array_windows() {
        let side = sign(before.1);
        let is_dip = side != 0
            && sign(after.1) == side
            && sign(middle.1) != -side
            && middle.1.abs() <= before.1.abs()
            && middle.1.abs() < after.1.abs();
        let slope = |end: (f64, f64)| ((end.1 - middle.1) / (end.0 - middle.0)).abs();
        if is_dip && middle.1.abs() <= slope(before).max(slope(after)) * (after.0 - before.0) {
            let Some(at) = extremum(&function, [before.0, after.0]) else {
                continue;
            };
            match function(at) {
                value if sign(value) == 0 => found.push(Zero {
                    at,
                    is_double: true,
                }),
                value => nodes.push((at, value)),
            }
        }
    }
    nodes.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut last: Option<usize> = None;
    for (index, &(at, value)) in nodes.iter().enumerate() {
        let mut add = |level: f64, bracket: [f64; 2]| {
            found.push(Zero {
                at: root(|at| function(at) - level, bracket),
                is_double: false,
            });
        };
        if sign(value) == 0 {
            continue;
        }
        if let Some(last) = last.filter(|&last| sign(nodes[last].1) != sign(value)) {
            add(0.0, [nodes[last].0, at]);
        }
        last = Some(index);

        // The function may also be zero for a stretch, and leave it at an angle.
        let is_zero = |step: isize| {
            let node = nodes.get(index.wrapping_add_signed(step));
            node.is_some_and(|node| sign(node.1) == 0)
        };
        for step in [-1, 1] {
            if is_zero(step) && is_zero(2 * step) && is_zero(3 * step) {
                let beside = nodes[index.wrapping_add_signed(step)].0;
                add(noise.copysign(value), [beside, at]);
            }
        }
    }
    found.sort_by(|a, b| a.at.total_cmp(&b.at));
    found
}

/// Where the slope changes sign. A search on values would find only half the digits.
fn extremum(function: &impl Fn(f64) -> f64, [from, to]: [f64; 2]) -> Option<f64> {
    let step = (to - from) * 3e-5;
    let slope = |at: f64| function(at + step) - function(at - step);
    let bracket = [from + step, to - step];
    (slope(bracket[0]) * slope(bracket[1]) < 0.0).then(|| root(slope, bracket))
}

/// A zero between two arguments whose values differ in sign.
pub fn root(function: impl Fn(f64) -> f64, bracket: [f64; 2]) -> f64 {
    let [from, to] = bracket.map(|at| (at, function(at)));
    crate::math::find_root(function, from, to)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn zeros_of(function: impl Fn(f64) -> f64) -> Vec<Zero> {
        let arguments = (0..=20).map(|step| f64::from(step) / 4.0);
        let samples: Vec<_> = arguments.map(|at| (at, function(at))).collect();
        zeros(function, &samples, 1e-10)
    }

    #[test]
    fn a_tangency_is_one_zero_and_a_shallow_crossing_is_two() {
        let touching = zeros_of(|at| libm::cos(at - 2.1) - 1.0 + 1e-12);
        assert!(matches!(touching[..], [Zero { at, is_double: true }] if (at - 2.1).abs() < 1e-9));
        let crossing = zeros_of(|at| libm::cos(at - 2.1) - libm::cos(1e-3));
        assert_eq!(crossing.len(), 2);
        assert!((crossing[0].at - 2.099).abs() < 1e-11 && (crossing[1].at - 2.101).abs() < 1e-11);
        assert!(zeros_of(|at| 1e-12 * libm::sin(9.0 * at)).is_empty());
    }
}

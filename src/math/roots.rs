//! Roots of functions of one variable.

/// A root of `function` between two points, each given with the function's value there. The values
/// have opposite signs. A jump across zero counts as a root.
///
/// This is regula falsi in its Illinois form, with a bisection at every fourth step, so it is
/// superlinear on smooth functions and still converges on any other.
pub fn find_root(function: impl Fn(f64) -> f64, mut old: (f64, f64), mut new: (f64, f64)) -> f64 {
    if new.1 == 0.0 {
        return new.0;
    }
    let noise = 1e-15 * old.1.abs().max(new.1.abs());
    for step in 1..=240 {
        let secant = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
        let at = if step % 4 == 0 {
            old.0.midpoint(new.0)
        } else {
            secant
        };
        // Rounding has left nothing between the ends.
        if !(old.0.min(new.0) < at && at < old.0.max(new.0)) {
            return at.clamp(old.0.min(new.0), old.0.max(new.0));
        }
        let value = function(at);
        if value.abs() <= noise {
            return at;
        }
        // An end that stays for a second step has its value halved, which draws the secant to it.
        if (value > 0.0) == (new.1 > 0.0) {
            old.1 /= 2.0;
        } else {
            old = new;
        }
        new = (at, value);
    }
    new.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_simple_roots_and_jumps_to_rounding() {
        let solve = |function: fn(f64) -> f64| {
            find_root(function, (0.0, function(0.0)), (2.0, function(2.0)))
        };
        assert!((solve(|x| x * x - 2.0) - 2f64.sqrt()).abs() < 1e-14);
        assert!((solve(|x| if x < 0.3 { -1.0 } else { 5.0 }) - 0.3).abs() < 1e-14);
    }
}

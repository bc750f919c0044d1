//! The ellipse through five points.

use crate::math::{Vec2, Vec3, solve_linear};

/// Its centre and conjugate axes. The points lie in a plane with this unit `normal`.
pub fn ellipse_through(points: [Vec3; 5], normal: Vec3) -> Option<(Vec3, [Vec3; 2])> {
    // The middle is inside the ellipse, so the equation there has a constant term.
    let (middle, (across, up)) = (
        points.iter().sum::<Vec3>() / 5.0,
        normal.any_orthonormal_pair(),
    );
    let rows = points.map(|point| {
        let (x, y) = ((point - middle).dot(across), (point - middle).dot(up));
        [x * x, 2.0 * x * y, y * y, 2.0 * x, 2.0 * y, 1.0]
    });
    let [xx, xy, yy, x, y] = solve_linear(rows);
    let determinant = xx * yy - xy * xy;
    let center = Vec2::new(xy * y - yy * x, xy * x - xx * y) / determinant;
    let level = 1.0 - center.dot(Vec2::new(x, y));
    let axes = [
        Vec2::X * (level / xx).sqrt(),
        Vec2::new(-xy, xx) * (level / (xx * determinant)).sqrt(),
    ];
    let placed = |flat: Vec2| across * flat.x + up * flat.y;
    axes.iter()
        .all(|axis| axis.is_finite())
        .then(|| (middle + placed(center), axes.map(placed)))
}

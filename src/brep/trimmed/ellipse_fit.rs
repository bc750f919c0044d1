//! The ellipse through five points.

use crate::math::{Vec2, Vec3, solve_linear};

/// Its centre and conjugate semi-axes, or `None` if the conic is no ellipse. The points lie in a
/// plane with this unit `normal`.
pub fn ellipse_through(points: [Vec3; 5], normal: Vec3) -> Option<(Vec3, [Vec3; 2])> {
    // The centroid is inside the ellipse, so with it as origin the constant term can be scaled to
    // 1.
    let (centroid, (across, up)) = (
        points.iter().sum::<Vec3>() / 5.0,
        normal.any_orthonormal_pair(),
    );
    // Each point gives one linear equation in the coefficients of `pᵀ A p + 2 b · p = 1`.
    let rows = points.map(|point| {
        let (x, y) = ((point - centroid).dot(across), (point - centroid).dot(up));
        [x * x, 2.0 * x * y, y * y, 2.0 * x, 2.0 * y, 1.0]
    });
    let [xx, xy, yy, x, y] = solve_linear(rows);
    // The centre is `-A⁻¹ b`, and about it the equation is `qᵀ A q = level`.
    let determinant = xx * yy - xy * xy;
    let center = Vec2::new(xy * y - yy * x, xy * x - xx * y) / determinant;
    let level = 1.0 - center.dot(Vec2::new(x, y));
    // The x axis and `(-xy, xx)` are conjugate under `A`. Each is scaled to end on the ellipse.
    let axes = [
        Vec2::X * (level / xx).sqrt(),
        Vec2::new(-xy, xx) * (level / (xx * determinant)).sqrt(),
    ];
    let to_space = |planar: Vec2| across * planar.x + up * planar.y;
    // For a hyperbola or a parabola, one of the square roots is not finite.
    axes.iter()
        .all(|axis| axis.is_finite())
        .then(|| (centroid + to_space(center), axes.map(to_space)))
}

//! Small dense linear systems.

/// Solves `N` equations by Gauss-Jordan elimination with partial pivoting. A row has `W = N + 1`
/// entries, of which the last is its right-hand side. A singular system gives values that are not
/// finite.
pub fn solve_linear<const N: usize, const W: usize>(mut rows: [[f64; W]; N]) -> [f64; N] {
    const { assert!(W == N + 1) };
    for pivot in 0..N {
        rows[pivot..].sort_by(|a, b| b[pivot].abs().total_cmp(&a[pivot].abs()));
        let pivot_row = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        rows = rows
            .map(|row| std::array::from_fn(|column| row[column] - pivot_row[column] * row[pivot]));
        rows[pivot] = pivot_row;
    }
    rows.map(|row| row[N])
}

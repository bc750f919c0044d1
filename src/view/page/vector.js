// Vectors of three numbers.

/** @param {(axis: number) => number} coordinate @returns {Vector} */
export const each = (coordinate) => [coordinate(0), coordinate(1), coordinate(2)];

/** `a + b * factor`. @param {Vector} a @param {Vector} b */
export const add = (a, b, factor = 1) => each((axis) => a[axis] + b[axis] * factor);

/** @param {Vector} a @param {Vector} b */
export const subtract = (a, b) => add(a, b, -1);

/** @param {Vector} a @param {number} factor */
export const scale = (a, factor) => each((axis) => a[axis] * factor);

/** @param {Vector} a @param {Vector} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @param {Affine} affine @param {Vector} direction */
export const turn = ([x, y, z], direction) => each((axis) => dot([x[axis], y[axis], z[axis]], direction));

/** @param {Affine} affine @param {Vector} point */
export const place = (affine, point) => add(turn(affine, point), affine[3]);

export const AXES = ["x", "y", "z"];

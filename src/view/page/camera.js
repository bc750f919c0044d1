// An orthographic camera that turns about a point, with z up. Places on the screen are in CSS pixels.

import { add, dot, scale, subtract } from "./vector.js";

/** @type {Record<string, [number, number]>} The azimuth and the elevation, in degrees. */
export const VIEWS = { "3D": [35, 28], XY: [0, 90], XZ: [0, 0], YZ: [90, 0] };

const DEGREES_PER_PIXEL = 0.4;
const FILL_RATIO = 0.8;

export class Camera {
  /** @type {Vector} */
  center = [0, 0, 0];
  angles = VIEWS["3D"];
  /** The length that one pixel shows. */
  pixel = 1;
  width = 1;
  height = 1;

  /** @returns {[Vector, Vector, Vector]} Right, up, and towards the viewer. */
  axes() {
    const [[cos, sin], [level, rise]] = this.angles.map((degrees) =>
      // A right angle must give an exact 0, or a drag in a named view would move the third coordinate.
      [Math.cos, Math.sin].map((of) => Number(of((degrees * Math.PI) / 180).toFixed(15))),
    );
    return [
      [cos, sin, 0],
      [-sin * rise, cos * rise, level],
      [sin * level, -cos * level, rise],
    ];
  }

  /** @returns {(point: Vector) => Vector} From a point to its place on the screen, and its nearness. */
  projector() {
    const [right, up, back] = this.axes();
    return (point) => {
      const offset = scale(subtract(point, this.center), 1 / this.pixel);
      return [this.width / 2 + dot(offset, right), this.height / 2 - dot(offset, up), dot(offset, back)];
    };
  }

  /** The step in space that looks like this one on the screen. @param {number} dx @param {number} dy */
  step(dx, dy) {
    const [right, up] = this.axes();
    return add(scale(right, dx * this.pixel), up, -dy * this.pixel);
  }

  /** From points measured from `origin` and within `reach` of it, to clip space. @param {Vector} origin @param {number} reach */
  matrix(origin, reach) {
    const [right, up, back] = this.axes();
    const rows = [
      scale(right, 2 / this.width / this.pixel),
      scale(up, 2 / this.height / this.pixel),
      scale(back, -1 / reach),
    ];
    const shift = subtract(origin, this.center);
    const columns = [0, 1, 2].flatMap((axis) => [...rows.map((row) => row[axis]), 0]);
    return [...columns, dot(rows[0], shift), dot(rows[1], shift), 0, 1];
  }

  /** Turns so that `pivot` keeps its place on the screen. @param {number} dx @param {number} dy @param {Vector} pivot */
  orbit(dx, dy, pivot) {
    const [x, y] = this.projector()(pivot);
    const [azimuth, elevation] = this.angles;
    this.angles = [
      azimuth - dx * DEGREES_PER_PIXEL,
      Math.max(-90, Math.min(90, elevation + dy * DEGREES_PER_PIXEL)),
    ];
    this.center = subtract(pivot, this.step(x - this.width / 2, y - this.height / 2));
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.center = subtract(this.center, this.step(dx, dy));
  }

  /** What is at `x, y` stays there. @param {number} factor @param {number} x @param {number} y */
  zoom(factor, x, y) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.pixel /= factor;
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /** Frames a box. @param {Vector} center @param {Vector} size */
  fit(center, size) {
    const [across, tall] = this.axes().map((axis) =>
      axis.reduce((sum, component, index) => sum + Math.abs(component) * size[index], 0),
    );
    this.center = center;
    this.pixel = Math.max(across / this.width, tall / this.height) / FILL_RATIO || this.pixel;
  }
}

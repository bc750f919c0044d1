// A control net drawn over the model, with a handle on each point.

import { assign, find, makeSvg } from "./dom.js";
import { SLOP } from "./navigation.js";
import { add, place, turn } from "./vector.js";

/** @import { Camera } from "./camera.js" */

export class Handles {
  #layer = find("handles", SVGSVGElement);
  #lines = makeSvg("path");
  /** @type {SVGElement[]} */
  #circles = [];
  #camera;

  /**
   * @param {Camera} camera
   * @param {(point: number) => ((step: Vector) => void)} onGrab Points are counted row by row. Its result is
   *   told how far the point has been dragged since, in the coordinates of the target.
   */
  constructor(camera, onGrab) {
    this.#camera = camera;
    const layer = this.#layer;
    layer.onpointerdown = (press) => {
      const point = this.#circles.findIndex((circle) => circle === press.target);
      if (point < 0 || press.button !== 0) return;
      const onDrag = onGrab(point);
      let isDrag = false;
      layer.setPointerCapture(press.pointerId);
      layer.onpointermove = (event) => {
        const [dx, dy] = [event.clientX - press.clientX, event.clientY - press.clientY];
        isDrag ||= Math.hypot(dx, dy) > SLOP;
        if (isDrag) onDrag(stepInPlane(camera, dx, dy));
      };
    };
    layer.onpointerup = layer.onpointercancel = () => (layer.onpointermove = null);
  }

  /** @param {Net | undefined} net @param {(point: ControlPoint) => Vector} placeOf @param {number} chosen */
  draw(net, placeOf, chosen) {
    if (!net) return this.#layer.replaceChildren();
    const project = this.#camera.projector();
    const rows = net.rows.map((row) => row.map((point) => project(place(net.placement, placeOf(point)))));
    const columns = rows[0].map((_, column) => rows.map((row) => row[column]));
    const paths = [
      ...columns.map((line) => pathOf(line, net.closed[0])),
      ...rows.map((line) => pathOf(line, net.closed[1])),
    ];
    assign(this.#lines, { d: paths.join("") });

    const [points, places] = [net.rows.flat(), rows.flat()];
    this.#circles = points.map(({ numerals }, index) => {
      const kinds = [numerals.every((numeral) => numeral === null) && "locked", index === chosen && "chosen"];
      const [cx, cy] = places[index];
      return assign(this.#circles[index] ?? makeSvg("circle"), {
        cx,
        cy,
        class: kinds.filter(Boolean).join(" "),
        "data-point": index,
      });
    });
    // Of handles that overlap, the chosen one is on top, and then the nearest.
    const order = [...points.keys()].sort(
      (a, b) => Number(a === chosen) - Number(b === chosen) || places[a][2] - places[b][2],
    );
    const children = [this.#lines, ...order.map((index) => this.#circles[index])];
    const old = this.#layer.children;
    if (old.length !== children.length || children.some((child, index) => child !== old[index])) {
      const fragment = new DocumentFragment();
      children.forEach((child) => fragment.append(child));
      this.#layer.replaceChildren(fragment);
    }
  }
}

/** @param {Vector[]} places @param {boolean} isClosed */
const pathOf = (places, isClosed) =>
  `M${places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${isClosed ? "Z" : ""}`;

/** The step that looks like `dx, dy`, in the coordinate plane that most faces the viewer.
 * @param {Camera} camera @param {number} dx @param {number} dy */
function stepInPlane(camera, dx, dy) {
  const [step, back] = [camera.step(dx, dy), camera.axes()[2]];
  const normal = back.map(Math.abs).indexOf(Math.max(...back.map(Math.abs)));
  return add(step, back, -step[normal] / back[normal]);
}

/**
 * Where a point that was at `from` is after `step`, on the grid of `snap`. Both places are as the manifest
 * writes them, and a coordinate that the step leaves alone is not snapped.
 * @param {Net} net @param {Vector} from @param {Vector} step @param {number} snap @returns {Vector}
 */
export function dragged(net, from, step, snap) {
  const own = turn(net.inverse, step);
  const [x, y, z] = add(from, own).map((coordinate, axis) => {
    if (Math.abs(own[axis]) <= 1e-9 * Math.hypot(...own)) return from[axis];
    return Number((Math.round(coordinate / snap) * snap).toPrecision(12)) + 0;
  });
  return [x, y, z];
}

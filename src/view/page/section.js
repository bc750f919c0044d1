// The section plane: its controls, and the outlines in which it cuts the parts.

import { block, button, fill, input, make } from "./dom.js";
import { CORNER_WORDS, END_WORDS, floatsOf } from "./scene.js";
import { AXES } from "./vector.js";

/** @import { Scene } from "./scene.js" */

/**
 * What has `sign * (position[axis] - level) > 0` is cut away. Positions are measured from the scene's origin.
 * @typedef {{axis: number, sign: number, level: number}} Plane
 * @typedef {ReturnType<typeof cut>} Cut
 */

/** Each side faces the named view that looks along its axis. */
const SIGNS = [1, -1, 1];
/** The plane stands off by this fraction of the model, so that a face which lies in it is kept whole. */
const STANDOFF = 2e-5;

export class SectionControls {
  #axis = -1;
  #level = 0;
  #isFlipped = false;
  /** @type {Scene | null} */
  #scene = null;
  #onChange;

  /** @param {(cut: Cut | null) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    const choices = ["off", ...AXES].map((name, index) =>
      make("button", { onclick: () => this.#choose(index - 1) }, name),
    );
    block("section-axes").append(...choices);
    button("section-flip").onclick = () => {
      this.#isFlipped = !this.#isFlipped;
      this.#update();
    };
    input("section-slider").oninput = () => {
      const [low, size] = this.#span();
      this.#moveTo(low + size * input("section-slider").valueAsNumber);
    };
    input("section-level").oninput = () => this.#moveTo(input("section-level").valueAsNumber);
    this.#update();
  }

  /** @param {Scene} scene @param {boolean} isOtherTarget */
  show(scene, isOtherTarget) {
    this.#scene = scene;
    if (isOtherTarget) this.#choose(this.#axis);
    else this.#update();
  }

  /** @param {number} axis */
  #choose(axis) {
    this.#axis = axis;
    this.#moveTo(this.#scene?.origin[axis] ?? 0);
  }

  /** @param {number} level */
  #moveTo(level) {
    if (Number.isFinite(level)) this.#level = level;
    this.#update();
  }

  /** Where the model starts along the axis, and its size. */
  #span() {
    const size = this.#scene?.size[this.#axis] ?? 0;
    return [(this.#scene?.origin[this.#axis] ?? 0) - size / 2, size];
  }

  #update() {
    const [scene, axis, [low, size]] = [this.#scene, this.#axis, this.#span()];
    [...block("section-axes").children].forEach(
      (choice, index) => (choice.ariaPressed = String(index === axis + 1)),
    );
    block("section-place").hidden = button("section-flip").disabled = axis < 0;
    button("section-flip").ariaPressed = String(this.#isFlipped);
    if (!scene || axis < 0) return this.#onChange(null);
    input("section-slider").valueAsNumber = size > 0 ? (this.#level - low) / size : 0.5;
    fill(input("section-level"), String(Number(this.#level.toPrecision(6))));
    const sign = this.#isFlipped ? -SIGNS[axis] : SIGNS[axis];
    const level = this.#level - scene.origin[axis] + sign * STANDOFF * Math.max(...scene.size);
    this.#onChange(cut(scene, { axis, sign, level }));
  }
}

/**
 * The chords in which `plane` cuts the triangles, laid out as the ends of edges are. For each region that
 * it cuts, also a fan of triangles over those chords: its cap is what the fan covers an odd number of times.
 * @param {Scene} scene @param {Plane} plane
 */
function cut(scene, plane) {
  const [ends, corners, fans] = /** @type {[number[], number[], [number, number][]]} */ ([[], [], []]);
  scene.parts.forEach((part, number) => {
    if (Math.abs(part.center[plane.axis] - plane.level) > 0.501 * part.size[plane.axis]) return;
    const chords = chordsOf(scene, part, plane);
    for (const point of chords) ends.push(...point, number);
    if (part.kind !== "region" || chords.length === 0) return;
    fans.push([corners.length / END_WORDS, (3 * chords.length) / 2]);
    for (let end = 0; end < chords.length; end += 2) {
      for (const point of [chords[0], chords[end], chords[end + 1]]) corners.push(...point, number);
    }
  });
  return { plane, outlines: packed(ends), caps: packed(corners), fans };
}

/** @param {Scene} scene @param {Part} part @param {Plane} plane @returns {number[][]} Two points for each chord. */
function chordsOf({ corners, indices }, { indices: [first, end] }, { axis, sign, level }) {
  const [floats, points] = [floatsOf(corners), /** @type {number[][]} */ ([])];
  const heightOf = (/** @type {number} */ index) =>
    sign * (floats[indices[index] * CORNER_WORDS + axis] - level);
  for (let triangle = first; triangle < end; triangle += 3) {
    const isAway = heightOf(triangle) > 0;
    if (isAway === heightOf(triangle + 1) > 0 && isAway === heightOf(triangle + 2) > 0) continue;
    for (let side = 0; side < 3; side++) {
      // From the kept end, so that both triangles of an edge find the same point.
      const [kept, away] = [triangle + side, triangle + ((side + 1) % 3)].sort(
        (a, b) => heightOf(a) - heightOf(b),
      );
      if (heightOf(kept) > 0 || heightOf(away) <= 0) continue;
      const fraction = heightOf(kept) / (heightOf(kept) - heightOf(away));
      const [from, to] = [indices[kept] * CORNER_WORDS, indices[away] * CORNER_WORDS];
      points.push(
        [0, 1, 2].map((each) => floats[from + each] + fraction * (floats[to + each] - floats[from + each])),
      );
    }
  }
  return points;
}

/** @param {number[]} numbers Three coordinates and a part, over and over. */
function packed(numbers) {
  const words = new Uint32Array(Float32Array.from(numbers).buffer);
  for (let part = END_WORDS - 1; part < numbers.length; part += END_WORDS) words[part] = numbers[part];
  return words;
}

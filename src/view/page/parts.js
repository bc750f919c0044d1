// The list of parts, and how each is to look: its colour, whether it is hidden, and where it explodes to.

import { block, button, input, make, toggle } from "./dom.js";
import { scale } from "./vector.js";

/** @import { Look } from "./renderer.js" */

/** For parts that have no material. */
const SOLID_COLORS = ["b9c2cd", "7fa3cf", "d9b98c", "8fbfa6", "c9a0b4", "a9a2d4", "c5c788", "84bcc6"];
const SHEET_COLORS = ["5fb3c4", "d4c25a", "b48ad1", "7dbb74"];
const WIRE_COLORS = ["d8432f", "1f7ae0", "12996b", "b03fc4"];

const X_RAY_OPACITY = 0.22;
const MOST_LISTED = 500;

export class Parts {
  /** @type {Part[]} */
  #parts = [];
  /** @type {string[]} */
  #names = [];
  /** @type {number[][]} */
  #colors = [];
  /** @type {Set<string>} By name, so that it outlasts a rebuild. */
  #hidden = new Set();
  /** @type {HTMLInputElement[]} */
  #boxes = [];
  #isXRay = false;
  #onChange;

  /** @param {(looks: Look[]) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    input("explode").oninput = () => this.#update();
    button("show-all").onclick = () => this.#hide([]);
    toggle(button("x-ray"), (isOn) => {
      this.#isXRay = isOn;
      this.#update();
    });
  }

  /** @param {Part[]} parts @param {boolean} isOtherTarget */
  show(parts, isOtherTarget) {
    [this.#parts, this.#names, this.#colors] = [parts, parts.map(nameOf), colorsOf(parts)];
    const rows = parts.slice(0, MOST_LISTED).map((_, number) => this.#row(number));
    this.#boxes = rows.flatMap((row) => [...row.querySelectorAll("input")]);
    const unlisted = parts.length - rows.length;
    block("parts").replaceChildren(
      ...rows,
      unlisted ? make("li", { className: "hint" }, `and ${unlisted} more`) : "",
    );
    block("parts-section").hidden = parts.length === 0;
    block("explode-row").hidden = parts.length < 2;
    this.#hide(isOtherTarget ? [] : this.#hidden);
  }

  /** A region's id is its number as a part. @param {number} number */
  name(number) {
    return this.#names[number];
  }

  /** @param {number} number */
  #row(number) {
    const name = this.#names[number];
    const onchange = () => {
      if (!this.#hidden.delete(name)) this.#hidden.add(name);
      this.#update();
    };
    const swatch = make("span", { className: `swatch ${this.#parts[number].kind}` });
    swatch.style.background = `rgb(${this.#colors[number].slice(0, 3).join(" ")})`;
    const label = make(
      "label",
      { title: name },
      make("input", { type: "checkbox", onchange }),
      swatch,
      make("span", { className: "name" }, name),
    );
    const onclick = () => this.#hide(this.#names.filter((other) => other !== name));
    return make(
      "li",
      {},
      label,
      make("button", { className: "link", ariaLabel: `Isolate ${name}`, onclick }, "Isolate"),
    );
  }

  /** @param {Iterable<string>} names */
  #hide(names) {
    this.#hidden = new Set(names);
    this.#update();
  }

  #update() {
    const isShown = this.#names.map((name) => !this.#hidden.has(name));
    this.#boxes.forEach((box, number) => (box.checked = isShown[number]));
    button("show-all").hidden = isShown.every(Boolean);
    const spread = input("explode").valueAsNumber;
    const looks = this.#parts.map(({ kind, center }, number) => {
      const color = this.#colors[number].map((channel) => channel / 255);
      if (this.#isXRay && kind === "region") color[3] *= X_RAY_OPACITY;
      if (!isShown[number]) color[3] = 0;
      return { offset: scale(center, spread), color };
    });
    this.#onChange(looks);
  }
}

/** @param {Part} part @param {number} number */
function nameOf({ kind, tags, material }, number) {
  const what = kind === "region" ? `region ${number}` : tags.join(", ") || kind;
  return [what, material, tags.length > 0 && kind].filter(Boolean).join(" · ");
}

/** @param {Part[]} parts */
function colorsOf(parts) {
  /** @type {Map<string[], number>} */
  const uses = new Map();
  return parts.map(({ kind, color }) => {
    if (color) return color;
    const palette = kind === "region" ? SOLID_COLORS : kind === "sheets" ? SHEET_COLORS : WIRE_COLORS;
    const earlier = uses.get(palette) ?? 0;
    uses.set(palette, earlier + 1);
    const hex = palette[earlier % palette.length];
    return [...[0, 2, 4].map((start) => parseInt(hex.slice(start, start + 2), 16)), 255];
  });
}

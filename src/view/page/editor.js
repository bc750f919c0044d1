// The panel of the control-net editor.

import { block, button, fill, find, input, make, offer, tidy } from "./dom.js";
import { Draft } from "./draft.js";
import { Handles, dragged } from "./handles.js";
import { AXES, each } from "./vector.js";

/**
 * @import { Line } from "./api.js"
 * @import { Stage } from "./stage.js"
 */

const NO_NET = "none";
const OUTDATED =
  "The manifest has changed on disk, so these moves cannot be saved. Discard them to see the file as it is.";

export class Editor {
  /** @type {Net[]} */
  #nets = [];
  /** @type {State["draft"]} */
  #unsaved = null;
  #netMenu = find("net", HTMLSelectElement);
  #pointMenu = find("point", HTMLSelectElement);
  #fields = AXES.map((name) => make("input", { type: "number", ariaLabel: name }));
  #draft;
  #handles;

  /** @param {Line} line @param {Stage} stage */
  constructor(line, stage) {
    this.#draft = new Draft(line);
    this.#handles = new Handles(stage.camera, (point) => this.#grab(point));
    stage.onFrame = () => this.#drawHandles();
    block("coordinates").append(...this.#fields.map((field, axis) => make("label", {}, AXES[axis], field)));
    this.#fields.forEach((field, axis) => (field.onchange = () => this.#type(axis)));
    this.#netMenu.onchange = () => {
      if (this.#net) input("snap").valueAsNumber = stepFor(this.#net, 2);
      this.#update();
    };
    this.#pointMenu.onchange = input("snap").onchange = () => this.#update();
    button("undo").onclick = () => this.#draft.undo();
    button("discard").onclick = () => this.#draft.discard();
    button("save").onclick = () => this.#draft.save();
  }

  /** @param {State} state @param {boolean} isSettled */
  show(state, isSettled) {
    if (isSettled) this.#draft.adopt(state);
    [this.#nets, this.#unsaved] = [state.model?.survey.nets ?? [], state.draft];
    const chosen = this.#netMenu.value;
    offer(this.#netMenu, [NO_NET, ...namesOf(this.#nets)]);
    if (this.#netMenu.value !== chosen) this.#netMenu.value = chosen;
    this.#netMenu.value ||= NO_NET;
    this.#update();
  }

  /** @returns {Net | undefined} */
  get #net() {
    return this.#nets[this.#netMenu.selectedIndex - 1];
  }

  get #point() {
    return this.#net?.rows.flat()[this.#pointMenu.selectedIndex];
  }

  /** @param {number} index */
  #grab(index) {
    this.#pointMenu.selectedIndex = index;
    this.#update();
    const [net, point] = [this.#net, this.#point];
    if (!net || !point) return () => {};
    const [from, moveTo] = [this.#draft.placeOf(point), this.#draft.edit(point)];
    const snap = input("snap").valueAsNumber > 0 ? input("snap").valueAsNumber : stepFor(net, 5);
    return (/** @type {Vector} */ step) => moveTo(dragged(net, from, step, snap));
  }

  /** @param {number} typedAxis */
  #type(typedAxis) {
    const [point, field] = [this.#point, this.#fields[typedAxis]];
    field.defaultValue = field.value;
    if (!point || !Number.isFinite(field.valueAsNumber)) return this.#update();
    const from = this.#draft.placeOf(point);
    this.#draft.edit(point)(each((axis) => (axis === typedAxis ? field.valueAsNumber : from[axis])));
  }

  #update() {
    const [net, draft, unsaved] = [this.#net, this.#draft, this.#unsaved];
    const rows = net?.rows ?? [];
    offer(
      this.#pointMenu,
      rows.flatMap((row, i) => row.map((_, j) => (rows.length > 1 ? `[${i}][${j}]` : `[${j}]`))),
    );
    const point = this.#point;
    if (point) {
      this.#fields.forEach((field, axis) => {
        fill(field, String(tidy(draft.placeOf(point)[axis])));
        field.disabled = point.numerals[axis] === null;
        field.step = input("snap").valueAsNumber > 0 ? input("snap").value : "any";
      });
      block("editor-hint").textContent = hintFor(point);
    }
    block("editor").hidden = this.#nets.length === 0 && !unsaved;
    block("net-tools").hidden = !net;
    block("draft-actions").hidden = !net && !unsaved;
    button("undo").disabled = !draft.canUndo;
    button("discard").disabled = button("save").disabled = !unsaved;
    block("editor-fault").textContent = draft.refusal || (unsaved?.isOutdated ? OUTDATED : "");
    block("editor-fault").hidden = !block("editor-fault").textContent;
    this.#drawHandles();
  }

  #drawHandles() {
    this.#handles.draw(this.#net, (point) => this.#draft.placeOf(point), this.#pointMenu.selectedIndex);
  }
}

/** No two are alike. @param {Net[]} nets */
function namesOf(nets) {
  const names = nets.map(({ shape, builtin }) => (shape ? `${shape} · ${builtin}` : builtin));
  return names.map((name, index) => {
    const earlier = names.slice(0, index).filter((other) => other === name).length;
    return earlier > 0 ? `${name} ${earlier + 1}` : name;
  });
}

/** A power of ten that many digits below the size of the net. @param {Net} net @param {number} digits */
function stepFor(net, digits) {
  const points = net.rows.flat();
  const size = points.reduce(
    (most, { at }) => Math.max(most, ...at.map((value, axis) => Math.abs(value - points[0].at[axis]))),
    0,
  );
  return tidy(10 ** (Math.round(Math.log10(size)) - digits));
}

/** @param {ControlPoint} point */
function hintFor({ numerals }) {
  const locked = AXES.filter((_, axis) => numerals[axis] === null);
  if (locked.length === 0) return "Drag a point in the XY or XZ view, or type its place.";
  if (locked.length === AXES.length) return "Locked: this point is not written as numbers in the manifest.";
  return `Locked in ${locked.join(" and ")}: only what the manifest writes as a number can move.`;
}

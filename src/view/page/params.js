// A control for each param. What is set here is only tried out: it changes neither the manifest nor the outputs.

import { block, button, fill, make, tidy } from "./dom.js";

/**
 * @import { Line } from "./api.js"
 * @typedef {{elements: HTMLElement[], show: (param: Param, setting?: string) => void}} Control
 * @typedef {(expression: string) => void} Setter
 */

export class Params {
  /** @type {Map<string, string>} */
  #settings = new Map();
  /** @type {Map<string, {form: string, element: HTMLElement, control: Control}>} */
  #rows = new Map();
  #line;

  /** @param {Line} line */
  constructor(line) {
    this.#line = line;
    button("reset-params").onclick = () => {
      this.#settings.clear();
      this.#send();
    };
  }

  /** @param {State} state @param {boolean} isSettled */
  show(state, isSettled) {
    if (isSettled) this.#settings = new Map(Object.entries(state.settings));
    const params = state.model?.survey.params ?? [];
    const rows = params.map((param) => {
      const [setting, old] = [this.#settings.get(param.name), this.#rows.get(param.name)];
      // A control that is in use must stay, and keep its range.
      const [form, isInUse] = [formOf(param), setting !== undefined || !isSettled];
      const row = old && (isInUse || old.form === form) ? old : { form, ...this.#row(param) };
      row.element.title = titleOf(param);
      row.element.querySelectorAll("input").forEach((field) => (field.disabled = param.isFixed));
      row.element.classList.toggle("set", setting !== undefined && !param.isFixed);
      row.control.show(param, param.isFixed ? undefined : setting);
      return row;
    });
    this.#rows = new Map(rows.map((row, index) => [params[index].name, row]));
    const [list, elements] = [block("params"), rows.map((row) => row.element)];
    [...list.children]
      .filter((child) => !elements.some((element) => element === child))
      .forEach((child) => child.remove());
    elements.forEach(
      (element, index) =>
        list.children[index] === element || list.insertBefore(element, list.children[index] ?? null),
    );
    button("reset-params").hidden = this.#settings.size === 0;
    block("params-section").hidden = params.length + this.#settings.size === 0;
  }

  /** @param {Param} param */
  #row(param) {
    const { name, value, isDerived } = param;
    /** @type {Setter} */
    const set = (expression) => {
      if (expression === "" && typeof value !== "string") this.#settings.delete(name);
      else this.#settings.set(name, expression);
      this.#send();
    };
    const onclick = () => {
      this.#settings.delete(name);
      this.#send();
    };
    const control = controlFor(param, set);
    const kind = Array.isArray(value) ? "vector" : typeof value === "number" ? "scalar" : "";
    const reset = make(
      "button",
      { className: "link", ariaLabel: `Reset ${name}`, title: "Reset", onclick },
      "↺",
    );
    const className = `param ${kind} ${isDerived ? "derived" : ""}`;
    const element = make(
      "div",
      { className },
      make("span", { className: "name" }, name),
      reset,
      ...control.elements,
    );
    return { element, control };
  }

  #send() {
    this.#line.wish("/settings", Object.fromEntries(this.#settings));
  }
}

/** All that the making of a control depends on. @param {Param} param */
function formOf({ value, isDerived }) {
  const range = typeof value === "number" && !isDerived && rangeFor(value);
  return JSON.stringify([typeof value, Array.isArray(value) && value.length, isDerived, range]);
}

/** @param {Param} param */
function titleOf({ name, isDerived, isFixed }) {
  return isFixed ? `The target sets ${name}` : isDerived ? `${name} is computed from other params` : name;
}

/** @param {Param} param @param {Setter} set @returns {Control} */
function controlFor({ name, value, isDerived }, set) {
  if (typeof value === "boolean") {
    const box = make("input", {
      type: "checkbox",
      ariaLabel: name,
      onchange: () => set(String(box.checked)),
    });
    return { elements: [box], show: (param, setting) => (box.checked = (setting ?? param.shown) === "true") };
  }
  if (Array.isArray(value)) return vectorControl(name, value.length, set);
  const field = textField(name, () => set(field.value));
  if (typeof value === "string")
    return { elements: [field], show: (param, setting) => fill(field, setting ?? String(param.value)) };
  if (value === null) {
    /** @type {Control["show"]} */
    const show = (param, setting) => {
      field.placeholder = param.shown;
      fill(field, setting ?? "");
    };
    return { elements: [field], show };
  }
  const slider = make("input", {
    type: "range",
    ariaLabel: `Slider of ${name}`,
    ...rangeFor(value),
    oninput: () => set(slider.value),
  });
  /** @type {Control["show"]} */
  const show = (param, setting) => {
    fill(field, setting ?? String(tidy(Number(param.value))));
    slider.value = Number.isNaN(Number(setting)) ? param.shown : String(setting);
  };
  return { elements: isDerived ? [field] : [slider, field], show };
}

/** @param {string} name @param {number} length @param {Setter} set @returns {Control} */
function vectorControl(name, length, set) {
  const onChange = () => set(`[${fields.map((field) => field.value).join(", ")}]`);
  /** @type {HTMLInputElement[]} */
  const fields = Array.from({ length }, (_, index) => textField(`${name}[${index}]`, onChange));
  /** @type {Control["show"]} */
  const show = ({ value }, setting) => {
    const typed = setting?.slice(1, -1).split(", ");
    const texts =
      typed?.length === length ? typed : [value].flat().map((number) => String(tidy(Number(number))));
    fields.forEach((field, index) => fill(field, texts[index] ?? ""));
  };
  return { elements: [make("div", { className: "fields" }, ...fields)], show };
}

/** @param {string} name @param {() => void} onchange */
const textField = (name, onchange) =>
  make("input", { type: "text", ariaLabel: name, spellcheck: false, onchange });

/** Up to twice the value. A whole number may be a count, so it stays whole. @param {number} value */
function rangeFor(value) {
  const size = Math.abs(value);
  const step = Number.isInteger(value) ? 1 : tidy(10 ** (Math.floor(Math.log10(size)) - 1));
  const most = tidy(Math.max(Math.ceil((2 * size) / step), 10) * step);
  return { min: String(value > 0 ? step : -most), max: String(most), step: String(step) };
}

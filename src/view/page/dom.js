// Making and finding elements. Text only ever becomes text nodes.

/** @template {Element} T @param {string} id @param {new () => T} type @returns {T} */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const block = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);
/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Partial<HTMLElementTagNameMap[K]>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return Object.assign(element, properties);
}

/** @param {keyof SVGElementTagNameMap} tag @param {(Node | string)[]} children */
export function makeSvg(tag, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.append(...children);
  return element;
}

/** @template {Element} T @param {T} element @param {Record<string, string | number>} attributes */
export function assign(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** Leaves a menu alone if it has these options, as it may be open. @param {HTMLSelectElement} menu @param {string[]} labels */
export function offer(menu, labels) {
  const isSame =
    menu.length === labels.length && labels.every((label, index) => menu.options[index].value === label);
  if (!isSame) menu.replaceChildren(...labels.map((label) => new Option(label, label)));
}

/** Shows a value in a field, unless someone is typing there. @param {HTMLInputElement} field @param {string} text */
export function fill(field, text) {
  if (document.activeElement !== field || field.value === field.defaultValue)
    field.value = field.defaultValue = text;
}

/** Makes a button a switch. @param {HTMLButtonElement} element @param {(isOn: boolean) => void} onChange */
export function toggle(element, onChange) {
  element.onclick = () => {
    element.ariaPressed = String(element.ariaPressed !== "true");
    onChange(element.ariaPressed === "true");
  };
}

/** @param {string[][]} rows Pairs of a term and its value. */
export const definitions = (rows) =>
  rows.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, value)]);

const FIGURE = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 5,
  maximumFractionDigits: 0,
  roundingPriority: "morePrecision",
});

/** @param {number} number */
export const figure = (number) => FIGURE.format(number + 0).replaceAll(",", "\u202f");

/** Rounding noise is shown as 0. @param {number[]} vector @param {number} [size] What the noise is relative to. */
export function figures(vector, size = Math.hypot(...vector)) {
  return vector.map((number) => figure(Math.abs(number) < 1e-9 * size ? 0 : number)).join(", ");
}

/** Without the noise of binary fractions. @param {number} number */
export const tidy = (number) => Number(number.toPrecision(12));

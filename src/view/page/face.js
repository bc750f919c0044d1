// What is known of the face that was clicked.

import { ask, reasonOf } from "./api.js";
import { block, definitions, figure, figures, make } from "./dom.js";

/** @import { Hit } from "./stage.js" */

const LENGTHS = /radius|offset|distance/;

/** @type {Hit | null} */
let latest = null;

/** @param {Hit | null} hit @param {string} units @param {(region: number) => string} nameOf */
export async function showFace(hit, units, nameOf) {
  latest = hit;
  /** @param {Node[]} children */
  const show = (...children) => latest === hit && block("face").replaceChildren(...children);
  if (!hit)
    return void show(
      make("p", { className: "hint" }, "Click a face to see what it is, and which line made it."),
    );
  try {
    /** @type {Face} */
    const face = await (await ask("/face", hit)).json();
    show(make("dl", {}, ...definitions(rowsOf(face, units, nameOf))), ...face.sources.map(quote));
  } catch (error) {
    show(make("p", { className: "fault" }, reasonOf(error)));
  }
}

/** @param {Face} face @param {string} units @param {(region: number) => string} nameOf */
function rowsOf(face, units, nameOf) {
  const [behind, inFront] = face.regions.map((region) => (region === null ? "nothing" : nameOf(region)));
  const unitOf = (/** @type {string} */ name) =>
    LENGTHS.test(name) ? ` ${units}` : name === "angle" ? "°" : "";
  return [
    ["surface", face.surface],
    ...Object.entries(face.figures).map(([name, value]) => [name, figures([value].flat()) + unitOf(name)]),
    ["area", `${figure(face.area)} ${units}²`],
    ["behind", behind],
    ["in front", inFront],
    ...face.tags.map((tag) => ["tag", tag]),
  ];
}

/** @param {Face["sources"][number]} source @param {number} index */
function quote({ file, line, text, shape }, index) {
  const lead = make("span", { className: "hint" }, index === 0 ? "made at " : "used at ");
  return make(
    "div",
    { className: "source" },
    lead,
    `${file}:${line}`,
    shape ? ` · ${shape}` : "",
    make("code", { title: text }, text),
  );
}

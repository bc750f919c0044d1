// What a build found: its errors, warnings, checks and measures.

import { block, definitions, figure, figures, make } from "./dom.js";
import { subtract } from "./vector.js";

/** @type {Map<string, string>} */
const shown = new Map();

/** @param {State} state @param {boolean} isSettled */
export function showReport({ faults, warnings, checks, model }, isSettled) {
  const falseChecks = checks.filter((check) => check.failure).length;
  if (!isSettled) showStatus("building", "");
  else if (faults.length > 0) showStatus("failed", "bad");
  else if (falseChecks > 0)
    showStatus(falseChecks === 1 ? "a check is false" : `${falseChecks} checks are false`, "bad");
  else showStatus("up to date", "good");

  showFaults(
    faults.length === 0 ? "" : model ? "The build failed. This is the last good model." : "The build failed.",
    faults,
  );
  refill("warnings", warnings, () => warnings.map((text) => make("pre", {}, text)));
  refill("checks", checks, () => checks.map(rowOf));
  refill("measures", [model?.measures, model?.units], () => (model ? definitions(measuresOf(model)) : []));
  for (const id of ["warnings", "checks", "measures"])
    block(`${id}-section`).hidden = !block(id).hasChildNodes();
}

/** The page cannot go on. @param {string} reason */
export function showLoss(reason) {
  showStatus("stopped", "bad");
  showFaults(`${reason}.`, []);
}

/** @param {string} text @param {string} className */
function showStatus(text, className) {
  Object.assign(block("status"), { textContent: text, className });
}

/** @param {string} headline @param {string[]} faults */
function showFaults(headline, faults) {
  refill("faults", [headline, faults], () => [
    make("b", {}, headline),
    ...faults.map((text) => make("pre", {}, text)),
  ]);
  block("faults").hidden = headline === "";
}

/** Leaves an element alone while its data is the same, so that text in it stays selected.
 * @param {string} id @param {unknown} data @param {() => Node[]} children */
function refill(id, data, children) {
  const key = JSON.stringify(data);
  if (shown.get(id) !== key) block(id).replaceChildren(...children());
  shown.set(id, key);
}

/** @param {State["checks"][number]} check */
function rowOf({ name, failure }) {
  const readings = failure?.split("\n").slice(1) ?? [];
  return make(
    "li",
    { className: failure ? "false" : "" },
    name,
    ...readings.map((text) => make("pre", {}, text.trim())),
  );
}

/** @param {Model} model */
function measuresOf({ measures, units }) {
  const { bounds, centroid, volume, area, wire_length, manifold, genus, materials } = measures;
  const size = bounds && subtract(bounds[1], bounds[0]);
  const rows = [
    size && ["size", `${size.map(figure).join(" × ")} ${units}`],
    volume > 0 && ["volume", `${figure(volume)} ${units}³`],
    ...Object.entries(materials).map(([name, amount]) => [`\u2003${name}`, `${figure(amount)} ${units}³`]),
    area > 0 && ["area", `${figure(area)} ${units}²`],
    wire_length > 0 && ["wires", `${figure(wire_length)} ${units}`],
    size && centroid && ["centroid", figures(centroid, 1e3 * Math.hypot(...size))],
    .../** @type {const} */ (["regions", "faces", "edges", "triangles"]).map((name) => [
      name,
      figure(measures[name]),
    ]),
    ["manifold", manifold ? `yes, genus ${genus}` : "no"],
  ];
  return rows.filter((row) => Array.isArray(row));
}

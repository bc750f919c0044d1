// Joins the panels to the stage and to the server.

import { Line, ask } from "./api.js";
import { block, button, find, offer } from "./dom.js";
import { Editor } from "./editor.js";
import { showFace } from "./face.js";
import { Params } from "./params.js";
import { Parts } from "./parts.js";
import { showLoss, showReport } from "./report.js";
import { decode } from "./scene.js";
import { SectionControls } from "./section.js";
import { Stage } from "./stage.js";

/** @import { Hit } from "./stage.js" */

/** @type {Record<string, string>} The ids of buttons. */
const SHORTCUTS = { f: "fit", "ctrl+z": "undo", "ctrl+s": "save" };

const line = new Line(show);
const stage = new Stage(choose);
const parts = new Parts((looks) => stage.dress(looks));
const section = new SectionControls((cut) => stage.cut(cut));
const params = new Params(line);
const editor = new Editor(line, stage);
const targetMenu = find("target", HTMLSelectElement);
const loaded = { scene: 0, target: "", revision: "" };
/** @type {Hit | null} */
let chosen = null;

/** @param {Hit | null} hit */
function choose(hit) {
  chosen = hit;
  stage.restyle({ chosenFace: hit?.face ?? null });
  void showFace(hit, stage.units, (region) => parts.name(region));
}

/** Loads the model if it is new. The camera moves only for another target. @param {State} state */
async function load({ model }) {
  if (!model) return;
  stage.units = model.units;
  // An edit that leaves the shape alone may still move the line of a face.
  if (model.scene === loaded.scene && model.revision !== loaded.revision) choose(chosen);
  loaded.revision = model.revision;
  if (model.scene === loaded.scene) return;
  const scene = decode(await (await ask("/scene", null)).arrayBuffer());
  const isOtherTarget = scene.target !== loaded.target;
  stage.load(scene);
  parts.show(scene.parts, isOtherTarget);
  section.show(scene, isOtherTarget);
  choose(null);
  if (isOtherTarget) stage.fit();
  // An empty shape gives nothing to frame, so the next one is framed.
  Object.assign(loaded, {
    scene: scene.number,
    target: isOtherTarget && scene.parts.length === 0 ? "" : scene.target,
  });
}

/** @param {State} state @param {boolean} isSettled */
function show(state, isSettled) {
  document.title = `${state.draft ? "• " : ""}${state.project} – geomc`;
  block("project").textContent = state.project;
  offer(targetMenu, state.targets);
  if (isSettled) targetMenu.value = state.targets.find((name) => name === state.target) ?? state.targets[0];
  params.show(state, isSettled);
  editor.show(state, isSettled);
  showReport(state, isSettled);
}

targetMenu.onchange = () => line.wish("/target", targetMenu.value);

addEventListener("keydown", (event) => {
  const id = SHORTCUTS[`${event.ctrlKey || event.metaKey ? "ctrl+" : ""}${event.key}`];
  const isTyping = event.target instanceof HTMLInputElement && event.target.type === "text";
  if (!id || isTyping || event.altKey) return;
  event.preventDefault();
  button(id).click();
});

choose(null);
if (stage.canDraw) void line.follow(load, showLoss);
else showLoss("This browser has no WebGL 2, which the page needs");

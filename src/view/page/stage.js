// The middle of the page: the model, its camera, and the tools that lie over it.

import { Camera, VIEWS } from "./camera.js";
import { assign, block, button, figure, find, make, makeSvg, toggle } from "./dom.js";
import { navigate } from "./navigation.js";
import { Renderer } from "./renderer.js";
import { AXES, add, each, subtract } from "./vector.js";

/**
 * @import { Look } from "./renderer.js"
 * @import { Scene } from "./scene.js"
 * @import { Cut } from "./section.js"
 * @typedef {NonNullable<ReturnType<Renderer["pick"]>>} Hit
 */

const LONGEST_RULER_PIXELS = 140;

export class Stage {
  camera = new Camera();
  units = "";
  /** Runs after each frame, for what is drawn over it. */
  onFrame = () => {};
  #canvas = find("canvas", HTMLCanvasElement);
  #gl = this.#canvas.getContext("webgl2", { stencil: true });
  /** @type {Renderer | null} */
  #renderer = null;
  /** @type {Look[]} */
  #looks = [];
  /** @type {Cut | null} */
  #cut = null;
  /** @type {{hasEdges: boolean, chosenFace: number | null}} */
  #style = { hasEdges: true, chosenFace: null };
  #isFrameDue = false;

  /** @param {(hit: Hit | null) => void} onPick */
  constructor(onPick) {
    navigate(this.#canvas, this.camera, {
      pivot: () => this.#pivot(),
      onMove: () => this.redraw(),
      onClick: (x, y) => onPick(this.#renderer?.pick(this.camera, x, y) ?? null),
    });
    for (const [name, angles] of Object.entries(VIEWS)) {
      const onclick = () => {
        this.camera.angles = angles;
        this.fit();
      };
      block("views").append(make("button", { onclick }, name));
    }
    button("fit").onclick = () => this.fit();
    toggle(button("edges"), (hasEdges) => this.restyle({ hasEdges }));
    this.#canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.#canvas.addEventListener("webglcontextrestored", () => this.#restore());
    this.#measure();
    new ResizeObserver(() => {
      this.#measure();
      this.#draw();
    }).observe(this.#canvas);
  }

  get canDraw() {
    return this.#gl !== null;
  }

  /** @param {Scene} scene */
  load(scene) {
    if (this.#renderer) this.#renderer.load(scene);
    else if (this.#gl) this.#renderer = new Renderer(this.#gl, scene);
    this.redraw();
  }

  /** @param {Look[]} looks */
  dress(looks) {
    this.#looks = looks;
    this.#renderer?.dress(looks);
    this.redraw();
  }

  /** @param {Cut | null} cut */
  cut(cut) {
    this.#cut = cut;
    this.#renderer?.cut(cut);
    this.redraw();
  }

  /** @param {{hasEdges?: boolean, chosenFace?: number | null}} change */
  restyle(change) {
    Object.assign(this.#style, change);
    this.redraw();
  }

  /** Frames the parts that are shown. */
  fit() {
    const box = this.#box();
    if (box) this.camera.fit(box.center, box.size);
    this.redraw();
  }

  redraw() {
    if (this.#isFrameDue) return;
    this.#isFrameDue = true;
    requestAnimationFrame(() => {
      this.#isFrameDue = false;
      this.#draw();
    });
  }

  #box() {
    const scene = this.#renderer?.scene;
    if (!scene) return null;
    let [low, high] = [each(() => Infinity), each(() => -Infinity)];
    scene.parts.forEach(({ center, size }, part) => {
      const { offset, color } = this.#looks[part];
      if (color[3] === 0) return;
      low = each((axis) => Math.min(low[axis], center[axis] + offset[axis] - size[axis] / 2));
      high = each((axis) => Math.max(high[axis], center[axis] + offset[axis] + size[axis] / 2));
    });
    const size = subtract(high, low);
    return size[0] >= 0 ? { center: add(add(scene.origin, low), size, 0.5), size } : null;
  }

  /** The middle of the model, or if that is off the screen, what is in the middle of the screen. */
  #pivot() {
    const { camera } = this;
    const middle = this.#box()?.center ?? camera.center;
    const [x, y] = camera.projector()(middle);
    const isInView = x >= 0 && x <= camera.width && y >= 0 && y <= camera.height;
    return isInView ? middle : add(middle, camera.step(camera.width / 2 - x, camera.height / 2 - y));
  }

  #restore() {
    const scene = this.#renderer?.scene;
    this.#renderer = null;
    if (scene) this.load(scene);
    this.dress(this.#looks);
    this.cut(this.#cut);
  }

  #measure() {
    const [canvas, camera] = [this.#canvas, this.camera];
    [camera.width, camera.height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
    [canvas.width, canvas.height] = [camera.width, camera.height].map((pixels) =>
      Math.round(pixels * devicePixelRatio),
    );
  }

  #draw() {
    const { camera } = this;
    this.#renderer?.draw(camera, this.#style);
    Object.values(VIEWS).forEach(
      (angles, index) => (block("views").children[index].ariaPressed = String(angles === camera.angles)),
    );
    drawCompass(camera);
    if (this.#renderer) drawRuler(camera, this.units);
    this.onFrame();
  }
}

/** @param {Camera} camera */
function drawCompass(camera) {
  const [right, up] = camera.axes();
  const arms = AXES.map((name, axis) => {
    const [x, y] = [right[axis], -up[axis]];
    const arm = assign(makeSvg("line"), { x2: 24 * x, y2: 24 * y });
    const label = assign(makeSvg("text", name), { x: 33 * x, y: 33 * y });
    return assign(makeSvg("g", arm, label), { class: name, opacity: Math.min(1, 4 * Math.hypot(x, y)) });
  });
  find("compass", SVGSVGElement).replaceChildren(...arms);
}

/** @param {Camera} camera @param {string} units */
function drawRuler(camera, units) {
  const longest = LONGEST_RULER_PIXELS * camera.pixel;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = [5, 2].map((digit) => digit * power).find((round) => round <= longest) ?? power;
  block("ruler").textContent = `${figure(length)} ${units}`;
  block("ruler").style.width = `${length / camera.pixel}px`;
}

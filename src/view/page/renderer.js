// Draws a scene, and finds the face under a pixel by drawing that pixel with ids for colours.

import { Mesh, Program, Table, makeProbe } from "./gl.js";
import { CORNER_WORDS, END_WORDS, floatsOf } from "./scene.js";
import { EDGE_WIDTH, Pass, SHADERS, WIRE_WIDTH } from "./shaders.js";
import { add, each } from "./vector.js";

/**
 * @import { Camera } from "./camera.js"
 * @import { Layout } from "./gl.js"
 * @import { Scene } from "./scene.js"
 * @import { Cut } from "./section.js"
 * @typedef {{offset: Vector, color: number[]}} Look The colour has four shares of 1, and the last is opacity.
 * @typedef {Record<string, number[]>} Uniforms
 */

/** @type {Layout} */
const CORNERS = {
  stride: CORNER_WORDS,
  attributes: [
    ["point", 0],
    ["id", 4],
    ["normal", 3],
    ["id", 5],
  ],
};
/** @type {Layout} */
const CAP_CORNERS = {
  stride: END_WORDS,
  attributes: [
    ["point", 0],
    ["id", 3],
  ],
};

const NO_FACE = 0xffffffff;
const NO_PLANE = [0, 0, 0, -1];
const HATCH_PIXELS = 9;
const HIDDEN_WIRE_OPACITY = 0.35;

export class Renderer {
  /** @type {Cut | null} */
  #cut = null;
  #reach = 1;
  #isTranslucent = false;
  /** The indices of regions come first, and end here. */
  #sheetsStart = 0;

  /** @param {WebGL2RenderingContext} gl @param {Scene} scene */
  constructor(gl, scene) {
    this.gl = gl;
    this.programs = Object.fromEntries(
      Object.entries(SHADERS).map(([name, sources]) => [name, new Program(gl, sources)]),
    );
    this.faces = new Mesh(gl, CORNERS);
    this.caps = new Mesh(gl, CAP_CORNERS);
    this.parts = new Table(gl, 0);
    this.edges = new Table(gl, 1);
    this.wires = new Table(gl, 2);
    this.outlines = new Table(gl, 3);
    this.probe = makeProbe(gl);
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    // Faces step back, so that their edges show.
    gl.enable(gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(1, 2);
    this.scene = scene;
    this.load(scene);
  }

  /** @param {Scene} scene */
  load(scene) {
    this.scene = scene;
    this.faces.load(scene.corners, scene.indices);
    this.edges.load(scene.edges);
    this.wires.load(scene.wires);
    this.#sheetsStart = scene.parts.findLast((part) => part.kind === "region")?.indices[1] ?? 0;
  }

  /** @param {Look[]} looks One for each part. */
  dress(looks) {
    this.parts.load(
      new Uint32Array(
        Float32Array.from(looks.flatMap(({ offset, color }) => [...offset, 0, ...color])).buffer,
      ),
    );
    const furthest = looks.reduce((most, { offset }) => Math.max(most, Math.hypot(...offset)), 0);
    this.#reach = Math.hypot(...this.scene.size) + furthest || 1;
    this.#isTranslucent = looks.some(({ color }) => color[3] > 0 && color[3] < 1);
  }

  /** @param {Cut | null} cut */
  cut(cut) {
    this.#cut = cut;
    this.caps.load(cut?.caps ?? new Uint32Array());
    this.outlines.load(cut?.outlines ?? new Uint32Array());
  }

  /** @param {Camera} camera @param {{hasEdges: boolean, chosenFace: number | null}} style */
  draw(camera, { hasEdges, chosenFace }) {
    const { gl, programs } = this;
    const uniforms = { ...this.#uniforms(camera), uChosenFace: [chosenFace ?? NO_FACE] };
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    this.#drawFaces(programs.faces, programs.caps, { ...uniforms, uPass: [Pass.OPAQUE] });

    gl.enable(gl.BLEND);
    gl.depthMask(false);
    if (this.#isTranslucent)
      this.#drawFaces(programs.faces, programs.caps, { ...uniforms, uPass: [Pass.TRANSLUCENT] });
    if (hasEdges) this.#drawChords(programs.edges, this.edges, { ...uniforms, uWidth: [EDGE_WIDTH] });
    this.#drawChords(programs.edges, this.outlines, { ...uniforms, uWidth: [EDGE_WIDTH], uPlane: NO_PLANE });
    // A wire is often inside a region, so it shows through.
    for (const [depthTest, opacity] of [
      [gl.GREATER, HIDDEN_WIRE_OPACITY],
      [gl.LEQUAL, 1],
    ]) {
      gl.depthFunc(depthTest);
      this.#drawChords(programs.wires, this.wires, {
        ...uniforms,
        uWidth: [WIRE_WIDTH],
        uOpacity: [opacity],
      });
    }
    gl.depthMask(true);
    gl.disable(gl.BLEND);
  }

  /** The face at a place on the screen, and its point there. @param {Camera} camera @param {number} x @param {number} y */
  pick(camera, x, y) {
    const { gl, programs } = this;
    const found = new Uint32Array(4);
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.probe);
    gl.viewport(-Math.floor(x), Math.floor(y) + 1 - camera.height, camera.width, camera.height);
    gl.clearBufferuiv(gl.COLOR, 0, found);
    gl.clearBufferfi(gl.DEPTH_STENCIL, 0, 1, 0);
    this.#drawFaces(programs.faceIds, programs.capIds, this.#uniforms(camera));
    gl.readPixels(0, 0, 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, found);
    if (found[3] === 0) return null;
    return {
      scene: this.scene.number,
      face: found[3] - 1,
      point: add(
        this.scene.origin,
        each((axis) => floatsOf(found)[axis]),
      ),
    };
  }

  /** @param {Camera} camera @returns {Uniforms} */
  #uniforms(camera) {
    const plane = this.#cut?.plane;
    return {
      uProjection: camera.matrix(this.scene.origin, this.#reach),
      uTurn: camera.axes().flat(),
      uPixel: [2 / camera.width, 2 / camera.height, camera.pixel / this.#reach],
      uParts: [this.parts.unit],
      uHatchPitch: [HATCH_PIXELS * devicePixelRatio],
      uPlane: plane
        ? [...each((axis) => (axis === plane.axis ? plane.sign : 0)), -plane.sign * plane.level]
        : NO_PLANE,
      uPass: [Pass.ALL],
    };
  }

  /** @param {Program} forFaces @param {Program} forCaps @param {Uniforms} uniforms */
  #drawFaces(forFaces, forCaps, uniforms) {
    const { gl } = this;
    forFaces.use(uniforms);
    this.faces.bind();
    gl.enable(gl.CULL_FACE);
    gl.drawElements(gl.TRIANGLES, this.#sheetsStart, gl.UNSIGNED_INT, 0);
    gl.disable(gl.CULL_FACE);
    gl.drawElements(
      gl.TRIANGLES,
      this.scene.indices.length - this.#sheetsStart,
      gl.UNSIGNED_INT,
      4 * this.#sheetsStart,
    );

    forCaps.use(uniforms);
    this.caps.bind();
    gl.enable(gl.STENCIL_TEST);
    for (const [first, count] of this.#cut?.fans ?? []) {
      // The first time no fragment passes, and each flips the stencil. The second paints, and clears it.
      gl.stencilFunc(gl.NEVER, 0, 1);
      gl.stencilOp(gl.INVERT, gl.KEEP, gl.KEEP);
      gl.drawArrays(gl.TRIANGLES, first, count);
      gl.stencilFunc(gl.NOTEQUAL, 0, 1);
      gl.stencilOp(gl.ZERO, gl.ZERO, gl.ZERO);
      gl.drawArrays(gl.TRIANGLES, first, count);
    }
    gl.disable(gl.STENCIL_TEST);
  }

  /** @param {Program} program @param {Table} ends @param {Uniforms} uniforms */
  #drawChords(program, ends, uniforms) {
    program.use({ ...uniforms, uEnds: [ends.unit] });
    this.gl.bindVertexArray(null);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, 3 * ends.length);
  }
}

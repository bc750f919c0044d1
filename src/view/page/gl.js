// The ceremony of WebGL: programs, buffers, tables and the pixel that a pick is drawn into.

import { TEXELS_PER_ROW } from "./shaders.js";

/**
 * For each attribute in the order of locations: its kind, and its offset in words.
 * @typedef {{stride: number, attributes: ["point" | "id" | "normal", number][]}} Layout
 */

export class Program {
  /** @param {WebGL2RenderingContext} gl @param {[string, string]} sources Of the vertex and the fragment shader. */
  constructor(gl, sources) {
    this.gl = gl;
    this.program = gl.createProgram();
    [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, index) => {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, sources[index]);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    });
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) {
      const logs = gl.getAttachedShaders(this.program)?.map((shader) => gl.getShaderInfoLog(shader));
      throw new Error(`a shader does not compile: ${gl.getProgramInfoLog(this.program)} ${logs?.join(" ")}`);
    }
    this.uniforms = Array.from(
      { length: gl.getProgramParameter(this.program, gl.ACTIVE_UNIFORMS) },
      (_, index) => {
        const { name, type } = /** @type {WebGLActiveInfo} */ (gl.getActiveUniform(this.program, index));
        return { name, type, location: gl.getUniformLocation(this.program, name) };
      },
    );
  }

  /** @param {Record<string, number[]>} values By name. Those that the program lacks are passed over. */
  use(values) {
    const { gl } = this;
    gl.useProgram(this.program);
    for (const { name, type, location } of this.uniforms) {
      const value = values[name];
      if (type === gl.FLOAT_MAT4) gl.uniformMatrix4fv(location, false, value);
      else if (type === gl.FLOAT_MAT3) gl.uniformMatrix3fv(location, false, value);
      else if (type === gl.FLOAT_VEC4) gl.uniform4fv(location, value);
      else if (type === gl.FLOAT_VEC3) gl.uniform3fv(location, value);
      else if (type === gl.FLOAT) gl.uniform1fv(location, value);
      else if (type === gl.UNSIGNED_INT) gl.uniform1uiv(location, value);
      else gl.uniform1iv(location, value);
    }
  }
}

export class Mesh {
  /** @param {WebGL2RenderingContext} gl @param {Layout} layout */
  constructor(gl, { stride, attributes }) {
    this.gl = gl;
    this.array = gl.createVertexArray();
    this.buffer = gl.createBuffer();
    this.bind();
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    attributes.forEach(([kind, offset], location) => {
      gl.enableVertexAttribArray(location);
      if (kind === "id") gl.vertexAttribIPointer(location, 1, gl.UNSIGNED_INT, 4 * stride, 4 * offset);
      else if (kind === "point") gl.vertexAttribPointer(location, 3, gl.FLOAT, false, 4 * stride, 4 * offset);
      else gl.vertexAttribPointer(location, 4, gl.BYTE, true, 4 * stride, 4 * offset);
    });
  }

  bind() {
    this.gl.bindVertexArray(this.array);
  }

  /** @param {Uint32Array} words @param {Uint32Array} [indices] */
  load(words, indices) {
    const { gl } = this;
    this.bind();
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, words, gl.STATIC_DRAW);
    if (indices) gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
  }
}

/** Rows of four words, which a shader reads from a texture. */
export class Table {
  length = 0;

  /** @param {WebGL2RenderingContext} gl @param {number} unit The texture unit that is its alone. */
  constructor(gl, unit) {
    this.gl = gl;
    this.unit = unit;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
  }

  /** @param {Uint32Array} words */
  load(words) {
    const { gl } = this;
    this.length = words.length / 4;
    const height = Math.floor(this.length / TEXELS_PER_ROW) + 1;
    const padded = new Uint32Array(4 * TEXELS_PER_ROW * height);
    padded.set(words);
    gl.activeTexture(gl.TEXTURE0 + this.unit);
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      gl.RGBA32UI,
      TEXELS_PER_ROW,
      height,
      0,
      gl.RGBA_INTEGER,
      gl.UNSIGNED_INT,
      padded,
    );
  }
}

/** A framebuffer of one pixel of four words, with depth and a stencil. @param {WebGL2RenderingContext} gl */
export function makeProbe(gl) {
  const probe = gl.createFramebuffer();
  gl.bindFramebuffer(gl.FRAMEBUFFER, probe);
  for (const [format, attachment] of [
    [gl.RGBA32UI, gl.COLOR_ATTACHMENT0],
    [gl.DEPTH24_STENCIL8, gl.DEPTH_STENCIL_ATTACHMENT],
  ]) {
    const buffer = gl.createRenderbuffer();
    gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
    gl.renderbufferStorage(gl.RENDERBUFFER, format, 1, 1);
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, attachment, gl.RENDERBUFFER, buffer);
  }
  return probe;
}

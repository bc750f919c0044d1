// Reads the buffers that scene.rs writes.

/** A position, a normal, a part and a face. */
export const CORNER_WORDS = 6;
/** A position and a part. */
export const END_WORDS = 4;

/** @typedef {ReturnType<typeof decode>} Scene */

/** @param {ArrayBuffer} bytes */
export function decode(bytes) {
  let offset = 0;
  const nextBlock = () => {
    const length = new DataView(bytes).getUint32(offset, true);
    offset += 4 + length;
    return new Uint32Array(bytes, offset - length, length / 4);
  };
  /** @type {{number: number, target: string, origin: Vector, size: Vector, parts: Part[]}} */
  const header = JSON.parse(new TextDecoder().decode(nextBlock()));
  return { ...header, corners: nextBlock(), indices: nextBlock(), edges: nextBlock(), wires: nextBlock() };
}

/** The same memory, read as floats. @param {Uint32Array} words */
export const floatsOf = (words) => new Float32Array(words.buffer, words.byteOffset, words.length);

// The coordinates that have been moved and not yet saved, and the way back.

/** @import { Line } from "./api.js" */

export class Draft {
  /** Why the server last said no. */
  refusal = "";
  /** @type {Map<number, number>} New values, by numeral. */
  #moves = new Map();
  /** @type {Map<number, number>[]} For each edit, the values that it replaced. */
  #history = [];
  #revision = "";
  /** A save or a discard is under way, after which the points will be others. */
  #isEnding = false;
  #line;

  /** @param {Line} line */
  constructor(line) {
    this.#line = line;
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  /** Once every wish is answered, the server's draft is the truth. @param {State} state */
  adopt({ model, draft }) {
    if (model?.revision !== this.#revision) this.#history = [];
    this.#revision = model?.revision ?? "";
    this.#moves = new Map(
      Object.entries(draft?.moves ?? {}).map(([numeral, value]) => [Number(numeral), value]),
    );
    this.#isEnding = false;
  }

  /** Where a point is now, which the last build may not know yet. @param {ControlPoint} point @returns {Vector} */
  placeOf({ at, numerals }) {
    const [x, y, z] = numerals.map((numeral, axis) =>
      numeral === null ? at[axis] : (this.#moves.get(numeral) ?? at[axis]),
    );
    return [x, y, z];
  }

  /**
   * Starts an edit, which is undone as one however often it moves the point. Locked coordinates stay.
   * @param {ControlPoint} point @returns {(to: Vector) => void}
   */
  edit(point) {
    /** @type {Map<number, number>} */
    const replaced = new Map();
    let from = this.placeOf(point);
    return (to) => {
      const changes = point.numerals.flatMap((numeral, axis) =>
        numeral === null || to[axis] === from[axis] ? [] : [[numeral, axis]],
      );
      if (changes.length === 0 || this.#isEnding) return;
      if (replaced.size === 0) this.#history.push(replaced);
      for (const [numeral, axis] of changes) {
        if (!replaced.has(numeral)) replaced.set(numeral, from[axis]);
        this.#moves.set(numeral, to[axis]);
      }
      from = to;
      this.#send("/draft");
    };
  }

  undo() {
    const replaced = !this.#isEnding && this.#history.pop();
    if (!replaced) return;
    replaced.forEach((value, numeral) => this.#moves.set(numeral, value));
    this.#send("/draft");
  }

  save() {
    this.#isEnding = true;
    this.#send("/save");
  }

  discard() {
    [this.#isEnding, this.#history] = [true, []];
    this.#send("/discard");
  }

  /** @param {string} route */
  #send(route) {
    this.refusal = "";
    const body = { revision: this.#revision, moves: Object.fromEntries(this.#moves) };
    this.#line.wish(route, body, (reason) => (this.refusal = reason));
  }
}

// The line to the server.

const token = location.hash.slice(1);
const RETRY_MILLISECONDS = 1000;

// A new fragment is the address of another run.
addEventListener("hashchange", () => location.reload());

/** The server has answered, with a reason for saying no. */
export class Refusal extends Error {}

/** @param {string} route @param {unknown} body */
export async function ask(route, body) {
  const headers = { Authorization: `Bearer ${token}` };
  const reply = await fetch(route, { method: "POST", headers, body: JSON.stringify(body) });
  if (!reply.ok) throw new Refusal(await reply.text());
  return reply;
}

/** @param {unknown} error */
export const reasonOf = (error) => (error instanceof Refusal ? error.message : "geomc is not running");

/** Sends wishes in order, and follows the server's state. */
export class Line {
  /** @type {{route: string, body: unknown, onRefusal?: (reason: string) => void}[]} The first is under way. */
  #queue = [];
  /** The version that holds every wish sent. */
  #awaited = 0;
  /** @type {State | null} */
  #state = null;
  #show;

  /** @param {(state: State, isSettled: boolean) => void} show `isSettled` if the state answers every wish. */
  constructor(show) {
    this.#show = show;
  }

  /**
   * Takes the place of a wish for the same route that is still waiting, so a drag builds up no backlog.
   * @param {string} route @param {unknown} body @param {(reason: string) => void} [onRefusal]
   */
  wish(route, body, onRefusal) {
    if (this.#queue.length > 1 && this.#queue.at(-1)?.route === route) this.#queue.pop();
    if (this.#queue.push({ route, body, onRefusal }) === 1) void this.#drain();
    this.#tell();
  }

  /**
   * @param {(state: State) => Promise<void>} prepare Runs before a state is shown.
   * @param {(reason: string) => void} onLoss
   */
  async follow(prepare, onLoss) {
    for (;;) {
      try {
        /** @type {State} */
        const state = await (await ask("/state", this.#state?.version ?? null)).json();
        await prepare(state);
        this.#state = state;
      } catch (error) {
        this.#state = null;
        onLoss(reasonOf(error));
        if (error instanceof Refusal) return;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
      }
      this.#tell();
    }
  }

  async #drain() {
    for (let next; (next = this.#queue[0]); this.#queue.shift()) {
      try {
        this.#awaited = await (await ask(next.route, next.body)).json();
      } catch (error) {
        next.onRefusal?.(reasonOf(error));
      }
    }
    this.#tell();
  }

  #tell() {
    const state = this.#state;
    if (state) this.#show(state, this.#queue.length === 0 && state.version >= this.#awaited && !state.isBusy);
  }
}

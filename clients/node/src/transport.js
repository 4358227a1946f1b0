/** @import { Answer } from "./answer.js" */
import { readAnswer } from "./answer.js";
import { AttemptFailure, Endpoint } from "./endpoint.js";
import { RefusedError } from "./errors.js";
import { pause } from "./waiting.js";
import { toJson } from "./wire.js";

/** How long a node tries to reach an owner before it answers that it cannot. */
const NODE_TIMEOUT_MS = 10_000;
/** Extra time for the last attempt's answer, so that a permit is not granted just as its caller gives up. */
const GRACE_MS = 3000;
const FIRST_BACKOFF_MS = 50;
/** Retries must be frequent, because a restarted resource waits only a second for its line to reconnect. */
const MAX_BACKOFF_MS = 500;

/**
 * @typedef {object} Call
 * @property {string} method
 * @property {string} path
 * @property {() => object} [body] built again for each attempt
 * @property {string} [expected] a field that the answer has, unless it has no body
 * @property {boolean} repeatable whether the call is safe to send again
 * @property {number} [retryMs] how long to keep trying, in place of the client's patience
 * @property {number} [holdMs] how long a healthy server may take to answer
 * @property {boolean} [background] whether the process may end between two rounds of attempts
 * @property {AbortSignal} [signal]
 */

/** Runs a client's calls, and fails over from server to server as far as that is safe. */
export class Transport {
  #servers;
  #current = 0;
  #patienceMs;

  /**
   * @param {URL[]} urls
   * @param {string | undefined} token
   * @param {number} patienceMs
   */
  constructor(urls, token, patienceMs) {
    this.#servers = urls.map((url, index) => new Endpoint(url, token, () => this.#failOver(index)));
    this.#patienceMs = patienceMs;
  }

  /**
   * @param {Call} call
   * @returns {Promise<Answer & { retried: boolean }>} `retried` says that an earlier answer may have been lost
   */
  async call({ body, expected, retryMs = this.#patienceMs, holdMs = NODE_TIMEOUT_MS, background, ...attempt }) {
    const retryUntil = performance.now() + retryMs;
    const deadline = performance.now() + Math.max(retryMs, holdMs) + GRACE_MS;
    /** @type {Map<Endpoint, AttemptFailure>} */
    const failures = new Map();
    let index = this.#current;
    for (let count = 1; ; count++) {
      attempt.signal?.throwIfAborted();
      const server = /** @type {Endpoint} */ (this.#servers[index]);
      try {
        const timeoutMs = deadline - performance.now();
        const response = await server.send({ ...attempt, body: body && toJson(body()), timeoutMs });
        return { ...readAnswer(response, expected), retried: count > 1 };
      } catch (failure) {
        if (!(failure instanceof AttemptFailure)) throw failure;
        attempt.signal?.throwIfAborted();
        failures.set(server, failure);
        index = this.#failOver(index);
        if (failure.mayHaveArrived && !attempt.repeatable) {
          throw unavailable(failures, "; the call may have been done, so it was not repeated");
        }
      }
      const rounds = count / this.#servers.length;
      const worthRetrying = performance.now() < retryUntil && [...failures.values()].some((each) => each.retryable);
      if (performance.now() >= deadline || (rounds >= 1 && !worthRetrying)) throw unavailable(failures);
      if (Number.isInteger(rounds)) await pause(backoffMs(rounds), { signal: attempt.signal, background });
    }
  }

  /**
   * Returns the server after one that has failed. All calls move on to it, unless they have moved already.
   *
   * @param {number} failed
   */
  #failOver(failed) {
    const next = (failed + 1) % this.#servers.length;
    if (this.#current === failed) this.#current = next;
    return next;
  }
}

/** @param {Map<Endpoint, AttemptFailure>} failures */
function unavailable(failures, remark = "") {
  const described = [...failures].map(([server, { message }]) => `${server} ${message}`);
  return new RefusedError("unavailable", described.join("; ") + remark);
}

/**
 * The delay has jitter, so that the waiting requests do not all retry at once.
 *
 * @param {number} rounds
 */
function backoffMs(rounds) {
  return (Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * rounds) * (1 + Math.random())) / 2;
}

/** @import * as api from "../index.js" */
/** @import { Answer } from "./answer.js" */
/** @import { Services } from "./pulsegate.js" */
import { randomUUID } from "node:crypto";
import { requireBetween, requireKnown, YEAR_MS } from "./arguments.js";
import { isRefusal, warning } from "./errors.js";
import { after, onAbort } from "./waiting.js";
import { pathOf, toDuration } from "./wire.js";

export const REQUEST_OPTIONS = ["waitMs", "cost", "units", "priority", "tenant"];

const DEFAULT_WAIT_MS = 30_000;
/** How long a node tries to reach an owner for a request that would not wait at all. */
const MIN_HOLD_MS = 2000;
/** A permit this old is stale: its call would reach the upstream among other calls than it was counted with. */
const STALE_AFTER_MS = 1000;
const CANCEL_GRACE_MS = 1000;

/**
 * One request for a permit. Every attempt has the same id, so the request keeps its place and is charged once. If the
 * caller does not receive the permit, it is handed back, but only if the id was generated here. A permit under the
 * caller's own id may have been used by somebody else.
 */
export class Acquisition {
  #services;
  #names;
  #fields;
  #generatedId;
  #waitsUntil;
  #signal;
  #disconnect = new AbortController();

  /**
   * @param {Services} services
   * @param {string} name
   * @param {api.PermitOptions} options
   */
  constructor(services, name, options) {
    requireKnown(options, [...REQUEST_OPTIONS, "id", "signal"]);
    const { waitMs = DEFAULT_WAIT_MS, id, signal, ...fields } = options;
    requireBetween("waitMs", waitMs, 0, YEAR_MS);
    this.#services = services;
    this.#names = { name, id: id ?? randomUUID() };
    this.#fields = { ...fields, id: this.#names.id };
    this.#generatedId = this.#names.id !== id;
    this.#waitsUntil = performance.now() + waitMs;
    this.#signal = signal;
  }

  /** @returns {Promise<Answer>} */
  run() {
    return new Promise((resolve, reject) => {
      this.#signal?.throwIfAborted();
      const stopListening = onAbort(this.#signal, () => {
        reject(this.#signal?.reason);
        this.#withdraw(granted);
      });
      const granted = this.#askForFreshPermit();
      granted.then(stopListening, stopListening);
      granted.then(resolve, reject);
    });
  }

  async #askForFreshPermit() {
    const report = pathOf("/v1/resources/{name}/permits/{id}/report", this.#names);
    await this.#services.reports.whenDelivered(report, this.#waitsUntil, this.#disconnect.signal);
    const answer = await this.#ask();
    const ageMs = Date.parse(answer.headers.date ?? "") - Date.parse(answer.json.grantedAt);
    if (!(this.#generatedId && answer.retried && ageMs > STALE_AFTER_MS)) return answer;
    await this.#handBack({ background: false });
    return this.#ask();
  }

  #ask() {
    const holdMs = Math.max(this.#waitsUntil - performance.now(), MIN_HOLD_MS);
    return this.#services.transport.call({
      method: "POST",
      path: pathOf("/v1/resources/{name}/permits", this.#names),
      body: () => ({ ...this.#fields, wait: toDuration(this.#waitsUntil - performance.now()) }),
      expected: "grantedAt",
      repeatable: true,
      retryMs: holdMs,
      holdMs,
      signal: this.#disconnect.signal,
    });
  }

  /**
   * The cancellation may overtake the request, so it is sent again unless the server has refused the request by then.
   *
   * @param {Promise<Answer>} granted
   */
  async #withdraw(granted) {
    if (!this.#generatedId) return this.#disconnect.abort();
    const cancel = () =>
      this.#handBack({ background: true }).catch((error) =>
        this.#services.warn(warning(`a request for ${this.#names.name} could not be cancelled`, error)),
      );
    cancel();
    after(CANCEL_GRACE_MS, () => this.#disconnect.abort());
    const refused = await granted.then(
      () => false,
      (error) => !this.#disconnect.signal.aborted && !isRefusal(error, "unavailable"),
    );
    if (!refused) cancel();
  }

  /** @param {{ background: boolean }} options */
  #handBack({ background }) {
    const path = pathOf("/v1/resources/{name}/permits/{id}", this.#names);
    return this.#services.transport.call({ method: "DELETE", path, repeatable: true, background });
  }
}

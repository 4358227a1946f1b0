/** @import * as api from "../index.js" */
/** @import { Services } from "./pulsegate.js" */
import { requireKnown, requireType } from "./arguments.js";
import { pathOf, toMs } from "./wire.js";

const RATE_LIMIT_HEADER = /^(retry-after|(x-)?ratelimit(-\w+)?)$/;

/** @implements {api.Throttle} */
export class Throttle {
  #services;
  #path;

  /**
   * @param {Services} services
   * @param {string} name
   */
  constructor(services, name) {
    this.#services = services;
    this.#path = pathOf("/v1/throttles/{name}", { name });
    this.name = name;
  }

  /**
   * How a guard reaches the `onWarning` of the client that made its throttle.
   *
   * @param {Throttle} throttle
   * @param {Error} warning
   */
  static warn(throttle, warning) {
    throttle.#services.warn(warning);
  }

  /** @param {api.ThrottlePolicy} policy */
  async define(policy) {
    const call = { method: "PUT", path: this.#path, body: () => policy, expected: "policy", repeatable: true };
    return (await this.#services.transport.call(call)).status === 201;
  }

  /**
   * @param {string} key
   * @param {api.CheckOptions} [options]
   */
  check(key, options = {}) {
    return this.#decide("check", key, options);
  }

  /**
   * @param {string} key
   * @param {api.CheckOptions} [options]
   */
  charge(key, options = {}) {
    return this.#decide("charge", key, options);
  }

  /**
   * @param {"check" | "charge"} action
   * @param {string} key
   * @param {api.CheckOptions} options
   * @returns {Promise<api.Verdict>}
   */
  async #decide(action, key, options) {
    requireType("key", key, "string");
    requireKnown(options, ["cost", "tier", "address", "signal"]);
    const { signal, ...fields } = options;
    const { json, headers } = await this.#services.transport.call({
      method: "POST",
      path: pathOf(`/v1/throttles/{name}/${action}`, { name: this.name }),
      body: () => ({ key, ...fields }),
      expected: "allowed",
      repeatable: false,
      signal,
    });
    const names = Object.keys(headers).filter((name) => RATE_LIMIT_HEADER.test(name));
    return {
      allowed: json.allowed,
      reason: json.reason,
      limit: json.limit,
      remaining: json.remaining,
      resetsAt: new Date(json.resetsAt),
      retryAfterMs: toMs(json.retryAfter),
      headers: Object.fromEntries(names.map((name) => [name, String(headers[name])])),
    };
  }
}

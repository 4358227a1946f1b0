/** @import * as api from "../index.js" */
/** @import { Services } from "./pulsegate.js" */
import { Acquisition } from "./acquisition.js";
import { requireType } from "./arguments.js";
import { pacedFetch } from "./paced-fetch.js";
import { Permit } from "./permit.js";
import { pathOf } from "./wire.js";

/** @implements {api.Resource} */
export class Resource {
  #services;
  #path;

  /**
   * @param {Services} services
   * @param {string} name
   */
  constructor(services, name) {
    this.#services = services;
    this.#path = pathOf("/v1/resources/{name}", { name });
    this.name = name;
  }

  /** @param {api.Policy} policy */
  async define(policy) {
    const call = { method: "PUT", path: this.#path, body: () => policy, expected: "policy", repeatable: true };
    return (await this.#services.transport.call(call)).status === 201;
  }

  /** @returns {Promise<api.ResourceState>} */
  async state() {
    const call = { method: "GET", path: this.#path, expected: "policy", repeatable: true };
    return (await this.#services.transport.call(call)).json;
  }

  /**
   * @template T
   * @param {(permit: api.Permit) => T | PromiseLike<T>} work
   * @param {api.PermitOptions} [options]
   */
  async call(work, options) {
    requireType("work", work, "function");
    return Permit.run(await this.acquire(options), work);
  }

  /** @type {api.Resource["fetch"]} */
  fetch = (input, init, options) => pacedFetch(this, input, init, options);

  /** @param {api.PermitOptions} [options] */
  async acquire(options = {}) {
    return new Permit(this.#services, this.name, await new Acquisition(this.#services, this.name, options).run());
  }

  /** @param {string} id */
  async cancel(id) {
    const path = pathOf("/v1/resources/{name}/permits/{id}", { name: this.name, id });
    await this.#services.transport.call({ method: "DELETE", path, repeatable: true });
  }
}

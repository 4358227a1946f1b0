/** @import * as api from "../index.js" */
/** @import { Answer } from "./answer.js" */
/** @import { Services } from "./pulsegate.js" */
import { requireBetween, requireKnown, requireType, YEAR_MS } from "./arguments.js";
import { isRefusal, warning } from "./errors.js";
import { reportedBody, responseIn, statusOf, toWire } from "./responses.js";
import { hasUnreadBody, peek, whenOver } from "./streamed-body.js";
import { pause } from "./waiting.js";
import { pathOf, toDuration } from "./wire.js";

const DETAILS = ["cost", "units", "reason", "message", "scope"];
/** This leaves two thirds of a lease for a renewal to get through. */
const RENEWALS_PER_LEASE = 3;
const MIN_RENEWAL_INTERVAL_MS = 20;

/** @implements {api.Permit} */
export class Permit {
  #services;
  #names;
  #leaseMs;
  /** @type {Promise<boolean> | undefined} */
  #report;
  #renewals = new AbortController();

  /**
   * @param {Services} services
   * @param {string} name
   * @param {Answer} answer
   */
  constructor(services, name, answer) {
    /** @type {{ id: string, grantedAt: string, expiresAt: string, payload?: unknown, member?: string }} */
    const { id, grantedAt, expiresAt, payload, member } = answer.json;
    this.id = id;
    this.grantedAt = new Date(grantedAt);
    this.expiresAt = new Date(expiresAt);
    this.payload = payload;
    this.member = member;
    this.#services = services;
    this.#names = { name, id };
    this.#leaseMs = remainingLeaseMs(answer);
  }

  /**
   * Runs work under a permit, and reports on it unless the work does. It is static so that users do not find it on
   * their permit.
   *
   * @template T
   * @param {Permit} permit
   * @param {(permit: api.Permit) => T | PromiseLike<T>} work
   * @returns {Promise<T>}
   */
  static async run(permit, work) {
    permit.#keepRenewing();
    let result;
    try {
      result = await work(permit);
    } catch (error) {
      await permit.#finish(responseIn(error), "failed");
      throw error;
    }
    await permit.#finish(responseIn(result), "ok");
    return result;
  }

  /**
   * @param {api.Report | api.UpstreamResponse | Error} [subject]
   * @param {api.ResponseDetails} [details]
   */
  report(subject = {}, details = {}) {
    this.#report ??= this.#send(subject, details).catch((badInput) => {
      this.#report = undefined;
      throw badInput;
    });
    return this.#report;
  }

  renew() {
    return this.#renew({});
  }

  /**
   * @param {object} subject
   * @param {api.ResponseDetails} details
   */
  async #send(subject, details) {
    const report = await toReport(subject, details);
    this.#renewals.abort();
    return this.#services.reports.send(pathOf("/v1/resources/{name}/permits/{id}/report", this.#names), report);
  }

  /**
   * A success that is still streaming counts as in flight, so it is reported when its body ends.
   *
   * @param {any} response
   * @param {"ok" | "failed"} outcome what to report if there is no response
   */
  async #finish(response, outcome) {
    await this.#report?.catch(() => {});
    const report = (/** @type {api.ResponseDetails} */ details) =>
      this.report(response ?? { outcome }, details).catch((error) => {
        this.#renewals.abort();
        this.#services.warn(warning(`a call to ${this.#names.name} could not be reported`, error));
      });
    if (this.#report || !hasUnreadBody(response) || statusOf(response) >= 400) return report({});
    return whenOver(response, (text) => report({ body: reportedBody(response, text) }));
  }

  async #keepRenewing() {
    const options = { signal: this.#renewals.signal, background: true };
    for (;;) {
      await pause(Math.max(this.#leaseMs / RENEWALS_PER_LEASE, MIN_RENEWAL_INTERVAL_MS), options);
      try {
        await this.#renew(options);
      } catch (error) {
        if (options.signal.aborted) return;
        this.#services.warn(warning(`a lease of ${this.#names.name} was not renewed`, error));
        if (!isRefusal(error, "unavailable")) return;
      }
    }
  }

  /** @param {{ signal?: AbortSignal, background?: boolean }} options */
  async #renew(options) {
    const path = pathOf("/v1/resources/{name}/permits/{id}/renew", this.#names);
    const call = { method: "POST", path, expected: "expiresAt", repeatable: true, ...options };
    const answer = await this.#services.transport.call(call);
    this.expiresAt = new Date(answer.json.expiresAt);
    this.#leaseMs = Math.min(this.#leaseMs, remainingLeaseMs(answer));
  }
}

/**
 * Uses only the server's clock, from which this machine's may differ. The `Date` header is up to a second early.
 *
 * @param {Answer} answer
 */
function remainingLeaseMs({ json, headers }) {
  return Date.parse(json.expiresAt) - Math.max(Date.parse(json.grantedAt), Date.parse(headers.date ?? "") || 0);
}

/**
 * @param {object} subject
 * @param {api.ResponseDetails} details
 */
async function toReport(subject, details) {
  requireKnown(details, [...DETAILS, "body"]);
  const { body, ...rest } = details;
  if (body !== undefined) requireType("body", body, "string");
  const response = responseIn(subject);
  if (response) {
    const peeked = body === undefined && hasUnreadBody(response) ? await peek(response) : undefined;
    return { ...rest, response: toWire(response, body ?? reportedBody(response, peeked)) };
  }
  if (subject instanceof Error) return { ...rest, outcome: "failed" };
  requireKnown(subject, ["outcome", "forMs", ...DETAILS]);
  const { forMs, ...report } = /** @type {api.Report} */ (subject);
  if (forMs !== undefined) requireBetween("forMs", forMs, 1, YEAR_MS);
  return { ...report, ...rest, for: forMs && toDuration(forMs) };
}

/** @import { Call, Transport } from "./transport.js" */
import { isRefusal, RefusedError, warning } from "./errors.js";
import { pause } from "./waiting.js";

const RETRY_MS = 3_600_000;
const MAX_RETRYING = 1000;
const POLL_MS = 50;

/**
 * Sends the reports on permits. One that no server takes in time is retried in the background, because its permit may
 * hold a slot until it arrives.
 */
export class ReportSender {
  #transport;
  #warn;
  /** @type {Set<string>} */
  #retrying = new Set();

  /**
   * @param {Transport} transport
   * @param {(warning: Error) => void} warn
   */
  constructor(transport, warn) {
    this.#transport = transport;
    this.#warn = warn;
  }

  /**
   * Resolves to whether the report was delivered, and rejects only for bad input. The call has been made by now, so its
   * caller should get the result whatever becomes of the report.
   *
   * @param {string} path
   * @param {object} report
   */
  async send(path, report) {
    const call = { method: "POST", path, body: () => report, repeatable: true };
    try {
      await this.#transport.call(call);
      return true;
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      if (isRefusal(error, "unavailable") && this.#retrying.size < MAX_RETRYING) this.#retry(call);
      this.#warn(warning(`the report to ${path} was not delivered`, error));
      return false;
    }
  }

  /**
   * Waits until no report to this path is being retried. One that arrived later would be applied to the next permit
   * with the same id.
   *
   * @param {string} path
   * @param {number} until
   * @param {AbortSignal} signal
   */
  async whenDelivered(path, until, signal) {
    while (this.#retrying.has(path) && performance.now() < until && !signal.aborted) await pause(POLL_MS, { signal });
  }

  /** @param {Call} call */
  async #retry(call) {
    this.#retrying.add(call.path);
    await pause(POLL_MS, { background: true });
    await this.#transport
      .call({ ...call, retryMs: RETRY_MS, background: true })
      .catch((error) => this.#warn(warning(`the report to ${call.path} was given up`, error)));
    this.#retrying.delete(call.path);
  }
}

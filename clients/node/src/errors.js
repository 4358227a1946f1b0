/** @import * as api from "../index.js" */

const LOG_INTERVAL_MS = 10_000;

/** @implements {api.RefusedError} */
export class RefusedError extends Error {
  /**
   * @param {api.RefusalReason} reason
   * @param {string} message
   * @param {number} [retryAfterMs]
   */
  constructor(reason, message, retryAfterMs) {
    super(message);
    this.name = "RefusedError";
    this.reason = reason;
    this.retryAfterMs = retryAfterMs;
  }
}

/**
 * @param {unknown} error
 * @param {api.RefusalReason} reason
 */
export function isRefusal(error, reason) {
  return error instanceof RefusedError && error.reason === reason;
}

/**
 * @param {string} consequence
 * @param {unknown} cause
 */
export function warning(consequence, cause) {
  return new Error(`${consequence}: ${cause instanceof Error ? cause.message : cause}`, { cause });
}

/** An outage causes a warning for each call, which must not flood the log. */
export function occasionalLogger() {
  let quietUntil = 0;
  return (/** @type {Error} */ { message }) => {
    if (performance.now() < quietUntil) return;
    quietUntil = performance.now() + LOG_INTERVAL_MS;
    console.warn(`pulsegate: ${message}`);
  };
}

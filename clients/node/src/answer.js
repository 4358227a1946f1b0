/** @import { IncomingHttpHeaders } from "node:http" */
/** @import { RawResponse } from "./endpoint.js" */
import { AttemptFailure } from "./endpoint.js";
import { RefusedError } from "./errors.js";
import { toMs } from "./wire.js";

const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];
const BAD_INPUT_STATUSES = [400, 413, 414];
const MAX_DETAIL = 300;

/** @typedef {{ status: number, headers: IncomingHttpHeaders, json: any }} Answer */

/**
 * Reads a response, which may come from a proxy or from a server that is not Pulsegate. It throws what every node of
 * the cluster would say as an error for the caller, and anything else as an `AttemptFailure`.
 *
 * @param {RawResponse} response
 * @param {string} [expected] a field that a real answer has; without one, it is a 204
 * @returns {Answer}
 */
export function readAnswer({ status, headers, text }, expected) {
  const json = parse(text);
  // A verdict that refuses a check is an answer too, although its status is 429 or 403.
  if (expected ? json[expected] !== undefined && (status < 300 || expected === "allowed") : status === 204) {
    return { status, headers, json };
  }
  const detail = typeof json.detail === "string" ? json.detail.slice(0, MAX_DETAIL).replace(/\p{Cc}/gu, " ") : "";
  const summary = `answered ${status}${detail ? `: ${detail}` : ", and not as Pulsegate does"}`;
  if (status === 401 || status === 403) throw new RefusedError("unauthorized", `the server ${summary}`);
  if (status >= 400 && status < 500 && typeof json.reason === "string") {
    throw new RefusedError(json.reason, detail, toMs(json.retryAfter));
  }
  if (BAD_INPUT_STATUSES.includes(status) && detail) throw new TypeError(detail);
  throw new AttemptFailure(summary, { mayHaveArrived: true, retryable: TRANSIENT_STATUSES.includes(status) });
}

/** @param {string} text */
function parse(text) {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

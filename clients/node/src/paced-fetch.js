/** @import * as api from "../index.js" */
/** @import { Resource } from "./resource.js" */
import { REQUEST_OPTIONS } from "./acquisition.js";
import { requireBetween, requireKnown } from "./arguments.js";
import { RefusedError } from "./errors.js";
import { Permit } from "./permit.js";

const DEFAULT_RETRIES = 3;
const MAX_RETRIES = 100;
const IDEMPOTENT = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE"];

const originalFetch = globalThis.fetch;

/**
 * @param {Resource} resource
 * @param {string | URL | Request} input
 * @param {RequestInit} [init]
 * @param {api.FetchOptions} [options]
 */
export async function pacedFetch(resource, input, init, options = {}) {
  requireKnown(options, [...REQUEST_OPTIONS, "retries"]);
  const { retries = DEFAULT_RETRIES, ...asked } = options;
  requireBetween("retries", retries, 0, MAX_RETRIES);
  const request = typeof input === "object" && "method" in input ? input : undefined;
  const method = (init?.method ?? request?.method ?? "GET").toUpperCase();
  const signal = (init?.signal === undefined ? request?.signal : init.signal) ?? undefined;
  const bodyIsStream = Symbol.asyncIterator in Object(init?.body ?? request?.body);
  // A paced fetch that has been made the global one must not call itself.
  const send = globalThis.fetch === resource.fetch ? originalFetch : globalThis.fetch;

  let permit = await resource.acquire({ ...asked, signal });
  for (let retriesLeft = bodyIsStream ? 0 : retries; ; retriesLeft--) {
    const response = await Permit.run(permit, () => send(input, init));
    if (retriesLeft < 1 || !isSafeToResend(method, response)) return response;
    // Had the report been lost, the next permit would come at once. Asking again gives the first report's result.
    if (!(await permit.report()) || !(await isAboutTheRate(resource, response))) return response;
    try {
      permit = await resource.acquire({ ...asked, signal });
    } catch (error) {
      if (error instanceof RefusedError) return response;
      discard(response);
      throw error;
    }
    discard(response);
  }
}

/**
 * Whether the upstream left the call undone, or repeating it does no harm.
 *
 * @param {string} method
 * @param {Response} response
 */
function isSafeToResend(method, { status, headers, redirected }) {
  const idempotent = IDEMPOTENT.includes(method);
  // After a redirect, the rejection may be for the page that confirms a POST which has already taken effect.
  if (redirected && !idempotent) return false;
  // A gateway also says 503 when it has lost a server that may have done the work.
  return status === 503 ? idempotent || headers.has("retry-after") : [400, 403, 429, 430, 529].includes(status);
}

/**
 * Most answers with a 400 or a 403 are not about the rate. The state shows whether Pulsegate read this one so.
 *
 * @param {Resource} resource
 * @param {Response} response
 */
async function isAboutTheRate(resource, { status, headers }) {
  if ((status !== 400 && status !== 403) || headers.has("retry-after")) return true;
  const state = await resource.state().catch(() => undefined);
  return state?.reason?.startsWith(`HTTP ${status}`) ?? false;
}

/** @param {Response} response */
function discard(response) {
  response.body?.cancel().catch(() => {});
}

/** @import * as api from "../index.js" */
import { createHash } from "node:crypto";
import { STATUS_CODES } from "node:http";
import { isIP } from "node:net";
import { invalid, requireBetween, requireKnown, requireType } from "./arguments.js";
import { isRefusal, RefusedError, warning } from "./errors.js";
import { networkOf } from "./network.js";
import { Throttle } from "./throttle.js";
import { after } from "./waiting.js";

const CALLBACKS = /** @type {const} */ (["key", "cost", "tier", "onRefused"]);
const MAX_KEY_BYTES = 512;
const LONG_KEY_PREFIX = 100;

/** @type {typeof api.guard} */
export const guard = (throttle, options) => {
  if (!(throttle instanceof Throttle)) throw invalid("throttle", throttle, "must come from Pulsegate's throttle(name)");
  requireKnown(options, ["allowWhenDown", "ipv6Prefix", "timeoutMs", ...CALLBACKS]);
  const { allowWhenDown, key, cost, tier, onRefused, ipv6Prefix = 64, timeoutMs = 1000 } = options;
  requireType("allowWhenDown", allowWhenDown, "boolean");
  requireBetween("ipv6Prefix", ipv6Prefix, 1, 128);
  requireBetween("timeoutMs", timeoutMs, 1, 60_000);
  CALLBACKS.forEach((name) => options[name] === undefined || requireType(name, options[name], "function"));

  return (request, response, next) => {
    const admit = async () => {
      const charged = cost?.(request);
      if (charged === 0) return true;
      // request.ip comes from X-Forwarded-For only as far as Express's setting "trust proxy" allows.
      const address = withoutPort(request.ip ?? request.socket.remoteAddress ?? "unknown");
      const network = networkOf(address, Math.trunc(ipv6Prefix));
      const check = { cost: charged, tier: tier?.(request), address: isIP(address) ? address : undefined };
      const verdict = await checkWithin(timeoutMs, throttle, shortened(key?.(request, network) || network), check);
      addHeaders(response, verdict);
      if (verdict.allowed) return true;
      response.statusCode = verdict.reason === "banned" || verdict.reason === "denied" ? 403 : 429;
      await (onRefused ? onRefused(request, response, verdict) : sendStatus(response, response.statusCode));
      return false;
    };
    const withoutVerdict = (/** @type {unknown} */ error) => {
      if (isRefusal(error, "cost-too-high")) return sendStatus(response, 422);
      // A wrong token or an unknown throttle is a mistake in the set-up, and must not switch the guard off.
      if (!isRefusal(error, "unavailable")) throw error;
      const fate = allowWhenDown ? "allowed" : "refused";
      Throttle.warn(throttle, warning(`Pulsegate is unavailable, so ${throttle.name} ${fate} a request`, error));
      if (allowWhenDown) return true;
      response.setHeader("retry-after", "1");
      return sendStatus(response, 503);
    };
    admit()
      .catch(withoutVerdict)
      .then((admitted) => admitted && next(), next);
  };
};

/**
 * @param {number} timeoutMs
 * @param {Throttle} throttle
 * @param {string} key
 * @param {api.CheckOptions} check
 */
function checkWithin(timeoutMs, throttle, key, check) {
  const timeout = new AbortController();
  const giveUp = () => timeout.abort(new RefusedError("unavailable", `no verdict came within ${timeoutMs} ms`));
  return throttle.check(key, { ...check, signal: timeout.signal }).finally(after(timeoutMs, giveUp));
}

/**
 * Some proxies add the caller's port, which would give each connection a count of its own.
 *
 * @param {string} address
 */
function withoutPort(address) {
  return address.replace(/^(?:\[(.*)](?::\d+)?|([\d.]+):\d+)$/, "$1$2");
}

/**
 * A key may come from the caller, who must not be able to cause an error with a long one.
 *
 * @param {string} key
 */
function shortened(key) {
  requireType("key", key, "string");
  if (Buffer.byteLength(key) <= MAX_KEY_BYTES) return key;
  return key.slice(0, LONG_KEY_PREFIX) + createHash("sha256").update(key).digest("hex");
}

/**
 * Where several guards check a request, the IETF's headers list each limit, and the others show the tightest.
 *
 * @param {api.GuardedResponse} response
 * @param {api.Verdict} verdict
 */
function addHeaders(response, { allowed, remaining, headers }) {
  const isLooser = allowed && Number(response.getHeader("x-ratelimit-remaining")) < (remaining ?? Infinity);
  for (const [name, value] of Object.entries(headers)) {
    const shown = response.getHeader(name);
    if (name.startsWith("ratelimit")) response.setHeader(name, shown ? `${shown}, ${value}` : value);
    else if (!isLooser) response.setHeader(name, value);
  }
}

/**
 * @param {api.GuardedResponse} response
 * @param {number} status
 */
function sendStatus(response, status) {
  response.statusCode = status;
  response.setHeader("content-type", "text/plain; charset=utf-8");
  response.end(STATUS_CODES[status] ?? "");
}

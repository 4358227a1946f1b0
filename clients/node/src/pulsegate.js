/** @import * as api from "../index.js" */
import { invalid, requireBetween, requireKnown, requireType } from "./arguments.js";
import { occasionalLogger } from "./errors.js";
import { ReportSender } from "./report-sender.js";
import { Resource } from "./resource.js";
import { Throttle } from "./throttle.js";
import { Transport } from "./transport.js";

const TOKEN_VARIABLES = ["PULSEGATE_ADMIN_TOKEN", "PULSEGATE_CLIENT_TOKEN"];
const DEFAULT_PATIENCE_MS = 10_000;
const DAY_MS = 86_400_000;

/**
 * What the resources and throttles of one client share.
 *
 * @typedef {{ transport: Transport, reports: ReportSender, warn: (warning: Error) => void }} Services
 */

/** @implements {api.Pulsegate} */
export class Pulsegate {
  /** @type {Services} */
  #services;

  /**
   * @param {string | URL | readonly (string | URL)[]} urls
   * @param {api.PulsegateOptions} [options]
   */
  constructor(urls, options = {}) {
    requireKnown(options, ["token", "patienceMs", "onWarning"]);
    const { token, patienceMs = DEFAULT_PATIENCE_MS, onWarning: warn = occasionalLogger() } = options;
    requireBetween("patienceMs", patienceMs, 0, DAY_MS);
    requireType("onWarning", warn, "function");
    const servers = [urls].flat().map(checkedUrl);
    if (servers.length === 0) throw new TypeError("url: at least one is needed");
    const secret = token === undefined ? tokenFromEnvironment() : checkedToken("token", token);
    const transport = new Transport(servers, secret, patienceMs);
    this.#services = { transport, reports: new ReportSender(transport, warn), warn };
  }

  /** @param {string} name */
  resource(name) {
    return new Resource(this.#services, name);
  }

  /** @param {string} name */
  throttle(name) {
    return new Throttle(this.#services, name);
  }
}

/**
 * The first two errors leave the URL out, since it may hold a secret.
 *
 * @param {string | URL} given
 */
function checkedUrl(given) {
  const text = String(given);
  if (text.includes("@")) throw new TypeError("url: must not carry a user or a password; give a token instead");
  if (/[?#]/.test(text)) throw new TypeError("url: must not have a query or a fragment");
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw invalid("url", given, "must be http or https with a host, like http://10.0.0.1:8710");
  }
  return new URL(text);
}

function tokenFromEnvironment() {
  const variable = TOKEN_VARIABLES.find((name) => process.env[name]?.trim());
  return variable && checkedToken(variable, process.env[variable]);
}

/**
 * The error leaves the value out, since it is a secret.
 *
 * @param {string} field
 * @param {unknown} token
 */
function checkedToken(field, token) {
  if (typeof token !== "string" || !/^[ -~]+$/.test(token.trim())) {
    throw new TypeError(`${field}: must be one or more printable ASCII characters`);
  }
  return token.trim();
}

// How the HTTP API writes paths, bodies and durations.

import { invalid, requireType } from "./arguments.js";

const SAFE_IN_A_PATH = /^(?!\.\.?$)[\w.:@*-]+$/;

/** @type {Record<string, number>} */
const UNIT_MS = { ms: 1, s: 1000, min: 60_000, h: 3_600_000, day: 86_400_000 };

/**
 * Fills the `{variables}` of a route. A value that a server or proxy might rewrite goes in the query instead.
 *
 * @param {string} route
 * @param {Record<string, string>} values
 */
export function pathOf(route, values) {
  const query = new URLSearchParams();
  const path = route.replace(/{(\w+)}/g, (_, variable) => {
    const value = /** @type {string} */ (values[variable]);
    requireType(variable, value, "string");
    if (SAFE_IN_A_PATH.test(value)) return value;
    query.set(variable, value);
    return "-";
  });
  return `${path}?${query}`.replace(/\?$/, "");
}

/**
 * JSON would turn NaN into null, which the server takes for a field that was left out.
 *
 * @param {object} body
 */
export function toJson(body) {
  return JSON.stringify(body, (field, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) throw invalid(field, value, "must be a finite number");
    return value;
  });
}

/** @param {number} ms */
export function toDuration(ms) {
  return `${Math.max(0, Math.ceil(ms))}ms`;
}

/**
 * Reads a duration as the server writes it, which is a whole number of one unit.
 *
 * @param {unknown} duration
 */
export function toMs(duration) {
  const [, count, unit = ""] = /^(\d+)([a-z]+)$/.exec(String(duration)) ?? [];
  const unitMs = UNIT_MS[unit];
  return unitMs && Number(count) * unitMs;
}

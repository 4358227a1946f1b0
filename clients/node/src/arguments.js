// Checks of what only the client can check. The server checks the rest, and names the field in the same way.

import { inspect } from "node:util";

export const YEAR_MS = 366 * 86_400_000;

/**
 * @param {string} field
 * @param {unknown} value
 * @param {string} rule
 */
export function invalid(field, value, rule) {
  return new TypeError(`${field}: ${inspect(value, { depth: 0, maxStringLength: 60 })} ${rule}`);
}

/**
 * @param {string} field
 * @param {unknown} value
 * @param {"string" | "boolean" | "function"} type
 */
export function requireType(field, value, type) {
  if (typeof value !== type) throw invalid(field, value, `must be a ${type}`);
}

/**
 * @param {string} field
 * @param {number} value
 * @param {number} min
 * @param {number} max
 */
export function requireBetween(field, value, min, max) {
  if (typeof value !== "number" || !(value >= min && value <= max)) {
    throw invalid(field, value, `must be a number from ${min} to ${max}`);
  }
}

/**
 * A misspelt option would otherwise be ignored.
 *
 * @param {object} options
 * @param {readonly string[]} known
 */
export function requireKnown(options, known) {
  if (typeof options !== "object" || options === null) throw invalid("options", options, "must be an object");
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw invalid("options", unknown, `is not one of ${known.join(", ")}`);
}

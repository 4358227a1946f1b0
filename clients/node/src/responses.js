// Finds the upstream's response in what HTTP libraries and SDKs return or throw, and writes it as a report does.

/** The most that Pulsegate reads of a body. */
export const MAX_BODY = 16 * 1024;

/** A success that matches may be an error in disguise, as those of GraphQL and Slack are. The server decides. */
const ERROR_IN_SUCCESS =
  /"errors?"\s*:\s*(\[\s*)?["{]|"(ok|success)"\s*:\s*false|"backoff"\s*:|<Error>|OVER_(QUERY|DAILY)_LIMIT/;
const COMPLAINT = /rate.?limit|throttl|too many/i;
const MAX_COMPLAINT = 1024;

/**
 * Returns the value, or the part of it, that is a response. An error needs only a status to be one.
 *
 * @param {any} value
 * @returns {any}
 */
export function responseIn(value) {
  const found = [value?.response, value?.$response, value].find((each) => statusOf(each) && headersOf(each));
  return found ?? (value instanceof Error && statusOf(value) >= 400 ? value : undefined);
}

/**
 * @param {any} response
 * @returns {number} 0 if there is no HTTP status
 */
export function statusOf(response) {
  const candidates = [response?.status, response?.statusCode];
  return candidates.find((each) => Number.isInteger(each) && each >= 100 && each < 1000) ?? 0;
}

/** @param {any} response */
function headersOf(response) {
  const headers = response.headers ?? response.responseHeaders;
  return typeof headers === "object" ? headers : undefined;
}

/**
 * @param {any} response
 * @param {string} body
 */
export function toWire(response, body) {
  const source = headersOf(response) ?? {};
  /** @type {[string, unknown][]} */
  const entries = typeof source.entries === "function" ? [...source.entries()] : Object.entries(source);
  const headers = entries
    .filter(([name, value]) => value !== undefined && value !== null && !/^set-cookie2?$/i.test(name))
    .map(([name, value]) => [name, Array.isArray(value) ? value.join(", ") : String(value)]);
  // The server keeps the end of an event stream too, where an error would be.
  const kept = body.length > 2 * MAX_BODY ? `${body.slice(0, MAX_BODY)}\n\n${body.slice(-MAX_BODY)}` : body;
  return { status: statusOf(response), headers: Object.fromEntries(headers), body: kept };
}

/**
 * The body of a success is the caller's data, so it is reported only if it looks like an error.
 *
 * @param {any} response
 * @param {string} [text] the body, where the response does not hold it
 */
export function reportedBody(response, text) {
  const failed = statusOf(response) >= 400;
  const body = text ?? loadedBody(response, failed);
  const suspect = () => ERROR_IN_SUCCESS.test(body) || (body.length <= MAX_COMPLAINT && COMPLAINT.test(body));
  return failed || suspect() ? body : "";
}

/**
 * The body that a library has already read. A stream is left alone.
 *
 * @param {any} response
 * @param {boolean} failed
 * @returns {string}
 */
function loadedBody(response, failed) {
  const body = response.data ?? response.body ?? response.responseBody ?? response.error ?? response.message;
  if (typeof body === "string") return body.slice(0, failed ? undefined : MAX_BODY);
  if (body instanceof Uint8Array) return new TextDecoder().decode(body.subarray(0, MAX_BODY));
  if (typeof body !== "object" || body === null || Symbol.asyncIterator in body) return "";
  // Writing out a large result would take time, and only its top level can mark it as an error.
  if (!failed && !(body.error || body.errors || body.backoff || body.ok === false || body.success === false)) return "";
  try {
    return JSON.stringify(body) ?? "";
  } catch {
    return "";
  }
}

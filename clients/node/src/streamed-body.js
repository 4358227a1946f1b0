// Looks at the body of a `fetch` response without taking it from the caller.

import { finished } from "node:stream";
import { MAX_BODY } from "./responses.js";
import { after } from "./waiting.js";

const SHORT_BODY_WAIT_MS = 1000;
/** A body of unknown length may be a slow stream, whose caller must not be kept waiting. */
const UNKNOWN_BODY_WAIT_MS = 50;
const ABANDONED_AFTER_MS = 1000;
const UNREAD = { result: Promise.resolve({ text: "", ended: false }), stop() {} };

/**
 * Some releases of Node cancel a response's body when its clone is collected, so each clone lives as long as that body.
 *
 * @type {WeakMap<object, Response>}
 */
const clones = new WeakMap();

/**
 * @param {any} response
 * @returns {response is Response}
 */
export function hasUnreadBody(response) {
  return response?.body instanceof ReadableStream && typeof response.clone === "function" && !response.bodyUsed;
}

/**
 * The start of the body, as far as it arrives within a moment.
 *
 * @param {Response} response
 */
export async function peek(response) {
  const start = readStart(response);
  return (await start.result.finally(after(SHORT_BODY_WAIT_MS, start.stop))).text;
}

/**
 * Calls back with the start of the body once the call is over. If the body is short and prompt, this waits for the
 * callback. Otherwise it returns early, so that the caller can stream.
 *
 * @param {Response} response
 * @param {(text: string) => Promise<unknown>} callback
 */
export async function whenOver(response, callback) {
  const length = Number(response.headers.get("content-length"));
  const isLong = length > MAX_BODY || /^text\/event-stream/i.test(response.headers.get("content-type") ?? "");
  const start = isLong ? UNREAD : readStart(response);
  const callerIsDone = whenDone(/** @type {ReadableStream} */ (response.body));
  // In early releases of Node 20, a clone gets its data a little later than the original.
  callerIsDone.then(() => after(UNKNOWN_BODY_WAIT_MS, start.stop));
  const calledBack = start.result.then(async ({ text, ended }) => {
    if (!ended) await callerIsDone;
    await callback(text);
  });
  const endedInTime = await new Promise((resolve) => {
    const cancelTimer = after(length > 0 ? SHORT_BODY_WAIT_MS : UNKNOWN_BODY_WAIT_MS, () => resolve(false));
    start.result.then(({ ended }) => resolve(ended)).finally(cancelTimer);
  });
  if (endedInTime) await calledBack;
}

/**
 * Reads from a clone until the body ends, enough has been read, or `stop` is called.
 *
 * @param {Response} response
 * @returns {{ result: Promise<{ text: string, ended: boolean }>, stop: () => void }}
 */
function readStart(response) {
  if (response.body?.locked) return UNREAD;
  const clone = response.clone();
  clones.set(/** @type {ReadableStream} */ (response.body), clone);
  const reader = /** @type {ReadableStream<Uint8Array>} */ (clone.body).getReader();
  let stopped = false;
  const stop = () => {
    stopped = true;
    // This settles only when the caller has finished with its own copy.
    reader.cancel().catch(() => {});
  };
  const read = async () => {
    const chunks = [];
    for (let size = 0; !stopped; ) {
      // The caller meets a broken body itself when it reads.
      const { value } = await reader.read().catch(() => ({ value: undefined }));
      if (!value) break;
      chunks.push(value);
      size += value.length;
      if (size > MAX_BODY) stop();
    }
    return { text: Buffer.concat(chunks).toString("utf8", 0, MAX_BODY), ended: !stopped };
  };
  return { result: read(), stop };
}

/**
 * Resolves when the body has been read, has been cancelled or has broken off, or when nobody is reading it.
 *
 * @param {ReadableStream} body
 * @returns {Promise<void>}
 */
function whenDone(body) {
  return new Promise((resolve) => {
    const done = () => {
      clearInterval(timer);
      resolve();
    };
    const timer = setInterval(() => body.locked || done(), ABANDONED_AFTER_MS).unref();
    // Node's types lack the overload for web streams.
    finished(/** @type {any} */ (body), done);
  });
}

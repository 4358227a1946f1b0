// Looks at the body of a `fetch` response without taking it from the caller.

import { finished } from "node:stream";
import { MAX_BODY } from "./responses.js";
import { after } from "./waiting.js";

const ERROR_WAIT_MS = 1000;
/** Time for a short body to follow its headers. The caller of a slow stream is kept waiting no longer. */
const SUCCESS_WAIT_MS = 50;
const ABANDONED_AFTER_MS = 1000;

/**
 * Some releases of Node cancel a response's body when its clone is collected, so each clone lives as long as that body.
 *
 * @type {WeakMap<object, Response>}
 */
const clones = new WeakMap();

/**
 * @param {any} response
 * @returns {response is Response & { body: ReadableStream }}
 */
export function hasUnreadBody(response) {
  return response?.body instanceof ReadableStream && typeof response.clone === "function" && !response.bodyUsed;
}

/**
 * Reads the start of the body from a clone.
 *
 * @param {Response & { body: ReadableStream }} response
 * @returns {Promise<{ text: string, ended: boolean }>} `ended` says that the upstream has nothing more to send
 */
export async function peek(response) {
  const isEventStream = /^text\/event-stream/i.test(response.headers.get("content-type") ?? "");
  const isLong = isEventStream || Number(response.headers.get("content-length")) > MAX_BODY;
  if (response.body.locked || (response.status < 400 && isLong)) return { text: "", ended: false };
  const clone = response.clone();
  clones.set(response.body, clone);
  const reader = /** @type {ReadableStream<Uint8Array>} */ (clone.body).getReader();
  let stopped = false;
  const stop = () => {
    stopped = true;
    // This settles only when the caller has finished with its own copy.
    reader.cancel().catch(() => {});
  };
  const cancelTimer = after(response.status < 400 ? SUCCESS_WAIT_MS : ERROR_WAIT_MS, stop);
  const chunks = [];
  for (let size = 0; !stopped; ) {
    // The caller meets a broken body itself when it reads.
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (!value) break;
    chunks.push(value);
    size += value.length;
    if (size > MAX_BODY) stop();
  }
  cancelTimer();
  return { text: Buffer.concat(chunks).toString("utf8", 0, MAX_BODY), ended: !stopped };
}

/**
 * Resolves when the body has been read, has been cancelled or has broken off, or when nobody is reading it.
 *
 * @param {ReadableStream} body
 * @returns {Promise<void>}
 */
export function whenDone(body) {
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

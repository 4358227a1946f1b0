import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { TLSSocket } from "node:tls";
import { after, onAbort } from "./waiting.js";

const CONNECT_TIMEOUT_MS = 2000;
/** Shorter than the time after which servers and proxies close an idle connection, which could lose a request. */
const IDLE_TIMEOUT_MS = 4000;
const PROBE_AFTER_MS = 1000;
const PROBE_TIMEOUT_MS = 3000;

/**
 * @typedef {object} Attempt
 * @property {string} method
 * @property {string} path
 * @property {string} [body]
 * @property {number} timeoutMs
 * @property {boolean} [repeatable] whether to break off when the server falls silent, so that another can be asked
 * @property {boolean} [probe]
 * @property {AbortSignal} [signal]
 *
 * @typedef {{ status: number, headers: http.IncomingHttpHeaders, text: string }} RawResponse
 */

/** Why one attempt on one server got no answer. The message is the rest of a sentence that starts with the URL. */
export class AttemptFailure extends Error {
  /**
   * @param {string} message
   * @param {{ mayHaveArrived: boolean, retryable: boolean }} facts
   */
  constructor(message, { mayHaveArrived, retryable }) {
    super(message);
    this.mayHaveArrived = mayHaveArrived;
    this.retryable = retryable;
  }
}

/**
 * One of a client's servers. It sends requests there, and detects when the server has stopped answering. It uses
 * `node:http` because `fetch` gives up on an answer after 5 minutes, and does not say whether a request was sent.
 */
export class Endpoint {
  #url;
  #protocol;
  #agent;
  #headers;
  #onSilence;
  /** @type {Set<(why: string) => void>} */
  #repeatableAttempts = new Set();
  #lastResponseAt = -Infinity;
  #probing = false;

  /**
   * @param {URL} url
   * @param {string | undefined} token
   * @param {(silent: Endpoint) => void} onSilence
   */
  constructor(url, token, onSilence) {
    this.#url = url;
    this.#protocol = url.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true, timeout: IDLE_TIMEOUT_MS });
    this.#headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    this.#onSilence = onSilence;
  }

  /**
   * Rejects with an `AttemptFailure`, also when the signal aborts.
   *
   * @param {Attempt} attempt
   * @returns {Promise<RawResponse>}
   */
  send({ method, path, body, timeoutMs, repeatable, probe, signal }) {
    const request = this.#protocol.request(this.#url, {
      method,
      path: this.#url.pathname.replace(/\/+$/, "") + path,
      headers: this.#headers,
      agent: this.#agent,
    });
    let connected = false;
    /** @type {(() => unknown)[]} */
    const cleanUps = [];
    return new Promise((resolve, reject) => {
      const fail = (/** @type {string} */ why, retryable = true) => {
        reject(new AttemptFailure(why, { mayHaveArrived: connected, retryable }));
        request.destroy();
      };
      const onError = (/** @type {NodeJS.ErrnoException} */ { code, message }) => {
        const { socket } = request;
        if (connected) fail(`broke off: ${message}`);
        else if (socket instanceof TLSSocket && socket.authorizationError) fail(`is not trusted: ${message}`, false);
        else fail(`takes no connection: ${code ?? message}`);
      };
      request.on("error", onError);
      request.on("socket", (socket) => {
        if (probe) socket.unref();
        connected = request.reusedSocket;
        const ready = socket instanceof TLSSocket ? "secureConnect" : "connect";
        if (!connected) socket.once(ready, () => (connected = true));
      });
      request.on("response", (response) => {
        this.#lastResponseAt = performance.now();
        const { statusCode: status = 0, headers } = response;
        text(response).then((content) => resolve({ status, headers, text: content }), onError);
      });
      if (repeatable) this.#repeatableAttempts.add(fail);
      cleanUps.push(
        () => this.#repeatableAttempts.delete(fail),
        after(CONNECT_TIMEOUT_MS, () => connected || fail("takes no connection in time")),
        after(timeoutMs, () => fail("did not answer in time")),
        onAbort(signal, () => {
          fail("was not waited for");
          // Callers with a short timeout would otherwise never wait long enough to find a server frozen.
          this.#probeIfQuiet();
        }),
        this.#watch(),
      );
      request.end(body);
    }).finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
  }

  /** Keeps probing for as long as an attempt waits, and returns the function that stops this. */
  #watch() {
    const timer = setInterval(() => this.#probeIfQuiet(), PROBE_AFTER_MS).unref();
    return () => clearInterval(timer);
  }

  /** A frozen process or a lost machine looks just like a long line. A response to any request proves otherwise. */
  async #probeIfQuiet() {
    const startedAt = performance.now();
    if (this.#probing || startedAt - this.#lastResponseAt < PROBE_AFTER_MS / 2) return;
    this.#probing = true;
    await this.send({ method: "GET", path: "/health", timeoutMs: PROBE_TIMEOUT_MS, probe: true }).catch(() => {});
    this.#probing = false;
    if (this.#lastResponseAt < startedAt) {
      this.#onSilence(this);
      this.#repeatableAttempts.forEach((fail) => fail("has fallen silent"));
    }
  }

  toString() {
    return this.#url.href.replace(/\/+$/, "");
  }
}

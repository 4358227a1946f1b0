// Timers and abort listeners, without the traps of Node's own.

/** Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** @type {WeakMap<AbortSignal, Set<() => void>>} */
const abortListeners = new WeakMap();

/**
 * Sets a timer that does not keep the process alive, and returns the function that cancels it. The action runs after
 * pending I/O, so that an answer which arrived while the event loop was blocked does not count as late.
 *
 * @param {number} ms
 * @param {() => void} action
 * @returns {() => void}
 */
export function after(ms, action) {
  let cancel = () => clearTimeout(timer);
  const timer = setTimeout(
    () => {
      if (ms > MAX_TIMER_MS) {
        cancel = after(ms - MAX_TIMER_MS, action);
      } else {
        const immediate = setImmediate(action);
        cancel = () => clearImmediate(immediate);
      }
    },
    Math.max(0, Math.min(ms, MAX_TIMER_MS)),
  ).unref();
  return () => cancel();
}

/**
 * Listens for an abort, and returns the function that stops listening. All calls that share a signal share one
 * listener, because Node warns of a leak at the eleventh.
 *
 * @param {AbortSignal | undefined} signal
 * @param {() => void} listener
 * @returns {() => void}
 */
export function onAbort(signal, listener) {
  if (!signal) return () => {};
  const listeners = abortListeners.get(signal) ?? new Set();
  if (!abortListeners.has(signal)) {
    abortListeners.set(signal, listeners);
    signal.addEventListener("abort", () => listeners.forEach((each) => each()), { once: true });
  }
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/**
 * Resolves when the time is over, or earlier when the signal aborts.
 *
 * @param {number} ms
 * @param {{ signal?: AbortSignal, background?: boolean }} options a pause in the background lets the process end
 * @returns {Promise<void>}
 */
export function pause(ms, { signal, background }) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      stopListening();
      resolve();
    };
    const timer = setTimeout(end, ms);
    const stopListening = onAbort(signal, end);
    if (background) timer.unref();
  });
}

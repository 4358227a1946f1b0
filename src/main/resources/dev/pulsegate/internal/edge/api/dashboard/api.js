// Calls the HTTP API. Paths are relative, so the page also works under a reverse proxy's prefix.

const PATIENCE_MS = 8000;
const TOKEN = "pulsegate-token";

/** `status` is 0 when the server did not answer. */
export class Problem extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** Kept for this tab only. */
export const token = {
  get: () => sessionStorage.getItem(TOKEN) ?? "",
  set: (value) => sessionStorage.setItem(TOKEN, value),
};

/** A browser would resolve a segment of dots, however it is escaped, and so call another route. */
export function path(...segments) {
  const dots = segments.find((segment) => segment === "." || segment === "..");
  if (dots) throw new Problem(400, `A browser cannot put "${dots}" in a path.`);
  return `v1/${segments.map(encodeURIComponent).join("/")}`;
}

/** Returns the answer's text. */
export async function send(method, url, body) {
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  let response, text;
  try {
    response = await fetch(url, { method, headers, body, cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
    text = await response.text();
  } catch {
    throw new Problem(0, "The server did not answer.");
  }
  if (response.ok) return text;
  const explained = response.headers.get("Content-Type")?.includes("problem+json");
  throw new Problem(response.status, explained ? JSON.parse(text).detail : `The answer was ${response.status}.`);
}

export async function get(url, query = {}) {
  return JSON.parse(await send("GET", `${url}?${new URLSearchParams(query)}`));
}

/** A state whose policy keeps every digit of its numbers, so that editing it does not round an id in the payload. */
export async function getState(url) {
  const text = await send("GET", url);
  const exact = (key, value, context) =>
    typeof value === "number" && context && context.source !== String(value) ? JSON.rawJSON(context.source) : value;
  return { ...JSON.parse(text), policy: JSON.parse(text, exact).policy };
}

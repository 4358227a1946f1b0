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

/** A browser resolves a segment of dots, however it is escaped, and a reverse proxy may unescape a slash. */
const fitsInPath = (value) => /^[\w.:@*-]+$/.test(value) && value !== "." && value !== "..";

/**
 * Fills in a route such as "throttles/{name}". A value that could lead to another route goes in the query instead,
 * with a dash in its place.
 */
export function path(route, values = {}) {
  const query = new URLSearchParams();
  const filled = route.replace(/\{(\w+)}/g, (placeholder, variable) => {
    if (fitsInPath(values[variable])) return values[variable];
    query.set(variable, values[variable]);
    return "-";
  });
  return withQuery(`v1/${filled}`, query);
}

function withQuery(url, query) {
  const text = new URLSearchParams(query).toString();
  return text ? `${url}${url.includes("?") ? "&" : "?"}${text}` : url;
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
  return JSON.parse(await send("GET", withQuery(url, query)));
}

/** A state whose policy keeps every digit of its numbers, so that editing it does not round an id in the payload. */
export async function getState(url) {
  const text = await send("GET", url);
  const exact = (key, value, context) =>
    typeof value === "number" && context && context.source !== String(value) ? JSON.rawJSON(context.source) : value;
  return { ...JSON.parse(text), policy: JSON.parse(text, exact).policy };
}

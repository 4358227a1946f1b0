// Express middleware that asks a Pulsegate throttle about each request. Needs Node 18 or later.

const SERVER = process.env.PULSEGATE_URL || "http://127.0.0.1:8710";
const TOKEN = process.env.PULSEGATE_CLIENT_TOKEN ?? "";
const TIMEOUT_MS = Number(process.env.PULSEGATE_TIMEOUT_MS || 1000);
const PASSED_ON = /^(retry-after|(x-)?ratelimit(-\w+)?)$/;

/** Resolves to null if Pulsegate is down or too slow. */
async function askGate(url, address) {
  const headers = new Headers({ "X-Forwarded-For": address, "Pulsegate-Token": TOKEN });
  try {
    const answer = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const body = await answer.text();
    if (answer.status < 500) return { status: answer.status, headers: answer.headers, body };
    console.error(`Pulsegate is unavailable: ${answer.status}`);
  } catch (error) {
    console.error(`Pulsegate is unavailable: ${error.cause ?? error}`);
  }
  return null;
}

/** Counts by the caller's address. `allowWhenDown` chooses between letting a request through and a 503. */
export function guard(throttle, { allowWhenDown }) {
  const url = new URL(`${SERVER}/v1/throttles/-/gate?${new URLSearchParams({ name: throttle, by: "address" })}`);

  async function admit(request, response) {
    // request.ip comes from X-Forwarded-For only as far as the setting "trust proxy" allows.
    const answer = await askGate(url, request.ip ?? "unknown");
    if (!answer) {
      if (!allowWhenDown) response.set("Retry-After", "1").sendStatus(503);
      return allowWhenDown;
    }
    const refused = [403, 429].includes(answer.status) && answer.headers.get("Content-Type") === "application/json";
    // A wrong token or an unknown throttle is a mistake in the set-up, and must not switch the guard off.
    if (answer.status !== 200 && !refused) throw new Error(`Pulsegate answered ${answer.status}: ${answer.body}`);
    answer.headers.forEach((value, name) => PASSED_ON.test(name) && response.set(name, value));
    if (refused) response.sendStatus(answer.status);
    return !refused;
  }

  return (request, response, next) => admit(request, response).then((admitted) => admitted && next(), next);
}

import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { test } from "node:test";
import { Pulsegate } from "../src/index.js";
import { newResource, relay, runProgram, until, untilState } from "./support.js";

const isRequest = ({ path }) => path.endsWith("/permits");

test("a permit that was acquired is renewed and reported by its holder, and only its first report counts", async () => {
  const resource = await newResource();
  const permit = await resource.acquire();
  const firstExpiry = permit.expiresAt;

  await until(() => permit.renew().then(() => permit.expiresAt > firstExpiry));
  assert.equal(await permit.report({ outcome: "sleep", forMs: 600_000, reason: "told so" }), true);
  await permit.report({ outcome: "sleep", forMs: 6_000_000 });

  await assert.rejects(resource.acquire(), (refusal) => /told so/.test(refusal) && refusal.retryAfterMs < 700_000);
  await assert.rejects(permit.renew(), { name: "RefusedError", reason: "unknown-permit" });
});

test("a bad report is thrown to the work, and the slot is still freed", async () => {
  const resource = await newResource();

  await assert.rejects(
    resource.call((permit) => permit.report({ cost: -5 })),
    { name: "TypeError", message: /^cost: -5/ },
  );

  assert.equal((await resource.state()).inFlight, 0);
});

test("many calls share one signal, wait for up to a year, and reject with the signal's reason", async () => {
  const resource = await newResource();
  await resource.acquire();
  const shutdown = new AbortController();
  const options = { waitMs: 365 * 86_400_000, signal: shutdown.signal };
  const calls = Promise.allSettled(Array.from({ length: 12 }, () => resource.call(assert.fail, options)));
  await untilState(resource, "queued", 12);
  assert.equal(getEventListeners(shutdown.signal, "abort").length, 1);

  shutdown.abort("shutting down");

  assert.deepEqual(await calls, Array(12).fill({ status: "rejected", reason: "shutting down" }));
  await assert.rejects(resource.acquire(options), /shutting down/);
});

test("a permit is handed back if the cancellation overtook its request", async (t) => {
  const direct = await newResource();
  const cancellation = new AbortController();
  let cancellations = 0;
  let overtaken = false;
  let granted;
  const { url } = await relay(t, async (call, response, forward) => {
    if (call.method === "DELETE") {
      if (cancellations++ > 0) await until(() => granted);
      await forward();
      overtaken = true;
      return response.writeHead(204).end();
    }
    if (!isRequest(call)) return;
    cancellation.abort();
    await until(() => overtaken);
    granted = await (await forward()).text();
    return response.end(granted);
  });
  const resource = new Pulsegate(url).resource(direct.name);

  await assert.rejects(resource.acquire({ signal: cancellation.signal }), { name: "AbortError" });

  await until(() => granted);
  assert.match(granted, /grantedAt/);
  await untilState(direct, "inFlight", 0);
});

test("a request with the caller's own id keeps its place after an abort, until it is cancelled", async () => {
  const resource = await newResource();
  await resource.acquire();
  const cancellation = new AbortController();
  const aborted = assert.rejects(resource.acquire({ id: "job-1", signal: cancellation.signal }));
  await untilState(resource, "queued", 1);

  cancellation.abort();
  await aborted;
  await untilState(resource, "away", 1);

  await resource.cancel("job-1");
  assert.equal((await resource.state()).away, 0);
});

test("a retry that finds an old permit hands it back and asks for a fresh one", async (t) => {
  const { name } = await newResource();
  const { url, calls } = await relay(t, async (call, response, forward) => {
    const attempt = isRequest(call) && calls.filter(isRequest).length;
    if (attempt === 1) return forward().then(() => response.destroy());
    if (attempt !== 2) return;
    const date = new Date(Date.now() + 60_000).toUTCString();
    return response.writeHead(200, { date }).end(await (await forward()).text());
  });

  await new Pulsegate(url).resource(name).acquire();

  assert.deepEqual(
    calls.filter(({ path }) => path !== "/health").map(({ method }) => method),
    ["POST", "POST", "DELETE", "POST"],
  );
});

test("a lost report costs no result, and arrives before its id is used again", async (t) => {
  const { name } = await newResource();
  let failures = 3;
  const { url, calls } = await relay(
    t,
    ({ path }, response) => path.endsWith("/report") && failures-- > 0 && response.writeHead(503).end(),
  );
  const warnings = [];
  const resource = new Pulsegate(url, { patienceMs: 0, onWarning: (each) => warnings.push(each) }).resource(name);

  assert.equal(await resource.call(() => "result", { id: "job-1" }), "result");
  await resource.acquire({ id: "job-1" });

  assert.match(warnings.join(), /was not delivered: .* answered 503/);
  assert.deepEqual(
    calls.map(({ path }) => path.split("/").at(-1)).filter((action) => action !== "health"),
    ["permits", "report", "report", "report", "report", "permits"],
  );
});

test("a process ends with a lease to renew, a report to retry and a request that it gave up", async (t) => {
  const { name } = await newResource({ maxInFlight: 2, lease: "10min" });
  const { url } = await relay(t, ({ path }, response) => path.endsWith("/report") && response.destroy());

  const { stdout, stderr } = await runProgram(`
    const resource = new Pulsegate("${url}", { patienceMs: 0 }).resource("${name}");
    await new Promise((started) => resource.call(() => new Promise(() => started())));
    await resource.call(() => {});
    await resource.acquire({ waitMs: 600_000, signal: AbortSignal.timeout(50) }).catch((e) => console.log(e.name));`);

  assert.equal(stdout, "TimeoutError\n");
  assert.match(stderr, /^pulsegate: the report to \S+ was not delivered/);
});

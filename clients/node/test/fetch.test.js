import assert from "node:assert/strict";
import { test } from "node:test";
import { newResource, requirePackage, runProgram, SERVER, until, untilState, upstream } from "./support.js";

const SOON = { "retry-after-ms": "5" };
const FINE = [200, {}, "fine"];
const post = (body = "order") => ({ method: "POST", body, duplex: "half" });
const fastResource = () => newResource({ limits: ["1000/s"], floor: "100/s" });

/** An upstream whose body starts at once, and goes on when the test says so. */
async function streaming(t, type, status = 200) {
  const open = [];
  const { url } = await upstream(t, (response) => {
    response.writeHead(status, { "content-type": type }).write("first,");
    open.push(response);
  });
  return { url, open };
}

for (const [what, rejection, init, sent] of [
  ["a POST after a 429", [429, SOON], post(), 2],
  ["a POST after a 400 that is about the rate", [400, {}, '{"__type": "ThrottlingException"}'], post(), 2],
  ["a GET after a 503", [503], {}, 2],
  ["a POST after a 503", [503], post(), 1],
  ["a GET after a 500", [500], {}, 1],
  ["a GET after a plain 403", [403, {}, "not yours"], {}, 1],
  ["a POST whose body is a stream", [429, SOON], post(new Blob(["order"]).stream()), 1],
]) {
  test(`${what} is ${sent === 1 ? "not " : ""}sent again`, async (t) => {
    const resource = await fastResource();
    const { url, calls } = await upstream(t, rejection, FINE);

    const response = await resource.fetch(url, init);

    assert.equal(response.status, sent === 1 ? rejection[0] : 200);
    assert.deepEqual(calls, Array(sent).fill(init.body ? "order" : ""));
    assert.equal((await resource.state()).totals.granted, sent);
  });
}

test("a POST that was redirected before its rejection is not sent again", async (t) => {
  const { url, calls } = await upstream(t, [303, { location: "/receipt" }], [429, SOON], FINE);

  assert.equal((await (await fastResource()).fetch(url, post())).status, 429);
  assert.deepEqual(calls, ["order", ""]);
});

test("the caller gets the last rejection when the retries run out or the next permit is refused", async (t) => {
  const brief = await upstream(t, [429, SOON, "again"]);
  const long = await upstream(t, [429, { "retry-after": "600" }, "much later"]);
  const resource = await fastResource();

  assert.equal(await (await resource.fetch(new Request(brief.url), {}, { retries: 2 })).text(), "again");
  assert.equal(await (await resource.fetch(long.url)).text(), "much later");

  assert.deepEqual([brief.calls.length, long.calls.length], [3, 1]);
  await assert.rejects(resource.fetch(long.url), { reason: "sleeping" });
});

for (const type of ["text/event-stream", "application/x-ndjson"]) {
  test(`a stream of ${type} arrives as it comes, and holds its slot until it ends`, async (t) => {
    const resource = await newResource();
    const { url, open } = await streaming(t, type);

    const reader = (await resource.fetch(url)).body.pipeThrough(new TextDecoderStream()).getReader();

    assert.equal((await reader.read()).value, "first,");
    assert.equal((await resource.state()).inFlight, 1);
    open[0].end("last");
    assert.equal((await reader.read()).value, "last");
    assert.equal((await reader.read()).done, true);
    await untilState(resource, "inFlight", 0);
  });
}

test("an error that comes late in a success is still reported", async (t) => {
  const resource = await newResource({ limits: ["10/s"] });
  const open = [];
  const { url } = await upstream(t, (response) => open.push(response) && response.flushHeaders());

  const body = (await resource.fetch(url)).json();
  open[0].end('{"ok": false, "error": "ratelimited"}');

  assert.equal((await body).ok, false);
  await until(async () => (await resource.state()).totals.slowDowns === 1);
});

for (const [fate, leave] of [
  ["is cancelled", (response) => response.body.cancel()],
  ["is aborted", (response, { abort }) => Promise.all([assert.rejects(response.text()), abort()])],
  ["breaks off", (response, { socket }) => Promise.all([assert.rejects(response.text()), socket.destroy()])],
  ["nobody reads", () => {}],
]) {
  test(`a body that ${fate} frees its slot`, async (t) => {
    const resource = await newResource();
    const { url, open } = await streaming(t, "text/plain");
    const control = new AbortController();
    const response = await resource.fetch(url, { signal: control.signal });

    await leave(response, { abort: () => control.abort(), socket: open[0] });

    await untilState(resource, "inFlight", 0);
  });
}

test("an abort while the start of an error is being read harms nothing else", async (t) => {
  const resource = await newResource();
  const { url, open } = await streaming(t, "text/plain", 500);
  const control = new AbortController();
  const read = resource.fetch(url, { signal: control.signal }).then((response) => response.text());
  await until(() => open.length === 1);
  await resource.state();

  control.abort();

  await assert.rejects(read);
  await untilState(resource, "inFlight", 0);
});

test("a long body arrives whole, also after a garbage collection", async (t) => {
  const { name } = await newResource();
  const { url } = await upstream(t, [500, {}, "x".repeat(1_000_000)], (response) => {
    response.write("x");
    response.end("x".repeat(999_999));
  });

  const { stdout } = await runProgram(`
    for (const each of [1, 2]) {
      const response = await new Pulsegate("${SERVER}").resource("${name}").fetch("${url}");
      for (const round of [1, 2, 3]) await new Promise((done) => setTimeout(done, 5)).then(() => gc());
      console.log(response.status, (await response.text()).length);
    }`);

  assert.equal(stdout, "500 1000000\n200 1000000\n");
});

test("the signal of a Request takes it out of the line", async () => {
  const resource = await newResource();
  await resource.acquire();
  const control = new AbortController();
  const aborted = assert.rejects(resource.fetch(new Request(SERVER, control)), { name: "AbortError" });
  await untilState(resource, "queued", 1);

  control.abort();

  await aborted;
  await untilState(resource, "queued", 0);
});

test("an SDK takes the paced fetch as its own", async (t) => {
  const { OpenAI } = requirePackage("openai");
  const { fetch } = await fastResource();
  const { url } = await upstream(t, [429, SOON], [200, { "content-type": "application/json" }, '{"id": "answer"}']);
  const openai = new OpenAI({ baseURL: url, apiKey: "any", maxRetries: 0, fetch });

  assert.equal((await openai.chat.completions.create({ model: "any", messages: [] })).id, "answer");
});

test("the paced fetch can replace the global one", async (t) => {
  const resource = await fastResource();
  const { url } = await upstream(t, FINE);
  const original = globalThis.fetch;
  t.after(() => (globalThis.fetch = original));
  globalThis.fetch = resource.fetch;

  assert.equal(await (await fetch(url)).text(), "fine");
  assert.equal((await resource.state()).totals.granted, 1);
});

import assert from "node:assert/strict";
import { get } from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { Pulsegate } from "../src/index.js";
import { newResource, relay, requirePackage, upstream } from "./support.js";

const axios = requirePackage("axios");
const { OpenAI } = requirePackage("openai");
const { got } = await import(requirePackage.resolve("got"));

const JSON_TYPE = { "content-type": "application/json" };
const REJECTION = '{"error":{"message":"Too hasty"}}';
const noRetry = { retry: { limit: 0 } };
const openai = (baseURL) => new OpenAI({ baseURL, apiKey: "any", maxRetries: 0 });

/** Returns what the work gave or threw, the report that the server got, and the state that followed. */
async function observe(t, answer, work) {
  const server = await relay(t);
  const { url } = await upstream(t, answer);
  const resource = new Pulsegate(server.url).resource((await newResource({ limits: ["100/s"] })).name);
  const result = await resource.call((permit) => work(url, permit)).catch((error) => error);
  return { result, report: server.reports()[0], state: await resource.state() };
}

for (const [source, work, message, readBody] of [
  ["a fetch response", (url) => fetch(url), "Too hasty", (response) => response.text()],
  ["a node:http response", (url) => new Promise((done) => get(url, done)), undefined, text],
  ["an axios response", (url) => axios.get(url, { validateStatus: null }), "Too hasty"],
  ["an axios error", (url) => axios.get(url), "Too hasty"],
  ["an axios stream", (url) => axios.get(url, { responseType: "stream" }), undefined, (e) => text(e.response.data)],
  ["a got response", (url) => got(url, { ...noRetry, throwHttpErrors: false }), "Too hasty"],
  ["a got error", (url) => got(url, noRetry), "Too hasty"],
  ["an error of OpenAI's SDK", (url) => openai(url).models.list(), "Too hasty"],
]) {
  test(`${source} is reported without its cookies`, async (t) => {
    const headers = { ...JSON_TYPE, "retry-after": "600", "set-cookie": ["session=hunter2", "other=hunter2"] };

    const { result, report, state } = await observe(t, [429, headers, REJECTION], work);

    assert.deepEqual([state.mode, state.message], ["sleeping", message]);
    assert.doesNotMatch(JSON.stringify(report), /hunter2/);
    if (readBody) assert.equal(await readBody(result), REJECTION);
  });
}

for (const [library, work] of [
  ["fetch", (url) => fetch(url)],
  ["axios", (url) => axios.get(url)],
]) {
  test(`the body of a success from ${library} is reported only if it looks like an error`, async (t) => {
    const data = await observe(t, [200, JSON_TYPE, '{"salary":1000}'], work);
    const error = await observe(t, [200, JSON_TYPE, '{"ok":false,"error":"ratelimited"}'], work);

    assert.equal(data.report.response.body, "");
    assert.equal(error.state.mode, "slow-down");
  });
}

test("a response is reported with a true cost, and with a body that the work has read", async (t) => {
  const { report } = await observe(t, [200, {}, "BUSY"], async (url, permit) => {
    const response = await fetch(url);
    await permit.report(response, { cost: 3, body: await response.text() });
  });

  assert.deepEqual([report.cost, report.response.status, report.response.body], [3, 200, "BUSY"]);
});

test("a result or an error that is no response is reported as an outcome, and passed on as it is", async (t) => {
  const record = { status: 429, id: "a job" };
  const failure = new Error("no route");

  const returned = await observe(t, [200], () => record);
  const thrown = await observe(t, [200], () => Promise.reject(failure));

  assert.deepEqual([returned.result, returned.report], [record, { outcome: "ok" }]);
  assert.deepEqual([thrown.result, thrown.report], [failure, { outcome: "failed" }]);
});

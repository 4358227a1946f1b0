// What the tests share. They need a server at PULSEGATE_URL, and the packages of src/test/js.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { Pulsegate } from "../src/index.js";

const PATIENCE_MS = 30_000;

export const SERVER = process.env.PULSEGATE_URL ?? assert.fail("set PULSEGATE_URL to the URL of a server");
export const gate = new Pulsegate(SERVER);
export const requirePackage = createRequire(new URL("../../../src/test/js/", import.meta.url));

export async function newResource(policy = { maxInFlight: 1, lease: "10min" }) {
  const resource = gate.resource(randomUUID());
  await resource.define(policy);
  return resource;
}

export async function until(condition) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await condition()); await pause(10)) {
    assert.ok(Date.now() < deadline, `gave up waiting for ${condition}`);
  }
}

export const untilState = (resource, field, value) => until(async () => (await resource.state())[field] === value);

/** Serves on loopback until the test ends, and returns the URL. */
export async function listen(test, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  test.after(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** An upstream that gives these answers in turn, and then the last one again. Each is a function or a triple. */
export async function upstream(test, ...answers) {
  const calls = [];
  const url = await listen(test, async (request, response) => {
    const answer = answers[Math.min(calls.length, answers.length - 1)];
    calls.push(await text(request));
    if (typeof answer === "function") return answer(response);
    const [status, headers, body = ""] = answer;
    response.writeHead(status, { ...headers, "content-length": body.length }).end(body);
  });
  return { url, calls };
}

/** Stands in front of the server and records each call. `intercept` may return true to say that it has answered. */
export async function relay(test, intercept = () => false) {
  const calls = [];
  const url = await listen(test, async (request, response) => {
    const { method, url: path, headers } = request;
    const call = { method, path, headers, body: await text(request) };
    const forward = () => fetch(SERVER + path.replace(/^\/prefix/, ""), { method, body: call.body || undefined });
    calls.push(call);
    if (await intercept(call, response, forward)) return;
    const answer = await forward();
    response.writeHead(answer.status, { date: answer.headers.get("date") }).end(await answer.text());
  });
  const reports = () => calls.filter(({ path }) => path.endsWith("/report")).map(({ body }) => JSON.parse(body));
  return { url, calls, reports };
}

/** Runs a program that has `Pulsegate`, and returns what it printed. It must end by itself. */
export function runProgram(source, env = {}) {
  const program = `import { Pulsegate } from "${new URL("../src/index.js", import.meta.url)}"; ${source}`;
  const options = { env: { ...process.env, ...env }, timeout: PATIENCE_MS };
  return promisify(execFile)(process.execPath, ["--expose-gc", "--input-type=module", "-e", program], options);
}

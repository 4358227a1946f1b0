import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { inspect } from "node:util";
import { Pulsegate } from "../src/index.js";
import { gate, newResource, relay, runProgram, SERVER, upstream } from "./support.js";

test("the manifest at the top of the repository describes the same package", async () => {
  const read = (path) => readFile(new URL(path, import.meta.url), "utf8");
  const own = JSON.parse(await read("../package.json"));
  const top = await read("../../../package.json");

  assert.deepEqual(JSON.parse(top.replaceAll("clients/node/", "")), own);
  assert.equal(own.version, /<version>(.*?)</.exec(await read("../../../pom.xml"))[1]);
  assert.equal(await read("../LICENSE"), await read("../../../LICENSE"));
});

test("a bad setting is named, and a secret is not shown", () => {
  for (const [urls, options, message] of [
    [undefined, {}, /^url: undefined must be http or https/],
    ["localhost:8710", {}, /^url: 'localhost:8710' must be http or https/],
    [[], {}, /^url: at least one/],
    ["http://ada:hunter2@localhost", {}, /^url: must not carry a user or a password; give a token instead$/],
    [`${SERVER}?token=hunter2`, {}, /^url: must not have a query or a fragment$/],
    [SERVER, { token: "hunter2\nmore" }, /^token: must be one or more printable ASCII characters$/],
    [SERVER, { patienceMs: "5s" }, /^patienceMs: '5s' must be a number from 0 to/],
    [SERVER, { tokn: "hunter2" }, /^options: 'tokn' is not one of token, patienceMs, onWarning$/],
  ]) {
    assert.throws(() => new Pulsegate(urls, options), { name: "TypeError", message });
  }
  assert.doesNotMatch(inspect(new Pulsegate(SERVER, { token: "hunter2" }).resource("a"), { depth: 9 }), /hunter2/);
});

test("bad input is a TypeError that names the field, whether the client or the server finds it", async () => {
  const resource = await newResource();
  for (const [call, message] of [
    [() => resource.acquire({ wait: 30 }), /^options: 'wait' is not one of waitMs,/],
    [() => resource.acquire({ waitMs: -1 }), /^waitMs: -1 must be/],
    [() => resource.acquire({ cost: NaN }), /^cost: NaN must be a finite number/],
    [() => resource.acquire({ cost: -1 }), /^cost: -1 must be/],
    [() => resource.acquire({ id: "a/b" }), /^id: "a\/b" must be/],
    [() => resource.call(Promise.resolve()), /^work: .* must be a function/s],
    [() => resource.fetch(SERVER, {}, { id: "one" }), /^options: 'id' is not one of/],
    [() => resource.define({ limits: ["often"] }), /^limits.*often/],
    [() => gate.resource("a/../b").state(), /^name: "a\/..\/b" must be/],
    [() => gate.throttle("any").check(7), /^key: 7 must be a string/],
  ]) {
    await assert.rejects(call, { name: "TypeError", message });
  }
  assert.equal((await resource.state()).totals.granted, 0);
});

test("the token comes from the option, the admin's variable or the client's, and a URL may have a path", async (t) => {
  const { url, calls } = await relay(t);
  const { name } = await newResource();

  await runProgram(
    `const ask = (options) => new Pulsegate("${url}/prefix/", options).resource("${name}").state();
     await ask({ token: "given" });
     await ask();
     process.env.PULSEGATE_ADMIN_TOKEN = " ";
     await ask();`,
    { PULSEGATE_ADMIN_TOKEN: "admin", PULSEGATE_CLIENT_TOKEN: "client\n" },
  );

  const asked = calls.filter(({ path }) => path === `/prefix/v1/resources/${name}`);
  assert.deepEqual(
    asked.map(({ headers }) => headers.authorization),
    ["Bearer given", "Bearer admin", "Bearer client"],
  );
});

test("defining says whether it created, and the state shows the policy", async () => {
  const { name } = await newResource();

  assert.equal(await gate.resource(`${name}:*`).define({ limits: ["5/s"] }), true);
  assert.equal(await gate.resource(name).define({ limits: ["7/s"] }), false);
  assert.deepEqual((await gate.resource(name).state()).policy, { limits: ["7/s"] });
});

test("a server that is not Pulsegate grants nothing", async (t) => {
  const { url, calls } = await upstream(t, [200, {}, '{"id": "welcome"}']);

  await assert.rejects(new Pulsegate(url).resource("any").call(assert.fail), {
    reason: "unavailable",
    message: `${url} answered 200, and not as Pulsegate does`,
  });
  assert.equal(calls.length, 1);
});

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { guard, Pulsegate } from "../src/index.js";
import { gate, listen, requirePackage, SERVER, until } from "./support.js";

const express = requirePackage("express");

async function newThrottle(policy = { limits: ["10/day"] }) {
  const throttle = gate.throttle(randomUUID());
  await throttle.define(policy);
  return throttle;
}

const strict = (throttle, options) => guard(throttle, { allowWhenDown: false, timeoutMs: 30_000, ...options });
const remaining = (response) => response.headers.get("x-ratelimit-remaining");

/** Returns a function that visits the guarded application with some headers. */
async function application(t, ...guards) {
  const app = express().set("trust proxy", "loopback").set("env", "test");
  const url = await listen(t, app.use(...guards, (request, response) => response.send("served")));
  return (headers) => fetch(url, { headers });
}

test("a caller has the same key as at the server's gate", async (t) => {
  for (const [address, ipv6Prefix] of [
    ["203.0.113.7:50123", 64],
    ["::ffff:203.0.113.7", 64],
    ["[2001:DB8:0:0:1::7]:443", 64],
    ["2001:db8:1:2ff:3:4:5:6", 56],
    ["2001:0:0:1:0:0:1:0", 128],
  ]) {
    const throttle = await newThrottle();
    const headers = { "x-forwarded-for": address };
    await fetch(`${SERVER}/v1/throttles/${throttle.name}/gate?ipv6Prefix=${ipv6Prefix}`, { headers });
    const visit = await application(t, strict(throttle, { ipv6Prefix }));

    assert.equal(remaining(await visit(headers)), "8", address);
  }
});

test("functions choose the key, the tier and the cost", async (t) => {
  const throttle = await newThrottle({ limits: ["10/day"], tiers: { pro: { limits: ["50/day"] } } });
  const visit = await application(
    t,
    strict(throttle, {
      key: ({ headers }) => headers.user,
      tier: ({ headers }) => headers.tier,
      cost: ({ headers }) => Number(headers.cost ?? 1),
    }),
  );
  const long = "x".repeat(2000);

  assert.equal(remaining(await visit({ user: "ada", cost: 4 })), "6");
  assert.equal((await throttle.charge("ada", { cost: -3 })).remaining, 9);
  assert.equal(remaining(await visit({ user: "bob", tier: "pro" })), "49");
  assert.equal(remaining(await visit({ user: `${long}1` })), "9");
  assert.equal(remaining(await visit({ user: `${long}2` })), "9");
  assert.equal(remaining(await visit({ cost: 0 })), null);
  assert.equal(remaining(await visit({})), "9");
  assert.equal((await visit({ cost: 11 })).status, 422);
  assert.equal((await visit({ cost: "much" })).status, 500);
});

test("a denied address is refused whatever its key, with the application's own body", async (t) => {
  const throttle = await newThrottle({ limits: ["10/day"], deny: ["203.0.113.0/24"] });
  const onRefused = (request, response, { reason }) => response.json({ reason });
  const visit = await application(t, strict(throttle, { key: () => "user:ada", onRefused }));

  const response = await visit({ "x-forwarded-for": "203.0.113.7" });

  assert.deepEqual([response.status, await response.json()], [403, { reason: "denied" }]);
});

test("behind two guards, the headers show the tighter limit and list both", async (t) => {
  const visit = await application(t, strict(await newThrottle({ limits: ["3/day"] })), strict(await newThrottle()));

  const response = await visit();

  assert.equal(remaining(response), "2");
  assert.match(response.headers.get("ratelimit-policy"), /q=3;.*, .*q=10;/);
});

test("a guard that gives up early still moves on from a frozen server", async (t) => {
  const { name } = await newThrottle({ unlimited: true });
  const warnings = [];
  const client = new Pulsegate([await listen(t, () => {}), SERVER], { onWarning: (each) => warnings.push(each) });
  const visit = await application(t, strict(client.throttle(name), { timeoutMs: 300 }));

  assert.equal((await visit()).status, 503);
  assert.match(warnings[0].message, /refused a request: no verdict came within 300 ms$/);
  await until(async () => (await visit()).ok);
});

test("a guard must be told what to do while Pulsegate is down", () => {
  assert.throws(() => guard(gate.throttle("any"), {}), /allowWhenDown: undefined must be a boolean/);
  assert.throws(() => guard("any", { allowWhenDown: true }), /throttle: 'any' must come from/);
});

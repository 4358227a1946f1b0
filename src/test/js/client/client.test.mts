// GeneratedClientIT compiles this file beside examples/typescript and the generated types, and then runs it.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { components } from "./api.js";
import { connect } from "./client.mjs";

type Schemas = components["schemas"];

const client = connect(process.env.PULSEGATE_URL ?? assert.fail("PULSEGATE_URL is not set"));

/** The compiler checks these. A type that has decayed to `unknown` or `any` would accept the mistakes. */
export const mistakes = [
  // @ts-expect-error The field is named limits.
  { limit: ["1/s"] } satisfies Schemas["Policy"],
  // @ts-expect-error There is no such window.
  { limits: [{ rate: "1/s", window: "rolling" }] } satisfies Schemas["Policy"],
  // @ts-expect-error A signal needs an outcome.
  { status: 418 } satisfies Schemas["Signal"],
  // @ts-expect-error A duration needs its unit.
  { wait: 30 } satisfies Schemas["Request"],
  // @ts-expect-error A throttle has no pacing.
  { limits: [{ rate: "1/s", pace: "even" }] } satisfies Schemas["ThrottlePolicy"],
  // @ts-expect-error A check needs a key.
  { cost: 1 } satisfies Schemas["Check"],
  // @ts-expect-error Nothing remains to be counted in an unlimited tier.
  (verdict: Schemas["Verdict"]): number => verdict.remaining,
];

test("a policy that was read can be changed and sent back", async () => {
  const params = { path: { name: "-" }, query: { name: ".." } };
  const daily = { rate: "9/day", window: "calendar", at: "09:30" } satisfies Schemas["Limit"];
  const made = await client.PUT("/v1/resources/{name}", { params, body: { limits: [daily] } });
  assert.ok(made.data);

  const { data } = await client.PUT("/v1/resources/{name}", { params, body: { ...made.data.policy, maxInFlight: 2 } });

  assert.equal(data?.name, "..");
  assert.deepEqual(data.policy, { limits: [daily], maxInFlight: 2 });
});

test("an error is a problem with a reason", async () => {
  const { error } = await client.POST("/v1/resources/{name}/permits", { params: { path: { name: "missing" } } });

  assert.equal(error?.reason, "unknown-resource");
});

test("a batch tells verdicts from errors", async () => {
  const params = { path: { name: "batch" } };
  const bucket = { rate: "9/h", window: "bucket", initial: 3 } satisfies Schemas["ThrottleLimit"];
  await client.PUT("/v1/throttles/{name}", { params, body: { limits: [bucket] } });

  const checks = [{ key: "a" }, { key: "a", tier: "gold" }];
  const { data } = await client.POST("/v1/throttles/{name}/checks", { params, body: { checks } });

  const results = data?.results.map((each) => ("error" in each ? each.error.reason : each.remaining));
  assert.deepEqual(results, [2, "unknown-tier"]);
});

test("any key can be banned, listed and freed, and none reaches another route", async () => {
  const name = "keys";
  const keys = ["-", ".", "..", "?x", "a/b", "ban"];
  const ban = "/v1/throttles/{name}/keys/{key}/ban";
  const inQuery = (key: string) => ({ path: { name, key: "-" }, query: { key } });
  const bans = async (after?: string): Promise<string[]> => {
    const { data } = await client.GET("/v1/throttles/{name}/bans", {
      params: { path: { name }, query: { limit: 4, after } },
    });
    assert.ok(data);
    return [...data.items.map(({ key }) => key), ...(data.next === null ? [] : await bans(data.next))];
  };
  await client.PUT("/v1/throttles/{name}", { params: { path: { name } }, body: { limits: ["1/h"] } });
  for (const key of keys) await client.PUT(ban, { params: inQuery(key), body: { for: "1h" } });

  for (const key of ["", ".", ".."]) {
    await assert.rejects(client.DELETE(ban, { params: { path: { name, key } } }), /a path cannot hold the key/);
  }
  assert.deepEqual(await bans(), keys);

  await client.DELETE(ban, { params: inQuery("..") });
  await client.DELETE(ban, { params: { path: { name, key: "a/b" } } });
  assert.deepEqual(await bans(), ["-", ".", "?x", "ban"]);
});

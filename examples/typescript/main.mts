// Takes a permit, reports a response and checks a throttle, with the generated client.

import { connect } from "./client.mjs";

const client = connect(process.env.PULSEGATE_URL || "http://127.0.0.1:8710", process.env.PULSEGATE_ADMIN_TOKEN);

const github = { path: { name: "github" } };
await client.PUT("/v1/resources/{name}", { params: github, body: { limits: ["10/s", "5000/h"] } });

const permit = await client.POST("/v1/resources/{name}/permits", {
  params: github,
  body: { id: "job-1", wait: "30s" },
  signal: AbortSignal.timeout(40_000), // Longer than the wait.
});
if (permit.error) throw new Error(permit.error.detail);
console.log(`got permit ${permit.data.id}`);

await client.POST("/v1/resources/{name}/permits/{id}/report", {
  params: { path: { name: "github", id: permit.data.id } },
  body: { response: { status: 429, headers: { "Retry-After": "5" } } },
});
const state = await client.GET("/v1/resources/{name}", { params: github });
console.log(`github is ${state.data?.mode}`);

const search = { path: { name: "search" } };
await client.PUT("/v1/throttles/{name}", { params: search, body: { limits: ["2/min", { rate: "20/h" }] } });

const key = "user:ada";
for (let i = 0; i < 3; i++) {
  const { data, error } = await client.POST("/v1/throttles/{name}/check", { params: search, body: { key } });
  if (data) console.log(`allowed, ${data.remaining} left`);
  else if ("allowed" in error) console.log(`refused: ${error.reason}`); // A 429 or a 403 has a verdict.
  else throw new Error(error.detail);
}

await client.POST("/v1/throttles/{name}/charge", { params: search, body: { key, cost: -1 } });

// A key is a caller's text and may be "..", so it goes in the query.
const look = await client.GET("/v1/throttles/{name}/keys/{key}", {
  params: { path: { name: "search", key: "-" }, query: { key } },
});
console.log(`${look.data?.remaining} left after a refund`);

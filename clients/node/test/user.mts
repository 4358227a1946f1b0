// A user's program, which is compiled against the installed package and never run.

import axios from "axios";
import express, { type Request, type Response } from "express";
import { get } from "node:http";
import { guard, Pulsegate, RefusedError } from "pulsegate";

const gate = new Pulsegate(["http://127.0.0.1:8710", new URL("http://127.0.0.1:8720")], { token: process.env.TOKEN });
const api = gate.resource("api");

export const paced: typeof fetch = api.fetch;
export const length: number = await api.call(async ({ id }) => id.length, { units: { tokens: 5 }, waitMs: 0 });
export const retryAfterMs = (error: unknown): number | undefined =>
  error instanceof RefusedError && error.reason === "sleeping" ? error.retryAfterMs : undefined;

const permit = await api.acquire();
await permit.report(await fetch("http://127.0.0.1:3000"), { cost: 2 });
await permit.report(await axios.get("http://127.0.0.1:3000"));
await permit.report({ outcome: "sleep", forMs: 1000 });
get("http://127.0.0.1:3000", (response) => permit.report(response));

const throttle = gate.throttle("search");
express()
  .use(guard(throttle, { allowWhenDown: true, key: (request: Request) => request.get("X-Api-Key") }))
  .get("/:page", guard(throttle, { allowWhenDown: true }), (request, response) => response.send(request.params.page))
  .use(guard(throttle, { allowWhenDown: false, onRefused: (_, response: Response, why) => response.json(why) }));

// @ts-expect-error The option is named waitMs.
await api.acquire({ wait: 30 });
// @ts-expect-error There is no such outcome.
await permit.report({ outcome: "slow" });
// @ts-expect-error The choice for an outage is required.
guard(throttle, {});

// Drives this client for the table of behaviours. The protocol is described in the Java interface `Driver`.

import { createInterface } from "node:readline";
import { Pulsegate, RefusedError } from "../src/index.js";

const clients = new Map();
const permitCalls = new Map();
const WORK_FAILED = new Error("the work failed");

const answer = (call, fields) => console.log(JSON.stringify({ call, ...fields }));

function clientFor({ urls, token }) {
  const key = JSON.stringify([urls, token]);
  if (!clients.has(key)) clients.set(key, new Pulsegate(urls, { token }));
  return clients.get(key);
}

async function work(permit, { fail, get, report }) {
  if (fail) throw WORK_FAILED;
  if (report) await permit.report(report);
  if (!get) return {};
  const response = await fetch(get);
  await permit.report(response);
  return { body: await response.text() };
}

const operations = {
  async permit(command) {
    const { call, resource, request } = command;
    const cancellation = new AbortController();
    const ending = new Promise((end) => permitCalls.set(call, { end, cancellation }));
    const holdAndWork = async (permit) => {
      answer(call, { permit: { id: permit.id, payload: permit.payload, member: permit.member } });
      return work(permit, await ending);
    };
    const options = { ...request, signal: cancellation.signal };
    answer(call, { done: await clientFor(command).resource(resource).call(holdAndWork, options) });
  },
  async end(command) {
    permitCalls.get(command.call).end(command);
  },
  async cancel({ call }) {
    permitCalls.get(call).cancellation.abort();
  },
  async check(command) {
    const { key, ...options } = command.check;
    const { allowed, remaining, reason, retryAfterMs } = await clientFor(command)
      .throttle(command.throttle)
      .check(key, options);
    answer(command.call, { verdict: { allowed, remaining, reason, retryAfterMs } });
  },
};

function describe(error) {
  if (error instanceof RefusedError) return { refused: { reason: error.reason, retryAfterMs: error.retryAfterMs } };
  if (error === WORK_FAILED) return { failed: {} };
  return error.name === "AbortError" ? { cancelled: {} } : { error: error.stack };
}

for await (const line of createInterface({ input: process.stdin })) {
  const command = JSON.parse(line);
  operations[command.op](command).catch((error) => answer(command.call, describe(error)));
}
